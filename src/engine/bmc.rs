//! Bounded model checking: the machines unrolled tick by tick into one incremental solver.

use std::iter::repeat_n;
use std::ops::RangeInclusive;

use itertools::{Itertools, iproduct};

use super::AbstractTrace;
use crate::circuit::Encoder;
use crate::control::Stop;
use crate::linear::Constraint;
use crate::logic::{Bits, Gates, Lit};
use crate::model::{MachineId, Model, Region, Registers};
use crate::sat::{Context, Literal};
use crate::smt::ArithmeticSolver;

/// One tick: its letter, and whether each machine is free of violations up to and including it.
struct TimeFrame {
    letter: Encoder,
    is_safe: Vec<Literal>,
}

/// As many ticks as have been asked about.
pub struct Unrolling<'a> {
    model: &'a Model<'a>,
    machines: Vec<MachineId>,
    pub cnf: ArithmeticSolver,
    /// The state after each number of ticks.
    states: Vec<Vec<Registers<Literal>>>,
    frames: Vec<TimeFrame>,
}

impl<'a> Unrolling<'a> {
    /// The `machines` are in order.
    pub fn new(model: &'a Model<'a>, machines: &[MachineId], context: &Context) -> Self {
        let initial = machines
            .iter()
            .map(|&id| Registers::new(&model.machines[id].monitor, || Literal::FALSE));
        Unrolling {
            model,
            machines: machines.to_vec(),
            cnf: model.letters.new_solver(context),
            states: vec![initial.collect()],
            frames: Vec::new(),
        }
    }

    fn unroll_to(&mut self, depth: usize) {
        while self.frames.len() < depth {
            self.add_frame();
        }
    }

    fn add_frame(&mut self) {
        let graph = &self.model.letters.graph;
        let mut frame = TimeFrame {
            letter: Encoder::new(&self.model.letters.quantities, self.frames.len() as u32),
            is_safe: Vec::new(),
        };
        if let Some(before) = self.frames.last_mut() {
            for delay in self.model.delays_among(&self.machines) {
                frame.letter.bind(
                    delay.earlier,
                    before.letter.encode_quantity(delay.fresher, &mut self.cnf),
                );
            }
        }
        let mut next_state = Vec::new();
        for (position, registers) in self.states[self.frames.len()].iter().enumerate() {
            let machine = &self.model.machines[self.machines[position]];
            let conditions = machine
                .conditions
                .iter()
                .map(|&lit| frame.letter.encode(graph, lit, &mut self.cnf))
                .collect_vec();
            let (violation, next) =
                registers.encode_tick(&machine.monitor, &conditions, &mut self.cnf);
            let was_safe = self
                .frames
                .last()
                .map_or(Literal::TRUE, |before| before.is_safe[position]);
            frame.is_safe.push(self.cnf.and(was_safe, !violation));
            next_state.push(next);
        }
        self.frames.push(frame);
        self.states.push(next_state);
    }

    fn position_of(&self, machine: MachineId) -> usize {
        self.machines
            .binary_search(&machine)
            .expect("a query speaks of the unrolled machines")
    }

    /// That the first `depth` ticks violate no machine, other than the one that is `exempt`.
    pub fn encode_safety(&mut self, depth: usize, exempt: Option<MachineId>) -> Literal {
        self.unroll_to(depth);
        let Some(last) = depth.checked_sub(1) else {
            return Literal::TRUE;
        };
        let watched = self
            .machines
            .iter()
            .zip(&self.frames[last].is_safe)
            .filter(|(id, _)| Some(**id) != exempt);
        self.cnf
            .all(&watched.map(|(_, &is_safe)| is_safe).collect_vec())
    }

    fn encode_state_formula(&mut self, depth: usize, machine: MachineId, formula: Lit) -> Literal {
        self.unroll_to(depth);
        let registers = &self.states[depth][self.position_of(machine)];
        registers.encode_guard(
            &self.model.machines[machine].monitor,
            formula,
            &mut self.cnf,
        )
    }

    /// That after `depth` ticks the state is in one of some regions.
    ///
    /// Given every region whose obligations no letter meets, this is `AX error`: exact, and
    /// with no mention of the next letter. Given each guard of one machine under which some letter
    /// fails it, it is `EX error`.
    pub fn encode_regions(&mut self, depth: usize, alternatives: &[Region]) -> Literal {
        let model = self.model;
        let mut disjuncts = Vec::new();
        for Region { guards, past } in alternatives {
            let guards = guards.iter().map(|&id| model.guards[id]);
            let mut conjuncts = guards
                .map(|guard| self.encode_state_formula(depth, guard.machine, guard.formula))
                .collect_vec();
            conjuncts.extend(
                past.iter()
                    .map(|constraint| self.encode_past(depth, constraint)),
            );
            disjuncts.push(self.cnf.all(&conjuncts));
        }
        self.cnf.any(&disjuncts)
    }

    /// That a tick has passed, and what the delays hold after `depth` ticks meets a constraint.
    fn encode_past(&mut self, depth: usize, constraint: &Constraint) -> Literal {
        self.unroll_to(depth);
        let Some(last) = depth.checked_sub(1) else {
            return Literal::FALSE;
        };
        let fresher = |var| {
            self.model
                .delay_read_by(var)
                .expect("a region speaks of delays")
                .fresher
                .into()
        };
        self.frames[last]
            .letter
            .encode_constraint(&constraint.substitute(fresher), &mut self.cnf)
    }

    /// That after `depth` ticks success is certain on the next tick, and not yet reached.
    pub fn encode_foregone_success(&mut self, depth: usize) -> Literal {
        let mut sure = Vec::new();
        let mut success = Vec::new();
        for (id, guards) in self.model.list_success_guards() {
            sure.push(self.encode_state_formula(depth, id, guards.succeeds_next));
            success.push(self.encode_state_formula(depth, id, guards.success));
        }
        let sure = self.cnf.all(&sure);
        let success = self.cnf.all(&success);
        self.cnf.and(sure, !success)
    }

    /// A shortest trace that shows `E(¬error U≤bound (¬error ∧ target))`.
    pub fn find_shortest(
        &mut self,
        bound: usize,
        mut encode_target: impl FnMut(&mut Self, usize) -> Literal,
    ) -> Result<Option<AbstractTrace>, Stop> {
        for depth in 0..=bound {
            let is_safe = self.encode_safety(depth, None);
            let is_there = encode_target(self, depth);
            self.cnf.add_clause(&[is_safe]);
            if self.cnf.is_satisfiable(&[is_there])? {
                return Ok(Some(self.decode_trace(depth)));
            }
        }
        Ok(None)
    }

    /// A trace of all the machines, on which those of `narrow` go through the same states as there.
    pub fn widen_trace(mut self, narrow: &AbstractTrace) -> Result<Option<AbstractTrace>, Stop> {
        let mut states = AbstractTrace::new(self.model, &narrow.machines).states;
        let mut depth = 0;
        for step in narrow
            .steps
            .iter()
            .flat_map(|step| repeat_n(step, step.ticks as usize))
        {
            depth += 1;
            self.unroll_to(depth);
            for ((&id, state), &taken) in narrow.machines.iter().zip(&mut states).zip(&step.moves) {
                let monitor = &self.model.machines[id].monitor;
                state.advance(taken, 1);
                monitor.saturate(state);
                let registers = &self.states[depth][self.position_of(id)];
                let is_same = registers.encode_state(monitor, state, &mut self.cnf);
                self.cnf.add_clause(&[is_same]);
            }
            for (id, number) in &step.stored {
                let stored = self
                    .model
                    .delay_of(*id)
                    .expect("only a delay stores a number")
                    .fresher;
                let is_same =
                    self.frames[depth - 1]
                        .letter
                        .encode_value(stored, number, &mut self.cnf);
                self.cnf.add_clause(&[is_same]);
            }
        }
        let is_safe = self.encode_safety(depth, None);
        Ok(self
            .cnf
            .is_satisfiable(&[is_safe])?
            .then(|| self.decode_trace(depth)))
    }

    /// Whether, in the latest model, the machines but the one that is `exempt` are in one state at
    /// two of some depths. What they did between can then be repeated for ever.
    pub fn has_lasso(&self, depths: RangeInclusive<usize>, exempt: Option<MachineId>) -> bool {
        let delays = self.model.delays_among(&self.machines);
        let read_state = |depth: usize| {
            let watched = self
                .machines
                .iter()
                .zip(&self.states[depth])
                .filter(|(id, _)| Some(**id) != exempt);
            let wires = watched.flat_map(|(_, registers)| registers.wires());
            let last_tick = self.frames[..depth].last().into_iter();
            let stored = iproduct!(last_tick, &delays)
                .map(|(frame, delay)| frame.letter.number(delay.fresher, &self.cnf));
            (
                wires.map(|wire| self.cnf.value(wire)).collect_vec(),
                stored.collect_vec(),
            )
        };
        !depths.map(read_state).all_unique()
    }

    /// The first `depth` ticks of the latest model.
    pub fn decode_trace(&self, depth: usize) -> AbstractTrace {
        let graph = &self.model.letters.graph;
        let mut trace = AbstractTrace::new(self.model, &self.machines);
        for frame in &self.frames[..depth] {
            let input_value = |_: &mut Bits, input| frame.letter.value(input, &self.cnf);
            trace.push(self.model, 1, |lit| {
                graph.translate(lit, &mut Bits, input_value)
            });
            trace.store_numbers(self.model, |var| frame.letter.number(var, &self.cnf));
        }
        trace
    }
}
