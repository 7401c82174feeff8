//! Looks a name up in an edition.

use std::sync::Mutex;

use super::field::Field;
use super::name::Name;
use super::notes::{Detector, Notes};
use crate::asterix::{Catalogue, Edition, PathError, PathErrorKind};

impl Name {
    /// The error says why an edition has no such field.
    pub fn bind(&self, edition: &Edition, catalogue: &Catalogue) -> Result<Field, PathError> {
        match self {
            Self::Key(key) => Ok(Field::Key(*key)),
            Self::Detection => Ok(Field::Words(Box::new(Detector::new(edition, catalogue)))),
            Self::Notes => Ok(Field::Words(Box::new(Mutex::new(Notes::new(
                edition, catalogue,
            ))))),
            Self::Register(number, names) => Ok(Field::Register(*number, names.clone())),
            Self::Item { cat: Some(cat), .. } if *cat != edition.cat => Err(PathError::new(
                PathErrorKind::NoItem,
                "this".to_owned(),
                format!("is not CAT{cat:03}"),
            )),
            Self::Item {
                path, bits: None, ..
            } => edition.path(path).map(Field::Path),
            &Self::Item {
                ref path,
                bits: Some((high, low)),
                ..
            } => {
                let path = edition.path(path)?.entries(edition);
                if !(high..=64).contains(&edition.node(path.node).bits) {
                    return Err(PathError::new(
                        PathErrorKind::NoField,
                        path.text.to_string(),
                        format!("has no bit {high}"),
                    ));
                }
                Ok(Field::Bits(path, high, low))
            }
        }
    }

    /// Succeeds if `test` does in some edition that the name can apply to. Otherwise gives the most helpful error.
    pub fn in_some_edition<E>(
        &self,
        catalogue: &Catalogue,
        unknown: impl Fn(String) -> E,
        test: impl Fn(Field, &Edition) -> Result<(), E>,
    ) -> Result<(), E> {
        let only = if let Self::Item { cat: Some(cat), .. } = self {
            Some(*cat)
        } else {
            None
        };
        only.map(|cat| catalogue.require(cat))
            .transpose()
            .map_err(|error| unknown(error.to_string()))?;
        let mut failure = None;
        let mut nearest: Option<PathError> = None;
        let numbers = (0..=u8::MAX).filter(|&cat| only.is_none_or(|only| only == cat));
        for edition in numbers
            .filter_map(|cat| catalogue.category(cat))
            .flat_map(|category| category.editions())
        {
            match self
                .bind(edition, catalogue)
                .map(|field| test(field, edition))
            {
                Ok(Ok(())) => return Ok(()),
                Ok(Err(error)) => failure = failure.or(Some(error)),
                Err(error)
                    if nearest
                        .as_ref()
                        .is_none_or(|nearest| error.kind > nearest.kind) =>
                {
                    nearest = Some(error)
                }
                Err(_) => {}
            }
        }
        let reason = nearest.map(|error| match error.complaint.strip_prefix("has no ") {
            Some(item) if error.kind < PathErrorKind::NoField && only.is_none() => {
                format!("no category has {item}")
            }
            _ => error.to_string(),
        });
        Err(failure.unwrap_or_else(|| unknown(reason.unwrap_or_default())))
    }

    /// Parses a name, and checks that some edition has such a field.
    pub fn known(text: &str, catalogue: &Catalogue) -> Result<Self, String> {
        let name = Self::parse(text, catalogue)?;
        name.in_some_edition(catalogue, |why| why, |_, _| Ok(()))
            .map(|()| name)
    }
}
