//! Values that mean the same in every category, worked out from the fields that each declares.

use crate::asterix::{Record, Role};

fn velocity(record: &Record<'_>) -> Option<(f64, f64)> {
    Some((record.measure(Role::SpeedX)?, record.measure(Role::SpeedY)?))
}

#[inline]
pub fn speed_kt(record: &Record<'_>) -> Option<f64> {
    record.measure(Role::Speed).or_else(|| velocity(record).map(|(east, north)| east.hypot(north)))
}

/// Something that stands still has no heading.
#[inline]
pub fn heading_deg(record: &Record<'_>) -> Option<f64> {
    record.measure(Role::Heading).or_else(|| {
        let (east, north) = velocity(record).filter(|&velocity| velocity != (0.0, 0.0))?;
        Some(east.atan2(north).to_degrees().rem_euclid(360.0))
    })
}
