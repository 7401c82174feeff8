//! Finds the times that logs put on their lines. One without a zone is taken for UTC.

use super::calendar::{SECONDS_A_DAY, day_number};
use super::stamp::Stamp;

#[derive(Clone, Copy)]
struct Cursor<'a>(&'a [u8]);

impl Cursor<'_> {
    fn digits(&self) -> usize {
        self.0
            .iter()
            .take(20)
            .take_while(|c| c.is_ascii_digit())
            .count()
    }

    fn number(&mut self, digits: usize) -> Option<u64> {
        let (text, rest) = self
            .0
            .split_at_checked(digits)
            .filter(|_| self.digits() >= digits)?;
        self.0 = rest;
        Some(
            text.iter()
                .fold(0, |number, digit| 10 * number + u64::from(digit - b'0')),
        )
    }

    fn one_of(&mut self, marks: &[u8]) -> Option<u8> {
        let (&mark, rest) = self
            .0
            .split_first()
            .filter(|(mark, _)| marks.contains(mark))?;
        self.0 = rest;
        Some(mark)
    }

    /// Runs `read`, and moves on only if it succeeds.
    fn attempt<T>(&mut self, read: impl FnOnce(&mut Self) -> Option<T>) -> Option<T> {
        let mut trial = *self;
        read(&mut trial).inspect(|_| *self = trial)
    }

    /// Decimals after one of these marks, as nanoseconds.
    fn fraction(&mut self, marks: &[u8]) -> Option<u64> {
        self.one_of(marks)?;
        let digits = Some(self.digits()).filter(|digits| (1..=9).contains(digits))?;
        let nanos = self.number(digits)? * 10_u64.pow(9 - digits as u32);
        self.is_at_word_end().then_some(nanos)
    }

    fn is_at_word_end(&self) -> bool {
        self.0
            .first()
            .is_none_or(|&c| !c.is_ascii_alphanumeric() || c == b'Z')
    }

    /// `2024-02-28`, `2024/02/28`, `20240228` or `28.02.2024`, and the mark that follows, as a day number.
    fn date(&mut self) -> Option<i64> {
        let [year, month, day] = if self.digits() == 2 {
            let day = self.number(2)?;
            let month = self.one_of(b".").and_then(|_| self.number(2))?;
            [self.one_of(b".").and_then(|_| self.number(4))?, month, day]
        } else {
            let year = self.number(4)?;
            let mark = self.one_of(b"-/.");
            let month = self.number(2)?;
            (self.one_of(b"-/.") == mark).then_some([year, month, self.number(2)?])?
        };
        self.one_of(b" T_:-,;\t")?;
        day_number(year as i64, month as u32, day as u32).filter(|_| (1990..2100).contains(&year))
    }

    /// `10:00:00.25` as nanoseconds of the day. The colons may be left out after a date, or before decimals.
    fn time_of_day(&mut self, has_date: bool) -> Option<u64> {
        let mut hour = self.number(if self.digits() == 1 { 1 } else { 2 })?;
        let mark = self.one_of(b":");
        let minute = self.number(2)?;
        let second = (self.one_of(b":") == mark).then(|| self.number(2))??;
        let nanos = self.attempt(|rest| rest.fraction(b".").or_else(|| rest.comma_fraction()));
        // Bytes between colons can look like a time, but more of them follow.
        let goes_on = matches!(self.0, [b':', a, b, b':', ..] | [b':', a, b] if a.is_ascii_hexdigit() && b.is_ascii_hexdigit());
        if !self.is_at_word_end() || (nanos.is_none() && (goes_on || (mark.is_none() && !has_date)))
        {
            return None;
        }
        if let [b' ', half @ (b'A' | b'P'), b'M', rest @ ..] = self.0 {
            hour = hour % 12 + if *half == b'P' { 12 } else { 0 };
            self.0 = rest;
        }
        (hour < 24 && minute < 60 && second <= 60)
            .then(|| (3600 * hour + 60 * minute + second) * 1_000_000_000 + nanos.unwrap_or(0))
    }

    /// A comma also parts columns, so it takes three, six or nine decimals, and no further comma.
    fn comma_fraction(&mut self) -> Option<u64> {
        let digits = Cursor(self.0.get(1..)?).digits();
        self.fraction(b",")
            .filter(|_| digits.is_multiple_of(3) && !self.0.starts_with(b","))
    }

    /// The seconds by which `+02:00` or `+0200` is ahead of UTC.
    fn zone(&mut self) -> Option<i64> {
        self.one_of(b" ");
        let sign = if self.one_of(b"+-")? == b'+' { 1 } else { -1 };
        let hours = self.number(2)?;
        self.one_of(b":");
        let minutes = self.number(2)?;
        (hours <= 14 && minutes < 60 && self.is_at_word_end())
            .then_some(sign * 60 * (60 * hours + minutes) as i64)
    }

    fn clock_time(&mut self) -> Option<Stamp> {
        let day = self.attempt(Self::date);
        let nanos = self.time_of_day(day.is_some())?;
        let ahead = self
            .one_of(b"Z")
            .map(|_| 0)
            .or_else(|| self.attempt(Self::zone))
            .unwrap_or(0);
        Some(match day {
            Some(day) => Stamp::unix(day * SECONDS_A_DAY - ahead, nanos, nanos % 1000 != 0),
            None => Stamp::OfDay(
                (nanos as i64 - ahead * 1_000_000_000).rem_euclid(SECONDS_A_DAY * 1_000_000_000)
                    as u64,
            ),
        })
    }

    /// Unix time in seconds, or in whole milli-, micro- or nanoseconds.
    fn unix_time(&mut self) -> Option<Stamp> {
        let decimals = self
            .digits()
            .checked_sub(10)
            .filter(|decimals| [0, 3, 6, 9].contains(decimals))?;
        // A block's length would follow its category with 00.
        let is_block = self.0[2..].starts_with(b"00");
        let seconds = self
            .number(10)
            .filter(|seconds| (1_000_000_000..2_200_000_000).contains(seconds))?;
        let whole = self.number(decimals)? * 10_u64.pow(9 - decimals as u32);
        let fraction = self.attempt(|rest| rest.fraction(b"."));
        let nanos = fraction.unwrap_or(whole);
        let is_time = self.is_at_word_end() && (fraction.is_some() || !is_block);
        is_time.then(|| Stamp::unix(seconds as i64, nanos, !nanos.is_multiple_of(1000)))
    }
}

/// The time that `text` starts with, and its length.
pub fn time_at(text: &[u8]) -> Option<(Stamp, usize)> {
    let mut cursor = Cursor(text);
    let time = cursor
        .attempt(Cursor::clock_time)
        .or_else(|| cursor.attempt(Cursor::unix_time))?;
    Some((time, text.len() - cursor.0.len()))
}

/// Unix time, from the start of a file's header, where it is written as `MM/DD/YY hh:mm:ss` or `YYYY-MM-DD hh:mm:ss`, with any spacing.
pub fn header_time(header: &[u8]) -> Option<i64> {
    let text = std::str::from_utf8(header.get(..20)?)
        .ok()
        .filter(|text| text.contains(':'))?;
    let numbers = text
        .split(|c: char| !c.is_ascii_digit())
        .filter(|digits| !digits.is_empty());
    let numbers: Vec<u32> = numbers
        .map(|digits| digits.parse().ok())
        .collect::<Option<_>>()?;
    let &[a, b, c, hour @ ..24, minute @ ..60, second @ ..=60] = &numbers[..] else {
        return None;
    };
    let (year, month, day) = match c {
        _ if a > 31 => (a, b, c),
        ..70 => (2000 + c, a, b),
        70..100 => (1900 + c, a, b),
        _ => (c, a, b),
    };
    Some(
        day_number(year.into(), month, day)? * SECONDS_A_DAY
            + i64::from(3600 * hour + 60 * minute + second),
    )
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn times_are_read_as_logs_write_them() {
        let dated = Stamp::unix(1_709_114_400, 250_000_000, false);
        for text in [
            "2024-02-28 10:00:00.250",
            "2024-02-28T12:00:00,250+02:00",
            "20240228:100000.25",
            "28.02.2024 10:00:00.250000Z",
            "1709114400.25",
            "1709114400250",
        ] {
            assert_eq!(
                time_at(format!("{text} 30").as_bytes()),
                Some((dated, text.len())),
                "{text}"
            );
        }
        assert_eq!(
            time_at(b"1:00:00 PM"),
            Some((Stamp::OfDay(46_800_000_000_000), 10))
        );
        assert_eq!(
            time_at(b"10:00:00,120,3000"),
            Some((Stamp::OfDay(36_000_000_000_000), 8))
        );
        for bytes in ["02:00:10:d0:01", "100000", "1500058001", "25:00:00"] {
            assert_eq!(time_at(bytes.as_bytes()), None, "{bytes}");
        }
    }
}
