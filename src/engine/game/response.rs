//! The query for outputs that keep the guarantees and avoid the losing states.

use itertools::Itertools;

use super::{GameSolver, Losing, skolem};
use crate::control::Stop;
use crate::logic::Lit;
use crate::model::game::{Arena, Case, Evaluation, GameEncoder, Owner, Position};
use crate::sat::{Context, Literal};

/// In variables. A few more make no difference to a query.
const CLUTTER_ALLOWANCE: usize = 100;

pub struct ResponseSolver {
    pub encoder: GameEncoder,
    /// The outputs violate an assumption, or else keep the guarantees and avoid the losing states.
    pub is_answered: Literal,
    is_assumed: Literal,
    /// How many variables it had when it was set up.
    first_size: usize,
}

impl ResponseSolver {
    pub fn new(arena: &Arena, losing: &[Losing], context: &Context) -> Self {
        let mut encoder = GameEncoder::new(arena, context);
        let is_answered = encoder.solver.new_variable();
        let [is_assumed, is_kept] = [arena.assumed, arena.kept].map(|it| encoder.encode(arena, it));
        encoder
            .solver
            .add_clause(&[!is_answered, !is_assumed, is_kept]);
        let mut solver = ResponseSolver {
            encoder,
            is_answered,
            is_assumed,
            first_size: 0,
        };
        for each in losing {
            solver.add_losing(arena, each);
        }
        solver.first_size = solver.encoder.solver.variable_count();
        solver
    }

    /// Whether it pays to start afresh. Each query assigns every gate that any earlier one has had.
    pub fn is_cluttered(&self) -> bool {
        self.encoder.solver.variable_count() > self.first_size * 3 / 2 + CLUTTER_ALLOWANCE
    }

    pub fn take_work(&mut self) -> u64 {
        self.encoder.solver.take_work()
    }

    pub fn add_losing(&mut self, arena: &Arena, losing: &Losing) {
        let entered = self.encoder.encode_each(arena, &losing.after).into_iter();
        let clause = entered
            .chain([self.is_answered, self.is_assumed])
            .map(|it| !it);
        self.encoder.solver.add_clause(&clause.collect_vec());
    }

    /// Literals that fix the state and the inputs.
    pub fn pin(&mut self, arena: &Arena, position: &Position) -> Vec<Literal> {
        self.encoder.encode_cube(
            arena,
            &arena.pin(position, &[Owner::State, Owner::Environment]),
        )
    }

    /// The counterexample with outputs that answer it, if there are any. They make as many of the
    /// `wishes` true as they can, the first ones first.
    pub fn find(
        &mut self,
        arena: &Arena,
        counterexample: &Position,
        wishes: &[Lit],
    ) -> Result<Option<Position>, Stop> {
        let mut hard = self.pin(arena, counterexample);
        hard.push(self.is_answered);
        let mut soft = self.encoder.encode_each(arena, wishes);
        if !self.encoder.solver.is_satisfiable(&hard)? {
            return Ok(None);
        }
        if soft.iter().any(|&it| !self.encoder.solver.value(it)) {
            self.encoder.solver.solve_soft(&hard, &mut soft)?;
        }
        Ok(Some(self.encoder.read_position(arena)))
    }
}

impl GameSolver<'_> {
    /// A case that answers the position of a response, and mostly many more. It keeps a gate that
    /// the response has `avoided` false.
    pub(super) fn generalise_response(&self, response: &Position, avoided: Lit) -> Case {
        let arena = &self.arena;
        let mut case = Case {
            bits: arena
                .bits_of(Owner::Controller)
                .filter(|&bit| response.bits[bit])
                .collect(),
            ..Case::resting()
        };
        if arena.vars_of(Owner::Controller).next().is_none() {
            return case;
        }
        let mut evaluation = Evaluation::new(response);
        let mut gates = vec![arena.in_range];
        if evaluation.holds(arena, arena.assumed) {
            gates.extend([arena.kept, avoided]);
            for Losing { after, .. } in &self.losing {
                // The bits come first, and restrict the numbers less.
                gates.extend(after.iter().find(|&&it| !evaluation.holds(arena, it)));
            }
        } else {
            gates.push(arena.assumed);
        }
        let gates = gates.into_iter().unique().collect_vec();
        case.numbers =
            skolem::choose_outputs(arena, &arena.find_implicant(&gates, response), response);
        case
    }
}
