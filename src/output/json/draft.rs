//! A step while its template is being built.

use super::step::{Lead, SHORT, STEP, Step, StepText, Tail};

pub struct Draft {
    /// All but its lead.
    pub step: Step,
    /// Whether a value has fixed the step's `bit`.
    is_anchored: bool,
    /// A text for each value of the first `table_bits` bits, and the length of the longest.
    texts: Vec<StepText>,
    table_bits: usize,
    longest: usize,
}

impl Default for Draft {
    fn default() -> Self {
        Self {
            step: Step::default(),
            is_anchored: false,
            texts: vec![StepText::EMPTY],
            table_bits: 0,
            longest: 0,
        }
    }
}

impl Draft {
    pub fn has_tail(&self) -> bool {
        !matches!(self.step.tail, Tail::None)
    }

    pub fn has_room(&self, length: usize) -> bool {
        self.longest + length < STEP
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
        self.longest += more.len();
    }

    /// Grows the table to cover a field at `bit`, which has one of these texts for each of its values.
    pub fn add_choice(&mut self, bit: usize, choices: &[Vec<u8>]) {
        let covered = self.anchor(bit) + choices.len().ilog2() as usize;
        let text = |index: usize| {
            let mut text = self.texts[index >> (covered - self.table_bits)];
            text.append(&choices[index % choices.len()]);
            text
        };
        self.texts = (0..1 << covered).map(text).collect();
        self.table_bits = covered;
        self.longest += choices.iter().map(Vec::len).max().unwrap_or(0);
    }

    pub fn finish(self) -> Step {
        let lead = match self.texts[0].0.first_chunk() {
            Some(text) if self.table_bits == 0 && self.longest <= SHORT => {
                Lead::Short(*text, self.longest as u8)
            }
            _ => Lead::Table(self.texts.into(), 8 - self.table_bits as u8),
        };
        Step { lead, ..self.step }
    }
}
