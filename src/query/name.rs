//! Names for the values of a report: line keys, derived names and item paths. Conditions and columns share them.

use std::sync::Arc;

use super::field::Field;
use super::notes::{Detector, Notes};
use crate::asterix::{Catalogue, Edition, Role, register, suggestion};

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
    X,
    Y,
    Speed,
    Heading,
    Mode1,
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

const DERIVED: [(&str, Key); 16] = [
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
    ("x", Key::X),
    ("y", Key::Y),
    ("mode1", Key::Mode1),
    ("mode2", Key::Plain(Role::Mode2)),
];

/// The derived names that rest on an edition's conditions.
const DECLARED: [(&str, Name); 2] = [("detection", Name::Detection), ("notes", Name::Notes)];

/// A name, before it is looked up in any edition.
#[derive(Clone, Debug)]
pub enum Name {
    Key(Key),
    Detection,
    Notes,
    /// A register's number, and the names of fields inside it.
    Register(u8, Vec<Arc<str>>),
    /// A path, perhaps for one category only, perhaps narrowed to some bits.
    Item {
        cat: Option<u8>,
        path: String,
        bits: Option<(u32, u32)>,
    },
}

fn register_names(catalogue: &Catalogue) -> Vec<(String, u8)> {
    let numbers = catalogue
        .registers()
        .into_iter()
        .flat_map(|all| all.items.iter().filter_map(|&id| register::number(all.node(id))));
    numbers.map(|number| (format!("bds{number:02x}"), number)).collect()
}

fn has_item(catalogue: &Catalogue, name: &str) -> bool {
    catalogue.user_categories().flat_map(|category| category.editions()).any(|edition| edition.path(name).is_ok())
}

/// The derived names, with the Mode S registers.
pub fn derived_names(catalogue: &Catalogue) -> Vec<(String, Name)> {
    let registers =
        register_names(catalogue).into_iter().map(|(text, number)| (text, Name::Register(number, Vec::new())));
    let named = DERIVED.map(|(text, key)| (text, Name::Key(key))).into_iter().chain(DECLARED);
    named.map(|(text, name)| (text.to_owned(), name)).chain(registers).collect()
}

impl Name {
    pub fn parse(text: &str, catalogue: &Catalogue) -> Result<Self, String> {
        let keys = || LINE_KEYS.into_iter().chain(DERIVED).map(|(text, key)| (text, Self::Key(key))).chain(DECLARED);
        // An item of the user's may be called X, and was known by that name first.
        let is_own_item = |name: &str| name != text && Self::is_item(text) && has_item(catalogue, text);
        if let Some((_, name)) = keys().find(|(name, _)| name.eq_ignore_ascii_case(text) && !is_own_item(name)) {
            return Ok(name);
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
        let hint = suggestion(first, keys().map(|(name, _)| name).chain(registers.iter().map(|(name, _)| &**name)));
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
    pub fn bind(&self, edition: &Edition, catalogue: &Catalogue) -> Result<Field, String> {
        match self {
            Self::Detection => Ok(Field::Detection(Detector::new(edition, catalogue).into())),
            Self::Notes => Ok(Field::Notes(Notes::new(edition, catalogue).into())),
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
        let mut failure = None;
        let mut reason = (0, String::new());
        let categories =
            (0..=u8::MAX).filter(|&cat| only.is_none_or(|only| only == cat)).filter_map(|cat| catalogue.category(cat));
        for edition in categories.flat_map(|category| category.editions()) {
            match self.bind(edition, catalogue).map(|field| test(field, edition)) {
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
        matches!(self, Self::Key(Key::Time | Key::Lat | Key::Lon | Key::X | Key::Y))
    }
}
