//! Bytes and wire text as output that is safe for a terminal.

use super::Buffer;
use super::number::Quantity;
use crate::asterix::{Element, Kind, Value, bits};

#[inline]
pub fn hex_pair(byte: u8) -> [u8; 2] {
    [Kind::Hex.character(byte >> 4), Kind::Hex.character(byte)]
}

pub fn hex(out: &mut Buffer, bytes: &[u8]) {
    bytes.iter().for_each(|&byte| out.put(hex_pair(byte)));
}

/// Appends a character, with control characters as `\xNN`. Returns how many columns that takes.
#[inline]
pub fn visible(out: &mut Buffer, c: char) -> usize {
    if c.is_control() {
        out.put("\\x");
        out.put(hex_pair(c as u8));
        return 4;
    }
    out.put(c.encode_utf8(&mut [0; 4]));
    1
}

/// A single value for people: a number without its unit, or a code or text without quotes.
pub fn scalar(out: &mut Buffer, value: &Value<'_>, element: &Element) {
    let (quantity, width) = (Quantity::new(element.scale, value.node.bits.max(32) + 1), value.node.bits);
    match element.kind {
        Kind::Unsigned => quantity.write(out, value.raw() as i64 + element.bias),
        Kind::Signed => quantity.write(out, bits::signed(value.raw(), width) + element.bias),
        _ => value.characters().for_each(|c| _ = visible(out, c.into())),
    }
}

/// How many columns a piece of UTF-8 takes, given that our own text has no wide characters.
pub fn columns(text: &[u8]) -> usize {
    text.iter().filter(|&&byte| byte & 0xC0 != 0x80).count()
}

/// Appends spaces until the text from `start` takes `width` columns.
pub fn pad(out: &mut Buffer, start: usize, width: usize) {
    out.spaces(width.saturating_sub(columns(&out[start..])));
}
