use serde_json::json;

use crate::support::{block, ethernet, frame, north, run, sector, timed_pcap};

#[test]
fn a_radars_figures_count_each_message_once() {
    // Turns of 4 s and four sectors, on two LANs, received 0.25 s late. One marker and one sector are lost.
    let mut packets = vec![(100.0, ethernet(0x0806, &[0; 28]))];
    for count in (0..40u32).filter(|&count| count != 13) {
        let time = 100.0 + f64::from(count);
        let marked = count % 4 == 0 && count != 20;
        let payload = [
            if marked { north(time) } else { vec![] },
            sector((count * 64) as u8, time),
        ]
        .concat();
        packets.extend([4001, 4002].map(|port| (time + 0.25, frame(port, &payload))));
    }
    packets.push((
        139.25,
        frame(
            4001,
            &block(48, "81 90 0102 3C660C 0007  81 90 0102 3C660C 0008  81"),
        ),
    ));
    let lines = run("summary --json", &timed_pcap(1, 65_535, &packets))
        .exits(1)
        .lines();
    let of = |kind: &str| {
        lines
            .iter()
            .filter(|line| line["kind"] == kind)
            .collect::<Vec<_>>()
    };
    let pick = |line: &serde_json::Value, keys: &str| {
        keys.split(' ')
            .map(|key| line[key].clone())
            .collect::<serde_json::Value>()
    };
    assert_eq!(
        pick(
            of("input")[0],
            "container frames records errors seconds skipped"
        ),
        json!(["pcap", 80, 98, 1, 39.0, {"ARP": 1}])
    );
    assert_eq!(of("flow").len(), 2);
    assert_eq!(
        pick(of("source")[0], "duplicates types"),
        json!([48, {"sector-crossing": 78, "north-marker": 18}])
    );
    assert_eq!(
        pick(of("source")[1], "tracks aircraft errors items"),
        json!([2, 1, 1, {"I010": 2, "I161": 2, "I220": 2}])
    );
    let radar = "period period_min period_max missing_north_markers missing_sectors longest_silence delay_median delay_p99";
    assert_eq!(
        pick(of("radar")[0], radar),
        json!([4.0, 4.0, 4.0, 1, 1, 2.0, 0.25, 0.25])
    );
}
