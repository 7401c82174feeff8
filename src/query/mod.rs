//! Questions about reports: filters, conditions and derived values.

mod condition;
pub mod derived;
mod filter;

pub use condition::{Condition, verify};
pub use filter::{Filter, Filtered, NumberSet, TypeChoice};
