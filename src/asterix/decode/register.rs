//! Mode S registers inside a record. Their layouts are the items of a definition of their own.

use super::record::{Layout, Record, Value};
use crate::asterix::bits;
use crate::asterix::bits::flag;
use crate::asterix::model::{Edition, Gloss, Node};

/// The 56 bits of a register, and its number: 0x40 for 4,0.
#[derive(Clone, Copy)]
pub struct Register {
    pub number: u8,
    bytes: [u8; 7],
    /// It was broadcast, and so came under number 0. Its number is then its own first octet.
    names_itself: bool,
}

impl Register {
    /// The register that a field holds, if its definition says that it holds one.
    pub fn of(value: &Value<'_>) -> Option<Self> {
        let Gloss::Register(number) = value.node.element()?.gloss else {
            return None;
        };
        // A decoded register has no FSPEC. One that claims to hold a register would be decoded for ever.
        if value.record.layout.fspec_length == 0 {
            return None;
        }
        let [bytes @ .., following] = bits::read(value.record.bytes, value.bit, 64).to_be_bytes();
        let names_itself = number.is_none() && following == 0;
        Some(Self {
            number: if names_itself {
                bytes[0]
            } else {
                number.unwrap_or(following)
            },
            bytes,
            names_itself,
        })
    }

    /// Calls `read` on the decoded register. There is none for an unknown number, or if the register's own `BDS`
    /// field contradicts that number, or if a broadcast one has no such field.
    pub fn decode<T>(&self, layouts: &Edition, read: impl FnOnce(Value<'_>) -> T) -> Option<T> {
        let index = layouts
            .items
            .iter()
            .position(|&id| number(layouts.node(id)) == Some(self.number))?;
        let layout = Layout {
            items: flag(index),
            ..Layout::default()
        };
        let record = Record {
            edition: layouts,
            bytes: &self.bytes,
            layout: &layout,
        };
        let value = record.item(index as u8)?;
        let mut is_confirmed = None;
        value.fields(|field| {
            if &*field.node.name == "BDS" {
                is_confirmed = Some(field.is_in_range());
            }
        });
        is_confirmed
            .unwrap_or(!self.names_itself)
            .then(|| read(value))
    }
}

/// The number of the register that an item of the register definitions describes.
pub fn number(item: &Node) -> Option<u8> {
    u8::from_str_radix(item.name.trim_start_matches('I'), 16)
        .ok()
        .filter(|_| item.bits == 56)
}

/// Calls `visit` on the fields of a register, or of a part of one, that hold data. Status bits do not.
pub fn data_fields<'a>(value: &Value<'a>, mut visit: impl FnMut(Value<'a>)) {
    value.fields(|field| {
        let name = &field.node.name;
        let mut is_status = false;
        if field.node.bits == 1 {
            value.fields(|other| {
                is_status |= other
                    .node
                    .element()
                    .is_some_and(|element| element.status.as_ref() == Some(name))
            });
        }
        if !matches!(&**name, "" | "BDS") && !is_status && value.vouches_for(&field) {
            visit(field);
        }
    });
}
