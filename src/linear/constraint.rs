//! Linear inequalities, in one normal form. An equation is two of them.

use std::ops::Not;

use indexmap::IndexMap;
use rustc_hash::FxBuildHasher;

use super::{Linear, Values, Var};
use crate::spec::Number;

/// Whether an inequality allows its two sides to be equal. The tighter one is the lesser.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Strictness {
    Strict,
    Weak,
}

impl Not for Strictness {
    type Output = Strictness;

    fn not(self) -> Strictness {
        match self {
            Strictness::Strict => Strictness::Weak,
            Strictness::Weak => Strictness::Strict,
        }
    }
}

/// `term >= 0`, or `term > 0`.
///
/// The coefficients are integers with no common factor. If the variables are all integers too, the
/// constant is rounded and the inequality is weak, so `2x > 3` is `x - 2 >= 0`. That rounding is
/// the only rule about integers that a proof needs.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Constraint {
    term: Linear,
    strictness: Strictness,
}

impl Constraint {
    pub fn new(mut term: Linear, strictness: Strictness) -> Constraint {
        let content = term.content().abs();
        if !content.is_zero() && content != Number::ONE {
            term = term.times(&(&Number::ONE / &content));
        }
        if !term.variables().all(Var::is_integer) {
            return Constraint { term, strictness };
        }
        let constant = match strictness {
            Strictness::Weak => term.constant().floor(),
            Strictness::Strict => &term.constant().ceiling() - &Number::ONE,
        };
        Constraint {
            term: term.with_constant(constant),
            strictness: Strictness::Weak,
        }
    }

    /// `left >= right`.
    pub fn at_least(left: &Linear, right: &Linear) -> Constraint {
        Constraint::new(left - right, Strictness::Weak)
    }

    /// `left > right`.
    pub fn greater(left: &Linear, right: &Linear) -> Constraint {
        Constraint::new(left - right, Strictness::Strict)
    }

    /// `left == right`.
    pub fn equal(left: &Linear, right: &Linear) -> [Constraint; 2] {
        [
            Constraint::at_least(left, right),
            Constraint::at_least(right, left),
        ]
    }

    /// That a variable has this value.
    pub fn fix(var: Var, value: Number) -> [Constraint; 2] {
        Constraint::equal(&var.into(), &value.into())
    }

    pub fn term(&self) -> &Linear {
        &self.term
    }

    pub fn strictness(&self) -> Strictness {
        self.strictness
    }

    pub fn variables(&self) -> impl Iterator<Item = Var> + '_ {
        self.term.variables()
    }

    pub fn reads(&self, var: Var) -> bool {
        self.term.coefficient(var).is_some()
    }

    /// Its truth, if it has no variable.
    pub fn as_constant(&self) -> Option<bool> {
        Some(self.admits(self.term.as_constant()?))
    }

    /// Whether its first coefficient is positive. Of a constraint and its negation, one is.
    pub fn is_positive(&self) -> bool {
        let first = self.term.terms().first();
        first.is_none_or(|(_, coefficient)| coefficient.sign().is_gt())
    }

    fn admits(&self, value: &Number) -> bool {
        match self.strictness {
            Strictness::Weak => value.sign().is_ge(),
            Strictness::Strict => value.sign().is_gt(),
        }
    }

    pub fn holds(&self, value: impl FnMut(Var) -> Number) -> bool {
        self.admits(&self.term.evaluate(value))
    }

    pub fn holds_in(&self, values: &Values) -> bool {
        self.holds(|var| values.get(var))
    }

    /// Whether this is at least as tight a bound on the same sum.
    pub fn implies(&self, other: &Constraint) -> bool {
        self.term.terms() == other.term.terms()
            && (self.term.constant(), self.strictness) <= (other.term.constant(), other.strictness)
    }

    /// Replaces every variable at once.
    pub fn substitute(&self, replacement: impl FnMut(Var) -> Linear) -> Constraint {
        Constraint::new(self.term.substitute(replacement), self.strictness)
    }

    /// Replaces one variable.
    pub fn replace(&self, var: Var, replacement: &Linear) -> Constraint {
        let Some(coefficient) = self.term.coefficient(var) else {
            return self.clone();
        };
        let change = replacement - &var.into();
        let term = self.term.plus_multiple(coefficient, &change);
        Constraint::new(term, self.strictness)
    }
}

impl Not for &Constraint {
    type Output = Constraint;

    fn not(self) -> Constraint {
        Constraint::new(-&self.term, !self.strictness)
    }
}

/// The same conjunction, with one bound on each sum and without those that always hold.
pub fn keep_tightest(constraints: impl IntoIterator<Item = Constraint>) -> Vec<Constraint> {
    let mut tightest: IndexMap<Vec<(Var, Number)>, Constraint, FxBuildHasher> = IndexMap::default();
    for constraint in constraints {
        let sum = constraint.term.terms();
        let is_implied = constraint.as_constant() == Some(true)
            || tightest
                .get(sum)
                .is_some_and(|known| known.implies(&constraint));
        if !is_implied {
            tightest.insert(sum.to_vec(), constraint);
        }
    }
    tightest.into_values().collect()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::spec::NumberKind;

    fn twice(kind: NumberKind) -> Linear {
        let var = Var {
            instance: 0,
            index: 0,
            kind,
        };
        Linear::from(var).times(&2.into())
    }

    #[test]
    fn only_bounds_on_integers_are_rounded() {
        let [three, four] = [3, 4].map(|number| Linear::from(Number::from(number)));
        let are_alike =
            |term: &Linear| Constraint::greater(term, &three) == Constraint::at_least(term, &four);
        assert!(are_alike(&twice(NumberKind::Integer)));
        assert!(!are_alike(&twice(NumberKind::Real)));
    }

    #[test]
    fn a_negation_holds_exactly_where_the_constraint_fails() {
        for kind in [NumberKind::Integer, NumberKind::Real] {
            for (limit, value) in itertools::iproduct!(-3..4, -3..4) {
                let bound = Constraint::greater(&twice(kind), &Number::from(limit).into());
                assert_eq!(bound.holds(|_| value.into()), 2 * value > limit);
                assert_eq!((!&bound).holds(|_| value.into()), 2 * value <= limit);
                assert_eq!(!&!&bound, bound);
            }
        }
    }
}
