//! Several threads render a view at once, and take turns to write their batches in order.

use std::io::Write;
use std::sync::{Condvar, Mutex, PoisonError};

use super::{Buffer, View};
use crate::feed::{Fault, Origin, Report, Sink, Worker};
use crate::input::Progress;

struct Shared<W> {
    writer: W,
    /// The number of the batch whose turn it is.
    next: u64,
    /// The input of the last line that was written.
    file: Option<u32>,
    failure: Option<std::io::ErrorKind>,
}

pub struct Turns<W> {
    shared: Mutex<Shared<W>>,
    changed: Condvar,
}

impl<W: Write> Turns<W> {
    pub fn new(writer: W) -> Self {
        Self { shared: Mutex::new(Shared { writer, next: 0, file: None, failure: None }), changed: Condvar::new() }
    }

    /// Whether any line has been written.
    pub fn has_begun(&self) -> bool {
        self.shared.lock().unwrap_or_else(PoisonError::into_inner).file.is_some()
    }
}

/// One thread's share of a view.
pub struct Renderer<'a, W> {
    view: Box<dyn View + 'a>,
    turns: &'a Turns<W>,
    buffer: Buffer,
    /// The inputs of the first and of the last line in the buffer.
    files: Option<(u32, u32)>,
}

impl<'a, W> Renderer<'a, W> {
    pub fn new(view: Box<dyn View + 'a>, turns: &'a Turns<W>) -> Self {
        Self { view, turns, buffer: Buffer::default(), files: None }
    }

    #[inline]
    fn enter(&mut self, origin: &Origin) {
        let (_, last) = self.files.get_or_insert((origin.file, origin.file));
        if std::mem::replace(last, origin.file) != origin.file {
            self.view.input(origin.file, &mut self.buffer);
        }
    }
}

impl<W> Sink for Renderer<'_, W> {
    #[inline]
    fn record(&mut self, report: &Report<'_>) -> Progress {
        self.enter(report.origin);
        self.view.record(report, &mut self.buffer);
        Ok(())
    }

    fn fault(&mut self, fault: &Fault<'_>) -> Progress {
        self.enter(fault.origin);
        self.view.fault(fault, &mut self.buffer);
        Ok(())
    }
}

impl<W: Write> Worker for Renderer<'_, W> {
    fn end_batch(&mut self, number: u64, _last: bool) -> Progress {
        let shared = self.turns.shared.lock().unwrap_or_else(PoisonError::into_inner);
        let mut shared = self
            .turns
            .changed
            .wait_while(shared, |shared| shared.next != number)
            .unwrap_or_else(PoisonError::into_inner);
        // Only now is it known what came before this batch.
        let mut lead = Buffer::default();
        if let Some((first, last)) = self.files.take() {
            super::introduce(&mut *self.view, shared.file.replace(last), first, &mut lead);
        }
        let written = match shared.failure {
            Some(kind) => Err(kind.into()),
            None => [&lead, &self.buffer]
                .iter()
                .try_for_each(|text| shared.writer.write_all(text))
                .and_then(|()| shared.writer.flush()),
        };
        self.buffer.truncate(0);
        (shared.next, shared.failure) = (number + 1, written.as_ref().err().map(std::io::Error::kind));
        self.turns.changed.notify_all();
        Ok(written?)
    }
}
