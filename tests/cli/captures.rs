//! Finding ASTERIX in packet captures.

use serde_json::json;

use crate::support::{
    block, bytes, ethernet, frame, ipv4, ipv6, north, pcap, run, timed_pcap, udp,
};

#[test]
fn every_link_type_gives_the_same_record() {
    let packet = ipv4(17, 0, &udp(4001, &north(5.0)));
    let six = ipv6(17, &udp(4001, &north(5.0)));
    for (link, header, packet) in [
        (
            1,
            "01005e000001 020000000001 88a80001 81000064 0800",
            &packet,
        ),
        (1, "01005e000001 020000000001 86dd", &six),
        (0, "1e000000", &six),
        (108, "00000002", &packet),
        (101, "", &packet),
        (113, "0000 0304 0006 0000000000000000 0800", &packet),
        (
            276,
            "0800 0000 00000001 0001 02 06 0000000000000000",
            &packet,
        ),
    ] {
        let run = run(
            "--json",
            &timed_pcap(
                link,
                65_535,
                &[(1.25, [bytes(header), packet.clone()].concat())],
            ),
        )
        .exits(0);
        let dst = if *packet == six {
            "[ff0e::1]:4001"
        } else {
            "233.252.0.1:4001"
        };
        assert_eq!(
            (run.column("tod"), run.column("dst")),
            (json!([5.0]), json!([dst])),
            "link type {link}"
        );
        assert_eq!(run.column("ts"), json!(["2023-11-14T00:00:01.250000Z"]));
    }
}

#[test]
fn pcapng_times_follow_the_interface_options() {
    // Big-endian, 2^-10 s a tick, 1,700,000,000 s added.
    let packet = frame(4001, &north(5.0));
    assert_eq!(packet.len(), 52);
    let file = [
        bytes("0a0d0d0a 0000001c 1a2b3c4d 0001 0000 ffffffffffffffff 0000001c"),
        bytes(
            "00000001 0000002c 0001 0000 00000000 0009 0001 8a000000 000e 0008 000000006553f100 00000000 0000002c",
        ),
        bytes("00000006 00000054 00000000 00000000 00000401 00000034 00000034"),
        packet,
        bytes("00000054"),
    ];
    assert_eq!(
        run("--json", &file.concat()).exits(0).column("ts"),
        json!(["2023-11-14T22:13:21.000976562Z"])
    );
}

#[test]
fn other_traffic_is_skipped_in_silence() {
    // This DNS query starts like a CAT001 block of exactly its own length.
    let dns = frame(
        53,
        &bytes("010021000001000000000000 076578616d706c65 03636f6d00 00010001"),
    );
    let packets = [
        dns.clone(),
        ethernet(0x0806, &[0; 28]),
        frame(4001, &north(1.0)),
        dns,
        frame(5004, &[0x80; 100]),
    ];
    let run = run("--json", &pcap(&packets)).exits(0);
    assert_eq!((run.column("frame"), run.stderr.as_str()), (json!([3]), ""));
}

#[test]
fn a_flow_that_starts_with_damage_loses_nothing() {
    let run = run(
        "--json",
        &pcap(&[frame(4001, &north(1.0)[..5]), frame(4001, &north(2.0))]),
    )
    .exits(1);
    assert_eq!(
        (run.column("raw"), run.column("tod")),
        (json!(["D001", null]), json!([null, 2.0]))
    );
}

#[test]
fn a_flow_of_an_unknown_category_is_reported() {
    let packet = frame(4001, &block(199, "80 0102"));
    assert_eq!(
        run("--json", &pcap(&[packet.clone(), packet]))
            .exits(1)
            .column("cat"),
        json!([199, 199])
    );
}

#[test]
fn oradis_frames_are_unwrapped_inside_udp() {
    let wrapped = [
        bytes("0010 02bb4035"),
        north(1.0),
        bytes("0010 02bb4036"),
        north(2.0),
    ]
    .concat();
    assert_eq!(
        run("--json", &pcap(&[frame(4001, &wrapped)]))
            .exits(0)
            .column("offset"),
        json!([9, 25])
    );
}

#[test]
fn gps_recordings_give_the_time_of_day() {
    let file = [
        vec![0xCD; 2200],
        north(1.0),
        bytes("112233445566 000141 77"),
    ]
    .concat();
    let run = run("--json", &file).exits(0);
    assert_eq!(
        (run.column("ts_tod"), run.column("offset")),
        (json!([2.5078125]), json!([2203]))
    );
}

#[test]
fn a_capture_without_asterix_says_what_it_holds() {
    run(
        "",
        &pcap(&[ethernet(0x0806, &[0; 28]), frame(123, &[0x23; 48])]),
    )
    .exits(1)
    .says("ARP (1)")
    .says("UDP");
}
