//! Reports copied out of the input's buffer, so that another thread can work on them.

use std::ops::Range;

use crate::asterix::{Catalogue, Layout, Record};
use crate::feed::{DateAndSite, PerEdition};
use crate::feed::{Facts, Fault, Origin, Report, Sink};
use crate::input::Progress;

/// A batch of longer records ends early.
const BYTES_A_RECORD: usize = 128;

#[derive(Default)]
struct BatchedRecord {
    origin: Origin,
    edition: u32,
    bytes: Range<u32>,
    facts: Facts,
    layout: Layout,
}

#[derive(Default)]
pub struct Batch {
    bytes: Vec<u8>,
    /// Only the first `count` are current. The others keep their memory, so that an entry is written only once.
    entries: Vec<BatchedRecord>,
    count: usize,
    /// One for each entry, or none at all.
    places: Vec<DateAndSite>,
    /// Each with the number of records that precede it.
    faults: Vec<(usize, OwnedFault)>,
}

struct OwnedFault {
    origin: Origin,
    offset: u64,
    block: Option<crate::feed::Block>,
    source: Option<crate::asterix::Source>,
    kind: crate::feed::FaultKind,
    item: Option<Box<str>>,
    message: Box<str>,
    bytes: Range<u32>,
}

impl Batch {
    #[inline]
    pub fn is_full(&self, records: usize) -> bool {
        self.count + self.faults.len() >= records || self.bytes.len() >= records * BYTES_A_RECORD
    }

    pub fn is_empty(&self) -> bool {
        self.count == 0 && self.faults.is_empty()
    }

    #[inline]
    fn keep(&mut self, bytes: &[u8]) -> Range<u32> {
        let start = self.bytes.len() as u32;
        self.bytes.extend_from_slice(bytes);
        start..self.bytes.len() as u32
    }

    #[inline(always)]
    pub fn push(&mut self, report: &Report<'_>) {
        let bytes = self.keep(report.record.bytes);
        if self.count == self.entries.len() {
            self.grow();
        }
        let entry = &mut self.entries[self.count];
        entry.edition = report.record.edition.id as u32;
        entry.bytes = bytes;
        entry.origin = *report.origin;
        entry.facts = *report.facts;
        entry.layout.clone_from(report.record.layout);
        if let Some(place) = report.place {
            self.places.push(*place);
        }
        self.count += 1;
    }

    #[cold]
    fn grow(&mut self) {
        self.entries
            .resize_with((2 * self.count).max(8), BatchedRecord::default);
    }

    pub fn push_fault(&mut self, fault: &Fault<'_>) {
        let &Fault {
            origin,
            offset,
            block,
            source,
            kind,
            item,
            message,
            bytes,
        } = fault;
        let item = item.map(Box::from);
        let message = message.into();
        let bytes = self.keep(bytes);
        self.faults.push((
            self.count,
            OwnedFault {
                origin: *origin,
                offset,
                block,
                source,
                kind,
                item,
                message,
                bytes,
            },
        ));
    }

    /// Hands everything to `sink` in its order, and empties the batch for its next use.
    pub fn drain(&mut self, catalogue: &Catalogue, sink: &mut impl Sink) -> Progress {
        let bytes = |range: &Range<u32>| &self.bytes[range.start as usize..range.end as usize];
        let mut faults = self.faults.iter();
        let mut done = 0;
        let mut editions = PerEdition::default();
        loop {
            let next = faults.next();
            let end = next.map_or(self.count, |(position, _)| *position);
            for (entry, index) in self.entries[done..end].iter().zip(done..) {
                let cat = entry.facts.block.cat;
                let id = entry.edition as usize;
                let edition = *editions.by_id(id, || {
                    catalogue
                        .edition(cat, id)
                        .expect("the record was split in it")
                });
                let record = &Record {
                    edition,
                    bytes: bytes(&entry.bytes),
                    layout: &entry.layout,
                };
                let origin = &entry.origin;
                let place = self.places.get(index);
                sink.record(&Report {
                    record,
                    origin,
                    facts: &entry.facts,
                    place,
                })?;
            }
            let Some((
                _,
                fault @ OwnedFault {
                    origin, message, ..
                },
            )) = next
            else {
                break;
            };
            let &OwnedFault {
                offset,
                block,
                source,
                kind,
                ..
            } = fault;
            sink.fault(&Fault {
                origin,
                offset,
                block,
                source,
                kind,
                item: fault.item.as_deref(),
                message,
                bytes: bytes(&fault.bytes),
            })?;
            done = end;
        }
        self.bytes.clear();
        self.places.clear();
        self.count = 0;
        self.faults.clear();
        Ok(())
    }
}
