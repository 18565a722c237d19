//! IC3 over linear arithmetic, for machines that remember numbers.
//!
//! A proof obligation is a polyhedron of states that lead to the goal. Its predecessors come from
//! model-based projection, as in Spacer (Komuravelli, Gurfinkel and Chaki), so no single value is
//! ever followed. That alone would still take a frame for each tick of a ramp. So where obligations
//! repeat with shifted constants, the loop between them is accelerated: see [`family`].
//!
//! Reachability is undecidable here, so the search has a limit.

mod family;
mod frames;
mod witness;

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use index_vec::{IndexVec, define_index_type};

use super::{AbstractTrace, Query, Reachability};
use crate::control::{Budget, Stop};
use crate::evidence::{LinearInvariant, SafetyProof};
use crate::model::{Delay, MachineId, Model, StateCube, Transition};
use crate::sat::Context;
use crate::spec::Number;
use family::{Family, extrapolate};
use frames::{Frames, Level, Predecessor};

/// The search gives up after this much work: some seconds.
const MOST_WORK: u64 = 1_500_000;

/// It gives up sooner if the question can be put again with latches. They are quick where this is
/// not, as with remainders.
const MOST_WORK_BEFORE_LATCHES: u64 = 150_000;

/// What an obligation costs beside its queries, in units of work: this much, and as much again for
/// each so many bits of its longest number. One that creeps towards a limit grows ever longer.
const OBLIGATION_COST: u64 = 10;
const BITS_PER_COST: u64 = 64;

/// How many loops of one obligation are tried. Where a number is scaled, every earlier obligation
/// looks like the end of one.
const MOST_TRIED_LOOPS: usize = 3;

/// The most ticks in a loop that is accelerated.
const LONGEST_LOOP: usize = 48;

define_index_type! {
    struct ObligationId = u32;
}

/// States from each of which the goal can be reached.
struct Obligation {
    cube: StateCube,
    /// The step that they take, and where it leads. `None` if they meet the goal.
    next: Option<(Transition, ObligationId)>,
    /// More such states, which go round a loop until they are among those of another obligation.
    family: Option<(Family, ObligationId)>,
}

pub struct LinearIc3<'a> {
    model: &'a Model<'a>,
    context: &'a Context,
    machines: Vec<MachineId>,
    frames: Frames<'a>,
    obligations: IndexVec<ObligationId, Obligation>,
    /// The lowest level first, and then the latest obligation.
    queue: BinaryHeap<(Reverse<Level>, ObligationId)>,
    work: u64,
    most_work: u64,
}

impl<'a> LinearIc3<'a> {
    /// The machines of the query include a delay.
    pub fn new(query: Query<'a, '_>) -> Self {
        let letters = &query.model.letters;
        let is_latchable = |delay: &Delay| {
            letters
                .domains
                .latchable
                .contains(&letters.quantities.variables_of(delay.earlier)[0].signal)
        };
        let can_be_latched = query
            .model
            .delays_among(query.machines)
            .iter()
            .all(is_latchable);
        LinearIc3 {
            most_work: if can_be_latched {
                MOST_WORK_BEFORE_LATCHES
            } else {
                MOST_WORK
            },
            model: query.model,
            context: query.context,
            machines: query.machines.to_vec(),
            frames: Frames::new(query),
            obligations: IndexVec::new(),
            queue: BinaryHeap::new(),
            work: 0,
        }
    }

    /// Goes on until there is an answer. After [`Stop::OutOfBudget`] it can be called again.
    pub fn resume(&mut self, budget: &mut Budget) -> Result<Reachability<AbstractTrace>, Stop> {
        loop {
            budget.check()?;
            self.context.interrupt.check()?;
            if self.work > self.most_work {
                return Err(self.give_up());
            }
            let before = self.work;
            let answer = match self.queue.pop() {
                Some((Reverse(level), id)) => self.work_on(id, level)?,
                None => self.find_obligation()?,
            };
            self.work += self.frames.take_work();
            budget.spend(self.work - before);
            if let Some(answer) = answer {
                return Ok(answer);
            }
        }
    }

    fn give_up(&self) -> Stop {
        self.model.blame_recurrence(&self.machines).into()
    }

    /// Looks for goal states in the last frame, and if there are none, adds a frame.
    fn find_obligation(&mut self) -> Result<Option<Reachability<AbstractTrace>>, Stop> {
        self.obligations.clear();
        let last = self.frames.last_level();
        match self.frames.find_goal_states()? {
            Some(Predecessor::Initial) => {
                let trace = AbstractTrace::new(self.model, &self.machines);
                return Ok(Some(Reachability::Reachable(trace)));
            }
            Some(Predecessor::States(cube, _)) => self.add_obligation(cube, None, last)?,
            None => {
                if let Some(blocked_cubes) = self.frames.add_frame()? {
                    let goal = self.frames.find_needed_goal(&blocked_cubes)?;
                    let machines = self.machines.clone();
                    let invariant = LinearInvariant {
                        goal,
                        machines,
                        blocked_cubes,
                    };
                    return Ok(Some(Reachability::Unreachable(SafetyProof::Linear(
                        invariant,
                    ))));
                }
            }
        }
        Ok(None)
    }

    fn add_obligation(
        &mut self,
        cube: StateCube,
        next: Option<(Transition, ObligationId)>,
        level: Level,
    ) -> Result<(), Stop> {
        let constants = cube.constraints.iter().map(|each| each.term().constant());
        let coefficients = cube
            .constraints
            .iter()
            .flat_map(|each| each.term().terms())
            .map(|(_, it)| it);
        let bits = constants
            .chain(coefficients)
            .map(Number::bits)
            .fold(0, u64::max);
        self.work += OBLIGATION_COST * (1 + bits / BITS_PER_COST);
        let id = self.obligations.push(Obligation {
            cube,
            next,
            family: None,
        });
        self.obligations[id].family = self.find_family(id)?;
        self.queue.push((Reverse(level), id));
        Ok(())
    }

    /// Accelerates the shortest loop that leads from an obligation to one like it.
    fn find_family(&mut self, id: ObligationId) -> Result<Option<(Family, ObligationId)>, Stop> {
        let start = &self.obligations[id];
        let mut path = Vec::new();
        let mut current = start;
        let mut tried = 0;
        while let Some((transition, next)) = &current.next
            && path.len() < LONGEST_LOOP
            && tried < MOST_TRIED_LOOPS
        {
            path.push((&current.cube, transition));
            current = &self.obligations[*next];
            if current.family.is_some() {
                break;
            }
            let Some(members) = extrapolate(&current.cube, &start.cube) else {
                continue;
            };
            tried += 1;
            self.work += OBLIGATION_COST * path.len() as u64;
            if let Some(family) = Family::accelerate(self.model, &path, members, self.context)? {
                return Ok(Some((family, *next)));
            }
        }
        Ok(None)
    }

    /// Blocks an obligation at a level, or finds a predecessor for it.
    fn work_on(
        &mut self,
        id: ObligationId,
        level: Level,
    ) -> Result<Option<Reachability<AbstractTrace>>, Stop> {
        let obligation = &self.obligations[id];
        let cube = obligation
            .family
            .as_ref()
            .map_or(&obligation.cube, |(family, _)| &family.hull)
            .clone();
        if let Some(blocked_at) = self.frames.block(&cube, level)? {
            // Looking on beyond the frames finds long traces early.
            if blocked_at < self.frames.last_level() {
                self.queue.push((Reverse(blocked_at + 1), id));
            }
            return Ok(None);
        }
        let predecessor = match &obligation.family {
            Some((family, _)) => self
                .frames
                .find_entry(&family.hull, &family.members, level)?,
            None => Some(self.frames.decode_step(&cube)),
        };
        self.queue.push((Reverse(level), id));
        match predecessor {
            Some(Predecessor::Initial) => {
                return self
                    .build_trace(id)
                    .map(|trace| Some(Reachability::Reachable(trace)));
            }
            Some(Predecessor::States(cube, transition)) => {
                self.add_obligation(cube, Some((transition, id)), level - 1)?
            }
            // The hull has more states than the family, and only those can be reached.
            None => self.obligations[id].family = None,
        }
        Ok(None)
    }

    /// The trace from the start through an obligation that the first tick can reach.
    fn build_trace(&mut self, first: ObligationId) -> Result<AbstractTrace, Stop> {
        let mut builder = witness::TraceBuilder::new(self.model, &self.machines, self.context);
        let mut next = Some(first);
        while let Some(id) = next {
            let mut obligation = &self.obligations[id];
            if let Some((family, exit)) = &obligation.family {
                builder.run_through(family)?;
                obligation = &self.obligations[*exit];
            } else {
                builder.step_into(&obligation.cube)?;
            }
            next = obligation.next.as_ref().map(|(_, next)| *next);
        }
        // A long trace is no sign that the search is lost.
        self.work += builder.work;
        self.most_work += builder.work / 2;
        Ok(builder.finish())
    }
}
