//! Objects that are a word of flags and numbers, as most items are.
//!
//! Only the word is kept for each record. Its fields then go to their leaves in one tight loop each, which spares
//! a visit to every leaf for every record.

use std::ops::Range;

use super::leaf::Leaf;
use super::plan::Number;
use crate::asterix::{Value, bits};

struct Gathered {
    word: u64,
    row: u32,
    /// How many bits of an extended item are there.
    end: u32,
}

pub struct Flags {
    numbers: Vec<Number>,
    leaves: Range<usize>,
    /// The definition level of a field that the object lacks.
    absent: i16,
    gathered: Vec<Gathered>,
}

impl Flags {
    pub fn new(numbers: Vec<Number>, leaves: Range<usize>, absent: i16) -> Self {
        Self {
            numbers,
            leaves,
            absent,
            gathered: Vec::new(),
        }
    }

    /// Its numbers, if there is one for each leaf.
    pub fn all_numbers(&self) -> Option<&[Number]> {
        (self.numbers.len() == self.leaves.len()).then_some(&self.numbers)
    }

    /// Keeps an object. Returns how many are kept.
    #[inline(always)]
    pub fn gather(&mut self, object: &Value<'_>, row: usize) -> usize {
        self.gathered.push(Gathered {
            word: bits::read(object.record.bytes, object.bit, 64),
            row: row as u32,
            end: object
                .extents()
                .last()
                .map_or(64, |extent| 8 * extent.end as u32),
        });
        self.gathered.len()
    }

    /// Gives all that is kept to the leaves.
    pub fn spread(&mut self, leaves: &mut [Leaf<'_>]) {
        let shortest = self
            .gathered
            .iter()
            .map(|object| object.end)
            .min()
            .unwrap_or(0) as usize;
        for leaf in self.leaves.clone() {
            let is_in_all = |number: &Number| number.leaf == leaf && number.offset < shortest;
            if !self.numbers.iter().any(is_in_all) {
                let rows = self.gathered.iter().map(|object| object.row as usize);
                leaves[leaf].mark_rows(rows, self.absent);
            }
        }
        for &number in &self.numbers {
            let objects = self.gathered.iter();
            let steps =
                move |object: &Gathered| (object.row as usize, number.steps_in(object.word));
            let leaf = &mut leaves[number.leaf];
            if number.offset < shortest {
                leaf.add_numbers(objects.map(steps), number.scale);
            } else {
                let with_it = objects.filter(|object| number.offset < object.end as usize);
                leaf.add_numbers(with_it.map(steps), number.scale);
            }
        }
        self.gathered.clear();
    }
}
