//! Turns the `items` object of a JSON line back into a record, while it reads the text.
//!
//! Each writer takes the bit at which its value starts, and returns the bit after it. The fields of a group have
//! fixed places, so they can come in any order. The parts of a compound are sorted afterwards, if need be.

use std::ops::Range;

use super::element::{parse_hex, write_element};
use super::error::{EncodeError, Result, fail};
use super::json::{Cursor, Json, Key, Open};
use super::rewrite::presence_octets;
use crate::asterix::bits::{self, flag, ones};
use crate::asterix::decode::Measurer;
use crate::asterix::model::{
    Count, Edition, Extent, MAX_SLOTS, Node, NodeId, Path, Presence, Shape, Slot, Uap,
};

/// In 8-bit and in 6-bit text alike.
const SPACE: u32 = 32;

impl Edition {
    /// The bytes of a record, FSPEC included. Fields left out of a group are zero, or blank if they are text.
    pub fn encode_next(&self, cursor: &mut Cursor<'_>) -> Result<Vec<u8>> {
        let mut encoder = Encoder::new(self, *cursor, SPACE);
        let (mut end, own) = encoder.record().map_err(|error| error.within("items"))?;
        if let Some(pad) = own.pad {
            if pad.as_u64() != Some(0) {
                let error = EncodeError::new("expected 0, for text that is padded with zero codes");
                return Err(error.within("items.pad"));
            }
            encoder = Encoder::new(self, *cursor, 0);
            (end, _) = encoder.record()?;
        }
        *cursor = encoder.cursor;
        encoder.out.resize(end / 8, 0);
        Ok(encoder.out)
    }

    /// The same from a tree of values.
    pub fn encode(&self, items: &serde_json::Value) -> Result<Vec<u8>> {
        self.encode_next(&mut Cursor::new(&items.to_string()))
    }
}

struct Encoder<'e, 't> {
    edition: &'e Edition,
    /// At the start of the items, and at the value that is read next.
    items: Cursor<'t>,
    cursor: Cursor<'t>,
    /// Those of the record's UAP.
    slots: &'e [Option<Slot>],
    /// The code that fills up text.
    pad: u32,
    /// It is zero past what has been written.
    out: Vec<u8>,
    /// A stack of the parts of the compounds under way: each one's index, and its bytes.
    parts: Vec<(usize, Range<usize>)>,
}

/// The members that are our own, and no fields.
#[derive(Clone, Copy, Default)]
struct OwnMembers<'t> {
    extra: Option<Json<'t>>,
    unread: Option<Json<'t>>,
    pad: Option<Json<'t>>,
}

impl OwnMembers<'_> {
    fn extra_bytes(&self) -> Result<Vec<u8>> {
        let bytes = self.extra.map(parse_hex).transpose();
        Ok(bytes
            .map_err(|error| error.within("extra"))?
            .unwrap_or_default())
    }
}

/// The fields of an object, by index. `None` is a gap.
trait Fields: Copy {
    fn count(self) -> usize;
    fn at(self, index: usize) -> Option<NodeId>;

    #[inline(always)]
    fn name(self, index: usize, edition: &Edition) -> &str {
        self.at(index).map_or("", |id| &edition.node(id).name)
    }

    fn names(self, edition: &Edition) -> impl Iterator<Item = &str> {
        let names = (0..self.count()).map(move |index| self.name(index, edition));
        names.filter(|name| !name.is_empty())
    }
}

impl<T: Copy + Into<Option<NodeId>>> Fields for &[T] {
    fn count(self) -> usize {
        self.len()
    }

    fn at(self, index: usize) -> Option<NodeId> {
        self[index].into()
    }
}

#[derive(Clone, Copy)]
struct Slots<'e>(&'e [Option<Slot>]);

impl Fields for Slots<'_> {
    fn count(self) -> usize {
        self.0.len()
    }

    fn at(self, index: usize) -> Option<NodeId> {
        self.0[index].map(|slot| slot.node)
    }
}

impl<'e, 't> Encoder<'e, 't> {
    fn new(edition: &'e Edition, items: Cursor<'t>, pad: u32) -> Self {
        Self {
            edition,
            items,
            cursor: items,
            slots: &[],
            pad,
            out: vec![0; 96],
            parts: Vec::with_capacity(32),
        }
    }

    fn record(&mut self) -> Result<(usize, OwnMembers<'t>)> {
        let edition = self.edition;
        let value = edition
            .selector
            .as_ref()
            .and_then(|path| self.selected(path));
        let is_chosen = |uap: &&Uap| value.is_some_and(|value| uap.when.contains(&value));
        let chosen = edition.uaps.iter().find(is_chosen);
        let slots = &chosen.unwrap_or(&edition.uaps[0]).slots[..];
        self.slots = match (&edition.selector, chosen) {
            (Some(_), None) => slots.get(..edition.common_frns).unwrap_or(slots),
            _ => slots,
        };
        self.compound(Slots(self.slots), Presence::Fx, &["pad"], 0)
            .map_err(|error| self.item_of_another_uap(chosen).unwrap_or(error))
    }

    /// The error for an item that the edition has, but not in the record's UAP.
    #[cold]
    fn item_of_another_uap(&self, chosen: Option<&Uap>) -> Option<EncodeError> {
        let edition = self.edition;
        let selector = &edition.selector.as_ref()?.text;
        let is_offered = |name: &str| {
            let mut offered = self.slots.iter().flatten();
            offered.any(|slot| &*edition.node(slot.node).name == name)
        };
        let mut names = edition.items.iter().map(|&id| &*edition.node(id).name);
        let key = names.find(|name| self.items.find(name).is_some() && !is_offered(name))?;
        let message = match chosen {
            Some(uap) => format!(
                "the {} UAP, which {selector} chooses, has no such item",
                uap.name
            ),
            None => format!("this needs a valid {selector}, which chooses the UAP"),
        };
        Some(EncodeError::new(message).within(key))
    }

    /// The raw value that a selector will have on the wire.
    fn selected(&self, path: &Path) -> Option<u64> {
        let (parents, name) = path.text.rsplit_once('.').unwrap_or(("", &path.text));
        let parent = parents
            .split_terminator('.')
            .try_fold(self.items, Cursor::find)?;
        let Some(cursor) = parent.find(name) else {
            return (!parents.is_empty()).then_some(0);
        };
        let node = self.edition.node(path.node);
        let mut alone = Self {
            cursor,
            ..Self::new(self.edition, self.items, self.pad)
        };
        alone.write(node, 0).ok()?;
        Some(bits::read(&alone.out, 0, node.bits))
    }

    #[inline(always)]
    fn open(&mut self, fields: impl Fields) -> Result<Open> {
        self.cursor.object().ok_or_else(|| {
            let names: Vec<&str> = fields.names(self.edition).collect();
            EncodeError::new(format!("expected an object with {}", names.join(", ")))
        })
    }

    /// Moves to the value of the next field, and returns its index and node. Of other keys, only `ours` may come.
    #[inline(always)]
    fn next_field(
        &mut self,
        open: &mut Open,
        fields: impl Fields,
        ours: &[&str],
        own: &mut OwnMembers<'t>,
    ) -> Result<Option<(usize, &'e Node)>> {
        let edition = self.edition;
        loop {
            let name = |index: usize| fields.name(index, edition);
            let place = match self.cursor.member(open, fields.count(), name)? {
                None => return Ok(None),
                Some(Key::Known(index)) => {
                    return Ok(fields.at(index).map(|id| (index, edition.node(id))));
                }
                Some(Key::Other(key)) if !ours.contains(&key) => {
                    return Err(EncodeError::misplaced(key, fields.names(edition)));
                }
                Some(Key::Other("extra")) => &mut own.extra,
                Some(Key::Other("unread")) => &mut own.unread,
                Some(Key::Other(_)) => &mut own.pad,
            };
            *place = Some(self.cursor.value()?);
        }
    }

    #[inline(always)]
    fn write(&mut self, node: &'e Node, at: usize) -> Result<usize> {
        let Shape::Element(element) = &node.shape else {
            return self.write_structure(node, at);
        };
        let json = self.cursor.value()?;
        write_element(element, node.bits, json, self.pad, &mut self.out, at)?;
        Ok(at + node.bits as usize)
    }

    #[inline(always)]
    fn write_field(&mut self, field: &'e Node, at: usize) -> Result<usize> {
        self.write(field, at)
            .map_err(|error| error.within(&field.name))
    }

    fn write_bytes(&mut self, bytes: &[u8], at: usize) -> usize {
        for (bit, &byte) in (at..).step_by(8).zip(bytes) {
            bits::write(&mut self.out, bit, 8, byte.into());
        }
        at + 8 * bytes.len()
    }

    #[inline(never)]
    fn write_structure(&mut self, node: &'e Node, at: usize) -> Result<usize> {
        let edition = self.edition;
        match &node.shape {
            Shape::Element(_) | Shape::Spare => {
                self.cursor.value().map(|_| at + node.bits as usize)
            }
            Shape::Group(fields) => self.group(fields, &[], at).map(|_| at + node.bits as usize),
            Shape::Compound {
                presence, parts, ..
            } => Ok(self.compound(&parts[..], *presence, &["unread"], at)?.0),
            Shape::Extended(extents) => self.extended(node, extents, at),
            Shape::List { count, entry } => {
                self.list(*count, at, |this, at| this.write(edition.node(*entry), at))
            }
            Shape::Explicit { body } => self.explicit(*body, at),
            Shape::Case { .. } => self.write(edition.choose(node, |path| self.selected(path)), at),
            Shape::Rfs => self.list(Count::Octets(1), at, Self::sequenced),
        }
    }

    /// Blanks the texts among some fields, in case they are left out.
    #[inline(always)]
    fn blank(&mut self, fields: &[NodeId], at: usize) {
        for field in fields.iter().map(|&id| self.edition.node(id)) {
            let text = field.element().filter(|element| element.kind.is_text());
            if let Some(width) = text.and_then(|text| text.kind.char_bits()) {
                for bit in (field.offset..field.offset + field.bits).step_by(width as usize) {
                    bits::write(&mut self.out, at + bit as usize, width, self.pad.into());
                }
            }
        }
    }

    fn group(&mut self, fields: &[NodeId], ours: &[&str], at: usize) -> Result<OwnMembers<'t>> {
        let mut own = OwnMembers::default();
        let mut open = self.open(fields)?;
        self.blank(fields, at);
        while let Some((_, field)) = self.next_field(&mut open, fields, ours, &mut own)? {
            self.write_field(field, at + field.offset as usize)?;
        }
        Ok(own)
    }

    fn extended(&mut self, node: &Node, extents: &[Extent], at: usize) -> Result<usize> {
        let object = self.cursor;
        let fields = &node.children()[..];
        let mut own = OwnMembers::default();
        let mut open = self.open(fields)?;
        let mut last = 0;
        self.blank(&extents[0].fields, at);
        let extend = |this: &mut Self, last: &mut usize| {
            bits::write(&mut this.out, at + 8 * extents[*last].end - 1, 1, 1);
            *last += 1;
            this.blank(&extents[*last].fields, at);
        };
        while let Some((_, field)) = self.next_field(&mut open, fields, &["extra"], &mut own)? {
            while field.offset as usize >= 8 * extents[last].end {
                extend(self, &mut last);
            }
            self.write_field(field, at + field.offset as usize)?;
        }
        let extra = own.extra_bytes()?;
        if !extra.is_empty() {
            let before = self
                .last_before_extra(node, extents, last, object, &extra)
                .map_err(|error| error.within("extra"))?;
            while last < before {
                extend(self, &mut last);
            }
            bits::write(&mut self.out, at + 8 * extents[last].end - 1, 1, 1);
        }
        Ok(self.write_bytes(&extra, at + 8 * extents[last].end))
    }

    /// The index of the extent that `extra` follows, given the last one of which `object` has a field.
    #[cold]
    fn last_before_extra(
        &self,
        node: &Node,
        extents: &[Extent],
        used: usize,
        object: Cursor<'t>,
        extra: &[u8],
    ) -> Result<usize> {
        let all_names = |extent: &Extent, holds: &dyn Fn(&str) -> bool| {
            let mut names = extent.fields.iter().map(|&id| &*self.edition.node(id).name);
            names.all(|name| name.is_empty() || holds(name))
        };
        let is_whole = |extent: &Extent| all_names(extent, &|name| object.find(name).is_some());
        let is_spare = |extent: &&Extent| all_names(extent, &|_| false);
        // A release that knew fewer extents wrote all fields of those that it knew, and the others as `extra`.
        let last = if extents[..=used].iter().all(is_whole) {
            used + extents[used + 1..].iter().take_while(is_spare).count()
        } else {
            let defined = extents.iter().rposition(|extent| !extent.is_repeat);
            defined.unwrap_or(0).max(used)
        };
        if !extents[last].fx {
            return fail("the last extent has no FX bit, so nothing can follow");
        }
        let item = [&vec![1; extents[last].end][..], extra].concat();
        if Measurer::new(self.edition, 0).measure(node, &item) != Ok(item.len()) {
            return fail("only the last extent may have an FX bit of 0, and it must");
        }
        Ok(last)
    }

    fn list(
        &mut self,
        count: Count,
        at: usize,
        entry: impl Fn(&mut Self, usize) -> Result<usize>,
    ) -> Result<usize> {
        let Some(mut open) = self.cursor.list() else {
            return fail("expected a list");
        };
        let count_bits = match count {
            Count::Octets(octets) => 8 * u32::from(octets),
            Count::Fx => 0,
        };
        let mut end = at + count_bits as usize;
        let mut length = 0;
        while self.cursor.has_more(&mut open)? {
            if count == Count::Fx && length > 0 {
                bits::write(&mut self.out, end - 1, 1, 1);
            }
            end = entry(self, end).map_err(|error| error.within(&format!("[{length}]")))?;
            end += usize::from(count == Count::Fx);
            length += 1;
        }
        match count {
            Count::Fx if length == 0 => fail("this list cannot be empty; leave the item out"),
            Count::Fx => Ok(end),
            _ if length >> count_bits != 0 => {
                fail(format!("{length} entries are more than the count can hold"))
            }
            _ => {
                bits::write(&mut self.out, at, count_bits, length);
                Ok(end)
            }
        }
    }

    fn compound(
        &mut self,
        parts: impl Fields,
        presence: Presence,
        ours: &[&str],
        at: usize,
    ) -> Result<(usize, OwnMembers<'t>)> {
        let edition = self.edition;
        let mut own = OwnMembers::default();
        let mut open = self.open(parts)?;
        let base = self.parts.len();
        let mut mask = 0;
        let mut end = at;
        while let Some((index, part)) = self.next_field(&mut open, parts, ours, &mut own)? {
            if mask & flag(index) != 0 {
                return Err(EncodeError::misplaced(&part.name, parts.names(edition)));
            }
            mask |= flag(index);
            let start = end;
            end = self.write_field(part, start)?;
            self.parts.push((index, start / 8..end / 8));
        }
        let missing = mask.trailing_ones() as usize;
        if matches!(presence, Presence::All(_)) && missing < parts.count() {
            let error = EncodeError::new("this field cannot be left out");
            return Err(error.within(parts.name(missing, edition)));
        }
        let unread = own
            .unread
            .map_or(Ok(0), |json| unread(json, presence, mask))
            .map_err(|error| error.within("unread"))?;
        let octets = presence_octets(mask | unread, presence);
        let length = self.arrange(base, octets, at / 8..end / 8);
        Ok((at + 8 * length, own))
    }

    /// Sorts the parts on the stack from `base`, which fill `bytes`, and puts `presence` before them.
    /// Returns the length of the whole.
    fn arrange(
        &mut self,
        base: usize,
        presence: impl ExactSizeIterator<Item = u8>,
        bytes: Range<usize>,
    ) -> usize {
        let lead = presence.len();
        if self.out.len() < bytes.end + lead {
            self.out.resize(bytes.end + lead, 0);
        }
        let parts = &mut self.parts[base..];
        if !parts.is_sorted_by_key(|(index, _)| *index) {
            parts.sort_by_key(|(index, _)| *index);
            let sorted = parts.iter().flat_map(|(_, bytes)| &self.out[bytes.clone()]);
            let sorted: Vec<u8> = sorted.copied().collect();
            self.out[bytes.clone()].copy_from_slice(&sorted);
        }
        self.parts.truncate(base);
        self.out.copy_within(bytes.clone(), bytes.start + lead);
        for (place, octet) in self.out[bytes.start..].iter_mut().zip(presence) {
            *place = octet;
        }
        lead + bytes.len()
    }

    fn explicit(&mut self, body: Option<NodeId>, at: usize) -> Result<usize> {
        let start = at + 8;
        let (end, rest) = match body.filter(|_| self.cursor.is_at_object()) {
            Some(body) => {
                let (end, own) = self.body(self.edition.node(body), start)?;
                (end, own.extra_bytes()?)
            }
            None => (start, parse_hex(self.cursor.value()?)?),
        };
        let end = self.write_bytes(&rest, end);
        let length = (end - start) / 8;
        if length > 254 {
            return fail(format!("{length} bytes are more than the 254 that fit"));
        }
        bits::write(&mut self.out, at, 8, length as u64 + 1);
        Ok(end)
    }

    /// The content of an explicit-length item, as far as it is defined.
    fn body(&mut self, node: &'e Node, at: usize) -> Result<(usize, OwnMembers<'t>)> {
        match &node.shape {
            Shape::Compound {
                presence, parts, ..
            } => self.compound(&parts[..], *presence, &["extra", "unread"], at),
            _ => {
                let own = self.group(&node.children(), &["extra"], at)?;
                Ok((at + node.bits as usize, own))
            }
        }
    }

    /// One entry of a random field sequence.
    fn sequenced(&mut self, at: usize) -> Result<usize> {
        let is_plain = |id: &NodeId| !matches!(self.edition.node(*id).shape, Shape::Rfs);
        let items = self
            .slots
            .iter()
            .map(|slot| slot.map(|slot| slot.node).filter(is_plain));
        let items = &items.collect::<Vec<_>>()[..];
        let mut open = self.open(items)?;
        let own = &mut OwnMembers::default();
        if let Some((index, item)) = self.next_field(&mut open, items, &[], own)? {
            bits::write(&mut self.out, at, 8, index as u64 + 1);
            let end = self.write_field(item, at + 8)?;
            if !self.cursor.has_more(&mut open)? {
                return Ok(end);
            }
        }
        fail("expected exactly one item")
    }
}

/// The subfields that a compound announces without showing them, as a mask. They follow those that are `present`.
fn unread(json: Json<'_>, presence: Presence, present: u64) -> Result<u64> {
    let room = match presence {
        Presence::Fx => MAX_SLOTS as u64,
        Presence::Octets(octets) => 8 * u64::from(octets),
        Presence::All(_) => 0,
    };
    let first = ones(present).last().map_or(1, |index| index as u64 + 2);
    let add = |mask: u64, number: Json<'_>| {
        let number = number.as_u64().filter(|n| (first..=room).contains(n))?;
        Some(mask | 1 << (number - 1))
    };
    match json.entries().and_then(|mut all| all.try_fold(0, add)) {
        Some(mask) => Ok(mask),
        None => fail(format!(
            "expected a list of subfield numbers from {first} to {room}"
        )),
    }
}
