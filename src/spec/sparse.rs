//! A trace of a large set, of which few signals take part.

use itertools::Itertools;

use super::{Letter, SignalId, Ticks, Trace, Value};

/// A trace, as its differences from one *background* letter.
#[derive(Clone, Debug, Default)]
pub struct SparseTrace {
    /// Each has the signals that differ, and is held for some ticks.
    pub segments: Vec<(Vec<(SignalId, Value)>, Ticks)>,
}

impl SparseTrace {
    /// How a trace differs from a background.
    pub fn new(trace: &Trace, background: &Letter) -> SparseTrace {
        let to_segment = |(letter, ticks): &(Letter, Ticks)| {
            let differing = letter
                .iter_enumerated()
                .filter(|(signal, value)| background[*signal] != **value);
            (
                differing
                    .map(|(signal, value)| (signal, value.clone()))
                    .collect(),
                *ticks,
            )
        };
        SparseTrace {
            segments: trace.segments().iter().map(to_segment).collect(),
        }
    }

    /// The signals that differ on some tick, in order.
    pub fn list_signals(&self) -> Vec<SignalId> {
        let differences = self
            .segments
            .iter()
            .flat_map(|(differences, _)| differences);
        differences
            .map(|(signal, _)| *signal)
            .sorted_unstable()
            .dedup()
            .collect()
    }

    /// Shows each letter in turn, with its ticks. The `background` is as it was afterwards.
    pub fn visit(&self, background: &mut Letter, mut visit: impl FnMut(&Letter, Ticks)) {
        for (differences, ticks) in &self.segments {
            let mut swapped = differences.clone();
            let mut swap = |letter: &mut Letter| {
                for (signal, value) in &mut swapped {
                    std::mem::swap(&mut letter[*signal], value);
                }
            };
            swap(background);
            visit(background, *ticks);
            swap(background);
        }
    }

    pub fn expand(&self, background: &Letter) -> Trace {
        let mut trace = Trace::default();
        self.visit(&mut background.clone(), |letter, ticks| {
            trace.push(letter.clone(), ticks)
        });
        trace
    }
}
