//! Turns a plan for a few machines into a trace that violates nothing in the whole set.
//!
//! The walk never looks ahead. It keeps the other machines as calm as it can and holds each letter for
//! as long as nothing objects. If it gets stuck, it names the machines to blame, and the caller plans
//! again with those taken into account.

use std::sync::OnceLock;

use index_vec::IndexVec;

use super::Plan;
use super::repair::{Need, Repair, Simulated};
use crate::circuit::{Goal, MachineId, Model};
use crate::monitor::State;
use crate::sat::{Context, Interrupted};
use crate::spec::{Ticks, Trace};

/// Why a walk did not get to its end.
pub enum Stuck {
    /// These machines allow no next letter, given what the plan asks of some of them.
    On(Vec<MachineId>),
    Interrupted,
}

impl From<Interrupted> for Stuck {
    fn from(_: Interrupted) -> Self {
        Stuck::Interrupted
    }
}

/// What all walks through one model share.
pub struct Completer<'a> {
    model: &'a Model<'a>,
    context: &'a Context,
    /// The calmest first letter, and for each machine whether even that leaves it busy.
    calm: OnceLock<Result<(Simulated, IndexVec<MachineId, Need>), Interrupted>>,
}

pub struct Walk<'a> {
    model: &'a Model<'a>,
    context: &'a Context,
    usual: &'a IndexVec<MachineId, Need>,
    states: IndexVec<MachineId, State>,
    letter: Simulated,
    pub trace: Trace,
}

impl<'a> Completer<'a> {
    pub fn new(model: &'a Model<'a>, context: &'a Context) -> Self {
        Completer { model, context, calm: OnceLock::new() }
    }

    pub fn walk<'walk>(&'walk self, context: &'walk Context) -> Result<Walk<'walk>, Interrupted> {
        let model = self.model;
        let states: IndexVec<MachineId, State> =
            model.machines.iter().map(|machine| machine.monitor.initial()).collect();
        let calm = self.calm.get_or_init(|| {
            let (mut letter, mut scratch) = (Simulated::resting(model), Vec::new());
            let mut needs: IndexVec<MachineId, Need> = model.machines.iter().map(|_| Need::Calm).collect();
            // If there is no first letter at all, every walk finds that out for itself.
            let _ = Repair::run(model, &mut letter, &states, &needs, self.context)?;
            for (id, need) in needs.iter_mut_enumerated() {
                let [_, calm] = letter.judge(&model.machines[id], &states[id], Need::Calm, &mut scratch);
                *need = if calm { Need::Calm } else { Need::Safe };
            }
            Ok((letter, needs))
        });
        let (letter, usual) = calm.as_ref().map_err(|interrupted| *interrupted)?;
        Ok(Walk { model, context, usual, states, letter: letter.clone(), trace: Trace::default() })
    }
}

impl Walk<'_> {
    pub fn follow(&mut self, plan: &Plan) -> Result<(), Stuck> {
        let mut needs = self.usual.clone();
        for stretch in &plan.stretches {
            plan.machines.iter().zip(&stretch.moves).for_each(|(&id, &step)| needs[id] = Need::Follow(step));
            self.go(&needs, stretch.ticks)?;
        }
        Ok(())
    }

    /// Takes the last tick that a goal asks for, if it asks for one.
    pub fn finish(&mut self, goal: &Goal) -> Result<(), Stuck> {
        let mut needs = self.usual.clone();
        match *goal {
            Goal::Exercise(id, event) => needs[id] = Need::Event(event),
            Goal::Violate(id) => needs[id] = Need::Violation,
            Goal::Meet(_) | Goal::Foregone | Goal::Survive(_) => return Ok(()),
        }
        self.repair(&needs)?;
        self.record(1);
        Ok(())
    }

    /// Goes on with no plan.
    pub fn drift(&mut self, ticks: Ticks) -> Result<(), Stuck> {
        self.go(self.usual, ticks)
    }

    fn repair(&mut self, needs: &IndexVec<MachineId, Need>) -> Result<(), Stuck> {
        self.context.interrupt.check()?;
        Repair::run(self.model, &mut self.letter, &self.states, needs, self.context)?.map_err(Stuck::On)
    }

    fn record(&mut self, ticks: Ticks) {
        self.trace.push(self.model.letters.letter(self.model.spec, &self.letter.assignment), ticks);
    }

    fn go(&mut self, needs: &IndexVec<MachineId, Need>, mut ticks: Ticks) -> Result<(), Stuck> {
        while ticks > 0 {
            self.repair(needs)?;
            let held = if ticks == 1 { 1 } else { self.hold(&mut self.states.clone(), ticks) };
            let mut states = std::mem::take(&mut self.states);
            self.hold(&mut states, held);
            self.states = states;
            self.record(held);
            ticks -= held;
        }
        Ok(())
    }

    /// Holds the letter, and returns for how many ticks it violates nothing.
    fn hold(&self, states: &mut IndexVec<MachineId, State>, ticks: Ticks) -> Ticks {
        let (mut conditions, mut values) = (Vec::new(), Vec::new());
        let changing = self.model.machines.iter().zip(states).filter(|(machine, _)| !machine.monitor.is_stateless());
        changing.fold(ticks, |ticks, (machine, state)| {
            conditions.clear();
            conditions.extend(machine.conditions.iter().map(|lit| lit.of(&self.letter.nodes)));
            machine.monitor.hold(state, &conditions, ticks, &mut values, |_, _| {})
        })
    }
}
