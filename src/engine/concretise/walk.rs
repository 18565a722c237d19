//! Random simulation, as a search for a goal.
//!
//! A walk holds random letters for random times, and changes a letter where it would violate
//! something. Obligations pile up on the way, so deep goals often turn up long before any
//! exhaustive search gets there. It can never show that a goal is out of reach. The seed is fixed.

use fastrand::Rng;
use indexmap::IndexSet;
use itertools::Itertools;

use super::letter::{Constraint, Member, SimulatedLetter};
use crate::circuit::Input;
use crate::control::{Budget, Stop, luby};
use crate::engine::trace::{AbstractStep, AbstractTrace};
use crate::model::{Goal, Latch, MachineId, Model};
use crate::monitor::Move;
use crate::sat::Context;
use crate::spec::Ticks;

/// The shortest walks have this many steps. A short walk makes a short witness.
const SHORTEST_WALK: u32 = 128;
/// And the longest this many times as many, so that one fits into a few turns of a portfolio.
const LONGEST_FACTOR: u32 = 8;
/// So many random letters are tried before the solver is asked, which costs as much as fifty.
const GUESSES: usize = 12;
/// What that costs, in units of work.
const SOLVER_COST: u64 = 50;
/// Trying a letter costs a unit of work for each this many machines.
const MACHINES_PER_UNIT: usize = 8;

/// What comes of the search for a next letter.
enum Next {
    Moves(Vec<Move>),
    /// Some letter gives the event that the goal asks for.
    Event,
    DeadEnd,
}

pub struct RandomWalk<'a> {
    model: &'a Model<'a>,
    context: &'a Context,
    machines: Vec<MachineId>,
    goal: Goal,
    /// The bits that the machines read of the present.
    inputs: Vec<Input>,
    /// No letter is held for longer than two to this power.
    longest_hold: u32,
    letter: SimulatedLetter,
    random: Rng,
    walks: u32,
    work: u64,
}

impl<'a> RandomWalk<'a> {
    /// The `machines` are in order, and include their memory.
    pub fn new(
        model: &'a Model<'a>,
        machines: &[MachineId],
        goal: &Goal,
        context: &'a Context,
    ) -> Self {
        let own = machines.iter().map(|&id| &model.machines[id]);
        let conditions = own
            .clone()
            .flat_map(|machine| &machine.conditions)
            .copied()
            .collect_vec();
        let mut inputs = model.letters.graph.support(&conditions);
        inputs.retain(|&input| model.is_present_bit(input));
        let ceiling = own
            .flat_map(|machine| &machine.monitor.clocks)
            .map(|clock| clock.ceiling)
            .fold(1, Ticks::max);
        let mut letter = SimulatedLetter::resting(model);
        letter.restrict_to(model, machines);
        RandomWalk {
            model,
            context,
            machines: machines.to_vec(),
            goal: goal.clone(),
            inputs,
            longest_hold: ceiling.ilog2() + 1,
            letter,
            random: Rng::with_seed(1),
            walks: 0,
            work: 0,
        }
    }

    /// Walks until it reaches the goal. After [`Stop::OutOfBudget`] it can be called again.
    pub fn resume(&mut self, budget: &mut Budget) -> Result<AbstractTrace, Stop> {
        loop {
            let length = SHORTEST_WALK * luby(self.walks + 1).min(LONGEST_FACTOR);
            budget.require(
                u64::from(length) * (1 + self.machines.len() / MACHINES_PER_UNIT) as u64,
            )?;
            self.context.interrupt.check()?;
            self.walks = (self.walks + 1) % u32::MAX;
            let found = self.walk(length)?;
            budget.spend(std::mem::take(&mut self.work));
            if let Some(trace) = found {
                return Ok(trace);
            }
        }
    }

    /// The trace of one walk from the start, if it reaches the goal.
    fn walk(&mut self, length: u32) -> Result<Option<AbstractTrace>, Stop> {
        let model = self.model;
        let mut members = self
            .machines
            .iter()
            .map(|&id| Member::initial(model, id, Constraint::Safe))
            .collect_vec();
        let mut steps = Vec::new();
        let mut hold = 0;
        for _ in 0..length {
            let wants_change = hold == 0;
            if wants_change {
                let scale = 1 << self.random.u32(1..=self.longest_hold);
                hold = self.random.u64(1..=scale);
            }
            let moves = match self.choose_letter(&members, wants_change)? {
                Next::Moves(moves) if !self.meets_guards(&members) => moves,
                Next::DeadEnd if self.goal != Goal::DeadEnd && !self.meets_guards(&members) => {
                    return Ok(None);
                }
                _ => {
                    let states = members.into_iter().map(|member| member.state).collect();
                    return Ok(Some(AbstractTrace {
                        machines: self.machines.clone(),
                        steps: self.erase_loops(steps),
                        states,
                    }));
                }
            };
            let steady = members.iter().zip(&moves).map(|(member, &step)| {
                model.machines[member.id]
                    .monitor
                    .count_steady_ticks(&member.state, step)
            });
            let ticks = steady.fold(hold, Ticks::min);
            for (member, &step) in members.iter_mut().zip(&moves) {
                member.state.advance(step, ticks);
            }
            steps.push(AbstractStep {
                ticks,
                moves,
                stored: Vec::new(),
            });
            hold -= ticks;
        }
        Ok(None)
    }

    /// Cuts out each stretch of a walk that ends in the state in which it began. Most of a walk is
    /// such, and the whole set would have to be simulated along it.
    fn erase_loops(&self, steps: Vec<AbstractStep>) -> Vec<AbstractStep> {
        let start = |&id| Member::initial(self.model, id, Constraint::Safe).state;
        let mut states = self.machines.iter().map(start).collect_vec();
        let mut visited = IndexSet::from([states.clone()]);
        let mut kept = Vec::new();
        for step in steps {
            for (state, &taken) in states.iter_mut().zip(&step.moves) {
                state.advance(taken, step.ticks);
            }
            kept.push(step);
            let (position, _) = visited.insert_full(states.clone());
            visited.truncate(position + 1);
            kept.truncate(position);
        }
        kept
    }

    /// Whether the goal is some state guards, and they hold.
    fn meets_guards(&self, members: &[Member]) -> bool {
        let Goal::Guards(guards) = &self.goal else {
            return false;
        };
        guards.iter().map(|&id| self.model.guards[id]).all(|guard| {
            let member = &members[members.partition_point(|member| member.id < guard.machine)];
            self.model.machines[guard.machine]
                .monitor
                .holds(guard.formula, &member.state)
        })
    }

    /// Whether the goal is an event, and the letter gives it.
    fn gives_event(&self, members: &[Member]) -> bool {
        let Some((id, constraint)) = Constraint::for_last_tick(&self.goal) else {
            return false;
        };
        let mut subject = members[members.partition_point(|member| member.id < id)].clone();
        subject.constraint = constraint;
        let mut scratch = Vec::new();
        let others = members.iter().filter(|member| member.id != id);
        [&subject]
            .into_iter()
            .chain(others)
            .all(|member| self.letter.evaluate(self.model, member, &mut scratch).hard)
    }

    /// Looks for a letter near the last one that violates nothing.
    fn choose_letter(&mut self, members: &[Member], wants_change: bool) -> Result<Next, Stop> {
        for guess in usize::from(wants_change)..GUESSES {
            // The first guess keeps the letter, and later ones stray further from it.
            let count = if self.inputs.is_empty() {
                0
            } else {
                guess.div_ceil(4)
            };
            let flipped = (0..count)
                .map(|_| self.inputs[self.random.u32(..self.inputs.len() as u32) as usize])
                .collect_vec();
            self.flip(&flipped);
            self.read_latches(members);
            self.work += 1 + (members.len() / MACHINES_PER_UNIT) as u64;
            if self.gives_event(members) {
                return Ok(Next::Event);
            }
            if let Some(moves) = self.letter.find_moves(self.model, members) {
                return Ok(Next::Moves(moves));
            }
            self.flip(&flipped);
        }
        self.read_latches(members);
        self.work += SOLVER_COST;
        self.letter.satisfy(self.model, members, self.context)?;
        Ok(self
            .letter
            .find_moves(self.model, members)
            .map_or(Next::DeadEnd, Next::Moves))
    }

    fn flip(&mut self, inputs: &[Input]) {
        for &input in inputs {
            self.letter.assignment[input] ^= true;
        }
    }

    /// Gives each bit of a `prev` its value, and brings the letter's circuit up to date.
    fn read_latches(&mut self, members: &[Member]) {
        let assignment = &mut self.letter.assignment;
        for member in members {
            if let Some(latch) = self.model.latch_of(member.id) {
                assignment[latch.earlier] =
                    Latch::stored_in(member.state.bits).unwrap_or(assignment[latch.fresher]);
            }
        }
        self.letter.simulate(self.model);
    }
}
