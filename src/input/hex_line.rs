//! One line of hex, as people and their tools write it.

/// The line without its comment and outer space.
pub fn uncommented(line: &str) -> String {
    let mut parts = line.split("/*");
    let first = parts.next().unwrap_or_default();
    let after_comments = parts.map(|part| part.split_once("*/").map_or("", |(_, after)| after));
    let line = std::iter::once(first).chain(after_comments).collect::<Vec<_>>().join(" ");
    let end = ["#", "//"].iter().filter_map(|marker| line.find(marker)).min().unwrap_or(line.len());
    let content = line[..end].trim_matches(|c: char| c.is_whitespace() || matches!(c, '\u{FEFF}' | '\u{1A}'));
    if content.starts_with(';') { String::new() } else { content.to_owned() }
}

fn is_separator(c: char) -> bool {
    c.is_whitespace() || ",:;-{}[]()\"'\u{FEFF}\u{200B}".contains(c)
}

/// Appends the bytes that a line spells.
pub fn bytes<'a>(line: &'a str, out: &mut Vec<u8>) -> Result<(), String> {
    // In source code, what precedes a `=` is a declaration; `xxd -i` ends with one of the array's length.
    let values = |(name, values): (&str, &'a str)| if name.trim_end().ends_with("_len") { "" } else { values };
    let line = line.split_once('=').map_or(line, values).replace("\\x", " 0x");
    let words = || line.split(is_separator).filter(|word| !word.is_empty());
    let digits = |word: &'_ str| word.strip_prefix("0x").or_else(|| word.strip_prefix("0X")).unwrap_or(word).len();
    let bytewise = words().all(|word| digits(word) <= 2);
    for word in words() {
        let text = &word[word.len() - digits(word)..];
        let shown = || word.chars().take(24).collect::<String>();
        if text.is_empty() || !text.bytes().all(|c| c.is_ascii_hexdigit()) {
            return Err(format!("`{}` is not hex", shown()));
        }
        if text.len() % 2 == 1 && !bytewise {
            return Err(format!("`{}` has an odd number of hex digits", shown()));
        }
        let nibble = |c: &u8| char::from(*c).to_digit(16).unwrap_or(0) as u8;
        out.extend(text.as_bytes().chunks(2).map(|pair| pair.iter().fold(0, |byte, c| byte << 4 | nibble(c))));
    }
    Ok(())
}

/// The offset and the hex part of a row of `xxd`, `hexdump -C`, `od -Ax -tx1` or Wireshark.
pub fn dump_row(line: &str) -> Option<(u64, &str)> {
    let line = line.trim_matches(|c: char| c.is_whitespace() || c == '\u{FEFF}');
    let (label, rest) = line.split_once(char::is_whitespace).unwrap_or((line, ""));
    let (digits, rest) = (label.strip_suffix(':').unwrap_or(label), rest.trim_start());
    let offset = u64::from_str_radix(digits.trim_start_matches("0x"), 16).ok().filter(|_| digits.len() >= 4)?;
    // The text column follows a wider gap. Only xxd has no gap in the middle of its bytes.
    let ends: &[&str] = if label.ends_with(':') { &["  "] } else { &["   ", "|", ">"] };
    Some((offset, &rest[..ends.iter().filter_map(|end| rest.find(end)).min().unwrap_or(rest.len())]))
}

/// Whether this first line begins a dump. No block starts with zeros, so such an offset cannot be data.
pub fn starts_dump(line: &str) -> bool {
    let labelled = line.split_whitespace().next().is_some_and(|label| label.ends_with(':'));
    dump_row(line).is_some_and(|(offset, row)| !row.is_empty() && (offset == 0 || labelled))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_spelling_gives_the_same_bytes() {
        for line in [
            "02000aD0",
            "02 00 0A d0 # north",
            "2:0:a:d0",
            "u8 a[4] = {0x02, 0x0, /* x */ 0XA, 0xd0};",
            "\\x02\\x00\\x0a\\xd0",
        ] {
            let mut out = Vec::new();
            assert_eq!(bytes(&uncommented(line), &mut out), Ok(()), "{line}");
            assert_eq!(out, [2, 0, 10, 0xD0], "{line}");
        }
        assert!(bytes("02000aD", &mut Vec::new()).unwrap_err().contains("odd"));
    }

    #[test]
    fn the_text_column_of_a_dump_is_not_read() {
        for row in ["00000010: 6162 3132  ab12", "00000010  61 62  31 32  |ab12|", "0010  61 62 31 32   ab12"] {
            let ((offset, hex), mut out) = (dump_row(row).unwrap(), Vec::new());
            bytes(hex, &mut out).unwrap();
            assert_eq!((offset, &out[..]), (16, &b"ab12"[..]), "{row}");
        }
    }
}
