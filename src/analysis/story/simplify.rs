//! Makes a witness shorter and quieter, one edit at a time.
//!
//! An edit is kept if it violates nothing and leaves the conflict's requirements with all the
//! obligations that they had at the end. The result is then replayed like any other witness.

use itertools::Itertools;

use crate::analysis::Analysis;
use crate::evidence::Witness;
use crate::monitor::Interpreter;
use crate::spec::{Letter, Past, RequirementId, SignalId, Ticks, Trace, Value};

/// About how many times one requirement may be run over one segment.
const BUDGET: usize = 400_000;

type Segments = Vec<(Letter, Ticks)>;

struct Editor<'a> {
    analysis: &'a Analysis<'a>,
    conflict: &'a [RequirementId],
    /// Which obligations are active at the end, and what `prev` reads there.
    ending: (Vec<bool>, Past),
    segments: Segments,
    budget: usize,
}

impl Analysis<'_> {
    pub(super) fn simplified(&self, witness: &Witness) -> Option<Witness> {
        let (conflict, segments) = (witness.requirements(), witness.trace().segments().to_vec());
        let mut editor = Editor { analysis: self, conflict, ending: Default::default(), segments, budget: BUDGET };
        editor.ending = editor.ending()?;
        for _ in 0..2 {
            editor.shorten();
            editor.quieten();
        }
        let trace: Trace = editor.segments.into_iter().collect();
        let simpler =
            (trace != *witness.trace()).then(|| Witness::of_dead_end(self.model, trace, conflict, self.context));
        simpler?.ok()?.filter(|simpler| simpler.requirements() == conflict)
    }
}

impl<'a> Editor<'a> {
    /// `None` if the segments violate one of the members, or the budget is spent.
    fn run(&mut self, members: &[RequirementId]) -> Option<Interpreter<'a>> {
        self.budget = self.budget.checked_sub(members.len() * self.segments.len())?;
        self.analysis.context.interrupt.check().ok()?;
        let model = self.analysis.model;
        let mut interpreter = Interpreter::new(model.spec, model.monitors, members.iter().copied());
        self.segments.iter().for_each(|(letter, ticks)| interpreter.hold(letter, *ticks));
        (!interpreter.is_violated()).then_some(interpreter)
    }

    fn ending(&mut self) -> Option<(Vec<bool>, Past)> {
        let (interpreter, monitors) = (self.run(self.conflict)?, self.analysis.model.monitors);
        let active = interpreter.runs().iter().flat_map(|run| {
            let monitor = &monitors[run.requirement].monitor;
            monitor.obligations.iter().map(|obligation| monitor.holds(obligation.guard, &run.state))
        });
        Some((active.collect(), interpreter.past()))
    }

    fn is_acceptable(&mut self, affected: &[RequirementId]) -> bool {
        let Some((active, past)) = self.ending() else { return false };
        past == self.ending.1
            && active.iter().zip(&self.ending.0).all(|(now, before)| now >= before)
            && self.run(affected).is_some()
    }

    fn shorten(&mut self) {
        let everyone = self.analysis.model.monitors.indices().collect_vec();
        for position in (0..self.segments.len()).rev() {
            let ticks = self.segments[position].1;
            let shorter = (0..ticks.min(2)).find(|&shorter| {
                self.segments[position].1 = shorter;
                self.is_acceptable(&everyone)
            });
            self.segments[position].1 = shorter.unwrap_or(ticks);
        }
        self.merge();
    }

    /// Tries each signal at rest throughout, and then each stretch of it at rest or like its neighbour.
    fn quieten(&mut self) {
        let resting = self.analysis.model.spec.resting_letter();
        for (signal, rest) in resting.iter_enumerated() {
            if self.segments.iter().all(|(letter, _)| letter[signal] == *rest)
                || self.set(signal, 0..self.segments.len(), rest)
            {
                continue;
            }
            let mut start = 0;
            while let Some((letter, _)) = self.segments.get(start) {
                let value = letter[signal].clone();
                let end =
                    start + self.segments[start..].iter().take_while(|(letter, _)| letter[signal] == value).count();
                let neighbours =
                    [start.checked_sub(1), Some(end)].map(|at| Some(self.segments.get(at?)?.0[signal].clone()));
                let _ = neighbours
                    .iter()
                    .flatten()
                    .filter(|other| **other != value)
                    .any(|other| self.set(signal, start..end, other));
                start = end;
            }
        }
        self.merge();
    }

    fn set(&mut self, signal: SignalId, range: std::ops::Range<usize>, value: &Value) -> bool {
        let replace = |(letter, _): &mut (Letter, Ticks)| std::mem::replace(&mut letter[signal], value.clone());
        let old = self.segments[range.clone()].iter_mut().map(replace).collect_vec();
        let accepted = self.is_acceptable(self.analysis.model.readers(signal));
        if !accepted {
            self.segments[range].iter_mut().zip(old).for_each(|((letter, _), old)| letter[signal] = old);
        }
        accepted
    }

    fn merge(&mut self) {
        self.segments = self.segments.drain(..).collect::<Trace>().segments().to_vec();
    }
}
