//! Ready-made JSON text for fields of fixed size.
//!
//! Keys, brackets and the numbers in up to eight bits are copied in one piece, from a table with a text for each
//! value of those bits. Only further values interrupt that.

use std::cell::Cell;

use super::step::{Other, STEP, Step, Tail, WORD_BITS};
use crate::asterix::{Edition, Element, Extent, Kind, Node, NodeId, Ratio, Record, Shape, bits};
use crate::output::Buffer;
use crate::output::number::{ROOM, Room};
use crate::output::quantity::Quantity;

/// The most bits that one table covers.
const TABLE_BITS: usize = 8;

/// The comma and key in front of a node's value.
pub fn key(node: &Node) -> String {
    if node.name.is_empty() {
        ",".to_owned()
    } else {
        format!(r#","{}":"#, node.name)
    }
}

#[derive(Default)]
pub struct Template(Vec<Step>);

impl Template {
    /// A node with its key; `None` if its layout varies.
    pub fn member(edition: &Edition, node: &Node) -> Option<Self> {
        let mut template = Self::default();
        template
            .add(edition, node, &key(node), 0)
            .map(|()| template)
    }

    /// The extents of an extended item, from its key up to the closing bracket.
    pub fn extents(edition: &Edition, node: &Node, extents: &[Extent]) -> Option<Vec<Self>> {
        let mut opening = Some(key(node) + "{");
        let templates = extents.iter().map(|extent| {
            let mut template = Self::default();
            let is_first = opening
                .take()
                .inspect(|opening| template.text(opening))
                .is_some();
            // Without a first member, the next extent would start with a comma too many.
            (template.fields(edition, &extent.fields, 0, is_first)? > 0 || !is_first)
                .then_some(template)
        });
        templates.collect()
    }

    /// Adds the members of an object at `bit`, and returns how many they are.
    fn fields(
        &mut self,
        edition: &Edition,
        fields: &[NodeId],
        bit: usize,
        are_first: bool,
    ) -> Option<usize> {
        let mut named = fields
            .iter()
            .map(|&id| edition.node(id))
            .filter(|field| !matches!(field.shape, Shape::Spare));
        named.try_fold(0, |count, field| {
            self.add(
                edition,
                field,
                &key(field)[usize::from(are_first && count == 0)..],
                bit + field.offset as usize,
            )?;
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
        let plain =
            element.kind == Kind::Unsigned && element.scale == Ratio::ONE && element.bias == 0;
        let quantity = Quantity::new(element.scale, node.bits);
        match element.kind {
            Kind::Unsigned | Kind::Signed
                if element.bias == 0
                    && quantity.is_exact()
                    && self.tabulate(node, element, bit) => {}
            Kind::Unsigned | Kind::Signed => {
                let tail = match quantity {
                    _ if element.bias != 0 => Tail::Other(Other::Biased(node.id)),
                    Quantity::Nearest(scale) => Tail::Other(Other::Nearest(scale)),
                    _ => Tail::Number((!plain).then_some(quantity)),
                };
                self.tail(tail, bit, node.bits).is_signed = element.kind == Kind::Signed;
            }
            kind => {
                self.text("\"");
                let tail = || Tail::Other(Other::Characters(kind, node.id));
                if kind.is_text() {
                    self.tail(tail(), bit, node.bits.min(WORD_BITS));
                } else {
                    let size = if kind == Kind::Octal { 12 } else { 56 };
                    for at in (0..node.bits).step_by(size as usize) {
                        self.tail(tail(), bit + at as usize, (node.bits - at).min(size));
                    }
                }
                self.close(b'"');
            }
        }
    }

    /// The last step if it has no tail yet and is `usable`, else a new one.
    fn step(&mut self, usable: impl Fn(&Step) -> bool) -> &mut Step {
        if !self
            .0
            .last()
            .is_some_and(|step| matches!(step.tail, Tail::None) && usable(step))
        {
            self.0.push(Step::empty());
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
        match self
            .0
            .last_mut()
            .filter(|step| !matches!(step.tail, Tail::None) && step.closing_length < 4)
        {
            Some(step) => {
                step.closing[usize::from(step.closing_length)] = mark;
                step.closing_length += 1;
            }
            None => self.text(char::from(mark).encode_utf8(&mut [0; 4])),
        }
    }

    /// Adds a narrow number to a table, which grows to cover its bits. Returns false if it is better off as a tail.
    fn tabulate(&mut self, node: &Node, element: &Element, bit: usize) -> bool {
        let width = node.bits as usize;
        let quantity = Quantity::new(element.scale, node.bits);
        let covers = |step: &Step| step.distance(bit) + width <= TABLE_BITS;
        // A flag is likely to be followed by more, so it is worth a new step.
        if width > 3
            && !self
                .0
                .last()
                .is_some_and(|step| matches!(step.tail, Tail::None) && covers(step))
        {
            return false;
        }
        let number = |raw: u64| {
            let mut room = [0; ROOM];
            let raw = if element.kind == Kind::Signed {
                bits::signed(raw, node.bits)
            } else {
                raw as i64
            };
            (quantity.fill(&mut room, raw), room)
        };
        let numbers: Vec<(usize, Room)> = (0..1 << width).map(number).collect();
        let longest = numbers.iter().map(|number| number.0).max().unwrap_or(0);
        let step = self.step(|step| step.has_room(longest) && covers(step));
        let covered = (step.anchor(bit) + width) as u8;
        let text = |index: usize| {
            let mut text = step.texts[index >> (covered - step.table_bits)];
            let (length, digits) = &numbers[index % (1 << width)];
            text.append(&digits[..*length]);
            text
        };
        step.texts = (0..1 << covered).map(text).collect();
        step.table_bits = covered;
        step.longest += longest as u8;
        true
    }

    fn tail(&mut self, tail: Tail, bit: usize, width: u32) -> &mut Step {
        let step = self.step(|step| step.distance(bit) + width as usize <= WORD_BITS as usize);
        step.tail = tail;
        step.skip = step.anchor(bit) as u8;
        step.width = width as u8;
        step
    }

    /// Writes the value that starts at bit `start` of the record, and notes any text that is padded with zeros.
    #[inline(always)]
    pub fn write(
        &self,
        record: &Record<'_>,
        start: usize,
        zero_padded: &Cell<bool>,
        out: &mut Buffer,
    ) {
        for step in &self.0 {
            step.write(record, start, zero_padded, out);
        }
    }
}
