//! Values that mean the same in every category, worked out from the fields that each declares.

use crate::asterix::{Record, Role};
use crate::feed::{Report, Site};
use crate::time::{SECONDS_A_DAY, Stamp};

/// WGS-84: the equatorial radius in metres, and the square of the eccentricity.
const RADIUS: f64 = 6_378_137.0;
const E2: f64 = 0.006_694_379_990_141_316;
const MEAN_RADIUS: f64 = 6_371_000.0;
pub const METRES_A_NM: f64 = 1852.0;
pub const METRES_A_LEVEL: f64 = 30.48;

/// Seconds as whole microseconds. Adding a huge number rounds to even without a call into the mathematics library.
#[inline]
pub fn micros(seconds: f64) -> i64 {
    const ROUNDER: f64 = (3u64 << 51) as f64;
    (seconds * 1e6 + ROUNDER - ROUNDER) as i64
}

/// The record's own time with its date, to the microsecond.
#[inline(always)]
pub fn time(report: &Report<'_>) -> Option<Stamp> {
    let day = report.place?.day?;
    let micros = micros(report.facts.tod?) as u64;
    Some(Stamp::unix(day * SECONDS_A_DAY, micros * 1000, false))
        .filter(|time| *time != Stamp::Unknown)
}

#[inline(never)]
fn velocity(record: &Record<'_>) -> Option<(f64, f64)> {
    Some((record.measure(Role::SpeedX)?, record.measure(Role::SpeedY)?))
}

#[inline(always)]
pub fn speed_kt(record: &Record<'_>) -> Option<f64> {
    record
        .measure(Role::Speed)
        .or_else(|| velocity(record).map(|(east, north)| (east * east + north * north).sqrt()))
}

/// Something that stands still has no heading.
#[inline(always)]
pub fn heading_deg(record: &Record<'_>) -> Option<f64> {
    record.measure(Role::Heading).or_else(|| {
        let (east, north) = velocity(record).filter(|&velocity| velocity != (0.0, 0.0))?;
        Some(east.atan2(north).to_degrees().rem_euclid(360.0))
    })
}

/// The latitude and longitude that a record states, if they are on the globe.
#[inline]
pub fn stated_position(record: &Record<'_>) -> Option<(f64, f64)> {
    let lat = record.measure(Role::Latitude)?;
    let lon = record.measure(Role::Longitude)?;
    (lat.abs() <= 90.0 && lon.abs() <= 180.0).then_some((lat, lon))
}

/// Range in metres, and azimuth.
fn polar(record: &Record<'_>) -> Option<(f64, f64)> {
    Some((
        record.measure(Role::Range)? * METRES_A_NM,
        record.measure(Role::Azimuth)?,
    ))
}

fn cartesian(record: &Record<'_>) -> Option<(f64, f64)> {
    Some((record.measure(Role::X)?, record.measure(Role::Y)?))
}

/// A target's height above the ellipsoid. One on an airport's surface is taken to be level with the sensor.
fn height(record: &Record<'_>, site_height: f64) -> Option<f64> {
    if record.edition.profile.is_surface {
        Some(site_height)
    } else {
        record.measure(Role::Height)
    }
}

/// Latitude and longitude: the record's own; else from its source's site, with range, azimuth and height, or x and y.
#[inline]
pub fn position(report: &Report<'_>) -> Option<(f64, f64)> {
    let record = report.record;
    if record.measure(Role::Latitude).is_some() {
        return stated_position(record);
    }
    let site = report.place?.site?;
    let measured = polar(record).zip(height(record, site.height));
    let located =
        measured.and_then(|((range, azimuth), height)| locate(&site, range, azimuth, height));
    located.or_else(|| unproject(&site, cartesian(record)?))
}

/// Metres east and north of the source: the record's own; else from range and azimuth; else from its position.
pub fn offset(report: &Report<'_>) -> Option<(f64, f64)> {
    let record = report.record;
    if let Some(own) = cartesian(record) {
        return Some(own);
    }
    let site = report.place.and_then(|place| place.site);
    let (east, north) = match polar(record) {
        Some((range, azimuth)) => {
            let site_height = site.map_or(0.0, |site| site.height);
            let level = height(record, site_height).and_then(|height| {
                level_and_up(range, MEAN_RADIUS + site_height, MEAN_RADIUS + height)
                    .map(|(level, _)| level)
            });
            let distance = level.unwrap_or(range);
            let (sin, cos) = azimuth.to_radians().sin_cos();
            (distance * sin, distance * cos)
        }
        None => project(&site?, stated_position(record)?)?,
    };
    // Centimetres keep the last bits of the mathematics library out of the output.
    let round = |metres: f64| (metres * 100.0 + 0.5f64.copysign(metres)) as i64 as f64 / 100.0;
    Some((round(east), round(north)))
}

/// The point at x and y in the stereographic plane that touches the ellipsoid below a site, as trackers use it.
pub fn unproject(site: &Site, (east, north): (f64, f64)) -> Option<(f64, f64)> {
    let distance = east.hypot(north);
    let chord = distance / (distance / (2.0 * MEAN_RADIUS)).hypot(1.0);
    locate(
        &Site {
            height: 0.0,
            ..*site
        },
        chord,
        east.atan2(north).to_degrees(),
        0.0,
    )
}

/// The reverse of [`unproject`]. There is none for the far half of the globe.
pub fn project(site: &Site, (lat, lon): (f64, f64)) -> Option<(f64, f64)> {
    // The distances from the polar axis and from the equatorial plane.
    let axial = |sin_lat: f64, cos_lat: f64| {
        let across = RADIUS / (1.0 - E2 * sin_lat * sin_lat).sqrt();
        (across * cos_lat, across * (1.0 - E2) * sin_lat)
    };
    let (site_radius, site_z) = axial(site.sin_lat, site.cos_lat);
    let (radius, z) = axial(lat.to_radians().sin(), lat.to_radians().cos());
    let (sin_lon, cos_lon) = (lon - site.lon).to_radians().sin_cos();
    let outward = radius * cos_lon - site_radius;
    let upward = z - site_z;
    let north = upward * site.cos_lat - outward * site.sin_lat;
    let up = upward * site.sin_lat + outward * site.cos_lat;
    let stretch = 1.0 / (1.0 + up / (2.0 * MEAN_RADIUS));
    (up > -MEAN_RADIUS).then_some((radius * sin_lon * stretch, north * stretch))
}

/// A slant range as its horizontal and vertical parts, given how far both its ends are from the earth's centre.
fn level_and_up(range: f64, near: f64, far: f64) -> Option<(f64, f64)> {
    let up = ((far - near) * (far + near) - range * range) / (2.0 * near);
    Some(range * range - up * up)
        .filter(|square| *square >= 0.0)
        .map(|square| (square.sqrt(), up))
}

/// The point at a straight distance and an azimuth from a site, and at a height above the ellipsoid.
pub fn locate(site: &Site, range: f64, azimuth: f64, height: f64) -> Option<(f64, f64)> {
    let Site {
        sin_lat, cos_lat, ..
    } = *site;
    let (sin_az, cos_az) = azimuth.to_radians().sin_cos();
    // The elevation follows from the sphere that hugs the ellipsoid in the target's direction.
    let squeeze = 1.0 - E2 * sin_lat * sin_lat;
    let across = RADIUS / squeeze.sqrt();
    let sphere = across / (sin_az * sin_az + cos_az * cos_az * squeeze / (1.0 - E2));
    let (level, up) = level_and_up(range, sphere + site.height, sphere + height)?;
    let east = level * sin_az;
    let north = level * cos_az;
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
