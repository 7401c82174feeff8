//! Questions about reports: field names, conditions, filters and derived values.

mod condition;
mod condition_set;
mod dedupe;
pub mod derived;
mod field;
mod filter;
mod literal;
mod name;
mod notes;
mod window;

pub use condition::{Condition, type_name, verify};
pub use condition_set::ConditionSet;
pub use dedupe::Duplicates;
pub use field::{Datum, Field, Scope, Subject};
pub use filter::{Filter, Filtered, NumberSet, TypeChoice};
pub use name::{Key, Name, derived_names};
pub use notes::{Detection, Detector, Notes};
pub use window::{Moment, Window};
