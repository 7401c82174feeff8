//! A step while its template is being built.

use super::step::{Exit, Lead, SHORT, STEP, Step, StepText, Tail};

pub struct Draft {
    /// All but its lead.
    pub step: Step,
    /// Whether a value has fixed the step's `bit`.
    is_anchored: bool,
    /// A text for each value of the first [`Self::table_bits`] bits.
    texts: Vec<StepText>,
}

impl Default for Draft {
    fn default() -> Self {
        Self {
            step: Step::default(),
            is_anchored: false,
            texts: vec![StepText::EMPTY],
        }
    }
}

impl Draft {
    pub fn has_tail(&self) -> bool {
        !matches!(self.step.tail, Tail::Bare(Exit { fx: 0, .. }))
    }

    pub fn ends_in_value(&self) -> bool {
        !matches!(self.step.tail, Tail::Bare(_))
    }

    fn table_bits(&self) -> usize {
        self.texts.len().ilog2() as usize
    }

    pub fn has_room(&self, length: usize) -> bool {
        self.texts.iter().all(|text| text.len() + length < STEP)
    }

    /// How far `bit` lies from the step's first value, or 0 if there is none.
    pub fn distance(&self, bit: usize) -> usize {
        if self.is_anchored {
            bit - self.step.bit as usize
        } else {
            0
        }
    }

    /// The same, and a value at `bit` becomes the first if there is none.
    pub fn anchor(&mut self, bit: usize) -> usize {
        let distance = self.distance(bit);
        self.step.bit = (bit - distance) as u32;
        self.is_anchored = true;
        distance
    }

    pub fn add_text(&mut self, more: &[u8]) {
        self.texts.iter_mut().for_each(|text| text.append(more));
    }

    /// Grows the table to cover a field at `bit`, which has one of these texts for each of its values.
    pub fn add_choice(&mut self, bit: usize, choices: &[Vec<u8>]) {
        let covered = self.anchor(bit) + choices.len().ilog2() as usize;
        let text = |index: usize| {
            let mut text = self.texts[index >> (covered - self.table_bits())];
            text.append(&choices[index % choices.len()]);
            text
        };
        self.texts = (0..1 << covered).map(text).collect();
    }

    pub fn finish(self) -> Step {
        let unused = 8 - self.table_bits() as u8;
        let first = self.texts[0];
        let lead = match first.0.first_chunk() {
            Some(text) if self.texts.len() == 1 && first.len() <= SHORT => {
                Lead::Short(*text, first.len() as u8)
            }
            _ => Lead::Table(self.texts.into(), unused),
        };
        Step { lead, ..self.step }
    }
}
