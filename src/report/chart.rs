//! A timing diagram before it is drawn: columns of ticks, with long waits folded, and rows of runs.

use std::collections::BTreeSet;
use std::ops::Range;

use itertools::Itertools;

use super::signals::select_signals;
use super::{Finding, Role, Segment};
use crate::analysis::Phase;
use crate::spec::{Ramp, SignalId, Spec, Ticks, Value};

/// A longer stretch in which nothing changes is one column. Folding a shorter one saves no room.
const LONGEST_UNFOLDED: Ticks = 3;
/// A busier trace is shown from some way in, since its end is what matters. These fill about three
/// blocks of a terminal.
const MOST_COLUMNS: usize = 80;

/// In characters, beside its text. Fewer would not look like a slope.
const SHORTEST_SLOPE: usize = 4;

/// What a row shows on some ticks.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Level {
    Low,
    High,
    /// The value of a number or an enum.
    Value(String),
    Slope(Ramp),
    Idle,
    Phase(String),
}

/// Neighbouring columns with one level.
#[derive(Debug, PartialEq, Eq)]
pub struct Run {
    pub columns: Range<usize>,
    pub level: Level,
}

/// A signal, or a stateful requirement.
pub struct Row {
    pub label: String,
    pub is_requirement: bool,
    pub runs: Vec<Run>,
}

pub struct Chart {
    /// Ranges of ticks, each starting where the one before ends.
    pub columns: Vec<Range<Ticks>>,
    pub rows: Vec<Row>,
    /// The tick after the last column, if no letter is possible on it.
    pub dead_end: Option<Ticks>,
    /// The column from which the dead end is unavoidable, if that is before it.
    pub point_of_no_return: Option<usize>,
}

/// A row before there are columns.
struct Waveform<'a> {
    label: &'a str,
    is_requirement: bool,
    /// Each level, with the tick on which it starts.
    changes: Vec<(Ticks, Level)>,
}

impl Chart {
    /// `None` if the finding has no trace, or an empty one.
    pub fn of_finding(finding: &Finding) -> Option<Chart> {
        let segments = finding.trace()?;
        let last = segments.last()?;
        let mut waveforms = Vec::new();
        for signal in select_signals(finding) {
            waveforms.push(Waveform::of_signal(
                &finding.spec,
                &segments,
                signal,
                &finding.find_ramps(signal),
            ));
        }
        waveforms.extend(finding.details.stateful_roles().map(Waveform::of_role));

        let mut cuts = BTreeSet::from([0, last.start() + last.ticks()]);
        for waveform in &waveforms {
            cuts.extend(waveform.changes.iter().map(|(tick, _)| tick));
        }
        for tick in finding
            .details
            .roles()
            .iter()
            .filter_map(Role::triggered_at)
        {
            cuts.extend([tick, tick + 1]);
        }
        let columns = cut_into_columns(&cuts);

        let conflict = finding.details.as_conflict();
        let find_column = |tick| columns.iter().position(|column| column.start == tick);
        Some(Chart {
            rows: waveforms.iter().map(|it| it.to_row(&columns)).collect(),
            dead_end: conflict.map(|conflict| conflict.tick),
            point_of_no_return: conflict.and_then(|it| find_column(it.unavoidable_after)),
            columns,
        })
    }

    /// A column's tick, or its first and its last.
    pub fn heading(&self, column: usize) -> String {
        match &self.columns[column] {
            ticks if ticks.end - ticks.start == 1 => ticks.start.to_string(),
            ticks => format!("{}..{}", ticks.start, ticks.end - 1),
        }
    }

    /// The width of each column in characters: enough for its heading, and for each run's text.
    /// Short runs are served first, since the room that they take also serves the long ones.
    pub fn measure_columns(&self, measure: impl Fn(&str) -> usize) -> Vec<usize> {
        let heading_width = |column| self.heading(column).len().max(2) + 1;
        let mut widths = (0..self.columns.len()).map(heading_width).collect_vec();
        let runs = self.rows.iter().flat_map(|row| &row.runs);
        for run in runs.sorted_by_key(|run| run.columns.len()) {
            let needed = match &run.level {
                Level::Value(text) | Level::Phase(text) => measure(text) + 1,
                Level::Slope(ramp) => {
                    measure(&describe_slope(ramp, self.columns[run.columns.start].start))
                        + SHORTEST_SLOPE
                }
                Level::Low | Level::High | Level::Idle => continue,
            };
            let room = widths[run.columns.clone()].iter().sum();
            widths[run.columns.end - 1] += needed.saturating_sub(room);
        }
        widths
    }
}

/// The value of a number on a tick of its ramp, and its rate.
pub fn describe_slope(ramp: &Ramp, tick: Ticks) -> String {
    let sign = if ramp.rises() { '+' } else { '-' };
    let interval = match ramp.period {
        1 => "a tick".to_owned(),
        ticks => format!("every {ticks} ticks"),
    };
    let (value, change) = (ramp.value_at(tick).brief(), ramp.change.abs().brief());
    format!("{value}, {sign}{change} {interval} ")
}

/// One column for each long stretch between two cuts, and one for each tick of a short stretch.
fn cut_into_columns(cuts: &BTreeSet<Ticks>) -> Vec<Range<Ticks>> {
    let mut columns = Vec::new();
    for (&from, &to) in cuts.iter().tuple_windows() {
        if to - from > LONGEST_UNFOLDED {
            columns.push(from..to);
        } else {
            columns.extend((from..to).map(|tick| tick..tick + 1));
        }
    }
    columns.split_off(columns.len().saturating_sub(MOST_COLUMNS))
}

impl<'a> Waveform<'a> {
    fn of_signal(spec: &'a Spec, segments: &[Segment<'_>], id: SignalId, ramps: &[Ramp]) -> Self {
        let signal = &spec.signals[id];
        let level_in = |segment: &Segment<'_>| match &segment.letter[id] {
            Value::Bool(true) => Level::High,
            Value::Bool(false) => Level::Low,
            number => Level::Value(number.readable(&signal.sort)),
        };
        let is_within_ramp = |tick: Ticks| {
            let next = ramps.get(ramps.partition_point(|ramp| ramp.end <= tick));
            next.is_some_and(|ramp| ramp.start <= tick)
        };
        let level_from =
            |it: &Segment<'_>| (!is_within_ramp(it.start())).then(|| (it.start(), level_in(it)));
        let slopes = ramps
            .iter()
            .map(|ramp| (ramp.start, Level::Slope(ramp.clone())));
        let levels = segments
            .iter()
            .filter_map(level_from)
            .merge_by(slopes, |left, right| left.0 <= right.0);
        Waveform {
            label: &signal.name,
            is_requirement: false,
            changes: levels.dedup_by(|left, right| left.1 == right.1).collect(),
        }
    }

    fn of_role(role: &'a Role) -> Self {
        let to_change = |(tick, phase): &(Ticks, Phase)| match phase {
            Phase::Idle => (*tick, Level::Idle),
            Phase::Named(name) => (*tick, Level::Phase(name.clone())),
        };
        Waveform {
            label: role.requirement().id(),
            is_requirement: true,
            changes: role.part.phases.iter().map(to_change).collect(),
        }
    }

    /// Levels that end before the first column are left out.
    fn to_row(&self, columns: &[Range<Ticks>]) -> Row {
        let column_at = |tick: Ticks| columns.partition_point(|column| column.start < tick);
        let mut runs = Vec::new();
        for (position, (tick, level)) in self.changes.iter().enumerate() {
            let next_change = self.changes.get(position + 1);
            let end = next_change.map_or(columns.len(), |(next, _)| column_at(*next));
            let columns = column_at(*tick)..end;
            if !columns.is_empty() {
                let level = level.clone();
                runs.push(Run { columns, level });
            }
        }
        Row {
            label: self.label.to_owned(),
            is_requirement: self.is_requirement,
            runs,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn make_row(changes: Vec<(Ticks, Level)>, columns: &[Range<Ticks>]) -> Row {
        let waveform = Waveform {
            label: "x",
            is_requirement: false,
            changes,
        };
        waveform.to_row(columns)
    }

    #[test]
    fn only_long_stretches_are_folded() {
        let columns = cut_into_columns(&[0, 3, 7, 8].into());
        assert_eq!(columns, [0..1, 1..2, 2..3, 3..7, 7..8]);
    }

    #[test]
    fn a_busy_trace_keeps_its_end() {
        let columns = cut_into_columns(&(0..=100).collect());
        assert_eq!(columns.len(), MOST_COLUMNS);
        assert_eq!(columns.last(), Some(&(99..100)));

        let changes = vec![(0, Level::Low), (5, Level::High), (99, Level::Low)];
        let runs = make_row(changes, &columns).runs;
        let runs = runs.into_iter().map(|run| (run.columns, run.level));
        assert_eq!(
            runs.collect_vec(),
            [(0..79, Level::High), (79..80, Level::Low)]
        );
    }

    #[test]
    fn the_last_column_of_a_run_grows_to_hold_its_text() {
        let columns = vec![0..1, 1..2, 2..100];
        let changes = vec![(0, Level::Value("standby".into())), (2, Level::Low)];
        let chart = Chart {
            rows: vec![make_row(changes, &columns)],
            columns,
            dead_end: None,
            point_of_no_return: None,
        };
        assert_eq!(chart.heading(2), "2..99");
        assert_eq!(chart.measure_columns(str::len), [3, 5, 6]);
    }
}
