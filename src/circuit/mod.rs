//! Letters as an and-inverter graph over bits and the atoms of arithmetic, and its encoding for a
//! solver.

mod arithmetic;
mod assignment;
mod comparisons;
mod domain;
mod encoder;
mod letters;
mod oracle;
mod quantities;
mod translation;
mod word;

pub use assignment::Assignment;
pub use comparisons::Comparisons;
pub use domain::{Code, Constraint, Domains, Encoding, Spacing};
pub use encoder::Encoder;
pub use letters::{Input, Letters};
pub use oracle::Oracle;
pub use quantities::{Meaning, Quantities};
pub use word::{ripple_add, unsigned_at_least};
