use std::fs::File;
use std::ops::ControlFlow;

use asterix_dump::Definitions;

/// Prints the callsign and the flight level of each report that has both.
fn main() -> Result<(), Box<dyn std::error::Error>> {
    let path = std::env::args()
        .nth(1)
        .unwrap_or_else(|| "samples/capture.pcap".to_owned());
    let definitions = Definitions::default();
    let callsign = definitions.field("callsign")?;
    let level = definitions.field("I048/090.FL")?;
    definitions.read(File::open(path)?, |entry| {
        match entry.map(|record| record.get(&callsign).zip(record.get(&level))) {
            Ok(Some((callsign, level))) => println!("{callsign} at FL {level}"),
            Ok(None) => {}
            Err(undecodable) => eprintln!("{undecodable}"),
        }
        ControlFlow::Continue(())
    })?;
    Ok(())
}
