//! Counts how often each bit of a mask is set, without a step for each bit.

/// The lowest bit of each byte.
const LANES: u64 = 0x0101_0101_0101_0101;

pub struct BitCounts {
    /// Byte `b` of word `w` counts bit `8 * b + w`, until it could overflow.
    recent: [u64; 8],
    pending: u8,
    earlier: [u64; 64],
}

impl Default for BitCounts {
    fn default() -> Self {
        Self { recent: [0; 8], pending: 0, earlier: [0; 64] }
    }
}

impl BitCounts {
    #[inline(always)]
    pub fn add(&mut self, mask: u64) {
        for (word, shift) in self.recent.iter_mut().zip(0..) {
            *word += mask >> shift & LANES;
        }
        self.pending += 1;
        if self.pending == u8::MAX {
            self.carry();
        }
    }

    #[cold]
    fn carry(&mut self) {
        *self = Self { earlier: std::array::from_fn(|bit| self.get(bit)), ..Self::default() };
    }

    pub fn get(&self, bit: usize) -> u64 {
        self.earlier[bit] + u64::from(self.recent[bit % 8].to_le_bytes()[bit / 8])
    }
}

#[cfg(test)]
mod tests {
    #[test]
    fn counts_outgrow_their_bytes() {
        let (mut rng, mut counts) = (fastrand::Rng::with_seed(5), super::BitCounts::default());
        let masks: Vec<u64> = (0..1000).map(|_| rng.u64(..) | 1 << 63 | 1).collect();
        masks.iter().for_each(|&mask| counts.add(mask));
        for bit in 0..64 {
            assert_eq!(counts.get(bit), masks.iter().map(|mask| mask >> bit & 1).sum::<u64>());
        }
    }
}
