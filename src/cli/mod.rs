//! The command line: arguments in, exit status out.

mod args;
mod definitions;
mod messages;
mod session;
mod spec;
mod values;

use std::io::{self, BufWriter, IsTerminal, Write};
use std::process::ExitCode;

use clap::error::ErrorKind;
use clap::parser::ValueSource;
use clap::{CommandFactory, FromArgMatches};

use crate::output::{Hex, Json, Printer, Table, View};
use args::{Cli, Command, Format};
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
    let cli = parse();
    let messages = Messages::new(cli.quiet);
    let status = dispatch(&cli, &messages).unwrap_or_else(|error| {
        // A reader that has seen enough is no failure.
        if error.downcast_ref::<io::Error>().is_some_and(|error| error.kind() == io::ErrorKind::BrokenPipe) {
            return Status::Clean;
        }
        messages.error(&format!("{error:#}"));
        Status::Trouble
    });
    ExitCode::from(status as u8)
}

/// Options before a command would belong to the dissector, and so be ignored without a word.
fn parse() -> Cli {
    let mut command = Cli::command();
    let matches = command.get_matches_mut();
    let given = |arg: &clap::Arg| {
        !arg.is_global_set()
            && matches.try_get_raw(arg.get_id().as_str()).is_ok()
            && matches.value_source(arg.get_id().as_str()) == Some(ValueSource::CommandLine)
    };
    let misplaced = command.get_arguments().any(given);
    if let (Some(name), true) = (matches.subcommand_name(), misplaced) {
        command.error(ErrorKind::ArgumentConflict, format!("options and inputs go after `{name}`")).exit();
    }
    Cli::from_arg_matches(&matches).unwrap_or_else(|error| error.exit())
}

fn dispatch(cli: &Cli, messages: &Messages) -> anyhow::Result<Status> {
    let Some(command) = &cli.command else { return dissect(cli, messages) };
    let mut out = BufWriter::new(io::stdout().lock());
    let status = match command {
        Command::Spec(args) => spec::run(args, &mut out)?,
    };
    out.flush()?;
    Ok(status)
}

fn dissect(cli: &Cli, messages: &Messages) -> anyhow::Result<Status> {
    let args = &cli.dissect;
    if args.inputs.is_empty() && io::stdin().is_terminal() {
        eprint!("{}", Cli::command().render_help());
        return Ok(Status::Trouble);
    }
    let session = Session::new(&args.inputs, &args.reading, messages)?;
    let (files, palette) = (session.file_names(), cli.color.palette());
    let view: Box<dyn View> = match args.format() {
        Format::Table => Box::new(Table::new(files, palette)),
        Format::Json => Box::new(Json::new(files, args.raw)),
        Format::Hex => Box::new(Hex::new(&session.settings.catalogue, files, palette)),
    };
    Ok(session.read(Printer::new(view, io::stdout().lock()))?.status)
}
