//! Questions about reports: field names, conditions, filters and derived values.

mod condition;
mod dedupe;
pub mod derived;
mod field;
mod filter;
mod literal;
mod name;
mod screen;
mod window;

pub use condition::{Condition, type_name, verify};
pub use dedupe::Duplicates;
pub use field::{Datum, Field, Scope, Subject};
pub use filter::{Filter, Filtered, NumberSet, TypeChoice};
pub use name::{DERIVED, Key, Name, derived_names};
pub use screen::Screen;
pub use window::{Moment, Window, parse_date};
