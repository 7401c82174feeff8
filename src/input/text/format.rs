//! Where in its lines a text has its bytes, and the reading of lines by that knowledge.

use std::collections::BTreeSet;

use super::assemble::{Assembler, Boundary, Chunk, Meaning, whole_blocks};
use super::dump::{DumpLayout, RowCounter};
use super::packets;
use super::words::{ByteNotation, TextLine};
use crate::input::{Container, Content, Emit, Failure, Frame, Supply, Validator};
use crate::time::Stamp;

/// How many kinds of data line are remembered.
const MAX_OUTLINES: usize = 64;
/// A line may hold this many more bytes outside its payload than the first lines did. Counters and lengths grow.
const SLACK: usize = 6;

/// What a position in a line is counted from.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Anchor {
    /// For lines in fixed columns, of which some may look like data.
    LineStart,
    /// For lines in which the number of words before the data varies.
    LongestRun,
}

/// Where the data of a line starts: at a word, and so many bytes into it.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct DataStart {
    pub anchor: Anchor,
    pub word: usize,
    pub skip: usize,
}

#[derive(Clone, PartialEq, Eq)]
pub struct LineLayout {
    pub notation: ByteNotation,
    /// The places to try, in turn.
    pub starts: Vec<DataStart>,
    /// How many bytes after the last block may be something else, such as a check sum or a length.
    pub tail: usize,
    /// How many bytes a line has outside its payload, at most.
    pub other_bytes: usize,
}

#[derive(Clone, PartialEq, Eq)]
pub enum TextLayout {
    Lines(LineLayout),
    Dump(DumpLayout),
}

#[derive(Clone, PartialEq, Eq)]
pub struct TextFormat {
    pub layout: TextLayout,
    pub meaning: Meaning,
}

impl TextFormat {
    pub fn notation(&self) -> ByteNotation {
        match &self.layout {
            TextLayout::Lines(layout) => layout.notation,
            TextLayout::Dump(_) => ByteNotation::Hex,
        }
    }
}

/// The bytes from some place in a line.
struct Extract {
    word: usize,
    /// The first word that they do not take.
    end: usize,
    bytes: Vec<u8>,
}

pub struct LineReader<'a> {
    validator: &'a dyn Validator,
    pub format: TextFormat,
    pub assembler: Assembler<'a>,
    rows: RowCounter,
    /// The outlines of the lines that have held sound data.
    outlines: BTreeSet<String>,
    /// The time on a line without data, which is that of the data directly below.
    heading_time: Option<Stamp>,
    /// The last line held data.
    is_in_data: bool,
    pub skipped_lines: u64,
    pub has_times: bool,
    /// Some data line has held other words too.
    pub has_other_words: bool,
}

impl<'a> LineReader<'a> {
    pub fn new(
        format: TextFormat,
        forced: Option<Container>,
        validator: &'a dyn Validator,
    ) -> Self {
        Self {
            validator,
            assembler: Assembler::new(format.meaning, forced, validator),
            format,
            rows: RowCounter::default(),
            outlines: BTreeSet::new(),
            heading_time: None,
            is_in_data: false,
            skipped_lines: 0,
            has_times: false,
            has_other_words: false,
        }
    }

    /// A reader that starts afresh, but knows the data lines that this one has seen.
    pub fn restarted(&self, forced: Option<Container>) -> Self {
        Self {
            outlines: self.outlines.clone(),
            ..Self::new(self.format.clone(), forced, self.validator)
        }
    }

    pub fn read(&mut self, line: &TextLine, emit: &mut Emit<'_>) -> Result<(), Failure> {
        self.rows.repeats |= line.text.trim() == "*";
        let has_data = match self.format.layout.clone() {
            _ if line.word_count() == 0 => false,
            TextLayout::Lines(layout) => self.read_line(&layout, line, emit)?,
            TextLayout::Dump(layout) => self.read_row(layout, line, emit)?,
        };
        if !has_data && line.word_count() > 0 {
            self.skipped_lines += 1;
            self.heading_time = line.time.or(self.heading_time);
        }
        self.is_in_data = has_data;
        Ok(())
    }

    pub fn report_damage(
        &mut self,
        number: u64,
        why: String,
        text: &str,
        emit: &mut Emit<'_>,
    ) -> Result<(), Failure> {
        self.assembler.pause(Supply::Idle, emit)?;
        self.assembler.close(emit)?;
        let content = Content::Damaged(format!("line {number} {why}"));
        Ok(emit(Frame {
            number,
            time: Stamp::Unknown,
            offset: 0,
            data: text.trim_end().as_bytes(),
            content,
        })?)
    }

    fn deliver(
        &mut self,
        line: &TextLine,
        boundary: Boundary,
        bytes: &[u8],
        emit: &mut Emit<'_>,
    ) -> Result<(), Failure> {
        let time = line.time.or(self.heading_time.take());
        self.has_times |= time.is_some();
        self.assembler.add(
            &Chunk {
                line: line.number,
                time: time.unwrap_or_default(),
                boundary,
                bytes,
            },
            emit,
        )
    }

    fn read_row(
        &mut self,
        layout: DumpLayout,
        line: &TextLine,
        emit: &mut Emit<'_>,
    ) -> Result<bool, Failure> {
        let Some(row) = layout.row(line) else {
            return Ok(false);
        };
        let mut bytes = match self.rows.gap_before(&row) {
            Ok(repeated) => repeated,
            Err(missing) => {
                self.report_damage(
                    line.number,
                    format!("follows a gap of {missing} bytes in the dump"),
                    "",
                    emit,
                )?;
                Vec::new()
            }
        };
        bytes.extend(&row.bytes);
        let boundary = if row.offset == 0 {
            Boundary::Starts
        } else {
            Boundary::Continues
        };
        // What looks like a time in a row is in its text column.
        let time = line
            .time
            .filter(|_| layout.has_prefix())
            .or(self.heading_time.take());
        self.has_times |= time.is_some();
        self.assembler.add(
            &Chunk {
                line: line.number,
                time: time.unwrap_or_default(),
                boundary,
                bytes: &bytes,
            },
            emit,
        )?;
        Ok(true)
    }

    /// The length of the payload or packet that `bytes` are, if they are sound.
    fn sound_length(&self, bytes: &[u8], tail: usize) -> Option<usize> {
        if let Meaning::Packets(link) = self.format.meaning {
            return packets::is_whole(link, bytes).then_some(bytes.len());
        }
        let end = whole_blocks(bytes);
        self.validator
            .fits(&bytes[..end])
            .then_some(if bytes.len() - end <= tail {
                end
            } else {
                bytes.len()
            })
    }

    fn read_line(
        &mut self,
        layout: &LineLayout,
        line: &TextLine,
        emit: &mut Emit<'_>,
    ) -> Result<bool, Failure> {
        let extracts = extracts(layout, line);
        for extract in &extracts {
            let Some(length) = self.sound_length(&extract.bytes, layout.tail) else {
                continue;
            };
            if self.outlines.len() < MAX_OUTLINES {
                self.outlines.insert(line.outline(extract.word));
            }
            self.has_other_words |= extract.word > 0 || length < extract.bytes.len();
            self.deliver(line, Boundary::Unknown, &extract.bytes[..length], emit)?;
            let has_comment = line.gap_before(extract.end).contains(['#', '/']);
            if line.data_bytes(layout.notation) > length + layout.other_bytes + SLACK
                && !has_comment
            {
                self.report_damage(
                    line.number,
                    "holds further bytes that cannot be read".to_owned(),
                    &line.text,
                    emit,
                )?;
            }
            return Ok(true);
        }
        // What is not sound by itself is wrapped, damaged or of an unknown category, if it stands where data does.
        for extract in &extracts {
            let is_usual = extract.word == 0 || self.outlines.contains(&line.outline(extract.word));
            let is_all_data = extract.end == line.word_count()
                || line.gap_before(extract.end).contains(['#', '/']);
            let starts_block = matches!(extract.bytes[..], [cat, 0..=5, _, 1..=255, ..] if self.validator.knows(cat));
            let continues = self.assembler.is_unfinished()
                && is_usual
                && is_all_data
                && !extract.bytes.is_empty();
            let is_data = (is_usual || self.outlines.is_empty())
                && line.is_mostly_digits(extract.word, layout.notation);
            let is_bare = extract.word == 0
                && is_all_data
                && extract.bytes.len() > 1
                && !self.has_other_words;
            if !(continues || is_data || starts_block || is_bare) {
                continue;
            }
            let next = line.word(extract.end);
            if !is_all_data
                && (extract.bytes.is_empty() || line.is_mostly_digits(extract.end, layout.notation))
            {
                let word: String = next.chars().take(24).collect();
                let why = format!("cannot be read: `{word}` is not {}", layout.notation.name());
                self.report_damage(line.number, why, &line.text, emit)?;
            } else {
                let is_apart = !self.is_in_data && self.format.meaning != Meaning::Blocks;
                self.deliver(
                    line,
                    if is_apart {
                        Boundary::Starts
                    } else {
                        Boundary::Unknown
                    },
                    &extract.bytes,
                    emit,
                )?;
            }
            return Ok(true);
        }
        Ok(false)
    }
}

/// The bytes at each place where a line may have its data.
fn extracts(layout: &LineLayout, line: &TextLine) -> Vec<Extract> {
    let longest = line.longest_run(layout.notation);
    let mut extracts: Vec<Extract> = Vec::new();
    for start in &layout.starts {
        let word = match start.anchor {
            Anchor::LineStart => Some(start.word),
            Anchor::LongestRun => longest.map(|first| first + start.word),
        };
        let Some(word) = word.filter(|&word| {
            word < line.word_count() && extracts.iter().all(|other| other.word != word)
        }) else {
            continue;
        };
        let (mut bytes, end) = line.run(word, layout.notation);
        bytes.drain(..start.skip.min(bytes.len()));
        extracts.push(Extract { word, end, bytes });
    }
    extracts
}
