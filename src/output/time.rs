//! Dates and times as text.

use super::Buffer;
use super::number::{self, padded, triple};
use crate::input::{SECONDS_A_DAY, Stamp, civil_date};

fn clock(out: &mut Buffer, seconds: u64) {
    let pair = |number: u64| [b'0' + (number / 10 % 10) as u8, b'0' + (number % 10) as u8];
    let ([h0, h1], [m0, m1], [s0, s1]) = (pair(seconds / 3600), pair(seconds / 60 % 60), pair(seconds % 60));
    out.put([h0, h1, b':', m0, m1, b':', s0, s1]);
}

/// `hh:mm:ss.mmm`. A time past midnight, which only a faulty source sends, shows as hour 24 or more.
#[inline]
pub fn time_of_day(out: &mut Buffer, tod: f64) {
    // Cut, not rounded, so that the last instant of a day stays in it.
    let millis = (tod * 1000.0 + 1e-6) as u64;
    clock(out, millis / 1000);
    out.push(b'.');
    out.put_prefix(triple((millis % 1000) as u32), 3);
}

/// Writes RFC 3339 times. It keeps the text up to the seconds, which the next time is likely to share.
#[derive(Default)]
pub struct Calendar {
    second: Option<i64>,
    text: [u8; 20],
    scratch: Buffer,
}

impl Calendar {
    /// A dated stamp as RFC 3339, one without a date as seconds of the day.
    #[inline(always)]
    pub fn write(&mut self, out: &mut Buffer, stamp: Stamp) {
        match stamp {
            Stamp::Unknown => {}
            Stamp::OfDay(nanos) | Stamp::Elapsed(nanos) => number::seconds(out, nanos),
            Stamp::Dated { seconds, nanos, fine } => {
                if self.second != Some(seconds) {
                    self.renew(seconds);
                }
                let text: &mut [u8; 28] = out.room();
                text[..20].copy_from_slice(&self.text);
                text[20..24].copy_from_slice(triple(nanos / 1_000_000));
                text[23..27].copy_from_slice(triple(nanos / 1000 % 1000));
                out.advance(26);
                if fine {
                    out.put_prefix(triple(nanos % 1000), 3);
                }
                out.push(b'Z');
            }
        }
    }

    #[cold]
    fn renew(&mut self, seconds: i64) {
        let out = &mut self.scratch;
        out.truncate(0);
        let (year, month, day) = civil_date(seconds / SECONDS_A_DAY);
        for (number, width, separator) in [(year as u64, 4, b'-'), (month.into(), 2, b'-'), (day.into(), 2, b'T')] {
            padded(out, number, width);
            out.push(separator);
        }
        clock(out, (seconds % SECONDS_A_DAY) as u64);
        out.push(b'.');
        (self.second, self.text) = (Some(seconds), out.last_chunk().copied().unwrap_or_default());
    }
}

/// [`time_of_day`] as a string.
pub fn clock_text(tod: f64) -> String {
    let mut text = Buffer::default();
    time_of_day(&mut text, tod);
    String::from_utf8_lossy(&text).into_owned()
}

/// A reception time for people: with its date if it has one.
pub fn stamp_text(stamp: Stamp) -> Option<String> {
    let (reading, mut text) = (stamp.reading()?, Buffer::default());
    if let Stamp::Dated { .. } = stamp {
        Calendar::default().write(&mut text, stamp)
    } else {
        time_of_day(&mut text, reading)
    }
    Some(String::from_utf8_lossy(&text).into_owned())
}
