//! Names for the values of a report: line keys, derived names and item paths. Conditions and columns share them.

use std::cell::OnceCell;
use std::sync::Arc;

use super::derived;
use crate::asterix::register::{self, Register};
use crate::asterix::{Catalogue, Edition, Path, Role, Value, suggestion};
use crate::feed::{Origin, Report};
use crate::input::Stamp;
use crate::net::Endpoint;

/// A key of a JSON line, or a derived name.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Key {
    File,
    Frame,
    Offset,
    Ts,
    TsTod,
    Src,
    Dst,
    Cat,
    Edition,
    Type,
    Sac,
    Sic,
    Tod,
    TodFrom,
    Raw,
    Warnings,
    Error,
    Time,
    /// A field as it is on the wire.
    Plain(Role),
    /// A field in the role's unit.
    Measured(Role),
    Lat,
    Lon,
    Speed,
    Heading,
}

const LINE_KEYS: [(&str, Key); 17] = [
    ("file", Key::File),
    ("frame", Key::Frame),
    ("offset", Key::Offset),
    ("ts", Key::Ts),
    ("ts_tod", Key::TsTod),
    ("src", Key::Src),
    ("dst", Key::Dst),
    ("cat", Key::Cat),
    ("edition", Key::Edition),
    ("type", Key::Type),
    ("sac", Key::Sac),
    ("sic", Key::Sic),
    ("tod", Key::Tod),
    ("tod_from", Key::TodFrom),
    ("raw", Key::Raw),
    ("warnings", Key::Warnings),
    ("error", Key::Error),
];

pub const DERIVED: [(&str, Key); 12] = [
    ("time", Key::Time),
    ("track", Key::Plain(Role::Track)),
    ("address", Key::Plain(Role::Address)),
    ("callsign", Key::Plain(Role::Callsign)),
    ("squawk", Key::Plain(Role::Squawk)),
    ("fl", Key::Measured(Role::FlightLevel)),
    ("range_nm", Key::Measured(Role::Range)),
    ("azimuth_deg", Key::Measured(Role::Azimuth)),
    ("lat", Key::Lat),
    ("lon", Key::Lon),
    ("speed_kt", Key::Speed),
    ("heading_deg", Key::Heading),
];

/// One value of a field.
#[derive(Clone, Copy)]
pub enum Datum<'a> {
    Count(u64),
    Number(f64),
    Text(&'a str),
    Time(Stamp),
    Endpoint(Endpoint),
    Bytes(&'a [u8]),
    Wire(Value<'a>),
    /// A Mode S register or a part of one, whose fields count only if their status says so.
    Register(Value<'a>),
}

/// What names refer to beyond a report.
#[derive(Clone)]
pub struct Scope<'a> {
    pub catalogue: &'a Catalogue,
    /// The names of the inputs, if there are several.
    pub files: Arc<[String]>,
}

/// A report that is being asked questions. It keeps the answers that take long.
pub struct Subject<'a> {
    pub report: &'a Report<'a>,
    scope: &'a Scope<'a>,
    position: OnceCell<Option<(f64, f64)>>,
}

impl<'a> Subject<'a> {
    #[inline]
    pub fn new(report: &'a Report<'a>, scope: &'a Scope<'a>) -> Self {
        Self { report, scope, position: OnceCell::new() }
    }

    pub fn position(&self) -> Option<(f64, f64)> {
        *self.position.get_or_init(|| derived::position(self.report))
    }
}

/// A name, before it is looked up in any edition.
#[derive(Clone, Debug)]
pub enum Name {
    Key(Key),
    /// A register's number, and the names of fields inside it.
    Register(u8, Vec<Arc<str>>),
    /// A path, perhaps for one category only, perhaps narrowed to some bits.
    Item {
        cat: Option<u8>,
        path: String,
        bits: Option<(u32, u32)>,
    },
}

/// A name in one edition.
#[derive(Clone, Debug)]
pub enum Field {
    Key(Key),
    Register(u8, Vec<Arc<str>>),
    Path(Path),
    /// The bits from the first number down to the second, where bit 1 is the last.
    Bits(Path, u32, u32),
    /// The edition has no such field.
    Absent,
}

fn register_names(catalogue: &Catalogue) -> Vec<(String, u8)> {
    let numbers = catalogue
        .registers()
        .into_iter()
        .flat_map(|all| all.items.iter().filter_map(|&id| register::number(all.node(id))));
    numbers.map(|number| (format!("bds{number:02x}"), number)).collect()
}

/// The derived names, with the Mode S registers.
pub fn derived_names(catalogue: &Catalogue) -> Vec<(String, Name)> {
    let registers =
        register_names(catalogue).into_iter().map(|(text, number)| (text, Name::Register(number, Vec::new())));
    DERIVED.iter().map(|&(text, key)| (text.to_owned(), Name::Key(key))).chain(registers).collect()
}

impl Name {
    pub fn parse(text: &str, catalogue: &Catalogue) -> Result<Self, String> {
        let keys = || LINE_KEYS.iter().chain(&DERIVED);
        if let Some((_, key)) = keys().find(|(name, _)| name.eq_ignore_ascii_case(text)) {
            return Ok(Self::Key(*key));
        }
        let (first, rest) = text.split_once('.').unwrap_or((text, ""));
        if first == "items" && !rest.is_empty() {
            return Self::item(rest);
        }
        if Self::is_item(text) {
            return Self::item(text);
        }
        let registers = register_names(catalogue);
        if let (Some((_, number)), Some(layouts)) =
            (registers.iter().find(|(name, _)| name.eq_ignore_ascii_case(first)), catalogue.registers())
        {
            let path = layouts.path(format!("{number:02X}.{rest}").trim_end_matches('.'));
            let path = path.map_err(|why| why.replacen(&format!("I{number:02X}"), first, 1))?;
            return Ok(Self::Register(*number, path.text.split('.').skip(1).map(Arc::from).collect()));
        }
        let hint = suggestion(first, keys().map(|(name, _)| *name).chain(registers.iter().map(|(name, _)| &**name)));
        Err(format!(
            "there is no field {text}{}",
            if hint.is_empty() { "; items are written like I040.RHO" } else { &hint }
        ))
    }

    /// Whether a word is spelt like the path of an item.
    pub fn is_item(text: &str) -> bool {
        let first = text.split(['.', '/', '[']).next().unwrap_or_default();
        let numbered = first.strip_prefix(['I', 'i']).is_some_and(|number| number.bytes().all(|c| c.is_ascii_digit()));
        let explicit = ["re", "sp"].contains(&first);
        numbered
            || explicit
            || (first.starts_with(|c: char| c.is_ascii_uppercase() || c.is_ascii_digit())
                && !first.contains(char::is_lowercase)
                && !first.starts_with("BDS"))
    }

    fn item(text: &str) -> Result<Self, String> {
        let (text, bits) = match text.strip_suffix(']').and_then(|text| text.split_once('[')) {
            Some((path, range)) => {
                let (high, low) = range.split_once(':').unwrap_or((range, range));
                let bits = high
                    .parse()
                    .ok()
                    .zip(low.parse().ok())
                    .filter(|&(high, low)| 1 <= low && low <= high && high <= 64);
                (path, Some(bits.ok_or("bits are chosen like [12:1], from the higher number down")?))
            }
            None => (text, None),
        };
        // `I048/040` and `I048/RE` name a category, while `I040/RHO` is a path.
        let qualified = text.split_once('/').and_then(|(cat, rest)| {
            let item = rest.split(['.', '/']).next()?.to_uppercase();
            let is_item = item.trim_start_matches('I').parse::<u16>().is_ok()
                || ["RE", "SP", "RFS", "REF", "SPF"].contains(&&*item);
            Some((cat.strip_prefix(['I', 'i'])?.parse().ok().filter(|_| is_item)?, rest))
        });
        Ok(Self::Item {
            cat: qualified.map(|(cat, _)| cat),
            path: qualified.map_or(text, |(_, rest)| rest).to_owned(),
            bits,
        })
    }

    /// The error says why an edition has no such field.
    pub fn bind(&self, edition: &Edition) -> Result<Field, String> {
        match self {
            Self::Key(key) => Ok(Field::Key(*key)),
            Self::Register(number, names) => Ok(Field::Register(*number, names.clone())),
            Self::Item { cat: Some(cat), .. } if *cat != edition.cat => Err(format!("this is not CAT{cat:03}")),
            Self::Item { path, bits: None, .. } => edition.path(path).map(Field::Path),
            &Self::Item { ref path, bits: Some((high, low)), .. } => {
                let path = edition.path(path)?.entries(edition);
                let fits = (high..=64).contains(&edition.node(path.node).bits);
                if fits { Ok(Field::Bits(path, high, low)) } else { Err(format!("{} has no bit {high}", path.text)) }
            }
        }
    }

    /// Succeeds if `test` does in some edition that the name can apply to. Otherwise gives the most helpful error.
    pub fn in_some_edition<E>(
        &self,
        catalogue: &Catalogue,
        unknown: impl Fn(String) -> E,
        test: impl Fn(Field, &Edition) -> Result<(), E>,
    ) -> Result<(), E> {
        let only = if let Self::Item { cat: Some(cat), .. } = self { Some(*cat) } else { None };
        only.map(|cat| catalogue.require(cat)).transpose().map_err(|error| unknown(error.to_string()))?;
        let (mut failure, mut reason) = (None, (0, String::new()));
        let categories =
            (0..=u8::MAX).filter(|&cat| only.is_none_or(|only| only == cat)).filter_map(|cat| catalogue.category(cat));
        for edition in categories.flat_map(|category| category.editions()) {
            match self.bind(edition).map(|field| test(field, edition)) {
                Ok(Ok(())) => return Ok(()),
                Ok(Err(error)) => failure = failure.or(Some(error)),
                Err(why) => {
                    let has_item = !why.starts_with("CAT");
                    let help = 1 + 2 * u8::from(has_item) + u8::from(why.contains("did you mean"));
                    let general = |why: &str| {
                        format!("no category has item {}", why.split_once("no item ").map_or(why, |(_, item)| item))
                    };
                    if help > reason.0 {
                        reason = (help, if has_item || only.is_some() { why } else { general(&why) });
                    }
                }
            }
        }
        Err(failure.unwrap_or_else(|| unknown(reason.1)))
    }

    /// Parses a name, and checks that some edition has such a field.
    pub fn known(text: &str, catalogue: &Catalogue) -> Result<Self, String> {
        let name = Self::parse(text, catalogue)?;
        name.in_some_edition(catalogue, |why| why, |_, _| Ok(())).map(|()| name)
    }

    /// Whether the name needs the date or a site to be worked out.
    pub fn needs_context(&self) -> bool {
        matches!(self, Self::Key(Key::Time | Key::Lat | Key::Lon))
    }
}

impl Key {
    /// The value of a key that says where bytes were found, which error lines have too.
    #[inline]
    pub fn of_origin<'a>(self, origin: &Origin, scope: &'a Scope<'_>) -> Option<Datum<'a>> {
        match (self, origin.time) {
            (Self::File, _) => scope.files.get(origin.file as usize).map(|name| Datum::Text(name)),
            (Self::Frame, _) => Some(Datum::Count(origin.frame)),
            (Self::Ts, Stamp::Dated { .. }) => Some(Datum::Time(origin.time)),
            (Self::TsTod, Stamp::OfDay(_) | Stamp::Elapsed(_)) => origin.time.reading().map(Datum::Number),
            (Self::Src, _) => origin.flow.map(|flow| Datum::Endpoint(flow.src)),
            (Self::Dst, _) => origin.flow.map(|flow| Datum::Endpoint(flow.dst)),
            _ => None,
        }
    }

    #[inline]
    fn each(self, subject: &Subject<'_>, visit: &mut impl FnMut(Datum<'_>)) {
        let report = subject.report;
        let Report { record, facts, origin } = report;
        let datum = match self {
            Self::Offset => Some(Datum::Count(facts.offset)),
            Self::Cat => Some(Datum::Count(facts.block.cat.into())),
            Self::Edition => Some(Datum::Text(&record.edition.name)),
            Self::Type => {
                return facts
                    .kind
                    .into_iter()
                    .for_each(|kind| visit(Datum::Text(&record.edition.profile.type_label(kind))));
            }
            Self::Sac => facts.source.map(|source| Datum::Count(source.sac.into())),
            Self::Sic => facts.source.map(|source| Datum::Count(source.sic.into())),
            Self::Tod => facts.tod.map(Datum::Number),
            Self::TodFrom => facts.tod_from.map(|from| Datum::Text(from.name())),
            Self::Raw => Some(Datum::Bytes(record.bytes)),
            Self::Warnings if report.has_warnings() => {
                return report.warnings().iter().for_each(|text| visit(Datum::Text(text)));
            }
            Self::Time => derived::time(report).map(Datum::Time),
            // A blank callsign is none.
            Self::Plain(Role::Callsign) => record.role(Role::Callsign).filter(|text| !text.is_blank()).map(Datum::Wire),
            Self::Plain(role) => record.role(role).map(Datum::Wire),
            Self::Measured(role) => record.measure(role).map(Datum::Number),
            Self::Lat => subject.position().map(|(lat, _)| Datum::Number(lat)),
            Self::Lon => subject.position().map(|(_, lon)| Datum::Number(lon)),
            Self::Speed => derived::speed_kt(record).map(Datum::Number),
            Self::Heading => derived::heading_deg(record).map(Datum::Number),
            _ => self.of_origin(origin, subject.scope),
        };
        if let Some(datum) = datum {
            visit(datum);
        }
    }
}

fn inside(value: Value<'_>, names: &[Arc<str>], visit: &mut dyn FnMut(Datum<'_>)) {
    let mut has_data = value.node.element().is_some();
    register::data_fields(&value, |field| match names.split_first() {
        Some((name, rest)) if field.node.name == *name => inside(field, rest, visit),
        _ => has_data = true,
    });
    if names.is_empty() && has_data {
        visit(if value.node.element().is_some() { Datum::Wire(value) } else { Datum::Register(value) });
    }
}

impl Field {
    /// Whether a record can have several values of this field.
    pub fn is_plural(&self) -> bool {
        match self {
            Self::Path(path) | Self::Bits(path, ..) => path.is_plural(),
            other => matches!(other, Self::Key(Key::Warnings)),
        }
    }

    /// Calls `visit` on each value. Of a list's entries, only those that start within the `focus` bits count.
    #[inline]
    pub fn each(
        &self,
        subject: &Subject<'_>,
        focus: Option<&(&Path, std::ops::Range<usize>)>,
        mut visit: impl FnMut(Datum<'_>),
    ) {
        let record = &subject.report.record;
        let counts = |path: &Path, value: &Value<'_>| {
            focus.is_none_or(|(list, bits)| bits.contains(&value.bit) || !path.text.starts_with(&*list.text))
        };
        match self {
            Self::Key(key) => key.each(subject, &mut visit),
            Self::Path(path) => path.each(record, |value| {
                if counts(path, &value) {
                    visit(Datum::Wire(value));
                }
            }),
            Self::Bits(path, high, low) => path.each(record, |value| {
                if counts(path, &value) {
                    visit(Datum::Count(value.raw() << (64 - high) >> (63 - high + low)));
                }
            }),
            Self::Register(number, names) => {
                let (Some(layouts), mut done) = (subject.scope.catalogue.registers(), false) else { return };
                for path in &record.edition.profile.registers {
                    path.each(record, |value| {
                        let register = Register::of(&value).filter(|register| register.number == *number && !done);
                        done |= register
                            .and_then(|register| register.decode(layouts, |value| inside(value, names, &mut visit)))
                            .is_some();
                    });
                }
            }
            Self::Absent => {}
        }
    }
}
