//! Turns the `items` object of a JSON line back into a record.

use serde_json::{Map, Value as Json};

use super::rewrite::put_presence;
use crate::asterix::bits::{BitWriter, flag};
use crate::asterix::decode::Measurer;
use crate::asterix::model::{
    Count, Edition, Element, Extent, Kind, MAX_SLOTS, Node, NodeId, Path, Presence, Ratio, Shape,
};
use crate::asterix::{bits, suggestion};

/// A value that cannot be encoded.
#[derive(Debug, PartialEq, Eq, thiserror::Error)]
#[error("{path}: {message}")]
pub struct EncodeError {
    path: String,
    message: String,
}

/// In 8-bit and in 6-bit text alike.
const SPACE: u32 = 32;

type Result<T> = std::result::Result<T, EncodeError>;
type Object = Map<String, Json>;

impl EncodeError {
    pub(crate) fn new(message: impl Into<String>) -> Self {
        Self {
            path: String::new(),
            message: message.into(),
        }
    }

    /// The same error, seen from the parent of `step`.
    pub(crate) fn within(self, step: &str) -> Self {
        let dot = if self.path.is_empty() || self.path.starts_with('[') {
            ""
        } else {
            "."
        };
        Self {
            path: format!("{step}{dot}{}", self.path),
            ..self
        }
    }
}

fn fail<T>(message: impl Into<String>) -> Result<T> {
    Err(EncodeError::new(message))
}

impl Edition {
    /// The bytes of a record, FSPEC included. Fields left out of a group are zero, or blank if they are text.
    pub fn encode(&self, items: &Json) -> Result<Vec<u8>> {
        let pad = match items.get("pad").map(Json::as_u64) {
            None => SPACE,
            Some(Some(0)) => 0,
            Some(_) => {
                return fail("expected 0, for text that is padded with zero codes")
                    .map_err(|e| e.within("items.pad"));
            }
        };
        let mut encoder = Encoder {
            edition: self,
            items,
            slots: Vec::new(),
            pad,
        };
        let mut out = BitWriter::default();
        encoder
            .choose_uap()
            .and_then(|()| {
                encoder.compound(&encoder.slots, Presence::Fx, items, &["pad"], &mut out)
            })
            .map_err(|error| error.within("items"))?;
        Ok(out.bytes)
    }
}

struct Encoder<'a> {
    edition: &'a Edition,
    items: &'a Json,
    slots: Vec<Option<NodeId>>,
    /// The code that fills up text.
    pad: u32,
}

impl Encoder<'_> {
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
        let mut out = BitWriter::default();
        self.write(node, json, &mut out)
            .ok()
            .map(|()| bits::read(&out.bytes, 0, node.bits))
    }

    fn choose_uap(&mut self) -> Result<()> {
        let edition = self.edition;
        let mut uap = &self.edition.uaps[0];
        let mut frns = usize::MAX;
        if let Some(selector) = &edition.selector {
            let value = self.selected(selector);
            match edition
                .uaps
                .iter()
                .find(|uap| value.is_some_and(|value| uap.when.contains(&value)))
            {
                Some(chosen) => uap = chosen,
                None => frns = edition.common_frns,
            }
        }
        self.slots = uap
            .slots
            .iter()
            .take(frns)
            .map(|slot| slot.map(|slot| slot.node))
            .collect();
        let offered = |key: &str| {
            self.slots
                .iter()
                .flatten()
                .any(|&id| &*edition.node(id).name == key)
        };
        let defined = |key: &str| {
            edition
                .items
                .iter()
                .any(|&id| &*edition.node(id).name == key)
        };
        let stray = self
            .items
            .as_object()
            .and_then(|items| items.keys().find(|key| defined(key) && !offered(key)));
        match (stray, &edition.selector) {
            (Some(key), Some(selector)) if frns == usize::MAX => fail(format!(
                "the {} UAP, which {} chooses, has no such item",
                uap.name, selector.text
            ))
            .map_err(|e| e.within(key)),
            (Some(key), Some(selector)) => fail(format!(
                "this needs a valid {}, which chooses the UAP",
                selector.text
            ))
            .map_err(|e| e.within(key)),
            _ => Ok(()),
        }
    }

    /// The object in `json`, whose keys must all be names of `fields` or in `ours`.
    fn object<'j>(
        &self,
        json: &'j Json,
        fields: impl Iterator<Item = NodeId> + Clone,
        ours: &[&str],
    ) -> Result<&'j Object> {
        let names = fields
            .map(|id| &*self.edition.node(id).name)
            .filter(|name| !name.is_empty());
        let Some(object) = json.as_object() else {
            return fail(format!(
                "expected an object with {}",
                names.collect::<Vec<_>>().join(", ")
            ));
        };
        match object.keys().find(|key| {
            !names
                .clone()
                .chain(ours.iter().copied())
                .any(|name| name == *key)
        }) {
            Some(key) => {
                Err(EncodeError::new(format!("unknown key{}", suggestion(key, names))).within(key))
            }
            None => Ok(object),
        }
    }

    fn write(&self, node: &Node, json: &Json, out: &mut BitWriter) -> Result<()> {
        match &node.shape {
            Shape::Element(element) => write_element(element, node.bits, json, self.pad, out),
            Shape::Spare => Ok(()),
            Shape::Group(_) | Shape::Compound { .. } => self.structure(node, json, &[], out),
            Shape::Extended(extents) => self.extended(node, extents, json, out),
            Shape::List { count, entry } => self.list(*count, json, out, |json, out| {
                self.write(self.edition.node(*entry), json, out)
            }),
            Shape::Explicit { body } => self.explicit(*body, json, out),
            Shape::Case { .. } => self.write(self.chosen(node), json, out),
            Shape::Rfs => self.list(Count::Octets(1), json, out, |json, out| {
                self.sequenced(json, out)
            }),
        }
    }

    fn chosen<'n>(&'n self, node: &'n Node) -> &'n Node {
        self.edition.choose(node, |path| self.selected(path))
    }

    fn structure(
        &self,
        node: &Node,
        json: &Json,
        ours: &[&str],
        out: &mut BitWriter,
    ) -> Result<()> {
        match &node.shape {
            Shape::Compound {
                presence, parts, ..
            } => self.compound(parts, *presence, json, &[ours, &["unread"]].concat(), out),
            _ => {
                let fields = node.children();
                self.fields(
                    &fields,
                    self.object(json, fields.iter().copied(), ours)?,
                    out,
                )
            }
        }
    }

    fn fields(&self, fields: &[NodeId], object: &Object, out: &mut BitWriter) -> Result<()> {
        for field in fields.iter().map(|&id| self.edition.node(id)) {
            match (object.get(&*field.name), field.element()) {
                (Some(json), _) => self
                    .write(field, json, out)
                    .map_err(|error| error.within(&field.name))?,
                (None, Some(element)) if element.kind.is_text() => {
                    write_element(element, field.bits, &"".into(), self.pad, out)?
                }
                (None, _) => out.put(0, field.bits),
            }
        }
        Ok(())
    }

    fn extended(
        &self,
        node: &Node,
        extents: &[Extent],
        json: &Json,
        out: &mut BitWriter,
    ) -> Result<()> {
        let object = self.object(
            json,
            extents.iter().flat_map(|extent| &extent.fields).copied(),
            &["extra"],
        )?;
        let extra = extra(object)?;
        let names = |extent: &'_ Extent| {
            extent
                .fields
                .clone()
                .into_iter()
                .map(|id| &*self.edition.node(id).name)
        };
        let used = |extent: &Extent| names(extent).any(|name| object.contains_key(name));
        let mut last = extents.iter().rposition(used).unwrap_or(0);
        if !extra.is_empty() {
            // A release that knew fewer extents wrote all fields of those that it knew, and the others as `extra`.
            let is_whole = |extent: &Extent| {
                names(extent).all(|name| name.is_empty() || object.contains_key(name))
            };
            let is_spare = |extent: &&Extent| names(extent).all(str::is_empty);
            last = match extents[..=last].iter().all(is_whole) {
                true => last + extents[last + 1..].iter().take_while(is_spare).count(),
                false => extents
                    .iter()
                    .rposition(|extent| !extent.is_repeat)
                    .unwrap_or(0)
                    .max(last),
            };
            if !extents[last].fx {
                return fail("the last extent has no FX bit, so nothing can follow")
                    .map_err(|e| e.within("extra"));
            }
        }
        for (index, extent) in extents[..=last].iter().enumerate() {
            self.fields(&extent.fields, object, out)?;
            out.put((index < last || !extra.is_empty()).into(), extent.fx.into());
        }
        let item = [&vec![1; extents[last].end][..], &extra].concat();
        if !extra.is_empty()
            && Measurer::new(self.edition, 0).measure(node, &item) != Ok(item.len())
        {
            return fail("only the last extent may have an FX bit of 0, and it must")
                .map_err(|e| e.within("extra"));
        }
        out.put_bytes(&extra);
        Ok(())
    }

    fn list(
        &self,
        count: Count,
        json: &Json,
        out: &mut BitWriter,
        entry: impl Fn(&Json, &mut BitWriter) -> Result<()>,
    ) -> Result<()> {
        let Some(entries) = json.as_array() else {
            return fail("expected a list");
        };
        match count {
            Count::Fx if entries.is_empty() => {
                return fail("this list cannot be empty; leave the item out");
            }
            Count::Fx => {}
            Count::Octets(octets) if entries.len() >> (8 * octets) != 0 => {
                return fail(format!(
                    "{} entries are more than the count can hold",
                    entries.len()
                ));
            }
            Count::Octets(octets) => out.put(entries.len() as u64, 8 * u32::from(octets)),
        }
        for (index, json) in entries.iter().enumerate() {
            entry(json, out).map_err(|error| error.within(&format!("[{index}]")))?;
            out.put(
                (index + 1 < entries.len()).into(),
                (count == Count::Fx).into(),
            );
        }
        Ok(())
    }

    fn compound(
        &self,
        parts: &[Option<NodeId>],
        presence: Presence,
        json: &Json,
        ours: &[&str],
        out: &mut BitWriter,
    ) -> Result<()> {
        let object = self.object(json, parts.iter().flatten().copied(), ours)?;
        let present = || {
            parts.iter().enumerate().filter_map(|(index, part)| {
                let node = self.edition.node((*part)?);
                Some((index, node, object.get(&*node.name)?))
            })
        };
        let mask = present().fold(0, |mask, (index, ..)| mask | flag(index));
        if let Presence::All(_) = presence
            && let Some(missing) = parts.get(mask.trailing_ones() as usize).copied().flatten()
        {
            return fail("this field cannot be left out")
                .map_err(|e| e.within(&self.edition.node(missing).name));
        }
        let unread = unread(object, presence, mask).map_err(|error| error.within("unread"))?;
        put_presence(out, mask | unread, presence);
        present().try_for_each(|(_, node, json)| {
            self.write(node, json, out)
                .map_err(|error| error.within(&node.name))
        })
    }

    fn explicit(&self, body: Option<NodeId>, json: &Json, out: &mut BitWriter) -> Result<()> {
        let mut content = BitWriter::default();
        match (body, json) {
            (Some(body), Json::Object(object)) => {
                self.structure(self.edition.node(body), json, &["extra"], &mut content)?;
                content.put_bytes(&extra(object)?);
            }
            _ => content.put_bytes(&parse_hex(json)?),
        }
        let Ok(length) = u8::try_from(content.bytes.len() + 1) else {
            return fail(format!(
                "{} bytes are more than the 254 that fit",
                content.bytes.len()
            ));
        };
        out.put(length.into(), 8);
        out.put_bytes(&content.bytes);
        Ok(())
    }

    /// One entry of a random field sequence.
    fn sequenced(&self, json: &Json, out: &mut BitWriter) -> Result<()> {
        let plain = |id: &NodeId| !matches!(self.edition.node(*id).shape, Shape::Rfs);
        let object = self.object(
            json,
            self.slots.iter().flatten().copied().filter(plain),
            &[],
        )?;
        let found = self.slots.iter().enumerate().find_map(|(index, slot)| {
            let node = self.edition.node((*slot)?);
            Some((index, node, object.get(&*node.name)?))
        });
        let (Some((index, node, json)), 1) = (found, object.len()) else {
            return fail("expected exactly one item");
        };
        out.put(index as u64 + 1, 8);
        self.write(node, json, out)
            .map_err(|error| error.within(&node.name))
    }
}

/// The subfields that a compound announces without showing them, as a mask. They follow those that are `present`.
fn unread(object: &Object, presence: Presence, present: u64) -> Result<u64> {
    let Some(json) = object.get("unread") else {
        return Ok(0);
    };
    let room = match presence {
        Presence::Fx => MAX_SLOTS as u64,
        Presence::Octets(octets) => 8 * u64::from(octets),
        Presence::All(_) => 0,
    };
    let first = u64::from(u64::BITS - present.leading_zeros()) + 1;
    let number = |json: &Json| {
        json.as_u64()
            .filter(|number| (first..=room).contains(number))
    };
    let mask = json.as_array().and_then(|all| {
        all.iter()
            .try_fold(0, |mask, n| Some(mask | 1 << (number(n)? - 1)))
    });
    mask.map_or_else(
        || {
            fail(format!(
                "expected a list of subfield numbers from {first} to {room}"
            ))
        },
        Ok,
    )
}

fn extra(object: &Object) -> Result<Vec<u8>> {
    object.get("extra").map_or(Ok(Vec::new()), |json| {
        parse_hex(json).map_err(|error| error.within("extra"))
    })
}

pub fn parse_hex(json: &Json) -> Result<Vec<u8>> {
    let digits = json.as_str().and_then(|text| {
        text.chars()
            .map(|c| c.to_digit(16))
            .collect::<Option<Vec<u32>>>()
    });
    match digits {
        Some(digits) if digits.len() % 2 == 0 => Ok(digits
            .chunks(2)
            .map(|pair| (pair[0] << 4 | pair[1]) as u8)
            .collect()),
        _ => fail("expected a string of hex digits, two to a byte"),
    }
}

fn write_element(
    element: &Element,
    bits: u32,
    json: &Json,
    pad: u32,
    out: &mut BitWriter,
) -> Result<()> {
    match element.kind.char_bits() {
        Some(width) => write_string(element.kind, width, (bits / width) as usize, json, pad, out),
        None => raw_number(element, bits, json).map(|raw| out.put(raw as u64, bits)),
    }
}

/// A quantity is rounded to its nearest step. A count or a code has to be whole.
fn raw_number(element: &Element, bits: u32, json: &Json) -> Result<i64> {
    let Some(value) = json.as_f64() else {
        return fail(format!("expected a number, found {json}"));
    };
    let scale = element.scale;
    let steps = value * scale.den as f64 / scale.num as f64 - element.bias as f64;
    if element.unit.is_empty() && scale == Ratio::ONE && steps.fract() != 0.0 {
        return fail(format!("expected a whole number, found {json}"));
    }
    let size = 2f64.powi(bits as i32);
    let reach = |kind: Kind| {
        if kind == Kind::Signed {
            -size / 2.0..=size / 2.0 - 1.0
        } else {
            0.0..=size - 1.0
        }
    };
    let fits = |kind: Kind| reach(kind).contains(&steps.round());
    if !fits(element.kind) && !element.former_kind.is_some_and(fits) {
        let (low, high) = reach(element.kind).into_inner();
        let limits = format!(
            "{} to {} {}",
            element.quantity(low as i64),
            element.quantity(high as i64),
            element.unit
        );
        return fail(format!(
            "{json} does not fit: the field holds {}",
            limits.trim_end()
        ));
    }
    Ok(steps.round() as i64)
}

fn write_string(
    kind: Kind,
    width: u32,
    length: usize,
    json: &Json,
    pad: u32,
    out: &mut BitWriter,
) -> Result<()> {
    let expected = match kind {
        Kind::Octal => format!("a string of {length} octal digits"),
        Kind::Hex => format!("a string of {length} hex digits"),
        Kind::Icao => format!("a string of up to {length} upper-case letters, digits and spaces"),
        _ => format!("a string of up to {length} Latin-1 characters"),
    };
    let code = |c: char| match kind {
        Kind::Ascii => u8::try_from(c).ok().map(u32::from),
        Kind::Icao => (' '..='_').contains(&c).then_some(c as u32 & 63),
        _ => c.to_digit(1 << width),
    };
    match json
        .as_str()
        .and_then(|text| text.chars().map(code).collect::<Option<Vec<u32>>>())
    {
        Some(codes) if codes.len() == length || (kind.is_text() && codes.len() < length) => {
            codes
                .into_iter()
                .chain(std::iter::repeat(pad))
                .take(length)
                .for_each(|code| out.put(code.into(), width));
            Ok(())
        }
        _ => fail(format!("expected {expected}, found {json}")),
    }
}
