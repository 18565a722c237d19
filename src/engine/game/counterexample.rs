//! The query for a state and inputs that no case answers.

use itertools::Itertools;

use super::Losing;
use crate::control::Stop;
use crate::logic::Gates;
use crate::model::game::{Arena, Case, CopyId, GameEncoder, Position};
use crate::sat::{Context, Literal};

pub struct CounterexampleSolver {
    encoder: GameEncoder,
    /// For each case its copy of the outputs, and a literal that says that they lead to a losing
    /// cube that is yet to be added.
    cases: Vec<(CopyId, Literal)>,
}

impl CounterexampleSolver {
    pub fn new(arena: &Arena, context: &Context) -> Self {
        CounterexampleSolver {
            encoder: GameEncoder::new(arena, context),
            cases: Vec::new(),
        }
    }

    pub fn take_work(&mut self) -> u64 {
        self.encoder.solver.take_work()
    }

    pub fn add_case(&mut self, arena: &mut Arena, case: &Case, losing: &[Losing]) {
        let copy = self.encoder.add_case(arena, case);
        let is_lost = self.encoder.solver.new_variable();
        let fails = self.encoder.encode_failure(copy, arena, is_lost);
        self.encoder.solver.add_clause(&[fails]);
        let open_end = self.extend_disjunction(arena, (copy, is_lost), losing);
        self.cases.push((copy, open_end));
    }

    pub fn add_losing(&mut self, arena: &Arena, losing: &Losing) {
        let inside = self.encoder.encode_cube(arena, &losing.cube);
        self.encoder
            .solver
            .add_clause(&inside.into_iter().map(|it| !it).collect_vec());
        for position in 0..self.cases.len() {
            let case = self.cases[position];
            self.cases[position].1 =
                self.extend_disjunction(arena, case, std::slice::from_ref(losing));
        }
    }

    /// Lets the open end of a case's disjunction stand for some cubes, and returns the new end.
    fn extend_disjunction(
        &mut self,
        arena: &Arena,
        (copy, open_end): (CopyId, Literal),
        losing: &[Losing],
    ) -> Literal {
        let mut clause = vec![!open_end];
        for Losing { after, .. } in losing {
            let literals = after
                .iter()
                .map(|&it| self.encoder.encode_in(copy, arena, it))
                .collect_vec();
            if literals.contains(&self.encoder.solver.constant(false)) {
                continue;
            }
            let is_entered = self.encoder.solver.new_variable();
            for literal in literals {
                self.encoder.solver.add_clause(&[!is_entered, literal]);
            }
            clause.push(is_entered);
        }
        if clause.len() == 1 {
            return open_end;
        }
        let new_end = self.encoder.solver.new_variable();
        clause.push(new_end);
        self.encoder.solver.add_clause(&clause);
        new_end
    }

    /// A counterexample under the selectors of `initial`. One on tick 0 comes first, since it may
    /// end the game.
    pub fn find(&mut self, arena: &Arena, initial: &Position) -> Result<Option<Position>, Stop> {
        let selectors = arena
            .selectors()
            .map(|it| self.encoder.encode_bit(it, initial.bits[it]));
        let closed = self.cases.iter().map(|&(_, open_end)| !open_end);
        let assumptions = selectors.chain(closed).collect_vec();
        for has_started in [false, true] {
            let tick = self.encoder.encode_bit(arena.started, has_started);
            if self
                .encoder
                .solver
                .is_satisfiable(&[&assumptions[..], &[tick]].concat())?
            {
                return Ok(Some(self.encoder.read_position(arena)));
            }
        }
        Ok(None)
    }
}
