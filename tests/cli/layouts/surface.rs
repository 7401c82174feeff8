//! CAT004, CAT010 and CAT020: corrected signs, expansion fields, older editions and notes.

use serde_json::{Value, json};

use crate::support::{block, bytes, run};

#[track_caller]
fn line(options: &str, cat: u8, record: &str) -> Value {
    let args = format!("--json --container raw {options}");
    run(args.trim_end(), &block(cat, record))
        .exits(0)
        .lines()
        .remove(0)
}

/// A record of only a source and an expansion field, which must decode without a warning.
#[track_caller]
fn expanded(cat: u8, content: &str) -> Value {
    let fspec = if cat == 4 { "810104" } else { "81010104" };
    let length = bytes(content).len() + 1;
    let line = line(
        "--derived",
        cat,
        &format!("{fspec} 0708 {length:02X} {content}"),
    );
    assert_eq!(line["warnings"], Value::Null);
    line
}

#[test]
fn cat020_correlations_are_signed() {
    let line = line("", 20, "810108 0708 C0 0004 0008 FFFE 000C 0010 FFFF");
    assert_eq!(
        line["items"]["I500"],
        json!({"DOP": {"X": 1.0, "Y": 2.0, "XY": -0.5}, "SDP": {"X": 3.0, "Y": 4.0, "XY": -0.25}})
    );
}

#[test]
fn cat020_expansion_gives_the_accuracy() {
    let content = "84 F0 0004 0008 FFFC 0028 0030 FFF8 0019 0200 0400 FF00 0180 0200 C000";
    let line = expanded(20, content);
    let step = 180.0 / 131_072.0;
    assert_eq!(
        line["items"]["RE"]["PA"]["SDW"],
        json!({"LAT": 2.0 * step, "LON": 4.0 * step, "XY": -step})
    );
    assert_eq!(
        line["items"]["RE"]["PA"]["DOP"],
        json!({"X": 1.0, "Y": 2.0, "XY": -1.0})
    );
    assert_eq!(
        line["items"]["RE"]["PA"]["SDC"],
        json!({"X": 10.0, "Y": 12.0, "XY": -2.0})
    );
    assert_eq!(line["items"]["RE"]["PA"]["SDH"], 25);
    assert_eq!(
        line["items"]["RE"]["HPDOP"],
        json!({"X": 1.5, "Y": 2.0, "XY": -0.5})
    );
}

#[test]
fn cat020_expansion_gives_velocity_time_and_ages() {
    let line = expanded(20, "78 0800 4000 80 20 003200 218120 01 40 05 0A 14");
    assert_eq!(
        line["items"]["RE"],
        json!({
            "GVV": {"RE": 0, "GS": 0.125, "TA": 90.0},
            "GVA": {"GSSD": 0.0078125, "TASD": 2.8125},
            "TRT": 100.0,
            "DA": {"MBD": [{"BDS1": 4, "BDS2": 0, "MBA": 0.5}], "TA": 1.0, "MSG": 2.0},
        })
    );
    assert_eq!(line["derived"]["speed_kt"], 450.0);
    assert_eq!(line["derived"]["heading_deg"], 90.0);
    // A speed beyond the field's range is not known.
    assert_eq!(
        expanded(20, "40 FFFF 4000")["derived"]["speed_kt"],
        Value::Null
    );
}

#[test]
fn cat020_derives_codes_and_the_detection() {
    let derived = &line("--derived", 20, "C1010118 0708 40 17 029C")["derived"];
    assert_eq!(derived["mode1"], "53");
    assert_eq!(derived["mode2"], "1234");
    assert_eq!(derived["detection"], "secondary");
}

#[test]
fn tentative_and_ghost_tracks_are_noted() {
    for (cat, record) in [(20, "82 0708 81 80"), (10, "8110 0708 81 01 80")] {
        let line = line("--derived", cat, record);
        assert_eq!(line["derived"]["notes"], json!(["tentative", "ghost"]));
    }
}

#[test]
fn cat020_warning_conditions_are_noted() {
    run("--container raw", &block(20, "81010120 0708 03 06"))
        .exits(0)
        .shows("reflection split");
}

#[test]
fn a_smoothed_code_is_not_garbled() {
    // CAT010 5.2.7, note 1: G has no meaning in a smoothed code.
    for (cat, fspec) in [(20, "8180"), (10, "8108")] {
        let count = |code: &str| {
            let data = block(cat, &format!("{fspec} 0708 {code}"));
            run("--json --container raw --where notes==garbled", &data)
                .lines()
                .len()
        };
        assert_eq!((count("429C"), count("629C")), (1, 0));
    }
}

#[test]
fn cat004_time_to_threshold_is_signed() {
    let items = &line("", 4, "814120 0708 08 FFFF40 08 FFFF00")["items"];
    assert_eq!(items["I170"]["TT1"], -1.5);
    assert_eq!(items["I171"]["TT2"], -2.0);
}

#[test]
fn cat004_expansion_gives_both_targets() {
    let line = expanded(4, "C0 A0 FFC00000 FF800000 3FFC 50 FFFFEC 000028 FFF0 0020");
    assert_eq!(
        line["items"]["RE"],
        json!({
            "TI1": {"PW1": {"LAT": -22.5, "LON": -45.0}, "MC1": {"V": 0, "G": 0, "MC": -1.0}},
            "TI2": {"PC2": {"X": -10.0, "Y": 20.0}, "V2": {"VX": -4.0, "VY": 8.0}},
        })
    );
}

#[test]
fn cat004_had_fewer_flags_up_to_edition_1_8() {
    let record = "8320 0708 03 03 80 80 01 30";
    let items = &line("", 4, record)["items"];
    assert_eq!(
        (&items["I060"]["AIW"], &items["I120"]["CN"]["VRAMCRM"]),
        (&json!(1), &json!(1))
    );
    for edition in ["1.4", "1.8"] {
        let items = &line(&format!("--edition 4={edition}"), 4, record)["items"];
        assert_eq!(
            (&items["I060"]["OL"], &items["I120"]["CN"]["MRVA"]),
            (&json!(1), &json!(1))
        );
        assert!(items["I060"]["AIW"].is_null() && items["I120"]["CN"]["VRAMCRM"].is_null());
    }
}

#[test]
fn cat010_covariance_is_an_area() {
    // 5.2.24
    run("spec 10 500", b"").exits(0).shows("m²");
}

#[test]
fn cat010_of_sensis_is_known_by_its_short_velocity() {
    let sensis = line("", 10, "8160 0007 FFB00C 0123");
    assert_eq!(sensis["edition"], "0.24");
    assert_eq!(sensis["items"]["I202"], json!({"VX": -5, "VY": 12}));
    let standard = line("", 10, "8160 0007 FFEC0030 0123");
    assert_eq!(standard["edition"], "1.1");
    assert_eq!(standard["items"]["I202"], json!({"VX": -5.0, "VY": 12.0}));
}

#[test]
fn editions_that_differ_only_in_name_can_be_chosen() {
    let editions = [
        (10, "0.31"),
        (10, "1.0"),
        (20, "1.5"),
        (20, "1.6"),
        (20, "1.7"),
        (20, "1.8"),
    ];
    for (cat, edition) in editions {
        assert_eq!(
            line(&format!("--edition {cat}={edition}"), cat, "80 0708")["edition"],
            edition
        );
    }
}
