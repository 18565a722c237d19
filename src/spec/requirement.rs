//! The kinds of requirement.

use std::fmt;
use std::sync::Arc;

use index_vec::{IndexVec, define_index_type};

use super::{
    Constant, Countertrace, Countertraces, DurationSlot, Expressions, Formula, FormulaNode,
    Fretish, Pattern, Scope, SignalId, Slot, Span, Ticks,
};

define_index_type! {
    /// A clock of one automaton or monitor.
    pub struct ClockId = u32;
}

define_index_type! {
    /// A location of one automaton.
    pub struct LocationId = u32;
}

#[derive(Clone, Debug)]
pub struct Requirement {
    pub name: String,
    /// The doc comment, or the empty string.
    pub doc: String,
    /// The text of the body.
    pub span: Span,
    pub body: Body,
    pub role: ContractRole,
    /// The named constants that the text uses, each once.
    pub constants: Vec<Arc<Constant>>,
    /// The time bounds that the text spells out, from left to right.
    pub bounds: Vec<WrittenBound>,
    pub parts: WrittenParts,
}

/// Where some parts of a requirement are written, if it has them.
#[derive(Clone, Copy, Debug, Default)]
pub struct WrittenParts {
    pub id: Option<Span>,
    /// The condition that sets it off: a SUP's TSE, the premise of a sentence that demands
    /// something else, or the condition of FRETish.
    pub trigger: Option<Span>,
    /// What it then demands.
    pub response: Option<Span>,
}

/// Whose duty a requirement is. Only realizability tells the first two apart.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum ContractRole {
    /// The controller must keep it.
    #[default]
    Guarantee,
    /// The environment keeps it.
    Assumption,
    /// It gives this signal its value on each tick, and so can always be kept.
    Definition(SignalId),
}

/// A time bound in the text of a requirement.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct WrittenBound {
    pub kind: BoundKind,
    /// The amount, without its unit or quotes.
    pub span: Span,
    /// `None` is infinity.
    pub ticks: Option<Ticks>,
    /// How many microseconds the amount's unit has, or 1 if it is a time unit.
    pub unit: u32,
}

/// What a time bound limits.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum BoundKind {
    /// Tmin of a SUP.
    TriggerMin,
    /// Tmax of a SUP.
    TriggerMax,
    /// Lmin of a SUP.
    DelayMin,
    /// Lmax of a SUP.
    DelayMax,
    /// Amin of a SUP.
    ActionMin,
    /// Amax of a SUP.
    ActionMax,
    /// `c1` of a sentence.
    FirstDuration,
    /// `c2` of a sentence.
    SecondDuration,
    /// What a guard of an automaton compares a clock with.
    Clock,
    /// The length of an interval of a countertrace, or how long a location lasts before a
    /// transition.
    Length,
    /// The duration of a timing of FRETish.
    Timing,
    /// How far `persisted` or `occurred` looks back.
    Window,
}

/// `the greatest delay`.
impl fmt::Display for BoundKind {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(match self {
            BoundKind::TriggerMin => "the least length of the trigger",
            BoundKind::TriggerMax => "the greatest length of the trigger",
            BoundKind::DelayMin => "the least delay",
            BoundKind::DelayMax => "the greatest delay",
            BoundKind::ActionMin => "the least length of the action",
            BoundKind::ActionMax => "the greatest length of the action",
            BoundKind::FirstDuration | BoundKind::Timing => "the duration",
            BoundKind::SecondDuration => "the second duration",
            BoundKind::Clock => "a bound of a clock",
            BoundKind::Length => "a length",
            BoundKind::Window => "a window",
        })
    }
}

#[derive(Clone, Debug, PartialEq)]
pub enum Body {
    /// Holds on every tick.
    Always(Formula),
    /// Holds on tick 0.
    Initially(Formula),
    Sup(Box<Sup>),
    Sentence(Sentence),
    Countertraces(Box<Countertraces>),
    Automaton(Box<Automaton>),
    Fretish(Box<Fretish>),
}

impl Body {
    /// The formulas that the requirement is made of.
    pub fn formulas(&self) -> Vec<Formula> {
        match self {
            Body::Always(formula) | Body::Initially(formula) => vec![*formula],
            Body::Sup(sup) => [&sup.trigger, &sup.action]
                .iter()
                .flat_map(|phase| [phase.start, phase.condition, phase.end])
                .collect(),
            Body::Sentence(sentence) => sentence.slots.iter().flatten().copied().collect(),
            Body::Countertraces(written) => written.formulas.clone(),
            Body::Fretish(sentence) => sentence.formulas(),
            Body::Automaton(automaton) => automaton.edges.iter().map(|edge| edge.guard).collect(),
        }
    }

    /// The formulas that can set it off.
    pub fn triggers(&self) -> Vec<Formula> {
        match self {
            Body::Sup(sup) => vec![sup.trigger.start],
            Body::Sentence(sentence) => sentence.triggers().collect(),
            Body::Fretish(sentence) => sentence.triggers().collect(),
            _ => Vec::new(),
        }
    }

    /// The formulas that say what is demanded, as against when.
    pub fn responses(&self, expressions: &Expressions) -> Vec<Formula> {
        let responses = match self {
            Body::Always(_) | Body::Initially(_) | Body::Automaton(_) => self.formulas(),
            Body::Sup(sup) => vec![sup.action.start, sup.action.condition, sup.action.end],
            Body::Sentence(sentence) => {
                let words = sentence.pattern.sentence.split([' ', ',']);
                let last = words.filter_map(Slot::named).next_back();
                Vec::from_iter(last.map(|slot| sentence.formula(slot)))
            }
            Body::Fretish(sentence) => vec![sentence.response],
            Body::Countertraces(written) => Vec::from_iter(written.formulas.last().copied()),
        };
        let conclusion = |mut formula| {
            while let FormulaNode::Implies(_, conclusion) = expressions.formula(formula) {
                formula = *conclusion;
            }
            formula
        };
        responses.into_iter().map(conclusion).collect()
    }

    /// The names of an automaton's locations, or of a SUP's phases.
    pub fn locations(&self) -> Vec<&str> {
        match self {
            Body::Sup(_) => vec!["idle", "trigger", "delay", "action"],
            Body::Automaton(automaton) => automaton
                .locations
                .iter()
                .map(|location| &*location.name)
                .collect(),
            _ => Vec::new(),
        }
    }
}

/// The ages at which a phase may end.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Window {
    pub min: Ticks,
    /// `None` is infinity.
    pub max: Option<Ticks>,
}

impl Window {
    pub const INSTANT: Window = Window {
        min: 0,
        max: Some(0),
    };
}

/// The trigger or the action of a SUP.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Phase {
    pub start: Formula,
    pub condition: Formula,
    pub end: Formula,
    pub window: Window,
}

/// A Simplified Universal Pattern.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Sup {
    pub trigger: Phase,
    pub delay: Window,
    pub action: Phase,
}

/// A sentence of structured English, with its blanks filled in.
#[derive(Clone, Debug, PartialEq)]
pub struct Sentence {
    pub pattern: &'static Pattern,
    pub scope: Scope,
    pub slots: [Option<Formula>; Slot::NAMES.len()],
    pub durations: [Ticks; DurationSlot::NAMES.len()],
}

impl Sentence {
    /// What fills a blank, which the sentence or its scope must have.
    pub fn formula(&self, slot: Slot) -> Formula {
        self.slots[slot.0].expect("the sentence or its scope has this blank")
    }

    /// The formulas that can set it off: those of its scope, and R.
    pub fn triggers(&self) -> impl Iterator<Item = Formula> + '_ {
        self.slots[..=Slot::R.0].iter().flatten().copied()
    }

    pub fn duration(&self, slot: DurationSlot) -> Ticks {
        self.durations[slot.0]
    }

    /// The countertraces of its pattern in its scope.
    pub fn forbidden(&self) -> &'static [Countertrace] {
        self.pattern.forbidden(self.scope)
    }
}

/// A timed automaton. It starts in its first location, with every clock at 0.
#[derive(Clone, Debug, PartialEq)]
pub struct Automaton {
    pub clocks: IndexVec<ClockId, String>,
    pub locations: IndexVec<LocationId, Location>,
    pub edges: Vec<Edge>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Location {
    pub name: String,
    pub accepting: bool,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Edge {
    pub source: LocationId,
    pub target: LocationId,
    /// Reads the letter and the clocks.
    pub guard: Formula,
    /// In order and without repeats.
    pub resets: Vec<ClockId>,
    pub span: Span,
}
