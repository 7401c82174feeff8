//! Several threads render a view at once, and their batches are written in order.
//!
//! A thread that finishes early leaves its text for the one whose turn it is, and goes on: waiting would idle a core.

use std::collections::BTreeMap;
use std::io::Write;
use std::sync::{Arc, Mutex, PoisonError};

use super::pool::Worker;
use crate::feed::{Fault, Origin, Report, Sink};
use crate::input::Progress;
use crate::output::{Buffer, View, introduce};

#[derive(Default)]
struct RenderedBatch {
    lines: Buffer,
    /// The inputs of the first and of the last line.
    files: Option<(u32, u32)>,
}

struct WriterState<W> {
    writer: W,
    /// The number of the batch whose turn it is.
    next: u64,
    /// The input of the last line that was written.
    file: Option<u32>,
    failure: Option<std::io::ErrorKind>,
    /// By batch number. The pool hands out only a few batches ahead of the slowest, which bounds these.
    waiting: BTreeMap<u64, RenderedBatch>,
    spare: Vec<RenderedBatch>,
}

pub struct OrderedWriter<W>(Mutex<WriterState<W>>);

impl<W: Write> OrderedWriter<W> {
    pub fn new(writer: W) -> Self {
        Self(Mutex::new(WriterState {
            writer,
            next: 0,
            file: None,
            failure: None,
            waiting: BTreeMap::default(),
            spare: Vec::default(),
        }))
    }

    /// Whether any line has been written.
    pub fn has_begun(&self) -> bool {
        self.0
            .lock()
            .unwrap_or_else(PoisonError::into_inner)
            .file
            .is_some()
    }
}

/// One thread's share of a view.
pub struct Renderer<'a, W> {
    view: Box<dyn View + 'a>,
    writer: Arc<OrderedWriter<W>>,
    text: RenderedBatch,
}

impl<'a, W> Renderer<'a, W> {
    pub fn new(view: Box<dyn View + 'a>, writer: Arc<OrderedWriter<W>>) -> Self {
        Self {
            view,
            writer,
            text: RenderedBatch::default(),
        }
    }

    #[inline]
    fn enter(&mut self, origin: &Origin) {
        let (_, last) = self.text.files.get_or_insert((origin.file, origin.file));
        if std::mem::replace(last, origin.file) != origin.file {
            self.view.input(origin.file, &mut self.text.lines);
        }
    }
}

impl<W> Sink for Renderer<'_, W> {
    #[inline]
    fn record(&mut self, report: &Report<'_>) -> Progress {
        self.enter(report.origin);
        Ok(self.view.record(report, &mut self.text.lines)?)
    }

    fn fault(&mut self, fault: &Fault<'_>) -> Progress {
        self.enter(fault.origin);
        Ok(self.view.fault(fault, &mut self.text.lines)?)
    }
}

impl<W: Write> Worker for Renderer<'_, W> {
    /// Small enough for its text to stay in the cache.
    const BATCH: usize = 1024;
    const IN_FLIGHT: usize = 16;

    fn end_batch(&mut self, number: u64, _last: bool) -> Progress {
        let shared = &mut *self.writer.0.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(kind) = shared.failure {
            self.text = RenderedBatch::default();
            return Err(std::io::Error::from(kind).into());
        }
        shared
            .waiting
            .insert(number, std::mem::take(&mut self.text));
        while let Some(mut text) = shared.waiting.remove(&shared.next) {
            // Only now is it known what came before this batch.
            let mut lead = Buffer::default();
            if let Some((first, last)) = text.files.take() {
                introduce(&mut *self.view, shared.file.replace(last), first, &mut lead);
            }
            let written = [&lead, &text.lines]
                .iter()
                .try_for_each(|text| shared.writer.write_all(text));
            written
                .and_then(|()| shared.writer.flush())
                .inspect_err(|error| shared.failure = Some(error.kind()))?;
            text.lines.truncate(0);
            shared.spare.push(text);
            shared.next += 1;
        }
        self.text = shared.spare.pop().unwrap_or_default();
        Ok(())
    }
}
