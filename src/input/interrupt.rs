//! Ctrl-C as the normal end of a live input.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, OnceLock};

static REQUESTED: OnceLock<Arc<AtomicBool>> = OnceLock::new();

/// From now on, the first Ctrl-C asks live inputs to end. A second one ends the process at once.
#[cfg(feature = "cli")]
pub fn catch() {
    use signal_hook::consts::{SIGINT, SIGTERM};
    use signal_hook::flag;

    REQUESTED.get_or_init(|| {
        let requested = Arc::default();
        for signal in [SIGINT, SIGTERM] {
            // Without a handler Ctrl-C still ends the process, only less tidily.
            let _ = flag::register_conditional_default(signal, Arc::clone(&requested));
            let _ = flag::register(signal, Arc::clone(&requested));
        }
        requested
    });
}

pub fn requested() -> bool {
    REQUESTED
        .get()
        .is_some_and(|requested| requested.load(Ordering::Relaxed))
}
