//! The command line: arguments in, exit status out.

mod args;
mod messages;
mod session;
mod values;

use std::io::{self, IsTerminal};
use std::process::ExitCode;

use clap::{CommandFactory, Parser};

use crate::output::{Hex, Json, Printer, Table, View};
use args::{Cli, Format};
use messages::Messages;
use session::Session;

/// The exit status. The worst outcome counts.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
enum Status {
    #[default]
    Clean = 0,
    /// Some data could not be decoded, or an input held none.
    Faults = 1,
    /// Bad usage, or a file that cannot be read or written.
    Trouble = 2,
}

/// Runs the command line of this process.
pub fn run() -> ExitCode {
    let cli = Cli::parse();
    let messages = Messages::new(cli.quiet);
    let status = dissect(&cli, &messages).unwrap_or_else(|error| {
        // A reader that has seen enough is no failure.
        if error.downcast_ref::<io::Error>().is_some_and(|error| error.kind() == io::ErrorKind::BrokenPipe) {
            return Status::Clean;
        }
        messages.error(&format!("{error:#}"));
        Status::Trouble
    });
    ExitCode::from(status as u8)
}

fn dissect(cli: &Cli, messages: &Messages) -> anyhow::Result<Status> {
    if cli.inputs.is_empty() && io::stdin().is_terminal() {
        eprint!("{}", Cli::command().render_help());
        return Ok(Status::Trouble);
    }
    let session = Session::new(&cli.inputs, &cli.reading, messages)?;
    let (files, palette) = (session.file_names(), cli.color.palette());
    let view: Box<dyn View> = match cli.format() {
        Format::Table => Box::new(Table::new(files, palette)),
        Format::Json => Box::new(Json::new(files, cli.raw)),
        Format::Hex => Box::new(Hex::new(files, palette)),
    };
    Ok(session.read(Printer::new(view, io::stdout().lock()))?.status)
}
