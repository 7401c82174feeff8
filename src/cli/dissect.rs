//! The main command: shows records, or writes them as a recording.

use std::io::ErrorKind;
use std::path::Path;

use anyhow::{Context, anyhow, bail};

use super::Status;
use super::args::{DissectArgs, Format};
use super::destination::{Timing, format_extension, packaging, stdout};
use super::files::is_stdin;
use super::messages::Messages;
use super::session::Session;
use super::writing::{Blocks, FileFormat, FileName, FileWriter, Text, WriteOptions};
use crate::asterix::Catalogue;
use crate::feed::{Fault, Ignored, Report, Sink};
use crate::input::{Progress, Stop};
use crate::output::{
    Chosen, Columns, Dialect, GeoJson, Hex, Json, Palette, Printer, Table, Undecodable, View,
};
use crate::query::{Name, Scope, derived_names};
use crate::threads::WorkerPool;
use crate::threads::{OrderedWriter, Renderer};

/// The derived values among the default columns. Scripts rely on these, so a new name does not join them.
const DEFAULT_DERIVED: [&str; 12] = [
    "time",
    "track",
    "address",
    "callsign",
    "squawk",
    "fl",
    "range_nm",
    "azimuth_deg",
    "lat",
    "lon",
    "speed_kt",
    "heading_deg",
];

/// The fields that `--fields`, `--derived` and `--raw` ask for, or that a view shows by default.
fn chosen(
    args: &DissectArgs,
    format: Format,
    catalogue: &Catalogue,
    several_files: bool,
) -> anyhow::Result<Option<Chosen>> {
    let mut labels: Vec<&str> = match format {
        Format::Hex if !args.fields.is_empty() => {
            bail!("--fields does not apply to the hex view, which shows every byte")
        }
        _ if !args.fields.is_empty() => args.fields.iter().map(|label| label.trim()).collect(),
        format @ (Format::Csv | Format::Geojson) => {
            let csv = format == Format::Csv;
            let lead = ["file", "frame", "tod", "sac", "sic", "cat", "type"]
                .into_iter()
                .skip(usize::from(!several_files));
            let fields = lead
                .chain(DEFAULT_DERIVED)
                .filter(|label| csv || !matches!(*label, "lat" | "lon"));
            fields
                .chain(["warnings"])
                .chain(csv.then_some("error"))
                .collect()
        }
        _ => return Ok(None),
    };
    let all_derived = if args.derived {
        derived_names(catalogue)
    } else {
        Vec::new()
    };
    labels.extend(
        all_derived
            .iter()
            .map(|(label, _)| &**label)
            .chain(args.raw.then_some("raw")),
    );
    let mut fields: Vec<(String, Name)> = Vec::new();
    for label in labels {
        if fields.iter().all(|(earlier, _)| earlier != label) {
            fields.push((
                label.to_owned(),
                Name::known(label, catalogue).map_err(|why| anyhow!("--fields: {why}"))?,
            ));
        }
    }
    Ok(Some(fields.into()))
}

fn view<'a>(
    args: &DissectArgs,
    format: Format,
    fields: Option<Chosen>,
    scope: Scope<'a>,
    palette: Palette,
) -> Box<dyn View + 'a> {
    match (format, fields) {
        (Format::Hex, _) => Box::new(Hex::new(scope.catalogue, scope.files, palette)),
        (Format::Json, Some(fields)) => Box::new(Json::only(scope, fields)),
        (Format::Json, None) => {
            let derived = args.derived.then(|| derived_names(scope.catalogue).into());
            Box::new(Json::new(scope, args.raw, derived))
        }
        (Format::Csv, Some(fields)) => Box::new(Columns::new(scope, fields, Dialect::Csv, palette)),
        (Format::Geojson, Some(fields)) => Box::new(GeoJson::new(scope, fields)),
        (_, Some(fields)) => Box::new(Columns::new(scope, fields, Dialect::Table, palette)),
        (_, None) => Box::new(Table::new(scope, palette)),
    }
}

/// A view and a recording, of which either may be missing.
struct Both<A, B>(Option<A>, Option<B>);

impl<A: Sink, B: Sink> Both<A, B> {
    #[inline]
    fn each(
        &mut self,
        first: impl FnOnce(&mut A) -> Progress,
        second: impl FnOnce(&mut B) -> Progress,
    ) -> Progress {
        self.1.as_mut().map_or(Ok(()), second)?;
        match self.0.as_mut().map_or(Ok(()), first) {
            // The recording goes on when the reader of the view has seen enough.
            Err(Stop::Output(error))
                if error.kind() == ErrorKind::BrokenPipe && self.1.is_some() =>
            {
                self.0 = None;
                Ok(())
            }
            progress => progress,
        }
    }
}

impl<A: Sink, B: Sink> Sink for Both<A, B> {
    #[inline]
    fn record(&mut self, report: &Report<'_>) -> Progress {
        self.each(|a| a.record(report), |b| b.record(report))
    }

    fn fault(&mut self, fault: &Fault<'_>) -> Progress {
        self.each(|a| a.fault(fault), |b| b.fault(fault))
    }

    fn ignored(&mut self, ignored: &Ignored<'_>) -> Progress {
        self.each(|a| a.ignored(ignored), |b| b.ignored(ignored))
    }

    fn idle(&mut self) -> Progress {
        self.each(A::idle, B::idle)
    }
}

fn in_parallel<'a>(
    session: &Session<'_>,
    make_view: &(impl Fn() -> Box<dyn View + 'a> + Sync),
) -> anyhow::Result<Status> {
    let writer = OrderedWriter::new(stdout());
    let status = std::thread::scope(|scope| {
        let makers = (0..session.settings.threads).map(|_| || Renderer::new(make_view(), &writer));
        session
            .read(WorkerPool::new(scope, &session.settings.catalogue, makers))
            .map(|outcome| outcome.status)
    })?;
    if !writer.has_begun() {
        Printer::new(make_view(), stdout())
            .finish()
            .context("cannot write the output")?;
    }
    Ok(status)
}

/// The text format that a file's name promises. Other names get data blocks.
fn text_format(path: &Path) -> anyhow::Result<Option<Format>> {
    if path.to_string_lossy().starts_with("udp://") {
        bail!(
            "-w writes files; to send a recording, use `asterix-dump replay INPUT -o {}`",
            path.display()
        );
    }
    Ok(match format_extension(path).as_str() {
        "json" | "jsonl" => Some(Format::Json),
        "csv" => Some(Format::Csv),
        "geojson" => Some(Format::Geojson),
        other @ ("kml" | "parquet") => {
            bail!("-w cannot write .{other}; use .csv, .jsonl or .geojson")
        }
        _ => None,
    })
}

pub fn run(args: &DissectArgs, palette: Palette, messages: &Messages) -> anyhow::Result<Status> {
    let mut session = Session::new(&args.inputs, &args.reading, messages)?;
    let file_format = args
        .write
        .as_deref()
        .map(text_format)
        .transpose()?
        .flatten();
    let fields_for = |format: Format| {
        chosen(
            args,
            format,
            &session.settings.catalogue,
            args.inputs.len() > 1,
        )
    };
    let fields = fields_for(args.format())?;
    let file_fields = file_format.map(fields_for).transpose()?.flatten();
    if file_format.is_none()
        && fields.is_none()
        && args.format() == Format::Table
        && (args.derived || args.raw)
    {
        messages
            .say("the table has no room for --derived or --raw; add --json, -f csv or --fields");
    }
    let placed = fields
        .as_ref()
        .is_some_and(|fields| fields.iter().any(|(_, name)| name.needs_context()));
    session.settings.context |=
        placed || args.derived || args.write.is_some() || args.format() == Format::Geojson;
    let shown = args.write.is_none()
        || args.names_a_format()
        || (!args.fields.is_empty() && file_format.is_none());
    if shown && args.write.as_deref().is_some_and(is_stdin) {
        bail!("-w - and a view cannot share standard output");
    }
    messages.track(
        &session.inputs,
        shown || args.write.as_deref().is_some_and(is_stdin),
    );
    let make_view = || {
        let mut scope = session.scope();
        // A heading for each input would stand between all merged rows.
        if session.merges && fields.is_none() && args.format() != Format::Json {
            scope.files = [].into();
        }
        view(args, args.format(), fields.clone(), scope, palette)
    };
    if args.write.is_none() && session.settings.threads > 1 && make_view().is_stateless() {
        return in_parallel(&session, &make_view);
    }
    let plain = Palette { colour: false };
    let make_file_view = |_| {
        view(
            args,
            file_format.unwrap_or(Format::Json),
            file_fields.clone(),
            session.scope(),
            plain,
        )
    };
    let timing = if session.is_live() || session.has_pipe() {
        Timing::Immediate
    } else {
        Timing::Atomic
    };
    let writer = args.write.as_deref().map(|path| {
        if timing == Timing::Immediate {
            session.check_inputs()?;
        }
        let name = FileName::parse(path).map_err(|why| anyhow!("-w: {why}"))?;
        let undecodable = match (args.keep_errors, name.splits_datagrams()) {
            _ if file_format.is_some() => Undecodable::Kept,
            (false, _) => Undecodable::LeftOut,
            (true, true) => Undecodable::Kept,
            (true, false) => session.kept_bytes(),
        };
        let format: Box<dyn FileFormat> = match file_format {
            Some(_) => Box::new(Text::new(make_file_view)),
            None => Box::new(Blocks {
                packaging: packaging(path),
                undecodable,
            }),
        };
        let options = WriteOptions {
            name,
            inputs: session
                .inputs
                .iter()
                .chain(&args.reading.definitions.spec)
                .cloned()
                .collect(),
            timing,
            undecodable,
            format,
        };
        FileWriter::new(options, messages)
    });
    let printer = shown.then(|| Printer::new(make_view(), stdout()));
    let mut both = Both(printer, writer.transpose()?);
    let outcome = match session.read(&mut both) {
        Err(error) if args.write.as_deref().is_none_or(is_stdin) => return Err(error),
        Err(error) if timing == Timing::Immediate => {
            bail!("{error:#}; what was recorded until then is kept")
        }
        Err(error) => bail!("{error:#}; no file was written"),
        Ok(outcome) => outcome,
    };
    let Both(printer, writer) = both;
    if let Some(writer) = writer {
        let has_failed = outcome.status == Status::Trouble && timing == Timing::Atomic;
        if has_failed || (outcome.status != Status::Clean && writer.lines() == 0) {
            messages.error("no file was written");
        } else {
            writer.finish()?;
        }
    }
    if let Some(note) = printer
        .map(Printer::finish)
        .transpose()
        .context("cannot write the output")?
        .flatten()
    {
        messages.say(&note);
    }
    Ok(outcome.status)
}
