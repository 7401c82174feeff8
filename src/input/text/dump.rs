//! Rows of a hex dump: an offset, bytes, and perhaps the same bytes as text.

use super::words::{ByteNotation, TextLine};

/// The most bytes that a `*` stands for.
const MAX_REPEATED: u64 = 1 << 16;

#[derive(Clone, Copy, PartialEq, Eq)]
pub struct DumpLayout {
    /// The word that is the offset.
    column: usize,
    /// The bytes in a full row.
    width: usize,
    /// It shows 16-bit words of a little-endian machine, as `hexdump` does without options.
    is_swapped: bool,
}

pub struct Row {
    pub offset: u64,
    pub bytes: Vec<u8>,
}

fn offset(line: &TextLine, column: usize) -> Option<u64> {
    let digits = line.word(column).trim_start_matches("0x");
    u64::from_str_radix(digits, 16)
        .ok()
        .filter(|_| digits.len() >= 4 || line.gap_before(column + 1).starts_with(": "))
}

impl DumpLayout {
    /// The layouts that the first rows allow. A dump shows itself by a row at offset 0, or by two a row apart.
    pub fn candidates(lines: &[TextLine]) -> Vec<Self> {
        let found = lines.iter().enumerate().find_map(|(index, line)| {
            (0..line.word_count().min(12)).find_map(|column| {
                let first = offset(line, column)?;
                let step = lines
                    .get(index + 1)
                    .and_then(|next| offset(next, column)?.checked_sub(first));
                let width = step.filter(|step| (4..=64).contains(step));
                let layout = Self {
                    column,
                    width: width.unwrap_or(16) as usize,
                    is_swapped: false,
                };
                let length = layout.row(line)?.bytes.len();
                let is_counter = step.is_some_and(|step| (1..length as u64).contains(&step));
                let is_full = width == Some(length as u64);
                (length >= 4 && !is_counter && (first == 0 || is_full)).then_some(layout)
            })
        });
        found
            .into_iter()
            .flat_map(|layout| {
                [
                    layout,
                    Self {
                        is_swapped: true,
                        ..layout
                    },
                ]
            })
            .collect()
    }

    /// Whether words stand in front of the offset, as in a log.
    pub fn has_prefix(&self) -> bool {
        self.column > 0
    }

    /// The text column is told by the wider gap in front of it, or by the row being full.
    pub fn row(&self, line: &TextLine) -> Option<Row> {
        let offset = offset(line, self.column)?;
        let mut bytes = Vec::new();
        for index in self.column + 1..line.word_count() {
            let gap = line.gap_before(index);
            let is_between_groups = gap.len() <= 3
                && gap != "   "
                && bytes.len() % 4 == 0
                && line.word(index - 1).len() == 2;
            let goes_on = bytes.is_empty()
                || (gap.trim_matches([' ', '-']).is_empty()
                    && (gap.len() == 1 || is_between_groups));
            if !goes_on
                || bytes.len() >= self.width
                || line.word(index).len() % 2 == 1
                || !line.spell(index, ByteNotation::Hex, &mut bytes)
            {
                break;
            }
        }
        if self.is_swapped {
            bytes.chunks_exact_mut(2).for_each(|pair| pair.swap(0, 1));
        }
        (!bytes.is_empty() || line.word_count() == self.column + 1).then_some(Row { offset, bytes })
    }
}

/// Follows the offsets from row to row.
#[derive(Default)]
pub struct RowCounter {
    last: Option<Row>,
    /// A `*` has said that the last row repeats.
    pub repeats: bool,
    /// The offsets have been seen to count bytes in hex. Those of `od` are octal.
    is_exact: bool,
}

impl RowCounter {
    /// The bytes that a `*` has left out before a row, or else the number of bytes that are missing there.
    pub fn gap_before(&mut self, row: &Row) -> Result<Vec<u8>, u64> {
        let repeats = std::mem::take(&mut self.repeats);
        let Some(last) = self.last.replace(Row {
            offset: row.offset,
            bytes: row.bytes.clone(),
        }) else {
            return Ok(Vec::new());
        };
        let missing = row
            .offset
            .checked_sub(last.offset.saturating_add(last.bytes.len() as u64));
        self.is_exact |= missing == Some(0);
        match missing {
            Some(missing) if repeats => Ok(last
                .bytes
                .iter()
                .copied()
                .cycle()
                .take(missing.min(MAX_REPEATED) as usize)
                .collect()),
            Some(missing @ 1..) if self.is_exact => Err(missing),
            _ => Ok(Vec::new()),
        }
    }
}
