//! The progress bar and the width of tables, on a terminal that `script` provides.
#![cfg(target_os = "linux")]

use std::io::Read;
use std::process::{Command, Stdio};
use std::time::Duration;

use crate::support::Scratch;

/// What reaches the terminal from a run that lasts long, because its output to a named pipe is held up.
fn screen(redirection: &str) -> String {
    let scratch = Scratch::new();
    scratch.file(
        "long.ast",
        std::fs::read("samples/recording.ast").unwrap().repeat(40),
    );
    assert!(
        Command::new("mkfifo")
            .arg(scratch.path("fifo"))
            .status()
            .unwrap()
            .success()
    );
    let line = format!(
        "{} long.ast -w fifo {redirection}",
        env!("CARGO_BIN_EXE_asterix-dump")
    );
    let mut script = Command::new("script");
    script
        .args(["-qec", &line, "/dev/null"])
        .current_dir(scratch.path(""))
        .env("TERM", "xterm");
    let child = script
        .stdin(Stdio::null())
        .stdout(Stdio::piped())
        .spawn()
        .unwrap();
    let fifo = scratch.path("fifo");
    std::thread::spawn(move || {
        let mut fifo = std::fs::File::open(fifo).unwrap();
        std::thread::sleep(Duration::from_millis(1100));
        fifo.read_to_end(&mut Vec::new()).unwrap();
    });
    String::from_utf8_lossy(&child.wait_with_output().unwrap().stdout).into_owned()
}

#[test]
#[ignore = "needs script and mkfifo, and waits for the bar's delay"]
fn the_bar_shows_only_where_no_data_can_run_into_it() {
    for redirection in ["", "--json >out.json"] {
        let screen = screen(redirection);
        assert!(
            screen.contains("% of ") && screen.ends_with("\x1b[2K"),
            "{screen:?}"
        );
    }
    for redirection in ["-q", "2>&1 | cat", "--fields cat", "--json | tail -1"] {
        assert!(!screen(redirection).contains("% of "), "{redirection}");
    }
}

/// The lines that a command writes to a terminal of so many columns.
fn lines_at(columns: usize, arguments: &str) -> Vec<String> {
    let binary = env!("CARGO_BIN_EXE_asterix-dump");
    let line = format!("stty cols {columns} rows 24; {binary} {arguments} -q --color never");
    let mut script = Command::new("script");
    let output = script
        .args(["-qec", &line, "/dev/null"])
        .stdin(Stdio::null())
        .output();
    let text = String::from_utf8(output.unwrap().stdout).unwrap();
    text.lines().map(str::to_owned).collect()
}

#[test]
#[ignore = "needs script and stty"]
fn tables_fit_the_terminal_and_keep_what_matters() {
    let cases = [
        ("samples/capture.pcap", "EMERG"),
        ("samples/capture.pcap -n 9", "49.42 NM   1.76°"),
        (
            "samples/capture.pcap -n 9 --fields time,callsign,lat,lon,range_nm,fl",
            "XFY4112",
        ),
        ("flights samples/capture.pcap", "EMERG"),
        ("summary samples/capture.pcap", "Longest silence"),
        ("check samples/faulty.pcap", "cat048-re-range-below-256"),
        (
            "diff samples/recording.ast samples/upgraded.pcap",
            "I040.THETA",
        ),
        ("spec 48", "Target Report"),
    ];
    for (arguments, wanted) in cases {
        for columns in [64, 80, 100] {
            let lines = lines_at(columns, arguments);
            // Sentences may wrap. The rows of a table have gaps between their cells.
            let mut rows = lines.iter().filter(|line| line.trim().contains("  "));
            assert_eq!(
                rows.find(|line| line.chars().count() > columns),
                None,
                "{arguments}"
            );
            assert!(
                lines.iter().any(|line| line.contains(wanted)),
                "{arguments}: {lines:#?}"
            );
        }
    }
    let piped = crate::support::run("samples/capture.pcap -n 99", b"").stdout;
    assert_eq!(
        lines_at(200, "samples/capture.pcap -n 99"),
        Vec::from_iter(piped.lines())
    );
}
