//! Tries many conditions on each record.
//!
//! Which items a record has settles most of them, and that is worked out once. Many others need some flag to be set,
//! and one look at an item rules them all out.

use super::{Condition, Subject};
use crate::asterix::{Telltale, bits};
use crate::roster::Roster;

/// How many combinations of items are remembered. A feed has a few dozen.
const REMEMBERED: usize = 1024;

/// The conditions that may hold in records with certain items, by their index, each with whether it is sure to.
#[derive(Default)]
struct Candidates {
    all: Vec<(usize, bool)>,
    /// Those that are left if none of the `telltales` is set.
    quiet: Vec<(usize, bool)>,
    telltales: Vec<Telltale>,
}

impl Candidates {
    #[cold]
    fn new(conditions: &[Condition], items: u64) -> Self {
        let mut this = Self::default();
        for (index, condition) in conditions.iter().enumerate() {
            let holds = condition.given(items);
            if holds != Some(false) {
                this.all.push((index, holds.is_some()));
                match condition.telltales() {
                    Some(telltales) => telltales.iter().for_each(|telltale| this.watch(telltale, items)),
                    None => this.quiet.push((index, holds.is_some())),
                }
            }
        }
        this
    }

    fn watch(&mut self, telltale: &Telltale, items: u64) {
        if items & bits::flag(telltale.item.into()) != 0 && !self.telltales.iter_mut().any(|own| own.absorb(telltale)) {
            self.telltales.push(*telltale);
        }
    }
}

pub struct Screen {
    conditions: Vec<Condition>,
    /// By the mask of items.
    candidates: Roster<u64, Candidates>,
}

impl FromIterator<Condition> for Screen {
    fn from_iter<I: IntoIterator<Item = Condition>>(conditions: I) -> Self {
        Self { conditions: conditions.into_iter().collect(), candidates: Roster::default() }
    }
}

impl Screen {
    /// Calls `found` with the index of each condition that holds, in order.
    #[inline(always)]
    pub fn each(&mut self, subject: &Subject<'_>, mut found: impl FnMut(usize)) {
        if self.candidates.len() > REMEMBERED {
            self.candidates = Roster::default();
        }
        let conditions = &self.conditions;
        let record = subject.report.record;
        let candidates =
            self.candidates.entry(&record.layout.items, || Candidates::new(conditions, record.layout.items));
        // RFS can hold further copies of an item.
        let is_quiet = !record.layout.has_rfs && !candidates.telltales.iter().any(|telltale| telltale.is_set(record));
        for &(index, is_sure) in if is_quiet { &candidates.quiet } else { &candidates.all } {
            if is_sure || conditions[index].holds(subject) {
                found(index);
            }
        }
    }
}
