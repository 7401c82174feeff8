//! The radar categories: limits, meanings, older editions and the table's words.

use serde_json::{Value, json};

use crate::support::{block, run};

/// The table's words for one record.
#[track_caller]
fn notes(cat: u8, record: &str) -> Value {
    derived(cat, record)["notes"].clone()
}

#[track_caller]
fn derived(cat: u8, record: &str) -> Value {
    let lines = run("--json --derived --container raw", &block(cat, record))
        .exits(0)
        .lines();
    lines[0]["derived"].clone()
}

#[test]
fn both_limits_of_the_signal_to_clutter_ratio_are_strict() {
    // REF 2.6: above 0.1 and below 2550 dB, in steps of 0.1 dB.
    for (raw, status) in [("0001", 1), ("0002", 0), ("639B", 0), ("639C", 1)] {
        let record = format!("E1010102 0102 000080 00 05 10 40 {raw}");
        run("check --container raw", &block(48, &record)).exits(status);
    }
}

#[test]
fn a_longitude_is_below_180_degrees() {
    for item in ["48 RE/MD5", "48 RE/M5N", "34 120"] {
        run(&format!("spec {item}"), b"").exits(0).shows("< 180");
    }
}

#[test]
fn titles_say_what_the_expansion_field_holds() {
    run("spec 48 RE/RTC", b"")
        .shows("Probability of a Turn")
        .shows("Remaining Lockout Time")
        .shows("Time from I048/140");
    run("spec 48 RE/RPC", b"").shows("Number of Raw Responses");
    run("spec 48 RE/MD5", b"")
        .shows("No Meaning: Mode C")
        .shows("No Meaning: Mode 1");
    run("spec 1 030", b"").shows("82 = low-quality primary plot");
}

#[test]
fn older_editions_of_cat048_lack_later_bits() {
    // I048/020 with ERR and XPP set, and I048/230 with SI set.
    let input = block(48, "A1 01 02 0102 41 60 0200");
    for (edition, bits) in [
        ("1.26", json!([1, 1, 1])),
        ("1.23", json!([1, 1, 1])),
        ("1.22", json!([null, 1, 1])),
        ("1.21", json!([null, 1, 1])),
        ("1.20", json!([null, null, 1])),
        ("1.16", json!([null, null, 1])),
        ("1.15", json!([null, null, null])),
        ("1.14", json!([null, null, null])),
    ] {
        let lines = run(
            &format!("--json --container raw --edition 48={edition}"),
            &input,
        )
        .lines();
        let items = &lines[0]["items"];
        let found = json!([
            items["I020"]["ERR"],
            items["I020"]["XPP"],
            items["I230"]["SI"]
        ]);
        assert_eq!(found, bits, "{edition}");
    }
}

#[test]
fn older_editions_of_cat001_and_cat034_can_be_named() {
    for (cat, edition, record) in [(1, "1.1", "C0 0102 10"), (34, "1.26", "C0 0102 01")] {
        let args = format!("--json --container raw --edition {cat}={edition}");
        assert_eq!(
            run(&args, &block(cat, record)).exits(0).lines()[0]["edition"],
            edition
        );
    }
}

#[test]
fn military_codes_are_derived_in_octal() {
    // Mode 1: A is 101 and B is 11.
    for (cat, record) in [
        (48, "81 01 01 60 0102 17 029C"),
        (7, "A1 01 01 0C 0102 04 17 029C"),
    ] {
        let names = derived(cat, record);
        assert_eq!(
            (&names["mode1"], &names["mode2"]),
            (&json!("53"), &json!("1234"))
        );
    }
    assert_eq!(derived(1, "C1 80 0102 20 029C")["mode2"], "1234");
}

#[test]
fn a_warning_has_one_word_whatever_its_number() {
    for (word, in_cat001, in_cat048) in [
        ("reflection", 2, 1),
        ("sidelobe", 3, 2),
        ("split", 4, 3),
        ("second-trace", 5, 4),
        ("angel", 6, 5),
        ("vehicle", 7, 6),
        ("stationary", 80, 7),
        ("phantom", 66, 10),
        ("odd-code", 64, 11),
        ("odd-FL", 65, 12),
    ] {
        assert_eq!(
            notes(1, &format!("C1 02 0102 20 {:02X}", in_cat001 * 2)),
            json!([word])
        );
        assert_eq!(
            notes(48, &format!("A1 01 40 0102 40 {:02X}", in_cat048 * 2)),
            json!([word])
        );
    }
    assert_eq!(
        notes(48, "A1 01 40 0102 40 03 06"),
        json!(["reflection", "split"])
    );
}

#[test]
fn ghost_and_tentative_tracks_are_noted() {
    assert_eq!(
        notes(1, "E1 04 0102 A0 0007 82"),
        json!(["ghost", "tentative"])
    );
    assert_eq!(
        notes(48, "A1 12 0102 40 0007 81 40"),
        json!(["ghost", "tentative"])
    );
}

#[test]
fn a_smoothed_code_is_not_garbled() {
    for (cat, start) in [(1, "D0 0102 20"), (48, "A8 0102 40"), (7, "A1 80 0102 04")] {
        assert_eq!(notes(cat, &format!("{start} 4E00")), json!(["garbled"]));
        assert!(
            !notes(cat, &format!("{start} 6E00"))
                .to_string()
                .contains("garbled")
        );
    }
}

#[test]
fn an_extended_range_that_is_not_given_is_noted() {
    assert_eq!(notes(48, "B0 0102 41 40 FFFF 4000"), json!(["range?"]));
    let given = notes(48, "B1 01 01 02 0102 41 40 FFFF 4000 05 08 012C00");
    assert!(!given.to_string().contains("range?"));
}

#[test]
fn the_state_of_a_station_names_the_part() {
    // NOGO, with no channel selected for the PSR and channel A for the SSR.
    assert_eq!(
        notes(34, "C4 0102 01 98 80 00 20"),
        json!(["NOGO", "PSR-off"])
    );
    assert_eq!(
        notes(34, "C4 0102 01 08 30"),
        json!(["OVERLOAD", "SSR-OVERLOAD"])
    );
    // The data link of Mode S.
    assert_eq!(
        notes(34, "C4 0102 01 04 2080"),
        json!(["OVERLOAD", "ModeS-OVERLOAD"])
    );
}
