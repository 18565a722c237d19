//! What each kind of finding has to tell, as data. The words for it are in `story`.

use std::sync::Arc;

use super::{Demand, RequirementRef};
use crate::analysis::{self, Explained, Part, realizability};
use crate::evidence::{InvalidProof, Outcome};
use crate::spec::{SignalId, Spec, Value};

/// What a finding says. Ticks are counted from 0.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum Details {
    /// The trace violates nothing, and every way of going on violates something.
    Conflict(Conflict),
    /// After the trace, success is certain although it has not been reached.
    #[non_exhaustive]
    ForegoneSuccess {
        /// The tick after the trace, on which every requirement succeeds whatever happens.
        tick: u64,
        /// Of the requirements that have not succeeded before it.
        roles: Vec<Role>,
    },
    /// No run that violates nothing exercises a requirement.
    #[non_exhaustive]
    Vacuous {
        /// The vacuous one.
        requirement: RequirementRef,
        /// A minimal set of others that make it so.
        causes: Vec<RequirementRef>,
        /// Of an automaton, the names of the locations that no such run reaches.
        unreached: Vec<String>,
    },
    /// Every run that violates a requirement violates another too.
    #[non_exhaustive]
    Redundant {
        /// The redundant one.
        requirement: RequirementRef,
        /// A minimal set of others that imply it.
        causes: Vec<RequirementRef>,
        /// The causes that the report finds redundant too. Only one may be deleted at a time.
        also_redundant: Vec<RequirementRef>,
    },
    /// A recorded trace violates a requirement.
    #[non_exhaustive]
    Violation {
        /// The violated one.
        requirement: RequirementRef,
        /// The tick of its first violation.
        tick: u64,
        /// What it asked of that tick.
        demand: Demand,
    },
    /// A recorded trace violates nothing, and cannot go on.
    #[non_exhaustive]
    DeadEnd {
        /// The tick after the trace.
        tick: u64,
        /// A minimal set of requirements that no values on that tick satisfy.
        requirements: Vec<RequirementRef>,
    },
    /// A CTL formula does not hold. The trace, if there is one, shows it.
    #[non_exhaustive]
    CtlCounterexample {
        /// The formula, on one line.
        formula: String,
        /// The ticks of the trace from this one on repeat for ever.
        loops_from: Option<u64>,
    },
    /// A CTL formula holds, and the trace shows it.
    #[non_exhaustive]
    CtlExample {
        /// The formula, on one line.
        formula: String,
        /// The ticks of the trace from this one on repeat for ever.
        loops_from: Option<u64>,
    },
    /// A certificate proves nothing about these requirements.
    #[non_exhaustive]
    InvalidCertificate {
        /// What the caller called it.
        name: String,
        /// Its first fault.
        reason: InvalidProof,
    },
    /// The trace exercises a requirement and violates nothing, so it is not vacuous.
    #[non_exhaustive]
    Exercised {
        /// The exercised one.
        requirement: RequirementRef,
    },
    /// The last tick of the trace violates a requirement and no other, so it is not redundant.
    #[non_exhaustive]
    Needed {
        /// The violated one.
        requirement: RequirementRef,
    },
    /// A sentence can be exercised, but no run that violates nothing meets its whole premise.
    #[non_exhaustive]
    Untriggered {
        /// The sentence.
        requirement: RequirementRef,
        /// A minimal set of others that make it so.
        causes: Vec<RequirementRef>,
    },
    /// A test scenario has to hold, but every run that follows it violates something.
    #[non_exhaustive]
    BlockedScenario {
        /// Its name and its place.
        scenario: RequirementRef,
        /// The first step that no run gets through, counted from 1.
        step: usize,
        /// A minimal set of requirements that make it so.
        causes: Vec<RequirementRef>,
    },
    /// A test scenario is forbidden to hold, but some run follows it and violates nothing.
    #[non_exhaustive]
    AllowedScenario {
        /// Its name and its place.
        scenario: RequirementRef,
    },
    /// The environment can force a violation of one of some guarantees.
    Unrealizable(Core),
}

/// Guarantees that no controller can keep, and a play that shows it.
///
/// The trace of its finding violates no assumption, and its last tick has inputs that no outputs
/// answer. It says nothing of the other guarantees. There is no trace if it would have too many
/// changes, or from the explicit engine.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Core {
    /// In the order of the set.
    pub guarantees: Vec<RequirementRef>,
    /// The assumptions that bear on them, all of which the environment keeps.
    pub assumptions: Vec<RequirementRef>,
    /// False if the search was stopped before each of them was shown to be needed.
    pub is_minimal: bool,
    /// The last tick of the trace.
    pub tick: Option<u64>,
    /// The share of each guarantee in the ticks before that.
    pub roles: Vec<Role>,
    /// A minimal set of requirements that no outputs satisfy on that tick.
    pub blocked: Vec<RequirementRef>,
    /// A few other choices of the controller, which the strategy defeats as it does all.
    pub alternatives: Vec<Alternative>,
}

/// What would have come of other outputs than those of a trace.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Alternative {
    /// The tick of the choice.
    pub tick: u64,
    /// The name and the value of each output that differs, as text.
    pub outputs: Vec<(String, String)>,
    /// The tick on which the play would then have ended.
    pub end: u64,
    /// What no outputs would have satisfied on that tick.
    pub blocked: Vec<RequirementRef>,
}

/// A dead end, and the requirements that meet in it.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Conflict {
    /// The tick after the trace, on which no values will do.
    pub tick: u64,
    /// The point of no return: after this many ticks of the trace, a violation is unavoidable. It
    /// is at most `tick`, and is the earliest that a short proof was found for.
    pub unavoidable_after: u64,
    /// One for each requirement of the conflict, in the order of the set.
    pub roles: Vec<Role>,
    /// For each requirement of the conflict that a chain of delays leads up to, that chain.
    pub delay_sums: Vec<DelaySum>,
    /// Always empty: no conflict rests on an assumed range of numbers.
    pub assumed_signals: Vec<String>,
}

/// Delays that follow one another with no gap, and end with that of one requirement of a conflict.
pub type DelaySum = analysis::DelaySum<RequirementRef>;

/// One term of a [`DelaySum`].
pub type Delay = analysis::Delay<RequirementRef>;

/// One requirement's share in a witness.
#[derive(Clone, Debug)]
pub struct Role {
    requirement: RequirementRef,
    pub(crate) part: Part,
}

impl Role {
    fn each(spec: &Arc<Spec>, parts: Vec<Part>) -> Vec<Role> {
        let cast = |part: Part| Role {
            requirement: RequirementRef::new(spec, part.requirement),
            part,
        };
        parts.into_iter().map(cast).collect()
    }

    /// The requirement.
    pub fn requirement(&self) -> &RequirementRef {
        &self.requirement
    }

    /// Whether it asks the same of every tick, whatever came before.
    pub fn is_invariant(&self) -> bool {
        self.part.is_invariant
    }

    /// The tick that set off what it is in the middle of when the trace ends, if one did.
    pub fn triggered_at(&self) -> Option<u64> {
        self.part.trigger.map(|(tick, _)| tick)
    }

    /// What it asks of the tick after the trace.
    pub fn demand(&self) -> Demand {
        Demand::new(&self.requirement.spec, &self.part.demand)
    }
}

impl Details {
    pub(crate) fn of_witness(spec: &Arc<Spec>, explained: Explained) -> Details {
        let tick = explained.witness.trace().ticks();
        let roles = Role::each(spec, explained.parts);
        if explained.witness.outcome() == Outcome::Success {
            return Details::ForegoneSuccess { tick, roles };
        }

        Details::Conflict(Conflict {
            tick,
            unavoidable_after: explained.unavoidable_after,
            roles,
            delay_sums: explained
                .sums
                .into_iter()
                .map(|sum| sum.map(|id| RequirementRef::new(spec, id)))
                .collect(),
            assumed_signals: Vec::new(),
        })
    }

    pub(super) fn of_core(spec: &Arc<Spec>, found: realizability::Core) -> Details {
        let mut core = Core {
            guarantees: RequirementRef::each(spec, &found.guarantees),
            assumptions: RequirementRef::each(spec, &found.assumptions),
            is_minimal: found.is_minimal,
            tick: None,
            roles: Vec::new(),
            blocked: Vec::new(),
            alternatives: Vec::new(),
        };
        if let Some(play) = found.play {
            let show = |(signal, value): &(SignalId, Value)| {
                (
                    spec.signals[*signal].name.clone(),
                    value.readable(&spec.signals[*signal].sort),
                )
            };
            let resolve = |it: &realizability::Alternative| Alternative {
                tick: it.tick,
                outputs: it.outputs.iter().map(show).collect(),
                end: it.end,
                blocked: RequirementRef::each(spec, &it.blocked),
            };
            core.tick = Some(play.trace.ticks() - 1);
            core.alternatives = play.alternatives.iter().map(resolve).collect();
            core.blocked = RequirementRef::each(spec, &play.blocked);
            core.roles = Role::each(spec, play.parts);
        }
        Details::Unrealizable(core)
    }

    /// The one requirement that it is about, if it is about one.
    pub(super) fn subject(&self) -> Option<&RequirementRef> {
        match self {
            Details::Vacuous { requirement, .. }
            | Details::Untriggered { requirement, .. }
            | Details::BlockedScenario {
                scenario: requirement,
                ..
            }
            | Details::AllowedScenario {
                scenario: requirement,
            }
            | Details::Redundant { requirement, .. }
            | Details::Violation { requirement, .. }
            | Details::Exercised { requirement }
            | Details::Needed { requirement } => Some(requirement),
            _ => None,
        }
    }

    /// The requirements that act together: a conflict, or the causes of what the subject is.
    pub(super) fn members(&self) -> Vec<&RequirementRef> {
        match self {
            Details::Vacuous { causes, .. }
            | Details::Untriggered { causes, .. }
            | Details::BlockedScenario { causes, .. }
            | Details::Redundant { causes, .. } => causes.iter().collect(),
            Details::DeadEnd { requirements, .. } => requirements.iter().collect(),
            Details::Unrealizable(core) => core.guarantees.iter().collect(),
            _ => self.roles().iter().map(Role::requirement).collect(),
        }
    }

    /// Empty, unless it has a witness.
    pub(crate) fn roles(&self) -> &[Role] {
        match self {
            Details::Conflict(Conflict { roles, .. })
            | Details::Unrealizable(Core { roles, .. })
            | Details::ForegoneSuccess { roles, .. } => roles,
            _ => &[],
        }
    }

    /// The roles of the requirements that are not invariants.
    pub(super) fn stateful_roles(&self) -> impl Iterator<Item = &Role> {
        self.roles().iter().filter(|role| !role.is_invariant())
    }

    pub(super) fn as_conflict(&self) -> Option<&Conflict> {
        match self {
            Details::Conflict(conflict) => Some(conflict),
            _ => None,
        }
    }
}
