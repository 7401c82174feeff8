//! Values that mean the same in every category, worked out from the fields that each declares.

use crate::asterix::{Record, Role};
use crate::feed::{Report, Site};
use crate::input::{SECONDS_A_DAY, Stamp};

/// WGS-84: the equatorial radius in metres, and the square of the eccentricity.
const RADIUS: f64 = 6_378_137.0;
const E2: f64 = 0.006_694_379_990_141_316;
pub const METRES_A_NM: f64 = 1852.0;

/// Seconds as whole microseconds. Adding a huge number rounds to even without a call into the mathematics library.
#[inline]
pub fn micros(seconds: f64) -> i64 {
    const ROUNDER: f64 = (3u64 << 51) as f64;
    (seconds * 1e6 + ROUNDER - ROUNDER) as i64
}

/// The record's own time with its date, to the microsecond.
#[inline]
pub fn time(report: &Report<'_>) -> Option<Stamp> {
    let (day, micros) = (report.place?.day?, micros(report.facts.tod?) as u64);
    Some(Stamp::unix(day * SECONDS_A_DAY, micros * 1000, false)).filter(|time| *time != Stamp::Unknown)
}

#[inline(never)]
fn velocity(record: &Record<'_>) -> Option<(f64, f64)> {
    Some((record.measure(Role::SpeedX)?, record.measure(Role::SpeedY)?))
}

#[inline(always)]
pub fn speed_kt(record: &Record<'_>) -> Option<f64> {
    record.measure(Role::Speed).or_else(|| velocity(record).map(|(east, north)| (east * east + north * north).sqrt()))
}

/// Something that stands still has no heading.
#[inline(always)]
pub fn heading_deg(record: &Record<'_>) -> Option<f64> {
    record.measure(Role::Heading).or_else(|| {
        let (east, north) = velocity(record).filter(|&velocity| velocity != (0.0, 0.0))?;
        Some(east.atan2(north).to_degrees().rem_euclid(360.0))
    })
}

/// Latitude and longitude: the record's own, else from a radar's site, slant range, azimuth and the target's height.
#[inline]
pub fn position(report: &Report<'_>) -> Option<(f64, f64)> {
    let record = report.record;
    if let (Some(lat), Some(lon)) = (record.measure(Role::Latitude), record.measure(Role::Longitude)) {
        return Some((lat, lon));
    }
    let (site, range, azimuth) = (report.place?.site?, record.measure(Role::Range)?, record.measure(Role::Azimuth)?);
    locate(&site, range * METRES_A_NM, azimuth, record.measure(Role::Height)?)
}

/// The point at a straight distance and an azimuth from a site, and at a height above the ellipsoid.
fn locate(site: &Site, range: f64, azimuth: f64, height: f64) -> Option<(f64, f64)> {
    let (Site { sin_lat, cos_lat, .. }, (sin_az, cos_az)) = (*site, azimuth.to_radians().sin_cos());
    // The elevation follows from the sphere that hugs the ellipsoid in the target's direction.
    let squeeze = 1.0 - E2 * sin_lat * sin_lat;
    let across = RADIUS / squeeze.sqrt();
    let sphere = across / (sin_az * sin_az + cos_az * cos_az * squeeze / (1.0 - E2));
    let (near, far) = (sphere + site.height, sphere + height);
    let up = ((far - near) * (far + near) - range * range) / (2.0 * near);
    let level = Some(range * range - up * up).filter(|square| *square >= 0.0)?.sqrt();
    let (east, north) = (level * sin_az, level * cos_az);
    // Earth-centred co-ordinates, with the x axis in the site's meridian.
    let x = (across + site.height + up) * cos_lat - north * sin_lat;
    let z = (across * (1.0 - E2) + site.height + up) * sin_lat + north * cos_lat;
    // With the height known, the latitude needs no iteration: the site's radius is near enough to the target's.
    let lat = (z / ((x * x + east * east).sqrt() * (1.0 - E2 * across / (across + height)))).atan();
    let lon = site.lon + east.atan2(x).to_degrees();
    let lon = lon - 360.0 * f64::from(i8::from(lon >= 180.0) - i8::from(lon < -180.0));
    // Seven decimals are a centimetre, and keep the last bits of the mathematics library out of the output.
    let round = |degrees: f64| (degrees * 1e7 + 0.5f64.copysign(degrees)) as i64 as f64 / 1e7;
    Some((round(lat.to_degrees()), round(lon)))
}
