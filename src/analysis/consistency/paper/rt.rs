//! Algorithms 1 and 3, which both ask `E(¬error U (¬error ∧ AX error))`.
//!
//! Algorithm 1 asks it of the whole growing subset. Algorithm 3 keeps `AX error` to the subset that
//! it started from, and lets the added requirements constrain only the way there.

use std::sync::{Mutex, MutexGuard, PoisonError};

use itertools::Itertools;
use rustc_hash::FxHashMap;

use super::seeds::drop_unreachable;
use super::{Iteration, Lifting, lift_trace, subset_bound};
use crate::analysis::{Algorithm, Analysis, Engine};
use crate::control::Stop;
use crate::engine::mus::Enumerator;
use crate::engine::{AbstractTrace, Unrolling};

use crate::model::MachineId;
use crate::spec::RequirementId;

/// Algorithm 1's record of the subsets that it has treated. It keeps their results, so that what is
/// found does not depend on which core came first.
#[derive(Default)]
pub struct TreatedSubsets(Mutex<FxHashMap<Vec<MachineId>, Iteration>>);

impl TreatedSubsets {
    fn lock(&self) -> MutexGuard<'_, FxHashMap<Vec<MachineId>, Iteration>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

/// One iteration of Algorithm 1.
pub fn check_subset(
    analysis: &Analysis<'_>,
    subset: &[MachineId],
    treated: &TreatedSubsets,
) -> Result<Iteration, Stop> {
    let requirements = analysis.model.requirements_among(subset.iter().copied());
    if requirements.len() > subset_bound(analysis) {
        return Ok(Iteration::NoWitness);
    }
    if let Some(known) = treated.lock().get(subset) {
        return Ok(known.clone());
    }
    let iteration = find_dead_end(analysis, &requirements, subset)?;
    treated.lock().insert(subset.to_vec(), iteration.clone());
    Ok(iteration)
}

/// Looks for a trace that violates nothing in `subset`, and after which `focus` allows no letter.
pub fn find_dead_end(
    analysis: &Analysis<'_>,
    focus: &[RequirementId],
    subset: &[MachineId],
) -> Result<Iteration, Stop> {
    let found = match analysis.settings.engine {
        Engine::Explicit => search_explicitly(analysis, focus, subset)?,
        _ => search_by_bmc(analysis, focus, subset)?,
    };
    let Some(found) = found else {
        return Ok(Iteration::NoWitness);
    };
    Ok(match lift_trace(analysis, &found)? {
        Lifting::Blocked(larger) => Iteration::Grow(larger),
        Lifting::Lifted(trace) => Iteration::Witness(analysis.confirm_dead_end(&trace, focus)?),
    })
}

fn search_by_bmc(
    analysis: &Analysis<'_>,
    focus: &[RequirementId],
    subset: &[MachineId],
) -> Result<Option<AbstractTrace>, Stop> {
    let Analysis {
        model,
        settings,
        context,
        ..
    } = *analysis;
    let machines = model.with_memory(focus.iter().copied());
    let obligations = machines
        .into_iter()
        .flat_map(|id| model.obligations_of(id))
        .collect_vec();
    let candidates =
        Enumerator::for_obligations(model, &obligations).list_all_candidates(context)?;
    let candidates = drop_unreachable(analysis, candidates, Some(subset))?;
    if candidates.is_empty() {
        return Ok(None);
    }
    let mut unrolling = Unrolling::new(model, subset, context);
    unrolling.find_shortest(settings.alpha as usize, |unrolling, depth| {
        unrolling.encode_regions(depth, &candidates)
    })
}

fn search_explicitly(
    analysis: &Analysis<'_>,
    focus: &[RequirementId],
    subset: &[MachineId],
) -> Result<Option<AbstractTrace>, Stop> {
    let Analysis {
        model, settings, ..
    } = *analysis;
    let mut search = analysis
        .search_product(&model.requirements_among(subset.iter().copied()))?
        .search;
    if settings.algorithm == Algorithm::PartialRt {
        search = search.with_depth_limit(settings.alpha as usize);
    }
    let found = search.find_next(|product, state| product.is_dead_end(state, focus))?;
    Ok(found.map(|state| AbstractTrace::project(model, subset, &search.trace_to(state))))
}
