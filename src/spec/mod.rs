//! What the user wrote: signals, expressions and requirements, with their places in the source.

mod countertrace;
mod ctl;
mod deadline;
mod departure;
mod evaluate;
mod expression;
mod fretish;
mod gloss;
mod names;
mod number;
mod offsets;
mod past_time;
mod pattern;
mod place;
mod print;
mod ramp;
mod requirement;
mod scenario;
mod source;
mod sparse;
mod trace;
mod transition;

use index_vec::{IndexVec, define_index_type};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::text::{dump_name, listed};

pub use countertrace::{Bound, Countertrace, Countertraces, DurationSlot, Interval, Slot};
pub use ctl::{Ctl, Proposition, Quantifier};
#[cfg(test)]
pub use departure::{DEPARTURES, Departure};
pub use evaluate::Valuation;
pub use expression::{
    Expressions, Formula, FormulaNode, NumberKind, Operator, Relation, Term, TermNode, Variable,
};
pub use fretish::{Fretish, ModeScope, Timing, Trigger};
pub use names::{
    Constant, ConstantValue, Declared, Direction, Mention, MentionKind, NameId, Names, Symbol,
};
pub use number::Number;
pub use offsets::OffsetMap;
pub use past_time::PastTime;
pub use pattern::{PATTERNS, Pattern, Scope, Word};
pub use place::{Cell, Place, Position, SourceRange, column_letters};
pub use ramp::{Ramp, find_ramps};
pub use requirement::{
    Automaton, Body, BoundKind, ClockId, ContractRole, Edge, Location, LocationId, Phase,
    Requirement, Sentence, Sup, Window, WrittenBound, WrittenParts,
};
pub use scenario::{Expectation, Scenario, Step};
pub use source::{JsonString, Origin, Source, SourceId, Sources, Span};
pub use sparse::{SparseLetter, SparseTrace};
pub use trace::{Letter, Past, Trace, Value};
pub use transition::{MachinePart, Transition, derive_countertraces};

/// A number of ticks.
pub type Ticks = u64;

define_index_type! {
    /// A signal of a [`Spec`].
    pub struct SignalId = u32;
}

define_index_type! {
    /// A requirement of a [`Spec`].
    pub struct RequirementId = u32;
}

/// The values that a signal can take.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Sort {
    Bool,
    /// Any integer.
    Int,
    /// Any real number.
    Real,
    /// The integers from the first to the second, both included.
    Range(Number, Number),
    /// The real numbers from the first to the second, both included.
    RealRange(Number, Number),
    /// One of the names, which stands for its position.
    Enum(std::sync::Arc<[String]>),
}

impl Sort {
    pub fn is_real(&self) -> bool {
        matches!(self, Sort::Real | Sort::RealRange(..))
    }

    pub fn is_finite(&self) -> bool {
        matches!(self, Sort::Bool | Sort::Range(..) | Sort::Enum(_))
    }

    /// The least and the greatest value, if this is a sort of numbers that has them.
    pub fn limits(&self) -> Option<(Number, Number)> {
        match self {
            Sort::Bool | Sort::Int | Sort::Real => None,
            Sort::Range(low, high) | Sort::RealRange(low, high) => {
                Some((low.clone(), high.clone()))
            }
            Sort::Enum(names) => Some((Number::ZERO, Number::from(names.len() as i64 - 1))),
        }
    }

    /// The value of a signal that nothing constrains: false, or the number nearest to zero.
    pub fn resting_value(&self) -> Value {
        match self {
            Sort::Bool => Value::Bool(false),
            Sort::Range(low, high) | Sort::RealRange(low, high) => {
                Value::Number(Number::ZERO.clamp(low.clone(), high.clone()))
            }
            Sort::Int | Sort::Real | Sort::Enum(_) => Value::Number(Number::ZERO),
        }
    }
}

/// A named quantity that has one value on each tick.
#[derive(Clone, Debug)]
pub struct Signal {
    pub name: String,
    pub sort: Sort,
    /// `None` if no declaration states one.
    pub direction: Option<Direction>,
}

/// What a time unit of the source stands for.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum TimeUnit {
    #[default]
    Unstated,
    /// So many microseconds. Outside FRETish, a duration in `us`, `ms` or `sec` makes it one.
    Microseconds(u64),
}

impl TimeUnit {
    /// `a microsecond`, `20 milliseconds`.
    fn describe(self) -> String {
        const UNITS: [(u64, &str, &str); 5] = [
            (3_600_000_000, "an", "hour"),
            (60_000_000, "a", "minute"),
            (1_000_000, "a", "second"),
            (1_000, "a", "millisecond"),
            (1, "a", "microsecond"),
        ];
        let TimeUnit::Microseconds(length) = self else {
            return "a time unit".to_owned();
        };
        let divides = |(unit, ..): &(u64, _, _)| length.is_multiple_of(*unit);
        let (unit, article, name) = UNITS.into_iter().find(divides).expect("1 divides it");
        match length / unit {
            1 => format!("{article} {name}"),
            count => format!("{count} {name}s"),
        }
    }
}

/// A set of requirements, with names resolved, types checked and durations counted in ticks.
#[derive(Clone, Debug)]
pub struct Spec {
    pub sources: Sources,
    pub signals: IndexVec<SignalId, Signal>,
    /// The inputs that stand for a `pre` on tick 0. Nobody declared them.
    pub initial_values: Vec<SignalId>,
    pub names: Names,
    pub expressions: Expressions,
    pub requirements: IndexVec<RequirementId, Requirement>,
    pub scenarios: Vec<Scenario>,
    /// How many ticks make one time unit of the source.
    pub ticks_per_unit: Ticks,
    pub time_unit: TimeUnit,
}

impl Spec {
    /// A specification that has sources and nothing else yet.
    pub fn empty(sources: Sources) -> Spec {
        Spec {
            sources,
            signals: IndexVec::new(),
            initial_values: Vec::new(),
            names: Names::default(),
            expressions: Expressions::default(),
            requirements: IndexVec::new(),
            scenarios: Vec::new(),
            ticks_per_unit: 1,
            time_unit: TimeUnit::Unstated,
        }
    }

    /// How many seconds a tick lasts, if the requirements say.
    pub fn tick_seconds(&self) -> Option<Number> {
        let TimeUnit::Microseconds(length) = self.time_unit else {
            return None;
        };
        let per_second = Number::from(self.ticks_per_unit as i64 * 1_000_000);
        Some(&Number::from(length as i64) / &per_second)
    }

    /// So many ticks make so large an amount, in the unit that a bound is written in.
    pub fn ticks_per_amount(&self, bound: &WrittenBound) -> (Ticks, u64) {
        let ticks = self.ticks_per_unit * u64::from(bound.unit);
        let amount = match self.time_unit {
            TimeUnit::Microseconds(length) if bound.unit > 1 => length,
            _ => 1,
        };
        let common = num_integer::gcd(ticks, amount);
        (ticks / common, amount / common)
    }

    /// How long a tick is, in words, unless it is just one time unit.
    pub fn tick_length(&self) -> Option<String> {
        match (self.ticks_per_unit, self.time_unit) {
            (1, TimeUnit::Unstated) => None,
            (1, unit) => Some(unit.describe()),
            (ticks, unit) => Some(format!("1/{ticks} of {}", unit.describe())),
        }
    }

    /// The requirement with this id.
    pub fn requirement_named(&self, name: &str) -> Option<RequirementId> {
        self.requirements
            .position(|requirement| requirement.name == name)
    }

    /// The ids of some requirements, in words. A long list is cut short.
    pub fn list(&self, requirements: &[RequirementId]) -> String {
        // About a line of ids. A cut leaves out at least three, or it would save nothing.
        const LONGEST: usize = 8;
        const KEPT: usize = 6;
        let quote = |&id: &RequirementId| format!("`{}`", self.requirements[id].name);
        if requirements.len() <= LONGEST {
            return listed(requirements.iter().map(quote));
        }
        let more = format!("{} more", requirements.len() - KEPT);
        listed(requirements[..KEPT].iter().map(quote).chain([more]))
    }

    /// The variables that some requirements read, in order and without repeats.
    pub fn variables_of(
        &self,
        requirements: impl IntoIterator<Item = RequirementId>,
    ) -> Vec<Variable> {
        let formulas = requirements
            .into_iter()
            .flat_map(|id| self.requirements[id].body.formulas());
        self.expressions.variables(formulas)
    }

    /// The signals that some requirements read, in order and without repeats.
    pub fn signals_of(
        &self,
        requirements: impl IntoIterator<Item = RequirementId>,
    ) -> Vec<SignalId> {
        let mut signals: Vec<SignalId> = self
            .variables_of(requirements)
            .iter()
            .map(|read| read.signal)
            .collect();
        signals.dedup();
        signals
    }

    /// The requirement that gives each defined signal its value.
    pub fn definitions(&self) -> FxHashMap<SignalId, RequirementId> {
        let define = |(id, requirement): (RequirementId, &Requirement)| match requirement.role {
            ContractRole::Definition(signal) => Some((signal, id)),
            _ => None,
        };
        self.requirements
            .iter_enumerated()
            .filter_map(define)
            .collect()
    }

    /// The signals that some requirements read, also through definitions. They are in order.
    pub fn signals_behind(
        &self,
        requirements: impl IntoIterator<Item = RequirementId>,
    ) -> Vec<SignalId> {
        let mut definitions = self.definitions();
        let mut signals = self.signals_of(requirements);
        let mut next = 0;
        while let Some(signal) = signals.get(next) {
            signals.extend(self.signals_of(definitions.remove(signal)));
            next += 1;
        }
        signals.sort_unstable();
        signals.dedup();
        signals
    }

    /// The signals whose earlier values a requirement reads.
    pub fn remembered_by(&self, requirement: RequirementId) -> Vec<SignalId> {
        if !self.expressions.looks_back() {
            return Vec::new();
        }
        let variables = self.variables_of([requirement]);
        let mut signals: Vec<SignalId> = variables
            .iter()
            .filter(|read| read.lag > 0)
            .map(|read| read.signal)
            .collect();
        signals.dedup();
        signals
    }

    /// Whether the environment sets a signal.
    pub fn is_input(&self, signal: SignalId) -> bool {
        self.signals[signal].direction == Some(Direction::Input)
    }

    /// Whether it is the environment that keeps a requirement.
    pub fn is_assumed(&self, requirement: RequirementId) -> bool {
        match self.requirements[requirement].role {
            ContractRole::Guarantee => false,
            ContractRole::Assumption => true,
            ContractRole::Definition(signal) => self.is_input(signal),
        }
    }

    /// The signals that some guarantee makes a demand on, in order and without repeats.
    pub fn demanded_signals(&self) -> Vec<SignalId> {
        let requirements = self.requirements.iter();
        let guarantees = requirements.filter(|it| it.role == ContractRole::Guarantee);
        let responses = guarantees.flat_map(|it| it.body.responses(&self.expressions));
        self.expressions.present_signals(responses)
    }

    /// What a value change dump calls each signal. Names that would come out alike are told apart
    /// by more underscores, and one that needs no change keeps its own.
    pub fn dump_names(&self) -> IndexVec<SignalId, String> {
        let mut taken: FxHashSet<String> = self.signals.iter().map(|it| it.name.clone()).collect();
        let rename = |signal: &Signal| {
            let mut name = dump_name(&signal.name);
            while name != signal.name && !taken.insert(name.clone()) {
                name.push('_');
            }
            name
        };
        self.signals.iter().map(rename).collect()
    }

    /// The letter that gives every signal its resting value.
    pub fn resting_letter(&self) -> Letter {
        self.signals
            .iter()
            .map(|signal| signal.sort.resting_value())
            .collect()
    }
}
