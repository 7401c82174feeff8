//! How well blocks fit each edition of their category. The wire does not say which one it is.

use crate::asterix::{Category, Edition, Layout, Record, block};

/// What a block costs an edition if it does not parse or has an empty record, and if it parses oddly.
const MISFIT: u32 = 4;
const ODD: u32 = 1;

/// The cost of reading a block in an edition.
fn cost(edition: &Edition, block: &[u8]) -> u32 {
    let (mut layout, mut rest, mut odd) = (Layout::default(), &block[block::HEADER..], false);
    while !rest.is_empty() {
        if edition.split(rest, &mut layout).is_err() || layout.frns == 0 {
            return MISFIT;
        }
        let bytes;
        (bytes, rest) = rest.split_at(layout.length.into());
        odd |= layout.irregular;
        Record { edition, bytes, layout: &layout }.oddities(|_, _| odd = true);
    }
    if odd { ODD } else { 0 }
}

#[derive(Clone, Copy, Default)]
struct Score {
    cost: u32,
    misfits: u32,
}

/// The scores of all editions over some blocks of one source.
#[derive(Default)]
pub struct Evidence {
    pub blocks: u32,
    scores: Vec<Score>,
}

impl Evidence {
    pub fn add(&mut self, category: &Category, block: &[u8]) {
        self.blocks += 1;
        self.scores.resize(category.len(), Score::default());
        for (index, score) in self.scores.iter_mut().enumerate() {
            let cost = cost(category.edition(index), block);
            *score = Score { cost: score.cost + cost, misfits: score.misfits + u32::from(cost == MISFIT) };
        }
    }

    fn least(&self) -> u32 {
        self.scores.iter().map(|score| score.cost).min().unwrap_or(0)
    }

    /// The newest edition that is as good as any. Among enough blocks, the odd damaged one makes no difference.
    pub fn best(&self) -> Option<usize> {
        let allowance = if self.blocks < 8 { 0 } else { MISFIT * (self.blocks / 64).max(1) };
        self.scores.iter().rposition(|score| score.cost <= self.least() + allowance)
    }

    /// Whether another edition is better than this one by more than a burst of damage would explain.
    pub fn refutes(&self, edition: usize) -> bool {
        self.scores[edition].cost - self.least() >= MISFIT * (self.blocks / 16).max(4)
    }

    /// Whether half the blocks or more fail in every edition.
    pub fn nothing_fits(&self) -> bool {
        self.blocks >= 4 && self.scores.iter().all(|score| 2 * score.misfits >= self.blocks)
    }
}
