//! Writes records as a recording again: raw blocks, or UDP in a pcap file.

use std::io::{self, Write};
use std::net::{IpAddr, Ipv4Addr, SocketAddr};

use etherparse::PacketBuilder;

use crate::asterix::{Record, Source, block};
use crate::feed::{Fault, Origin, Report, Sink};
use crate::input::Progress;
use crate::net::Flow;
use crate::time::{SECONDS_A_DAY, Stamp};

const MAX_DATAGRAM: usize = 65_507;
/// For records without addresses: those reserved for documentation, and the port that Wireshark decodes unasked.
const DEFAULT_SRC: SocketAddr = SocketAddr::new(IpAddr::V4(Ipv4Addr::new(192, 0, 2, 1)), 8600);
const DEFAULT_DST: SocketAddr = SocketAddr::new(IpAddr::V4(Ipv4Addr::new(233, 252, 0, 1)), 8600);

/// What is written next, and where it came from.
pub struct RecordToWrite<'a> {
    pub origin: &'a Origin,
    pub cat: u8,
    pub bytes: &'a [u8],
    /// It was in one block with the entry before, if both are of one frame.
    pub continues: bool,
    pub source: Option<Source>,
    /// The record, if it relies on an earlier one for its source.
    pub dependent: Option<&'a Record<'a>>,
    /// The record's own time of day, and its day, for a frame that has no time or no date.
    pub tod: Option<f64>,
    pub day: Option<i64>,
}

pub struct Recording<W> {
    writer: W,
    pcap: bool,
    /// Whether the pcap header has been written, and then whether it says nanoseconds.
    nanoseconds: Option<bool>,
    /// The blocks of the frame at hand.
    frame: Option<(u32, u64, Option<Flow>)>,
    time: (i64, u32, bool),
    payload: Vec<u8>,
    /// Where the last block starts, and the source that its last record has.
    open: Option<(usize, Option<Source>)>,
    /// The offset of the block that the last report came from.
    last_block: u64,
    pub records: u64,
}

fn mac(address: IpAddr) -> [u8; 6] {
    match (address, address.is_multicast()) {
        (IpAddr::V4(ip), true) => [
            1,
            0,
            0x5E,
            ip.octets()[1] & 0x7F,
            ip.octets()[2],
            ip.octets()[3],
        ],
        (IpAddr::V6(ip), true) => [
            0x33,
            0x33,
            ip.octets()[12],
            ip.octets()[13],
            ip.octets()[14],
            ip.octets()[15],
        ],
        (_, false) => [2, 0, 0, 0, 0, 1],
    }
}

fn packet(flow: Option<Flow>, payload: &[u8]) -> io::Result<Vec<u8>> {
    if let Some((src, dst)) = flow
        .and_then(|flow| flow.src.hardware().zip(flow.dst.hardware()))
        .filter(|_| payload.len() <= 1497)
    {
        return Ok([
            &dst[..],
            &src,
            &(payload.len() as u16 + 3).to_be_bytes(),
            &[0xB0, 0xB0, 3],
            payload,
        ]
        .concat());
    }
    let (src, dst) = flow
        .and_then(|flow| flow.src.socket().zip(flow.dst.socket()))
        .unwrap_or((DEFAULT_SRC, DEFAULT_DST));
    let six = |ip: IpAddr| match ip {
        IpAddr::V4(ip) => ip.to_ipv6_mapped().octets(),
        IpAddr::V6(ip) => ip.octets(),
    };
    let link = PacketBuilder::ethernet2([2, 0, 0, 0, 0, 2], mac(dst.ip()));
    let network = match (src.ip(), dst.ip()) {
        (IpAddr::V4(src), IpAddr::V4(dst)) => link.ipv4(src.octets(), dst.octets(), 64),
        (src, dst) => link.ipv6(six(src), six(dst), 64),
    };
    let mut packet = Vec::new();
    network
        .udp(src.port(), dst.port())
        .write(&mut packet, payload)
        .map_err(io::Error::other)?;
    Ok(packet)
}

impl<W: Write> Recording<W> {
    pub fn new(writer: W, pcap: bool) -> Self {
        Self {
            writer,
            pcap,
            nanoseconds: None,
            frame: None,
            time: (0, 0, false),
            payload: Vec::new(),
            open: None,
            last_block: 0,
            records: 0,
        }
    }

    fn words(&mut self, words: &[u32]) -> io::Result<()> {
        words
            .iter()
            .try_for_each(|word| self.writer.write_all(&word.to_le_bytes()))
    }

    fn end_frame(&mut self) -> io::Result<()> {
        let (seconds, nanos, fine) = self.time;
        if self.pcap && self.nanoseconds.is_none() {
            self.nanoseconds = Some(fine);
            self.words(&[
                if fine { 0xA1B2_3C4D } else { 0xA1B2_C3D4 },
                0x0004_0002,
                0,
                0,
                262_144,
                1,
            ])?;
        }
        if self.pcap && !self.payload.is_empty() {
            let packet = packet(self.frame.and_then(|frame| frame.2), &self.payload)?;
            let seconds = u32::try_from(seconds)
                .map_err(|_| io::Error::other("a pcap file holds times from 1970 to 2106"))?;
            let fraction = if self.nanoseconds == Some(true) {
                nanos
            } else {
                nanos / 1000
            };
            self.words(&[seconds, fraction, packet.len() as u32, packet.len() as u32])?;
            self.payload = packet;
        }
        self.writer.write_all(&self.payload)?;
        self.payload.clear();
        self.open = None;
        Ok(())
    }

    /// A packet's time. What is not known stays as in the packet before; without any date, it is the first day of 1970.
    fn time(&self, entry: &RecordToWrite<'_>) -> (i64, u32, bool) {
        let nanos = match (entry.origin.time, entry.tod) {
            (
                Stamp::Dated {
                    seconds,
                    nanos,
                    fine,
                },
                _,
            ) => return (seconds, nanos, fine),
            (Stamp::OfDay(nanos), _) | (Stamp::Elapsed(nanos), None) => nanos,
            (_, Some(tod)) => (tod * 1e9) as u64,
            (Stamp::Unknown, None) => return self.time,
        };
        let seconds = (nanos / 1_000_000_000) as i64;
        let last = self.time.0;
        let near = entry
            .day
            .zip(entry.tod)
            .map_or(last, |(day, tod)| day * SECONDS_A_DAY + tod as i64);
        let day = (near - seconds + SECONDS_A_DAY / 2)
            .div_euclid(SECONDS_A_DAY)
            .max(0);
        (
            day * SECONDS_A_DAY + seconds,
            (nanos % 1_000_000_000) as u32,
            false,
        )
    }

    pub fn write(&mut self, entry: &RecordToWrite<'_>) -> io::Result<()> {
        let frame = Some((entry.origin.file, entry.origin.frame, entry.origin.flow));
        let limit = if self.pcap {
            MAX_DATAGRAM
        } else {
            block::MAX_LENGTH
        };
        let fits = |extra: usize| self.payload.len() + entry.bytes.len() + extra <= limit;
        // A record without a source must not fall under that of the one before.
        let open = self.open.filter(|&(start, source)| {
            entry.continues
                && self.frame == frame
                && self.payload[start] == entry.cat
                && (entry.source.is_some() || source.is_none())
        });
        let open = open.filter(|&(_, source)| fits(if source == entry.source { 0 } else { 12 }));
        if self.frame != frame || (open.is_none() && !fits(block::HEADER + 12)) {
            if !self.payload.is_empty() {
                self.end_frame()?;
            }
            self.time = self.time(entry);
            self.frame = frame;
        }
        let start = open.map_or(self.payload.len(), |(start, _)| start);
        if open.is_none() {
            self.payload.extend([entry.cat, 0, 0]);
        }
        match entry
            .dependent
            .zip(entry.source)
            .filter(|_| open.is_none_or(|(_, source)| source != entry.source))
        {
            Some((record, source)) => self.payload.extend(record.with_source(source)),
            None => self.payload.extend(entry.bytes),
        }
        if self.payload.len() - start > limit {
            return Err(io::Error::other(format!(
                "a record of {} bytes does not fit a block",
                entry.bytes.len()
            )));
        }
        let length = (self.payload.len() - start) as u16;
        self.payload[start + 1..][..2].copy_from_slice(&length.to_be_bytes());
        self.open = Some((start, entry.source));
        self.records += 1;
        Ok(())
    }

    /// The source of the last record written.
    pub fn source(&self) -> Option<Source> {
        self.open?.1
    }

    pub fn finish(mut self) -> io::Result<W> {
        self.end_frame()?;
        self.writer.flush().map(|()| self.writer)
    }
}

impl<W: Write> Sink for Recording<W> {
    fn record(&mut self, report: &Report<'_>) -> Progress {
        let Report {
            record,
            origin,
            facts,
            ..
        } = *report;
        let continues =
            std::mem::replace(&mut self.last_block, facts.block.offset) == facts.block.offset;
        let dependent = record.source().is_none().then_some(record);
        let cat = facts.block.cat;
        Ok(self.write(&RecordToWrite {
            origin,
            cat,
            bytes: record.bytes,
            continues,
            source: facts.source,
            dependent,
            tod: facts.tod,
            day: report.place.and_then(|place| place.day),
        })?)
    }

    fn fault(&mut self, _fault: &Fault<'_>) -> Progress {
        Ok(())
    }

    fn idle(&mut self) -> Progress {
        if !self.payload.is_empty() {
            self.end_frame()?;
        }
        Ok(self.writer.flush()?)
    }
}
