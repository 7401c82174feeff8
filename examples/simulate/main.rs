//! Writes the sample recordings: two radars watch the same invented traffic. The output never varies.
//!
//! - `cargo run --example simulate -- samples`: the samples, into that directory
//! - `cargo run --example simulate -- long.pcap 86400`: one capture of so many seconds

mod capture;
mod faults;
mod radar;
mod traffic;

use std::fs::File;
use std::io::{BufWriter, Write};
use std::path::Path;

use anyhow::{Result, bail};
use asterix_dump::Definitions;

use faults::Tamper;
use radar::{Datagram, Radar};
use traffic::Traffic;

const SAMPLE_SECONDS: f64 = 330.0;

/// Hands over the datagrams of both radars, in the order of their arrival.
fn simulate(
    seconds: f64,
    tamper: Tamper,
    mut receive: impl FnMut(&Datagram) -> Result<()>,
) -> Result<()> {
    let definitions = Definitions::default();
    let traffic = Traffic::new();
    let mut radars = [Radar::mode_s(), Radar::conventional()];
    loop {
        let next = usize::from(radars[1].next_sector() < radars[0].next_sector());
        let radar = &mut radars[next];
        if radar.next_sector() > seconds {
            return Ok(());
        }
        let datagram = radar.turn(&traffic, &definitions, tamper)?;
        if !datagram.payload.is_empty() {
            receive(&datagram)?;
        }
    }
}

fn write_capture(path: &Path, seconds: f64, tamper: Tamper) -> Result<()> {
    let mut file = BufWriter::new(File::create(path)?);
    capture::header(&mut file)?;
    simulate(seconds, tamper, |datagram| {
        capture::packet(&mut file, datagram)
    })?;
    Ok(file.flush()?)
}

fn write_samples(directory: &Path) -> Result<()> {
    write_capture(
        &directory.join("capture.pcap"),
        SAMPLE_SECONDS,
        faults::none,
    )?;
    write_capture(&directory.join("faulty.pcap"), 120.0, faults::faulty)?;
    write_capture(&directory.join("upgraded.pcap"), 60.0, faults::upgraded)?;
    let mut raw = Vec::new();
    simulate(60.0, faults::none, |datagram| {
        Ok(raw.write_all(&datagram.payload)?)
    })?;
    Ok(std::fs::write(directory.join("recording.ast"), raw)?)
}

fn main() -> Result<()> {
    match &std::env::args().skip(1).collect::<Vec<_>>()[..] {
        [directory] => write_samples(Path::new(directory)),
        [file, seconds] => write_capture(Path::new(file), seconds.parse()?, faults::none),
        _ => bail!("usage: simulate DIRECTORY, or simulate FILE SECONDS"),
    }
}
