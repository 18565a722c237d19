//! FRETish by brute force, against its reader, its monitors and its printer.
//!
//! Sentences are drawn as trees of this file's own, which are judged on a whole trace by intervals
//! and triggers. The product sees only their text.

use std::ops::Range;

use fastrand::Rng;
use itertools::{Itertools, iproduct};

use super::load;
use super::runner::check;
use crate::monitor::Interpreter;
use crate::spec::{Letter, Sort, Value};
use crate::{Input, LoadOptions, Requirements};

/// The free signals: four Booleans, and then an integer.
const SIGNALS: [&str; 5] = ["m", "c", "r", "s", "x"];
const INTEGER_SIGNAL: usize = 4;
/// The internal variables, with their types. Each may read those before it.
const INTERNALS: [(&str, Type); 2] = [("v", Type::Integer), ("w", Type::Boolean)];
/// Long enough for a window of 12 ticks to fill and to move on.
const TICKS: usize = 22;

/// The value of each free signal on one tick, with 0 for false and 1 for true.
type Row = [i64; SIGNALS.len()];

#[derive(Clone, Copy, PartialEq)]
enum Type {
    Boolean,
    Integer,
}

#[derive(Clone, Copy, PartialEq)]
enum Dialect {
    Fretish,
    Lustre,
}

#[derive(Clone, Copy)]
enum Operator {
    Times,
    Plus,
    Minus,
    Less,
    AtMost,
    Equal,
    Unequal,
    AtLeast,
    Greater,
    And,
    Or,
    Xor,
    Implies,
    Iff,
}

impl Operator {
    fn apply(self, left: i64, right: i64) -> i64 {
        match self {
            Operator::Times | Operator::And => left * right,
            Operator::Plus => left + right,
            Operator::Minus => left - right,
            Operator::Or => left.max(right),
            Operator::Less => (left < right).into(),
            Operator::AtMost | Operator::Implies => (left <= right).into(),
            Operator::Equal | Operator::Iff => (left == right).into(),
            Operator::Unequal | Operator::Xor => (left != right).into(),
            Operator::AtLeast => (left >= right).into(),
            Operator::Greater => (left > right).into(),
        }
    }

    /// Its spellings, and how tightly it binds.
    fn syntax(self, dialect: Dialect) -> (&'static [&'static str], u8) {
        match (self, dialect) {
            (Operator::Times, _) => (&["*"], 9),
            (Operator::Plus, _) => (&["+"], 8),
            (Operator::Minus, _) => (&["-"], 8),
            (Operator::Less, _) => (&["<"], COMPARISON),
            (Operator::AtMost, _) => (&["<="], COMPARISON),
            (Operator::Equal, _) | (Operator::Iff, Dialect::Lustre) => (&["="], COMPARISON),
            (Operator::Unequal, Dialect::Fretish) => (&["!="], COMPARISON),
            (Operator::Unequal, Dialect::Lustre) => (&["<>"], COMPARISON),
            (Operator::AtLeast, _) => (&[">="], COMPARISON),
            (Operator::Greater, _) => (&[">"], COMPARISON),
            (Operator::And, Dialect::Fretish) => (&["&"], 5),
            (Operator::And, Dialect::Lustre) => (&["and"], 5),
            (Operator::Or, Dialect::Fretish) => (&["|"], 4),
            (Operator::Or, Dialect::Lustre) => (&["or"], 3),
            (Operator::Xor, _) => (&["xor"], 3),
            (Operator::Implies, Dialect::Fretish) => (&["->", "=>"], 2),
            (Operator::Implies, Dialect::Lustre) => (&["=>"], 2),
            (Operator::Iff, Dialect::Fretish) => (&["<->", "<=>"], 1),
        }
    }
}

/// How tightly some forms bind, on the scale of [`Operator::syntax`].
const ATOM: u8 = 10;
const COMPARISON: u8 = 7;
const NEGATION: u8 = 6;

/// From `farthest` ticks ago to `nearest` ticks ago, which is the present if it is not written.
#[derive(Clone, Copy)]
struct Window {
    nearest: Option<usize>,
    farthest: usize,
}

/// An expression of either type and either dialect.
enum Expression {
    Constant(Type, i64),
    Signal(usize),
    Internal(usize),
    Not(Box<Expression>),
    Binary(Operator, Box<[Expression; 2]>),
    /// `ite`, or Lustre's `if then else`.
    Choice(Box<[Expression; 3]>),
    FirstTick,
    /// `preBool` or `preInt`.
    Delayed(Type, Box<[Expression; 2]>),
    Persisted(Window, Box<Expression>),
    Occurred(Window, Box<Expression>),
    PreviousOccurrence(Box<[Expression; 2]>),
    /// Lustre's `->`.
    FollowedBy(Box<[Expression; 2]>),
    /// Lustre's `pre`.
    Previous(Box<Expression>),
}

#[derive(Clone, Copy, PartialEq)]
enum Scope {
    Everywhere,
    In,
    NotIn,
    Before,
    After,
    OnlyIn,
    OnlyBefore,
    OnlyAfter,
}

const SCOPES: [Scope; 8] = [
    Scope::Everywhere,
    Scope::In,
    Scope::NotIn,
    Scope::Before,
    Scope::After,
    Scope::OnlyIn,
    Scope::OnlyBefore,
    Scope::OnlyAfter,
];

#[derive(Clone, Copy, PartialEq)]
enum Timing {
    Immediately,
    Next,
    Always,
    Never,
    For,
    Within,
    After,
    Until,
    Before,
    Eventually,
    Finally,
    /// What `after` becomes in an `only` scope. It cannot be written.
    NotAfter,
}

const TIMINGS: [Timing; 11] = [
    Timing::Immediately,
    Timing::Next,
    Timing::Always,
    Timing::Never,
    Timing::For,
    Timing::Within,
    Timing::After,
    Timing::Until,
    Timing::Before,
    Timing::Eventually,
    Timing::Finally,
];

#[derive(Clone, Copy, PartialEq)]
enum ConditionKind {
    Absent,
    Regular,
    Holding,
}

const CONDITION_KINDS: [ConditionKind; 3] = [
    ConditionKind::Absent,
    ConditionKind::Regular,
    ConditionKind::Holding,
];

struct Clause {
    /// It is joined to those before it by `or`.
    is_alternative: bool,
    qualifier: &'static str,
    expression: Expression,
    /// What follows `is`.
    stated_truth: Option<bool>,
}

/// A sentence with its internal variables. Parts that its scope or timing lacks are ignored.
struct Sentence {
    internals: Vec<Expression>,
    scope: Scope,
    mode: Expression,
    clauses: Vec<Clause>,
    timing: Timing,
    duration: usize,
    stop: Expression,
    response: Expression,
}

// The definition.

/// A trace, as an expression sees it.
#[derive(Clone, Copy)]
struct View<'a> {
    rows: &'a [Row],
    internals: &'a [Expression],
    /// The first tick of the scope's interval. The expression of the scope itself has none.
    start: Option<usize>,
}

impl View<'_> {
    fn holds(self, expression: &Expression, tick: usize) -> bool {
        self.evaluate(expression, tick) == 1
    }

    fn evaluate(self, expression: &Expression, tick: usize) -> i64 {
        let now = |part: &Expression| self.evaluate(part, tick);
        let earliest = self.start.unwrap_or(0);
        assert!(earliest <= tick || !expression.reads_interval());
        let ticks_of = |window: &Window| {
            let end = (tick + 1).saturating_sub(window.nearest.unwrap_or(0));
            tick.saturating_sub(window.farthest).max(earliest)..end
        };
        match expression {
            Expression::Constant(_, value) => *value,
            Expression::Signal(signal) => self.rows[tick][*signal],
            Expression::Internal(internal) => now(&self.internals[*internal]),
            Expression::Not(inner) => 1 - now(inner),
            Expression::Binary(operator, parts) => operator.apply(now(&parts[0]), now(&parts[1])),
            Expression::Choice(parts) => now(&parts[if now(&parts[0]) == 1 { 1 } else { 2 }]),
            Expression::FirstTick => (tick == 0).into(),
            Expression::Delayed(_, parts) if tick == 0 => now(&parts[0]),
            Expression::Delayed(_, parts) => self.evaluate(&parts[1], tick - 1),
            Expression::Persisted(window, inner) => {
                let fits = self.start.is_none() || tick >= earliest + window.farthest;
                (fits && ticks_of(window).all(|then| self.holds(inner, then))).into()
            }
            Expression::Occurred(window, inner) => {
                ticks_of(window).any(|then| self.holds(inner, then)).into()
            }
            Expression::PreviousOccurrence(parts) => {
                match (earliest..tick).rfind(|&then| self.holds(&parts[0], then)) {
                    Some(then) => self.evaluate(&parts[1], then),
                    None => self.start.is_some().into(),
                }
            }
            Expression::FollowedBy(parts) => now(&parts[tick.min(1)]),
            Expression::Previous(inner) => {
                self.evaluate(inner, tick.checked_sub(1).expect("`pre` is guarded"))
            }
        }
    }
}

impl Expression {
    /// Whether its outermost function means nothing outside the intervals of the scope.
    fn reads_interval(&self) -> bool {
        matches!(
            self,
            Expression::Persisted(..)
                | Expression::Occurred(..)
                | Expression::PreviousOccurrence(_)
        )
    }
}

impl Scope {
    /// The intervals, given the truth of the scope's expression on each tick.
    fn cut_intervals(self, mode: &[bool]) -> Vec<Range<usize>> {
        let end = mode.len();
        let rise = (0..end).find(|&tick| mode[tick]).unwrap_or(end);
        let fall = (rise..end).find(|&tick| !mode[tick]).unwrap_or(end);
        let single = match self {
            Scope::In => return list_runs(mode, true),
            Scope::NotIn | Scope::OnlyIn => return list_runs(mode, false),
            Scope::Everywhere => 0..end,
            Scope::Before => 0..rise,
            Scope::OnlyBefore => rise..end,
            Scope::After => fall..end,
            Scope::OnlyAfter => 0..fall,
        };
        [single].into_iter().filter(|it| !it.is_empty()).collect()
    }

    fn is_only(self) -> bool {
        matches!(self, Scope::OnlyIn | Scope::OnlyBefore | Scope::OnlyAfter)
    }
}

/// The maximal runs of one truth value.
fn list_runs(truths: &[bool], wanted: bool) -> Vec<Range<usize>> {
    let mut runs = Vec::new();
    let mut start = 0;
    for run in truths.chunk_by(|left, right| left == right) {
        if run[0] == wanted {
            runs.push(start..start + run.len());
        }
        start += run.len();
    }
    runs
}

impl Timing {
    /// What an `only` scope reads instead, and whether that is about the negated response.
    fn swap_for_only(self) -> (Timing, bool) {
        match self {
            Timing::Immediately | Timing::Next | Timing::Finally => (self, true),
            Timing::Always => (Timing::Eventually, true),
            Timing::Never => (Timing::Eventually, false),
            Timing::Eventually => (Timing::Never, false),
            Timing::For => (Timing::Within, true),
            Timing::Within => (Timing::For, true),
            Timing::Until => (Timing::Before, true),
            Timing::Before => (Timing::Until, true),
            Timing::After => (Timing::NotAfter, false),
            Timing::NotAfter => unreachable!("it cannot be written"),
        }
    }

    /// Whether a trigger fails on a tick. The slices run from the trigger to that tick.
    fn fails(self, duration: usize, response: &[bool], stop: &[bool]) -> bool {
        let age = response.len() - 1;
        let responds = response[age];
        let has_responded = response[..age].contains(&true);
        let is_unanswered = !responds && !has_responded;
        match self {
            Timing::Immediately => age == 0 && !responds,
            Timing::Next => age == 1 && !responds,
            Timing::Always | Timing::Finally => !responds,
            Timing::Never => responds,
            Timing::For => age <= duration && !responds,
            Timing::Within => age == duration && is_unanswered,
            Timing::After => age <= duration && responds || age == duration + 1 && is_unanswered,
            Timing::Until => !responds && !stop.contains(&true),
            Timing::Before => stop[age] && !has_responded,
            Timing::Eventually => is_unanswered,
            Timing::NotAfter => age == duration + 1 && responds && !has_responded,
        }
    }
}

impl Sentence {
    fn view<'a>(&'a self, rows: &'a [Row], start: Option<usize>) -> View<'a> {
        View {
            rows,
            internals: &self.internals,
            start,
        }
    }

    /// The clauses, joined from the left.
    fn meets_condition(&self, view: View<'_>, tick: usize) -> bool {
        let mut is_met = true;
        for clause in &self.clauses {
            let is_negated = (clause.qualifier == "unless") != (clause.stated_truth == Some(false));
            let holds = view.holds(&clause.expression, tick) != is_negated;
            if clause.is_alternative {
                is_met |= holds;
            } else {
                is_met &= holds;
            }
        }
        is_met
    }

    /// Counted from the start of the interval.
    fn list_triggers(&self, view: View<'_>, interval: Range<usize>) -> Vec<usize> {
        if self.clauses.is_empty() {
            return vec![0];
        }
        let is_holding = self.clauses.iter().all(|it| it.qualifier == "whenever");
        let is_met = interval.map(|tick| self.meets_condition(view, tick));
        let is_met = is_met.collect_vec();
        let triggers = |&at: &usize| is_met[at] && (is_holding || at == 0 || !is_met[at - 1]);
        (0..is_met.len()).filter(triggers).collect()
    }

    /// The first tick on which a trigger of this interval fails.
    ///
    /// `eventually` and `finally` can recover while the interval lasts. They are judged on its last
    /// tick, which is known to be the last only on the tick after it.
    fn find_violation_in(&self, rows: &[Row], interval: Range<usize>) -> Option<usize> {
        let view = self.view(rows, Some(interval.start));
        let (timing, is_negated) = if self.scope.is_only() {
            self.timing.swap_for_only()
        } else {
            (self.timing, false)
        };
        let responds = |tick| view.holds(&self.response, tick) != is_negated;
        let response = interval.clone().map(responds).collect_vec();
        let stops = |tick| view.holds(&self.stop, tick);
        let stop = interval.clone().map(stops).collect_vec();
        let triggers = self.list_triggers(view, interval.clone());
        let has_failure = |at: usize| {
            let mut earlier = triggers.iter().filter(|&&trigger| trigger <= at);
            earlier.any(|&from| timing.fails(self.duration, &response[from..=at], &stop[from..=at]))
        };
        if matches!(timing, Timing::Eventually | Timing::Finally) {
            let is_closed = interval.end < rows.len();
            return (is_closed && has_failure(interval.len() - 1)).then_some(interval.end);
        }
        let first = (0..interval.len()).find(|&at| has_failure(at));
        first.map(|at| interval.start + at)
    }

    fn find_violation(&self, rows: &[Row]) -> Option<usize> {
        let view = self.view(rows, None);
        let mode = (0..rows.len()).map(|tick| view.holds(&self.mode, tick));
        let mut intervals = self.scope.cut_intervals(&mode.collect_vec()).into_iter();
        intervals.find_map(|interval| self.find_violation_in(rows, interval))
    }
}

// The text.

fn pick<Item: Copy>(random: &mut Rng, items: &[Item]) -> Item {
    items[random.usize(..items.len())]
}

impl Expression {
    /// With no more parentheses than it needs in a place that binds as tightly as `context`.
    fn print(&self, dialect: Dialect, context: u8, random: &mut Rng) -> String {
        let (text, tightness) = self.print_bare(dialect, random);
        if tightness < context {
            format!("({text})")
        } else {
            text
        }
    }

    /// The text, and how tightly it binds.
    fn print_bare(&self, dialect: Dialect, random: &mut Rng) -> (String, u8) {
        let is_in_words = dialect == Dialect::Fretish && random.u8(..3) == 0;
        let spelling = random.usize(..2);
        let mut print = |part: &Expression, context| part.print(dialect, context, random);
        let mut call = |name: &str, parts: &[Expression]| {
            let arguments = parts.iter().map(|part| print(part, 0)).join(", ");
            format!("{name}({arguments})")
        };
        let atom = match self {
            Expression::Constant(Type::Boolean, value) => (*value == 1).to_string(),
            Expression::Constant(Type::Integer, value) => value.to_string(),
            Expression::Signal(signal) => SIGNALS[*signal].to_owned(),
            Expression::Internal(internal) => INTERNALS[*internal].0.to_owned(),
            Expression::FirstTick => "FTP".to_owned(),
            Expression::Not(inner) if dialect == Dialect::Lustre => {
                format!("not {}", print(inner, ATOM))
            }
            Expression::Not(inner) => return (format!("! {}", print(inner, NEGATION)), NEGATION),
            Expression::Binary(Operator::Implies, parts) if is_in_words => {
                let [premise, conclusion] = parts.each_ref().map(|part| print(part, 3));
                format!("(if {premise} then {conclusion})")
            }
            Expression::Binary(operator, parts) => {
                let (signs, tightness) = operator.syntax(dialect);
                let (left, right) = match operator {
                    Operator::Implies => (tightness + 1, tightness),
                    _ if tightness == COMPARISON => (tightness + 1, tightness + 1),
                    _ => (tightness, tightness + 1),
                };
                let (left, right) = (print(&parts[0], left), print(&parts[1], right));
                let sign = signs[spelling % signs.len()];
                return (format!("{left} {sign} {right}"), tightness);
            }
            Expression::Choice(parts) if dialect == Dialect::Lustre => {
                let [test, then, otherwise] = parts.each_ref().map(|part| print(part, 0));
                return (format!("if {test} then {then} else {otherwise}"), 0);
            }
            Expression::Choice(parts) => call("ite", &parts[..]),
            Expression::Delayed(Type::Boolean, parts) => call("preBool", &parts[..]),
            Expression::Delayed(Type::Integer, parts) => call("preInt", &parts[..]),
            Expression::Persisted(window, inner) => {
                format!("persisted({}, {})", window.print(), print(inner, 0))
            }
            Expression::Occurred(window, inner) => {
                format!("occurred({}, {})", window.print(), print(inner, 0))
            }
            Expression::PreviousOccurrence(parts) if is_in_words => {
                let [marker, claim] = parts.each_ref().map(|part| print(part, 0));
                format!("(at the previous occurrence of {marker}, {claim})")
            }
            Expression::PreviousOccurrence(parts) => call("prevOcc", &parts[..]),
            Expression::FollowedBy(parts) => {
                let (first, later) = (print(&parts[0], 2), print(&parts[1], 1));
                return (format!("{first} -> {later}"), 1);
            }
            Expression::Previous(inner) => format!("pre {}", print(inner, ATOM)),
        };
        (atom, ATOM)
    }
}

impl Window {
    fn print(self) -> String {
        self.nearest.iter().chain([&self.farthest]).join(", ")
    }
}

impl Sentence {
    /// A `.fret` file, in spellings that are drawn at random.
    fn print(&self, random: &mut Rng) -> String {
        let mut text = String::from("signal m, c, r, s: bool\nsignal x: int\n");
        for ((name, kind), definition) in INTERNALS.iter().zip(&self.internals) {
            let sort = if *kind == Type::Boolean {
                "bool"
            } else {
                "int"
            };
            let definition = definition.print(Dialect::Lustre, 0, random);
            text += &format!("internal {name}: {sort} = {definition}\n");
        }
        let mut words = Vec::new();
        for opening in [self.print_scope(random), self.print_condition(random)] {
            if !opening.is_empty() {
                let has_comma = random.bool();
                words.push(opening + if has_comma { "," } else { "" });
            }
        }
        let subjects = [
            "the pump shall",
            "pump shall",
            "shall the pump",
            "pump SHALL",
        ];
        words.push(pick(random, &subjects).to_owned());
        let timing = self.print_timing(random);
        if !timing.is_empty() {
            let [before, after] = [(); 2].map(|()| pick(random, &["", ","]));
            words.push(format!("{before}{timing}{after}"));
        }
        let response = self.response.print(Dialect::Fretish, 0, random);
        let ending = pick(random, &["", " ."]);
        format!(
            "{text}sentence: {} satisfy {response}{ending}\n",
            words.join(" ")
        )
    }

    fn print_scope(&self, random: &mut Rng) -> String {
        let expression = self.mode.print(Dialect::Fretish, 0, random);
        let is_name = matches!(self.mode, Expression::Signal(_) | Expression::Internal(_));
        let is_mode = is_name && random.u8(..4) > 0;
        let operand = match random.u8(..3) {
            0 if is_mode => format!("mode {expression}"),
            1 if is_mode => format!("{expression} mode"),
            _ => expression,
        };
        let inside = if is_mode {
            pick(random, &["during", "in", "when in", "if in"])
        } else {
            "while"
        };
        let keywords = match self.scope {
            Scope::Everywhere => return String::new(),
            Scope::In => inside.to_owned(),
            Scope::NotIn if is_mode && random.bool() => {
                pick(random, &["when not in", "if not in", "unless in"]).to_owned()
            }
            Scope::NotIn => format!("except {inside}"),
            Scope::Before => "before".to_owned(),
            Scope::After => "after".to_owned(),
            Scope::OnlyIn => format!("only {inside}"),
            Scope::OnlyBefore => "only before".to_owned(),
            Scope::OnlyAfter => "only after".to_owned(),
        };
        format!("{keywords} {operand}")
    }

    fn print_condition(&self, random: &mut Rng) -> String {
        let mut text = String::new();
        for clause in &self.clauses {
            let joints: &[&str] = match clause.is_alternative {
                _ if text.is_empty() => &["", "", "", "and "],
                true => &[" or ", ", or "],
                false => &[" ", ", ", " and ", ", and "],
            };
            let joint = pick(random, joints);
            let expression = clause.expression.print(Dialect::Fretish, 0, random);
            let ending = match clause.stated_truth {
                None => "",
                Some(true) => " is TRUE",
                Some(false) => " is FALSE",
            };
            text += &format!("{joint}{} {expression}{ending}", clause.qualifier);
        }
        text
    }

    fn print_timing(&self, random: &mut Rng) -> String {
        const UNITS: [&str; 6] = ["ticks", "tick", "microsec", "milliseconds", "secs", "hour"];
        let duration = format!("{} {}", self.duration, pick(random, &UNITS));
        let stop = self.stop.print(Dialect::Fretish, 0, random);
        let spellings: &[&str] = match self.timing {
            Timing::Immediately => &[
                "immediately",
                "initially",
                "at the first timepoint",
                "at the same timepoint",
            ],
            Timing::Next => &["at the next timepoint"],
            Timing::Always => &["always"],
            Timing::Never => &["never"],
            Timing::Eventually => &["eventually", ""],
            Timing::Finally => &["finally", "at the last timepoint"],
            Timing::For => return format!("for {duration}"),
            Timing::Within => return format!("within {duration}"),
            Timing::After => return format!("after {duration}"),
            Timing::Until => return format!("until {stop}"),
            Timing::Before => return format!("before {stop}"),
            Timing::NotAfter => unreachable!("it cannot be written"),
        };
        pick(random, spellings).to_owned()
    }
}

// The generator.

/// What may be drawn at some place in an expression.
#[derive(Clone, Copy)]
struct Grammar {
    dialect: Dialect,
    /// How many more levels of operators.
    depth: usize,
    /// How many of the internal variables can be read.
    internals: usize,
    /// The tick before the present one may lie outside every interval.
    is_scoped: bool,
    /// The present tick may do so.
    may_be_outside: bool,
    /// The present tick is not the first, so `pre` is defined.
    is_guarded: bool,
}

impl Grammar {
    fn draw(self, kind: Type, random: &mut Rng) -> Expression {
        if self.depth == 0 || random.u8(..6) == 0 {
            return self.draw_leaf(kind, random);
        }
        let inner = Grammar {
            depth: self.depth - 1,
            ..self
        };
        match (self.dialect, kind) {
            _ if random.u8(..5) < 2 => inner.draw_timeless(kind, random),
            (Dialect::Lustre, _) => inner.draw_lustre(kind, random),
            (Dialect::Fretish, Type::Integer) => inner.draw_delayed(kind, random),
            (Dialect::Fretish, Type::Boolean) => inner.draw_function(random),
        }
    }

    fn draw_several<const COUNT: usize>(
        self,
        kinds: [Type; COUNT],
        random: &mut Rng,
    ) -> Box<[Expression; COUNT]> {
        Box::new(kinds.map(|kind| self.draw(kind, random)))
    }

    fn draw_leaf(self, kind: Type, random: &mut Rng) -> Expression {
        let internal = (0..self.internals).find(|&internal| INTERNALS[internal].1 == kind);
        match (random.u8(..12), kind, internal) {
            (0..4, _, Some(internal)) => Expression::Internal(internal),
            (4, Type::Boolean, _) => Expression::Constant(kind, random.i64(0..=1)),
            (5, Type::Boolean, _) if self.dialect == Dialect::Fretish => Expression::FirstTick,
            (_, Type::Boolean, _) => Expression::Signal(random.usize(..INTEGER_SIGNAL)),
            (4..8, Type::Integer, _) => Expression::Constant(kind, random.i64(-1..=2)),
            (_, Type::Integer, _) => Expression::Signal(INTEGER_SIGNAL),
        }
    }

    /// An operator of logic or arithmetic. Here and below, `self` is the grammar of the operands.
    fn draw_timeless(self, kind: Type, random: &mut Rng) -> Expression {
        use Operator::*;
        let (operators, operands): (&[Operator], Type) = match (kind, random.u8(..6)) {
            (Type::Integer, 0) => {
                let factor = Expression::Constant(kind, 2);
                return Expression::Binary(Times, Box::new([factor, self.draw(kind, random)]));
            }
            (Type::Integer, _) => (&[Plus, Minus], kind),
            (Type::Boolean, 0) => return Expression::Not(Box::new(self.draw(kind, random))),
            (Type::Boolean, 1 | 2) => (
                &[Less, AtMost, Equal, Unequal, AtLeast, Greater],
                Type::Integer,
            ),
            (Type::Boolean, _) => (&[And, Or, Xor, Implies, Iff], kind),
        };
        let operator = pick(random, operators);
        Expression::Binary(operator, self.draw_several([operands; 2], random))
    }

    fn draw_lustre(self, kind: Type, random: &mut Rng) -> Expression {
        let guarded = |is_guarded| Grammar { is_guarded, ..self };
        let draw_previous =
            |random: &mut Rng| Expression::Previous(Box::new(guarded(false).draw(kind, random)));
        let later = match random.u8(..4) {
            0 => return Expression::Choice(self.draw_several([Type::Boolean, kind, kind], random)),
            1 | 2 if self.is_guarded => return draw_previous(random),
            1 => draw_previous(random),
            _ => guarded(true).draw(kind, random),
        };
        Expression::FollowedBy(Box::new([guarded(false).draw(kind, random), later]))
    }

    fn draw_delayed(self, kind: Type, random: &mut Rng) -> Expression {
        let earlier = Grammar {
            may_be_outside: self.is_scoped,
            ..self
        };
        let parts = [self.draw(kind, random), earlier.draw(kind, random)];
        Expression::Delayed(kind, Box::new(parts))
    }

    fn draw_function(self, random: &mut Rng) -> Expression {
        let kind = Type::Boolean;
        match random.u8(..if self.may_be_outside { 3 } else { 8 }) {
            0 => Expression::Choice(self.draw_several([kind; 3], random)),
            1 | 2 => self.draw_delayed(kind, random),
            3 | 4 => Expression::Persisted(Window::draw(random), Box::new(self.draw(kind, random))),
            5 | 6 => Expression::Occurred(Window::draw(random), Box::new(self.draw(kind, random))),
            _ => Expression::PreviousOccurrence(self.draw_several([kind; 2], random)),
        }
    }
}

impl Window {
    fn draw(random: &mut Rng) -> Window {
        let first = pick(random, &[0, 1, 1, 2, 2, 3, 4, 9, 10]);
        let is_delayed = random.bool();
        Window {
            nearest: is_delayed.then_some(first),
            farthest: first + if is_delayed { random.usize(..3) } else { 0 },
        }
    }
}

impl Sentence {
    /// With `m`, `c`, `r` and `s` in their usual places, and a single clause at most.
    fn draw_plain(scope: Scope, kind: ConditionKind, timing: Timing, random: &mut Rng) -> Sentence {
        let [mode, condition, response, stop] = [0, 1, 2, 3].map(Expression::Signal);
        Sentence {
            internals: Vec::new(),
            scope,
            mode,
            clauses: draw_clauses(kind, vec![condition], random),
            timing,
            duration: random.usize(..=4),
            stop,
            response,
        }
    }

    /// With an expression in some of those places, several clauses and internal variables.
    fn draw_elaborate(random: &mut Rng) -> Sentence {
        let scope = pick(random, &SCOPES);
        let kind = pick(random, &CONDITION_KINDS);
        let mut sentence = Sentence::draw_plain(scope, kind, pick(random, &TIMINGS), random);
        let mut grammar = Grammar {
            dialect: Dialect::Lustre,
            depth: 0,
            internals: 0,
            is_scoped: false,
            may_be_outside: false,
            is_guarded: false,
        };
        for (_, kind) in &INTERNALS[..random.usize(..=INTERNALS.len())] {
            grammar.depth = random.usize(1..=3);
            sentence.internals.push(grammar.draw(*kind, random));
            grammar.internals += 1;
        }
        grammar.dialect = Dialect::Fretish;
        let draw = |grammar: Grammar, random: &mut Rng| {
            let depth = pick(random, &[0, 1, 1, 2, 2, 3]);
            Grammar { depth, ..grammar }.draw(Type::Boolean, random)
        };
        if random.bool() {
            sentence.mode = draw(grammar, random);
        }
        grammar.is_scoped = scope != Scope::Everywhere;
        let conditions = (0..random.usize(1..=3)).map(|_| draw(grammar, random));
        sentence.clauses = draw_clauses(kind, conditions.collect(), random);
        sentence.stop = draw(grammar, random);
        sentence.response = draw(grammar, random);
        sentence
    }
}

/// A regular condition may have `whenever` in any clause but one.
fn draw_clauses(
    kind: ConditionKind,
    expressions: Vec<Expression>,
    random: &mut Rng,
) -> Vec<Clause> {
    const QUALIFIERS: [&str; 6] = ["whenever", "upon", "when", "if", "where", "unless"];
    let regular = random.usize(..expressions.len());
    let mut clauses = Vec::new();
    for (position, expression) in expressions.into_iter().enumerate() {
        let qualifiers = match kind {
            ConditionKind::Absent => break,
            ConditionKind::Holding => &QUALIFIERS[..1],
            ConditionKind::Regular if position == regular => &QUALIFIERS[1..],
            ConditionKind::Regular => &QUALIFIERS[..],
        };
        clauses.push(Clause {
            is_alternative: position > 0 && random.bool(),
            qualifier: pick(random, qualifiers),
            expression,
            stated_truth: pick(random, &[None, None, Some(true), Some(false)]),
        });
    }
    clauses
}

fn draw_value(signal: usize, random: &mut Rng) -> i64 {
    if signal == INTEGER_SIGNAL {
        random.i64(-1..=2)
    } else {
        random.i64(0..=1)
    }
}

/// Each signal changes at a pace of its own, so that there are both flickers and long runs.
fn draw_rows(random: &mut Rng) -> Vec<Row> {
    let paces = SIGNALS.map(|_| pick(random, &[1, 1, 2, 4, 8]));
    let mut row: Row = std::array::from_fn(|signal| draw_value(signal, random));
    let mut rows = Vec::new();
    for _ in 0..TICKS {
        rows.push(row);
        for (signal, value) in row.iter_mut().enumerate() {
            if random.u8(..paces[signal]) == 0 {
                *value = draw_value(signal, random);
            }
        }
    }
    rows
}

/// Makes the next trace to try from the last one and its violation, if it has one.
///
/// Most random traces violate a sentence within a few ticks. Changing them around the violation,
/// again and again, leads to traces on which it comes late.
fn vary_rows(rows: &mut Vec<Row>, violation: Option<usize>, random: &mut Rng) {
    let fresh = draw_rows(random);
    match violation {
        Some(tick) => {
            let from = tick.saturating_sub(random.usize(..3));
            rows[from..].copy_from_slice(&fresh[from..]);
        }
        None => *rows = fresh,
    }
}

// The comparison.

/// Fails the test unless the text loads.
fn load_fretish(text: &str) -> Requirements {
    let loaded = Requirements::load(&[Input::bytes("test.fret", text)], &LoadOptions::default());
    loaded.unwrap_or_else(|error| panic!("this does not load:\n{text}\n{error}"))
}

/// The first tick on which any requirement is violated. An internal variable that is kept as a
/// signal gets the value that its definition has here.
fn run_interpreter(loaded: &Requirements, view: View<'_>) -> Option<usize> {
    let (spec, monitors) = (&loaded.0.spec, &loaded.0.monitors);
    let mut interpreter = Interpreter::new(spec, monitors, spec.requirements.indices());
    let mut sources = Vec::new();
    for signal in &spec.signals {
        let free = SIGNALS.iter().position(|name| *name == signal.name);
        let internal = INTERNALS.iter().position(|(name, _)| *name == signal.name);
        let source = free.map(Expression::Signal);
        let source = source.or(internal.map(Expression::Internal));
        sources.push(source.unwrap_or_else(|| panic!("`{}` is not declared", signal.name)));
    }
    for tick in 0..view.rows.len() {
        let mut letter = Letter::new();
        for (signal, source) in spec.signals.iter().zip(&sources) {
            letter.push(match signal.sort {
                Sort::Bool => Value::Bool(view.holds(source, tick)),
                _ => Value::Number(view.evaluate(source, tick).into()),
            });
        }
        interpreter.hold(&letter, 1);
        if interpreter.is_violated() {
            return Some(tick);
        }
    }
    None
}

/// A line for each signal.
fn show_rows(rows: &[Row]) -> String {
    let show = |(signal, name)| format!("{name}: {}", rows.iter().map(|it| it[signal]).join(" "));
    SIGNALS.iter().enumerate().map(show).join("\n")
}

/// The sentence as it is read, and as it is read again once printed, on so many traces.
fn assert_follows_definition(sentence: &Sentence, traces: usize, random: &mut Rng) {
    let text = sentence.print(random);
    let loaded = load_fretish(&text);
    let printed = loaded.0.spec.to_rt();
    let reloaded = load(&printed);
    let mut rows = draw_rows(random);
    for _ in 0..traces {
        let expected = sentence.find_violation(&rows);
        let view = sentence.view(&rows, None);
        let found = run_interpreter(&loaded, view);
        assert_eq!(found, expected, "\n{text}\n{}", show_rows(&rows));
        let found = run_interpreter(&reloaded, view);
        assert_eq!(found, expected, "\n{text}\n{printed}\n{}", show_rows(&rows));
        vary_rows(&mut rows, expected, random);
    }
}

#[test]
fn every_template_follows_its_definition() {
    fn property(seed: u64) {
        let mut random = Rng::with_seed(seed);
        for (scope, kind, timing) in iproduct!(SCOPES, CONDITION_KINDS, TIMINGS) {
            let sentence = Sentence::draw_plain(scope, kind, timing, &mut random);
            assert_follows_definition(&sentence, 8, &mut random);
        }
    }
    check(1, property as fn(u64));
}

#[test]
fn elaborate_sentences_follow_their_definition() {
    fn property(seed: u64) {
        let mut random = Rng::with_seed(seed);
        let sentence = Sentence::draw_elaborate(&mut random);
        assert_follows_definition(&sentence, 8, &mut random);
    }
    check(250, property as fn(u64));
}

#[test]

fn a_named_mode_may_stand_right_before_shall() {
    let loaded =
        load_fretish("signal m, r: bool\nsentence: in mode m shall the pump always satisfy r");
    assert!(
        loaded
            .0
            .spec
            .to_rt()
            .contains("while (m) the pump shall always satisfy r")
    );
}
