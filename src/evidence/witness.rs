//! Traces that the interpreter has replayed against the whole set.

use itertools::Itertools;

use super::find_conflict;
use crate::control::Stop;
use crate::model::{Background, Goal, MachineId, Model};
use crate::monitor::{Interpreter, Run};
use crate::sat::Context;
use crate::spec::{RequirementId, SparseTrace, Trace};

/// Which outcome a set must show as soon as it is certain.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, serde::Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Outcome {
    /// A trace from which every continuation is a violation must already be one.
    #[default]
    Error,
    /// A trace from which every continuation succeeds must already have succeeded.
    Success,
}

/// A trace that shows an rt-inconsistency. The only way to get one is to have it replayed.
#[derive(Clone, Debug)]
pub struct Witness {
    trace: SparseTrace,
    requirements: Vec<RequirementId>,
    outcome: Outcome,
}

/// An interpreter of some requirements that has read the whole trace.
pub fn replay<'a>(
    model: &Model<'a>,
    members: impl IntoIterator<Item = RequirementId>,
    trace: &Trace,
) -> Interpreter<'a> {
    let mut interpreter = Interpreter::new(model.spec, model.monitors, members);
    for (letter, ticks) in trace.segments() {
        interpreter.hold(letter, *ticks);
    }
    interpreter
}

impl Witness {
    /// Confirms that a trace violates nothing, and that some of the `suspects`, which are in order,
    /// then allow no letter.
    pub fn confirm_dead_end(
        model: &Model<'_>,
        trace: &Trace,
        suspects: &[RequirementId],
        context: &Context,
    ) -> Result<Option<Witness>, Stop> {
        let interpreter = replay(model, model.monitors.indices(), trace);
        Witness::confirm_replayed(model, &interpreter, trace.into(), suspects, context)
    }

    /// The same, without replaying the requirements that the background vouches for.
    pub fn confirm_locally(
        model: &Model<'_>,
        background: &Background,
        trace: SparseTrace,
        suspects: &[RequirementId],
        context: &Context,
    ) -> Result<Option<Witness>, Stop> {
        let affected = background
            .list_affected(model, &trace)
            .into_iter()
            .merge(suspects.iter().copied());
        let interpreter = background.replay(model, affected.dedup(), &trace);
        Witness::confirm_replayed(model, &interpreter, trace, suspects, context)
    }

    fn confirm_replayed(
        model: &Model<'_>,
        interpreter: &Interpreter<'_>,
        trace: SparseTrace,
        suspects: &[RequirementId],
        context: &Context,
    ) -> Result<Option<Witness>, Stop> {
        if interpreter.is_violated() {
            return Ok(None);
        }
        let conflict = find_conflict(model, interpreter, suspects, context)?;
        Ok(conflict.map(|requirements| Witness {
            trace,
            requirements,
            outcome: Outcome::Error,
        }))
    }

    /// Confirms that after a trace every letter leads to success, though some requirements are not
    /// there yet.
    pub fn confirm_foregone_success(model: &Model<'_>, trace: &Trace) -> Option<Witness> {
        let interpreter = replay(model, model.monitors.indices(), trace);
        let mut requirements = Vec::new();
        for run in interpreter.runs() {
            let monitor = &model.monitors[run.requirement].monitor;
            let guards = monitor.success_guards?;
            if run.violated_at.is_some() || !monitor.holds(guards.succeeds_next, &run.state) {
                return None;
            }
            if !monitor.holds(guards.success, &run.state) {
                requirements.push(run.requirement);
            }
        }
        (!requirements.is_empty()).then_some(Witness {
            trace: trace.into(),
            requirements,
            outcome: Outcome::Success,
        })
    }

    pub fn trace(&self) -> &SparseTrace {
        &self.trace
    }

    /// The conflict, or the requirements whose success is still to come.
    pub fn requirements(&self) -> &[RequirementId] {
        &self.requirements
    }

    /// Those of its requirements that are not invariants.
    pub fn stateful_requirements(&self, model: &Model<'_>) -> Vec<RequirementId> {
        self.requirements
            .iter()
            .copied()
            .filter(|&id| !model.is_invariant(id))
            .collect()
    }

    pub fn outcome(&self) -> Outcome {
        self.outcome
    }
}

/// Whether a trace exercises or violates the one requirement that a goal names, and violates no
/// other. It is replayed for each requirement that the background does not vouch for.
pub fn achieves_goal(
    model: &Model<'_>,
    background: &Background,
    trace: &SparseTrace,
    goal: &Goal,
) -> bool {
    let subject = goal
        .subject()
        .and_then(|machine| model.requirement_of(machine));
    let affected = background
        .list_affected(model, trace)
        .into_iter()
        .merge(subject)
        .dedup();
    let interpreter = background.replay(model, affected, trace);
    let is_as_intended = |run: &Run| match *goal {
        Goal::Violate(subject) if subject == MachineId::from(run.requirement) => {
            run.violated_at.is_some()
        }
        Goal::Exercise(subject, event) if subject == MachineId::from(run.requirement) => {
            let has_happened = run
                .events
                .iter()
                .any(|(known, first)| *known == event && first.is_some());
            run.violated_at.is_none() && has_happened
        }
        _ => run.violated_at.is_none(),
    };
    interpreter.runs().iter().all(is_as_intended)
}
