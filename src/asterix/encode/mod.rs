//! Writes records: from the items of a JSON line, or from another record.

mod element;
mod error;
mod from_json;
mod json;
mod rewrite;
mod scan;

pub use element::parse_hex;
pub use error::EncodeError;
pub use json::{Cursor, Json, Open, SyntaxError};
