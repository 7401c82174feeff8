//! JSON text as one flat list of tokens that point into it.
//!
//! A tree of `serde_json` values takes ten times as long to build as a record takes to encode. serde_json still
//! words the errors, and reads strings with escapes.

use std::borrow::Cow;
use std::fmt;

const MAX_DEPTH: usize = 64;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Kind {
    Object,
    List,
    /// A string without an escape.
    Plain,
    Escaped,
    Number,
    Boolean,
    Null,
}

#[derive(Clone, Copy)]
struct Token<'t> {
    /// Its name, if it is a member of an object.
    key: &'t [u8],
    /// It points into valid UTF-8, and is held as bytes only because these are cut faster.
    text: &'t [u8],
    kind: Kind,
    /// How many tokens it takes, itself and all inside it.
    size: u32,
}

/// Text that is no JSON.
#[derive(Debug)]
pub struct SyntaxError {
    /// Counted from 1, where the value starts.
    pub line: u64,
    pub message: String,
}

impl SyntaxError {
    fn of(text: &str) -> Self {
        let mut values = serde_json::Deserializer::from_str(text).into_iter::<serde_json::Value>();
        let Some(Err(error)) = values.next() else {
            return Self {
                line: 1,
                message: format!("this is nested more than {MAX_DEPTH} deep"),
            };
        };
        let cause = error.to_string();
        let cause = cause.split(" at line").next().unwrap_or_default();
        if error.is_eof() {
            Self {
                line: 1,
                message: "this object is not closed".to_owned(),
            }
        } else if cause.starts_with("control character") && error.column() == 0 {
            Self {
                line: error.line() as u64 - 1,
                message: "a string is not closed".to_owned(),
            }
        } else {
            Self {
                line: error.line() as u64,
                message: cause.to_owned(),
            }
        }
    }
}

/// Reads values one after another, in the same memory.
#[derive(Default)]
pub struct JsonParser<'t> {
    tokens: Vec<Token<'t>>,
}

impl<'t> JsonParser<'t> {
    /// Reads the value at the start of `text`.
    pub fn parse(&mut self, text: &'t str) -> Result<Json<'_>, SyntaxError> {
        self.tokens.clear();
        match self.value(text.as_bytes(), &[], 0) {
            Some(_) => Ok(Json(&self.tokens)),
            None => Err(SyntaxError::of(text)),
        }
    }

    /// Adds the value at the start of `text`, and returns what follows it.
    #[inline(always)]
    fn value(&mut self, text: &'t [u8], key: &'t [u8], depth: usize) -> Option<&'t [u8]> {
        let (kind, length) = match text {
            [b'0'..=b'9', b',' | b'}', ..] => (Kind::Number, 1),
            [b'0'..=b'9' | b'-', ..] => (Kind::Number, number_length(text)?),
            [b'"', ..] => string_length(text)?,
            [b'{', ..] => return self.object(text, key, depth),
            _ => return self.list_or_word(text, key, depth),
        };
        let (text, rest) = text.split_at_checked(length)?;
        self.push(key, text, kind);
        Some(rest)
    }

    #[inline(always)]
    fn push(&mut self, key: &'t [u8], text: &'t [u8], kind: Kind) {
        self.tokens.push(Token {
            key,
            text,
            kind,
            size: 1,
        });
    }

    /// Adds an object or a list. `child` adds one member or entry, and returns what follows that.
    #[inline(always)]
    fn enclosed(
        &mut self,
        text: &'t [u8],
        key: &'t [u8],
        kind: Kind,
        child: impl Fn(&mut Self, &'t [u8]) -> Option<&'t [u8]>,
    ) -> Option<&'t [u8]> {
        let closing = if kind == Kind::Object { b'}' } else { b']' };
        let index = self.tokens.len();
        self.push(key, text, kind);
        let mut rest = skip_space(&text[1..]);
        if rest.first() != Some(&closing) {
            rest = child(self, rest)?;
            while let Some(next) = after_mark(rest, b',') {
                rest = child(self, next)?;
            }
        }
        let rest = skip_space(rest).strip_prefix(&[closing])?;
        let size = (self.tokens.len() - index) as u32;
        let token = &mut self.tokens[index];
        token.size = size;
        token.text = &text[..text.len() - rest.len()];
        Some(rest)
    }

    #[inline(never)]
    fn object(&mut self, text: &'t [u8], key: &'t [u8], depth: usize) -> Option<&'t [u8]> {
        let depth = Some(depth + 1).filter(|&depth| depth <= MAX_DEPTH)?;
        self.enclosed(
            text,
            key,
            Kind::Object,
            #[inline(always)]
            |this, text| {
                let (_, length) = string_length(text)?;
                let key = text.get(1..length - 1)?;
                this.value(after_mark(text.get(length..)?, b':')?, key, depth)
            },
        )
    }

    #[inline(never)]
    fn list_or_word(&mut self, text: &'t [u8], key: &'t [u8], depth: usize) -> Option<&'t [u8]> {
        if text.starts_with(b"[") && depth < MAX_DEPTH {
            let entry = |this: &mut Self, text| this.value(text, &[], depth + 1);
            return self.enclosed(text, key, Kind::List, entry);
        }
        let words = [
            ("null", Kind::Null),
            ("true", Kind::Boolean),
            ("false", Kind::Boolean),
        ];
        words.into_iter().find_map(|(word, kind)| {
            let rest = text.strip_prefix(word.as_bytes())?;
            self.push(key, word.as_bytes(), kind);
            Some(rest)
        })
    }
}

#[inline(always)]
fn skip_space(mut text: &[u8]) -> &[u8] {
    while let [first @ ..=b' ', rest @ ..] = text
        && matches!(first, b' ' | b'\n' | b'\r' | b'\t')
    {
        text = rest;
    }
    text
}

/// The text after `mark` and the white space around it, if that mark comes next.
#[inline(always)]
fn after_mark(text: &[u8], mark: u8) -> Option<&[u8]> {
    match text {
        [first, rest @ ..] if *first == mark => Some(skip_space(rest)),
        _ => skip_space(text).strip_prefix(&[mark]).map(skip_space),
    }
}

#[inline(always)]
fn number_length(text: &[u8]) -> Option<usize> {
    let digits_end = |from: usize| {
        let mut at = from;
        while text.get(at).is_some_and(u8::is_ascii_digit) {
            at += 1;
        }
        (at > from).then_some(at)
    };
    let first = usize::from(text[0] == b'-');
    let mut at = digits_end(first)?;
    // A code such as 0700 has lost its quotes, and is not the number 700.
    if text[first] == b'0' && at > first + 1 {
        return None;
    }
    if text.get(at) == Some(&b'.') {
        at = digits_end(at + 1)?;
    }
    if let Some(b'e' | b'E') = text.get(at) {
        let has_sign = matches!(text.get(at + 1), Some(b'+' | b'-'));
        at = digits_end(at + 1 + usize::from(has_sign))?;
    }
    Some(at)
}

/// The bytes before the first quote, backslash or control character. It looks at eight at a time.
#[inline(always)]
fn plain_length(bytes: &[u8]) -> Option<usize> {
    const ONES: u64 = u64::MAX / 255;
    let mut at = 0;
    while let Some(&word) = bytes.get(at..)?.first_chunk() {
        let word = u64::from_le_bytes(word);
        // The top bit of the first byte that is below a limit, and perhaps of later ones.
        let below = |word: u64, limit: u64| word.wrapping_sub(limit * ONES) & !word & (ONES << 7);
        let equal = |byte: u8| below(word ^ (u64::from(byte) * ONES), 1);
        let found = equal(b'"') | equal(b'\\') | below(word, b' '.into());
        if found != 0 {
            return Some(at + found.trailing_zeros() as usize / 8);
        }
        at += 8;
    }
    let is_special = |&byte: &u8| matches!(byte, b'"' | b'\\' | ..b' ');
    Some(at + bytes[at..].iter().position(is_special)?)
}

/// The length of a string with its quotes.
#[inline(always)]
fn string_length(text: &[u8]) -> Option<(Kind, usize)> {
    let rest = text.strip_prefix(b"\"")?;
    let length = plain_length(rest)?;
    if rest.get(length) == Some(&b'"') {
        return Some((Kind::Plain, length + 2));
    }
    Some((Kind::Escaped, escaped_length(text)?))
}

#[cold]
fn escaped_length(text: &[u8]) -> Option<usize> {
    let mut strings = serde_json::Deserializer::from_slice(text).into_iter::<String>();
    strings.next()?.ok().map(|_| strings.byte_offset())
}

/// A number of at most 15 digits, without a sign or an exponent. One division gives its nearest double.
#[inline]
fn short_decimal(text: &[u8]) -> Option<f64> {
    let mut digits = 0;
    let mut divisor = 0;
    for &byte in Some(text).filter(|text| text.len() <= 15)? {
        match byte {
            b'0'..=b'9' => (digits, divisor) = (10 * digits + i64::from(byte - b'0'), 10 * divisor),
            b'.' => divisor = 1_i64,
            _ => return None,
        }
    }
    Some(digits as f64 / divisor.max(1) as f64)
}

/// Keys are so short that a call to compare them costs more than the comparison.
#[inline(always)]
fn is_same_key(name: &str, key: &[u8]) -> bool {
    let name = name.as_bytes();
    match (name.len() == key.len(), key.len()) {
        (true, 2..=4) => {
            name.first_chunk::<2>() == key.first_chunk()
                && name.last_chunk::<2>() == key.last_chunk()
        }
        (is_as_long, length) => {
            is_as_long && length > 0 && name.iter().zip(key).all(|(a, b)| a == b)
        }
    }
}

/// One value, with all that is inside it. It is displayed as it was written.
#[derive(Clone, Copy)]
pub struct Json<'t>(&'t [Token<'t>]);

impl<'t> Json<'t> {
    /// Its name in the object that holds it.
    pub fn key(self) -> &'t str {
        str::from_utf8(self.0[0].key).unwrap_or_default()
    }

    /// As it was written.
    pub fn text(self) -> &'t str {
        str::from_utf8(self.bytes()).unwrap_or_default()
    }

    #[inline]
    pub fn bytes(self) -> &'t [u8] {
        self.0[0].text
    }

    pub fn is_null(self) -> bool {
        self.0[0].kind == Kind::Null
    }

    pub fn is_object(self) -> bool {
        self.0[0].kind == Kind::Object
    }

    pub fn is_list(self) -> bool {
        self.0[0].kind == Kind::List
    }

    /// The members of an object, or the entries of a list.
    #[inline]
    pub fn children(self) -> impl Iterator<Item = Self> + Clone {
        let mut rest = &self.0[1..];
        std::iter::from_fn(move || {
            let child;
            (child, rest) = rest.split_at(rest.first()?.size as usize);
            Some(Self(child))
        })
    }

    pub fn get(self, key: &str) -> Option<Self> {
        self.children()
            .find(|member| is_same_key(key, member.0[0].key))
    }

    /// Puts each member of an object into the place that has the index of its key among `names`.
    /// Calls `other` on any member that has no place, or whose place is taken.
    #[inline]
    pub fn sort_members<'n, E>(
        self,
        names: impl Iterator<Item = &'n str> + Clone,
        places: &mut [Option<Self>],
        mut other: impl FnMut(Self) -> Result<(), E>,
    ) -> Result<(), E> {
        // Members mostly come in the order of their names, so the search goes on from the last.
        let mut ahead = names.clone().enumerate();
        for member in self.children() {
            let key = member.0[0].key;
            let is_it = |(_, name): &(usize, &str)| is_same_key(name, key);
            let found = ahead.find(is_it).or_else(|| {
                ahead = names.clone().enumerate();
                ahead.find(is_it)
            });
            match found.map(|(index, _)| &mut places[index]) {
                Some(place @ None) => *place = Some(member),
                _ => other(member)?,
            }
        }
        Ok(())
    }

    /// A number that is written without a sign, a point or an exponent.
    #[inline]
    pub fn as_u64(self) -> Option<u64> {
        self.bytes().iter().try_fold(0_u64, |number, &byte| {
            let digit = byte.checked_sub(b'0').filter(|&digit| digit < 10)?;
            number.checked_mul(10)?.checked_add(digit.into())
        })
    }

    #[inline]
    pub fn as_f64(self) -> Option<f64> {
        let number = short_decimal(self.bytes()).or_else(|| self.text().parse().ok());
        number.filter(|number: &f64| number.is_finite())
    }

    #[inline]
    pub fn as_str(self) -> Option<Cow<'t, str>> {
        let text = self.text();
        match self.0[0].kind {
            Kind::Plain => Some(text[1..text.len() - 1].into()),
            Kind::Escaped => serde_json::from_str::<String>(text).ok().map(Cow::Owned),
            _ => None,
        }
    }
}

impl fmt::Display for Json<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut lines = self.text().lines().map(str::trim);
        lines.try_for_each(|line| f.write_str(&line.replace(char::is_control, " ")))
    }
}

#[cfg(test)]
mod tests {
    use serde_json::Value;

    use super::*;

    fn agrees(json: Json<'_>, value: &Value) -> bool {
        match value {
            Value::Object(members) => {
                let last = |key: &str| json.children().filter(|member| member.key() == key).last();
                let is_there = |(key, value): (&String, &Value)| {
                    last(key).map_or(json.text().contains('\\'), |member| agrees(member, value))
                };
                json.is_object() && members.iter().all(is_there)
            }
            Value::Array(entries) => {
                json.is_list()
                    && json.children().count() == entries.len()
                    && json.children().zip(entries).all(|(a, b)| agrees(a, b))
            }
            Value::String(text) => json.as_str().as_deref() == Some(text),
            Value::Number(_) => json.as_f64() == value.as_f64() && json.as_u64() == value.as_u64(),
            Value::Null => json.is_null(),
            Value::Bool(flag) => json.text() == flag.to_string() && json.as_f64().is_none(),
        }
    }

    #[test]
    fn it_takes_and_refuses_what_serde_json_does() {
        let sound =
            r#"{"a": [1, -0.5e1, true, null, {}], "b":{"c":"x\"\u00e9","d":"é"},"e":[ ],"f":10}"#;
        let marks: Vec<char> = "{}[],:\"\\ \n-+.e01nt".chars().collect();
        let mut rng = fastrand::Rng::with_seed(7);
        let mut taken = 0;
        for _ in 0..20_000 {
            let mut text: Vec<char> = sound.chars().collect();
            for _ in 0..rng.usize(0..3) {
                let at = rng.usize(1..text.len());
                let new = rng.choice(&marks).copied().filter(|_| rng.bool());
                text.splice(at..at + rng.usize(0..2), new);
            }
            let text: String = text.into_iter().collect();
            let mut values = serde_json::Deserializer::from_str(&text).into_iter::<Value>();
            match (JsonParser::default().parse(&text), values.next().unwrap()) {
                (Ok(json), Ok(value)) => {
                    assert!(agrees(json, &value), "{text}");
                    taken += 1;
                }
                (ours, theirs) => assert!(ours.is_err() && theirs.is_err(), "{text}"),
            }
        }
        assert!((5000..15_000).contains(&taken), "{taken}");
    }
}
