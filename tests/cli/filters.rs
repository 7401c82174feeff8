use serde_json::json;

use crate::support::{Scratch, block, frame, north, pcap, plot, run, sector};

fn frames(args: &str) -> serde_json::Value {
    let track = block(48, "81 10 0907 0005");
    let packets = [
        frame(4001, &north(1.0)),
        frame(4001, &sector(8, 2.0)),
        frame(4002, &plot(3.0)),
        frame(4003, &track),
    ];
    run(&format!("--json {args}"), &pcap(&packets))
        .exits(0)
        .column("frame")
}

#[test]
fn values_are_ored_and_flags_are_anded() {
    for (args, expected) in [
        ("--cat 1-2", json!([1, 2, 3])),
        ("--cat 0x30 --cat CAT001", json!([3, 4])),
        ("--cat 048,002 --sac 1", json!([1, 2])),
        ("--sic 07", json!([4])),
        ("--source 9/7,3/3", json!([4])),
        ("--type North-Marker,track", json!([1, 4])),
        ("--type 1", json!([1])),
        ("--port 4002-4003 -n 1", json!([3])),
        ("-n 0", json!([])),
    ] {
        assert_eq!(frames(args), expected, "{args}");
    }
}

#[test]
fn misspelt_values_are_refused_with_the_valid_ones() {
    run("--type nrth-marker", b"")
        .exits(2)
        .says("did you mean north-marker?")
        .says("sector-crossing");
    run("--edition 48=1.3", b"").exits(2).says("1.27, 1.28");
    run("--ref-edition 48=1.10", b"")
        .exits(2)
        .says("1.11, 1.12, 1.13");
    run("--container pacp", b"").exits(2).says("pcap");
    run("--format jsn", b"").exits(2).says("json");
    run("--cat 300", b"").exits(2).says("0 to 255");
}

#[test]
fn an_edition_can_be_chosen_for_one_source() {
    let run = run(
        "--json --edition 48=1.28,9/7:48=1.30",
        &block(48, "80 0907  80 0102"),
    );
    assert_eq!(run.column("edition"), json!(["1.30", "1.28"]));
}

#[test]
fn several_inputs_are_named_and_an_unreadable_one_stops_nothing() {
    let scratch = Scratch::new();
    let a = scratch.file("a", north(1.0));
    let b = scratch.file("b", north(2.0));
    let run = run(&format!("--json {a} {} {b}", scratch.path("absent")), b"")
        .exits(2)
        .says("cannot read");
    assert_eq!(run.column("file"), json!([a, b]));
}
