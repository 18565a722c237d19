//! The explicit engine in the model's terms: machines, goals and sets of states.

use indexmap::IndexMap;
use itertools::Itertools;
use rustc_hash::FxBuildHasher;

use super::classes::{Class, estimate_tabulation};
use super::product::MOST_NODES;
use super::{Search, Setup};
use crate::control::{Budget, Limit, Stop};
use crate::engine::AbstractTrace;
use crate::engine::forward::{Cursor, ForwardSearch, MOST_BRANCHING};
use crate::evidence::StatesAt;
use crate::model::symbolic::{Control, Layout};
use crate::model::{Goal, GuardId, Latch, MachineId, Model};
use crate::monitor::State;
use crate::spec::RequirementId;

/// A limit that has been met is raised this many times, so all earlier tries cost less than the
/// last.
const LIMIT_GROWTH: usize = 4;
/// What one successor of a state with many is expected to cost, in units of work.
const SUCCESSOR_COST: u64 = 4;
/// Large decision diagrams cost a unit for each this many nodes.
const NODES_PER_UNIT: usize = 8;

/// A breadth-first search of the product of some machines.
pub struct ExplicitSearch<'a> {
    model: &'a Model<'a>,
    machines: Vec<MachineId>,
    layout: Layout,
    pub search: Search<'a>,
    /// What must be paid before the next step.
    due: u64,
}

impl<'a> ExplicitSearch<'a> {
    /// The `machines` are in order, and include their memory.
    pub fn new(
        model: &'a Model<'a>,
        machines: &[MachineId],
        setup: Setup<'a>,
    ) -> Result<Self, Stop> {
        let layout = Layout::new(model, machines);
        let remembered = layout
            .latches
            .iter()
            .map(|latch| model.letters.owner(latch.earlier))
            .dedup()
            .collect_vec();
        let members = model.requirements_among(machines.iter().copied());
        Ok(ExplicitSearch {
            model,
            machines: machines.to_vec(),
            search: Search::new(setup, members, &remembered)?,
            layout,
            due: 0,
        })
    }

    /// What it costs to get to the second state, in units of work: the tables, and an intersection
    /// over all bits for each member.
    pub fn estimate_setup(model: &Model<'_>, machines: &[MachineId]) -> u64 {
        let members = model.requirements_among(machines.iter().copied());
        let conditions = members
            .iter()
            .flat_map(|&id| &model.monitors[id].conditions)
            .copied()
            .collect_vec();
        let variables = model.spec.expressions.variables(conditions.iter().copied());
        let bits: usize = variables
            .into_iter()
            .map(|variable| model.letters.inputs(variable).count())
            .sum();
        estimate_tabulation(model.spec, &model.letters.domains, &conditions)
            + (bits * members.len()) as u64
    }

    /// Looks for the goal in the cursor's state, or else expands one. Returns the answer, if there
    /// is one by now.
    fn take_step(&mut self, goal: &Goal, cursor: &mut Cursor) -> Result<Option<bool>, Stop> {
        if cursor.position >= self.search.state_count() {
            return Ok((!self.search.expand_next()?).then_some(false));
        }
        if self.meets_goal(cursor.position, goal)? {
            return Ok(Some(true));
        }
        cursor.position += 1;
        Ok(None)
    }

    /// A step cannot be broken off, so the limits on its size start low. One that is met is raised,
    /// and the step is tried again once that has been paid for.
    fn raise_limit(&mut self, limit: Limit) -> Result<(), Stop> {
        let setup = &mut self.search.product.setup;
        match limit {
            Limit::Successors if setup.successor_limit < setup.limit.0 => {
                setup.successor_limit *= LIMIT_GROWTH;
                self.due = SUCCESSOR_COST * setup.successor_limit as u64;
            }
            // The diagrams are lost. The new search numbers its states as the old one did.
            Limit::LetterClasses if setup.node_limit * LIMIT_GROWTH <= MOST_NODES => {
                let setup = Setup {
                    node_limit: setup.node_limit * LIMIT_GROWTH,
                    ..*setup
                };
                *self = ExplicitSearch::new(self.model, &self.machines, setup)?;
                self.due = (setup.node_limit / NODES_PER_UNIT) as u64
                    + ExplicitSearch::estimate_setup(self.model, &self.machines);
            }
            _ => return Err(limit.into()),
        }
        Ok(())
    }

    /// The position of a requirement's machine among the members.
    fn member_of(&self, machine: MachineId) -> usize {
        self.search
            .product
            .members()
            .partition_point(|&member| MachineId::from(member) < machine)
    }

    fn local_state(&self, state: usize, machine: MachineId) -> &State {
        let (_, local) = self
            .search
            .product
            .member_state(state, self.member_of(machine))
            .expect("a search follows no violation");
        local
    }

    fn guard_holds(&self, state: usize, guard: GuardId) -> bool {
        let guard = self.model.guards[guard];
        let monitor = &self.model.machines[guard.machine].monitor;
        let Some(latch) = self.layout.latch_position(guard.machine) else {
            return monitor.holds(guard.formula, self.local_state(state, guard.machine));
        };
        let stored = self
            .search
            .product
            .stored_bits(state)
            .map(|bits| bits[latch]);
        monitor.holds(
            guard.formula,
            &State {
                bits: Latch::control_bits(stored),
                clocks: Vec::new(),
            },
        )
    }

    fn meets_goal(&mut self, state: usize, goal: &Goal) -> Result<bool, Stop> {
        match *goal {
            Goal::Guards(ref guards) => {
                Ok(guards.iter().all(|&guard| self.guard_holds(state, guard)))
            }
            Goal::DeadEnd => {
                let everyone: Vec<RequirementId> = self.search.product.members().to_vec();
                self.search.product.is_dead_end(state, &everyone)
            }
            Goal::Exercise(subject, _) | Goal::Violate(subject) => {
                let subject = self.member_of(subject);
                Ok(self
                    .search
                    .product
                    .letters_with_event(state, subject, goal)?
                    != Class::NONE)
            }
            Goal::ForegoneSuccess => self.search.product.is_foregone_success(state),
            Goal::Survive(_) | Goal::Region(_) => {
                unreachable!("a state tells neither the time since the start nor past numbers")
            }
        }
    }
}

impl ForwardSearch for ExplicitSearch<'_> {
    fn advance_to_goal(
        &mut self,
        goal: &Goal,
        cursor: &mut Cursor,
        budget: &mut Budget,
    ) -> Result<bool, Stop> {
        loop {
            budget.spend(1 + self.search.product.take_work());
            if *goal == Goal::DeadEnd && self.search.product.setup.successor_limit > MOST_BRANCHING
            {
                return Err(Limit::Successors.into());
            }
            budget.pay_in_advance(self.due)?;
            self.due = 0;
            match self.take_step(goal, cursor) {
                Ok(Some(is_reachable)) => return Ok(is_reachable),
                Ok(None) => {}
                Err(Stop::Limit(limit)) => self.raise_limit(limit)?,
                Err(stop) => return Err(stop),
            }
        }
    }

    fn build_trace(&mut self, _: &Goal, cursor: Cursor) -> Result<AbstractTrace, Stop> {
        Ok(AbstractTrace::project(
            self.model,
            &self.machines,
            &self.search.trace_to(cursor.position),
        ))
    }

    fn list_states(&self) -> Vec<StatesAt> {
        let mut states: IndexMap<Control, StatesAt, FxBuildHasher> = IndexMap::default();
        for state in 0..self.search.state_count() {
            let locals = self
                .layout
                .factors
                .iter()
                .map(|factor| self.local_state(state, factor.machine))
                .collect_vec();
            let mut control = self.layout.initial_control();
            control.bits = locals.iter().map(|local| local.bits).collect();
            if let Some(stored) = self.search.product.stored_bits(state) {
                control.past = Some(stored.iter().copied().map(Some).collect());
            }
            let entry = states
                .entry(control)
                .or_insert_with_key(|control| StatesAt::none(control.clone()));
            entry.points.push(
                locals
                    .iter()
                    .flat_map(|local| &local.clocks)
                    .copied()
                    .collect(),
            );
        }
        states.into_values().collect()
    }
}
