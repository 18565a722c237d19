//! The linear relaxation of a problem, as a theory for the SAT solver: integers are reals, and
//! products are free.

use std::sync::Arc;

use index_vec::IndexVec;
use rustc_hash::FxHashMap;

use super::delta::Delta;
use super::simplex::{Bound, Column, Conflict, Side, Simplex};
use super::{integers, products};
use crate::control::{Defect, Interrupt, Stop};
use crate::linear::{Constraint, Lemma, LemmaLog, Linear, Strictness, Values, Var};
use crate::logic::signed;
use crate::sat::{Literal, Propagator};
use crate::spec::Number;

/// What a conflict costs the SAT solver, in units of work.
const CONFLICT_COST: u64 = 5;

/// Why a solution of the relaxation is none of the problem.
pub enum Flaw {
    Fraction(integers::Fraction),
    Product(products::WrongProduct),
}

/// The bound that a literal puts on a column.
struct Meaning {
    constraint: Constraint,
    column: Column,
    side: Side,
    limit: Delta,
}

pub struct Relaxation {
    pub simplex: Simplex,
    /// The sum that each column stands for.
    pub sums: IndexVec<Column, Linear>,
    columns: FxHashMap<Linear, Column>,
    meanings: FxHashMap<Literal, Meaning>,
    /// Each product with its factors, the innermost first.
    pub products: Vec<(Var, [Linear; 2])>,
    /// The position of the one that is looked at first.
    pub next_product: usize,
    /// Of the latest satisfiable query.
    pub solution: Values,
    pub flaw: Option<Flaw>,

    pub work: u64,
    interrupt: Interrupt,
    log: Option<Arc<LemmaLog>>,
}

impl Relaxation {
    pub fn new(interrupt: Interrupt, log: Option<Arc<LemmaLog>>) -> Self {
        Relaxation {
            simplex: Simplex::default(),
            sums: IndexVec::new(),
            columns: FxHashMap::default(),
            meanings: FxHashMap::default(),
            products: Vec::new(),
            next_product: 0,
            solution: Values::default(),
            flaw: None,

            work: 0,
            interrupt,
            log,
        }
    }

    /// The column of the variables of a term, divided by their [content](Linear::content).
    pub fn column_of(&mut self, term: &Linear) -> Column {
        let sum = term.with_constant(Number::ZERO);
        let sum = sum.times(&(&Number::ONE / &sum.content()));
        if let Some(&known) = self.columns.get(&sum) {
            return known;
        }
        let column = if sum.terms().len() == 1 {
            self.simplex.add_variable()
        } else {
            let mut parts = Vec::new();
            for (var, coefficient) in sum.terms() {
                parts.push((self.column_of(&Linear::from(*var)), coefficient.clone()));
            }
            self.simplex.add_sum(&parts)
        };
        self.columns.insert(sum.clone(), column);
        self.sums.push(sum)
    }

    /// Makes a literal stand for a constraint, and its negation for the opposite.
    pub fn define_atom(&mut self, literal: Literal, constraint: &Constraint) {
        let column = self.column_of(constraint.term());
        for (truth, constraint) in [(true, constraint.clone()), (false, !constraint)] {
            let infinitesimal = match constraint.strictness() {
                Strictness::Strict => Number::ONE,
                Strictness::Weak => Number::ZERO,
            };
            let real = -constraint.term().constant();
            let (side, sign) = if constraint.is_positive() {
                (Side::Lower, Number::ONE)
            } else {
                (Side::Upper, Number::MINUS_ONE)
            };
            let limit = Delta {
                real,
                infinitesimal,
            };
            let meaning = Meaning {
                constraint,
                column,
                side,
                limit: limit.divided_by(&sign),
            };
            self.meanings.insert(signed(literal, truth), meaning);
        }
    }

    /// The least and the greatest value of a term under the bounds of the model at hand.
    pub fn find_range(&mut self, term: &Linear) -> [Option<Number>; 2] {
        let column = self.column_of(term);
        let content = term.content();
        let mut range = [Side::Lower, Side::Upper].map(|side| {
            let end = self.simplex.optimise(column, side)?;
            Some(&(&end * &content) + term.constant())
        });
        if content.sign().is_lt() {
            range.reverse();
        }
        range
    }

    /// Checks a lemma and keeps it, if a proof is being recorded.
    pub fn record(&self, make_lemma: impl FnOnce() -> Lemma) -> Result<(), Stop> {
        let Some(log) = &self.log else { return Ok(()) };
        let lemma = make_lemma();
        if !lemma.is_valid() {
            return Err(Defect::ProofFails("a lemma of arithmetic is false".to_owned()).into());
        }
        log.insert(lemma);
        Ok(())
    }

    fn find_conflict(
        &mut self,
        literals: &mut dyn Iterator<Item = Literal>,
    ) -> Result<Option<Conflict>, Stop> {
        for reason in literals {
            let Some(meaning) = self.meanings.get(&reason) else {
                continue;
            };
            let limit = meaning.limit.clone();
            let bound = Bound { limit, reason };
            let conflict = self
                .simplex
                .assert_bound(meaning.column, meaning.side, bound);
            if conflict.is_some() {
                return Ok(conflict);
            }
        }
        self.simplex.check(&self.interrupt)
    }
}

impl Propagator for Relaxation {
    fn assume(
        &mut self,
        literals: &mut dyn Iterator<Item = Literal>,
    ) -> Result<Option<Vec<Literal>>, Stop> {
        let conflict = self.find_conflict(literals)?;
        self.work += self.simplex.take_work();
        let Some(conflict) = conflict else {
            return Ok(None);
        };
        self.work += CONFLICT_COST;
        self.record(|| {
            let constraint_of = |reason| self.meanings[reason].constraint.clone();
            let parts = conflict.iter();
            let parts = parts.map(|(factor, reason)| (factor.clone(), constraint_of(reason)));
            Lemma::Farkas(parts.collect())
        })?;
        Ok(Some(conflict.into_iter().map(|(_, it)| it).collect()))
    }

    fn accept(&mut self) {
        let delta = self.simplex.choose_delta();
        let as_variable = |(column, sum): (Column, &Linear)| match sum.terms() {
            [(var, _)] => Some((*var, self.simplex.value(column).at(&delta))),
            _ => None,
        };
        self.solution = self
            .sums
            .iter_enumerated()
            .filter_map(as_variable)
            .collect();
        self.flaw = match integers::find_fraction(self) {
            Some(fraction) => Some(Flaw::Fraction(fraction)),
            None => products::find_wrong_product(self).map(Flaw::Product),
        };
    }

    fn push_level(&mut self) {
        self.simplex.push_level();
    }

    fn pop_levels(&mut self, count: usize) {
        self.simplex.pop_levels(count);
    }
}
