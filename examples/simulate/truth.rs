//! What a simulated radar really did. It knows which aircraft each echo came from, which a recording does not tell.

use std::collections::HashMap;
use std::fmt;

/// An aircraft that is unseen for longer than this many seconds has left the coverage.
const LONGEST_GAP: f64 = 60.0;

#[derive(Default)]
pub struct Truth {
    pub sic: u8,
    /// The scans in which an aircraft was detected, and those between them in which it was not.
    pub seen: u64,
    pub missed: u64,
    /// Splits and reflections.
    pub multiples: u64,
    /// When each aircraft was last detected.
    latest: HashMap<u32, f64>,
}

impl Truth {
    pub fn new(sic: u8) -> Self {
        Self {
            sic,
            ..Self::default()
        }
    }

    pub fn see(&mut self, aircraft: u32, time: f64, period: f64) {
        let gap = self.latest.insert(aircraft, time).map(|last| time - last);
        match gap.filter(|&gap| gap <= LONGEST_GAP) {
            // An aircraft on the edge of a sector can be passed in both.
            Some(gap) if gap < period / 2.0 => return self.multiples += 1,
            Some(gap) => self.missed += (gap / period).round() as u64 - 1,
            None => {}
        }
        self.seen += 1;
    }
}

impl fmt::Display for Truth {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(
            f,
            "SIC {}: {} seen, {} missed, {} multiples",
            self.sic, self.seen, self.missed, self.multiples
        )
    }
}
