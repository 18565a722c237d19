//! Consistency with respect to success: is `¬success ∧ AX success` reachable?
//!
//! Success is a matter of all requirements at once, so there is no subset to start from. The
//! paper's lifting lemma runs the other way here: a witness for a subset says nothing of the whole
//! set. Each of its algorithms comes down to its last step, the bounded search of everything.

use super::exhaustive::certify_search;
use super::paper::{Lifting, lift_trace};
use super::{Conclusion, announce, certify};
use crate::analysis::{Algorithm, Analysis, Engine, SearchBounds, Undecided};
use crate::control::{Budget, Defect, Stop};
use crate::engine::{Reachability, Unrolling};
use crate::evidence::{Certificate, Witness};
use crate::model::Goal;
use crate::spec::Trace;

pub fn check(analysis: &Analysis<'_>) -> Result<Conclusion, Stop> {
    match (analysis.settings.engine, analysis.settings.algorithm) {
        (Engine::Explicit, _) => check_exhaustively(analysis),
        (_, Algorithm::Auto) => check_completely(analysis),
        _ => check_to_depth(analysis),
    }
}

fn check_completely(analysis: &Analysis<'_>) -> Result<Conclusion, Stop> {
    let goal = Goal::ForegoneSuccess;
    let mut budget = Budget::UNLIMITED;
    match analysis
        .engines(analysis.context)
        .decide(&goal, &mut budget)?
    {
        Reachability::Reachable(trace) => confirm_and_announce(analysis, trace.expand()),
        Reachability::Unreachable(proof) => Ok(certify(analysis, Certificate::Success(proof))),
    }
}

fn check_exhaustively(analysis: &Analysis<'_>) -> Result<Conclusion, Stop> {
    let mut explicit = analysis.search_product(&analysis.all_requirements())?;
    match explicit
        .search
        .find_next(|product, state| product.is_foregone_success(state))?
    {
        Some(state) => confirm_and_announce(analysis, explicit.search.trace_to(state)),
        None => Ok(certify_search(analysis, explicit, Goal::ForegoneSuccess)),
    }
}

fn check_to_depth(analysis: &Analysis<'_>) -> Result<Conclusion, Stop> {
    let depth = analysis.settings.alpha;
    let machines = analysis.model.machines_of(&Goal::ForegoneSuccess);
    let mut unrolling = Unrolling::new(analysis.model, &machines, analysis.context);
    if let Some(found) =
        unrolling.find_shortest(depth as usize, Unrolling::encode_foregone_success)?
        && let Lifting::Lifted(trace) = lift_trace(analysis, &found)?
    {
        return confirm_and_announce(analysis, trace);
    }
    Ok(Undecided::Beyond(SearchBounds::WholeSet { depth }).into())
}

fn confirm_and_announce(analysis: &Analysis<'_>, trace: Trace) -> Result<Conclusion, Stop> {
    let witness = Witness::confirm_foregone_success(analysis.model, &trace)
        .ok_or(Defect::TraceDoesNotReplay)?;
    announce(analysis, &[witness]);
    Ok(Conclusion::Inconsistent)
}
