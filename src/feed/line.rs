//! A JSON line read back: the way in for edited records and for golden files.

use super::{Doubts, Origin, Settings, TimeSource, pinned};
use crate::asterix::{Edition, EncodeError, Json, Layout, Source, block, parse_hex};
use crate::net::{Endpoint, Flow};
use crate::time::{Stamp, WrittenTime};

const KEYS: [&str; 19] = [
    "file", "frame", "offset", "ts", "ts_tod", "src", "dst", "cat", "edition", "type", "sac",
    "sic", "tod", "tod_from", "items", "derived", "raw", "warnings", "error",
];

pub struct JsonLine<'a> {
    /// Its place in the text, from 1.
    pub number: u64,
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
    given: Option<Json<'j>>,
    expected: &str,
    convert: impl FnOnce(Json<'j>) -> Option<T>,
) -> Result<Option<T>, EncodeError> {
    let unfit = |json: Json<'_>| {
        EncodeError::new(format!("expected {expected}, found {json}")).within(json.key())
    };
    let given = given.filter(|json| !json.is_null());
    given
        .map(|json| convert(json).ok_or_else(|| unfit(json)))
        .transpose()
}

fn octet(given: Option<Json<'_>>) -> Result<Option<u8>, EncodeError> {
    read(given, "a number from 0 to 255", |json| {
        u8::try_from(json.as_u64()?).ok()
    })
}

fn count(given: Option<Json<'_>>) -> Result<Option<u64>, EncodeError> {
    read(given, "a whole number", Json::as_u64)
}

fn seconds(given: Option<Json<'_>>) -> Result<Option<f64>, EncodeError> {
    read(given, "seconds", |json| {
        json.as_f64().filter(|seconds| (0.0..1e9).contains(seconds))
    })
}

fn endpoint(given: Option<Json<'_>>) -> Result<Option<Endpoint>, EncodeError> {
    read(given, "address:port", |json| {
        Endpoint::parse(&json.as_str()?)
    })
}

fn reception(ts: Option<Json<'_>>, ts_tod: Option<Json<'_>>) -> Result<Stamp, EncodeError> {
    let dated = read(ts, "a time such as 2024-02-28T12:00:00.000000Z", |json| {
        WrittenTime::parse(&json.as_str()?).ok()?.stamp()
    })?;
    let of_day = seconds(ts_tod)?.map(|seconds| Stamp::OfDay((seconds * 1e9).round() as u64));
    Ok(dated.or(of_day).unwrap_or_default())
}

impl<'a> JsonLine<'a> {
    /// `number` is that of the line on which the object starts.
    pub fn new(number: u64, object: Json<'_>, settings: &'a Settings) -> Result<Self, EncodeError> {
        let mut members = [None; KEYS.len()];
        object.sort_members(KEYS.iter().copied(), &mut members, |member| {
            Err(EncodeError::misplaced(member, KEYS.into_iter()))
        })?;
        #[rustfmt::skip]
        let [
            file, frame, offset, ts, ts_tod, src, dst, cat, edition, _type, sac,
            sic, tod, tod_from, items, _derived, raw, warnings, error,
        ] = members;
        let warnings = warnings.into_iter().flat_map(Json::children);
        let mut this = Self {
            number,
            origin: Origin {
                file: 0,
                live: false,
                frame: count(frame)?.unwrap_or(0),
                time: reception(ts, ts_tod)?,
                flow: endpoint(src)?
                    .zip(endpoint(dst)?)
                    .map(|(src, dst)| Flow { src, dst }),
            },
            file: read(file, "a string", Json::as_str)?.map(String::from),
            offset: count(offset)?,
            source: octet(sac)?
                .zip(octet(sic)?)
                .map(|(sac, sic)| Source { sac, sic }),
            tod: seconds(tod)?,
            tod_from: tod_from.and_then(|json| TimeSource::named(&json.as_str()?)),
            doubts: Doubts::stated(warnings.filter_map(Json::as_str)),
            error: error
                .and_then(Json::as_str)
                .map(|text| text.replace(char::is_control, " ")),
            cat: octet(cat)?,
            edition: None,
            bytes: read(raw, "hex digits", |json| parse_hex(json).ok())?.unwrap_or_default(),
            layout: Layout::default(),
        };
        let missing =
            |key: &str| EncodeError::new("missing; a line needs cat and items").within(key);
        match (items, this.cat) {
            (None, _) if error.is_some() => {}
            (None, _) => return Err(missing("items")),
            (_, None) => return Err(missing("cat")),
            (Some(items), Some(cat)) => {
                this.encode(this.choose_edition(cat, edition, settings)?, items)?;
            }
        }
        Ok(this)
    }

    /// The edition that the user has pinned, else the one that the line names, else the newest.
    fn choose_edition(
        &self,
        cat: u8,
        named: Option<Json<'_>>,
        settings: &'a Settings,
    ) -> Result<&'a Edition, EncodeError> {
        let category = settings
            .catalogue
            .require(cat)
            .map_err(|error| EncodeError::new(error.to_string()).within("cat"))?;
        let name = read(named, "a string such as \"1.32\"", Json::as_str)?;
        let index = match (pinned(&settings.pins, cat, self.source), name) {
            (Some(index), _) => index,
            (None, Some(name)) => category
                .find(&name)
                .map_err(|error| EncodeError::new(error.to_string()).within("edition"))?,
            (None, None) => return Ok(category.newest()),
        };
        Ok(category.edition(index))
    }

    /// Whether this is the error line for a block of an unknown category, which holds the block with its header.
    pub fn is_whole_block(&self) -> bool {
        let has_header = self.bytes.first().copied() == self.cat
            && block::length(&self.bytes) == Some(self.bytes.len());
        self.edition.is_none() && has_header
    }

    fn encode(&mut self, edition: &'a Edition, items: Json<'_>) -> Result<(), EncodeError> {
        let encoded = edition.encode_json(items)?;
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
