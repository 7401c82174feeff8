//! Named fields as JSON.

use std::cell::Cell;
use std::io::Write;

use super::items::ItemWriter;
use super::members::{Declared, Member, Members, Reading};
use super::registers::RegisterTemplates;
use super::syntax::{enclose, hex_string, string};
use crate::asterix::{Edition, Value, register};
use crate::feed::PerEdition;
use crate::output::chosen::BoundField;
use crate::output::number::{real, unsigned};
use crate::output::time::Calendar;
use crate::output::{Buffer, Codes};
use crate::query::{Datum, Field, Key, Subject};
use crate::time::Stamp;

#[derive(Default)]
pub struct Values {
    pub codes: Codes,
    writers: PerEdition<ItemWriter>,
    registers: RegisterTemplates,
    calendar: Calendar,
}

fn write_register(writer: &ItemWriter, value: Value<'_>, out: &mut Buffer) {
    enclose(out, b"{}", |out| {
        for field in register::data_fields(value) {
            if field.node.element().is_some() {
                writer.node(field.record, field.node.id, field.bit, out);
            } else {
                let _ = write!(out, ",\"{}\":", field.node.name);
                write_register(writer, field, out);
            }
        }
    });
}

/// One copy serves all keys, since many would overflow the instruction cache.
#[inline(never)]
fn write_real(out: &mut Buffer, number: f64) {
    real(out, number);
}

/// Writes nothing for a record that has no such words.
#[inline(never)]
fn write_declared(declared: &mut Declared, subject: &Subject<'_>, out: &mut Buffer) {
    match declared {
        Declared::Detection(detector) => {
            if let Some(detection) = detector.detection(subject) {
                out.push(b'"');
                out.put(detection.name());
                out.push(b'"');
            }
        }
        Declared::Notes(notes) => {
            let start = out.len();
            notes.each(subject, |note| {
                out.push(if out.len() == start { b'[' } else { b',' });
                string(out, note.word);
            });
            if out.len() > start {
                out.push(b']');
            }
        }
    }
}

impl Values {
    pub fn new(codes: Codes) -> Self {
        Self {
            codes,
            ..Self::default()
        }
    }

    fn writer(&mut self, edition: &Edition) -> &ItemWriter {
        self.writers
            .get(edition, || ItemWriter::new(edition, self.codes))
    }

    #[inline(never)]
    pub fn datum(&mut self, out: &mut Buffer, datum: Datum<'_>) {
        match datum {
            Datum::Count(count) => unsigned(out, count),
            Datum::Number(number) => write_real(out, number),
            Datum::Mode1(code) => _ = write!(out, "\"{code:02o}\""),
            Datum::Text(text) => string(out, text),
            Datum::Bytes(bytes) => hex_string(out, bytes),
            Datum::Endpoint(endpoint) => _ = write!(out, "\"{endpoint}\""),
            Datum::Time(time) => self.time(out, time),
            Datum::Wire(value) => self.writer(value.record.edition).value(&value, out),
            Datum::Register(value) => write_register(self.writer(value.record.edition), value, out),
        }
    }

    #[inline]
    fn time(&mut self, out: &mut Buffer, time: Stamp) {
        out.push(b'"');
        self.calendar.write(out, time);
        out.push(b'"');
    }

    /// Writes nothing if the record has no such register, or if that holds no data.
    #[inline(never)]
    fn register(&mut self, out: &mut Buffer, number: u8, subject: &Subject<'_>) {
        let start = out.len();
        subject.register(number, |value| {
            if self.codes == Codes::Meanings || !self.registers.write(&value, out) {
                write_register(self.writer(value.record.edition), value, out)
            }
        });
        if out.len() == start + "{}".len() {
            out.truncate(start);
        }
    }

    /// [`Self::field`], with the commonest kinds of value written in place.
    #[inline(always)]
    fn bound_field(&mut self, out: &mut Buffer, bound: &BoundField, subject: &Subject<'_>) {
        match (&bound.shortcut, &bound.field) {
            (Some(shortcut), _) if shortcut.write(subject.report.record, 1, out).is_some() => {}
            (_, Field::Key(key)) if *key != Key::Warnings => {
                key.each(
                    subject,
                    #[inline(always)]
                    |datum| match datum {
                        Datum::Number(number) => write_real(out, number),
                        Datum::Time(time) => self.time(out, time),
                        _ => self.datum(out, datum),
                    },
                );
            }
            (_, field) => _ = self.field(out, field, subject),
        }
    }

    /// A field's value, or the list of them if it can have several. Returns false if it has none.
    pub fn field(&mut self, out: &mut Buffer, field: &Field, subject: &Subject<'_>) -> bool {
        let start = out.len();
        let plural = field.is_plural();
        field.each(subject, None, |datum| {
            if plural {
                out.push(if out.len() == start { b'[' } else { b',' });
            }
            if plural || out.len() == start {
                self.datum(out, datum);
            }
        });
        out.put_prefix(b"]", (plural && out.len() > start).into());
        out.len() > start
    }

    /// Writes nothing if the member has no value.
    #[inline(always)]
    fn member(&mut self, out: &mut Buffer, member: &mut Member, subject: &Subject<'_>) {
        let start = out.len();
        member.key.write(out);
        let value = out.len();
        match &mut member.reading {
            Reading::Field(bound) => self.bound_field(out, bound, subject),
            Reading::Register(number) => self.register(out, *number, subject),
            Reading::Declared(declared) => write_declared(declared, subject, out),
        }
        if out.len() == value {
            out.truncate(start);
        }
    }

    /// An object of the fields that have a value.
    pub fn object(&mut self, out: &mut Buffer, members: &mut Members, subject: &Subject<'_>) {
        let (plan, members) = members.of(subject, self.codes);
        let record = subject.report.record;
        enclose(out, b"{}", |out| {
            // Only text can be padded, and that has no template here.
            plan.write(
                record,
                &Cell::new(false),
                out,
                #[inline(always)]
                |&index, out| self.member(out, &mut members[index], subject),
            );
        });
    }
}
