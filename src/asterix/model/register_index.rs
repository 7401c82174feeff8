//! What decoding a Mode S register needs to know about the edition that lays the registers out.

use super::basics::NodeId;
use super::edition::Edition;
use super::node::Node;

/// The field in which a register states its own number.
const OWN_NUMBER: &str = "BDS";

/// The number of the register that an item of the register definitions describes.
pub fn register_number(item: &Node) -> Option<u8> {
    u8::from_str_radix(item.name.trim_start_matches('I'), 16)
        .ok()
        .filter(|_| item.bits == 56)
}

#[derive(Clone, Copy, Debug)]
pub struct RegisterLayout {
    /// Index into [`Edition::items`].
    pub item: u8,
    pub own_number: Option<NodeId>,
}

/// A field that is not spare, a status bit or the register's number.
#[derive(Clone, Copy, Debug)]
pub struct DataField {
    pub node: NodeId,
    /// It holds data only if this field beside it is not zero.
    pub status: Option<NodeId>,
}

#[derive(Debug)]
pub struct RegisterIndex {
    pub by_number: Vec<Option<RegisterLayout>>,
    /// Those of each group, by its node.
    pub data_fields: Vec<Vec<DataField>>,
}

impl RegisterIndex {
    fn new(edition: &Edition) -> Self {
        let named = |parent: &Node, name: &str| {
            let mut fields = parent.children().into_iter();
            fields.find(|&id| &*edition.node(id).name == name)
        };
        let mut by_number = vec![None; 256];
        for (item, &id) in edition.items.iter().enumerate().rev() {
            let node = edition.node(id);
            if let Some(number) = register_number(node) {
                by_number[usize::from(number)] = Some(RegisterLayout {
                    item: item as u8,
                    own_number: named(node, OWN_NUMBER),
                });
            }
        }
        let data_fields = |group: &Node| {
            let with_status = |node: NodeId| {
                let status = edition
                    .node(node)
                    .element()
                    .and_then(|own| own.status.as_ref());
                let status = status.and_then(|name| named(group, name));
                DataField { node, status }
            };
            let all: Vec<DataField> = group.children().into_iter().map(with_status).collect();
            let holds_data = |field: &DataField| {
                let node = edition.node(field.node);
                let is_status =
                    node.bits == 1 && all.iter().any(|other| other.status == Some(node.id));
                !is_status && !matches!(&*node.name, "" | OWN_NUMBER)
            };
            all.iter().copied().filter(holds_data).collect()
        };
        Self {
            by_number,
            data_fields: edition.nodes.iter().map(data_fields).collect(),
        }
    }
}

impl Edition {
    #[inline]
    pub(in crate::asterix) fn register_index(&self) -> &RegisterIndex {
        self.register_index.get_or_init(|| RegisterIndex::new(self))
    }
}
