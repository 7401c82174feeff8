//! The library's public face. It wraps the internal types, so that these stay free to change.

use std::io::Read;
use std::ops::ControlFlow;
use std::sync::{Mutex, PoisonError};

use serde_json::Value;

use crate::feed::{self, Fault, Report, Settings, Sink};
use crate::input::{Failure, Progress, Stop, Stream};
use crate::output::{Buffer, Values};
use crate::query::{Name, Scope, Subject};

/// Anything that can go wrong in this library. Its text says what and where.
#[derive(Debug, thiserror::Error)]
#[error(transparent)]
pub struct Error(Cause);

#[derive(Debug, thiserror::Error)]
enum Cause {
    #[error(transparent)]
    Setting(crate::asterix::SettingError),
    #[error(transparent)]
    Encode(crate::asterix::EncodeError),
    #[error("cannot read the recording: {0}")]
    Read(std::io::Error),
    #[error("the input is not ASTERIX: {0}")]
    Foreign(String),
    #[error("{0}")]
    Field(String),
}

/// The definitions of the categories. The default holds the built-in ones.
pub struct Definitions(Settings);

impl Default for Definitions {
    fn default() -> Self {
        Self(Settings { context: true, ..Settings::default() })
    }
}

impl Definitions {
    /// Looks up a name as `--fields` takes it, such as `callsign`, `tod` or `I048/040.RHO`.
    /// It is an error if no category has such a field.
    pub fn field(&self, name: &str) -> Result<Field, Error> {
        Name::known(name, &self.0.catalogue).map(Field).map_err(|why| Error(Cause::Field(why)))
    }

    /// Hands each record of a recording to `visit`, or else the bytes that cannot be decoded, until `visit` breaks.
    /// Container, compression, ports and editions are recognised as by the command.
    ///
    /// It is an error if `recording` cannot be read, or is not empty but holds no ASTERIX.
    pub fn read(
        &self,
        recording: impl Read + Send + 'static,
        visit: impl FnMut(Result<Record<'_>, Undecodable<'_>>) -> ControlFlow<()>,
    ) -> Result<(), Error> {
        let scope = Scope { catalogue: &self.0.catalogue, files: [].into() };
        match feed::read(&mut Stream::direct(recording), 0, &self.0, &mut Visitor(visit, scope, Mutex::default())) {
            (_, Err(Failure::Read(error))) => Err(Error(Cause::Read(error))),
            (_, Err(Failure::Foreign(what))) => Err(Error(Cause::Foreign(what))),
            (_, Err(Failure::OtherCapture(format))) => Err(Error(Cause::Foreign(format!("it is {format}")))),
            (tally, Ok(())) if tally.container.is_some() && tally.payloads == 0 => {
                Err(Error(Cause::Foreign(format!("it holds {}", tally.describe_skipped()))))
            }
            (_, Ok(()) | Err(Failure::Stopped(_))) => Ok(()),
        }
    }

    /// The bytes of one record, FSPEC included, in the newest edition of a category.
    /// `items` has the form of the `items` object in a JSON line.
    ///
    /// ```
    /// let items = serde_json::json!({"I010": {"SAC": 1, "SIC": 2}, "I000": 1, "I030": 1.0});
    /// let record = asterix_dump::Definitions::default().encode(2, &items)?;
    /// assert_eq!(record, [0xD0, 1, 2, 1, 0, 0, 0x80]);
    /// # Ok::<(), asterix_dump::Error>(())
    /// ```
    pub fn encode(&self, cat: u8, items: &Value) -> Result<Vec<u8>, Error> {
        let category = self.0.catalogue.require(cat).map_err(|error| Error(Cause::Setting(error)))?;
        category.newest().encode(items).map_err(|error| Error(Cause::Encode(error)))
    }
}

/// The name of a value, from [`Definitions::field`].
#[derive(Clone, Debug)]
pub struct Field(Name);

/// A decoded record.
pub struct Record<'a>(Subject<'a>, &'a Mutex<Values>);

impl Record<'_> {
    /// The number of its category.
    pub fn category(&self) -> u8 {
        self.0.report.facts.block.cat
    }

    /// A field's value as a JSON line gives it; `None` if this record has none.
    pub fn get(&self, field: &Field) -> Option<Value> {
        let field = field.0.bind(self.0.report.record.edition, self.0.scope.catalogue).ok()?;
        let mut text = Buffer::default();
        let present = self.1.lock().unwrap_or_else(PoisonError::into_inner).field(&mut text, &field, &self.0);
        present.then(|| serde_json::from_slice(&text).expect("our JSON is valid"))
    }

    /// Reasons to distrust the values, such as damage next to the record. Usually there are none.
    pub fn warnings(&self) -> Vec<String> {
        self.0.report.warnings()
    }
}

/// Bytes that cannot be decoded. Its text says where and why.
#[derive(Debug, thiserror::Error)]
#[error("frame {frame}: {message}")]
pub struct Undecodable<'a> {
    frame: u64,
    message: &'a str,
    bytes: &'a [u8],
}

impl Undecodable<'_> {
    /// The bytes as they were received.
    pub fn bytes(&self) -> &[u8] {
        self.bytes
    }
}

/// All records share the writer of values, which prepares tables. A mutex, unlike a cell, lets a record stay `Send`.
struct Visitor<'a, F>(F, Scope<'a>, Mutex<Values>);

fn progress(flow: ControlFlow<()>) -> Progress {
    if flow.is_break() { Err(Stop::Enough) } else { Ok(()) }
}

impl<F: FnMut(Result<Record<'_>, Undecodable<'_>>) -> ControlFlow<()>> Sink for Visitor<'_, F> {
    fn record(&mut self, report: &Report<'_>) -> Progress {
        progress(self.0(Ok(Record(Subject::new(report, &self.1), &self.2))))
    }

    fn fault(&mut self, fault: &Fault<'_>) -> Progress {
        progress(self.0(Err(Undecodable { frame: fault.origin.frame, message: fault.message, bytes: fault.bytes })))
    }
}
