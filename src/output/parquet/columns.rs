//! The types of columns, made wide enough for all editions of a category.

use std::collections::BTreeMap;
use std::sync::Arc;

use parquet::basic::{LogicalType, Repetition, TimeUnit, Type as Physical};
use parquet::errors::Result;
use parquet::schema::types::{Type, TypePtr};

use crate::asterix::{Edition, Element, Node, Shape};
use crate::output::Codes;

/// The numbers come in the order in which one can hold the other.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Scalar {
    Int32,
    Int64,
    Double,
    Text,
    Timestamp,
}

impl Scalar {
    fn of(element: &Element, bits: u32, codes: Codes) -> Self {
        let is_worded = !element.meanings.is_empty() && element.unit.is_empty();
        if element.kind.char_bits().is_some() || (is_worded && codes == Codes::Meanings) {
            return Self::Text;
        }
        match bits + element.scale.num.next_power_of_two().ilog2() {
            _ if element.scale.den > 1 => Self::Double,
            ..=31 if element.bias == 0 => Self::Int32,
            ..=62 => Self::Int64,
            _ => Self::Double,
        }
    }

    pub fn is_number(self) -> bool {
        self <= Self::Double
    }
}

#[derive(Clone)]
pub enum ColumnType {
    /// With the units that its values have, of which there is usually one at most.
    Scalar(Scalar, Vec<Arc<str>>),
    Struct(Vec<Column>),
    List(Box<ColumnType>),
}

#[derive(Clone)]
pub struct Column {
    pub name: String,
    pub kind: ColumnType,
    /// It is followed by a column `NAME_other`, which takes the values of another shape as JSON text.
    pub has_other: bool,
}

impl ColumnType {
    pub const TEXT: Self = Self::Scalar(Scalar::Text, Vec::new());

    /// `None` for a field without any content.
    pub fn of(node: &Node, edition: &Edition, codes: Codes) -> Option<Self> {
        let members = edition.members(node);
        match &node.shape {
            Shape::Element(element) => {
                let unit = Some(element.unit.clone()).filter(|unit| !unit.is_empty());
                let scalar = Scalar::of(element, node.bits, codes);
                Some(Self::Scalar(scalar, unit.into_iter().collect()))
            }
            Shape::Explicit { body: None } | Shape::Rfs => Some(Self::TEXT),
            Shape::List { .. } => {
                let mut kinds = members
                    .iter()
                    .filter_map(|entry| Self::of(entry, edition, codes));
                let mut kind = kinds.next()?;
                kinds.for_each(|other| _ = kind.widen(other));
                Some(Self::List(kind.into()))
            }
            _ => {
                let mut columns = Vec::new();
                for member in members {
                    let column = Column::of(&member.name, member, edition, codes);
                    column
                        .into_iter()
                        .for_each(|column| column.join(&mut columns));
                }
                (!columns.is_empty()).then_some(Self::Struct(columns))
            }
        }
    }

    /// Makes room for the values of another type. Returns false if they have another shape.
    fn widen(&mut self, other: Self) -> bool {
        match (self, other) {
            (Self::Scalar(own, units), Self::Scalar(theirs, more))
                if *own == theirs || (own.is_number() && theirs.is_number()) =>
            {
                *own = theirs.max(*own);
                for unit in more {
                    if !units.contains(&unit) {
                        units.push(unit);
                    }
                }
                true
            }
            (Self::Struct(own), Self::Struct(theirs)) => {
                theirs.into_iter().for_each(|column| column.join(own));
                true
            }
            (Self::List(own), Self::List(theirs)) => own.widen(*theirs),
            _ => false,
        }
    }

    /// Whether the values of a node have this shape, given that the type has been widened for them.
    pub fn takes(&self, node: &Node, edition: &Edition, codes: Codes) -> bool {
        match (self, &node.shape) {
            (Self::Scalar(own, _), Shape::Element(element)) => {
                own.is_number() == Scalar::of(element, node.bits, codes).is_number()
            }
            (Self::Scalar(own, _), Shape::Explicit { body: None } | Shape::Rfs) => !own.is_number(),
            (Self::List(kind), Shape::List { .. }) => {
                let entries = edition.members(node);
                entries
                    .iter()
                    .all(|entry| kind.takes(entry, edition, codes))
            }
            (Self::Struct(_), _) => node.is_object(),
            _ => false,
        }
    }

    /// How many columns of single values it has.
    pub fn leaves(&self) -> usize {
        match self {
            Self::Scalar(..) => 1,
            Self::Struct(columns) => columns.iter().map(Column::leaves).sum(),
            Self::List(entry) => entry.leaves(),
        }
    }

    fn to_parquet(&self, name: &str) -> Result<TypePtr> {
        let group = |name, repetition| Type::group_type_builder(name).with_repetition(repetition);
        let built = match self {
            Self::Scalar(scalar, _) => {
                let micros = LogicalType::timestamp(true, TimeUnit::MICROS);
                let (physical, logical) = match scalar {
                    Scalar::Int32 => (Physical::INT32, None),
                    Scalar::Int64 => (Physical::INT64, None),
                    Scalar::Double => (Physical::DOUBLE, None),
                    Scalar::Text => (Physical::BYTE_ARRAY, Some(LogicalType::String)),
                    Scalar::Timestamp => (Physical::INT64, Some(micros)),
                };
                Type::primitive_type_builder(name, physical)
                    .with_logical_type(logical)
                    .build()
            }
            Self::Struct(columns) => group(name, Repetition::OPTIONAL)
                .with_fields(to_parquet(columns)?)
                .build(),
            Self::List(entry) => {
                let entries = group("list", Repetition::REPEATED)
                    .with_fields(vec![entry.to_parquet("element")?]);
                group(name, Repetition::OPTIONAL)
                    .with_logical_type(Some(LogicalType::List))
                    .with_fields(vec![entries.build()?.into()])
                    .build()
            }
        };
        built.map(Arc::new)
    }

    /// Notes the unit of each column by its path.
    pub fn list_units(&self, path: String, all: &mut BTreeMap<String, String>) {
        match self {
            Self::Scalar(_, units) if units.is_empty() => {}
            Self::Scalar(_, units) => _ = all.insert(path, units.join(" or ")),
            Self::Struct(columns) => {
                for Column { name, kind, .. } in columns {
                    kind.list_units(format!("{path}.{name}"), all);
                }
            }
            Self::List(entry) => entry.list_units(path, all),
        }
    }
}

impl Column {
    pub fn new(name: &str, kind: ColumnType) -> Self {
        Self {
            name: name.to_owned(),
            kind,
            has_other: false,
        }
    }

    pub fn of(name: &str, node: &Node, edition: &Edition, codes: Codes) -> Option<Self> {
        let kind = ColumnType::of(node, edition, codes)?;
        // An expansion field that does not follow its definition is hex.
        let may_be_hex = matches!(node.shape, Shape::Explicit { body: Some(_) });
        Some(Self {
            has_other: may_be_hex || !kind.takes(node, edition, codes),
            ..Self::new(name, kind)
        })
    }

    /// Adds this to the columns, or widens the one of its name. The first keeps its shape.
    pub fn join(self, columns: &mut Vec<Self>) {
        match columns.iter_mut().find(|column| column.name == self.name) {
            Some(column) => column.has_other |= !column.kind.widen(self.kind) || self.has_other,
            None => columns.push(self),
        }
    }

    pub fn leaves(&self) -> usize {
        self.kind.leaves() + usize::from(self.has_other)
    }
}

pub fn to_parquet(columns: &[Column]) -> Result<Vec<TypePtr>> {
    let fields = columns.iter().flat_map(|column| {
        let other = || ColumnType::TEXT.to_parquet(&format!("{}_other", column.name));
        [column.kind.to_parquet(&column.name)]
            .into_iter()
            .chain(column.has_other.then(other))
    });
    fields.collect()
}
