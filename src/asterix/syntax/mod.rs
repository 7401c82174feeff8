//! The definition format: text in, drafts of editions out. `compile` checks the drafts and lays them out.

pub mod ast;
mod change;
mod field;
mod file;
mod outline;

use std::sync::Arc;

pub use field::{DraftShape, FieldDraft, FieldReader};
pub use file::{DefinitionFile, Draft, FileSubject, NO_EXPANSION, parse};
pub use outline::{MAX_DEPTH, OutlineLine, Token};

/// A fault in a definition file.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{file}:{line}: {message}")]
pub struct DefinitionError {
    file: Arc<str>,
    line: usize,
    message: String,
}

impl DefinitionError {
    pub(super) fn message(&self) -> &str {
        &self.message
    }
}

/// A line of a definition file.
#[derive(Clone, Debug)]
pub struct Location {
    pub file: Arc<str>,
    pub line: usize,
}

impl Location {
    pub fn error(&self, message: impl Into<String>) -> DefinitionError {
        DefinitionError { file: self.file.clone(), line: self.line, message: message.into() }
    }
}

pub type Result<T> = std::result::Result<T, DefinitionError>;
