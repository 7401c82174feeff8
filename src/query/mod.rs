//! Questions about reports: field names, conditions, filters and derived values.

mod condition;
mod dedupe;
pub mod derived;
mod field;
mod filter;
mod literal;
mod name;
mod notes;
mod screen;
mod window;

pub use condition::{Condition, type_name, verify};
pub use dedupe::Duplicates;
pub use field::{Datum, Field, Scope, Subject};
pub use filter::{Filter, Filtered, NumberSet, TypeChoice};
pub use name::{Key, Name, derived_names};
pub use notes::{Detection, Detector, Notes};
pub use screen::Screen;
pub use window::{Moment, Window, parse_date};
