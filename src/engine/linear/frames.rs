//! The frames of IC3, and the queries on them.
//!
//! Frame 0 is the state before the first tick. Each later frame is the states outside the cubes
//! that are blocked at its level or above, and includes all that as many ticks can reach.

use itertools::Itertools;

use crate::control::Stop;
use crate::engine::Query;
use crate::linear::project;
use crate::logic::Lit;
use crate::model::{Goal, LinearRelation, MachineId, Region, StateCube, Transition};
use crate::sat::{Answer, Context, Literal};

/// The solver is replaced once queries have left this many variables in it. Each query pays for all
/// of them.
const MOST_SPARE_VARIABLES: usize = 300;

/// What a query costs beside its solving, in units of work.
const QUERY_COST: u64 = 4;

pub type Level = usize;

/// Where the step in a solver's model comes from.
pub enum Predecessor {
    Initial,
    /// Each of these states can take such a step.
    States(StateCube, Transition),
}

struct Frame {
    /// Turns on its clauses, and those of the frames above.
    activation: Literal,
    blocked: Vec<StateCube>,
}

pub struct Frames<'a> {
    context: &'a Context,
    machines: Vec<MachineId>,
    goal: Goal,
    relation: LinearRelation<'a>,
    frames: Vec<Frame>,
    /// How many variables the solver may have.
    variable_limit: usize,
    work: u64,
}

impl<'a> Frames<'a> {
    pub fn new(query: Query<'a, '_>) -> Self {
        let mut relation = LinearRelation::new(query.model, query.machines, query.context);
        let initial = Frame {
            activation: !relation.encode(relation.started),
            blocked: Vec::new(),
        };
        Frames {
            context: query.context,
            machines: query.machines.to_vec(),
            goal: query.goal.clone(),
            variable_limit: 2 * relation.solver.variable_count() + MOST_SPARE_VARIABLES,
            relation,
            frames: vec![initial],
            work: 0,
        }
    }

    pub fn last_level(&self) -> Level {
        self.frames.len() - 1
    }

    /// An estimate of the work done since the last call.
    pub fn take_work(&mut self) -> u64 {
        std::mem::take(&mut self.work)
    }

    fn solve(&mut self, assumptions: &[Literal]) -> Result<Answer, Stop> {
        let answer = self.relation.solver.solve(assumptions);
        self.work += QUERY_COST + self.relation.solver.take_work();
        answer
    }

    fn push_frame(&mut self) {
        let activation = self.relation.solver.new_variable();
        if let [_, .., below] = &self.frames[..] {
            self.relation
                .solver
                .add_clause(&[!below.activation, activation]);
        }
        self.frames.push(Frame {
            activation,
            blocked: Vec::new(),
        });
    }

    /// Demands that the state is outside a cube wherever `activation` holds.
    fn encode_outside(&mut self, cube: &StateCube, activation: Literal) {
        let outside = self
            .relation
            .encode_now(cube)
            .into_iter()
            .map(|literal| !literal);
        self.relation
            .solver
            .add_clause(&outside.chain([!activation]).collect_vec());
    }

    fn add_blocked(&mut self, cube: StateCube, level: Level) {
        for frame in &mut self.frames[1..=level] {
            frame.blocked.retain(|other| !cube.includes(other));
        }
        self.encode_outside(&cube, self.frames[level].activation);
        self.frames[level].blocked.push(cube);
    }

    /// Starts a new solver if the old one has filled up.
    fn tidy(&mut self) {
        if self.relation.solver.variable_count() <= self.variable_limit {
            return;
        }
        self.relation = LinearRelation::new(self.relation.model, &self.machines, self.context);
        self.frames[0].activation = !self.relation.encode(self.relation.started);
        for Frame { blocked, .. } in self.frames.split_off(1) {
            self.push_frame();
            let level = self.last_level();
            for cube in &blocked {
                self.encode_outside(cube, self.frames[level].activation);
            }
            self.frames[level].blocked = blocked;
        }
        let count = self.relation.solver.variable_count();
        self.work += count as u64 / 4;
        self.variable_limit = count + count / 2 + MOST_SPARE_VARIABLES;
    }

    /// Whether a step from the frame below a level, and from outside one cube, leads into another.
    /// A core is of that one's bits and constraints.
    fn solve_step(
        &mut self,
        outside: &StateCube,
        target: &StateCube,
        level: Level,
    ) -> Result<Answer, Stop> {
        let activation = self.relation.solver.new_variable();
        self.encode_outside(outside, activation);
        let step = self.relation.encode(self.relation.step);
        let mut assumptions = vec![self.frames[level - 1].activation, step, activation];
        assumptions.extend(self.relation.encode_next(target));
        Ok(self.solve(&assumptions)?.without_first(3))
    }

    /// The states from which the latest model's step can be taken, given that it makes some
    /// `formulas` hold and leads into a `target`.
    fn decode_predecessor(&self, formulas: &[Lit], target: &StateCube) -> Predecessor {
        if !self.relation.value(self.relation.started) {
            return Predecessor::Initial;
        }
        let transition = self.relation.decode_transition(formulas, target);
        let constraints = transition.preimage(self.relation.model, &target.constraints);
        let constraints = constraints.expect("the step leads into the target");
        let constraints = project(constraints, &transition.values, |var| {
            var == LinearRelation::COUNT
        });
        let bits = transition.guard.bits.clone();
        Predecessor::States(
            StateCube {
                bits,
                constraints: constraints.into_iter().sorted().collect(),
            },
            transition,
        )
    }

    /// The predecessor that [`Frames::block`] has just found for a cube.
    pub fn decode_step(&self, target: &StateCube) -> Predecessor {
        self.decode_predecessor(&[self.relation.step], target)
    }

    /// A predecessor outside a `hull` for some of the `members`, if the frame below a level has
    /// one.
    pub fn find_entry(
        &mut self,
        hull: &StateCube,
        members: &StateCube,
        level: Level,
    ) -> Result<Option<Predecessor>, Stop> {
        let is_entered = self.solve_step(hull, members, level)?.is_sat();
        Ok(is_entered.then(|| self.decode_step(members)))
    }

    fn encode_goal(&mut self) -> (Vec<Lit>, Vec<Literal>) {
        let formulas = self.relation.build_goal(&self.goal);
        let literals = formulas
            .iter()
            .map(|&lit| self.relation.encode(lit))
            .collect();
        (formulas, literals)
    }

    /// Some states of the last frame that meet the goal, if it has any.
    pub fn find_goal_states(&mut self) -> Result<Option<Predecessor>, Stop> {
        self.tidy();
        let (formulas, mut assumptions) = self.encode_goal();
        assumptions.push(self.frames[self.last_level()].activation);
        let is_met = self.solve(&assumptions)?.is_sat();
        Ok(is_met.then(|| self.decode_predecessor(&formulas, &StateCube::default())))
    }

    /// The goal, with only those parts of a region that an invariant needs to exclude it.
    pub fn find_needed_goal(&mut self, invariant: &[StateCube]) -> Result<Goal, Stop> {
        let Some(Region { guards, past }) = self.goal.as_region() else {
            return Ok(self.goal.clone());
        };
        let activation = self.relation.solver.new_variable();
        for cube in invariant {
            self.encode_outside(cube, activation);
        }
        let (_, mut assumptions) = self.encode_goal();
        assumptions.push(activation);
        let core = self.relation.solver.find_minimal_core(&assumptions)?;
        let core = core.expect("the invariant excludes the goal");
        let past = core
            .iter()
            .filter_map(|&at| past.get(at.checked_sub(guards.len())?).cloned());
        let past = past.collect();
        let guards = core
            .iter()
            .filter_map(|&at| guards.get(at).copied())
            .collect();
        Ok(Region { guards, past }.into())
    }

    /// Blocks a cube, or a larger one, at a level or above, and returns where. If that cannot be,
    /// the solver's model is a step into it.
    pub fn block(&mut self, cube: &StateCube, level: Level) -> Result<Option<Level>, Stop> {
        let has_blocked = |frame: &Frame| frame.blocked.iter().any(|known| known.includes(cube));
        if let Some(blocked_at) = self
            .frames
            .iter()
            .rposition(has_blocked)
            .filter(|&at| at >= level)
        {
            return Ok(Some(blocked_at));
        }
        self.tidy();
        let Some(mut cube) = self.find_unreachable_part(cube, level)? else {
            return Ok(None);
        };
        for position in (0..cube.size()).rev() {
            if position < cube.size()
                && let Some(larger) =
                    self.find_unreachable_part(&cube.select(|at| at != position), level)?
            {
                cube = larger;
            }
        }
        let mut level = level;
        while level < self.last_level() && !self.solve_step(&cube, &cube, level + 1)?.is_sat() {
            level += 1;
        }
        self.add_blocked(cube, level);
        Ok(Some(level))
    }

    /// If a cube's complement is inductive relative to the frame below a level, the part of the
    /// cube's description that makes it so.
    fn find_unreachable_part(
        &mut self,
        cube: &StateCube,
        level: Level,
    ) -> Result<Option<StateCube>, Stop> {
        Ok(match self.solve_step(cube, cube, level)? {
            Answer::Sat => None,
            Answer::Unsat(core) => Some(cube.select(|at| core.contains(&at))),
        })
    }

    /// Adds a frame and moves cubes up. If two frames are then alike, they are an inductive
    /// invariant, and the result is its blocked cubes.
    pub fn add_frame(&mut self) -> Result<Option<Vec<StateCube>>, Stop> {
        self.push_frame();
        for level in 1..self.last_level() {
            for cube in self.frames[level].blocked.clone() {
                self.tidy();
                if self.frames[level].blocked.contains(&cube)
                    && !self.solve_step(&cube, &cube, level + 1)?.is_sat()
                {
                    self.add_blocked(cube, level + 1);
                }
            }
            if self.frames[level].blocked.is_empty() {
                let above = self.frames[level..].iter().flat_map(|frame| &frame.blocked);
                return Ok(Some(above.cloned().collect()));
            }
        }
        Ok(None)
    }
}
