//! IP reassembly in bounded memory. etherparse's own pool never frees a datagram that stays unfinished.

use std::collections::{BTreeMap, VecDeque};
use std::net::IpAddr;

use etherparse::defrag::IpDefragBuf;
use etherparse::{IpFragOffset, IpNumber};
use foldhash::HashMap;

use super::At;

const MAX_DATAGRAMS: usize = 4096;
const MAX_BYTES: usize = 8 << 20;
/// A datagram in more separate pieces than this is an attack on the reassembler, not traffic.
const MAX_PIECES: usize = 128;
/// IPv4 reuses its 16-bit identification. Old fragments must be gone by then, or they would join a new datagram.
const MAX_SECONDS: f64 = 15.0;
const MAX_FRAMES: u64 = 30_000;
/// How many finished datagrams are remembered.
const RECENT: usize = 16;

#[derive(Clone, Copy)]
pub struct Fragment {
    pub id: u32,
    pub offset: IpFragOffset,
    pub more: bool,
}

type Key = ((IpAddr, IpAddr), IpNumber, u32);

struct Partial {
    key: Key,
    buffer: IpDefragBuf,
    first: At,
    /// The datagram was finished a moment ago: these are copies from a mirror port, and no loss if they stay single.
    echo: bool,
}

/// A datagram's payload as far as it is unbroken, and the bytes that came after a hole.
pub struct Whole {
    pub hosts: (IpAddr, IpAddr),
    pub protocol: IpNumber,
    pub payload: Vec<u8>,
    pub orphans: Vec<u8>,
}

#[derive(Default)]
pub struct Fragments {
    /// By a serial number, so oldest first.
    partials: BTreeMap<u64, Partial>,
    serials: HashMap<Key, u64>,
    count: u64,
    bytes: usize,
    finished: VecDeque<Key>,
    /// Whether a cap was reached, and whether that has been said.
    capped: (bool, bool),
}

impl Fragments {
    /// Returns the datagram if this fragment completes it.
    pub fn add(
        &mut self,
        hosts: (IpAddr, IpAddr),
        protocol: IpNumber,
        fragment: Fragment,
        data: &[u8],
        at: At,
    ) -> Option<Whole> {
        let key = (hosts, protocol, fragment.id);
        self.count += 1;
        let serial = *self.serials.entry(key).or_insert(self.count);
        let partial = self.partials.entry(serial).or_insert_with(|| {
            let buffer = IpDefragBuf::new(protocol, Vec::new(), Vec::new());
            Partial { key, buffer, first: at, echo: self.finished.contains(&key) }
        });
        self.bytes -= partial.buffer.data().capacity();
        if partial.buffer.sections().len() < MAX_PIECES {
            // A fragment that contradicts the others is left out, and the datagram is then reported as unfinished.
            let _ = partial.buffer.add(fragment.offset, fragment.more, data);
        }
        self.bytes += partial.buffer.data().capacity();
        if !partial.buffer.is_complete() {
            return None;
        }
        self.finished.truncate(RECENT - 1);
        self.finished.push_front(key);
        self.remove(serial).map(|(_, whole)| whole)
    }

    fn remove(&mut self, serial: u64) -> Option<(At, Whole)> {
        let Partial { key, buffer, first, echo } = self.partials.remove(&serial)?;
        self.serials.remove(&key);
        self.bytes -= buffer.data().capacity();
        let mut whole = Whole { hosts: key.0, protocol: key.1, payload: Vec::new(), orphans: Vec::new() };
        if buffer.is_complete() || !echo {
            let (data, mut sections) = buffer.take_bufs();
            sections.sort_by_key(|section| section.start);
            for section in sections {
                let part = if section.start == 0 { &mut whole.payload } else { &mut whole.orphans };
                // A last fragment can claim to end before others that came earlier.
                part.extend(data.get(section.start.into()..data.len().min(section.end.into())).unwrap_or_default());
            }
        }
        Some((first, whole))
    }

    /// Gives up the oldest datagram if it is too old `now`, or in the way. At the end of the input, any is.
    #[inline]
    pub fn expire(&mut self, now: Option<At>) -> Option<(At, Whole)> {
        let (&serial, oldest) = self.partials.first_key_value()?;
        let stale = now.is_none_or(|now| {
            now.frame.abs_diff(oldest.first.frame) > MAX_FRAMES
                || now.time.since(oldest.first.time).is_some_and(|age| age > MAX_SECONDS)
        });
        let full = self.partials.len() > MAX_DATAGRAMS || self.bytes > MAX_BYTES;
        self.capped.0 |= full;
        if stale || full { self.remove(serial) } else { None }
    }

    #[inline]
    pub fn is_empty(&self) -> bool {
        self.partials.is_empty()
    }

    /// What to say, once, after a cap was reached.
    pub fn limit_message(&mut self) -> Option<String> {
        (self.capped.0 && !std::mem::replace(&mut self.capped.1, true)).then(|| {
            format!(
                "over {MAX_DATAGRAMS} datagrams or {} MiB wait for IP fragments; the oldest are given up",
                MAX_BYTES >> 20
            )
        })
    }
}
