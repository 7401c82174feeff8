//! Waiting for live data, without holding back what has come already.

use std::sync::mpsc::{Receiver, RecvTimeoutError};
use std::time::{Duration, Instant};

use super::interrupt;

/// How long live data may wait for more before it is shown.
const PATIENCE: Duration = Duration::from_millis(40);
/// After Ctrl-C, a sender gets this long to hand over what it has.
const GRACE: Duration = Duration::from_millis(150);

pub enum Arrival<T> {
    Data(T),
    /// What has come should be shown now.
    Pause,
    Closed,
    Interrupted,
}

/// The receiving end of a thread that reads live data.
pub struct Paced<T> {
    channel: Receiver<T>,
    /// When the oldest data not yet shown has to be.
    due: Option<Instant>,
    interrupted: Option<Instant>,
}

impl<T> Paced<T> {
    pub fn new(channel: Receiver<T>) -> Self {
        Self {
            channel,
            due: None,
            interrupted: None,
        }
    }

    /// While data is at hand there is no pause, so a fast pipe is read exactly like a file.
    pub fn next(&mut self) -> Arrival<T> {
        loop {
            if interrupt::requested()
                && self.interrupted.get_or_insert_with(Instant::now).elapsed() > GRACE
            {
                return Arrival::Interrupted;
            }
            let wait = self.due.map_or(PATIENCE, |due| {
                due.saturating_duration_since(Instant::now())
            });
            match self.channel.recv_timeout(wait) {
                Ok(data) => {
                    self.due.get_or_insert_with(|| Instant::now() + PATIENCE);
                    return Arrival::Data(data);
                }
                Err(RecvTimeoutError::Disconnected) => return Arrival::Closed,
                Err(RecvTimeoutError::Timeout) if self.due.take().is_some() => {
                    return Arrival::Pause;
                }
                Err(RecvTimeoutError::Timeout) => {}
            }
        }
    }
}
