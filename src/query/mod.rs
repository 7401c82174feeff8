//! Questions about reports: field names, conditions, filters and derived values.

mod condition;
mod dedupe;
pub mod derived;
mod field;
mod filter;
mod literal;
mod window;

pub use condition::{Condition, type_name, verify};
pub use dedupe::Duplicates;
pub use field::{DERIVED, Datum, Field, Key, Name, Scope, Subject, derived_names};
pub use filter::{Filter, Filtered, NumberSet, TypeChoice};
pub use window::{Moment, Window, parse_date};
