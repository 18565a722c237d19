//! batsat, which can be interrupted within a query, and has hooks for a theory.

use std::cell::OnceCell;
use std::rc::Rc;

use batsat::{Callbacks, Lit, Solver, SolverInterface, SolverOpts, Theory, TheoryArg, lbool};

use super::{Backend, BackendAnswer, Literal, Propagator};
use crate::control::{Interrupt, Stop};
use crate::logic::signed;

struct StopRequests {
    interrupt: Interrupt,
    /// Why the theory has given up on this query, if it has.
    of_theory: Rc<OnceCell<Stop>>,
}

impl Callbacks for StopRequests {
    fn stop(&self) -> bool {
        self.of_theory.get().is_some() || self.interrupt.is_triggered()
    }
}

pub struct Batsat {
    solver: Solver<StopRequests>,
    buffer: Vec<Lit>,
    /// How much of the trail the theory has seen: at each decision, and now.
    seen: Vec<usize>,
}

fn convert(literal: Literal) -> Lit {
    let variable = batsat::Var::unsafe_from_idx(literal.variable() as u32);
    Lit::new(variable, literal.is_positive())
}

impl Batsat {
    pub fn new(interrupt: Interrupt) -> Self {
        let requests = StopRequests {
            interrupt,
            of_theory: Rc::default(),
        };
        Batsat {
            solver: Solver::new(SolverOpts::default(), requests),
            buffer: Vec::new(),
            seen: vec![0],
        }
    }

    fn fill_buffer(&mut self, literals: &[Literal]) {
        self.buffer.clear();
        for &literal in literals {
            self.solver.var_of_int(literal.variable() as u32);
            self.buffer.push(convert(literal));
        }
    }

    fn read_answer(&self, answer: lbool, model: &mut [bool]) -> Result<BackendAnswer, Stop> {
        if answer == lbool::TRUE {
            for (value, found) in model.iter_mut().zip(self.solver.get_model()) {
                *value = *found == lbool::TRUE;
            }
            Ok(BackendAnswer::Sat)
        } else if answer == lbool::FALSE {
            let core = self.solver.unsat_core().iter();
            Ok(BackendAnswer::Unsat(
                core.map(|literal| literal.var().idx() as usize).collect(),
            ))
        } else {
            Err(Stop::Interrupted)
        }
    }
}

impl Backend for Batsat {
    fn add_clause(&mut self, clause: &[Literal]) {
        self.fill_buffer(clause);
        self.solver.add_clause_reuse(&mut self.buffer);
    }

    fn solve(
        &mut self,
        assumptions: &[Literal],
        model: &mut [bool],
    ) -> Result<BackendAnswer, Stop> {
        self.fill_buffer(assumptions);
        let answer = self.solver.solve_limited(&self.buffer);
        self.read_answer(answer, model)
    }

    fn solve_modulo(
        &mut self,
        theory: &mut dyn Propagator,
        assumptions: &[Literal],
        model: &mut [bool],
    ) -> Result<BackendAnswer, Stop> {
        // An atom that is in no clause must be decided too, since that is how a split is made.
        self.solver.var_of_int(model.len() as u32 - 1);
        self.fill_buffer(assumptions);
        let stop = Rc::<OnceCell<Stop>>::default();
        self.solver.cb_mut().of_theory = stop.clone();
        let mut hooks = Hooks {
            theory,
            seen: &mut self.seen,
            stop: &stop,
        };
        let answer = self.solver.solve_limited_th(&mut hooks, &self.buffer);
        match stop.get() {
            Some(stop) => Err(stop.clone()),
            None => self.read_answer(answer, model),
        }
    }
}

/// A propagator as batsat wants it.
struct Hooks<'a> {
    theory: &'a mut dyn Propagator,
    seen: &'a mut Vec<usize>,
    stop: &'a OnceCell<Stop>,
}

impl Theory for Hooks<'_> {
    fn partial_check(&mut self, search: &mut TheoryArg<'_>) {
        let seen = self.seen.last_mut().expect("level 0 is never popped");
        let trail = search.model();
        let mut new = trail[std::mem::replace(seen, trail.len())..]
            .iter()
            .map(|lit| signed(Literal::new(lit.var().idx() as usize), lit.sign()));
        match self.theory.assume(&mut new) {
            Ok(None) => {}
            Ok(Some(conflict)) => {
                let clause: Vec<Lit> = conflict.into_iter().map(|it| convert(!it)).collect();
                search.raise_conflict(&clause, false);
            }
            Err(stop) => drop(self.stop.set(stop)),
        }
    }

    fn final_check(&mut self, search: &mut TheoryArg<'_>) {
        self.partial_check(search);
        if search.is_ok() && self.stop.get().is_none() {
            self.theory.accept();
        }
    }

    fn create_level(&mut self) {
        self.seen.push(self.seen[self.seen.len() - 1]);
        self.theory.push_level();
    }

    fn pop_levels(&mut self, count: usize) {
        self.seen.truncate(self.seen.len() - count);
        self.theory.pop_levels(count);
    }

    fn n_levels(&self) -> usize {
        self.seen.len() - 1
    }

    fn explain_propagation(&mut self, _: Lit) -> &[Lit] {
        unreachable!("a propagator only raises conflicts")
    }
}
