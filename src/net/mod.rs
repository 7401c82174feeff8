//! Frames to payloads: strips link, network and transport headers.

mod flow;
mod link;

use etherparse::{IpNumber, LaxIpSlice, UdpHeaderSlice};

pub use flow::{Endpoint, Flow};
use link::Next;
pub use link::UNSUPPORTED_LINK;

/// What a packet carries.
pub enum Carried<'a> {
    /// `length` is what the sender sent, of which a capture may have kept less.
    Datagram { flow: Flow, payload: &'a [u8], length: usize },
    /// Something that cannot hold ASTERIX, by name.
    Other(&'static str),
}

const MALFORMED: Carried<'static> = Carried::Other("malformed or cut headers");

#[inline]
pub fn unwrap(link: u16, packet: &[u8]) -> Carried<'_> {
    match link::strip(link, packet) {
        Some(Next::Ip(data)) => ip(data).unwrap_or(MALFORMED),
        Some(Next::Other(name)) => Carried::Other(name),
        None => MALFORMED,
    }
}

#[inline]
fn ip(data: &[u8]) -> Option<Carried<'_>> {
    let (packet, _) = LaxIpSlice::from_slice(data).ok()?;
    let inner = packet.payload();
    Some(match inner.ip_number {
        _ if inner.fragmented => Carried::Other("IP fragments"),
        IpNumber::UDP => {
            let header = UdpHeaderSlice::from_slice(inner.payload).ok()?;
            let payload = &inner.payload[8..];
            let length = usize::from(header.length()).checked_sub(8).unwrap_or(payload.len());
            let src = Endpoint::ip(packet.source_addr(), header.source_port());
            let dst = Endpoint::ip(packet.destination_addr(), header.destination_port());
            Carried::Datagram { flow: Flow { src, dst }, payload: &payload[..length.min(payload.len())], length }
        }
        IpNumber::TCP => Carried::Other("TCP"),
        IpNumber::ICMP | IpNumber::IPV6_ICMP => Carried::Other("ICMP"),
        IpNumber::IGMP => Carried::Other("IGMP"),
        _ => Carried::Other("other IP protocols"),
    })
}
