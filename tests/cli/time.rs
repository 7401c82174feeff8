//! The full time of day of CAT001 records.

use serde_json::json;

use crate::support::{block, frame, json, north, plot, run, sector, timed_pcap};

fn received(payloads: &[(f64, Vec<u8>)]) -> crate::support::Run {
    let packets: Vec<_> = payloads
        .iter()
        .map(|(time, payload)| (*time, frame(4001, payload)))
        .collect();
    run("--json --cat 1", &timed_pcap(1, 65_535, &packets))
}

#[test]
fn a_service_message_completes_the_time_across_wraps_and_midnight() {
    let input = [
        north(1020.0),
        plot(1030.0),
        plot(1200.0),
        plot(1400.0),
        plot(1600.0),
        north(86_390.0),
        plot(3.0),
        plot(86_399.0),
    ];
    assert_eq!(
        json(&input.concat()).column("tod"),
        json!([
            1020.0, 1030.0, 1200.0, 1400.0, 1600.0, 86_390.0, 3.0, 86_399.0
        ])
    );
}

#[test]
fn the_recorder_is_believed_only_within_five_seconds() {
    let run = received(&[(40_004.0, plot(40_000.0)), (40_107.0, plot(40_101.0))]);
    assert_eq!(run.column("tod"), json!([40_000.0, null]));
    assert_eq!(run.column("tod_from"), json!(["capture", null]));
}

#[test]
fn a_long_silence_does_not_lose_whole_wraps() {
    // The recorder is an hour off, but it shows that 1,000 s went by.
    let run = received(&[(4600.0, north(1000.0)), (5600.0, plot(2000.0))]);
    assert_eq!(run.column("tod"), json!([2000.0]));
}

#[test]
fn a_damaged_service_message_sets_no_time() {
    let damaged = block(2, "D0 0102 01 400000  FF");
    let run = run(
        "--json --container raw --cat 1",
        &[north(1000.0), damaged, plot(1001.0)].concat(),
    );
    assert_eq!(run.column("tod"), json!([1001.0]));
}

#[test]
fn sector_messages_time_a_plot_by_its_azimuth() {
    // A turn takes 4 s. The plot lies at 337.5 degrees, just before the north that was crossed at 1000.5 s.
    let untimed = block(1, "E0 0102 10 3200 F000");
    let sectors = [
        sector(224, 1000.0),
        sector(224, 1000.0),
        sector(0, 1000.5),
        sector(224, 1000.0),
    ]
    .concat();
    let run = received(&[(0.0, sectors), (0.1, untimed.clone()), (30.0, untimed)]);
    assert_eq!(run.column("tod"), json!([1000.25, null]));
    assert_eq!(run.column("tod_from"), json!(["azimuth", null]));
}
