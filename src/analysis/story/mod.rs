//! What a reader needs to understand a witness: who was triggered when, and who demands what.

mod chain;
mod demand;
mod simplify;
mod timeline;

use itertools::Itertools;

pub use chain::{Delay, DelaySum};
pub use demand::{Demand, Timing};
pub use timeline::{Onset, Phase};

use super::Analysis;
use super::Stories;
use crate::control::Budget;
use crate::engine::{Ic3, Reachability};
use crate::evidence::{Outcome, Witness, replay};
use crate::model::{Goal, MachineId, Model};
use crate::spec::{RequirementId, Ticks, Trace};
use chain::ChainFinder;
use timeline::Timeline;

/// How many earlier ticks are tried as the point of no return. A story seldom has more triggers.
const NO_RETURN_TRIES: usize = 4;
/// For each of them. The answer only improves a story, so it is not worth a wait.
const NO_RETURN_BUDGET: Budget = Budget::new(30_000);

pub struct Explained {
    pub witness: Witness,
    /// One for each of the witness's requirements.
    pub parts: Vec<Part>,
    /// For those of the parts that come at the end of a chain of delays.
    pub sums: Vec<DelaySum>,
    /// After this many ticks of the witness, no continuation is free of violations.
    pub unavoidable_after: Ticks,
}

/// One requirement's share in a witness.
#[derive(Clone, Debug)]
pub struct Part {
    pub requirement: RequirementId,
    pub is_invariant: bool,
    /// Each with the tick on which it starts.
    pub phases: Vec<(Ticks, Phase)>,
    /// The tick that set off what the requirement is in the middle of, and how.
    pub trigger: Option<(Ticks, Onset)>,
    /// What it asks of the tick after the witness.
    pub demand: Demand,
}

impl Part {
    /// Follows a requirement through a trace that does not violate it.
    pub(super) fn follow(model: &Model<'_>, requirement: RequirementId, trace: &Trace) -> Part {
        let timeline = Timeline::follow(model, requirement, trace);
        Part {
            requirement,
            is_invariant: model.is_invariant(requirement),
            phases: timeline.phases(),
            trigger: timeline
                .find_trigger()
                .map(|tick| (tick, timeline.onset_at(tick))),
            demand: timeline.final_demand(),
        }
    }
}

/// Simplifies a witness, and works out each requirement's part in it.
pub fn explain(analysis: &Analysis<'_>, witness: &Witness) -> Explained {
    let model = analysis.model;
    let is_told = witness.outcome() == Outcome::Error && analysis.settings.stories == Stories::Tell;
    let simpler = if is_told {
        simplify::simplify_witness(analysis, witness)
    } else {
        None
    };
    let witness = simpler.unwrap_or_else(|| witness.clone());

    let trace = witness.trace().expand();
    let requirements = witness.requirements().iter();
    let parts = requirements
        .map(|&it| Part::follow(model, it, &trace))
        .collect_vec();
    let sums = if is_told {
        ChainFinder::new(model, &trace).find_sums(&parts)
    } else {
        Vec::new()
    };
    let unavoidable_after = if is_told {
        find_point_of_no_return(analysis, &trace, &parts)
    } else {
        witness.trace().ticks()
    };

    Explained {
        witness,
        parts,
        sums,
        unavoidable_after,
    }
}

/// Steps back from trigger to trigger, for as long as the trace is doomed from there.
fn find_point_of_no_return(analysis: &Analysis<'_>, trace: &Trace, parts: &[Part]) -> Ticks {
    let end = trace.ticks();
    let after_triggers = parts.iter().filter_map(|part| Some(part.trigger?.0 + 1));
    let lengths = after_triggers
        .chain([0])
        .filter(|&ticks| ticks < end)
        .sorted()
        .rev()
        .dedup();
    lengths
        .take(NO_RETURN_TRIES)
        .take_while(|&ticks| is_unavoidable_after(analysis, trace, parts, ticks))
        .last()
        .unwrap_or(end)
}

/// Whether a short proof shows that, after a prefix of the witness, the conflict's requirements
/// cannot all get past the dead end's tick.
fn is_unavoidable_after(
    analysis: &Analysis<'_>,
    trace: &Trace,
    parts: &[Part],
    ticks: Ticks,
) -> bool {
    let requirements = parts.iter().map(|part| part.requirement);
    let interpreter = replay(analysis.model, requirements.clone(), &trace.prefix(ticks));
    let start = interpreter
        .runs()
        .iter()
        .map(|run| run.state.clone())
        .collect();
    let machines = requirements.map(MachineId::from).collect_vec();
    let goal = Goal::Survive(trace.ticks() + 1 - ticks);
    let mut budget = NO_RETURN_BUDGET;
    matches!(
        Ic3::from_states(analysis.query(&goal, &machines), start).resume(&mut budget),
        Ok(Reachability::Unreachable(_))
    )
}
