//! The subsets worth starting from.
//!
//! A subset has a dead end only if it holds a candidate, and only if that candidate is reachable.
//! So the others are skipped, with no change to what the algorithms find.

use itertools::Itertools;
use rayon::prelude::*;

use crate::analysis::Analysis;
use crate::control::{Budget, Stop};
use crate::engine::mus::{Candidate, Enumerator};
use crate::engine::{Ic3, Reachability};
use crate::model::{Goal, MachineId};
use crate::spec::RequirementId;

/// A candidate that takes more work than this to refute is left to the bounded search, which
/// then costs about as much.
const SKIPPING_BUDGET: Budget = Budget::new(30_000);

/// The candidates that are not quickly shown to be out of reach for `machines`, or for their own.
pub fn drop_unreachable(
    analysis: &Analysis<'_>,
    candidates: Vec<Candidate>,
    machines: Option<&[MachineId]>,
) -> Result<Vec<Candidate>, Stop> {
    let keep_if_plausible = |candidate: Candidate| {
        let goal = Goal::Guards(candidate.guards.clone());
        let own = analysis.model.machines_of(&goal);
        let mut budget = SKIPPING_BUDGET;
        match Ic3::new(analysis.query(&goal, machines.unwrap_or(&own))).resume(&mut budget) {
            Ok(Reachability::Unreachable(_)) => None,
            Ok(Reachability::Reachable(_)) | Err(Stop::OutOfBudget) => Some(Ok(candidate)),
            Err(stop) => Some(Err(stop)),
        }
    };
    candidates
        .into_par_iter()
        .filter_map(keep_if_plausible)
        .collect()
}

/// The subsets of at most `size` requirements that may allow no next letter, the smallest first. A
/// larger subset around one of them has no dead end that Algorithm 3 would not find from there.
pub fn list_subsets(analysis: &Analysis<'_>, size: usize) -> Result<Vec<Vec<RequirementId>>, Stop> {
    let enumerator = Enumerator::new(analysis.model);
    let list_candidates =
        |component: &Vec<_>| enumerator.list_candidates(component, Some(size), analysis.context);
    let candidates: Vec<Vec<Candidate>> = enumerator
        .components
        .par_iter()
        .map(list_candidates)
        .collect::<Result<_, _>>()?;
    let candidates = drop_unreachable(analysis, candidates.concat(), None)?;
    let mut subsets = candidates
        .iter()
        .map(|candidate| analysis.model.requirements_of_guards(&candidate.guards))
        .collect_vec();
    subsets.sort_by(|left, right| (left.len(), left).cmp(&(right.len(), right)));
    subsets.dedup();
    Ok(subsets)
}

/// The pairs that may be inconsistent. A set of one requirement is its own only pair.
pub fn list_pairs(analysis: &Analysis<'_>) -> Result<Vec<Vec<RequirementId>>, Stop> {
    let everyone = analysis.all_requirements();
    let mut pairs = Vec::new();
    for subset in list_subsets(analysis, 2)? {
        match subset[..] {
            [only] if everyone.len() > 1 => {
                let others = everyone.iter().copied().filter(|&other| other != only);
                pairs.extend(others.map(|other| vec![only.min(other), only.max(other)]));
            }
            _ => pairs.push(subset),
        }
    }
    pairs.sort();
    pairs.dedup();
    Ok(pairs)
}
