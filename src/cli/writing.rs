//! `-w`: sends each record to the file that its name asks for, in the format that the name promises.

use std::collections::{BTreeMap, BTreeSet};
use std::io::{self, Write};
use std::path::PathBuf;

use anyhow::Context;

use super::destination::{Content, Destination, Timing, packaging};
use super::file_name::{FileName, Routing};
use super::files::directory_of;
use super::messages::Messages;
use crate::feed::{Fault, Ignored, Report, Sink};
use crate::input::Progress;
use crate::output::{Buffer, PacketFile, Recording, Undecodable, View};

/// All buffers are written out after this many lines, which bounds their memory for any number of files.
const LINES_A_FLUSH: u64 = 20_000;

/// Makes the view of a text format.
pub type MakeView<'a> = &'a dyn Fn() -> Box<dyn View + 'a>;

enum OutputFile<'a> {
    Blocks(Recording<PacketFile<Destination>>),
    Text {
        destination: Destination,
        /// Only a view whose lines depend on each other exists once for each file.
        view: Option<Box<dyn View + 'a>>,
        has_heading: bool,
    },
}

pub struct WriteOptions<'a> {
    pub name: FileName,
    /// The files that must not be overwritten.
    pub inputs: Vec<PathBuf>,
    pub timing: Timing,
    pub undecodable: Undecodable,
    /// `None` for the formats that hold data blocks.
    pub make_view: Option<MakeView<'a>>,
}

pub struct FileWriter<'a> {
    options: WriteOptions<'a>,
    messages: &'a Messages,
    files: Vec<OutputFile<'a>>,
    by_path: BTreeMap<PathBuf, usize>,
    /// Where the line before went.
    last: Option<(Routing, usize)>,
    /// The files that have been written to since the last flush.
    dirty: BTreeSet<usize>,
    shared_view: Option<Box<dyn View + 'a>>,
    line: Buffer,
    lines: u64,
    has_left_out: bool,
}

impl<'a> FileWriter<'a> {
    /// A name without placeholders is checked at once.
    pub fn new(options: WriteOptions<'a>, messages: &'a Messages) -> anyhow::Result<Self> {
        let shared_view = options
            .make_view
            .map(|make| make())
            .filter(|view| view.is_stateless());
        let mut writer = Self {
            options,
            messages,
            files: Vec::new(),
            by_path: BTreeMap::new(),
            last: None,
            dirty: BTreeSet::new(),
            shared_view,
            line: Buffer::default(),
            lines: 0,
            has_left_out: false,
        };
        if !writer.options.name.has_placeholders() {
            writer.open(writer.options.name.pattern.clone())?;
        }
        Ok(writer)
    }

    pub fn lines(&self) -> u64 {
        self.lines
    }

    fn open(&mut self, path: PathBuf) -> anyhow::Result<usize> {
        let WriteOptions {
            name,
            inputs,
            timing,
            undecodable,
            make_view,
        } = &self.options;
        if name.has_placeholders() {
            let directory = directory_of(&path);
            std::fs::create_dir_all(directory)
                .with_context(|| format!("cannot make {}", directory.display()))?;
        }
        let content = if make_view.is_some() {
            Content::Text
        } else {
            Content::Binary
        };
        let destination = Destination::create(&path, inputs, content, *timing)?;
        self.files.push(match make_view {
            Some(make) => OutputFile::Text {
                destination,
                view: self.shared_view.is_none().then(make),
                has_heading: false,
            },
            None => OutputFile::Blocks(Recording::new(
                PacketFile::new(destination, packaging(&path)),
                *undecodable,
            )),
        });
        self.by_path.insert(path, self.files.len() - 1);
        Ok(self.files.len() - 1)
    }

    fn choose(&mut self, routing: Routing) -> io::Result<usize> {
        let routing = self
            .last
            .map_or(routing, |(before, _)| routing.or_time_of(before));
        let index = match self.last {
            _ if !self.options.name.has_placeholders() => 0,
            Some((before, index)) if before == routing => index,
            _ => {
                let path = self.options.name.expand(&routing);
                match self.by_path.get(&path) {
                    Some(&index) => index,
                    None => self
                        .open(path)
                        .map_err(|error| io::Error::other(format!("{error:#}")))?,
                }
            }
        };
        self.last = Some((routing, index));
        Ok(index)
    }

    /// Writes one line of the feed: to a recording with `record`, or as text with `print`.
    fn write(
        &mut self,
        routing: Routing,
        record: impl FnOnce(&mut dyn Sink) -> Progress,
        print: impl FnOnce(&mut dyn View, &mut Buffer) -> io::Result<()>,
    ) -> Progress {
        let index = self.choose(routing)?;
        self.dirty.insert(index);
        match &mut self.files[index] {
            OutputFile::Blocks(recording) => record(recording)?,
            OutputFile::Text {
                destination,
                view,
                has_heading,
            } => {
                let Some(view) = view.as_mut().or(self.shared_view.as_mut()) else {
                    return Ok(());
                };
                self.line.truncate(0);
                if !std::mem::replace(has_heading, true) {
                    view.heading(&mut self.line);
                }
                print(&mut **view, &mut self.line)?;
                destination.write_all(&self.line)?;
            }
        }
        self.lines += 1;
        if self.lines.is_multiple_of(LINES_A_FLUSH) {
            self.flush(Recording::flush_whole_packets)
        } else {
            Ok(())
        }
    }

    fn flush(
        &mut self,
        flush_recording: fn(&mut Recording<PacketFile<Destination>>) -> Progress,
    ) -> Progress {
        for index in std::mem::take(&mut self.dirty) {
            match &mut self.files[index] {
                OutputFile::Blocks(recording) => {
                    flush_recording(recording)?;
                    self.dirty
                        .extend(recording.has_open_packet().then_some(index));
                }
                OutputFile::Text { destination, .. } => destination.flush()?,
            }
        }
        Ok(())
    }

    pub fn finish(mut self) -> anyhow::Result<()> {
        if self.files.is_empty() {
            self.messages
                .say("no record was written, so there is no file");
        }
        for file in self.files {
            let destination = match file {
                OutputFile::Blocks(recording) => recording.finish()?.finish()?,
                OutputFile::Text {
                    mut destination,
                    mut view,
                    has_heading,
                } => {
                    let mut ending = Buffer::default();
                    if let Some(view) = view.as_mut().or(self.shared_view.as_mut()) {
                        if !has_heading && view.is_document() {
                            view.heading(&mut ending);
                        }
                        view.ending(&mut ending)?
                            .iter()
                            .for_each(|note| self.messages.say(note));
                    }
                    destination.write_all(&ending)?;
                    destination
                }
            };
            destination.complete()?;
        }
        Ok(())
    }
}

impl Sink for FileWriter<'_> {
    fn record(&mut self, report: &Report<'_>) -> Progress {
        self.write(
            Routing::of_record(report),
            |sink| sink.record(report),
            |view, out| view.record(report, out),
        )
    }

    fn fault(&mut self, fault: &Fault<'_>) -> Progress {
        if self.options.make_view.is_some() || self.options.undecodable == Undecodable::Kept {
            return self.write(
                Routing::of_fault(fault),
                |sink| sink.fault(fault),
                |view, out| view.fault(fault, out),
            );
        }
        if !fault.bytes.is_empty() && !std::mem::replace(&mut self.has_left_out, true) {
            self.messages
                .say("what cannot be decoded is left out of the file; --keep-errors writes it too");
        }
        Ok(())
    }

    /// Padding belongs to its datagram only if that is not split.
    fn ignored(&mut self, ignored: &Ignored<'_>) -> Progress {
        match self
            .files
            .first_mut()
            .filter(|_| !self.options.name.has_placeholders())
        {
            Some(OutputFile::Blocks(recording)) => recording.ignored(ignored),
            _ => Ok(()),
        }
    }

    fn idle(&mut self) -> Progress {
        self.flush(Recording::idle)
    }
}
