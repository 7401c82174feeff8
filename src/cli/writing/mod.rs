//! `-w`: sends each record to the file that its name asks for.

mod blocks;
mod file_name;
mod kml;
#[cfg(feature = "parquet")]
mod parquet;
mod text;
#[cfg(feature = "parquet")]
mod waiting;

use std::collections::{BTreeMap, BTreeSet};
use std::io;
use std::path::PathBuf;

use anyhow::Context;

use super::destination::{Content, Destination, Timing};
use super::files::directory_of;
use super::messages::Messages;
use crate::cached_map::CachedMap;
use crate::feed::{Fault, Ignored, Report, Sink};
use crate::input::Progress;
use crate::output::Undecodable;
pub use blocks::Blocks;
pub use file_name::FileName;
use file_name::{Routing, numbered};
pub use kml::Kml;
#[cfg(feature = "parquet")]
pub use parquet::parquet;
pub use text::Text;

/// All buffers are written out after this many lines, which bounds their memory for any number of files.
const LINES_A_FLUSH: u64 = 20_000;

/// A feed has one for each source and category in every minute.
const RECENT_ROUTINGS: usize = 1024;

/// One file in some format. [`Sink::idle`] writes out all that the format allows.
pub trait OutputFile: Sink {
    /// Whether it needs an ending, after which nothing can be added.
    fn is_document(&self) -> bool;

    /// Writes out what is complete. Returns whether anything is left.
    fn flush(&mut self) -> io::Result<bool>;

    /// Writes the rest and any ending, and tells the user what there is to tell.
    fn end(self: Box<Self>, messages: &Messages) -> io::Result<Destination>;
}

/// Makes the files of one format.
pub trait FileFormat<'a> {
    fn content(&self) -> Content;

    /// `cat` is the category of all its lines, if the file's name says so.
    fn open(
        &mut self,
        destination: Destination,
        cat: Option<u8>,
    ) -> io::Result<Box<dyn OutputFile + 'a>>;
}

pub struct WriteOptions<'a> {
    pub name: FileName,
    /// The files that must not be overwritten.
    pub inputs: Vec<PathBuf>,
    pub timing: Timing,
    pub undecodable: Undecodable,
    pub format: Box<dyn FileFormat<'a> + 'a>,
}

/// One expansion of the name.
struct Route<'a> {
    path: PathBuf,
    /// That of its first line.
    routing: Routing,
    file: Option<Box<dyn OutputFile + 'a>>,
    /// How many documents have been ended. Further lines go to another, with this number in its name.
    ended: u32,
}

pub struct FileWriter<'a> {
    options: WriteOptions<'a>,
    messages: &'a Messages,
    routes: Vec<Route<'a>>,
    by_path: BTreeMap<PathBuf, usize>,
    /// The routes of recent lines, which spares expanding the name for each.
    recent: CachedMap<Routing, usize>,
    /// That of the line before.
    last: Option<Routing>,
    /// That of the line with the latest time.
    latest: Option<Routing>,
    /// The routes that have been written to since the last flush.
    dirty: BTreeSet<usize>,
    /// Files that have their ending, and wait for the success of the whole run.
    ended: Vec<Destination>,
    lines: u64,
    has_left_out: bool,
    has_continued: bool,
}

fn with_causes(error: anyhow::Error) -> io::Error {
    io::Error::other(format!("{error:#}"))
}

impl<'a> FileWriter<'a> {
    /// A name without placeholders is checked at once.
    pub fn new(options: WriteOptions<'a>, messages: &'a Messages) -> anyhow::Result<Self> {
        let mut writer = Self {
            options,
            messages,
            routes: Vec::new(),
            by_path: BTreeMap::new(),
            recent: CachedMap::default(),
            last: None,
            latest: None,
            dirty: BTreeSet::new(),
            ended: Vec::new(),
            lines: 0,
            has_left_out: false,
            has_continued: false,
        };
        if !writer.options.name.has_placeholders() {
            let index = writer.route(Routing::default());
            writer.open(index)?;
        }
        Ok(writer)
    }

    pub fn lines(&self) -> u64 {
        self.lines
    }

    fn route(&mut self, routing: Routing) -> usize {
        *self.recent.remembered(&routing, RECENT_ROUTINGS, || {
            let path = self.options.name.expand(&routing);
            *self.by_path.entry(path).or_insert_with_key(|path| {
                self.routes.push(Route {
                    path: path.clone(),
                    routing,
                    file: None,
                    ended: 0,
                });
                self.routes.len() - 1
            })
        })
    }

    fn open(&mut self, index: usize) -> anyhow::Result<()> {
        let options = &mut self.options;
        let route = &mut self.routes[index];
        let path = numbered(&route.path, route.ended);
        if options.name.has_placeholders() {
            let directory = directory_of(&path);
            std::fs::create_dir_all(directory)
                .with_context(|| format!("cannot make {}", directory.display()))?;
        }
        if route.ended > 0 && !std::mem::replace(&mut self.has_continued, true) {
            self.messages.say(&format!(
                "a file that has its ending goes on under a numbered name, such as {}",
                path.display()
            ));
        }
        let content = options.format.content();
        let destination = Destination::create(&path, &options.inputs, content, options.timing)?;
        let cat = route.routing.cat();
        let cat = cat.filter(|_| options.name.splits_categories());
        route.file = Some(options.format.open(destination, cat)?);
        Ok(())
    }

    fn end(&mut self, index: usize) -> anyhow::Result<()> {
        let route = &mut self.routes[index];
        let Some(file) = route.file.take() else {
            return Ok(());
        };
        route.ended += 1;
        let failure = || format!("cannot write {}", route.path.display());
        let mut destination = file.end(self.messages).with_context(failure)?;
        if self.options.timing == Timing::Immediate {
            return destination.complete();
        }
        io::Write::flush(&mut destination).with_context(failure)?;
        self.ended.push(destination);
        Ok(())
    }

    /// On a live feed, ends the documents whose hour or minute is over.
    fn rotate(&mut self, now: Routing) -> anyhow::Result<()> {
        let before = *self.latest.get_or_insert(now);
        if self.options.timing == Timing::Atomic || !now.is_after(before) {
            return Ok(());
        }
        self.latest = Some(now);
        for index in 0..self.routes.len() {
            let route = &self.routes[index];
            let lasts_until =
                |time: Routing| self.options.name.expand(&route.routing.at(time)) == route.path;
            // The clocks of several sources differ, so by those a file stays open for another minute.
            let is_over = || !lasts_until(now) && (now.is_by_reception() || !lasts_until(before));
            if route.file.as_ref().is_some_and(|file| file.is_document()) && is_over() {
                self.end(index)?;
            }
        }
        Ok(())
    }

    fn choose(&mut self, routing: Routing) -> anyhow::Result<usize> {
        let routing = self.last.map_or(routing, |last| routing.or_time_of(last));
        self.last = Some(routing);
        let index = if self.options.name.has_placeholders() {
            self.rotate(routing)?;
            self.route(routing)
        } else {
            0
        };
        if self.routes[index].file.is_none() {
            self.open(index)?;
        }
        Ok(index)
    }

    /// Gives one line of the feed to its file.
    fn write(
        &mut self,
        routing: Routing,
        line: impl FnOnce(&mut dyn Sink) -> Progress,
    ) -> Progress {
        let index = self.choose(routing).map_err(with_causes)?;
        self.dirty.insert(index);
        if let Some(file) = &mut self.routes[index].file {
            line(&mut **file)?;
        }
        self.lines += 1;
        if self.lines.is_multiple_of(LINES_A_FLUSH) {
            self.flush()?;
        }
        Ok(())
    }

    fn flush(&mut self) -> io::Result<()> {
        for index in std::mem::take(&mut self.dirty) {
            if let Some(file) = &mut self.routes[index].file
                && file.flush()?
            {
                self.dirty.insert(index);
            }
        }
        Ok(())
    }

    pub fn finish(mut self) -> anyhow::Result<()> {
        if self.routes.is_empty() {
            self.messages
                .say("no record was written, so there is no file");
        }
        (0..self.routes.len()).try_for_each(|index| self.end(index))?;
        self.ended.into_iter().try_for_each(Destination::complete)
    }
}

impl Sink for FileWriter<'_> {
    fn record(&mut self, report: &Report<'_>) -> Progress {
        self.write(Routing::of_record(report), |file| file.record(report))
    }

    fn fault(&mut self, fault: &Fault<'_>) -> Progress {
        if self.options.undecodable != Undecodable::LeftOut {
            return self.write(Routing::of_fault(fault), |file| file.fault(fault));
        }
        if !fault.bytes.is_empty() && !std::mem::replace(&mut self.has_left_out, true) {
            self.messages
                .say("what cannot be decoded is left out of the file; --keep-errors writes it too");
        }
        Ok(())
    }

    fn ignored(&mut self, ignored: &Ignored<'_>) -> Progress {
        if self.options.undecodable != Undecodable::Verbatim {
            return Ok(());
        }
        let routing = Routing::received(ignored.origin);
        self.write(routing, |file| file.ignored(ignored))
    }

    fn idle(&mut self) -> Progress {
        for index in std::mem::take(&mut self.dirty) {
            if let Some(file) = &mut self.routes[index].file {
                file.idle()?;
            }
        }
        Ok(())
    }
}
