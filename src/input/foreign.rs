//! Says what an input that is not ASTERIX seems to be.

use super::text::Encoding;

/// The offset and bytes of a signature, and what it stands for.
const SIGNATURES: [(usize, &[u8], &str); 14] = [
    (0, b"\x7FELF", "a program"),
    (0, b"MZ", "a Windows program"),
    (0, b"PK\x03\x04", "a zip archive, which has to be unpacked first"),
    (0, b"7z\xBC\xAF", "a 7-Zip archive, which has to be unpacked first"),
    (0, b"Rar!", "a RAR archive, which has to be unpacked first"),
    (257, b"ustar", "a tar archive, which has to be unpacked first"),
    (0, b"BZh", "compressed with bzip2; pipe it through bzcat"),
    (0, b"\x04\x22\x4D\x18", "compressed with lz4; pipe it through lz4cat"),
    (0, b"%PDF", "a PDF document"),
    (0, b"\x89PNG", "a PNG image"),
    (0, b"\xFF\xD8\xFF", "a JPEG image"),
    (0, b"SQLite format", "an SQLite database"),
    (0, b"snoop\0", "a snoop capture; convert it with editcap"),
    (0, b"GMBU", "a Network Monitor capture; convert it with editcap"),
];

/// What a well-known signature says. Such a file may hold ASTERIX somewhere inside, but is not a recording.
pub fn by_signature(sample: &[u8]) -> Option<String> {
    let signed = |(at, magic, _): &&(usize, &[u8], &str)| sample.get(*at..).is_some_and(|rest| rest.starts_with(magic));
    SIGNATURES.iter().find(signed).map(|(.., what)| format!("it seems to be {what}"))
}

/// The start of the sample as text, if it is text.
pub fn as_text(sample: &[u8]) -> Option<String> {
    let text = Encoding::of(sample).decode(&sample[..sample.len().min(4096)]).into_owned();
    let odd = text.chars().filter(|&c| c == '\u{FFFD}' || (c.is_control() && !c.is_whitespace())).count();
    (20 * odd <= text.len()).then_some(text)
}

pub fn describe(sample: &[u8]) -> String {
    let text = as_text(sample);
    match text.as_deref().map(|text| text.trim_start_matches(|c: char| c.is_whitespace() || c == '\u{FEFF}')) {
        Some(text) if text.starts_with("{\"") => "it seems to be JSON, which `asterix-dump encode` turns into ASTERIX",
        Some(text) if text.chars().all(|c| c.is_ascii_hexdigit() || !c.is_alphabetic()) => {
            "it is text, but its digits are no data blocks in hex"
        }
        Some(_) => "it seems to be text",
        None if sample.iter().all(|&byte| byte == 0) => "it holds only zeros",
        None => "it is binary data in no container that is known",
    }
    .to_owned()
}
