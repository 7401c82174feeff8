//! The `flights` command.

use std::io::Write;

use super::Status;
use super::analyse::unless_closed;
use super::args::{FlightFormat, FlightsArgs};
use super::messages::Messages;
use super::session::Session;
use crate::analysis::flights::{Flights, RowFormat, Rows};
use crate::query::Unique;

pub fn run(
    args: &FlightsArgs,
    messages: &Messages,
    out: &mut (dyn Write + Send),
) -> anyhow::Result<Status> {
    let format = match args.format {
        _ if args.json => RowFormat::Json,
        FlightFormat::Table => RowFormat::Table,
        FlightFormat::Json => RowFormat::Json,
        FlightFormat::Csv => RowFormat::Csv,
    };
    let session = Session::new(&args.inputs, &args.reading, messages)?;
    messages.track(&session.inputs, true);
    let mut flights = Flights::new(session.scope(), Rows::new(format, out));
    let outcome = session.aside(&mut flights, |flights| session.read(Unique::new(flights)))?;
    match flights.finish() {
        Ok(remarks) => remarks.iter().for_each(|remark| messages.say(remark)),
        Err(error) => unless_closed(error)?,
    }
    Ok(outcome.status)
}
