//! The classic pcap format.

use pcap_parser::{LegacyPcapBlock, PcapHeader};

use super::{Content, Cut, Emit, Failure, Frame, Parser, Stamp, Supply};

const FILE_HEADER: usize = 24;
/// Four times libpcap's own limit.
pub const MAX_PACKET: usize = 1 << 20;

pub fn has_magic(data: &[u8]) -> bool {
    let magic = data.first_chunk().map_or(0, |bytes| u32::from_le_bytes(*bytes));
    matches!(magic, 0xA1B2_C3D4 | 0xA1B2_3C4D | 0xA1B2_CD34 | 0xD4C3_B2A1 | 0x4D3C_B2A1)
}

/// A packet of which `data` was kept, out of `original` bytes.
#[inline]
pub fn packet(number: u64, time: Stamp, link: u16, data: &[u8], original: u32) -> Frame<'_> {
    let cut = (data.len() < original as usize).then_some(Cut::SnapLength(data.len() as u32));
    Frame { number, time, offset: 0, data, content: Content::Packet { link, cut } }
}

#[derive(Default)]
pub struct Pcap {
    header: Option<PcapHeader>,
    frames: u64,
}

#[inline]
fn record<'a>(header: &PcapHeader, data: &'a [u8]) -> Option<(&'a [u8], LegacyPcapBlock<'a>)> {
    if header.is_bigendian() {
        pcap_parser::parse_pcap_frame_be(data).ok()
    } else if header.is_modified_format() {
        pcap_parser::parse_pcap_frame_modified(data).ok()
    } else {
        pcap_parser::parse_pcap_frame(data).ok()
    }
}

impl Parser for Pcap {
    fn parse(&mut self, data: &[u8], offset: u64, supply: Supply, emit: &mut Emit<'_>) -> Result<usize, Failure> {
        let mut rest = data;
        if self.header.is_none() {
            if data.len() < FILE_HEADER && supply != Supply::Ended {
                return Ok(0);
            }
            let parsed = pcap_parser::parse_pcap_header(data);
            let (after, header) = parsed.map_err(|_| Failure::Foreign("it has no whole pcap header".to_owned()))?;
            (rest, self.header) = (after, Some(header));
        }
        let Some(header) = &self.header else { return Ok(0) };
        // The upper bits of the link type are flags about the frame check sequence.
        let (link, fine) = (header.network.0 as u16, header.is_nanosecond_precision());
        while let Some((after, block)) = record(header, rest) {
            self.frames += 1;
            let time = Stamp::unix(block.ts_sec.into(), u64::from(block.ts_usec) * if fine { 1 } else { 1000 }, fine);
            emit(packet(self.frames, time, link, block.data, block.origlen))?;
            rest = after;
        }
        let done = data.len() - rest.len();
        if !rest.is_empty() && (supply == Supply::Ended || rest.len() > MAX_PACKET) {
            let content = Content::Damaged("the capture ends inside a packet".to_owned());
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
