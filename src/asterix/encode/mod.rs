//! Writes records: from the items of a JSON line, or from another record.

mod from_json;
mod rewrite;

pub use from_json::{EncodeError, parse_hex};
