//! The three algorithms of Jéron, Markey, Mentré, Noguchi and Sankur, "Incremental methods for
//! checking real-time consistency".
//!
//! Each starts from small subsets, and adds a requirement only when a witness fails it. None of
//! them proves consistency: Algorithm 1 grows only from inconsistent pairs, and the others are
//! bounded.

mod partial;
mod rt;
mod seeds;

use itertools::Itertools;
use rayon::prelude::*;

use super::{Conclusion, announce};
use crate::analysis::{Algorithm, Analysis, Engine, Event, SearchBounds, Undecided};
use crate::control::{Budget, Stop};
use crate::engine::{AbstractTrace, Concretisation, Unrolling, Wanted};
use crate::evidence::Witness;
use crate::model::{Goal, MachineId};
use crate::spec::{RequirementId, Trace};
use rt::TreatedSubsets;

/// Where one witness is enough, seeds are searched this many at a time. That keeps a few cores
/// busy, and wastes little once one has a witness.
const SEEDS_AT_ONCE: usize = 8;

/// What one pass through an algorithm's inner loop comes to.
#[derive(Clone)]
enum Iteration {
    NoWitness,
    Witness(Witness),
    /// The subset's witness fails other requirements. With them, this is the next subset.
    Grow(Vec<MachineId>),
}

/// What becomes of a subset's trace in the whole set.
pub(super) enum Lifting {
    /// With values for the other signals, it fails no requirement.
    Lifted(Trace),
    /// The subset, with the requirements that rule out all such values.
    Blocked(Vec<MachineId>),
}

pub fn check(analysis: &Analysis<'_>) -> Result<Conclusion, Stop> {
    let settings = analysis.settings;
    let seeds = match settings.algorithm {
        Algorithm::PartialRt => seeds::list_subsets(analysis, subset_bound(analysis))?,
        _ => seeds::list_pairs(analysis)?,
    };
    analysis.emit(Event::Started(seeds.len()));
    let treated = TreatedSubsets::default();
    let search = |seed: &Vec<RequirementId>| {
        let found = grow_from_seed(analysis, seed, &treated).transpose();
        analysis.emit(Event::Advanced);
        found
    };
    let results: Vec<Result<Witness, Stop>> = match settings.all {
        Some(_) => seeds.par_iter().filter_map(search).collect(),
        None => Vec::from_iter(
            seeds
                .chunks(SEEDS_AT_ONCE)
                .find_map(|chunk| chunk.par_iter().find_map_first(search)),
        ),
    };
    let (witnesses, stops): (Vec<Witness>, Vec<Stop>) = results.into_iter().partition_result();

    let distinct = witnesses
        .into_iter()
        .unique_by(|witness| witness.requirements().to_vec());
    let narrowest = distinct.sorted_by_key(|witness| witness.requirements().len());
    let witnesses = narrowest.take(settings.all.unwrap_or(1)).collect_vec();
    announce(analysis, &witnesses);
    if let Some(stop) = stops.into_iter().next() {
        return Err(stop);
    }
    if settings.all.is_none() && !witnesses.is_empty() {
        return Ok(Conclusion::Inconsistent);
    }
    Ok(Undecided::Beyond(search_bounds(analysis)).into())
}

/// The paper's n.
fn subset_bound(analysis: &Analysis<'_>) -> usize {
    let default = match analysis.settings.algorithm {
        Algorithm::PartialRt => 2,
        _ => analysis.model.monitors.len(),
    };
    analysis.settings.subset.unwrap_or(default)
}

fn search_bounds(analysis: &Analysis<'_>) -> SearchBounds {
    let settings = analysis.settings;
    let subset = subset_bound(analysis);
    match settings.algorithm {
        Algorithm::Partial => SearchBounds::Partial {
            alpha: settings.alpha,
            beta: settings.beta,
        },
        Algorithm::PartialRt => SearchBounds::PartialRt {
            subset,
            depth: settings.alpha,
        },
        _ => SearchBounds::IncrementalRt {
            subset,
            depth: (settings.engine != Engine::Explicit).then_some(settings.alpha),
        },
    }
}

/// The loop that all three algorithms share.
fn grow_from_seed(
    analysis: &Analysis<'_>,
    seed: &[RequirementId],
    treated: &TreatedSubsets,
) -> Result<Option<Witness>, Stop> {
    let mut subset = analysis.model.with_memory(seed.iter().copied());
    loop {
        let iteration = match analysis.settings.algorithm {
            Algorithm::Partial => partial::check_pair(analysis, seed, &subset)?,
            Algorithm::PartialRt => rt::find_dead_end(analysis, seed, &subset)?,
            _ => rt::check_subset(analysis, &subset, treated)?,
        };
        match iteration {
            Iteration::NoWitness => return Ok(None),
            Iteration::Witness(witness) => return Ok(Some(witness)),
            Iteration::Grow(larger) => subset = larger,
        }
    }
}

/// Looks for values of the other signals with which a subset's trace fails no requirement. Where
/// concretisation gets stuck, BMC decides whether the machines that it blames can go along after
/// all.
pub(super) fn lift_trace(analysis: &Analysis<'_>, trace: &AbstractTrace) -> Result<Lifting, Stop> {
    let Analysis { model, context, .. } = *analysis;
    let goal = Goal::Survive(trace.ticks());
    let mut wider = trace.clone();
    loop {
        let machines = match analysis.concretiser.concretise(
            &wider,
            &goal,
            Wanted::Goal,
            &mut Budget::default(),
            context,
        )? {
            Concretisation::Feasible(concrete) => {
                return Ok(Lifting::Lifted(concrete.expand()));
            }
            Concretisation::Spurious(blamed) => blamed.refine(model, &wider.machines)?,
        };
        match Unrolling::new(model, &machines, context).widen_trace(trace)? {
            Some(widened) => wider = widened,
            None => return Ok(Lifting::Blocked(machines)),
        }
    }
}
