//! The core: definitions, decoding and encoding. It knows no file, socket or printer, and no category by number.

pub mod bits;
pub mod block;
mod catalogue;
mod compile;
mod encode;
pub mod expr;
mod field_checks;
pub mod gray;
mod inherit;
mod meaning;
mod model;
mod path;
mod profile;
pub mod register;
mod rewrite;
mod role;
mod scale;
mod split;
mod stride;
mod syntax;
mod value;
mod walk;

pub use catalogue::{Catalogue, Category, SettingError, load_order};
pub use encode::{EncodeError, parse_hex};
pub use model::{Count, Edition, Element, Extent, Gloss, Kind, Node, NodeId, Presence, Shape, mode1_octal};
pub use path::{FlagMask, Path};
pub use profile::{Clock, MessageType, Rule, Severity, Source};
pub use role::Role;
pub use scale::Ratio;
pub use split::{DecodeError, Layout};
pub use syntax::DefinitionError;
pub use value::{Form, Record, Value};
pub use walk::{Piece, StructureBits};

/// The candidate closest to a misspelt `word`, as a phrase to append to a message; empty if none is close.
pub fn suggestion<'a>(word: &str, candidates: impl IntoIterator<Item = &'a str>) -> String {
    let word = word.to_lowercase();
    candidates
        .into_iter()
        .map(|candidate| (strsim::jaro_winkler(&word, &candidate.to_lowercase()), candidate))
        .filter(|(likeness, _)| *likeness > 0.8)
        .reduce(|best, next| if next.0 > best.0 { next } else { best })
        .map_or_else(String::new, |(_, candidate)| format!("; did you mean {candidate}?"))
}
