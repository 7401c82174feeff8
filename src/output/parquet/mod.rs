//! Parquet: a typed column for each chosen field, with items as nested structs and lists.
//!
//! `columns` says which columns there are. `rows` takes records apart into their `leaf` columns, by a `plan` for
//! each edition. `file` joins the row groups that result.

mod columns;
mod file;
mod flags;
mod leaf;
mod null_chunks;
mod plan;
mod rows;
mod statistics;
mod table;

pub use file::{FooterStore, ParquetWriter};
pub use table::{RowGroup, Table};
