//! The pcapng format: sections of either byte order, with several interfaces.

use pcap_parser::{InterfaceDescriptionBlock, OptionCode};

use super::pcap::{MAX_PACKET, packet};
use super::{Content, Emit, Failure, Frame, Parser, Progress, Stamp, Supply};

pub const MAGIC: [u8; 4] = [0x0A, 0x0D, 0x0D, 0x0A];
const INTERFACE: u32 = 1;
const OBSOLETE_PACKET: u32 = 2;
const SIMPLE_PACKET: u32 = 3;
const ENHANCED_PACKET: u32 = 6;
/// Journal entries and custom blocks, which Wireshark numbers like packets.
const NUMBERED: [u32; 3] = [9, 0xBAD, 0x4000_0BAD];
/// Type and length in front, and the length again behind.
const ENVELOPE: usize = 12;
const MAX_INTERFACES: usize = 1 << 16;

#[derive(Clone, Copy)]
struct Interface {
    link: u16,
    ticks_a_second: u64,
    /// Seconds to add to each time.
    offset: i64,
}

impl Interface {
    /// pcap-parser misreads binary resolutions and big-endian offsets, so both come from the raw options.
    fn new(block: &InterfaceDescriptionBlock<'_>, big_endian: bool) -> Self {
        let option = |code: OptionCode| block.options.iter().find(|option| option.code == code).map(|o| o.value());
        let resolution = option(OptionCode::IfTsresol).and_then(|value| value.first().copied()).unwrap_or(6);
        let base: u64 = if resolution & 0x80 == 0 { 10 } else { 2 };
        let offset = option(OptionCode::IfTsoffset).and_then(|value| value.first_chunk().copied()).unwrap_or_default();
        Self {
            link: block.linktype.0 as u16,
            ticks_a_second: base.checked_pow(u32::from(resolution & 0x7F)).unwrap_or(0),
            offset: if big_endian { i64::from_be_bytes(offset) } else { i64::from_le_bytes(offset) },
        }
    }

    fn time(&self, ticks: u64) -> Stamp {
        let Some(seconds) = ticks.checked_div(self.ticks_a_second).and_then(|s| i64::try_from(s).ok()) else {
            return Stamp::Unknown;
        };
        let nanos = u128::from(ticks % self.ticks_a_second) * 1_000_000_000 / u128::from(self.ticks_a_second);
        Stamp::unix(seconds.saturating_add(self.offset), nanos as u64, 1_000_000 % self.ticks_a_second != 0)
    }
}

#[derive(Default)]
pub struct Pcapng {
    big_endian: bool,
    /// `None` for a description that does not parse, so that later ones keep their numbers.
    interfaces: Vec<Option<Interface>>,
    frames: u64,
}

impl Pcapng {
    fn word(&self, data: &[u8], at: usize) -> Option<u32> {
        let bytes = *data.get(at..)?.first_chunk()?;
        Some(if self.big_endian { u32::from_be_bytes(bytes) } else { u32::from_le_bytes(bytes) })
    }

    /// The packet in a block of one of the three packet types.
    fn packet<'a>(&self, kind: u32, block: &'a [u8]) -> Option<Frame<'a>> {
        let word = |index: usize| self.word(block, 4 * index);
        let body = &block[..block.len() - 4];
        if kind == SIMPLE_PACKET {
            let (original, data) = (word(2)?, body.get(12..)?);
            let data = &data[..data.len().min(original as usize)];
            return Some(packet(self.frames, Stamp::Unknown, (*self.interfaces.first()?)?.link, data, original));
        }
        let id = match (kind, self.big_endian) {
            (OBSOLETE_PACKET, true) => word(2)? >> 16,
            (OBSOLETE_PACKET, false) => word(2)? & 0xFFFF,
            _ => word(2)?,
        };
        let interface = (*self.interfaces.get(id as usize)?)?;
        let time = interface.time(u64::from(word(3)?) << 32 | u64::from(word(4)?));
        Some(packet(self.frames, time, interface.link, body.get(28..)?.get(..word(5)? as usize)?, word(6)?))
    }

    fn block(&mut self, block: &[u8], offset: u64, emit: &mut Emit<'_>) -> Progress {
        match self.word(block, 0).unwrap_or_default() {
            _ if block.starts_with(&MAGIC) => self.interfaces.clear(),
            INTERFACE if self.interfaces.len() < MAX_INTERFACES => {
                let parsed = if self.big_endian {
                    pcap_parser::parse_interfacedescriptionblock_be(block)
                } else {
                    pcap_parser::parse_interfacedescriptionblock_le(block)
                };
                self.interfaces.push(parsed.ok().map(|(_, block)| Interface::new(&block, self.big_endian)));
            }
            kind @ (OBSOLETE_PACKET | SIMPLE_PACKET | ENHANCED_PACKET) => {
                self.frames += 1;
                return emit(self.packet(kind, block).unwrap_or_else(|| {
                    let content =
                        Content::Damaged("a packet block has a bad length or an unknown interface".to_owned());
                    Frame { number: self.frames, time: Stamp::Unknown, offset, data: block, content }
                }));
            }
            kind => self.frames += u64::from(NUMBERED.contains(&kind)),
        }
        Ok(())
    }
}

impl Parser for Pcapng {
    fn parse(&mut self, data: &[u8], offset: u64, supply: Supply, emit: &mut Emit<'_>) -> Result<usize, Failure> {
        let mut done = 0;
        while data.len() - done >= ENVELOPE {
            let rest = &data[done..];
            if rest.starts_with(&MAGIC) {
                self.big_endian = rest[8] == 0x1A;
            }
            let length = self.word(rest, 4).unwrap_or_default() as usize;
            let Some(block) = rest.get(..length).filter(|block| block.len() >= ENVELOPE) else { break };
            self.block(block, offset + done as u64, emit)?;
            done += length;
        }
        let rest = &data[done..];
        if !rest.is_empty() && (supply == Supply::Ended || rest.len() > MAX_PACKET) {
            let content = Content::Damaged("the capture ends inside a block".to_owned());
            emit(Frame {
                number: self.frames + 1,
                time: Stamp::Unknown,
                offset: offset + done as u64,
                data: rest,
                content,
            })?;
            return Ok(data.len());
        }
        Ok(done)
    }
}
