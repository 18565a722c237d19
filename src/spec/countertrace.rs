//! Countertraces: what a sentence forbids, as formulas of the Duration Calculus.
//!
//! A countertrace is a sequence of intervals of real time. Each has a condition that holds
//! throughout, and perhaps a bound on its length.

use std::fmt;

use itertools::Itertools;

use super::{Formula, Ticks};

/// A blank that takes a formula, by its position. In a sentence, `P` and `Q` belong to the scope.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Slot(pub usize);

impl Slot {
    pub const P: Slot = Slot(0);
    pub const Q: Slot = Slot(1);
    pub const R: Slot = Slot(2);

    /// Those that a sentence can have.
    pub const NAMES: [&str; 6] = ["P", "Q", "R", "S", "T", "U"];

    /// The slot that the pattern table writes with this letter.
    pub fn named(name: &str) -> Option<Slot> {
        Slot::NAMES
            .iter()
            .position(|known| *known == name)
            .map(Slot)
    }

    /// Its letter, if it is a slot of a sentence.
    pub fn name(self) -> &'static str {
        Slot::NAMES[self.0]
    }
}

/// A blank that takes a duration, by its position.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct DurationSlot(pub usize);

impl DurationSlot {
    /// Those that a sentence can have.
    pub const NAMES: [&str; 2] = ["c1", "c2"];

    /// The slot that the pattern table writes with this name.
    pub fn named(name: &str) -> Option<DurationSlot> {
        DurationSlot::NAMES
            .iter()
            .position(|known| *known == name)
            .map(DurationSlot)
    }
}

/// How the length of an interval compares with a duration.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Bound {
    Under,
    AtMost,
    AtLeast,
    Over,
}

impl Bound {
    /// The bound in ASCII.
    pub fn sign(self) -> &'static str {
        match self {
            Bound::Under => "<",
            Bound::AtMost => "<=",
            Bound::AtLeast => ">=",
            Bound::Over => ">",
        }
    }
}

/// A stretch of real time throughout which some slots have given truth values.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Interval {
    pub literals: Vec<(Slot, bool)>,
    pub bound: Option<(Bound, DurationSlot)>,
    pub may_be_empty: bool,
}

impl Interval {
    /// Any stretch at all, written `*`.
    pub const ANY: Interval = Interval {
        literals: Vec::new(),
        bound: None,
        may_be_empty: true,
    };

    /// An interval of any positive length.
    pub fn of(literals: &[(Slot, bool)]) -> Interval {
        Interval {
            literals: literals.to_vec(),
            bound: None,
            may_be_empty: false,
        }
    }

    /// The same interval, with `slot` false throughout. A `*` stops being possibly empty.
    pub fn without(&self, slot: Slot) -> Interval {
        let literals = [(slot, false)]
            .into_iter()
            .chain(self.literals.iter().copied())
            .collect();
        Interval {
            literals,
            bound: self.bound,
            may_be_empty: self.may_be_empty && *self != Interval::ANY,
        }
    }

    /// Reads `*`, or literals in brackets with an optional bound: `[R !S]`, `[S]?<c2`.
    fn parse(text: &str) -> Option<Interval> {
        if text == "*" {
            return Some(Interval::ANY);
        }
        let (inside, suffix) = text.strip_prefix('[')?.split_once(']')?;
        let mut interval = Interval::of(&[]);
        for word in inside.split_whitespace() {
            let slot = Slot::named(word.trim_start_matches('!'))?;
            interval.literals.push((slot, !word.starts_with('!')));
        }
        interval.may_be_empty = suffix.starts_with('?');
        // Longer signs come before their prefixes.
        for bound in [Bound::AtMost, Bound::AtLeast, Bound::Under, Bound::Over] {
            if let Some(duration) = suffix.trim_start_matches('?').strip_prefix(bound.sign()) {
                interval.bound = Some((bound, DurationSlot::named(duration)?));
                break;
            }
        }
        Some(interval)
    }
}

impl fmt::Display for Interval {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        if *self == Interval::ANY {
            return formatter.write_str("*");
        }
        let literal = |(slot, truth): &(Slot, bool)| {
            format!("{}{}", if *truth { "" } else { "!" }, slot.name())
        };
        let inside = self.literals.iter().map(literal).join(" ");
        let inside = if inside.is_empty() { "true" } else { &inside };
        write!(formatter, "[{inside}]")?;
        if let Some((bound, duration)) = self.bound {
            let sign = bound.sign();
            let mark = if self.may_be_empty { "?" } else { "" };
            write!(formatter, "{mark}{sign}c{}", duration.0 + 1)?;
        }
        Ok(())
    }
}

/// Consecutive intervals from time 0. A trace that starts this way is a violation.
pub type Countertrace = Vec<Interval>;

/// Countertraces that no pattern gives, with what fills their blanks. Each interval has one literal
/// at most.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Countertraces {
    pub forbidden: Vec<Countertrace>,
    /// By [`Slot`].
    pub formulas: Vec<Formula>,
    /// By [`DurationSlot`].
    pub durations: Vec<Ticks>,
}

impl Countertraces {
    /// An interval of positive length, with blanks of its own for a condition and a bound.
    pub fn add_interval(
        &mut self,
        condition: Option<Formula>,
        bound: Option<(Bound, Ticks)>,
    ) -> Interval {
        let mut interval = Interval::of(&[]);
        if let Some(formula) = condition {
            interval.literals.push((Slot(self.formulas.len()), true));
            self.formulas.push(formula);
        }
        if let Some((bound, ticks)) = bound {
            interval.bound = Some((bound, DurationSlot(self.durations.len())));
            self.durations.push(ticks);
        }
        interval
    }
}

/// Reads a countertrace of the pattern table, such as `*, [R !S], [!S]>c1`.
pub(super) fn parse_countertrace(text: &str) -> Countertrace {
    text.split(", ")
        .map(|interval| Interval::parse(interval).expect("the pattern table is well formed"))
        .collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_countertrace_prints_as_it_was_read() {
        let text = "*, [R !S], [R]>=c1, [!S]?<c2, [S]<=c1, [T]>c2";
        assert_eq!(parse_countertrace(text).iter().join(", "), text);
    }
}
