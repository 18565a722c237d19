//! Theories on top of the SAT solver.
//!
//! Arithmetic follows the solver's search, since its conflicts are many and its tableau is worth
//! keeping. Difference logic is cheap to solve afresh, and is asked about whole models by a lazy
//! loop, which can run on top of the first.

mod arithmetic;
mod cores;
mod difference;
mod lazy;

use std::hash::Hash;
use std::ops::Not;

pub use arithmetic::{ArithmeticSolver, Logic};
pub use difference::{DifferenceLogic, Point};
pub use lazy::SmtSolver;

use crate::logic::{Aig, Lit, signed};
use crate::sat::{Cnf, Literal};

/// The positions of some constraints that cannot hold together.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct TheoryConflict(pub Vec<usize>);

/// A decision procedure for conjunctions of constraints.
pub trait Theory {
    type Constraint: Copy + Not<Output = Self::Constraint>;
    type Solution: Default;

    /// A new variable that stands for a constraint. The theory may add clauses that tie it to
    /// earlier ones, if they are true of all values.
    fn define_atom(&mut self, constraint: Self::Constraint, cnf: &mut Cnf) -> Literal;

    /// Values that meet all the constraints, if there are any.
    fn solve(&self, constraints: &[Self::Constraint]) -> Result<Self::Solution, TheoryConflict>;
}

/// Formulas as an and-inverter graph, some of whose leaves are constraints of a theory.
pub trait Formulas {
    type Atom: Copy + Eq + Hash;
    type Theory: Theory;
    /// What [`Formulas::encode_atom`] keeps for each solver.
    type Encoder;

    fn graph(&self) -> &Aig<Self::Atom>;

    /// A formula that every query assumes.
    fn axioms(&self) -> Lit;

    /// The constraint that an atom is, if it is one.
    fn as_constraint(atom: Self::Atom) -> Option<<Self::Theory as Theory>::Constraint>;

    /// A literal for an atom that is no constraint. It is asked for each atom once.
    fn encode_atom(
        &self,
        atom: Self::Atom,
        encoder: &mut Self::Encoder,
        solver: &mut ArithmeticSolver,
    ) -> Literal;

    /// How much it costs an implicant to name this atom.
    fn atom_cost(atom: Self::Atom) -> u32;

    /// The constraint that a literal states, if it is one or the negation of one.
    fn constraint(&self, lit: Lit) -> Option<<Self::Theory as Theory>::Constraint> {
        let constraint = Self::as_constraint(self.graph().leaf_at(lit)?)?;
        Some(signed(constraint, lit.is_positive()))
    }
}
