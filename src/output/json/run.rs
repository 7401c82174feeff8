//! The loop that writes a list of steps, in which most of the time of JSON is spent.
//!
//! It fills a page of fixed size, so that its position stays in a register and needs no check for each piece.

use std::cell::Cell;

use super::step::{Next, STEP_ROOM, Step};
use crate::asterix::{Record, bits};
use crate::output::Buffer;

/// No step starts beyond this place in a page.
const PAGE: usize = 1024;

/// `place` gives the octet of the record and the bit in it at which a step reads.
/// Any text that is padded with zeros is noted.
#[inline(always)]
pub fn write_steps(
    mut steps: &[Step],
    place: impl Fn(&Step) -> (usize, u8),
    record: &Record<'_>,
    zero_padded: &Cell<bool>,
    out: &mut Buffer,
) {
    let bytes = record.bytes;
    'pages: while !steps.is_empty() {
        let page = out.room::<{ PAGE + STEP_ROOM }>();
        let mut end = 0;
        while let [step, rest @ ..] = steps
            && let Some(room) = page.get_mut(end..).and_then(<[u8]>::first_chunk_mut)
        {
            steps = rest;
            let (octet, bit) = place(step);
            let word = bits::window(bytes, octet) << bit;
            let (length, next) = step.fill(room, word);
            end += length;
            match next {
                Next::Step => {}
                Next::Skip(count) => steps = &steps[count..],
                Next::LongTail => {
                    out.advance(end);
                    step.write_long_tail(record, place(step), zero_padded, out);
                    continue 'pages;
                }
            }
        }
        out.advance(end);
    }
}
