//! Puts the bytes of lines together, to payloads, to packets or to a file.

use super::packets;
use crate::input::framing::{RAW, Unit};
use crate::input::{
    Container, Content, Emit, Ending, Failure, Frame, Parser, Progress, Recogniser, Supply,
    Validator,
};
use crate::time::Stamp;

/// How many bytes of a file are collected before they are passed on.
const BATCH: usize = 1 << 20;
const MAX_PACKET: usize = 1 << 17;

/// What the bytes in a text are.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Meaning {
    /// Data blocks. A line is a payload, but a block may be wrapped over lines.
    Blocks,
    /// Captured packets of this link type.
    Packets(u16),
    /// A recording, in any container.
    File,
}

/// How a line is related to the one before.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Boundary {
    Starts,
    Continues,
    Unknown,
}

/// The bytes of one line.
pub struct Chunk<'a> {
    pub line: u64,
    pub time: Stamp,
    pub boundary: Boundary,
    pub bytes: &'a [u8],
}

/// Where the bytes that are being collected began.
#[derive(Clone, Copy, Default)]
struct Start {
    line: u64,
    offset: u64,
    time: Stamp,
}

pub struct Assembler<'a> {
    validator: &'a dyn Validator,
    meaning: Meaning,
    /// An unfinished block or packet, or the part of a file that has not been parsed.
    open: Vec<u8>,
    start: Start,
    file: Recogniser<'a>,
    packets: u64,
}

impl<'a> Assembler<'a> {
    /// `forced` is the container of a file, if the user has named it.
    pub fn new(meaning: Meaning, forced: Option<Container>, validator: &'a dyn Validator) -> Self {
        let file = Recogniser {
            forced,
            ..Recogniser::binary(validator)
        };
        Self {
            validator,
            meaning,
            open: Vec::new(),
            start: Start::default(),
            file,
            packets: 0,
        }
    }

    /// Whether the last line ended inside a block or a packet.
    pub fn is_unfinished(&self) -> bool {
        !self.open.is_empty()
    }

    /// The container of a file, once it is known.
    pub fn container(&self) -> Option<&'static str> {
        self.file.found.as_ref().map(|(name, _)| *name)
    }

    pub fn add(&mut self, chunk: &Chunk<'_>, emit: &mut Emit<'_>) -> Result<(), Failure> {
        match self.meaning {
            Meaning::Blocks => self.add_blocks(chunk, emit)?,
            Meaning::Packets(link) => self.add_packet(link, chunk, emit)?,
            Meaning::File => {
                self.open.extend(chunk.bytes);
                if self.open.len() > 4 * BATCH {
                    self.pause(Supply::More, emit)?;
                }
            }
        }
        Ok(())
    }

    /// Says that all lines at hand have been given.
    pub fn pause(&mut self, supply: Supply, emit: &mut Emit<'_>) -> Result<(), Failure> {
        if self.meaning == Meaning::File {
            let used = self
                .file
                .parse(&self.open, self.start.offset, supply, emit)?;
            self.open.drain(..used);
            self.start.offset += used as u64;
        } else if supply == Supply::Ended {
            self.close(emit)?;
        }
        Ok(())
    }

    /// Passes on the block or packet at hand, finished or not.
    pub fn close(&mut self, emit: &mut Emit<'_>) -> Progress {
        let Start { line, offset, time } = self.start;
        let (number, content) = match self.meaning {
            _ if self.open.is_empty() => return Ok(()),
            Meaning::File => return Ok(()),
            Meaning::Blocks => (line, Content::Blocks(Ending::Intact)),
            Meaning::Packets(link) => {
                self.packets += 1;
                (self.packets, Content::Packet { link, cut: None })
            }
        };
        emit(Frame {
            number,
            time,
            offset,
            data: &std::mem::take(&mut self.open),
            content,
        })
    }

    fn add_packet(&mut self, link: u16, chunk: &Chunk<'_>, emit: &mut Emit<'_>) -> Progress {
        if chunk.boundary == Boundary::Starts
            || (chunk.boundary == Boundary::Unknown && packets::is_whole(link, chunk.bytes))
        {
            self.close(emit)?;
        }
        if self.open.is_empty() {
            // What follows a packet that was complete by its length is padding.
            let is_padding = self.packets > 0 && chunk.bytes.iter().all(|&byte| byte == 0);
            if chunk.boundary == Boundary::Continues || is_padding {
                return Ok(());
            }
            self.start = Start {
                line: chunk.line,
                offset: 0,
                time: chunk.time,
            };
        }
        self.open.extend(chunk.bytes);
        let length = packets::stated_length(link, &self.open).unwrap_or(MAX_PACKET);
        if self.open.len() >= length {
            self.close(emit)
        } else {
            Ok(())
        }
    }

    fn add_blocks(&mut self, chunk: &Chunk<'_>, emit: &mut Emit<'_>) -> Progress {
        let bytes = chunk.bytes;
        let mut time = chunk.time;
        let mut start = 0;
        if self.is_unfinished() {
            let before = self.open.len();
            self.open.extend(bytes);
            let continues = match chunk.boundary {
                Boundary::Unknown => {
                    RAW.unit(&self.open) != Unit::Invalid && !self.validator.fits(bytes)
                }
                boundary => boundary == Boundary::Continues,
            };
            match RAW.unit(&self.open) {
                Unit::Partial if continues => return Ok(()),
                Unit::Whole(size) if continues => start = size - before,
                _ => {}
            }
            self.open.truncate(before + start);
            self.close(emit)?;
        }
        if time == Stamp::Unknown && (start > 0 || chunk.boundary == Boundary::Continues) {
            time = self.start.time;
        }
        let mut end = start + whole_blocks(&bytes[start..]);
        let goes_on =
            RAW.unit(&bytes[end..]) == Unit::Partial && bytes[end..].iter().any(|&byte| byte != 0);
        if !goes_on {
            end = bytes.len();
        }
        self.open.extend(&bytes[end..]);
        self.start = Start {
            line: chunk.line,
            offset: end as u64,
            time,
        };
        if start == end {
            return Ok(());
        }
        let content = Content::Blocks(Ending::Intact);
        emit(Frame {
            number: chunk.line,
            time,
            offset: start as u64,
            data: &bytes[start..end],
            content,
        })
    }
}

/// The length of the whole blocks at the start of `bytes`.
pub fn whole_blocks(bytes: &[u8]) -> usize {
    let mut end = 0;
    while let Unit::Whole(size) = RAW.unit(&bytes[end..]) {
        end += size;
    }
    end
}
