//! Numbers as decimal text, exactly and without `core::fmt`, which would take most of the run time.

use std::io::Write;

use super::Buffer;
use crate::asterix::Ratio;

const ZEROS: u64 = 0x3030_3030_3030_3030;
const EIGHT: u64 = 100_000_000;

/// The eight decimal digits of a number below 10^8, one to a byte, the first in the lowest.
#[inline]
const fn digits(number: u64) -> u64 {
    // Each step halves the width of the lanes: the quotient stays in the low half, the remainder moves up.
    let fours = (number / 10_000) | (number % 10_000) << 32;
    let high = ((fours * 10_486) >> 20) & 0x7F_0000_007F;
    let twos = high | (fours - high * 100) << 16;
    let high = ((twos * 103) >> 10) & 0x000F_000F_000F_000F;
    high | (twos - high * 10) << 8
}

/// The digits of each number below 1000, then how many they are.
static SMALL: [[u8; 4]; 1000] = {
    let mut table = [[0; 4]; 1000];
    let mut number = 0;
    while number < 1000 {
        let length = 1 + (number >= 10) as u32 + (number >= 100) as u32;
        let text = ((digits(number as u64) | ZEROS) >> (64 - 8 * length)) as u32;
        table[number] = (text | length << 24).to_le_bytes();
        number += 1;
    }
    table
};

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

/// The three digits of each number below 1000, with leading zeros.
static TRIPLES: [[u8; 4]; 1024] = {
    let mut table = [[0; 4]; 1024];
    let mut number = 0;
    while number < 1000 {
        table[number] = (((digits(number as u64) | ZEROS) >> 40) as u32).to_le_bytes();
        number += 1;
    }
    table
};

/// Space for any exact number. Filling it needs no further capacity checks.
pub type Room = [u8; ROOM];
pub const ROOM: usize = 48;

/// Stores eight digits at `at`, which is below 32.
#[inline]
fn store(room: &mut Room, at: usize, digits: u64) {
    room[at % 32..][..8].copy_from_slice(&(digits | ZEROS).to_le_bytes());
}

/// Writes a whole number at `at`, which is 0 or 1, and returns its end.
#[inline(always)]
pub fn fill_unsigned(room: &mut Room, at: usize, number: u64) -> usize {
    if let Some(entry) = SMALL.get(number as usize).filter(|_| number < 1000) {
        room[at % 32..][..4].copy_from_slice(entry);
        at + usize::from(entry[3])
    } else if number < 1_000_000 {
        let (high, low) = (number as u32 / 1000, number as u32 % 1000);
        let entry = &SMALL[high as usize];
        room[at % 32..][..4].copy_from_slice(entry);
        fill_triple(room, at + usize::from(entry[3]), low)
    } else {
        fill_long(room, at, number)
    }
}

#[inline(always)]
fn fill_triple(room: &mut Room, at: usize, number: u32) -> usize {
    room[at % 32..][..4].copy_from_slice(triple(number));
    at + 3
}

#[inline(never)]
fn fill_long(room: &mut Room, at: usize, number: u64) -> usize {
    let (end, low) = (fill_unsigned(room, at, number / 1_000_000), (number % 1_000_000) as u32);
    let end = fill_triple(room, end, low / 1000);
    fill_triple(room, end, low % 1000)
}

/// Writes eight decimals without their trailing zeros, but at least one, and returns their end.
#[inline]
fn fill_decimals(room: &mut Room, at: usize, digits: u64) -> usize {
    store(room, at, digits);
    at + 8 - ((digits | 1).leading_zeros() / 8) as usize
}

/// Writes the decimals of `fraction` / 2^32, which has up to 16 significant bits, and returns their end.
#[inline(always)]
fn fill_binary_decimals(room: &mut Room, at: usize, fraction: u32) -> usize {
    let (text, mut rest) = (&mut room[at.min(ROOM - 20)..][..20], fraction);
    for start in [0, 3, 6, 9, 12, 15] {
        let product = u64::from(rest) * 1000;
        text[start..start + 4].copy_from_slice(&TRIPLES[(product >> 32) as usize]);
        rest = product as u32;
    }
    // A binary fraction has as many decimals as binary places.
    at + 32 - (fraction | 1 << 31).trailing_zeros() as usize
}

#[inline(always)]
pub fn unsigned(out: &mut Buffer, number: u64) {
    let length = fill_unsigned(out.room(), 0, number);
    out.advance(length);
}

/// Nanoseconds as seconds, without trailing zeros.
#[inline(always)]
pub fn seconds(out: &mut Buffer, nanos: u64) {
    let (room, fraction) = (out.room(), nanos % 1_000_000_000);
    let point = fill_unsigned(room, 0, nanos / 1_000_000_000);
    room[point % 32] = b'.';
    let mut end = fill_decimals(room, point + 1, digits(fraction / 10));
    if !fraction.is_multiple_of(10) {
        room[point % 32 + 9] = b'0' + (fraction % 10) as u8;
        end = point + 10;
    }
    out.advance(end);
}

/// The three digits of a number below 1000, and a spare byte.
#[inline(always)]
pub fn triple(number: u32) -> &'static [u8; 4] {
    &TRIPLES[number as usize % 1024]
}

/// A whole number that fits, and something else for any other. A cast would spend more on saturating.
#[inline(always)]
fn low_word(number: f64) -> i32 {
    (number + (3u64 << 51) as f64).to_bits() as i32
}

/// The shortest text that reads back as this double, never with an exponent.
#[inline(always)]
pub fn real(out: &mut Buffer, number: f64) {
    // Most values are binary fractions, which the exact writer is faster at.
    let steps = low_word(number * 16_384.0);
    let is_exact = f64::from(steps) == number * 16_384.0;
    if is_exact && steps % 64 == 0 {
        Quantity::Binary(1).put(out, (steps >> 6).into());
    } else if is_exact && steps.unsigned_abs() < 1024 * 16_384 {
        Quantity::Fine(14, 1).put(out, steps.into());
    } else {
        shortest(out, number);
    }
}

#[inline(never)]
fn shortest(out: &mut Buffer, number: f64) {
    if (1e-4..1e15).contains(&number.abs()) {
        out.put(zmij::Buffer::new().format_finite(number).as_bytes());
    } else {
        let _ = write!(out, "{number}");
    }
}

/// `number` rounded to `places` decimals, right-aligned in at least `width` columns.
#[inline(always)]
pub fn fixed(out: &mut Buffer, number: f64, places: usize, width: usize) {
    let scaled = (number.abs() * [1.0, 10.0, 100.0, 1e3, 1e4, 1e5, 1e6][places] + 0.5) as i64 as u64;
    aligned(out, scaled, number < 0.0 && scaled > 0, places, width);
}

/// A whole number of 10^-`places`, right-aligned in at least `width` columns, which is at most 24.
#[inline(always)]
pub fn aligned(out: &mut Buffer, scaled: u64, negative: bool, places: usize, width: usize) {
    if scaled < 1_000_000 && places <= 2 && width <= 8 && !negative {
        // The usual case fits one word: its leading zeros turn into spaces, and the decimals move up for the point.
        let digits_of = |number: u32| u64::from(u32::from_le_bytes(*triple(number))) & 0x0F_0F0F;
        let digits = digits_of(scaled as u32 / 1000) << 16 | digits_of(scaled as u32 % 1000) << 40;
        let blank = (digits | 1 << (8 * (7 - places))).trailing_zeros() / 8;
        let mut text = (digits | ZEROS) ^ (0x1010_1010_1010_1010 & !(u64::MAX << (8 * blank)));
        if places > 0 {
            let decimals = u64::MAX << (8 * (8 - places));
            text = text & decimals | (text & !decimals) >> 8 | u64::from(b'.') << (8 * (7 - places));
        }
        let length = width.max(8 - blank as usize + usize::from(places > 0));
        return out.put_prefix(&(text >> (8 * (8 - length))).to_le_bytes(), length);
    }
    aligned_slowly(out, scaled, negative, places, width);
}

fn aligned_slowly(out: &mut Buffer, mut scaled: u64, negative: bool, places: usize, width: usize) {
    let (mut text, mut at) = ([b' '; 48], 24);
    let mut prepend = |byte: u8| {
        at -= 1;
        text[at] = byte;
    };
    for _ in 0..places {
        prepend(b'0' + (scaled % 10) as u8);
        scaled /= 10;
    }
    if places > 0 {
        prepend(b'.');
    }
    loop {
        prepend(b'0' + (scaled % 10) as u8);
        scaled /= 10;
        if scaled == 0 {
            break;
        }
    }
    if negative {
        prepend(b'-');
    }
    let start = at.min(24 - width);
    if let Some(text) = text[start..].first_chunk::<24>() {
        out.put_prefix(text, 24 - start);
    }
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
        let (num, limit) = (steps as u64, scale.times(factor) * 2f64.powi(bits as i32));
        // Up to 15 digits, the exact decimal is also the shortest.
        let places = 14_u32.saturating_sub(num.trailing_zeros());
        let agrees = limit <= 1024.0 || limit * 10f64.powi(places.max(1) as i32) <= 1e15;
        let quantity = if places <= 8 { Self::Binary(num >> 6) } else { Self::Fine(places, num >> (14 - places)) };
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

    #[inline(always)]
    fn put(&self, out: &mut Buffer, raw: i64) {
        let length = self.fill(out.room(), raw);
        out.advance(length);
    }

    /// Writes the exact value and returns its length.
    #[inline(always)]
    pub fn fill(&self, room: &mut Room, raw: i64) -> usize {
        room[0] = b'-';
        let (start, size) = (usize::from(raw < 0), raw.unsigned_abs());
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
            _ => self.fill_decimal(room, start, size),
        }
    }

    #[inline(never)]
    fn fill_decimal(&self, room: &mut Room, at: usize, size: u64) -> usize {
        let &Self::Decimal(Ratio { num, den }) = self else { return 0 };
        let (point, fraction) = (fill_unsigned(room, at, size * num / den), size * num % den * (EIGHT * EIGHT / den));
        room[point % 32] = b'.';
        let end = fill_decimals(room, point + 1, digits(fraction / EIGHT));
        if fraction.is_multiple_of(EIGHT) { end } else { fill_decimals(room, point + 9, digits(fraction % EIGHT)) }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn text(write: impl FnOnce(&mut Buffer)) -> String {
        let mut out = Buffer::default();
        write(&mut out);
        String::from_utf8(out.to_vec()).unwrap()
    }

    #[test]
    fn integers_match_the_standard_library() {
        let mut rng = fastrand::Rng::with_seed(2);
        for number in (0..20_000).chain((0..20_000).map(|_| rng.u64(..) >> rng.u32(0..64))) {
            assert_eq!(text(|out| unsigned(out, number)), number.to_string());
        }
    }

    #[test]
    fn quantities_read_back_as_raw_times_scale() {
        let mut rng = fastrand::Rng::with_seed(3);
        for scale in
            ["25", "1/4", "1/128", "360/2^16", "1/2^14", "180/2^23", "180/2^31", "1/10", "1/10^6", "3/20", "1/3"]
        {
            let scale: Ratio = scale.parse().unwrap();
            for _ in 0..5000 {
                let raw = i64::from(rng.i32(..) >> rng.u32(0..32));
                let written = text(|out| Quantity::new(scale, 32).write(out, raw));
                assert_eq!(written.parse::<f64>().unwrap(), scale.times(raw as f64), "{raw} x {scale}: {written}");
                assert_eq!(written.contains('.'), scale.den > 1, "{written}");
            }
        }
    }

    #[test]
    fn reals_are_the_shortest_or_the_exact_decimal() {
        let mut rng = fastrand::Rng::with_seed(6);
        for _ in 0..50_000 {
            let number = (rng.i64(..) >> rng.u32(20..64)) as f64 / f64::from(1 << rng.u32(0..18));
            let (written, exact) = (text(|out| real(out, number)), format!("{number:.17}"));
            assert_eq!(written.parse::<f64>().unwrap(), number);
            assert!(
                written == format!("{number:?}") || number.abs() < 1e-4 || exact.starts_with(&written),
                "{written}"
            );
        }
    }

    #[test]
    fn a_quantity_like_real_writes_the_same() {
        let (mut rng, mut tried) = (fastrand::Rng::with_seed(7), 0);
        for _ in 0..20_000 {
            let scale = Ratio { num: [1, 25, 45][rng.usize(..3)], den: 1 << rng.u32(0..20) };
            let (factor, bits) = ([1.0, 3600.0, 0.01][rng.usize(..3)], rng.u32(1..=48));
            if let Some(quantity) = Quantity::like_real(scale, factor, bits) {
                let raw = if rng.bool() { rng.i64(..) >> (64 - bits) } else { (rng.u64(..) >> (64 - bits)) as i64 };
                assert_eq!(
                    text(|out| quantity.write(out, raw)),
                    text(|out| real(out, scale.times(raw as f64) * factor))
                );
                tried += 1;
            }
        }
        assert!(tried > 4000, "{tried}");
    }

    #[test]
    fn seconds_keep_every_nanosecond() {
        let cases = [(0, "0.0"), (1, "0.000000001"), (10, "0.00000001"), (86_399_992_187_500, "86399.9921875")];
        for (nanos, wanted) in cases.into_iter().chain([(1 << 61, "2305843009.213693952")]) {
            assert_eq!(text(|out| seconds(out, nanos)), wanted);
        }
    }

    #[test]
    fn columns_are_rounded_and_aligned() {
        assert_eq!(text(|out| fixed(out, -1.256, 2, 7)), "  -1.26");
        for hundredths in (0..3_000_000).step_by(997).chain(0..120) {
            let number = f64::from(hundredths) / 100.0;
            assert_eq!(text(|out| fixed(out, number, 2, 7)), format!("{number:7.2}"));
            assert_eq!(text(|out| fixed(out, hundredths.into(), 0, 3)), format!("{hundredths:3}"));
        }
        assert_eq!(text(|out| fixed(out, -0.001, 1, 4)), " 0.0");
        assert_eq!(text(|out| fixed(out, 123_456.0, 0, 3)), "123456");
    }
}
