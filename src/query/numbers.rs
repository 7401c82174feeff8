//! The numbers that satisfy a comparison with a constant.

use std::cmp::Ordering;

use crate::asterix::expr::Operator;
use crate::asterix::{Edition, Kind, Path, Record, Value};

/// The numbers within two limits, or all others.
pub struct Span {
    low: f64,
    high: f64,
    inside: bool,
}

impl Span {
    pub fn new(operator: Operator, constant: f64) -> Self {
        let [less, inside, greater] =
            [Ordering::Less, Ordering::Equal, Ordering::Greater].map(|to| operator.accepts(to));
        let low = if less == inside {
            f64::NEG_INFINITY
        } else {
            constant
        };
        let high = if greater == inside {
            f64::INFINITY
        } else {
            constant
        };
        Self { low, high, inside }
    }

    #[inline(always)]
    pub fn holds(&self, number: f64) -> bool {
        (self.low <= number && number <= self.high) == self.inside
    }
}

/// Some of the values of one field.
pub enum Numbers {
    Span(Span),
    /// For a field of up to six bits, a bit for each raw value. Several comparisons can then become one.
    Codes(u64),
}

impl Numbers {
    pub fn new(span: Span, path: &Path, edition: &Edition) -> Self {
        let node = edition.node(path.node);
        let is_narrow = path.is_in_one_word() && node.bits <= 6;
        let Some(element) = node
            .element()
            .filter(|own| is_narrow && own.kind == Kind::Unsigned)
        else {
            return Self::Span(span);
        };
        let codes = (0..1 << node.bits).filter(|&raw| span.holds(element.quantity(raw)));
        Self::Codes(codes.fold(0, |mask, raw| mask | 1 << raw))
    }

    /// Takes in more values of the same field, if it can.
    pub fn absorb(&mut self, other: &Self) -> bool {
        let (Self::Codes(own), Self::Codes(more)) = (self, other) else {
            return false;
        };
        *own |= more;
        true
    }

    pub fn has_zero(&self) -> bool {
        match self {
            Self::Span(span) => span.holds(0.0),
            Self::Codes(codes) => codes & 1 == 1,
        }
    }

    pub fn has(&self, value: &Value<'_>) -> bool {
        match self {
            Self::Span(span) => span.holds(value.number()),
            Self::Codes(codes) => has_code(*codes, value.raw()),
        }
    }

    /// The same for the first value on a path, if there is one.
    #[inline(always)]
    pub fn has_first(&self, path: &Path, record: &Record<'_>) -> bool {
        match self {
            Self::Span(span) => path.number(record).is_some_and(|number| span.holds(number)),
            Self::Codes(codes) => path.raw(record).is_some_and(|raw| has_code(*codes, raw)),
        }
    }
}

#[inline(always)]
fn has_code(codes: u64, raw: u64) -> bool {
    codes >> (raw % 64) & 1 == 1
}
