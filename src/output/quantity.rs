//! Raw values times a scale, as exact decimals.

use super::Buffer;
use super::number::{EIGHT, ROOM, Room, digits, fill_decimals, fill_unsigned, real, store, triple};
use crate::asterix::Ratio;

/// The eight decimals of each number of 256ths: the fractions of most times, ranges and levels.
static OF_256: [u64; 256] = {
    let mut table = [0; 256];
    let mut number = 0;
    while number < 256 {
        table[number] = digits(number as u64 * (EIGHT / 256));
        number += 1;
    }
    table
};

/// Writes the decimals of `fraction` / 2^32, which has up to 16 significant bits, and returns their end.
#[inline(always)]
fn fill_binary_decimals(room: &mut Room, at: usize, fraction: u32) -> usize {
    let text = &mut room[at % 32..][..10];
    let mut rest = fraction;
    for start in [0, 3, 6] {
        let product = u64::from(rest) * 1000;
        text[start..start + 4].copy_from_slice(triple((product >> 32) as u32));
        rest = product as u32;
    }
    // What remains after eight decimals is a number of 256ths.
    let remains = fraction.wrapping_mul(EIGHT as u32) >> 24;
    store(room, at + 8, OF_256[remains as usize]);
    // A binary fraction has as many decimals as binary places.
    at + 32 - (fraction | 1 << 31).trailing_zeros() as usize
}

/// Writes raw values times one scale.
#[derive(Clone, Copy)]
#[repr(u8)]
pub enum Quantity {
    Whole(u64),
    /// The LSB is this many 256ths.
    Binary(u64),
    /// A power of 2, at most 16, and the numerator over it.
    Fine(u32, u64),
    /// The denominator divides 10^16, so sixteen decimals are exact.
    Decimal(Ratio),
    /// The exact decimal is endless or has more digits than a double: write the nearest double.
    Nearest(Ratio),
}

impl Quantity {
    /// For raw values of up to `bits` bits.
    pub const fn new(scale: Ratio, bits: u32) -> Self {
        let Ratio { num, den } = scale;
        if num.leading_zeros() < bits + 8 * (den > 1 && den <= 256) as u32 {
            Self::Nearest(scale)
        } else if den == 1 {
            Self::Whole(num)
        } else if 256_u64.is_multiple_of(den) {
            Self::Binary(256 / den * num)
        } else if 65_536_u64.is_multiple_of(den) {
            Self::Fine(den.ilog2(), num)
        } else if (EIGHT * EIGHT).is_multiple_of(den) {
            Self::Decimal(scale)
        } else {
            Self::Nearest(scale)
        }
    }

    /// One that writes what [`real`] would for each raw value times `scale` times `factor`, if there is such.
    pub fn like_real(scale: Ratio, factor: f64, bits: u32) -> Option<Self> {
        let steps = scale.times(factor) * 16_384.0;
        let num = steps as u64;
        let limit = scale.times(factor) * 2f64.powi(bits as i32);
        // Up to 15 digits, the exact decimal is also the shortest.
        let places = 14_u32.saturating_sub(num.trailing_zeros());
        let agrees = limit <= 1024.0 || limit * 10f64.powi(places.max(1) as i32) <= 1e15;
        let quantity = if places <= 8 {
            Self::Binary(num >> 6)
        } else {
            Self::Fine(places, num >> (14 - places))
        };
        (num as f64 == steps && factor.fract() == 0.0 && agrees).then_some(quantity)
    }

    /// Whether [`Self::fill`] can write this scale.
    pub fn is_exact(&self) -> bool {
        !matches!(self, Self::Nearest(_))
    }

    /// A fractional scale always gives a decimal point, so that a column keeps one type.
    pub fn write(&self, out: &mut Buffer, raw: i64) {
        match self {
            Self::Nearest(scale) => real(out, scale.times(raw as f64)),
            _ => self.put(out, raw),
        }
    }

    /// The same for one that [`Self::is_exact`].
    #[inline(always)]
    pub fn put(&self, out: &mut Buffer, raw: i64) {
        let length = self.fill(out.room(), raw);
        out.advance(length);
    }

    /// Writes the exact value and returns its length.
    #[inline(always)]
    pub fn fill(&self, room: &mut Room, raw: i64) -> usize {
        room[0] = b'-';
        self.fill_size(room, usize::from(raw < 0), raw.unsigned_abs())
    }

    /// Writes the value of so many steps at `start`, which is 0 or 1, and returns its end.
    #[inline(always)]
    pub fn fill_size(&self, room: &mut Room, start: usize, size: u64) -> usize {
        // With more arms this would become a jump through a table, which takes twice as long as these comparisons.
        match *self {
            Self::Binary(step) => {
                let total = size * step;
                let point = fill_unsigned(room, start, total >> 8);
                room[point % 32] = b'.';
                fill_decimals(room, point + 1, OF_256[total as usize % 256])
            }
            Self::Fine(places, num) => {
                let total = size * num;
                let point = fill_unsigned(room, start, total >> places);
                room[point % 32] = b'.';
                fill_binary_decimals(room, point + 1, (total << (32 - places)) as u32)
            }
            Self::Whole(step) => fill_unsigned(room, start, size * step),
            // The limit only spares the callers a check.
            _ => self.fill_decimal(room, start, size).min(ROOM),
        }
    }

    #[inline(never)]
    fn fill_decimal(&self, room: &mut Room, at: usize, size: u64) -> usize {
        let &Self::Decimal(Ratio { num, den }) = self else {
            return 0;
        };
        let point = fill_unsigned(room, at, size * num / den);
        let fraction = size * num % den * (EIGHT * EIGHT / den);
        room[point % 32] = b'.';
        let end = fill_decimals(room, point + 1, digits(fraction / EIGHT));
        if fraction.is_multiple_of(EIGHT) {
            end
        } else {
            fill_decimals(room, point + 9, digits(fraction % EIGHT))
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::output::number::tests::text;

    #[test]
    fn quantities_read_back_as_raw_times_scale() {
        let mut rng = fastrand::Rng::with_seed(3);
        for scale in [
            "25", "1/4", "1/128", "360/2^16", "1/2^14", "180/2^23", "180/2^31", "1/10", "1/125",
            "1/10^6", "3/20", "1/3",
        ] {
            let scale: Ratio = scale.parse().unwrap();
            for _ in 0..5000 {
                let raw = i64::from(rng.i32(..) >> rng.u32(0..32));
                let written = text(|out| Quantity::new(scale, 32).write(out, raw));
                assert_eq!(
                    written.parse::<f64>().unwrap(),
                    scale.times(raw as f64),
                    "{raw} x {scale}: {written}"
                );
                assert_eq!(written.contains('.'), scale.den > 1, "{written}");
            }
        }
    }

    #[test]
    fn a_quantity_like_real_writes_the_same() {
        let mut rng = fastrand::Rng::with_seed(7);
        let mut tried = 0;
        for _ in 0..20_000 {
            let scale = Ratio {
                num: [1, 25, 45][rng.usize(..3)],
                den: 1 << rng.u32(0..20),
            };
            let factor = [1.0, 3600.0, 0.01][rng.usize(..3)];
            let bits = rng.u32(1..=48);
            if let Some(quantity) = Quantity::like_real(scale, factor, bits) {
                let raw = if rng.bool() {
                    rng.i64(..) >> (64 - bits)
                } else {
                    (rng.u64(..) >> (64 - bits)) as i64
                };
                assert_eq!(
                    text(|out| quantity.write(out, raw)),
                    text(|out| real(out, scale.times(raw as f64) * factor))
                );
                tried += 1;
            }
        }
        assert!(tried > 4000, "{tried}");
    }
}
