//! What a flow puts around its blocks: ORADIS frames, or a trailer of the vendor's.

use std::ops::Range;

use super::backlog::{Cargo, Onward, Parcel};
use crate::asterix::block;
use crate::input::{Ending, ORADIS, Progress, Unit};

pub const MAX_TRAILER: usize = 32;
/// How many datagrams in a row teach a flow a trailer that it did not start with.
const RUN: u8 = 4;

/// The trailer lengths that a datagram allows: bit N is set if a block ends N bytes before its end.
/// Bit 0 is also set if only zeros follow the last block.
#[inline]
pub fn possible_trailers(data: &[u8]) -> u64 {
    let mut blocks = block::chain(data);
    let mut lengths = 0;
    while blocks.next().is_some() {
        lengths |= u64::from(blocks.rest.len() <= MAX_TRAILER) << (blocks.rest.len() % 64);
    }
    lengths | u64::from(blocks.rest.len() < data.len() && blocks.rest.iter().all(|&byte| byte == 0))
}

/// The trailer of a flow of plain blocks.
#[derive(Clone, Copy, Default)]
pub struct Trailer {
    length: u8,
    announced: bool,
    /// The lengths that the latest datagrams with a remainder all allow, and how many those are.
    candidates: u64,
    run: u8,
}

impl Trailer {
    pub fn new(length: usize) -> Self {
        Self { length: length as u8, ..Self::default() }
    }

    #[inline(always)]
    pub fn unwrap(&mut self, parcel: &Parcel<'_>, ending: Ending, onward: &mut impl Onward) -> Progress {
        if self.length == 0 && ending == Ending::Intact && block::is_whole(parcel.data) {
            self.run = 0;
            return onward(parcel.part(0..parcel.data.len(), Cargo::Blocks(Ending::Intact)));
        }
        self.learn_and_strip(parcel, ending, onward)
    }

    #[inline(never)]
    fn learn_and_strip(&mut self, parcel: &Parcel<'_>, ending: Ending, onward: &mut impl Onward) -> Progress {
        let size = parcel.data.len();
        let possible = if ending == Ending::Intact { possible_trailers(parcel.data) } else { 0 };
        if possible & (1 | 1 << self.length) != 0 {
            self.run = 0;
        } else if possible != 0 {
            (self.candidates, self.run) = if self.run > 0 && self.candidates & possible != 0 {
                (self.candidates & possible, self.run + 1)
            } else {
                (possible, 1)
            };
            if self.run == RUN {
                *self = Self::new(self.candidates.ilog2() as usize);
            }
        }
        if self.length == 0 || possible >> self.length & 1 == 0 {
            return onward(parcel.part(0..size, Cargo::Blocks(ending)));
        }
        if let (false, Some(flow)) = (std::mem::replace(&mut self.announced, true), parcel.origin.flow) {
            let note = format!("{flow} ends its datagrams with a trailer of {} bytes, which is ignored", self.length);
            onward(parcel.part(0..0, Cargo::Note(note)))?;
        }
        let end = size - usize::from(self.length);
        onward(parcel.part(0..end, Cargo::Blocks(ending)))?;
        onward(parcel.part(end..size, Cargo::Ignored("trailer")))
    }
}

/// The ranges of the whole ORADIS frames at the start of a datagram.
fn oradis_frames(data: &[u8]) -> impl Iterator<Item = Range<usize>> {
    let mut end = 0;
    std::iter::from_fn(move || {
        let Unit::Whole(size) = ORADIS.unit(&data[end..]) else { return None };
        end += size;
        Some(end - size..end)
    })
}

/// Two lengths that agree in every frame are proof enough, also for categories that we cannot parse.
pub fn is_oradis(data: &[u8], ending: Ending) -> bool {
    let mut end = 0;
    let agree = oradis_frames(data).all(|frame| {
        end = frame.end;
        let mut blocks = block::chain(&data[frame.start..][ORADIS.payload(frame.len())]);
        blocks.by_ref().all(|block| block.get(block::HEADER).is_some_and(|&fspec| fspec != 0)) && blocks.rest.is_empty()
    });
    agree && end > 0 && (ending != Ending::Intact || data[end..].iter().all(|&byte| byte == 0))
}

pub fn unwrap_oradis(parcel: &Parcel<'_>, ending: Ending, onward: &mut impl Onward) -> Progress {
    let mut end = 0;
    let length = parcel.data.len();
    for frame in oradis_frames(parcel.data) {
        let payload = frame.start + ORADIS.payload(frame.len()).start;
        onward(parcel.part(frame.start..payload, Cargo::Ignored("ORADIS header")))?;
        onward(parcel.part(payload..frame.end, Cargo::Blocks(Ending::Intact)))?;
        end = frame.end;
    }
    let payload = end + ORADIS.payload(length.max(16)).start;
    match ending {
        Ending::Cut(_) => {
            onward(parcel.part(end..payload.min(length), Cargo::Ignored("ORADIS header")))?;
            onward(parcel.part(payload.min(length)..length, Cargo::Blocks(ending)))
        }
        _ if end == length => Ok(()),
        _ if parcel.data[end..].iter().all(|&byte| byte == 0) => {
            onward(parcel.part(end..length, Cargo::Ignored("padding")))
        }
        _ => onward(
            parcel.part(end..length, Cargo::Damaged(format!("{} bytes are no whole ORADIS frame", length - end))),
        ),
    }
}
