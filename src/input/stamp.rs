//! Reception times, and the little calendar arithmetic that they need.

pub const SECONDS_A_DAY: i64 = 86_400;
/// RFC 3339 ends with the year 9999.
const LAST_SECOND: i64 = 253_402_300_799;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Stamp {
    #[default]
    Unknown,
    /// Unix time. `fine` says that the recorder resolves less than a microsecond.
    Dated { seconds: i64, nanos: u32, fine: bool },
    /// Nanoseconds since midnight, from a recorder that keeps no date.
    OfDay(u64),
    /// Nanoseconds since the recording began, from a recorder that keeps no time of day either.
    Elapsed(u64),
}

impl Stamp {
    /// A dated stamp; unknown if a damaged field puts it outside the calendar.
    #[inline]
    pub fn unix(seconds: i64, nanos: u64, fine: bool) -> Self {
        let (seconds, nanos) = match nanos {
            ..1_000_000_000 => (seconds, nanos as u32),
            _ => (seconds.saturating_add((nanos / 1_000_000_000) as i64), (nanos % 1_000_000_000) as u32),
        };
        if (0..=LAST_SECOND).contains(&seconds) { Self::Dated { seconds, nanos, fine } } else { Self::Unknown }
    }

    /// Seconds since midnight.
    #[inline]
    pub fn of_day(self) -> Option<f64> {
        match self {
            Self::Unknown | Self::Elapsed(_) => None,
            Self::Dated { seconds, nanos, .. } => Some((seconds % SECONDS_A_DAY) as f64 + f64::from(nanos) / 1e9),
            Self::OfDay(nanos) => Some(nanos as f64 / 1e9),
        }
    }

    /// What the recorder's clock shows, in seconds: the time of day, or else the time since it started.
    pub fn reading(self) -> Option<f64> {
        if let Self::Elapsed(nanos) = self { Some(nanos as f64 / 1e9) } else { self.of_day() }
    }

    /// Seconds from `earlier` to this stamp. Without dates, the shorter way round the clock.
    #[inline]
    pub fn since(self, earlier: Self) -> Option<f64> {
        match (self, earlier) {
            (Self::Dated { seconds, nanos, .. }, Self::Dated { seconds: s, nanos: n, .. }) => {
                Some((seconds - s) as f64 + (f64::from(nanos) - f64::from(n)) / 1e9)
            }
            (Self::Elapsed(now), Self::Elapsed(then)) => Some((now as f64 - then as f64) / 1e9),
            _ => Some(Self::between(earlier.of_day()?, self.of_day()?)),
        }
    }

    /// Whether two stamps are at most this many nanoseconds apart, which is under a second.
    #[inline(always)]
    pub fn is_near(&self, other: &Self, most: u32) -> bool {
        match (*self, *other) {
            (Self::Dated { seconds, nanos, .. }, Self::Dated { seconds: s, nanos: n, .. }) => {
                let gap = (seconds - s).clamp(-2, 2) * 1_000_000_000 + i64::from(nanos) - i64::from(n);
                gap.unsigned_abs() <= most.into()
            }
            _ => self.since(*other).is_some_and(|gap| gap.abs() <= f64::from(most) / 1e9),
        }
    }

    /// Seconds from one time of day to another, the shorter way round the clock.
    #[inline]
    pub fn between(from: f64, to: f64) -> f64 {
        let day = SECONDS_A_DAY as f64;
        let gap = to - from;
        if gap.abs() <= day / 2.0 { gap } else { gap - (gap / day).round() * day }
    }
}

/// Year, month and day of a day counted from 1970-01-01.
pub fn civil_date(day: i64) -> (i64, u32, u32) {
    // Years are taken to start in March, which puts the leap day last; 400 of them have 146,097 days.
    let since_year_0 = day + 719_468;
    let era = since_year_0.div_euclid(146_097);
    let of_era = since_year_0.rem_euclid(146_097);
    let year = (of_era - of_era / 1460 + of_era / 36_524 - of_era / 146_096) / 365;
    let of_year = of_era - (365 * year + year / 4 - year / 100);
    let from_march = (5 * of_year + 2) / 153;
    let month = (from_march + 2) % 12 + 1;
    (era * 400 + year + i64::from(month <= 2), month as u32, (of_year - (153 * from_march + 2) / 5 + 1) as u32)
}

/// The reverse of [`civil_date`]; `None` for a date that does not exist.
pub fn day_number(year: i64, month: u32, day: u32) -> Option<i64> {
    let years = year.clamp(0, 9999) - i64::from(month <= 2);
    let of_year = (153 * ((i64::from(month) + 9) % 12) + 2) / 5 + i64::from(day) - 1;
    let number = 365 * years + years / 4 - years / 100 + years / 400 + of_year - 719_468;
    (number >= 0 && civil_date(number) == (year, month, day)).then_some(number)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn dates_match_the_calendar() {
        assert_eq!(civil_date(0), (1970, 1, 1));
        assert_eq!((day_number(2000, 2, 29), day_number(2023, 2, 29)), (Some(11_016), None));
        assert_eq!(civil_date(11_016), (2000, 2, 29));
        assert_eq!(civil_date(1_700_000_000 / SECONDS_A_DAY), (2023, 11, 14));
        assert_eq!(civil_date(LAST_SECOND / SECONDS_A_DAY), (9999, 12, 31));
    }

    #[test]
    fn nearness_is_exact_across_a_second() {
        let at = |seconds, nanos| Stamp::unix(seconds, nanos, true);
        assert!(at(10, 200).is_near(&at(9, 999_999_900), 300) && at(9, 999_999_900).is_near(&at(10, 200), 300));
        assert!(!at(10, 201).is_near(&at(9, 999_999_900), 300) && !at(0, 0).is_near(&at(LAST_SECOND, 0), 300));
        assert!(at(86_400, 0).is_near(&Stamp::OfDay(100), 300) && !Stamp::Unknown.is_near(&Stamp::Unknown, 300));
    }

    #[test]
    fn differences_cross_midnight() {
        assert_eq!(Stamp::between(86_399.0, 1.0), 2.0);
        assert_eq!(Stamp::between(1.0, 86_399.0), -2.0);
    }
}
