//! From one state and inputs that no outputs answer, to a cube of such.
//!
//! The cube starts with the bits of the counterexample and no constraint. While some position in it
//! has an answer, that answer is tried on the counterexample, and the reason why it fails there
//! joins the cube. So each constraint is one that some answer has shown to be needed. An
//! unsatisfiable core then drops what it can.

use itertools::Itertools;

use super::{GameSolver, skolem};
use crate::control::Stop;
use crate::linear::{Constraint, Var, keep_tightest, project};
use crate::logic::{Gates, Lit};
use crate::model::game::{Case, Cube, Evaluation, Owner, Position};
use crate::sat::{Answer, Literal};
use crate::spec::Number;

/// After this many answers, the numbers are fixed to their values. Reasons that take so many only
/// creep towards a limit, as with a product.
const MOST_ANSWERS: usize = 200;

impl GameSolver<'_> {
    /// A cube around the counterexample in which all outputs keep the assumptions, and violate a
    /// guarantee, lead to a losing state or make `excused` true.
    pub(super) fn generalise(
        &mut self,
        counterexample: &Position,
        excused: Lit,
    ) -> Result<Cube, Stop> {
        let pinned = self
            .arena
            .pin(counterexample, &[Owner::State, Owner::Environment]);
        let mut cube = Cube {
            bits: pinned.bits.clone(),
            constraints: Vec::new(),
        };
        cube.bits
            .retain(|&(bit, truth)| truth || !self.arena.is_selector(bit));
        let is_excused = self.arena.graph.and(self.arena.assumed, excused);
        let hard = [
            self.responses.is_answered,
            !self.responses.encoder.encode(&self.arena, is_excused),
        ];

        let mut answers = Vec::new();
        loop {
            let encoder = &mut self.responses.encoder;
            let literals = encoder.encode_cube(&self.arena, &cube);
            if let Answer::Unsat(core) = encoder
                .solver
                .solve(&[&hard[..], &literals].concat())?
                .without_first(hard.len())
            {
                cube = select_literals(&cube, &core);
                break;
            }
            let answered = encoder.read_position(&self.arena);
            let case = self.generalise_response(&answered, excused);
            let mut reason = self.explain_failure(counterexample, &case, excused, &cube);
            if answers.len() >= MOST_ANSWERS
                || reason.iter().all(|it| it.holds_in(&answered.numbers))
            {
                reason = pinned
                    .constraints
                    .iter()
                    .filter(|it| !it.holds_in(&answered.numbers))
                    .cloned()
                    .collect();
                assert!(!reason.is_empty(), "the counterexample has no answer");
            }
            cube.constraints = keep_tightest(cube.constraints.into_iter().chain(reason));
            answers.push(answered);
        }
        self.minimise(&cube, &hard, &answers)
    }

    /// Drops literals one by one. Selectors go only where a core lets them, which costs no query.
    /// Nor does a constraint that alone keeps out one of the `answers`.
    fn minimise(
        &mut self,
        cube: &Cube,
        hard: &[Literal],
        answers: &[Position],
    ) -> Result<Cube, Stop> {
        let encoder = &mut self.responses.encoder;
        let literals = encoder.encode_cube(&self.arena, cube);
        let is_spared = |at: usize| {
            cube.bits
                .get(at)
                .is_some_and(|&(bit, _)| self.arena.is_selector(bit) || bit == self.arena.started)
        };
        let mut kept = (0..literals.len()).collect_vec();
        for dropped in (0..literals.len()).rev().filter(|&at| !is_spared(at)) {
            let Ok(place) = kept.binary_search(&dropped) else {
                continue;
            };
            let mut rest = kept.clone();
            rest.remove(place);
            let wider = select_literals(cube, &rest);
            if answers.iter().any(|answer| wider.contains(answer)) {
                continue;
            }
            let query = hard
                .iter()
                .copied()
                .chain(rest.iter().map(|&at| literals[at]))
                .collect_vec();
            if let Answer::Unsat(core) = encoder.solver.solve(&query)?.without_first(hard.len()) {
                kept = core.into_iter().map(|at| rest[at]).collect();
            }
        }
        Ok(select_literals(cube, &kept))
    }

    /// Constraints on the state and the inputs that hold of the counterexample, and under which,
    /// with its bits, a case fails. Of several reasons, it is one that adds least to the `cube`.
    fn explain_failure(
        &self,
        counterexample: &Position,
        case: &Case,
        excused: Lit,
        cube: &Cube,
    ) -> Vec<Constraint> {
        let arena = &self.arena;
        let position = arena.apply_case(case, counterexample);
        let mut equations = Vec::new();
        for var in arena.vars_of(Owner::Controller) {
            let term = arena.term_in_case(case, var);
            if var.is_integer() && !term.is_integral() {
                equations.push(Constraint::at_least(&term, &var.into()));
                equations.push(Constraint::greater(
                    &var.into(),
                    &term.plus(&Number::MINUS_ONE),
                ));
            } else {
                equations.extend(Constraint::equal(&var.into(), &term));
            }
        }

        let is_output = |var: Var| arena.var_owner(var) == Owner::Controller;
        let explain = |gates: &[Lit]| {
            let mut implicant = arena.find_implicant(gates, &position);
            if !implicant.variables().any(is_output) {
                return implicant.constraints;
            }
            implicant.constraints.extend_from_slice(&equations);
            let is_derived_output = |var| is_output(var) && arena.is_derived(var);
            let constraints = skolem::linearise(
                arena,
                &implicant,
                &position,
                Owner::Controller,
                is_derived_output,
            );
            project(constraints, &position.numbers, is_output)
        };
        let mut evaluation = Evaluation::new(&position);
        if !evaluation.holds(arena, arena.in_range) {
            return explain(&[arena.in_range]);
        }
        let mut reasons = Vec::new();
        if evaluation.holds(arena, excused) {
            reasons.push(explain(&[excused]));
        } else {
            for guarantee in &arena.guarantees {
                if guarantee.counts_in(&position) && !evaluation.holds(arena, guarantee.holds) {
                    reasons.push(explain(&[guarantee.holds]));
                }
            }
            for losing in &self.losing {
                if losing.after.iter().all(|&it| evaluation.holds(arena, it)) {
                    reasons.push(explain(&losing.after));
                }
            }
        }
        let is_new = |it: &&Constraint| !cube.constraints.iter().any(|known| known.implies(it));
        let reason = reasons
            .into_iter()
            .min_by_key(|reason| reason.iter().filter(is_new).count());
        [reason.unwrap_or_default(), explain(&[arena.assumed])].concat()
    }
}

/// The literals at some positions, which count the bits and then the constraints.
fn select_literals(cube: &Cube, positions: &[usize]) -> Cube {
    let (bits, constraints) =
        positions.split_at(positions.partition_point(|&at| at < cube.bits.len()));
    Cube {
        bits: bits.iter().map(|&at| cube.bits[at]).collect(),
        constraints: constraints
            .iter()
            .map(|&at| cube.constraints[at - cube.bits.len()].clone())
            .collect(),
    }
}
