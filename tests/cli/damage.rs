//! Streams that lose bytes, gain bytes, or end early.

use crate::support::{Run, bytes, frame, north, pcap, run};

fn times(run: &Run) -> Vec<u32> {
    let trusted = |line: &&serde_json::Value| line.get("warnings").is_none();
    run.lines()
        .iter()
        .filter(trusted)
        .filter_map(|line| line["tod"].as_f64())
        .map(|tod| tod as u32)
        .collect()
}

fn pcapng(packets: &[Vec<u8>]) -> Vec<u8> {
    let start = bytes(
        "0a0d0d0a 1c000000 4d3c2b1a 0100 0000 ffffffffffffffff 1c000000 01000000 14000000 0100 0000 00000000 14000000",
    );
    let block = |packet: &Vec<u8>| {
        [
            bytes("06000000 54000000 00000000 00000000 00000000 34000000 34000000"),
            packet.clone(),
            bytes("54000000"),
        ]
        .concat()
    };
    start
        .into_iter()
        .chain(packets.iter().flat_map(block))
        .collect()
}

/// Forty north markers in each container, with the size of a frame.
fn recordings() -> Vec<(&'static str, Vec<u8>, usize)> {
    let framed = |head: &str, tail: &str| {
        (0..40)
            .flat_map(|time| [bytes(head), north(time.into()), bytes(tail)].concat())
            .collect()
    };
    let packets: Vec<_> = (0..40)
        .map(|time| frame(4001, &north(time.into())))
        .collect();
    vec![
        ("raw", framed("", ""), 10),
        ("final", framed("0016 000000 000096", "a5a5a5a5"), 22),
        ("oradis", framed("0010 000005dc", ""), 16),
        ("pcap", pcap(&packets), 68),
        ("pcapng", pcapng(&packets), 84),
    ]
}

#[test]
fn lost_bytes_cost_only_their_own_frame() {
    for (name, mut file, size) in recordings() {
        let end = file.len() - 20 * size;
        file.drain(end - 7..end - 4);
        let run = run("--json", &file)
            .exits(1)
            .shows(&format!("skipped {} bytes", size - 3));
        assert_eq!(
            times(&run),
            (0..19).chain(20..40).collect::<Vec<_>>(),
            "{name}"
        );
    }
}

#[test]
fn noise_between_frames_gives_no_phantom() {
    let mut rng = fastrand::Rng::with_seed(3);
    for (name, mut file, size) in recordings() {
        let at = file.len() - 20 * size;
        file.splice(at..at, std::iter::repeat_with(|| rng.u8(..)).take(700_000));
        let run = run("--json", &file).exits(1);
        assert_eq!(
            run.lines()
                .iter()
                .filter(|line| line.get("items").is_some())
                .count(),
            40,
            "{name}"
        );
        let skipped: usize = run
            .lines()
            .iter()
            .filter_map(|line| line["raw"].as_str().map(str::len))
            .sum();
        assert_eq!(skipped, 2 * 700_000, "{name}");
    }
}

#[test]
fn a_file_cut_anywhere_gives_all_before_the_cut() {
    for (name, file, size) in recordings() {
        for cut in [1, 5, size - 1] {
            let run = run("--json", &file[..file.len() - cut]).exits(1);
            assert_eq!(
                times(&run)[..39],
                (0..39).collect::<Vec<_>>(),
                "{name} without {cut} bytes"
            );
        }
    }
}

#[test]
fn a_stream_that_starts_inside_a_block_is_found() {
    let run = run("--json", &recordings()[0].1[4..])
        .exits(1)
        .shows(r#""offset":0,"error":"skipped 6 bytes"#);
    assert_eq!(times(&run), (1..40).collect::<Vec<_>>());
}

#[test]
fn long_blocks_are_found_after_long_noise() {
    let mut rng = fastrand::Rng::with_seed(4);
    let long = crate::support::block(2, &"D0 0102 01 000080".repeat(500));
    let noise: Vec<u8> = std::iter::repeat_with(|| rng.u8(..))
        .take(2_000_000)
        .collect();
    let run = run("--json", &[long.repeat(9), noise, long.repeat(3)].concat());
    assert_eq!(run.stdout.matches("north-marker").count(), 12 * 500);
    // The block before the noise may be damaged too, and says so.
    assert_eq!(times(&run).len(), 11 * 500);
}

#[test]
fn a_jump_in_a_captures_time_is_no_damage() {
    let later =
        std::fs::read(concat!(env!("CARGO_MANIFEST_DIR"), "/samples/capture.pcap")).unwrap();
    run(
        "--json",
        &[&later, &pcap(&vec![frame(4001, &north(1.0)); 5000])[24..]].concat(),
    )
    .exits(0);
}
