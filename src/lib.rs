//! A dissector for EUROCONTROL ASTERIX.

mod api;
mod asterix;
mod cli;
mod feed;
mod input;
mod net;
mod output;
#[cfg(test)]
mod properties;
mod query;

pub use api::{Definitions, Error};
pub use cli::run as run_cli;
