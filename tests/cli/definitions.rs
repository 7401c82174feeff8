//! The user's own definitions, the `spec` command, and Mode S registers.

use serde_json::json;

use crate::support::{Scratch, block, run};

const AST: &str = r#"asterix 201 "Gauges"
edition 1.0
date 2025-01-01
preamble
    Prose may look like
        element 8

items

    000 "Message Type"
        definition
            Any text.
        element 8
            table
                1: Water Level Message
    010 "Source"
        group
            SAC ""
                element 8
                    raw
            SIC ""
                element 8
                    raw
    020 "Time of Day"
        element 24
            unsigned quantity 1/2^7 "s" < 86400
    030 "Level"
        extended
            FINE ""
                element 1
                    raw
            H ""
                element 6
                    case 030/FINE
                        1:
                            signed quantity 1/10 "m"
                        default:
                            signed quantity 1 "m"
            -

uap
    010
    000
    020
    030
"#;

#[test]
fn the_documented_example_is_a_working_category() {
    let manual = include_str!("../../docs/definitions.md");
    let scratch = Scratch::new();
    let spec = scratch.file(
        "wind.def",
        manual
            .split("```def\n")
            .nth(1)
            .unwrap()
            .split("```")
            .next()
            .unwrap(),
    );
    let input = block(200, "F8 0102 01 000080 C0 4000 007B");
    let line = run(&format!("--json --type wind --spec {spec}"), &input)
        .exits(0)
        .lines()
        .remove(0);
    assert_eq!(
        (&line["edition"], &line["tod"]),
        (&json!("1.1"), &json!(1.0))
    );
    assert_eq!(
        (&line["items"]["I030"], &line["items"]["I040"]),
        (
            &json!({"HEAT": 1, "ICE": 1}),
            &json!({"DIR": 90.0, "SPD": 12.3})
        )
    );
    run(&format!("--spec {spec}"), &input)
        .shows("speed 12.30 kt")
        .shows("heating");
}

#[test]
fn an_ast_file_gets_types_and_a_time_without_declaring_them() {
    let scratch = Scratch::new();
    scratch.file(
        "cat-1.0.ast",
        format!("\u{FEFF}{}", AST.replace('\n', "\r\n")),
    );
    let line = run(
        &format!("--json --spec {}", scratch.path("")),
        &block(201, "F0 0102 01 000100 FA"),
    )
    .exits(0)
    .lines()
    .remove(0);
    assert_eq!(
        (&line["type"], &line["tod"], &line["items"]["I030"]),
        (
            &json!("water-level"),
            &json!(2.0),
            &json!({"FINE": 1, "H": -0.3})
        )
    );
}

#[test]
fn a_new_edition_and_a_vendors_field_build_on_the_built_in_ones() {
    let scratch = Scratch::new();
    scratch.file(
        "a.def",
        "expansion 2\nedition 1.0\nSP\n  NAME ascii40 \"Name\"",
    );
    scratch.file(
        "b.def",
        "category 2\nedition 1.3 from 1.2\n110 s8 \"New\"\nuap : 010 000 110 SP\nshow name SP.NAME",
    );
    let spec = format!("--spec {}", scratch.path(""));
    let input = block(2, "F0 0102 01 FF 07 411B229BE9 77");
    let line = run(&format!("--json {spec} --edition 2=1.3"), &input)
        .exits(0)
        .shows(r#""A\u001B\"\u009Bé""#)
        .lines()
        .remove(0);
    assert_eq!(
        (
            &line["type"],
            &line["items"]["I110"],
            &line["items"]["SP"]["extra"]
        ),
        (&json!("north-marker"), &json!(-1), &json!("77"))
    );
    for view in ["table", "hex"] {
        run(&format!("-f {view} {spec} --edition 2=1.3"), &input).shows(r#"A\x1B"\x9Bé"#);
    }
}

#[test]
fn a_bad_file_gets_file_line_and_cause() {
    let bomb: String = (1..30)
        .map(|n| format!("piece p{n}\n  A @p{0}\n  B @p{0}\n  C @p{0}\n", n - 1))
        .collect();
    let deep: String = (0..40)
        .map(|depth| format!("{}A\n", " ".repeat(depth)))
        .collect();
    for (text, expected) in [
        (
            AST.replace("element 6", "element 5"),
            "bad:39: this extent has 7 bits",
        ),
        (
            AST.replace("    020\n", "    021\n"),
            "bad:41: the UAP names item 021",
        ),
        (
            "category 2\nedition 9.0 from 1.2\nmark X if I030.NO".to_owned(),
            "bad:3: I030 has no field NO",
        ),
        (
            "expansion 1\nedition 1.0\nRE compound 1\n  A u8".to_owned(),
            "bad:3: CAT001 has no explicit-length item RE",
        ),
        (
            format!("category 9\npiece p0 u8\n{bomb}"),
            "expands to at most",
        ),
        (format!("category 9\nedition 1.0\n{deep}"), "nest at most"),
        ("#".repeat(3 << 20), "at most 2 MiB"),
    ] {
        let scratch = Scratch::new();
        run(&format!("--spec {}", scratch.file("bad", text)), b"")
            .exits(2)
            .says(expected);
    }
}

#[test]
fn spec_lists_and_explains() {
    assert_eq!(run("spec --json", b"").lines().len(), 32);
    run("spec 1 120", b"").shows("is already");
    run("spec", b"")
        .exits(0)
        .shows("1.30 1.31 1.32")
        .shows("1.11 1.12 1.13");
    run("spec 1", b"")
        .shows("The track UAP, if I020.TYP is 1")
        .shows("Types: plot, track");
    // REF 1.13, 2.8: TIMEOFDAYSCN is bits 48 to 25 of an entry.
    let table = run("spec 48 RE/RTC", b"").stdout;
    let row = table
        .lines()
        .find(|row| row.contains("TIMEOFDAYSCN"))
        .unwrap();
    assert_eq!(
        row.split_whitespace().take(5).collect::<Vec<_>>(),
        ["TIMEOFDAYSCN", "48-25", "unsigned", "1/128", "s"]
    );
    let rho = &run("spec I048/40 --json", b"").lines()[0]["fields"][0];
    assert_eq!(
        (&rho["name"], &rho["bits"], &rho["lsb"], &rho["unit"]),
        (&json!("RHO"), &json!(16), &json!(1.0 / 256.0), &json!("NM"))
    );
    run("spec 48 RE/RCT", b"")
        .exits(2)
        .says("RE has no field RCT");
    run("spec 99", b"")
        .exits(2)
        .says("the categories are 0, 1, 2");
    run("--json spec", b"").exits(2).says("go after `spec`");
}

#[test]
fn the_hex_view_decodes_registers_and_gray_codes() {
    // The values are those that pyModeS gives.
    let registers = "03 85E42F31300000 40  81951536E024D4 50  00000000000000 60";
    run(
        "--hex",
        &block(48, &format!("81 21 10 0102 {registers} 020A0000")),
    )
    .exits(0)
    .shows("BDS 4,0 Selected Vertical Intention")
    .shows("MCP = 3008 ft")
    .shows("BARO = 1020.0 hPa")
    .shows("ROLL = 2.109375°")
    .shows("GS = 438 kt")
    .shows("IAS: no data")
    .shows("Mode-C Reply in Gray Notation: 0 ft");
}

#[test]
fn narrow_numbers_are_right_at_any_bit_and_after_an_extent_of_spare_bits() {
    let definition = [
        "category 200\nedition 1.0",
        "010 \"Odd\"\n  A s3 1/4 m \"A\"\n  B u8 \"B\"\n  C s5 1/10 m \"C\"",
        "020 extended \"Late\"\n  spare 7\n  fx\n  D u7 \"D\"\n  fx",
        "030 s8 1/2 m \"Octet\"\nuap : 010 020 030",
    ];
    let scratch = Scratch::new();
    let input = block(200, "E0 BF3F 01FE 81  60 00 7F");
    let spec = scratch.file("odd.def", definition.join("\n"));
    let first =
        json!({"I010": {"A": -0.75, "B": 249, "C": -0.1}, "I020": {"D": 127}, "I030": -63.5});
    let items = run(&format!("--json --spec {spec}"), &input)
        .exits(0)
        .column("items");
    assert_eq!(items, json!([first, {"I020": {}, "I030": 63.5}]));
    let fields = format!("--spec {spec} --fields I010.B,I010.A,I020.D");
    run(&format!("--json {fields}"), &input).shows(r#"{"I010.B":249,"I010.A":-0.75,"I020.D":127}"#);
    run(&format!("-f csv {fields}"), &input).shows("249,-0.75,127\n,,\n");
}

fn with_definition(text: &str, options: &[&str], input: &[u8]) -> crate::support::Run {
    let scratch = Scratch::new();
    crate::support::run_args(
        &[options, &["--spec", &scratch.file("own.def", text)]].concat(),
        input,
    )
}

#[test]
fn a_piece_named_like_a_built_in_one_leaves_built_in_categories_alone() {
    for piece in ["angle u16 1/100 ° \"A\"", "flag u8 \"Mine\""] {
        let plot = block(48, "B0 0102 20 3200 4000");
        with_definition(&format!("pieces\npiece {piece}\n"), &["--json"], &plot)
            .exits(0)
            .shows(r#""THETA":90.0"#);
    }
}

#[test]
fn an_sp_holds_a_list_between_other_fields() {
    let text = "expansion 048\nedition 1.0\nSP\n  A u8 \"A\"\n  L list u8 \"L\"\n  B u16 \"B\"\n";
    let report = block(48, "81 01 01 04 0102 07 09 02 1446 0102");
    let line = with_definition(text, &["--json"], &report)
        .exits(0)
        .shows(r#""SP":{"A":9,"L":[20,70],"B":258}"#)
        .bytes;
    assert_eq!(
        with_definition(text, &["encode", "-o", "-"], &line).bytes,
        report
    );
    with_definition(text, &["--hex"], &report).shows("2 entries");
    let partial = br#"{"cat":48,"items":{"SP":{"A":1,"B":2}}}"#;
    with_definition(text, &["encode", "-o", "-"], partial)
        .exits(2)
        .says("SP.L: this field cannot be left out");
}

#[test]
fn a_mark_on_a_position_needs_no_filter_and_cannot_ask_for_the_notes() {
    let plot = block(48, "94 0102 3200 4000 0190");
    with_definition(
        "rules 48\nmark NORTH if lat > 0\n",
        &["--site", "1/2=48,2"],
        &plot,
    )
    .shows("NORTH");
    with_definition("rules 48\nmark AGAIN if notes\n", &[], &plot)
        .exits(2)
        .says("`notes` depends on this line");
}

#[test]
fn a_field_whose_name_starts_like_a_list_is_no_member_of_it() {
    let text =
        "category 200\nedition 1.0\n020 compound\n  ID list u8\n  IDX u8\n300 u8\nuap : 020 300\n";
    let report = block(200, "C0 C0 02 0102 07 07");
    for condition in [
        "any(I020.ID, I020.ID == 2 && I020.IDX == 7)",
        "I020.IDX == I300",
    ] {
        assert_eq!(
            with_definition(text, &["--json", "--where", condition], &report)
                .exits(0)
                .lines()
                .len(),
            1
        );
    }
}

#[test]
fn an_unknown_subfield_costs_only_what_follows_it() {
    // ERR and subfield 8, which edition 1.11 lacks; then RPC with SCO and an unknown fifth subfield, before ERR.
    let outer = run(
        "--json --ref-edition 48=1.11",
        &block(48, "81 01 01 02 0102 06 09 012C00 AA"),
    );
    outer
        .shows(r#""RE":{"ERR":300.0,"extra":"AA","unread":[8]}"#)
        .shows("edition 1.11 of the expansion field");
    let inner = run(
        "--json",
        &block(48, "81 01 01 02 0102 08 18 88 05 AA 012C00"),
    );
    inner.shows(r#""RE":{"RPC":{"SCO":5,"unread":[5]},"extra":"AA012C00","unread":[5]}"#);
}

const TARGETS: &str = r#"category 200 "Targets"
edition 1.0
010 extended "Status"
  KIND u2 "Kind"
  WEAK u1 "Weak"
  spare 4
  fx
  LOST u1 "Lost"
  AGE u14 "Age"
  fx
  spare 7
  fx
020 u8 "Quality"
030 s8 1/2 m "East"
040 s8 1/2 m "North"
uap : 010 020 030 040
derive x : I030
derive y : I040
mark weak if I010.WEAK == 1
mark lost if I010.LOST == 1
"#;

/// A key of the line for each of these records of [`TARGETS`], with further declarations.
fn of_targets(declarations: &str, key: &str, records: &str) -> serde_json::Value {
    let text = format!("{TARGETS}{declarations}");
    with_definition(&text, &["--json", "--derived"], &block(200, records))
        .exits(0)
        .column(key)
}

#[test]
fn an_extended_item_can_end_after_each_extent() {
    let items = of_targets("", "items", "C0 40 FF  C0 41 0102 FF  C0 41 0103 00 FF");
    let short = json!({"I010": {"KIND": 1, "WEAK": 0}, "I020": 255});
    let long = json!({"I010": {"KIND": 1, "WEAK": 0, "LOST": 0, "AGE": 129}, "I020": 255});
    assert_eq!(items, json!([short, long, long]));
}

#[test]
fn a_flag_is_noted_only_within_its_item() {
    let derived = of_targets("", "derived", "C0 00 FF  C0 20 FF  C0 01 8000 00");
    assert_eq!(
        derived,
        json!([null, {"notes": ["weak"]}, {"notes": ["lost"]}])
    );
}

#[test]
fn an_x_needs_a_y_even_if_another_item_holds_that() {
    let derived = of_targets("", "derived", "20 03  10 FD  30 03 FD");
    assert_eq!(derived, json!([null, null, {"x": 1.5, "y": -1.5}]));
}

#[test]
fn a_detection_may_rest_on_one_field_or_on_several() {
    let records = "80 00  80 40  80 80  C0 C0 09  40 09";
    let detections = |secondary: &str| {
        let text = format!("detected primary if I010.KIND >= 2\ndetected secondary if {secondary}");
        let derived = of_targets(&text, "derived", records);
        let all = derived.as_array().unwrap().iter();
        all.map(|derived| derived["detection"].clone())
            .collect::<serde_json::Value>()
    };
    assert_eq!(
        detections("I010.KIND == 1 || I010.KIND == 3"),
        json!([null, "secondary", "primary", "combined", null])
    );
    assert_eq!(
        detections("I020 > 8"),
        json!([null, null, "primary", "combined", "secondary"])
    );
    assert_eq!(
        detections("!(I010.KIND == 2)"),
        json!(["secondary", "secondary", "primary", "combined", "secondary"])
    );
}
