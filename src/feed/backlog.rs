//! Holds payloads back, in order, while a decision about the first of them waits for evidence from later ones.

use std::collections::VecDeque;

use super::Origin;
use crate::input::{Ending, Progress};

/// How far a decision can look ahead, counting the bookkeeping.
const MAX_BYTES: usize = 4 << 20;

/// Bytes on their way to the decoder.
pub struct Parcel<'a> {
    pub origin: &'a Origin,
    pub offset: u64,
    pub data: &'a [u8],
    pub cargo: Cargo,
}

#[derive(Clone)]
pub enum Cargo {
    /// May or may not be ASTERIX. `length` is what was sent.
    Datagram {
        length: usize,
        ending: Ending,
    },
    Blocks(Ending),
    Damaged(String),
    Dropped(String),
    Ignored(&'static str),
    Note(String),
}

impl<'a> Parcel<'a> {
    /// A part of this parcel as one of its own.
    #[inline]
    pub fn part(&self, range: std::ops::Range<usize>, cargo: Cargo) -> Self {
        Self { origin: self.origin, offset: self.offset + range.start as u64, data: &self.data[range], cargo }
    }
}

/// The next stage.
pub trait Onward: FnMut(Parcel<'_>) -> Progress {}
impl<F: FnMut(Parcel<'_>) -> Progress> Onward for F {}

pub struct Held {
    origin: Origin,
    offset: u64,
    data: Box<[u8]>,
    cargo: Cargo,
}

impl Held {
    pub fn parcel(&self) -> Parcel<'_> {
        Parcel { origin: &self.origin, offset: self.offset, data: &self.data, cargo: self.cargo.clone() }
    }

    fn size(&self) -> usize {
        size_of::<Self>() + self.data.len()
    }
}

#[derive(Default)]
pub struct Backlog {
    queue: VecDeque<Held>,
    bytes: usize,
}

impl Backlog {
    #[inline]
    pub fn is_empty(&self) -> bool {
        self.queue.is_empty()
    }

    pub fn push(&mut self, parcel: Parcel<'_>) {
        let held =
            Held { origin: *parcel.origin, offset: parcel.offset, data: parcel.data.into(), cargo: parcel.cargo };
        self.bytes += held.size();
        self.queue.push_back(held);
    }

    /// The oldest parcel, if it is `ready` or the backlog is full.
    pub fn pop(&mut self, ready: impl FnOnce(&Parcel<'_>) -> bool) -> Option<Held> {
        let oldest = self.queue.front()?;
        if self.bytes <= MAX_BYTES && !ready(&oldest.parcel()) {
            return None;
        }
        self.bytes -= oldest.size();
        self.queue.pop_front()
    }
}
