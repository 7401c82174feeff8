//! A GeoJSON feature collection, with a point for each record that has a position.

use std::io;

use super::json::{Members, Values};
use super::number::real;
use super::{Buffer, Codes, View};
use crate::feed::{Fault, Report};
use crate::output::chosen::Chosen;
use crate::query::{Scope, Subject};

pub struct GeoJson<'a> {
    scope: Scope<'a>,
    properties: Members,
    values: Values,
    points: u64,
    unplaced: u64,
}

impl<'a> GeoJson<'a> {
    pub fn new(scope: Scope<'a>, properties: Chosen, codes: Codes) -> Self {
        Self {
            scope,
            properties: Members::new(properties),
            values: Values::new(codes),
            points: 0,
            unplaced: 0,
        }
    }
}

impl View for GeoJson<'_> {
    fn is_document(&self) -> bool {
        true
    }

    fn heading(&mut self, out: &mut Buffer) {
        out.put(r#"{"type":"FeatureCollection","features":["#);
    }

    fn record(&mut self, report: &Report<'_>, out: &mut Buffer) -> io::Result<()> {
        let subject = Subject::new(report, &self.scope);
        let Some((lat, lon)) = subject.position() else {
            self.unplaced += u64::from(report.record.edition.profile.describes_targets());
            return Ok(());
        };
        out.put(if self.points == 0 { "\n" } else { ",\n" });
        self.points += 1;
        out.put(r#"{"type":"Feature","geometry":{"type":"Point","coordinates":["#);
        real(out, lon);
        out.push(b',');
        real(out, lat);
        out.put(r#"]},"properties":"#);
        self.values.object(out, &mut self.properties, &subject);
        out.push(b'}');
        Ok(())
    }

    fn fault(&mut self, _fault: &Fault<'_>, _out: &mut Buffer) -> io::Result<()> {
        Ok(())
    }

    fn ending(&mut self, out: &mut Buffer) -> io::Result<Option<String>> {
        out.put("\n]}\n");
        let advice = "a radar's targets need a height and its site, which --site can give";
        Ok((self.unplaced > 0).then(|| {
            format!(
                "{} records are left out for want of a position; {advice}",
                self.unplaced
            )
        }))
    }
}
