//! What goes wrong in the samples that are meant to fail.

use serde_json::{Value, json};

/// Changes the records of one category that a radar is about to send, so many seconds from the start.
pub type Tamper = fn(u8, f64, &mut Vec<Value>);

pub fn none(_cat: u8, _time: f64, _records: &mut Vec<Value>) {}

/// A feed for `check` to find fault with.
pub fn faulty(cat: u8, time: f64, records: &mut Vec<Value>) {
    match cat {
        // The link to the conventional radar is down for a while.
        1 | 2 if (50.0..90.0).contains(&time) => records.clear(),
        // That radar numbers its north markers like sectors.
        2 if records.len() == 2 => records[0]["I020"] = json!(0),
        // A sector message of the Mode S radar is lost.
        34 if time == 30.25 => records.clear(),
        // Its extended range sets in too early.
        48 => {
            for record in records.iter_mut().filter(|record| {
                record["I040"]["RHO"]
                    .as_f64()
                    .is_some_and(|rho| (200.0..256.0).contains(&rho))
            }) {
                record["RE"]["ERR"] = record["I040"]["RHO"].take();
                record["I040"]["RHO"] = json!(65_535.0 / 256.0);
            }
        }
        _ => {}
    }
}

/// The same feed after a software change, for `diff`.
pub fn upgraded(cat: u8, time: f64, records: &mut Vec<Value>) {
    if cat == 1 {
        // Azimuths are rounded another way, which does no harm.
        for theta in records
            .iter_mut()
            .map(|record| &mut record["I040"]["THETA"])
        {
            *theta = json!((theta.as_f64().unwrap_or(0.0) + 360.0 / 65_536.0) % 360.0);
        }
    } else if cat == 48 {
        // One track misses a scan, and another loses its callsign in one.
        records.retain(|record| record["I161"]["TRN"] != 102 || !(16.0..24.0).contains(&time));
        for record in records
            .iter_mut()
            .filter(|record| record["I161"]["TRN"] == 133 && (32.0..40.0).contains(&time))
        {
            record["I240"] = json!("");
        }
    }
}
