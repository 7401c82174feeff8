//! Items as JSON. The core's walk finds the parts of variable size; templates write those of fixed size.

use std::cell::{Cell, OnceCell};

use super::template::{Snippet, Template};
use super::{enclose, hex_string};
use crate::asterix::{Edition, Form, Node, NodeId, Piece, Record, Shape, Value};
use crate::output::Buffer;

/// How to write each node of an edition, worked out when the node is first met.
pub struct Plan {
    members: Vec<OnceCell<Member>>,
    /// Some text of the record at hand is padded with zero codes.
    zero_padded: Cell<bool>,
}

/// A member of an object or a list: a comma, a key if the node has a name, and the value.
#[repr(u8)]
enum Member {
    Fixed(Template),
    /// The key, and the members of each extent.
    Extended(Snippet, Vec<Template>),
    Walked(Snippet),
}

impl Member {
    fn new(edition: &Edition, node: &Node) -> Self {
        let key = || Snippet::new(&super::template::key(node));
        let member = match &node.shape {
            Shape::Extended(extents) => {
                let templates = extents.iter().map(|extent| Template::fields(edition, &extent.fields));
                templates.collect::<Option<_>>().map(|templates| Self::Extended(key(), templates))
            }
            _ => Template::member(edition, node).map(Self::Fixed),
        };
        member.unwrap_or_else(|| Self::Walked(key()))
    }
}

impl Plan {
    pub fn new(edition: &Edition) -> Self {
        Self { members: edition.nodes.iter().map(|_| OnceCell::new()).collect(), zero_padded: Cell::new(false) }
    }

    /// A value without its key.
    pub fn value(&self, value: &Value<'_>, out: &mut Buffer) {
        let (start, name) = (out.len(), value.node.name.len());
        self.member(value, out);
        let key = if name == 0 { ",".len() } else { name + r#","":"#.len() };
        out.copy_within(start + key.., start);
        out.truncate(out.len() - key);
    }

    /// The `items` object.
    pub fn items(&self, record: &Record<'_>, out: &mut Buffer) {
        enclose(out, b"{}", |out| {
            for (_, node, bit) in record.spans() {
                self.node(record, node, bit, out);
            }
            if self.zero_padded.take() {
                out.put(r#","pad":0"#);
            }
        });
    }

    /// The node itself is not needed to follow its template.
    #[inline(always)]
    fn node(&self, record: &Record<'_>, node: NodeId, bit: usize, out: &mut Buffer) {
        match self.members[node.0 as usize].get() {
            Some(Member::Fixed(template)) => template.write(record, bit, &self.zero_padded, out),
            _ => self.member(&record.value(node, bit), out),
        }
    }

    #[inline(never)]
    fn member(&self, value: &Value<'_>, out: &mut Buffer) {
        match self.members[value.node.id.0 as usize].get_or_init(|| Member::new(value.record.edition, value.node)) {
            Member::Fixed(template) => template.write(value.record, value.bit, &self.zero_padded, out),
            Member::Extended(key, templates) if !value.record.layout.irregular => {
                key.write(out);
                let present = &templates[..value.extents().len()];
                enclose(out, b"{}", |out| {
                    for extent in present {
                        extent.write(value.record, value.bit, &self.zero_padded, out);
                    }
                });
            }
            Member::Extended(key, _) | Member::Walked(key) => {
                key.write(out);
                self.walk(value, out);
            }
        }
    }

    fn walk(&self, value: &Value<'_>, out: &mut Buffer) {
        let brackets = match value.form() {
            Form::Bytes(bytes) => return hex_string(out, bytes),
            Form::List => b"[]",
            _ => b"{}",
        };
        let sequence = matches!(value.node.shape, Shape::Rfs);
        enclose(out, brackets, |out| {
            value.walk(|piece| match piece {
                Piece::Field(item) if sequence => {
                    out.push(b',');
                    enclose(out, b"{}", |out| self.member(&item, out));
                }
                Piece::Field(field) => self.node(field.record, field.node.id, field.bit, out),
                Piece::Extra { bytes, .. } => {
                    out.put(r#","extra":"#);
                    hex_string(out, bytes);
                }
                Piece::Framing { .. } => {}
            });
        });
    }
}
