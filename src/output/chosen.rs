//! The fields that the user has chosen.

use std::sync::Arc;

use super::Codes;
use super::shortcut::Shortcut;
use crate::asterix::{Catalogue, Edition};
use crate::query::{Field, Name, Subject};

/// Names as the user wrote them, each with its meaning.
pub type Chosen = Arc<[(String, Name)]>;

/// A chosen field in one edition.
pub struct BoundField {
    pub field: Field,
    pub shortcut: Option<Shortcut>,
    items: Option<u64>,
}

impl BoundField {
    /// False if a record is sure to have no value.
    #[inline(always)]
    pub fn may_be_in(&self, subject: &Subject<'_>) -> bool {
        let present = subject.report.record.layout.items;
        self.items.is_none_or(|items| items & present != 0)
            && !matches!(self.field, Field::Register(number, _) if subject.registers(number).next().is_none())
    }
}

pub fn bind(
    names: &Chosen,
    edition: &Edition,
    codes: Codes,
    catalogue: &Catalogue,
) -> impl Iterator<Item = BoundField> {
    names.iter().map(move |(_, name)| {
        let field = name.bind(edition, catalogue).ok();
        let field = field.filter(|field| field.can_occur(edition));
        let field = field.unwrap_or(Field::Absent);
        BoundField {
            shortcut: Shortcut::new(&field, edition).filter(|_| codes == Codes::Numbers),
            items: field.items(edition),
            field,
        }
    })
}
