//! The explicit engine: the product of the monitors, state by state and with no bound on depth.
//!
//! It shares the monitors and the choice of values with the SAT engines, and nothing else.
//! Conditions are evaluated in exact arithmetic, and letters are taken by classes: those that move
//! every monitor alike are one decision diagram.

mod cells;
mod classes;
mod ctl;
mod forward;
mod game;
mod path;
mod product;
mod search;

pub use ctl::{CtlAnswer, check_ctl};
pub use forward::ExplicitSearch;
pub use game::is_realizable;
pub use product::{Setup, StateLimit};
pub use search::Search;
