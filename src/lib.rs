//! A dissector for EUROCONTROL ASTERIX. [`Definitions`] reads recordings and encodes records.
//!
//! ```
#![doc = include_str!("../examples/levels.rs")]
//! ```
#![warn(missing_docs)]

mod analysis;
mod api;
mod asterix;
mod cached_map;
mod cli;
mod feed;
mod input;
mod net;
mod output;
mod query;
#[cfg(any(test, fuzzing))]
pub mod testing;
mod threads;
mod time;

pub use api::{Definitions, Error, Field, Record, Undecodable};
// For our binary alone.
#[doc(hidden)]
pub use cli::run as run_cli;
