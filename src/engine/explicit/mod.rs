//! The explicit engine: the product of the monitors, state by state and with no bound on depth.
//!
//! It shares the monitors and the choice of values with the SAT engines, and nothing else. Conditions
//! are evaluated in exact arithmetic, and letters are taken by classes: those that move every monitor
//! alike are one decision diagram.

mod classes;
mod ctl;
mod path;
mod product;
mod search;

pub use ctl::check_ctl;
pub use path::Path;
pub use product::{Errors, Product, StateLimit};

use crate::sat::Interrupted;

/// Why an exploration stopped short.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Halt {
    Interrupted,
    /// It met a limit, which this names.
    Limit(String),
}

impl Halt {
    pub fn reason(self) -> String {
        match self {
            Halt::Interrupted => "the search was stopped before it had finished".to_owned(),
            Halt::Limit(reason) => format!("the explicit engine gave up: {reason}"),
        }
    }
}

impl From<Interrupted> for Halt {
    fn from(_: Interrupted) -> Self {
        Halt::Interrupted
    }
}
