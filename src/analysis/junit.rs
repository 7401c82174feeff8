//! JUnit XML, which CI servers show as a list of tests.

use std::io::{self, Write};

pub enum Outcome {
    Passed,
    Failed(String),
    Skipped,
}

pub struct Case {
    pub name: String,
    pub outcome: Outcome,
    pub details: String,
}

/// XML has no way to write most control characters, so they are spelt out.
fn escaped(text: &str) -> String {
    let text = crate::output::grid::printable(text).replace(['\u{FFFE}', '\u{FFFF}'], "?");
    text.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;").replace('"', "&quot;")
}

pub fn write(suite: &str, cases: &[Case], out: &mut dyn Write) -> io::Result<()> {
    let failures = cases.iter().filter(|case| matches!(case.outcome, Outcome::Failed(_))).count();
    let skipped = cases.iter().filter(|case| matches!(case.outcome, Outcome::Skipped)).count();
    writeln!(out, "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n<testsuites>")?;
    writeln!(
        out,
        r#"  <testsuite name="{suite}" tests="{}" failures="{failures}" errors="0" skipped="{skipped}">"#,
        cases.len()
    )?;
    for Case { name, outcome, details } in cases {
        let content = match outcome {
            Outcome::Failed(message) => {
                format!(r#"<failure message="{}">{}</failure>"#, escaped(message), escaped(details))
            }
            Outcome::Skipped => "<skipped/>".to_owned(),
            Outcome::Passed if details.is_empty() => String::new(),
            Outcome::Passed => format!("<system-out>{}</system-out>", escaped(details)),
        };
        writeln!(out, r#"    <testcase classname="{suite}" name="{}">{content}</testcase>"#, escaped(name))?;
    }
    writeln!(out, "  </testsuite>\n</testsuites>")
}
