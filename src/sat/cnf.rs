//! Tseitin gates over an incremental solver.

use rustc_hash::{FxHashMap, FxHashSet};

use super::batsat::Batsat;
use super::varisat::{Checked, Varisat};
use super::{Answer, Backend, BackendAnswer, Context, Literal, Propagator, Solver};
use crate::control::{Interrupt, Stop};
use crate::logic::{Gates, signed};

/// What a query costs in units of work, beside its variables. Like the other costs, it was fitted
/// to profiles so that a unit is about a microsecond.
const QUERY_COST: u64 = 4;
/// A query costs a unit for each this many variables, which it assigns and its caller then reads.
const VARIABLES_PER_UNIT: u64 = 8;
/// Adding clauses costs a unit for each this many literals.
const LITERALS_PER_UNIT: u64 = 8;

/// Clauses in a solver. Gates are folded and hashed, so a formula is encoded once however often it
/// is built.
pub struct Cnf {
    backend: Box<dyn Backend>,
    interrupt: Interrupt,
    gates: FxHashMap<(Literal, Literal), Literal>,
    /// The latest satisfying assignment, with a place for every variable.
    model: Vec<bool>,
    /// A place for every literal, all false between uses.
    marks: Vec<bool>,
    /// Since it was last asked for.
    work: u64,
    /// Of the clauses that were added in that time.
    literals: u64,
}

impl Gates for Cnf {
    type Wire = Literal;

    fn constant(&self, truth: bool) -> Literal {
        signed(Literal::TRUE, truth)
    }

    fn and(&mut self, left: Literal, right: Literal) -> Literal {
        let key = (left.min(right), left.max(right));
        if let Some(known) = self
            .fold(left, right)
            .or_else(|| self.gates.get(&key).copied())
        {
            return known;
        }
        let gate = self.new_variable();
        self.backend.add_clause(&[!gate, left]);
        self.backend.add_clause(&[!gate, right]);
        self.backend.add_clause(&[gate, !left, !right]);
        self.gates.insert(key, gate);
        gate
    }
}

impl Cnf {
    pub fn new(context: &Context) -> Cnf {
        let mut backend: Box<dyn Backend> = match context.solver {
            Solver::Varisat => Box::<Varisat>::default(),
            Solver::Batsat => Box::new(Batsat::new(context.interrupt.clone())),
            Solver::VarisatChecked => Box::<Checked>::default(),
        };
        backend.add_clause(&[Literal::TRUE]);
        Cnf {
            backend,
            interrupt: context.interrupt.clone(),
            gates: FxHashMap::default(),
            model: vec![true],
            marks: vec![false; 2],
            work: 0,
            literals: 0,
        }
    }

    pub fn new_variable(&mut self) -> Literal {
        self.model.push(false);
        self.marks.extend([false; 2]);
        Literal::new(self.model.len() - 1)
    }

    pub fn variable_count(&self) -> usize {
        self.model.len()
    }

    /// An estimate of the work done since the last call, from the size and the number of queries.
    pub fn take_work(&mut self) -> u64 {
        std::mem::take(&mut self.work) + std::mem::take(&mut self.literals) / LITERALS_PER_UNIT
    }

    pub fn add_clause(&mut self, clause: &[Literal]) {
        if !clause.contains(&Literal::TRUE) {
            self.literals += clause.len() as u64;
            self.backend.add_clause(clause);
        }
    }

    /// One variable for a conjunction of any width. Unlike a gate, it is not hashed.
    pub fn define_conjunction(&mut self, parts: &[Literal]) -> Literal {
        let all = self.new_variable();
        for &part in parts {
            self.add_clause(&[!all, part]);
        }
        let converse: Vec<Literal> = parts.iter().map(|&part| !part).chain([all]).collect();
        self.add_clause(&converse);
        all
    }

    /// One variable for an if-then-else. Unlike a gate, it is not hashed.
    pub fn define_choice(
        &mut self,
        condition: Literal,
        then: Literal,
        otherwise: Literal,
    ) -> Literal {
        let chosen = self.new_variable();
        for (taken, branch) in [(condition, then), (!condition, otherwise)] {
            self.add_clause(&[!taken, !branch, chosen]);
            self.add_clause(&[!taken, branch, !chosen]);
        }
        chosen
    }

    /// The value in the latest satisfying assignment.
    pub fn value(&self, literal: Literal) -> bool {
        self.model[literal.variable()] == literal.is_positive()
    }

    /// Solves under assumptions, which may be constant or repeated.
    pub fn solve(&mut self, assumptions: &[Literal]) -> Result<Answer, Stop> {
        self.solve_modulo(None, assumptions)
    }

    /// The same with a theory, which needs [`Solver::Batsat`].
    pub fn solve_modulo(
        &mut self,
        theory: Option<&mut dyn Propagator>,
        assumptions: &[Literal],
    ) -> Result<Answer, Stop> {
        self.interrupt.check()?;
        self.work +=
            QUERY_COST + (self.model.len() + assumptions.len()) as u64 / VARIABLES_PER_UNIT;
        if let Some(position) = assumptions
            .iter()
            .position(|&literal| literal == Literal::FALSE)
        {
            return Ok(Answer::Unsat(vec![position]));
        }
        let mut positions = self.distinct_positions(assumptions);
        let literals: Vec<Literal> = positions.iter().map(|&at| assumptions[at]).collect();
        let answer = match theory {
            None => self.backend.solve(&literals, &mut self.model)?,
            Some(theory) => self
                .backend
                .solve_modulo(theory, &literals, &mut self.model)?,
        };
        let BackendAnswer::Unsat(variables) = answer else {
            return Ok(Answer::Sat);
        };
        let blamed: FxHashSet<usize> = variables.into_iter().collect();
        positions.retain(|&at| blamed.contains(&assumptions[at].variable()));
        Ok(Answer::Unsat(positions))
    }

    pub fn is_satisfiable(&mut self, assumptions: &[Literal]) -> Result<bool, Stop> {
        Ok(self.solve(assumptions)?.is_sat())
    }

    /// Where each assumption other than `true` first occurs.
    fn distinct_positions(&mut self, assumptions: &[Literal]) -> Vec<usize> {
        let mut positions = Vec::with_capacity(assumptions.len());
        for (position, &literal) in assumptions.iter().enumerate() {
            if literal != Literal::TRUE && !self.marks[literal.0 as usize] {
                self.marks[literal.0 as usize] = true;
                positions.push(position);
            }
        }
        for &position in &positions {
            self.marks[assumptions[position].0 as usize] = false;
        }
        positions
    }
}
