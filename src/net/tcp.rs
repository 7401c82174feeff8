//! Puts TCP segments in order, drops repeats, and says where bytes are missing.

use std::collections::BTreeMap;

use etherparse::TcpHeaderSlice;
use foldhash::HashMap;

use super::{At, Carried, Deliver, Flow, Inner, MALFORMED};
use crate::input::Progress;

const MAX_STREAMS: usize = 1 << 13;
/// What may wait behind a hole, in one stream and in all.
const MAX_WAITING: usize = 1 << 20;
const MAX_WAITING_IN_ALL: usize = 8 << 20;
/// What a waiting segment costs beyond its bytes.
const OVERHEAD: usize = 128;
/// A hole that no retransmission has filled after this many seconds is one in the capture.
const MAX_SECONDS: f64 = 3.0;

#[derive(Clone, Copy)]
pub enum Segment<'a> {
    /// The next bytes in order.
    Data(&'a [u8]),
    /// This many bytes were not captured.
    Gap(u64),
    End,
}

struct Waiting {
    at: At,
    data: Box<[u8]>,
    /// What was sent, of which the capture may have kept less.
    length: usize,
}

struct Stream {
    /// The sequence number of position 0, and the position of the next byte to deliver.
    base: u32,
    next: u64,
    waiting: BTreeMap<u64, Waiting>,
    bytes: usize,
    last: At,
}

#[derive(Default)]
pub struct Streams {
    streams: HashMap<Flow, Stream>,
    bytes: usize,
    capped: bool,
}

impl Stream {
    /// Delivers what is new in a segment that does not start beyond the next byte.
    fn deliver(
        &mut self,
        flow: Flow,
        start: i64,
        data: &[u8],
        length: usize,
        at: At,
        deliver: &mut impl Deliver,
    ) -> Progress {
        let known = (self.next as i64 - start) as usize;
        if let Some(new @ [_, ..]) = data.get(known..) {
            deliver(at, Carried::Stream { flow, segment: Segment::Data(new) })?;
        }
        if length > known.max(data.len()) {
            deliver(at, Carried::Stream { flow, segment: Segment::Gap((length - known.max(data.len())) as u64) })?;
        }
        self.next += length.saturating_sub(known) as u64;
        Ok(())
    }

    /// Delivers the waiting segments that are in turn, and passes over holes for as long as `hopeless` says.
    fn drain(&mut self, flow: Flow, hopeless: impl Fn(&Self, At) -> bool, deliver: &mut impl Deliver) -> Progress {
        while let Some((&start, waiting)) = self.waiting.first_key_value() {
            if start > self.next {
                if !hopeless(self, waiting.at) {
                    break;
                }
                deliver(
                    At { cut: None, ..waiting.at },
                    Carried::Stream { flow, segment: Segment::Gap(start - self.next) },
                )?;
                self.next = start;
            }
            let Some((_, Waiting { at, data, length })) = self.waiting.pop_first() else { break };
            self.bytes -= data.len() + OVERHEAD;
            self.deliver(flow, start as i64, &data, length, at, deliver)?;
        }
        Ok(())
    }
}

impl Streams {
    pub(super) fn segment(&mut self, inner: &Inner<'_>, at: At, deliver: &mut impl Deliver) -> Progress {
        let Ok(header) = TcpHeaderSlice::from_slice(inner.payload) else {
            return deliver(at, Carried::Other(MALFORMED));
        };
        let flow = Flow::between(inner.hosts, header.source_port(), header.destination_port());
        let (data, length) = (&inner.payload[header.slice().len()..], inner.length - header.slice().len());
        let sequence = header.sequence_number().wrapping_add(header.syn().into());
        if header.syn() && self.streams.get(&flow).is_some_and(|stream| stream.base != sequence) {
            self.close(flow, deliver)?;
        }
        if length == 0 || header.rst() {
            deliver(at, Carried::Other("TCP without data"))?;
            // A FIN shows a hole at the very end; nothing else without data has anything to add.
            if !(header.syn() || (header.fin() && self.streams.contains_key(&flow))) {
                return Ok(());
            }
        }
        self.make_room(flow, at, deliver)?;
        let fresh = || Stream { base: sequence, next: 0, waiting: BTreeMap::new(), bytes: 0, last: at };
        let stream = self.streams.entry(flow).or_insert_with(fresh);
        let ahead = sequence.wrapping_sub(stream.base.wrapping_add(stream.next as u32)) as i32;
        let (start, others) = (stream.next as i64 + i64::from(ahead), self.bytes - stream.bytes);
        stream.last = at;
        if ahead <= 0 {
            stream.deliver(flow, start, data, length, at, deliver)?;
        } else if stream.waiting.get(&(start as u64)).is_none_or(|old| old.length < length) {
            let old = stream.waiting.insert(start as u64, Waiting { at, data: data.into(), length });
            stream.bytes = stream.bytes + data.len() + OVERHEAD - old.map_or(0, |old| old.data.len() + OVERHEAD);
        }
        let hopeless = |stream: &Stream, since: At| {
            let crowded = stream.bytes > MAX_WAITING || others + stream.bytes > MAX_WAITING_IN_ALL;
            crowded || at.time.since(since.time).is_some_and(|age| age > MAX_SECONDS)
        };
        let drained = stream.drain(flow, hopeless, deliver);
        self.bytes = others + stream.bytes;
        drained
    }

    fn close(&mut self, flow: Flow, deliver: &mut impl Deliver) -> Progress {
        let Some(mut stream) = self.streams.remove(&flow) else { return Ok(()) };
        self.bytes -= stream.bytes;
        stream.drain(flow, |_, _| true, deliver)?;
        deliver(stream.last, Carried::Stream { flow, segment: Segment::End })
    }

    /// Closes the `count` streams that have been silent longest.
    fn close_oldest(&mut self, count: usize, deliver: &mut impl Deliver) -> Progress {
        let mut flows: Vec<(u64, Flow)> =
            self.streams.iter().map(|(flow, stream)| (stream.last.frame, *flow)).collect();
        flows.sort_unstable();
        flows.into_iter().take(count).try_for_each(|(_, flow)| self.close(flow, deliver))
    }

    fn make_room(&mut self, flow: Flow, at: At, deliver: &mut impl Deliver) -> Progress {
        if self.streams.len() < MAX_STREAMS || self.streams.contains_key(&flow) {
            return Ok(());
        }
        if !std::mem::replace(&mut self.capped, true) {
            deliver(
                at,
                Carried::Limit(format!("over {MAX_STREAMS} TCP streams; those silent longest are taken as ended")),
            )?;
        }
        self.close_oldest(MAX_STREAMS / 2, deliver)
    }

    pub fn finish(&mut self, deliver: &mut impl Deliver) -> Progress {
        self.close_oldest(usize::MAX, deliver)
    }
}
