//! A feed fills few of its category's columns. The others are the same in every row group of one size, and so are
//! encoded only once.

use std::collections::BTreeMap;
use std::sync::{Mutex, MutexGuard, PoisonError};

use bytes::Bytes;
use parquet::column::writer::ColumnCloseResult;

/// The pages of one leaf in one row group, with what the footer says about them.
pub type Chunk = (Bytes, ColumnCloseResult);

/// For each leaf, the longest chunk so far in which it was absent from all rows.
#[derive(Default)]
pub struct NullChunks(Mutex<BTreeMap<usize, Chunk>>);

impl NullChunks {
    fn lock(&self) -> MutexGuard<'_, BTreeMap<usize, Chunk>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub fn get(&self, leaf: usize, rows: usize) -> Option<Chunk> {
        let chunks = self.lock();
        let fits = |(_, about): &&Chunk| about.rows_written == rows as u64;
        chunks.get(&leaf).filter(fits).cloned()
    }

    pub fn offer(&self, leaf: usize, chunk: &Chunk) {
        let mut chunks = self.lock();
        let is_shorter = |(_, about): &Chunk| about.rows_written < chunk.1.rows_written;
        if chunks.get(&leaf).is_none_or(is_shorter) {
            chunks.insert(leaf, chunk.clone());
        }
    }
}
