//! Turns the `items` object of a JSON line back into a record.

use super::element::{parse_hex, write_element};
use super::error::{EncodeError, Result, fail};
use super::json::{Json, JsonParser};
use super::rewrite::put_presence;
use crate::asterix::bits::{self, BitWriter, flag, ones};
use crate::asterix::decode::Measurer;
use crate::asterix::model::{
    Count, Edition, Extent, MAX_SLOTS, Node, NodeId, Path, Presence, Shape, Slot, Uap,
};

/// In 8-bit and in 6-bit text alike.
const SPACE: u32 = 32;

impl Edition {
    /// The bytes of a record, FSPEC included. Fields left out of a group are zero, or blank if they are text.
    pub fn encode_json(&self, items: Json<'_>) -> Result<Vec<u8>> {
        let pad = match items.get("pad").map(Json::as_u64) {
            None => SPACE,
            Some(Some(0)) => 0,
            Some(_) => {
                let error = EncodeError::new("expected 0, for text that is padded with zero codes");
                return Err(error.within("items.pad"));
            }
        };
        let mut encoder = Encoder {
            edition: self,
            items,
            slots: &[],
            pad,
            members: Vec::with_capacity(64),
            out: BitWriter::with_capacity(64),
        };
        encoder.record().map_err(|error| error.within("items"))?;
        Ok(encoder.out.finish())
    }

    /// The same from a tree of values.
    pub fn encode(&self, items: &serde_json::Value) -> Result<Vec<u8>> {
        let text = items.to_string();
        match JsonParser::default().parse(&text) {
            Ok(items) => self.encode_json(items),
            Err(error) => Err(EncodeError::new(error.message).within("items")),
        }
    }
}

struct Encoder<'a> {
    edition: &'a Edition,
    items: Json<'a>,
    /// Those of the record's UAP.
    slots: &'a [Option<Slot>],
    /// The code that fills up text.
    pad: u32,
    /// A stack with a place for each field of the objects under way, which holds its value if it is given.
    members: Vec<Option<Json<'a>>>,
    out: BitWriter,
}

/// An object whose members have been put on the stack.
#[derive(Clone, Copy)]
struct Object<'a> {
    /// Where its places start.
    base: usize,
    /// Our own keys, for bytes and subfields that lie beyond the definition.
    extra: Option<Json<'a>>,
    unread: Option<Json<'a>>,
}

impl Object<'_> {
    fn extra_bytes(&self) -> Result<Vec<u8>> {
        let bytes = self.extra.map(parse_hex).transpose();
        Ok(bytes
            .map_err(|error| error.within("extra"))?
            .unwrap_or_default())
    }
}

impl<'a> Encoder<'a> {
    fn record(&mut self) -> Result<()> {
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
        let items = self.slots.iter().map(|slot| slot.map(|slot| slot.node));
        self.compound(items, Presence::Fx, self.items, &["pad"])
            .map(drop)
            .map_err(|error| self.item_of_another_uap(chosen).unwrap_or(error))
    }

    /// The error for an item that the edition has, but not in the record's UAP.
    #[cold]
    fn item_of_another_uap(&self, chosen: Option<&Uap>) -> Option<EncodeError> {
        let edition = self.edition;
        let selector = &edition.selector.as_ref()?.text;
        let key = self.items.children().map(Json::key).find(|&key| {
            let is_it = |id: NodeId| &*edition.node(id).name == key;
            edition.items.iter().any(|&id| is_it(id))
                && !self.slots.iter().flatten().any(|slot| is_it(slot.node))
        })?;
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
            .try_fold(self.items, |json, name| json.get(name))?;
        let Some(json) = parent.get(name) else {
            return (!parents.is_empty()).then_some(0);
        };
        let node = self.edition.node(path.node);
        let mut alone = Encoder {
            members: Vec::new(),
            out: BitWriter::default(),
            ..*self
        };
        alone.write(node, json).ok()?;
        Some(bits::read(&alone.out.finish(), 0, node.bits))
    }

    /// Puts the members of `json` on the stack. Its keys must all be names of `fields`, or in `ours`.
    #[inline]
    fn object(
        &mut self,
        json: Json<'a>,
        fields: impl Iterator<Item = Option<NodeId>> + Clone,
        ours: &[&str],
    ) -> Result<Object<'a>> {
        let edition = self.edition;
        let names = fields
            .clone()
            .map(|field| field.map_or("", |id| &*edition.node(id).name));
        if !json.is_object() {
            let names: Vec<&str> = names.filter(|name| !name.is_empty()).collect();
            return fail(format!("expected an object with {}", names.join(", ")));
        }
        let base = self.members.len();
        self.members.resize(base + fields.count(), None);
        let mut object = Object {
            base,
            extra: None,
            unread: None,
        };
        json.sort_members(names.clone(), &mut self.members[base..], |member| {
            match member.key() {
                key if !ours.contains(&key) => {
                    return Err(EncodeError::misplaced(member, names.clone()));
                }
                "extra" => object.extra = Some(member),
                "unread" => object.unread = Some(member),
                _ => {}
            }
            Ok(())
        })?;
        Ok(object)
    }

    #[inline(always)]
    fn write(&mut self, node: &'a Node, json: Json<'a>) -> Result<()> {
        match &node.shape {
            Shape::Element(element) => {
                write_element(element, node.bits, json, self.pad, &mut self.out)
            }
            _ => self.write_structure(node, json),
        }
    }

    fn write_structure(&mut self, node: &'a Node, json: Json<'a>) -> Result<()> {
        let edition = self.edition;
        match &node.shape {
            Shape::Element(_) | Shape::Spare => Ok(()),
            Shape::Group(fields) => self.group(fields, json, &[]).map(drop),
            Shape::Compound {
                presence, parts, ..
            } => self
                .compound(parts.iter().copied(), *presence, json, &["unread"])
                .map(drop),
            Shape::Extended(extents) => self.extended(node, extents, json),
            Shape::List { count, entry } => self.list(*count, json, |this, json| {
                this.write(edition.node(*entry), json)
            }),
            Shape::Explicit { body } => self.explicit(*body, json),
            Shape::Case { .. } => {
                self.write(edition.choose(node, |path| self.selected(path)), json)
            }
            Shape::Rfs => self.list(Count::Octets(1), json, Self::sequenced),
        }
    }

    fn group(&mut self, fields: &[NodeId], json: Json<'a>, ours: &[&str]) -> Result<Object<'a>> {
        let object = self.object(json, fields.iter().copied().map(Some), ours)?;
        self.fields(fields, object.base)?;
        self.members.truncate(object.base);
        Ok(object)
    }

    /// Writes fields whose values lie on the stack from `base`.
    fn fields(&mut self, fields: &[NodeId], base: usize) -> Result<()> {
        for (place, &id) in (base..).zip(fields) {
            let field = self.edition.node(id);
            if let Some(json) = self.members[place] {
                self.write(field, json)
                    .map_err(|error| error.within(&field.name))?;
                continue;
            }
            let text = field.element().filter(|element| element.kind.is_text());
            match text.and_then(|text| text.kind.char_bits()) {
                Some(width) => {
                    (0..field.bits / width).for_each(|_| self.out.put(self.pad.into(), width))
                }
                None => self.out.put(0, field.bits),
            }
        }
        Ok(())
    }

    fn extended(&mut self, node: &Node, extents: &[Extent], json: Json<'a>) -> Result<()> {
        let fields = extents.iter().flat_map(|extent| &extent.fields);
        let object = self.object(json, fields.copied().map(Some), &["extra"])?;
        let extra = object.extra_bytes()?;
        let given = &self.members[object.base..];
        let needed = given.iter().rposition(Option::is_some).unwrap_or(0);
        let mut count = 0;
        let holds_the_last = |extent: &Extent| {
            count += extent.fields.len();
            count > needed
        };
        let mut last = extents.iter().position(holds_the_last).unwrap_or(0);
        if !extra.is_empty() {
            last = self
                .last_before_extra(node, extents, last, json, &extra)
                .map_err(|error| error.within("extra"))?;
        }
        let mut base = object.base;
        for (index, extent) in extents[..=last].iter().enumerate() {
            self.fields(&extent.fields, base)?;
            base += extent.fields.len();
            let goes_on = index < last || !extra.is_empty();
            self.out.put(goes_on.into(), extent.fx.into());
        }
        self.members.truncate(object.base);
        self.out.put_bytes(&extra);
        Ok(())
    }

    /// The index of the extent that `extra` follows, given the last one of which `json` has a field.
    #[cold]
    fn last_before_extra(
        &self,
        node: &Node,
        extents: &[Extent],
        used: usize,
        json: Json<'a>,
        extra: &[u8],
    ) -> Result<usize> {
        let all_names = |extent: &Extent, holds: &dyn Fn(&str) -> bool| {
            let mut names = extent.fields.iter().map(|&id| &*self.edition.node(id).name);
            names.all(|name| name.is_empty() || holds(name))
        };
        let is_whole = |extent: &Extent| all_names(extent, &|name| json.get(name).is_some());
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
        json: Json<'a>,
        entry: impl Fn(&mut Self, Json<'a>) -> Result<()>,
    ) -> Result<()> {
        if !json.is_list() {
            return fail("expected a list");
        }
        let length = json.children().count();
        match count {
            Count::Fx if length == 0 => {
                return fail("this list cannot be empty; leave the item out");
            }
            Count::Fx => {}
            Count::Octets(octets) if length >> (8 * octets) != 0 => {
                return fail(format!("{length} entries are more than the count can hold"));
            }
            Count::Octets(octets) => self.out.put(length as u64, 8 * u32::from(octets)),
        }
        for (index, json) in json.children().enumerate() {
            entry(self, json).map_err(|error| error.within(&format!("[{index}]")))?;
            if count == Count::Fx {
                self.out.put((index + 1 < length).into(), 1);
            }
        }
        Ok(())
    }

    fn compound(
        &mut self,
        parts: impl Iterator<Item = Option<NodeId>> + Clone,
        presence: Presence,
        json: Json<'a>,
        ours: &[&str],
    ) -> Result<Object<'a>> {
        let edition = self.edition;
        let object = self.object(json, parts.clone(), ours)?;
        let places = self.members[object.base..].iter().enumerate();
        let given = places.filter(|(_, member)| member.is_some());
        let mask = given.fold(0, |mask, (index, _)| mask | flag(index));
        if let Presence::All(_) = presence
            && let Some(missing) = parts.clone().nth(mask.trailing_ones() as usize).flatten()
        {
            let error = EncodeError::new("this field cannot be left out");
            return Err(error.within(&edition.node(missing).name));
        }
        let unread = object
            .unread
            .map_or(Ok(0), |json| unread(json, presence, mask))
            .map_err(|error| error.within("unread"))?;
        put_presence(&mut self.out, mask | unread, presence);
        let count = (u64::BITS - mask.leading_zeros()) as usize;
        for (place, part) in (object.base..object.base + count).zip(parts) {
            if let (Some(json), Some(id)) = (self.members[place], part) {
                let node = edition.node(id);
                self.write(node, json)
                    .map_err(|error| error.within(&node.name))?;
            }
        }
        self.members.truncate(object.base);
        Ok(object)
    }

    fn explicit(&mut self, body: Option<NodeId>, json: Json<'a>) -> Result<()> {
        let start = self.out.bytes().len();
        self.out.put(0, 8);
        let rest = match body.filter(|_| json.is_object()) {
            Some(body) => self.body(self.edition.node(body), json)?.extra_bytes()?,
            None => parse_hex(json)?,
        };
        self.out.put_bytes(&rest);
        let length = self.out.bytes().len() - start;
        let Ok(octet) = u8::try_from(length) else {
            return fail(format!(
                "{} bytes are more than the 254 that fit",
                length - 1
            ));
        };
        self.out.bytes()[start] = octet;
        Ok(())
    }

    /// The content of an explicit-length item, as far as it is defined.
    fn body(&mut self, node: &'a Node, json: Json<'a>) -> Result<Object<'a>> {
        match &node.shape {
            Shape::Compound {
                presence, parts, ..
            } => self.compound(parts.iter().copied(), *presence, json, &["extra", "unread"]),
            _ => self.group(&node.children(), json, &["extra"]),
        }
    }

    /// One entry of a random field sequence.
    fn sequenced(&mut self, json: Json<'a>) -> Result<()> {
        let edition = self.edition;
        let is_plain = |id: &NodeId| !matches!(edition.node(*id).shape, Shape::Rfs);
        let items = self.slots.iter();
        let items = items.map(|slot| slot.map(|slot| slot.node).filter(is_plain));
        let object = self.object(json, items.clone(), &[])?;
        let places = self.members.split_off(object.base).into_iter().zip(items);
        let mut given = (1..)
            .zip(places)
            .filter_map(|(frn, (json, item))| Some((frn, edition.node(item?), json?)));
        let (Some((frn, node, json)), None) = (given.next(), given.next()) else {
            return fail("expected exactly one item");
        };
        self.out.put(frn, 8);
        self.write(node, json)
            .map_err(|error| error.within(&node.name))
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
    match json.children().try_fold(0, add) {
        Some(mask) if json.is_list() => Ok(mask),
        _ => fail(format!(
            "expected a list of subfield numbers from {first} to {room}"
        )),
    }
}
