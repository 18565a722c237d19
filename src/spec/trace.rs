//! Values, letters and run-length encoded traces.

use std::collections::BTreeMap;

use index_vec::IndexVec;

use super::{Number, SignalId, Sort, Ticks, Variable};

/// The value of a signal on one tick. A name of an enum is its position.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Value {
    Bool(bool),
    Number(Number),
}

impl Value {
    pub fn as_number(&self) -> Option<&Number> {
        if let Value::Number(number) = self {
            Some(number)
        } else {
            None
        }
    }

    /// The value as a number, with 0 for false and 1 for true.
    pub fn to_number(&self) -> Number {
        match self {
            Value::Bool(truth) => i64::from(*truth).into(),
            Value::Number(number) => number.clone(),
        }
    }

    /// The value as text that [`Value::parse`] reads back.
    pub fn show(&self, sort: &Sort) -> String {
        match (self, sort) {
            (Value::Bool(truth), _) => truth.to_string(),
            (Value::Number(position), Sort::Enum(names)) => {
                names[position.small().expect("a position in an enum") as usize].clone()
            }
            (Value::Number(number), _) => number.to_string(),
        }
    }

    /// The value as people would write it.
    pub fn readable(&self, sort: &Sort) -> String {
        if sort.is_real() {
            self.to_number().brief()
        } else {
            self.show(sort)
        }
    }

    /// Reads a value of this sort.
    pub fn parse(text: &str, sort: &Sort) -> Option<Value> {
        let number = match sort {
            Sort::Bool => {
                return match text {
                    "1" => Some(Value::Bool(true)),
                    "0" => Some(Value::Bool(false)),
                    _ if text.eq_ignore_ascii_case("true") => Some(Value::Bool(true)),
                    _ if text.eq_ignore_ascii_case("false") => Some(Value::Bool(false)),
                    _ => Value::from_number(Number::parse(text)?, sort),
                };
            }
            Sort::Enum(names) => match names.iter().position(|name| name == text) {
                Some(position) => Number::from(position as i64),
                None => Number::parse(text)?,
            },
            Sort::Int | Sort::Real | Sort::Range(..) | Sort::RealRange(..) => {
                Number::parse_long(text)?
            }
        };
        Value::from_number(number, sort)
    }

    /// The value of this sort that a number stands for, if there is one.
    pub fn from_number(number: Number, sort: &Sort) -> Option<Value> {
        if *sort == Sort::Bool {
            return match number.small()? {
                0 => Some(Value::Bool(false)),
                1 => Some(Value::Bool(true)),
                _ => None,
            };
        }
        let in_range = sort
            .limits()
            .is_none_or(|(low, high)| low <= number && number <= high);
        (in_range && (sort.is_real() || number.is_integer())).then_some(Value::Number(number))
    }
}

/// A value for every signal.
pub type Letter = IndexVec<SignalId, Value>;

/// The variables whose values are already known: the past of a concrete trace.
pub type Past = BTreeMap<Variable, Value>;

/// One letter per tick, stored as letters that are each held for some ticks.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Trace {
    segments: Vec<(Letter, Ticks)>,
}

impl Trace {
    /// Appends `ticks` copies of a letter.
    pub fn push(&mut self, letter: Letter, ticks: Ticks) {
        match self.segments.last_mut() {
            _ if ticks == 0 => {}
            Some((last, held)) if *last == letter => *held += ticks,
            _ => self.segments.push((letter, ticks)),
        }
    }

    /// Neighbouring segments have different letters, and none is empty.
    pub fn segments(&self) -> &[(Letter, Ticks)] {
        &self.segments
    }

    /// The first `ticks` ticks.
    pub fn prefix(&self, ticks: Ticks) -> Trace {
        let mut prefix = Trace::default();
        let mut left = ticks;
        for (letter, held) in &self.segments {
            if left == 0 {
                break;
            }
            let taken = left.min(*held);
            prefix.push(letter.clone(), taken);
            left -= taken;
        }
        prefix
    }

    /// The length of the trace.
    pub fn ticks(&self) -> Ticks {
        self.segments.iter().map(|(_, ticks)| ticks).sum()
    }
}

impl FromIterator<(Letter, Ticks)> for Trace {
    fn from_iter<Segments: IntoIterator<Item = (Letter, Ticks)>>(segments: Segments) -> Self {
        let mut trace = Trace::default();
        for (letter, ticks) in segments {
            trace.push(letter, ticks);
        }
        trace
    }
}
