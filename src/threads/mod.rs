//! The threads that work on a feed. The only others are those of `input`, which wait for a pipe or a socket.

mod batch;
mod merge;
mod ordered_writer;
mod pool;

pub use merge::{merge, merge_channel};
pub use ordered_writer::{OrderedWriter, Renderer};
pub use pool::{Worker, WorkerPool};

/// Waits for a thread. Its panic goes on in this one.
pub fn join<T>(thread: std::thread::ScopedJoinHandle<'_, T>) -> T {
    thread
        .join()
        .unwrap_or_else(|panic| std::panic::resume_unwind(panic))
}
