//! Turns options into checked settings, then reads the inputs one after another.

use std::fs::File;
use std::io;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use anyhow::{Context, anyhow};

use super::args::{Definitions, Filters, Reading};
use super::messages::{Messages, Watched};
use super::{Status, values};
use crate::asterix::Catalogue;
use crate::feed::{self, Pin, Settings, Sink, Tally};
use crate::input::{Failure, Stop, Stream};
use crate::query::{Filter, Filtered, NumberSet};

pub struct Session<'a> {
    inputs: Vec<PathBuf>,
    settings: Settings,
    filter: Filter,
    messages: &'a Messages,
}

pub struct Outcome {
    pub status: Status,
}

fn definitions(args: &Definitions) -> anyhow::Result<(Catalogue, Vec<Pin>)> {
    let mut catalogue = Catalogue::default();
    for (cat, edition) in &args.ref_edition {
        catalogue.set_expansion(*cat, edition).context("--ref-edition")?;
    }
    for choice in &args.scale_factor {
        catalogue.set_scale_factor(choice.cat, &choice.item, choice.factor).context("--scale-factor")?;
    }
    let pins = args.edition.iter().map(|choice| {
        let edition = catalogue.require(choice.cat).and_then(|category| category.find(&choice.name));
        Ok(Pin { source: choice.source, cat: choice.cat, edition: edition.context("--edition")? })
    });
    let pins = pins.collect::<anyhow::Result<_>>()?;
    Ok((catalogue, pins))
}

fn filter(args: &Filters, catalogue: &Catalogue) -> anyhow::Result<Filter> {
    let types = args
        .types
        .iter()
        .map(|text| values::message_type(text, catalogue).map_err(|why| anyhow!("--type {text}: {why}")));
    Ok(Filter {
        cats: NumberSet(args.cat.clone()),
        sacs: NumberSet(args.sac.clone()),
        sics: NumberSet(args.sic.clone()),
        sources: args.source.clone(),
        types: types.collect::<anyhow::Result<_>>()?,
        ports: NumberSet(args.port.clone()),
        limit: args.limit,
    })
}

fn is_stdin(path: &Path) -> bool {
    path.as_os_str() == "-"
}

fn name(path: &Path) -> String {
    if is_stdin(path) { "standard input".to_owned() } else { path.display().to_string() }
}

fn open(path: &Path) -> io::Result<Stream> {
    if is_stdin(path) {
        return Ok(Stream::piped(io::stdin()));
    }
    let file = File::open(path)?;
    Ok(if file.metadata()?.is_file() { Stream::direct(file) } else { Stream::piped(file) })
}

/// What an input without ASTERIX does hold.
fn contents(tally: &Tally) -> String {
    let kinds: Vec<String> = tally.skipped.iter().map(|(kind, count)| format!("{kind} ({count})")).collect();
    if kinds.is_empty() {
        "it holds no whole frame".to_owned()
    } else {
        format!("its packets are {}", kinds.join(", "))
    }
}

impl<'a> Session<'a> {
    pub fn new(inputs: &[PathBuf], args: &Reading, messages: &'a Messages) -> anyhow::Result<Self> {
        let (catalogue, pins) = definitions(&args.definitions)?;
        let filter = filter(&args.filters, &catalogue)?;
        let inputs = if inputs.is_empty() { vec!["-".into()] } else { inputs.to_vec() };
        Ok(Self { inputs, settings: Settings { catalogue, container: args.container, pins }, filter, messages })
    }

    /// The names of the inputs, if there are several to tell apart.
    pub fn file_names(&self) -> Arc<[String]> {
        let several = self.inputs.iter().filter(|_| self.inputs.len() > 1);
        several.map(|path| path.display().to_string()).collect()
    }

    /// Reads every input into `sink`. An input that fails is reported, and the rest are still read.
    pub fn read(&self, sink: impl Sink) -> anyhow::Result<Outcome> {
        let files = self.file_names();
        let mut sink = Filtered::new(&self.filter, Watched::new(self.messages, &files, sink));
        let mut status = Status::Clean;
        for (index, path) in self.inputs.iter().enumerate() {
            let (tally, result) = match open(path) {
                Ok(mut stream) => feed::read(&mut stream, index as u32, &self.settings, &mut sink),
                Err(error) => (Tally::default(), Err(Failure::Read(error))),
            };
            let enough = matches!(result, Err(Failure::Stopped(Stop::Enough)));
            // The data comes before any message about it.
            let result = match result {
                Err(Failure::Stopped(Stop::Output(error))) => Err(Failure::Stopped(Stop::Output(error))),
                result => sink.idle().map_err(Failure::Stopped).and(result),
            };
            status = status.max(self.judge(path, &tally, result)?);
            if enough {
                break;
            }
        }
        if sink.sink.report_faults() {
            status = status.max(Status::Faults);
        }
        Ok(Outcome { status })
    }

    /// Says how reading one input went.
    fn judge(&self, path: &Path, tally: &Tally, result: Result<(), Failure>) -> anyhow::Result<Status> {
        let (name, messages) = (name(path), self.messages);
        Ok(match (result, tally.container) {
            (Err(Failure::Stopped(Stop::Output(error))), _) => return Err(error).context("cannot write the output"),
            (Err(Failure::Read(error)), _) => {
                messages.error(&format!("cannot read {name}: {error}"));
                Status::Trouble
            }
            (Err(Failure::Foreign(what)), _) => {
                messages
                    .error(&format!("{name} is not ASTERIX: {what}; if it is, name its container with --container"));
                Status::Faults
            }
            (Ok(()), Some(container)) if tally.payloads == 0 => {
                messages.error(&format!("{name} is a {container} recording without ASTERIX: {}", contents(tally)));
                Status::Faults
            }
            _ => Status::Clean,
        })
    }
}
