//! A step while its template is being built.

use super::step::{Exit, Lead, SHORT, STEP, Step, StepText, Tail};

pub struct Draft {
    /// All but its lead and its place.
    pub step: Step,
    /// The bit of its first value.
    anchor: Option<usize>,
    /// A text for each value of the first [`Self::table_bits`] bits.
    texts: Vec<StepText>,
}

impl Default for Draft {
    fn default() -> Self {
        Self {
            step: Step::default(),
            anchor: None,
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
        bit - self.anchor.unwrap_or(bit)
    }

    /// The same, and a value at `bit` becomes the first if there is none.
    pub fn anchor(&mut self, bit: usize) -> usize {
        bit - *self.anchor.get_or_insert(bit)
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
        let first = self.texts[0];
        let lead = match (self.table_bits() as u8, first.0.first_chunk()) {
            (0, Some(text)) if first.len() <= SHORT => Lead::Short(*text, first.len() as u8),
            // A word cannot be shifted by all of its bits, so a table covers at least one.
            (0, _) => Lead::Table([first; 2].into(), 63),
            (bits, _) => Lead::Table(self.texts.into(), 64 - bits),
        };
        let anchor = self.anchor.unwrap_or(0);
        Step {
            octet: (anchor / 8) as u32,
            bit: (anchor % 8) as u8,
            lead,
            ..self.step
        }
    }
}
