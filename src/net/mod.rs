//! Frames to payloads: strips link, tunnel, network and transport headers, and puts fragments and segments together.

mod flow;
mod fragments;
mod link;
mod tcp;

use std::net::IpAddr;

use etherparse::{IpNumber, Ipv4HeaderSlice, Ipv6ExtensionSlice, LaxIpSlice, UdpHeaderSlice};

use crate::input::{Cut, Progress, Stamp};
pub use flow::{Endpoint, Flow};
use fragments::{Fragment, Fragments, Whole};
use link::Next;
pub use link::UNSUPPORTED_LINK;
pub use tcp::Segment;

/// Tunnels within tunnels.
const MAX_DEPTH: u8 = 8;
const MALFORMED: &str = "malformed or cut headers";

/// The packet that a payload is attributed to.
#[derive(Clone, Copy)]
pub struct At {
    pub frame: u64,
    pub time: Stamp,
    pub cut: Option<Cut>,
}

pub struct Datagram<'a> {
    pub flow: Flow,
    pub payload: &'a [u8],
    /// What the sender sent, of which there may be less.
    pub length: usize,
}

/// What a packet carries.
pub enum Carried<'a> {
    Datagram(Datagram<'a>),
    Stream {
        flow: Flow,
        segment: Segment<'a>,
    },
    /// Fragments whose first one never came. The flow has no ports.
    Orphan {
        hosts: Flow,
        bytes: &'a [u8],
    },
    /// Something that cannot hold ASTERIX, by name.
    Other(&'static str),
    /// A cap has been reached for the first time.
    Limit(String),
}

pub trait Deliver: FnMut(At, Carried<'_>) -> Progress {}
impl<F: FnMut(At, Carried<'_>) -> Progress> Deliver for F {}

#[derive(Default)]
pub struct Network {
    fragments: Fragments,
    streams: tcp::Streams,
}

/// An IP payload. `length` is what was sent.
struct Inner<'a> {
    hosts: (IpAddr, IpAddr),
    protocol: IpNumber,
    payload: &'a [u8],
    length: usize,
}

/// Also tells whether the datagram is a tunnel.
#[inline(always)]
fn udp(hosts: (IpAddr, IpAddr), data: &[u8]) -> Option<(Datagram<'_>, bool)> {
    let (header, payload) = (UdpHeaderSlice::from_slice(data).ok()?, data.get(8..)?);
    let length = usize::from(header.length()).checked_sub(8).unwrap_or(payload.len());
    let payload = &payload[..length.min(payload.len())];
    let flow = Flow::between(hosts, header.source_port(), header.destination_port());
    Some((Datagram { flow, payload, length }, link::is_vxlan(header.destination_port(), payload)))
}

impl Network {
    /// A shortcut for the usual packet: a whole UDP datagram in IPv4, while no fragments wait.
    /// [`Self::packet`] would deliver the same, and deals with all others.
    #[inline(always)]
    pub fn usual<'a>(&self, link: u16, packet: &'a [u8]) -> Option<Datagram<'a>> {
        let Next::Ip(data) = link::strip(link, packet)? else { return None };
        let header = Ipv4HeaderSlice::from_slice(data).ok()?;
        if header.protocol() != IpNumber::UDP || header.is_fragmenting_payload() || !self.fragments.is_empty() {
            return None;
        }
        let hosts = (header.source_addr().into(), header.destination_addr().into());
        let (datagram, is_tunnel) = udp(hosts, data.get(header.slice().len()..header.total_len().into())?)?;
        (!is_tunnel).then_some(datagram)
    }

    pub fn packet(&mut self, link: u16, packet: &[u8], at: At, deliver: &mut impl Deliver) -> Progress {
        self.give_up_fragments(Some(at), deliver)?;
        self.next(link::strip(link, packet), at, 0, deliver)
    }

    /// Delivers what is left unfinished at the end of the input.
    pub fn finish(&mut self, deliver: &mut impl Deliver) -> Progress {
        self.give_up_fragments(None, deliver)?;
        self.streams.finish(deliver)
    }

    #[inline]
    fn give_up_fragments(&mut self, now: Option<At>, deliver: &mut impl Deliver) -> Progress {
        while let Some((at, whole)) = self.fragments.expire(now) {
            if let Some(message) = self.fragments.limit_message() {
                deliver(at, Carried::Limit(message))?;
            }
            if !whole.payload.is_empty() {
                self.reassembled(&whole, At { cut: Some(Cut::Fragment), ..at }, 0, deliver)?;
            }
            if !whole.orphans.is_empty() {
                deliver(at, Carried::Orphan { hosts: Flow::between(whole.hosts, 0, 0), bytes: &whole.orphans })?;
            }
        }
        Ok(())
    }

    #[inline]
    fn next(&mut self, next: Option<Next<'_>>, at: At, depth: u8, deliver: &mut impl Deliver) -> Progress {
        match next {
            Some(Next::Ip(data)) if depth <= MAX_DEPTH => self.ip(data, at, depth, deliver),
            Some(Next::Llc(datagram)) => deliver(at, Carried::Datagram(datagram)),
            Some(Next::Other(name)) => deliver(at, Carried::Other(name)),
            Some(Next::Ip(_)) | None => deliver(at, Carried::Other(MALFORMED)),
        }
    }

    fn ip(&mut self, data: &[u8], at: At, depth: u8, deliver: &mut impl Deliver) -> Progress {
        let Ok((packet, _)) = LaxIpSlice::from_slice(data) else { return deliver(at, Carried::Other(MALFORMED)) };
        let (inner, hosts) = (packet.payload(), (packet.source_addr(), packet.destination_addr()));
        let (protocol, payload) = (inner.ip_number, inner.payload);
        let missing = match &packet {
            _ if !inner.incomplete => 0,
            LaxIpSlice::Ipv4(v4) => usize::from(v4.header().total_len()).saturating_sub(data.len()),
            LaxIpSlice::Ipv6(v6) => (usize::from(v6.header().payload_length()) + 40).saturating_sub(data.len()),
        };
        match inner.fragmented.then(|| fragment(&packet)).flatten() {
            // A cut fragment can never be completed, but a first one still shows what it holds.
            Some(fragment) if missing > 0 && fragment.offset.value() > 0 => {
                deliver(at, Carried::Other("cut IP fragments"))
            }
            Some(fragment) if missing == 0 => match self.fragments.add(hosts, protocol, fragment, payload, at) {
                Some(whole) => self.reassembled(&whole, at, depth, deliver),
                None => Ok(()),
            },
            _ => {
                self.transport(&Inner { hosts, protocol, payload, length: payload.len() + missing }, at, depth, deliver)
            }
        }
    }

    fn reassembled(&mut self, whole: &Whole, at: At, depth: u8, deliver: &mut impl Deliver) -> Progress {
        let inner = Inner {
            hosts: whole.hosts,
            protocol: whole.protocol,
            payload: &whole.payload,
            length: whole.payload.len(),
        };
        self.transport(&inner, at, depth, deliver)
    }

    #[inline]
    fn transport(&mut self, inner: &Inner<'_>, at: At, depth: u8, deliver: &mut impl Deliver) -> Progress {
        let tunnelled = match inner.protocol {
            IpNumber::UDP => match udp(inner.hosts, inner.payload) {
                Some((datagram, false)) => return deliver(at, Carried::Datagram(datagram)),
                tunnel => tunnel.and_then(|(tunnel, _)| link::ethernet(&tunnel.payload[8..])),
            },
            IpNumber::TCP => return self.streams.segment(inner, at, deliver),
            IpNumber::GRE => link::gre(inner.payload),
            IpNumber::IPV4 | IpNumber::IPV6 => Some(Next::Ip(inner.payload)),
            IpNumber::ICMP | IpNumber::IPV6_ICMP => Some(Next::Other("ICMP")),
            IpNumber::IGMP => Some(Next::Other("IGMP")),
            _ => Some(Next::Other("other IP protocols")),
        };
        self.next(tunnelled, at, depth + 1, deliver)
    }
}

fn fragment(packet: &LaxIpSlice<'_>) -> Option<Fragment> {
    match packet {
        LaxIpSlice::Ipv4(v4) => {
            let header = v4.header();
            Some(Fragment {
                id: header.identification().into(),
                offset: header.fragments_offset(),
                more: header.more_fragments(),
            })
        }
        LaxIpSlice::Ipv6(v6) => v6.extensions().clone().into_iter().find_map(|extension| match extension {
            Ipv6ExtensionSlice::Fragment(header) => Some(Fragment {
                id: header.identification(),
                offset: header.fragment_offset(),
                more: header.more_fragments(),
            }),
            _ => None,
        }),
    }
}
