//! Convex sets of states, and the steps between them.

use rustc_hash::FxHashMap;

use super::LinearRelation;
use crate::linear::{Constraint, Linear, Values, Var, project};
use crate::model::{MachineId, Model};
use crate::monitor::State;
use crate::spec::{ClockId, Number, NumberKind};

/// A control bit of a machine, with a value.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct StateBit {
    pub machine: MachineId,
    pub bit: u32,
    pub on: bool,
}

/// The states after the first tick that have some bits, and meet some constraints on the clocks and
/// on the `earlier` quantities of delays.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct StateCube {
    pub bits: Vec<StateBit>,
    pub constraints: Vec<Constraint>,
}

/// The steps that go as the one in a solver's model does, for the same reasons.
#[derive(Clone, Debug)]
pub struct Transition {
    /// What they ask of the state, and of the letter's quantities.
    pub guard: StateCube,
    /// Some variables of the state after the step, in terms of those.
    pub(super) next: FxHashMap<Var, Linear>,
    /// Those of the model.
    pub values: Values,
}

impl Transition {
    /// Constraints on the state that hold of the model, and under which such a step leads to where
    /// `target` holds. Variables that are no part of the letter or the state stay. `None` if that
    /// is not where the model's step leads.
    pub fn preimage(&self, model: &Model<'_>, target: &[Constraint]) -> Option<Vec<Constraint>> {
        let mut constraints = self.guard.constraints.clone();
        for constraint in target {
            let is_known = |var| var == LinearRelation::COUNT || self.next.contains_key(&var);
            let next = |var| self.next.get(&var).cloned().unwrap_or_else(|| var.into());
            let primed = constraint.substitute(next);
            if !constraint.variables().all(is_known) || !primed.holds_in(&self.values) {
                return None;
            }
            constraints.push(primed);
        }
        let is_of_letter = |var: Var| var.instance == 0 && model.delay_read_by(var).is_none();
        Some(project(constraints, &self.values, is_of_letter))
    }
}

impl StateCube {
    /// How many bits and constraints it has.
    pub fn size(&self) -> usize {
        self.bits.len() + self.constraints.len()
    }

    /// The cube of the bits and the constraints at some positions, the bits counting first.
    pub fn select(&self, is_kept: impl Fn(usize) -> bool) -> StateCube {
        let bits = self.bits.iter().zip(0..).filter(|&(_, at)| is_kept(at));
        let constraints = self
            .constraints
            .iter()
            .zip(self.bits.len()..)
            .filter(|&(_, at)| is_kept(at));
        StateCube {
            bits: bits.map(|(bit, _)| *bit).collect(),
            constraints: constraints
                .map(|(constraint, _)| constraint.clone())
                .collect(),
        }
    }

    /// Whether it has all states of another cube, as far as that shows constraint by constraint.
    pub fn includes(&self, other: &StateCube) -> bool {
        let is_implied = |own: &Constraint| other.constraints.iter().any(|it| it.implies(own));
        self.bits.iter().all(|bit| other.bits.contains(bit))
            && self.constraints.iter().all(is_implied)
    }

    /// The cube of one state of some machines, whose delays hold the `past`.
    pub fn of_state(
        model: &Model<'_>,
        machines: &[MachineId],
        states: &[State],
        past: &Values,
    ) -> StateCube {
        let mut cube = StateCube::default();
        for (&machine, state) in machines.iter().zip(states) {
            if let Some(delay) = model.delay_of(machine) {
                cube.constraints
                    .extend(Constraint::fix(delay.earlier, past.get(delay.earlier)));
                continue;
            }
            for &(bit, _) in &model.machines[machine].monitor.bits {
                let on = state.bits >> bit & 1 == 1;
                cube.bits.push(StateBit { machine, bit, on });
            }
            for (var, value) in list_clock_values(machine, state) {
                cube.constraints.extend(Constraint::fix(var, value));
            }
        }
        cube
    }
}

/// The variable of each clock of a machine, with its value in a state.
pub fn list_clock_values(
    machine: MachineId,
    state: &State,
) -> impl Iterator<Item = (Var, Number)> + '_ {
    let clocks = state.clocks.iter().enumerate();
    clocks.map(move |(clock, &value)| {
        (
            clock_var(machine, ClockId::new(clock)),
            Number::from(value as i64),
        )
    })
}

/// The variable of a clock. Its value after the step has the next index.
pub(super) fn clock_var(machine: MachineId, clock: ClockId) -> Var {
    Var {
        instance: machine.raw() + 1,
        index: 2 * clock.index() as u32,
        kind: NumberKind::Integer,
    }
}

pub(super) fn next_clock(clock: Var) -> Var {
    Var {
        index: clock.index + 1,
        ..clock
    }
}
