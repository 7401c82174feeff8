//! Choosing an edition from the evidence.

use serde_json::json;

use crate::support::{Scratch, block, frame, pcap, run, ticks};

/// A CAT021 0.23 report of a parked aircraft. It also parses as 2.x, into empty records.
fn parked(sic: u8, time: f64) -> Vec<u8> {
    block(
        21,
        &format!(
            "FB8110 01{sic:02X} 4020 {} 1D5E10017B40 3C660C 0007 08 000000000000",
            ticks(time, 3)
        ),
    )
}

/// A CAT021 2.x report with source, descriptor, address and the time of reception of the position.
fn modern(sic: u8) -> Vec<u8> {
    block(21, &format!("C118 01{sic:02X} 00 3C660C 000080"))
}

#[test]
fn each_source_gets_its_own_edition_from_its_first_record_on() {
    let input: Vec<u8> = (0..200)
        .flat_map(|time| [parked(7, time.into()), modern(8)].concat())
        .collect();
    let run = run("--json", &input)
        .exits(0)
        .says("CAT021 of 1/7 is read as edition 0.23");
    assert_eq!(run.stderr.lines().count(), 1);
    for pair in run.lines().chunks(2) {
        assert_eq!(
            (&pair[0]["items"]["I080"], &pair[1]["items"]["I080"]),
            (&json!("3C660C"), &json!("3C660C"))
        );
        assert_eq!(
            (
                &pair[0]["edition"].as_str().unwrap()[..3],
                &pair[1]["edition"]
            ),
            ("0.2", &json!("2.7"))
        );
    }
}

#[test]
fn the_user_overrides_the_choice_and_filters_silence_the_note() {
    let input = parked(7, 1.0).repeat(20);
    assert_eq!(
        run("--json -n 1 --edition 1/7:21=2.4", &input).column("edition"),
        json!(["2.4"])
    );
    assert_eq!(run("--cat 48", &input).exits(0).stderr, "");
}

#[test]
fn occasional_damage_does_not_flip_a_choice_but_a_lasting_change_does() {
    let feed = |odd: fn(usize) -> bool| {
        pcap(
            &(0..600)
                .map(|n| frame(4001, &if odd(n) { parked(7, 1.0) } else { modern(7) }))
                .collect::<Vec<_>>(),
        )
    };
    let editions = |input: &[u8]| {
        run("--json", input)
            .lines()
            .iter()
            .filter_map(|line| line["edition"].as_str().map(String::from))
            .collect::<Vec<_>>()
    };
    assert!(
        editions(&feed(|n| n % 50 == 3))
            .iter()
            .all(|edition| edition == "2.7")
    );
    let changed = editions(&feed(|n| n >= 300));
    assert!(changed[..300].iter().all(|edition| edition == "2.7"));
    assert!(
        changed[changed.len() - 280..]
            .iter()
            .all(|edition| edition.starts_with("0.2"))
    );
}

#[test]
fn a_source_that_no_edition_fits_has_a_warning_on_every_record() {
    let input = [
        block(34, "C0 0102 01"),
        block(34, "C0 0102 01 FF").repeat(9),
    ]
    .concat();
    let run = run("--json", &input)
        .exits(1)
        .says("no edition (1.26, 1.27, 1.28, 1.29) fits CAT034 of 1/2")
        .says("--spec");
    assert!(
        run.lines()[0]["warnings"][0]
            .as_str()
            .unwrap()
            .contains("no known edition fits")
    );
}

#[test]
fn set_spare_bits_and_values_out_of_range_count_against_an_edition() {
    let text = "category 200\nedition 1.0\n010 @source\n020\n  A u8\nuap : 010 020
edition 1.1\n020\n  A u8 <=100\nedition 1.2\n020\n  spare 4\n  A u4";
    let scratch = Scratch::new();
    let args = format!("--json -n 1 --spec {}", scratch.file("a.def", text));
    for (value, edition) in [("0F", "1.2"), ("20", "1.1"), ("F0", "1.0")] {
        assert_eq!(
            run(&args, &block(200, &format!("C0 0102 {value}")).repeat(50)).column("edition"),
            json!([edition])
        );
    }
}

#[test]
fn a_pin_holds_for_each_record_also_after_the_trial_has_closed() {
    let input = block(48, "80 0101  80 0102").repeat(300);
    for (pins, editions) in [
        ("48=1.27", ["1.27", "1.27"]),
        ("1/2:48=1.27", ["1.32", "1.27"]),
    ] {
        assert_eq!(
            run(&format!("--json --edition {pins}"), &input).column("edition"),
            json!(editions.repeat(300))
        );
    }
}

/// Its I021/271 has a length and width in edition 2.1, and set spare bits in later ones.
fn surface_2_1(size: u8) -> Vec<u8> {
    block(
        21,
        &format!("C1 11 01 01 01 40 0102 00 ABCDEF 01 {size:02X}"),
    )
}

#[test]
fn one_block_settles_an_edition_wherever_it_comes() {
    for (before, size) in [
        (0, 6),
        (7, 6),
        (30, 6),
        (100, 7),
        (127, 6),
        (1000, 6),
        (1000, 7),
    ] {
        let input = [
            block(21, "C1 10 0102 00 ABCDEE").repeat(before),
            surface_2_1(size),
        ]
        .concat();
        let last = run("--json", &input)
            .exits(0)
            .says("edition 2.1")
            .lines()
            .pop()
            .unwrap();
        assert_eq!(
            (&last["edition"], &last["items"]["I271"]["LW"]),
            (&json!("2.1"), &json!(size)),
            "after {before}"
        );
    }
}

#[test]
fn a_source_with_mostly_impossible_values_is_doubtful() {
    let [possible, impossible] =
        ["000080", "FFFFFF"].map(|time| block(34, &format!("E0 0102 01 {time}")));
    let mostly = [possible.repeat(4), impossible.repeat(6)].concat();
    run("--json", &mostly)
        .exits(0)
        .says("CAT034 of 1/2 is doubtful")
        .shows("impossible values");
    assert_eq!(
        run(
            "--json",
            &[possible.repeat(6), impossible.repeat(4)].concat()
        )
        .stderr,
        ""
    );
}
