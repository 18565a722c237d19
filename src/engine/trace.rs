//! A trace as some machines see it, which leaves the letters open for everyone else.

use itertools::Itertools;

use crate::circuit::Assignment;
use crate::control::Limit;
use crate::linear::Var;
use crate::logic::{Bits, Lit, Translation};
use crate::model::{MachineId, Model};
use crate::monitor::{Move, State};
use crate::spec::{Number, Ticks, Trace};

/// Some ticks, on each of which every machine of the trace makes the same move.
#[derive(Clone, Debug)]
pub struct AbstractStep {
    pub ticks: Ticks,
    pub moves: Vec<Move>,
    /// What each delay is to store, if the engine tracks that.
    pub stored: Vec<(MachineId, Number)>,
}

/// The moves of some machines. If it answers a query, the goal holds at its end or on the next
/// tick.
#[derive(Clone, Debug)]
pub struct AbstractTrace {
    pub machines: Vec<MachineId>,
    pub steps: Vec<AbstractStep>,
    /// Of each machine, after the last step.
    pub states: Vec<State>,
}

impl AbstractTrace {
    /// The empty trace.
    pub fn new(model: &Model<'_>, machines: &[MachineId]) -> AbstractTrace {
        let states = machines
            .iter()
            .map(|&id| model.machines[id].monitor.initial())
            .collect();
        AbstractTrace {
            machines: machines.to_vec(),
            steps: Vec::new(),
            states,
        }
    }

    pub fn ticks(&self) -> Ticks {
        self.steps.iter().map(|step| step.ticks).sum()
    }

    /// Appends a tick or a leap, whose letter gives each condition its `value`.
    pub fn push(&mut self, model: &Model<'_>, ticks: Ticks, mut value: impl FnMut(Lit) -> bool) {
        let mut scratch = Vec::new();
        let mut moves = Vec::new();
        for (&id, state) in self.machines.iter().zip(&mut self.states) {
            let machine = &model.machines[id];
            let conditions = machine
                .conditions
                .iter()
                .map(|&lit| value(lit))
                .collect_vec();
            let step = machine
                .monitor
                .tick(state, &conditions, &mut scratch)
                .expect("an engine's trace violates nothing");
            state.advance(step, ticks);
            moves.push(step);
        }
        self.steps.push(AbstractStep {
            ticks,
            moves,
            stored: Vec::new(),
        });
    }

    /// Notes what the delays store on the last step, whose letter gives each quantity its `value`.
    pub fn store_numbers(&mut self, model: &Model<'_>, value: impl Fn(Var) -> Number) {
        let delays = model.delays_among(&self.machines).into_iter();
        if let Some(step) = self.steps.last_mut() {
            step.stored = delays
                .map(|delay| (delay.machine, value(delay.fresher)))
                .collect();
        }
    }

    /// What some machines make of a trace whose values lie in the model's domains.
    pub fn project(model: &Model<'_>, machines: &[MachineId], trace: &Trace) -> AbstractTrace {
        let segments = trace.segments().iter();
        let letters = segments
            .flat_map(|(letter, ticks)| (0..*ticks).map(move |_| letter))
            .collect_vec();
        let conditions = machines
            .iter()
            .flat_map(|&id| &model.machines[id].conditions)
            .copied()
            .collect_vec();
        let inputs = model.letters.graph.support(&conditions).into_iter();
        let variables = inputs
            .flat_map(|input| model.letters.variables_of(input))
            .copied()
            .unique()
            .collect_vec();
        let mut projection = AbstractTrace::new(model, machines);
        let mut assignment = model.letters.resting_assignment();
        for tick in 0..letters.len() {
            for &variable in &variables {
                let letter = letters[tick.saturating_sub(variable.lag.into())];
                model
                    .letters
                    .assign(&mut assignment, variable, &letter[variable.signal]);
            }
            assignment.settle(&model.letters.quantities);
            projection.push_letter(model, 1, &assignment);
            projection.store_numbers(model, |var| assignment.number(var).clone());
        }
        projection
    }

    /// Appends a letter that is held for some ticks, on each of which it has the same effect.
    pub fn push_letter(&mut self, model: &Model<'_>, ticks: Ticks, letter: &Assignment) {
        let mut values = Translation::default();
        self.push(model, ticks, |lit| {
            values.translate(&model.letters.graph, lit, &mut Bits, |_, input| {
                letter[input]
            })
        });
    }
}

/// A trace has a letter for each tick on which a number changes, and at most this many.
pub const MOST_CHANGES: u64 = 200_000;

/// A number in a trace has at most this many bits, so that it can be read back.
const MOST_BITS: u64 = 3 * Number::MAX_TRACE_DIGITS as u64;

/// The limit that is met where the numbers that some machines remember change too often.
pub fn blame_length(model: &Model<'_>, machines: &[MachineId]) -> Limit {
    Limit::TraceLength {
        comparison: model.find_recurrence(machines),
        most: MOST_CHANGES,
    }
}

/// Fails if a trace of this many letters, whose latest is given, has grown too long to spell out,
/// or a number that some machines remember too precise.
pub fn check_growth(
    model: &Model<'_>,
    machines: impl Iterator<Item = MachineId>,
    letters: usize,
    latest: &Assignment,
) -> Result<(), Limit> {
    for delay in machines.filter_map(|machine| model.delay_of(machine)) {
        let stored = latest.number(delay.fresher);
        if stored.bits() > MOST_BITS {
            return Err(model.blame_recurrence(&[delay.machine]));
        } else if letters as u64 > MOST_CHANGES && stored != latest.number(delay.earlier) {
            return Err(blame_length(model, &[delay.machine]));
        }
    }
    Ok(())
}
