//! A solver for safety games, which learns the environment's attractor cube by cube.
//!
//! It keeps cubes of *losing* states, and *cases* of a Skolem function for the outputs. A query
//! looks for a state outside the cubes, and inputs, for which no case keeps the guarantees and
//! stays outside. If there is none, the cases are a controller. Otherwise a second query looks for
//! any such outputs. They give a new case; if there are none, the counterexample is generalised to
//! a new cube. The environment wins once a cube has the initial state.
//!
//! That *backward* search looks at all states. A [forward](forward) one takes turns with it, and
//! looks only at those that one controller reaches. The two share their losing cubes.
//!
//! Whether a guarantee counts is a bit of the state. So a cube names the guarantees that it rests
//! on, and all that is learnt stays true for every subset of them.

mod counterexample;
mod delays;
mod dominance;
mod forward;
mod generalise;
mod loops;
mod response;
mod skolem;

use itertools::Itertools;

use crate::control::{Budget, Stop};
use crate::evidence::game::{Controller, Layer};
use crate::logic::Lit;
use crate::model::game::{Arena, Case, Cube, Owner, Position, Repair};
use crate::sat::Context;
use crate::spec::RequirementId;
use counterexample::CounterexampleSolver;
use forward::ForwardSearch;
use loops::Shapes;
use response::ResponseSolver;

/// The backward solver starts afresh once it holds this many more cubes that are subsumed than that are
/// not. Each query pays for those.
const SUBSUMED_ALLOWANCE: usize = 24;
/// The work that the backward search does before the forward one starts. Most games are over by
/// then.
const HEAD_START: u64 = 6_000;
/// With fewer outputs, plain cases are few enough, and each costs less than a greedy one.
const FEWEST_FOR_GREEDY: usize = 8;

/// Who wins with some guarantees selected.
pub enum Winner {
    Controller,
    /// Against these, which are among them.
    Environment(Vec<RequirementId>),
}

/// A cube of losing states that no other subsumes.
struct Losing {
    cube: Cube,
    /// For each literal, that it holds on the next tick.
    after: Vec<Lit>,
}

/// What one step of a search comes to.
#[derive(PartialEq, Eq)]
enum Step {
    /// No counterexample is left.
    Closed,
    Refined,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Direction {
    Backward,
    Forward,
}

pub struct GameSolver<'a> {
    pub arena: Arena,
    context: &'a Context,
    /// Every losing cube so far, with the environment's move.
    layers: Vec<Layer>,
    shapes: Shapes,
    losing: Vec<Losing>,
    /// How many of the cubes in the backward solver are not among those.
    subsumed: usize,
    responses: ResponseSolver,
    /// It keeps its cases from one subset to the next, and is set up on first use.
    backward: Option<CounterexampleSolver>,
    backward_cases: Vec<Case>,
    /// For the present subset.
    forward: Option<ForwardSearch<'a>>,
    /// The search that found the latest controller.
    winner: Option<Direction>,
    /// Of each search, on the present subset.
    work: [u64; 2],
    /// The initial state, with the guarantees that count.
    initial: Position,
}

impl<'a> GameSolver<'a> {
    pub fn new(arena: Arena, context: &'a Context) -> Self {
        // The simplest controller rests, unless a guarantee demands otherwise.
        let lazy = Case {
            repair: Repair::Greedy,
            ..Case::resting()
        };
        GameSolver {
            responses: ResponseSolver::new(&arena, &[], context),
            initial: arena.initial_position(),
            arena,
            context,
            layers: Vec::new(),
            shapes: Shapes::default(),
            losing: Vec::new(),
            subsumed: 0,
            backward: None,
            backward_cases: vec![lazy],
            forward: None,
            winner: None,
            work: [0, 0],
        }
    }

    /// The guarantees that can be selected, in order.
    pub fn list_optional(&self) -> Vec<RequirementId> {
        let optional = self
            .arena
            .guarantees
            .iter()
            .filter(|it| it.selector.is_some());
        optional.map(|guarantee| guarantee.requirement).collect()
    }

    /// Solves the game in which these guarantees count, which are in order.
    pub fn solve(
        &mut self,
        selected: &[RequirementId],
        budget: &mut Budget,
    ) -> Result<Winner, Stop> {
        let initial = self.arena.select(selected);
        if initial != self.initial {
            (self.initial, self.forward, self.work) = (initial, None, [0, 0]);
        }
        loop {
            let lost = self
                .losing
                .iter()
                .filter(|it| it.cube.contains(&self.initial));
            if let Some(guarantees) = lost
                .map(|it| self.list_premises(&it.cube))
                .min_by_key(Vec::len)
            {
                return Ok(Winner::Environment(guarantees));
            }
            budget.check()?;

            let direction = self.choose_direction();
            let step = match direction {
                Direction::Backward => self.step_backward()?,
                Direction::Forward => self.step_forward()?,
            };
            let spent = self.take_work();
            self.work[direction as usize] += spent;
            budget.spend(spent);
            if step == Step::Closed {
                self.winner = Some(direction);
                return Ok(Winner::Controller);
            }
        }
    }

    /// Whose turn it is. Each losing cube slows both searches, and the backward one learns many that
    /// no play comes near. So it gets the greater share only where it has won before.
    fn choose_direction(&self) -> Direction {
        let [backward, forward] = self.work;
        let allowance = match self.winner {
            None => HEAD_START + forward / 4,
            Some(Direction::Backward) => HEAD_START + forward * 2,
            Some(Direction::Forward) => forward / 8,
        };
        if backward < allowance {
            Direction::Backward
        } else {
            Direction::Forward
        }
    }

    fn take_work(&mut self) -> u64 {
        let backward = self
            .backward
            .as_mut()
            .map_or(0, CounterexampleSolver::take_work);
        let forward = self.forward.as_mut().map_or(0, ForwardSearch::take_work);
        backward + forward + self.responses.take_work()
    }

    /// For each losing cube, the guarantees that it rests on.
    pub fn list_suspects(&self) -> impl Iterator<Item = Vec<RequirementId>> + '_ {
        self.losing.iter().map(|it| self.list_premises(&it.cube))
    }

    /// The guarantees that a losing cube rests on.
    fn list_premises(&self, cube: &Cube) -> Vec<RequirementId> {
        let all = self.arena.selectors().zip(self.list_optional());
        let named = all.filter(|&(selector, _)| cube.bits.binary_search(&(selector, true)).is_ok());
        named.map(|(_, requirement)| requirement).collect()
    }

    /// The controller, after a game that it has won with every guarantee selected.
    pub fn into_controller(self) -> Controller {
        let mut avoided: Vec<Cube> = Vec::new();
        for Losing { mut cube, .. } in self.losing {
            cube.bits.retain(|&(bit, _)| !self.arena.is_selector(bit));
            if !avoided.iter().any(|known| known.subsumes(&cube)) {
                avoided.retain(|known| !cube.subsumes(known));
                avoided.push(cube);
            }
        }
        match self
            .forward
            .filter(|_| self.winner == Some(Direction::Forward))
        {
            Some(forward) => forward.into_controller(avoided),
            None => Controller {
                within: vec![Cube::default()],
                avoided,
                cases: self.backward_cases,
            },
        }
    }

    /// The environment's strategy against some guarantees, which it has been found to win against.
    pub fn extract_counterstrategy(&self, guarantees: &[RequirementId]) -> Vec<Layer> {
        let initial = self.arena.select(guarantees);
        let applies = |layer: &&Layer| {
            let mut bits = layer.moves[0].states.bits.iter();
            bits.all(|&(bit, _)| !self.arena.is_selector(bit) || initial.bits[bit])
        };
        let layers = self.layers.iter().filter(applies).collect_vec();
        let has_initial =
            |layer: &&Layer| layer.moves.iter().any(|it| it.states.contains(&initial));
        let needed = layers
            .iter()
            .position(has_initial)
            .map_or(0, |last| last + 1);
        layers[..needed].iter().copied().cloned().collect()
    }

    /// Answers one counterexample among all states. One on tick 0 comes first, since it may end
    /// the game.
    fn step_backward(&mut self) -> Result<Step, Stop> {
        let solver = self.backward.get_or_insert_with(|| {
            let mut solver = CounterexampleSolver::new(&self.arena, self.context);
            solver.add_losing(&self.arena, &self.losing.iter().collect_vec());
            for case in &self.backward_cases {
                solver.add_case(&mut self.arena, case);
            }
            solver
        });
        let mut found = None;
        for has_started in [false, true] {
            if found.is_none() {
                let tick = solver.encoder.encode_bit(self.arena.started, has_started);
                found = solver.find(&self.arena, &self.initial, &[tick], &mut [])?;
            }
        }
        let Some(counterexample) = found else {
            return Ok(Step::Closed);
        };
        // What works in one situation is tried in the next.
        let latest = &self.backward_cases[self.backward_cases.len() - 1].bits;
        let outputs = self.arena.bits_of(Owner::Controller).collect_vec();
        let wishes = outputs
            .iter()
            .map(|&bit| {
                self.arena
                    .build_bit(bit, latest.binary_search(&bit).is_ok())
            })
            .collect_vec();
        let Some(response) = self.responses.find(&self.arena, &counterexample, &wishes)? else {
            self.learn(&counterexample)?;
            return Ok(Step::Refined);
        };
        let mut case = self.generalise_response(&response, Lit::FALSE);
        if outputs.len() + self.arena.vars_of(Owner::Controller).count() >= FEWEST_FOR_GREEDY {
            case.repair = Repair::Greedy;
        }
        if let Some(solver) = &mut self.backward {
            solver.add_case(&mut self.arena, &case);
        }
        self.backward_cases.push(case);
        Ok(Step::Refined)
    }

    /// Learns that a state is losing, with as many others as can be found.
    fn learn(&mut self, counterexample: &Position) -> Result<(), Stop> {
        let positions = self.generalise(counterexample, Lit::FALSE)?;
        let step = skolem::choose_inputs(&self.arena, &positions, counterexample);
        let delay = self.accelerate_delay(counterexample, &step.states)?;
        self.add_layer(Layer {
            moves: vec![step],
            progress: Vec::new(),
        });
        if let Some(layer) = self.accelerate_loop()? {
            self.add_layer(layer);
        }
        if let Some(layer) = delay {
            self.add_layer(layer);
        }
        if self.subsumed > self.losing.len() + SUBSUMED_ALLOWANCE {
            self.backward = None;
            self.subsumed = 0;
        }
        if self.responses.is_cluttered() {
            self.responses = ResponseSolver::new(&self.arena, &self.losing, self.context);
        }
        Ok(())
    }

    fn add_layer(&mut self, layer: Layer) {
        for each in &layer.moves {
            let cube = each.states.clone();
            let count = self.losing.len();
            self.losing.retain(|known| !cube.subsumes(&known.cube));
            self.subsumed += count - self.losing.len();
            let losing = Losing {
                after: self.arena.build_literals_after(&cube),
                cube,
            };
            self.responses.add_losing(&self.arena, &losing);
            if let Some(solver) = &mut self.backward {
                solver.add_losing(&self.arena, &[&losing]);
            }
            if let Some(forward) = &mut self.forward {
                forward.add_losing(&self.arena, &losing);
            }
            self.losing.push(losing);
        }
        self.layers.push(layer);
    }
}
