//! Times: as recorders stamp them, as users and JSON lines write them, and as logs do.

mod calendar;
mod parse;
mod scan;
mod stamp;

pub use calendar::{SECONDS_A_DAY, civil_date, day_number};
pub use parse::{WrittenTime, parse_date};
pub use scan::{header_time, time_at};
pub use stamp::Stamp;
