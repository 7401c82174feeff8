//! The number of threads never shows in the result.

use crate::support::*;

/// More batches than can be under way at once, of plots whose times must be rebuilt, each datagram twice, with damage in between.
fn capture() -> Vec<u8> {
    let mut packets = Vec::new();
    for step in 0..13_000u32 {
        let time = 1000.0 + f64::from(step) / 4.0;
        let payload = match step {
            _ if step % 16 == 0 => north(time),
            _ if step % 701 == 0 => block(1, "E2 0102 10 32"),
            _ => [plot(time), sector(step as u8, time)].concat(),
        };
        packets.extend([
            (time, frame(8600, &payload)),
            (time + 0.001, frame(8601, &payload)),
        ]);
    }
    timed_pcap(1, 65_535, &packets)
}

#[test]
fn output_is_the_same_for_any_number_of_threads() {
    let scratch = Scratch::new();
    let file = scratch.file("long.pcap", capture());
    let jobs = [
        "--json --derived",
        "--json --dedupe",
        "--json --limit 2500",
        "--hex --limit 1025",
        "-f csv",
        "-f csv --cat 250",
        "-f geojson --site 1/2=50,8",
        "--fields tod,I040.RHO",
        "--type plot",
        "samples/faulty.pcap samples/upgraded.pcap samples/recording.ast",
        "--json samples/upgraded.pcap",
        "summary --json",
        "check --json samples/faulty.pcap",
        "diff samples/capture.pcap",
    ];
    for job in jobs {
        let [one, two, five] =
            [1, 2, 5].map(|threads| run(&format!("{job} {file} --threads {threads}"), b""));
        assert!(
            one.status < 2 && !one.stdout.is_empty(),
            "{job}: {}",
            one.stderr
        );
        for other in [two, five] {
            assert!(one.bytes == other.bytes, "{job}");
            assert_eq!(
                (one.status, &one.stderr),
                (other.status, &other.stderr),
                "{job}"
            );
        }
    }
}
