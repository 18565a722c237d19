//! Losing states from which the environment goes round a loop until a deadline has passed.
//!
//! If it must keep changing its inputs, no single tick is a delay, and the same cubes come again and
//! again with a smaller bound on one clock. So the bound is dropped from the cubes of one round. As
//! many of the results as lead to each other, with the clock counting, are losing together.

use itertools::Itertools;
use rustc_hash::FxHashMap;

use super::GameSolver;
use super::delays::is_worth_skipping;
use crate::control::Stop;
use crate::evidence::game::{Layer, Move, Progress, build_progress};
use crate::linear::{Constraint, Var};
use crate::logic::Gates;
use crate::model::game::{BitId, Cube};
use crate::spec::Number;

/// A loop is looked for when a shape has come this often, and each time that has doubled. Shapes
/// also repeat by chance.
const FIRST_TRY: usize = 4;
/// Of one round. A longer one is unlikely to be a loop.
const MOST_MOVES: usize = 24;
/// The clock is measured against this. It is beyond any sum of bounds.
const HORIZON: i64 = 1 << 60;

/// A cube without its constants.
type Shape = (Vec<(BitId, bool)>, Vec<Vec<(Var, Number)>>);

/// For each shape, the layers that have had it.
#[derive(Default)]
pub struct Shapes(FxHashMap<Shape, Vec<usize>>);

impl GameSolver<'_> {
    /// A layer that skips the rest of a loop, if the newest layer closes a round of one.
    pub(super) fn accelerate_loop(&mut self) -> Result<Option<Layer>, Stop> {
        let newest = self.layers.len() - 1;
        let cube = &self.layers[newest].moves[0].states;
        if !is_worth_skipping(cube) {
            return Ok(None);
        }
        let bits = cube
            .bits
            .iter()
            .copied()
            .filter(|&(bit, _)| !self.arena.is_selector(bit));
        let sums = cube.constraints.iter().map(|it| it.term().terms().to_vec());
        let alike = self
            .shapes
            .0
            .entry((bits.collect(), sums.sorted().collect()))
            .or_default();
        alike.push(newest);
        if alike.len() < FIRST_TRY || !alike.len().is_power_of_two() {
            return Ok(None);
        }
        // Two rounds, since a cube of one may be subsumed before its twin is learnt.
        let start = alike[alike.len() - 3];
        let earlier = &self.layers[start].moves[0].states;
        let weakened = cube
            .constraints
            .iter()
            .filter(|it| !earlier.constraints.contains(it));
        let terms = weakened.flat_map(|it| it.term().terms());
        let rising =
            terms.filter(|(var, factor)| self.arena.is_clock(*var) && factor.sign().is_gt());
        let clocks = rising.map(|&(var, _)| var).unique().collect_vec();
        let round = self.layers[start..]
            .iter()
            .flat_map(|it| &it.moves)
            .rev()
            .take(MOST_MOVES)
            .cloned()
            .collect_vec();
        for clock in clocks {
            if let Some(layer) = self.drop_bounds(&round, clock)? {
                return Ok(Some(layer));
            }
        }
        Ok(None)
    }

    /// The greatest layer of some moves without their lower bounds on a clock, if it has any.
    fn drop_bounds(&mut self, round: &[Move], clock: Var) -> Result<Option<Layer>, Stop> {
        let is_lower_bound = |it: &Constraint| {
            it.term()
                .coefficient(clock)
                .is_some_and(|factor| factor.sign().is_gt())
        };
        let bounded = round
            .iter()
            .filter(|it| it.states.constraints.iter().any(is_lower_bound))
            .collect_vec();
        let bits = bounded.iter().flat_map(|it| &it.states.bits);
        let selectors = bits
            .filter(|(bit, _)| self.arena.is_selector(*bit))
            .copied()
            .collect_vec();
        let relax = |known: &Move| {
            let bits = known
                .states
                .bits
                .iter()
                .chain(&selectors)
                .copied()
                .sorted()
                .dedup()
                .collect();
            let constraints = known
                .states
                .constraints
                .iter()
                .filter(|it| !is_lower_bound(it))
                .cloned()
                .collect();
            Move {
                states: Cube { bits, constraints },
                ..known.clone()
            }
        };
        let mut moves = bounded
            .iter()
            .map(|&known| (relax(known), &known.states))
            .collect_vec();
        let progress = vec![Progress {
            bound: Constraint::at_least(&clock.into(), &Number::from(HORIZON).into()),
            rate: Number::ONE,
        }];
        let progresses = build_progress(&mut self.arena, &progress);
        while !moves.is_empty() {
            let entered = moves
                .iter()
                .map(|(it, _)| self.arena.build_cube_after(&it.states))
                .collect_vec();
            let stays = self.arena.graph.any(&entered);
            let goes_on = self
                .arena
                .graph
                .all(&[self.arena.assumed, stays, progresses]);
            let count = moves.len();
            for (each, known) in std::mem::take(&mut moves) {
                let encoder = &mut self.responses.encoder;
                let is_known = encoder.encode_cube(&self.arena, known);
                let mut query = vec![
                    self.responses.is_answered,
                    !encoder.encode(&self.arena, goes_on),
                    !encoder.solver.all(&is_known),
                ];
                query.extend(encoder.encode_cube(&self.arena, &each.states));
                query.extend(encoder.encode_cube(&self.arena, &each.describe_inputs()));
                if each.is_in_range(&self.arena) && !encoder.solver.is_satisfiable(&query)? {
                    moves.push((each, known));
                }
            }
            if moves.len() == count {
                return Ok(Some(Layer {
                    moves: moves.into_iter().map(|(it, _)| it).collect(),
                    progress,
                }));
            }
        }
        Ok(None)
    }
}
