//! Tracks and states of whole systems: CAT000, 003, 011, 017, 023, 025, 063 and 065.

use serde_json::{Value, json};

use crate::support::{block, run};

#[track_caller]
fn line(options: &str, cat: u8, record: &str) -> Value {
    let args = format!("--json --derived --container raw {options}");
    let line = run(&args, &block(cat, record)).exits(0).lines().remove(0);
    assert!(line.get("warnings").is_none(), "{line}");
    line
}

#[track_caller]
fn notes(cat: u8, record: &str) -> Value {
    line("", cat, record)["derived"]["notes"].clone()
}

#[test]
fn cat000_gives_the_time_and_the_radars_of_a_step() {
    let step = line("", 0, "F0 0405 000280 07 01 0809 1A");
    assert_eq!((&step["type"], &step["tod"]), (&json!("step"), &json!(5.0)));
    assert_eq!(
        step["items"]["I040"],
        json!([{"SAC": 8, "SIC": 9, "STATUS": "1A"}])
    );
}

#[test]
fn cat003_track_has_position_motion_and_identity() {
    let record = "FD F0 0405 0123 0040FF80 08004000 FFFC CC FC00 04 41424331323320 0A72";
    let track = line("", 3, record);
    let want = json!({
        "track": 291, "x": 1852.0, "y": -3704.0, "speed_kt": 450.0, "heading_deg": 90.0,
        "fl": -1.0, "callsign": "ABC123", "squawk": "5162", "detection": "combined",
    });
    for (name, value) in want.as_object().unwrap() {
        assert_eq!(&track["derived"][name], value, "{name}");
    }
    assert_eq!(track["items"]["I140"], -6000.0);
    assert_eq!(track["items"]["I130"], json!({"VERT": 1}));
}

#[test]
fn cat003_clear_status_bits_mean_simulated_and_tentative() {
    assert_eq!(
        notes(3, "84 0405 09 10"),
        json!(["SIM", "tentative", "end"])
    );
}

#[test]
fn cat011_climb_rate_accuracy_is_one_unsigned_octet() {
    let accuracies = &line("", 11, "81 01 01 20 0001 0C C8 6432")["items"]["I500"];
    assert_eq!(
        accuracies,
        &json!({"ARC": 20.0, "AAC": {"X": 1.0, "Y": 0.5}})
    );
}

#[test]
fn cat011_track_status_has_four_octets_in_edition_1_2() {
    let track = line("--edition 11=1.2", 11, "81 04 0001 03 01 01 40");
    assert_eq!(track["items"]["I170"]["PSR"], 1);
    assert_eq!(track["derived"]["notes"], json!(["tentative"]));
}

#[test]
fn cat017_position_spans_the_globe() {
    let derived = &line("", 17, "A1 84 0405 0A 280000 A00000 00")["derived"];
    assert_eq!(
        (&derived["lat"], &derived["lon"]),
        (&json!(56.25), &json!(-135.0))
    );
    assert_eq!(derived["detection"], "secondary");
}

#[test]
fn cat025_longitude_has_twice_the_step_of_latitude() {
    for edition in ["--edition 25=1.2", "--edition 25=1.6"] {
        let position = &line(edition, 25, "81 08 0405 40000000 A0000000")["items"]["I600"];
        assert_eq!(position, &json!({"LAT": 45.0, "LON": -135.0}));
    }
}

#[test]
fn cat025_older_editions_lack_an_extent_and_the_reference_point() {
    let status = &line("--edition 25=1.1", 25, "82 0405 84")["items"]["I100"];
    assert_eq!(status, &json!({"NOGO": 1, "OPS": 0, "SSTAT": 2}));
    let extended = block(25, "82 0405 01 10");
    let older = run("--json --container raw --edition 25=1.2", &extended).shows("warnings");
    assert!(!older.stdout.contains("SYSTAT"));
    let position = block(25, "81 08 0405 40000000 A0000000");
    run("--json --container raw --edition 25=1.1", &position).exits(1);
}

#[test]
fn cat063_older_editions_have_two_octets_of_status() {
    for edition in ["1.0", "1.1", "1.2", "1.3"] {
        let sensor = line(&format!("--edition 63={edition}"), 63, "88 0405 01 04");
        assert_eq!(sensor["edition"], edition);
        assert_eq!(sensor["items"]["I060"]["NPW"], 1);
    }
}

#[test]
fn cat065_older_editions_lack_the_renumbering_toggle() {
    for edition in ["--edition 65=1.2", "--edition 65=1.3"] {
        let status = &line(edition, 65, "84 0405 08")["items"]["I040"];
        assert_eq!(status, &json!({"NOGO": 0, "OVL": 0, "TSV": 0, "PSS": 2}));
    }
}

#[test]
fn the_notes_name_the_part_that_is_out_of_service() {
    assert_eq!(notes(23, "88 0405 80"), json!(["NOGO", "station-NOGO"]));
    assert_eq!(notes(23, "81 80 0405 02"), json!(["service-NOGO"]));
    assert_eq!(
        notes(25, "82 0405 01 14"),
        json!(["system-NOGO", "degraded"])
    );
    assert_eq!(
        notes(25, "81 40 0405 02 000100 000201"),
        json!(["component-NOGO"])
    );
    assert_eq!(
        notes(63, "88 0405 28"),
        json!(["NOGO", "PSR-NOGO", "ModeS-NOGO"])
    );
    assert_eq!(
        notes(63, "88 0405 16"),
        json!(["NOGO", "SSR-NOGO", "ADS-NOGO", "MLAT-NOGO"])
    );
    assert_eq!(notes(65, "82 0405 03"), json!(["radar-NOGO"]));
    // The bits of the parts say nothing about a sensor that is disconnected.
    assert_eq!(notes(63, "88 0405 FE"), json!(["NOGO"]));
}
