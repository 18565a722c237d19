//! The search for edits that clear one cause.
//!
//! Candidates are tried on the cause's *surroundings*, a few requirements around its own, which is
//! quick. One that passes there is proposed only once the whole set has passed too.

mod addition;
mod bounds;
mod priority;
mod removal;

use itertools::Itertools;
use rustc_hash::FxHashSet;

use super::neighbours::{Neighbours, find_horizon, name_each};
use super::trial::{Identity, Judge, Objection, Tolerated};
use crate::api::{Options, Requirements};
use crate::input::Revision;
use crate::report::{Cause, Finding, Party, Proposal, ProposalKind, Question, Report};
use crate::spec::{RequirementId, SignalId, Spec, Ticks};

/// How many other requirements the surroundings have. A set's only cause can afford a whole chain.
const FEW_NEIGHBOURS: usize = 16;
const MANY_NEIGHBOURS: usize = 400;

/// With more causes of one kind than this, each gets a shorter search. Every edit costs a check of
/// the whole set.
const MANY_CAUSES: usize = 8;

pub struct Search<'a> {
    judge: &'a Judge<'a>,
    spec: &'a std::sync::Arc<Spec>,
    cause: &'a Cause,
    /// The cause's number in its report.
    number: usize,
    findings: Vec<&'a Finding>,
    /// The analysis that found them.
    question: Question,
    /// The cause's requirements first, and then the nearest others.
    surroundings: Vec<RequirementId>,
    /// The ids of the requirements beyond those.
    outsiders: FxHashSet<&'a str>,
    horizon: Ticks,
    is_brief: bool,
    tolerated: Tolerated,
    /// The findings of the unedited surroundings, but for those of the cause.
    tolerated_nearby: Tolerated,
}

pub struct Found {
    /// The best first.
    pub edits: Vec<Proposal>,
    pub was_stopped: bool,
}

impl<'a> Search<'a> {
    pub fn new(judge: &'a Judge<'a>, report: &'a Report, position: usize) -> Self {
        let (spec, cause) = (&report.spec, &report.causes[position]);
        let findings = cause.members(report);
        let own: Tolerated = findings.iter().copied().map(Identity::of).collect();
        let peers = report
            .causes
            .iter()
            .filter(|it| it.kind == cause.kind)
            .collect_vec();
        let at_fault: FxHashSet<_> = peers.iter().flat_map(|it| it.indices()).collect();
        let most = if peers.len() == 1 {
            MANY_NEIGHBOURS
        } else {
            FEW_NEIGHBOURS
        };
        let surroundings =
            Neighbours::new(spec).surround(&cause.indices(), most, |id| !at_fault.contains(&id));
        let insiders = name_each(spec, &surroundings);
        let mut search = Search {
            judge,
            spec,
            cause,
            number: position + 1,
            findings,
            question: Question::of(cause.kind),
            outsiders: judge
                .set
                .ids()
                .filter(|id| !insiders.contains(id))
                .collect(),
            horizon: find_horizon(spec, &surroundings),
            is_brief: peers.len() > MANY_CAUSES,
            surroundings,
            tolerated: &judge.known - &own,
            tolerated_nearby: Tolerated::default(),
        };
        if search.question != Question::Vacuity {
            let nearby = search.narrow(judge.set.clone());
            for question in [search.question, Question::Vacuity] {
                let report = judge.analyse(&nearby, question, Options::DEFAULT_MAX_FINDINGS);
                let identities = report.iter().flat_map(Report::findings).map(Identity::of);
                search
                    .tolerated_nearby
                    .extend(identities.filter(|it| !own.contains(it)));
            }
            // To leave a requirement of the cause vacuous is no mend, even if it was so before.
            let ids = name_each(spec, &cause.indices());
            for tolerated in [&mut search.tolerated, &mut search.tolerated_nearby] {
                tolerated.retain(|it| !it.is_vacuity_among(&ids));
            }
        }
        search
    }

    pub fn run(&self) -> Found {
        let mut edits = Vec::new();
        if self.question != Question::Vacuity {
            edits.extend(self.find_bounds());
            edits.extend(self.find_priority());
            if edits.is_empty() || !self.is_brief {
                edits.extend(self.find_addition());
            }
        }
        edits.extend(self.find_removal());
        let is_removal = |it: &Proposal| matches!(it.kind, ProposalKind::Removal { .. });
        edits.sort_by_key(|it| (is_removal(it), it.party));
        Found {
            edits,
            was_stopped: self.judge.is_stopped(),
        }
    }

    fn narrow(&self, set: Requirements) -> Requirements {
        set.restrict(|id| !self.outsiders.contains(id))
    }

    fn revise(&self, revision: &Revision) -> Result<Requirements, Objection> {
        if self.judge.is_stopped() {
            return Err(Objection::Undecided);
        }
        self.judge
            .set
            .revise(revision)
            .map_err(|_| Objection::Undecided)
    }

    fn examine_nearby(&self, set: Requirements, questions: &[Question]) -> Result<(), Objection> {
        self.judge
            .examine(&self.narrow(set), questions, &self.tolerated_nearby)
    }

    /// Whether the cause is gone from the surroundings of an edited set.
    fn clears_nearby(&self, set: Option<Requirements>) -> bool {
        set.is_some_and(|set| self.examine_nearby(set, &[self.question]).is_ok())
    }

    /// The proof about the whole set: the cause is gone, no conflict is new, and nothing has become
    /// vacuous.
    fn prove(&self, revision: &Revision) -> Result<(), Objection> {
        // Fewer requirements allow more runs, so a removal makes nothing vacuous.
        let vacuity = Some(Question::Vacuity).filter(|_| revision.removals.is_empty());
        let questions = vacuity
            .into_iter()
            .chain([self.question, Question::Conflicts]);
        let questions = questions.unique().collect_vec();
        self.judge
            .examine(&self.revise(revision)?, &questions, &self.tolerated)
    }

    /// The requirements that each finding has.
    fn list_common(&self) -> Vec<RequirementId> {
        let is_in_all = |id: &RequirementId| {
            let has = |finding: &&Finding| finding.involved().iter().any(|it| it.index == *id);
            self.findings.iter().all(has)
        };
        self.cause.indices().into_iter().filter(is_in_all).collect()
    }

    /// Who sets these signals. Where no output is declared, an input is a signal that a trigger of
    /// the cause reads and that is not fought over.
    fn find_party(&self, signals: &[SignalId]) -> Party {
        let is_input = |&id: &SignalId| {
            if self.judge.set.has_outputs() {
                return self.spec.is_input(id);
            }
            let reads = |requirement: RequirementId| {
                let triggers = self.spec.requirements[requirement].body.triggers();
                self.spec
                    .expressions
                    .present_signals(triggers)
                    .contains(&id)
            };
            !self.cause.signals.contains(&self.spec.signals[id].name)
                && self.cause.indices().into_iter().any(reads)
        };
        if signals.iter().all(is_input) {
            Party::Environment
        } else {
            Party::Controller
        }
    }

    /// Who has to keep a requirement.
    fn find_keeper(&self, id: RequirementId) -> Party {
        if self.spec.is_assumed(id) {
            return Party::Environment;
        }
        let expressions = &self.spec.expressions;
        let responses = self.spec.requirements[id].body.responses(expressions);
        self.find_party(&expressions.present_signals(responses))
    }
}
