//! A dissector for EUROCONTROL ASTERIX. [`Definitions`] reads recordings and encodes records.
//!
//! ```
#![doc = include_str!("../examples/levels.rs")]
//! ```
#![warn(missing_docs)]
// The stages hold what only the command line uses.
#![cfg_attr(not(feature = "cli"), allow(dead_code, unused_imports))]

#[cfg(feature = "cli")]
mod analysis;
mod api;
mod asterix;
mod cached_map;
#[cfg(feature = "cli")]
mod cli;
mod feed;
mod input;
mod net;
mod ordered_jobs;
mod output;
mod query;
#[cfg(any(test, fuzzing))]
pub mod testing;
#[cfg(feature = "cli")]
mod threads;
mod time;

pub use api::{
    Condition, Decoder, Definitions, Error, ErrorKind, Field, Record, Undecodable, Value,
};
// For our binary alone.
#[doc(hidden)]
#[cfg(feature = "cli")]
pub use cli::run as run_cli;
