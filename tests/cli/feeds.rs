//! Recording, splitting, merging and replaying. All traffic stays on loopback.

use std::io::{BufRead, BufReader, Write};
use std::net::UdpSocket;
use std::process::{Child, Stdio};
use std::time::Duration;

use serde_json::json;

use crate::support::{Scratch, block, command, frame, north, run, timed_pcap};

/// Starts to listen on a free port, and returns its address. `--duration` ends the process if the test does not.
fn listen(args: &[&str]) -> (Child, String) {
    let mut listener = command();
    listener
        .args(args)
        .args(["udp://127.0.0.1:0"])
        .stdout(Stdio::piped())
        .stderr(Stdio::piped());
    let mut child = listener.spawn().unwrap();
    let mut said = String::new();
    let mut stderr = BufReader::new(child.stderr.take().unwrap());
    stderr.read_line(&mut said).unwrap();
    child.stderr = Some(stderr.into_inner());
    let address = said
        .split_once("listening on ")
        .unwrap()
        .1
        .split_once(';')
        .unwrap()
        .0;
    (child, address.to_owned())
}

fn capture(payloads: &[Vec<u8>], port: u16) -> Vec<u8> {
    let packets: Vec<_> = (0..)
        .zip(payloads)
        .map(|(n, payload)| (100.0 + f64::from(n), frame(port, payload)))
        .collect();
    timed_pcap(1, 65_535, &packets)
}

fn markers(count: u32) -> Vec<Vec<u8>> {
    (0..count).map(|n| north(f64::from(100 + n))).collect()
}

fn replayed(input: &[u8], options: &str, count: usize) -> Vec<Vec<u8>> {
    let receiver = UdpSocket::bind("127.0.0.1:0").unwrap();
    receiver
        .set_read_timeout(Some(Duration::from_secs(5)))
        .unwrap();
    run(
        &format!(
            "replay - -o udp://{} --speed max {options}",
            receiver.local_addr().unwrap()
        ),
        input,
    );
    let mut buffer = [0; 2000];
    (0..count)
        .map(|_| {
            receiver
                .recv(&mut buffer)
                .map(|length| buffer[..length].to_vec())
                .unwrap()
        })
        .collect()
}

#[test]
fn a_live_recording_outlives_its_view_and_a_kill() {
    let scratch = Scratch::new();
    let path = scratch.path("out.pcap");
    let (mut child, address) = listen(&["-w", &path, "--json", "--duration", "20s"]);
    drop(child.stdout.take());
    let sender = UdpSocket::bind("127.0.0.1:0").unwrap();
    for (count, marker) in (1..).zip(markers(3)) {
        sender.send_to(&marker, &address).unwrap();
        let is_written = |_: &u32| {
            std::thread::sleep(Duration::from_millis(50));
            run(&format!("--json {path}"), b"").lines().len() == count
        };
        assert!(
            (0..200).any(|attempt| is_written(&attempt)),
            "datagram {count} is not in the file"
        );
    }
    child.kill().unwrap();
    child.wait().unwrap();
    assert_eq!(
        run(&format!("--json {path}"), b"").exits(0).column("tod"),
        json!([100.0, 101.0, 102.0])
    );
}

#[test]
fn a_mistyped_input_is_refused_before_listening_and_leaves_the_old_file() {
    let scratch = Scratch::new();
    let path = scratch.file("out.pcap", "old");
    run(
        &format!("udp://127.0.0.1:0 nothing.pcap --duration 5s -w {path}"),
        b"",
    )
    .exits(2)
    .says("nothing.pcap");
    assert_eq!(std::fs::read(path).unwrap(), b"old");
    run("- -w udp://127.0.0.1:9", b"").exits(2).says("replay");
}

#[test]
fn damaged_datagrams_are_recorded_and_replayed_as_they_came() {
    let mut payloads = markers(10);
    let half_readable = block(2, "D0 0102 01 000080 D0 0102");
    payloads.extend([
        block(199, "80 0102"),
        north(1.0)[..9].to_vec(),
        half_readable,
        Vec::new(),
        block(2, ""),
        [north(4.0), vec![0, 0]].concat(),
        [north(2.0), north(3.0)].concat(),
    ]);
    let scratch = Scratch::new();
    let path = scratch.path("out.pcapng.gz");
    run(&format!("- -w {path}"), &capture(&payloads, 4001)).says("--keep-errors");
    run(
        &format!("- -w {path} --keep-errors"),
        &capture(&payloads, 4001),
    );
    assert_eq!(
        replayed(&std::fs::read(path).unwrap(), "", payloads.len()),
        payloads
    );
}

#[test]
fn a_document_gets_its_ending_on_rotation_and_a_late_record_another_file() {
    let scratch = Scratch::new();
    let name = scratch.path("{minute}.geojson");
    let mut child = command()
        .args(["-", "-w", &name])
        .stdin(Stdio::piped())
        .stderr(Stdio::null())
        .spawn()
        .unwrap();
    let mut pipe = child.stdin.take().unwrap();
    let packets = [58.0, 59.0, 60.0, 59.5].map(|time| (time, frame(4001, &north(time))));
    pipe.write_all(&timed_pcap(1, 65_535, &packets)).unwrap();
    let is_whole = |name: &str| {
        let text = std::fs::read(scratch.path(name)).unwrap_or_default();
        serde_json::from_slice::<serde_json::Value>(&text).is_ok()
    };
    assert!((0..200).any(|_| {
        std::thread::sleep(Duration::from_millis(50));
        is_whole("00.geojson")
    }));
    assert!(!is_whole("01.geojson"));
    drop(pipe);
    assert!(child.wait().unwrap().success());
    assert!(
        ["00.geojson", "00.1.geojson", "01.geojson"]
            .into_iter()
            .all(is_whole)
    );
}

#[test]
fn retime_moves_the_first_record_to_now_and_keeps_the_gaps() {
    let sent = replayed(&capture(&markers(2), 4001), "--retime", 2).concat();
    let times = run("--json -", &sent).column("tod");
    let [first, second] = [0, 1].map(|index| times[index].as_f64().unwrap());
    let now = std::time::UNIX_EPOCH.elapsed().unwrap().as_secs_f64();
    assert!((now + 1.0 - first).rem_euclid(86_400.0) < 60.0, "{first}");
    assert_eq!((second - first).rem_euclid(86_400.0), 1.0);
    // CAT021 with the times of its position and of its transmission, two seconds apart.
    let adsb = block(21, "89 01 01 02 0102 000080 000180");
    let sent = replayed(&capture(&[adsb], 4001), "--retime", 1).concat();
    let items = &run("--json -", &sent).column("items")[0];
    let [position, transmission] = ["I071", "I077"].map(|item| items[item].as_f64().unwrap());
    assert_eq!((transmission - position).rem_euclid(86_400.0), 2.0);
    run("replay - -o udp://0.0.0.0:8600", &north(1.0))
        .exits(2)
        .says("name the host");
}

#[test]
fn placeholders_split_by_source_and_minute_and_a_late_record_finds_its_file() {
    let marker =
        |sic: u8, seconds: u32| block(2, &format!("D0 01{sic:02X} 01 {:06X}", seconds * 128));
    let scratch = Scratch::new();
    let input = scratch.file(
        "in.ast",
        [marker(2, 59), marker(3, 59), marker(2, 61), marker(2, 58)].concat(),
    );
    run(
        &format!(
            "{input} --fields tod -w {}",
            scratch.path("{sic}/{hour}{minute}.csv")
        ),
        b"",
    )
    .exits(0);
    let text = |name: &str| std::fs::read_to_string(scratch.path(name)).unwrap();
    assert_eq!(
        [text("2/0000.csv"), text("2/0001.csv"), text("3/0000.csv")],
        ["tod\n59.0\n58.0\n", "tod\n61.0\n", "tod\n59.0\n"]
    );
    let named_like_a_part = scratch.file("2.ast", marker(2, 1));
    run(
        &format!("{named_like_a_part} -w {}", scratch.path("{sic}.ast")),
        b"",
    )
    .exits(2)
    .says("is an input");
    run(&format!("{input} -w {}", scratch.path("{hours}.ast")), b"")
        .exits(2)
        .says("hour");
}

#[test]
#[cfg(unix)]
fn a_file_keeps_its_links_and_a_read_only_one_is_refused() {
    use std::os::unix::fs::PermissionsExt;
    let scratch = Scratch::new();
    let (input, path, link) = (
        scratch.file("in.ast", north(1.0)),
        scratch.file("out.ast", "old"),
        scratch.path("link"),
    );
    std::fs::hard_link(&path, &link).unwrap();
    run(&format!("{input} -w {path}"), b"").exits(0);
    assert_eq!(std::fs::read(link).unwrap(), north(1.0));
    std::fs::set_permissions(&path, std::fs::Permissions::from_mode(0o444)).unwrap();
    run(&format!("{input} -w {path}"), b"")
        .exits(2)
        .says("read-only");
}

#[test]
fn merge_goes_by_time_across_midnight_and_completes_two_lans() {
    let scratch = Scratch::new();
    let a = scratch.file("a.ast", [north(86_398.0), north(1.0)].concat());
    let b = scratch.file("b.ast", [north(86_399.0), north(0.0), north(2.0)].concat());
    assert_eq!(
        run(&format!("--json --merge {b} {a}"), b"").column("tod"),
        json!([86_398.0, 86_399.0, 0.0, 1.0, 2.0])
    );
    let a = scratch.file("a.pcap", capture(&markers(3), 4001));
    let b = scratch.file("b.pcap", capture(&markers(4), 4002));
    assert_eq!(
        run(&format!("--json --merge --dedupe {a} {b}"), b"").column("tod"),
        json!([100.0, 101.0, 102.0, 103.0])
    );
    assert_eq!(
        run(&format!("--json --merge --dedupe {a} {a}"), b"")
            .lines()
            .len(),
        3
    );
    run(&format!("--dedupe {a} {b}"), b"").says("only with --merge");
    run(&format!("check --merge {a} {b}"), b"").exits(0);
    run(&format!("summary --merge {a} {b}"), b"")
        .shows("a.pcap: pcap, 3 frames, 3 records")
        .shows("b.pcap: pcap, 4 frames, 4 records");
}
