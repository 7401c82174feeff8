//! Cuts text into JSON objects: one on each line, or as jq prints them, also inside a list.

use super::text::Encoding;
use super::{Failure, Stream, Supply, unpack};

/// The JSON of the longest block is a tenth of this.
const MAX_OBJECT: usize = 16 << 20;

/// A JSON text that cannot be cut into objects.
#[derive(Debug, thiserror::Error)]
pub enum JsonError {
    #[error("line {0}: {1}")]
    Syntax(u64, &'static str),
    #[error(transparent)]
    Read(std::io::Error),
}

pub struct JsonObjects {
    stream: Stream,
    encoding: Option<Encoding>,
    ended: bool,
    line: u64,
    /// Text that has been decoded, and how much of it has been looked at.
    text: String,
    at: usize,
}

impl Stream {
    /// Whether the input starts like JSON objects. It consumes nothing.
    pub fn is_json(&mut self) -> Result<bool, Failure> {
        while self.data().len() < 64 {
            match self.fill() {
                Ok(Supply::Ended) => break,
                Ok(_) if self.is_interrupted() => break,
                Ok(_) => {}
                Err(error) => return Err(Failure::Read(error)),
            }
        }
        let start = Encoding::of(self.data()).decode(&self.data()[..self.data().len().min(64)]);
        Ok(start.trim_start_matches(is_filler).strip_prefix('{').is_some_and(|rest| rest.trim_start().starts_with('"')))
    }
}

/// What may stand between objects. The control characters are those of `jq --seq` and of old Windows editors.
fn is_filler(c: char) -> bool {
    c.is_whitespace() || matches!(c, '[' | ',' | ']' | '\u{FEFF}' | '\u{1E}' | '\u{1A}')
}

impl JsonObjects {
    pub fn new(stream: Stream) -> Self {
        Self { stream, encoding: None, ended: false, line: 1, text: String::new(), at: 0 }
    }

    /// Decodes more text. Returns false at the end of the input.
    fn extend(&mut self) -> Result<bool, JsonError> {
        if self.ended {
            return Ok(false);
        }
        let supply = self.stream.fill().map_err(|error| {
            JsonError::Read(error.downcast::<unpack::Corrupt>().map_or_else(|error| error, std::io::Error::other))
        })?;
        self.ended = supply == Supply::Ended || self.stream.is_interrupted();
        let data = self.stream.data();
        if data.len() >= 4 || self.ended {
            let encoding = *self.encoding.get_or_insert_with(|| Encoding::of(data));
            let length = if self.ended { data.len() } else { encoding.whole_characters(data) };
            self.text.push_str(&encoding.decode(&data[..length]));
            self.stream.consume(length);
        }
        Ok(true)
    }

    /// The next object's text, and the line that it starts on.
    pub fn next_object(&mut self) -> Result<Option<(u64, &str)>, JsonError> {
        loop {
            let rest = &self.text[self.at..];
            let filler = &rest[..rest.len() - rest.trim_start_matches(is_filler).len()];
            (self.at, self.line) = (self.at + filler.len(), self.line + filler.matches('\n').count() as u64);
            if self.at < self.text.len() {
                break;
            }
            (self.text, self.at) = (String::new(), 0);
            if !self.extend()? {
                return Ok(None);
            }
        }
        let first = self.line;
        if !self.text[self.at..].starts_with('{') {
            return Err(JsonError::Syntax(first, "expected a JSON object, as asterix-dump --json writes them"));
        }
        let (mut length, mut depth, mut quoted, mut escaped) = (0, 0, false, false);
        while length == 0 || depth > 0 {
            let Some(&byte) = self.text.as_bytes().get(self.at + length) else {
                self.text.drain(..std::mem::take(&mut self.at));
                if length > MAX_OBJECT || !self.extend()? {
                    return Err(JsonError::Syntax(first, "this object is not closed, or is over 16 MiB long"));
                }
                continue;
            };
            match byte {
                b'\n' if quoted => return Err(JsonError::Syntax(self.line, "a string is not closed")),
                b'\n' => self.line += 1,
                b'"' if !escaped => quoted = !quoted,
                b'{' if !quoted => depth += 1,
                b'}' if !quoted => depth -= 1,
                _ => {}
            }
            (escaped, length) = (byte == b'\\' && !escaped, length + 1);
        }
        self.at += length;
        Ok(Some((first, &self.text[self.at - length..self.at])))
    }
}
