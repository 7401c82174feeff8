//! Flights as a table, JSON lines or CSV. Each row is written at once, so the table's columns have fixed widths.

use std::io::{self, Write};

use serde_json::{Value as Json, json};

use super::flight::Flight;
use crate::analysis::chains::Callsign;
use crate::analysis::{source_text, without_nulls, write_line};
use crate::output::clock_text;
use crate::output::grid::printable;

const HEADINGS: [&str; 10] = [
    "CALLSIGN", "ADDRESS", "SQUAWK", "FIRST", "LAST", "LEVELS", "REPORTS", "MISSED", "SOURCES",
    "NOTES",
];
const CSV_COLUMNS: [&str; 11] = [
    "address", "callsign", "squawk", "first", "last", "reports", "missed", "fl_min", "fl_max",
    "sources", "notes",
];

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum RowFormat {
    Table,
    Json,
    Csv,
}

pub struct Rows<'a> {
    format: RowFormat,
    out: &'a mut (dyn Write + Send),
    has_begun: bool,
}

fn object(flight: &Flight) -> Json {
    let sources = flight.sources.iter().map(|(id, coverage)| {
        without_nulls(json!({
            "sac": id.source.map(|source| source.sac), "sic": id.source.map(|source| source.sic), "cat": id.cat,
            "reports": coverage.reports, "missed": coverage.missed, "tracks": coverage.tracks,
        }))
    });
    let identity = &flight.identity;
    // Levels are held in single precision, whose last digits mean nothing.
    let level = |level: f32| (f64::from(level) * 1000.0).round() / 1000.0;
    json!({
        "address": identity.address.map(|address| format!("{address:06X}")),
        "callsign": identity.callsign.map(Callsign::text),
        "squawk": identity.code.map(|code| format!("{code:04o}")),
        "first": flight.first,
        "last": flight.last,
        "reports": flight.sources.values().map(|coverage| coverage.reports).sum::<u64>(),
        "missed": flight.sources.values().map(|coverage| coverage.missed).sum::<u64>(),
        "fl_min": flight.levels.range.map(|(low, _)| level(low)),
        "fl_max": flight.levels.range.map(|(_, high)| level(high)),
        "sources": sources.collect::<Vec<_>>(),
        "notes": (!flight.alerts.is_empty()).then_some(&flight.alerts),
    })
}

/// One value of a flight's `object` as text, which is empty if there is none.
fn cell(flight: &Flight, object: &Json, key: &str) -> String {
    match (key, &object[key]) {
        ("sources", _) => {
            let mut names: Vec<String> = flight
                .sources
                .keys()
                .map(|id| source_text(id.source))
                .collect();
            names.dedup();
            names.join(" ")
        }
        ("notes", _) => flight.alerts.join(" "),
        (_, Json::Null) => String::new(),
        (_, Json::String(text)) => printable(text).replace('\n', "\\n"),
        (_, number) => number.to_string(),
    }
}

/// Quotes a cell where CSV needs it. An apostrophe keeps a spreadsheet from running a callsign as a formula.
fn csv_cell(mut text: String) -> String {
    if text.starts_with(['=', '+', '-', '@']) && text.parse::<f64>().is_err() {
        text.insert(0, '\'');
    }
    if text.contains([',', '"']) {
        format!("\"{}\"", text.replace('"', "\"\""))
    } else {
        text
    }
}

impl<'a> Rows<'a> {
    pub fn new(format: RowFormat, out: &'a mut (dyn Write + Send)) -> Self {
        Self {
            format,
            out,
            has_begun: false,
        }
    }

    fn table_line(&mut self, cells: [&str; 10]) -> io::Result<()> {
        let [
            callsign,
            address,
            squawk,
            first,
            last,
            levels,
            reports,
            missed,
            sources,
            notes,
        ] = cells;
        let line = format!(
            "{callsign:8}  {address:7}  {squawk:6}  {first:12}  {last:12}  {levels:10}  {reports:>7}  {missed:>6}  \
             {sources:15}  {notes}"
        );
        writeln!(self.out, "{}", line.trim_end())
    }

    fn begin(&mut self) -> io::Result<()> {
        match self.format {
            _ if std::mem::replace(&mut self.has_begun, true) => Ok(()),
            RowFormat::Table => self.table_line(HEADINGS),
            RowFormat::Csv => writeln!(self.out, "{}", CSV_COLUMNS.join(",")),
            RowFormat::Json => Ok(()),
        }
    }

    pub(super) fn write(&mut self, flight: &Flight) -> io::Result<()> {
        self.begin()?;
        let object = object(flight);
        let cell = |key: &str| cell(flight, &object, key);
        match self.format {
            RowFormat::Json => write_line(self.out, object),
            RowFormat::Csv => writeln!(
                self.out,
                "{}",
                CSV_COLUMNS.map(|key| csv_cell(cell(key))).join(",")
            ),
            RowFormat::Table => {
                let or_dash = |key: &str| {
                    if object[key].is_null() {
                        "-".to_owned()
                    } else {
                        cell(key)
                    }
                };
                let whole = |level: f32| level.round() as i32;
                let levels = match flight
                    .levels
                    .range
                    .map(|(low, high)| (whole(low), whole(high)))
                {
                    Some((low, high)) if low == high => low.to_string(),
                    Some((low, high)) => format!("{low} to {high}"),
                    None => "-".to_owned(),
                };
                self.table_line([
                    &or_dash("callsign"),
                    &or_dash("address"),
                    &or_dash("squawk"),
                    &clock_text(flight.first),
                    &clock_text(flight.last),
                    &levels,
                    &cell("reports"),
                    &cell("missed"),
                    &cell("sources"),
                    &cell("notes"),
                ])
            }
        }
    }

    pub(super) fn flush(&mut self) -> io::Result<()> {
        self.out.flush()
    }

    /// A CSV file has its header even without a row.
    pub(super) fn finish(&mut self) -> io::Result<()> {
        if self.format == RowFormat::Csv {
            self.begin()?;
        }
        self.flush()
    }
}
