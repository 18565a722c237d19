//! Rationals with an infinitesimal, by which a strict bound becomes a weak one.

use std::ops::Sub;

use crate::spec::Number;

/// `real + infinitesimal * δ`, for a positive δ that is as small as need be.
#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Delta {
    pub real: Number,
    pub infinitesimal: Number,
}

impl Delta {
    /// `self + factor * other`.
    pub fn plus_multiple(&self, factor: &Number, other: &Delta) -> Delta {
        let add = |own: &Number, added: &Number| {
            if added.is_zero() {
                own.clone()
            } else {
                own + &(factor * added)
            }
        };
        Delta {
            real: add(&self.real, &other.real),
            infinitesimal: add(&self.infinitesimal, &other.infinitesimal),
        }
    }

    pub fn divided_by(&self, divisor: &Number) -> Delta {
        Delta::default().plus_multiple(&(&Number::ONE / divisor), self)
    }

    /// Its value for one choice of δ.
    pub fn at(&self, delta: &Number) -> Number {
        &self.real + &(&self.infinitesimal * delta)
    }

    /// For one that is not negative, the greatest δ for which that is so, if there is a limit.
    pub fn limit_delta(&self) -> Option<Number> {
        let shrinks = self.infinitesimal.sign().is_lt();
        shrinks.then(|| &self.real / &-&self.infinitesimal)
    }
}

impl Sub for &Delta {
    type Output = Delta;

    fn sub(self, other: &Delta) -> Delta {
        self.plus_multiple(&Number::MINUS_ONE, other)
    }
}
