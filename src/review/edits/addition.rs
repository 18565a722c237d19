//! One more requirement, which keeps two triggers apart.

use itertools::Itertools;

use super::Search;
use crate::input::{Input, InputFormat, Revision};
use crate::report::{Change, Party, Proposal, ProposalKind};
use crate::review::trial::bisect;
use crate::review::wording::Triggered;
use crate::spec::ContractRole;

/// How many ordered pairs of triggers are tried.
const MOST_PAIRS: usize = 6;

impl<'a> Search<'a> {
    /// An exclusion, or else a lock-out that fails when it is a tick shorter.
    pub(super) fn find_addition(&self) -> Option<Proposal> {
        let common = self.list_common().into_iter();
        let triggered = common
            .filter_map(|id| Triggered::new(self.spec, id))
            .collect_vec();
        let unordered = triggered.iter().copied().tuple_combinations();
        let pairs = unordered.flat_map(|(left, right)| [(left, right), (right, left)]);
        let pairs = pairs.take(MOST_PAIRS).collect_vec();
        let exclusions = pairs.iter().step_by(2).map(|&(left, right)| {
            let summary = format!(
                "never let the triggers of `{}` and `{}` hold together",
                left.name(),
                right.name()
            );
            let addition = (ProposalKind::Exclusion, summary, left.exclude(right));
            self.propose_addition(addition, left, &[left, right])
        });
        let lock_outs = pairs
            .iter()
            .filter_map(|&(first, second)| self.find_lock_out(first, second));
        (exclusions
            .filter(|it| self.clears_with(it))
            .chain(lock_outs))
        .find(|it| self.prove(&it.revision).is_ok())
    }

    fn clears_with(&self, proposal: &Proposal) -> bool {
        self.clears_nearby(self.revise(&proposal.revision).ok())
    }

    fn find_lock_out(&self, first: Triggered<'a>, second: Triggered<'a>) -> Option<Proposal> {
        let propose = |ticks| {
            let summary = format!(
                "after the trigger of `{}`, lock out that of `{}` for {}",
                first.name(),
                second.name(),
                first.write_duration(ticks)
            );
            let addition = (
                ProposalKind::LockOut,
                summary,
                first.lock_out(second, ticks),
            );
            self.propose_addition(addition, first, &[second])
        };
        let clears = |ticks| self.clears_with(&propose(ticks));
        clears(self.horizon).then(|| propose(bisect(0, self.horizon, clears)))
    }

    /// It goes into the file of `beside`, and holds back the triggers of the `restricted`.
    fn propose_addition(
        &self,
        (kind, summary, text): (ProposalKind, String, String),
        beside: Triggered<'a>,
        restricted: &[Triggered<'a>],
    ) -> Proposal {
        let bodies = restricted
            .iter()
            .map(|it| &self.spec.requirements[it.id].body);
        let triggers = bodies.flat_map(|body| body.triggers());
        let party = self.find_party(&self.spec.expressions.present_signals(triggers));
        let is_assumed = party == Party::Environment && self.judge.set.has_outputs();
        let stem = if kind == ProposalKind::LockOut {
            "lock_out"
        } else {
            "exclusion"
        };
        // FRET knows an assumption by its id.
        let suffix = if is_assumed && beside.format() == InputFormat::Fret {
            "_assumption"
        } else {
            ""
        };
        let mut id = format!("{stem}_{}{suffix}", self.number);
        while self.spec.requirement_named(&id).is_some() {
            id.push('_');
        }
        let role = if is_assumed {
            ContractRole::Assumption
        } else {
            ContractRole::Guarantee
        };
        let change = Change::adding(self.spec, beside.id, (id, role), text);
        let addition = Input::bytes(
            "the proposed edit",
            change.write_statement().unwrap_or_default(),
        );
        let revision = Revision {
            additions: vec![addition.with_format(beside.format())],
            ..Revision::default()
        };
        let mut proposal = Proposal::new(self.spec, kind, party, summary, revision);
        proposal.changes.push(change);
        proposal
    }
}
