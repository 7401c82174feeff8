//! Which leaf columns the fields of one edition go to.
//!
//! Parquet stores nesting as two numbers beside each value. The definition level counts the parents that are
//! present, and the repetition level names the list in which a new entry starts.

use std::cell::RefCell;
use std::ops::Range;

use super::columns::{Column, ColumnType};
use super::flags::Flags;
use crate::asterix::{Edition, Extent, Kind, Node, NodeId, Ratio, Shape, bits};
use crate::output::Codes;

/// Where a column stands in the schema.
#[derive(Clone, Copy, Default)]
pub struct Place {
    /// The index of its first leaf.
    pub leaf: usize,
    /// The definition level if its parent is present, and it is not.
    pub level: i16,
    /// The number of lists around it.
    pub lists: i16,
}

impl Place {
    /// That of the entries, for the place of a list.
    pub fn of_entries(self) -> Self {
        Self {
            leaf: self.leaf,
            level: self.level + 2,
            lists: self.lists + 1,
        }
    }
}

/// A plan for each layout that the values in one place can have.
pub type Plans = Vec<(NodeId, Plan)>;

/// A number on the wire, and its leaf.
#[derive(Clone, Copy)]
pub struct Number {
    pub leaf: usize,
    /// From the start of its parent, or of its [`Flags`].
    pub offset: usize,
    /// The FX bits that the word of its [`Flags`] has set if it is there.
    fx_bits: u64,
    bits: u32,
    /// The sign bit, or 0.
    sign: i64,
    bias: i64,
    pub scale: Ratio,
}

impl Number {
    /// How many steps of its scale the number has that starts at this bit.
    #[inline(always)]
    pub fn steps(&self, bytes: &[u8], bit: usize) -> i64 {
        self.steps_of(bits::read(bytes, bit, self.bits) as i64)
    }

    /// The same for one at its offset in a word.
    #[inline(always)]
    pub fn steps_in(&self, word: u64) -> i64 {
        self.steps_of((word << self.offset >> (64 - self.bits)) as i64)
    }

    /// Whether the object that starts with this word has it.
    #[inline(always)]
    pub fn is_in(&self, word: u64) -> bool {
        word & self.fx_bits == self.fx_bits
    }

    #[inline(always)]
    fn steps_of(&self, raw: i64) -> i64 {
        (raw ^ self.sign) - self.sign + self.bias
    }
}

pub enum Plan {
    Number(Number),
    Text(usize),
    Json(usize),
    /// By its index in [`Planner::flags`].
    Flags(usize),
    Struct(Box<Nested>),
    List(Box<Nested>),
}

pub struct Nested {
    pub place: Place,

    pub leaves: Range<usize>,
    pub members: Plans,

    /// The leaf for content that does not follow its definition.
    pub other: Option<usize>,
}

#[derive(Clone, Copy)]
pub struct Planner<'a> {
    /// False for a column that has several layouts in this edition, since their values would lose their order.
    pub may_gather: bool,
    pub edition: &'a Edition,
    pub codes: Codes,
    pub flags: &'a RefCell<Vec<Flags>>,
}

impl Planner<'_> {
    /// The planner for a column that has so many layouts.
    pub fn for_layouts(self, layouts: usize) -> Self {
        Self {
            may_gather: self.may_gather && layouts == 1,
            ..self
        }
    }

    pub fn column(&self, column: &Column, node: &Node, place: Place) -> Option<(NodeId, Plan)> {
        let other = column.has_other.then(|| place.leaf + column.kind.leaves());
        if column.kind.takes(node, self.edition, self.codes) {
            Some((node.id, self.value(&column.kind, node, place, other)))
        } else {
            Some((node.id, Plan::Json(other?)))
        }
    }

    /// A list in `place` of the values of these nodes, which `entry` has to take.
    pub fn list(&self, entry: &ColumnType, nodes: &[&Node], place: Place) -> Nested {
        let plan = |node: &&Node| (node.id, self.value(entry, node, place.of_entries(), None));
        Nested {
            place,
            leaves: place.leaf..place.leaf + entry.leaves(),
            members: nodes.iter().map(plan).collect(),

            other: None,
        }
    }

    fn value(&self, kind: &ColumnType, node: &Node, place: Place, other: Option<usize>) -> Plan {
        let members = self.edition.members(node);
        let columns = match kind {
            ColumnType::Scalar(scalar, _) => {
                let number = node.element().filter(|_| scalar.is_number());
                return number.map_or(Plan::Text(place.leaf), |element| {
                    Plan::Number(Number {
                        leaf: place.leaf,
                        offset: node.offset as usize,
                        fx_bits: 0,
                        bits: node.bits,
                        sign: i64::from(element.kind == Kind::Signed) << (node.bits - 1),
                        bias: element.bias,
                        scale: element.scale,
                    })
                });
            }
            ColumnType::List(entry) => return Plan::List(self.list(entry, &members, place).into()),
            ColumnType::Struct(columns) => columns,
        };
        let plan = |member: &Node| {
            let index = columns
                .iter()
                .position(|column| *column.name == *member.name)?;
            let place = Place {
                leaf: place.leaf + columns[..index].iter().map(Column::leaves).sum::<usize>(),
                level: place.level + 1,
                ..place
            };
            let layouts = members
                .iter()
                .filter(|other| other.name == member.name)
                .count();
            self.for_layouts(layouts)
                .column(&columns[index], member, place)
        };
        let nested = Nested {
            place,
            leaves: place.leaf..place.leaf + kind.leaves(),
            members: members.iter().copied().filter_map(plan).collect(),
            other,
        };
        let mut all = self.flags.borrow_mut();
        let numbers = self.numbers_in_one_word(node, &nested, &all);
        let Some(numbers) = numbers.filter(|_| self.may_gather) else {
            return Plan::Struct(nested.into());
        };
        all.push(Flags::new(numbers, nested.leaves, place.level + 1));
        Plan::Flags(all.len() - 1)
    }

    /// The members of an object outside lists, if all are numbers at fixed places in its first 64 bits.
    fn numbers_in_one_word(
        &self,
        node: &Node,
        plan: &Nested,
        all: &[Flags],
    ) -> Option<Vec<Number>> {
        let extents = match &node.shape {
            Shape::Group(_) if plan.place.lists == 0 => &[][..],
            Shape::Extended(extents) if plan.place.lists == 0 => extents,
            _ => return None,
        };
        let children = node.children();
        let mut numbers = Vec::new();
        for (id, member) in &plan.members {
            // The variants of a case are no children.
            let offset = self
                .edition
                .node(*children.iter().find(|&child| child == id)?)
                .offset;
            let inner = match member {
                Plan::Number(number) => &[Number {
                    offset: 0,
                    ..*number
                }][..],
                Plan::Flags(index) => all[*index].all_numbers()?,
                _ => return None,
            };
            let earlier = extents.partition_point(|extent| 8 * extent.end <= offset as usize);
            let fx_bits = Extent::fx_bits(&extents[..earlier])?;
            numbers.extend(inner.iter().map(|number| Number {
                fx_bits,
                offset: number.offset + offset as usize,
                ..*number
            }));
        }
        let is_near = |number: &Number| number.offset + number.bits as usize <= 64;
        numbers.iter().all(is_near).then_some(numbers)
    }
}
