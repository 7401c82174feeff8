//! Holds each record, and each source's run of records, against the rules.

mod expectation;
mod findings;
mod rules;

pub use expectation::Expectation;

use findings::FindingSite;
pub use findings::Findings;
use rules::GeneralRule;
pub use rules::{RuleInfo, list};

use super::monitor::{Anomaly, SourceMonitor};
use super::summary::Summary;
use super::{MAX_SOURCES, counted};
use crate::asterix::{Edition, Form, Piece, Role, Shape, Source, bits};
use crate::cached_map::CachedMap;
use crate::feed::{Fault, PerEdition, Report, Sink, stated_day};
use crate::input::Progress;
use crate::query::{Condition, ConditionSet, Scope, Subject};
use crate::threads::Worker;
use crate::time::SECONDS_A_DAY;

/// The rules of one edition in their order: each one's number among the findings, and when it is broken.
type EditionRules = (Vec<usize>, ConditionSet);

#[derive(Default)]
struct SourceChecks {
    monitor: SourceMonitor,
    /// The items that the source has sent, for each edition id.
    used: Vec<(usize, u64)>,
    /// Where it was last heard.
    frame: u64,
    /// The categories that it has been reported not to fit.
    misfits: Vec<u8>,
}

pub struct Check<'a> {
    scope: Scope<'a>,
    plans: PerEdition<EditionRules>,
    stations: CachedMap<Option<Source>, SourceChecks>,
    file: u32,
    elapsed: f64,
    expectations: Vec<Expectation>,
    /// The figures are worked out only if something is expected of them.
    summary: Option<Summary<'a>>,
    pub records: u64,
    pub findings: Findings<'a>,
}

fn word_anomaly(anomaly: &Anomaly) -> (GeneralRule, String) {
    match *anomaly {
        Anomaly::MissingSectors(count, at) => (
            GeneralRule::SectorMissing,
            format!(
                "{} missing before the one at {at:.1}°",
                counted(count, "sector")
            ),
        ),
        Anomaly::SectorOrder(at, last) => (
            GeneralRule::SectorOrder,
            format!("The sector at {at:.1}° comes after the one at {last:.1}°"),
        ),
        Anomaly::NoSectorZero => (
            GeneralRule::SectorZero,
            "The antenna passes north with a marker, but never with sector 0".to_owned(),
        ),
        Anomaly::Backwards(seconds) => (
            GeneralRule::TimeBackwards,
            format!("The time steps back by {seconds:.3} s"),
        ),
        Anomaly::Silence(seconds) => (
            GeneralRule::Silence,
            format!("Nothing came for {seconds:.1} s before this record"),
        ),
    }
}

impl<'a> Check<'a> {
    pub fn new(scope: Scope<'a>, findings: Findings<'a>, expectations: Vec<Expectation>) -> Self {
        Self {
            summary: (!expectations.is_empty()).then(|| Summary::new(scope.clone())),
            expectations,
            scope,
            plans: PerEdition::default(),
            stations: CachedMap::default(),
            file: 0,
            elapsed: 0.0,
            records: 0,
            findings,
        }
    }

    /// Reports what can only be known at the end.
    pub fn finish(&mut self) {
        self.end_input();
        let Some(summary) = self.summary.take() else {
            return;
        };
        let lines = summary.lines(&[], self.scope.catalogue);
        for expectation in &self.expectations {
            let rule = self
                .findings
                .enact(RuleInfo::expectation(Some(&expectation.text)));
            for miss in expectation.misses(&lines) {
                let site = FindingSite {
                    file: 0,
                    frame: None,
                    cat: miss.cat,
                    source: miss.source,
                    item: None,
                };
                self.findings
                    .add(rule, site, Some(&|| miss.message.clone()));
            }
        }
    }

    /// Ends an input. Records of the next are not held against those of this one.
    fn end_input(&mut self) {
        let mut stations: Vec<_> = self.stations.iter_mut().collect();
        stations.sort_by_key(|(source, _)| *source);
        for (source, station) in stations {
            if let (Some(seconds), Some(_)) = (station.monitor.end(self.elapsed), source) {
                let spot = FindingSite {
                    file: self.file,
                    frame: Some(station.frame),
                    cat: None,
                    source,
                    item: None,
                };
                let detail = || {
                    format!(
                        "Nothing comes after this record, while the input goes on for {seconds:.1} s"
                    )
                };
                self.findings
                    .add(GeneralRule::Silence as usize, spot, Some(&detail));
            }
        }
        self.stations = CachedMap::default();
        self.elapsed = 0.0;
    }
}

/// The faults of a record's layout that do not depend on single values.
#[cold]
fn irregularities(report: &Report<'_>, spot: FindingSite<'_>, findings: &mut Findings<'_>) {
    let record = report.record;
    if record.layout.frns == 0 {
        findings.add(GeneralRule::EmptyRecord as usize, spot, None);
    }
    record.visit(&mut |item, piece| {
        let (rule, what) = match piece {
            Piece::Extra { .. } => (GeneralRule::PastDefinition, "has bytes past its definition"),
            Piece::Field(value)
                if matches!(
                    (&value.node.shape, value.form()),
                    (Shape::Explicit { body: Some(_) }, Form::Bytes(_))
                ) =>
            {
                (GeneralRule::Expansion, "does not follow its definition")
            }
            _ => return,
        };
        findings.add(
            rule as usize,
            FindingSite {
                item: Some(&item.name),
                ..spot
            },
            Some(&|| format!("{} {what}", record.edition.label(item))),
        );
    });
}

/// The rules that need no declaration.
#[inline]
fn general(report: &Report<'_>, spot: FindingSite<'_>, findings: &mut Findings<'_>) {
    let record = report.record;
    let edition = report.record.edition;
    let mut add = |rule: GeneralRule, item: u8, detail: &dyn Fn(&str) -> String| {
        let item = edition.item(item);
        findings.add(
            rule as usize,
            FindingSite {
                item: Some(&item.name),
                ..spot
            },
            Some(&|| detail(&edition.label(item))),
        );
    };
    let late = report
        .facts
        .tod
        .filter(|&tod| tod >= SECONDS_A_DAY as f64)
        .and_then(|_| record.clock());
    if let Some((item, time)) = late {
        add(GeneralRule::TimeOfDay, item, &|label| {
            format!("{label} is {} s, past the end of the day", time.number())
        });
    }
    record.oddities(|item, value| match value.node.element() {
        _ if late.is_some_and(|(_, time)| time.bit == value.bit) => {}
        Some(element) => add(GeneralRule::OutOfRange, item, &|label| {
            let name = if value.node.id == edition.item(item).id {
                ""
            } else {
                &value.node.name
            };
            [
                label,
                name,
                "is",
                &value.number().to_string(),
                &element.unit,
                "and out of range",
            ]
            .join(" ")
            .replace("  ", " ")
        }),
        None => add(GeneralRule::SpareBits, item, &|label| {
            format!("{label} has spare bits set")
        }),
    });
    if let (Some(None), [field, ..]) = (stated_day(record), edition.profile.fields(Role::Date)) {
        add(GeneralRule::Date, field.path.item, &|label| {
            format!(
                "{label} states the date {:08X}",
                record.role(Role::Date).map_or(0, |date| date.raw())
            )
        });
    }
    let length = usize::from(record.layout.fspec_length);
    let most = edition.uaps[usize::from(record.layout.uap)]
        .slots
        .len()
        .div_ceil(7);
    if length > most {
        findings.add(
            GeneralRule::FspecLength as usize,
            spot,
            Some(&|| format!("The FSPEC has {length} octets, and may have {most}")),
        );
    }
    if record.layout.irregular || record.layout.frns == 0 {
        irregularities(report, spot, findings);
    }
}

fn plan(edition: &Edition, scope: &Scope<'_>, findings: &mut Findings<'_>) -> EditionRules {
    let rules = edition.profile.rules.iter();
    let rules = rules.map(|rule| {
        (
            findings.enact(RuleInfo::declared(rule, edition)),
            Condition::bind(&rule.broken, edition, scope.catalogue),
        )
    });
    let (numbers, conditions): (Vec<usize>, Vec<Condition>) = rules.unzip();
    (numbers, conditions.into_iter().collect())
}

impl Worker for Check<'_> {}

impl Sink for Check<'_> {
    fn record(&mut self, report: &Report<'_>) -> Progress {
        let Report {
            record,
            origin,
            facts,
            ..
        } = *report;
        let edition = report.record.edition;
        if origin.file != self.file && !origin.live {
            self.end_input();
        }
        self.file = origin.file;
        self.records += 1;
        if let Some(summary) = &mut self.summary {
            summary.record(report)?;
        }
        let findings = &mut self.findings;
        let cat = facts.block.cat;
        let spot = FindingSite {
            file: origin.file,
            frame: Some(origin.frame),
            cat: Some(cat),
            source: facts.source,
            item: None,
        };
        let known = facts.source.filter(|_| {
            self.stations.len() < MAX_SOURCES || self.stations.get(&facts.source).is_some()
        });
        let station = self.stations.entry(&known, SourceChecks::default);
        if known.is_some() {
            station.frame = origin.frame;
            station.monitor.add(report, &mut self.elapsed, |anomaly| {
                let (rule, detail) = word_anomaly(&anomaly);
                findings.add(rule as usize, spot, Some(&|| detail.clone()));
            });
        }
        if facts.doubts.misfit && !station.misfits.contains(&cat) {
            station.misfits.push(cat);
            findings.add(GeneralRule::NoEdition as usize, spot, None);
        }
        // A record that may be misread proves nothing, and its block or its source has a finding already.
        if facts.doubts.block_fails || facts.doubts.misfit {
            return Ok(());
        }
        let (numbers, condition_set) = self
            .plans
            .get(edition, || plan(edition, &self.scope, findings));
        general(report, spot, findings);
        let index = station
            .used
            .iter()
            .position(|(id, _)| *id == edition.id)
            .unwrap_or_else(|| {
                station.used.push((edition.id, 0));
                station.used.len() - 1
            });
        let used = &mut station.used[index].1;
        let subject = Subject::new(report, &self.scope);
        *used |= record.layout.items;
        condition_set.each(&subject, |index| {
            let rule = &edition.profile.rules[index];
            if !rule.once_used || *used & bits::flag(rule.item.into()) != 0 {
                findings.add(
                    numbers[index],
                    FindingSite {
                        item: Some(&edition.item(rule.item).name),
                        ..spot
                    },
                    None,
                );
            }
        });
        Ok(())
    }

    fn fault(&mut self, fault: &Fault<'_>) -> Progress {
        if let Some(summary) = &mut self.summary {
            summary.fault(fault)?;
        }
        let origin = fault.origin;
        let cat = fault.block.map(|block| block.cat);
        let spot = FindingSite {
            file: origin.file,
            frame: Some(origin.frame),
            cat,
            source: fault.source,
            item: fault.item,
        };
        self.findings.add(
            GeneralRule::Undecodable as usize,
            spot,
            Some(&|| fault.message.to_owned()),
        );
        Ok(())
    }

    fn idle(&mut self) -> Progress {
        self.findings.flush();
        Ok(())
    }
}
