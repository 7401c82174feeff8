//! Fragments, TCP, tunnels and trailers.

use serde_json::json;

use crate::support::{Run, block, bytes, ethernet, frame, ipv4, ipv6, north, pcap, run, timed_pcap, udp};

fn markers(times: std::ops::Range<u32>) -> Vec<u8> {
    times.flat_map(|time| north(time.into())).collect()
}

fn times(run: &Run) -> Vec<u32> {
    run.lines().iter().filter_map(|line| line["tod"].as_f64()).map(|tod| tod as u32).collect()
}

/// A datagram of five north markers, in pieces of 24 bytes.
fn fragments(id: u16, six: bool) -> Vec<Vec<u8>> {
    let datagram = udp(4001, &markers(0..5));
    let piece = |(index, piece): (usize, &[u8])| {
        let (offset, more) = (3 * index as u16, u16::from(index < 2));
        if six {
            ethernet(
                0x86DD,
                &ipv6(
                    44,
                    &[&[17, 0][..], &(offset << 3 | more).to_be_bytes(), &[0, 0], &id.to_be_bytes(), piece].concat(),
                ),
            )
        } else {
            ethernet(0x0800, &ipv4(17, u32::from(id) << 16 | u32::from(more << 13 | offset), piece))
        }
    };
    datagram.chunks(24).enumerate().map(piece).collect()
}

fn segment(sequence: u32, flags: u8, data: &[u8]) -> Vec<u8> {
    let header =
        [bytes("9c40 0fa1"), sequence.to_be_bytes().into(), vec![0, 0, 0, 1, 0x50, flags, 255, 255, 0, 0, 0, 0]];
    ethernet(0x0800, &ipv4(6, 0, &[&header.concat(), data].concat()))
}

#[test]
fn fragments_are_joined_in_any_order_and_despite_copies() {
    for six in [false, true] {
        let parts = fragments(1, six);
        let run = run("--json", &pcap(&[2, 0, 0, 1, 1].map(|index| parts[index].clone()))).exits(0);
        assert_eq!(run.column("frame"), json!([4, 4, 4, 4, 4]));
    }
}

#[test]
fn a_lost_fragment_leaves_error_lines_and_joins_no_later_datagram() {
    let (whole, hurt) = (fragments(1, false), fragments(2, false));
    let packets =
        [(0.0, &whole[0]), (0.0, &whole[1]), (0.0, &whole[2]), (1.0, &hurt[0]), (1.0, &hurt[2]), (60.0, &hurt[1])];
    let run = run("--json", &timed_pcap(1, 65_535, &packets.map(|(time, packet)| (time, packet.clone())))).exits(1);
    assert_eq!(times(&run), [0, 1, 2, 3, 4, 0]);
    run.shows("an IP fragment is missing").shows("10 bytes of a datagram follow");
}

#[test]
fn too_many_unfinished_datagrams_are_mentioned_once() {
    let mut packets: Vec<_> = (0..5000).map(|id| fragments(id, false).remove(1)).collect();
    packets.push(frame(4001, &north(1.0)));
    assert_eq!(run("--json", &pcap(&packets)).stderr.matches("wait for IP fragments").count(), 1);
}

#[test]
fn tcp_segments_may_be_split_repeated_and_late() {
    let stream = markers(0..10);
    let part = |from: usize, to: usize| segment((from as u32).wrapping_sub(30), 0x18, &stream[from..to]);
    let packets = [segment(u32::MAX - 30, 2, &[]), part(0, 2), part(2, 27), part(55, 100), part(2, 27), part(20, 60)];
    let run = run("--json", &pcap(&packets)).exits(0);
    assert_eq!(times(&run), (0..10).collect::<Vec<_>>());
    assert_eq!(run.lines()[0]["dst"], "233.252.0.1:4001");
}

#[test]
fn tcp_is_found_again_after_a_gap_and_from_mid_stream() {
    let stream = markers(0..12);
    let packets = [(4, 45), (67, 120)].map(|(from, to)| segment(from as u32, 0x18, &stream[from..to]));
    let run = run("--json", &pcap(&packets)).exits(1).shows("a gap in the TCP stream: 22 bytes");
    assert_eq!(times(&run), [1, 2, 3, 7, 8, 9, 10, 11]);
}

#[test]
fn other_tcp_traffic_is_no_error() {
    let packets =
        [segment(1, 0x18, &b"GET / HTTP/1.1\r\n".repeat(20)), segment(9999, 0x18, b"x"), frame(4001, &north(1.0))];
    assert_eq!(times(&run("--json", &pcap(&packets)).exits(0)), [1]);
}

#[test]
fn tunnels_from_mirror_ports_are_opened() {
    let (inner, packet) = (frame(4001, &north(1.0)), ipv4(17, 0, &udp(4001, &north(1.0))));
    let gre = |header: &str, content: &[u8]| ethernet(0x0800, &ipv4(47, 0, &[&bytes(header), content].concat()));
    let packets = [
        ethernet(0x8847, &[bytes("00064040 00065140"), packet.clone()].concat()),
        ethernet(0x8847, &[bytes("00065140 00000000"), inner.clone()].concat()),
        gre("2000 0800 00000007", &packet),
        gre("0000 6558", &inner),
        gre("0000 88be", &inner),
        gre("1000 88be 00000001 1000000100000000", &inner),
        gre("1000 22eb 00000001 200000010000000000000000", &inner),
        frame(4789, &[bytes("0800000000000100"), inner.clone()].concat()),
    ];
    assert_eq!(run("--json", &pcap(&packets)).exits(0).column("dst"), json!(vec!["233.252.0.1:4001"; 8]));
}

#[test]
fn llc_frames_are_known_by_their_mac_addresses() {
    let padded = ethernet(13, &[bytes("b0b003"), north(1.0), vec![0xEE; 33]].concat());
    assert_eq!(run("--json", &pcap(&[padded])).exits(0).column("src"), json!(["02:00:00:00:00:01"]));
}

#[test]
fn a_trailer_is_learnt_and_mentioned_once() {
    // With a counter of 8, the trailer reads as a block of category 64.
    let packets: Vec<_> = (6..12)
        .map(|count| frame(4001, &[north(count.into()), vec![0x40, 0, count, 1, 2, 3, 4, 5]].concat()))
        .collect();
    let run = run("--json", &pcap(&packets)).exits(0).says("a trailer of 8 bytes");
    assert_eq!((run.lines().len(), run.stderr.lines().count()), (6, 1));
}

#[test]
fn a_last_block_of_an_unknown_category_is_no_trailer() {
    let packet = frame(4001, &[north(1.0), block(199, "80 0102")].concat());
    assert_eq!(run("--json", &pcap(&vec![packet; 9])).exits(1).lines().len(), 18);
}

#[test]
fn zero_padding_is_ignored() {
    assert_eq!(times(&run("--json", &pcap(&[frame(4001, &[north(1.0), vec![0; 50]].concat())])).exits(0)), [1]);
}

#[test]
fn a_snapped_packet_gives_what_it_holds() {
    let payload = block(2, &"D0 0102 01 000080".repeat(10));
    let run =
        run("--json", &timed_pcap(1, 68, &[(0.0, frame(4001, &payload))])).exits(1).says("snap length of 68 bytes");
    assert_eq!(times(&run), [1, 1, 1]);
}
