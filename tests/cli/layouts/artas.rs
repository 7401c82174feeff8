//! The ARTAS categories 030, 031 and 252.

use serde_json::{Value, json};

use crate::support::{block, json, run};

#[track_caller]
fn line(options: &str, cat: u8, record: &str) -> Value {
    let args = format!("--json --derived --container raw {options}");
    let line = run(&args, &block(cat, record)).exits(0).lines().remove(0);
    assert_eq!(line.get("warnings"), None);
    line
}

#[track_caller]
fn items(cat: u8, record: &str) -> Value {
    line("", cat, record)["items"].clone()
}

#[test]
fn cat030_track_number_leaves_out_the_restart_bit() {
    let track = line("", 30, "8D 58 0102 1005 000100 0800 4000 0FC0 3FFC");
    assert_eq!(
        (&track["type"], &track["tod"]),
        (&json!("track"), &json!(2.0))
    );
    let derived = &track["derived"];
    assert_eq!(
        (&derived["track"], &derived["squawk"]),
        (&json!(5), &json!("7700"))
    );
    assert_eq!(
        (&derived["speed_kt"], &derived["heading_deg"]),
        (&json!(450.0), &json!(90.0))
    );
    assert_eq!(derived["fl"], -1.0);
}

#[test]
fn cat030_position_follows_the_scale_in_the_track_status() {
    let fine = json!({"X": 1.0, "Y": -2.0});
    let coarse = json!({"X": 2.0, "Y": -4.0});
    assert_eq!(items(30, "01 81 80 0040 FF80 01010100")["I100"], fine);
    let record = "01 81 80 0040 FF80 01010180";
    assert_eq!(items(30, record)["I100"], coarse);
    run("--container raw", &block(30, record))
        .exits(0)
        .shows("-4.0 NM");
    // The option counts only where the record is silent.
    let option = "--scale-factor I030/100=1";
    assert_eq!(items(30, "01 80 0040 FF80")["I100"], fine);
    assert_eq!(line(option, 30, "01 80 0040 FF80")["items"]["I100"], coarse);
    assert_eq!(
        line(option, 30, "01 81 80 0040 FF80 01010100")["items"]["I100"],
        fine
    );
}

#[test]
fn cat030_rates_are_signed() {
    // -1024 steps are one flight level a second downwards.
    assert_eq!(
        items(30, "01 01 18 FC00 F4"),
        json!({"I220": -6000.0, "I240": -3.0})
    );
}

#[test]
fn cat030_level_corrected_for_qnh_is_no_flight_level() {
    assert_eq!(line("", 30, "01 02 0190")["derived"]["fl"], 100.0);
    assert_eq!(line("", 30, "01 02 4190")["derived"]["fl"], Value::Null);
}

#[test]
fn cat030_lists_the_master_and_its_slaves() {
    assert_eq!(
        items(30, "01 01 01 01 01 01 01 80 03 000B 04 1FFE")["I050"],
        json!([{"IDENT": 3, "TRACK": 5}, {"IDENT": 4, "TRACK": 4095}])
    );
}

#[test]
fn cat030_editions_differ_in_their_explicit_items() {
    let record = "01 01 01 10 03 ABCD";
    assert_eq!(
        line("--edition 30=6.2", 30, record)["items"],
        json!({"RE": "ABCD"})
    );
    assert_eq!(items(30, record), json!({"SP": "ABCD"}));
    assert_eq!(
        items(30, "01 01 01 01 01 01 01 02 02 EF"),
        json!({"RE": "EF"})
    );
}

#[test]
fn cat031_gain_has_twenty_bits() {
    // A bias of -128 steps in 11 bits, then a gain of -250,000 in 20.
    let record = "9F 40 0102 0304 80 3FFF 780C2F70 0403D090";
    let status = items(31, record);
    assert_eq!(status["I050"]["TSB"], -1);
    assert_eq!(status["I060"], json!({"SRB": -1.0, "SRG": -0.25}));
    assert_eq!(status["I080"], json!({"PRB": 0.5, "PRG": 0.25}));
    run("--container raw", &block(31, record))
        .exits(0)
        .shows("NOGO");
}

#[test]
fn cat252_family_chooses_the_uap() {
    let refusal = line("", 252, "98 0102 13 01 51");
    assert_eq!(refusal["type"], "connection-report");
    assert_eq!(refusal["items"]["I100"], json!([{"NATURE": 2, "CODE": 17}]));
    let report = line("", 252, "9C 0102 32 02 01 4003");
    assert_eq!(report["type"], "track-service-report");
    assert_eq!(report["items"]["I110"], json!({"BS": 0, "C1": 1}));
    assert_eq!(report["items"]["I330"], json!([{"NATURE": 8, "CODE": 3}]));
    json(&block(252, "98 0102 51 04"))
        .exits(1)
        .shows("I035.FAMILY");
}

#[test]
fn cat252_request_keeps_delay_and_flow_apart() {
    let request = items(252, "13 81 01 40 21 8001 0002 48 5010 0F 40 C8");
    assert_eq!(request["I210"], json!([16384, 1]));
    assert_eq!(
        request["I220"],
        json!({"MSD": 1, "SCAN": 8, "BATCH": 0.5, "UPDATE": 16, "DELAY": 1.5, "MAXFLOW": 64})
    );
    // A threshold has no sign.
    assert_eq!(request["I280"], 200);
}
