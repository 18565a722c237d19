//! The complete check: every candidate for a dead end is either reached or shown to be unreachable.
//!
//! `docs/algorithm.md` gives the formulas, and an example.

use itertools::Itertools;
use rayon::prelude::*;

use super::worklist::{Pass, WorkList};
use super::{Conclusion, all, announce, certify};
use crate::analysis::{Analysis, BUDGET_GROWTH, Event, FIRST_BUDGET, FirstConflict, Undecided};
use crate::control::{Budget, Stop};
use crate::engine::mus::Enumerator;
use crate::evidence::{Certificate, DeadEndFreedom, Witness};
use crate::logic::SetFamily;
use crate::sat::Context;

/// More open questions than this are counted and not listed, as nobody would read them.
const MOST_OPEN_QUESTIONS: usize = 20;

pub fn check(analysis: &Analysis<'_>) -> Result<Conclusion, Stop> {
    let enumerator = Enumerator::new(analysis.model);
    let components = enumerator.components.iter();
    let mut lists = components
        .map(|component| WorkList::new(analysis, &enumerator, component))
        .collect_vec();
    analysis.emit(Event::Started(lists.len()));
    if let Some(limit) = analysis.settings.all {
        return Ok(all::find_all_conflicts(analysis, &enumerator, lists, limit));
    }
    let Some(witness) = find_first_witness(analysis, &mut lists) else {
        return Ok(conclude(analysis, &enumerator, lists));
    };
    announce(analysis, &[witness]);
    Ok(Conclusion::Inconsistent)
}

/// Enumerates the candidates, and then returns to those that were put off, with growing budgets.
fn find_first_witness(analysis: &Analysis<'_>, lists: &mut [WorkList<'_>]) -> Option<Witness> {
    let mut witness = run_until_witness(analysis, lists, |list, pass| {
        list.enumerate(pass);
        analysis.emit(Event::Advanced);
    });
    let mut budget = FIRST_BUDGET;
    while witness.is_none()
        && lists.iter().any(WorkList::has_deferred)
        && !analysis.context.interrupt.is_triggered()
    {
        // The last candidate holds up no other.
        let is_last = lists.iter().map(WorkList::count_deferred).sum::<usize>() == 1;
        budget = if is_last {
            Budget::UNLIMITED
        } else {
            budget.times(BUDGET_GROWTH)
        };
        witness = run_until_witness(analysis, lists, |list, pass| {
            list.retry_deferred(Pass { budget, ..pass })
        });
    }
    witness
}

/// Works on all lists in parallel, and returns the witness of the first to have one.
///
/// Work on later lists stops as soon as it is found. Where work on earlier ones goes on, the result
/// is the same on any number of cores.
fn run_until_witness(
    analysis: &Analysis<'_>,
    lists: &mut [WorkList<'_>],
    work: impl Fn(&mut WorkList<'_>, Pass<'_>) + Sync,
) -> Option<Witness> {
    let derive_context = |_| Context {
        interrupt: analysis.context.interrupt.derive_child(),
        ..analysis.context.clone()
    };
    let contexts = (0..lists.len()).map(derive_context).collect_vec();
    let known = SetFamily::default();
    lists
        .iter_mut()
        .enumerate()
        .par_bridge()
        .for_each(|(position, list)| {
            let context = &contexts[position];
            if !context.interrupt.is_triggered() {
                work(list, Pass::for_one_witness(&known, context));
            }
            if !list.witnesses.is_empty() {
                let superseded = match analysis.settings.first {
                    FirstConflict::Reproducible => &contexts[position + 1..],
                    FirstConflict::Soonest => &contexts[..],
                };
                for other in superseded {
                    other.interrupt.trigger();
                }
            }
        });
    lists.iter_mut().find_map(|list| list.witnesses.pop())
}

/// Where no list has a witness: puts their proofs together, unless something is still open.
pub(super) fn conclude(
    analysis: &Analysis<'_>,
    enumerator: &Enumerator<'_>,
    lists: Vec<WorkList<'_>>,
) -> Conclusion {
    let open = list_open_questions(analysis, &lists);
    if !open.is_empty() {
        return Conclusion::Incomplete(open);
    }
    let mut proof = DeadEndFreedom {
        pure_literals: enumerator.pure_literals.clone(),
        ..DeadEndFreedom::default()
    };
    for list in lists {
        list.add_to_proof(&mut proof);
    }
    certify(analysis, Certificate::Error(proof))
}

pub(super) fn list_open_questions(
    analysis: &Analysis<'_>,
    lists: &[WorkList<'_>],
) -> Vec<Undecided> {
    let mut open = lists
        .iter()
        .flat_map(WorkList::list_open_questions)
        .collect_vec();
    if open.len() > MOST_OPEN_QUESTIONS {
        let more = open.len() - MOST_OPEN_QUESTIONS;
        open.truncate(MOST_OPEN_QUESTIONS);
        open.push(Undecided::More(more));
    }
    if !open.is_empty() && analysis.context.interrupt.is_triggered() {
        open.push(Undecided::Stopped(Stop::Interrupted));
    }
    open
}
