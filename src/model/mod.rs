//! The transition system of a set of requirements.
//!
//! A [`Model`] is the synchronous product of some *machines*, which all read one letter. In its
//! states a machine puts *obligations* on the next letter, each under a *state guard*. A dead end
//! is a deadlock: a state whose obligations no letter meets. The question is whether one is
//! reachable.
//!
//! The numbering of machines, state guards and obligations is part of the certificate format.

mod activity;
mod background;
mod cone;
mod first_tick;
pub mod game;
mod goal;
mod linear;
mod registers;
mod relation;
pub mod symbolic;

use std::ops::Range;
use std::sync::{Arc, OnceLock};

use index_vec::{IndexVec, define_index_type};
use itertools::Itertools;
use rustc_hash::FxHashMap;

pub use activity::Activity;
pub use background::Background;
pub use goal::{Goal, Region};
pub use linear::{LinearRelation, StateBit, StateCube, Transition, list_clock_values};
pub use registers::Registers;
pub use relation::{Atom, Fact, Steps, TransitionRelation};

use crate::circuit::{Encoding, Input, Letters};
use crate::control::Limit;
use crate::linear::Var;
use crate::logic::Lit;
use crate::monitor::{Leaf, Monitor, Monitors, Obligation};
use crate::spec::{Past, RequirementId, SignalId, Spec};

define_index_type! {
    /// A machine of a [`Model`]. The first ones are the requirements, in order.
    pub struct MachineId = u32;
}

define_index_type! {
    /// A state guard of a [`Model`].
    pub struct GuardId = u32;
}

define_index_type! {
    /// An obligation of a [`Model`].
    pub struct ObligationId = u32;
}

impl From<RequirementId> for MachineId {
    fn from(requirement: RequirementId) -> Self {
        MachineId::new(requirement.index())
    }
}

/// What a machine stands for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Role {
    /// A requirement that is a condition on every single letter.
    Invariant,
    /// Any other requirement.
    Stateful,
    /// No requirement: a [`Latch`] or a [`Delay`], which gives a `prev` its meaning.
    Memory,
}

/// A monitor whose conditions are gates over the letter.
pub struct Machine {
    pub monitor: Arc<Monitor>,
    pub conditions: Vec<Lit>,
    pub role: Role,
    /// The signals whose past it reads.
    remembers: Vec<SignalId>,
    activity: OnceLock<Activity>,
}

impl Machine {
    fn new(
        monitor: Arc<Monitor>,
        conditions: Vec<Lit>,
        role: Role,
        remembers: Vec<SignalId>,
    ) -> Self {
        Machine {
            monitor,
            conditions,
            role,
            remembers,
            activity: OnceLock::new(),
        }
    }

    /// Which clocks matter in each control state.
    pub fn activity(&self) -> &Activity {
        self.activity
            .get_or_init(|| Activity::analyse(&self.monitor))
    }
}

/// One bit of a `prev`.
#[derive(Clone, Copy, Debug)]
pub struct Latch {
    pub machine: MachineId,
    /// The bit of the letter that reads what is stored.
    pub earlier: Input,
    /// The bit of the letter that is stored for the next tick.
    pub fresher: Input,
}

impl Latch {
    /// The control state of its machine once it has stored a value, or before the first tick.
    pub fn control_bits(stored: Option<bool>) -> u64 {
        stored.map_or(0, |value| 1 | u64::from(value) << 1)
    }

    /// What it has stored in a control state, unless that is before the first tick.
    pub fn stored_in(bits: u64) -> Option<bool> {
        (bits & 1 == 1).then_some(bits & 2 != 0)
    }
}

/// A `prev` that is left to the theory of arithmetic.
///
/// Its machine only says that on the first tick it is the present value. The number that it stores
/// is no part of any monitor's state, so an engine that does not track it has more traces than
/// there are.
#[derive(Clone, Copy, Debug)]
pub struct Delay {
    pub machine: MachineId,
    /// The quantity that reads what is stored.
    pub earlier: Var,
    /// The quantity that is stored for the next tick.
    pub fresher: Var,
}

/// The states of one machine in which some of its obligations are active.
#[derive(Clone, Copy, Debug)]
pub struct StateGuard {
    pub machine: MachineId,
    /// In the machine's monitor.
    pub formula: Lit,
}

pub struct Model<'a> {
    pub spec: &'a Spec,
    pub monitors: &'a Monitors,
    pub letters: Letters,
    pub machines: IndexVec<MachineId, Machine>,
    pub guards: IndexVec<GuardId, StateGuard>,
    /// Each demand is one conjunct, in the letter circuit.
    pub obligations: IndexVec<ObligationId, Obligation<GuardId>>,
    /// In the order of their machines, which follow the requirements, and of their `earlier` bits.
    pub latches: Vec<Latch>,
    /// In the order of their machines, which follow the latches, and of their `earlier` quantities.
    pub delays: Vec<Delay>,
    /// The memory machines of each signal that is under a `prev`.
    memories: FxHashMap<SignalId, Range<usize>>,
    readers: OnceLock<IndexVec<SignalId, Vec<RequirementId>>>,
}

impl<'a> Model<'a> {
    pub fn new(spec: &'a Spec, monitors: &'a Monitors, encoding: Encoding) -> Self {
        let formulas = monitors
            .iter()
            .flat_map(|instance| &instance.conditions)
            .copied()
            .collect_vec();
        let mut model = Model {
            spec,
            monitors,
            letters: Letters::new(spec, &formulas, Past::new(), encoding),
            machines: IndexVec::new(),
            guards: IndexVec::new(),
            obligations: IndexVec::new(),
            latches: Vec::new(),
            delays: Vec::new(),
            memories: FxHashMap::default(),
            readers: OnceLock::new(),
        };
        for requirement in monitors.indices() {
            model.add_requirement(requirement);
        }
        model.add_memory();
        model
    }

    fn add_requirement(&mut self, requirement: RequirementId) {
        let instance = &self.monitors[requirement];
        let mut conditions = Vec::new();
        for &formula in &instance.conditions {
            conditions.push(self.letters.encode_formula(formula, &self.spec.expressions));
        }
        let remembers = self.spec.remembered_by(requirement);
        let is_invariant = instance.monitor.is_stateless() && remembers.is_empty();
        let role = if is_invariant {
            Role::Invariant
        } else {
            Role::Stateful
        };
        self.add_machine(Machine::new(
            instance.monitor.clone(),
            conditions,
            role,
            remembers,
        ));
    }

    /// Adds a machine for each `prev`, or for each of its bits.
    fn add_memory(&mut self) {
        for (earlier, fresher) in self.letters.delays().collect_vec() {
            let signal = self.letters.owner(earlier).signal;
            let conditions = [earlier, fresher].map(|input| self.letters.graph.leaf(input));
            let machine = self.add_memory_of(signal, Monitor::memory(), conditions.into());
            self.latches.push(Latch {
                machine,
                earlier,
                fresher,
            });
        }
        let quantities = self.letters.quantities.clone();
        for (earlier, fresher) in quantities.delays() {
            let signal = quantities.variables_of(earlier)[0].signal;
            let conditions = vec![self.letters.is_unchanged(earlier)];
            let machine = self.add_memory_of(signal, Monitor::first_tick(), conditions);
            self.delays.push(Delay {
                machine,
                earlier,
                fresher,
            });
        }
    }

    fn add_memory_of(
        &mut self,
        signal: SignalId,
        monitor: Arc<Monitor>,
        conditions: Vec<Lit>,
    ) -> MachineId {
        let next = self.machines.len();
        self.add_machine(Machine::new(
            monitor,
            conditions,
            Role::Memory,
            vec![signal],
        ));
        self.memories.entry(signal).or_insert(next..next).end = next + 1;
        MachineId::new(next)
    }

    /// Adds a machine, with an obligation for each conjunct of each of its monitor's demands.
    fn add_machine(&mut self, machine: Machine) {
        let mut guards: FxHashMap<Lit, GuardId> = FxHashMap::default();
        for obligation in &machine.monitor.obligations {
            let condition = |_: &mut _, leaf| match leaf {
                Leaf::Condition(position) => machine.conditions[position],
                _ => unreachable!("a demand reads no state"),
            };
            let whole = machine.monitor.graph.translate(
                obligation.demand,
                &mut self.letters.graph,
                condition,
            );
            for demand in self
                .letters
                .graph
                .conjuncts(whole, |lit| self.letters.is_comparison(lit))
            {
                let new = StateGuard {
                    machine: self.machines.next_idx(),
                    formula: obligation.guard,
                };
                let guard = *guards
                    .entry(new.formula)
                    .or_insert_with(|| self.guards.push(new));
                self.obligations.push(Obligation { guard, demand });
            }
        }
        self.machines.push(machine);
    }

    /// The requirement that a machine is, if it is one.
    pub fn requirement_of(&self, machine: MachineId) -> Option<RequirementId> {
        (machine.index() < self.monitors.len()).then(|| RequirementId::new(machine.index()))
    }

    /// The requirements among some machines, in order and without repeats.
    pub fn requirements_among(
        &self,
        machines: impl IntoIterator<Item = MachineId>,
    ) -> Vec<RequirementId> {
        machines
            .into_iter()
            .filter_map(|machine| self.requirement_of(machine))
            .sorted()
            .dedup()
            .collect()
    }

    /// The requirements that some state guards belong to, in order and without repeats.
    pub fn requirements_of_guards(&self, guards: &[GuardId]) -> Vec<RequirementId> {
        self.requirements_among(guards.iter().map(|&guard| self.guards[guard].machine))
    }

    pub fn is_invariant(&self, requirement: RequirementId) -> bool {
        self.machines[MachineId::from(requirement)].role == Role::Invariant
    }

    /// The role of the machine that a state guard belongs to.
    pub fn guard_role(&self, guard: GuardId) -> Role {
        self.machines[self.guards[guard].machine].role
    }

    /// The delay that a machine is, if it is one.
    pub fn delay_of(&self, machine: MachineId) -> Option<Delay> {
        let first = self.monitors.len() + self.latches.len();
        self.delays
            .get(machine.index().checked_sub(first)?)
            .copied()
    }

    /// The delay that a quantity reads, if it is a `prev`.
    pub fn delay_read_by(&self, var: Var) -> Option<Delay> {
        let position = self
            .delays
            .binary_search_by_key(&var, |delay| delay.earlier);
        Some(self.delays[position.ok()?])
    }

    /// The delays among some machines.
    pub fn delays_among(&self, machines: &[MachineId]) -> Vec<Delay> {
        machines
            .iter()
            .filter_map(|&machine| self.delay_of(machine))
            .collect()
    }

    /// The comparison to blame if the numbers that some machines remember are too hard to follow.
    pub fn find_recurrence(&self, machines: &[MachineId]) -> String {
        let delays = self.delays_among(machines).into_iter();
        let sources = delays.map(|delay| self.letters.quantities.source_of(delay.earlier));
        sources
            .max_by_key(|text| text.len())
            .unwrap_or_default()
            .to_string()
    }

    /// The limit that is met then.
    pub fn blame_recurrence(&self, machines: &[MachineId]) -> Limit {
        Limit::Recurrence(self.find_recurrence(machines))
    }

    /// Whether some machines read an atom of arithmetic.
    pub fn reads_arithmetic(&self, machines: &[MachineId]) -> bool {
        let reads_atom = |&machine: &MachineId| {
            let inputs = self
                .letters
                .graph
                .support(&self.machines[machine].conditions);
            inputs.into_iter().any(|input| !self.letters.is_bit(input))
        };
        !self.letters.quantities.is_empty() && machines.iter().any(reads_atom)
    }

    /// Whether an input is a bit of the present letter, which nothing but obligations restricts.
    pub fn is_present_bit(&self, input: Input) -> bool {
        self.letters.is_bit(input) && self.latch_read_by(input).is_none()
    }

    /// The latch that a machine is, if it is one.
    pub fn latch_of(&self, machine: MachineId) -> Option<Latch> {
        self.latches
            .get(machine.index().checked_sub(self.monitors.len())?)
            .copied()
    }

    /// The latch that a bit of the letter reads, if it is a bit of a `prev`.
    pub fn latch_read_by(&self, input: Input) -> Option<Latch> {
        let position = self
            .latches
            .binary_search_by_key(&input, |latch| latch.earlier)
            .ok()?;
        Some(self.latches[position])
    }

    /// The obligations of one machine.
    pub fn obligations_of(&self, machine: MachineId) -> impl Iterator<Item = ObligationId> + use<> {
        let first_of = |machine: MachineId| {
            self.obligations
                .raw
                .partition_point(|obligation| self.guards[obligation.guard].machine < machine)
        };
        (first_of(machine)..first_of(machine + 1)).map(ObligationId::new)
    }

    /// Some machines and the memory that they need, in order and without repeats.
    pub fn with_memory(
        &self,
        machines: impl IntoIterator<Item = impl Into<MachineId>>,
    ) -> Vec<MachineId> {
        let machines = machines.into_iter().map(Into::into).collect_vec();
        let signals = machines
            .iter()
            .flat_map(|&machine| &self.machines[machine].remembers)
            .unique();
        let memory = signals
            .filter_map(|signal| self.memories.get(signal).cloned())
            .flatten();
        machines
            .iter()
            .copied()
            .chain(memory.map(MachineId::new))
            .sorted()
            .dedup()
            .collect()
    }
}
