//! An order among the triggers of a cause: in each finding, the last yields to the first.

use itertools::Itertools;

use super::Search;
use crate::input::Revision;
use crate::report::{Party, Proposal, ProposalKind, Question};
use crate::review::trial::Objection;
use crate::review::wording::Triggered;
use crate::spec::RequirementId;

/// How many orders are tried.
const MOST_ORDERS: usize = 8;

/// A requirement, and those that it yields to.
type Yielding<'a> = (Triggered<'a>, Vec<Triggered<'a>>);

impl<'a> Search<'a> {
    /// It starts with the order of the text. A trigger that implies an earlier one would never
    /// hold, so whatever becomes vacuous moves to the front.
    pub(super) fn find_priority(&self) -> Option<Proposal> {
        let triggered = self.cause.indices().into_iter();
        let mut order = triggered
            .filter_map(|id| Triggered::new(self.spec, id))
            .collect_vec();
        let mut tried: Vec<Vec<RequirementId>> = Vec::new();
        while tried.len() < MOST_ORDERS {
            let ids = order.iter().map(|it| it.id).collect_vec();
            if tried.contains(&ids) {
                break;
            }
            tried.push(ids);
            let yieldings = self.list_yieldings(&order)?;
            let revision = Revision {
                replacements: yieldings
                    .iter()
                    .map(|(own, others)| own.yield_to(others))
                    .collect(),
                ..Revision::default()
            };
            let outcome = (self.revise(&revision))
                .and_then(|set| self.examine_nearby(set, &[Question::Vacuity, self.question]))
                .and_then(|()| self.prove(&revision));
            match outcome {
                Ok(()) => return Some(self.propose_priority(&order, &yieldings, revision)),
                Err(Objection::Findings(found))
                    if found
                        .iter()
                        .all(|it| Question::of(it.kind()) == Question::Vacuity) =>
                {
                    let is_starved = |id| found.iter().any(|it| it.requirement() == Some(id));
                    order.sort_by_key(|it| !is_starved(it.name()));
                }
                Err(_) => order.reverse(),
            }
        }
        None
    }

    /// `None` if some finding has no two triggers.
    fn list_yieldings(&self, order: &[Triggered<'a>]) -> Option<Vec<Yielding<'a>>> {
        let mut pairs = Vec::new();
        for finding in &self.findings {
            let involved = finding.involved();
            let is_involved = |it: &Triggered<'_>| involved.iter().any(|each| each.index == it.id);
            let mut ranks = order.iter().positions(is_involved);
            let first = ranks.next()?;
            pairs.push((ranks.next_back()?, first));
        }
        let by_last = pairs
            .into_iter()
            .sorted()
            .dedup()
            .chunk_by(|&(last, _)| last);
        let yieldings = by_last
            .into_iter()
            .map(|(last, pairs)| (order[last], pairs.map(|(_, first)| order[first]).collect()));
        Some(yieldings.collect())
    }

    fn propose_priority(
        &self,
        order: &[Triggered<'a>],
        yieldings: &[Yielding<'a>],
        revision: Revision,
    ) -> Proposal {
        let list =
            |all: &[Triggered<'_>]| self.spec.list(&all.iter().map(|it| it.id).collect_vec());
        let summary = match yieldings {
            [(own, others)] => format!("let `{}` yield to {}", own.name(), list(others)),
            _ => format!("give the triggers an order of priority: {}", list(order)),
        };
        let keepers = yieldings.iter().map(|(own, _)| self.find_keeper(own.id));
        let party = keepers.min().unwrap_or(Party::Controller);
        Proposal::new(self.spec, ProposalKind::Priority, party, summary, revision)
    }
}
