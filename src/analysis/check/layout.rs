//! Finds set spare bits and values out of range. It looks only where a definition has either.

use std::ops::Bound;

use crate::asterix::{Edition, Form, NodeId, Record, Shape, Value, bits};

pub struct Watchlist {
    /// For each node, the nodes directly below it that can be at fault or hold one that can.
    below: Vec<Vec<NodeId>>,
    /// The items that can be at fault, as a mask.
    items: u64,
}

impl Watchlist {
    pub fn new(edition: &Edition) -> Self {
        let mut this = Self { below: vec![Vec::new(); edition.nodes.len()], items: 0 };
        for (index, &item) in edition.items.iter().enumerate() {
            let is_sequence = matches!(edition.node(item).shape, Shape::Rfs);
            this.items |= if this.survey(edition, item) && !is_sequence { bits::flag(index) } else { 0 };
        }
        this
    }

    fn survey(&mut self, edition: &Edition, id: NodeId) -> bool {
        let node = edition.node(id);
        let below: Vec<NodeId> = node.children().into_iter().filter(|&child| self.survey(edition, child)).collect();
        let limited =
            node.element().is_some_and(|element| !matches!(element.range, (Bound::Unbounded, Bound::Unbounded)));
        let watched = !below.is_empty() || limited || matches!(node.shape, Shape::Spare);
        self.below[id.0 as usize] = below;
        watched
    }

    /// Calls `found` with the index of an item and each value in it that is at fault.
    #[inline]
    pub fn inspect<'a>(&self, record: &'a Record<'a>, mut found: impl FnMut(u8, Value<'a>)) {
        for index in bits::ones(self.items & record.layout.items) {
            if let Some(item) = record.item(index as u8) {
                self.descend(item, &mut |value| found(index as u8, value));
            }
        }
    }

    fn descend<'a>(&self, value: Value<'a>, found: &mut dyn FnMut(Value<'a>)) {
        let (record, below) = (value.record, &self.below[value.node.id.0 as usize]);
        match &value.node.shape {
            Shape::Spare if !value.is_zero() => found(value),
            Shape::Element(_) if !value.is_in_range() => found(value),
            Shape::Group(_) | Shape::Extended(_) => {
                let size = value.extents().last().map_or(value.node.bits as usize, |extent| 8 * extent.end);
                for &field in below {
                    let offset = record.edition.node(field).offset as usize;
                    if offset < size {
                        self.descend(record.value(field, value.bit + offset), found);
                    }
                }
            }
            _ if !below.is_empty() && !matches!(value.form(), Form::Bytes(_)) => {
                value.fields(|field| self.descend(field, found))
            }
            _ => {}
        }
    }
}
