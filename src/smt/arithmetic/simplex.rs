//! The general simplex method of Dutertre and de Moura, in exact rationals.
//!
//! Every constraint is a bound on a column. The tableau writes the *basic* columns as sums of the
//! others, and the values always satisfy it. The other columns are always within their bounds. A
//! basic column that is not changes places with one that can move it; if none can, its row shows
//! which bounds contradict each other. Taking a bound back needs no pivot.

use std::collections::BTreeSet;
use std::ops::Not;

use index_vec::{IndexVec, define_index_type};

use super::delta::Delta;
use crate::control::{Interrupt, Stop};
use crate::linear::add_row_multiple;
use crate::sat::Literal;
use crate::spec::Number;

/// Until this many pivots of one check, the entering column is the one in the fewest rows, which
/// keeps the tableau sparse. From then on it is the first, which cannot cycle (Bland).
const SPARSE_PIVOTS: usize = 50;

/// A unit of work is this many operations on small numbers.
const OPERATIONS_PER_UNIT: u64 = 8;

define_index_type! {
    /// A variable of the problem, or a sum of them.
    pub struct Column = u32;
}

/// A sum of multiples of columns, in order.
pub type Row = Vec<(Column, Number)>;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Side {
    Lower,
    Upper,
}

impl Side {
    /// Whether a value is outside a limit on this side.
    fn is_beyond(self, value: &Delta, limit: &Delta) -> bool {
        match self {
            Side::Lower => value < limit,
            Side::Upper => value > limit,
        }
    }

    /// The side towards which a column moves when this multiple of it moves towards this one.
    fn through(self, coefficient: &Number) -> Side {
        if coefficient.sign().is_gt() {
            self
        } else {
            !self
        }
    }
}

impl Not for Side {
    type Output = Side;

    fn not(self) -> Side {
        match self {
            Side::Lower => Side::Upper,
            Side::Upper => Side::Lower,
        }
    }
}

#[derive(Clone, Debug)]
pub struct Bound {
    pub limit: Delta,
    pub reason: Literal,
}

/// The reasons of some bounds, each with its factor in a sum that is a contradiction.
pub type Conflict = Vec<(Number, Literal)>;

#[derive(Default)]
struct Entry {
    value: Delta,
    /// By [`Side`].
    bounds: [Option<Bound>; 2],
    /// If it is basic.
    row: Option<Row>,
    /// Otherwise, the basic columns whose rows have it.
    users: BTreeSet<Column>,
}

#[derive(Default)]
pub struct Simplex {
    entries: IndexVec<Column, Entry>,
    /// The basic columns that may be out of bounds.
    suspects: BTreeSet<Column>,
    /// Each bound that has been replaced.
    trail: Vec<(Column, Side, Option<Bound>)>,
    /// The length of the trail at each level.
    levels: Vec<usize>,
    operations: u64,
}

fn coefficient_in(row: &Row, column: Column) -> Option<&Number> {
    let position = row.binary_search_by_key(&column, |(own, _)| *own);
    Some(&row[position.ok()?].1)
}

impl Simplex {
    /// A free column, at zero.
    pub fn add_variable(&mut self) -> Column {
        self.entries.push(Entry::default())
    }

    /// A column that is a sum of others.
    pub fn add_sum(&mut self, sum: &[(Column, Number)]) -> Column {
        let mut row = Row::new();
        let mut value = Delta::default();
        for (column, coefficient) in sum {
            row = add_row_multiple(&row, coefficient, &self.expand(*column));
            value = value.plus_multiple(coefficient, self.value(*column));
        }
        let basic = self.add_variable();
        self.entries[basic].value = value;
        self.set_row(basic, row);
        basic
    }

    /// A column as a sum of those that are not basic.
    pub fn expand(&self, column: Column) -> Row {
        let row = self.entries[column].row.clone();
        row.unwrap_or_else(|| vec![(column, Number::ONE)])
    }

    pub fn value(&self, column: Column) -> &Delta {
        &self.entries[column].value
    }

    fn bound(&self, column: Column, side: Side) -> Option<&Bound> {
        self.entries[column].bounds[side as usize].as_ref()
    }

    /// An estimate of the work done since the last call.
    pub fn take_work(&mut self) -> u64 {
        let work = self.operations / OPERATIONS_PER_UNIT;
        self.operations %= OPERATIONS_PER_UNIT;
        work
    }

    pub fn push_level(&mut self) {
        self.levels.push(self.trail.len());
    }

    /// Takes back the bounds of the latest levels.
    pub fn pop_levels(&mut self, count: usize) {
        let level = self.levels.len() - count;
        for (column, side, earlier) in self.trail.drain(self.levels[level]..).rev() {
            self.entries[column].bounds[side as usize] = earlier;
        }
        self.levels.truncate(level);
    }

    /// Adds a bound, unless it contradicts the column's other one.
    pub fn assert_bound(&mut self, column: Column, side: Side, bound: Bound) -> Option<Conflict> {
        self.operations += 1;
        if let Some(known) = self.bound(column, side)
            && !side.is_beyond(&known.limit, &bound.limit)
        {
            return None;
        }
        if let Some(opposite) = self.bound(column, !side)
            && side.is_beyond(&opposite.limit, &bound.limit)
        {
            return Some(vec![
                (Number::ONE, opposite.reason),
                (Number::ONE, bound.reason),
            ]);
        }
        if side.is_beyond(self.value(column), &bound.limit) {
            if self.entries[column].row.is_some() {
                self.suspects.insert(column);
            } else {
                self.shift(column, &(&bound.limit - self.value(column)));
            }
        }
        let earlier = self.entries[column].bounds[side as usize].replace(bound);
        self.trail.push((column, side, earlier));
        None
    }

    /// Brings every column within its bounds, or says why that cannot be done.
    pub fn check(&mut self, interrupt: &Interrupt) -> Result<Option<Conflict>, Stop> {
        let mut pivots = 0;
        while let Some(&basic) = self.suspects.first() {
            let Some((side, limit)) = self.find_violated_bound(basic) else {
                self.suspects.pop_first();
                continue;
            };
            let row = self.expand(basic);
            let mut movable = row
                .iter()
                .filter(|(column, coefficient)| self.can_move(*column, !side.through(coefficient)));
            let entering = if pivots < SPARSE_PIVOTS {
                movable.min_by_key(|(column, _)| self.entries[*column].users.len())
            } else {
                interrupt.check()?;
                movable.next()
            };
            let Some((entering, coefficient)) = entering else {
                return Ok(Some(self.explain_row(basic, side, &row)));
            };
            let missing = &limit - self.value(basic);
            self.shift(*entering, &missing.divided_by(coefficient));
            self.pivot(basic, *entering);
            pivots += 1;
        }
        Ok(None)
    }

    fn find_violated_bound(&self, column: Column) -> Option<(Side, Delta)> {
        [Side::Lower, Side::Upper].into_iter().find_map(|side| {
            let limit = &self.bound(column, side)?.limit;
            let is_violated = side.is_beyond(self.value(column), limit);
            is_violated.then(|| (side, limit.clone()))
        })
    }

    fn can_move(&self, column: Column, towards: Side) -> bool {
        let bound = self.bound(column, towards);
        bound.is_none_or(|bound| bound.limit != *self.value(column))
    }

    /// The bound that a basic column fails, and those that keep its row from helping.
    fn explain_row(&self, basic: Column, side: Side, row: &Row) -> Conflict {
        let reason = |column, side| self.bound(column, side).expect("it is at a bound").reason;
        let mut conflict = vec![(Number::ONE, reason(basic, side))];
        for (column, coefficient) in row {
            let blocked = !side.through(coefficient);
            conflict.push((coefficient.abs(), reason(*column, blocked)));
        }
        conflict
    }

    /// Moves a column that is not basic, and with it those whose rows have it.
    fn shift(&mut self, column: Column, distance: &Delta) {
        let users = std::mem::take(&mut self.entries[column].users);
        for &user in &users {
            let Entry { value, row, .. } = &mut self.entries[user];
            let coefficient = row.as_ref().and_then(|row| coefficient_in(row, column));
            *value = value.plus_multiple(coefficient.expect("a user has the column"), distance);
            self.suspects.insert(user);
        }
        self.operations += 2 * users.len() as u64;
        let entry = &mut self.entries[column];
        entry.value = entry.value.plus_multiple(&Number::ONE, distance);
        entry.users = users;
    }

    fn set_row(&mut self, basic: Column, row: Row) {
        for (column, _) in &row {
            self.entries[*column].users.insert(basic);
        }
        self.entries[basic].row = Some(row);
    }

    /// Makes a column of a basic one's row basic in its place.
    fn pivot(&mut self, leaving: Column, entering: Column) {
        let row = self.entries[leaving].row.take().expect("it is basic");
        for (column, _) in &row {
            self.entries[*column].users.remove(&leaving);
        }
        // This sum is zero, and has the entering column with a coefficient of -1.
        let scale = &Number::MINUS_ONE / coefficient_in(&row, entering).expect("the row has it");
        let zero = add_row_multiple(&[(leaving, -&scale)], &scale, &row);
        for user in std::mem::take(&mut self.entries[entering].users) {
            let old = self.entries[user].row.take().expect("a user is basic");
            let coefficient = coefficient_in(&old, entering).expect("a user has the column");
            let new = add_row_multiple(&old, coefficient, &zero);
            for (column, _) in &zero {
                match (coefficient_in(&old, *column), coefficient_in(&new, *column)) {
                    (None, Some(_)) => self.entries[*column].users.insert(user),
                    (Some(_), None) => self.entries[*column].users.remove(&user),
                    _ => false,
                };
            }
            let size = 1 + coefficient.bits() / 8;
            self.operations += (old.len() + 3 * zero.len()) as u64 * size;
            self.entries[user].row = Some(new);
        }
        let others = zero.into_iter().filter(|(column, _)| *column != entering);
        self.set_row(entering, others.collect());
        self.suspects.insert(entering);
    }

    /// How far a column can move towards one side, or `None` if there is no end. The values must be
    /// within their bounds, and stay so.
    pub fn optimise(&mut self, objective: Column, towards: Side) -> Option<Number> {
        loop {
            let row = self.expand(objective);
            let mut moves = row
                .iter()
                .map(|(column, coefficient)| (*column, towards.through(coefficient)));
            let Some((entering, side)) = moves.find(|&(it, side)| self.can_move(it, side)) else {
                return Some(self.value(objective).real.clone());
            };
            let (distance, blocking) = self.find_nearest_bound(entering, side)?;
            self.shift(entering, &distance);
            if blocking != entering {
                self.pivot(blocking, entering);
            }
        }
    }

    /// The ratio test: how far a column can move before some column meets a bound, and which.
    fn find_nearest_bound(&self, moving: Column, towards: Side) -> Option<(Delta, Column)> {
        let affected = self.entries[moving].users.iter().chain([&moving]);
        let distances = affected.filter_map(|&column| {
            let row = self.entries[column].row.as_ref();
            let rate = row.map_or(Some(&Number::ONE), |row| coefficient_in(row, moving))?;
            let room = &self.bound(column, towards.through(rate))?.limit - self.value(column);
            Some((room.divided_by(rate), column))
        });
        distances.min_by(|(left, first), (right, second)| match towards {
            Side::Upper => (left, first).cmp(&(right, second)),
            Side::Lower => (right, first).cmp(&(left, second)),
        })
    }

    /// A value for δ that keeps every column within its bounds. It is a power of ten, since it
    /// shows in traces.
    pub fn choose_delta(&mut self) -> Number {
        self.operations += self.entries.len() as u64;
        let mut delta = Number::ONE;
        for Entry { value, bounds, .. } in &self.entries {
            let [lower, upper] = bounds.each_ref().map(|it| Some(&it.as_ref()?.limit));
            let slacks = [lower.map(|it| value - it), upper.map(|it| it - value)];
            for limit in slacks.iter().flatten().filter_map(Delta::limit_delta) {
                while delta > limit {
                    delta = &delta / &10.into();
                }
            }
        }
        delta
    }
}
