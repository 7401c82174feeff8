//! Reports copied out of the input's buffer, so that another thread can work on them.

use std::ops::Range;

use super::event::{Facts, Fault, Origin, Report, Sink};
use crate::asterix::{Catalogue, Layout, Record};
use crate::input::Progress;

/// Large enough to make the hand-over cheap, and small enough to stay in the cache.
const RECORDS: usize = 1024;
const BYTES: usize = 128 * 1024;

struct Entry {
    origin: u32,
    edition: u32,
    bytes: Range<u32>,
    facts: Facts,
    layout: Layout,
}

#[derive(Default)]
pub struct Batch {
    bytes: Vec<u8>,
    origins: Vec<Origin>,
    entries: Vec<Entry>,
    /// Each with the number of records that precede it.
    faults: Vec<(usize, OwnedFault)>,
}

struct OwnedFault {
    origin: Origin,
    offset: u64,
    block: Option<super::Block>,
    source: Option<crate::asterix::Source>,
    kind: super::FaultKind,
    item: Option<Box<str>>,
    message: Box<str>,
    bytes: Range<u32>,
}

impl Batch {
    #[inline]
    pub fn is_full(&self) -> bool {
        self.entries.len() + self.faults.len() >= RECORDS || self.bytes.len() >= BYTES
    }

    pub fn is_empty(&self) -> bool {
        self.entries.is_empty() && self.faults.is_empty()
    }

    #[inline]
    fn keep(&mut self, bytes: &[u8]) -> Range<u32> {
        let start = self.bytes.len() as u32;
        self.bytes.extend_from_slice(bytes);
        start..self.bytes.len() as u32
    }

    #[inline]
    pub fn push(&mut self, report: &Report<'_>) {
        if self.origins.last() != Some(report.origin) {
            self.origins.push(*report.origin);
        }
        let (origin, edition, bytes) =
            (self.origins.len() as u32 - 1, report.record.edition.id as u32, self.keep(report.record.bytes));
        self.entries.push(Entry { origin, edition, bytes, facts: report.facts, layout: report.record.layout.clone() });
    }

    pub fn push_fault(&mut self, fault: &Fault<'_>) {
        let &Fault { origin, offset, block, source, kind, item, message, bytes } = fault;
        let (item, message, bytes) = (item.map(Box::from), message.into(), self.keep(bytes));
        self.faults.push((
            self.entries.len(),
            OwnedFault { origin: *origin, offset, block, source, kind, item, message, bytes },
        ));
    }

    /// Hands everything to `sink` in its order, and empties the batch for its next use.
    pub fn drain(&mut self, catalogue: &Catalogue, sink: &mut impl Sink) -> Progress {
        let bytes = |range: &Range<u32>| &self.bytes[range.start as usize..range.end as usize];
        let (mut faults, mut done) = (self.faults.iter(), 0);
        loop {
            let next = faults.next();
            let end = next.map_or(self.entries.len(), |(position, _)| *position);
            for entry in &self.entries[done..end] {
                let edition = catalogue
                    .edition(entry.facts.block.cat, entry.edition as usize)
                    .expect("the record was split in it");
                let record = Record { edition, bytes: bytes(&entry.bytes), layout: &entry.layout };
                sink.record(&Report { record, origin: &self.origins[entry.origin as usize], facts: entry.facts })?;
            }
            let Some((_, fault @ OwnedFault { origin, message, .. })) = next else { break };
            let &OwnedFault { offset, block, source, kind, .. } = fault;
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
        self.origins.clear();
        self.entries.clear();
        self.faults.clear();
        Ok(())
    }
}
