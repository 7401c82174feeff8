//! The templates for all records that hold the same items, joined into one list of steps.

use std::cell::Cell;

use super::step::{Step, skip};
use super::template::Template;
use crate::asterix::Record;
use crate::output::Buffer;

/// How many plans are remembered. A feed needs a few dozen.
pub const REMEMBERED_PLANS: usize = 512;

/// `T` stands for a member that has no template.
pub struct Plan<T>(Vec<Task<T>>);

enum Task<T> {
    /// With the index of the item that it reads.
    Step(u8, Step),
    Other(T),
}

impl<T> Default for Plan<T> {
    fn default() -> Self {
        Self(Vec::new())
    }
}

impl<T> Plan<T> {
    /// Adds a template that counts its bits from the start of an item.
    pub fn add_template(&mut self, item: u8, template: &Template) {
        let steps = template.steps().iter().cloned();
        self.0.extend(steps.map(|step| Task::Step(item, step)));
    }

    pub fn add_other(&mut self, other: T) {
        self.0.push(Task::Other(other));
    }

    /// The record has to hold all items that the plan reads.
    #[inline(always)]
    pub fn write(
        &self,
        record: &Record<'_>,
        zero_padded: &Cell<bool>,
        out: &mut Buffer,
        mut write_other: impl FnMut(&T, &mut Buffer),
    ) {
        let mut tasks = self.0.iter();
        while let Some(task) = tasks.next() {
            match task {
                Task::Step(item, step) => {
                    let start = 8 * record.layout.octet(*item);
                    skip(&mut tasks, step.write(record, start, zero_padded, out));
                }
                Task::Other(other) => write_other(other, out),
            }
        }
    }
}
