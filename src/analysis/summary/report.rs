//! The summary as JSON lines, and as tables made from those same lines.

use std::io::{self, Write};

use serde_json::{Map, Value as Json, json};

use super::{CategorySummary, MAX_IDENTITIES, SourceSummary, Summary};
use crate::analysis::monitor::Antenna;
use crate::analysis::write_line;
use crate::asterix::{Catalogue, Source};
use crate::feed::InputTally;
use crate::output::grid::{Grid, printable};
use crate::output::{clock_text, stamp_text};
use crate::time::{SECONDS_A_DAY, Stamp};

/// The records' own clock is shown beside the recorder's if they differ by more than this many seconds.
const CLOCKS_APART: f64 = 5.0;

const SHOWN_FLOWS: usize = 20;

fn rounded(number: f64) -> f64 {
    (number * 1000.0).round() / 1000.0
}

fn source_line(
    source: Option<Source>,
    station: &SourceSummary,
    stream: &CategorySummary,
    catalogue: &Catalogue,
    capped: bool,
) -> Json {
    let edition = stream
        .edition
        .as_ref()
        .and_then(|(id, _)| catalogue.edition(stream.cat, *id));
    let mut types = Map::new();
    let mut items = Map::new();
    if let Some(edition) = edition {
        let mut counts = stream.types.clone();
        counts.sort_by_key(|&(kind, count)| (std::cmp::Reverse(count), kind));
        types.extend(counts.iter().filter_map(|(kind, count)| {
            Some((
                edition.profile.type_label((*kind)?).into_owned(),
                json!(count),
            ))
        }));
        let present = edition
            .items
            .iter()
            .zip(stream.items.iter().copied())
            .filter(|(_, count)| *count > 0);
        items.extend(present.map(|(&id, count)| (edition.node(id).name.to_string(), json!(count))));
        items.sort_keys();
    }
    let mut notes: Vec<_> = stream.notes.iter().collect();
    notes.sort_by_key(|note| (!note.is_alert, std::cmp::Reverse(note.count), &note.word));
    let notes: Map<_, _> = notes
        .iter()
        .map(|note| (note.word.clone(), json!(note.count)))
        .collect();
    let distinct = |count: usize| (count > 0).then_some(count);
    json!({
        "kind": "source", "sac": source.map(|source| source.sac), "sic": source.map(|source| source.sic),
        "cat": stream.cat, "edition": edition.map(|edition| &*edition.name), "records": stream.records, "types": types,
        "rate": (station.monitor.span >= 1.0).then(|| rounded(stream.records as f64 / station.monitor.span)),
        "tracks": distinct(stream.tracks.len()), "aircraft": distinct(stream.aircraft.len()), "at_least": capped.then_some(true),
        "errors": stream.errors, "duplicates": stream.duplicates, "items": items, "notes": notes,
    })
}

/// The median turn, the shortest and longest of the regular ones, and how many north markers were missed.
fn turns(antenna: &Antenna) -> Option<(f64, f64, f64, Option<u64>)> {
    let by_markers = antenna.turns[0].quantile(0.5);
    let histogram = antenna
        .turns
        .iter()
        .find(|turns| turns.quantile(0.5).is_some())?;
    let values = histogram.values();
    let period = antenna.usual_period()?;
    let regular = || {
        values
            .iter()
            .map(|(turn, _)| *turn)
            .filter(|turn| (turn / period - 1.0).abs() < 0.5)
    };
    let missed = values
        .iter()
        .map(|(turn, count)| ((turn / period).round() as u64).saturating_sub(1) * count)
        .sum();
    Some((
        period,
        regular().next().unwrap_or(period),
        regular().next_back().unwrap_or(period),
        by_markers.map(|_| missed),
    ))
}

fn radar_line(source: Source, station: &SourceSummary) -> Json {
    let antenna = station.monitor.antenna.as_deref();
    let turns = station.monitor.antenna.as_deref().and_then(turns);
    json!({
        "kind": if antenna.is_some() { "radar" } else { "timing" },
        "sac": source.sac, "sic": source.sic,
        "period": turns.map(|turns| turns.0).or(antenna.and_then(|antenna| antenna.announced)),
        "period_min": turns.map(|turns| turns.1), "period_max": turns.map(|turns| turns.2),
        "north_markers": antenna.map(|antenna| antenna.markers), "missing_north_markers": turns.and_then(|turns| turns.3),
        "sectors": antenna.map(|antenna| antenna.sectors),
        "missing_sectors": antenna.filter(|antenna| antenna.sectors > 1).map(|antenna| antenna.missing_sectors),
        "longest_silence": (station.monitor.span > 0.0).then(|| rounded(station.monitor.longest_silence)),
        "delay_median": station.delay.quantile(0.5), "delay_p99": station.delay.quantile(0.99),
    })
}

/// A value as a cell: text without quotes, and a dash for none.
fn cell(value: &Json) -> String {
    match value {
        Json::Null => "-".to_owned(),
        Json::String(text) => text.clone(),
        Json::Number(number) if number.is_f64() => {
            format!("{:.3}", number.as_f64().unwrap_or_default())
        }
        Json::Object(counts) => counts
            .iter()
            .map(|(name, count)| format!("{name} {count}"))
            .collect::<Vec<_>>()
            .join(", "),
        other => other.to_string(),
    }
}

fn source_cell(line: &Json) -> String {
    if line["sac"].is_null() {
        "-".to_owned()
    } else {
        format!("{}/{}", line["sac"], line["sic"])
    }
}

fn presence_cell(line: &Json) -> String {
    let records = line["records"].as_u64().unwrap_or(0);
    let mut shares = Vec::new();
    let counts = line["items"]
        .as_object()
        .into_iter()
        .flatten()
        .map(|(item, count)| (item, count.as_u64().unwrap_or(0)));
    let (always, sometimes): (Vec<_>, Vec<_>) = counts.partition(|(_, count)| *count == records);
    if !always.is_empty() {
        shares.push(format!(
            "always {}",
            always
                .iter()
                .map(|(item, _)| item.as_str())
                .collect::<Vec<_>>()
                .join(" ")
        ));
    }
    let percent = |count: u64| {
        if 100 * count < records {
            "<1".to_owned()
        } else {
            (100 * count / records).to_string()
        }
    };
    shares.extend(
        sometimes
            .iter()
            .map(|(item, count)| format!("{item}={}%", percent(*count))),
    );
    shares.join(", ")
}

fn section<'a>(
    title: &str,
    headings: &[&str],
    lines: impl Iterator<Item = &'a Json>,
    row: impl Fn(&Json) -> Vec<String>,
    out: &mut dyn Write,
) -> io::Result<()> {
    let rows: Vec<Vec<String>> = lines.map(row).collect();
    if rows.is_empty() {
        return Ok(());
    }
    // A column that holds nothing but dashes is left out.
    let has_values = |column: &usize| *column == 0 || rows.iter().any(|row| row[*column] != "-");
    let columns: Vec<usize> = (0..headings.len()).filter(has_values).collect();
    let mut grid = Grid::new(
        &columns
            .iter()
            .map(|&column| headings[column])
            .collect::<Vec<_>>(),
    );
    for row in &rows {
        grid.row(columns.iter().map(|&column| &row[column]));
    }
    writeln!(out, "\n{title}")?;
    grid.write(out)
}

fn quality_row(line: &Json) -> Vec<String> {
    let percent = |share: Option<f64>| {
        share.map_or_else(|| "-".to_owned(), |share| format!("{:.1}%", 100.0 * share))
    };
    let of_detections = |key: &str| {
        let count = line[key].as_f64().filter(|&count| count > 0.0);
        percent(
            count
                .zip(line["detections"].as_f64())
                .map(|(count, all)| count / all),
        )
    };
    let if_any = |key: &str| {
        if line[key] == 0 {
            "-".to_owned()
        } else {
            cell(&line[key])
        }
    };
    vec![
        source_cell(line),
        cell(&line["cat"]),
        cell(&line["period"]),
        cell(&line["detections"]),
        percent(line["pd"].as_f64()),
        if_any("missed"),
        of_detections("primary"),
        of_detections("secondary"),
        of_detections("combined"),
        percent(line["code_valid"].as_f64()),
        percent(line["fl_valid"].as_f64()),
        if_any("multiples"),
        if_any("strays"),
        if_any("track_changes"),
        if_any("untimed"),
        if_any("over_limit"),
    ]
}

const QUALITY_HEADINGS: [&str; 16] = [
    "Source",
    ">CAT",
    ">Period",
    ">Detections",
    ">Pd",
    ">Missed",
    ">PSR",
    ">SSR",
    ">Both",
    ">Code",
    ">Level",
    ">Multiples",
    ">Strays",
    ">Track changes",
    ">Without time",
    ">Over the limit",
];

fn tables(lines: &[Json], tallies: &[(String, InputTally)], out: &mut dyn Write) -> io::Result<()> {
    let of = |kinds: &'static [&str]| {
        lines
            .iter()
            .filter(move |line| kinds.iter().any(|kind| line["kind"] == *kind))
    };
    for (line, (name, tally)) in of(&["input"]).zip(tallies) {
        let container = tally.container.unwrap_or("nothing read");
        let frames = tally.frames;
        writeln!(
            out,
            "{}: {container}, {frames} frames, {} records, {} errors",
            printable(name),
            line["records"],
            line["errors"]
        )?;
        if !line["first"].is_null() {
            writeln!(
                out,
                "  {} to {}, {} s",
                cell(&line["first"]),
                cell(&line["last"]),
                cell(&line["seconds"])
            )?;
        }
        if !line["own_first"].is_null() {
            let (first, last) = (cell(&line["own_first"]), cell(&line["own_last"]));
            writeln!(
                out,
                "  {first} to {last} by the records' own times, which --from and --to go by"
            )?;
        }
        if !tally.skipped.is_empty() {
            writeln!(
                out,
                "  Skipped, as not ASTERIX: {}",
                tally.describe_skipped()
            )?;
        }
    }
    let cells =
        |line: &Json, keys: &[&str]| keys.iter().map(|key| cell(&line[key])).collect::<Vec<_>>();
    let sourced =
        |line: &Json, keys: &[&str]| [vec![source_cell(line)], cells(line, keys)].concat();
    let flows = of(&["flow"]).count();
    let title = if flows > SHOWN_FLOWS {
        format!("Flows: the {SHOWN_FLOWS} busiest of {flows}")
    } else {
        "Flows".to_owned()
    };
    let flow = |line: &Json| cells(line, &["src", "dst", "records", "errors"]);
    section(
        &title,
        &["From", "To", ">Records", ">Errors"],
        of(&["flow"]).take(SHOWN_FLOWS),
        flow,
        out,
    )?;
    let headings = [
        "Source",
        ">CAT",
        "Edition",
        ">Records",
        ">Per s",
        ">Tracks",
        ">Aircraft",
        ">Errors",
        ">Duplicates",
        "~Types",
    ];
    let keys = [
        "cat",
        "edition",
        "records",
        "rate",
        "tracks",
        "aircraft",
        "errors",
        "duplicates",
        "types",
    ];
    let capped = of(&["source"]).any(|line| line["at_least"] == true);
    let title = if capped {
        "Sources; there are more tracks and aircraft than are counted"
    } else {
        "Sources"
    };
    section(
        title,
        &headings,
        of(&["source"]),
        |line| sourced(line, &keys),
        out,
    )?;
    let noted = of(&["source"]).filter(|line| {
        line["notes"]
            .as_object()
            .is_some_and(|notes| !notes.is_empty())
    });
    section(
        "Notes",
        &["Source", ">CAT", "~Records"],
        noted,
        |line| sourced(line, &["cat", "notes"]),
        out,
    )?;
    section(
        "Quality, estimated from the recording",
        &QUALITY_HEADINGS,
        of(&["quality"]),
        quality_row,
        out,
    )?;
    let headings = [
        "Source",
        ">Period",
        ">Shortest",
        ">Longest",
        ">North",
        ">missing",
        ">Sectors",
        ">missing",
        ">Longest silence",
        ">Delay, median",
        ">99%",
    ];
    let keys = [
        "period",
        "period_min",
        "period_max",
        "north_markers",
        "missing_north_markers",
        "sectors",
        "missing_sectors",
        "longest_silence",
        "delay_median",
        "delay_p99",
    ];
    section(
        "Rotation and timing, in seconds",
        &headings,
        of(&["radar", "timing"]),
        |line| sourced(line, &keys),
        out,
    )?;
    let items = |line: &Json| [sourced(line, &["cat"]), vec![presence_cell(line)]].concat();
    section(
        "Items",
        &["Source", ">CAT", "~Present"],
        of(&["source"]).filter(|line| line["records"] != 0),
        items,
        out,
    )
}

impl Summary<'_> {
    /// The summary as the lines of `--json`.
    pub fn lines(mut self, tallies: &[(String, InputTally)], catalogue: &Catalogue) -> Vec<Json> {
        self.end_input();
        let mut lines = Vec::new();
        for (name, tally) in tallies {
            let input = self.inputs.remove(&tally.file).unwrap_or_default();
            let received = input
                .received
                .map(|(first, last)| (stamp_text(first), stamp_text(last), last.since(first)));
            let clock = |time: f64| clock_text(time.rem_euclid(SECONDS_A_DAY as f64));
            let own = input.tod.map(|span| {
                (
                    Some(clock(span.earliest)),
                    Some(clock(span.latest)),
                    Some(span.latest - span.earliest),
                )
            });
            let differs = |received: Stamp, tod: f64| {
                received
                    .of_day()
                    .is_none_or(|received| Stamp::between(tod, received).abs() > CLOCKS_APART)
            };
            let apart = input
                .received
                .zip(input.tod)
                .filter(|((first, last), span)| {
                    differs(*first, span.earliest) || differs(*last, span.latest)
                });
            let (own_first, own_last) = apart
                .map(|(_, span)| (clock(span.earliest), clock(span.latest)))
                .unzip();
            let (first, last, seconds) = received.or(own).unwrap_or_default();
            lines.push(json!({
                "kind": "input", "file": name, "container": tally.container, "frames": tally.frames, "records": input.records,
                "errors": input.errors, "first": first, "last": last, "seconds": seconds.map(rounded), "skipped": tally.skipped,
                "own_first": own_first, "own_last": own_last,
            }));
        }
        let mut flows: Vec<_> = self.flows.iter().collect();
        flows.sort_by_key(|(flow, (records, _))| (std::cmp::Reverse(*records), *flow));
        lines.extend(flows.into_iter().map(|(flow, (records, errors))| {
            let (src, dst) = flow
                .map(|flow| (flow.src.to_string(), flow.dst.to_string()))
                .unzip();
            json!({"kind": "flow", "src": src, "dst": dst, "records": records, "errors": errors})
        }));
        let mut stations: Vec<_> = self.stations.iter_mut().collect();
        stations.sort_by_key(|(source, _)| *source);
        let capped = self.identities >= MAX_IDENTITIES;
        for (source, station) in &mut stations {
            station.streams.sort_by_key(|stream| stream.cat);
            lines.extend(
                station
                    .streams
                    .iter()
                    .map(|stream| source_line(*source, station, stream, catalogue, capped)),
            );
        }
        lines.extend(
            stations
                .iter()
                .filter_map(|(source, station)| Some(radar_line((*source)?, station))),
        );
        self.chains.finish(|_, _| {});
        let mut sensors: Vec<_> = self
            .chains
            .sensors()
            .filter(|(_, sensor)| sensor.quality.detections() > 0)
            .collect();
        sensors.sort_by_key(|(id, _)| *id);
        lines.extend(
            sensors
                .iter()
                .map(|(id, sensor)| sensor.quality.line(*id, sensor.rhythm.period)),
        );
        lines
    }

    pub fn write(
        self,
        tallies: &[(String, InputTally)],
        catalogue: &Catalogue,
        as_json: bool,
        out: &mut dyn Write,
    ) -> io::Result<()> {
        let lines = self.lines(tallies, catalogue);
        if as_json {
            lines.into_iter().try_for_each(|line| write_line(out, line))
        } else {
            tables(&lines, tallies, out)
        }
    }
}
