//! The stretches of a trace over which a number changes at a steady rate.

use itertools::Itertools;

use super::{Number, SignalId, Ticks, Trace, Value};

/// Fewer equal changes are as quickly told one by one.
const FEWEST_CHANGES: usize = 4;

/// A number that changes by one amount at regular intervals.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Ramp {
    /// A tick on which it is `from`. The first change comes `period` ticks later.
    pub start: Ticks,
    /// The tick on which it becomes `to`.
    pub end: Ticks,
    pub from: Number,
    pub to: Number,
    pub change: Number,
    pub period: Ticks,
}

impl Ramp {
    /// Whether the number changes on this tick as a part of the ramp, if it changes at all.
    pub fn covers(&self, tick: Ticks) -> bool {
        self.start < tick && tick <= self.end
    }

    /// The number on one of the ramp's ticks.
    pub fn value_at(&self, tick: Ticks) -> Number {
        let changes = (tick.saturating_sub(self.start) / self.period) as i64;
        &self.from + &(&self.change * &changes.into())
    }

    pub fn rises(&self) -> bool {
        self.change.sign().is_gt()
    }
}

impl Trace {
    /// The ramps of a signal.
    pub fn find_ramps(&self, signal: SignalId) -> Vec<Ramp> {
        find_ramps(
            self.segments()
                .iter()
                .map(|(letter, ticks)| (&letter[signal], *ticks)),
        )
    }
}

/// The ramps among some values, each held for some ticks, in order. One may start where another
/// ends.
pub fn find_ramps<'a>(segments: impl Iterator<Item = (&'a Value, Ticks)>) -> Vec<Ramp> {
    let mut values: Vec<(Ticks, &Number)> = Vec::new();
    let mut tick = 0;
    for (value, ticks) in segments {
        if let Some(value) = value.as_number()
            && values.last().is_none_or(|(_, last)| *last != value)
        {
            values.push((tick, value));
        }
        tick += ticks;
    }
    let to_step = |(&(start, from), &(end, to)): (&(Ticks, &Number), &(Ticks, &Number))| Ramp {
        start,
        end,
        from: from.clone(),
        to: to.clone(),
        change: to - from,
        period: end - start,
    };
    let mut steps = values.iter().tuple_windows().map(to_step).collect_vec();

    // A wait before the first change is no part of the ramp.
    for position in 1..steps.len() {
        let Ramp { period, change, .. } = steps[position].clone();
        let before = &mut steps[position - 1];
        if before.change == change && before.period > period {
            (before.start, before.period) = (before.end - period, period);
        }
    }
    let continues = |first: &Ramp, next: &Ramp| {
        (first.end, first.period, &first.change) == (next.start, next.period, &next.change)
    };
    let join = |run: &[Ramp]| Ramp {
        end: run[run.len() - 1].end,
        to: run[run.len() - 1].to.clone(),
        ..run[0].clone()
    };
    let runs = steps.chunk_by(continues);
    runs.filter(|run| run.len() >= FEWEST_CHANGES)
        .map(join)
        .collect()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::spec::{Letter, Value};

    /// Each ramp of some values, each held for some ticks, as its ends, its change and its period.
    fn list_ramps(segments: &[(i64, Ticks)]) -> Vec<(Ticks, Ticks, Option<i64>, Ticks)> {
        let to_letter = |value: i64| Letter::from_iter([Value::Number(value.into())]);
        let trace: Trace = segments
            .iter()
            .map(|&(value, ticks)| (to_letter(value), ticks))
            .collect();
        let ramps = trace.find_ramps(SignalId::new(0)).into_iter();
        ramps
            .map(|it| (it.start, it.end, it.change.small(), it.period))
            .collect()
    }

    #[test]
    fn a_ramp_starts_after_a_wait_and_ends_at_another_change() {
        let segments = [(0, 10), (5, 1), (10, 1), (15, 1), (20, 1), (21, 1)];
        assert_eq!(list_ramps(&segments), [(9, 13, Some(5), 1)]);
    }

    #[test]
    fn ramps_may_meet_and_may_be_slow() {
        let rise = (0..4).map(|value| (value, 1));
        let fall = (0..5).map(|step| (4 - 2 * step, 3));
        let ramps = list_ramps(&rise.chain(fall).collect_vec());
        assert_eq!(ramps, [(0, 4, Some(1), 1), (4, 16, Some(-2), 3)]);
    }

    #[test]
    fn three_changes_are_no_ramp() {
        assert_eq!(list_ramps(&[(0, 1), (1, 1), (2, 1), (3, 9)]), []);
    }
}
