//! Counts what a feed holds, for each input, flow, source and category.

mod report;

use std::collections::BTreeMap;
use std::sync::Arc;

use foldhash::{HashMap, HashSet};

use super::MAX_SOURCES;
use super::pulse::Pulse;
use super::spread::Spread;
use crate::asterix::{MessageType, Role, Source, bits};
use crate::feed::{Fault, LIVE, Origin, Report, Sink, TimeSource, Worker};
use crate::input::{Progress, Stamp};
use crate::net::Flow;
use crate::query::Duplicates;

const MAX_FLOWS: usize = 1000;
/// Track numbers and addresses that are remembered, for all sources together.
const MAX_IDENTITIES: usize = 1 << 20;

/// The records of one source in one edition of a category.
struct Stream {
    cat: u8,
    /// The edition's id and name; none if only errors have come.
    edition: Option<(usize, Arc<str>)>,
    records: u64,
    errors: u64,
    duplicates: u64,
    types: Vec<(Option<MessageType>, u64)>,
    /// By index in the edition.
    items: [u64; 64],
    tracks: HashSet<u32>,
    aircraft: HashSet<u32>,
}

#[derive(Default)]
struct Station {
    source: Option<Source>,
    streams: Vec<Stream>,
    pulse: Pulse,
    delay: Spread,
}

#[derive(Default)]
struct Input {
    records: u64,
    errors: u64,
    /// The first and last reception, and the first and last time of day.
    received: Option<(Stamp, Stamp)>,
    tod: Option<(f64, f64)>,
    /// The seconds that its sources' clocks span.
    elapsed: f64,
}

#[derive(Default)]
pub struct Summary {
    inputs: BTreeMap<u32, Input>,
    file: u32,
    live: bool,
    input: Input,
    /// Records and errors. Flows beyond the cap count under `None`.
    flows: HashMap<Option<Flow>, (u64, u64)>,
    stations: Vec<Station>,
    places: HashMap<Option<Source>, usize>,
    duplicates: Duplicates,
    identities: usize,
}

impl Station {
    #[inline]
    fn stream(&mut self, cat: u8, edition: Option<(usize, &Arc<str>)>) -> &mut Stream {
        let id = edition.map(|(id, _)| id);
        let fits = |stream: &Stream| {
            stream.cat == cat && (id.is_none() || stream.edition.as_ref().is_none_or(|own| Some(own.0) == id))
        };
        let index = self.streams.iter().rposition(fits).unwrap_or(self.streams.len());
        if index == self.streams.len() {
            let (types, tracks, aircraft) = Default::default();
            self.streams.push(Stream {
                cat,
                edition: None,
                records: 0,
                errors: 0,
                duplicates: 0,
                types,
                items: [0; 64],
                tracks,
                aircraft,
            });
        }
        let stream = &mut self.streams[index];
        if stream.edition.is_none() {
            stream.edition = edition.map(|(id, name)| (id, name.clone()));
        }
        stream
    }
}

impl Summary {
    fn end_input(&mut self) {
        self.stations.iter_mut().for_each(|station| _ = station.pulse.end(self.input.elapsed));
        self.inputs.insert(if self.live { LIVE } else { self.file }, std::mem::take(&mut self.input));
    }

    /// Counts a line for its input and its flow.
    #[inline]
    fn enter(&mut self, origin: &Origin, records: u64) {
        // Sockets are read at once, and count as one input.
        if origin.file != self.file && !(origin.live && self.live) {
            self.end_input();
            self.file = origin.file;
        }
        self.live = origin.live;
        let input = &mut self.input;
        (input.records, input.errors) = (input.records + records, input.errors + 1 - records);
        if origin.time != Stamp::Unknown {
            input.received.get_or_insert((origin.time, origin.time)).1 = origin.time;
        }
        if origin.flow.is_some() {
            let has_room = self.flows.len() < MAX_FLOWS || self.flows.contains_key(&origin.flow);
            let counts = self.flows.entry(origin.flow.filter(|_| has_room)).or_default();
            *counts = (counts.0 + records, counts.1 + 1 - records);
        }
    }

    /// The index of a source's station.
    #[inline]
    fn place(&mut self, source: Option<Source>) -> usize {
        if let Some(&place) = self.places.get(&source) {
            return place;
        }
        let source = source.filter(|_| self.stations.len() < MAX_SOURCES);
        *self.places.entry(source).or_insert_with(|| {
            self.stations.push(Station { source, ..Station::default() });
            self.stations.len() - 1
        })
    }
}

impl Worker for Summary {}

impl Sink for Summary {
    fn record(&mut self, report: &Report<'_>) -> Progress {
        let Report { record, origin, facts } = report;
        self.enter(origin, 1);
        let (place, is_copy) = (self.place(facts.source), self.duplicates.is_copy(report));
        let station = &mut self.stations[place];
        if !is_copy {
            station.pulse.add(report, &mut self.input.elapsed, |_| {});
        }
        if let (Some(tod), false) = (facts.tod, is_copy) {
            self.input.tod.get_or_insert((tod, tod)).1 = tod;
            if let Some(received) = origin.time.of_day().filter(|_| facts.tod_from != Some(TimeSource::Azimuth)) {
                station.delay.add(Stamp::between(tod, received));
            }
        }
        let stream = station.stream(facts.block.cat, Some((record.edition.id, &record.edition.name)));
        (stream.records, stream.duplicates) = (stream.records + 1, stream.duplicates + u64::from(is_copy));
        match stream.types.iter_mut().find(|(kind, _)| *kind == facts.kind) {
            Some((_, count)) => *count += 1,
            None => stream.types.extend((stream.types.len() < 256).then_some((facts.kind, 1))),
        }
        bits::ones(record.layout.items).for_each(|item| stream.items[item % 64] += 1);
        if !is_copy && self.identities < MAX_IDENTITIES {
            for (role, known) in [(Role::Track, &mut stream.tracks), (Role::Address, &mut stream.aircraft)] {
                self.identities += usize::from(record.role(role).is_some_and(|value| known.insert(value.raw() as u32)));
            }
        }
        Ok(())
    }

    fn fault(&mut self, fault: &Fault<'_>) -> Progress {
        self.enter(fault.origin, 0);
        if let Some(block) = fault.block {
            let place = self.place(fault.source);
            self.stations[place].stream(block.cat, None).errors += 1;
        }
        Ok(())
    }
}
