//! Makes a witness shorter and quieter, one edit at a time.
//!
//! An edit is kept if it violates nothing and leaves the conflict's requirements with all the
//! obligations that they had at the end. Those can depend on `prev`, so an edit to what that reads
//! costs a SAT query. The result is then replayed like any other witness.
//!
//! A ramp is left whole: it is told in one line, and its pieces would not be.

use std::ops::Range;

use itertools::Itertools;

use crate::analysis::Analysis;
use crate::control::Budget;
use crate::evidence::{Witness, find_conflict};
use crate::model::Background;
use crate::monitor::Interpreter;
use crate::spec::{
    Letter, Number, Past, RequirementId, SignalId, Sort, Ticks, Trace, Value, Variable,
};

/// Running one requirement over one segment takes 1 from this: some tens of milliseconds in all.
const BUDGET: Budget = Budget::new(400_000);
/// A SAT query takes about as long as this many of those.
const QUERY_COST: u64 = 2_000;
/// Quietening can make room for more shortening. A third round hardly ever finds anything.
const ROUNDS: usize = 2;
/// Small round numbers to try in place of a large one, which a solver is as likely to pick as any.
const PLAIN_NUMBERS: [i64; 9] = [0, 1, -1, 2, 3, 10, -10, 100, -100];

struct Editor<'a> {
    analysis: &'a Analysis<'a>,
    background: &'a Background,
    conflict: &'a [RequirementId],
    /// Which obligations of the conflict are active at the end.
    active: Vec<bool>,
    /// What `prev` reads there.
    past: Past,
    segments: Vec<(Letter, Ticks)>,
    /// What one requirement and one segment take from the budget.
    weight: u64,
    budget: Budget,
}

/// A simpler witness of the same conflict, if one is found.
pub fn simplify_witness(analysis: &Analysis<'_>, witness: &Witness) -> Option<Witness> {
    let conflict = witness.requirements();
    let background = analysis.concretiser.background().ok()?;
    let original = witness.trace().expand();
    let mut editor = Editor {
        analysis,
        background,
        conflict,
        active: Vec::new(),
        past: Past::new(),
        segments: original.segments().to_vec(),
        weight: weigh_numbers(analysis, &original),
        budget: BUDGET,
    };
    let end = editor.replay(conflict)?;
    editor.active = editor.list_active_obligations(&end);
    editor.past = end.past();
    for _ in 0..ROUNDS {
        editor.shorten_segments();
        editor.quieten_signals();
    }
    let trace: Trace = editor.segments.into_iter().collect();
    if trace == original {
        return None;
    }
    let simpler = Witness::confirm_locally(
        analysis.model,
        background,
        background.compress(&trace),
        conflict,
        analysis.context,
    )
    .ok()?;
    simpler.filter(|simpler| simpler.requirements() == conflict)
}

impl<'a> Editor<'a> {
    /// `None` if the segments violate one of the members, or the budget is spent.
    fn replay(&mut self, members: &[RequirementId]) -> Option<Interpreter<'a>> {
        self.budget
            .pay_in_advance(self.weight * (members.len() * self.segments.len()) as u64)
            .ok()?;
        self.analysis.context.interrupt.check().ok()?;
        let model = self.analysis.model;
        let mut interpreter = Interpreter::new(model.spec, model.monitors, members.iter().copied());
        for (letter, ticks) in &self.segments {
            interpreter.hold(letter, *ticks);
        }
        (!interpreter.is_violated()).then_some(interpreter)
    }

    fn list_active_obligations(&self, interpreter: &Interpreter<'_>) -> Vec<bool> {
        let mut active = Vec::new();
        for run in interpreter.runs() {
            let monitor = &self.analysis.model.monitors[run.requirement].monitor;
            active.extend(
                monitor
                    .obligations
                    .iter()
                    .map(|obligation| monitor.holds(obligation.guard, &run.state)),
            );
        }
        active
    }

    /// Whether the segments are still a witness, after an edit that only `affected` can notice.
    fn check_edit(&mut self, affected: &[RequirementId]) -> bool {
        let Some(end) = self.replay(self.conflict) else {
            return false;
        };
        let keeps_obligations = self
            .list_active_obligations(&end)
            .iter()
            .zip(&self.active)
            .all(|(now, before)| now >= before);
        if !keeps_obligations || self.replay(affected).is_none() {
            return false;
        }
        if end.past() == self.past {
            return true;
        }
        if self.budget.pay_in_advance(QUERY_COST).is_err() {
            return false;
        }
        let found = find_conflict(
            self.analysis.model,
            &end,
            self.conflict,
            self.analysis.context,
        );
        found.is_ok_and(|found| found.as_deref() == Some(self.conflict))
    }

    /// For each segment, whether a ramp of one of some signals runs through it.
    fn mark_ramps(&self, signals: impl Iterator<Item = SignalId>) -> Vec<bool> {
        let model = self.analysis.model;
        let mut marks = vec![false; self.segments.len()];
        let is_tracked = |&signal: &SignalId| {
            model
                .letters
                .quantities
                .var_of(Variable { signal, lag: 0 })
                .is_some()
        };
        let signals = signals.filter(is_tracked).collect_vec();
        if signals.is_empty() {
            return marks;
        }
        let trace: Trace = self.segments.iter().cloned().collect();
        let starts = self
            .segments
            .iter()
            .scan(0, |tick, (_, ticks)| {
                Some(std::mem::replace(tick, *tick + ticks))
            })
            .collect_vec();
        for ramp in signals
            .into_iter()
            .flat_map(|signal| trace.find_ramps(signal))
        {
            let [first, end] =
                [ramp.start, ramp.end].map(|tick| starts.partition_point(|&start| start <= tick));
            marks[first..end].fill(true);
        }
        marks
    }

    /// Tries each segment with no tick, and then with one, the last segment first.
    fn shorten_segments(&mut self) {
        let sparse = self
            .background
            .compress(&self.segments.iter().cloned().collect());
        let affected = self.background.list_affected(self.analysis.model, &sparse);
        let is_in_ramp = self.mark_ramps(self.analysis.model.spec.signals.indices());
        for position in (0..self.segments.len()).rev().filter(|&at| !is_in_ramp[at]) {
            let ticks = self.segments[position].1;
            for shorter in 0..ticks.min(2) {
                self.segments[position].1 = shorter;
                if self.check_edit(&affected) {
                    break;
                }
                self.segments[position].1 = ticks;
            }
        }
        self.merge_segments();
    }

    /// Tries each signal at rest throughout, and otherwise stretch by stretch.
    fn quieten_signals(&mut self) {
        for (signal, rest) in self.analysis.model.spec.resting_letter().iter_enumerated() {
            let is_at_rest = self
                .segments
                .iter()
                .all(|(letter, _)| letter[signal] == *rest);
            if !is_at_rest && !self.try_value(signal, 0..self.segments.len(), rest) {
                self.quieten_stretches(signal);
            }
        }
        self.merge_segments();
    }

    /// Tries each stretch in which a signal keeps its value like a neighbour, or at a plainer
    /// value.
    fn quieten_stretches(&mut self, signal: SignalId) {
        let sort = &self.analysis.model.spec.signals[signal].sort;
        let is_in_ramp = self.mark_ramps([signal].into_iter());
        let mut start = 0;
        while let Some((letter, _)) = self.segments.get(start) {
            let value = letter[signal].clone();
            let end = start
                + self.segments[start..]
                    .iter()
                    .take_while(|(letter, _)| letter[signal] == value)
                    .count();
            let value_at = |position: usize| Some(self.segments.get(position)?.0[signal].clone());
            let neighbours = [start.checked_sub(1).and_then(value_at), value_at(end)];
            for other in neighbours
                .into_iter()
                .flatten()
                .chain(list_plainer_values(&value, sort))
            {
                if is_in_ramp[start] || other != value && self.try_value(signal, start..end, &other)
                {
                    break;
                }
            }
            start = end;
        }
    }

    /// Gives a signal one value in some segments, if the result is still a witness.
    fn try_value(&mut self, signal: SignalId, range: Range<usize>, value: &Value) -> bool {
        let mut old_values = Vec::new();
        for (letter, _) in &mut self.segments[range.clone()] {
            old_values.push(std::mem::replace(&mut letter[signal], value.clone()));
        }
        if self.check_edit(self.analysis.model.readers_of(signal)) {
            return true;
        }
        for ((letter, _), old) in self.segments[range].iter_mut().zip(old_values) {
            letter[signal] = old;
        }
        false
    }

    fn merge_segments(&mut self) {
        self.segments = self
            .segments
            .drain(..)
            .collect::<Trace>()
            .segments()
            .to_vec();
    }
}

fn list_plainer_values(value: &Value, sort: &Sort) -> Vec<Value> {
    let largest_plain = Number::from(PLAIN_NUMBERS.into_iter().fold(0, i64::max));
    if value
        .as_number()
        .is_none_or(|number| number.abs() <= largest_plain)
    {
        return Vec::new();
    }
    PLAIN_NUMBERS
        .into_iter()
        .filter_map(|number| Value::from_number(number.into(), sort))
        .collect_vec()
}

/// How much longer than usual a tick of a trace takes, for the exact arithmetic in it.
fn weigh_numbers(analysis: &Analysis<'_>, trace: &Trace) -> u64 {
    if analysis.model.delays.is_empty() {
        return 1;
    }
    let values = trace.segments().iter().flat_map(|(letter, _)| letter);
    let bits = values
        .filter_map(Value::as_number)
        .map(Number::bits)
        .fold(0, u64::max);
    4 + (bits / 24).pow(2)
}
