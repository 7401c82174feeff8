//! The `derived` member of a line.
//!
//! The code and tables for it and for the rest of a line do not fit the fastest caches together. So it can be
//! written for many records in advance.

use std::collections::VecDeque;

use super::members::Members;
use super::values::Values;
use crate::output::{Buffer, Chosen};
use crate::query::Subject;

const KEY: &str = r#","derived":"#;

pub struct Derived {
    members: Members,
    /// The members of the coming records, where each ends, and how much has been taken.
    texts: Buffer,
    ends: VecDeque<usize>,
    taken: usize,
}

impl Derived {
    pub fn new(names: Chosen) -> Self {
        Self {
            members: Members::new(names),
            texts: Buffer::default(),
            ends: VecDeque::new(),
            taken: 0,
        }
    }

    /// Whether the member of the next record is prepared.
    pub fn is_ready(&self) -> bool {
        !self.ends.is_empty()
    }

    /// Writes the member of a record that follows those that are prepared. It is empty if there is no value.
    #[inline(never)]
    pub fn prepare(&mut self, values: &mut Values, subject: &Subject<'_>) {
        if !self.is_ready() {
            self.texts.truncate(0);
            self.taken = 0;
        }
        let start = self.texts.len();
        self.texts.put(KEY);
        values.object(&mut self.texts, &mut self.members, subject);
        if self.texts.len() == start + KEY.len() + "{}".len() {
            self.texts.truncate(start);
        }
        self.ends.push_back(self.texts.len());
    }

    /// The member of the next record.
    pub fn take(&mut self) -> &[u8] {
        let end = self.ends.pop_front().unwrap_or(self.taken);
        &self.texts[std::mem::replace(&mut self.taken, end)..end]
    }
}
