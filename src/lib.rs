//! A dissector for EUROCONTROL ASTERIX.

mod analysis;
mod api;
mod asterix;
mod cli;
mod feed;
mod input;
mod net;
mod output;
mod query;
#[cfg(any(test, fuzzing))]
pub mod testing;

pub use api::{Definitions, Error};
pub use cli::run as run_cli;
