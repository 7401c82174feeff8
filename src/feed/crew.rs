//! Hands a feed to other threads in batches.
//!
//! All that depends on earlier records (editions, times, duplicates, the limit) is settled before this point, on
//! the thread that reads. What is left for a worker gives the same result however the batches are cut.

use std::sync::mpsc::{Receiver, SyncSender, sync_channel};
use std::thread::{Scope, ScopedJoinHandle};

use super::batch::Batch;
use super::event::{Fault, Report, Sink};
use crate::asterix::Catalogue;
use crate::input::{Progress, Stop};

/// A sink that takes part in a crew.
pub trait Worker: Sink {
    /// The records in a batch. Waking a thread costs as much as reading some hundred records.
    const BATCH: usize = 8192;
    /// The batches that the workers have in hand or waiting. A slow reader of the output stops the input here.
    /// They have to last while a thread is off its core.
    const IN_FLIGHT: usize = 4;

    /// The batch of this number, from 0, has been given. `last` says that no other follows it soon.
    fn end_batch(&mut self, _number: u64, last: bool) -> Progress {
        if last { self.idle() } else { Ok(()) }
    }
}

struct Job {
    batch: Batch,
    number: u64,
    last: bool,
}

struct Hand<'scope, R> {
    jobs: SyncSender<Job>,
    done: Receiver<Result<Batch, Stop>>,
    busy: usize,
    thread: ScopedJoinHandle<'scope, R>,
}

/// The workers get the batches in turn, and in the end each gives an `R`.
pub struct Crew<'scope, R> {
    hands: Vec<Hand<'scope, R>>,
    batch: Batch,
    size: usize,
    /// The batches that each hand may have.
    share: usize,
    sent: u64,
}

impl<'scope, R: Send + 'scope> Crew<'scope, R> {
    /// Each worker is made on its own thread, and turned into its result there.
    pub fn new<W: Worker + 'scope, F: FnOnce() -> W + Send + 'scope>(
        scope: &'scope Scope<'scope, '_>,
        catalogue: &'scope Catalogue,
        makers: impl Iterator<Item = F>,
        result: fn(W) -> R,
    ) -> Self {
        let hand = |make: F| {
            let (jobs, inbox) = sync_channel::<Job>(W::IN_FLIGHT);
            let (outbox, done) = sync_channel(W::IN_FLIGHT);
            let thread = scope.spawn(move || {
                let mut worker = make();
                for Job { mut batch, number, last } in inbox {
                    let outcome = batch.drain(catalogue, &mut worker).and_then(|()| worker.end_batch(number, last));
                    // If nobody listens any more, the jobs end too.
                    let _ = outbox.send(outcome.map(|()| batch));
                }
                result(worker)
            });
            Hand { jobs, done, busy: 0, thread }
        };
        let hands: Vec<_> = makers.map(hand).collect();
        Self { share: W::IN_FLIGHT.div_ceil(hands.len()), hands, batch: Batch::default(), size: W::BATCH, sent: 0 }
    }

    #[cold]
    fn send(&mut self, last: bool) -> Progress {
        let number = self.sent;
        let count = self.hands.len() as u64;
        let hand = &mut self.hands[(number % count) as usize];
        let fresh = if hand.busy == self.share { hand.collect()? } else { Batch::default() };
        let batch = std::mem::replace(&mut self.batch, fresh);
        self.sent = number + 1;
        hand.busy = hand.busy + 1;
        hand.jobs.send(Job { batch, number, last }).map_err(|_| Stop::Enough)
    }

    pub fn finish(self) -> Vec<R> {
        let threads: Vec<_> = self.hands.into_iter().map(|hand| hand.thread).collect();
        threads
            .into_iter()
            .map(|thread| thread.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)))
            .collect()
    }
}

impl<R> Hand<'_, R> {
    /// Waits for the oldest batch to come back.
    fn collect(&mut self) -> Result<Batch, Stop> {
        self.busy -= 1;
        self.done.recv().unwrap_or(Err(Stop::Enough))
    }
}

impl<'scope, R: Send + 'scope> Sink for Crew<'scope, R> {
    #[inline(always)]
    fn record(&mut self, report: &Report<'_>) -> Progress {
        self.batch.push(report);
        if self.batch.is_full(self.size) { self.send(false) } else { Ok(()) }
    }

    fn fault(&mut self, fault: &Fault<'_>) -> Progress {
        self.batch.push_fault(fault);
        if self.batch.is_full(self.size) { self.send(false) } else { Ok(()) }
    }

    /// Returns when all that was given has been dealt with.
    fn idle(&mut self) -> Progress {
        if !self.batch.is_empty() || self.hands.iter().any(|hand| hand.busy > 0) {
            self.send(true)?;
        }
        for hand in &mut self.hands {
            while hand.busy > 0 {
                self.batch = hand.collect()?;
            }
        }
        Ok(())
    }
}
