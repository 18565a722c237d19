//! The candidates of one component, and what became of each.

use std::ops::ControlFlow;

use itertools::Itertools;

use super::handler::Handler;
use crate::analysis::{Analysis, FIRST_BUDGET, Undecided};
use crate::control::{Budget, Stop};
use crate::engine::mus::{Candidate, CandidateHandler, Enumerator, Scope, SkolemFunction};
use crate::evidence::{DeadEndFreedom, Invariants, SafetyProof, Witness};
use crate::logic::SetFamily;
use crate::model::{GuardId, ObligationId, Region, Role};
use crate::sat::Context;
use crate::spec::RequirementId;

/// The terms of one pass over a work list.
#[derive(Clone, Copy)]
pub struct Pass<'a> {
    /// The stateful requirements of the conflicts found so far. Anything wider is of no interest.
    pub known: &'a SetFamily<RequirementId>,
    /// The most stateful requirements in a candidate.
    pub width: Option<usize>,
    /// How many witnesses are enough.
    pub wanted: usize,
    /// For each candidate.
    pub budget: Budget,
    pub context: &'a Context,
}

impl<'a> Pass<'a> {
    /// A first pass over candidates of any width.
    pub fn for_one_witness(known: &'a SetFamily<RequirementId>, context: &'a Context) -> Self {
        Pass {
            known,
            width: None,
            wanted: 1,
            budget: FIRST_BUDGET,
            context,
        }
    }
}

/// How far the enumeration of all of a component's candidates has got.
enum Progress {
    /// It has not run to its end, for this reason or because enough witnesses were found.
    Open(Option<Stop>),
    /// Every candidate has been handled.
    Closed(SkolemFunction),
    /// A search of its states has shown that there is no dead end, so no candidate matters.
    Settled,
}

pub struct WorkList<'a> {
    pub(super) analysis: &'a Analysis<'a>,
    pub(super) enumerator: &'a Enumerator<'a>,
    pub(super) component: &'a [ObligationId],
    progress: Progress,
    /// The candidates that are unreachable, or in one of the lists below, if guards are all they
    /// have.
    pub(super) handled: SetFamily<GuardId>,
    /// The other such candidates.
    pub(super) handled_regions: Vec<Region>,
    pub(super) proofs: Vec<SafetyProof>,
    /// Those whose budget ran out.
    pub(super) deferred: Vec<Candidate>,
    /// Those that no engine can decide, each with the reason.
    pub(super) abandoned: Vec<(Candidate, Stop)>,

    pub witnesses: Vec<Witness>,
    /// Whether it has ever had a witness.
    pub(super) has_conflict: bool,
}

impl<'a> WorkList<'a> {
    pub fn new(
        analysis: &'a Analysis<'a>,
        enumerator: &'a Enumerator<'a>,
        component: &'a [ObligationId],
    ) -> Self {
        WorkList {
            analysis,
            enumerator,
            component,
            progress: Progress::Open(None),
            handled: SetFamily::default(),
            proofs: Vec::new(),
            deferred: Vec::new(),
            abandoned: Vec::new(),
            handled_regions: Vec::new(),
            witnesses: Vec::new(),
            has_conflict: false,
        }
    }

    /// Whether no candidate is left to be found.
    pub fn is_closed(&self) -> bool {
        !matches!(self.progress, Progress::Open(_))
    }

    pub fn has_deferred(&self) -> bool {
        !self.deferred.is_empty()
    }

    pub fn count_deferred(&self) -> usize {
        self.deferred.len()
    }

    /// Whether some deferred candidate is within the width of a pass.
    pub fn has_deferred_within(&self, pass: Pass<'_>) -> bool {
        self.deferred
            .iter()
            .any(|candidate| self.is_within(candidate, pass))
    }

    fn is_within(&self, candidate: &Candidate, pass: Pass<'_>) -> bool {
        let model = self.analysis.model;
        let stateful = candidate
            .guards
            .iter()
            .filter(|&&guard| model.guard_role(guard) == Role::Stateful);
        let machines = stateful.map(|&guard| model.guards[guard].machine).dedup();
        pass.width.is_none_or(|width| machines.count() <= width)
    }

    /// Handles candidates until there are no more, or enough witnesses, or the work is stopped.
    pub fn enumerate(&mut self, pass: Pass<'_>) {
        let WorkList {
            enumerator,
            component,
            ..
        } = *self;
        let scope = Scope {
            invariants: Invariants::Given,
            width: pass.width,
        };
        let ending = enumerator.enumerate(
            component,
            scope,
            &mut Handler::new(self, pass),
            pass.context,
        );
        self.progress = match ending {
            _ if matches!(self.progress, Progress::Settled) => Progress::Settled,
            Ok(Some(function)) if pass.width.is_none() => Progress::Closed(function),
            Ok(_) => Progress::Open(None),
            Err(stop) => Progress::Open(Some(stop)),
        };
    }

    /// Puts a proof that the component has no dead end in the place of all that was known.
    pub(super) fn settle(&mut self, proof: SafetyProof) {
        self.progress = Progress::Settled;
        self.proofs = vec![proof];
        self.deferred.clear();

        self.abandoned
            .retain(|(_, stop)| matches!(stop, Stop::Defect(_)));
    }

    /// Handles the deferred candidates that are within the width of a pass again.
    pub fn retry_deferred(&mut self, pass: Pass<'_>) {
        let (within, wider): (Vec<_>, Vec<_>) = std::mem::take(&mut self.deferred)
            .into_iter()
            .partition(|candidate| self.is_within(candidate, pass));
        self.deferred = wider;
        let mut waiting = within.into_iter();
        let mut handler = Handler::new(self, pass);
        for candidate in &mut waiting {
            if handler.find_known_conflict(&candidate.guards).is_some() {
                continue;
            }
            match handler.handle(candidate.clone()) {
                Ok(ControlFlow::Continue(())) => continue,
                Ok(ControlFlow::Break(())) => drop(handler),
                Err(stop) => {
                    drop(handler);
                    // It counts as handled, so no later pass would come upon it.
                    self.abandoned.push((candidate, stop));
                }
            }
            if !matches!(self.progress, Progress::Settled) {
                self.progress = Progress::Open(None);
                self.deferred.extend(waiting);
            }
            return;
        }
    }

    pub fn list_open_questions(&self) -> Vec<Undecided> {
        let model = self.analysis.model;
        let mut open = Vec::new();

        for candidate in &self.deferred {
            open.push(Undecided::Candidate {
                requirements: model.requirements_of_guards(&candidate.guards),
            });
        }
        for (candidate, stop) in &self.abandoned {
            open.push(Undecided::Component {
                requirements: model.requirements_of_guards(&candidate.guards),
                stop: Some(stop.clone()),
            });
        }
        if let Progress::Open(stop) = &self.progress {
            let guards = self
                .component
                .iter()
                .map(|&obligation| model.obligations[obligation].guard)
                .collect_vec();
            open.push(Undecided::Component {
                requirements: model.requirements_of_guards(&guards),
                stop: stop.clone(),
            });
        }
        // An interrupt is told once for the whole check, and so sets no question apart.
        let without_interrupt = |question: &Undecided| match question.clone() {
            Undecided::Component {
                requirements,
                stop: Some(Stop::Interrupted),
            } => Undecided::Component {
                requirements,
                stop: None,
            },
            other => other,
        };
        open.into_iter().unique_by(without_interrupt).collect()
    }

    /// Adds this component's part. It is a proof only if no question is open.
    pub fn add_to_proof(self, proof: &mut DeadEndFreedom) {
        for safety in self.proofs {
            proof.add_safety_proof(safety);
        }
        if let Progress::Closed(function) = self.progress {
            if let Some(letter) = function.first_letter {
                proof.first_letter.get_or_insert_default().extend(letter);
            }
            proof.steps.extend(function.steps);
            proof.last_letter.extend(function.last_letter);
        }
    }
}
