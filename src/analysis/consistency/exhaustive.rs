//! The check by breadth-first search of the whole product. Its witnesses are the shortest there
//! are.

use itertools::Itertools;

use super::{Conclusion, Proof, announce, certify, complete};
use crate::analysis::{Analysis, Undecided};
use crate::control::Stop;
use crate::engine::ForwardSearch;
use crate::engine::explicit::{ExplicitSearch, Search};
use crate::evidence::{Certificate, DeadEndFreedom, SafetyProof, StateSet, Witness};
use crate::logic::SetFamily;
use crate::model::{Goal, MachineId};
use crate::spec::RequirementId;

/// A minimal set of stateful requirements that, with the invariants, allows no letter in some
/// state.
struct Conflict {
    stateful: Vec<RequirementId>,
    witness: Witness,
}

pub fn check(analysis: &Analysis<'_>) -> Result<Conclusion, Stop> {
    let mut explicit = analysis.search_product(&analysis.all_requirements())?;
    if let Some(limit) = analysis.settings.all {
        return find_all_conflicts(analysis, explicit, limit);
    }
    let Some(witness) = find_dead_end(analysis, &mut explicit.search)? else {
        return Ok(certify_search(analysis, explicit, Goal::DeadEnd));
    };
    announce(analysis, &[witness]);
    Ok(Conclusion::Inconsistent)
}

/// `consistent`, where a search has seen every state and none meets the goal.
pub(super) fn certify_search(
    analysis: &Analysis<'_>,
    explicit: ExplicitSearch<'_>,
    goal: Goal,
) -> Conclusion {
    let states = Some(explicit.search.state_count());
    let machines = analysis.model.machines.indices().collect_vec();
    let conclusion = if goal == Goal::DeadEnd && analysis.model.reads_arithmetic(&machines) {
        // That each state allows a letter is no claim that lemmas could bear out.
        drop(explicit);
        complete::check(analysis).unwrap_or_else(|stop| Undecided::Stopped(stop).into())
    } else {
        certify(analysis, build_certificate(explicit, machines, goal))
    };
    match conclusion {
        Conclusion::Consistent(proof) => Conclusion::Consistent(Proof { states, ..proof }),
        unchecked => unchecked,
    }
}

fn build_certificate(
    explicit: ExplicitSearch<'_>,
    machines: Vec<MachineId>,
    goal: Goal,
) -> Certificate {
    let set = StateSet {
        goals: vec![goal.clone()],
        machines,
        states: explicit.list_states().into(),
    };
    match goal {
        Goal::DeadEnd => Certificate::Error(DeadEndFreedom {
            state_sets: vec![set],
            ..DeadEndFreedom::default()
        }),
        _ => Certificate::Success(SafetyProof::States(set)),
    }
}

fn find_dead_end(
    analysis: &Analysis<'_>,
    search: &mut Search<'_>,
) -> Result<Option<Witness>, Stop> {
    let everyone = analysis.all_requirements();
    let Some(state) = search.find_next(|product, state| product.is_dead_end(state, &everyone))?
    else {
        return Ok(None);
    };
    analysis
        .confirm_dead_end(&search.trace_to(state), &everyone)
        .map(Some)
}

/// Announces up to `limit` conflicts, also where the search is stopped.
fn find_all_conflicts(
    analysis: &Analysis<'_>,
    mut explicit: ExplicitSearch<'_>,
    limit: usize,
) -> Result<Conclusion, Stop> {
    let mut conflicts = Vec::new();
    let ending = collect_conflicts(analysis, &mut explicit.search, &mut conflicts);

    // A conflict of one state may hold that of a later one.
    conflicts.sort_by_cached_key(|conflict| (conflict.stateful.len(), conflict.stateful.clone()));
    let mut minimal = SetFamily::default();
    let mut witnesses = Vec::new();
    for Conflict { stateful, witness } in conflicts {
        if minimal.insert_if_minimal(stateful) {
            witnesses.push(witness);
        }
    }
    announce(analysis, &witnesses[..witnesses.len().min(limit)]);
    ending?;
    Ok(match witnesses.len() {
        0 => certify_search(analysis, explicit, Goal::DeadEnd),
        count if count > limit => Undecided::MoreConflicts(limit).into(),
        _ => Conclusion::Inconsistent,
    })
}

/// Tries every subset of the stateful requirements in every dead end.
fn collect_conflicts(
    analysis: &Analysis<'_>,
    search: &mut Search<'_>,
    conflicts: &mut Vec<Conflict>,
) -> Result<(), Stop> {
    let model = analysis.model;
    let everyone = analysis.all_requirements();
    let mut known = SetFamily::default();
    while let Some(state) =
        search.find_next(|product, state| product.is_dead_end(state, &everyone))?
    {
        let demanding = search.product.list_demanding(state)?;
        for stateful in demanding
            .into_iter()
            .filter(|&id| !model.is_invariant(id))
            .powerset()
        {
            analysis.context.interrupt.check()?;
            if known.find_subset(&stateful).is_some() {
                continue;
            }
            let suspects = everyone
                .iter()
                .copied()
                .filter(|&id| model.is_invariant(id) || stateful.contains(&id))
                .collect_vec();
            if search.product.is_dead_end(state, &suspects)? {
                let witness = analysis.confirm_dead_end(&search.trace_to(state), &suspects)?;
                known.insert(stateful.clone());
                conflicts.push(Conflict { stateful, witness });
            }
        }
    }
    Ok(())
}
