//! The query for outputs that keep the guarantees and avoid the losing states.

use itertools::Itertools;

use super::{GameSolver, Losing, skolem};
use crate::control::Stop;
use crate::logic::Lit;
use crate::model::game::{Arena, Case, Evaluation, GameEncoder, Owner, Position, Repair};
use crate::sat::{Context, Literal};

pub struct ResponseSolver {
    pub encoder: GameEncoder,
    /// The outputs violate an assumption, or else keep the guarantees and avoid the losing states.
    pub is_answered: Literal,
    is_assumed: Literal,
}

impl ResponseSolver {
    pub fn new(arena: &Arena, context: &Context) -> Self {
        let mut encoder = GameEncoder::new(arena, context);
        let is_answered = encoder.solver.new_variable();
        let [is_assumed, is_kept] = [arena.assumed, arena.kept].map(|it| encoder.encode(arena, it));
        encoder
            .solver
            .add_clause(&[!is_answered, !is_assumed, is_kept]);
        ResponseSolver {
            encoder,
            is_answered,
            is_assumed,
        }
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
}

impl GameSolver<'_> {
    /// The counterexample with outputs that answer it, if there are any. They differ little from
    /// those of the latest case, so that what works in one situation is tried in the next.
    pub(super) fn find_response(
        &mut self,
        counterexample: &Position,
    ) -> Result<Option<Position>, Stop> {
        let mut hard = self.responses.pin(&self.arena, counterexample);
        hard.push(self.responses.is_answered);
        let encoder = &mut self.responses.encoder;
        if !encoder.solver.is_satisfiable(&hard)? {
            return Ok(None);
        }
        let latest = self.cases.last().map_or(&[][..], |case| &case.bits);
        let outputs = self.arena.bits_of(Owner::Controller);
        let mut soft = outputs
            .map(|bit| encoder.encode_bit(bit, latest.binary_search(&bit).is_ok()))
            .collect_vec();
        if soft.iter().any(|&it| !encoder.solver.value(it)) {
            encoder.solver.solve_soft(&hard, &mut soft)?;
        }
        Ok(Some(encoder.read_position(&self.arena)))
    }

    /// A case that answers the position of a response, and mostly many more.
    pub(super) fn generalise_response(&self, response: &Position) -> Case {
        self.generalise_avoiding(response, Lit::FALSE)
    }

    /// The same, where the response has also avoided a gate.
    pub(super) fn generalise_avoiding(&self, response: &Position, avoided: Lit) -> Case {
        let arena = &self.arena;
        let mut case = Case {
            bits: arena
                .bits_of(Owner::Controller)
                .filter(|&bit| response.bits[bit])
                .collect(),
            numbers: Vec::new(),
            repair: Repair::None,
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
