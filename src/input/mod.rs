//! Containers to frames: recognises a recording by its content and cuts it up, in bounded memory.

mod detect;
mod framing;
mod pcap;
mod pcapng;
mod splitter;
mod stamp;
mod stream;

use std::io;

pub use framing::{Framing, ORADIS, Unit};
pub use splitter::Splitter;
pub use stamp::{SECONDS_A_DAY, Stamp, civil_date};
pub use stream::{Stream, Supply};

#[derive(Clone, Copy)]
pub enum Container {
    /// pcap or pcapng
    Pcap,
    Framed(&'static Framing),
}

impl Container {
    /// In the order in which they are tried.
    pub fn all() -> impl Iterator<Item = Self> {
        [Self::Pcap].into_iter().chain(framing::ALL.map(Self::Framed))
    }

    pub fn name(self) -> &'static str {
        match self {
            Self::Pcap => "pcap",
            Self::Framed(framing) => framing.name,
        }
    }
}

/// One packet, frame or block of a recording, or a stretch of it that is none of these.
pub struct Frame<'a> {
    /// From 1.
    pub number: u64,
    pub time: Stamp,
    /// Where `data` starts in the file; 0 where offsets count within the payload.
    pub offset: u64,
    pub data: &'a [u8],
    pub content: Content,
}

pub enum Content {
    /// A captured packet of this link type. `cut` is set if the capture kept only its start.
    Packet {
        link: u16,
        cut: Option<Cut>,
    },
    Blocks(Ending),
    /// Bytes that belong to no frame, and why.
    Damaged(String),
}

/// Why the end of a packet is missing.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Cut {
    SnapLength(u32),
    EndOfInput,
}

/// How a payload ends.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Ending {
    Intact,
    /// Damage follows directly, and may have begun inside this payload.
    Suspect,
    Cut(Cut),
}

/// Tells ASTERIX from other bytes. Containers have too little structure to do that alone.
pub trait Judge {
    fn knows(&self, cat: u8) -> bool;
    /// Whether `payload` is whole blocks, of which at least one holds well-formed records.
    fn fits(&self, payload: &[u8]) -> bool;
}

/// Why the consumer wants no more.
#[derive(Debug)]
pub enum Stop {
    Enough,
    Output(io::Error),
}

impl From<io::Error> for Stop {
    fn from(error: io::Error) -> Self {
        Self::Output(error)
    }
}

pub type Progress = Result<(), Stop>;
pub type Emit<'a> = dyn FnMut(Frame<'_>) -> Progress + 'a;

pub trait Receiver {
    fn frame(&mut self, frame: Frame<'_>) -> Progress;
    /// The input is live and nothing more has come: what is held back should be shown now.
    fn idle(&mut self) -> Progress;
}

/// Why an input was not read to its end.
#[derive(Debug)]
pub enum Failure {
    Read(io::Error),
    /// The input is not a recording. The text says what it seems to be.
    Foreign(String),
    Stopped(Stop),
}

impl From<Stop> for Failure {
    fn from(stop: Stop) -> Self {
        Self::Stopped(stop)
    }
}

/// A container's parser. It does no I/O, so that the caller decides when to wait.
trait Parser {
    /// Emits the frames at the start of `data`, which lies at `offset`, and returns how many bytes are done with.
    fn parse(&mut self, data: &[u8], offset: u64, supply: Supply, emit: &mut Emit<'_>) -> Result<usize, Failure>;
}

/// Reads a whole input. `found` learns the container as soon as it is known; it stays `None` for an empty input.
pub fn read(
    stream: &mut Stream,
    forced: Option<Container>,
    judge: &dyn Judge,
    found: &mut Option<&'static str>,
    receiver: &mut impl Receiver,
) -> Result<(), Failure> {
    let mut supply = Supply::More;
    let container = loop {
        if stream.data().is_empty() && supply == Supply::Ended {
            return Ok(());
        }
        if stream.data().len() >= 4 || supply == Supply::Ended {
            let detected = if forced.is_some() { forced } else { detect::container(stream.data(), supply, judge)? };
            if let Some(container) = detected {
                break container;
            }
        }
        supply = stream.fill().map_err(Failure::Read)?;
    };
    *found = Some(container.name());
    let mut parser: Box<dyn Parser + '_> = match container {
        Container::Pcap if stream.data().starts_with(&pcapng::MAGIC) => {
            *found = Some("pcapng");
            Box::<pcapng::Pcapng>::default()
        }
        Container::Pcap => Box::<pcap::Pcap>::default(),
        Container::Framed(framing) => Box::new(Splitter::new(framing, judge)),
    };
    loop {
        let used = parser.parse(stream.data(), stream.offset(), supply, &mut |frame| receiver.frame(frame))?;
        stream.consume(used);
        match supply {
            Supply::Ended => return Ok(()),
            Supply::Idle => receiver.idle()?,
            Supply::More => {}
        }
        supply = stream.fill().map_err(Failure::Read)?;
    }
}
