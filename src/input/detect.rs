//! Recognises a container by its content. Extensions lie.

use super::framing::{self, Framing, ORADIS, RAW, Unit};
use super::hex_text::HexText;
use super::{Container, Content, Failure, Judge, Parser, Splitter, Supply, foreign, pcap, pcapng};

/// How much of an input is looked at before it is refused.
const SAMPLE: usize = 256 * 1024;
/// How many frames in a row make a match.
const RUN: usize = 8;

/// The container of an input that starts with `data`, or `None` if more has to be seen.
pub fn container(data: &[u8], supply: Supply, judge: &dyn Judge, text: bool) -> Result<Option<Container>, Failure> {
    if pcap::has_magic(data) || data.starts_with(&pcapng::MAGIC) {
        return Ok(Some(Container::Pcap));
    }
    let complete = supply == Supply::Ended || data.len() >= SAMPLE;
    if !complete && supply == Supply::More {
        return Ok(None);
    }
    let sample = &data[..data.len().min(SAMPLE)];
    let headed = |framing: &&Framing| sample.get(..framing.file_header).is_some_and(framing.is_file_header);
    let candidates = || framing::ALL.into_iter().filter(headed);
    if let Some(framing) = candidates().find(|framing| starts_well(framing, &sample[framing.file_header..], judge)) {
        return Ok(Some(Container::Framed(framing)));
    }
    if text && foreign::as_text(sample).is_some() && is_hex(sample, complete, judge) {
        return Ok(Some(Container::Hex));
    }
    if let Some(what) = foreign::by_signature(sample) {
        return Err(Failure::Foreign(what));
    }
    let found = candidates().find(|framing| mostly_sound(framing, sample, judge)).or_else(|| {
        candidates().find(|framing| {
            // Other formats chain by length too, so without a container's own marks the categories have to be known.
            let telling = |cats: Vec<u8>| framing.head + framing.tail > 0 || cats.iter().all(|&cat| judge.knows(cat));
            complete && chained_categories(framing, sample).is_some_and(telling)
        })
    });
    match found {
        None if complete => Err(Failure::Foreign(describe(sample))),
        found => Ok(found.map(Container::Framed)),
    }
}

/// The framing of a TCP stream that starts with `data`, perhaps in the middle of a block.
pub fn stream_framing(data: &[u8], judge: &dyn Judge) -> Option<&'static Framing> {
    let candidates = [&ORADIS, &RAW];
    let at_once = candidates.into_iter().find(|framing| starts_well(framing, data, judge));
    at_once.or_else(|| candidates.into_iter().find(|framing| mostly_sound(framing, data, judge)))
}

/// Whether text holds blocks in hex, and not just a number or two among other lines.
fn is_hex(sample: &[u8], complete: bool, judge: &dyn Judge) -> bool {
    let (mut sound, mut plausible, mut others) = (0, 0, 0);
    let supply = if complete { Supply::Ended } else { Supply::Idle };
    let read = HexText::new(judge).parse(sample, 0, supply, &mut |frame| {
        match frame.content {
            Content::Packet { .. } => sound += 1,
            Content::Blocks(_) if judge.fits(frame.data) => sound += 1,
            Content::Blocks(_) if matches!(frame.data, [cat, 0..=5, _, _, ..] if judge.knows(*cat)) => plausible += 1,
            _ => others += 1,
        }
        Ok(())
    });
    read.is_ok() && (sound > 0 || plausible > others)
}

/// The payloads of the whole frames at the start of `data`.
fn payloads<'a>(framing: &'a Framing, mut data: &'a [u8]) -> impl Iterator<Item = (&'a [u8], &'a [u8])> {
    std::iter::from_fn(move || {
        let Unit::Whole(size) = framing.unit(data) else { return None };
        let payload = &data[framing.payload(size)];
        data = &data[size..];
        Some((payload, data))
    })
}

/// Whether frames follow each other from the first byte on, and at least half of them parse.
fn starts_well(framing: &Framing, data: &[u8], judge: &dyn Judge) -> bool {
    let (mut frames, mut sound, mut rest) = (0, 0, data);
    for (payload, after) in payloads(framing, data).take(RUN) {
        (frames, sound, rest) = (frames + 1, sound + usize::from(judge.fits(payload)), after);
    }
    let cut = framing.unit(rest) == Unit::Partial && rest.get(framing.head).is_none_or(|&cat| judge.knows(cat));
    sound > 0 && 2 * sound >= frames && (frames == RUN || cut)
}

/// Whether a damaged input still shows this framing.
fn mostly_sound(framing: &'static Framing, sample: &[u8], judge: &dyn Judge) -> bool {
    let (mut frames, mut bytes) = (0, 0);
    let read = Splitter::new(framing, judge).parse(sample, 0, Supply::Ended, &mut |frame| {
        if matches!(frame.content, Content::Blocks(_)) && judge.fits(frame.data) {
            (frames, bytes) = (frames + 1, bytes + frame.data.len() + framing.head + framing.tail);
        }
        Ok(())
    });
    read.is_ok() && frames > 0 && (frames >= RUN || 2 * bytes >= sample.len() - framing.file_header)
}

/// Blocks of a category or an edition that we lack do not parse, but their lengths still lead from one to the next.
/// Returns the categories that the frames start with.
fn chained_categories(framing: &Framing, sample: &[u8]) -> Option<Vec<u8>> {
    let (mut frames, mut cats, mut rest) = (0, Vec::new(), &sample[framing.file_header..]);
    for (payload, after) in payloads(framing, rest) {
        if payloads(&RAW, payload).last().is_none_or(|(_, left)| !left.is_empty()) || *payload.get(3)? == 0 {
            return None;
        }
        cats.extend(Some(payload[0]).filter(|cat| !cats.contains(cat)));
        (frames, rest) = (frames + 1, after);
    }
    (rest.is_empty() || frames >= 4 * RUN).then_some(cats)
}

fn describe(sample: &[u8]) -> String {
    match chained_categories(&RAW, sample).as_deref() {
        Some([cat, ..]) => format!("its lengths are like raw blocks of CAT{cat:03}, which has no definition"),
        _ => foreign::describe(sample),
    }
}
