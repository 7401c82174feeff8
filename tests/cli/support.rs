//! Runs the binary, and builds small inputs by hand so that no expectation rests on our own encoder.

use std::io::Write;
use std::process::{Command, Stdio};

use serde_json::Value;

pub struct Run {
    pub status: i32,
    pub bytes: Vec<u8>,
    pub stdout: String,
    pub stderr: String,
}

impl Run {
    pub fn lines(&self) -> Vec<Value> {
        self.stdout
            .lines()
            .map(|line| serde_json::from_str(line).unwrap_or_else(|e| panic!("{e}: {line}")))
            .collect()
    }

    /// One key of every line.
    pub fn column(&self, key: &str) -> Value {
        self.lines()
            .iter()
            .map(|line| line.get(key).cloned().unwrap_or_default())
            .collect()
    }

    #[track_caller]
    pub fn exits(self, status: i32) -> Self {
        assert_eq!(
            self.status,
            status,
            "{}\n{}",
            self.stderr,
            self.stdout.chars().take(2000).collect::<String>()
        );
        self
    }

    #[track_caller]
    pub fn says(self, text: &str) -> Self {
        assert!(
            self.stderr.contains(text),
            "no {text:?} in {:?}",
            self.stderr
        );
        self
    }

    #[track_caller]
    pub fn shows(self, text: &str) -> Self {
        assert!(
            self.stdout.contains(text),
            "no {text:?} in:\n{}",
            self.stdout
        );
        self
    }
}

pub fn command() -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_asterix-dump"));
    command
        .current_dir(env!("CARGO_MANIFEST_DIR"))
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .stderr(Stdio::piped());
    command
}

/// Runs with `input` on standard input.
pub fn run_args(args: &[&str], input: &[u8]) -> Run {
    let mut child = command().args(args).spawn().unwrap();
    let mut stdin = child.stdin.take().unwrap();
    let output = std::thread::scope(|scope| {
        // The command may rightly stop reading early.
        scope.spawn(move || _ = stdin.write_all(input));
        child.wait_with_output().unwrap()
    });
    let text = |bytes: &[u8]| String::from_utf8_lossy(bytes).into_owned();
    let stdout = text(&output.stdout);
    let stderr = text(&output.stderr);
    Run {
        status: output.status.code().expect("killed by a signal"),
        bytes: output.stdout,
        stdout,
        stderr,
    }
}

pub fn run(args: &str, input: &[u8]) -> Run {
    run_args(&args.split_whitespace().collect::<Vec<_>>(), input)
}

/// The JSON lines of raw blocks.
pub fn json(input: &[u8]) -> Run {
    run("--json --container raw", input)
}

pub fn bytes(hex: &str) -> Vec<u8> {
    let digits: Vec<u8> = hex
        .chars()
        .filter(|c| !c.is_whitespace())
        .map(|c| c.to_digit(16).unwrap() as u8)
        .collect();
    digits
        .chunks(2)
        .map(|pair| pair[0] << 4 | pair[1])
        .collect()
}

pub fn block(cat: u8, records: &str) -> Vec<u8> {
    let body = bytes(records);
    [&[cat][..], &(body.len() as u16 + 3).to_be_bytes(), &body].concat()
}

pub fn ticks(seconds: f64, octets: usize) -> String {
    format!("{:08X}", (seconds * 128.0) as u32)[8 - 2 * octets..].to_owned()
}

/// A CAT002 north marker of source 1/2.
pub fn north(seconds: f64) -> Vec<u8> {
    block(2, &format!("D0 0102 01 {}", ticks(seconds, 3)))
}

pub fn sector(number: u8, seconds: f64) -> Vec<u8> {
    block(2, &format!("F0 0102 02 {number:02X} {}", ticks(seconds, 3)))
}

/// A CAT001 plot of source 1/2 at 100 NM and 90 degrees, with a truncated time.
pub fn plot(seconds: f64) -> Vec<u8> {
    block(1, &format!("E2 0102 10 3200 4000 {}", ticks(seconds, 2)))
}

pub fn udp(port: u16, payload: &[u8]) -> Vec<u8> {
    [
        &40_000u16.to_be_bytes()[..],
        &port.to_be_bytes(),
        &(payload.len() as u16 + 8).to_be_bytes(),
        &[0, 0],
        payload,
    ]
    .concat()
}

/// `fragment` is the identification, the flags and the offset.
pub fn ipv4(protocol: u8, fragment: u32, payload: &[u8]) -> Vec<u8> {
    let length = payload.len() as u16 + 20;
    let addresses = [192, 0, 2, 1, 233, 252, 0, 1];
    [
        &[0x45, 0][..],
        &length.to_be_bytes(),
        &fragment.to_be_bytes(),
        &[8, protocol, 0, 0],
        &addresses,
        payload,
    ]
    .concat()
}

pub fn ipv6(next: u8, payload: &[u8]) -> Vec<u8> {
    let addresses = bytes("20010db8000000000000000000000001 ff0e0000000000000000000000000001");
    [
        &[0x60, 0, 0, 0][..],
        &(payload.len() as u16).to_be_bytes(),
        &[next, 8],
        &addresses,
        payload,
    ]
    .concat()
}

pub fn ethernet(kind: u16, payload: &[u8]) -> Vec<u8> {
    [
        &bytes("01005e000001 020000000001")[..],
        &kind.to_be_bytes(),
        payload,
    ]
    .concat()
}

pub fn frame(port: u16, payload: &[u8]) -> Vec<u8> {
    ethernet(0x0800, &ipv4(17, 0, &udp(port, payload)))
}

/// 2023-11-14T00:00:00Z
pub const MIDNIGHT: u32 = 1_699_920_000;

/// A capture of packets at so many seconds after [`MIDNIGHT`].
pub fn timed_pcap(link: u32, snap: usize, packets: &[(f64, Vec<u8>)]) -> Vec<u8> {
    let mut file = [0xA1B2_C3D4, 0x0004_0002, 0, 0, snap as u32, link]
        .map(u32::to_le_bytes)
        .concat();
    for (time, packet) in packets {
        let kept = &packet[..packet.len().min(snap)];
        let header = [
            MIDNIGHT + *time as u32,
            (time.fract() * 1e6).round() as u32,
            kept.len() as u32,
            packet.len() as u32,
        ];
        file.extend(header.map(u32::to_le_bytes).concat());
        file.extend(kept);
    }
    file
}

pub fn pcap(packets: &[Vec<u8>]) -> Vec<u8> {
    timed_pcap(
        1,
        65_535,
        &packets
            .iter()
            .map(|packet| (0.5, packet.clone()))
            .collect::<Vec<_>>(),
    )
}

/// A directory that is removed when the test ends.
pub struct Scratch(tempfile::TempDir);

impl Scratch {
    pub fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    pub fn path(&self, name: &str) -> String {
        self.0.path().join(name).to_str().unwrap().to_owned()
    }

    pub fn file(&self, name: &str, content: impl AsRef<[u8]>) -> String {
        std::fs::write(self.path(name), content).unwrap();
        self.path(name)
    }
}
