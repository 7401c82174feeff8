//! The public library, as another crate sees it.

use std::io::Cursor;
use std::ops::ControlFlow;

use asterix_dump::Definitions;
use serde_json::json;

/// A CAT048 plot of source 1/2 at 100 NM and 90 degrees, and a block of an unknown category.
const BLOCKS: [u8; 14] = [48, 0, 10, 0x90, 1, 2, 0x64, 0x00, 0x40, 0x00, 222, 0, 4, 7];

#[test]
fn records_give_their_fields_and_nothing_is_lost() {
    let definitions = Definitions::default();
    let mut seen = Vec::new();
    let fields = ["sic", "I040", "range_nm", "callsign", "I062/105.LAT"].map(|name| definitions.field(name).unwrap());
    let recording = [BLOCKS[..10].repeat(8), BLOCKS.to_vec()].concat();
    let read = definitions.read(Cursor::new(recording), |entry| {
        seen.push(match entry {
            Ok(record) => {
                json!([record.category(), fields.each_ref().map(|field| record.get(field)), record.warnings()])
            }
            Err(undecodable) => json!([undecodable.to_string(), undecodable.bytes()]),
        });
        ControlFlow::Continue(())
    });
    read.unwrap();
    assert_eq!(seen[0], json!([48, [2, {"RHO": 100.0, "THETA": 90.0}, 100.0, null, null], []]));
    assert_eq!(seen[9..], [json!(["frame 10: CAT222 has no definition", [222, 0, 4, 7]])]);
}

#[test]
fn a_visitor_can_stop_and_mistakes_are_errors() {
    let definitions = Definitions::default();
    let mut count = 0;
    let mut first = |bytes: Vec<u8>| {
        definitions.read(Cursor::new(bytes), |_| {
            count += 1;
            ControlFlow::Break(())
        })
    };
    first(BLOCKS[..10].repeat(5)).unwrap();
    assert!(first(b"Dear colleague, this is a letter.\n".to_vec()).unwrap_err().to_string().contains("not ASTERIX"));
    assert_eq!(count, 1);
    assert!(definitions.field("calsign").unwrap_err().to_string().contains("callsign"));
}
