//! Runs the `console` examples of the README and the manual, and compares what they print.
#![cfg(unix)]

use std::path::Path;
use std::process::{Command, Stdio};

use crate::support::Scratch;

#[test]
fn the_examples_print_what_the_manual_says() {
    let root = Path::new(env!("CARGO_MANIFEST_DIR"));
    let binary = Path::new(env!("CARGO_BIN_EXE_asterix-dump"));
    let path = format!(
        "{}:{}",
        binary.parent().unwrap().display(),
        std::env::var("PATH").unwrap()
    );
    let has_jq = Command::new("jq").arg("--version").output().is_ok();
    assert!(
        has_jq || std::env::var_os("CI").is_none(),
        "CI has to run the examples with jq too"
    );
    let mut count = 0;
    let docs = root
        .join("docs")
        .read_dir()
        .unwrap()
        .map(|entry| entry.unwrap().path());
    for page in docs
        .filter(|path| path.is_file())
        .chain([root.join("README.md")])
    {
        let text = String::from_utf8_lossy(&std::fs::read(&page).unwrap()).into_owned();
        let scratch = Scratch::new();
        std::os::unix::fs::symlink(root.join("samples"), scratch.path("samples")).unwrap();
        let blocks = text
            .split("```console")
            .skip(1)
            .map(|block| block.split("\n```").next().unwrap());
        for example in blocks
            .filter(|block| has_jq || !block.contains("jq "))
            .flat_map(|block| block.split("\n$ ").skip(1))
        {
            let (command, expected) = example.split_once('\n').unwrap_or((example, ""));
            let mut shell = Command::new("sh");
            shell
                .args(["-c", &format!("exec 2>&1; {command}")])
                .env("PATH", &path)
                .env("LC_ALL", "C");
            let output = shell
                .current_dir(scratch.path(""))
                .stdin(Stdio::null())
                .output()
                .unwrap();
            assert_eq!(
                String::from_utf8_lossy(&output.stdout).trim_end(),
                expected.trim_end(),
                "{}: {command}",
                page.display()
            );
            count += 1;
        }
    }
    assert!(count >= 8);
}
