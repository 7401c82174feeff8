//! Counts what a feed holds, for each input, flow, source and category.

mod report;

use std::collections::BTreeMap;
use std::sync::Arc;

use foldhash::HashSet;

use super::MAX_SOURCES;
use super::chains::{Chains, Observer};
use super::histogram::Histogram;
use super::monitor::SourceMonitor;
use crate::asterix::{Edition, MessageType, Role, Source, bits};
use crate::cached_map::CachedMap;
use crate::feed::{Fault, LIVE, Origin, Report, Sink, TimeSource};
use crate::input::Progress;
use crate::net::Flow;
use crate::query::{Duplicates, Scope};
use crate::threads::Worker;
use crate::time::Stamp;

const MAX_FLOWS: usize = 1000;
/// Track numbers and addresses that are remembered, for all sources together.
const MAX_IDENTITIES: usize = 1 << 20;

/// The records of one source in one edition of a category.
#[derive(Default)]
struct CategorySummary {
    cat: u8,
    /// The edition's id and name; none if only errors have come.
    edition: Option<(usize, Arc<str>)>,
    records: u64,
    errors: u64,
    duplicates: u64,
    types: Vec<(Option<MessageType>, u64)>,
    /// By index in the edition.
    items: Vec<u64>,
    tracks: HashSet<u32>,
    aircraft: HashSet<u32>,
    /// How many records have each of the table's notes.
    notes: Vec<NoteCount>,
}

struct NoteCount {
    word: String,
    is_alert: bool,
    count: u64,
}

#[derive(Default)]
struct SourceSummary {
    streams: Vec<CategorySummary>,
    monitor: SourceMonitor,
    delay: Histogram,
}

/// The earliest and the latest of some times of day, in seconds that count on past midnight.
#[derive(Clone, Copy)]
struct DaySpan {
    earliest: f64,
    latest: f64,
}

impl DaySpan {
    fn include(&mut self, tod: f64) {
        let time = self.latest + Stamp::between(self.latest, tod);
        self.earliest = self.earliest.min(time);
        self.latest = self.latest.max(time);
    }
}

#[derive(Default)]
struct InputSummary {
    records: u64,
    errors: u64,
    /// The earliest and the latest reception.
    received: Option<(Stamp, Stamp)>,
    tod: Option<DaySpan>,
    /// The seconds that its sources' clocks span.
    elapsed: f64,
}

pub struct Summary<'a> {
    observer: Observer<'a>,
    chains: Chains,
    inputs: BTreeMap<u32, InputSummary>,
    file: u32,
    live: bool,
    input: InputSummary,
    /// Records and errors. Flows beyond the cap count under `None`.
    flows: CachedMap<Option<Flow>, (u64, u64)>,
    stations: CachedMap<Option<Source>, SourceSummary>,
    duplicates: Duplicates,
    identities: usize,
}

impl SourceSummary {
    #[inline(always)]
    fn stream(&mut self, edition: &Edition) -> &mut CategorySummary {
        match self.streams.iter().position(|stream| {
            stream
                .edition
                .as_ref()
                .is_some_and(|own| own.0 == edition.id)
        }) {
            Some(index) => &mut self.streams[index],
            None => {
                let stream = self.last_stream(edition.cat, |stream| stream.edition.is_none());
                stream.edition = Some((edition.id, edition.name.clone()));
                stream.items = vec![0; edition.items.len()];
                stream
            }
        }
    }

    /// The latest stream of a category that `fits`, or else a new one.
    #[cold]
    fn last_stream(&mut self, cat: u8, fits: fn(&CategorySummary) -> bool) -> &mut CategorySummary {
        let index = self
            .streams
            .iter()
            .rposition(|stream| stream.cat == cat && fits(stream))
            .unwrap_or_else(|| {
                self.streams.push(CategorySummary {
                    cat,
                    ..CategorySummary::default()
                });
                self.streams.len() - 1
            });
        &mut self.streams[index]
    }
}

impl<'a> Summary<'a> {
    pub fn new(scope: Scope<'a>) -> Self {
        Self {
            observer: Observer::new(scope),
            chains: Chains::default(),
            inputs: BTreeMap::new(),
            file: 0,
            live: false,
            input: InputSummary::default(),
            flows: CachedMap::default(),
            stations: CachedMap::default(),
            duplicates: Duplicates::default(),
            identities: 0,
        }
    }

    #[cold]
    fn end_input(&mut self) {
        self.stations
            .iter_mut()
            .for_each(|(_, station)| _ = station.monitor.end(self.input.elapsed));
        self.inputs.insert(
            if self.live { LIVE } else { self.file },
            std::mem::take(&mut self.input),
        );
    }

    /// Counts a line for its input and its flow.
    #[inline(always)]
    fn enter(&mut self, origin: &Origin, records: u64) {
        // Sockets are read at once, and count as one input.
        if origin.file != self.file && !(origin.live && self.live) {
            self.end_input();
            self.file = origin.file;
        }
        self.live = origin.live;
        let input = &mut self.input;
        input.records += records;
        input.errors = input.errors + 1 - records;
        if origin.time != Stamp::Unknown {
            let (earliest, latest) = input.received.get_or_insert((origin.time, origin.time));
            if origin.time.since(*latest).is_none_or(|step| step > 0.0) {
                *latest = origin.time;
            } else if origin.time.since(*earliest).is_some_and(|step| step < 0.0) {
                *earliest = origin.time;
            }
        }
        if origin.flow.is_some() {
            let counts = self
                .flows
                .capped(&origin.flow, MAX_FLOWS, || None, || (0, 0));
            *counts = (counts.0 + records, counts.1 + 1 - records);
        }
    }
}

impl Worker for Summary<'_> {}

impl Sink for Summary<'_> {
    #[inline]
    fn record(&mut self, report: &Report<'_>) -> Progress {
        let Report {
            record,
            origin,
            facts,
            ..
        } = *report;
        self.enter(origin, 1);
        let is_copy = self.duplicates.is_copy(report);
        let station =
            self.stations
                .capped(&facts.source, MAX_SOURCES, || None, SourceSummary::default);
        if !is_copy {
            station.monitor.add(report, &mut self.input.elapsed, |_| {});
        }
        if let (Some(tod), false) = (facts.tod, is_copy) {
            self.input
                .tod
                .get_or_insert(DaySpan {
                    earliest: tod,
                    latest: tod,
                })
                .include(tod);
            if let Some(received) = origin
                .time
                .of_day()
                .filter(|_| facts.tod_from != Some(TimeSource::Azimuth))
            {
                station.delay.add(Stamp::between(tod, received));
            }
        }
        let stream = station.stream(record.edition);
        stream.records += 1;
        stream.duplicates += u64::from(is_copy);
        let kind = record.message_type();
        match stream.types.iter_mut().find(|(own, _)| *own == kind) {
            Some((_, count)) => *count += 1,
            None => stream
                .types
                .extend((stream.types.len() < 256).then_some((kind, 1))),
        }
        for item in bits::ones(record.layout.items) {
            stream.items[item] += 1;
        }
        if is_copy {
            return Ok(());
        }
        let observation = self.observer.observe(report, |note| {
            match stream
                .notes
                .iter_mut()
                .find(|known| known.word == note.word)
            {
                Some(known) => known.count += 1,
                None => stream.notes.push(NoteCount {
                    word: note.word.to_owned(),
                    is_alert: note.is_alert,
                    count: 1,
                }),
            }
        });
        self.chains.add(report, observation.as_ref(), |_, _| {});
        if self.identities < MAX_IDENTITIES {
            let add = |known: &mut HashSet<u32>, raw: Option<u64>| {
                usize::from(raw.is_some_and(|raw| known.insert(raw as u32)))
            };
            self.identities += add(&mut stream.tracks, record.raw(Role::Track))
                + add(&mut stream.aircraft, record.raw(Role::Address));
        }
        Ok(())
    }

    fn fault(&mut self, fault: &Fault<'_>) -> Progress {
        self.enter(fault.origin, 0);
        if let Some(block) = fault.block {
            let station =
                self.stations
                    .capped(&fault.source, MAX_SOURCES, || None, SourceSummary::default);
            station.last_stream(block.cat, |_| true).errors += 1;
        }
        Ok(())
    }
}
