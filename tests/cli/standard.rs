//! Values worked out from the figures in the standards, and what happens to bytes that break them.

use serde_json::{Value, json};

use crate::support::{block, json, north, run};

#[track_caller]
fn items(cat: u8, record: &str) -> Value {
    json(&block(cat, record)).exits(0).lines()[0]["items"].clone()
}

fn expansion(content: &str) -> Value {
    let length = crate::support::bytes(content).len() + 1;
    json(&block(48, &format!("81010102 0102 {length:02X} {content}")))
        .exits(0)
        .lines()
        .remove(0)
}

#[test]
fn cat001_limits_match_the_notes() {
    // 5.2.10: the greatest height is 204,775 ft. 5.2.12: a step is 14.0625 kt, and the limit 1,800 kt.
    assert_eq!(items(1, "48 20 1FFF")["I090"]["HGT"], 2047.75);
    assert_eq!(
        items(1, "41 40 20 01")["I120"].as_f64().unwrap() * 3600.0,
        14.0625
    );
    assert_eq!(
        items(1, "41 40 20 80")["I120"].as_f64().unwrap() * 3600.0,
        -1800.0
    );
    // 5.2.5: with f = 0 the range is 2^9 NM.
    assert_eq!(
        items(1, "48 80 8000 0001")["I042"],
        json!({"X": -512.0, "Y": 0.015625})
    );
}

#[test]
fn cat002_collimation_error_spans_the_stated_range() {
    // 5.2.10: from -2.8125 to +2.7905 degrees with f = 2.
    assert_eq!(
        items(2, "01 20 80 80")["I090"],
        json!({"RE": -1.0, "AE": -2.8125})
    );
    assert!((items(2, "01 20 00 7F")["I090"]["AE"].as_f64().unwrap() - 2.7905).abs() < 5e-5);
}

#[test]
fn the_scaling_factor_doubles_the_step() {
    let scaled = run(
        "--json --container raw --scale-factor I002/090=3",
        &block(2, "01 20 80 80"),
    );
    assert_eq!(
        scaled.lines()[0]["items"]["I090"],
        json!({"RE": -1.0, "AE": -5.625})
    );
    run("--scale-factor I001/040=1", b"")
        .exits(2)
        .says("I001/042, I001/120, I002/090");
}

#[test]
fn each_record_chooses_its_uap_and_inherits_the_source() {
    let lines = json(&block(1, "E0 0708 20 0080 4000  60 A0 0080"))
        .exits(0)
        .lines();
    assert_eq!(
        lines[0]["items"]["I040"],
        json!({"RHO": 1.0, "THETA": 90.0})
    );
    assert_eq!(
        (
            &lines[1]["type"],
            &lines[1]["sic"],
            &lines[1]["items"]["I161"]
        ),
        (&json!("track"), &json!(8), &json!(128))
    );
    // Without the descriptor, FRN 3 could be either item.
    json(&block(1, "A0 0708 0080 4000"))
        .exits(1)
        .shows("I020.TYP is absent");
}

#[test]
fn random_field_sequencing_keeps_wire_order_and_feeds_the_line() {
    let line = json(&block(2, "01 02 03  04 000100  02 01  01 0506"))
        .exits(0)
        .lines()
        .remove(0);
    assert_eq!(
        line["items"],
        json!({"RFS": [{"I030": 2.0}, {"I000": 1}, {"I010": {"SAC": 5, "SIC": 6}}]})
    );
    assert_eq!(
        (&line["type"], &line["sac"], &line["tod"]),
        (&json!("north-marker"), &json!(5), &json!(2.0))
    );
    json(&block(2, "01 02 01 0E 00"))
        .exits(1)
        .shows("I002/RFS announces FRN 14");
}

#[test]
fn the_expansion_field_follows_the_standard_where_other_decoders_do_not() {
    assert_eq!(
        expansion("80 04 FE")["items"]["RE"],
        json!({"MD5": {"TOS": -0.015625}})
    );
    assert_eq!(
        expansion("10 40 0003")["items"]["RE"],
        json!({"RPC": {"SCR": 0.3}})
    );
    let entry = json!({"SACADJS": 1, "SICADJS": 2, "TIMEOFDAYSCN": 512.0, "DATAUSE": 1, "DRNA": 1, "DRN": 7});
    assert_eq!(
        expansion("04 0140 01 0102 010000 03 0007")["items"]["RE"]["RTC"]["ASI"],
        json!([entry])
    );
    assert_eq!(
        expansion("01 08 00000001")["items"]["RE"]["GEN48"]["RCSM"]["RCSM"],
        1e-6
    );
}

#[test]
fn bytes_past_a_definition_are_kept_with_a_warning() {
    let longer = expansion("08 010000 BEEF");
    assert_eq!(
        longer["items"]["RE"],
        json!({"ERR": 256.0, "extra": "BEEF"})
    );
    assert_eq!(
        longer["warnings"],
        json!(["I048/RE has 2 bytes past its definition, kept as extra"])
    );
    let shorter = expansion("08 01");
    assert_eq!(shorter["items"]["RE"], "0801");
    assert_eq!(
        shorter["warnings"],
        json!(["I048/RE ERR needs 3 bytes, 1 left; its content is kept as hex"])
    );
    let old = run(
        "--json --container raw --edition 48=1.27",
        &block(48, "20 A1 01 C0"),
    )
    .exits(0)
    .lines();
    assert_eq!(old[0]["items"]["I020"]["extra"], "C0");
    let gen48 = block(48, "01010102 05 01 20 0004");
    assert_eq!(
        run("--json --container raw --ref-edition 48=1.11", &gen48).lines()[0]["items"]["RE"],
        "01200004"
    );
}

#[test]
fn a_failed_record_gets_a_line_and_the_next_block_is_read() {
    let input = [north(1.0), block(48, "80 0102  90 0102 1234"), north(2.0)].concat();
    let run = json(&input)
        .exits(1)
        .says("frame 2: I048/040 needs 4 bytes, 2 left");
    let error = json!({"frame": 2, "offset": 16, "cat": 48, "error": "I048/040 needs 4 bytes, 2 left", "raw": "9001021234"});
    assert_eq!(run.lines()[2], error);
    assert!(run.lines()[1]["warnings"].is_array());
    assert_eq!(run.lines()[3]["tod"], 2.0);
}

#[test]
fn keys_come_in_the_documented_order() {
    let capture = crate::support::pcap(&[crate::support::frame(
        4001,
        &[north(1.0), crate::support::plot(2.0)].concat(),
    )]);
    let line = run("--json --raw --cat 1", &capture).lines().remove(0);
    let keys: Vec<&str> = line
        .as_object()
        .unwrap()
        .keys()
        .map(String::as_str)
        .collect();
    assert_eq!(
        keys.join(" "),
        "frame offset ts src dst cat edition type sac sic tod tod_from items raw"
    );
}

#[test]
fn cat010_velocities_reach_the_8192_m_per_s_of_their_range() {
    assert_eq!(
        items(10, "01 40 8000 0001")["I202"],
        json!({"VX": -8192.0, "VY": 0.25})
    );
}
