use serde_json::{Value, json};

use crate::support::{Run, Scratch, block, frame, north, pcap, run, ticks};

/// The plot of this number, without a track number. They all differ in range and code.
fn plot(source: u8, number: u32) -> Vec<u8> {
    let rho = (number * 7919) as u16;
    let theta = (number * 611) as u16;
    let code = number * 37 % 4096;
    block(
        1,
        &format!(
            "F2 01{source:02X} 20 {rho:04X} {theta:04X} {code:04X} {}",
            ticks(f64::from(number) / 8.0, 2)
        ),
    )
}

fn diff(args: &str, a: &[u8], b: &[u8]) -> Run {
    let scratch = Scratch::new();
    run(&format!("diff --json {} - {args}", scratch.file("a", a)), b)
}

fn kinds(run: &Run) -> Vec<(String, Value, Value)> {
    run.lines()
        .iter()
        .map(|line| {
            (
                line["kind"].as_str().unwrap().to_owned(),
                line["frame_a"].clone(),
                line["frame_b"].clone(),
            )
        })
        .collect()
}

#[test]
fn packaging_and_interleaving_do_not_count() {
    let mixed: Vec<_> = (0..300)
        .map(|n| frame(4001, &plot((n % 3) as u8, n)))
        .collect();
    let sorted: Vec<u8> = (0..3)
        .flat_map(|source| {
            (source..300)
                .step_by(3)
                .flat_map(move |n| plot(source as u8, n))
        })
        .collect();
    let golden = run("--json --derived", &pcap(&mixed)).bytes;
    for a in [pcap(&mixed), golden] {
        diff("", &a, &sorted)
            .exits(0)
            .says("No difference in 300 records");
    }
}

#[test]
fn a_quarter_of_a_million_records_can_wait_for_their_partners() {
    let [first, second] = [1, 2].map(|source| {
        let plots = (0..125_000).flat_map(|number| plot(source, number));
        plots.collect::<Vec<u8>>()
    });
    let a = [&first[..], &second].concat();
    let b = [&second[..], &first].concat();
    diff("", &a, &b)
        .exits(0)
        .says("No difference in 250000 records");
}

#[test]
fn scattered_edits_are_each_one_difference() {
    let mut rng = fastrand::Rng::with_seed(9);
    let mut b = Vec::new();
    let mut expected = Vec::new();
    for n in 0..3000 {
        let mut record = plot(1, n);
        let here = (json!(n + 1), json!(b.len() + 1));
        match rng.u8(..40) {
            0 => {
                expected.push(("missing".to_owned(), here.0, Value::Null));
                continue;
            }
            1 => {
                record[rng.usize(7..11)] ^= 1 << rng.u8(..8);
                expected.push(("changed".to_owned(), here.0, here.1));
            }
            2 if expected.last().is_none_or(|last| last.1 != n) => {
                expected.push(("extra".to_owned(), Value::Null, here.1));
                b.push(plot(1, 50_000 + n));
            }
            _ => {}
        }
        b.push(record);
    }
    let a: Vec<u8> = (0..3000).flat_map(|n| plot(1, n)).collect();
    assert_eq!(kinds(&diff("", &a, &b.concat()).exits(1)), expected);
}

#[test]
fn messages_that_recur_do_not_mislead() {
    let sectors: Vec<_> = (0..200)
        .map(|n| block(2, &format!("E0 0102 02 {:02X}", n * 8 % 256)))
        .collect();
    let lost = [&sectors[..70], &sectors[71..]].concat();
    assert_eq!(
        kinds(&diff("", &sectors.concat(), &lost.concat())),
        [("missing".to_owned(), json!(71), Value::Null)]
    );
}

#[test]
fn a_change_has_paths_values_and_frames() {
    let [a, b] = ["3200 FFFF", "3202 0001"]
        .map(|position| [north(1.0), block(1, &format!("E0 0102 20 {position}"))].concat());
    let line = diff("", &a, &b).exits(1).lines().remove(0);
    assert_eq!(
        (&line["paths"], &line["frame_b"]),
        (&json!(["I040.RHO", "I040.THETA"]), &json!(2))
    );
    assert_eq!(
        (&line["a"]["I040.RHO"], &line["b"]["I040.RHO"]),
        (&json!(100.0), &json!(100.015625))
    );
    diff("--ignore I040", &a, &b).exits(0);
    diff("--tolerance range_nm=0.02,I001/040.THETA=0.02", &a, &b).exits(0);
    assert_eq!(
        diff("--tolerance I040.RHO=0.01,I040.THETA=0.02", &a, &b).column("paths"),
        json!([["I040.RHO"]])
    );
    diff("--ignore I040.RHOO", &a, &b)
        .exits(2)
        .says("did you mean RHO?");
    diff("--ignore sic", &plot(1, 1), &plot(2, 1)).exits(0);
}

#[test]
fn when_every_record_changes_a_lost_one_is_still_found() {
    let shifted = |n: u32| {
        let mut record = plot(1, n);
        record[8] ^= 1;
        record
    };
    let (a, b): (Vec<u8>, Vec<u8>) = (
        (0..500).flat_map(|n| plot(1, n)).collect(),
        (0..500).filter(|&n| n != 200).flat_map(shifted).collect(),
    );
    let found = kinds(&diff("", &a, &b));
    assert_eq!(
        (found.len(), &found[200]),
        (500, &("missing".to_owned(), json!(201), Value::Null))
    );
}

#[test]
fn a_faulty_golden_file_is_trouble_not_a_difference() {
    diff("", b"{\"cat\":2,\"items\":{\"I999\":1}}", &north(1.0))
        .exits(2)
        .says("line 1: items.I999: unknown key");
}
