//! Witnesses and certificates, and the checkers of both. Nothing here searches.

mod certificate;
mod dead_end;
mod elimination;
mod fault;
pub mod game;
mod residual;
mod safety;
mod saved;
mod skolem;
mod state_set;
mod verify;
mod witness;

pub use certificate::{
    Certificate, DeadEndFreedom, EliminationStep, InductiveInvariant, LinearInvariant, SafetyProof,
    StateSet, StatesAt,
};
pub use dead_end::find_conflict;
pub use elimination::{EliminationQuery, Invariants};
pub use fault::{Fault, InvalidProof, ProofError, ProofPart};
pub use residual::Residual;
pub use safety::{includes_all, verify_safety};
pub use saved::{OpenError, fingerprint, is_about_realizability};
pub use skolem::{FixedLetter, PartialLetter, Shift, SkolemCase};
pub use verify::{Arithmetic, Verified, recheck_certificate, verify_certificate};
pub use witness::{Outcome, Witness, achieves_goal, replay};
