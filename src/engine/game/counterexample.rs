//! The query for a state and inputs that no case answers.

use itertools::Itertools;

use super::Losing;
use crate::control::Stop;
use crate::logic::Lit;
use crate::model::game::{Arena, Case, CopyId, GameEncoder, Position};
use crate::sat::{Context, Literal};

/// A case in the solver.
#[derive(Clone, Copy)]
struct EncodedCase {
    copy: CopyId,
    /// Its outputs lead to a losing cube that is yet to be added. Queries assume that they do not.
    open_end: Literal,
    /// They lead out of the region, if there is one.
    leaves: Literal,
}

pub struct CounterexampleSolver {
    pub encoder: GameEncoder,
    cases: Vec<EncodedCase>,
    /// For each losing cube, that each of its literals holds on the next tick.
    losing: Vec<Vec<Lit>>,
    /// If the cases must stay within some cubes, the same for those, each under a literal.
    region: Option<Vec<(Literal, Vec<Lit>)>>,
}

impl CounterexampleSolver {
    pub fn new(arena: &Arena, context: &Context) -> Self {
        CounterexampleSolver {
            encoder: GameEncoder::new(arena, context),
            cases: Vec::new(),
            losing: Vec::new(),
            region: None,
        }
    }

    /// The same, with a region that is empty so far.
    pub fn with_region(arena: &Arena, context: &Context) -> Self {
        CounterexampleSolver {
            region: Some(Vec::new()),
            ..Self::new(arena, context)
        }
    }

    pub fn take_work(&mut self) -> u64 {
        self.encoder.solver.take_work()
    }

    pub fn add_case(&mut self, arena: &mut Arena, case: &Case) {
        let copy = self.encoder.add_case(arena, case);
        let open_end = self.encoder.solver.new_variable();
        let leaves = if self.region.is_some() {
            self.encoder.solver.new_variable()
        } else {
            Literal::FALSE
        };
        let is_lost = self.encoder.solver.new_variable();
        self.encoder
            .solver
            .add_clause(&[!is_lost, open_end, leaves]);
        let fails = self.encoder.encode_failure(copy, arena, is_lost);
        self.encoder.solver.add_clause(&[fails]);
        let mut case = EncodedCase {
            copy,
            open_end,
            leaves,
        };
        case.extend_losses(&mut self.encoder, arena, &self.losing);
        for (is_active, after) in self.region.iter().flatten() {
            case.extend_region(&mut self.encoder, arena, *is_active, after);
        }
        self.cases.push(case);
    }

    pub fn add_losing(&mut self, arena: &Arena, losing: &[&Losing]) {
        let first = self.losing.len();
        for Losing { cube, after } in losing {
            let inside = self.encoder.encode_cube(arena, cube);
            self.encoder
                .solver
                .add_clause(&inside.into_iter().map(|it| !it).collect_vec());
            self.losing.push(after.clone());
        }
        for case in &mut self.cases {
            case.extend_losses(&mut self.encoder, arena, &self.losing[first..]);
        }
    }

    /// Adds a cube to the region, given its literals on the next tick. It counts in a query that
    /// assumes the literal that is returned.
    pub fn add_to_region(&mut self, arena: &Arena, after: Vec<Lit>) -> Literal {
        let is_active = self.encoder.solver.new_variable();
        for case in &self.cases {
            case.extend_region(&mut self.encoder, arena, is_active, &after);
        }
        self.region.get_or_insert_default().push((is_active, after));
        is_active
    }

    /// A counterexample under the selectors of `initial`, that meets the `hard` constraints and as
    /// many of the `soft` ones as it can.
    pub fn find(
        &mut self,
        arena: &Arena,
        initial: &Position,
        hard: &[Literal],
        soft: &mut [Literal],
    ) -> Result<Option<Position>, Stop> {
        let selectors = arena
            .selectors()
            .map(|it| self.encoder.encode_bit(it, initial.bits[it]));
        let closed = self.cases.iter().map(|case| !case.open_end);
        let assumptions = selectors
            .chain(closed)
            .chain(hard.iter().copied())
            .collect_vec();
        let is_found = self.encoder.solver.solve_soft(&assumptions, soft)?.is_sat();
        Ok(is_found.then(|| self.encoder.read_position(arena)))
    }
}

impl EncodedCase {
    /// Lets the open end stand for some losing cubes, and for a new open end.
    fn extend_losses(&mut self, encoder: &mut GameEncoder, arena: &Arena, losing: &[Vec<Lit>]) {
        let mut clause = vec![!self.open_end];
        for after in losing {
            let literals = after
                .iter()
                .map(|&it| encoder.encode_in(self.copy, arena, it))
                .collect_vec();
            if literals.contains(&Literal::FALSE) {
                continue;
            }
            let is_entered = encoder.solver.new_variable();
            for literal in literals {
                encoder.solver.add_clause(&[!is_entered, literal]);
            }
            clause.push(is_entered);
        }
        if clause.len() > 1 {
            self.open_end = encoder.solver.new_variable();
            clause.push(self.open_end);
            encoder.solver.add_clause(&clause);
        }
    }

    fn extend_region(
        &self,
        encoder: &mut GameEncoder,
        arena: &Arena,
        is_active: Literal,
        after: &[Lit],
    ) {
        let entered = after
            .iter()
            .map(|&it| encoder.encode_in(self.copy, arena, it));
        let clause = entered
            .chain([self.leaves, is_active])
            .map(|it| !it)
            .collect_vec();
        encoder.solver.add_clause(&clause);
    }
}
