//! The proof that a set has no dead end.
//!
//! The claim is that in every reachable state some letter meets all active obligations. The proof
//! has two halves.
//!
//! *Safety proofs* show that some state guards never hold together. Each is an inductive invariant
//! of a few machines, given by clauses or by its states.
//!
//! The rest is a Skolem function for the letter, in all other states. Pure literals are fixed,
//! which harms no obligation. Each *elimination step* then removes one obligation: a letter that
//! meets the other active obligations, or that letter under one of a few *cases*, meets this one
//! too. What is left at the end is met by one letter all at once. Read backwards, the steps build a
//! letter for any reachable state.
//!
//! The numbers that delays hold are part of the state, and no case may set them. So the last
//! letter is only for obligations that do not read them, and a safety proof may be of a region.
//!
//! A set of states may also show that its machines have no dead end at all. A component of the
//! obligations that lies within those machines then needs no Skolem function.

use std::sync::Arc;

use super::{FixedLetter, PartialLetter, SkolemCase};
use crate::model::symbolic::{Bound, Control};
use crate::model::{Fact, Goal, MachineId, ObligationId, StateCube};
use crate::spec::Ticks;

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Certificate {
    /// No trace is doomed before it is in error.
    Error(DeadEndFreedom),
    /// No trace is sure of success before it is in success.
    Success(SafetyProof),
}

/// Shows that every reachable state allows some letter.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct DeadEndFreedom {
    /// Each has a [`Goal::Guards`].
    pub invariants: Vec<InductiveInvariant>,
    /// Each goal is a [`Goal::Guards`] or a [`Goal::DeadEnd`].
    pub state_sets: Vec<StateSet>,
    /// Each has a [`Goal::Guards`] or a [`Goal::Region`].
    pub linear_invariants: Vec<LinearInvariant>,
    pub pure_literals: PartialLetter,
    /// Meets all that is active on the first tick, in each component that reads a `prev`. The
    /// obligations that are active on no other tick need no step then.
    pub first_letter: Option<FixedLetter>,
    pub steps: Vec<EliminationStep>,
    /// Meets all obligations that no step removes.
    pub last_letter: FixedLetter,
}

/// Removes one obligation, given those that later steps or the last letter take care of.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct EliminationStep {
    pub obligation: ObligationId,
    pub cases: Vec<SkolemCase>,
}

/// Shows that a goal is out of reach even with only some of the machines watching.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum SafetyProof {
    Clauses(InductiveInvariant),
    /// With one goal.
    States(StateSet),
    Linear(LinearInvariant),
}

/// An inductive invariant, as IC3 finds it.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct InductiveInvariant {
    pub goal: Goal,
    /// In order.
    pub machines: Vec<MachineId>,
    /// No reachable state has all the facts of any one of these.
    pub blocked_cubes: Vec<Vec<Fact>>,
}

/// An inductive invariant that speaks of the numbers that delays hold.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct LinearInvariant {
    pub goal: Goal,
    /// In order.
    pub machines: Vec<MachineId>,
    /// No reachable state is in any of these.
    pub blocked_cubes: Vec<StateCube>,
}

/// An inductive invariant, as a forward search finds it: states that include the initial one, that
/// no tick leads out of, and that meet none of the goals.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct StateSet {
    pub goals: Vec<Goal>,
    /// In order.
    pub machines: Vec<MachineId>,
    pub states: Arc<[StatesAt]>,
}

/// The clock values that go with one control state.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct StatesAt {
    pub control: Control,
    /// Each is a conjunction.
    pub zones: Vec<Vec<Bound>>,
    /// Each has a value for every clock, which is its ceiling at most.
    pub points: Vec<Box<[Ticks]>>,
}

impl StatesAt {
    pub fn none(control: Control) -> StatesAt {
        StatesAt {
            control,
            zones: Vec::new(),
            points: Vec::new(),
        }
    }
}

impl SafetyProof {
    pub fn goals(&self) -> &[Goal] {
        match self {
            SafetyProof::Clauses(invariant) => std::slice::from_ref(&invariant.goal),
            SafetyProof::States(set) => &set.goals,
            SafetyProof::Linear(invariant) => std::slice::from_ref(&invariant.goal),
        }
    }

    pub fn machines(&self) -> &[MachineId] {
        match self {
            SafetyProof::Clauses(invariant) => &invariant.machines,
            SafetyProof::States(set) => &set.machines,
            SafetyProof::Linear(invariant) => &invariant.machines,
        }
    }
}

impl DeadEndFreedom {
    /// States that several proofs share are kept once.
    pub fn add_safety_proof(&mut self, proof: SafetyProof) {
        match proof {
            SafetyProof::Clauses(invariant) => self.invariants.push(invariant),
            SafetyProof::Linear(invariant) => self.linear_invariants.push(invariant),
            SafetyProof::States(set) => match self
                .state_sets
                .iter_mut()
                .rfind(|known| Arc::ptr_eq(&known.states, &set.states))
            {
                Some(known) => known.goals.extend(set.goals),
                None => self.state_sets.push(set),
            },
        }
    }
}
