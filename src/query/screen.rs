//! Tries many conditions on each record. Which items a record has settles most of them, and that is worked out once.

use super::{Condition, Subject};
use crate::roster::Roster;

/// How many combinations of items are remembered. A feed has a few dozen.
const REMEMBERED: usize = 1024;

pub struct Screen {
    conditions: Vec<Condition>,
    /// For a mask of items: the conditions that may hold, by their index, each with whether it is sure to.
    candidates: Roster<u64, Vec<(usize, bool)>>,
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
        let (conditions, items) = (&self.conditions, subject.report.record.layout.items);
        let screen = || {
            let verdicts = conditions.iter().map(|condition| condition.given(items)).enumerate();
            verdicts.filter(|(_, holds)| *holds != Some(false)).map(|(index, holds)| (index, holds.is_some())).collect()
        };
        for &(index, is_sure) in self.candidates.entry(&items, screen).iter() {
            if is_sure || conditions[index].holds(subject) {
                found(index);
            }
        }
    }
}
