//! Finds where a record and each of its items begin and end. No value is read here.

use super::bits::{self, flag, ones};
use super::model::{Count, Edition, Extent, MAX_SLOTS, Node, NodeId, Presence, Shape};
use super::value::Record;

/// Where the items of one record lie.
#[derive(Clone, Debug)]
pub struct Layout {
    /// The FSPEC without its FX bits; the lowest bit is FRN 1.
    pub frns: u64,
    /// The items that are present, also through RFS, as a mask over [`Edition::items`].
    pub items: u64,
    /// Where each present item starts, by its index in [`Edition::items`].
    pub starts: [u16; MAX_SLOTS + 1],
    pub length: u16,
    pub fspec_length: u8,
    pub uap: u8,
    /// Some bytes lie beyond the definition, or an expansion field does not parse.
    pub irregular: bool,
    pub has_rfs: bool,
}

impl Default for Layout {
    fn default() -> Self {
        let starts = [0; MAX_SLOTS + 1];
        Self { frns: 0, items: 0, starts, length: 0, fspec_length: 0, uap: 0, irregular: false, has_rfs: false }
    }
}

/// Why a record cannot be decoded.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct DecodeError {
    /// The item at fault; `None` for the FSPEC.
    pub item: Option<NodeId>,
    /// The innermost subfield at fault, where the item is a compound.
    pub(super) part: Option<NodeId>,
    pub cause: DecodeCause,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum DecodeCause {
    Short {
        needed: u32,
        left: u32,
    },
    /// The FRN or subfield of this number, from 1, is not defined.
    Undefined(usize),
    EndlessPresence,
    ZeroLength,
    /// The selector is absent, or has a value that no UAP is declared for.
    NoUap(Option<u64>),
}

impl From<DecodeCause> for DecodeError {
    fn from(cause: DecodeCause) -> Self {
        Self { item: None, part: None, cause }
    }
}

impl DecodeError {
    /// Whether the record might be well formed, had the bytes not ended.
    pub fn is_short(&self) -> bool {
        matches!(self.cause, DecodeCause::Short { .. })
    }

    pub fn describe(&self, edition: &Edition) -> String {
        let item = self.item.map(|item| edition.node(item));
        let mut place = item.map_or_else(|| "FSPEC".to_owned(), |item| edition.label(item));
        if let Some(part) = self.part {
            place = format!("{place} {}", edition.node(part).name);
        }
        let expansion = edition.expansions.iter().find(|(item, _)| Some(*item) == self.item);
        let definition = match expansion {
            Some((_, name)) => format!("edition {name} of the expansion field"),
            None => format!("CAT{:03} {}", edition.cat, edition.name),
        };
        let counts_frns = self.part.is_none() && item.is_none_or(|item| matches!(item.shape, Shape::Rfs));
        let selector = edition.selector.as_ref().map_or("", |path| &path.text);
        match self.cause {
            DecodeCause::Short { needed: 1, left } => format!("{place} needs 1 byte, {left} left"),
            DecodeCause::Short { needed, left } => format!("{place} needs {needed} bytes, {left} left"),
            DecodeCause::Undefined(n) if counts_frns => {
                format!("{place} announces FRN {n}, which {definition} does not use")
            }
            DecodeCause::Undefined(n) => format!("{place} announces subfield {n}, which {definition} does not define"),
            DecodeCause::EndlessPresence => format!("{place} extends over more than {} presence octets", MAX_SLOTS / 7),
            DecodeCause::ZeroLength => format!("{place} has length 0, but a length counts its own octet"),
            DecodeCause::NoUap(None) => format!("{selector} is absent, so the UAP is unknown"),
            DecodeCause::NoUap(Some(value)) => format!("{selector} is {value}, for which {definition} has no UAP"),
        }
    }
}

#[inline]
fn need(data: &[u8], needed: usize) -> Result<usize, DecodeCause> {
    if needed <= data.len() {
        Ok(needed)
    } else {
        Err(DecodeCause::Short { needed: needed as u32, left: data.len() as u32 })
    }
}

/// Reads an FSPEC or a compound's presence field: its mask, and its length.
#[inline(always)]
pub fn presence(data: &[u8], size: Presence) -> Result<(u64, usize), DecodeCause> {
    if let Presence::All(parts) = size {
        return Ok((flag(parts.into()) - 1, 0));
    }
    if let Presence::Octets(octets) = size {
        let length = need(data, octets.into())?;
        let mask =
            data[..length].iter().rfold(0, |mask, &octet| mask << 8 | u64::from(bits::REVERSED[usize::from(octet)]));
        return Ok((mask, length));
    }
    let mut mask = 0;
    for i in 0..MAX_SLOTS / 7 {
        let &octet = data.get(i).ok_or(DecodeCause::Short { needed: i as u32 + 1, left: i as u32 })?;
        mask |= u64::from(bits::REVERSED[usize::from(octet)] & 0x7F) << (7 * i);
        if octet & 1 == 0 {
            return Ok((mask, i + 1));
        }
    }
    Err(DecodeCause::EndlessPresence)
}

/// The length of steps of `size` octets from `start`, each ending in an FX bit.
#[inline]
fn chained(data: &[u8], start: usize, size: usize) -> Result<usize, DecodeCause> {
    let mut end = need(data, start + size)?;
    while data[end - 1] & 1 == 1 {
        end = need(data, end + size)?;
    }
    Ok(end)
}

/// The start of a compound, up to a subfield whose length is unknown.
#[derive(Clone, Copy)]
pub(super) struct Readable {
    /// In octets, with the presence field.
    pub length: usize,
    /// The subfields that are announced but lie beyond it, as a mask.
    pub unread: u64,
}

/// Measures items. It remembers whether any was irregular.
pub struct Measurer<'a> {
    edition: &'a Edition,
    uap: u8,
    pub(super) irregular: bool,
}

impl<'a> Measurer<'a> {
    pub fn new(edition: &'a Edition, uap: u8) -> Self {
        Self { edition, uap, irregular: false }
    }

    /// The length in octets of the `node` at the start of `data`.
    #[inline(always)]
    pub fn measure(&mut self, node: &Node, data: &[u8]) -> Result<usize, DecodeError> {
        if node.bits > 0 { Ok(need(data, node.bits as usize / 8)?) } else { self.variable(node, data) }
    }

    fn variable(&mut self, node: &Node, data: &[u8]) -> Result<usize, DecodeError> {
        let edition = self.edition;
        match &node.shape {
            Shape::Extended(extents) => Ok(self.extended(extents, data)?),
            Shape::List { count: Count::Fx, entry } => {
                Ok(chained(data, 0, edition.node(*entry).bits as usize / 8 + 1)?)
            }
            Shape::List { count: Count::Octets(octets), entry } => {
                let start = need(data, usize::from(*octets))?;
                let count = bits::read(data, 0, 8 * u32::from(*octets)) as usize;
                let entry = edition.node(*entry);
                if entry.bits > 0 {
                    return Ok(need(data, start + count * (entry.bits as usize / 8))?);
                }
                (0..count).try_fold(start, |end, _| Ok(end + self.variable(entry, &data[end..])?))
            }
            Shape::Compound { presence: size, parts, strides } => {
                let (mask, mut end) = presence(data, *size)?;
                for index in ones(mask) {
                    end = match (strides.end(index, data, end), parts.get(index)) {
                        (Some(end), _) => end,
                        (None, Some(&Some(part))) => end + self.part(part, &data[end..])?,
                        (None, _) => return Err(DecodeCause::Undefined(index + 1).into()),
                    };
                }
                Ok(end)
            }
            Shape::Explicit { body } => {
                need(data, 1)?;
                let length = if data[0] == 0 { Err(DecodeCause::ZeroLength) } else { need(data, data[0].into()) }?;
                if let Some(body) = body {
                    self.irregular |= self.measure(edition.node(*body), &data[1..length]) != Ok(length - 1);
                }
                Ok(length)
            }
            Shape::Rfs => self.sequence(data, |_, _| {}),
            Shape::Element(_) | Shape::Spare | Shape::Group(_) | Shape::Case { .. } => Ok(node.bits as usize / 8),
        }
    }

    /// What can be read of a compound that announces a subfield without a definition, in itself or further down.
    pub(super) fn readable(&mut self, node: &Node, data: &[u8]) -> Option<Readable> {
        let Shape::Compound { presence: size @ (Presence::Fx | Presence::Octets(_)), parts, .. } = &node.shape else {
            return None;
        };
        let (announced, mut length) = presence(data, *size).ok()?;
        let mut unread = announced;
        for index in ones(announced) {
            let Some(part) = parts.get(index).copied().flatten().map(|id| self.edition.node(id)) else { break };
            match self.measure(part, &data[length..]) {
                Ok(size) => length += size,
                Err(DecodeError { cause: DecodeCause::Undefined(_), .. }) => {
                    if let Some(inner) = self.readable(part, &data[length..]) {
                        length += inner.length;
                        unread &= !flag(index);
                        return Some(Readable { length, unread });
                    }
                    break;
                }
                Err(_) => return None,
            }
            unread &= !flag(index);
        }
        (unread != 0 && unread != announced).then_some(Readable { length, unread })
    }

    #[inline(always)]
    fn part(&mut self, id: NodeId, data: &[u8]) -> Result<usize, DecodeError> {
        self.measure(self.edition.node(id), data)
            .map_err(|error| DecodeError { part: error.part.or(Some(id)), ..error })
    }

    #[inline(always)]
    fn extended(&mut self, extents: &[Extent], data: &[u8]) -> Result<usize, DecodeCause> {
        let mut start = 0;
        let mut end = 0;
        for extent in extents {
            start = end;
            end = need(data, extent.end)?;
            if !extent.fx || data[end - 1] & 1 == 0 {
                return Ok(end);
            }
        }
        // Extents that are not defined yet are as long as the last defined one, or one octet after a first part.
        self.irregular = true;
        chained(data, end, if start == 0 { 1 } else { end - start })
    }

    /// Measures a random field sequence, and tells `found` each item's index and start.
    #[inline(never)]
    fn sequence(&mut self, data: &[u8], mut found: impl FnMut(u8, usize)) -> Result<usize, DecodeError> {
        let mut end = need(data, 1)?;
        for _ in 0..data[0] {
            end = need(data, end + 1)?;
            let frn = usize::from(data[end - 1]);
            let slot = self.edition.slot(self.uap, frn.wrapping_sub(1));
            let slot = slot.filter(|slot| !matches!(self.edition.node(slot.node).shape, Shape::Rfs));
            let slot = slot.ok_or(DecodeCause::Undefined(frn))?;
            found(slot.item, end);
            end += self.part(slot.node, &data[end..])?;
        }
        Ok(end)
    }
}

impl Edition {
    /// Lays out the record at the start of `data`, which is at most a block long.
    pub fn split(&self, data: &[u8], layout: &mut Layout) -> Result<(), DecodeError> {
        let (frns, mut end) = presence(data, Presence::Fx)?;
        layout.frns = frns;
        layout.items = 0;
        layout.fspec_length = end as u8;
        layout.uap = 0;
        layout.has_rfs = false;
        layout.irregular = false;
        let Some(selector) = &self.selector else { return self.place(frns, data, end, layout) };
        let later = u64::MAX << self.common_frns;
        self.place(frns & !later, data, end, layout)?;
        end = layout.length.into();
        let value = selector.raw(&Record { edition: self, bytes: data, layout });
        match self.uaps.iter().position(|uap| value.is_some_and(|value| uap.when.contains(&value))) {
            Some(uap) => layout.uap = uap as u8,
            None if frns & later == 0 => {}
            None => return Err(DecodeCause::NoUap(value).into()),
        }
        self.place(frns & later, data, end, layout)
    }

    /// Places the items of `frns` from `end` on.
    #[inline(always)]
    fn place(&self, frns: u64, data: &[u8], mut end: usize, layout: &mut Layout) -> Result<(), DecodeError> {
        let uap = &self.uaps[usize::from(layout.uap)];
        let mut items = layout.items;
        for index in ones(frns) {
            let item = usize::from(uap.items[index]) & MAX_SLOTS;
            layout.starts[item] = end as u16;
            items |= flag(item);
            end = match uap.strides.end(index, data, end) {
                Some(end) => end,
                None => {
                    layout.items = items;
                    let length = self.measure_item(index, data, end, layout)?;
                    items = layout.items;
                    end + length
                }
            };
        }
        layout.items = items;
        layout.length = end as u16;
        Ok(())
    }

    /// The length of an item that has no stride, or the reason why it has none.
    #[inline(never)]
    fn measure_item(&self, index: usize, data: &[u8], start: usize, layout: &mut Layout) -> Result<usize, DecodeError> {
        let node = self.node(self.slot(layout.uap, index).ok_or(DecodeCause::Undefined(index + 1))?.node);
        let mut measurer = Measurer::new(self, layout.uap);
        let length = match &node.shape {
            Shape::Rfs => {
                layout.has_rfs = true;
                measurer.sequence(&data[start..], |item, at| {
                    if !layout.has(item) {
                        layout.items |= flag(item.into());
                        layout.starts[usize::from(item)] = (start + at) as u16;
                    }
                })
            }
            _ => measurer.measure(node, &data[start..]),
        };
        layout.irregular |= measurer.irregular;
        length.map_err(|error| DecodeError { item: Some(node.id), ..error })
    }
}

impl Layout {
    /// The bit at which an item starts, if it is present.
    #[inline]
    pub fn start(&self, item: u8) -> Option<usize> {
        self.has(item).then(|| 8 * self.octet(item))
    }

    /// The octet at which an item starts that is known to be present.
    #[inline(always)]
    pub(super) fn octet(&self, item: u8) -> usize {
        self.starts[usize::from(item) & MAX_SLOTS].into()
    }

    #[inline]
    pub fn has(&self, item: u8) -> bool {
        self.items & flag(usize::from(item) & MAX_SLOTS) != 0
    }
}
