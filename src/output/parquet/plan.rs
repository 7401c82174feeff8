//! Which leaf columns the fields of one edition go to.
//!
//! Parquet stores nesting as two numbers beside each value. The definition level counts the parents that are
//! present, and the repetition level names the list in which a new entry starts.

use std::ops::Range;

use super::columns::{Column, ColumnType};
use crate::asterix::{Edition, Kind, Node, NodeId, Ratio, Shape, bits};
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
pub struct Number {
    pub leaf: usize,
    /// From the start of its parent.
    pub offset: usize,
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
        let raw = bits::read(bytes, bit, self.bits) as i64;
        (raw ^ self.sign) - self.sign + self.bias
    }
}

pub enum Plan {
    Number(Number),
    Text(usize),
    Json(usize),
    Struct(Box<Nested>),
    List(Box<Nested>),
}

pub struct Nested {
    pub place: Place,
    /// The leaves that a value may leave out.
    pub leaves: Range<usize>,
    pub members: Plans,
    /// It is a group or an extended item, each of whose members has one layout.
    pub is_placed: bool,
    /// The leaf for content that does not follow its definition.
    pub other: Option<usize>,
}

pub struct Planner<'a> {
    pub edition: &'a Edition,
    pub codes: Codes,
}

impl Planner<'_> {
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
            is_placed: false,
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
            self.column(&columns[index], member, place)
        };
        let is_case = |id: &NodeId| matches!(self.edition.node(*id).shape, Shape::Case { .. });
        let is_placed = matches!(node.shape, Shape::Group(_) | Shape::Extended(_))
            && !node.children().iter().any(is_case);
        let is_complete = matches!(node.shape, Shape::Group(_))
            && members.iter().all(|member| member.element().is_some())
            && members.len() == kind.leaves()
            && is_placed;
        Plan::Struct(Box::new(Nested {
            is_placed,
            place,
            leaves: place.leaf..place.leaf + if is_complete { 0 } else { kind.leaves() },
            members: members.into_iter().filter_map(plan).collect(),
            other,
        }))
    }
}
