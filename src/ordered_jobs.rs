//! Runs jobs on several threads at once, and gives their results in the order in which they were started.

use std::collections::VecDeque;
use std::thread::{Scope, ScopedJoinHandle};

pub struct OrderedJobs<'scope, 'env, T> {
    scope: &'scope Scope<'scope, 'env>,
    threads: usize,
    running: VecDeque<ScopedJoinHandle<'scope, T>>,
}

/// Waits for a thread. Its panic goes on in this one.
pub fn join<T>(thread: ScopedJoinHandle<'_, T>) -> T {
    thread
        .join()
        .unwrap_or_else(|panic| std::panic::resume_unwind(panic))
}

impl<'scope, 'env, T: Send + 'scope> OrderedJobs<'scope, 'env, T> {
    /// With fewer than two threads, each job runs at once on the caller's.
    pub fn new(scope: &'scope Scope<'scope, 'env>, threads: usize) -> Self {
        Self {
            scope,
            threads,
            running: VecDeque::new(),
        }
    }

    /// Starts a job, which should be long enough to be worth a thread. If all are busy, it first waits for the
    /// oldest, and returns its result.
    pub fn start(&mut self, job: impl FnOnce() -> T + Send + 'scope) -> Option<T> {
        if self.threads < 2 {
            return Some(job());
        }
        let is_busy = self.running.len() == self.threads;
        let oldest = is_busy.then(|| self.wait()).flatten();
        self.running.push_back(self.scope.spawn(job));
        oldest
    }

    /// The result of the oldest job, if any is left.
    pub fn wait(&mut self) -> Option<T> {
        self.running.pop_front().map(join)
    }
}
