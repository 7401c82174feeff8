//! `-w` and `encode`.

use serde_json::json;

use crate::support::{Scratch, block, frame, json, north, pcap, run};

fn mixed() -> Vec<u8> {
    [
        north(1.0),
        block(1, "E0 0102 20 3200 4000  70 A0 0007 1900 8000  60 A0 0008"),
        block(1, "40 20"),
    ]
    .concat()
}

#[test]
fn a_record_cut_off_from_its_source_gets_it() {
    assert_eq!(run("-w -", &mixed()).exits(0).bytes, mixed());
    let tracks = block(1, "F0 0102 A0 0007 1900 8000  60 A0 0008");
    assert_eq!(run("-w - --type track", &mixed()).exits(0).bytes, tracks);
    let lines = run("--json --type track", &mixed()).bytes;
    assert_eq!(run("encode -o -", &lines).exits(0).bytes, tracks);
}

#[test]
fn a_capture_keeps_its_times_and_addresses() {
    let scratch = Scratch::new();
    let capture = pcap(&[frame(4001, &mixed()), frame(4002, &north(2.0))]);
    let written = scratch.path("w.pcap");
    let encoded = scratch.path("e.pcap");
    let before = run("--json", &capture);
    assert_eq!(run(&format!("-w {written}"), &capture).exits(0).stdout, "");
    run(&format!("encode -o {encoded}"), &before.bytes).exits(0);
    for file in [written, encoded] {
        assert_eq!(run(&format!("--json {file}"), b"").stdout, before.stdout);
    }
}

#[test]
fn an_input_is_never_overwritten_and_a_failed_run_leaves_nothing() {
    let scratch = Scratch::new();
    let input = scratch.file("in", north(1.0));
    let old = scratch.file("old", "kept");
    std::fs::hard_link(&input, scratch.path("link")).unwrap();
    run(&format!("{input} -w {}", scratch.path("link")), b"")
        .exits(2)
        .says("is an input");
    run(&format!("{input} {} -w {old}", scratch.path("absent")), b"")
        .exits(2)
        .says("no file was written");
    run(
        &format!("encode -o {old}"),
        b"{\"cat\":2,\"items\":{}}\n{\"cat\":2}",
    )
    .exits(2);
    assert_eq!(
        (
            std::fs::read(input).unwrap(),
            std::fs::read_to_string(old).unwrap()
        ),
        (north(1.0), "kept".into())
    );
    assert_eq!(std::fs::read_dir(scratch.path("")).unwrap().count(), 3);
}

#[test]
fn encode_reads_what_jq_and_windows_make_of_json_lines() {
    let lines = run("--json", &mixed()).lines();
    let pretty = format!("\u{FEFF}{:#}", serde_json::Value::from(lines)).replace('\n', "\r\n");
    for text in [
        pretty.encode_utf16().flat_map(u16::to_le_bytes).collect(),
        pretty.into_bytes(),
    ] {
        assert_eq!(run("encode -o -", &text).exits(0).bytes, mixed());
    }
}

#[test]
fn oddities_survive_the_round_trip() {
    let padded = [
        block(48, "81 40 0102 042000000000"),
        block(199, "80 0102"),
        block(2, "C0 0102 01 FF"),
    ]
    .concat();
    assert_eq!(
        run("encode -o -", &run("--json --container raw", &padded).bytes)
            .exits(0)
            .bytes,
        padded
    );
    let spare = block(48, "89 00 0102 1FC0");
    let line = run("--json --raw", &spare).stdout;
    assert_eq!(run("encode -o -", line.as_bytes()).bytes, spare);
    assert_eq!(
        run("encode -o -", line.replace("7700", "7600").as_bytes()).bytes,
        block(48, "88 0102 0F80")
    );
}

#[test]
fn what_does_not_fit_is_refused_with_line_and_path() {
    for (items, message) in [
        (
            r#"{"I040":{"RHO":256}}"#,
            "line 2: items.I040.RHO: 256 does not fit: the field holds 0 to 255.99609375 NM",
        ),
        (
            r#"{"I040":{"RH0":1}}"#,
            "items.I040.RH0: unknown key; did you mean RHO?",
        ),
        (
            r#"{"I070":{"MODE3A":"7800"}}"#,
            "expected a string of 4 octal digits",
        ),
        (
            r#"{"I250":[{},{"BDS1":1.5}]}"#,
            "items.I250[1].BDS1: expected a whole number",
        ),
        (r#"{"I240":"TOOLONGNAME"}"#, "up to 8"),
        (r#"{},"sack":1"#, "line 2: sack: unknown key"),
        ("{,}", "line 2: key must be a string"),
    ] {
        run(
            "encode -o -",
            format!("\n{{\"cat\":48,\"items\":{items}}}").as_bytes(),
        )
        .exits(2)
        .says(message);
    }
    run(
        "encode -o -",
        br#"{"cat":1,"items":{"I020":{"TYP":0},"I161":1}}"#,
    )
    .exits(2)
    .says("the plot UAP");
}

#[test]
fn a_packets_time_may_be_given_in_any_zone() {
    let scratch = Scratch::new();
    let line = br#"{"ts":"2024-02-28 20:30:00.5-03:30","cat":2,"items":{"I000":1}}"#;
    run(&format!("encode -o {}", scratch.path("a.pcap")), line).exits(0);
    run(&format!("--json {}", scratch.path("a.pcap")), b"").shows("2024-02-29T00:00:00.500000Z");
}

#[test]
fn keys_come_in_any_order_but_only_once() {
    let sorted = r#"{"items":{"I250":[{"BDS2":0,"BDS1":4,"MBDATA":"00000000000001"}],"I130":{"SAM":-1,"SRR":2},
        "I020":{"TST":1,"TYP":5},"I010":{"SIC":2,"SAC":1}},"cat":48}"#;
    let expected = block(48, "A3 20 0102 A1 80 60 02 FF 01 00000000000001 40");
    assert_eq!(
        run("encode -o -", sorted.as_bytes()).exits(0).bytes,
        expected
    );
    let twice = r#"{"cat":48,"items":{"I140":1,"I140":2}}"#;
    run("encode -o -", twice.as_bytes())
        .exits(2)
        .says("line 1: items.I140: this key is given twice");
}

#[test]
fn a_field_is_refused_the_second_time_wherever_it_stands() {
    for (item, path) in [
        (r#""I010":{"SAC":1,"SAC":2,"SIC":3}"#, "I010.SAC"),
        (r#""I010":{"SIC":3,"SAC":1,"SIC":2}"#, "I010.SIC"),
        (r#""I010":{"SAC":1,"SIC":3,"SAC":1}"#, "I010.SAC"),
        (r#""I020":{"TYP":1, "TST":0, "TYP":2}"#, "I020.TYP"),
        (r#""I250":[{"BDS1":4,"BDS1":5}]"#, "I250[0].BDS1"),
    ] {
        let line = format!(r#"{{"cat":48,"items":{{{item},"I140":43200.0078125,"I161":{{}}}}}}"#);
        run("encode -o -", line.as_bytes())
            .exits(2)
            .says(&format!("items.{path}: this key is given twice"));
    }
}

#[test]
fn whole_numbers_may_have_a_point_as_data_tools_write_them() {
    let line = r#"{"frame":7.0,"cat":2.0,"items":{"I000":1.0}}"#;
    let read = json(line.as_bytes()).exits(0);
    assert_eq!(read.column("frame"), json!([7]));
    assert_eq!(read.column("type"), json!(["north-marker"]));
    run("encode -o -", line.replace("2.0", "2.5").as_bytes())
        .exits(2)
        .says("line 1: cat: expected a number from 0 to 255, found 2.5");
}

#[test]
fn an_unknown_source_of_a_time_is_refused() {
    let line = br#"{"cat":1,"tod":5.0,"tod_from":"servce","items":{"I020":{"TYP":0}}}"#;
    run("encode -o -", line)
        .exits(2)
        .says(r#"line 1: tod_from: expected "service", "capture" or "azimuth", found "servce""#);
}

#[test]
fn an_error_of_syntax_shows_the_text_around_it() {
    let long = r#"{"cat":48,"items":{"I040":{"RHO":NaN,"THETA":10.5},"I140":1}}"#;
    let pretty = "\n{\r\n  \"cat\": 48,\r\n  \"tod\": NaN,\r\n  \"items\": {}\r\n}";
    let accented = r#"{"file":"éééééééééé"x,"cat":48,"items":{}}"#;
    for (text, message) in [
        (long, r#"near `{"I040":{"RHO":NaN,"THETA":10.5},`"#),
        (pretty, r#"line 4: expected value, near `"tod": NaN,`"#),
        (accented, r#"ééé"x,"cat":48"#),
    ] {
        run("encode -o -", text.as_bytes()).exits(2).says(message);
    }
}

#[test]
fn an_error_far_into_a_long_text_has_its_line() {
    let line = "{\"cat\":2,\"items\":{\"I000\":1,\"I030\":1}}\n";
    let text = line.repeat(60_000) + &line.replace("1}", "-1}") + &line.repeat(30_000);
    for threads in [1, 4] {
        run(&format!("encode -o - --threads {threads}"), text.as_bytes())
            .exits(2)
            .says("line 60001: items.I030");
    }
}

#[cfg(target_os = "linux")]
#[test]
#[ignore = "needs unshare, and the right to make a mount namespace"]
fn a_bind_mounted_file_is_written_through() {
    let scratch = Scratch::new();
    let real = scratch.file("real.ast", "old");
    let mounted = scratch.file("mounted.ast", "");
    let input = scratch.file("input.ast", north(1.0));
    let script = r#"mount --bind "$1" "$2" && exec "$0" "$3" -w "$2""#;
    let status = std::process::Command::new("unshare")
        .args(["--mount", "--map-root-user", "sh", "-c", script])
        .args([env!("CARGO_BIN_EXE_asterix-dump"), &real, &mounted, &input])
        .status();
    assert!(status.unwrap().success());
    assert_eq!(std::fs::read(real).unwrap(), north(1.0));
}
