//! The fields that the user has chosen.

use std::sync::Arc;

use super::Codes;
use super::shortcut::Shortcut;
use crate::asterix::{Catalogue, Edition};
use crate::query::{Field, Name};

/// Names as the user wrote them, each with its meaning.
pub type Chosen = Arc<[(String, Name)]>;

/// A chosen field in one edition.
pub struct BoundField {
    pub field: Field,
    pub shortcut: Option<Shortcut>,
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

            field,
        }
    })
}
