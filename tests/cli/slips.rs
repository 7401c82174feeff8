//! What a new user types is accepted, or answered with what to type.

use serde_json::json;

use crate::support::{Scratch, block, north, run, run_args};

/// CAT048 reports with the codes 7500, 1000 and 2000, at FL 100, 200 and 300.
fn reports() -> Vec<u8> {
    let report = |(code, level): (u16, u16)| {
        format!("FC 0102 000080 40 32004000 {code:04X} {:04X}", 4 * level)
    };
    block(
        48,
        &[(0o7500, 100), (0o1000, 200), (0o2000, 300)]
            .map(report)
            .concat(),
    )
}

#[test]
fn conditions_take_words_and_lists() {
    let levels = |condition: &str| {
        let args = ["-", "--json", "--fields", "fl", "--where", condition];
        run_args(&args, &reports()).exits(0).column("fl")
    };
    assert_eq!(levels("fl > 100 and fl < 300"), json!([200.0]));
    assert_eq!(
        levels("fl == 100 OR fl == 300 AND squawk == 1000"),
        json!([100.0])
    );
    assert_eq!(levels("squawk in (7500, 2000)"), json!([100.0, 300.0]));
    assert_eq!(levels("squawk not in(7500,2000)"), json!([200.0]));
    assert_eq!(levels("not (fl in (100) or fl > 250)"), json!([200.0]));
    assert_eq!(levels("I048.090.FL == 300"), json!([300.0]));
    run_args(&["-", "--where", "fl in 100"], &reports())
        .exits(2)
        .says("in brackets");
}

#[test]
fn other_slips_say_what_to_type() {
    let input = &reports();
    run("- --where altitude>30000", input)
        .exits(2)
        .says("use fl, which counts hundreds of feet");
    run("- --fields ICAO", input).exits(2).says("use address");
    run("- --callsign DLH", input)
        .exits(2)
        .says("--where 'callsign ~");
    run("- --where callsign==\"VLG*\"", input)
        .exits(0)
        .says("write callsign ~ \"VLG*\"");
    run("- --cat 84", input)
        .exits(0)
        .says("did you mean --cat 48?");
    run("- --fields time", input)
        .exits(0)
        .says("`time` is blank for 3 records")
        .says("--date");
    assert_eq!(run("- --fields time --date 2024-02-28", input).stderr, "");
}

#[test]
fn wildcards_that_the_shell_has_left_are_expanded() {
    let scratch = Scratch::new();
    for (name, time) in [
        ("b.ast", 2.0),
        ("a.ast", 1.0),
        (".hidden.ast", 3.0),
        ("c.txt", 4.0),
    ] {
        scratch.file(name, north(time));
    }
    assert_eq!(
        run(&format!("{} --json", scratch.path("*.ast")), b"").column("tod"),
        json!([1.0, 2.0])
    );
    run(&scratch.path("*.pcap"), b"").exits(2).says("*.pcap");
}
