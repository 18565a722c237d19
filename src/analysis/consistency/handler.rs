//! Decides the candidates of a work list, during one pass.

use std::ops::ControlFlow;

use itertools::Itertools;

use super::direct::{DirectSearches, Effort};
use super::worklist::{Pass, WorkList};
use crate::control::{Budget, Defect, Limit, Stop, luby};
use crate::engine::mus::{Candidate, CandidateHandler};
use crate::engine::{Engines, Reachability, Wanted};
use crate::evidence::Witness;
use crate::logic::SetFamily;
use crate::model::{GuardId, Region, Role};
use crate::spec::{RequirementId, SparseTrace};

/// After each this much work on one candidate, the direct searches get their share.
const SLICE: Budget = Budget::new(10_000);

/// What the engines make of a candidate.
enum Decision {
    Decided(Reachability<SparseTrace>),
    /// Its budget ran out.
    Undecided,
    /// Every engine has met a limit.
    Abandoned(Limit),
    /// A direct search has ended the pass meanwhile.
    Superseded,
}

pub struct Handler<'pass, 'a> {
    list: &'pass mut WorkList<'a>,
    pass: Pass<'pass>,
    engines: Engines<'pass>,
    /// The stateful requirements of each of the list's witnesses.
    found: SetFamily<RequirementId>,
    /// Until a conflict is known, any will do.
    wanted: Wanted,
    /// How many candidates have been put off in this pass.
    deferrals: u32,
    /// The last work on the latest candidate. The direct searches get their share if another
    /// follows.
    unshared_work: u64,
    /// `None` once the component is known to have a conflict.
    direct: Option<DirectSearches<'pass>>,
}

impl<'pass, 'a> Handler<'pass, 'a> {
    pub fn new(list: &'pass mut WorkList<'a>, pass: Pass<'pass>) -> Self {
        let mut found = SetFamily::default();
        for witness in &list.witnesses {
            found.insert(witness.stateful_requirements(list.analysis.model));
        }
        let mut engines = list.analysis.engines(pass.context);
        for proof in &list.proofs {
            engines.keep_proof(proof);
        }
        let is_first = pass.width.is_none() && pass.known.is_empty() && !list.has_conflict;
        let wanted = if is_first {
            Wanted::AnyDeadEnd
        } else {
            Wanted::Goal
        };
        let direct = (!list.has_conflict).then(|| {
            let machines = list.enumerator.residual.machines_of(list.component);
            DirectSearches::new(&engines, &machines)
        });
        Handler {
            list,
            pass,
            engines,
            found,
            wanted,
            deferrals: 0,
            unshared_work: 0,
            direct,
        }
    }

    /// Some of the guards, one for each requirement of a conflict that is already known.
    pub fn find_known_conflict(&self, guards: &[GuardId]) -> Option<Vec<GuardId>> {
        let model = self.list.analysis.model;
        let owner = |&guard: &GuardId| model.requirement_of(model.guards[guard].machine);
        let owners = guards.iter().filter_map(owner).collect_vec();
        let conflict = self
            .found
            .find_subset(&owners)
            .or_else(|| self.pass.known.find_subset(&owners))?;
        let guard_of = |&member: &RequirementId| {
            guards
                .iter()
                .copied()
                .find(|guard| owner(guard) == Some(member))
        };
        conflict.iter().map(guard_of).collect()
    }

    fn add_witness(&mut self, witness: Witness) -> ControlFlow<()> {
        self.found
            .insert(witness.stateful_requirements(self.list.analysis.model));
        self.list.witnesses.push(witness);
        self.note_conflict();
        if self.list.witnesses.len() < self.pass.wanted {
            ControlFlow::Continue(())
        } else {
            ControlFlow::Break(())
        }
    }

    fn note_conflict(&mut self) {
        self.list.has_conflict = true;
        self.direct = None;
    }

    /// Asks whether the whole set can reach a `region`, which is the part of a candidate that
    /// matters.
    fn decide(&mut self, candidate: &Candidate, region: &Region) -> Result<Decision, Stop> {
        // Candidates that are put off tend to be alike, and one success shows the way for the rest.
        let mut budget = self.pass.budget.times(luby(self.deferrals + 1));
        if let Some(proof) = self.engines.find_quick_proof(&region.guards, &mut budget) {
            return Ok(Decision::Decided(Reachability::Unreachable(proof)));
        }
        let visible = self
            .list
            .analysis
            .model
            .machines_of(&candidate.clone().into());
        let mut search = self
            .engines
            .start_search(&region.clone().into(), &visible, self.wanted);
        while budget.check().is_ok() {
            let mut slice = SLICE;
            let answer = self.engines.resume_search(&mut search, &mut slice);
            let work = slice.spent_since(SLICE);
            match answer {
                Err(Stop::OutOfBudget) => budget.spend(work),
                Err(Stop::Limit(limit)) => return Ok(Decision::Abandoned(limit)),
                answer => {
                    self.unshared_work += work;
                    return answer.map(Decision::Decided);
                }
            }
            if self.share_work(work, Effort::Depth)?.is_break() {
                return Ok(Decision::Superseded);
            }
        }
        Ok(Decision::Undecided)
    }

    /// The witness that a trace is of a conflict among some `suspects`, or else of any that is
    /// wanted.
    fn confirm(
        &self,
        trace: &SparseTrace,
        suspects: &[RequirementId],
    ) -> Result<Option<Witness>, Stop> {
        let witness = self.confirm_among(trace, suspects)?;
        if witness.is_some() || self.wanted == Wanted::Goal {
            return Ok(witness);
        }
        self.confirm_any(trace)
    }

    /// The witness that a trace is of any conflict.
    fn confirm_any(&self, trace: &SparseTrace) -> Result<Option<Witness>, Stop> {
        self.confirm_among(trace, &self.list.analysis.all_requirements())
    }

    fn confirm_among(
        &self,
        trace: &SparseTrace,
        suspects: &[RequirementId],
    ) -> Result<Option<Witness>, Stop> {
        let analysis = self.list.analysis;
        let background = analysis.concretiser.background()?;
        Witness::confirm_locally(
            analysis.model,
            background,
            trace.clone(),
            suspects,
            self.pass.context,
        )
    }

    /// Lets the direct searches go on, and says whether the pass should.
    fn share_work(&mut self, work: u64, effort: Effort) -> Result<ControlFlow<()>, Stop> {
        let Some(direct) = &mut self.direct else {
            return Ok(ControlFlow::Continue(()));
        };
        match direct.advance(&mut self.engines, work, effort)? {
            None => {}
            Some(Reachability::Unreachable(proof)) => {
                self.list.settle(proof);
                return Ok(ControlFlow::Break(()));
            }
            Some(Reachability::Reachable(_)) if self.wanted == Wanted::Goal => self.note_conflict(),
            Some(Reachability::Reachable(trace)) => {
                if let Some(witness) = self.confirm_any(&trace)? {
                    return Ok(self.add_witness(witness));
                }
            }
        }
        Ok(ControlFlow::Continue(()))
    }
}

impl CandidateHandler for Handler<'_, '_> {
    fn find_excluded(&self, active: &[GuardId]) -> Option<Vec<GuardId>> {
        let handled = self.list.handled.find_subset(active).map(<[_]>::to_vec);
        handled.or_else(|| self.find_known_conflict(active))
    }

    fn list_excluded_regions(&self) -> &[Region] {
        &self.list.handled_regions
    }

    fn handle(&mut self, candidate: Candidate) -> Result<ControlFlow<()>, Stop> {
        let work = std::mem::take(&mut self.unshared_work);
        if self.share_work(work, Effort::Breadth)?.is_break() {
            return Ok(ControlFlow::Break(()));
        }
        let model = self.list.analysis.model;
        // The guard of an invariant always holds.
        let mut region = candidate.clone();
        region
            .guards
            .retain(|&guard| model.guard_role(guard) != Role::Invariant);
        match self.decide(&candidate, &region)? {
            Decision::Decided(Reachability::Reachable(trace)) => {
                let suspects = model.requirements_of_guards(&candidate.guards);
                match self.confirm(&trace, &suspects) {
                    Err(Stop::Limit(limit)) => self.list.abandoned.push((candidate, limit.into())),
                    confirmed => {
                        return Ok(self.add_witness(confirmed?.ok_or(Defect::TraceDoesNotReplay)?));
                    }
                }
            }
            Decision::Decided(Reachability::Unreachable(proof)) => {
                if let [goal] = proof.goals()
                    && let Some(needed) = goal.as_region()
                {
                    region = needed;
                }
                self.list.proofs.push(proof);
            }
            Decision::Undecided => {
                self.list.deferred.push(candidate);
                self.deferrals += 1;
            }
            Decision::Abandoned(limit) => self.list.abandoned.push((candidate, limit.into())),
            Decision::Superseded => return Ok(ControlFlow::Break(())),
        }
        if region.past.is_empty() {
            self.list.handled.insert(region.guards);
        } else {
            self.list.handled_regions.push(region);
        }
        Ok(ControlFlow::Continue(()))
    }

    fn account_for(&mut self, work: u64) -> Result<ControlFlow<()>, Stop> {
        self.share_work(work, Effort::Breadth)
    }
}
