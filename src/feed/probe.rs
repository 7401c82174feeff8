//! Tests whether bytes are ASTERIX, in any edition that is known.

use crate::asterix::{Catalogue, Edition, Layout, block};
use crate::input::Judge;

/// How many bytes of `records` are records of this edition, none of them empty.
fn parsed(edition: &Edition, records: &[u8]) -> usize {
    let (mut layout, mut end) = (Layout::default(), 0);
    while end < records.len() && edition.split(&records[end..], &mut layout).is_ok() && layout.frns != 0 {
        end += usize::from(layout.length);
    }
    end
}

/// Whether a whole block holds well-formed records and nothing else.
pub fn is_sound(catalogue: &Catalogue, block: &[u8]) -> bool {
    let records = &block[block::HEADER..];
    let exact = |edition: &Edition| parsed(edition, records) == records.len();
    records.first().is_some_and(|&fspec| fspec != 0)
        && catalogue.category(block[0]).is_some_and(|c| c.editions().any(exact))
}

/// Whether the start of a block holds at least one well-formed record.
pub fn begins_well(catalogue: &Catalogue, start: &[u8]) -> bool {
    let Some(records) = start.get(block::HEADER..) else { return false };
    let records = &records[..records.len().min(block::MAX_LENGTH)];
    catalogue.category(start[0]).is_some_and(|category| category.editions().any(|edition| parsed(edition, records) > 0))
}

impl Judge for Catalogue {
    fn knows(&self, cat: u8) -> bool {
        self.category(cat).is_some()
    }

    fn fits(&self, payload: &[u8]) -> bool {
        let mut blocks = block::chain(payload);
        blocks.by_ref().count() > 0
            && blocks.rest.is_empty()
            && block::chain(payload).any(|block| is_sound(self, block))
    }
}
