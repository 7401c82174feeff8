//! Hands a feed to other threads in batches.
//!
//! All that depends on earlier records (editions, times, duplicates, the limit) is settled before this point, on
//! the thread that reads. What is left for a worker gives the same result however the batches are cut.

use std::sync::mpsc::{Receiver, SyncSender, sync_channel};
use std::thread::Scope;

use super::batch::Batch;
use crate::asterix::Catalogue;
use crate::feed::{Fault, Report, Sink};
use crate::input::{Progress, Stop};

/// A sink that works in a pool. It gets records and faults, but no notes and no ignored bytes: notes are printed
/// before this point, and only the hex view, which has one thread, shows ignored bytes.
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

impl<W: Worker> Worker for &mut W {
    const BATCH: usize = W::BATCH;
    const IN_FLIGHT: usize = W::IN_FLIGHT;

    fn end_batch(&mut self, number: u64, last: bool) -> Progress {
        (**self).end_batch(number, last)
    }
}

struct WorkerThread {
    jobs: SyncSender<Job>,
    done: Receiver<Result<Batch, Stop>>,
    busy: usize,
}

/// The workers get the batches in turn. Their threads end when the pool is dropped.
pub struct WorkerPool {
    workers: Vec<WorkerThread>,
    batch: Batch,
    size: usize,
    /// The batches that each worker may have.
    share: usize,
    sent: u64,
}

impl WorkerPool {
    /// Each worker is made on its own thread.
    pub fn new<'scope, W: Worker + 'scope, F: FnOnce() -> W + Send + 'scope>(
        scope: &'scope Scope<'scope, '_>,
        catalogue: &'scope Catalogue,
        makers: impl Iterator<Item = F>,
    ) -> Self {
        let worker_thread = |make: F| {
            let (jobs, inbox) = sync_channel::<Job>(W::IN_FLIGHT);
            let (outbox, done) = sync_channel(W::IN_FLIGHT);
            scope.spawn(move || {
                let mut worker = make();
                for Job {
                    mut batch,
                    number,
                    last,
                } in inbox
                {
                    let outcome = batch
                        .drain(catalogue, &mut worker)
                        .and_then(|()| worker.end_batch(number, last));
                    // If nobody listens any more, the jobs end too.
                    let _ = outbox.send(outcome.map(|()| batch));
                }
            });
            WorkerThread {
                jobs,
                done,
                busy: 0,
            }
        };
        let workers: Vec<_> = makers.map(worker_thread).collect();
        Self {
            share: W::IN_FLIGHT.div_ceil(workers.len()),
            workers,
            batch: Batch::default(),
            size: W::BATCH,
            sent: 0,
        }
    }

    #[cold]
    fn send(&mut self, last: bool) -> Progress {
        let number = self.sent;
        let count = self.workers.len() as u64;
        let worker_thread = &mut self.workers[(number % count) as usize];
        let fresh = if worker_thread.busy == self.share {
            worker_thread.collect()?
        } else {
            Batch::default()
        };
        let batch = std::mem::replace(&mut self.batch, fresh);
        self.sent = number + 1;
        worker_thread.busy += 1;
        worker_thread
            .jobs
            .send(Job {
                batch,
                number,
                last,
            })
            .map_err(|_| Stop::Enough)
    }
}

impl WorkerThread {
    /// Waits for the oldest batch to come back.
    fn collect(&mut self) -> Result<Batch, Stop> {
        self.busy -= 1;
        self.done.recv().unwrap_or(Err(Stop::Enough))
    }
}

impl Sink for WorkerPool {
    #[inline(always)]
    fn record(&mut self, report: &Report<'_>) -> Progress {
        self.batch.push(report);
        if self.batch.is_full(self.size) {
            self.send(false)
        } else {
            Ok(())
        }
    }

    fn fault(&mut self, fault: &Fault<'_>) -> Progress {
        self.batch.push_fault(fault);
        if self.batch.is_full(self.size) {
            self.send(false)
        } else {
            Ok(())
        }
    }

    /// Returns when all that was given has been dealt with.
    fn idle(&mut self) -> Progress {
        if !self.batch.is_empty()
            || self
                .workers
                .iter()
                .any(|worker_thread| worker_thread.busy > 0)
        {
            self.send(true)?;
        }
        for worker_thread in &mut self.workers {
            while worker_thread.busy > 0 {
                self.batch = worker_thread.collect()?;
            }
        }
        Ok(())
    }
}
