//! Learns a text's format from its first lines: each likely format reads them, and the one that finds most wins.

use std::collections::BTreeMap;

use super::assemble::{Meaning, whole_blocks};
use super::dump::DumpLayout;
use super::format::{Anchor, DataStart, LineLayout, LineReader, TextFormat, TextLayout};
use super::packets::{self, LINKS};
use super::words::{ByteNotation, TextLine};
use crate::input::detect::is_blocks;
use crate::input::{Container, Content, Frame, Supply, Validator};

/// How many lines with bytes are searched for the start of their data, and how far into those bytes.
const SEARCHED_LINES: usize = 200;
const MAX_PREFIX: usize = 64;
const MAX_TAIL: usize = 32;
/// Real blocks fit a datagram, so the upper octet of their length is below this.
const MAX_LENGTH_HIGH: u8 = 6;
/// A flawless payload of this size is hardly chance.
const TELLING_SIZE: usize = 16;

/// Data at the start of the line or of its longest run, with nothing after it.
fn plain_layout(notation: ByteNotation) -> LineLayout {
    let starts = [Anchor::LongestRun, Anchor::LineStart].map(|anchor| DataStart {
        anchor,
        word: 0,
        skip: 0,
    });
    LineLayout {
        notation,
        starts: starts.into(),
        tail: 0,
        other_bytes: 0,
    }
}

/// The format for a text that the user calls hex, though it does not look so.
pub fn plain_hex() -> TextFormat {
    TextFormat {
        layout: TextLayout::Lines(plain_layout(ByteNotation::Hex)),
        meaning: Meaning::Blocks,
    }
}

/// A payload or a packet that was found in a line.
struct FoundData {
    meaning: Meaning,
    starts: [DataStart; 2],
    tail: usize,
    other_bytes: usize,
}

/// Searches the longest run of a line for the first place at which a packet or sound blocks start.
fn search(line: &TextLine, notation: ByteNotation, validator: &dyn Validator) -> Option<FoundData> {
    let first = line.longest_run(notation)?;
    let (bytes, end) = line.run(first, notation);
    let all_bytes = line.data_bytes(notation);
    let mut before = Vec::new();
    for word in first..end {
        let start = before.len();
        line.spell(word, notation, &mut before);
        for at in start..before.len().min(MAX_PREFIX) {
            let rest = &bytes[at..];
            let blocks = whole_blocks(rest);
            let (meaning, length) = match LINKS
                .into_iter()
                .find(|&link| packets::is_whole(link, rest))
            {
                Some(link) => (Meaning::Packets(link), rest.len()),
                None if rest.len() - blocks <= MAX_TAIL && validator.fits(&rest[..blocks]) => {
                    (Meaning::Blocks, blocks)
                }
                None => continue,
            };
            let starts = [
                (Anchor::LineStart, word),
                (Anchor::LongestRun, word - first),
            ];
            let starts = starts.map(|(anchor, word)| DataStart {
                anchor,
                word,
                skip: at - start,
            });
            return Some(FoundData {
                meaning,
                starts,
                tail: rest.len() - length,
                other_bytes: all_bytes.saturating_sub(length),
            });
        }
        if before.len() >= MAX_PREFIX {
            break;
        }
    }
    None
}

/// The format that the finds in some lines agree on.
fn searched_format(
    lines: &[TextLine],
    notation: ByteNotation,
    validator: &dyn Validator,
) -> Option<TextFormat> {
    let with_bytes = lines
        .iter()
        .filter(|line| line.runs(notation).any(|(_, length)| length > 5));
    let mut finds: Vec<FoundData> = with_bytes
        .take(SEARCHED_LINES)
        .filter_map(|line| search(line, notation, validator))
        .collect();
    let meaning = finds
        .iter()
        .map(|find| find.meaning)
        .max_by_key(|meaning| finds.iter().filter(|find| find.meaning == *meaning).count())?;
    finds.retain(|find| find.meaning == meaning);
    let mut votes = BTreeMap::<DataStart, usize>::new();
    for start in finds.iter().flat_map(|find| find.starts) {
        *votes.entry(start).or_default() += 1;
    }
    // What only the odd line shows is damage, such as a first block that is broken.
    let is_usual = |count: usize| 5 * count > finds.len() && (count > 1 || finds.len() <= 2);
    let mut starts: Vec<DataStart> = votes
        .keys()
        .copied()
        .filter(|start| is_usual(votes[start]))
        .collect();
    starts.sort_by_key(|start| std::cmp::Reverse(votes[start]));
    let usual_most = |measure: fn(&FoundData) -> usize| {
        let mut values: Vec<usize> = finds.iter().map(measure).collect();
        values.sort_unstable();
        values[values.len() - 1 - values.len() / 4]
    };
    let layout = LineLayout {
        notation,
        starts,
        tail: usual_most(|find| find.tail),
        other_bytes: usual_most(|find| find.other_bytes),
    };
    Some(TextFormat {
        layout: TextLayout::Lines(layout),
        meaning,
    })
}

/// The formats worth trying. Among those that find as much, the first wins.
fn candidates(lines: &[TextLine], validator: &dyn Validator) -> Vec<TextFormat> {
    let mut formats = Vec::new();
    let packets = LINKS.map(Meaning::Packets);
    // Only a reading by lines can give a block the time that stands above it.
    let has_time = lines.first().is_some_and(|line| line.time.is_some());
    let file_or_blocks = if has_time {
        [Meaning::Blocks, Meaning::File]
    } else {
        [Meaning::File, Meaning::Blocks]
    };
    for layout in DumpLayout::candidates(lines) {
        let meanings = packets.into_iter().chain(file_or_blocks);
        formats.extend(meanings.map(|meaning| TextFormat {
            layout: TextLayout::Dump(layout),
            meaning,
        }));
    }
    for notation in ByteNotation::ALL {
        if lines
            .iter()
            .any(|line| line.runs(notation).any(|(_, length)| length > 1))
        {
            let layout = TextLayout::Lines(plain_layout(notation));
            let meanings = [Meaning::Blocks]
                .into_iter()
                .chain(packets)
                .chain([Meaning::File]);
            formats.extend(meanings.map(|meaning| TextFormat {
                layout: layout.clone(),
                meaning,
            }));
            formats.extend(searched_format(lines, notation, validator));
        }
    }
    formats
}

/// What a format finds in some lines, in bytes.
#[derive(Default)]
struct TrialResult {
    sound: usize,
    sound_frames: usize,
    /// The largest payload or packet that is flawless.
    flawless: usize,
    /// Whole blocks that do not parse.
    chained: usize,
    /// The whole frames whose first record announces FRN 1, the source. A table of small numbers has none.
    sourced_frames: usize,
    /// Flawless blocks that are cut.
    cut: usize,
    damaged: usize,
}

impl TrialResult {
    fn add(&mut self, frame: &Frame<'_>, meaning: Meaning, validator: &dyn Validator) {
        let data = frame.data;
        let size = data.len();
        // Enough lines fill up any length, so a long block proves nothing by being whole.
        let is_short = matches!(data, [_, 0..MAX_LENGTH_HIGH, ..]);
        match frame.content {
            Content::Packet { link, .. }
                if meaning == Meaning::File || packets::is_whole(link, data) =>
            {
                self.add_sound(size);
                self.flawless = self.flawless.max(size);
            }
            Content::Blocks(_) if validator.fits(data) && validator.is_flawless(data) => {
                self.add_sound(size);
                self.flawless = self.flawless.max(size);
            }
            Content::Blocks(_) if is_short && validator.fits(data) => {
                self.add_sound(size);
                self.sourced_frames += usize::from(data[3] >= 0x80);
            }
            Content::Blocks(_) if is_short && is_blocks(data) => {
                self.chained += size;
                self.sourced_frames += usize::from(data[3] >= 0x80);
            }
            Content::Blocks(_) if is_short && validator.is_flawless(data) => self.cut += size,
            Content::Damaged(_) => self.damaged += size.div_ceil(2),
            _ => self.damaged += size,
        }
    }

    fn add_sound(&mut self, size: usize) {
        self.sound += size;
        self.sound_frames += 1;
    }

    fn score(&self) -> isize {
        (4 * self.sound + self.chained + self.cut) as isize - self.damaged as isize
    }

    /// For a text that holds nothing but hex.
    fn convinces_alone(&self) -> bool {
        let chained = if self.sourced_frames > 0 {
            self.chained
        } else {
            0
        };
        3 * self.sound + chained + self.cut > self.damaged
    }

    /// For a text with other words, in which `all_bytes` could be data.
    fn convinces_among(&self, all_bytes: usize) -> bool {
        let whole = self.sound + self.chained;
        let is_telling = self.flawless >= TELLING_SIZE
            && (self.sound_frames >= 3 || 8 * self.sound >= all_bytes);
        let is_data = self.flawless > 0 || self.sourced_frames >= 3;
        (is_telling && whole > self.damaged)
            || (is_data && 2 * whole >= all_bytes && whole > 2 * self.damaged)
    }
}

/// A reader that has read `lines` in the format that fits them best, if any does.
pub fn learn<'a>(
    lines: &[TextLine],
    supply: Supply,
    forced: Option<Container>,
    validator: &'a dyn Validator,
) -> Option<LineReader<'a>> {
    let mut best: Option<(isize, LineReader<'a>)> = None;
    for format in candidates(lines, validator) {
        let meaning = format.meaning;
        let notation = format.notation();
        let all_bytes = lines.iter().map(|line| line.data_bytes(notation)).sum();
        let mut reader = LineReader::new(format, forced, validator);
        let mut found = TrialResult::default();
        let emit = &mut |frame: Frame<'_>| {
            let _: () = found.add(&frame, meaning, validator);
            Ok(())
        };
        let read = lines.iter().try_for_each(|line| reader.read(line, emit));
        let last = if supply == Supply::Idle {
            supply
        } else {
            Supply::Ended
        };
        if read
            .and_then(|()| reader.assembler.pause(last, emit))
            .is_err()
        {
            continue;
        }
        let is_bare =
            reader.skipped_lines == 0 && !reader.has_other_words && reader.format == plain_hex();
        let convinces = if is_bare {
            found.convinces_alone()
        } else {
            found.convinces_among(all_bytes)
        };
        if convinces
            && best
                .as_ref()
                .is_none_or(|(score, _)| found.score() > *score)
        {
            let is_whole =
                found.damaged + found.chained + found.cut == 0 && reader.skipped_lines == 0;
            best = Some((found.score(), reader));
            if is_whole {
                break;
            }
        }
    }
    best.map(|(_, reader)| reader)
}
