//! Aircraft on routes around an invented airport. Positions are NM east and north of it.

/// A point of a route: east, north, flight level and the speed in knots on the way to it.
type Fix = (f64, f64, f64, f64);

/// Routes, with how many aircraft fly each at a time.
const ROUTES: [(&[Fix], u32); 9] = [
    (
        &[
            (-190.0, 60.0, 350.0, 0.0),
            (-60.0, 42.0, 350.0, 470.0),
            (55.0, 58.0, 350.0, 465.0),
            (275.0, -20.0, 350.0, 480.0),
        ],
        6,
    ),
    (
        &[
            (185.0, -70.0, 360.0, 0.0),
            (50.0, -52.0, 360.0, 430.0),
            (-70.0, -60.0, 360.0, 425.0),
            (-185.0, 5.0, 360.0, 420.0),
        ],
        5,
    ),
    (
        &[
            (-70.0, -170.0, 370.0, 0.0),
            (-32.0, -20.0, 370.0, 450.0),
            (-45.0, 90.0, 390.0, 445.0),
            (10.0, 185.0, 390.0, 455.0),
        ],
        5,
    ),
    (
        &[
            (110.0, 160.0, 320.0, 0.0),
            (88.0, 20.0, 320.0, 440.0),
            (95.0, -90.0, 300.0, 435.0),
            (40.0, -180.0, 300.0, 440.0),
        ],
        4,
    ),
    // Arrivals from the north-west and the south, landing to the west.
    (
        &[
            (-140.0, 120.0, 340.0, 0.0),
            (-30.0, 22.0, 120.0, 390.0),
            (16.0, 9.0, 60.0, 260.0),
            (17.0, 0.0, 45.0, 210.0),
            (2.0, 0.0, 18.0, 160.0),
        ],
        5,
    ),
    (
        &[
            (15.0, -165.0, 330.0, 0.0),
            (30.0, -35.0, 110.0, 380.0),
            (19.0, 0.0, 50.0, 240.0),
            (2.0, 0.0, 18.0, 160.0),
        ],
        4,
    ),
    // Departures to the south-west and the north-east.
    (
        &[
            (-2.0, 0.0, 20.0, 0.0),
            (-14.0, -1.0, 70.0, 210.0),
            (-55.0, -38.0, 240.0, 350.0),
            (-150.0, -115.0, 360.0, 440.0),
        ],
        3,
    ),
    (
        &[
            (-2.0, 0.0, 20.0, 0.0),
            (-12.0, 1.0, 60.0, 200.0),
            (-8.0, 26.0, 160.0, 300.0),
            (125.0, 135.0, 350.0, 430.0),
        ],
        3,
    ),
    // A light aircraft without a transponder.
    (
        &[
            (20.0, 25.0, 35.0, 0.0),
            (38.0, 30.0, 35.0, 110.0),
            (45.0, 12.0, 35.0, 105.0),
            (20.0, 25.0, 35.0, 110.0),
        ],
        1,
    ),
];
const OPERATORS: [&str; 6] = ["XAA", "XBE", "XCL", "XDN", "XEU", "XFY"];
/// The flight that declares an emergency, and when.
const EMERGENCY: (u32, f64) = (21, 120.0);

#[derive(Clone)]
pub struct Transponder {
    pub address: u32,
    pub callsign: String,
    pub squawk: u32,
}

/// An aircraft at one instant.
#[derive(Clone)]
pub struct State {
    pub track: u32,
    pub east: f64,
    pub north: f64,
    pub level: f64,
    /// Flight levels a second.
    pub climb: f64,
    pub knots: f64,
    pub heading: f64,
    pub transponder: Option<Transponder>,
}

struct Flight {
    route: &'static [Fix],
    /// Seconds for the whole route, and how many of them had passed at the start.
    duration: f64,
    head_start: f64,
}

pub struct Traffic(Vec<Flight>);

fn leg_seconds(leg: &[Fix]) -> f64 {
    (leg[1].0 - leg[0].0).hypot(leg[1].1 - leg[0].1) / leg[1].3 * 3600.0
}

impl Traffic {
    pub fn new() -> Self {
        let mut random = fastrand::Rng::with_seed(48);
        let mut flights = Vec::new();
        for (route, count) in ROUTES {
            let duration = route.windows(2).map(leg_seconds).sum::<f64>();
            for place in 0..count {
                let head_start =
                    (f64::from(place) + 0.3 + random.f64() * 0.5) / f64::from(count) * duration;
                flights.push(Flight {
                    route,
                    duration,
                    head_start,
                });
            }
        }
        Self(flights)
    }

    pub fn count(&self) -> usize {
        self.0.len()
    }

    /// Where a flight is. At the end of its route it starts again as another aircraft.
    pub fn state(&self, index: usize, time: f64) -> State {
        let flight = &self.0[index];
        let elapsed = time + flight.head_start;
        let number = (elapsed / flight.duration) as u32 * self.0.len() as u32 + index as u32;
        let mut along = elapsed % flight.duration;
        let mut legs = flight.route;
        while legs.len() > 2 && along > leg_seconds(legs) {
            along -= leg_seconds(legs);
            legs = &legs[1..];
        }
        let from = legs[0];
        let to = legs[1];
        let seconds = leg_seconds(legs);
        let between = |from: f64, to: f64| from + (to - from) * along / seconds;
        let mut random = fastrand::Rng::with_seed(number.into());
        let transponder = Transponder {
            address: 0xD0_0000 + random.u32(..0x10_0000),
            callsign: format!(
                "{}{}",
                OPERATORS[random.usize(..OPERATORS.len())],
                random.u32(10..9999)
            ),
            squawk: if number == EMERGENCY.0 && time >= EMERGENCY.1 {
                0o7700
            } else {
                random.u32(0o100..0o6777)
            },
        };
        State {
            track: 100 + number % 3900,
            east: between(from.0, to.0),
            north: between(from.1, to.1),
            level: between(from.2, to.2),
            climb: (to.2 - from.2) / seconds,
            knots: to.3 + random.f64() * 6.0 - 3.0,
            heading: (to.0 - from.0)
                .atan2(to.1 - from.1)
                .to_degrees()
                .rem_euclid(360.0),
            transponder: (to.3 > 120.0).then_some(transponder),
        }
    }
}
