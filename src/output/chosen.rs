//! The fields that the user has chosen.

use std::sync::Arc;

use crate::asterix::{Catalogue, Edition};
use crate::feed::PerEdition;
use crate::query::{Field, Name};

/// Names as the user wrote them, each with its meaning.
pub type Chosen = Arc<[(String, Name)]>;

/// Chosen fields, bound to each edition when it is met.
pub struct BoundFields {
    pub names: Chosen,
    fields: PerEdition<Vec<Field>>,
}

pub fn bind(
    names: &Chosen,
    edition: &Edition,
    catalogue: &Catalogue,
) -> impl Iterator<Item = Field> {
    let fields = names
        .iter()
        .map(|(_, name)| name.bind(edition, catalogue).ok());
    fields.map(|field| {
        field
            .filter(|field| field.can_occur(edition))
            .unwrap_or(Field::Absent)
    })
}

impl BoundFields {
    pub fn new(names: Chosen) -> Self {
        Self {
            names,
            fields: PerEdition::default(),
        }
    }

    #[inline]
    pub fn fields(&mut self, edition: &Edition, catalogue: &Catalogue) -> (&Chosen, &[Field]) {
        (
            &self.names,
            self.fields
                .get(edition, || bind(&self.names, edition, catalogue).collect()),
        )
    }
}
