//! Decides, flow by flow, whether datagrams carry ASTERIX and how it is wrapped.
//!
//! One datagram proves little: a DNS query can chain like a block, and a real one can be damaged. So a new flow is
//! held back until one datagram is beyond doubt or several agree.

use foldhash::HashMap;

use super::backlog::{Backlog, Cargo, Onward, Parcel};
use super::probe;
use crate::asterix::{Catalogue, block};
use crate::input::{Ending, Judge, ORADIS, Progress, Unit};
use crate::net::Flow;

/// How many datagrams decide a doubtful flow.
const WINDOW: u8 = 8;
const MAX_FLOWS: usize = 1 << 15;

#[derive(Clone, Copy)]
enum State {
    Open(Evidence),
    Plain,
    Oradis,
    /// `run` counts the latest datagrams that were ASTERIX all the same.
    Other {
        run: u8,
    },
}

#[derive(Clone, Copy, Default)]
struct Evidence {
    datagrams: u8,
    /// Most of their bytes are records.
    sound: u8,
    /// They are whole blocks, though these do not parse.
    chained: u8,
    /// One of the latter is in a known category, and not on a service's port.
    known: bool,
}

/// How much one datagram looks like ASTERIX.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Likeness {
    None,
    Chained,
    Sound,
    Perfect,
}

pub struct Flows<'a> {
    catalogue: &'a Catalogue,
    states: HashMap<Flow, State>,
    backlog: Backlog,
    /// Datagrams that hold no ASTERIX.
    pub skipped: u64,
}

/// `length` is what was sent, of which `data` may be only the start.
fn likeness(catalogue: &Catalogue, data: &[u8], length: usize) -> Likeness {
    if data.get(block::HEADER).is_none_or(|&fspec| fspec == 0)
        || block::length(data).is_some_and(|first| first > length)
    {
        return Likeness::None;
    }
    let mut blocks = block::chain(data);
    let sound: usize = blocks.by_ref().filter(|block| probe::is_sound(catalogue, block)).map(<[u8]>::len).sum();
    let (rest, missing) = (blocks.rest, length - data.len());
    let whole = rest.len() < data.len() && rest.iter().all(|&byte| byte == 0);
    if sound == length {
        Likeness::Perfect
    } else if 2 * sound >= data.len() || (sound > 0 && whole) || (missing > 0 && probe::begins_well(catalogue, rest)) {
        Likeness::Sound
    } else if rest.is_empty() || block::length(rest) == Some(rest.len() + missing) {
        Likeness::Chained
    } else {
        Likeness::None
    }
}

/// The ranges of the whole ORADIS frames at the start of a datagram.
fn oradis_frames(data: &[u8]) -> impl Iterator<Item = std::ops::Range<usize>> {
    let mut end = 0;
    std::iter::from_fn(move || {
        let Unit::Whole(size) = ORADIS.unit(&data[end..]) else { return None };
        end += size;
        Some(end - size..end)
    })
}

/// Two lengths that agree in every frame are proof enough, also for categories that we cannot parse.
fn is_oradis(data: &[u8], ending: Ending) -> bool {
    let mut end = 0;
    let agree = oradis_frames(data).all(|frame| {
        end = frame.end;
        let mut blocks = block::chain(&data[frame.start..][ORADIS.payload(frame.len())]);
        blocks.by_ref().all(|block| block.get(block::HEADER).is_some_and(|&fspec| fspec != 0)) && blocks.rest.is_empty()
    });
    agree && end > 0 && (ending != Ending::Intact || data[end..].iter().all(|&byte| byte == 0))
}

impl Evidence {
    fn verdict(self) -> State {
        let likely = 2 * (self.sound + self.chained) >= self.datagrams;
        if likely && (self.sound > 0 || self.known || self.chained > 1) {
            State::Plain
        } else {
            State::Other { run: 0 }
        }
    }
}

impl<'a> Flows<'a> {
    pub fn new(catalogue: &'a Catalogue) -> Self {
        Self { catalogue, states: HashMap::default(), backlog: Backlog::default(), skipped: 0 }
    }

    #[inline]
    pub fn accept(&mut self, parcel: Parcel<'_>, onward: &mut impl Onward) -> Progress {
        let state = match (&parcel.cargo, &parcel.origin.flow) {
            (&Cargo::Datagram { length, ending }, Some(flow)) => match self.states.get(flow) {
                None | Some(State::Open(_)) => self.weigh(flow, parcel.data, length, ending),
                Some(&state) => state,
            },
            _ => State::Plain,
        };
        if self.backlog.is_empty() && !matches!(state, State::Open(_)) {
            return self.deliver(parcel, state, onward);
        }
        self.backlog.push(parcel);
        self.drain(false, onward)
    }

    /// Decides every open flow with the evidence at hand.
    pub fn release(&mut self, onward: &mut impl Onward) -> Progress {
        self.drain(true, onward)
    }

    fn remember(&mut self, flow: &Flow, state: State) -> State {
        if self.states.len() >= MAX_FLOWS && !self.states.contains_key(flow) {
            // A forgotten flow is simply judged again.
            self.states.retain(|_, state| matches!(state, State::Plain | State::Oradis));
            if self.states.len() > MAX_FLOWS / 2 {
                self.states.clear();
            }
        }
        self.states.insert(*flow, state);
        state
    }

    /// Adds a datagram to the evidence about an open flow.
    fn weigh(&mut self, flow: &Flow, data: &[u8], length: usize, ending: Ending) -> State {
        let mut evidence =
            if let Some(State::Open(evidence)) = self.states.get(flow) { *evidence } else { Evidence::default() };
        evidence.datagrams += 1;
        match likeness(self.catalogue, data, length) {
            Likeness::Perfect => return self.remember(flow, State::Plain),
            _ if is_oradis(data, ending) => return self.remember(flow, State::Oradis),
            Likeness::Sound => evidence.sound += 1,
            Likeness::Chained => {
                evidence.chained += 1;
                evidence.known |= self.catalogue.knows(data[0]) && flow.ports().all(|port| port >= 1024);
            }
            Likeness::None => {}
        }
        self.remember(flow, if evidence.datagrams < WINDOW { State::Open(evidence) } else { evidence.verdict() })
    }

    fn drain(&mut self, all: bool, onward: &mut impl Onward) -> Progress {
        let state = |states: &HashMap<Flow, State>, parcel: &Parcel<'_>| match (&parcel.cargo, &parcel.origin.flow) {
            (Cargo::Datagram { .. }, Some(flow)) => states.get(flow).copied().unwrap_or(State::Other { run: 0 }),
            _ => State::Plain,
        };
        while let Some(held) = self.backlog.pop(|parcel| all || !matches!(state(&self.states, parcel), State::Open(_)))
        {
            let parcel = held.parcel();
            let state = match (state(&self.states, &parcel), &parcel.origin.flow) {
                (State::Open(evidence), Some(flow)) => self.remember(flow, evidence.verdict()),
                (state, _) => state,
            };
            self.deliver(parcel, state, onward)?;
        }
        Ok(())
    }

    #[inline]
    fn deliver(&mut self, parcel: Parcel<'_>, state: State, onward: &mut impl Onward) -> Progress {
        let (&Cargo::Datagram { length, ending }, Some(flow)) = (&parcel.cargo, &parcel.origin.flow) else {
            return onward(parcel);
        };
        match state {
            State::Plain => unwrap_plain(&parcel, ending, onward),
            State::Oradis => unwrap_oradis(&parcel, ending, onward),
            State::Open(_) | State::Other { .. } => {
                // Even here a datagram that is plainly ASTERIX is not lost, and a few in a row change the verdict.
                let run = if let State::Other { run } = state { run } else { 0 };
                let changed = |state: State| if run < 2 { State::Other { run: run + 1 } } else { state };
                if likeness(self.catalogue, parcel.data, length) >= Likeness::Sound {
                    self.remember(flow, changed(State::Plain));
                    unwrap_plain(&parcel, ending, onward)
                } else if is_oradis(parcel.data, ending) {
                    self.remember(flow, changed(State::Oradis));
                    unwrap_oradis(&parcel, ending, onward)
                } else {
                    if run > 0 {
                        self.remember(flow, State::Other { run: 0 });
                    }
                    self.skipped += 1;
                    Ok(())
                }
            }
        }
    }
}

#[inline]
fn unwrap_plain(parcel: &Parcel<'_>, ending: Ending, onward: &mut impl Onward) -> Progress {
    onward(parcel.part(0..parcel.data.len(), Cargo::Blocks(ending)))
}

fn unwrap_oradis(parcel: &Parcel<'_>, ending: Ending, onward: &mut impl Onward) -> Progress {
    let (mut end, length) = (0, parcel.data.len());
    for frame in oradis_frames(parcel.data) {
        let payload = frame.start + ORADIS.payload(frame.len()).start;
        onward(parcel.part(frame.start..payload, Cargo::Ignored("ORADIS header")))?;
        onward(parcel.part(payload..frame.end, Cargo::Blocks(Ending::Intact)))?;
        end = frame.end;
    }
    let payload = end + ORADIS.payload(length.max(16)).start;
    match ending {
        Ending::Cut(_) => {
            onward(parcel.part(end..payload.min(length), Cargo::Ignored("ORADIS header")))?;
            onward(parcel.part(payload.min(length)..length, Cargo::Blocks(ending)))
        }
        _ if end == length => Ok(()),
        _ if parcel.data[end..].iter().all(|&byte| byte == 0) => {
            onward(parcel.part(end..length, Cargo::Ignored("padding")))
        }
        _ => onward(
            parcel.part(end..length, Cargo::Damaged(format!("{} bytes are no whole ORADIS frame", length - end))),
        ),
    }
}
