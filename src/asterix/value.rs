//! Views into a record's bytes, and the one walk over them that every output shares.

use std::ops::{Bound, RangeBounds};

use super::bits::{self, ones};
use super::model::{Count, Edition, Element, Extent, Kind, MAX_SLOTS, Node, NodeId, Shape};
use super::split::{Layout, Ruler, presence};
use super::stride::Strides;

/// Borrowed bytes that are known to follow `edition`.
#[derive(Clone, Copy)]
pub struct Record<'a> {
    pub edition: &'a Edition,
    pub bytes: &'a [u8],
    pub layout: &'a Layout,
}

/// An item or a part of one, read on demand.
#[derive(Clone, Copy)]
pub struct Value<'a> {
    pub record: &'a Record<'a>,
    pub node: &'a Node,
    /// Position from the start of the record.
    pub bit: usize,
}

/// What a value is to a reader.
pub enum Form<'a> {
    Scalar(&'a Element),
    Spare,
    /// The content of an explicit-length item that has no definition, or does not follow it.
    Bytes(&'a [u8]),
    Object,
    List,
}

/// What a walk meets. The pieces of a value cover all its bits, in wire order.
pub enum Piece<'a> {
    Field(Value<'a>),
    Framing {
        role: Framing,
        bit: usize,
        bits: u32,
    },
    /// Bytes past the definition.
    Extra {
        bit: usize,
        bytes: &'a [u8],
    },
}

/// Bits that carry structure, not data.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Framing {
    Presence,
    Count,
    Length,
    Frn,
    Fx,
}

/// The node and position of each subfield that a compound has on the wire.
pub struct Subfields<'a> {
    record: &'a Record<'a>,
    strides: &'a Strides,
    /// Those that are still to come, and the octet of the first.
    mask: u64,
    start: usize,
}

impl Iterator for Subfields<'_> {
    type Item = (NodeId, usize);

    #[inline(always)]
    fn next(&mut self) -> Option<Self::Item> {
        let index = ones(self.mask).next()?;
        let (record, id, start) = (self.record, self.strides.nodes[index], self.start);
        self.mask &= self.mask - 1;
        let measured = || start + record.value(id, 8 * start).bits() / 8;
        self.start = self.strides.end(index, record.bytes, start).unwrap_or_else(measured);
        Some((id, 8 * start))
    }
}

impl<'a> Record<'a> {
    /// The item with this index in the edition, whether the FSPEC or RFS announces it.
    #[inline]
    pub fn item(&'a self, index: u8) -> Option<Value<'a>> {
        self.layout.start(index).map(|start| self.value(self.edition.items[usize::from(index)], start))
    }

    /// The 64 bits from the start of an item that is present.
    #[inline(always)]
    pub fn first_word(&self, item: u8) -> u64 {
        bits::window(self.bytes, self.layout.starts[usize::from(item) & MAX_SLOTS].into())
    }

    /// The FRN, node and position of each item that the FSPEC announces.
    #[inline]
    pub fn spans(&'a self) -> impl Iterator<Item = (usize, NodeId, usize)> {
        let (uap, starts) = (&self.edition.uaps[usize::from(self.layout.uap)], &self.layout.starts);
        let start = |index: usize| 8 * usize::from(starts[usize::from(uap.items[index]) & MAX_SLOTS]);
        ones(self.layout.frns).map(move |index| (index + 1, uap.strides.nodes[index], start(index)))
    }

    /// The items that the FSPEC announces, with their FRNs.
    #[inline]
    pub fn items(&'a self) -> impl Iterator<Item = (usize, Value<'a>)> {
        self.spans().map(|(frn, node, bit)| (frn, self.value(node, bit)))
    }

    /// The value of a node at a position. A case is replaced by the layout that this record selects.
    #[inline]
    pub fn value(&'a self, id: NodeId, bit: usize) -> Value<'a> {
        let node = self.edition.node(id);
        Value { record: self, node: if let Shape::Case { .. } = node.shape { self.choose(node) } else { node }, bit }
    }

    #[cold]
    fn choose(&'a self, node: &'a Node) -> &'a Node {
        let Shape::Case { selectors, cases, default } = &node.shape else { return node };
        let holds =
            |key: &[u64]| selectors.iter().zip(key).all(|(path, &k)| path.first(self).is_some_and(|v| v.raw() == k));
        self.edition.node(cases.iter().find(|case| holds(&case.0)).map_or(*default, |case| case.1))
    }

    /// Calls `visit` on every value below the record, parents first, with the item it belongs to.
    pub fn visit(&'a self, visit: &mut impl FnMut(&'a Node, &Piece<'a>)) {
        fn descend<'a>(item: &'a Node, piece: Piece<'a>, visit: &mut impl FnMut(&'a Node, &Piece<'a>)) {
            visit(item, &piece);
            if let Piece::Field(value) = piece {
                let sequence = matches!(value.node.shape, Shape::Rfs);
                value.walk(|piece| match piece {
                    Piece::Field(inner) if sequence => descend(inner.node, piece, visit),
                    _ => descend(item, piece, visit),
                });
            }
        }
        self.items().for_each(|(_, item)| descend(item.node, Piece::Field(item), visit));
    }

    /// What a reader should know about this record's layout.
    pub fn warnings(&'a self, mut warn: impl FnMut(String)) {
        if self.layout.frns == 0 {
            warn("the record is empty: its FSPEC announces no item".to_owned());
        }
        if !self.layout.irregular {
            return;
        }
        self.visit(&mut |item, piece| match piece {
            Piece::Extra { bytes, .. } => {
                let (label, count) = (self.edition.label(item), bytes.len());
                let unit = if count == 1 { "byte" } else { "bytes" };
                warn(format!("{label} has {count} {unit} past its definition, kept as extra"));
            }
            Piece::Field(value) => {
                if let Some(Err(error)) = value.body() {
                    let error = super::DecodeError { item: Some(item.id), ..error };
                    warn(format!("{}; its content is kept as hex", error.describe(self.edition)));
                }
            }
            Piece::Framing { .. } => {}
        });
    }
}

impl<'a> Value<'a> {
    /// The bits of a fixed-size value; the first 64 of a longer one.
    #[inline]
    pub fn raw(&self) -> u64 {
        bits::read(self.record.bytes, self.bit, self.node.bits.clamp(1, 64))
    }

    /// Whether all bits of a fixed-size value are zero.
    #[inline]
    pub fn is_zero(&self) -> bool {
        let size = self.node.bits;
        (0..size).step_by(64).all(|at| bits::read(self.record.bytes, self.bit + at as usize, (size - at).min(64)) == 0)
    }

    /// An element's raw value times its scale.
    #[inline]
    pub fn number(&self) -> f64 {
        match self.node.element() {
            Some(element) if element.kind == Kind::Signed => element.quantity(bits::signed(self.raw(), self.node.bits)),
            Some(element) => element.quantity(self.raw() as i64),
            None => self.raw() as f64,
        }
    }

    /// Whether a number is within the limits of its definition. Anything else is.
    #[inline]
    pub fn is_in_range(&self) -> bool {
        let range = self.node.element().map(|element| &element.range);
        range
            .is_none_or(|range| matches!(range, (Bound::Unbounded, Bound::Unbounded)) || range.contains(&self.number()))
    }

    /// Whether a field of this group holds data, going by its status field if it has one.
    pub fn vouches_for(&self, field: &Self) -> bool {
        let (status, mut valid) = (field.node.element().and_then(|element| element.status.as_ref()), true);
        if let Some(status) = status {
            self.fields(|other| valid &= other.node.name != *status || !other.is_zero());
        }
        valid
    }

    /// The Latin-1 characters of a code or a text, without a text's padding. A number has none.
    #[inline(always)]
    pub fn characters(&self) -> impl Iterator<Item = u8> + use<'a> {
        let kind = self.node.element().map_or(Kind::Unsigned, |element| element.kind);
        let (bytes, bit, width) = (self.record.bytes, self.bit, kind.char_bits().unwrap_or(0));
        // Most strings fit in one word, which is then read only once.
        let (size, word) = (self.node.bits, bits::window(bytes, bit / 8) << (bit % 8));
        let code = move |i: u32| match size {
            ..=56 => (word << (i * width) >> (64 - width)) as u8,
            _ => far_code(bytes, bit + (i * width) as usize, width),
        };
        let mut count = size.checked_div(width).unwrap_or(0);
        while kind.is_text() && count > 0 && matches!(code(count - 1), 0 | b' ') {
            count -= 1;
        }
        (0..count).map(move |i| kind.character(code(i)))
    }

    #[inline]
    pub fn is_blank(&self) -> bool {
        let width = self.node.element().and_then(|element| element.kind.char_bits()).unwrap_or(1);
        matches!(bits::read(self.record.bytes, self.bit, width) as u8, 0 | b' ') && self.characters().next().is_none()
    }

    /// Whether a text ends in a zero code, where the standards want a space.
    #[inline]
    pub fn has_zero_padding(&self) -> bool {
        let width = self.node.element().and_then(|element| element.kind.char_bits()).unwrap_or(1);
        bits::read(self.record.bytes, self.bit + (self.node.bits - width) as usize, width) == 0
    }

    #[inline]
    fn rest(&self) -> &'a [u8] {
        &self.record.bytes[self.bit / 8..]
    }

    /// The size on the wire, in bits.
    #[inline]
    pub fn bits(&self) -> usize {
        if self.node.bits > 0 {
            return self.node.bits as usize;
        }
        8 * Ruler::new(self.record.edition, self.record.layout.uap).measure(self.node, self.rest()).unwrap_or(0)
    }

    /// The octets that hold any bit of this value.
    pub fn bytes(&self) -> &'a [u8] {
        &self.record.bytes[self.bit / 8..(self.bit + self.bits()).div_ceil(8)]
    }

    /// For an explicit-length item with a definition: its content and that content's length, if it parses.
    pub(super) fn body(&self) -> Option<Result<(Self, usize), super::DecodeError>> {
        let Shape::Explicit { body: Some(body) } = self.node.shape else { return None };
        let (body, rest) = (self.record.value(body, self.bit + 8), self.rest());
        let length = Ruler::new(self.record.edition, 0).measure(body.node, &rest[1..usize::from(rest[0])]);
        Some(length.map(|length| (body, length)))
    }

    #[inline]
    pub fn form(&self) -> Form<'a> {
        match &self.node.shape {
            Shape::Element(element) => Form::Scalar(element),
            Shape::Spare => Form::Spare,
            Shape::List { .. } | Shape::Rfs => Form::List,
            Shape::Explicit { .. } if !matches!(self.body(), Some(Ok(_))) => Form::Bytes(&self.bytes()[1..]),
            _ => Form::Object,
        }
    }

    /// The extents of an extended item that are on the wire and in the definition.
    #[inline]
    pub fn extents(&self) -> &'a [Extent] {
        let Shape::Extended(extents) = &self.node.shape else { return &[] };
        let rest = self.rest();
        let last = extents.iter().position(|extent| rest[extent.end - 1] & 1 == 0);
        last.map_or(extents, |last| &extents[..=last])
    }

    /// The subfields of a compound, or of the one that is all of an explicit-length item.
    #[inline(always)]
    pub fn subfields(&self) -> Option<Subfields<'a>> {
        let (record, mut start, mut shape) = (self.record, self.bit / 8, &self.node.shape);
        if let (&Shape::Explicit { body: Some(body) }, false) = (shape, record.layout.irregular) {
            (start, shape) = (start + 1, &record.edition.node(body).shape);
        }
        let Shape::Compound { presence: size, strides, .. } = shape else { return None };
        let (mask, length) = presence(&record.bytes[start..], *size).ok()?;
        Some(Subfields { record, strides, mask, start: start + length })
    }

    /// The node and position of each entry, for a list whose entries are of one size.
    #[inline(always)]
    pub fn even_entries(&self) -> Option<impl Iterator<Item = (NodeId, usize)> + use<>> {
        let Shape::List { count, entry } = self.node.shape else { return None };
        let size = Some(self.record.edition.node(entry).bits as usize).filter(|&size| size > 0)?;
        let (first, size, count) = match count {
            Count::Fx => {
                let last = self.rest().iter().skip(size / 8).step_by(size / 8 + 1).position(|octet| octet & 1 == 0)?;
                (self.bit, size + 1, last + 1)
            }
            Count::Octets(octets) => {
                let count = bits::read(self.record.bytes, self.bit, 8 * u32::from(octets));
                (self.bit + 8 * usize::from(octets), size, count as usize)
            }
        };
        Some((0..count).map(move |index| (entry, first + index * size)))
    }

    /// Calls `visit` on the fields directly below, spare bits included.
    #[inline]
    pub fn fields(&self, mut visit: impl FnMut(Value<'a>)) {
        self.walk(|piece| {
            if let Piece::Field(field) = piece {
                visit(field);
            }
        });
    }

    /// Calls `visit` on each piece directly below this value.
    #[inline]
    pub fn walk(&self, mut visit: impl FnMut(Piece<'a>)) {
        if !matches!(self.node.shape, Shape::Explicit { .. }) {
            return self.walk_layout(&mut visit);
        }
        visit(Piece::Framing { role: Framing::Length, bit: self.bit, bits: 8 });
        if let Some(Ok((body, length))) = self.body() {
            body.walk_layout(&mut visit);
            self.extra(1 + length, &mut visit);
        }
    }

    fn extra(&self, start: usize, visit: &mut impl FnMut(Piece<'a>)) {
        if self.record.layout.irregular && start < self.bytes().len() {
            visit(Piece::Extra { bit: self.bit + 8 * start, bytes: &self.bytes()[start..] });
        }
    }

    #[inline]
    fn walk_layout<V: FnMut(Piece<'a>)>(&self, visit: &mut V) {
        let record = self.record;
        let placed = |id: &NodeId| Piece::Field(record.value(*id, self.bit + record.edition.node(*id).offset as usize));
        let framing = |role: Framing, bit: usize, bits: u32| Piece::Framing { role, bit, bits };
        // Visits the node at `bit`, and returns where the next begins.
        let step = |visit: &mut V, id: NodeId, bit: usize| {
            let value = record.value(id, bit);
            visit(Piece::Field(value));
            bit + value.bits()
        };
        match &self.node.shape {
            Shape::Group(fields) => fields.iter().for_each(|field| visit(placed(field))),
            Shape::Extended(_) => {
                let extents = self.extents();
                for extent in extents {
                    extent.fields.iter().for_each(|field| visit(placed(field)));
                    if extent.fx {
                        visit(framing(Framing::Fx, self.bit + 8 * extent.end - 1, 1));
                    }
                }
                self.extra(extents.last().map_or(0, |extent| extent.end), visit);
            }
            Shape::List { count: Count::Fx, entry } => {
                let mut bit = self.bit;
                while bit == self.bit || bits::read(record.bytes, bit - 1, 1) == 1 {
                    bit = step(visit, *entry, bit) + 1;
                    visit(framing(Framing::Fx, bit - 1, 1));
                }
            }
            Shape::List { count: Count::Octets(octets), entry } => {
                let width = 8 * u32::from(*octets);
                visit(framing(Framing::Count, self.bit, width));
                let mut bit = self.bit + width as usize;
                for _ in 0..bits::read(record.bytes, self.bit, width) {
                    bit = step(visit, *entry, bit);
                }
            }
            Shape::Compound { .. } => {
                let Some(subfields) = self.subfields() else { return };
                visit(framing(Framing::Presence, self.bit, (8 * subfields.start - self.bit) as u32));
                subfields.for_each(|(id, bit)| visit(Piece::Field(record.value(id, bit))));
            }
            Shape::Rfs => {
                visit(framing(Framing::Count, self.bit, 8));
                let mut bit = self.bit + 8;
                for _ in 0..self.rest()[0] {
                    let index = usize::from(record.bytes[bit / 8]) - 1;
                    let Some(slot) = record.edition.slot(record.layout.uap, index) else { return };
                    visit(framing(Framing::Frn, bit, 8));
                    bit = step(visit, slot.node, bit + 8);
                }
            }
            Shape::Element(_) | Shape::Spare | Shape::Explicit { .. } | Shape::Case { .. } => {}
        }
    }
}

#[cold]
fn far_code(bytes: &[u8], bit: usize, width: u32) -> u8 {
    bits::read(bytes, bit, width) as u8
}
