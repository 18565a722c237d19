//! Algorithm 2: (α, β)-bounded partial consistency.
//!
//! An *action configuration* is not in error, and each of the pair can fail on its next tick. The
//! pair is partially inconsistent at `k` if, for each of the two, some action configuration within
//! `k` ticks lets that one go on for `α - k` more, and yet none lets both go on for `α + β - k`.
//! All three statements only get truer as `k` grows, so it is enough to try the first `k` at which
//! the first two hold.
//!
//! No state is first reached beyond the product's diameter. Where that is known, the unrolling
//! stops there, and a greater `k` only shortens the time that is to be survived.

use std::ops::RangeInclusive;

use itertools::Itertools;

use super::{Iteration, Lifting, lift_trace};
use crate::analysis::Analysis;

use crate::control::{Defect, Stop};
use crate::engine::explicit::{ExplicitSearch, Setup, StateLimit};
use crate::engine::{AbstractTrace, Unrolling};

use crate::logic::Gates;
use crate::model::{MachineId, Region};
use crate::sat::Literal;
use crate::spec::RequirementId;

/// How far a survivor is followed at first.
const FIRST_HORIZON: usize = 4;

/// The diameter is looked for from this depth on. Most pairs are settled before.
const DEPTH_FOR_DIAMETER: usize = 12;

/// And given up on at this many states.
const STATES_FOR_DIAMETER: StateLimit = StateLimit(20_000);

/// The action configurations of a pair, up to some depth.
struct ActionConfigurations<'a> {
    unrolling: Unrolling<'a>,
    /// For each of the pair, `EX error` as a disjunction of guards.
    can_fail: Vec<Vec<Region>>,
    /// For each depth so far, that an action configuration is reached there.
    reached: Vec<Literal>,
}

impl ActionConfigurations<'_> {
    /// Goes one tick deeper, and returns the literal of that depth.
    fn deepen(&mut self) -> Literal {
        let depth = self.reached.len();
        let mut conjuncts = self
            .can_fail
            .iter()
            .map(|guards| self.unrolling.encode_regions(depth, guards))
            .collect_vec();
        conjuncts.push(self.unrolling.encode_safety(depth, None));
        self.reached.push(self.unrolling.cnf.all(&conjuncts));
        self.reached[depth]
    }

    /// The way to an action configuration in which `¬AF≤ticks error` holds. The error of the
    /// `exempt` machine does not count.
    ///
    /// The horizon is doubled up to `ticks`. What fails within a near one fails within any other,
    /// and a lasso goes on for ever, so most questions are settled long before.
    fn find_survivor(
        &mut self,
        ticks: usize,
        exempt: Option<MachineId>,
    ) -> Result<Option<AbstractTrace>, Stop> {
        let mut horizon = ticks.min(FIRST_HORIZON);
        while let Some(depth) = self.find_surviving_depth(horizon, exempt)? {
            if horizon == ticks || self.unrolling.has_lasso(depth..=depth + horizon, exempt) {
                return Ok(Some(self.unrolling.decode_trace(depth)));
            }
            horizon = ticks.min(2 * horizon);
        }
        Ok(None)
    }

    /// The depth of an action configuration from which the solver's model goes on for some ticks.
    fn find_surviving_depth(
        &mut self,
        ticks: usize,
        exempt: Option<MachineId>,
    ) -> Result<Option<usize>, Stop> {
        let unrolling = &mut self.unrolling;
        let mut survives_from = Vec::new();
        for (depth, &reached) in self.reached.iter().enumerate() {
            let goes_on = unrolling.encode_safety(depth + ticks, exempt);
            survives_from.push(unrolling.cnf.and(reached, goes_on));
        }
        let survives = unrolling.cnf.any(&survives_from);
        if !unrolling.cnf.is_satisfiable(&[survives])? {
            return Ok(None);
        }
        Ok(survives_from
            .iter()
            .position(|&literal| unrolling.cnf.value(literal)))
    }

    /// The least `k` of a range, in which no new states are reached, that has lone survivors for
    /// `α - k` ticks. The range ends with α, so there is one.
    fn bisect(
        &mut self,
        pair: &[RequirementId],
        range: RangeInclusive<usize>,
    ) -> Result<usize, Stop> {
        let (mut low, alpha) = range.into_inner();
        let mut high = alpha;
        while low < high {
            let middle = low.midpoint(high);
            match self.find_lone_survivors(pair, alpha - middle)? {
                Some(_) => high = middle,
                None => low = middle + 1,
            }
        }
        Ok(low)
    }

    /// For each of the pair, a survivor for which only its own error counts. `None` if one has
    /// none.
    fn find_lone_survivors(
        &mut self,
        pair: &[RequirementId],
        ticks: usize,
    ) -> Result<Option<Vec<AbstractTrace>>, Stop> {
        let mut survivors = Vec::new();
        for &other in pair.iter().rev() {
            let exempt = (pair.len() > 1).then_some(other.into());
            let Some(survivor) = self.find_survivor(ticks, exempt)? else {
                return Ok(None);
            };
            survivors.push(survivor);
        }
        Ok(Some(survivors))
    }
}

/// Whether a pair is partially inconsistent, on traces that violate nothing in `subset`.
pub fn check_pair(
    analysis: &Analysis<'_>,
    pair: &[RequirementId],
    subset: &[MachineId],
) -> Result<Iteration, Stop> {
    let alpha = analysis.settings.alpha as usize;
    let beta = analysis.settings.beta as usize;
    let mut actions = ActionConfigurations {
        unrolling: Unrolling::new(analysis.model, subset, analysis.context),
        can_fail: pair
            .iter()
            .map(|&id| list_failing_guards(analysis, id.into()))
            .try_collect()?,
        reached: Vec::new(),
    };
    let mut some_is_reached = false;
    let mut diameter = None;
    for mut k in 0..=alpha {
        if k == DEPTH_FOR_DIAMETER {
            diameter = find_diameter(analysis, subset)?;
        }
        if diameter.is_some_and(|diameter| k > diameter) {
            if !some_is_reached {
                break;
            }
            k = actions.bisect(pair, k..=alpha)?;
        } else {
            let reached = actions.deepen();
            some_is_reached =
                some_is_reached || actions.unrolling.cnf.is_satisfiable(&[reached])?;
        }
        if !some_is_reached {
            continue;
        }
        let Some(survivors) = actions.find_lone_survivors(pair, alpha - k)? else {
            continue;
        };
        if actions.find_survivor(alpha + beta - k, None)?.is_some() {
            return Ok(Iteration::NoWitness);
        }
        return extend_to_dead_end(analysis, &survivors);
    }
    Ok(Iteration::NoWitness)
}

/// The most ticks that it takes to reach a state of some machines, if they have few states.
fn find_diameter(analysis: &Analysis<'_>, machines: &[MachineId]) -> Result<Option<usize>, Stop> {
    let setup = Setup::new(
        analysis.model,
        STATES_FOR_DIAMETER,
        &analysis.context.interrupt,
    );
    let explore = || {
        let mut search = ExplicitSearch::new(analysis.model, machines, setup)?.search;
        search.find_next(|_, _| Ok(false))?;
        Ok(search.trace_to(search.state_count() - 1).ticks() as usize)
    };
    match explore() {
        Err(Stop::Limit(_)) => Ok(None),
        diameter => diameter.map(Some),
    }
}

/// `EX error` of one machine: each guard under which some letter violates it.
fn list_failing_guards(analysis: &Analysis<'_>, machine: MachineId) -> Result<Vec<Region>, Stop> {
    let model = analysis.model;
    let mut cnf = model.letters.new_solver(analysis.context);
    let mut encoder = model.letters.new_encoder();
    let mut guards = Vec::new();
    for obligation in model
        .obligations_of(machine)
        .map(|id| model.obligations[id])
    {
        let is_met = encoder.encode(&model.letters.graph, obligation.demand, &mut cnf);
        if cnf.is_satisfiable(&[!is_met])? {
            guards.push(vec![obligation.guard].into());
        }
    }
    Ok(guards)
}

/// Each trace ends where the subset must fail within α + β ticks. One that fails nothing yet is
/// extended until it can go no further, which is a dead end.
fn extend_to_dead_end(
    analysis: &Analysis<'_>,
    doomed: &[AbstractTrace],
) -> Result<Iteration, Stop> {
    let Analysis {
        model,
        settings,
        context,
        ..
    } = *analysis;
    let everyone = model.machines.indices().collect_vec();
    let mut iteration = Iteration::NoWitness;
    for trace in doomed {
        let lifted = match lift_trace(analysis, trace)? {
            Lifting::Lifted(lifted) => AbstractTrace::project(model, &everyone, &lifted),
            Lifting::Blocked(larger) => {
                iteration = Iteration::Grow(larger);
                continue;
            }
        };
        let stuck = analysis.concretiser.run_until_stuck(
            &lifted,
            settings.alpha + settings.beta,
            context,
        )?;
        let (trace, blamed) = stuck.ok_or(Defect::TraceDoesNotReplay)?;
        let suspects = model.requirements_among(blamed.0);
        return analysis
            .confirm_dead_end(&trace, &suspects)
            .map(Iteration::Witness);
    }
    Ok(iteration)
}
