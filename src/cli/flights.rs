//! The `flights` command.

use std::io::Write;
use std::path::Path;

use anyhow::{Context, bail};

use super::Status;
use super::analyse::unless_closed;
use super::args::{FlightFormat, FlightsArgs};
use super::destination::{Content, Destination, format_extension};
use super::files::is_stdin;
use super::messages::Messages;
use super::session::Session;
use crate::analysis::flights::{Flights, RowFormat, Rows};
use crate::output::grid::terminal_width;
use crate::query::Unique;

/// The format that the options name, else the one that the file's name promises.
fn format(args: &FlightsArgs, file: Option<&Path>) -> anyhow::Result<RowFormat> {
    let promised = file.map(format_extension);
    let promised = promised.and_then(|extension| match extension.as_str() {
        "json" | "jsonl" => Some(FlightFormat::Json),
        "csv" => Some(FlightFormat::Csv),
        "geojson" => Some(FlightFormat::Geojson),
        "kml" => Some(FlightFormat::Kml),
        "txt" => Some(FlightFormat::Table),
        _ => None,
    });
    let named = args.json.then_some(FlightFormat::Json).or(args.format);
    let format = match (named, promised) {
        (Some(named), Some(promised)) if named != promised => {
            bail!("the name after -w promises another format than the one that is asked for")
        }
        (None, None) if file.is_some() => {
            bail!("flights are written to .csv, .jsonl, .geojson, .kml or .txt")
        }
        _ => named.or(promised).unwrap_or(FlightFormat::Table),
    };
    Ok(match format {
        FlightFormat::Table => RowFormat::Table,
        FlightFormat::Json => RowFormat::Json,
        FlightFormat::Csv => RowFormat::Csv,
        FlightFormat::Geojson => RowFormat::GeoJson,
        FlightFormat::Kml => RowFormat::Kml,
    })
}

pub fn run(
    args: &FlightsArgs,
    messages: &Messages,
    out: &mut (dyn Write + Send),
) -> anyhow::Result<Status> {
    let path = args.write.as_deref().filter(|path| !is_stdin(path));
    let format = format(args, path)?;
    let mut session = Session::new(&args.inputs, &args.reading, messages)?;
    session.settings.context |= format.is_map();
    let create = |path: &Path| {
        if path.to_string_lossy().contains('{') {
            bail!("`flights` writes one file, whose name takes no placeholders");
        }
        Destination::create(
            path,
            &session.protected_files(),
            Content::Text,
            session.timing()?,
        )
    };
    let mut file = path.map(create).transpose()?;
    messages.track(&session.inputs, file.is_none());
    let out: &mut (dyn Write + Send) = match &mut file {
        Some(file) => file,
        None => out,
    };
    let mut rows = Rows::new(format, out);
    rows.width = terminal_width().filter(|_| path.is_none());
    let mut flights = Flights::new(session.scope(), rows);
    let outcome = session.aside(&mut flights, |flights| session.read(Unique::new(flights)))?;
    match flights.finish() {
        Ok((_, remarks)) => remarks.iter().for_each(|remark| messages.say(remark)),
        Err(error) if path.is_some() => return Err(error).context("cannot write the flights"),
        Err(error) => unless_closed(error)?,
    }
    match file {
        Some(_) if outcome.status == Status::Trouble => messages.error("no file was written"),
        Some(file) => file.complete()?,
        None => {}
    }
    Ok(outcome.status)
}
