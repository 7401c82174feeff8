//! CAT062: its editions, its expansion field and the SP of ARTAS.

use serde_json::{Value, json};

use crate::support::{block, run};

#[track_caller]
fn line(options: &str, record: &str) -> Value {
    let args = format!("--json --derived --container raw {options}");
    run(&args, &block(62, record)).exits(0).lines().remove(0)
}

fn expansion(content: &str) -> Value {
    let length = crate::support::bytes(content).len() + 1;
    line("", &format!("81 01 01 01 04 0102 {length:02X} {content}"))
}

#[test]
fn a_measured_height_is_signed_in_every_edition() {
    for edition in ["1.0", "1.16", "1.18", "1.21"] {
        let line = line(
            &format!("--edition 62={edition}"),
            "81 01 01 02 0102 20 FFFC",
        );
        assert_eq!(line["items"]["I340"]["HEIGHT"], -100.0, "{edition}");
    }
}

#[test]
fn a_cleared_level_of_1500_is_in_range() {
    let record = |level: &str| block(62, &format!("81 01 02 0102 01 20 {level}"));
    let hex = |level: &str| run("--hex --container raw", &record(level));
    assert!(
        !hex("1770")
            .shows("CAT062 1.21")
            .stdout
            .contains("out of range")
    );
    hex("1771").shows("CAT062 1.21").shows("out of range");
}

#[test]
fn an_altitude_corrected_for_qnh_is_no_flight_level() {
    let level = |record| line("", record)["derived"]["fl"].clone();
    assert_eq!(level("81 01 08 0102 0078"), 30.0);
    assert_eq!(level("81 01 08 0102 8078"), Value::Null);
    // I136, or the uncorrected altitude in the expansion field, still gives one.
    assert_eq!(level("81 01 28 0102 0070 8078"), 28.0);
    assert_eq!(level("81 01 09 01 04 0102 8078 07 04 010104 0074"), 29.0);
}

#[test]
fn older_editions_lack_the_later_flags() {
    let status = |edition| {
        let line = line(
            &format!("--edition 62={edition}"),
            "81 04 0102 01 01 01 01 48",
        );
        line["items"]["I080"].clone()
    };
    assert_eq!(
        (&status("1.16")["EMS"], &status("1.16")["PFT"]),
        (&json!(1), &json!(0))
    );
    assert_eq!(
        (&status("1.14")["EMS"], &status("1.14")["PFT"]),
        (&json!(1), &Value::Null)
    );
    assert_eq!(status("1.13")["extra"], "48");
    let movement = |edition| line(&format!("--edition 62={edition}"), "81 01 80 0102 00");
    assert_eq!(movement("1.8")["items"]["I200"]["ADF"], 0);
    assert_eq!(
        movement("1.7")["items"]["I200"],
        json!({"TRANS": 0, "LONG": 0, "VERT": 0})
    );
}

#[test]
fn edition_0_17_is_recognised_and_has_its_own_layout() {
    let line = line(
        "",
        "BF 37 CD 80 0102 000080 0007 200000 F00000 FFC0 0080 0A53 FFFC 0800 4000 FFF0 FC \
         F000 02 40 ABCDEF 10 08 17",
    );
    let items = &line["items"];
    let derived = &line["derived"];
    assert_eq!(
        (&line["edition"], &line["tod"]),
        (&json!("0.17"), &json!(1.0))
    );
    assert_eq!(items["I105"], json!({"LAT": 45.0, "LON": -22.5}));
    assert_eq!(items["I100"], json!({"X": -1.0, "Y": 2.0}));
    assert_eq!(
        (&items["I220"], &items["I240"]),
        (&json!(-100.0), &json!(-1.0))
    );
    assert_eq!(items["I210"], -1.0 / 1024.0);
    assert_eq!(items["I500"], json!({"ABA": 2.0}));
    assert_eq!(
        (&derived["fl"], &derived["heading_deg"]),
        (&json!(-1.0), &json!(90.0))
    );
    assert!((derived["speed_kt"].as_f64().unwrap() - 450.0).abs() < 1e-9);
    assert_eq!(
        (&derived["address"], &derived["squawk"]),
        (&json!("ABCDEF"), &json!("5123"))
    );
    assert_eq!(derived["mode1"], "53");
}

#[test]
fn expansion_1_4_extends_the_status() {
    let status = &expansion("10 15 ED E0")["items"]["RE"]["STS"];
    for (name, value) in [("ATP", 2), ("DAD", 1), ("DUP", 1), ("TLI", 1), ("TAI", 0)] {
        assert_eq!(status[name], json!({"EP": 1, "VAL": value}), "{name}");
    }
}

#[test]
fn expansion_1_4_has_operational_and_technical_items() {
    let line = expansion("06 81 01 11 10 06 4F29 3180  03 C0 0A53 ABCDEF 042831820820");
    assert_eq!(
        line["items"]["RE"]["MOI"],
        json!({"ATAD": 1.5, "TBP": 1013.25, "TCAT": {"TYP": 3, "WGT": 1, "PLT": 2}})
    );
    assert_eq!(
        line["items"]["RE"]["MTI"],
        json!({"EXM3A": {"EXM3A": "5123"}, "EXADDR": "ABCDEF", "EXTID": "AB 1"})
    );
}

#[test]
fn the_sp_of_artas_is_read_only_on_request() {
    let record = "81 01 01 01 06 0102 06 20 0004 FFFC 0A 02 0123ABCD 00000001";
    assert_eq!(line("", record)["items"]["SP"], "020123ABCD00000001");
    let items = &line("--ref-edition 62=artas", record)["items"];
    assert_eq!(items["SP"], json!({"TRI": ["0123ABCD", "00000001"]}));
    assert_eq!(items["RE"]["TVS"], json!({"VX": 1.0, "VY": -1.0}));
}

#[test]
fn military_codes_are_derived() {
    let derived = &line("", "81 01 01 30 0102 08 0AC0 029C")["derived"];
    assert_eq!(
        (&derived["mode1"], &derived["mode2"]),
        (&json!("5300"), &json!("1234"))
    );
}

#[test]
fn the_table_marks_tentative_and_suspect_tracks() {
    let table = |status| {
        run(
            "--container raw",
            &block(62, &format!("81 04 0102 {status}")),
        )
    };
    table("02").shows("tentative");
    assert!(
        !table("01 01 01 01 04")
            .shows("ghost")
            .stdout
            .contains("tentative")
    );
}

#[test]
fn a_coasting_track_has_no_detection() {
    let detection = |status: &str, report: &str| {
        line("", &format!("81 05 01 02 0102 {status} 04 {report}"))["derived"]["detection"].clone()
    };
    assert_eq!(detection("00", "20"), "primary");
    assert_eq!(detection("00", "A0"), "secondary");
    assert_eq!(detection("00", "E0"), "combined");
    assert_eq!(detection("01 01 01 80", "E0"), Value::Null);
}
