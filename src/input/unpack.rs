//! Removes gzip, zstd and xz from around an input, recognised by their magic numbers.

use std::io::{self, BufRead, BufReader, Cursor, Read};

use flate2::bufread::GzDecoder;
use ruzstd::decoding::errors::{FrameDecoderError, ReadFrameHeaderError};
use ruzstd::decoding::{BlockDecodingStrategy, FrameDecoder};

use super::read_ahead::ReadAhead;

/// Twice what `xz -9` asks for, and what `zstd --long` does.
const MAX_WINDOW: u32 = 128 << 20;
const MAX_LAYERS: usize = 4;

pub type ByteSource = Box<dyn Read + Send>;

/// A compressed stream that is cut or damaged, as opposed to a file that cannot be read.
#[derive(Debug, thiserror::Error)]
#[error("{0}")]
pub struct Corrupt(String);

fn corrupt(message: String) -> io::Error {
    io::Error::other(Corrupt(message))
}

/// The bytes inside all layers of compression. The first read looks for them, since that can block.
pub struct Unpacked {
    reader: ByteSource,
    opened: bool,
    may_use_thread: bool,
}

impl Unpacked {
    pub fn new(reader: ByteSource) -> Self {
        Self {
            reader,
            opened: false,
            may_use_thread: false,
        }
    }

    /// Decompresses on a thread of its own. A plain input gains nothing by that, and gets none.
    pub fn aside(reader: ByteSource) -> Self {
        Self {
            may_use_thread: true,
            ..Self::new(reader)
        }
    }

    fn open(&mut self) -> io::Result<()> {
        for layers in 0..=MAX_LAYERS {
            let mut magic = Vec::new();
            self.reader.by_ref().take(6).read_to_end(&mut magic)?;
            let rest = std::mem::replace(&mut self.reader, Box::new(io::empty()));
            let whole = Cursor::new(magic.clone()).chain(rest);
            self.reader = match magic[..] {
                [0x1F, 0x8B, 8, ..] => Box::new(Layer("gzip", Gzip::new(whole))),
                [0x28, 0xB5, 0x2F, 0xFD, ..] | [0x50..=0x5F, 0x2A, 0x4D, 0x18, ..] => {
                    Box::new(Layer("zstd", Zstd::new(whole)))
                }
                [0xFD, b'7', b'z', b'X', b'Z', 0] => Box::new(Layer("xz", Xz::new(whole))),
                _ => {
                    self.reader = if layers > 0 && self.may_use_thread {
                        Box::new(ReadAhead::new(whole))
                    } else {
                        Box::new(whole)
                    };
                    return Ok(());
                }
            };
        }
        Err(corrupt(format!(
            "the input is compressed more than {MAX_LAYERS} times over"
        )))
    }
}

impl Read for Unpacked {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if !std::mem::replace(&mut self.opened, true) {
            self.open()?;
        }
        self.reader.read(buffer)
    }
}

/// A decompressor whose own errors are marked as [`Corrupt`].
struct Layer<R>(&'static str, R);

impl<R: Read> Read for Layer<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let name = self.0;
        self.1.read(buffer).map_err(|error| match error.kind() {
            _ if error.raw_os_error().is_some()
                || error.get_ref().is_some_and(|inner| inner.is::<Corrupt>()) =>
            {
                error
            }
            io::ErrorKind::UnexpectedEof => corrupt(format!("the {name} stream is cut short")),
            io::ErrorKind::OutOfMemory => corrupt(format!(
                "the {name} stream needs a window of over {} MiB; unpack it first",
                MAX_WINDOW >> 20
            )),
            _ => corrupt(format!("the {name} stream is damaged: {error}")),
        })
    }
}

/// Reads one member after another. Zeros may follow a member, as on a tape or in a file that was made in advance.
struct Gzip<R>(Option<GzDecoder<BufReader<R>>>);

impl<R: Read> Gzip<R> {
    fn new(source: R) -> Self {
        Self(Some(GzDecoder::new(BufReader::with_capacity(
            32 << 10,
            source,
        ))))
    }
}

/// Passes over zeros, and returns whether anything follows them.
fn skip_zeros(source: &mut impl BufRead) -> io::Result<bool> {
    loop {
        let data = source.fill_buf()?;
        match data.iter().take_while(|&&byte| byte == 0).count() {
            0 => return Ok(!data.is_empty()),
            zeros => source.consume(zeros),
        }
    }
}

impl<R: Read> Read for Gzip<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        while let Some(member) = &mut self.0 {
            let length = member.read(buffer)?;
            if length > 0 || buffer.is_empty() {
                return Ok(length);
            }
            let has_more = skip_zeros(member.get_mut())?;
            self.0 = self
                .0
                .take()
                .filter(|_| has_more)
                .map(|member| GzDecoder::new(member.into_inner()));
        }
        Ok(0)
    }
}

/// Feeds the decoder block by block. It holds a window's worth of output back until its frame ends, so a frame
/// that is cut or damaged is ended by hand to get that out.
struct Zstd<R> {
    source: BufReader<R>,
    decoder: FrameDecoder,
    in_frame: bool,
    failure: Option<io::Error>,
}

impl<R: Read> Zstd<R> {
    fn new(source: R) -> Self {
        let mut decoder = FrameDecoder::new();
        decoder.set_max_window_size(MAX_WINDOW.into());
        Self {
            source: BufReader::new(source),
            decoder,
            in_frame: false,
            failure: None,
        }
    }

    fn begin_frame(&mut self) -> io::Result<()> {
        match self.decoder.reset(&mut self.source) {
            Ok(()) => self.in_frame = true,
            Err(FrameDecoderError::ReadFrameHeaderError(ReadFrameHeaderError::SkipFrame {
                length,
                ..
            })) => {
                io::copy(
                    &mut self.source.by_ref().take(length.into()),
                    &mut io::sink(),
                )?;
            }
            Err(FrameDecoderError::WindowSizeTooBig { .. }) => {
                return Err(io::ErrorKind::OutOfMemory.into());
            }
            Err(error) => return Err(self.classify(error)),
        }
        Ok(())
    }

    fn classify(&mut self, error: FrameDecoderError) -> io::Error {
        match self.source.fill_buf() {
            Ok([]) => io::ErrorKind::UnexpectedEof.into(),
            Ok(_) => io::Error::other(error.to_string()),
            Err(error) => error,
        }
    }

    fn next_block(&mut self) {
        /// An empty last block, and room for a checksum.
        const END: [u8; 7] = [1, 0, 0, 0, 0, 0, 0];
        if let Err(error) = self
            .decoder
            .decode_blocks(&mut self.source, BlockDecodingStrategy::UptoBlocks(1))
        {
            self.failure = Some(self.classify(error));
            // Should this fail as well, only the last window is lost, and the first failure is what counts.
            let _ = self
                .decoder
                .decode_blocks(&END[..], BlockDecodingStrategy::UptoBlocks(1));
        }
    }
}

impl<R: Read> Read for Zstd<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        loop {
            if self.in_frame && self.decoder.can_collect() > 0 {
                return self.decoder.read(buffer);
            }
            if let Some(error) = self.failure.take() {
                return Err(error);
            }
            if !self.in_frame {
                if self.source.fill_buf()?.is_empty() {
                    return Ok(0);
                }
                self.begin_frame()?;
            } else if self.decoder.is_finished() {
                self.in_frame = false;
                let stated = self.decoder.get_checksum_from_data();
                if stated.is_some() && stated != self.decoder.get_calculated_checksum() {
                    return Err(io::Error::other("its checksum is wrong"));
                }
            } else {
                self.next_block();
            }
        }
    }
}

/// Drives the incremental decoder, which unlike the crate's reader gives what precedes a cut.
struct Xz<R> {
    source: BufReader<R>,
    decoder: lzma_rust2::XzStream,
}

impl<R: Read> Xz<R> {
    fn new(source: R) -> Self {
        // The limit is in KiB, and counts the decoder's own tables.
        let decoder = lzma_rust2::XzStream::new_mem_limit(true, MAX_WINDOW / 1024 + 1024);
        Self {
            source: BufReader::new(source),
            decoder,
        }
    }
}

impl<R: Read> Read for Xz<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        use lzma_rust2::{Action, Status};
        loop {
            let input = self.source.fill_buf()?;
            let ended = input.is_empty();
            let mut step = self.decoder.process(input, buffer, Action::Run)?;
            if ended && step.bytes_produced == 0 {
                step = self.decoder.process(&[], buffer, Action::Finish)?;
            }
            self.source.consume(step.bytes_consumed);
            match (step.bytes_produced, step.status) {
                (0, Status::StreamEnd) => return Ok(0),
                (0, _) if step.bytes_consumed == 0 => {
                    return Err(io::ErrorKind::UnexpectedEof.into());
                }
                (0, _) => {}
                (produced, _) => return Ok(produced),
            }
        }
    }
}
