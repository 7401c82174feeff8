//! Bytes and wire text as output that is safe for a terminal.

use super::Buffer;
use super::number::{Quantity, Room, unsigned};
use crate::asterix::{Element, Kind, Ratio, Value, bits};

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

/// The top `width` bits of `field` as octal digits.
#[inline]
pub fn fill_octal(room: &mut Room, field: u64, width: u32) -> usize {
    room[..4].copy_from_slice(&[61, 58, 55, 52].map(|shift| b'0' + (field >> shift & 7) as u8));
    width as usize / 3
}

/// The top `width` bits of `field` as hex digits.
#[inline]
pub fn fill_hex(room: &mut Room, field: u64, width: u32) -> usize {
    // Spread the nibbles out, one to a byte; then those above 9 move on from the digits to the letters.
    let mut nibbles = field >> 32;
    nibbles = (nibbles | nibbles << 16) & 0x0000_FFFF_0000_FFFF;
    nibbles = (nibbles | nibbles << 8) & 0x00FF_00FF_00FF_00FF;
    nibbles = (nibbles | nibbles << 4) & 0x0F0F_0F0F_0F0F_0F0F;
    let letters = (nibbles + 0x0606_0606_0606_0606) >> 4 & 0x0101_0101_0101_0101;
    room[..8].copy_from_slice(&(nibbles + 0x3030_3030_3030_3030 + 7 * letters).to_be_bytes());
    width as usize / 4
}

/// Appends a short code or text at once, if no view has to escape any of it. Returns whether it did.
#[inline]
pub fn put_plain(out: &mut Buffer, value: &Value<'_>) -> bool {
    let (size, room) = (value.node.bits, out.room());
    let field = bits::window(value.record.bytes, value.bit / 8) << (value.bit % 8);
    let length = match value.node.element().map(|element| element.kind) {
        Some(Kind::Octal) if size <= 12 => fill_octal(room, field, size),
        Some(Kind::Hex) if size <= 32 => fill_hex(room, field, size),
        Some(Kind::Icao) if size == 48 => {
            let pair =
                |index: u32| u64::from(PLAIN_PAIRS[(field >> (52 - 12 * index)) as usize % 4096]) << (16 * index);
            let text = pair(0) | pair(1) | pair(2) | pair(3);
            if text & 0x8080_8080_8080_8080 != 0 {
                return false;
            }
            room[..8].copy_from_slice(&text.to_le_bytes());
            8 - (text ^ 0x2020_2020_2020_2020).leading_zeros() as usize / 8
        }
        Some(Kind::Ascii) if size <= 56 => {
            let text = &(field.to_be_bytes())[..size as usize / 8];
            if !text.iter().all(|&c| c == b' ' || c.is_ascii_alphanumeric()) {
                return false;
            }
            room[..8].copy_from_slice(&field.to_be_bytes());
            text.trim_ascii_end().len()
        }
        _ => return false,
    };
    out.advance(length);
    true
}

/// Each two codes of 6-bit text, the first in the low byte. All but letters, digits and the space are 0xFF.
static PLAIN_PAIRS: [u16; 4096] = {
    const fn plain(code: usize) -> u16 {
        match code {
            1..=26 => code as u16 + 64,
            32 | 48..=57 => code as u16,
            _ => 0xFF,
        }
    }
    let (mut table, mut codes) = ([0; 4096], 0);
    while codes < 4096 {
        table[codes] = plain(codes / 64) | plain(codes % 64) << 8;
        codes += 1;
    }
    table
};

/// A single value for people: a number without its unit, or a code or text without quotes.
pub fn scalar(out: &mut Buffer, value: &Value<'_>, element: &Element) {
    if element.kind == Kind::Unsigned && element.scale == Ratio::ONE && element.bias == 0 {
        return unsigned(out, value.raw());
    }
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
