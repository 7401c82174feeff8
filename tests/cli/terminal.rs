//! The progress bar, on a terminal that `script` provides.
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
