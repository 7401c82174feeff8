//! A simulated radar that counts its own misses, splits, reflections and false plots.

use std::f64::consts::TAU;

use crate::support::{block, sector, ticks};

pub const PERIOD: f64 = 4.0;

/// What a report tells about its aircraft.
#[derive(Clone, Copy, PartialEq)]
pub enum Style {
    Address,
    Code,
    Primary,
}

#[derive(Clone, Copy)]
pub struct Radar {
    pub style: Style,
    pub sic: u8,
    pub start: f64,
    pub scans: u32,
    pub aircraft: u32,
    /// The chances of a miss, and of a split and a reflection each.
    pub miss: f64,
    pub multiple: f64,
    /// False primary plots in each scan.
    pub clutter: u32,
}

#[derive(Default)]
pub struct Truth {
    pub seen: u32,
    pub missed: u32,
    pub multiples: u32,
    /// Blocks with their times, in order.
    pub messages: Vec<(f64, Vec<u8>)>,
}

impl Truth {
    pub fn raw(&self) -> Vec<u8> {
        self.messages
            .iter()
            .flat_map(|(_, bytes)| bytes.clone())
            .collect()
    }
}

/// A seeded number from 0 to 1.
pub fn random(state: &mut u64) -> f64 {
    *state = state
        .wrapping_mul(6_364_136_223_846_793_005)
        .wrapping_add(1_442_695_040_888_963_407);
    (*state >> 11) as f64 / (1u64 << 53) as f64
}

fn of_day(time: f64) -> f64 {
    (time * 128.0).round() / 128.0 % 86_400.0
}

impl Radar {
    pub fn new(style: Style) -> Self {
        Self {
            style,
            sic: 2,
            start: 36_000.0,
            scans: 60,
            aircraft: 12,
            miss: 0.0,
            multiple: 0.0,
            clutter: 0,
        }
    }

    /// A CAT048 report in a scan, at a range in NM and a share of the turn. Every third aircraft squawks 7000.
    fn report(&self, scan: u32, range: f64, turn: f64, aircraft: Option<u32>) -> (f64, Vec<u8>) {
        let time = self.start + (f64::from(scan) + turn) * PERIOD;
        let head = format!("01{:02X} {}", self.sic, ticks(of_day(time), 3));
        let place = format!(
            "{:04X} {:04X}",
            (range * 256.0) as u16,
            (turn * 65_536.0) as u16
        );
        let record = match aircraft.filter(|_| self.style != Style::Primary) {
            None => format!("F0 {head} 20 {place}"),
            Some(number) => {
                let code = if number % 3 == 0 {
                    0o7000
                } else {
                    0o1000 + number
                };
                let reply = format!("{place} {code:04X} {:04X}", 4 * (100 + 10 * number));
                match self.style {
                    Style::Address => format!(
                        "FD 90 {head} A0 {reply} {:06X} {number:04X}",
                        0xD0_0000 + number
                    ),
                    _ => format!("FC {head} 40 {reply}"),
                }
            }
        };
        (time, block(48, &record))
    }

    pub fn run(&self) -> Truth {
        let mut luck = u64::from(self.sic);
        let mut truth = Truth::default();
        for number in 0..self.aircraft {
            let turn = (f64::from(number) + 0.5) / f64::from(self.aircraft);
            for scan in 0..self.scans {
                // Outwards at 360 kt, with a gentle weave.
                let range = 30.0 + f64::from(number) + 0.4 * f64::from(scan);
                let turn = turn + 0.001 * (f64::from(scan) * TAU / 60.0).sin();
                let is_under_way = (6..self.scans - 1).contains(&scan);
                if is_under_way && random(&mut luck) < self.miss {
                    truth.missed += 1;
                    continue;
                }
                truth.seen += 1;
                truth
                    .messages
                    .push(self.report(scan, range, turn, Some(number)));
                if is_under_way && random(&mut luck) < self.multiple {
                    truth.multiples += 1;
                    truth
                        .messages
                        .push(self.report(scan, range, turn + 0.002, Some(number)));
                }
                // Only an address or a discrete code gives a reflection away.
                let is_known = self.style == Style::Address || number % 3 != 0;
                if is_under_way && is_known && turn < 0.6 && random(&mut luck) < self.multiple {
                    truth.multiples += 1;
                    truth
                        .messages
                        .push(self.report(scan, range + 2.0, turn + 0.3, Some(number)));
                }
            }
        }
        for scan in 0..self.scans {
            for _ in 0..self.clutter {
                let range = 200.0 * random(&mut luck).sqrt();
                truth
                    .messages
                    .push(self.report(scan, range, random(&mut luck), None));
            }
            let time = self.start + f64::from(scan) * PERIOD;
            truth
                .messages
                .extend((self.sic == 2).then(|| (time, sector(0, of_day(time)))));
        }
        truth
            .messages
            .sort_by(|one, other| one.0.total_cmp(&other.0));
        truth
    }
}
