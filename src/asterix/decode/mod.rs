//! Reads records: finds where their items lie, and gives their values on demand.

mod error;
mod follow;
mod meaning;
mod measure;
mod oddities;
mod presence;
mod record;
pub mod register;
mod split;
mod stride;
mod value;
mod walk;

pub use error::DecodeError;
pub(in crate::asterix) use measure::Measurer;
pub use record::{Form, Layout, Record, Value};
pub use walk::{Piece, StructureBits};
