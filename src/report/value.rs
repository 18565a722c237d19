//! The values of a trace, as the library's users see them.

use std::fmt;

use num_rational::BigRational;
use num_traits::ToPrimitive;

use crate::spec::{self, Signal, Sort, SparseLetter, SparseTrace, Spec, Ticks};

/// An exact rational number of any size. It is displayed as `7` or `-1/3`.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Number(pub(super) spec::Number);

impl Number {
    /// The number, if it is an integer that fits.
    pub fn to_i64(&self) -> Option<i64> {
        self.0.small()
    }

    /// The numerator and the positive denominator in lowest terms, if both fit.
    pub fn to_fraction(&self) -> Option<(i128, i128)> {
        let numerator = self.0.numerator().to_i128()?;
        let denominator = self.0.denominator().to_i128()?;
        Some((numerator, denominator))
    }

    /// The nearest double.
    pub fn to_f64(&self) -> f64 {
        let ratio = BigRational::new(self.0.numerator(), self.0.denominator());
        ratio.to_f64().unwrap_or(f64::NAN)
    }
}

impl From<i64> for Number {
    fn from(integer: i64) -> Number {
        Number(integer.into())
    }
}

impl fmt::Display for Number {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(&self.0, formatter)
    }
}

impl fmt::Debug for Number {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, formatter)
    }
}

/// The value of a signal on one tick. The variant follows from the signal's type.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Value<'a> {
    /// Of a `bool`.
    Bool(bool),
    /// Of an `int`, with or without a range.
    Integer(Number),
    /// Of a `real`.
    Real(Number),
    /// Of an `enum`: one of its names.
    Enum(&'a str),
}

impl<'a> Value<'a> {
    fn of_signal(signal: &'a Signal, value: &spec::Value) -> Value<'a> {
        match (value, &signal.sort) {
            (spec::Value::Bool(truth), _) => Value::Bool(*truth),
            (spec::Value::Number(position), Sort::Enum(names)) => {
                Value::Enum(&names[position.small().expect("a position in an enum") as usize])
            }
            (spec::Value::Number(number), _) if signal.sort.is_real() => {
                Value::Real(Number(number.clone()))
            }
            (spec::Value::Number(number), _) => Value::Integer(Number(number.clone())),
        }
    }
}

impl fmt::Display for Value<'_> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Value::Bool(truth) => truth.fmt(formatter),
            Value::Integer(number) | Value::Real(number) => number.fmt(formatter),
            Value::Enum(name) => name.fmt(formatter),
        }
    }
}

/// A letter of a trace, and for how long it is held.
#[derive(Clone, Copy, Debug)]
pub struct Segment<'a> {
    spec: &'a Spec,
    pub(super) letter: SparseLetter<'a>,
    start: Ticks,
    ticks: Ticks,
}

impl<'a> Segment<'a> {
    /// The segments of a trace, in order.
    pub(super) fn split_trace(spec: &'a Spec, trace: &'a SparseTrace) -> Vec<Segment<'a>> {
        let mut segments = Vec::new();
        let mut start = 0;
        for (letter, ticks) in trace.segments() {
            segments.push(Segment {
                spec,
                letter,
                start,
                ticks,
            });
            start += ticks;
        }
        segments
    }

    /// Its first tick. A trace starts with tick 0.
    pub fn start(&self) -> u64 {
        self.start
    }

    /// How many ticks it lasts.
    pub fn ticks(&self) -> u64 {
        self.ticks
    }

    /// Each signal with its value: `true`, `false`, an integer, a fraction or a name of an enum.
    pub fn values(&self) -> impl Iterator<Item = (&'a str, String)> + use<'a> {
        self.typed_values()
            .map(|(signal, value)| (signal, value.to_string()))
    }

    /// Each signal with its value, in the order of [`Segment::values`].
    pub fn typed_values(&self) -> impl Iterator<Item = (&'a str, Value<'a>)> + use<'a> {
        let (signals, letter) = (self.spec.signals.iter_enumerated(), self.letter);
        signals.map(move |(id, signal)| {
            (
                signal.name.as_str(),
                Value::of_signal(signal, letter.get(id)),
            )
        })
    }

    /// The value of the signal with this name, if there is one.
    pub fn value(&self, signal: &str) -> Option<Value<'a>> {
        let id = self.spec.signals.position(|each| each.name == signal)?;
        Some(Value::of_signal(&self.spec.signals[id], &self.letter[id]))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn parse(text: &str) -> Number {
        Number(spec::Number::parse(text).unwrap())
    }

    #[test]
    fn a_fraction_is_in_lowest_terms_and_no_integer() {
        let number = parse("-2/8");
        assert_eq!(number.to_fraction(), Some((-1, 4)));
        assert_eq!(number.to_i64(), None);
        assert_eq!(number.to_f64(), -0.25);
    }

    #[test]
    fn a_number_that_fits_nothing_is_still_shown_exactly() {
        let number = parse("1e50");
        assert_eq!(number.to_fraction(), None);
        assert_eq!(number.to_string(), format!("1{}", "0".repeat(50)));
    }
}
