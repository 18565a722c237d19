//! The SAT query behind an elimination step: is there a counterexample to its cases?
//!
//! A counterexample is a choice of active state guards, and a letter that meets all their
//! obligations but the one being eliminated, such that under every case the letter fails some
//! active obligation. Only the obligations that a case touches appear. Leaving out the others can
//! only add counterexamples.

use indexmap::{IndexMap, IndexSet};
use itertools::{EitherOrBoth, Itertools};
use rustc_hash::{FxBuildHasher, FxHashSet};

use super::{Residual, SkolemCase};
use crate::circuit::{Encoder, Input};
use crate::control::Stop;
use crate::linear::{Constraint, Linear, Operation, Var};
use crate::logic::{Gates, Translation};
use crate::model::{GuardId, ObligationId, Region, Role};
use crate::sat::{Context, Literal};
use crate::smt::ArithmeticSolver;
use crate::spec::Number;

/// Whether invariants are always active, or may be left out like any other requirement.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Invariants {
    Given,
    Optional,
}

pub struct EliminationQuery<'a> {
    residual: &'a Residual<'a>,
    invariants: Invariants,
    pub cnf: ArithmeticSolver,
    letter: Encoder,
    /// The latest instance of variables that is in use. The letter has the first.
    instance: u32,
    /// The positions of the regions that are excluded already.
    excluded_regions: FxHashSet<usize>,
    /// Whether each state guard so far is active.
    pub guards: IndexMap<GuardId, Literal, FxBuildHasher>,
    /// The obligation being eliminated, and then those that the cases touch.
    pub obligations: IndexSet<ObligationId, FxBuildHasher>,
}

impl<'a> EliminationQuery<'a> {
    /// The query with no case yet: the obligation is active, and the letter fails it.
    pub fn new(
        residual: &'a Residual<'a>,
        obligation: ObligationId,
        invariants: Invariants,
        context: &Context,
    ) -> Self {
        let mut query = EliminationQuery {
            residual,
            invariants,
            cnf: residual.model.letters.new_solver(context),
            letter: residual.model.letters.new_encoder(),
            instance: 0,
            excluded_regions: FxHashSet::default(),
            guards: IndexMap::default(),
            obligations: IndexSet::from_iter([obligation]),
        };
        let is_active = query.encode_guard(obligation);
        let is_met = query.encode_demand(obligation);
        query.cnf.add_clause(&[is_active]);
        query.cnf.add_clause(&[!is_met]);
        query
    }

    fn encode_guard(&mut self, obligation: ObligationId) -> Literal {
        let is_given = self.invariants == Invariants::Given
            && self.residual.role_of(obligation) == Role::Invariant;
        let new_literal = || {
            if is_given {
                Literal::TRUE
            } else {
                self.cnf.new_variable()
            }
        };
        *self
            .guards
            .entry(self.residual.guard_of(obligation))
            .or_insert_with(new_literal)
    }

    fn encode_demand(&mut self, obligation: ObligationId) -> Literal {
        self.letter.encode(
            &self.residual.graph,
            self.residual.demand(obligation),
            &mut self.cnf,
        )
    }

    /// Keeps only the counterexamples in which this case, too, fails an active obligation. Those
    /// that no longer `remain` have been eliminated, and do not count.
    pub fn add_case(&mut self, case: &SkolemCase, remains: impl Fn(ObligationId) -> bool) {
        let residual = self.residual;
        let letters = &residual.model.letters;
        let new_bits = case.apply(letters, &mut self.cnf, |cnf, input| {
            self.letter.encode_input(input, cnf)
        });
        let new_numbers = self.assign_numbers(case);
        let quantities = &letters.quantities;
        let changed = new_bits.keys().map(|&input| letters.owner(input)).dedup();
        let changed = changed.chain(
            new_numbers
                .keys()
                .filter_map(|&var| quantities.variable_of(var)),
        );
        let touched = changed
            .flat_map(|variable| residual.readers_of(variable))
            .copied();
        // The letter fails the obligation being eliminated, and so has its premise. An obligation
        // about another past is met before the case and after it. That keeps a state machine's
        // steps local.
        let mut premise = residual.premise_of(self.obligations[0]).to_vec();
        premise.retain(|(input, _)| !new_bits.contains_key(input));
        let is_about_other_past = |obligation| {
            !premise.is_empty() && contradict(&premise, residual.premise_of(obligation))
        };
        let touched =
            touched.filter(|&obligation| !is_about_other_past(obligation) && remains(obligation));

        let mut substituted = Translation::default();
        let mut changed_letter = Encoder::new(quantities, self.take_instance());
        let ranges = new_numbers
            .iter()
            .flat_map(|(&var, term)| quantities.range_of(var, term));
        let mut failures = ranges
            .map(|bound| !self.cnf.encode_constraint(&bound))
            .collect_vec();
        for obligation in [self.obligations[0]].into_iter().chain(touched).unique() {
            let is_active = self.encode_guard(obligation);
            let was_met = self.encode_demand(obligation);
            if self.obligations.insert(obligation) {
                self.cnf.add_clause(&[!is_active, was_met]);
            }
            let new_bit = |cnf: &mut ArithmeticSolver, input| match new_bits.get(&input) {
                Some(&bit) => bit,
                None if letters.is_bit(input) => self.letter.encode_input(input, cnf),
                None => {
                    for var in letters
                        .variables_of(input)
                        .iter()
                        .filter_map(|&it| quantities.var_of(it))
                    {
                        let old = self.letter.encode_quantity(var, cnf);
                        changed_letter.bind(var, new_numbers.get(&var).cloned().unwrap_or(old));
                    }
                    changed_letter.encode_input(input, cnf)
                }
            };
            let is_met = substituted.translate(
                &residual.graph,
                residual.demand(obligation),
                &mut self.cnf,
                new_bit,
            );
            failures.push(self.cnf.and(is_active, !is_met));
        }
        self.cnf.add_clause(&failures);
    }

    fn take_instance(&mut self) -> u32 {
        self.instance += 1;
        self.instance
    }

    /// The solver's term for each quantity that a case assigns.
    fn assign_numbers(&mut self, case: &SkolemCase) -> IndexMap<Var, Linear, FxBuildHasher> {
        let instance = self.take_instance();
        let mut new: IndexMap<Var, Linear, FxBuildHasher> = IndexMap::default();
        for ((var, term), index) in case.numbers.iter().zip(0..) {
            let mut term = term.substitute(|read| match new.get(&read) {
                Some(assigned) => assigned.clone(),
                None => self.letter.encode_quantity(read, &mut self.cnf),
            });
            if var.is_integer() {
                let source = self.residual.model.letters.quantities.source_of(*var);
                let name = Var {
                    instance,
                    index,
                    ..*var
                };
                term = self.cnf.apply(
                    Operation::Quotient,
                    [term, Number::ONE.into()],
                    name,
                    &source,
                );
            }
            new.insert(*var, term);
        }
        new
    }

    /// Drops the counterexamples in those `regions` that the query has all guards and numbers of.
    /// The list may only grow between calls.
    pub fn exclude_regions(&mut self, regions: &[Region]) {
        for (position, Region { guards, past }) in regions.iter().enumerate() {
            let mut variables = past.iter().flat_map(Constraint::variables);
            if guards.iter().all(|guard| self.guards.contains_key(guard))
                && variables.all(|var| self.letter.signals().contains(&var))
                && self.excluded_regions.insert(position)
            {
                let mut clause = guards.iter().map(|guard| !self.guards[guard]).collect_vec();
                clause.extend(
                    past.iter()
                        .map(|it| !self.letter.encode_constraint(it, &mut self.cnf)),
                );
                self.cnf.add_clause(&clause);
            }
        }
    }

    /// The active guards of a counterexample. `find_excluded` is shown each set of guards first,
    /// and may name some of them that are known never to hold together.
    pub fn find_counterexample(
        &mut self,
        find_excluded: impl Fn(&[GuardId]) -> Option<Vec<GuardId>>,
    ) -> Result<Option<Vec<GuardId>>, Stop> {
        while self.cnf.is_satisfiable(&[])? {
            let active = self
                .guards
                .iter()
                .filter(|(_, is_active)| self.cnf.value(**is_active));
            let active = active.map(|(guard, _)| *guard).collect_vec();
            let Some(excluded) = find_excluded(&active) else {
                return Ok(Some(active));
            };
            let clause = excluded
                .iter()
                .map(|guard| !self.guards[guard])
                .collect_vec();
            self.cnf.add_clause(&clause);
        }
        Ok(None)
    }

    /// A bit of the latest counterexample's letter.
    pub fn letter_bit(&self, input: Input) -> bool {
        self.letter.value(input, &self.cnf)
    }

    /// A quantity of the latest counterexample's letter.
    pub fn letter_number(&self, var: Var) -> Number {
        self.letter.number(var, &self.cnf)
    }
}

/// Whether some bit has different values in two partial letters, which are in order.
fn contradict(left: &[(Input, bool)], right: &[(Input, bool)]) -> bool {
    let mut pairs = left
        .iter()
        .merge_join_by(right, |left, right| left.0.cmp(&right.0));
    pairs.any(|pair| matches!(pair, EitherOrBoth::Both(left, right) if left != right))
}
