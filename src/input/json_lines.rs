//! Cuts text into JSON objects: one on each line, or as jq prints them, also inside a list.

use super::text::Encoding;
use super::{Stream, Supply, unpack};

/// The JSON of the longest block is a tenth of this.
const MAX_OBJECT: usize = 16 << 20;

/// How much of an input is looked at to tell whether it is JSON lines.
const SAMPLE: usize = 16 << 10;

/// A JSON text that cannot be cut into objects.
#[derive(Debug, thiserror::Error)]
pub enum JsonError {
    #[error("line {0}: {1}")]
    Syntax(u64, &'static str),
    #[error(transparent)]
    Read(std::io::Error),
}

/// What comes next in a JSON text.
pub enum JsonText<'a> {
    /// `line` is the one that it starts on.
    Object {
        line: u64,
        text: &'a str,
    },
    /// The input is live, and nothing more has come for now.
    Pause,
    End,
}

pub struct JsonObjects<'a> {
    stream: &'a mut Stream,
    encoding: Option<Encoding>,
    ended: bool,
    line: u64,
    /// Text that has been decoded, and how much of it has been looked at.
    text: String,
    at: usize,
}

impl Stream {
    /// Whether the input starts like our own JSON lines, and not like a log in JSON. It consumes nothing.
    pub fn holds_json_lines(&mut self) -> bool {
        self.peek(|data, supply| {
            let is_all = supply == Supply::Ended || data.len() >= SAMPLE;
            let encoding = Encoding::of(data);
            let sample = &data[..data.len().min(SAMPLE)];
            let text = encoding.decode(&sample[..encoding.whole_characters(sample)]);
            let text = text.trim_start_matches(is_filler);
            let has = |key: &str| text.contains(&format!("\"{key}\""));
            match text.chars().next() {
                _ if data.len() < 4 && !is_all => None,
                Some('{')
                    if (has("cat") && has("items"))
                        || (has("error") && has("raw") && has("offset")) =>
                {
                    Some(true)
                }
                Some('{') if text.contains("}\n") && supply == Supply::Idle => Some(false),
                Some('{') | None if !is_all => None,
                _ => Some(false),
            }
        })
    }
}

/// What may stand between objects. The control characters are those of `jq --seq` and of old Windows editors.
fn is_filler(c: char) -> bool {
    c.is_whitespace() || matches!(c, '[' | ',' | ']' | '\u{FEFF}' | '\u{1E}' | '\u{1A}')
}

impl<'a> JsonObjects<'a> {
    pub fn new(stream: &'a mut Stream) -> Self {
        Self {
            stream,
            encoding: None,
            ended: false,
            line: 1,
            text: String::new(),
            at: 0,
        }
    }

    /// Decodes more text. [`Supply::Ended`] says that there was none left.
    fn extend(&mut self) -> Result<Supply, JsonError> {
        if self.ended {
            return Ok(Supply::Ended);
        }
        let supply = self.stream.fill().map_err(|error| {
            JsonError::Read(
                error
                    .downcast::<unpack::Corrupt>()
                    .map_or_else(|error| error, std::io::Error::other),
            )
        })?;
        self.ended = supply == Supply::Ended || self.stream.is_interrupted();
        let data = self.stream.data();
        if data.len() >= 4 || self.ended {
            let encoding = *self.encoding.get_or_insert_with(|| Encoding::of(data));
            let length = if self.ended {
                data.len()
            } else {
                encoding.whole_characters(data)
            };
            self.text.push_str(&encoding.decode(&data[..length]));
            self.stream.consume(length);
        }
        Ok(if self.ended { Supply::More } else { supply })
    }

    pub fn next_text(&mut self) -> Result<JsonText<'_>, JsonError> {
        loop {
            let rest = &self.text[self.at..];
            let filler = &rest[..rest.len() - rest.trim_start_matches(is_filler).len()];
            self.at += filler.len();
            self.line += filler.matches('\n').count() as u64;
            if self.at < self.text.len() {
                break;
            }
            self.text = String::new();
            self.at = 0;
            match self.extend()? {
                Supply::More => {}
                Supply::Idle => return Ok(JsonText::Pause),
                Supply::Ended => return Ok(JsonText::End),
            }
        }
        let first = self.line;
        if !self.text[self.at..].starts_with('{') {
            return Err(JsonError::Syntax(
                first,
                "expected a JSON object, as asterix-dump --json writes them",
            ));
        }
        let mut length = 0;
        let mut depth = 0;
        let mut quoted = false;
        let mut escaped = false;
        while length == 0 || depth > 0 {
            let Some(&byte) = self.text.as_bytes().get(self.at + length) else {
                self.text.drain(..std::mem::take(&mut self.at));
                if length > MAX_OBJECT || self.extend()? == Supply::Ended {
                    return Err(JsonError::Syntax(
                        first,
                        "this object is not closed, or is over 16 MiB long",
                    ));
                }
                continue;
            };
            match byte {
                b'\n' if quoted => {
                    return Err(JsonError::Syntax(self.line, "a string is not closed"));
                }
                b'\n' => self.line += 1,
                b'"' if !escaped => quoted = !quoted,
                b'{' if !quoted => depth += 1,
                b'}' if !quoted => depth -= 1,
                _ => {}
            }
            escaped = byte == b'\\' && !escaped;
            length += 1;
        }
        self.at += length;
        Ok(JsonText::Object {
            line: first,
            text: &self.text[self.at - length..self.at],
        })
    }
}
