//! Fragments, TCP, tunnels and trailers.

use serde_json::json;

use crate::support::{
    Run, block, bytes, ethernet, frame, ipv4, ipv6, north, pcap, run, timed_pcap, udp,
};

fn markers(times: std::ops::Range<u32>) -> Vec<u8> {
    times.flat_map(|time| north(time.into())).collect()
}

fn times(run: &Run) -> Vec<u32> {
    run.lines()
        .iter()
        .filter_map(|line| line["tod"].as_f64())
        .map(|tod| tod as u32)
        .collect()
}

/// A datagram of five north markers, in pieces of 24 bytes.
fn fragments(id: u16, six: bool) -> Vec<Vec<u8>> {
    let datagram = udp(4001, &markers(0..5));
    let piece = |(index, piece): (usize, &[u8])| {
        let offset = 3 * index as u16;
        let more = u16::from(index < 2);
        if six {
            ethernet(
                0x86DD,
                &ipv6(
                    44,
                    &[
                        &[17, 0][..],
                        &(offset << 3 | more).to_be_bytes(),
                        &[0, 0],
                        &id.to_be_bytes(),
                        piece,
                    ]
                    .concat(),
                ),
            )
        } else {
            ethernet(
                0x0800,
                &ipv4(
                    17,
                    u32::from(id) << 16 | u32::from(more << 13 | offset),
                    piece,
                ),
            )
        }
    };
    datagram.chunks(24).enumerate().map(piece).collect()
}

fn segment(sequence: u32, flags: u8, data: &[u8]) -> Vec<u8> {
    let header = [
        bytes("9c40 0fa1"),
        sequence.to_be_bytes().into(),
        vec![0, 0, 0, 1, 0x50, flags, 255, 255, 0, 0, 0, 0],
    ];
    ethernet(0x0800, &ipv4(6, 0, &[&header.concat(), data].concat()))
}

#[test]
fn fragments_are_joined_in_any_order_and_despite_copies() {
    for six in [false, true] {
        let parts = fragments(1, six);
        let run = run(
            "--json",
            &pcap(&[2, 0, 0, 1, 1].map(|index| parts[index].clone())),
        )
        .exits(0);
        assert_eq!(run.column("frame"), json!([4, 4, 4, 4, 4]));
    }
}

#[test]
fn a_lost_fragment_leaves_error_lines_and_joins_no_later_datagram() {
    let whole = fragments(1, false);
    let hurt = fragments(2, false);
    let packets = [
        (0.0, &whole[0]),
        (0.0, &whole[1]),
        (0.0, &whole[2]),
        (1.0, &hurt[0]),
        (1.0, &hurt[2]),
        (60.0, &hurt[1]),
    ];
    let run = run(
        "--json",
        &timed_pcap(
            1,
            65_535,
            &packets.map(|(time, packet)| (time, packet.clone())),
        ),
    )
    .exits(1);
    assert_eq!(times(&run), [0, 1, 2, 3, 4, 0]);
    run.shows("an IP fragment is missing")
        .shows("10 bytes of a datagram follow");
}

#[test]
fn too_many_unfinished_datagrams_are_mentioned_once() {
    let mut packets: Vec<_> = (0..5000).map(|id| fragments(id, false).remove(1)).collect();
    packets.push(frame(4001, &north(1.0)));
    assert_eq!(
        run("--json", &pcap(&packets))
            .stderr
            .matches("wait for IP fragments")
            .count(),
        1
    );
}

#[test]
fn tcp_segments_may_be_split_repeated_and_late() {
    let stream = markers(0..10);
    let part =
        |from: usize, to: usize| segment((from as u32).wrapping_sub(30), 0x18, &stream[from..to]);
    let packets = [
        segment(u32::MAX - 30, 2, &[]),
        part(0, 2),
        part(2, 27),
        part(55, 100),
        part(2, 27),
        part(20, 60),
    ];
    let run = run("--json", &pcap(&packets)).exits(0);
    assert_eq!(times(&run), (0..10).collect::<Vec<_>>());
    assert_eq!(run.lines()[0]["dst"], "233.252.0.1:4001");
}

#[test]
fn tcp_is_found_again_after_a_gap_and_from_mid_stream() {
    let stream = markers(0..12);
    let packets =
        [(4, 45), (67, 120)].map(|(from, to)| segment(from as u32, 0x18, &stream[from..to]));
    let run = run("--json", &pcap(&packets))
        .exits(1)
        .shows("a gap in the TCP stream: 22 bytes");
    assert_eq!(times(&run), [1, 2, 3, 7, 8, 9, 10, 11]);
}

#[test]
fn other_tcp_traffic_is_no_error() {
    let packets = [
        segment(1, 0x18, &b"GET / HTTP/1.1\r\n".repeat(20)),
        segment(9999, 0x18, b"x"),
        frame(4001, &north(1.0)),
    ];
    assert_eq!(times(&run("--json", &pcap(&packets)).exits(0)), [1]);
}

#[test]
fn tunnels_from_mirror_ports_are_opened() {
    let inner = frame(4001, &north(1.0));
    let packet = ipv4(17, 0, &udp(4001, &north(1.0)));
    let gre = |header: &str, content: &[u8]| {
        ethernet(0x0800, &ipv4(47, 0, &[&bytes(header), content].concat()))
    };
    let packets = [
        ethernet(
            0x8847,
            &[bytes("00064040 00065140"), packet.clone()].concat(),
        ),
        ethernet(
            0x8847,
            &[bytes("00065140 00000000"), inner.clone()].concat(),
        ),
        gre("2000 0800 00000007", &packet),
        gre("0000 6558", &inner),
        gre("0000 88be", &inner),
        gre("1000 88be 00000001 1000000100000000", &inner),
        gre("1000 22eb 00000001 200000010000000000000000", &inner),
        frame(4789, &[bytes("0800000000000100"), inner.clone()].concat()),
    ];
    assert_eq!(
        run("--json", &pcap(&packets)).exits(0).column("dst"),
        json!(vec!["233.252.0.1:4001"; 8])
    );
}

#[test]
fn llc_frames_are_known_by_their_mac_addresses() {
    let padded = ethernet(13, &[bytes("b0b003"), north(1.0), vec![0xEE; 33]].concat());
    assert_eq!(
        run("--json", &pcap(&[padded])).exits(0).column("src"),
        json!(["02:00:00:00:00:01"])
    );
}

#[test]
fn a_trailer_is_learnt_and_mentioned_once() {
    // With a counter of 8, the trailer reads as a block of category 64.
    let packets: Vec<_> = (6..12)
        .map(|count| {
            frame(
                4001,
                &[north(count.into()), vec![0x40, 0, count, 1, 2, 3, 4, 5]].concat(),
            )
        })
        .collect();
    let run = run("--json", &pcap(&packets))
        .exits(0)
        .says("a trailer of 8 bytes");
    assert_eq!((run.lines().len(), run.stderr.lines().count()), (6, 1));
}

#[test]
fn a_last_block_of_an_unknown_category_is_no_trailer() {
    let packet = frame(4001, &[north(1.0), block(199, "80 0102")].concat());
    assert_eq!(
        run("--json", &pcap(&vec![packet; 9]))
            .exits(1)
            .lines()
            .len(),
        18
    );
}

#[test]
fn zero_padding_is_ignored() {
    assert_eq!(
        times(
            &run(
                "--json",
                &pcap(&[frame(4001, &[north(1.0), vec![0; 50]].concat())])
            )
            .exits(0)
        ),
        [1]
    );
}

#[test]
fn a_snapped_packet_gives_what_it_holds() {
    let payload = block(2, &"D0 0102 01 000080".repeat(10));
    let run = run(
        "--json",
        &timed_pcap(1, 68, &[(0.0, frame(4001, &payload))]),
    )
    .exits(1)
    .says("snap length of 68 bytes");
    assert_eq!(times(&run), [1, 1, 1]);
}

const SYN: u8 = 0x02;
const DATA: u8 = 0x18;

/// A segment for each north marker, from sequence number `first` on.
fn segments(first: u32, times: std::ops::Range<u32>) -> Vec<Vec<u8>> {
    times
        .zip(0..)
        .map(|(time, index)| segment(first + 10 * index, DATA, &north(time.into())))
        .collect()
}

#[test]
fn ports_that_are_used_again_start_a_new_connection() {
    for (end, second, has_syn) in [
        (0x11, 1000, true),
        (0x04, 1000, true),
        (0x11, 1010, false),
        (0x10, 1000, true),
    ] {
        let early = [
            vec![segment(999, SYN, b"")],
            segments(1000, 0..3),
            vec![segment(1030, end, b"")],
        ]
        .concat();
        let late = [
            vec![segment(second - 1, SYN, b""); has_syn.into()],
            segments(second, 3..6),
        ]
        .concat();
        let packets: Vec<_> = [(0.0, early), (100.0, late)]
            .into_iter()
            .flat_map(|(time, packets)| packets.into_iter().map(move |packet| (time, packet)))
            .collect();
        assert_eq!(
            times(&run("--json", &timed_pcap(1, 65_535, &packets)).exits(0)),
            [0, 1, 2, 3, 4, 5]
        );
    }
}

#[test]
fn a_retransmission_after_the_fin_is_no_new_connection() {
    let data = segments(1000, 0..3);
    let packets = [&data[..], &[segment(1030, 0x11, b"")], &data[1..]].concat();
    assert_eq!(times(&run("--json", &pcap(&packets)).exits(0)), [0, 1, 2]);
}

#[test]
fn a_stream_may_start_out_of_order_or_with_a_keep_alive() {
    let data = segments(1000, 0..20);
    let swapped = [&[data[1].clone(), data[0].clone()], &data[2..]].concat();
    let probed = [&[segment(999, 0x10, b"\0")], &data[..]].concat();
    for packets in [swapped, probed] {
        assert_eq!(
            times(&run("--json", &pcap(&packets)).exits(0)),
            (0..20).collect::<Vec<_>>()
        );
    }
    let late = [&data[1..], &data[..1], &data[..1]].concat();
    assert_eq!(
        times(&run("--json", &pcap(&late)).exits(0)),
        (1..20).chain([0]).collect::<Vec<_>>()
    );
}

/// A datagram in two fragments under identification 7, whose markers are all of this time.
fn halves(time: u32, has_checksum: bool) -> [Vec<u8>; 2] {
    let mut datagram = udp(4001, &north(time.into()).repeat(4));
    let words = [bytes("c0000201 e9fc0001 0011 0030"), datagram.clone()].concat();
    let sum: u32 = words
        .chunks(2)
        .map(|word| u32::from(word[0]) << 8 | u32::from(word[1]))
        .sum();
    if has_checksum {
        datagram[6..8].copy_from_slice(&(!((sum % 0xFFFF) as u16)).to_be_bytes());
    }
    [(0x2000, &datagram[..24]), (3, &datagram[24..])]
        .map(|(at, part)| ethernet(0x0800, &ipv4(17, 7 << 16 | at, part)))
}

#[test]
fn copies_of_fragments_under_one_identification_join_no_other_datagram() {
    for order in [[0, 0, 1, 1], [1, 1, 0, 0]] {
        let packets: Vec<_> = (1..4)
            .flat_map(|time| order.map(|half| halves(time, false)[half].clone()))
            .collect();
        assert_eq!(
            times(&run("--json", &pcap(&packets)).exits(0)),
            [[1; 4], [2; 4], [3; 4]].concat()
        );
    }
}

#[test]
fn the_checksum_keeps_fragments_of_two_datagrams_apart() {
    let packets = [
        &halves(1, true)[..],
        &halves(2, true)[1..],
        &halves(3, true),
    ]
    .concat();
    assert_eq!(
        times(&run("--json", &pcap(&packets)).exits(1)),
        [[1; 4], [3; 4]].concat()
    );
}

#[test]
fn headers_may_follow_the_fragment_header() {
    let datagram = [bytes("1100 0104 00000000"), udp(4001, &markers(0..3))].concat();
    let piece = |flags: &str, data: &[u8]| {
        ethernet(
            0x86DD,
            &ipv6(
                44,
                &[&bytes(&format!("3c00 {flags} 00000001")), data].concat(),
            ),
        )
    };
    let packets = [
        piece("0001", &datagram[..24]),
        piece("0018", &datagram[24..]),
    ];
    assert_eq!(times(&run("--json", &pcap(&packets)).exits(0)), [0, 1, 2]);
}

#[test]
fn rarer_links_and_tunnels_are_opened() {
    let packet = ipv4(17, 0, &udp(4001, &north(5.0)));
    let whole = frame(4001, &north(5.0));
    let behind = |header: &str, inner: &[u8]| [&bytes(header), inner].concat();
    for (link, captured) in [
        (1, ethernet(0x8864, &behind("1100 0001 0028 0021", &packet))),
        (1, ethernet(0x892F, &behind("002C 0001 0800", &packet))),
        (1, ethernet(0x88E7, &behind("00000005", &whole))),
        (
            1,
            frame(6081, &behind("0100 6558 00000100 01020300", &whole)),
        ),
        (1, frame(37008, &behind("0100 0001 00 0A01FF 01", &whole))),
        (1, frame(4789, &behind("8800 0005 00000100", &whole))),
        (1, frame(37008, &north(5.0))),
        (9, behind("ff03 0021", &packet)),
        (9, behind("21", &packet)),
        (104, behind("0f00 0800", &packet)),
        (
            113,
            behind("0002 0001 0006 0200000000010000 0004 b0b003", &north(5.0)),
        ),
    ] {
        assert_eq!(
            times(&run("--json", &timed_pcap(link, 65_535, &[(0.0, captured)])).exits(0)),
            [5]
        );
    }
}

#[test]
fn packets_that_cannot_be_looked_into_are_mentioned_once_and_known_traffic_is_not() {
    let stderr = |other: Vec<u8>| {
        run(
            "--json",
            &pcap(&[frame(4001, &north(1.0)), other.clone(), other]),
        )
        .exits(0)
        .stderr
    };
    let inner = ipv4(17, 0, &udp(4001, &north(2.0)));
    for (other, what) in [
        (ethernet(0x8926, &inner), "EtherType 0x8926"),
        (ethernet(0x0800, &ipv4(50, 0, &[7; 40])), "IP protocol 50"),
        (
            frame(2152, &[&bytes("30ff0026 00000001"), &inner[..]].concat()),
            "a tunnel of an unknown kind",
        ),
    ] {
        assert_eq!(stderr(other).matches(what).count(), 1);
    }
    for known in [
        ethernet(0x0806, &[0; 28]),
        frame(53, &bytes("1234 0100 0001 000000000000")),
        frame(123, &[0x23; 48]),
    ] {
        assert_eq!(stderr(known), "");
    }
}

#[test]
fn a_flow_of_an_undefined_category_is_asterix() {
    run("--json", &pcap(&[frame(4001, &block(244, "80 0102"))]))
        .exits(1)
        .says("CAT244 has no definition");
}

#[test]
fn pcap_files_may_be_joined_and_have_longer_headers() {
    let packet = |time: f64| frame(4001, &north(time));
    let bare = timed_pcap(101, 65_535, &[(0.0, ipv4(17, 0, &udp(4001, &north(2.0))))]);
    let joined = [pcap(&[packet(1.0)]), pcap(&[]), bare].concat();
    assert_eq!(times(&run("--json", &joined).exits(0)), [1, 2]);
    for more in [4, 8] {
        let record = |time: f64| {
            [
                &pcap(&[packet(time)])[24..40],
                &vec![0; more],
                &packet(time),
            ]
            .concat()
        };
        assert_eq!(
            times(&run("--json", &[pcap(&[]), record(1.0), record(2.0)].concat()).exits(0)),
            [1, 2]
        );
    }
}

fn pcapng_block(kind: u32, body: &[u8]) -> Vec<u8> {
    let padding = vec![0; body.len().wrapping_neg() % 4];
    let length = ((body.len() + padding.len() + 12) as u32).to_le_bytes();
    [&kind.to_le_bytes(), &length, body, &padding, &length].concat()
}

/// A section with one interface, and a Simple Packet Block after `between`.
fn simple_pcapng(snap_length: usize, between: &[u8], packet: &[u8]) -> Vec<u8> {
    let section = pcapng_block(0x0A0D_0D0A, &bytes("4d3c2b1a 0100 0000 ffffffffffffffff"));
    let interface = pcapng_block(
        1,
        &[[1, 0, 0, 0], (snap_length as u32).to_le_bytes()].concat(),
    );
    let kept = &packet[..packet.len().min(snap_length)];
    [
        &section,
        &interface,
        between,
        &pcapng_block(3, &[&(packet.len() as u32).to_le_bytes(), kept].concat()),
    ]
    .concat()
}

#[test]
fn the_padding_of_a_simple_packet_block_is_no_data() {
    let packet = frame(4001, &markers(1..4));
    assert_eq!(
        times(&run("--json", &simple_pcapng(packet.len() - 1, &[], &packet)).exits(1)),
        [1, 2]
    );
}

#[test]
fn a_large_pcapng_block_that_is_no_packet_is_passed_over() {
    let file = simple_pcapng(
        9999,
        &pcapng_block(10, &vec![b'#'; 3 << 20]),
        &frame(4001, &north(1.0)),
    );
    assert_eq!(times(&run("--json", &file).exits(0)), [1]);
    run("--json", &file[..2 << 20])
        .exits(1)
        .says("cut or damaged");
}
