//! Concretisation: from an abstract trace of a few machines to a trace that violates nothing in the
//! whole set.
//!
//! It is a simulation that never looks ahead. It keeps the other machines as idle as it can, and
//! holds each letter for as long as nothing objects. If it gets stuck, it names the machines to
//! blame. The abstract trace may then still be feasible, but refining by those machines is sound
//! either way.
//!
//! In a large set only the machines near the trace are simulated, and then also those that the
//! result violates. Most others see nothing but the [`Background`].

mod letter;
mod walk;

use std::sync::OnceLock;

use index_vec::IndexVec;
use itertools::Itertools;
use rustc_hash::FxHashMap;

use super::AbstractTrace;
use super::trace::check_growth;
use crate::circuit::Assignment;
use crate::control::{Budget, Stop};
use crate::model::{Background, Goal, MachineId, Model};
use crate::sat::Context;
use crate::spec::{SparseTrace, Ticks, Trace};
use letter::{Constraint, Member, SimulatedLetter};
pub use walk::RandomWalk;

/// How many neighbours an abstract trace is tried against at first. Most spurious ones fail next
/// door.
const NEIGHBOURS: usize = 24;

/// A part of the set is simulated only while the whole is this many times as large, since that may
/// take several rounds.
const WORTHWHILE_RATIO: usize = 4;
/// What one step of a simulation costs in units of work, beside its members.
const STEP_COST: usize = 15;
/// And a unit for each this many of those.
const MEMBERS_PER_UNIT: usize = 2;
/// From this many steps on, a simulation recalls which letter followed which. A long one is mostly
/// periodic, and a short one gains nothing.
const LONG_SIMULATION: usize = 64;

/// A minimal set of machines that allow no next letter, given what an abstract trace asks of some.
pub struct Blamed(pub Vec<MachineId>);

impl Blamed {
    /// The `visible` machines with these added. If that adds none, their trace was not a real one:
    /// it took no heed of the numbers that they remember.
    pub fn refine(&self, model: &Model<'_>, visible: &[MachineId]) -> Result<Vec<MachineId>, Stop> {
        let refined = model.with_memory(visible.iter().chain(&self.0).copied());
        if refined.len() > visible.len() {
            return Ok(refined);
        }
        assert!(
            !model.delays_among(visible).is_empty(),
            "a refinement must add a machine"
        );
        Err(model.blame_recurrence(&refined).into())
    }
}

/// Which traces will do.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Wanted {
    /// Those that reach the goal.
    Goal,
    /// Also one that ends in a dead end on the way there.
    AnyDeadEnd,
}

pub enum Concretisation {
    /// It has not been replayed yet.
    Feasible(SparseTrace),
    Spurious(Blamed),
}

/// What all simulations of one model share.
pub struct Concretiser<'a> {
    pub model: &'a Model<'a>,
    context: &'a Context,
    start: OnceLock<Result<IdleStart, Stop>>,
}

/// The first letter that leaves most machines idle.
struct IdleStart {
    letter: SimulatedLetter,
    background: Background,
    /// For each machine, what is asked of it where an abstract trace asks nothing. One that cannot
    /// be idle even at first is not asked to be.
    defaults: IndexVec<MachineId, Constraint>,
}

struct Simulation<'a> {
    model: &'a Model<'a>,
    context: &'a Context,
    /// The letter that the background is of.
    start: &'a Assignment,
    background: &'a Background,
    defaults: &'a IndexVec<MachineId, Constraint>,
    /// In order.
    members: Vec<Member>,
    letter: SimulatedLetter,
    taken: Vec<(Assignment, Ticks)>,
    /// The letter that came next, by the one before it and the first member that this failed.
    changes: FxHashMap<(Assignment, MachineId), SimulatedLetter>,
}

impl<'a> Concretiser<'a> {
    pub fn new(model: &'a Model<'a>, context: &'a Context) -> Self {
        Concretiser {
            model,
            context,
            start: OnceLock::new(),
        }
    }

    /// Follows the abstract trace, and then takes the last tick that the goal asks for, if any. The
    /// work is charged to the budget, but not limited by it.
    pub fn concretise(
        &self,
        trace: &AbstractTrace,
        goal: &Goal,
        wanted: Wanted,
        budget: &mut Budget,
        context: &Context,
    ) -> Result<Concretisation, Stop> {
        let model = self.model;
        let is_worthwhile = |count: usize| model.machines.len() > WORTHWHILE_RATIO * count;
        if is_worthwhile(trace.machines.len() + NEIGHBOURS) {
            let mut members = model.neighbourhood(&trace.machines, NEIGHBOURS);
            loop {
                let mut simulation = self.start_simulation(Some(members.clone()), context)?;
                let blamed = simulation.find_blocking_machines(trace, goal, wanted, budget)?;
                let concretisation = simulation.conclude(blamed);
                let Concretisation::Feasible(found) = &concretisation else {
                    return Ok(concretisation);
                };
                let violated = simulation.background.list_violated(model, found, &members);
                if violated.is_empty() {
                    return Ok(concretisation);
                }
                // What those need of others would take a round for each link of a chain.
                members.extend(model.cone_of_influence(
                    &model.with_memory(violated),
                    NEIGHBOURS,
                    budget,
                ));
                members = model.with_memory(members);
                if !is_worthwhile(members.len()) {
                    break;
                }
            }
        }
        let mut simulation = self.start_simulation(None, context)?;
        let blamed = simulation.find_blocking_machines(trace, goal, wanted, budget)?;
        Ok(simulation.conclude(blamed))
    }

    /// The same, with only some machines watching. They include the trace's.
    pub fn concretise_among(
        &self,
        machines: &[MachineId],
        trace: &AbstractTrace,
        goal: &Goal,
        budget: &mut Budget,
        context: &Context,
    ) -> Result<Concretisation, Stop> {
        let mut simulation = self.start_simulation(Some(machines.to_vec()), context)?;
        let blamed = simulation.find_blocking_machines(trace, goal, Wanted::Goal, budget)?;
        Ok(simulation.conclude(blamed))
    }

    /// Follows the abstract trace and goes on for up to `ticks` more. If it gets stuck, the result
    /// is the trace so far and who is to blame.
    pub fn run_until_stuck(
        &self,
        trace: &AbstractTrace,
        ticks: Ticks,
        context: &Context,
    ) -> Result<Option<(Trace, Blamed)>, Stop> {
        let mut simulation = self.start_simulation(None, context)?;
        let blamed = match simulation.follow(trace)? {
            Some(blamed) => Some(blamed),
            None => simulation.advance(ticks)?,
        };
        Ok(blamed.map(|blamed| (simulation.to_trace().expand(), blamed)))
    }

    /// What the traces that it finds differ from.
    pub fn background(&self) -> Result<&Background, Stop> {
        Ok(&self.idle_start()?.background)
    }

    fn idle_start(&self) -> Result<&IdleStart, Stop> {
        let start = self.start.get_or_init(|| self.find_idle_start());
        start.as_ref().map_err(Stop::clone)
    }

    fn find_idle_start(&self) -> Result<IdleStart, Stop> {
        let model = self.model;
        let members = model
            .machines
            .indices()
            .map(|id| Member::initial(model, id, Constraint::PreferIdle))
            .collect_vec();
        let mut letter = SimulatedLetter::resting(model);
        // If there is no first letter at all, every simulation finds that out for itself.
        letter.satisfy(model, &members, self.context)?;
        let mut scratch = Vec::new();
        let mut defaults = IndexVec::new();
        for member in &members {
            let is_idle = letter.evaluate(model, member, &mut scratch).soft;
            defaults.push(if is_idle {
                Constraint::PreferIdle
            } else {
                Constraint::Safe
            });
        }
        let background = Background::new(model, &letter.assignment);
        Ok(IdleStart {
            letter,
            background,
            defaults,
        })
    }

    /// A simulation of some machines, or of all.
    fn start_simulation<'s>(
        &'s self,
        machines: Option<Vec<MachineId>>,
        context: &'s Context,
    ) -> Result<Simulation<'s>, Stop> {
        let model = self.model;
        let IdleStart {
            letter,
            background,
            defaults,
        } = self.idle_start()?;
        let start = &letter.assignment;
        let mut letter = letter.clone();
        if let Some(machines) = &machines {
            letter.restrict_to(model, machines);
        }
        let machines = machines.unwrap_or_else(|| model.machines.indices().collect());
        let members = machines
            .into_iter()
            .map(|id| Member::initial(model, id, defaults[id]))
            .collect();
        Ok(Simulation {
            model,
            context,
            start,
            background,
            defaults,
            members,
            letter,
            taken: Vec::new(),
            changes: FxHashMap::default(),
        })
    }
}

/// The methods that move on return who is to blame if they get stuck.
impl Simulation<'_> {
    fn to_trace(&self) -> SparseTrace {
        let mut trace = SparseTrace::new(&self.background.letter);
        for (assignment, ticks) in &self.taken {
            trace.push(
                self.model.letters.list_differences(assignment, self.start),
                *ticks,
            );
        }
        trace
    }

    fn conclude(&self, blamed: Option<Blamed>) -> Concretisation {
        blamed.map_or_else(
            || Concretisation::Feasible(self.to_trace()),
            Concretisation::Spurious,
        )
    }

    fn member(&mut self, id: MachineId) -> &mut Member {
        let position = self.members.partition_point(|member| member.id < id);
        &mut self.members[position]
    }

    fn constrain(&mut self, id: MachineId, constraint: Constraint) {
        let member = self.member(id);
        (member.constraint, member.stores) = (constraint, None);
    }

    /// Who stands in the way of what is wanted.
    fn find_blocking_machines(
        &mut self,
        trace: &AbstractTrace,
        goal: &Goal,
        wanted: Wanted,
        budget: &mut Budget,
    ) -> Result<Option<Blamed>, Stop> {
        let blamed = self.reach_goal(trace, goal)?;
        budget.spend(
            ((self.taken.len() + 1) * (STEP_COST + self.members.len() / MEMBERS_PER_UNIT)) as u64,
        );
        match blamed {
            Some(blamed) if wanted == Wanted::AnyDeadEnd && self.is_dead_end(&blamed)? => Ok(None),
            blamed => Ok(blamed),
        }
    }

    /// Whether some machines allow no letter even if nothing is asked of them.
    fn is_dead_end(&self, Blamed(machines): &Blamed) -> Result<bool, Stop> {
        let blamed = self
            .members
            .iter()
            .filter(|member| machines.contains(&member.id));
        let mut members = blamed.cloned().collect_vec();
        for member in &mut members {
            (member.constraint, member.stores) = (Constraint::Safe, None);
        }
        Ok(self
            .letter
            .clone()
            .satisfy(self.model, &members, self.context)?
            .is_some())
    }

    fn reach_goal(&mut self, trace: &AbstractTrace, goal: &Goal) -> Result<Option<Blamed>, Stop> {
        if let Some(blamed) = self.follow(trace)? {
            return Ok(Some(blamed));
        }
        let Some((id, constraint)) = Constraint::for_last_tick(goal) else {
            return Ok(None);
        };
        self.constrain(id, constraint);
        self.advance(1)
    }

    fn follow(&mut self, trace: &AbstractTrace) -> Result<Option<Blamed>, Stop> {
        for step in &trace.steps {
            for (&id, &taken) in trace.machines.iter().zip(&step.moves) {
                self.constrain(id, Constraint::Move(taken));
            }
            for (id, number) in &step.stored {
                self.member(*id).stores = Some(number.clone());
            }
            if let Some(blamed) = self.advance(step.ticks)? {
                return Ok(Some(blamed));
            }
        }
        for &id in &trace.machines {
            self.constrain(id, self.defaults[id]);
        }
        Ok(None)
    }

    fn advance(&mut self, mut ticks: Ticks) -> Result<Option<Blamed>, Stop> {
        while ticks > 0 {
            self.context.interrupt.check()?;
            if let Some(blamed) = self.choose_letter()? {
                return Ok(Some(blamed));
            }
            let held = self.letter.find_duration(self.model, &self.members, ticks);
            self.letter.hold(self.model, &mut self.members, held);
            self.taken.push((self.letter.assignment.clone(), held));
            ticks -= held;
            if !self.model.delays.is_empty() {
                let machines = self.members.iter().map(|member| member.id);
                check_growth(
                    self.model,
                    machines,
                    self.taken.len(),
                    &self.letter.assignment,
                )?;
            }
        }
        Ok(None)
    }

    /// Moves the numbers on by a tick, and says whether the letter then meets all constraints.
    /// Those that are free stay if they can, and otherwise keep to their slope.
    fn follow_numbers(&mut self) -> bool {
        let model = self.model;
        self.letter.fix_numbers(model, &self.members);
        if self.letter.find_failed(model, &self.members).is_none() {
            return true;
        }
        let [.., (from, _), (to, _)] = &self.taken[..] else {
            return false;
        };
        let mut ramp = self.letter.clone();
        let quantities = &model.letters.quantities;
        if !ramp
            .assignment
            .repeat_change(quantities, quantities.present(), [from, to])
        {
            return false;
        }
        ramp.fix_numbers(model, &self.members);
        let suits = ramp.find_failed(model, &self.members).is_none();
        if suits {
            self.letter = ramp;
        }
        suits
    }

    /// Changes the letter, if it must, to one that meets all hard constraints.
    fn choose_letter(&mut self) -> Result<Option<Blamed>, Stop> {
        if !self.model.delays.is_empty() && self.follow_numbers() {
            return Ok(None);
        }
        if self.taken.len() < LONG_SIMULATION {
            return self.letter.satisfy(self.model, &self.members, self.context);
        }
        let Some(failed) = self.letter.find_failed(self.model, &self.members) else {
            return Ok(None);
        };
        let change = (self.letter.assignment.clone(), failed);
        if let Some(known) = self.changes.get(&change)
            && known.find_failed(self.model, &self.members).is_none()
        {
            self.letter.clone_from(known);
            return Ok(None);
        }
        let blamed = self
            .letter
            .satisfy(self.model, &self.members, self.context)?;
        self.changes.insert(change, self.letter.clone());
        Ok(blamed)
    }
}
