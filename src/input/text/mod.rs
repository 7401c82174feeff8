//! Logs and pasted text: learns where in its lines a text has its bytes, and turns those into frames.

mod assemble;
mod dump;
mod encoding;
mod format;
mod learn;
mod packets;
mod words;

pub use encoding::Encoding;

use super::{Container, Content, Emit, Failure, Frame, Parser, Supply, Validator, foreign};
use crate::time::Stamp;
use assemble::Meaning;
use format::{LineReader, TextLayout};
use words::{ByteNotation, TextLine};

/// Enough for the longest block as `0x00, ` in UTF-16.
const MAX_LINE: usize = 1 << 20;
/// The format is learnt from this much text. If that shows none, the next stretches are tried, up to a limit.
const SAMPLE: usize = 64 << 10;
const MAX_SEARCHED: u64 = 4 << 20;

/// Cuts bytes into lines.
#[derive(Clone, Copy)]
struct LineCutter {
    encoding: Encoding,
    count: u64,
    /// The rest of a line that is too long is being skipped.
    is_skipping: bool,
}

impl LineCutter {
    /// The next line of `data` and its length. A line that is too long has no text, and may come in several parts.
    fn next(&mut self, data: &[u8], supply: Supply) -> Option<(Option<TextLine>, usize)> {
        let ended = (supply == Supply::Ended && !data.is_empty()).then_some(data.len());
        let whole = self
            .encoding
            .line_length(data, supply != Supply::More)
            .or(ended);
        // An even length keeps UTF-16 in step.
        let length = whole.or((data.len() > MAX_LINE).then_some(data.len() & !1))?;
        let is_rest = std::mem::replace(&mut self.is_skipping, whole.is_none());
        self.count += u64::from(!is_rest);
        let text = (!is_rest && length <= MAX_LINE)
            .then(|| self.encoding.decode(&data[..length]).into_owned());
        Some((text.map(|text| TextLine::new(self.count, text)), length))
    }
}

pub struct TextParser<'a> {
    validator: &'a dyn Validator,
    forced: Option<Container>,
    lines: Option<LineCutter>,
    reader: Option<LineReader<'a>>,
    /// What the text seems to be, should it hold no data.
    description: String,
    /// The lines before the stretch in which the format was found.
    passed_lines: u64,
    /// How much text was at hand when learning last failed for want of more.
    tried: usize,
}

fn note(text: String) -> Frame<'static> {
    Frame {
        number: 0,
        time: Stamp::Unknown,
        offset: 0,
        data: &[],
        content: Content::Note(text),
    }
}

/// What was learnt, unless the text is plain hex or a plain dump.
fn lesson(reader: &LineReader<'_>) -> Option<String> {
    let (notation, place) = match &reader.format.layout {
        TextLayout::Lines(layout) => (
            layout.notation,
            if reader.has_other_words {
                " among other words"
            } else {
                ""
            },
        ),
        TextLayout::Dump(_) => (ByteNotation::Hex, " in a dump"),
    };
    let what = match reader.format.meaning {
        Meaning::Blocks => "data blocks".to_owned(),
        Meaning::Packets(_) => "whole packets".to_owned(),
        Meaning::File => format!("a {} recording", reader.assembler.container()?),
    };
    let is_plain = notation == ByteNotation::Hex
        && !reader.has_other_words
        && !matches!(reader.format.meaning, Meaning::Packets(_));
    let time = if reader.has_times {
        ", with its times as reception times"
    } else {
        ""
    };
    (!is_plain || reader.has_times).then(|| {
        format!(
            "the text is read as {what}, written as {}{place}{time}",
            notation.name()
        )
    })
}

impl<'a> TextParser<'a> {
    pub fn new(forced: Option<Container>, validator: &'a dyn Validator) -> Self {
        Self {
            validator,
            forced,
            lines: None,
            reader: None,
            description: String::new(),
            passed_lines: 0,
            tried: 0,
        }
    }

    /// Learns from the start of `data`. Returns how much of it holds no data and can be passed over.
    fn learn(
        &mut self,
        lines: &mut LineCutter,
        data: &[u8],
        supply: Supply,
        emit: &mut Emit<'_>,
    ) -> Result<usize, Failure> {
        // A trickle of lines must not start the same search over and over.
        let barely_grown = self.tried > 4096 && data.len() < self.tried + self.tried / 8;
        if data.len() < SAMPLE
            && (supply == Supply::More || (supply == Supply::Idle && barely_grown))
        {
            return Ok(0);
        }
        let mut ahead = *lines;
        let mut sample = Vec::new();
        let mut length = 0;
        while let Some((line, size)) = ahead.next(&data[length..], supply) {
            sample.extend(line);
            length += size;
            if length >= SAMPLE {
                break;
            }
        }
        let inner = self
            .forced
            .filter(|forced| !matches!(forced, Container::Hex));
        let is_cut = length < data.len() && length >= SAMPLE;
        match learn::learn(
            &sample,
            if is_cut { Supply::More } else { supply },
            inner,
            self.validator,
        ) {
            Some(trained) => {
                lesson(&trained)
                    .into_iter()
                    .try_for_each(|text| emit(note(text)))?;
                self.reader = Some(trained.restarted(inner));
            }
            None if inner.is_none() && self.forced.is_some() => {
                self.reader = Some(LineReader::new(learn::plain_hex(), None, self.validator));
            }
            None if length >= SAMPLE || supply == Supply::Ended => {
                self.passed_lines += sample.len() as u64;
                self.tried = 0;
                *lines = ahead;
                return Ok(length);
            }
            None => self.tried = data.len(),
        }
        Ok(0)
    }
}

impl Parser for TextParser<'_> {
    fn parse(
        &mut self,
        data: &[u8],
        offset: u64,
        supply: Supply,
        emit: &mut Emit<'_>,
    ) -> Result<usize, Failure> {
        let mut lines = self.lines.unwrap_or_else(|| {
            self.description = foreign::describe(data);
            LineCutter {
                encoding: Encoding::of(data),
                count: 0,
                is_skipping: false,
            }
        });
        let mut done = 0;
        while self.reader.is_none() {
            if offset + done as u64 > MAX_SEARCHED
                || (done == data.len() && supply == Supply::Ended)
            {
                return Err(Failure::Foreign(std::mem::take(&mut self.description)));
            }
            match self.learn(&mut lines, &data[done..], supply, emit)? {
                0 => break,
                length => done += length,
            }
        }
        if let Some(reader) = &mut self.reader {
            let mut last = lines.count;
            while let Some((line, length)) = lines.next(&data[done..], supply) {
                match line {
                    Some(line) => reader.read(&line, emit)?,
                    None if lines.count > last => {
                        let why = format!(
                            "is over {} MiB long, and is skipped; wrap it",
                            MAX_LINE >> 20
                        );
                        reader.report_damage(lines.count, why, "", emit)?;
                    }
                    None => {}
                }
                last = lines.count;
                done += length;
            }
            reader.assembler.pause(supply, emit)?;
            let skipped = self.passed_lines + reader.skipped_lines;
            if supply == Supply::Ended && skipped > 0 {
                let noun = if skipped == 1 {
                    "line without data was"
                } else {
                    "lines without data were"
                };
                emit(note(format!("{skipped} {noun} skipped")))?;
            }
        }
        self.lines = Some(lines);
        Ok(done)
    }
}
