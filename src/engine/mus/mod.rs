//! Enumerates the minimal unsatisfiable sets of obligations, without looking at time.
//!
//! The state guards of such a set are a *candidate* for a dead end. That there is no further
//! candidate is a ∀∃ problem: for all choices of active guards, some letter meets their
//! obligations. Listing the choices that can be met would be exponential in the number of
//! independent requirements. Instead the obligations are eliminated one by one, each by a local
//! argument:
//!
//! 1. Pure literals are fixed. Most obligations go with that.
//! 2. What is left falls into components that share no variable.
//! 3. On the first tick `prev(x)` is `x`. If one letter does for that tick, it is left out from
//!    then on.
//! 4. While a component cannot be met all at once, one obligation of a failing core is eliminated.
//!    Its Skolem function is built case by case, by counterexample-guided refinement. A
//!    counterexample that no case can cover holds a candidate, which goes to a
//!    [`CandidateHandler`].
//!
//! A number that a delay holds is not the letter's to choose. An obligation that reads one must be
//! eliminated, and a candidate then comes with the pasts after which no letter meets it.
//!
//! The pure literals and the elimination steps are one half of a
//! [`DeadEndFreedom`](crate::evidence::DeadEndFreedom).

mod cardinality;
mod elimination;
mod letters;
mod numbers;
mod pure_literals;
mod synthesis;

use std::ops::ControlFlow;

use itertools::Itertools;
use rustc_hash::FxHashSet;

use crate::circuit::Encoding;
use crate::control::{Limit, Stop};
use crate::evidence::{EliminationStep, FixedLetter, Invariants, PartialLetter, Residual};
use crate::logic::SetFamily;
use crate::model::{GuardId, Model, ObligationId, Region, Role};
use crate::sat::Context;
use elimination::{Attempt, Elimination};
use letters::{LetterFinder, Together};

/// How many cases an obligation may take in the first round. Few need more, and those that do often
/// need fewer once another has gone.
const FIRST_CASE_LIMIT: usize = 64;
/// Each round allows this many times the cases of the one before, so all earlier rounds together
/// cost less than the last.
const CASE_LIMIT_GROWTH: usize = 4;
/// Arithmetic on the past can need a case for each value, and there is no end to those. Where
/// this many rounds do not suffice, no number that is worth waiting for would.
const ROUNDS_FOR_ENDLESS_PAST: usize = 3;

/// States whose obligations no letter meets. The guards are in order.
pub type Candidate = Region;

/// What the `prev` of a delay is to an enumeration.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Delays {
    /// Part of the state.
    Given,
    /// Part of the letter, as it is on the first tick.
    Free,
}

/// Decides what becomes of candidates.
pub trait CandidateHandler {
    /// Some of the active guards that need not be looked at together any more.
    fn find_excluded(&self, active: &[GuardId]) -> Option<Vec<GuardId>>;

    /// The regions with a constraint that need not be looked at any more. The list only grows.
    fn list_excluded_regions(&self) -> &[Region];

    /// Takes a candidate, which from then on it must exclude, and says whether to go on.
    fn handle(&mut self, candidate: Candidate) -> Result<ControlFlow<()>, Stop>;

    /// Is told of each round of the enumeration and of its work, and says whether to go on.
    fn account_for(&mut self, _work: u64) -> Result<ControlFlow<()>, Stop> {
        Ok(ControlFlow::Continue(()))
    }
}

/// Which candidates are looked for.
#[derive(Clone, Copy)]
pub struct Scope {
    pub invariants: Invariants,
    /// The most requirements in one, not counting invariants that are given.
    pub width: Option<usize>,
}

/// How the obligations of one component can be met, wherever no candidate is active.
#[derive(Clone, Default)]
pub struct SkolemFunction {
    /// If it reads a `prev`.
    pub first_letter: Option<FixedLetter>,
    pub steps: Vec<EliminationStep>,
    pub last_letter: FixedLetter,
}

pub struct Enumerator<'a> {
    pub residual: Residual<'a>,
    pub pure_literals: PartialLetter,
    /// The smallest first. The obligations of each are in order.
    pub components: Vec<Vec<ObligationId>>,
}

impl<'a> Enumerator<'a> {
    /// For all obligations of the model.
    pub fn new(model: &'a Model<'a>) -> Self {
        Enumerator::for_obligations(model, &model.obligations.indices().collect_vec())
    }

    pub fn for_obligations(model: &'a Model<'a>, obligations: &[ObligationId]) -> Self {
        let pure_literals = pure_literals::find_pure_literals(model, obligations);
        let residual = Residual::new(model, obligations.iter().copied(), &pure_literals);
        let components = residual.find_components();
        Enumerator {
            residual,
            pure_literals,
            components,
        }
    }

    /// Gives the handler every candidate of a component. `None` if the handler has had enough.
    pub fn enumerate(
        &self,
        component: &[ObligationId],
        scope: Scope,
        handler: &mut dyn CandidateHandler,
        context: &Context,
    ) -> Result<Option<SkolemFunction>, Stop> {
        let residual = &self.residual;
        let mut elimination = Elimination {
            residual,
            eliminated: FxHashSet::default(),
            scope,
            delays: Delays::Given,
            handler,
            context,
        };
        let mut letters = LetterFinder::new(residual, context);
        let mut function = SkolemFunction::default();
        let mut left = component.to_vec();
        let has_delays = component.iter().any(|&each| residual.reads_delay(each));
        if let Some(first) = residual.find_first_tick(component, context)? {
            if let Together::Met(letter) = letters.find_letter(&first.active)? {
                function.first_letter = Some(letter);
                elimination.eliminated.extend(first.never_again);
            } else if has_delays {
                // There is no second tick.
                elimination.delays = Delays::Free;
                elimination
                    .eliminated
                    .extend(component.iter().filter(|each| !first.active.contains(each)));
            }
        }
        let restricted = &residual.model.letters.domains.restricted;
        let mut variables = component
            .iter()
            .flat_map(|&each| residual.variables_of(each));
        let is_endless =
            has_delays || variables.any(|it| it.lag > 0 && restricted.contains(&it.signal));
        let rounds = if is_endless {
            ROUNDS_FOR_ENDLESS_PAST
        } else {
            usize::MAX
        };
        loop {
            left.retain(|each| !elimination.eliminated.contains(each));
            let mut core = Vec::new();
            if has_delays && elimination.delays == Delays::Given {
                core = self.list_delay_readers(&left);
            }
            if core.is_empty() {
                core = match letters.find_letter(&left)? {
                    Together::Met(last_letter) => {
                        return Ok(Some(SkolemFunction {
                            last_letter,
                            ..function
                        }));
                    }
                    Together::Clash(core) => core,
                };
            }
            let mut choices = self.rank_for_elimination(&core, &elimination.eliminated);
            while !core
                .iter()
                .any(|each| elimination.eliminated.contains(each))
            {
                let Some(step) = eliminate_one_of(&mut elimination, &choices, rounds)? else {
                    return Ok(None);
                };
                choices.retain(|&each| each != step.obligation);
                elimination.eliminated.insert(step.obligation);
                function.steps.push(step);
            }
        }
    }

    /// The obligations that read a delay, which no fixed letter can meet. If there are any, those
    /// with products of what they remember are listed too, as these are best eliminated before.
    fn list_delay_readers(&self, obligations: &[ObligationId]) -> Vec<ObligationId> {
        let residual = &self.residual;
        let obligations = obligations.iter().copied();
        let (mut readers, others): (Vec<_>, Vec<_>) =
            obligations.partition(|&each| residual.reads_delay(each));
        if !readers.is_empty() {
            readers.extend(
                others
                    .into_iter()
                    .filter(|&each| residual.find_remembered_product(each).is_some()),
            );
        }
        readers
    }

    /// The obligations worth eliminating, the most promising first: a failing core, and those that
    /// read a `prev` whose latch is in it. A latch is hard to eliminate until they have gone.
    fn rank_for_elimination(
        &self,
        core: &[ObligationId],
        eliminated: &FxHashSet<ObligationId>,
    ) -> Vec<ObligationId> {
        let residual = &self.residual;
        let is_memory = |obligation: &ObligationId| residual.role_of(*obligation) == Role::Memory;
        let remembered = core
            .iter()
            .copied()
            .filter(is_memory)
            .flat_map(|each| residual.variables_of(each));
        let past = remembered.filter(|variable| variable.lag > 0).unique();
        let readers = past
            .flat_map(|&variable| residual.readers_of(variable))
            .copied();
        let readers = readers
            .filter(|reader| !is_memory(reader) && !eliminated.contains(reader))
            .collect_vec();
        core.iter()
            .copied()
            .chain(readers)
            .unique()
            .sorted_by_cached_key(|&each| self.estimate_difficulty(each))
            .collect()
    }

    /// Products of remembered numbers come first, then stateful requirements, and then those that
    /// share variables with the fewest others.
    fn estimate_difficulty(&self, obligation: ObligationId) -> (bool, bool, usize) {
        let has_product = !self.residual.model.delays.is_empty()
            && self.residual.find_remembered_product(obligation).is_some();
        let variables = self.residual.variables_of(obligation).iter();
        let neighbours = variables
            .map(|&variable| self.residual.readers_of(variable).len())
            .sum();
        (
            !has_product,
            self.residual.role_of(obligation) != Role::Stateful,
            neighbours,
        )
    }

    /// The candidates of a component with at most `width` requirements, reachable or not.
    pub fn list_candidates(
        &self,
        component: &[ObligationId],
        width: Option<usize>,
        context: &Context,
    ) -> Result<Vec<Candidate>, Stop> {
        let mut collector = Collector::default();
        self.enumerate(
            component,
            Scope {
                invariants: Invariants::Optional,
                width,
            },
            &mut collector,
            context,
        )?;
        Ok(collector.candidates)
    }

    /// The candidates of all components: together, the states in which `AX error` holds.
    pub fn list_all_candidates(&self, context: &Context) -> Result<Vec<Candidate>, Stop> {
        let mut candidates = Vec::new();
        for component in &self.components {
            candidates.extend(self.list_candidates(component, None, context)?);
        }
        Ok(candidates)
    }
}

/// Some obligations need far fewer cases than others, so each of the first few gets a short try
/// before any gets a long one. `None` if the handler has had enough.
fn eliminate_one_of(
    elimination: &mut Elimination<'_>,
    choices: &[ObligationId],
    rounds: usize,
) -> Result<Option<EliminationStep>, Stop> {
    let mut case_limit = FIRST_CASE_LIMIT;
    for round in 0..rounds {
        for &obligation in choices.iter().take(2 + round) {
            match elimination.try_to_eliminate(obligation, case_limit)? {
                Attempt::Eliminated(step) => return Ok(Some(step)),
                Attempt::HandlerDone => return Ok(None),
                Attempt::TooManyCases => {}
            }
        }
        case_limit = case_limit.saturating_mul(CASE_LIMIT_GROWTH);
    }
    let residual = elimination.residual;
    let Model { letters, .. } = residual.model;
    let product = choices
        .iter()
        .find_map(|&each| residual.find_remembered_product(each));
    Err(Stop::Limit(match (letters.domains.encoding, product) {
        (Encoding::FixedWidth, _) => Limit::UnrangedPast,
        (_, Some(product)) => Limit::Nonlinear(letters.quantities.source_of(product).to_string()),
        (_, None) => residual
            .model
            .blame_recurrence(&residual.machines_of(choices)),
    }))
}

/// A handler that only keeps a list.
#[derive(Default)]
struct Collector {
    candidates: Vec<Candidate>,
    seen: SetFamily<GuardId>,
    regions: Vec<Region>,
}

impl CandidateHandler for Collector {
    fn find_excluded(&self, active: &[GuardId]) -> Option<Vec<GuardId>> {
        self.seen.find_subset(active).map(<[_]>::to_vec)
    }

    fn list_excluded_regions(&self) -> &[Region] {
        &self.regions
    }

    fn handle(&mut self, candidate: Candidate) -> Result<ControlFlow<()>, Stop> {
        if candidate.past.is_empty() {
            self.seen.insert(candidate.guards.clone());
        } else {
            self.regions.push(candidate.clone());
        }
        self.candidates.push(candidate);
        Ok(ControlFlow::Continue(()))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{Input, LoadOptions, Requirements};

    #[test]
    fn an_obligation_with_too_many_cases_is_a_limit_and_no_interrupt() {
        let input = Input::bytes("a.rt", "signal x, z: int\nr: always z == prev(x) / 3");
        let loaded = Requirements::load(&[input], &LoadOptions::default()).unwrap();
        let model = Model::new(&loaded.0.spec, &loaded.0.monitors, Encoding::FixedWidth);
        let enumerator = Enumerator::new(&model);
        let mut elimination = Elimination {
            residual: &enumerator.residual,
            eliminated: FxHashSet::default(),
            scope: Scope {
                invariants: Invariants::Given,
                width: None,
            },
            delays: Delays::Given,
            handler: &mut Collector::default(),
            context: &Context::default(),
        };
        let step = eliminate_one_of(&mut elimination, &[ObligationId::new(0)], 1);
        assert_eq!(step, Err(Limit::UnrangedPast.into()));
    }
}
