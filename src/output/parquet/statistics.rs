//! The least and the greatest value of a column in a row group, by which readers skip that group.
//!
//! The `parquet` crate can find them too, but that takes a tenth of the time of writing a file.

use parquet::data_type::ByteArray;
use parquet::file::statistics::Statistics;

use super::leaf::Values;
use crate::asterix::bits;

/// A longer text would swell the footer, so its column then has no limits.
const LONGEST_TEXT: usize = 64;

/// The least and the greatest of some values. A NaN does not count.
fn limits<T: Copy + PartialOrd>(mut values: impl Iterator<Item = T>) -> Option<[T; 2]> {
    let first = values.find(|value| value.partial_cmp(value).is_some())?;
    Some(values.fold([first; 2], |[least, greatest], value| {
        [
            if value < least { value } else { least },
            if value > greatest { value } else { greatest },
        ]
    }))
}

/// The same for the texts that follow each other in `all`.
fn text_limits<'t>(all: &'t [u8], ends: &[usize]) -> Option<[&'t [u8]; 2]> {
    let mut start = 0;
    // Most texts are short, and their first word and their length settle their order.
    let keys = ends.iter().map(|&end| {
        let text = &all[start..end];
        let beyond = u64::MAX.unbounded_shr(8 * text.len().min(8) as u32);
        let word = bits::window(all, start) & !beyond;
        start = end;
        TextKey { word, text }
    });
    Some(limits(keys)?.map(|key| key.text))
}

/// A text with its first eight bytes, padded with zeros. It is ordered as the text is.
#[derive(Clone, Copy, PartialEq)]
struct TextKey<'t> {
    word: u64,
    text: &'t [u8],
}

impl PartialOrd for TextKey<'_> {
    #[inline(always)]
    fn partial_cmp(&self, other: &Self) -> Option<std::cmp::Ordering> {
        let by_rest = || match (self.text.len(), other.text.len()) {
            (9.., 9..) => self.text.cmp(other.text),
            (own, other) => own.cmp(&other),
        };
        Some(self.word.cmp(&other.word).then_with(by_rest))
    }
}

/// What is known about the values of a column so far.
pub struct Extremes {
    /// The limits of each slice of them.
    candidates: Values,
    count: u64,
}

impl Extremes {
    /// `none` is an empty list of the column's type.
    pub fn new(none: Values) -> Self {
        Self {
            candidates: none,
            count: 0,
        }
    }

    pub fn add(&mut self, values: &Values) {
        fn add_numbers<T: Copy + PartialOrd>(candidates: &mut Vec<T>, values: &[T]) -> usize {
            candidates.extend(limits(values.iter().copied()).into_iter().flatten());
            values.len()
        }
        let count = match (&mut self.candidates, values) {
            (Values::Int32(candidates), Values::Int32(all)) => add_numbers(candidates, all),
            (Values::Int64(candidates), Values::Int64(all)) => add_numbers(candidates, all),
            (Values::Double(candidates), Values::Double(all)) => add_numbers(candidates, all),
            (Values::Text(candidates, own_ends), Values::Text(all, ends)) => {
                for text in text_limits(all, ends).into_iter().flatten() {
                    candidates.put(text);
                    own_ends.push(candidates.len());
                }
                ends.len()
            }
            _ => unreachable!("the values of a column have one type"),
        };
        self.count += count as u64;
    }

    /// The statistics of a column that has so many values and nulls together.
    pub fn statistics(&self, levels: u64) -> Statistics {
        fn each<T>(limits: Option<[T; 2]>) -> (Option<T>, Option<T>) {
            limits.map(<(T, T)>::from).unzip()
        }
        let nulls = Some(levels - self.count);
        match &self.candidates {
            Values::Int32(all) => {
                let (least, greatest) = each(limits(all.iter().copied()));
                Statistics::int32(least, greatest, None, nulls, false)
            }
            Values::Int64(all) => {
                let (least, greatest) = each(limits(all.iter().copied()));
                Statistics::int64(least, greatest, None, nulls, false)
            }
            Values::Double(all) => {
                let (least, greatest) = each(limits(all.iter().copied()));
                // The format wants limits of zero to take in both its signs.
                let least = least.map(|least| if least == 0.0 { -0.0 } else { least });
                let greatest = greatest.map(|greatest| greatest + 0.0);
                Statistics::double(least, greatest, None, nulls, false)
            }
            Values::Text(all, ends) => {
                let are_short = |texts: &[&[u8]; 2]| texts.iter().all(|t| t.len() <= LONGEST_TEXT);
                let texts = text_limits(all, ends).filter(are_short);
                let (least, greatest) = each(texts.map(|texts| texts.map(ByteArray::from)));
                Statistics::byte_array(least, greatest, None, nulls, false)
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn texts_are_ordered_by_their_bytes() {
        let mut rng = fastrand::Rng::with_seed(2);
        for _ in 0..5000 {
            let stem = vec![0; rng.usize(..10)];
            let mut text =
                || [&stem[..], &[0, 1, 0xC3, 0][rng.usize(..3)..rng.usize(3..5)]].concat();
            let mut texts = [text(), text(), text(), stem.clone()];
            rng.shuffle(&mut texts);
            let ends: Vec<usize> = (1..=4).map(|count| texts[..count].concat().len()).collect();
            let expected = [texts.iter().min(), texts.iter().max()].map(|text| &text.unwrap()[..]);
            assert_eq!(text_limits(&texts.concat(), &ends), Some(expected));
        }
    }
}
