//! One elimination step, by counterexample-guided refinement.
//!
//! The [`EliminationQuery`] offers a counterexample to the cases so far. A second solver looks for
//! a letter that meets all of its active obligations. If there is none, a minimal core is a
//! candidate. If there is one, it gives the next case.

use itertools::Itertools;
use rustc_hash::FxHashSet;

use super::cardinality::WidthBound;
use super::synthesis::CaseSynthesiser;
use super::{Candidate, CandidateHandler, Delays, Scope};
use crate::control::Stop;
use crate::evidence::{EliminationQuery, EliminationStep, Residual, Shift, SkolemCase};
use crate::model::{GuardId, ObligationId, Role};
use crate::sat::Context;

/// A candidate with constraints on the past counts as this many cases, since there may be no end to
/// those either.
const CASES_PER_REGION: usize = 4;

/// From this many cases on, each is followed by a look for a wide candidate. Most steps are done
/// by then, and pay nothing for it.
const CASES_BEFORE_GROWING: usize = 4;

/// What the steps of one component share.
pub struct Elimination<'a> {
    pub residual: &'a Residual<'a>,
    pub eliminated: FxHashSet<ObligationId>,
    pub scope: Scope,
    pub delays: Delays,
    pub handler: &'a mut dyn CandidateHandler,
    pub context: &'a Context,
}

/// How an attempt at one step ended.
pub enum Attempt {
    Eliminated(EliminationStep),
    TooManyCases,
    HandlerDone,
}

impl Elimination<'_> {
    /// Looks for at most `case_limit` cases that eliminate an obligation.
    pub fn try_to_eliminate(
        &mut self,
        obligation: ObligationId,
        case_limit: usize,
    ) -> Result<Attempt, Stop> {
        let residual = self.residual;
        let mut query =
            EliminationQuery::new(residual, obligation, self.scope.invariants, self.context);
        let mut synthesiser = CaseSynthesiser::new(residual, obligation, self.delays, self.context);
        let mut width_bound = WidthBound::new(self.scope);
        let mut cases = Vec::new();
        let mut regions = 0;
        if let Some(case) = self.repeat_previous_values(obligation) {
            query.add_case(&case, |other| !self.eliminated.contains(&other));
            cases.push(case);
        }
        loop {
            let work = query.cnf.take_work() + synthesiser.take_work();
            if self.handler.account_for(work)?.is_break() {
                return Ok(Attempt::HandlerDone);
            }
            width_bound.count_new_guards(&mut query, residual.model);
            query.exclude_regions(self.handler.list_excluded_regions());
            let Some(guards) =
                query.find_counterexample(|active| self.handler.find_excluded(active))?
            else {
                return Ok(Attempt::Eliminated(EliminationStep { obligation, cases }));
            };
            let (active, inactive) = self.split_obligations(&query, &guards);
            let candidate = match self.find_exclusive_pair(&guards) {
                Some(pair) => Some(pair),
                None => synthesiser.find_candidate(&active, &query)?,
            };
            if let Some(candidate) = candidate {
                regions += usize::from(!candidate.past.is_empty());
                if regions * CASES_PER_REGION > case_limit {
                    return Ok(Attempt::TooManyCases);
                }
                if self.handler.handle(candidate)?.is_break() {
                    return Ok(Attempt::HandlerDone);
                }
                continue;
            }
            if cases.len() >= case_limit {
                return Ok(Attempt::TooManyCases);
            }
            if let Some(latest) = cases.last() {
                synthesiser.pin_compared_variables(latest, &active, &query);
            }
            let case = synthesiser.synthesise_case(&active, &inactive, &query)?;
            query.add_case(&case, |other| !self.eliminated.contains(&other));
            cases.push(case);
            if cases.len() >= CASES_BEFORE_GROWING
                && let Some(seed) = self.grow_seed(&query, guards)
                && let Some(candidate) = synthesiser.find_candidate(&seed, &query)?
                && self.handler.handle(candidate)?.is_break()
            {
                return Ok(Attempt::HandlerDone);
            }
        }
    }

    /// The obligations of a maximal set of guards that has these, and none that are excluded.
    ///
    /// A counterexample has few active guards, so a wide candidate may come up only after hundreds
    /// of cases. It has to be handled in any event, and a maximal seed leads to it at once.
    fn grow_seed(
        &self,
        query: &EliminationQuery<'_>,
        mut guards: Vec<GuardId>,
    ) -> Option<Vec<ObligationId>> {
        if self.scope.width.is_some() || !self.residual.model.delays.is_empty() {
            return None;
        }
        let (_, inactive) = self.split_obligations(query, &guards);
        for guard in inactive
            .iter()
            .map(|&it| self.residual.guard_of(it))
            .unique()
        {
            guards.push(guard);
            if self.handler.find_excluded(&guards).is_some()
                || self.find_exclusive_pair(&guards).is_some()
            {
                guards.pop();
            }
        }
        Some(self.split_obligations(query, &guards).0)
    }

    /// The query's obligations that are active under these guards, and those that are not. Stateful
    /// ones come first, so that a core has as few of them as it can.
    fn split_obligations(
        &self,
        query: &EliminationQuery<'_>,
        guards: &[GuardId],
    ) -> (Vec<ObligationId>, Vec<ObligationId>) {
        let guards: FxHashSet<GuardId> = guards.iter().copied().collect();
        let is_active =
            |obligation: &&ObligationId| guards.contains(&self.residual.guard_of(**obligation));
        let (mut active, inactive): (Vec<ObligationId>, _) =
            query.obligations.iter().partition(is_active);
        active.sort_by_key(|&obligation| self.residual.role_of(obligation) != Role::Stateful);
        (active, inactive)
    }

    /// The case that leaves an obligation's numbers as they were, if it compares any with their
    /// `prev`. It meets a limit on the rate of change in one go, and a solver would not come up
    /// with it.
    fn repeat_previous_values(&self, obligation: ObligationId) -> Option<SkolemCase> {
        let letters = &self.residual.model.letters;
        let variables = self.residual.variables_of(obligation);
        let mut case = SkolemCase::default();
        for &earlier in variables.iter().filter(|variable| variable.lag == 1) {
            let present = earlier.fresher()?;
            if !variables.contains(&present) {
                continue;
            }
            if let Some(var) = letters.quantities.var_of(present) {
                case.numbers
                    .push((var, letters.quantities.var_of(earlier)?.into()));
            } else if let width @ 2.. = letters.inputs(present).count() {
                case.shifts.push(Shift {
                    target: letters.inputs(present).next()?,
                    anchor: letters.inputs(earlier).next()?,
                    offset: vec![false; width],
                });
            }
        }
        (case != SkolemCase::default()).then_some(case)
    }

    /// Two guards of one bit of memory. They never hold together, and having that on record saves
    /// many cases.
    fn find_exclusive_pair(&self, guards: &[GuardId]) -> Option<Candidate> {
        let model = self.residual.model;
        let memory = guards
            .iter()
            .copied()
            .filter(|&guard| model.guard_role(guard) == Role::Memory)
            .sorted();
        let pair = memory
            .tuple_windows()
            .find(|&(a, b)| model.guards[a].machine == model.guards[b].machine)?;
        Some(vec![pair.0, pair.1].into())
    }
}
