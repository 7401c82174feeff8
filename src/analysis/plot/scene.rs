//! The dots and tracks of one source, in a form that can be thinned again and again while more arrive.

use std::collections::BTreeSet;
use std::hash::BuildHasher;

use foldhash::quality::FixedState;
use foldhash::{HashMap, HashSet};

use super::sighting::{Detection, METRES_A_DEGREE, Point, ReferenceFrame, Sighting, TrackId};
use crate::asterix::{Record, Role};
use crate::time::Stamp;

/// Seconds between a track's reports until they are known: the slowest antennas take this long.
const SLOWEST_SCAN: f64 = 12.0;
/// A track breaks when it misses three scans, but not for less than this many seconds.
const SHORTEST_GAP: f64 = 6.0;
/// Metres a second. A track that moves faster is another target with the same number.
const FASTEST: f64 = 700.0;
/// Metres. Positions are exact to more than this, so at first only identical dots merge.
const FINEST_CELL: f64 = 1.0 / 1024.0;

/// An unbroken stretch of a track.
pub struct TrackLine {
    pub id: TrackId,
    /// The last is always the latest report.
    pub points: Vec<Point>,
    reports: u64,
    time: Option<f64>,
    scan: f64,
    address: Option<u64>,
    callsign: Option<String>,
    squawk: Option<u64>,
}

impl TrackLine {
    pub fn label(&self) -> String {
        match (&self.callsign, self.squawk, self.id) {
            (Some(callsign), ..) => callsign.clone(),
            (_, Some(squawk), _) => format!("{squawk:04o}"),
            (.., TrackId::Number(_, number)) => format!("#{number}"),
            (.., TrackId::Address(address)) => format!("{address:06X}"),
        }
    }

    /// Seconds from this line's last report to that of `next`.
    fn gap(&self, next: &Self) -> Option<f64> {
        Some(Stamp::between(self.time?, next.time?))
    }

    /// Whether `next`, a line of one report, is the same flight a moment later.
    fn leads_to(&self, next: &Self, frame: ReferenceFrame) -> bool {
        fn differ<T: PartialEq>(a: &Option<T>, b: &Option<T>) -> bool {
            a.is_some() && b.is_some() && a != b
        }
        let gap = self.gap(next).unwrap_or(self.scan);
        let from = self.points[self.points.len() - 1];
        let to = next.points[0];
        let squeeze = if frame == ReferenceFrame::Globe {
            (to.1 / METRES_A_DEGREE).to_radians().cos()
        } else {
            1.0
        };
        let noise = if frame == ReferenceFrame::Radar {
            0.02 * to.0.hypot(to.1)
        } else {
            0.0
        } + 300.0;
        (-1.0..=SHORTEST_GAP.max(3.5 * self.scan)).contains(&gap)
            && ((to.0 - from.0) * squeeze).hypot(to.1 - from.1) <= FASTEST * gap.abs() + noise
            && !differ(&self.address, &next.address)
            && !differ(&self.callsign, &next.callsign)
    }

    /// Of each `stride` reports one stays. Returns by how many points the line has grown.
    fn join(&mut self, next: Self, stride: u64) -> usize {
        let stays = (self.reports - 1).is_multiple_of(stride) || self.points.len() == 1;
        self.points
            .truncate(self.points.len() - usize::from(!stays));
        self.points.push(next.points[0]);
        // Two reports of one scan say nothing about the time between scans.
        self.scan = self
            .gap(&next)
            .filter(|gap| *gap > 0.3)
            .map_or(self.scan, |gap| gap.min(SLOWEST_SCAN));
        self.reports += 1;
        self.time = next.time.or(self.time);
        self.address = next.address.or(self.address);
        self.squawk = next.squawk.or(self.squawk);
        self.callsign = next.callsign.or(self.callsign.take());
        stays.into()
    }
}

pub struct Scene {
    pub frame: ReferenceFrame,
    /// Longitudes are taken the shorter way round from here, so that the date line does not tear a map.
    meridian: f64,
    pub cats: BTreeSet<u8>,
    /// Counts of all that came, also of what is thinned out.
    pub plots: [u64; Detection::ALL.len()],
    pub track_reports: u64,
    /// One for each square and kind. Thinning thus merges dense traffic, and keeps a lone reflection.
    pub dots: Vec<(Point, Detection)>,
    taken: HashSet<(i64, i64, Detection)>,
    cell: f64,
    pub lines: Vec<TrackLine>,
    /// The lines that can go on.
    open: HashMap<TrackId, usize>,
    pub track_points: usize,
    stride: u64,
    /// How many times half of the track numbers have been given up.
    halvings: u32,
}

impl Scene {
    pub fn new(first: &Sighting) -> Self {
        let frame = first.frame;
        let meridian = first.at.0;
        let cell = FINEST_CELL;
        let stride = 1;
        Self {
            frame,
            meridian,
            cats: BTreeSet::default(),
            plots: [0; Detection::ALL.len()],
            track_reports: 0,
            dots: Vec::default(),
            taken: HashSet::default(),
            cell,
            lines: Vec::default(),
            open: HashMap::default(),
            track_points: 0,
            stride,
            halvings: 0,
        }
    }

    pub fn add(&mut self, sighting: &Sighting, record: &Record<'_>) {
        let mut at = sighting.at;
        if self.frame == ReferenceFrame::Globe {
            let round = 360.0 * METRES_A_DEGREE;
            at.0 -= ((at.0 - self.meridian) / round).round() * round;
        }
        self.cats.insert(sighting.cat);
        if let Some(detection) = sighting.detection {
            self.plots[detection as usize] += 1;
            self.dot(at, detection);
        }
        self.track_reports += u64::from(sighting.track.is_some());
        let Some(id) = sighting.track.filter(|id| is_kept(*id, self.halvings)) else {
            return;
        };
        let callsign = record.role(Role::Callsign).filter(|text| !text.is_blank());
        let next = TrackLine {
            id,
            points: vec![at],
            reports: 1,
            time: sighting.time,
            scan: SLOWEST_SCAN,
            address: record.raw(Role::Address),
            callsign: callsign.map(|text| {
                text.characters()
                    .take(8)
                    .map(char::from)
                    .collect::<String>()
                    .trim()
                    .into()
            }),
            squawk: record.raw(Role::Squawk),
        };
        match self
            .open
            .get(&id)
            .map(|&index| &mut self.lines[index])
            .filter(|line| line.leads_to(&next, self.frame))
        {
            Some(line) => self.track_points += line.join(next, self.stride),
            None => {
                self.open.insert(id, self.lines.len());
                self.lines.push(next);
                // Its end is marked with a point of its own.
                self.track_points += 2;
            }
        }
        if sighting.ends_track {
            self.open.remove(&id);
        }
    }

    fn dot(&mut self, at: Point, detection: Detection) {
        if self.taken.insert((
            (at.0 / self.cell).floor() as i64,
            (at.1 / self.cell).floor() as i64,
            detection,
        )) {
            self.dots.push((at, detection));
        }
    }

    pub fn thin_dots(&mut self) {
        self.cell = 1f64.max(2.0 * self.cell);
        self.taken = HashSet::default();
        std::mem::take(&mut self.dots)
            .into_iter()
            .for_each(|(at, detection)| self.dot(at, detection));
    }

    /// Drops every second point while lines have enough of them to keep their shape, and then whole tracks.
    pub fn thin_tracks(&mut self) {
        if self.track_points > 24 * self.lines.len() {
            self.stride *= 2;
            for TrackLine { points, .. } in &mut self.lines {
                let last = points.len() - 1;
                *points = (0..last)
                    .step_by(2)
                    .chain([last])
                    .map(|index| points[index])
                    .collect();
            }
        } else {
            self.halvings += 1;
            let open: HashSet<usize> = self.open.drain().map(|(_, index)| index).collect();
            for (index, line) in std::mem::take(&mut self.lines).into_iter().enumerate() {
                if is_kept(line.id, self.halvings) {
                    self.open
                        .extend(open.contains(&index).then_some((line.id, self.lines.len())));
                    self.lines.push(line);
                }
            }
        }
        self.track_points = self.lines.iter().map(|line| line.points.len() + 1).sum();
    }

    /// What has been given up, in words.
    pub fn thinning(&self) -> Vec<String> {
        let steps = [
            (self.cell > FINEST_CELL).then(|| format!("one dot of each kind in {} m", self.cell)),
            (self.stride > 1).then(|| format!("1 in {} track points", self.stride)),
            (self.halvings > 0)
                .then(|| format!("about 1 in {} tracks", 2f64.powi(self.halvings as i32))),
        ];
        steps.into_iter().flatten().collect()
    }
}

fn is_kept(id: TrackId, halvings: u32) -> bool {
    FixedState::default().hash_one(id).trailing_zeros() >= halvings
}
