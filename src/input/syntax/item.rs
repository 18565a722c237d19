//! Declarations and requirements as they were written. Their expressions are in a `Tree`.

use super::{Expression, Name, Parsed};
use super::{Form, Tree};
use crate::input::Diagnostic;
use crate::spec::{
    Bound, ContractRole, Direction, DurationSlot, Expectation, ModeScope, NumberKind, Pattern,
    Scope, Slot, Span, Timing, Trigger, WrittenParts,
};

pub enum Item {
    Signals(SignalsSyntax),
    Constant(Name, Expression),
    /// A declaration that could not be read, with its names if the reading got past them.
    BadDeclaration(Vec<Name>, Box<Diagnostic>),
    /// Names whose type or value cannot be used, and why. That is an error only where they are
    /// read.
    Unusable(Box<[Name]>, Gap),
    /// A signal of a FRET project that has no type yet.
    Untyped(Name, Option<Direction>),
    Definition(Box<DefinitionSyntax>),
    Requirement(Box<RequirementSyntax>),
}

/// An internal variable, and the Lustre that gives it its value.
pub struct DefinitionSyntax {
    pub name: Name,
    /// Without one, it has that of its value.
    pub sort: Option<SortSyntax>,
    pub value: Parsed<Expression>,
}

/// What a declaration that Hanfor exports may lack.
#[derive(Clone, Copy)]
pub enum Gap {
    /// Its type is `unknown`.
    Type,
    /// It is a constant whose value is `None`.
    Value,
    /// Its type is `event`, which takes no time.
    Duration,
    /// It is an internal variable of a FRET project that has no assignment.
    Assignment,
}

impl Item {
    /// The sentence, if it is one of FRETish that could be read.
    pub fn as_fretish(&self) -> Option<&FretishSyntax> {
        let Item::Requirement(requirement) = self else {
            return None;
        };
        match &requirement.body {
            Ok(BodySyntax::Fretish(sentence)) => Some(sentence),
            _ => None,
        }
    }

    /// What it counts towards the limit on requirements. Unreadable lines count, which bounds the
    /// work spent on a file of nonsense.
    pub fn count_requirements(&self) -> usize {
        match self {
            Item::Signals(_) | Item::Constant(..) | Item::Unusable(..) | Item::Untyped(..) => 0,
            Item::BadDeclaration(names, _) => names.len().max(1),
            Item::Definition(_) | Item::Requirement(_) => 1,
        }
    }
}

/// A declaration of one or more signals.
pub struct SignalsSyntax {
    pub names: Box<[Name]>,
    pub sort: SortSyntax,
    pub direction: Option<Direction>,
}

pub enum SortSyntax {
    Bool,
    /// With the ends of its range, if it has one.
    Number(NumberKind, Option<[Expression; 2]>),
    Enum(Box<[Name]>),
}

/// The id of a requirement. It may be made up, and then its span is the nearest thing to it.
pub struct Id {
    pub text: String,
    pub span: Span,
}

pub struct RequirementSyntax {
    pub id: Option<Id>,
    pub doc: String,
    pub role: ContractRole,
    pub span: Span,
    pub body: Parsed<BodySyntax>,
}

pub enum BodySyntax {
    Always(Expression),
    Initially(Expression),
    Sup(SupSyntax),
    Sentence(SentenceSyntax),
    Automaton(AutomatonSyntax),
    Fretish(Box<FretishSyntax>),
    Countertraces(Vec<Vec<IntervalSyntax>>),
    /// A location in which one of Hanfor's state machines may start.
    InitialLocation(Expression),
    Transition(TransitionSyntax),
    /// It is written like a requirement, but only tests them.
    Scenario(ScenarioSyntax),
}

#[derive(Clone, Copy)]
pub struct IntervalSyntax {
    /// `None` for `true`.
    pub condition: Option<Expression>,
    pub length: Option<(Bound, Duration)>,
    pub may_be_empty: bool,
}

pub struct TransitionSyntax {
    pub source: Expression,
    pub target: Expression,
    pub wait: Option<(Bound, Duration)>,
    pub event: Option<Expression>,
    pub guard: Option<Expression>,
}

pub struct ScenarioSyntax {
    /// `None` for `ALL`.
    pub target: Option<Id>,
    pub expectation: Expectation,
    pub steps: Vec<(Duration, Expression)>,
}

/// A window that is left out, here or in a phase, is `[0, 0]`.
pub struct SupSyntax {
    pub trigger: PhaseSyntax,
    pub delay: Option<WindowSyntax>,
    pub action: PhaseSyntax,
}

#[derive(Clone, Copy)]
pub struct PhaseSyntax {
    /// One event, or a tuple of three.
    pub events: Expression,
    pub window: Option<WindowSyntax>,
}

#[derive(Clone, Copy)]
pub struct WindowSyntax {
    pub min: Expression,
    pub max: Maximum,
}

#[derive(Clone, Copy)]
pub enum Maximum {
    Finite(Expression),
    Infinite(Span),
}

pub struct SentenceSyntax {
    pub pattern: &'static Pattern,
    pub scope: Scope,
    /// A blank that comes twice is filled twice, and lowering checks that the two agree.
    pub formulas: Vec<(Slot, Expression)>,
    pub durations: Vec<(DurationSlot, Duration)>,
}

#[derive(Clone, Copy)]
pub struct Duration {
    pub amount: Expression,
    pub unit: Unit,
}

pub struct FretishSyntax {
    pub scope: Option<(ModeScope, Expression)>,
    pub condition: Option<(Trigger, Expression)>,
    pub component: Name,
    pub timing: Timing<Duration, Expression>,
    pub response: Expression,
}

impl FretishSyntax {
    /// Those that are conditions.
    pub fn expressions(&self) -> impl Iterator<Item = Expression> + use<> {
        let mode = self.scope.map(|(_, mode)| mode);
        let condition = self.condition.map(|(_, condition)| condition);
        [mode, condition, self.timing.stop(), Some(self.response)]
            .into_iter()
            .flatten()
    }
}

/// The unit of a duration.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Unit {
    TimeUnits,
    Microseconds(u32),
}

#[derive(Default)]
pub struct AutomatonSyntax {
    pub clocks: Vec<Name>,
    pub locations: Vec<LocationSyntax>,
    /// The positions of the first two locations that are marked `initial`. A second is an error.
    pub initial: Vec<usize>,
    pub edges: Vec<EdgeSyntax>,
}

impl AutomatonSyntax {
    /// What it counts towards the limit on names and parts of automata, apart from its guards.
    pub fn count_parts(&self) -> usize {
        self.clocks.len() + self.locations.len() + self.edges.len()
    }
}

pub struct LocationSyntax {
    pub name: Name,
    pub accepting: bool,
}

pub struct EdgeSyntax {
    pub source: Name,
    pub target: Name,
    pub guard: Option<Expression>,
    pub resets: Box<[Name]>,
    pub span: Span,
}

impl RequirementSyntax {
    pub fn locate_parts(&self, tree: &Tree) -> WrittenParts {
        let first_event = |phase: PhaseSyntax| match tree.form(phase.events) {
            Form::Tuple(list) => tree.operands(list).first().copied(),
            _ => Some(phase.events),
        };
        let (trigger, response) = match &self.body {
            Ok(BodySyntax::Sup(sup)) => (first_event(sup.trigger), first_event(sup.action)),
            Ok(BodySyntax::Fretish(sentence)) => (
                sentence.condition.map(|(_, it)| it),
                Some(sentence.response),
            ),
            Ok(BodySyntax::Sentence(SentenceSyntax { formulas, .. })) => {
                let (last, earlier) = formulas.split_last().unzip();
                let premise = earlier
                    .into_iter()
                    .flatten()
                    .find(|(slot, _)| *slot == Slot::R);
                (premise.map(|&(_, it)| it), last.map(|&(_, it)| it))
            }
            _ => (None, None),
        };
        WrittenParts {
            id: self.id.as_ref().map(|id| id.span),
            trigger: trigger.map(|it| tree.span(it)),
            response: response.map(|it| tree.span(it)),
        }
    }
}
