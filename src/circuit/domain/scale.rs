//! Finite, ordered sets of values, and their numbering by codes.

use std::sync::Arc;

use num_bigint::BigInt;

use crate::spec::{Number, Sort, Value};

/// The number of a value within its [`Domain`].
pub type Code = u128;

/// Evenly spaced members of a [`Scale`]. They end where the next progression starts.
#[derive(Debug)]
struct Progression {
    first_rank: Code,
    first: Number,
    step: Number,
}

/// Increasing numbers, ranked from 0. They are stored as arithmetic progressions.
#[derive(Debug, Default)]
pub(super) struct Scale {
    progressions: Vec<Progression>,
    len: Code,
}

impl Scale {
    /// Appends `count` members, a positive `step` apart. `first` must exceed all that are there.
    pub fn push_progression(&mut self, first: Number, step: Number, count: Code) {
        if count > 0 {
            self.progressions.push(Progression {
                first_rank: self.len,
                first,
                step,
            });
            self.len += count;
        }
    }

    /// How many members there are.
    pub fn len(&self) -> Code {
        self.len
    }

    /// The member with this rank, which must be less than [`Scale::len`].
    fn value_at(&self, rank: Code) -> Number {
        let started = self
            .progressions
            .partition_point(|run| run.first_rank <= rank);
        let run = &self.progressions[started - 1];
        let steps = rank - run.first_rank;
        // The usual case allocates nothing.
        let steps = match i64::try_from(steps) {
            Ok(small) => Number::from(small),
            Err(_) => Number::from(BigInt::from(steps)),
        };
        &run.first + &(&run.step * &steps)
    }

    /// How many members are less than `number`. For a member, that is its rank.
    fn count_below(&self, number: &Number) -> Code {
        let started = self.progressions.partition_point(|run| run.first < *number);
        if started == 0 {
            return 0;
        }
        let run = &self.progressions[started - 1];
        let next_run = self.progressions.get(started);
        let end = next_run.map_or(self.len, |next| next.first_rank);
        let steps = (&(number - &run.first) / &run.step).ceiling();
        let steps = Code::try_from(steps.numerator()).unwrap_or(Code::MAX);
        run.first_rank.saturating_add(steps).min(end)
    }
}

/// What the ranks of a domain are good for.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Spacing {
    /// Rank 0 is false and rank 1 is true.
    Boolean,
    /// Comparisons only: the values are representatives, and signals that meet share their ranks.
    Ordinal,
    /// Arithmetic: rank `r` has the value `(lowest + r) / denominator`.
    Uniform { lowest: BigInt, denominator: BigInt },
}

/// The values that the engines let one signal take.
///
/// Code `c` has the rank `first + c`. Codes past the last value stand for the last value, so that
/// every pattern of bits is a letter.
#[derive(Clone, Debug)]
pub struct Domain {
    scale: Arc<Scale>,
    pub spacing: Spacing,
    /// The rank of the least value.
    pub first: Code,
    /// How many values there are: at least one.
    pub count: Code,
}

impl Domain {
    /// The part of a scale that a signal of this sort can take.
    pub(super) fn new(scale: Arc<Scale>, spacing: Spacing, sort: &Sort) -> Self {
        let (first, last) = match sort.limits() {
            Some((low, high)) => (
                scale.count_below(&low).min(scale.len() - 1),
                scale.count_below(&high).min(scale.len() - 1),
            ),
            None => (0, scale.len().saturating_sub(1)),
        };
        let count = if spacing == Spacing::Boolean {
            2
        } else {
            last - first + 1
        };
        Domain {
            scale,
            spacing,
            first,
            count,
        }
    }

    /// How many bits a code has.
    pub fn width(&self) -> u32 {
        Code::BITS - (self.count - 1).leading_zeros()
    }

    /// The value that a code stands for.
    pub fn value(&self, code: Code) -> Value {
        match self.spacing {
            Spacing::Boolean => Value::Bool(code != 0),
            _ => Value::Number(self.scale.value_at(self.first + code.min(self.count - 1))),
        }
    }

    /// How many values of the domain are less than `number`.
    pub fn below(&self, number: &Number) -> Code {
        self.scale
            .count_below(number)
            .saturating_sub(self.first)
            .min(self.count)
    }

    /// The code of a value, if the domain has it.
    pub fn code(&self, value: &Value) -> Option<Code> {
        let code = match value {
            Value::Bool(truth) => Code::from(*truth),
            Value::Number(number) => self.below(number),
        };
        (code < self.count && self.value(code) == *value).then_some(code)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn number(text: &str) -> Number {
        Number::parse(text).unwrap()
    }

    /// -2, -1, 0, 0.25, 0.5, 10, 11 and 12.
    fn uneven_scale() -> Scale {
        let mut scale = Scale::default();
        scale.push_progression(number("-2"), Number::ONE, 3);
        scale.push_progression(number("0.25"), number("0.25"), 2);
        scale.push_progression(number("5"), Number::ONE, 0);
        scale.push_progression(number("10"), Number::ONE, 3);
        scale
    }

    #[test]
    fn members_and_ranks_correspond() {
        let scale = uneven_scale();
        let members = ["-2", "-1", "0", "0.25", "0.5", "10", "11", "12"].map(number);
        assert_eq!(scale.len(), 8);
        for (rank, member) in (0..).zip(members) {
            assert_eq!(scale.value_at(rank), member);
            assert_eq!(scale.count_below(&member), rank);
        }
    }

    #[test]
    fn other_numbers_fall_between_the_members() {
        let scale = uneven_scale();
        for (text, below) in [("-9", 0), ("0.3", 4), ("7", 5), ("1e50", 8)] {
            assert_eq!(scale.count_below(&number(text)), below, "{text}");
        }
    }

    #[test]
    fn ranks_can_exceed_64_bits() {
        let mut scale = Scale::default();
        scale.push_progression(Number::ZERO, number("1/3"), 1 << 100);
        let rank = (1 << 99) + 1;
        assert_eq!(scale.count_below(&scale.value_at(rank)), rank);
    }

    #[test]
    fn a_range_takes_its_part_of_a_scale_and_clamps_spare_codes() {
        let sort = Sort::Range(number("10"), number("12"));
        let domain = Domain::new(Arc::new(uneven_scale()), Spacing::Ordinal, &sort);
        let value = |text| Value::Number(number(text));
        assert_eq!((domain.first, domain.count, domain.width()), (5, 3, 2));
        assert_eq!(domain.code(&value("11")), Some(1));
        assert_eq!(domain.code(&value("0")), None);
        assert_eq!(domain.code(&value("13")), None);
        assert_eq!(domain.value(3), value("12"));
    }
}
