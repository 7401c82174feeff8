//! Operations on the bytes of a record that do not go through JSON.

use crate::asterix::bits::{BitWriter, flag, ones};
use crate::asterix::block;
use crate::asterix::decode::{Form, Layout, Piece, Record};
use crate::asterix::model::{Edition, Presence, Slot, Source};

/// Appends an FSPEC or a compound's presence field, as short as it can be.
pub(in crate::asterix) fn put_presence(out: &mut BitWriter, mask: u64, size: Presence) {
    let wire = mask.reverse_bits();
    let last = ones(mask).last().unwrap_or(0) / 7;
    match size {
        Presence::All(_) => {}
        Presence::Octets(octets) => out.put(wire >> (64 - 8 * octets), 8 * u32::from(octets)),
        Presence::Fx => {
            (0..=last).for_each(|i| out.put((wire >> (57 - 7 * i)) << 1 | u64::from(i < last), 8))
        }
    }
}

impl<'a> Record<'a> {
    /// The bytes of a record that has no source item, with one put in.
    pub fn with_source(&'a self, source: Source) -> Vec<u8> {
        let slots = &self.edition.uaps[usize::from(self.layout.uap)].slots;
        let is_source = |slot: &Option<Slot>| {
            slot.is_some_and(|slot| Some(slot.item) == self.edition.profile.source)
        };
        let Some(index) = slots.iter().position(is_source) else {
            return self.bytes.to_vec();
        };
        let place = self
            .spans()
            .find(|&(frn, ..)| frn > index)
            .map_or(self.bytes.len(), |(.., bit)| bit / 8);
        let mut out = BitWriter::default();
        put_presence(&mut out, self.layout.frns | flag(index), Presence::Fx);
        [
            &out.finish(),
            &self.bytes[self.layout.fspec_length.into()..place],
            &[source.sac, source.sic],
            &self.bytes[place..],
        ]
        .concat()
    }
}

impl Edition {
    /// All that JSON shows of a record, in a form that is only good for comparing. `None` if it does not parse.
    fn content(&self, bytes: &[u8]) -> Option<Vec<(u32, Vec<u8>)>> {
        let mut layout = Layout::default();
        let mut content = Vec::new();
        self.split(bytes.get(..block::MAX_LENGTH).unwrap_or(bytes), &mut layout)
            .ok()?;
        Record {
            edition: self,
            bytes,
            layout: &layout,
        }
        .visit(&mut |_, piece| match piece {
            Piece::Field(value) => content.extend(match value.form() {
                Form::Spare => None,
                Form::Scalar(element) if element.kind.char_bits().is_some() => {
                    Some((value.node.id.0, value.characters().collect()))
                }
                Form::Scalar(_) => Some((value.node.id.0, value.raw().to_le_bytes().into())),
                Form::Bytes(bytes) => Some((value.node.id.0, bytes.into())),
                Form::Object | Form::List => Some((value.node.id.0, Vec::new())),
            }),
            Piece::Extra { bytes, .. } => content.push((u32::MAX, bytes.to_vec())),
            Piece::Framing { .. } => {}
        });
        (usize::from(layout.length) == bytes.len()).then_some(content)
    }

    /// Whether two records differ at most in spare bits, in the padding of text and in needless presence octets.
    pub fn says_the_same(&self, one: &[u8], other: &[u8]) -> bool {
        !one.is_empty()
            && (one == other
                || self
                    .content(one)
                    .is_some_and(|content| self.content(other) == Some(content)))
    }
}
