//! One question about one model: bounded search, induction with leaps, completion, explicit CTL.

mod bounded;
mod completion;
pub mod explicit;
mod induction;
mod plan;
mod repair;

pub use bounded::Unrolling;
pub use completion::{Completer, Stuck};
pub use induction::{Effort, Lessons, Question, Reach};
pub use plan::Plan;
