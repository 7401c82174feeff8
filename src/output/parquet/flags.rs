//! Objects that are a word of flags and numbers, as most items are.
//!
//! Only the word is kept for each record. Its fields then go to their leaves in one tight loop each, which spares
//! a visit to every leaf for every record.

use std::ops::{BitAnd, BitOr, Range};

use super::leaf::{Leaf, Position};
use super::plan::Number;

pub struct Flags {
    numbers: Vec<Number>,
    leaves: Range<usize>,
    /// The definition level of a field that the object lacks.
    absent: i16,
    /// The first 64 bits of each object that has been gathered, and the rows of these objects.
    words: Vec<u64>,
    rows: Vec<Range<usize>>,
}

impl Flags {
    pub fn new(numbers: Vec<Number>, leaves: Range<usize>, absent: i16) -> Self {
        Self {
            numbers,
            leaves,
            absent,
            words: Vec::new(),
            rows: Vec::new(),
        }
    }

    /// Its numbers, if there is one for each leaf.
    pub fn all_numbers(&self) -> Option<&[Number]> {
        (self.numbers.len() == self.leaves.len()).then_some(&self.numbers)
    }

    /// Keeps the word that an object starts with. Returns how many are kept.
    #[inline(always)]
    pub fn gather(&mut self, word: u64, row: usize) -> usize {
        match self.rows.last_mut() {
            Some(rows) if rows.end == row => rows.end += 1,
            _ => self.rows.push(row..row + 1),
        }
        self.words.push(word);
        self.words.len()
    }

    /// Gives all that is kept to the leaves.
    pub fn spread(&mut self, leaves: &mut [Leaf<'_>]) {
        let words = self.words.iter().copied();
        let in_all = words.clone().fold(u64::MAX, BitAnd::bitand);
        let in_any = words.clone().fold(0, BitOr::bitor);
        for leaf in &mut leaves[self.leaves.clone()] {
            leaf.mark_rows(&self.rows, self.absent);
        }
        for &number in &self.numbers {
            let leaf = &mut leaves[number.leaf];
            if number.is_in(in_all) {
                let steps = words.clone().map(move |word| number.steps_in(word));
                leaf.add_numbers(&self.rows, steps, number.scale);
            } else if number.is_in(in_any) {
                let objects = self.rows.iter().cloned().flatten().zip(words.clone());
                for (row, word) in objects.filter(|&(_, word)| number.is_in(word)) {
                    leaf.add_number(number.steps_in(word), number.scale, Position::of_row(row));
                }
            }
        }
        self.words.clear();
        self.rows.clear();
    }
}
