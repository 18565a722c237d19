//! Decides a goal for the whole set, while looking at as little of it as possible.
//!
//! A goal that a few machines cannot reach is out of reach for all. If they can, their plan is completed
//! for the others. Where that fails, the machines to blame join the few, and the question is put again.
//! The few grow each time, so this ends.

use super::Analysis;
use crate::circuit::{Goal, MachineId};
use crate::engine::{Effort, Plan, Question, Reach, Stuck};
use crate::evidence::Refutation;
use crate::sat::{Context, Interrupted};
use crate::spec::Trace;

pub enum Decision {
    /// By a trace that has not been replayed yet.
    Reached(Trace),
    Refuted(Refutation),
    Undecided,
}

impl Analysis<'_> {
    pub(super) fn question<'a>(
        &'a self,
        goal: &'a Goal,
        machines: &'a [MachineId],
        effort: Effort,
        context: &'a Context,
    ) -> Question<'a> {
        Question { model: self.model, machines, goal, steps: self.settings.steps, effort, context }
    }

    /// Starts from the given machines, which include those of the goal.
    pub(super) fn decide(
        &self,
        goal: &Goal,
        mut machines: Vec<MachineId>,
        effort: Effort,
        context: &Context,
    ) -> Result<Decision, Interrupted> {
        loop {
            let plan = match self.question(goal, &machines, effort, context).decide()? {
                Reach::Reached(plan) => plan,
                Reach::Refuted(refutation) => return Ok(Decision::Refuted(refutation)),
                Reach::Undecided => return Ok(Decision::Undecided),
            };
            match self.complete(&plan, goal, context)? {
                Ok(trace) => return Ok(Decision::Reached(trace)),
                Err(blamed) => machines = self.grown(&machines, &blamed),
            }
        }
    }

    /// A trace for the whole set that follows the plan, or the machines that stand in its way.
    pub(super) fn complete(
        &self,
        plan: &Plan,
        goal: &Goal,
        context: &Context,
    ) -> Result<Result<Trace, Vec<MachineId>>, Interrupted> {
        let mut walk = self.completer.walk(context)?;
        match walk.follow(plan).and_then(|()| walk.finish(goal)) {
            Ok(()) => Ok(Ok(walk.trace)),
            Err(Stuck::On(blamed)) => Ok(Err(blamed)),
            Err(Stuck::Interrupted) => Err(Interrupted),
        }
    }

    pub(super) fn grown(&self, machines: &[MachineId], blamed: &[MachineId]) -> Vec<MachineId> {
        let grown = self.model.with_memory(machines.iter().chain(blamed).copied());
        assert!(grown.len() > machines.len(), "a plan suits the machines that it was made for");
        grown
    }
}
