//! Decides, flow by flow, whether datagrams carry ASTERIX and how it is wrapped.
//!
//! One datagram proves little: a DNS query can chain like a block, and a real one can be damaged. So a new flow is
//! held back until one datagram is beyond doubt or several agree.

use std::collections::BTreeMap;

use foldhash::HashSet;

use super::backlog::{Backlog, Cargo, Onward, Parcel};
use super::probe::{self, Likeness};
use super::wrapping::{MAX_TRAILER, Trailer, is_oradis, possible_trailers, unwrap_oradis};
use crate::asterix::{Catalogue, bits};
use crate::input::{Ending, Judge, Progress, holds_udp_packet};
use crate::net::Flow;
use crate::roster::Roster;

/// How many datagrams decide a doubtful flow.
const WINDOW: u8 = 8;
const MAX_FLOWS: usize = 1 << 15;
/// Among this many foreign datagrams, a single doubtful one is more likely chance than damage.
const CROWD: u64 = 64;
/// How far into a foreign datagram a tunnelled packet is looked for.
const TUNNEL_HEADERS: usize = 96;

#[derive(Clone, Copy)]
enum State {
    Open(Evidence),
    Plain(Trailer),
    Oradis,
    /// `run` counts the latest datagrams that looked like ASTERIX all the same.
    Other {
        run: u8,
    },
}

#[derive(Clone, Copy)]
struct Evidence {
    datagrams: u8,
    /// Those that are mostly records, or whole blocks that do not parse.
    likely: u8,
    /// One of them would do by itself, if there is little other traffic.
    telling: bool,
    /// For each trailer length, how many datagrams allow it.
    trailers: [u8; MAX_TRAILER + 1],
}

impl Evidence {
    const NONE: Self = Self { datagrams: 0, likely: 0, telling: false, trailers: [0; MAX_TRAILER + 1] };

    fn verdict(&self, skipped: u64) -> State {
        if 2 * self.likely < self.datagrams || !(self.likely > 1 || (self.telling && skipped < CROWD)) {
            return State::Other { run: 0 };
        }
        // A trailer can look like a block now and then. If it always does, it is one.
        let usual = |length: &usize| {
            let votes = self.trailers[*length];
            votes >= 2 && 4 * votes >= 3 * self.datagrams && votes > self.trailers[0]
        };
        let length = (1..=MAX_TRAILER).filter(usual).min_by_key(|&length| std::cmp::Reverse(self.trailers[length]));
        State::Plain(Trailer::new(length.unwrap_or(0)))
    }
}

pub struct Flows<'a> {
    catalogue: &'a Catalogue,
    states: Roster<Flow, State>,
    /// The pairs of hosts that have an ASTERIX flow.
    hosts: HashSet<Flow>,
    backlog: Backlog,
    /// Whether flows had to be forgotten, and whether that has been said.
    capped: (bool, bool),
    skipped: u64,
    has_met_tunnel: bool,
    /// Datagrams that hold no ASTERIX, by their lower port.
    pub skipped_ports: BTreeMap<Option<u16>, u64>,
}

impl<'a> Flows<'a> {
    pub fn new(catalogue: &'a Catalogue) -> Self {
        Self {
            catalogue,
            states: Roster::default(),
            hosts: HashSet::default(),
            backlog: Backlog::default(),
            capped: (false, false),
            skipped: 0,
            has_met_tunnel: false,
            skipped_ports: BTreeMap::default(),
        }
    }

    /// Whether these two hosts are known to exchange ASTERIX.
    pub fn connects(&self, hosts: &Flow) -> bool {
        self.hosts.contains(hosts)
    }

    #[inline(always)]
    pub fn accept(&mut self, parcel: Parcel<'_>, onward: &mut impl Onward) -> Progress {
        match (&parcel.cargo, &parcel.origin.flow) {
            _ if !self.backlog.is_empty() => {}
            (&Cargo::Datagram { ending, .. }, Some(flow)) => {
                if let Some(State::Plain(trailer)) = self.states.get(flow) {
                    return trailer.unwrap(&parcel, ending, onward);
                }
            }
            _ => return onward(parcel),
        }
        self.consider(parcel, onward)
    }

    /// Accepts a parcel that may have to wait.
    #[inline(never)]
    fn consider(&mut self, parcel: Parcel<'_>, onward: &mut impl Onward) -> Progress {
        let (&Cargo::Datagram { length, ending }, Some(flow)) = (&parcel.cargo, &parcel.origin.flow) else {
            return self.hold(parcel, onward);
        };
        match self.states.get(flow) {
            None => self.weigh(flow, Evidence::NONE, parcel.data, length, ending),
            Some(&mut State::Open(evidence)) => self.weigh(flow, evidence, parcel.data, length, ending),
            Some(_) => {}
        }
        if self.capped == (true, false) {
            self.capped.1 = true;
            let note = format!("over {MAX_FLOWS} flows; some are forgotten, and judged again when they return");
            self.backlog.push(parcel.part(0..0, Cargo::Note(note)));
        }
        if self.backlog.is_empty() && !is_open(&mut self.states, &parcel) {
            self.deliver(parcel, onward)
        } else {
            self.hold(parcel, onward)
        }
    }

    fn hold(&mut self, parcel: Parcel<'_>, onward: &mut impl Onward) -> Progress {
        self.backlog.push(parcel);
        while let Some(held) = self.backlog.pop(|parcel| !is_open(&mut self.states, parcel)) {
            self.deliver(held.parcel(), onward)?;
        }
        Ok(())
    }

    /// Decides every open flow with the evidence at hand.
    pub fn release(&mut self, onward: &mut impl Onward) -> Progress {
        while let Some(held) = self.backlog.pop(|_| true) {
            self.deliver(held.parcel(), onward)?;
        }
        Ok(())
    }

    fn remember(&mut self, flow: &Flow, state: State) {
        let carries = |state: &State| matches!(state, State::Plain(_) | State::Oradis);
        if self.states.len() >= MAX_FLOWS && self.states.get(flow).is_none() {
            self.capped.0 = true;
            self.states.retain(carries);
            if self.states.len() > MAX_FLOWS / 2 {
                self.states = Roster::default();
            }
        }
        if carries(&state) && self.hosts.len() < MAX_FLOWS {
            self.hosts.insert(flow.hosts());
        }
        self.states.insert(*flow, state);
    }

    /// Adds a datagram to the evidence about an open flow.
    fn weigh(&mut self, flow: &Flow, mut evidence: Evidence, data: &[u8], length: usize, ending: Ending) {
        let likeness = probe::likeness(self.catalogue, data, length);
        if likeness == Likeness::Perfect {
            return self.remember(flow, State::Plain(Trailer::default()));
        }
        if is_oradis(data, ending) {
            return self.remember(flow, State::Oradis);
        }
        evidence.datagrams += 1;
        if likeness > Likeness::None {
            // Without ports this is a LAN of its own, which has little else; with them, services have the low ones.
            let likely_place = flow.ports().all(|port| port >= 1024);
            evidence.likely = evidence.likely + 1;
            evidence.telling = evidence.telling || likely_place || likeness > Likeness::Chained;
            bits::ones(possible_trailers(data)).for_each(|length| evidence.trailers[length] += 1);
        }
        self.remember(
            flow,
            if evidence.datagrams < WINDOW { State::Open(evidence) } else { evidence.verdict(self.skipped) },
        );
    }

    fn deliver(&mut self, parcel: Parcel<'_>, onward: &mut impl Onward) -> Progress {
        let (&Cargo::Datagram { length, ending }, Some(flow)) = (&parcel.cargo, &parcel.origin.flow) else {
            return onward(parcel);
        };
        let run = match self.states.get(flow) {
            Some(State::Plain(trailer)) => return trailer.unwrap(&parcel, ending, onward),
            Some(State::Oradis) => return unwrap_oradis(&parcel, ending, onward),
            Some(&mut State::Open(evidence)) => {
                self.remember(flow, evidence.verdict(self.skipped));
                return self.deliver(parcel, onward);
            }
            Some(&mut State::Other { run }) => run,
            None => 0,
        };
        // Even here a datagram that is plainly ASTERIX is not lost, and a few likely ones in a row change the verdict.
        let likeness = probe::likeness(self.catalogue, parcel.data, length);
        let oradis = likeness < Likeness::Padded && is_oradis(parcel.data, ending);
        match (oradis || likeness >= Likeness::Sound, run) {
            (false, 0) => {}
            (false, _) => self.remember(flow, State::Other { run: 0 }),
            (true, ..2) => self.remember(flow, State::Other { run: run + 1 }),
            (true, _) => self.remember(flow, if oradis { State::Oradis } else { State::Plain(Trailer::default()) }),
        }
        if oradis {
            unwrap_oradis(&parcel, ending, onward)
        } else if likeness >= Likeness::Padded || (likeness == Likeness::Sound && run >= 2) {
            Trailer::default().unwrap(&parcel, ending, onward)
        } else if parcel.origin.live {
            // The user has named this port, so nothing on it is other traffic.
            if likeness > Likeness::None || self.catalogue.is_flawless(parcel.data) {
                return Trailer::default().unwrap(&parcel, ending, onward);
            }
            let why = format!("a datagram of {length} bytes holds no whole data block");
            onward(parcel.part(0..parcel.data.len(), Cargo::Damaged(why)))
        } else {
            if !self.has_met_tunnel && holds_udp_packet(parcel.data, TUNNEL_HEADERS) {
                self.has_met_tunnel = true;
                let note = format!("{flow} is a tunnel of an unknown kind, and is skipped though it may hold ASTERIX");
                onward(parcel.part(0..0, Cargo::Note(note)))?;
            }
            self.skipped += 1;
            *self.skipped_ports.entry(flow.ports().min()).or_default() += 1;
            Ok(())
        }
    }
}

fn is_open(states: &mut Roster<Flow, State>, parcel: &Parcel<'_>) -> bool {
    let flow = parcel.origin.flow.as_ref().filter(|_| matches!(parcel.cargo, Cargo::Datagram { .. }));
    matches!(flow.and_then(|flow| states.get(flow)), Some(State::Open(_)))
}
