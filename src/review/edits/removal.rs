//! The fewest requirements without which a cause is gone.

use itertools::Itertools;

use super::Search;
use crate::input::Revision;
use crate::report::{Finding, Party, Proposal, ProposalKind};
use crate::review::hitting_set::find_hitting_set;
use crate::review::trial::{Identity, Objection};
use crate::spec::{ContractRole, RequirementId};

/// How many sets of requirements are tried.
const MOST_ROUNDS: usize = 4;

impl Search<'_> {
    /// A finding stays for as long as all its requirements do, so a removal has to hit each. What a
    /// check then finds has to be hit too: it names other invariants, or was out of reach before.
    pub(super) fn find_removal(&self) -> Option<Proposal> {
        let own = self.findings.iter().map(|it| self.list_removable(it));
        let mut sets: Vec<_> = own.collect::<Option<_>>()?;
        let mut are_all_needed = true;
        for _ in 0..MOST_ROUNDS {
            let removed = find_hitting_set(sets.clone());
            let spans = removed
                .members
                .iter()
                .map(|&id| self.spec.requirements[id].span);
            let revision = Revision {
                removals: spans.collect(),
                ..Revision::default()
            };
            match self.prove(&revision) {
                Ok(()) => {
                    let kind = ProposalKind::Removal {
                        is_minimum: removed.is_minimum && are_all_needed,
                    };
                    let summary = format!("remove {}", self.spec.list(&removed.members));
                    return Some(Proposal::new(
                        self.spec,
                        kind,
                        Party::Controller,
                        summary,
                        revision,
                    ));
                }
                Err(Objection::Findings(found)) => {
                    for finding in &found {
                        are_all_needed &= self.judge.known.contains(&Identity::of(finding));
                        sets.push(self.list_removable(finding)?);
                    }
                }
                Err(Objection::Undecided) => break,
            }
        }
        None
    }

    /// The requirements of a finding in any version of the set, if it has some that can go.
    fn list_removable(&self, finding: &Finding) -> Option<Vec<RequirementId>> {
        let involved = finding.involved().into_iter();
        let ids = involved.filter_map(|it| self.spec.requirement_named(it.id()));
        let is_stated = |&id: &RequirementId| {
            !matches!(self.spec.requirements[id].role, ContractRole::Definition(_))
        };
        Some(ids.filter(is_stated).collect_vec()).filter(|ids| !ids.is_empty())
    }
}
