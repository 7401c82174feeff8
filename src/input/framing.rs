//! The containers that put a fixed header and trailer around each payload, one row each.

use super::stamp::Stamp;

/// The longest payload of a frame: a UDP datagram, or one block.
pub const MAX_PAYLOAD: usize = 65_535;
const BLOCK_HEADER: usize = 3;

/// An unsigned field of a frame.
#[derive(Clone, Copy)]
enum Number {
    /// Offset and length.
    Big(usize, usize),
    /// Big-endian, with the offset counted back from the frame's end.
    FromEnd(usize, usize),
}

impl Number {
    #[inline]
    fn read(self, frame: &[u8]) -> u64 {
        let push = |number: u64, byte: &u8| number << 8 | u64::from(*byte);
        match self {
            Self::Big(at, length) => frame[at..at + length].iter().fold(0, push),
            Self::FromEnd(back, length) => Self::Big(frame.len() - back, length).read(frame),
        }
    }
}

/// What a frame's time field counts, in ticks of so many nanoseconds.
#[derive(Clone, Copy)]
enum Clock {
    None,
    OfDay(Number, u64),
}

pub struct Framing {
    pub name: &'static str,
    pub(super) file_header: usize,
    pub(super) is_file_header: fn(&[u8]) -> bool,
    pub(super) head: usize,
    pub(super) tail: usize,
    /// The length field, and what has to be added to it to get the size of the whole frame.
    length: (Number, usize),
    clock: Clock,
}

pub const RAW: Framing = Framing {
    name: "raw",
    file_header: 0,
    is_file_header: |_| true,
    head: 0,
    tail: 0,
    length: (Number::Big(1, 2), 0),
    clock: Clock::None,
};

const GPS: Framing = Framing {
    name: "gps",
    file_header: 2200,
    is_file_header: |header| [0xCD, b' '].iter().any(|fill| header.iter().all(|byte| byte == fill)),
    tail: 10,
    length: (Number::Big(1, 2), 10),
    clock: Clock::OfDay(Number::FromEnd(4, 3), 1_000_000_000 / 128),
    ..RAW
};

pub const ORADIS: Framing = Framing {
    name: "oradis",
    head: 6,
    length: (Number::Big(0, 2), 0),
    clock: Clock::OfDay(Number::Big(2, 4), 1_000_000),
    ..RAW
};

/// In the order in which they are tried.
pub const ALL: [&Framing; 2] = [&GPS, &RAW];

/// What lies at a position where a frame might start.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Unit {
    Whole(usize),
    /// The data ends first.
    Partial,
    Invalid,
}

impl Framing {
    /// The size that the frame at the start of `data` claims; `None` if the header is not all there.
    #[inline]
    pub(super) fn claimed(&self, data: &[u8]) -> Option<usize> {
        (data.len() >= self.head + BLOCK_HEADER)
            .then(|| (self.length.0.read(data) as usize).saturating_add(self.length.1))
    }

    #[inline]
    pub fn unit(&self, data: &[u8]) -> Unit {
        let Some(size) = self.claimed(data) else { return Unit::Partial };
        if !(BLOCK_HEADER..=MAX_PAYLOAD).contains(&size.wrapping_sub(self.head + self.tail)) {
            Unit::Invalid
        } else if size > data.len() {
            Unit::Partial
        } else {
            Unit::Whole(size)
        }
    }

    /// Where the payload lies in a whole frame of this size.
    #[inline]
    pub fn payload(&self, size: usize) -> std::ops::Range<usize> {
        self.head..size - self.tail
    }

    #[inline]
    pub(super) fn time(&self, frame: &[u8]) -> Stamp {
        match self.clock {
            Clock::None => Stamp::Unknown,
            Clock::OfDay(field, tick) => Stamp::OfDay(field.read(frame) * tick),
        }
    }
}
