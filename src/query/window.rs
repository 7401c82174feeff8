//! Times as users type them, and the window between two of them.

use std::cmp::Ordering;

use super::derived::{self, micros};
use crate::feed::{Report, day_near};
use crate::input::{SECONDS_A_DAY, Stamp, day_number};

const MICROS_A_DAY: i64 = SECONDS_A_DAY * 1_000_000;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Moment {
    /// Seconds since midnight UTC.
    OfDay(f64),
    /// Unix time in microseconds.
    Dated(i64),
}

/// `YYYY-MM-DD`, as days since 1970.
pub fn parse_date(text: &str) -> Result<i64, String> {
    let day = match text.split('-').collect::<Vec<_>>()[..] {
        [year, month, day] if year.len() == 4 => {
            (|| day_number(year.parse().ok()?, month.parse().ok()?, day.parse().ok()?))()
        }
        _ => None,
    };
    day.ok_or_else(|| format!("`{text}` is no date such as 2024-02-28"))
}

/// `hh:mm` or `hh:mm:ss.fff`, as seconds.
fn parse_clock(text: &str) -> Option<f64> {
    let (hours, rest) = text.split_once(':')?;
    let (minutes, seconds) = rest.split_once(':').unwrap_or((rest, "0"));
    let (hours, minutes, seconds): (u8, u8, f64) = (hours.parse().ok()?, minutes.parse().ok()?, seconds.parse().ok()?);
    let total = f64::from(hours) * 3600.0 + f64::from(minutes) * 60.0 + seconds;
    (minutes < 60 && (0.0..60.0).contains(&seconds) && total <= SECONDS_A_DAY as f64).then_some(total)
}

fn unix_micros(stamp: Stamp) -> Option<i64> {
    let Stamp::Dated { seconds, nanos, .. } = stamp else { return None };
    Some(seconds * 1_000_000 + i64::from(nanos / 1000))
}

impl Moment {
    /// A time of day, a date, or both. It is UTC unless it ends in an offset such as `+02:00`.
    pub fn parse(text: &str) -> Result<Self, String> {
        let bad = || format!("`{text}` is no time such as 12:30, 12:30:05.5 or 2024-02-28T12:30:00");
        let text = text.trim().trim_end_matches(['Z', 'z']);
        let (day, clock) = match text.split_once(['T', 't', ' ']) {
            Some((date, clock)) => (Some(parse_date(date)?), clock),
            None if !text.contains(':') => (Some(parse_date(text).map_err(|_| bad())?), "0:0"),
            None => (None, text),
        };
        let (clock, zone) = clock.split_at(clock.find(['+', '-']).unwrap_or(clock.len()));
        let ahead = if zone.is_empty() {
            0.0
        } else {
            parse_clock(&zone[1..]).ok_or_else(bad)? * if zone.starts_with('-') { -1.0 } else { 1.0 }
        };
        let seconds = parse_clock(clock).ok_or_else(bad)? - ahead;
        Ok(match day {
            Some(day) => Self::Dated(day * MICROS_A_DAY + micros(seconds)),
            None => Self::OfDay(if ahead == 0.0 { seconds } else { seconds.rem_euclid(SECONDS_A_DAY as f64) }),
        })
    }

    /// Like [`Self::parse`], but a date alone stands for the end of that day.
    pub fn parse_end(text: &str) -> Result<Self, String> {
        parse_date(text.trim()).map(|day| Self::Dated((day + 1) * MICROS_A_DAY - 1)).or_else(|_| Self::parse(text))
    }

    /// How a time compares to this moment.
    pub fn order_of(self, stamp: Stamp) -> Option<Ordering> {
        match self {
            Self::OfDay(seconds) => Some(micros(stamp.of_day()?).cmp(&micros(seconds))),
            Self::Dated(moment) => Some(unix_micros(stamp)?.cmp(&moment)),
        }
    }
}

/// Both ends belong to it. They are microseconds: of the day, or of Unix time.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Window {
    pub dated: bool,
    from: i64,
    to: i64,
}

impl Window {
    /// A time of day at one end takes its date from the other.
    pub fn new(from: Option<Moment>, to: Option<Moment>) -> Result<Option<Self>, String> {
        let dated = [from, to].iter().any(|end| matches!(end, Some(Moment::Dated(_))));
        let plain = |end: Moment| match end {
            Moment::OfDay(seconds) => micros(seconds),
            Moment::Dated(moment) => moment,
        };
        let (from, to) = match (from, to) {
            (None, None) => return Ok(None),
            (Some(Moment::Dated(from)), Some(Moment::OfDay(to))) => {
                (from, from + (micros(to) - from).rem_euclid(MICROS_A_DAY))
            }
            (Some(Moment::OfDay(from)), Some(Moment::Dated(to))) => {
                (to - (to - micros(from)).rem_euclid(MICROS_A_DAY), to)
            }
            _ => (from.map_or(0, plain), to.map_or(i64::MAX, plain)),
        };
        if dated && from > to {
            Err("--from is later than --to".to_owned())
        } else {
            Ok(Some(Self { dated, from, to }))
        }
    }

    /// Whether a record lies inside, by its own time or else by its reception. `None` if neither tells.
    #[inline]
    pub fn holds(&self, report: &Report<'_>) -> Option<bool> {
        let received = report.origin.time;
        let time = match (self.dated, report.facts.tod) {
            (false, tod) => micros(tod.or_else(|| received.of_day())?),
            (true, Some(_)) => unix_micros(derived::time(report)?)?,
            (true, None) => {
                let tod = received.of_day()?;
                report.place.and_then(|place| place.day).or_else(|| day_near(received, tod))? * MICROS_A_DAY
                    + micros(tod)
            }
        };
        Some(if self.from <= self.to {
            (self.from..=self.to).contains(&time)
        } else {
            time >= self.from || time <= self.to
        })
    }
}
