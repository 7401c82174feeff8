//! A window on the bytes of a file or a pipe, which can tell that a pipe has paused.

use std::io::{self, Read};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::{Duration, Instant};

const CHUNK: usize = 128 * 1024;
/// How long data from a pipe may wait for more before it is shown.
const PATIENCE: Duration = Duration::from_millis(40);

/// What can be expected beyond the bytes at hand.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Supply {
    More,
    /// More may come, but it is not worth waiting for.
    Idle,
    Ended,
}

enum Feeder {
    Direct(Box<dyn Read>),
    /// Read by a thread, so that waiting can time out. `due` is when the oldest data not yet shown has to be.
    Piped {
        chunks: mpsc::Receiver<io::Result<Vec<u8>>>,
        due: Option<Instant>,
    },
}

pub struct Stream {
    feeder: Feeder,
    buffer: Vec<u8>,
    start: usize,
    end: usize,
    offset: u64,
}

fn read_some(reader: &mut dyn Read, buffer: &mut [u8]) -> io::Result<usize> {
    loop {
        match reader.read(buffer) {
            Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
            result => return result,
        }
    }
}

impl Stream {
    fn with(feeder: Feeder) -> Self {
        Self { feeder, buffer: Vec::new(), start: 0, end: 0, offset: 0 }
    }

    /// For a reader that never makes us wait long, such as a file.
    pub fn direct(reader: impl Read + 'static) -> Self {
        Self::with(Feeder::Direct(Box::new(reader)))
    }

    /// For a reader that can pause for any time.
    pub fn piped(mut reader: impl Read + Send + 'static) -> Self {
        let (sender, chunks) = mpsc::sync_channel(8);
        std::thread::spawn(move || {
            let mut buffer = vec![0; CHUNK];
            loop {
                let chunk = read_some(&mut reader, &mut buffer).map(|length| buffer[..length].to_vec());
                let last = !chunk.as_ref().is_ok_and(|chunk| !chunk.is_empty());
                if sender.send(chunk).is_err() || last {
                    return;
                }
            }
        });
        Self::with(Feeder::Piped { chunks, due: None })
    }

    pub(super) fn data(&self) -> &[u8] {
        &self.buffer[self.start..self.end]
    }

    /// Where [`Self::data`] starts in the input.
    pub(super) fn offset(&self) -> u64 {
        self.offset
    }

    pub(super) fn consume(&mut self, length: usize) {
        self.start += length;
        self.offset += length as u64;
    }

    /// Adds to the data, or says why not.
    pub(super) fn fill(&mut self) -> io::Result<Supply> {
        if self.start > 0 {
            self.buffer.copy_within(self.start..self.end, 0);
            (self.start, self.end) = (0, self.end - self.start);
        }
        if self.buffer.len() < self.end + CHUNK {
            self.buffer.resize(self.end + CHUNK, 0);
        }
        let room = &mut self.buffer[self.end..self.end + CHUNK];
        let length = match &mut self.feeder {
            Feeder::Direct(reader) => read_some(reader, room)?,
            Feeder::Piped { chunks, due } => {
                let wait = due.map_or(Duration::MAX, |due| due.saturating_duration_since(Instant::now()));
                let chunk = match chunks.recv_timeout(wait) {
                    Ok(chunk) => chunk?,
                    Err(RecvTimeoutError::Disconnected) => Vec::new(),
                    Err(RecvTimeoutError::Timeout) => {
                        *due = None;
                        return Ok(Supply::Idle);
                    }
                };
                due.get_or_insert_with(|| Instant::now() + PATIENCE);
                room[..chunk.len()].copy_from_slice(&chunk);
                chunk.len()
            }
        };
        self.end += length;
        Ok(if length == 0 { Supply::Ended } else { Supply::More })
    }
}
