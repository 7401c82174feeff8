//! The `plot` command.

use std::path::Path;

use anyhow::{Context, bail};

use super::Status;
use super::args::PlotArgs;
use super::destination::{Content, Destination, Timing};
use super::files::name;
use super::messages::Messages;
use super::session::Session;
use crate::analysis::plot::Picture;

/// The names of the first few inputs, without their directories.
fn title(session: &Session<'_>) -> String {
    let short = |path: &Path| {
        name(path.file_name().map_or(path, Path::new))
            .chars()
            .take(60)
            .collect::<String>()
    };
    match &session.inputs[..] {
        [first, _, _, ..] => format!("{} and {} more", short(first), session.inputs.len() - 1),
        few => few
            .iter()
            .map(|path| short(path))
            .collect::<Vec<_>>()
            .join(", "),
    }
}

pub fn run(args: &PlotArgs, messages: &Messages) -> anyhow::Result<Status> {
    let other_kinds = ["png", "jpg", "jpeg", "pdf", "gif"];
    if args.output.extension().is_some_and(|end| {
        other_kinds
            .iter()
            .any(|kind| end.eq_ignore_ascii_case(kind))
    }) {
        bail!(
            "the picture is an SVG; name it {}",
            args.output.with_extension("svg").display()
        );
    }
    let session = Session::new(&args.inputs, &args.reading, messages)?;
    let mut file = Destination::create(
        &args.output,
        &session.protected_files(),
        Content::Text,
        Timing::Atomic,
    )?;
    messages.track(&session.inputs, false);
    let mut picture = Picture::new(session.scope());
    let outcome = session.read(&mut picture)?;
    let empty = picture.records() == 0;
    if outcome.status == Status::Trouble || (outcome.status == Status::Faults && empty) {
        messages.error("no picture was written");
        return Ok(outcome.status);
    }
    if empty {
        messages.say("the picture is empty");
    }
    picture
        .write(&title(&session), &mut file)
        .context("cannot write the picture")?;
    file.complete()?;
    Ok(outcome.status)
}
