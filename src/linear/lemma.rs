//! The reasons that arithmetic gives for an answer, and their check.
//!
//! A lemma is a few clauses that are true of all numbers. With the right ones, a SAT solver that
//! takes constraints for mere variables can repeat a refutation.

use std::collections::BTreeSet;
use std::sync::{Arc, Mutex, PoisonError};

use itertools::Itertools;
use rustc_hash::FxHashMap;

use super::{Constraint, Linear, Strictness, Var};
use crate::spec::Number;

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Lemma {
    /// These constraints cannot all hold, because their multiples add up to a contradiction
    /// (Farkas).
    Farkas(Vec<(Number, Constraint)>),
    /// If `product` is `x * y`, then `(x - a) * (y - b)` is linear in the three, and has the sign
    /// that its factors give it. That holds for any point `[a, b]`.
    Tangent { product: Var, point: [Number; 2] },
}

impl Lemma {
    /// Whether it is true of all numbers. This takes one sum, and no search.
    pub fn is_valid(&self) -> bool {
        let Lemma::Farkas(parts) = self else {
            return true;
        };
        let multiples = parts.iter();
        let sum =
            Linear::sum(multiples.map(|(factor, part)| (factor.clone(), part.term().clone())));
        let strictest = parts.iter().map(|(_, part)| part.strictness()).min();
        let total = Constraint::new(sum, strictest.unwrap_or(Strictness::Weak));
        parts.iter().all(|(factor, _)| factor.sign().is_gt()) && total.as_constant() == Some(false)
    }

    /// Each once.
    pub fn variables(&self) -> Vec<Var> {
        match self {
            Lemma::Farkas(parts) => {
                let variables = parts.iter().flat_map(|(_, part)| part.variables());
                variables.sorted_unstable().dedup().collect()
            }
            Lemma::Tangent { product, .. } => vec![*product],
        }
    }
}

/// The lemmas that some solvers have used, on any number of threads.
#[derive(Debug, Default)]
pub struct LemmaLog(Mutex<BTreeSet<Lemma>>);

impl LemmaLog {
    pub fn insert(&self, lemma: Lemma) {
        let mut lemmas = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        lemmas.insert(lemma);
    }

    /// In an order that does not depend on which thread came first.
    pub fn take(&self) -> Vec<Lemma> {
        let mut lemmas = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        std::mem::take(&mut *lemmas).into_iter().collect()
    }
}

/// Lemmas that have been checked, by the variables that they read.
#[derive(Debug)]
pub struct LemmaIndex {
    lemmas: Vec<Lemma>,
    readers: FxHashMap<Var, Vec<usize>>,
}

impl LemmaIndex {
    /// Fails with the position of the first lemma that is not valid.
    pub fn new(lemmas: Vec<Lemma>) -> Result<LemmaIndex, usize> {
        let mut readers: FxHashMap<Var, Vec<usize>> = FxHashMap::default();
        for (position, lemma) in lemmas.iter().enumerate() {
            if !lemma.is_valid() {
                return Err(position);
            }
            for var in lemma.variables() {
                readers.entry(var).or_default().push(position);
            }
        }
        Ok(LemmaIndex { lemmas, readers })
    }

    pub fn list_readers(&self, var: Var) -> impl Iterator<Item = &Lemma> {
        let positions = self.readers.get(&var).into_iter().flatten();
        positions.map(|&position| &self.lemmas[position])
    }
}

/// Where a solver gets its knowledge of arithmetic from.
#[derive(Clone, Debug, Default)]
pub enum Reasoning {
    /// From the theory solver.
    #[default]
    Search,
    /// The same, but each lemma is checked and kept.
    Record(Arc<LemmaLog>),
    /// From these lemmas alone. An unsatisfiable answer is then true of numbers, and a satisfiable
    /// one need not be.
    Replay(Arc<LemmaIndex>),
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::spec::NumberKind;

    #[test]
    fn a_sum_must_cancel_and_contradict_with_positive_factors() {
        let [x, y] = [0, 1].map(|index| {
            Linear::from(Var {
                instance: 0,
                index,
                kind: NumberKind::Real,
            })
        });
        let is_valid = |parts: &[(i64, &Constraint)]| {
            let parts = parts.iter().map(|&(by, part)| (by.into(), part.clone()));
            Lemma::Farkas(parts.collect()).is_valid()
        };
        let above = Constraint::greater(&x, &y);
        let [at_least, at_most] = Constraint::equal(&x, &y);
        assert!(is_valid(&[(2, &above), (2, &at_most)]));
        assert!(!is_valid(&[(1, &at_least), (1, &at_most)]));
        assert!(!is_valid(&[(2, &above), (1, &at_most)]));
        assert!(!is_valid(&[(1, &above), (-1, &at_least)]));
        assert!(!is_valid(&[(0, &above)]));
        assert!(!is_valid(&[]));
    }
}
