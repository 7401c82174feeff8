//! Cuts payloads into blocks and blocks into records, and accounts for every byte that is left over.

use super::Settings;
use super::backlog::{Backlog, Cargo, Parcel};
use super::clock::Clocks;
use super::context::Context;
use super::editions::{Choice, Editions, peek_source, pinned};
use super::event::{Block, Doubts, Facts, Fault, FaultKind, Ignored, Note, Origin, Report, Sink};
use crate::asterix::{Category, DecodeError, Edition, Layout, Record, Source, block};
use crate::input::{Cut, Ending, Progress};

pub struct Decoder<'a> {
    settings: &'a Settings,
    /// The records of the block at hand. Only the first few entries are current: the rest keep their memory.
    records: Vec<(&'a Edition, Layout)>,
    editions: Editions<'a>,
    /// Payloads that wait for the choice of an edition.
    backlog: Backlog,
    clocks: Clocks,
    context: Context<'a>,
    pub payloads: u64,
}

/// A block as far as it is there.
struct Received<'a> {
    origin: &'a Origin,
    block: Block,
    data: &'a [u8],
    /// Why the block is shorter than it claims, if it is.
    shortfall: Option<(FaultKind, String)>,
    damage_follows: bool,
}

fn cut_reason(cut: Cut) -> (FaultKind, String) {
    match cut {
        Cut::SnapLength(length) => {
            (FaultKind::Snapped, format!("the capture's snap length of {length} bytes cut the packet"))
        }
        Cut::Fragment => (FaultKind::Damage, "an IP fragment is missing".to_owned()),
        Cut::Segment => (FaultKind::Damage, "a TCP segment is missing".to_owned()),
        Cut::EndOfInput => (FaultKind::Damage, "the input is cut short".to_owned()),
    }
}

impl<'a> Decoder<'a> {
    pub fn new(settings: &'a Settings) -> Self {
        Self {
            settings,
            records: Vec::new(),
            editions: Editions::new(settings),
            backlog: Backlog::default(),
            clocks: Clocks::default(),
            context: Context::new(settings),
            payloads: 0,
        }
    }

    #[inline]
    pub fn accept(&mut self, parcel: Parcel<'_>, sink: &mut impl Sink) -> Progress {
        if !self.editions.observe(&parcel) && self.backlog.is_empty() {
            return self.decode(parcel, sink);
        }
        self.backlog.push(parcel);
        while let Some(held) = self.backlog.pop(|parcel| !self.editions.awaits(parcel)) {
            self.decode(held.parcel(), sink)?;
        }
        Ok(())
    }

    /// Decodes all that is held back, on the evidence at hand.
    pub fn release(&mut self, sink: &mut impl Sink) -> Progress {
        while let Some(held) = self.backlog.pop(|_| true) {
            self.decode(held.parcel(), sink)?;
        }
        Ok(())
    }

    #[inline(always)]
    fn decode(&mut self, parcel: Parcel<'_>, sink: &mut impl Sink) -> Progress {
        let Parcel { origin, offset, data: bytes, .. } = parcel;
        match &parcel.cargo {
            Cargo::Blocks(ending) | Cargo::Datagram { ending, .. } => self.payload(&parcel, *ending, sink),
            Cargo::Damaged(message) | Cargo::Dropped(message) => {
                let kind = if let Cargo::Dropped(_) = parcel.cargo { FaultKind::Dropped } else { FaultKind::Damage };
                self.payloads += 1;
                sink.fault(&Fault { origin, offset, block: None, source: None, kind, item: None, message, bytes })
            }
            Cargo::Ignored(what) => sink.ignored(&Ignored { origin, offset, what, bytes }),
            Cargo::Note(text) => {
                sink.note(&Note { origin, cat: None, source: None, text });
                Ok(())
            }
        }
    }

    fn payload(&mut self, parcel: &Parcel<'_>, ending: Ending, sink: &mut impl Sink) -> Progress {
        self.payloads += 1;
        let (origin, mut offset, mut blocks) = (parcel.origin, parcel.offset, block::chain(parcel.data));
        while let Some(data) = blocks.next() {
            let block = Block { offset, cat: data[0], length: data.len() as u16 };
            let damage_follows = ending == Ending::Suspect && blocks.rest.is_empty();
            self.block(&Received { origin, block, data, shortfall: None, damage_follows }, sink)?;
            offset += data.len() as u64;
        }
        match (blocks.rest, ending) {
            ([], Ending::Intact | Ending::Suspect | Ending::Cut(Cut::EndOfInput)) => Ok(()),
            (rest, _) => self.remainder(origin, offset, rest, ending, sink),
        }
    }

    /// What is left of a payload after its whole blocks.
    #[cold]
    fn remainder(
        &mut self,
        origin: &Origin,
        offset: u64,
        bytes: &[u8],
        ending: Ending,
        sink: &mut impl Sink,
    ) -> Progress {
        let (claimed, left) = (block::length(bytes), bytes.len());
        let (kind, message) = match (ending, claimed) {
            (Ending::Cut(cut), None | Some(block::HEADER..)) => cut_reason(cut),
            _ if bytes.iter().all(|&byte| byte == 0) => {
                return sink.ignored(&Ignored { origin, offset, what: "padding", bytes });
            }
            (_, None) => (FaultKind::Damage, format!("a block header needs 3 bytes, {left} left")),
            (_, Some(length @ block::HEADER..)) => {
                (FaultKind::Damage, format!("the block needs {length} bytes, {left} left"))
            }
            (_, Some(length)) => (FaultKind::Damage, format!("a block length of {length} is less than the header")),
        };
        match claimed {
            Some(length @ block::HEADER..) if self.settings.catalogue.category(bytes[0]).is_some() => {
                let block = Block { offset, cat: bytes[0], length: length as u16 };
                self.block(
                    &Received { origin, block, data: bytes, shortfall: Some((kind, message)), damage_follows: false },
                    sink,
                )
            }
            _ => sink.fault(&Fault {
                origin,
                offset,
                block: None,
                source: None,
                kind,
                item: None,
                message: &message,
                bytes,
            }),
        }
    }

    /// Lays out the records of a block. Returns how many there are, and what stopped it early.
    #[inline(always)]
    fn split(
        &mut self,
        category: &'a Category,
        chosen: usize,
        data: &[u8],
    ) -> (usize, Option<(&'a Edition, DecodeError)>) {
        let pins = &self.settings.pins;
        let (mut count, mut rest, mut source) = (0, &data[block::HEADER..], None);
        let mut edition = category.edition(chosen);
        while !rest.is_empty() {
            if !pins.is_empty() {
                source = peek_source(category, rest).or(source);
                edition = category.edition(pinned(pins, category.number, source).unwrap_or(chosen));
            }
            if count == self.records.len() {
                self.records.push((edition, Layout::default()));
            }
            let entry = &mut self.records[count];
            entry.0 = edition;
            if let Err(error) = edition.split(rest, &mut entry.1) {
                return (count, Some((edition, error)));
            }
            (count, rest) = (count + 1, &rest[usize::from(entry.1.length)..]);
        }
        (count, None)
    }

    #[inline]
    fn block(&mut self, received: &Received<'_>, sink: &mut impl Sink) -> Progress {
        let &Received { origin, block, data, damage_follows, .. } = received;
        let Some(category) = self.settings.catalogue.category(block.cat) else {
            let (kind, message) = (FaultKind::UnknownCategory, &format!("CAT{:03} has no definition", block.cat));
            return sink.fault(&Fault {
                origin,
                offset: block.offset,
                block: Some(block),
                source: None,
                kind,
                item: None,
                message,
                bytes: data,
            });
        };
        let first = peek_source(category, &data[block::HEADER..]);
        let ours = self.settings.pins.is_empty() || pinned(&self.settings.pins, block.cat, first).is_none();
        let newest = Choice { edition: category.len() - 1, misfit: false };
        let (choice, news) = if ours { self.editions.choose(category, first) } else { (newest, None) };
        if let Some(text) = &news {
            sink.note(&Note { origin, cat: Some(block.cat), source: first, text });
        }
        let (count, failure) = self.split(category, choice.edition, data);
        let strange = failure.is_some() || self.records[..count].iter().any(|(_, layout)| layout.frns == 0);
        if ours && strange && received.shortfall.is_none() {
            self.editions.doubt(category, first, data);
        }
        let doubts = Doubts {
            block_fails: failure.is_some() || received.shortfall.is_some(),
            damage_follows,
            misfit: choice.misfit,
        };
        let (mut start, mut source): (usize, Option<Source>) = (block::HEADER, None);
        for (edition, layout) in &self.records[..count] {
            let record = Record { edition, bytes: &data[start..start + usize::from(layout.length)], layout };
            source = record.source().or(source);
            let trusted = !doubts.any();
            let (tod, tod_from) = self.clocks.time(&record, source, origin.time, trusted);
            let (day, site) = self.context.place(&record, source, tod, origin.time, trusted);
            let (offset, kind) = (block.offset + start as u64, record.message_type());
            sink.record(&Report {
                record,
                origin,
                facts: Facts { offset, block, source, kind, tod, tod_from, day, site, doubts },
            })?;
            start += record.bytes.len();
        }
        if !doubts.block_fails {
            return Ok(());
        }
        let item = failure.and_then(|(edition, error)| Some(&*edition.node(error.item?).name));
        let cause = failure.map(|(edition, error)| error.describe(edition));
        let (kind, message) = match (received.shortfall.clone(), cause) {
            (Some((kind, shortfall)), Some(cause)) => (kind, format!("{shortfall}: {cause}")),
            (Some(shortfall), None) => shortfall,
            (None, cause) => (FaultKind::Record, cause.unwrap_or_default()),
        };
        let (offset, bytes) = (block.offset + start as u64, &data[start..]);
        let source = peek_source(category, bytes).or(source);
        sink.fault(&Fault { origin, offset, block: Some(block), source, kind, item, message: &message, bytes })
    }
}
