//! Chosen fields, CSV and GeoJSON.

use serde_json::{Value, json};

use crate::support::{block, north, run};

#[test]
fn csv_keeps_zeros_quotes_text_and_disarms_formulas() {
    // A CAT150 callsign of =A,"B and a line feed.
    let input = [
        block(48, "89 20 0102 004A 01 00000000000000 41"),
        block(150, "08 3D412C22420A20"),
        block(199, "80"),
    ]
    .concat();
    let expected = r#"squawk,I150/050,I250.BDS1,I010,error
"0112",,"[4]","{""SAC"":1,""SIC"":2}",
,"'=A,""B\x0A",,,
,,,,"CAT199 has no definition"
"#;
    assert_eq!(
        run(
            "-f csv --container raw --fields squawk,I150/050,I250.BDS1,I010,error",
            &input
        )
        .exits(1)
        .stdout,
        expected
    );
}

#[test]
fn documents_are_whole_even_without_records() {
    assert!(
        run("-f csv", b"")
            .exits(0)
            .stdout
            .starts_with("frame,tod,sac,sic,cat,type,time,track,")
    );
    assert_eq!(
        serde_json::from_str::<Value>(&run("-f geojson", &north(1.0)).stdout).unwrap()["features"],
        json!([])
    );
}

#[test]
fn geojson_has_longitude_first() {
    let track = block(62, "88 0102 00800000 FFC00000");
    let map: Value = serde_json::from_str(
        &run("-f geojson --fields sic", &track.repeat(2))
            .exits(0)
            .stdout,
    )
    .unwrap();
    let feature = json!({"type": "Feature", "geometry": {"type": "Point", "coordinates": [-22.5, 45.0]}, "properties": {"sic": 2}});
    assert_eq!(
        map,
        json!({"type": "FeatureCollection", "features": [feature, feature]})
    );
}

#[test]
fn fields_choose_keys_and_columns() {
    assert_eq!(
        run("--json --fields type,I010.SIC,fl", &north(1.0)).stdout,
        "{\"type\":\"north-marker\",\"I010.SIC\":2}\n"
    );
    assert_eq!(
        run("--fields sac,fl,I030", &north(1.0)).stdout,
        "sac  fl        I030\n1    -         1.0\n"
    );
    run("--fields sqawk", b"")
        .exits(2)
        .says("did you mean squawk?");
}
