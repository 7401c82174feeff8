//! The library's public face. It wraps the internal types, so that these stay free to change.

use crate::asterix::Catalogue;

/// Anything that can go wrong in this library. Its text says what and where.
#[derive(Debug, thiserror::Error)]
#[error(transparent)]
pub struct Error(Cause);

#[derive(Debug, thiserror::Error)]
enum Cause {
    #[error(transparent)]
    Setting(crate::asterix::SettingError),
    #[error(transparent)]
    Encode(crate::asterix::EncodeError),
}

/// The definitions of the categories. The default holds the built-in ones.
#[derive(Default)]
pub struct Definitions(Catalogue);

impl Definitions {
    /// The bytes of one record, FSPEC included, in the newest edition of a category.
    /// `items` has the form of the `items` object in a JSON line.
    ///
    /// ```
    /// let items = serde_json::json!({"I010": {"SAC": 1, "SIC": 2}, "I000": 1, "I030": 1.0});
    /// let record = asterix_dump::Definitions::default().encode(2, &items)?;
    /// assert_eq!(record, [0xD0, 1, 2, 1, 0, 0, 0x80]);
    /// # Ok::<(), asterix_dump::Error>(())
    /// ```
    pub fn encode(&self, cat: u8, items: &serde_json::Value) -> Result<Vec<u8>, Error> {
        let category = self.0.require(cat).map_err(|error| Error(Cause::Setting(error)))?;
        category.newest().encode(items).map_err(|error| Error(Cause::Encode(error)))
    }
}
