//! Raw values times a scale, as exact decimals.

use super::Buffer;
use super::binary_scale::BinaryScale;
use super::number::{EIGHT, ROOM, Room, digits, fill_decimals, fill_unsigned, real};
use crate::asterix::Ratio;

/// Writes raw values times one scale.
#[derive(Clone, Copy)]
pub enum Quantity {
    Binary(BinaryScale),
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
            Self::Binary(BinaryScale::Whole(num))
        } else if 256_u64.is_multiple_of(den) {
            Self::Binary(BinaryScale::Coarse(256 / den * num))
        } else if 65_536_u64.is_multiple_of(den) && num.leading_zeros() >= bits + 8 {
            Self::Binary(BinaryScale::Fine(65_536 / den * num))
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
        let scale = if places <= 8 {
            BinaryScale::Coarse(num >> 6)
        } else {
            BinaryScale::Fine(num << 2)
        };
        (num as f64 == steps && factor.fract() == 0.0 && agrees).then_some(Self::Binary(scale))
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
        let (start, size) = (usize::from(raw < 0), raw.unsigned_abs());
        match self {
            Self::Binary(scale) => scale.fill(room, start, size),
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
