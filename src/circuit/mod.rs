//! Monitors and numbers as and-inverter graphs, and their encodings for a solver.

mod arithmetic;
mod encoder;
mod letters;
mod model;
mod sequential;
mod timed;
mod timed_solver;
mod word;

pub use encoder::{Encoder, Oracle};
pub use letters::{Assignment, Input, Letters};
pub use model::{DutyId, Goal, MachineId, Model, Role, SituationId};
pub use sequential::Registers;
pub use timed::{Atom, Fact, Steps, Timed};
pub use timed_solver::TimedSolver;
pub use word::ripple;
