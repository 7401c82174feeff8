//! Hex text: a payload on each line, or a dump of a whole file.

use super::framing::{RAW, Unit};
use super::hex_line;
use super::text::Encoding;
use super::{Content, Emit, Ending, Failure, Frame, Judge, Parser, Progress, Recogniser, Stamp, Supply};

/// Enough for the longest block as `0x00, ` in UTF-16.
const MAX_LINE: usize = 1 << 20;

enum Style<'a> {
    /// No line with content has been seen.
    Unknown,
    /// `open` is the start of a block that goes on in the next line, with its own line and its offset there.
    Payloads {
        open: Vec<u8>,
        start: (u64, u64),
    },
    Dump(Box<Dump<'a>>),
}

/// The bytes of a dump are an input of their own.
struct Dump<'a> {
    inner: Recogniser<'a>,
    bytes: Vec<u8>,
    /// Where `bytes` start, by our count.
    offset: u64,
    /// The last row and the offset that it names; whether a `*` says that it repeats.
    row: (Vec<u8>, u64),
    repeats: bool,
}

pub struct HexText<'a> {
    judge: &'a dyn Judge,
    encoding: Option<Encoding>,
    lines: u64,
    /// The rest of a line that is too long is being skipped.
    overlong: bool,
    style: Style<'a>,
}

fn frame(number: u64, offset: u64, data: &[u8], content: Content) -> Frame<'_> {
    Frame { number, time: Stamp::Unknown, offset, data, content }
}

impl Dump<'_> {
    fn row(&mut self, line: &str) -> Result<(), String> {
        if line.trim() == "*" {
            self.repeats = true;
            return Ok(());
        }
        let (offset, hex) = hex_line::dump_row(line).ok_or("it is no row of the dump")?;
        let (last, last_offset) = &self.row;
        if std::mem::take(&mut self.repeats) {
            let omitted = offset.saturating_sub(*last_offset).saturating_sub(last.len() as u64).min(1 << 16);
            self.bytes.extend(last.iter().cycle().take(omitted as usize));
        }
        let mut row = Vec::new();
        hex_line::bytes(hex, &mut row)?;
        self.bytes.extend(&row);
        self.row = (row, offset);
        Ok(())
    }

    fn pass_on(&mut self, supply: Supply, emit: &mut Emit<'_>) -> Result<(), Failure> {
        let used = self.inner.parse(&self.bytes, self.offset, supply, emit)?;
        self.bytes.drain(..used);
        self.offset += used as u64;
        Ok(())
    }
}

impl<'a> HexText<'a> {
    pub fn new(judge: &'a dyn Judge) -> Self {
        Self { judge, encoding: None, lines: 0, overlong: false, style: Style::Unknown }
    }

    fn line(&mut self, line: &str, emit: &mut Emit<'_>) -> Result<(), Failure> {
        let (content, mut bytes) = (hex_line::uncommented(line), Vec::new());
        if content.is_empty() {
            return Ok(());
        }
        if matches!(self.style, Style::Unknown) && hex_line::starts_dump(line) {
            let (inner, row) = (Recogniser::binary(self.judge), Default::default());
            self.style = Style::Dump(Box::new(Dump { inner, bytes: Vec::new(), offset: 0, row, repeats: false }));
        }
        let read = match &mut self.style {
            Style::Dump(dump) if dump.bytes.len() > 4 * MAX_LINE => {
                dump.pass_on(Supply::More, emit).map(|()| dump.row(line))?
            }
            Style::Dump(dump) => dump.row(line),
            _ => hex_line::bytes(&content, &mut bytes),
        };
        match read {
            Ok(()) if bytes.is_empty() => Ok(()),
            Ok(()) => Ok(self.payload(&bytes, emit)?),
            Err(why) => {
                self.close(emit)?;
                let content = Content::Damaged(format!("line {} cannot be read: {why}", self.lines));
                Ok(emit(frame(self.lines, 0, line.trim_end().as_bytes(), content))?)
            }
        }
    }

    /// Gives up on a block that an earlier line began.
    fn close(&mut self, emit: &mut Emit<'_>) -> Progress {
        match &mut self.style {
            Style::Payloads { open, start } if !open.is_empty() => {
                emit(frame(start.0, start.1, &std::mem::take(open), Content::Blocks(Ending::Intact)))
            }
            _ => Ok(()),
        }
    }

    /// A line is a payload. But editors and tools wrap long lines, so a block may go on in the next.
    fn payload(&mut self, line: &[u8], emit: &mut Emit<'_>) -> Progress {
        let mut start = 0;
        if let Style::Payloads { open, .. } = &mut self.style
            && !open.is_empty()
        {
            let before = open.len();
            open.extend(line);
            let size = if let Unit::Whole(size) = RAW.unit(open) { Some(size) } else { None };
            let continues = RAW.unit(open) != Unit::Invalid && !self.judge.fits(line);
            match size {
                None if continues => return Ok(()),
                Some(size) if continues => start = size - before,
                _ => {}
            }
            open.truncate(before + start);
            self.close(emit)?;
        }
        let mut end = start;
        while let Unit::Whole(size) = RAW.unit(&line[end..]) {
            end += size;
        }
        let goes_on = RAW.unit(&line[end..]) == Unit::Partial && line.get(end).is_some_and(|&cat| cat != 0);
        let end = if goes_on { end } else { line.len() };
        self.style = Style::Payloads { open: line[end..].to_vec(), start: (self.lines, end as u64) };
        if start == end {
            Ok(())
        } else {
            emit(frame(self.lines, start as u64, &line[start..end], Content::Blocks(Ending::Intact)))
        }
    }
}

impl Parser for HexText<'_> {
    fn parse(&mut self, data: &[u8], _offset: u64, supply: Supply, emit: &mut Emit<'_>) -> Result<usize, Failure> {
        let (encoding, mut done) = (*self.encoding.get_or_insert_with(|| Encoding::of(data)), 0);
        while done < data.len() {
            let rest = &data[done..];
            let whole =
                encoding.line_length(rest, supply != Supply::More).or((supply == Supply::Ended).then_some(rest.len()));
            // An even length keeps UTF-16 in step.
            let Some(length) = whole.or((rest.len() > MAX_LINE).then_some(rest.len() & !1)) else { break };
            if !std::mem::replace(&mut self.overlong, whole.is_none()) {
                self.lines += 1;
                if length > MAX_LINE || whole.is_none() {
                    let why =
                        format!("line {} is over {} MiB long, and is skipped; wrap it", self.lines, MAX_LINE >> 20);
                    self.close(emit)?;
                    emit(frame(self.lines, 0, &[], Content::Damaged(why)))?;
                } else {
                    self.line(&encoding.decode(&rest[..length]), emit)?;
                }
            }
            done += length;
        }
        match &mut self.style {
            Style::Dump(dump) => dump.pass_on(supply, emit)?,
            _ if supply == Supply::Ended => self.close(emit)?,
            _ => {}
        }
        Ok(done)
    }
}
