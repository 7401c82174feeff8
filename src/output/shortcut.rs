//! Writes a cell straight from the bits of a field that has a fixed place. The text is the same as by the long way,
//! which goes through a float, or through the definition, for each record.

use super::Buffer;
use super::number::ROOM;
use super::quantity::Quantity;
use super::text::{fill_plain, quantity_of};
use crate::asterix::{Edition, Gloss, Kind, Layout, Path, Record, Role, bits};
use crate::query::{Field, Key};

pub struct Shortcut {
    pub path: Path,
    /// The items of the fields that go before this one.
    unless: u64,
    pub spelling: Spelling,
}

#[derive(Clone, Copy)]
pub enum Spelling {
    Number(Quantity),
    /// A code or a text of so many bits.
    Code(Kind, u32),
}

/// With a `factor`, the field counts as a measurement in another unit.
fn spelling(edition: &Edition, path: &Path, factor: Option<f64>) -> Option<Spelling> {
    let node = edition.node(path.node);
    let element = node
        .element()
        .filter(|element| path.is_in_one_word() && element.gloss != Gloss::Mode1)?;
    match (element.kind.char_bits(), factor) {
        (Some(_), None) => Some(Spelling::Code(element.kind, node.bits)),
        (Some(_), Some(_)) => None,
        (None, None) => Some(quantity_of(element, node.bits))
            .filter(Quantity::is_exact)
            .map(Spelling::Number),
        (None, Some(factor)) => {
            Quantity::like_real(element.scale, factor, node.bits).map(Spelling::Number)
        }
    }
}

impl Shortcut {
    pub fn new(field: &Field, edition: &Edition) -> Option<Self> {
        let (role, is_measured) = match *field {
            Field::Path(ref path) => {
                return Some(Self {
                    path: path.clone(),
                    unless: 0,
                    spelling: spelling(edition, path, None)?,
                });
            }
            Field::Key(Key::Plain(role)) => (role, false),
            Field::Key(Key::Measured(role)) => (role, true),
            Field::Key(Key::Speed) => (Role::Speed, true),
            Field::Key(Key::Heading) => (Role::Heading, true),
            _ => return None,
        };
        let mut unless = 0;
        edition.profile.fields(role).iter().find_map(|field| {
            let path = &field.path;
            let spelling = spelling(edition, path, is_measured.then_some(field.factor))
                .filter(|_| field.unless.is_none());
            let shortcut = spelling.map(|spelling| Self {
                path: path.clone(),
                unless,
                spelling,
            });
            unless |= bits::flag(path.item.into());
            shortcut
        })
    }

    /// Whether no other field or copy of the item can have the value, in records with these items.
    #[inline(always)]
    pub fn decides(&self, layout: &Layout) -> bool {
        layout.items & self.unless == 0 && !layout.has_rfs
    }

    /// Writes the value, a code between `quotes` if that is 1. `None` leaves the cell to the long way.
    #[inline(always)]
    pub fn write(&self, record: &Record<'_>, quotes: usize, out: &mut Buffer) -> Option<()> {
        if !self.decides(record.layout) {
            return None;
        }
        let raw = self.path.integer(record)?;
        let text = out.room::<{ ROOM + 1 }>();
        let length = match self.spelling {
            Spelling::Number(ref quantity) => quantity.fill(text.first_chunk_mut()?, raw),
            Spelling::Code(kind, size) => {
                text[0] = b'"';
                let room = text[quotes % 2..].first_chunk_mut()?;
                let length = fill_plain(room, kind, size, (raw as u64) << (64 - size))
                    .filter(|_| room[0] != b' ')?;
                room[length % 32] = b'"';
                length + 2 * quotes
            }
        };
        out.advance(length);
        Some(())
    }
}
