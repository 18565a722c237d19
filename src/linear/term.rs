//! Variables, and sums of their multiples.

use std::ops::{Add, Neg, Sub};

use itertools::{EitherOrBoth, Itertools};
use rustc_hash::FxHashMap;

use crate::spec::{Number, NumberKind};

/// An integer or a real unknown. Its kind is part of its name, so no table is needed to tell it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Var {
    /// Tells copies apart: one for each tick of an unrolling, say.
    pub instance: u32,
    pub index: u32,
    pub kind: NumberKind,
}

impl Var {
    pub fn is_integer(self) -> bool {
        self.kind == NumberKind::Integer
    }
}

/// A value for each of some variables. Any other is zero.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Values(FxHashMap<Var, Number>);

impl Values {
    pub fn get(&self, var: Var) -> Number {
        self.0.get(&var).cloned().unwrap_or_default()
    }

    pub fn set(&mut self, var: Var, value: Number) {
        self.0.insert(var, value);
    }
}

impl FromIterator<(Var, Number)> for Values {
    fn from_iter<Pairs: IntoIterator<Item = (Var, Number)>>(pairs: Pairs) -> Self {
        Values(pairs.into_iter().collect())
    }
}

/// A sum of multiples of variables, and a constant.
#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Linear {
    /// In order, and none of them zero.
    terms: Vec<(Var, Number)>,
    constant: Number,
}

/// `row + factor * other`, for sparse rows whose entries are in order and not zero.
pub fn add_row_multiple<Key: Copy + Ord>(
    row: &[(Key, Number)],
    factor: &Number,
    other: &[(Key, Number)],
) -> Vec<(Key, Number)> {
    let mut sum = Vec::with_capacity(row.len() + other.len());
    for pair in row.iter().merge_join_by(other, |a, b| a.0.cmp(&b.0)) {
        let entry = match pair {
            EitherOrBoth::Left(own) => own.clone(),
            EitherOrBoth::Right((key, added)) => (*key, factor * added),
            EitherOrBoth::Both((key, own), (_, added)) => (*key, own + &(factor * added)),
        };
        if !entry.1.is_zero() {
            sum.push(entry);
        }
    }
    sum
}

impl Linear {
    /// The terms may come in any order, and may repeat a variable.
    pub fn new(mut terms: Vec<(Var, Number)>, constant: Number) -> Linear {
        terms.sort_by_key(|(var, _)| *var);
        let merged = terms.into_iter().coalesce(|first, second| {
            if first.0 == second.0 {
                Ok((first.0, &first.1 + &second.1))
            } else {
                Err((first, second))
            }
        });
        let terms = merged.filter(|(_, factor)| !factor.is_zero()).collect();
        Linear { terms, constant }
    }

    /// The sum of some multiples. Unlike repeated addition, it is not quadratic.
    pub fn sum(parts: impl IntoIterator<Item = (Number, Linear)>) -> Linear {
        let mut terms = Vec::new();
        let mut constant = Number::ZERO;
        for (factor, part) in parts {
            terms.extend(part.terms.iter().map(|(var, own)| (*var, &factor * own)));
            constant = &constant + &(&factor * &part.constant);
        }
        Linear::new(terms, constant)
    }

    /// Each variable with its coefficient, in order.
    pub fn terms(&self) -> &[(Var, Number)] {
        &self.terms
    }

    pub fn constant(&self) -> &Number {
        &self.constant
    }

    pub fn variables(&self) -> impl Iterator<Item = Var> + '_ {
        self.terms.iter().map(|(var, _)| *var)
    }

    pub fn coefficient(&self, var: Var) -> Option<&Number> {
        let position = self.terms.binary_search_by_key(&var, |(own, _)| *own);
        Some(&self.terms[position.ok()?].1)
    }

    /// Its value, if it has no variable.
    pub fn as_constant(&self) -> Option<&Number> {
        self.terms.is_empty().then_some(&self.constant)
    }

    /// The same sum of variables, with another constant.
    pub fn with_constant(&self, constant: Number) -> Linear {
        let terms = self.terms.clone();
        Linear { terms, constant }
    }

    pub fn plus(&self, number: &Number) -> Linear {
        self.with_constant(&self.constant + number)
    }

    pub fn times(&self, factor: &Number) -> Linear {
        Linear::default().plus_multiple(factor, self)
    }

    /// `self + factor * other`.
    pub fn plus_multiple(&self, factor: &Number, other: &Linear) -> Linear {
        Linear {
            terms: add_row_multiple(&self.terms, factor, &other.terms),
            constant: &self.constant + &(factor * &other.constant),
        }
    }

    /// The greatest common divisor of the coefficients, with the sign of the first.
    pub fn content(&self) -> Number {
        let coefficients = self.terms.iter().map(|(_, coefficient)| coefficient);
        let common = coefficients.fold(Number::ZERO, |common, next| common.gcd(next));
        match self.terms.first() {
            Some((_, first)) if first.sign().is_lt() => -&common,
            _ => common,
        }
    }

    /// If all its variables are integers, a fraction `1 / n` of which each value is a multiple.
    pub fn step(&self) -> Option<Number> {
        let is_discrete = self.variables().all(Var::is_integer);
        is_discrete.then(|| self.content().gcd(&self.constant).gcd(&Number::ONE))
    }

    /// Whether all its values are integers.
    pub fn is_integral(&self) -> bool {
        self.step() == Some(Number::ONE)
    }

    pub fn evaluate(&self, mut value: impl FnMut(Var) -> Number) -> Number {
        let mut sum = self.constant.clone();
        for (var, coefficient) in &self.terms {
            sum = &sum + &(coefficient * &value(*var));
        }
        sum
    }

    pub fn value_in(&self, values: &Values) -> Number {
        self.evaluate(|var| values.get(var))
    }

    /// Replaces every variable at once.
    pub fn substitute(&self, mut replacement: impl FnMut(Var) -> Linear) -> Linear {
        let parts = self.terms.iter();
        let parts = parts.map(|(var, coefficient)| (coefficient.clone(), replacement(*var)));
        Linear::sum(parts).plus(&self.constant)
    }
}

impl From<Var> for Linear {
    fn from(var: Var) -> Linear {
        Linear {
            terms: vec![(var, Number::ONE)],
            constant: Number::ZERO,
        }
    }
}

impl From<Number> for Linear {
    fn from(constant: Number) -> Linear {
        let terms = Vec::new();
        Linear { terms, constant }
    }
}

impl Add for &Linear {
    type Output = Linear;

    fn add(self, other: &Linear) -> Linear {
        self.plus_multiple(&Number::ONE, other)
    }
}

impl Sub for &Linear {
    type Output = Linear;

    fn sub(self, other: &Linear) -> Linear {
        self.plus_multiple(&Number::MINUS_ONE, other)
    }
}

impl Neg for &Linear {
    type Output = Linear;

    fn neg(self) -> Linear {
        self.times(&Number::MINUS_ONE)
    }
}
