//! What a report gives the picture: where the target is, how it was seen, and which track it belongs to.

use crate::asterix::{Edition, Record, Role};
use crate::feed::{PerEdition, Report};
use crate::query::derived::{METRES_A_NM, stated_position};
use crate::query::{self, Condition, Detector, Scope, Subject};

/// On a sphere of the earth's mean radius.
pub const METRES_A_DEGREE: f64 = 111_195.0;

pub type Point = (f64, f64);

/// What a position is relative to. All are in metres east and north.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum ReferenceFrame {
    Radar,
    /// Degrees of longitude and latitude, both times [`METRES_A_DEGREE`].
    Globe,
    /// The source's own x and y.
    Local,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Detection {
    Primary,
    Secondary,
    Combined,
    Other,
}

impl Detection {
    pub const ALL: [Self; 4] = [Self::Primary, Self::Secondary, Self::Combined, Self::Other];

    pub fn name(self) -> &'static str {
        ["primary", "secondary", "combined", "other"][self as usize]
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum TrackId {
    Number(u8, u64),
    Address(u64),
}

pub struct Sighting {
    pub frame: ReferenceFrame,
    pub at: Point,
    pub cat: u8,
    /// `None` for a track's report that rests on no detection.
    pub detection: Option<Detection>,
    pub track: Option<TrackId>,
    pub ends_track: bool,
    /// Seconds of the day.
    pub time: Option<f64>,
}

/// What an edition declares for the picture.
struct PlotDeclarations {
    /// Its ranges are in nautical miles. Sensors on an airport measure in metres, and are better shown as a map.
    is_radar: bool,
    detector: Detector,
    end: Option<Condition>,
}

impl PlotDeclarations {
    fn new(edition: &Edition, scope: &Scope<'_>) -> Self {
        let profile = &edition.profile;
        let bind = |when| Condition::bind(when, edition, scope.catalogue);
        let detector = Detector::new(edition, scope.catalogue);
        let end = profile
            .marks
            .iter()
            .find(|mark| &*mark.word == "end")
            .map(|mark| bind(&mark.when));
        let is_radar = profile
            .fields(Role::Range)
            .iter()
            .any(|field| field.factor == 1.0);
        Self {
            is_radar,
            detector,
            end,
        }
    }

    fn position(&self, record: &Record<'_>) -> Option<(ReferenceFrame, Point)> {
        let pair = |a: Role, b: Role| Some((record.measure(a)?, record.measure(b)?));
        let polar = || {
            let (range, azimuth) = pair(Role::Range, Role::Azimuth)?;
            let (east, north) = azimuth.to_radians().sin_cos();
            Some((
                ReferenceFrame::Radar,
                (range * METRES_A_NM * east, range * METRES_A_NM * north),
            ))
        };
        let global = || {
            let (lat, lon) = stated_position(record)?;
            Some((
                ReferenceFrame::Globe,
                (lon * METRES_A_DEGREE, lat * METRES_A_DEGREE),
            ))
        };
        let cartesian = |frame: ReferenceFrame| pair(Role::X, Role::Y).map(|at| (frame, at));
        if self.is_radar {
            polar()
                .or_else(|| cartesian(ReferenceFrame::Radar))
                .or_else(global)
        } else {
            global()
                .or_else(|| cartesian(ReferenceFrame::Local))
                .or_else(polar)
        }
    }
}

pub struct SightingReader<'a> {
    scope: Scope<'a>,
    declared: PerEdition<PlotDeclarations>,
}

impl<'a> SightingReader<'a> {
    pub fn new(scope: Scope<'a>) -> Self {
        Self {
            scope,
            declared: PerEdition::default(),
        }
    }

    /// `None` for a report without a position.
    pub fn spot(&mut self, report: &Report<'_>) -> Option<Sighting> {
        let record = report.record;
        let cat = report.facts.block.cat;
        let declared = self.declared.get(record.edition, || {
            PlotDeclarations::new(record.edition, &self.scope)
        });
        let (frame, at) = declared.position(record)?;
        let subject = Subject::new(report, &self.scope);
        let holds = |condition: &Option<Condition>| {
            condition.as_ref().is_some_and(|when| when.holds(&subject))
        };
        let address = || {
            record
                .raw(Role::Address)
                .filter(|_| !declared.is_radar)
                .map(TrackId::Address)
        };
        let track = record
            .raw(Role::Track)
            .map(|number| TrackId::Number(cat, number))
            .or_else(address);
        let detection = match declared.detector.detection(&subject) {
            Some(query::Detection::Combined) => Some(Detection::Combined),
            Some(query::Detection::Primary) => Some(Detection::Primary),
            Some(query::Detection::Secondary) => Some(Detection::Secondary),
            None => track.is_none().then_some(Detection::Other),
        };
        let time = report.facts.tod.or(report.origin.time.reading());
        Some(Sighting {
            frame,
            at,
            cat,
            detection,
            track,
            ends_track: holds(&declared.end),
            time,
        })
    }
}
