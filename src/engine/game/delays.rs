//! Losing states that are many ticks away from the known ones.
//!
//! A *delay* is a tick that changes no bit, and each number by a constant. Say that in a cube `E`
//! the environment can leave the controller only a delay or a loss. A state of `E` is then losing
//! if some number of delays takes it to a losing cube within `E`, since `E` is convex. This is the
//! timed predecessor of games on timed automata, for counters as well as clocks.

use std::collections::BTreeSet;

use itertools::Itertools;

use super::{GameSolver, skolem};
use crate::control::Stop;
use crate::evidence::game::{Layer, Move, Progress};
use crate::linear::{Constraint, Linear, Var, cast_shadow};
use crate::logic::{Gates, Lit};
use crate::model::game::{BitId, Cube, Position};
use crate::spec::{Number, NumberKind};

/// A bound that is nearer to zero is reached tick by tick for less work than it takes to skip.
const NEAREST_WORTH_SKIPPING: i64 = 12;

/// The number of delays. It is in no solver.
pub(super) const DELAYS: Var = Var {
    instance: u32::MAX - 1,
    index: 0,
    kind: NumberKind::Integer,
};

/// Whether a cube has a bound that may be many ticks away.
pub(super) fn is_worth_skipping(cube: &Cube) -> bool {
    let mut constants = cube.constraints.iter().map(|it| it.term().constant().abs());
    constants.any(|constant| constant > Number::from(NEAREST_WORTH_SKIPPING))
}

impl GameSolver<'_> {
    /// A layer of states that can be delayed into `target`, a losing cube with the counterexample.
    pub(super) fn accelerate_delay(
        &mut self,
        counterexample: &Position,
        target: &Cube,
    ) -> Result<Option<Layer>, Stop> {
        if !is_worth_skipping(target) {
            return Ok(None);
        }
        let Some(next) = self.sample_delay(counterexample, target)? else {
            return Ok(None);
        };
        let change = |var| &next.numbers.get(var) - &counterexample.numbers.get(var);
        let rate_of = |it: &Constraint| it.term().with_constant(Number::ZERO).evaluate(change);
        let progress = target.constraints.iter().map(|it| Progress {
            bound: it.clone(),
            rate: rate_of(it),
        });
        let progress = progress.filter(|it| it.rate > Number::ZERO).collect_vec();
        if progress.is_empty() {
            return Ok(None);
        }

        // A delay must keep to all that the two cubes mention, and one of them depends on that.
        let mut bits: BTreeSet<(BitId, bool)> = target.bits.iter().copied().collect();
        let mut vars: BTreeSet<Var> = target.variables().collect();
        let waiting = loop {
            let is_delay = self.build_delay(&bits, vars.iter().map(|&var| (var, change(var))));
            let positions = self.generalise(counterexample, is_delay)?;
            let waiting = skolem::choose_inputs(&self.arena, &positions, counterexample);
            let is_settled = |&&(bit, _): &&(BitId, bool)| self.arena.is_selector(bit);
            bits.extend(waiting.states.bits.iter().filter(is_settled));
            let known = (bits.len(), vars.len());
            bits.extend(&waiting.states.bits);
            vars.extend(waiting.states.variables());
            if bits.iter().any(|&(bit, truth)| next.bits[bit] != truth) {
                return Ok(None);
            } else if known == (bits.len(), vars.len()) {
                break waiting;
            }
        };

        let delayed = |it: &Constraint| {
            Constraint::new(
                it.term().plus_multiple(&rate_of(it), &DELAYS.into()),
                it.strictness(),
            )
        };
        let mut constraints = waiting.states.constraints.clone();
        constraints.extend(
            waiting
                .states
                .constraints
                .iter()
                .chain(&target.constraints)
                .map(delayed),
        );
        constraints.push(Constraint::at_least(&DELAYS.into(), &Linear::default()));
        let states = Cube {
            bits: bits.into_iter().collect(),
            constraints: cast_shadow(constraints, DELAYS),
        };
        if target.subsumes(&states) {
            return Ok(None);
        }
        Ok(Some(Layer {
            moves: vec![Move { states, ..waiting }],
            progress,
        }))
    }

    /// The state after some outputs that keep the guarantees, and the bits of the `target`.
    fn sample_delay(
        &mut self,
        counterexample: &Position,
        target: &Cube,
    ) -> Result<Option<Position>, Stop> {
        let mut gates = self.arena.build_literals_after(&Cube {
            bits: target.bits.clone(),
            constraints: Vec::new(),
        });
        gates.push(self.arena.kept);
        let mut query = self.responses.pin(&self.arena, counterexample);
        let encoder = &mut self.responses.encoder;
        query.extend(encoder.encode_each(&self.arena, &gates));
        if !encoder.solver.is_satisfiable(&query)? {
            return Ok(None);
        }
        Ok(Some(self.arena.step(&encoder.read_position(&self.arena))))
    }

    /// That some bits have these values on the next tick, and some numbers change by so much.
    fn build_delay(
        &mut self,
        bits: &BTreeSet<(BitId, bool)>,
        changes: impl Iterator<Item = (Var, Number)>,
    ) -> Lit {
        let bits = Cube {
            bits: bits.iter().copied().collect(),
            constraints: Vec::new(),
        };
        let mut gates = self.arena.build_literals_after(&bits);
        for (var, change) in changes {
            gates.push(self.arena.build_growth(&var.into(), &change));
            gates.push(self.arena.build_growth(&-&Linear::from(var), &-&change));
        }
        self.arena.graph.all(&gates)
    }
}
