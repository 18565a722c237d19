//! Linear arithmetic over exact rationals, with no solver: terms, constraints, the operations that
//! are not linear, quantifier elimination, and the lemmas that certificates carry.

mod constraint;
mod definition;
mod lemma;
mod projection;
mod term;

pub use constraint::{Constraint, Strictness, keep_tightest};
pub use definition::{Definition, Operation};
pub use lemma::{Lemma, LemmaIndex, LemmaLog, Reasoning};
pub use projection::{cast_shadow, project, solve_for};
pub use term::{Linear, Values, Var, add_row_multiple};
