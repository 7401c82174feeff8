//! A JSON line read back: the way in for edited records and for golden files.

use serde_json::{Map, Value as Json};

use super::{Doubts, Origin, Settings, TimeSource, pinned};
use crate::asterix::{Edition, EncodeError, Layout, Source, block, parse_hex, suggestion};
use crate::net::{Endpoint, Flow};
use crate::time::{Stamp, WrittenTime};

const KEYS: [&str; 19] = [
    "file", "frame", "offset", "ts", "ts_tod", "src", "dst", "cat", "edition", "type", "sac",
    "sic", "tod", "tod_from", "items", "derived", "raw", "warnings", "error",
];

pub struct JsonLine<'a> {
    /// Its frame is 0 if the line names none.
    pub origin: Origin,
    pub file: Option<String>,
    pub offset: Option<u64>,
    /// What the line says beside its items, which matters only if they hold no source.
    pub source: Option<Source>,
    pub tod: Option<f64>,
    pub tod_from: Option<TimeSource>,
    pub doubts: Doubts,
    pub error: Option<String>,
    pub cat: Option<u8>,
    /// The record; or for an error line, `None` and the bytes that could not be decoded.
    pub edition: Option<&'a Edition>,
    pub bytes: Vec<u8>,
    pub layout: Layout,
}

/// The value of a key, where null counts as absent.
fn read<'j, T>(
    line: &'j Map<String, Json>,
    key: &str,
    expected: &str,
    convert: impl FnOnce(&'j Json) -> Option<T>,
) -> Result<Option<T>, EncodeError> {
    let given = line.get(key).filter(|json| !json.is_null());
    given
        .map(|json| {
            convert(json).ok_or_else(|| {
                EncodeError::new(format!("expected {expected}, found {json}")).within(key)
            })
        })
        .transpose()
}

impl<'a> JsonLine<'a> {
    /// `number` is that of the text's first line. The error starts with a line number too.
    pub fn parse(number: u64, text: &str, settings: &'a Settings) -> Result<Self, String> {
        let line: Map<String, Json> = serde_json::from_str(text).map_err(|error| {
            let cause = error.to_string();
            format!(
                "line {}: {}",
                number + error.line().max(1) as u64 - 1,
                cause.split(" at line").next().unwrap_or_default()
            )
        })?;
        Self::new(&line, settings).map_err(|error| format!("line {number}: {error}"))
    }

    fn new(line: &Map<String, Json>, settings: &'a Settings) -> Result<Self, EncodeError> {
        if let Some(key) = line.keys().find(|key| !KEYS.contains(&key.as_str())) {
            return Err(
                EncodeError::new(format!("unknown key{}", suggestion(key, KEYS))).within(key),
            );
        }
        let octet = |key: &str| {
            read(line, key, "a number from 0 to 255", |json| {
                u8::try_from(json.as_u64()?).ok()
            })
        };
        let count = |key: &str| read(line, key, "a whole number", Json::as_u64);
        let seconds = |key: &str| {
            read(line, key, "seconds", |json| {
                json.as_f64().filter(|seconds| (0.0..1e9).contains(seconds))
            })
        };
        let endpoint = |key: &str| {
            read(line, key, "address:port", |json| {
                Endpoint::parse(json.as_str()?)
            })
        };
        let dated = read(
            line,
            "ts",
            "a time such as 2024-02-28T12:00:00.000000Z",
            |json| WrittenTime::parse(json.as_str()?).ok()?.stamp(),
        )?;
        let time = dated
            .or(seconds("ts_tod")?.map(|seconds| Stamp::OfDay((seconds * 1e9).round() as u64)))
            .unwrap_or_default();
        let flow = endpoint("src")?
            .zip(endpoint("dst")?)
            .map(|(src, dst)| Flow { src, dst });
        let mut this = Self {
            origin: Origin {
                file: 0,
                live: false,
                frame: count("frame")?.unwrap_or(0),
                time,
                flow,
            },
            file: read(line, "file", "a string", |json| {
                json.as_str().map(String::from)
            })?,
            offset: count("offset")?,
            source: octet("sac")?
                .zip(octet("sic")?)
                .map(|(sac, sic)| Source { sac, sic }),
            tod: seconds("tod")?,
            tod_from: line
                .get("tod_from")
                .and_then(Json::as_str)
                .and_then(TimeSource::named),
            doubts: Doubts::stated(
                line.get("warnings")
                    .and_then(Json::as_array)
                    .into_iter()
                    .flatten()
                    .flat_map(Json::as_str),
            ),
            error: line
                .get("error")
                .and_then(Json::as_str)
                .map(|text| text.replace(char::is_control, " ")),
            cat: octet("cat")?,
            edition: None,
            bytes: read(line, "raw", "hex digits", |json| parse_hex(json).ok())?
                .unwrap_or_default(),
            layout: Layout::default(),
        };
        let missing =
            |key: &str| EncodeError::new("missing; a line needs cat and items").within(key);
        match (line.get("items"), this.cat) {
            (None, _) if line.contains_key("error") => Ok(this),
            (None, _) => Err(missing("items")),
            (_, None) => Err(missing("cat")),
            (Some(items), Some(cat)) => {
                let category = settings
                    .catalogue
                    .require(cat)
                    .map_err(|error| EncodeError::new(error.to_string()).within("cat"))?;
                let named = read(line, "edition", "a string such as \"1.32\"", Json::as_str)?
                    .map(|name| category.find(name));
                let index = match pinned(&settings.pins, cat, this.source) {
                    None => named
                        .transpose()
                        .map_err(|error| EncodeError::new(error.to_string()).within("edition"))?,
                    pinned => pinned,
                };
                this.encode(
                    index.map_or(category.newest(), |index| category.edition(index)),
                    items,
                )?;
                Ok(this)
            }
        }
    }

    /// Whether this is the error line for a block of an unknown category, which holds the block with its header.
    pub fn is_whole_block(&self) -> bool {
        let has_header = self.bytes.first().copied() == self.cat
            && block::length(&self.bytes) == Some(self.bytes.len());
        self.edition.is_none() && has_header
    }

    fn encode(&mut self, edition: &'a Edition, items: &Json) -> Result<(), EncodeError> {
        let encoded = edition.encode(items)?;
        // Items leave out what should not matter, such as spare bits. If `raw` says the same, it has that too.
        if !edition.says_the_same(&self.bytes, &encoded) {
            self.bytes = encoded;
        }
        if self.bytes.len() > block::MAX_LENGTH - 3 {
            return Err(
                EncodeError::new(format!("{} bytes do not fit a block", self.bytes.len()))
                    .within("items"),
            );
        }
        self.edition = Some(edition);
        edition
            .split(&self.bytes, &mut self.layout)
            .map_err(|error| EncodeError::new(error.describe(edition)).within("items"))
    }
}
