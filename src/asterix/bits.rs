//! Big-endian bit fields. Positions count from the most significant bit of the first byte.

/// Reads `count` bits, 1 to 64, at bit `at`. Bits past the end read as zero.
#[inline]
pub fn read(data: &[u8], at: usize, count: u32) -> u64 {
    let skip = (at % 8) as u32;
    let word = window(data, at / 8) << skip;
    if skip + count <= 64 {
        word >> (64 - count)
    } else {
        (word | window(data, at / 8 + 8) >> (64 - skip)) >> (64 - count)
    }
}

/// The eight bytes from `start` as one number, padded with zeros at the end of `data`.
#[inline]
pub fn window(data: &[u8], start: usize) -> u64 {
    if let Some(bytes) = data.get(start..start + 8).and_then(<[u8]>::first_chunk) {
        return u64::from_be_bytes(*bytes);
    }
    let rest = data.get(start..).unwrap_or_default();
    if let Some(bytes) = data.last_chunk() {
        u64::from_be_bytes(*bytes).unbounded_shl(64 - 8 * rest.len() as u32)
    } else {
        rest.iter()
            .enumerate()
            .fold(0, |word, (i, &byte)| word | u64::from(byte) << (56 - 8 * i))
    }
}

/// Reads the low `count` bits of `raw` as two's complement.
#[inline]
pub fn signed(raw: u64, count: u32) -> i64 {
    (raw << (64 - count)) as i64 >> (64 - count)
}

/// The indexes of the set bits of a presence mask.
#[inline]
pub fn ones(mut mask: u64) -> impl Iterator<Item = usize> {
    std::iter::from_fn(move || {
        (mask != 0).then(|| {
            let index = mask.trailing_zeros() as usize;
            mask &= mask - 1;
            index
        })
    })
}

/// The presence-mask bit for `index`, which is below 64.
#[inline]
pub const fn flag(index: usize) -> u64 {
    1 << index
}

/// Each octet with its bits reversed: on the wire the first presence bit is the highest, in a mask the lowest.
pub static REVERSED: [u8; 256] = {
    let mut table = [0; 256];
    let mut octet = 0;
    while octet < 256 {
        table[octet] = (octet as u8).reverse_bits();
        octet += 1;
    }
    table
};

/// Appends bit fields to a byte string.
#[derive(Default)]
pub struct BitWriter {
    bytes: Vec<u8>,
    /// The low `waiting` bits come after the bytes. They are fewer than 32.
    word: u64,
    waiting: u32,
}

impl BitWriter {
    pub fn with_capacity(bytes: usize) -> Self {
        Self {
            bytes: Vec::with_capacity(bytes),
            ..Self::default()
        }
    }

    /// Appends the low `count` bits of `value`; bits beyond the 64th are zero.
    #[inline(always)]
    pub fn put(&mut self, value: u64, count: u32) {
        if count > 32 {
            return self.put_wide(value, count);
        }
        self.word = self.word << count | value & !(u64::MAX << count);
        self.waiting += count;
        if self.waiting >= 32 {
            self.waiting -= 32;
            self.bytes
                .extend(((self.word >> self.waiting) as u32).to_be_bytes());
        }
    }

    #[inline(never)]
    fn put_wide(&mut self, value: u64, count: u32) {
        let mut left = count;
        while left > 0 {
            let width = left.min(32);
            left -= width;
            self.put(value.unbounded_shr(left), width);
        }
    }

    pub fn put_bytes(&mut self, bytes: &[u8]) {
        bytes.iter().for_each(|&byte| self.put(byte.into(), 8));
    }

    /// The whole bytes so far.
    pub fn bytes(&mut self) -> &mut [u8] {
        while self.waiting >= 8 {
            self.waiting -= 8;
            self.bytes.push((self.word >> self.waiting) as u8);
        }
        &mut self.bytes
    }

    /// All that was written, filled up with zeros to a whole byte.
    pub fn finish(mut self) -> Vec<u8> {
        self.put(0, self.waiting.next_multiple_of(8) - self.waiting);
        self.bytes();
        self.bytes
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn fields_read_back_at_every_position() {
        let mut rng = fastrand::Rng::with_seed(1);
        for _ in 0..5000 {
            let lead = rng.u32(0..80);
            let count = rng.u32(1..=64);
            let tail = rng.u32(0..20);
            let value = rng.u64(..) >> (64 - count);
            let mut writer = BitWriter::default();
            writer.put(rng.u64(..), lead);
            writer.put(value, count);
            writer.put(rng.u64(..), tail);
            assert_eq!(read(&writer.finish(), lead as usize, count), value);
        }
    }

    #[test]
    fn masks_and_signs_read_back() {
        assert_eq!(
            ones(flag(0) | flag(9) | flag(63)).collect::<Vec<_>>(),
            [0, 9, 63]
        );
        assert_eq!(signed(0x3FFC, 14), -4);
    }
}
