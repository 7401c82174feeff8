//! A condition bound to the fields of one edition.

use crate::asterix::expr::{Expr, ExprError, Operator};
use crate::asterix::{DefinitionError, Edition, Path};
use crate::feed::Report;

pub enum Condition {
    Any(Vec<Condition>),
    All(Vec<Condition>),
    Not(Box<Condition>),
    Present(Path),
    Compare(Path, Operator, f64),
}

impl Condition {
    pub fn bind(expr: &Expr, edition: &Edition) -> Result<Self, ExprError> {
        let all = |parts: &[Expr]| parts.iter().map(|part| Self::bind(part, edition)).collect::<Result<_, _>>();
        Ok(match expr {
            Expr::Any(parts) => Self::Any(all(parts)?),
            Expr::All(parts) => Self::All(all(parts)?),
            Expr::Not(inner) => Self::Not(Box::new(Self::bind(inner, edition)?)),
            Expr::Present(name) => Self::Present(edition.path(&name.text).map_err(|message| name.error(message))?),
            Expr::Compare(name, operator, literal) => {
                let path = edition.path(&name.text).map_err(|message| name.error(message))?.entries(edition);
                Self::Compare(path, *operator, literal.text.parse().map_err(|_| literal.error("expected a number"))?)
            }
        })
    }

    pub fn holds(&self, report: &Report<'_>) -> bool {
        match self {
            Self::Any(parts) => parts.iter().any(|part| part.holds(report)),
            Self::All(parts) => parts.iter().all(|part| part.holds(report)),
            Self::Not(inner) => !inner.holds(report),
            Self::Present(path) => path.first(&report.record).is_some(),
            Self::Compare(path, operator, literal) => {
                let mut holds = false;
                path.each(&report.record, |value| {
                    holds |= value.number().partial_cmp(literal).is_some_and(|order| operator.accepts(order));
                });
                holds
            }
        }
    }
}

/// Checks the conditions that an edition declares in the files that are `wanted`.
pub fn verify(edition: &Edition, wanted: impl Fn(&str) -> bool) -> Result<(), DefinitionError> {
    for mark in edition.profile.marks.iter().filter(|mark| wanted(&mark.place.file)) {
        let fault = |error: ExprError| mark.place.error(format!("{} (in edition {})", error.message, edition.name));
        Condition::bind(&mark.when, edition).map_err(fault)?;
    }
    Ok(())
}
