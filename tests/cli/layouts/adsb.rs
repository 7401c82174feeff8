//! CAT021 and the Mode S registers: signs, limits, older editions and the table's words.

use serde_json::{Value, json};

use crate::support::{block, run};

/// The JSON line of one record.
#[track_caller]
fn line(edition: &str, record: &str) -> Value {
    let args = format!("--json --derived --container raw --edition 21={edition}");
    run(&args, &block(21, record)).exits(0).lines().remove(0)
}

#[test]
fn position_accuracy_has_no_sign() {
    for edition in ["0.20", "0.23", "0.24", "0.25", "0.26"] {
        assert_eq!(
            line(edition, "82 0102 0009")["items"]["I090"]["PA"],
            9,
            "{edition}"
        );
    }
}

#[test]
fn a_stored_negative_position_accuracy_still_encodes() {
    let mut stored = line("0.23", "82 0102 0009");
    stored["items"]["I090"]["PA"] = json!(-7);
    let encoded = run("encode -o -", format!("{stored}\n").as_bytes()).exits(0);
    assert_eq!(encoded.bytes, block(21, "82 0102 0009"));
}

#[test]
fn altitudes_may_reach_their_upper_limits() {
    // I021/140 to 150,000 ft, I021/145 to FL 1500, I021/146 and I021/148 to 100,000 ft.
    for (altitudes, status) in [
        ("5DC0 1770 0FA0 0FA0", 0),
        ("5DC1 1770 0FA0 0FA0", 1),
        ("5DC0 1771 0FA0 0FA0", 1),
        ("5DC0 1770 0FA1 0FA0", 1),
        ("5DC0 1770 0FA0 0FA1", 1),
    ] {
        let input = block(21, &format!("C111430118 0102 00 3C660C {altitudes}"));
        run("check --container raw --edition 21=2.4", &input).exits(status);
    }
}

#[test]
fn dti_came_in_edition_0_23() {
    for (edition, dti) in [
        ("0.20", json!(null)),
        ("0.22", json!(null)),
        ("0.23", json!(1)),
    ] {
        let link = &line(edition, "8180 0102 18")["items"]["I210"];
        assert_eq!((&link["DTI"], &link["MDS"]), (&dti, &json!(1)), "{edition}");
    }
}

#[test]
fn editions_1_x_lack_later_bits() {
    // I021/040 with IPC, three octets of I021/090, I021/200 with ICF and LNAV, I021/008 with SA.
    let record = "C10121410180 0102 010120 51F320 C0 01";
    for minor in 0..=8 {
        let items = &line(&format!("1.{minor}"), record)["items"];
        assert_eq!(items["I040"].get("IPC").is_some(), minor >= 7, "1.{minor}");
        assert_eq!(
            items["I090"],
            json!({"NUCRNACV": 2, "NUCPNIC": 8, "NICBARO": 1, "SIL": 3, "NACP": 9, "extra": "20"})
        );
        assert_eq!(items["I200"], json!({"PS": 0, "SS": 0}));
        assert_eq!(items["I008"].get("SA"), None);
    }
    let items = &line("2.1", record)["items"];
    assert_eq!(
        [
            &items["I090"]["SILS"],
            &items["I200"]["ICF"],
            &items["I008"]["SA"]
        ],
        [1, 1, 1]
    );
}

#[test]
fn only_a_reported_advisory_is_an_alert() {
    assert_eq!(
        line("2.4", "810101010180 0102 80")["derived"]["notes"],
        json!(["RA?"])
    );
    let reported = line("2.4", "810101010188 0102 80 E2800000000000");
    assert_eq!(reported["derived"]["notes"], json!(["ACAS"]));
}

#[test]
fn a_code_kept_from_an_earlier_update_is_not_garbled() {
    assert_eq!(
        line("0.26", "81010104 0102 4E00")["derived"]["notes"],
        json!(["garbled"])
    );
    let kept = line("0.26", "81010104 0102 6E00");
    assert!(!kept["derived"]["notes"].to_string().contains("garbled"));
}

#[test]
fn military_codes_come_from_the_expansion_field() {
    let derived = &line("2.4", "81010101010104 0102 07 01 24 0AC1 0FAC")["derived"];
    assert_eq!([&derived["mode1"], &derived["mode2"]], ["5301", "7654"]);
}

#[test]
fn values_that_stand_for_a_range_say_so() {
    // I021/016 of 0, the largest age in I021/295, and the lowest pressure setting.
    let input = block(21, "81010101030304 0102 00 80FF 04 80 0000");
    run("--hex --container raw --edition 21=2.4", &input)
        .shows("driven by the data")
        .shows("25.5 s or more")
        .shows("800 hPa or less");
}

#[test]
fn register_4_5_reports_hazards() {
    // Each field follows its status bit: 1 01, 1 10, 1 11, 1 00, 0 00, 1 -42, 1 1013, 1 100.
    assert_eq!(
        line("2.4", "810101010110 0102 01 BBC1F5AFD60C80 45")["derived"]["bds45"],
        json!({
            "TURBULENCE": 1, "SHEAR": 2, "MICROBURST": 3, "ICING": 0,
            "TEMP": -10.5, "PRESSURE": 1013, "HEIGHT": 1600,
        })
    );
}

#[test]
fn the_code_for_a_height_beyond_the_scale_is_in_range() {
    let report = crate::support::block(21, "C11140 0102 00 3C660C 7FFF");
    assert!(
        !crate::support::run("--hex --edition 21=2.4", &report)
            .shows("I021/140")
            .stdout
            .contains("out of range")
    );
}
