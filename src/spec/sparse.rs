//! A trace of a large set, of which few signals take part.

use std::ops::Index;
use std::sync::Arc;

use itertools::Itertools;

use super::{Letter, SignalId, Ticks, Trace, Value};

/// The signals that differ from the background, in order, with their values.
type Differences = Vec<(SignalId, Value)>;

/// A trace, as its differences from one *background* letter, which many traces can share.
#[derive(Clone, Debug)]
pub struct SparseTrace {
    background: Arc<Letter>,
    /// Neighbours differ, and none is empty.
    segments: Vec<(Differences, Ticks)>,
}

/// One letter of a sparse trace.
#[derive(Clone, Copy, Debug)]
pub struct SparseLetter<'a> {
    background: &'a Letter,
    differences: &'a [(SignalId, Value)],
}

impl<'a> SparseLetter<'a> {
    /// One that is the background itself.
    pub fn whole(background: &'a Letter) -> Self {
        SparseLetter {
            background,
            differences: &[],
        }
    }

    pub fn get(self, signal: SignalId) -> &'a Value {
        match self
            .differences
            .binary_search_by_key(&signal, |(own, _)| *own)
        {
            Ok(position) => &self.differences[position].1,
            Err(_) => &self.background[signal],
        }
    }
}

impl Index<SignalId> for SparseLetter<'_> {
    type Output = Value;

    fn index(&self, signal: SignalId) -> &Value {
        self.get(signal)
    }
}

impl SparseTrace {
    /// One with no tick.
    pub fn new(background: &Arc<Letter>) -> SparseTrace {
        SparseTrace {
            background: background.clone(),
            segments: Vec::new(),
        }
    }

    /// How a trace differs from a background.
    pub fn compress(trace: &Trace, background: &Arc<Letter>) -> SparseTrace {
        let mut sparse = SparseTrace::new(background);
        for (letter, ticks) in trace.segments() {
            let differing = letter
                .iter_enumerated()
                .filter(|(signal, value)| background[*signal] != **value);
            sparse.push(
                differing
                    .map(|(signal, value)| (signal, value.clone()))
                    .collect(),
                *ticks,
            );
        }
        sparse
    }

    /// Appends `ticks` copies of the letter with these differences, in any order.
    pub fn push(&mut self, mut differences: Differences, ticks: Ticks) {
        differences.sort_by_key(|(signal, _)| *signal);
        match self.segments.last_mut() {
            _ if ticks == 0 => {}
            Some((last, held)) if *last == differences => *held += ticks,
            _ => self.segments.push((differences, ticks)),
        }
    }

    /// Each letter, with how long it is held.
    pub fn segments(&self) -> impl Iterator<Item = (SparseLetter<'_>, Ticks)> {
        let background = &*self.background;
        self.segments.iter().map(move |(differences, ticks)| {
            (
                SparseLetter {
                    background,
                    differences,
                },
                *ticks,
            )
        })
    }

    /// The length of the trace.
    pub fn ticks(&self) -> Ticks {
        self.segments.iter().map(|(_, ticks)| ticks).sum()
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

    /// Shows each letter in turn, with its ticks, in a `copy` of the background. That is as it was
    /// afterwards.
    pub fn visit(&self, copy: &mut Letter, mut visit: impl FnMut(&Letter, Ticks)) {
        for (differences, ticks) in &self.segments {
            let mut swapped = differences.clone();
            let mut swap = |letter: &mut Letter| {
                for (signal, value) in &mut swapped {
                    std::mem::swap(&mut letter[*signal], value);
                }
            };
            swap(copy);
            visit(copy, *ticks);
            swap(copy);
        }
    }

    pub fn expand(&self) -> Trace {
        let mut trace = Trace::default();
        self.visit(&mut Letter::clone(&self.background), |letter, ticks| {
            trace.push(letter.clone(), ticks)
        });
        trace
    }
}

impl From<&Trace> for SparseTrace {
    /// Its first letter is the background.
    fn from(trace: &Trace) -> SparseTrace {
        let first = trace.segments().first().map(|(letter, _)| letter.clone());
        SparseTrace::compress(trace, &Arc::new(first.unwrap_or_default()))
    }
}
