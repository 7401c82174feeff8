//! Reads inputs side by side, each on a thread of its own, and delivers their lines in order of time.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::sync::mpsc::{Receiver, SyncSender, sync_channel};

use super::batch::{Batch, Cursor};
use crate::asterix::{Catalogue, Source};
use crate::feed::{Fault, Note, Origin, Report, Sink};
use crate::input::{Progress, Stop};
use crate::time::{SECONDS_A_DAY, Stamp};

/// Small batches keep the memory of hundreds of inputs low.
const BATCH: usize = 64;

struct OwnedNote {
    origin: Origin,
    cat: Option<u8>,
    source: Option<Source>,
    text: String,
}

#[derive(Default)]
struct Delivery {
    notes: Vec<OwnedNote>,
    batch: Batch,
}

/// The sink for one input.
pub struct MergeInput {
    sender: SyncSender<Delivery>,
    delivery: Delivery,
}

/// The other end of a [`MergeInput`].
pub struct MergeQueue {
    receiver: Receiver<Delivery>,
    batch: Batch,
    cursor: Cursor,
}

pub fn merge_channel() -> (MergeInput, MergeQueue) {
    let (sender, receiver) = sync_channel(1);
    (
        MergeInput {
            sender,
            delivery: Delivery::default(),
        },
        MergeQueue {
            receiver,
            batch: Batch::default(),
            cursor: Cursor::default(),
        },
    )
}

/// Merged inputs are one feed, as sockets are.
fn together(origin: &Origin) -> Origin {
    Origin {
        live: true,
        ..*origin
    }
}

impl MergeInput {
    fn send_if_full(&mut self) -> Progress {
        if self.delivery.batch.is_full(BATCH) {
            self.idle()
        } else {
            Ok(())
        }
    }
}

impl Sink for MergeInput {
    fn record(&mut self, report: &Report<'_>) -> Progress {
        self.delivery.batch.push(&Report {
            origin: &together(report.origin),
            ..*report
        });
        self.send_if_full()
    }

    fn fault(&mut self, fault: &Fault<'_>) -> Progress {
        self.delivery.batch.push_fault(&Fault {
            origin: &together(fault.origin),
            ..*fault
        });
        self.send_if_full()
    }

    fn note(&mut self, note: &Note<'_>) {
        let text = note.text.to_owned();
        self.delivery.notes.push(OwnedNote {
            origin: *note.origin,
            cat: note.cat,
            source: note.source,
            text,
        });
    }

    fn idle(&mut self) -> Progress {
        self.sender
            .send(std::mem::take(&mut self.delivery))
            .map_err(|_| Stop::Enough)
    }
}

impl MergeQueue {
    /// The time of the next line, or `None` at the end of the input.
    fn peek(&mut self, sink: &mut impl Sink) -> Option<Stamp> {
        loop {
            if let Some(time) = self.batch.time_at(self.cursor) {
                return Some(time);
            }
            let delivery = self.receiver.recv().ok()?;
            for OwnedNote {
                origin,
                cat,
                source,
                text,
            } in &delivery.notes
            {
                sink.note(&Note {
                    origin,
                    cat: *cat,
                    source: *source,
                    text,
                });
            }
            self.batch = delivery.batch;
            self.cursor = Cursor::default();
        }
    }
}

/// A time in microseconds on the line of `now`. One without a date is taken to be within 12 hours of that.
fn position(time: Stamp, now: i64) -> i64 {
    match (time, time.reading()) {
        (Stamp::Dated { seconds, nanos, .. }, _) => seconds * 1_000_000 + i64::from(nanos / 1000),
        (_, Some(reading)) => {
            let now_of_day = now.rem_euclid(SECONDS_A_DAY * 1_000_000) as f64 / 1e6;
            now + (Stamp::between(now_of_day, reading) * 1e6).round() as i64
        }
        (_, None) => now,
    }
}

pub fn merge(mut queues: Vec<MergeQueue>, catalogue: &Catalogue, sink: &mut impl Sink) -> Progress {
    let firsts: Vec<Option<Stamp>> = queues.iter_mut().map(|queue| queue.peek(sink)).collect();
    let known = || {
        firsts
            .iter()
            .flatten()
            .filter(|time| **time != Stamp::Unknown)
    };
    let reference = known()
        .find(|time| matches!(time, Stamp::Dated { .. }))
        .or_else(|| known().next());
    let start = reference.map_or(0, |time| position(*time, 0));
    let starts = firsts.iter().enumerate();
    let mut next: BinaryHeap<_> = starts
        .filter_map(|(index, time)| Some(Reverse((position((*time)?, start), index))))
        .collect();
    while let Some(Reverse((now, index))) = next.pop() {
        let queue = &mut queues[index];
        queue
            .batch
            .deliver_one(&mut queue.cursor, catalogue, sink)?;
        next.extend(
            queue
                .peek(sink)
                .map(|time| Reverse((position(time, now), index))),
        );
    }
    Ok(())
}
