//! Link layers. etherparse lacks most of them, and rejects cooked captures of the loopback device.

pub const UNSUPPORTED_LINK: &str = "an unsupported link type";

pub enum Next<'a> {
    Ip(&'a [u8]),
    Other(&'static str),
}

#[inline]
fn be16(data: &[u8], at: usize) -> Option<u16> {
    Some(u16::from_be_bytes(*data.get(at..)?.first_chunk()?))
}

/// What follows the link header of this pcap link type; `None` if the header is cut.
#[inline]
pub fn strip(link: u16, packet: &[u8]) -> Option<Next<'_>> {
    match link {
        1 => typed(be16(packet, 12)?, &packet[14..]),
        // BSD loopback. Its address family differs from system to system; the IP header tells the version anyway.
        0 | 108 => Some(Next::Ip(packet.get(4..)?)),
        12 | 14 | 101 | 228 | 229 => Some(Next::Ip(packet)),
        // Linux cooked captures, versions 1 and 2.
        113 => typed(be16(packet, 14)?, &packet[16..]),
        276 => typed(be16(packet, 0)?, packet.get(20..)?),
        _ => Some(Next::Other(UNSUPPORTED_LINK)),
    }
}

/// What follows an EtherType.
#[inline]
fn typed(mut kind: u16, mut data: &[u8]) -> Option<Next<'_>> {
    while matches!(kind, 0x8100 | 0x88A8 | 0x9100) {
        (kind, data) = (be16(data, 2)?, &data[4..]);
    }
    Some(match kind {
        0x0800 | 0x86DD => Next::Ip(data),
        0x0806 => Next::Other("ARP"),
        _ => Next::Other("other link protocols"),
    })
}
