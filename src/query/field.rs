//! Reads the values of a report that a name stands for.

use std::cell::OnceCell;
use std::sync::Arc;

use super::derived;
use super::name::Key;
use super::notes::{Detector, Notes};
use crate::asterix::register::{self, Register};
use crate::asterix::{Catalogue, Edition, Gloss, Path, Role, Value, mode1_octal};
use crate::feed::{Origin, Report};
use crate::net::Endpoint;
use crate::time::Stamp;

/// One value of a field.
#[derive(Clone, Copy)]
pub enum Datum<'a> {
    Count(u64),
    Number(f64),
    /// A five-bit Mode 1 code as the six bits of its two octal digits.
    Mode1(u64),
    Text(&'a str),
    Time(Stamp),
    Endpoint(Endpoint),
    Bytes(&'a [u8]),
    Wire(Value<'a>),
    /// A Mode S register or a part of one, whose fields count only if their status says so.
    Register(Value<'a>),
}

/// What names refer to beyond a report.
#[derive(Clone)]
pub struct Scope<'a> {
    pub catalogue: &'a Catalogue,
    /// The names of the inputs, if there are several.
    pub files: Arc<[String]>,
}

/// A report that is being asked questions. It keeps the answers that take long.
pub struct Subject<'a> {
    pub report: &'a Report<'a>,
    pub scope: &'a Scope<'a>,
    position: OnceCell<Option<(f64, f64)>>,
    offset: OnceCell<Option<(f64, f64)>>,
}

impl<'a> Subject<'a> {
    #[inline]
    pub fn new(report: &'a Report<'a>, scope: &'a Scope<'a>) -> Self {
        Self { report, scope, position: OnceCell::new(), offset: OnceCell::new() }
    }

    /// Metres east and north of the source.
    fn offset(&self) -> Option<(f64, f64)> {
        *self.offset.get_or_init(|| derived::offset(self.report))
    }

    #[inline(always)]
    pub fn position(&self) -> Option<(f64, f64)> {
        let Report { record, place, .. } = self.report;
        if !record.may_fill(Role::Latitude) && place.is_none_or(|place| place.site.is_none()) {
            return None;
        }
        *self.position.get_or_init(|| derived::position(self.report))
    }
}

/// A name in one edition.
#[repr(u8)]
pub enum Field {
    Key(Key),
    Detection(Box<Detector>),
    Notes(Box<Notes>),
    Register(u8, Vec<Arc<str>>),
    Path(Path),
    /// The bits from the first number down to the second, where bit 1 is the last.
    Bits(Path, u32, u32),
    /// The edition has no such field.
    Absent,
}

impl Key {
    /// The value of a key that says where bytes were found, which error lines have too.
    #[inline]
    pub fn of_origin<'a>(self, origin: &Origin, scope: &'a Scope<'_>) -> Option<Datum<'a>> {
        match (self, origin.time) {
            (Self::File, _) => scope.files.get(origin.file as usize).map(|name| Datum::Text(name)),
            (Self::Frame, _) => Some(Datum::Count(origin.frame)),
            (Self::Ts, Stamp::Dated { .. }) => Some(Datum::Time(origin.time)),
            (Self::TsTod, Stamp::OfDay(_) | Stamp::Elapsed(_)) => origin.time.reading().map(Datum::Number),
            (Self::Src, _) => origin.flow.map(|flow| Datum::Endpoint(flow.src)),
            (Self::Dst, _) => origin.flow.map(|flow| Datum::Endpoint(flow.dst)),
            _ => None,
        }
    }

    /// `visit` is called in many places, so that it can be compiled for the one kind of value that each has.
    #[inline(always)]
    pub fn each(self, subject: &Subject<'_>, mut visit: impl FnMut(Datum<'_>)) -> Option<()> {
        let report = subject.report;
        let Report { record, origin, facts, .. } = *report;
        match self {
            Self::Frame => visit(Datum::Count(origin.frame)),
            Self::Offset => visit(Datum::Count(facts.offset)),
            Self::Cat => visit(Datum::Count(facts.block.cat.into())),
            Self::Edition => visit(Datum::Text(&record.edition.name)),
            Self::Type => visit(Datum::Text(&record.edition.profile.type_label(record.message_type()?))),
            Self::Sac => visit(Datum::Count(facts.source?.sac.into())),
            Self::Sic => visit(Datum::Count(facts.source?.sic.into())),
            Self::Tod => visit(Datum::Number(facts.tod?)),
            Self::TodFrom => visit(Datum::Text(facts.tod_from?.name())),
            Self::Raw => visit(Datum::Bytes(record.bytes)),
            Self::Warnings if report.has_warnings() => {
                report.warnings().iter().for_each(|text| visit(Datum::Text(text)));
            }
            Self::Warnings | Self::Error => {}
            Self::Time => visit(Datum::Time(derived::time(report)?)),
            // A blank callsign is none.
            Self::Plain(role) => {
                visit(Datum::Wire(record.role(role).filter(|text| role != Role::Callsign || !text.is_blank())?));
            }
            Self::Measured(role) => visit(Datum::Number(record.measure(role)?)),
            Self::Lat => visit(Datum::Number(subject.position()?.0)),
            Self::Lon => visit(Datum::Number(subject.position()?.1)),
            Self::X => visit(Datum::Number(subject.offset()?.0)),
            Self::Y => visit(Datum::Number(subject.offset()?.1)),
            Self::Mode1 => {
                let code = record.role(Role::Mode1)?;
                let is_short = code.node.element()?.gloss == Gloss::Mode1;
                visit(if is_short { Datum::Mode1(mode1_octal(code.raw())) } else { Datum::Wire(code) });
            }
            Self::Speed => visit(Datum::Number(derived::speed_kt(record)?)),
            Self::Heading => visit(Datum::Number(derived::heading_deg(record)?)),
            Self::File | Self::Ts | Self::TsTod | Self::Src | Self::Dst => {
                visit(self.of_origin(origin, subject.scope)?)
            }
        }
        Some(())
    }
}

fn inside(value: Value<'_>, names: &[Arc<str>], visit: &mut dyn FnMut(Datum<'_>)) {
    let mut has_data = value.node.element().is_some();
    register::data_fields(&value, |field| match names.split_first() {
        Some((name, rest)) if field.node.name == *name => inside(field, rest, visit),
        _ => has_data = true,
    });
    if names.is_empty() && has_data {
        visit(if value.node.element().is_some() { Datum::Wire(value) } else { Datum::Register(value) });
    }
}

impl Field {
    /// Whether any record of this edition can have a value.
    pub fn can_occur(&self, edition: &Edition) -> bool {
        let has = |roles: &[Role]| roles.iter().any(|&role| !edition.profile.fields(role).is_empty());
        match *self {
            Self::Key(Key::Plain(role) | Key::Measured(role)) => has(&[role]),
            Self::Key(Key::Lat | Key::Lon | Key::X | Key::Y) => has(&[Role::Latitude, Role::Range, Role::X]),
            Self::Key(Key::Mode1) => has(&[Role::Mode1]),
            Self::Key(Key::Speed | Key::Heading) => has(&[Role::Speed, Role::Heading, Role::SpeedX]),
            Self::Key(Key::Error) | Self::Absent => false,
            _ => true,
        }
    }

    /// Whether a record can have several values of this field.
    pub fn is_plural(&self) -> bool {
        match self {
            Self::Path(path) | Self::Bits(path, ..) => path.is_plural(),
            other => matches!(other, Self::Key(Key::Warnings) | Self::Notes(_)),
        }
    }

    /// Calls `visit` on each value. Of a list's entries, only those that start within the `focus` bits count.
    #[inline]
    pub fn each(
        &self,
        subject: &Subject<'_>,
        focus: Option<&(&Path, std::ops::Range<usize>)>,
        mut visit: impl FnMut(Datum<'_>),
    ) {
        let record = subject.report.record;
        let counts = |path: &Path, value: &Value<'_>| {
            focus.is_none_or(|(list, bits)| bits.contains(&value.bit) || !path.is_within(list))
        };
        match self {
            Self::Key(key) => _ = key.each(subject, &mut visit),
            Self::Detection(detector) => {
                detector.detection(subject).into_iter().for_each(|kind| visit(Datum::Text(kind.name())));
            }
            Self::Notes(notes) => notes.each(subject, |note| visit(Datum::Text(note.word))),
            Self::Path(path) => path.each(record, |value| {
                if counts(path, &value) {
                    visit(Datum::Wire(value));
                }
            }),
            Self::Bits(path, high, low) => path.each(record, |value| {
                if counts(path, &value) {
                    visit(Datum::Count(value.raw() << (64 - high) >> (63 - high + low)));
                }
            }),
            Self::Register(number, names) => {
                let Some(layouts) = subject.scope.catalogue.registers() else { return };
                let mut done = false;
                for path in &record.edition.profile.registers {
                    path.each(record, |value| {
                        let register = Register::of(&value).filter(|register| register.number == *number && !done);
                        done |= register
                            .and_then(|register| register.decode(layouts, |value| inside(value, names, &mut visit)))
                            .is_some();
                    });
                }
            }
            Self::Absent => {}
        }
    }
}
