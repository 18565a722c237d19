//! What a requirement asks of the tick after a witness, as a formula and a stretch of time.

use itertools::Itertools;

use super::timeline::Timeline;
use crate::logic::{Gates, Lanes};
use crate::monitor::{Leaf, State};
use crate::spec::{Formula, Ticks};

#[derive(Clone, Debug)]
pub struct Demand {
    /// A disjunction of conjunctions of signed conditions. `None` if there are too many to tabulate.
    pub cases: Option<Vec<Vec<(Formula, bool)>>>,
    pub timing: Timing,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Timing {
    /// On every tick.
    Always,
    /// On this tick at the latest.
    By(Ticks),
    /// On each of these ticks. With no end, for as long as nothing releases it.
    During(Ticks, Option<Ticks>),
}

impl Timeline<'_> {
    /// The truth table, over the conditions, of the letters that are no violation in a state.
    pub fn allowed(&self, state: &State) -> Option<u64> {
        let monitor = &self.instance.monitor;
        (self.instance.conditions.len() <= Lanes::VARIABLES.len()).then(|| {
            !monitor.graph.translate(monitor.violation, &mut Lanes, |lanes, leaf| match leaf {
                Leaf::Condition(position) => Lanes::VARIABLES[position],
                _ => lanes.constant(state.reads(leaf) == Some(true)),
            })
        })
    }

    pub fn demand(&self) -> Demand {
        let Some(table) = self.allowed(&self.last) else {
            return Demand { cases: None, timing: Timing::During(self.end, Some(self.end)) };
        };
        Demand { cases: Some(self.instance.cases(table, &self.spec.expressions)), timing: self.timing(table) }
    }

    fn timing(&self, table: u64) -> Timing {
        let monitor = &self.instance.monitor;
        if monitor.is_stateless() {
            return Timing::Always;
        }
        let unchanged = self
            .stretches
            .iter()
            .rev()
            .take_while(|stretch| !stretch.skipped && self.allowed(&stretch.before) == Some(table));
        let from = unchanged.last().map_or(self.end, |stretch| stretch.start);
        let count = self.instance.conditions.len();
        let meeting = (0..1 << count)
            .filter(|lane| table >> lane & 1 == 1)
            .map(|lane| (0..count).map(|at| lane >> at & 1 == 1).collect_vec());
        let meeting = meeting.collect_vec();
        let lasts = meeting.iter().filter_map(|conditions| self.lasts(&self.last, conditions, table)).min();
        // A deadline is a demand that meeting it one tick sooner would have lifted.
        let lifted_sooner =
            self.stretches.last().filter(|last| !last.skipped && from == self.end).is_some_and(|last| {
                let mut before = last.before.clone();
                if self.end - last.start > 1 {
                    before.advance(last.step, self.end - last.start - 1);
                }
                !meeting.is_empty()
                    && meeting.iter().all(|conditions| self.lasts(&before, conditions, table) == Some(1))
            });
        match lasts {
            Some(1) if lifted_sooner => Timing::By(self.end),
            _ if meeting.is_empty() => Timing::During(from, Some(self.end)),
            _ => Timing::During(from, lasts.map(|ticks| self.end + ticks - 1)),
        }
    }

    /// After how many ticks of the same conditions the demand is no longer `table`, if that is soon known.
    fn lasts(&self, state: &State, conditions: &[bool], table: u64) -> Option<Ticks> {
        let (monitor, mut state, mut values, mut ticks) = (&self.instance.monitor, state.clone(), Vec::new(), 0);
        for _ in 0..16 {
            let step = monitor.tick(&state, conditions, &mut values)?;
            let leap = if self.allowed(&state) == Some(table) { monitor.steady_for(&state, step) } else { 1 };
            state.advance(step, Some(leap).filter(|&leap| leap != Ticks::MAX)?);
            ticks += leap;
            if self.allowed(&state) != Some(table) {
                return Some(ticks);
            }
        }
        None
    }
}
