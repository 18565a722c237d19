//! Every conflict, the narrowest first.
//!
//! Round `w` looks only at candidates with at most `w` stateful requirements, and at none that
//! holds a conflict of an earlier round. Whatever it finds is therefore minimal, and can be shown
//! at once. Between rounds a component is *probed*, with no bound on the width. It is closed when
//! the probe finds nothing new, which for most components is before the first round.

use itertools::Itertools;
use rayon::prelude::*;

use super::complete::{conclude, list_open_questions};
use super::worklist::{Pass, WorkList};
use super::{Conclusion, announce};
use crate::analysis::{Analysis, BUDGET_GROWTH, Event, Hint, Undecided};
use crate::engine::mus::Enumerator;
use crate::evidence::Witness;
use crate::logic::SetFamily;
use crate::spec::RequirementId;

struct Component<'a> {
    list: WorkList<'a>,
    /// A conflict of any width that no round has accounted for yet.
    probe: Option<Witness>,
}

/// Announces up to `limit` conflicts.
pub fn find_all_conflicts(
    analysis: &Analysis<'_>,
    enumerator: &Enumerator<'_>,
    lists: Vec<WorkList<'_>>,
    limit: usize,
) -> Conclusion {
    let mut components = lists
        .into_iter()
        .map(|list| Component { list, probe: None })
        .collect_vec();
    let mut known = SetFamily::default();
    let hinted = keep_new(analysis, confirm_hints(analysis, limit), &mut known);
    announce(analysis, &hinted);
    let mut announced = hinted.len();
    for width in 0.. {
        let probing = Pass::for_one_witness(&known, analysis.context);
        components
            .par_iter_mut()
            .with_max_len(1)
            .for_each(|component| component.probe(analysis, probing));
        let has_more = components.iter().any(|component| component.probe.is_some());
        if has_more && announced == limit {
            return Undecided::MoreConflicts(limit).into();
        }
        if announced == limit
            || !has_more
                && !components
                    .iter()
                    .any(|component| component.list.has_deferred())
        {
            break;
        }

        let room = limit - announced;
        let pass = Pass {
            width: Some(width),
            wanted: room + 1,
            ..probing
        };
        let mut found: Vec<Witness> = components
            .par_iter_mut()
            .with_max_len(1)
            .flat_map_iter(|component| component.search(pass))
            .collect();
        let is_interrupted = analysis.context.interrupt.is_triggered();
        if is_interrupted {
            found.extend(
                components
                    .iter()
                    .filter_map(|component| component.probe.clone()),
            );
        }
        let new = keep_new(analysis, found, &mut known);
        announce(analysis, &new[..new.len().min(room)]);
        if new.len() > room {
            return Undecided::MoreConflicts(limit).into();
        }
        announced += new.len();
        if is_interrupted {
            break;
        }
    }

    let lists = components
        .into_iter()
        .map(|component| component.list)
        .collect_vec();
    if announced == 0 {
        return conclude(analysis, enumerator, lists);
    }
    let open = list_open_questions(analysis, &lists);
    if open.is_empty() {
        Conclusion::Inconsistent
    } else {
        Conclusion::Incomplete(open)
    }
}

/// Up to `limit` of the hints that are witnesses of this set too.
fn confirm_hints(analysis: &Analysis<'_>, limit: usize) -> Vec<Witness> {
    let confirm = |hint: &Hint| {
        let trace = hint.trace.expand();
        Witness::confirm_dead_end(analysis.model, &trace, &hint.requirements, analysis.context)
            .ok()?
    };
    analysis
        .settings
        .hints
        .iter()
        .filter_map(confirm)
        .take(limit)
        .collect()
}

/// The witnesses that hold no `known` conflict, the narrowest first. They become known.
fn keep_new(
    analysis: &Analysis<'_>,
    mut witnesses: Vec<Witness>,
    known: &mut SetFamily<RequirementId>,
) -> Vec<Witness> {
    witnesses.sort_by_cached_key(|witness| {
        let stateful = witness.stateful_requirements(analysis.model);
        (stateful.len(), stateful)
    });
    let mut new = Vec::new();
    for witness in witnesses {
        if known.insert_if_minimal(witness.stateful_requirements(analysis.model)) {
            new.push(witness);
        }
    }
    new
}

impl Component<'_> {
    /// Makes sure that the probe is a conflict that is not known yet, if there is one.
    fn probe(&mut self, analysis: &Analysis<'_>, pass: Pass<'_>) {
        let is_new = |witness: &Witness| {
            pass.known
                .find_subset(&witness.stateful_requirements(analysis.model))
                .is_none()
        };
        if self.list.is_closed() || self.probe.as_ref().is_some_and(is_new) {
            return;
        }
        self.list.enumerate(pass);
        self.probe = self.list.witnesses.pop();
        if self.probe.is_none() {
            analysis.emit(Event::Advanced);
        }
    }

    /// The witnesses within the width of a pass, once none is deferred any more or there are
    /// enough.
    fn search(&mut self, mut pass: Pass<'_>) -> Vec<Witness> {
        let list = &mut self.list;
        if self.probe.is_some() {
            list.enumerate(pass);
        }
        while list.has_deferred_within(pass)
            && list.witnesses.len() < pass.wanted
            && !pass.context.interrupt.is_triggered()
        {
            pass.budget = pass.budget.times(BUDGET_GROWTH);
            list.retry_deferred(pass);
        }
        let mut witnesses = std::mem::take(&mut list.witnesses);
        // A probe that a forward search found is no candidate of the list's, and may not come up
        // again.
        let model = list.analysis.model;
        witnesses.extend(
            self.probe
                .clone()
                .filter(|probe| Some(probe.stateful_requirements(model).len()) <= pass.width),
        );
        witnesses
    }
}
