//! Payloads to reports: finds the flows that carry ASTERIX, decodes their blocks, and adds source and time.

mod backlog;
mod clock;
mod decoder;
mod editions;
mod event;
mod flows;
mod probe;

use std::collections::BTreeMap;

pub use editions::{PerEdition, Pin};
pub use event::{Block, Fault, FaultKind, Ignored, Note, Origin, Report, Sink, TimeSource};

use crate::asterix::Catalogue;
use crate::input::{self, Container, Content, Ending, Failure, Frame, Progress, Receiver, Stream};
use crate::net::{self, Carried};
use backlog::{Cargo, Parcel};
use decoder::Decoder;
use flows::Flows;

/// What the user says about the inputs.
#[derive(Default)]
pub struct Settings {
    pub catalogue: Catalogue,
    pub container: Option<Container>,
    pub pins: Vec<Pin>,
}

/// What an input held.
#[derive(Default)]
pub struct Tally {
    /// `None` for an empty input.
    pub container: Option<&'static str>,
    pub frames: u64,
    /// Payloads that were taken for ASTERIX, whether or not they could be decoded.
    pub payloads: u64,
    /// Packets that hold no ASTERIX, by what they are.
    pub skipped: BTreeMap<&'static str, u64>,
}

/// Reads one input into `sink`. `file` is its index among the inputs.
pub fn read(stream: &mut Stream, file: u32, settings: &Settings, sink: &mut impl Sink) -> (Tally, Result<(), Failure>) {
    let catalogue = &settings.catalogue;
    let mut feed =
        Feed { file, flows: Flows::new(catalogue), decoder: Decoder::new(settings), tally: Tally::default(), sink };
    let mut container = None;
    let mut result = input::read(stream, settings.container, catalogue, &mut container, &mut feed);
    if !matches!(result, Err(Failure::Stopped(_))) {
        result = feed.release().map_err(Failure::Stopped).and(result);
    }
    if feed.flows.skipped > 0 {
        feed.tally.skipped.insert("UDP without ASTERIX", feed.flows.skipped);
    }
    (Tally { container, payloads: feed.decoder.payloads, ..feed.tally }, result)
}

struct Feed<'a, S> {
    file: u32,
    flows: Flows<'a>,
    decoder: Decoder<'a>,
    tally: Tally,
    sink: &'a mut S,
}

impl<S: Sink> Feed<'_, S> {
    /// Decides on all that is held back, with the evidence at hand.
    fn release(&mut self) -> Progress {
        self.flows.release(&mut |parcel| self.decoder.decode(parcel, self.sink))
    }
}

impl<S: Sink> Receiver for Feed<'_, S> {
    #[inline]
    fn frame(&mut self, frame: Frame<'_>) -> Progress {
        self.tally.frames = frame.number;
        let mut origin = Origin { file: self.file, frame: frame.number, time: frame.time, flow: None };
        let (data, cargo) = match frame.content {
            Content::Blocks(ending) => (frame.data, Cargo::Blocks(ending)),
            Content::Damaged(why) => (frame.data, Cargo::Damaged(why)),
            Content::Packet { link, cut } => match net::unwrap(link, frame.data) {
                Carried::Datagram { flow, payload, length } => {
                    origin.flow = Some(flow);
                    let ending = cut.filter(|_| payload.len() < length).map_or(Ending::Intact, Ending::Cut);
                    (payload, Cargo::Datagram { length, ending })
                }
                Carried::Other(name) => {
                    let count = self.tally.skipped.entry(name).or_default();
                    *count += 1;
                    if (name, *count) != (net::UNSUPPORTED_LINK, 1) {
                        return Ok(());
                    }
                    (
                        &[][..],
                        Cargo::Note(format!("packets of link type {link} are skipped; capture on Ethernet or `any`")),
                    )
                }
            },
        };
        let parcel = Parcel { origin: &origin, offset: frame.offset, data, cargo };
        self.flows.accept(parcel, &mut |parcel| self.decoder.decode(parcel, self.sink))
    }

    fn idle(&mut self) -> Progress {
        self.release()?;
        self.sink.idle()
    }
}
