//! What `check` notices about a whole feed, and what `diff` allows for in a replayed one.

use crate::radar::{Radar, Style, random};
use crate::support::{Run, Scratch, block, frame, north, plot, run, sector, ticks, timed_pcap};

type Messages = Vec<(f64, Vec<u8>)>;

fn raw(messages: &Messages) -> Vec<u8> {
    messages
        .iter()
        .flat_map(|(_, bytes)| bytes.clone())
        .collect()
}

fn rules(input: &[u8]) -> Vec<String> {
    let lines = run("check --json --allow cat0* -", input).lines();
    let mut rules: Vec<_> = lines
        .iter()
        .map(|line| line["rule"].as_str().unwrap().to_owned())
        .collect();
    rules.dedup();
    rules
}

fn tracks() -> Messages {
    Radar::new(Style::Address).run().messages
}

#[test]
fn nothing_to_check_or_compare_is_a_failure() {
    run("check -", b"").exits(1).shows("no-records");
    run("check --source 9/9 -", &north(1.0))
        .exits(1)
        .shows("no-records");
    run("check --allow no-records -", b"").exits(0);
    diff(&tracks(), &tracks(), "--source 9/9")
        .exits(1)
        .shows("Neither side has a record");
}

#[test]
fn a_bad_state_is_one_finding_with_its_duration() {
    let marker = |turn: u32| {
        let status = if (10..=20).contains(&turn) {
            "80"
        } else {
            "00"
        };
        block(
            34,
            &format!(
                "E4 0102 01 {} 80 {status}",
                ticks(f64::from(100 + 4 * turn), 3)
            ),
        )
    };
    let input: Vec<u8> = (0..30).flat_map(marker).collect();
    let lines = run("check --json -", &input).lines();
    assert_eq!((lines.len(), &lines[0]["frame"]), (1, &11.into()));
    assert_eq!(
        lines[0]["message"],
        "The source reports NOGO from here on, for 40.0 s in 11 messages"
    );
    run("check --strict --allow sensor-*@1/2 -", &input).exits(0);
    run("check --strict --allow sensor-state@1/3 -", &input).exits(1);
    run("check --allow censor-* -", &input)
        .exits(2)
        .says("no rule");
}

#[test]
fn a_radar_that_goes_blind_or_lets_an_aircraft_leap_is_noticed() {
    assert_eq!(rules(&raw(&tracks())), [""; 0]);
    let mut blind = tracks();
    blind.retain(|(time, bytes)| *time < 36_100.0 || bytes[0] != 48);
    assert_eq!(rules(&raw(&blind)), ["no-targets"]);
    let mut leaping = tracks();
    let (_, report) = leaping
        .iter_mut()
        .find(|(time, bytes)| *time > 36_100.0 && bytes[0] == 48)
        .unwrap();
    report[11] += 60;
    assert_eq!(rules(&raw(&leaping)), ["position-jump"]);
}

#[test]
fn markers_are_held_against_the_period_the_sectors_and_the_plots() {
    let turns = |messages: &dyn Fn(f64) -> Vec<u8>| {
        (0..10)
            .flat_map(|turn| messages(f64::from(100 + 4 * turn)))
            .collect::<Vec<u8>>()
    };
    assert_eq!(
        rules(&turns(&|time| if time == 120.0 {
            vec![]
        } else {
            north(time)
        })),
        ["north-missing"]
    );
    assert_eq!(
        rules(&turns(&|time| block(
            2,
            &format!("D8 0102 01 {} 0600", ticks(time, 3))
        ))),
        ["period-mismatch"]
    );
    let south = |after: f64| {
        turns(&|time| {
            [
                sector(0, time),
                block(2, &format!("D0 0102 03 {}", ticks(time + after, 3))),
            ]
            .concat()
        })
    };
    assert_eq!(
        (rules(&south(2.0)), rules(&south(1.0))),
        (vec![], vec!["period-mismatch".to_owned()])
    );
    let counted = |plots: u32| {
        let marker = |time: f64| block(2, &format!("D1 80 0102 01 {} 01 0814", ticks(time, 3)));
        turns(&|time| {
            marker(time)
                .into_iter()
                .chain((0..plots).flat_map(|n| plot(time + f64::from(n) / 8.0)))
                .collect()
        })
    };
    assert_eq!(
        (rules(&counted(19)), rules(&counted(10))),
        (vec![], vec!["plot-count".to_owned()])
    );
}

#[test]
fn a_clock_that_steps_is_noticed_and_one_that_is_off_is_explained() {
    let capture = |delay: &dyn Fn(f64) -> f64| {
        let packets: Vec<_> = tracks()
            .iter()
            .map(|(time, bytes)| (time + delay(*time), frame(4001, bytes)))
            .collect();
        timed_pcap(1, 65_535, &packets)
    };
    assert_eq!(
        rules(&capture(&|time| if time > 36_100.0 { 2.0 } else { 0.0 })),
        ["clock-step"]
    );
    let late = capture(&|_| 3600.0);
    assert_eq!(rules(&late), [""; 0]);
    run("summary -", &late).shows("10:00:00.000 to 10:03:59.835 by the records' own times");
    run("--from 11:00 --to 11:01 -", &late).says("go by a record's own time");
}

#[test]
fn old_false_alarms_are_silent() {
    for count in [160, 180, 240] {
        let number = |step: u32| (f64::from(step % count) * 256.0 / f64::from(count)).round() as u8;
        let sectors = (0..5 * count).flat_map(|step| {
            sector(
                number(step),
                100.0 + 4.0 * f64::from(step) / f64::from(count),
            )
        });
        assert_eq!(
            rules(&sectors.collect::<Vec<_>>()),
            [""; 0],
            "{count} sectors"
        );
    }
    let report = |time: u32| {
        block(
            21,
            &format!(
                "CD 11 20 0102 00 {} 100000100000 ABCDEF 00",
                ticks(time.into(), 3)
            ),
        )
    };
    let night: Vec<u8> = (100..160).chain(3000..3060).flat_map(report).collect();
    run("check --strict --edition 21=2.4 -", &night).exits(0);
    run("check -", &block(10, "F1 01 01 10 0002 01 00 000080 807F")).exits(0);
    run("check -", &block(1, "F1 04 0102 90 0001 32004000 0100")).exits(0);
}

#[test]
fn junit_on_standard_output_is_xml_alone() {
    let checked = run("check --junit - -", &north(90_000.0))
        .exits(1)
        .says("Failed");
    assert!(checked.stdout.starts_with("<?xml") && checked.stdout.trim_end().ends_with('>'));
}

#[test]
fn a_users_edition_may_lack_an_item_that_a_built_in_rule_is_about() {
    let scratch = Scratch::new();
    let spec = scratch.file("own.def", "category 34 \"Own\"\nedition 9.0 from 1.29\nremove show counts\nremove 070\nuap : 010 000 030 020 041 050 060\n  | - 100 110 120 090 RE SP\n");
    run(
        &format!("check --spec {spec} --edition 34=9.0 -"),
        &block(34, "E0 0102 01 000080"),
    )
    .exits(0);
    let spec = scratch.file("own.def", "category 62 \"Own\"\nedition 9.0 from 1.21\nremove derive track\nremove 040\nuap : 010 - 015 070\n");
    let checked = run(
        &format!("check --spec {spec} --edition 62=9.0 -"),
        &block(62, "90 0102 000080"),
    );
    assert!(
        checked.stdout.contains(" in 1 record"),
        "{}",
        checked.stderr
    );
}

fn diff(a: &Messages, b: &Messages, options: &str) -> Run {
    let scratch = Scratch::new();
    run(
        &format!("diff {} - {options}", scratch.file("a.ast", raw(a))),
        &raw(b),
    )
}

fn shuffled(messages: &Messages, within: f64) -> Messages {
    let mut luck = 1;
    let mut moved: Messages = messages
        .iter()
        .map(|(time, bytes)| (time + within * random(&mut luck), bytes.clone()))
        .collect();
    moved.sort_by(|one, other| one.0.total_cmp(&other.0));
    moved
}

/// A report's last octet is its track number.
fn renumbered(messages: &Messages, number: impl Fn(f64, u8) -> u8) -> Messages {
    let mut messages = messages.clone();
    for (time, bytes) in messages.iter_mut().filter(|(_, bytes)| bytes[0] == 48) {
        let last = bytes.last_mut().unwrap();
        *last = number(*time, *last);
    }
    messages
}

#[test]
fn diff_names_the_option_that_explains_everything() {
    let a = Radar {
        sic: 3,
        ..Radar::new(Style::Address)
    };
    let later = Radar {
        start: a.start + 3600.0,
        ..a
    }
    .run()
    .messages;
    let a = a.run().messages;
    diff(&a, &later, "")
        .exits(1)
        .shows("Only I140 differs, always by +3600 s; try --shift 3600");
    diff(&a, &later, "--shift 3600").exits(0);
    diff(&later, &a, "--shift -3600").exits(0);
    diff(&a, &a, "--shift 3600").exits(1);
    diff(&a, &shuffled(&a, 3.0), "")
        .exits(1)
        .shows("try --ignore order");
    diff(&a, &renumbered(&a, |_, number| number + 50), "")
        .exits(1)
        .shows("try --renumber");
}

#[test]
fn a_replayed_recording_passes_and_its_real_faults_show() {
    let options = "--ignore order --renumber --shift auto --tolerance I040.RHO=0.01";
    let a = tracks();
    let across_midnight = Radar {
        start: 86_300.0,
        ..Radar::new(Style::Address)
    }
    .run()
    .messages;
    let replayed = shuffled(&renumbered(&across_midnight, |_, number| 99 - number), 9.0);
    diff(&a, &replayed, options)
        .exits(0)
        .shows("ahead of A's by -36100 s");
    let after = |time: f64| time > 86_400.0;
    let swapped = renumbered(&replayed, |time, number| {
        if after(time) && number >= 98 {
            197 - number
        } else {
            number
        }
    });
    diff(&a, &swapped, options).exits(1).shows("track: 0 → 98");
    let split = renumbered(&replayed, |time, number| {
        if after(time) && number == 95 {
            7
        } else {
            number
        }
    });
    diff(&a, &split, options).exits(1).shows("track: 4 → 7");
    let mut delayed = a.clone();
    let record = delayed.remove(100);
    delayed.insert(400, record);
    diff(&a, &delayed, "--ignore order")
        .exits(1)
        .shows("2 differences");
}

#[test]
fn a_change_never_pairs_two_aircraft() {
    let a = tracks();
    let (mut without_one, mut without_next) = (a.clone(), a.clone());
    without_one.remove(100);
    without_next.remove(101);
    assert_eq!(
        diff(&without_one, &without_next, "--json").column("kind"),
        serde_json::json!(["missing", "extra"])
    );
}
