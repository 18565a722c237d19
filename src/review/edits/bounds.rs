//! The nearest value of one bound that clears a cause.

use itertools::Itertools;

use super::Search;
use crate::report::{Details, Proposal, ProposalKind};
use crate::review::bound::{Adjustable, Way};
use crate::review::trial::bisect;
use crate::spec::{BoundKind, RequirementId, Ticks};

/// How many bounds are tried, and how many of them are proposed.
const MOST_TRIED: usize = 16;
const MOST_PROPOSED: usize = 4;
/// So many values beside the present one are tried each, since the farther ones may fail again.
const NEAR_STEPS: u64 = 2;

impl<'a> Search<'a> {
    pub(super) fn find_bounds(&self) -> Vec<Proposal> {
        let suspects = self.list_suspects().into_iter();
        let bounds = suspects.flat_map(|id| Adjustable::list(self.spec, id));
        let moves = (bounds.filter(|it| it.is_local()).take(MOST_TRIED))
            .cartesian_product([Way::Up, Way::Down])
            .filter_map(|(bound, way)| Some((bound, self.find_value(bound, way)?)))
            .sorted_by_key(|(bound, value)| bound.ticks.abs_diff(*value));
        let proved = moves.filter(|(bound, value)| self.prove(&bound.revise(*value)).is_ok());
        let proposals = proved.map(|(bound, value)| self.propose_value(bound, value));
        proposals.take(MOST_PROPOSED).collect()
    }

    /// Those in every finding, those whose delays lead there, and those that hold back a signal of
    /// the cause.
    fn list_suspects(&self) -> Vec<RequirementId> {
        let mut suspects = self.list_common();
        if let Details::Conflict(conflict) = self.findings[0].details() {
            let delays = conflict.delay_sums.iter().flat_map(|sum| &sum.terms);
            suspects.extend(delays.map(|it| it.requirement.index));
        }
        let (signals, expressions) = (
            self.spec.signals_of(self.cause.indices()),
            &self.spec.expressions,
        );
        let holds_back = |id: &&RequirementId| {
            let responses = self.spec.requirements[**id].body.responses(expressions);
            let demanded = expressions.present_signals(responses);
            demanded.iter().any(|signal| signals.contains(signal))
        };
        if !self.is_brief {
            let others = &self.surroundings[self.cause.requirements.len()..];
            suspects.extend(others.iter().filter(holds_back));
        }
        suspects.into_iter().unique().collect()
    }

    /// A value that clears the surroundings, though the next nearer one does not.
    fn find_value(&self, bound: Adjustable<'a>, way: Way) -> Option<Ticks> {
        let mut end = bound
            .find_stop(way)
            .unwrap_or(self.horizon.max(bound.ticks));
        // With no time at all, a deadline would only forbid its trigger.
        let may_vanish = matches!(
            bound.written().kind,
            BoundKind::TriggerMin
                | BoundKind::DelayMin
                | BoundKind::ActionMin
                | BoundKind::ActionMax
        );
        if end == 0 && !may_vanish {
            end = bound.ticks.min(1);
        }
        let most = bound.count_steps(end);
        let clears = |steps| {
            !self.judge.is_stopped()
                && self.clears_nearby(bound.apply(self.judge.set, bound.moved(way, steps)))
        };
        let near = (1..=NEAR_STEPS.min(most)).find(|&steps| clears(steps));
        let far = || (most > NEAR_STEPS && clears(most)).then(|| bisect(NEAR_STEPS, most, clears));
        near.or_else(far).map(|steps| bound.moved(way, steps))
    }

    fn propose_value(&self, bound: Adjustable<'a>, value: Ticks) -> Proposal {
        let summary = format!(
            "in `{}`, {} {} from {} to {}",
            self.spec.requirements[bound.requirement].name,
            if value > bound.ticks {
                "raise"
            } else {
                "lower"
            },
            bound.written().kind,
            bound.write(bound.ticks),
            bound.write(value),
        );
        let party = self.find_keeper(bound.requirement);
        Proposal::new(
            self.spec,
            ProposalKind::Bound,
            party,
            summary,
            bound.revise(value),
        )
    }
}
