//! Link layers and tunnels. etherparse lacks most of them, and rejects cooked captures of the loopback device.

use super::Datagram;
use super::flow::{Endpoint, Flow};

pub const UNSUPPORTED_LINK: &str = "an unsupported link type";
const IPV4: u16 = 0x0800;
const VLAN: u16 = 0x8100;
const OTHER: Next<'static> = Next::Other("other link protocols");

pub enum Next<'a> {
    Ip(&'a [u8]),
    /// An 802.3 frame without IP.
    Llc(Datagram<'a>),
    Other(&'static str),
}

#[inline]
fn be16(data: &[u8], at: usize) -> Option<u16> {
    Some(u16::from_be_bytes(*data.get(at..)?.first_chunk()?))
}

/// What follows the link header of this pcap link type; `None` if the header is cut.
#[inline(always)]
pub fn strip(link: u16, packet: &[u8]) -> Option<Next<'_>> {
    if link == 1 { ethernet(packet) } else { other_link(link, packet) }
}

#[inline(never)]
fn other_link(link: u16, packet: &[u8]) -> Option<Next<'_>> {
    match link {
        // BSD loopback. Its address family differs from system to system; the IP header tells the version anyway.
        0 | 108 => Some(Next::Ip(packet.get(4..)?)),
        12 | 14 | 101 | 228 | 229 => Some(Next::Ip(packet)),
        // Linux cooked captures, versions 1 and 2.
        113 => typed(be16(packet, 14)?, &packet[16..], None),
        276 => typed(be16(packet, 0)?, packet.get(20..)?, None),
        _ => Some(Next::Other(UNSUPPORTED_LINK)),
    }
}

#[inline(always)]
pub fn ethernet(frame: &[u8]) -> Option<Next<'_>> {
    typed(be16(frame, 12)?, &frame[14..], frame.first_chunk())
}

/// What follows an EtherType. `macs` are the destination and source of the frame that it is in.
#[inline(always)]
fn typed<'a>(kind: u16, data: &'a [u8], macs: Option<&'a [u8; 12]>) -> Option<Next<'a>> {
    match kind {
        IPV4 => Some(Next::Ip(data)),
        VLAN if be16(data, 2) == Some(IPV4) => Some(Next::Ip(data.get(4..)?)),
        _ => any_type(kind, data, macs),
    }
}

#[inline(never)]
fn any_type<'a>(mut kind: u16, mut data: &'a [u8], mut macs: Option<&'a [u8; 12]>) -> Option<Next<'a>> {
    loop {
        (kind, data) = match (kind, macs) {
            (IPV4 | 0x86DD, _) => return Some(Next::Ip(data)),
            (VLAN | 0x88A8 | 0x9100, _) => (be16(data, 2)?, &data[4..]),
            // MPLS does not say what follows its last label: IP, or an Ethernet frame with or without a control word.
            (0x8847 | 0x8848, _) => {
                let inner = &data[4 * (data.chunks_exact(4).position(|label| label[2] & 1 == 1)? + 1)..];
                match inner {
                    [0x40..=0x4F | 0x60..=0x6F, ..] => return Some(Next::Ip(inner)),
                    [0, 0, _, _, frame @ ..] => (0x6558, frame),
                    frame => (0x6558, frame),
                }
            }
            (0x6558, _) => {
                macs = data.first_chunk();
                (be16(data, 12)?, &data[14..])
            }
            (0x0806, _) => return Some(Next::Other("ARP")),
            // SNAP
            (..=1500, _) if data.starts_with(&[0xAA, 0xAA, 3, 0, 0, 0]) => (be16(data, 6)?, &data[8..]),
            (..=1500, Some(macs)) => return llc(kind.into(), data, macs),
            _ => return Some(OTHER),
        };
    }
}

fn llc<'a>(length: usize, data: &'a [u8], macs: &[u8; 12]) -> Option<Next<'a>> {
    let &[service, _, control] = data.first_chunk()?;
    if matches!(service, 0x42 | 0xAA) {
        return Some(if service == 0x42 { Next::Other("spanning tree") } else { OTHER });
    }
    // Numbered frames have a control field of two octets.
    let header = if control & 3 == 3 { 3 } else { 4 };
    let flow = Flow { src: Endpoint::mac(*macs.last_chunk()?), dst: Endpoint::mac(*macs.first_chunk()?) };
    Some(Next::Llc(Datagram { flow, payload: data.get(header..length.min(data.len()))?, length: length - header }))
}

pub fn gre(data: &[u8]) -> Option<Next<'_>> {
    let (flags, kind) = (be16(data, 0)?, be16(data, 2)?);
    // The checksum, the key and the sequence number each add four bytes.
    let inner = data.get(4 + 4 * (flags & 0xB000).count_ones() as usize..)?;
    match kind {
        // ERSPAN type I has no sequence number and no header of its own; type II has both.
        0x88BE => ethernet(inner.get(if flags & 0x1000 == 0 { 0 } else { 8 }..)?),
        // Type III may have a platform's header after its own.
        0x22EB => ethernet(inner.get(12 + 8 * usize::from(inner.get(11)? & 1)..)?),
        _ => typed(kind, inner, None),
    }
}

/// Read as a block, a VXLAN header would be CAT008 of length 0, so ASTERIX on the same port is told apart.
#[inline]
pub fn is_vxlan(port: u16, payload: &[u8]) -> bool {
    matches!(port, 4789 | 8472) && matches!(payload, [8, 0, 0, _, _, _, _, _, ..])
}
