//! Ready-made JSON text for fields of fixed size.
//!
//! Keys, brackets and the numbers in up to eight bits are copied in one piece, from a table with a text for each
//! value of those bits. Only further values interrupt that.

use std::cell::Cell;

use super::character;
use crate::asterix::{Edition, Element, Extent, Kind, Node, NodeId, Ratio, Record, Shape, Value, bits};
use crate::output::Buffer;
use crate::output::number::{Quantity, ROOM, Room, fill_unsigned, real};
use crate::output::text::{fill_hex, fill_octal, put_plain};

const STEP: usize = 64;
/// The most bits that one table covers.
const TABLE_BITS: usize = 8;

/// Constant text that is quick to copy.
pub struct Snippet {
    start: [u8; STEP],
    length: usize,
    rest: Box<[u8]>,
}

impl Snippet {
    pub fn new(text: &str) -> Self {
        let (first, rest) = text.as_bytes().split_at(text.len().min(STEP));
        let mut start = [0; STEP];
        start[..first.len()].copy_from_slice(first);
        Self { start, length: first.len(), rest: rest.into() }
    }

    #[inline(always)]
    pub fn write(&self, out: &mut Buffer) {
        out.put_prefix(&self.start, self.length);
        if !self.rest.is_empty() {
            out.put(&self.rest);
        }
    }
}

/// The comma and key in front of a node's value.
pub fn key(node: &Node) -> String {
    if node.name.is_empty() { ",".to_owned() } else { format!(r#","{}":"#, node.name) }
}

/// The value that follows a step's text.
#[derive(Default)]
#[repr(u8)]
enum Tail {
    #[default]
    None,
    Integer,
    Unsigned(Quantity),
    Signed(Quantity),
    /// Up to 4 octal or 8 hex digits.
    Octal,
    Hex,
    /// A number that has no exact decimal, with whether it is signed.
    Nearest(Ratio, bool),
    /// A text, or a number that is very wide or has an offset.
    Other(NodeId),
}

/// Up to `STEP - 1` bytes. The last holds their number.
#[derive(Clone, Copy)]
#[repr(align(64))]
struct Text([u8; STEP]);

impl Text {
    #[inline(always)]
    fn len(&self) -> usize {
        usize::from(self.0[STEP - 1]) % STEP
    }

    fn append(&mut self, more: &[u8]) {
        let start = self.len();
        self.0[start..start + more.len()].copy_from_slice(more);
        self.0[STEP - 1] += more.len() as u8;
    }
}

/// Text, then perhaps one value and its closing marks. All values come from the 57 or more bits at `bit`.
#[derive(Default)]
struct Step {
    bit: usize,
    /// While building: whether a value has fixed `bit`.
    anchored: bool,
    /// While building: the length of the longest text.
    longest: usize,
    /// A text for each value of the first `table_bits` bits.
    texts: Vec<Text>,
    table_bits: u32,
    tail: Tail,
    /// Where the tail lies after `bit`, and its width.
    skip: u32,
    width: u32,
    closing: [u8; 4],
    closing_length: usize,
}

impl Step {
    /// How far `bit` lies from the step's first value, which it becomes if there is none.
    fn distance(&self, bit: usize) -> usize {
        if self.anchored { bit - self.bit } else { 0 }
    }

    fn anchor(&mut self, bit: usize) -> usize {
        let distance = self.distance(bit);
        (self.bit, self.anchored) = (bit - distance, true);
        distance
    }

    /// Writes a tail that may need more than a [`ROOM`]. Its first bits are at the top of `field`.
    #[inline(never)]
    fn write_slowly(&self, record: &Record<'_>, bit: usize, field: u64, zero_padded: &Cell<bool>, out: &mut Buffer) {
        let spare = 64 - self.width;
        match self.tail {
            Tail::Nearest(scale, true) => real(out, scale.times((field as i64 >> spare) as f64)),
            Tail::Nearest(scale, false) => real(out, scale.times((field >> spare) as i64 as f64)),
            Tail::Other(node) => {
                let value = Value { record, node: record.edition.node(node), bit: bit + self.skip as usize };
                other(&value, zero_padded, out);
            }
            _ => {}
        }
    }
}

#[derive(Default)]
pub struct Template(Vec<Step>);

impl Template {
    /// A node with its key; `None` if its layout varies.
    pub fn member(edition: &Edition, node: &Node) -> Option<Self> {
        let mut template = Self::default();
        template.add(edition, node, &key(node), 0).map(|()| template)
    }

    /// The extents of an extended item, from its key up to the closing bracket.
    pub fn extents(edition: &Edition, node: &Node, extents: &[Extent]) -> Option<Vec<Self>> {
        let mut opening = Some(key(node) + "{");
        let templates = extents.iter().map(|extent| {
            let mut template = Self::default();
            let is_first = opening.take().inspect(|opening| template.text(opening)).is_some();
            // Without a first member, the next extent would start with a comma too many.
            (template.fields(edition, &extent.fields, 0, is_first)? > 0 || !is_first).then_some(template)
        });
        templates.collect()
    }

    /// Adds the members of an object at `bit`, and returns how many they are.
    fn fields(&mut self, edition: &Edition, fields: &[NodeId], bit: usize, are_first: bool) -> Option<usize> {
        let mut named = fields.iter().map(|&id| edition.node(id)).filter(|field| !matches!(field.shape, Shape::Spare));
        named.try_fold(0, |count, field| {
            self.add(edition, field, &key(field)[usize::from(are_first && count == 0)..], bit + field.offset as usize)?;
            Some(count + 1)
        })
    }

    fn add(&mut self, edition: &Edition, node: &Node, key: &str, bit: usize) -> Option<()> {
        match &node.shape {
            Shape::Spare => {}
            Shape::Element(element) => {
                self.text(key);
                self.element(node, element, bit);
            }
            Shape::Group(fields) => {
                self.text(key);
                self.text("{");
                self.fields(edition, fields, bit, true)?;
                self.close(b'}');
            }
            _ => return None,
        }
        Some(())
    }

    fn element(&mut self, node: &Node, element: &Element, bit: usize) {
        let plain = element.kind == Kind::Unsigned && element.scale == Ratio::ONE && element.bias == 0;
        let quantity = Quantity::new(element.scale, node.bits);
        match element.kind {
            Kind::Unsigned | Kind::Signed
                if element.bias == 0 && quantity.is_exact() && self.tabulate(node, element, bit) => {}
            _ if plain => self.tail(Tail::Integer, bit, node.bits),
            Kind::Unsigned | Kind::Signed if element.bias != 0 || node.bits > 57 => {
                self.tail(Tail::Other(node.id), bit, 1)
            }
            Kind::Unsigned | Kind::Signed if !quantity.is_exact() => {
                self.tail(Tail::Nearest(element.scale, element.kind == Kind::Signed), bit, node.bits);
            }
            Kind::Unsigned => self.tail(Tail::Unsigned(quantity), bit, node.bits),
            Kind::Signed => self.tail(Tail::Signed(quantity), bit, node.bits),
            kind => {
                self.text("\"");
                let size = if kind == Kind::Octal { 12 } else { 32 };
                for at in (0..if kind.is_text() { 1 } else { node.bits }).step_by(size) {
                    let tail = match kind {
                        Kind::Octal => Tail::Octal,
                        Kind::Hex => Tail::Hex,
                        _ => Tail::Other(node.id),
                    };
                    self.tail(tail, bit + at as usize, (node.bits - at).min(size as u32));
                }
                self.close(b'"');
            }
        }
    }

    /// The last step if it has no tail yet and is `usable`, else a new one.
    fn step(&mut self, usable: impl Fn(&Step) -> bool) -> &mut Step {
        if !self.0.last().is_some_and(|step| matches!(step.tail, Tail::None) && usable(step)) {
            self.0.push(Step { texts: vec![Text([0; STEP])], width: 1, ..Step::default() });
        }
        let last = self.0.len() - 1;
        &mut self.0[last]
    }

    fn text(&mut self, text: &str) {
        for piece in text.as_bytes().chunks(STEP / 4) {
            let step = self.step(|step| step.longest + piece.len() < STEP);
            step.texts.iter_mut().for_each(|text| text.append(piece));
            step.longest += piece.len();
        }
    }

    fn close(&mut self, mark: u8) {
        match self.0.last_mut().filter(|step| !matches!(step.tail, Tail::None) && step.closing_length < 4) {
            Some(step) => {
                step.closing[step.closing_length] = mark;
                step.closing_length += 1;
            }
            None => self.text(char::from(mark).encode_utf8(&mut [0; 4])),
        }
    }

    /// Adds a narrow number to a table, which grows to cover its bits. Returns false if it is better off as a tail.
    fn tabulate(&mut self, node: &Node, element: &Element, bit: usize) -> bool {
        let (width, quantity) = (node.bits as usize, Quantity::new(element.scale, node.bits));
        let covers = |step: &Step| step.distance(bit) + width <= TABLE_BITS;
        // A flag is likely to be followed by more, so it is worth a new step.
        if width > 3 && !self.0.last().is_some_and(|step| matches!(step.tail, Tail::None) && covers(step)) {
            return false;
        }
        let number = |raw: u64| {
            let mut room = [0; ROOM];
            let raw = if element.kind == Kind::Signed { bits::signed(raw, node.bits) } else { raw as i64 };
            (quantity.fill(&mut room, raw), room)
        };
        let numbers: Vec<(usize, Room)> = (0..1 << width).map(number).collect();
        let longest = numbers.iter().map(|number| number.0).max().unwrap_or(0);
        let step = self.step(|step| step.longest + longest < STEP && covers(step));
        let covered = (step.anchor(bit) + width) as u32;
        let text = |index: usize| {
            let (mut text, (length, digits)) =
                (step.texts[index >> (covered - step.table_bits)], &numbers[index % (1 << width)]);
            text.append(&digits[..*length]);
            text
        };
        step.texts = (0..1 << covered).map(text).collect();
        (step.table_bits, step.longest) = (covered, step.longest + longest);
        true
    }

    fn tail(&mut self, tail: Tail, bit: usize, width: u32) {
        let step = self.step(|step| step.distance(bit) + width as usize <= 57);
        (step.tail, step.skip, step.width) = (tail, step.anchor(bit) as u32, width);
    }

    /// Writes the value that starts at bit `start` of the record, and notes any text that is padded with zeros.
    #[inline(always)]
    pub fn write(&self, record: &Record<'_>, start: usize, zero_padded: &Cell<bool>, out: &mut Buffer) {
        for step in &self.0 {
            let bit = start + step.bit;
            let word = bits::window(record.bytes, bit / 8) << (bit % 8);
            let text = out.room::<{ STEP + ROOM }>();
            let ready = &step.texts[(word >> 1 >> (63 - step.table_bits)) as usize];
            let lead = ready.len();
            text[..STEP].copy_from_slice(&ready.0);
            let Some(room) = text[lead..].first_chunk_mut() else { return };
            let (field, spare) = (word << step.skip, 64 - step.width);
            let length = match &step.tail {
                Tail::None => 0,
                Tail::Integer => fill_unsigned(room, 0, field >> spare),
                Tail::Unsigned(quantity) => quantity.fill(room, (field >> spare) as i64),
                Tail::Signed(quantity) => quantity.fill(room, field as i64 >> spare),
                Tail::Octal => fill_octal(room, field, step.width),
                Tail::Hex => fill_hex(room, field, step.width),
                Tail::Nearest(..) | Tail::Other(_) => {
                    out.advance(lead);
                    step.write_slowly(record, bit, field, zero_padded, out);
                    out.put_prefix(&step.closing, step.closing_length);
                    continue;
                }
            };
            room[length.min(ROOM - 4)..][..4].copy_from_slice(&step.closing);
            out.advance(lead + length + step.closing_length);
        }
    }
}

#[inline(never)]
fn other(value: &Value<'_>, zero_padded: &Cell<bool>, out: &mut Buffer) {
    if !value.node.element().is_some_and(|element| element.kind.is_text()) {
        return real(out, value.number());
    }
    // Plain text has no zero code.
    if !put_plain(out, value) {
        zero_padded.set(zero_padded.get() || value.has_zero_padding());
        value.characters().for_each(|c| character(out, c.into()));
    }
}
