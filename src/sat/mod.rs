//! A small solver trait, its back ends, and clauses built as gates.

mod batsat;
mod cnf;

mod varisat;

use std::ops::Not;

pub use cnf::Cnf;

use crate::control::{Interrupt, Stop};
use crate::linear::Reasoning;

/// A variable or its negation. Variable 0 is always true.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Literal(u32);

impl Literal {
    pub const TRUE: Literal = Literal(0);
    pub const FALSE: Literal = Literal(1);

    fn new(variable: usize) -> Literal {
        Literal((variable as u32) << 1)
    }

    pub fn variable(self) -> usize {
        (self.0 >> 1) as usize
    }

    pub fn is_positive(self) -> bool {
        self.0 & 1 == 0
    }
}

impl Not for Literal {
    type Output = Literal;

    fn not(self) -> Literal {
        Literal(self.0 ^ 1)
    }
}

/// The answer to a query under assumptions.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Answer {
    Sat,
    /// With a core: the positions, in order, of some assumptions that cannot hold together.
    Unsat(Vec<usize>),
}

impl Answer {
    pub fn is_sat(&self) -> bool {
        *self == Answer::Sat
    }

    /// The same answer, as if the first `count` assumptions had been clauses.
    pub fn without_first(self, count: usize) -> Answer {
        match self {
            Answer::Sat => Answer::Sat,
            Answer::Unsat(core) => Answer::Unsat(
                core.iter()
                    .filter_map(|position| position.checked_sub(count))
                    .collect(),
            ),
        }
    }
}

/// A theory that follows the SAT solver's search, and cuts it short where the literals so far are
/// contradictory: DPLL(T).
pub trait Propagator {
    /// Takes the literals that have become true since the last call. If all so far cannot hold
    /// together, it returns at least two of them that cannot.
    fn assume(
        &mut self,
        literals: &mut dyn Iterator<Item = Literal>,
    ) -> Result<Option<Vec<Literal>>, Stop>;

    /// Every variable has a value, and the last call found no conflict.
    fn accept(&mut self);

    /// The solver is about to make a decision.
    fn push_level(&mut self);

    /// Forgets the literals of the latest decisions.
    fn pop_levels(&mut self, count: usize);
}

/// What a back end answers.
enum BackendAnswer {
    Sat,
    /// With the variables of some assumptions that cannot hold together.
    Unsat(Vec<usize>),
}

/// An incremental SAT solver.
trait Backend {
    fn add_clause(&mut self, clause: &[Literal]);

    /// If the answer is `Sat`, `model` is given the value of each variable up to its length.
    fn solve(&mut self, assumptions: &[Literal], model: &mut [bool])
    -> Result<BackendAnswer, Stop>;

    /// The same, with a theory. It must be the same one on every call.
    fn solve_modulo(
        &mut self,
        _theory: &mut dyn Propagator,
        _assumptions: &[Literal],
        _model: &mut [bool],
    ) -> Result<BackendAnswer, Stop> {
        unreachable!("only batsat has hooks for a theory")
    }
}

/// A SAT solver.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Solver {
    /// varisat, which finishes each query that it starts.
    #[default]
    Varisat,
    /// batsat, which can be interrupted within a query.
    Batsat,
    /// varisat, with the proof of every unsatisfiable answer checked. Slow.
    VarisatChecked,
}

/// Which solver to use, when to stop, and what it knows of arithmetic.
#[derive(Clone, Debug, Default)]
pub struct Context {
    pub solver: Solver,
    pub interrupt: Interrupt,
    pub reasoning: Reasoning,
}

impl Context {
    /// The same, but each lemma of arithmetic is checked before an answer rests on it.
    pub fn checking_lemmas(&self) -> Context {
        let reasoning = match &self.reasoning {
            Reasoning::Search => Reasoning::Record(Default::default()),
            checked => checked.clone(),
        };
        Context {
            reasoning,
            ..self.clone()
        }
    }
}
