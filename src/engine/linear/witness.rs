//! From a chain of proof obligations to a trace, tick by tick.
//!
//! Every state of an obligation has a step into the next one, so no choice is ever taken back. In a
//! loop, the letter that keeps to the slope is tried before the solver is asked.

use std::collections::VecDeque;

use itertools::Itertools;

use super::family::{Family, minimise_count, with_count};
use crate::circuit::Assignment;
use crate::control::{Defect, Stop};
use crate::engine::AbstractTrace;
use crate::engine::trace::{MOST_CHANGES, blame_length, check_growth};
use crate::linear::Values;
use crate::logic::{Bits, Translation};
use crate::model::{Delay, LinearRelation, MachineId, Model, StateCube, list_clock_values};
use crate::monitor::{Move, State};
use crate::sat::Context;
use crate::spec::{Number, Ticks};

/// A solver is replaced after this many ticks, each of which leaves its constants behind in it.
const TICKS_PER_SOLVER: usize = 16;

/// What a tick costs if it is guessed, and what the solver adds, in units of work.
const TICK_COST: u64 = 4;
const SOLVER_COST: u64 = 40;

/// Which numbers a guess keeps on their slope. A flow stays as it is while its tank fills, but a
/// speed in another unit follows along.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Slopes {
    Remembered,
    All,
}

pub struct TraceBuilder<'a> {
    pub work: u64,
    model: &'a Model<'a>,
    context: &'a Context,
    delays: Vec<Delay>,
    trace: AbstractTrace,
    /// With the number of ticks that it has been asked for.
    relation: Option<(LinearRelation<'a>, usize)>,
    /// The latest letters, the last one first.
    letters: VecDeque<Assignment>,
    /// What the delays hold.
    past: Values,
}

impl<'a> TraceBuilder<'a> {
    pub fn new(model: &'a Model<'a>, machines: &[MachineId], context: &'a Context) -> Self {
        TraceBuilder {
            work: 0,
            model,
            context,
            delays: model.delays_among(machines),
            trace: AbstractTrace::new(model, machines),
            relation: None,
            letters: VecDeque::new(),
            past: Values::default(),
        }
    }

    pub fn finish(self) -> AbstractTrace {
        self.trace
    }

    /// Takes a tick that leads into a cube. If that reads the count, it is made the least.
    pub fn step_into(&mut self, target: &StateCube) -> Result<(), Stop> {
        let (mut relation, ticks) = match self.relation.take() {
            Some((relation, ticks)) if ticks < TICKS_PER_SOLVER => (relation, ticks),
            _ => (
                LinearRelation::new(self.model, &self.trace.machines, self.context),
                0,
            ),
        };
        let mut assumptions = if self.letters.is_empty() {
            vec![!relation.encode(relation.started)]
        } else {
            relation.encode_now(&StateCube::of_state(
                self.model,
                &self.trace.machines,
                &self.trace.states,
                &self.past,
            ))
        };
        assumptions.push(relation.encode(relation.step));
        assumptions.extend(relation.encode_next(target));
        let is_possible = if target
            .constraints
            .iter()
            .any(|it| it.reads(LinearRelation::COUNT))
        {
            minimise_count(&mut relation.solver, &assumptions)?.is_some()
        } else {
            relation.solver.is_satisfiable(&assumptions)?
        };
        if !is_possible {
            return Err(Defect::TraceDoesNotReplay.into());
        }
        self.work += SOLVER_COST;

        let mut letter = self.model.letters.resting_assignment();
        for (input, literal) in relation.letter.inputs() {
            letter[input] = relation.solver.value(literal);
        }
        for var in relation.letter.signals() {
            letter.set_number(var, relation.number(var));
        }
        letter.settle(&self.model.letters.quantities);
        self.relation = Some((relation, ticks + 1));
        self.push(letter, 1)
    }

    fn push(&mut self, letter: Assignment, ticks: Ticks) -> Result<(), Stop> {
        self.context.interrupt.check()?;
        self.work += TICK_COST;
        let machines = self.delays.iter().map(|delay| delay.machine);
        check_growth(self.model, machines, self.trace.steps.len(), &letter)?;
        self.trace.push_letter(self.model, ticks, &letter);
        self.trace
            .store_numbers(self.model, |var| letter.number(var).clone());
        self.past = self.list_stored(&letter);
        self.letters.truncate(2 * super::LONGEST_LOOP);
        self.letters.push_front(letter);
        Ok(())
    }

    fn list_stored(&self, letter: &Assignment) -> Values {
        self.delays
            .iter()
            .map(|delay| (delay.earlier, letter.number(delay.fresher).clone()))
            .collect()
    }

    /// The clocks in some states of the machines, and a past.
    fn list_values(&self, states: &[State], mut past: Values) -> Values {
        for (&machine, state) in self.trace.machines.iter().zip(states) {
            for (var, value) in list_clock_values(machine, state) {
                past.set(var, value);
            }
        }
        past
    }

    /// Takes a tick into a family, and then goes round its loop until no round is left.
    pub fn run_through(&mut self, family: &Family) -> Result<(), Stop> {
        self.step_into(&family.members)?;
        let period = family.round.len();
        let moves_numbers = family.members.constraints.iter().any(|each| {
            each.reads(LinearRelation::COUNT) && each.variables().any(|var| var.instance == 0)
        });
        loop {
            let values = self.list_values(&self.trace.states, self.past.clone());
            let left = family
                .count_rounds(|var| values.get(var))
                .ok_or(Defect::TraceDoesNotReplay)?;
            if left.is_zero() {
                return Ok(());
            } else if moves_numbers && left > (MOST_CHANGES as i64).into() {
                return Err(blame_length(self.model, &self.trace.machines).into());
            } else if period == 1 && self.try_to_wait(&family.round[0], &left)? {
                continue;
            }
            let left_after = (&left - &Number::ONE).into();
            for target in &family.round {
                let target = with_count(target, &left_after);
                let mut guesses = [Slopes::Remembered, Slopes::All]
                    .into_iter()
                    .filter_map(|slopes| self.guess_letter(period, slopes));
                match guesses.find(|letter| self.leads_into(letter, 1, &target)) {
                    Some(letter) => self.push(letter, 1)?,
                    None => self.step_into(&target)?,
                }
            }
        }
    }

    /// The letter of one period ago, with some numbers changed as over the period before.
    fn guess_letter(&self, period: usize, slopes: Slopes) -> Option<Assignment> {
        let quantities = &self.model.letters.quantities;
        let last = self.letters.get(period - 1)?;
        let mut letter = last.clone();
        if let Some(before) = self.letters.get(2 * period - 1) {
            let is_remembered = |var| self.delays.iter().any(|delay| delay.fresher == var);
            let vars = quantities
                .present()
                .filter(|&var| slopes == Slopes::All || is_remembered(var));
            letter.repeat_change(quantities, vars, [before, last]);
        }
        for delay in &self.delays {
            letter.set_number(delay.earlier, self.past.get(delay.earlier));
        }
        letter.settle(quantities);
        Some(letter)
    }

    /// Holds the last letter for as many of the rounds that are `left` as it can, if it changes no
    /// number. Says whether it did.
    fn try_to_wait(&mut self, member: &StateCube, left: &Number) -> Result<bool, Stop> {
        let letter = self.letters[0].clone();
        let is_steady = self
            .delays
            .iter()
            .all(|delay| letter.number(delay.earlier) == letter.number(delay.fresher));
        let Some(moves) = is_steady.then(|| self.find_moves(&letter)).flatten() else {
            return Ok(false);
        };
        let mut ticks = left.small().unwrap_or(i64::MAX) as Ticks;
        for ((&id, state), step) in self
            .trace
            .machines
            .iter()
            .zip(&self.trace.states)
            .zip(moves)
        {
            ticks = ticks.min(
                self.model.machines[id]
                    .monitor
                    .count_steady_ticks(state, step),
            );
        }
        let target = with_count(member, &(left - &(ticks as i64).into()).into());
        let waits = self.leads_into(&letter, ticks, &target);
        if waits {
            self.push(letter, ticks)?;
        }
        Ok(waits)
    }

    /// The move of each machine, unless the letter violates one.
    fn find_moves(&self, letter: &Assignment) -> Option<Vec<Move>> {
        let graph = &self.model.letters.graph;
        let mut values = Translation::default();
        let mut scratch = Vec::new();
        let find_move = |(&id, state): (&MachineId, &State)| {
            let machine = &self.model.machines[id];
            let holds = |&lit| values.translate(graph, lit, &mut Bits, |_, input| letter[input]);
            let conditions = machine.conditions.iter().map(holds).collect_vec();
            machine.monitor.tick(state, &conditions, &mut scratch)
        };
        self.trace
            .machines
            .iter()
            .zip(&self.trace.states)
            .map(find_move)
            .collect()
    }

    /// Whether a letter that has the same effect on each of some ticks violates nothing, and leads
    /// into a cube.
    fn leads_into(&self, letter: &Assignment, ticks: Ticks, target: &StateCube) -> bool {
        let Some(moves) = self.find_moves(letter) else {
            return false;
        };
        let mut states = self.trace.states.clone();
        for (state, step) in states.iter_mut().zip(moves) {
            state.advance(step, ticks);
        }
        let values = self.list_values(&states, self.list_stored(letter));
        let bits_of =
            |machine| states[self.trace.machines.partition_point(|&it| it < machine)].bits;
        target
            .bits
            .iter()
            .all(|each| (bits_of(each.machine) >> each.bit & 1 == 1) == each.on)
            && target.constraints.iter().all(|each| each.holds_in(&values))
    }
}
