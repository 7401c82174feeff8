//! A line of text as words, and words as the bytes that they spell.

use std::ops::Range;

use crate::time::{Stamp, time_at};

/// How bytes are written.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ByteNotation {
    Hex,
    /// A string of Python or C, with escapes.
    Escaped,
    Binary,
    Decimal,
}

impl ByteNotation {
    pub const ALL: [Self; 4] = [Self::Hex, Self::Escaped, Self::Binary, Self::Decimal];

    pub fn name(self) -> &'static str {
        match self {
            Self::Hex => "hex",
            Self::Escaped => "an escaped string",
            Self::Binary => "binary digits",
            Self::Decimal => "decimal numbers",
        }
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum WordKind {
    Plain,
    Time,
    /// What is between quotes, if it has an escape.
    Quoted,
}

struct TextWord {
    span: Range<u32>,
    kind: WordKind,
    /// Only marks that can part bytes stand between this word and the one before.
    is_joined: bool,
}

pub struct TextLine {
    pub number: u64,
    pub text: String,
    /// The first time on the line.
    pub time: Option<Stamp>,
    words: Vec<TextWord>,
}

/// The length of the string whose opening quote `text` starts with, quotes included, if it has a numeric escape.
fn quoted_length(text: &[u8]) -> Option<usize> {
    let mut at = 1;
    let mut has_escape = false;
    while *text.get(at)? != text[0] {
        let is_escape = text[at] == b'\\';
        has_escape |= is_escape && matches!(text.get(at + 1), Some(b'x' | b'0'..=b'3'));
        at += 1 + usize::from(is_escape);
    }
    has_escape.then_some(at + 1)
}

fn unescape(mut text: &[u8], out: &mut Vec<u8>) -> Option<()> {
    while let Some((&first, rest)) = text.split_first() {
        let (byte, length) = match (first, rest) {
            (b'\\', [b'x', digits @ ..]) => {
                let count = digits
                    .iter()
                    .take(2)
                    .take_while(|c| c.is_ascii_hexdigit())
                    .count();
                (number(&digits[..count], 16)?, 2 + count)
            }
            (b'\\', [b'0'..=b'7', ..]) => {
                let count = rest
                    .iter()
                    .take(3)
                    .take_while(|c| matches!(c, b'0'..=b'7'))
                    .count();
                (number(&rest[..count], 8)?, 1 + count)
            }
            (b'\\', [letter, ..]) => (
                b"abtnvfr"
                    .iter()
                    .position(|known| known == letter)
                    .map_or(*letter, |at| 7 + at as u8),
                2,
            ),
            (0x80.., _) => return None,
            _ => (first, 1),
        };
        out.push(byte);
        text = &text[length..];
    }
    Some(())
}

fn number(digits: &[u8], radix: u32) -> Option<u8> {
    let value = digits.iter().try_fold(0, |value: u32, &c| {
        value
            .checked_mul(radix)?
            .checked_add(char::from(c).to_digit(radix)?)
    });
    value.filter(|_| !digits.is_empty())?.try_into().ok()
}

fn digits_each(word: &[u8], count: usize, radix: u32, out: &mut Vec<u8>) -> Option<()> {
    (!word.is_empty() && word.len().is_multiple_of(count)).then_some(())?;
    word.chunks(count)
        .try_for_each(|digits| number(digits, radix).map(|byte| out.push(byte)))
}

impl TextLine {
    /// A comment has no words.
    pub fn new(number: u64, text: String) -> Self {
        let mut line = Self {
            number,
            text,
            time: None,
            words: Vec::new(),
        };
        let content = line
            .text
            .trim_start_matches(|c: char| c.is_whitespace() || c == '\u{FEFF}');
        if !["#", "//", ";"]
            .iter()
            .any(|marker| content.starts_with(marker))
        {
            line.find_words();
        }
        line
    }

    fn find_words(&mut self) {
        let text = self.text.as_bytes();
        let mut at = 0;
        let mut is_joined = true;
        // Each search for an end is made once at most without success, which keeps a line linear.
        let mut quotes_to_try = 16;
        while let Some(&first) = text.get(at) {
            let rest = &text[at..];
            let mut word = |span: Range<usize>, kind: WordKind| {
                self.words.push(TextWord {
                    span: span.start as u32..span.end as u32,
                    kind,
                    is_joined,
                });
                is_joined = true;
            };
            let follows_byte = at >= 3
                && text[at - 1] == b':'
                && text[at - 3..at - 1].iter().all(u8::is_ascii_hexdigit);
            if let Some((time, length)) = first
                .is_ascii_digit()
                .then(|| time_at(rest))
                .flatten()
                .filter(|_| !follows_byte)
            {
                self.time = self.time.or(Some(time));
                word(at..at + length, WordKind::Time);
                at += length;
            } else if first.is_ascii_alphanumeric() {
                let length = rest
                    .iter()
                    .take_while(|c| c.is_ascii_alphanumeric() || **c == b'_')
                    .count();
                word(at..at + length, WordKind::Plain);
                at += length;
            } else if rest.starts_with(b"\x1B[") {
                // A colour ends with a letter.
                at += 3 + rest[2..]
                    .iter()
                    .take_while(|c| c.is_ascii_digit() || **c == b';')
                    .count();
            } else if rest.starts_with(b"/*") {
                at += rest
                    .windows(2)
                    .skip(2)
                    .position(|end| end == b"*/")
                    .map_or(rest.len(), |end| end + 4);
            } else if matches!(first, b'"' | b'\'') && quotes_to_try > 0 {
                match quoted_length(rest) {
                    Some(length) => {
                        word(at + 1..at + length - 1, WordKind::Quoted);
                        at += length;
                    }
                    None => {
                        quotes_to_try -= 1;
                        at += 1;
                    }
                }
            } else {
                is_joined &= !first.is_ascii()
                    || first.is_ascii_whitespace()
                    || b",:;-{}[]()\"'\\|\x1A".contains(&first);
                at += 1;
            }
        }
    }

    pub fn word_count(&self) -> usize {
        self.words.len()
    }

    pub fn word(&self, index: usize) -> &str {
        self.words.get(index).map_or("", |word| {
            &self.text[word.span.start as usize..word.span.end as usize]
        })
    }

    /// The text between a word and the one before it, or the start of the line.
    pub fn gap_before(&self, index: usize) -> &str {
        let start = index
            .checked_sub(1)
            .and_then(|before| self.words.get(before))
            .map_or(0, |word| word.span.end);
        self.words.get(index).map_or("", |word| {
            &self.text[start as usize..word.span.start as usize]
        })
    }

    /// Appends the bytes that a word spells, and returns whether it spells any.
    pub fn spell(&self, index: usize, notation: ByteNotation, out: &mut Vec<u8>) -> bool {
        let Some(kind) = self.words.get(index).map(|word| word.kind) else {
            return false;
        };
        let word = self.word(index).as_bytes();
        let start = out.len();
        let spelt = match (notation, kind) {
            (ByteNotation::Escaped, WordKind::Quoted) => unescape(word, out),
            (ByteNotation::Hex, WordKind::Plain) => {
                let is_escape = self.gap_before(index).ends_with('\\');
                let digits = match word {
                    [b'0', b'x' | b'X', digits @ ..] => digits,
                    [b'x', digits @ ..] if is_escape => digits,
                    _ => word,
                };
                digits_each(digits, digits.len().clamp(1, 2), 16, out)
            }
            (ByteNotation::Binary, WordKind::Plain) => {
                digits_each(word.strip_prefix(b"0b").unwrap_or(word), 8, 2, out)
            }
            (ByteNotation::Decimal, WordKind::Plain) => number(word, 10).map(|byte| {
                let gap = self.gap_before(index);
                out.push(if gap.len() > 1 && gap.ends_with('-') {
                    byte.wrapping_neg()
                } else {
                    byte
                });
            }),
            _ => None,
        };
        if spelt.is_none() {
            out.truncate(start);
        }
        spelt.is_some()
    }

    /// The bytes from a word on, for as long as words spell any, and the index of the first word that does not.
    pub fn run(&self, first: usize, notation: ByteNotation) -> (Vec<u8>, usize) {
        let mut bytes = Vec::new();
        let mut index = first;
        while (index == first || self.words.get(index).is_some_and(|word| word.is_joined))
            && self.spell(index, notation, &mut bytes)
        {
            index += 1;
        }
        (bytes, index)
    }

    /// The first word of each run, and its number of bytes.
    pub fn runs(&self, notation: ByteNotation) -> impl Iterator<Item = (usize, usize)> {
        let mut next = 0;
        std::iter::from_fn(move || {
            while next < self.words.len() {
                let first = next;
                let (bytes, end) = self.run(first, notation);
                next = end.max(first + 1);
                if !bytes.is_empty() {
                    return Some((first, bytes.len()));
                }
            }
            None
        })
    }

    /// The bytes in runs that are long enough to be data, and not just a number or a short word.
    pub fn data_bytes(&self, notation: ByteNotation) -> usize {
        self.runs(notation)
            .map(|(_, length)| length)
            .filter(|&length| length > 3)
            .sum()
    }

    /// The first word of the run with the most bytes.
    pub fn longest_run(&self, notation: ByteNotation) -> Option<usize> {
        self.runs(notation)
            .min_by_key(|(_, length)| std::cmp::Reverse(*length))
            .map(|(first, _)| first)
    }

    /// What the words before one have in common with those on similar lines: their letters, but not their numbers.
    pub fn outline(&self, end: usize) -> String {
        let outline = |index: usize| {
            Some(self.word(index))
                .filter(|word| word.len() > 2 && !word.contains(|c: char| c.is_ascii_digit()))
        };
        (0..end.min(32))
            .map(|index| outline(index).unwrap_or("0"))
            .collect::<Vec<_>>()
            .join(" ")
    }

    /// Whether the line from a word on is mostly digits of a notation, as data is even when it is damaged.
    pub fn is_mostly_digits(&self, first: usize, notation: ByteNotation) -> bool {
        if notation == ByteNotation::Escaped {
            return self
                .words
                .get(first)
                .is_some_and(|word| word.kind == WordKind::Quoted);
        }
        let words =
            (first..self.words.len()).filter(|&index| self.words[index].kind == WordKind::Plain);
        let characters = words.flat_map(|index| self.word(index).trim_start_matches("0x").bytes());
        let digits = characters.clone().filter(u8::is_ascii_hexdigit).count();
        digits >= 8 && 5 * digits >= 4 * characters.count()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_large_number_is_no_byte() {
        assert_eq!(
            TextLine::new(1, "4294967296".to_owned()).longest_run(ByteNotation::Decimal),
            None
        );
    }

    #[test]
    fn every_spelling_gives_the_same_bytes() {
        for (text, notation) in [
            ("02000aD0", ByteNotation::Hex),
            ("02 00 0A d0 # 12", ByteNotation::Hex),
            ("2:0:a:d0", ByteNotation::Hex),
            (
                "u8 a[4] = {0x02, 0x0, /* x */ 0XA, 0xd0};",
                ByteNotation::Hex,
            ),
            (r"\x02\x00\x0a\xd0", ByteNotation::Hex),
            (r"got b'\x02\0\n\320'", ByteNotation::Escaped),
            ("0b00000010 00000000 0000101011010000", ByteNotation::Binary),
            ("[2, 0, 10, -48]", ByteNotation::Decimal),
        ] {
            let line = TextLine::new(1, text.to_owned());
            assert_eq!(
                line.run(line.longest_run(notation).unwrap(), notation).0,
                [2, 0, 10, 0xD0],
                "{text}"
            );
        }
    }
}
