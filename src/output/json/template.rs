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

/// The value that follows a step's text. No match on it has over three arms, for the reason in [`Quantity::fill`].
#[derive(Default)]
enum Tail {
    #[default]
    None,
    /// A plain whole number, or an exact one with a scale or a sign.
    Number(Option<Quantity>),
    Other(Other),
}

#[derive(Clone, Copy)]
enum Other {
    /// Up to 4 octal or 8 hex digits.
    Octal,
    Hex,
    /// A number that has no exact decimal.
    Nearest(Ratio),
    /// A text, or a number with an offset.
    Node(NodeId),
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
#[repr(align(64))]
struct Step {
    bit: u32,
    /// While building: whether a value has fixed `bit`, and the length of the longest text.
    anchored: bool,
    longest: u8,
    /// A text for each value of the first `table_bits` bits.
    texts: Box<[Text]>,
    table_bits: u8,
    tail: Tail,
    /// Where the tail lies after `bit`, and its width.
    skip: u8,
    width: u8,
    is_signed: bool,
    closing: [u8; 4],
    closing_length: u8,
}

const _: () = assert!(size_of::<Step>() == 64, "a step fills one line of the cache");

impl Step {
    /// How far `bit` lies from the step's first value, which it becomes if there is none.
    fn distance(&self, bit: usize) -> usize {
        if self.anchored { bit - self.bit as usize } else { 0 }
    }

    fn anchor(&mut self, bit: usize) -> usize {
        let distance = self.distance(bit);
        (self.bit, self.anchored) = ((bit - distance) as u32, true);
        distance
    }

    fn has_room(&self, length: usize) -> bool {
        usize::from(self.longest) + length < STEP
    }

    /// The raw value of a tail whose bits are at the top of `field`.
    #[inline(always)]
    fn integer(&self, field: u64) -> i64 {
        let spare = 64 - self.width;
        if self.is_signed { field as i64 >> spare } else { (field >> spare) as i64 }
    }

    /// Writes a tail that may need more than a [`ROOM`].
    #[inline(never)]
    fn write_slowly(&self, record: &Record<'_>, bit: usize, field: u64, zero_padded: &Cell<bool>, out: &mut Buffer) {
        match self.tail {
            Tail::Other(Other::Nearest(scale)) => real(out, scale.times(self.integer(field) as f64)),
            Tail::Other(Other::Node(node)) => {
                let value = Value { record, node: record.edition.node(node), bit: bit + usize::from(self.skip) };
                other(&value, zero_padded, out);
            }
            _ => {}
        }
        out.put_prefix(&self.closing, self.closing_length.into());
    }
}

/// The text for each value of a member that is one octet. The last of the `N` bytes holds the length.
pub struct OctetTable<const N: usize>(Box<[[u8; N]; 256]>);

impl<const N: usize> OctetTable<N> {
    #[inline(always)]
    pub fn write(&self, octet: u8, out: &mut Buffer) {
        let text = &self.0[usize::from(octet)];
        out.put_prefix(text, text[N - 1].into());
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

    /// The same as a table, if all it does is look up a short text for bits of the first octet.
    pub fn as_table<const N: usize>(&self) -> Option<OctetTable<N>> {
        let [step @ Step { tail: Tail::None, .. }] = &self.0[..] else { return None };
        let below = 8_u32.checked_sub(step.bit + u32::from(step.table_bits))?;
        let row = |octet: usize| {
            let text = &step.texts[(octet >> below) % step.texts.len()];
            let mut row = *text.0.first_chunk::<N>().filter(|_| text.len() < N)?;
            row[N - 1] = text.len() as u8;
            Some(row)
        };
        (0..256).map(row).collect::<Option<Box<[_]>>>()?.try_into().ok().map(OctetTable)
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
            Kind::Unsigned | Kind::Signed => {
                let tail = match quantity {
                    _ if element.bias != 0 => Tail::Other(Other::Node(node.id)),
                    Quantity::Nearest(scale) => Tail::Other(Other::Nearest(scale)),
                    _ => Tail::Number((!plain).then_some(quantity)),
                };
                self.tail(tail, bit, node.bits).is_signed = element.kind == Kind::Signed;
            }
            kind => {
                self.text("\"");
                let size = if kind == Kind::Octal { 12 } else { 32 };
                for at in (0..if kind.is_text() { 1 } else { node.bits }).step_by(size) {
                    let tail = match kind {
                        Kind::Octal => Other::Octal,
                        Kind::Hex => Other::Hex,
                        _ => Other::Node(node.id),
                    };
                    self.tail(Tail::Other(tail), bit + at as usize, (node.bits - at).min(size as u32));
                }
                self.close(b'"');
            }
        }
    }

    /// The last step if it has no tail yet and is `usable`, else a new one.
    fn step(&mut self, usable: impl Fn(&Step) -> bool) -> &mut Step {
        if !self.0.last().is_some_and(|step| matches!(step.tail, Tail::None) && usable(step)) {
            self.0.push(Step { texts: [Text([0; STEP])].into(), width: 1, ..Step::default() });
        }
        let last = self.0.len() - 1;
        &mut self.0[last]
    }

    fn text(&mut self, text: &str) {
        for piece in text.as_bytes().chunks(STEP / 4) {
            let step = self.step(|step| step.has_room(piece.len()));
            step.texts.iter_mut().for_each(|text| text.append(piece));
            step.longest += piece.len() as u8;
        }
    }

    fn close(&mut self, mark: u8) {
        match self.0.last_mut().filter(|step| !matches!(step.tail, Tail::None) && step.closing_length < 4) {
            Some(step) => {
                step.closing[usize::from(step.closing_length)] = mark;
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
        let step = self.step(|step| step.has_room(longest) && covers(step));
        let covered = (step.anchor(bit) + width) as u8;
        let text = |index: usize| {
            let (mut text, (length, digits)) =
                (step.texts[index >> (covered - step.table_bits)], &numbers[index % (1 << width)]);
            text.append(&digits[..*length]);
            text
        };
        step.texts = (0..1 << covered).map(text).collect();
        (step.table_bits, step.longest) = (covered, step.longest + longest as u8);
        true
    }

    fn tail(&mut self, tail: Tail, bit: usize, width: u32) -> &mut Step {
        let step = self.step(|step| step.distance(bit) + width as usize <= 57);
        (step.tail, step.skip, step.width) = (tail, step.anchor(bit) as u8, width as u8);
        step
    }

    /// Writes the value that starts at bit `start` of the record, and notes any text that is padded with zeros.
    #[inline(always)]
    pub fn write(&self, record: &Record<'_>, start: usize, zero_padded: &Cell<bool>, out: &mut Buffer) {
        for step in &self.0 {
            let bit = start + step.bit as usize;
            let word = bits::window(record.bytes, bit / 8) << (bit % 8);
            let text = out.room::<{ STEP + ROOM }>();
            let ready = &step.texts[(word >> 1 >> (63 - step.table_bits)) as usize];
            let lead = ready.len();
            text[..STEP].copy_from_slice(&ready.0);
            let Some(room) = text[lead..].first_chunk_mut() else { return };
            let field = word << step.skip;
            let length = match &step.tail {
                Tail::None => {
                    out.advance(lead);
                    continue;
                }
                Tail::Number(None) => fill_unsigned(room, 0, field >> (64 - step.width)),
                Tail::Number(Some(quantity)) => quantity.fill(room, step.integer(field)),
                Tail::Other(Other::Octal) => fill_octal(room, field, step.width.into()),
                Tail::Other(Other::Hex) => fill_hex(room, field, step.width.into()),
                Tail::Other(_) => {
                    out.advance(lead);
                    step.write_slowly(record, bit, field, zero_padded, out);
                    continue;
                }
            };
            room[length.min(ROOM - 4)..][..4].copy_from_slice(&step.closing);
            out.advance(lead + length + usize::from(step.closing_length));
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
