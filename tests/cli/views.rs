//! The table and the hex view, and how output ends.

use std::io::{BufRead, BufReader};

use crate::support::{block, bytes, command, north, run, sector};

/// A Mode S track: 7700, garbled, SPI and test target, with every column filled.
const TRACK: &str =
    "FD D4 19C9 546040 A5 80 6400 2000 4FC0 0579 3C660C 10C236D41820 0DEB 0800 4000";

#[test]
fn the_table_has_a_column_for_each_derived_name() {
    let input = [
        block(48, TRACK),
        sector(64, 43_200.0),
        block(2, "D8 0102 01 546000 0266"),
    ]
    .concat();
    let expected =
        " FRAME TIME          SAC/SIC CAT TYPE   DET TRACK ADDR   CALLSIGN SQWK      FL POSITION             KT HDG NOTES
     1 12:00:00.500   25/201 048 track  SSR  3563 3C660C DLH65A   7700  350.25  100.00 NM  45.00°  450  90 EMERG SPI TE…
     2 12:00:00.000    1/2   002 sector-crossing  sector 90.00°
     3 12:00:00.000    1/2   002 north-marker     period 4.80 s
";
    assert_eq!(run("", &input).exits(0).stdout, expected);
}

#[test]
fn no_line_of_the_table_is_wider_than_120_columns() {
    let counts = format!("C1 80 0102 01 28 {}", "07FF".repeat(40));
    let input = [
        block(48, TRACK),
        block(2, &counts),
        block(48, &"FF".repeat(200)),
    ]
    .concat();
    for table in [
        run("--container raw", &input),
        run("samples/capture.pcap", b""),
    ] {
        assert!(table.stdout.lines().count() > 3);
        assert!(
            table.stdout.lines().all(|line| line.chars().count() <= 120),
            "{}",
            table.stdout
        );
    }
}

#[test]
fn colour_is_for_terminals_or_on_request() {
    for view in ["table", "hex"] {
        assert!(
            !run(&format!("-f {view}"), &block(48, TRACK))
                .stdout
                .contains('\x1b')
        );
        assert!(
            run(&format!("-f {view} --color always"), &block(48, TRACK))
                .stdout
                .contains("\x1b[")
        );
    }
}

/// The bytes in the byte column of the hex view.
pub fn shown_bytes(view: &str) -> Vec<u8> {
    let rows = view.lines().filter(|line| {
        line.get(..8)
            .is_some_and(|offset| offset.trim().parse::<u64>().is_ok())
    });
    rows.flat_map(|line| bytes(&line.chars().skip(9).take(25).collect::<String>()))
        .collect()
}

#[test]
fn the_hex_view_shows_every_byte_once() {
    let input = [
        block(48, TRACK),
        block(48, "83 21 41 06 0102 C0 0203 01 C0780031BC0000 40 0306 03BEEF 0E 0C 012C80 40 02 0001 0002 ABCDEF"),
        block(1, "C1 01 02 0102 21 01 81 40 02 0A B5 08 004A  40"),
        block(199, "80 0102"),
        north(1.0),
    ]
    .concat();
    let run = run("--hex --container raw", &input).exits(1);
    assert_eq!(shown_bytes(&run.stdout), input, "{}", run.stdout);
    run.shows("FSPEC FRN 1 2 21 of the plot UAP")
        .shows("....1111 11000000             MODE3A = 7700")
        .shows("Garbling: garbled")
        .shows("I001/131 Received Power")
        .shows("= -75 dBm")
        .shows("?? past the definition")
        .shows("!! ERROR, not decoded: CAT199 has no definition");
}

#[test]
fn a_closed_pipe_is_quiet() {
    let mut child = command()
        .args(["--hex", "samples/capture.pcap"])
        .spawn()
        .unwrap();
    BufReader::new(child.stdout.take().unwrap())
        .read_line(&mut String::new())
        .unwrap();
    let output = child.wait_with_output().unwrap();
    assert_eq!(
        (output.status.code(), &output.stderr[..]),
        (Some(0), &b""[..])
    );
}

#[cfg(target_os = "linux")]
#[test]
fn a_full_disk_is_not() {
    for limit in ["1", "100000"] {
        let full = std::fs::File::options()
            .write(true)
            .open("/dev/full")
            .unwrap();
        let output = command()
            .args(["-n", limit, "samples/capture.pcap"])
            .stdout(full)
            .output()
            .unwrap();
        assert_eq!(output.status.code(), Some(2));
        assert!(String::from_utf8_lossy(&output.stderr).contains("cannot write the output"));
    }
}
