//! Named fields as JSON.

use std::io::Write;

use super::items::ItemWriter;
use super::snippet::Snippet;
use super::syntax::{enclose, hex_string, string};
use crate::asterix::{Catalogue, Edition, Value, register};
use crate::feed::PerEdition;
use crate::output::chosen::{BoundField, Chosen, bind};
use crate::output::number::{real, unsigned};
use crate::output::time::Calendar;
use crate::output::{Buffer, Codes};
use crate::query::{Contents, Datum, Field, Key, Subject};

/// Chosen fields as the members of an object.
pub struct Members {
    names: Chosen,
    /// Those that an edition can have.
    by_edition: PerEdition<BoundMembers>,
}

struct BoundMembers {
    all: Vec<Member>,
    /// What they need together.
    wanted: Contents,
}

struct Member {
    needs: Contents,
    /// With the comma before it, and the colon.
    key: Snippet,
    bound: BoundField,
}

impl Members {
    pub fn new(names: Chosen) -> Self {
        Self {
            names,
            by_edition: PerEdition::default(),
        }
    }

    fn of(&mut self, edition: &Edition, codes: Codes, catalogue: &Catalogue) -> &BoundMembers {
        self.by_edition.get(edition, || {
            let fields = self
                .names
                .iter()
                .zip(bind(&self.names, edition, codes, catalogue));
            let fields = fields.filter(|(_, bound)| !matches!(bound.field, Field::Absent));
            let members = fields.map(|((label, _), bound)| Member {
                key: Snippet::new(&format!(",{}:", serde_json::Value::from(&**label))),
                needs: bound.field.needs(edition),
                bound,
            });
            let all: Vec<Member> = members.collect();
            let wanted = all.iter().map(|member| member.needs).collect();
            BoundMembers { all, wanted }
        })
    }
}

#[derive(Default)]
pub struct Values {
    pub codes: Codes,
    plans: PerEdition<ItemWriter>,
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

impl Values {
    pub fn new(codes: Codes) -> Self {
        Self {
            codes,
            ..Self::default()
        }
    }

    fn writer(&mut self, edition: &Edition) -> &ItemWriter {
        self.plans
            .get(edition, || ItemWriter::new(edition, self.codes))
    }

    #[inline(never)]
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
            Datum::Wire(value) => self.writer(value.record.edition).value(&value, out),
            Datum::Register(value) => write_register(self.writer(value.record.edition), value, out),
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

    /// An object of the fields that have a value.
    pub fn object(&mut self, out: &mut Buffer, members: &mut Members, subject: &Subject<'_>) {
        let record = subject.report.record;
        let members = members.of(record.edition, self.codes, subject.scope.catalogue);
        let contents = subject.contents(members.wanted);
        enclose(out, b"{}", |out| {
            for Member { needs, key, bound } in &members.all {
                if !contents.overlaps(*needs) {
                    continue;
                }
                let start = out.len();
                key.write(out);
                let value = out.len();
                match (&bound.shortcut, &bound.field) {
                    (Some(shortcut), _) if shortcut.write(record, 1, out).is_some() => {}
                    (_, Field::Key(key)) if *key != Key::Warnings => {
                        key.each(
                            subject,
                            #[inline(always)]
                            |datum| match datum {
                                Datum::Number(number) => real(out, number),
                                _ => self.datum(out, datum),
                            },
                        );
                    }
                    (_, field) => _ = self.field(out, field, subject),
                }
                if out.len() == value {
                    out.truncate(start);
                }
            }
        });
    }
}
