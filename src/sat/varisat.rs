//! varisat, plain and with its proof checker.

use indexmap::IndexSet;
use varisat::{CnfFormula, ExtendFormula, Lit, Solver};

use super::{Backend, BackendAnswer, Literal};
use crate::control::Stop;

fn convert(literal: &Literal) -> Lit {
    Lit::from_index(literal.variable(), literal.is_positive())
}

#[derive(Default)]
pub struct Varisat {
    solver: Solver<'static>,
    buffer: Vec<Lit>,
    /// The negation of each assumption that has failed alone. They follow from the clauses.
    ///
    /// When an assumption is false at level 0, varisat 0.2.2 leaves its variable marked as being in
    /// the core. If it then frees the variable and gives the index to another, the mark ends a
    /// later analysis early, and that core lacks assumptions. It frees no variable that is assumed,
    /// so these are assumed in every query.
    refutations: IndexSet<Lit>,
}

impl Varisat {
    fn fill_buffer(&mut self, literals: &[Literal]) {
        self.buffer.clear();
        self.buffer.extend(literals.iter().map(convert));
    }
}

impl Backend for Varisat {
    fn add_clause(&mut self, clause: &[Literal]) {
        self.fill_buffer(clause);
        self.solver.add_clause(&self.buffer);
    }

    fn solve(
        &mut self,
        assumptions: &[Literal],
        model: &mut [bool],
    ) -> Result<BackendAnswer, Stop> {
        self.fill_buffer(assumptions);
        self.buffer.extend(&self.refutations);
        self.solver.assume(&self.buffer);
        if !self
            .solver
            .solve()
            .expect("only writing or checking a proof can fail")
        {
            let core = self.solver.failed_core().unwrap_or_default();
            if let &[refuted] = core {
                self.refutations.insert(!refuted);
            }
            return Ok(BackendAnswer::Unsat(
                core.iter().map(|literal| literal.index()).collect(),
            ));
        }
        for literal in self.solver.model().unwrap_or_default() {
            model[literal.index()] = literal.is_positive();
        }
        Ok(BackendAnswer::Sat)
    }
}

/// varisat's checker is not reliable across incremental calls, so each unsatisfiable query is
/// solved again as one formula.
#[derive(Default)]
pub struct Checked {
    inner: Varisat,
    clauses: CnfFormula,
}

impl Backend for Checked {
    fn add_clause(&mut self, clause: &[Literal]) {
        self.inner.add_clause(clause);
        self.clauses.add_clause(&self.inner.buffer);
    }

    fn solve(
        &mut self,
        assumptions: &[Literal],
        model: &mut [bool],
    ) -> Result<BackendAnswer, Stop> {
        let answer = self.inner.solve(assumptions, model)?;
        if let BackendAnswer::Unsat(core) = &answer {
            let mut checking = Solver::new();
            checking.enable_self_checking();
            checking.add_formula(&self.clauses);
            for literal in assumptions
                .iter()
                .filter(|literal| core.contains(&literal.variable()))
            {
                checking.add_clause(&[convert(literal)]);
            }
            let satisfiable = checking
                .solve()
                .expect("varisat's proof checker accepts its proof");
            assert!(!satisfiable, "an answer of varisat has no proof");
        }
        Ok(answer)
    }
}
