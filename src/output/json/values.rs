//! Named fields as JSON.

use std::io::Write;

use super::items::ItemWriter;
use super::syntax::{enclose, hex_string, string};
use crate::asterix::{Value, register};
use crate::feed::PerEdition;
use crate::output::chosen::BoundFields;
use crate::output::number::{real, unsigned};
use crate::output::time::Calendar;
use crate::output::{Buffer, Codes};
use crate::query::{Datum, Field, Subject};

#[derive(Default)]
pub struct Values {
    pub codes: Codes,
    plans: PerEdition<ItemWriter>,
    calendar: Calendar,
}

impl Values {
    pub fn new(codes: Codes) -> Self {
        Self {
            codes,
            ..Self::default()
        }
    }

    pub fn datum(&mut self, out: &mut Buffer, datum: Datum<'_>) {
        match datum {
            Datum::Count(count) => unsigned(out, count),
            Datum::Number(number) => real(out, number),
            Datum::Mode1(code) => _ = write!(out, "\"{code:02o}\""),
            Datum::Text(text) => string(out, text),
            Datum::Bytes(bytes) => hex_string(out, bytes),
            Datum::Endpoint(endpoint) => _ = write!(out, "\"{endpoint}\""),
            Datum::Time(time) => {
                out.push(b'"');
                self.calendar.write(out, time);
                out.push(b'"');
            }
            Datum::Wire(value) => self
                .plans
                .get(value.record.edition, || {
                    ItemWriter::new(value.record.edition, self.codes)
                })
                .value(&value, out),
            Datum::Register(value) => self.register(out, &value),
        }
    }

    fn register(&mut self, out: &mut Buffer, value: &Value<'_>) {
        enclose(out, b"{}", |out| {
            register::data_fields(value, |field| {
                let _ = write!(out, ",\"{}\":", field.node.name);
                self.datum(
                    out,
                    if field.node.element().is_some() {
                        Datum::Wire(field)
                    } else {
                        Datum::Register(field)
                    },
                );
            });
        });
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

    /// An object of the fields that have a value.
    pub fn object(&mut self, out: &mut Buffer, fields: &mut BoundFields, subject: &Subject<'_>) {
        enclose(out, b"{}", |out| {
            let (names, fields) =
                fields.fields(subject.report.record.edition, subject.scope.catalogue);
            for ((label, _), field) in names.iter().zip(fields) {
                let start = out.len();
                out.push(b',');
                string(out, label);
                out.push(b':');
                if !self.field(out, field, subject) {
                    out.truncate(start);
                }
            }
        });
    }
}
