//! One question about one model.
//!
//! | Module | Question |
//! |---|---|
//! | `mus` | Which state guards have obligations that no letter meets? |
//! | `ic3`, `zones`, `bmc` | Can these few machines reach a goal? |
//! | `linear` | The same, where they remember numbers |
//! | `explicit` | The same, and CTL, by enumerating states |
//! | `concretise` | Can all other machines go along with their trace? |
//! | `localisation` | Can the whole set reach a goal? It asks the questions above in turn. |
//! | `portfolio`, `choice` | The same, with several engines taking turns |

mod bmc;
mod choice;
mod concretise;
pub mod explicit;
mod forward;
pub mod game;
mod ic3;
mod linear;
mod localisation;
pub mod mus;
mod portfolio;
mod reuse;
mod search;
mod trace;
mod zones;

pub use bmc::Unrolling;
pub use choice::{Engine, Engines, GoalSearch};
pub use concretise::{Concretisation, Concretiser, Wanted};
pub use forward::ForwardSearch;
pub use ic3::Ic3;
pub use portfolio::Resumable;
pub use trace::AbstractTrace;

use crate::evidence::SafetyProof;
use crate::model::{Goal, MachineId, Model, Steps};
use crate::sat::Context;

/// Whether some machines can reach a goal, with the rest of the model left out.
#[derive(Clone, Copy)]
pub struct Query<'a, 'question> {
    pub model: &'a Model<'a>,
    /// In order. They include those of the goal.
    pub machines: &'question [MachineId],
    pub goal: &'question Goal,
    pub steps: Steps,
    pub context: &'a Context,
}

/// The answer to a question of reachability, with its evidence. Neither has been checked yet.
pub enum Reachability<Trace> {
    Reachable(Trace),
    /// Its goal may have only those state guards that it needs.
    Unreachable(SafetyProof),
}

impl<Trace> Reachability<Trace> {
    fn into_proof(self) -> Option<SafetyProof> {
        match self {
            Reachability::Reachable(_) => None,
            Reachability::Unreachable(proof) => Some(proof),
        }
    }
}
