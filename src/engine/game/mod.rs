//! A solver for safety games, which learns the environment's attractor cube by cube.
//!
//! It keeps cubes of *losing* states, and *cases* of a Skolem function for the outputs. A query
//! looks for a state outside the cubes, and inputs, for which no case keeps the guarantees and
//! stays outside. If there is none, the cases are a controller. Otherwise a second query looks for
//! any such outputs. They give a new case; if there are none, the counterexample is generalised to
//! a new cube. The environment wins once a cube has the initial state.
//!
//! Whether a guarantee counts is a bit of the state. So a cube names the guarantees that it rests
//! on, and all that is learnt stays true for every subset of them.

mod acceleration;
mod counterexample;
mod generalise;
mod response;
mod skolem;

use itertools::Itertools;

use crate::control::{Budget, Stop};
use crate::evidence::game::{Controller, Layer};
use crate::logic::Lit;
use crate::model::game::{Arena, Case, Cube, Position, Repair};
use crate::sat::Context;
use crate::spec::RequirementId;
use counterexample::CounterexampleSolver;
use response::ResponseSolver;

/// The solvers start afresh once they hold this many more cubes that are subsumed than that are
/// not. Each query pays for those.
const SUBSUMED_ALLOWANCE: usize = 24;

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

pub struct GameSolver<'a> {
    pub arena: Arena,
    context: &'a Context,
    /// Every losing cube so far, with the environment's move.
    layers: Vec<Layer>,
    losing: Vec<Losing>,
    /// How many of the cubes in the solvers are not among those.
    subsumed: usize,
    cases: Vec<Case>,
    counterexamples: CounterexampleSolver,
    responses: ResponseSolver,
    /// The initial state, with the guarantees that count.
    initial: Position,
}

impl<'a> GameSolver<'a> {
    pub fn new(mut arena: Arena, context: &'a Context) -> Self {
        // The simplest controller rests, unless a guarantee demands otherwise.
        let lazy = Case {
            bits: Vec::new(),
            numbers: Vec::new(),
            repair: Repair::Greedy,
        };
        let mut counterexamples = CounterexampleSolver::new(&arena, context);
        counterexamples.add_case(&mut arena, &lazy, &[]);
        GameSolver {
            responses: ResponseSolver::new(&arena, context),
            initial: arena.initial_position(),
            arena,
            context,
            layers: Vec::new(),
            losing: Vec::new(),
            subsumed: 0,
            cases: vec![lazy],
            counterexamples,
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
        for (selector, requirement) in self.arena.selectors().zip(self.list_optional()) {
            self.initial.bits[selector] = selected.binary_search(&requirement).is_ok();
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
            budget.spend(self.counterexamples.take_work() + self.responses.take_work());
            budget.check()?;
            let Some(counterexample) = self.counterexamples.find(&self.arena, &self.initial)?
            else {
                return Ok(Winner::Controller);
            };
            match self.find_response(&counterexample)? {
                Some(response) => self.add_case(&response),
                None => self.learn(&counterexample)?,
            }
        }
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
        Controller {
            avoided,
            cases: self.cases,
        }
    }

    /// The environment's strategy, after a game that it has won with every guarantee selected.
    pub fn into_counterstrategy(self) -> (Arena, Vec<Layer>) {
        (self.arena, self.layers)
    }

    fn add_case(&mut self, response: &Position) {
        let mut case = self.generalise_response(response);
        if std::env::var("GREEDY").is_ok() || self.cases.len() % 8 == 1 {
            case.repair = Repair::Greedy;
        }
        self.counterexamples
            .add_case(&mut self.arena, &case, &self.losing);
        self.cases.push(case);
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
        if let Some(delay) = delay {
            self.add_layer(delay);
        }
        if self.subsumed > self.losing.len() + SUBSUMED_ALLOWANCE {
            self.restart_solvers();
        }
        Ok(())
    }

    fn add_layer(&mut self, layer: Layer) {
        for each in &layer.moves {
            let cube = each.states.clone();
            if std::env::var("TRACE").is_ok() {
                let show = |c: &crate::linear::Constraint| {
                    format!(
                        "{}{:+}",
                        c.term()
                            .terms()
                            .iter()
                            .map(|(v, f)| format!(
                                "{f}*{}{}",
                                if v.instance == 0 { "n" } else { "x" },
                                v.index
                            ))
                            .join(" "),
                        c.term().constant().to_string()
                    )
                };
                eprintln!(
                    "L{} live {} cases {} {}: {} | {}",
                    self.layers.len(),
                    self.losing.len(),
                    self.cases.len(),
                    if layer.progress.is_empty() { "" } else { "ACC" },
                    cube.bits
                        .iter()
                        .filter(|b| !self.arena.is_selector(b.0))
                        .map(|(b, t)| format!("{}{}", if *t { "" } else { "!" }, b.index()))
                        .join(" "),
                    cube.constraints.iter().map(show).join(", ")
                );
            }
            let count = self.losing.len();
            self.losing.retain(|known| !cube.subsumes(&known.cube));
            self.subsumed += count - self.losing.len();
            let losing = Losing {
                after: self.arena.build_literals_after(&cube),
                cube,
            };
            self.counterexamples.add_losing(&self.arena, &losing);
            self.responses.add_losing(&self.arena, &losing);
            self.losing.push(losing);
        }
        self.layers.push(layer);
    }

    fn restart_solvers(&mut self) {
        self.counterexamples = CounterexampleSolver::new(&self.arena, self.context);
        self.responses = ResponseSolver::new(&self.arena, self.context);
        for losing in &self.losing {
            self.counterexamples.add_losing(&self.arena, losing);
            self.responses.add_losing(&self.arena, losing);
        }
        for case in &self.cases {
            self.counterexamples
                .add_case(&mut self.arena, case, &self.losing);
        }
        self.subsumed = 0;
    }
}
