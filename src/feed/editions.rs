//! Which edition a record is read in.

use crate::asterix::{Category, Edition, Source};

/// The user's choice of an edition, for one source or for all.
#[derive(Clone, Copy)]
pub struct Pin {
    pub source: Option<Source>,
    pub cat: u8,
    /// Index among the category's editions.
    pub edition: usize,
}

/// The edition that the user chose for a source, else the one for its category. The last word counts.
pub fn pinned(pins: &[Pin], cat: u8, source: Option<Source>) -> Option<usize> {
    let find = |source: Option<Source>| pins.iter().rfind(|pin| pin.cat == cat && pin.source == source);
    find(source).or_else(|| find(None)).map(|pin| pin.edition)
}

/// The source that a record names, read before its edition is known. That works where the source is FRN 1.
#[inline]
pub fn peek_source(category: &Category, record: &[u8]) -> Option<Source> {
    let edition = category.newest();
    if record.first()? & 0x80 == 0 || edition.slot(0, 0)?.item != edition.profile.source? {
        return None;
    }
    let fspec = record.iter().position(|octet| octet & 1 == 0)? + 1;
    record.get(fspec..)?.first_chunk().map(|&[sac, sic]| Source { sac, sic })
}

/// Something that is worked out once for each edition, when that edition is first met.
pub struct PerEdition<T>(Vec<Option<T>>);

impl<T> Default for PerEdition<T> {
    fn default() -> Self {
        Self(Vec::new())
    }
}

impl<T> PerEdition<T> {
    #[inline]
    pub fn get(&mut self, edition: &Edition, build: impl FnOnce() -> T) -> &mut T {
        if self.0.len() <= edition.id {
            self.0.resize_with(edition.id + 1, || None);
        }
        self.0[edition.id].get_or_insert_with(build)
    }
}
