//! Expressions and requirements as `.rt` text.
//!
//! Certificates hash this text, so a change to it makes every saved certificate invalid.

mod fretish;

use std::fmt::Write;

use index_vec::IndexSlice;
use itertools::Itertools;

use super::{
    Automaton, Body, ClockId, Countertraces, Direction, DurationSlot, Expectation, Formula,
    FormulaNode, Interval, Number, NumberKind, Operator, Phase, Relation, Scenario, Sentence,
    Signal, Slot, Sort, Spec, Step, Term, TermNode, Ticks, Value, Variable, Window,
};
use crate::text::{printable, quoted_name, show_fretish_name, show_name};

/// How tightly a printed expression holds together.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Binding {
    Arrow,
    Or,
    And,
    Comparison,
    Sum,
    Product,
    Atom,
}

/// An expression as text.
struct Printed {
    text: String,
    binding: Binding,
}

impl Printed {
    fn new(text: String, binding: Binding) -> Self {
        Printed { text, binding }
    }

    fn atom(text: String) -> Self {
        Printed::new(text, Binding::Atom)
    }
}

/// Where an expression stands.
#[derive(Clone, Copy)]
enum Notation<'a> {
    Native,
    /// In a guard of an automaton with these clocks.
    Guard(&'a IndexSlice<ClockId, [String]>),
    /// FRETish takes the native operators too, but has other names.
    Fretish,
}

impl Notation<'_> {
    fn spell(self, name: &str) -> String {
        match self {
            Notation::Fretish => show_fretish_name(name),
            _ => show_name(name),
        }
    }
}

/// The text, in parentheses unless it binds more tightly than its surroundings.
fn parenthesise(surroundings: Binding, Printed { text, binding }: Printed) -> String {
    if binding > surroundings {
        text
    } else {
        format!("({text})")
    }
}

/// Text that reads back as a real of this value.
fn show_real(number: &Number) -> String {
    number
        .decimal()
        .unwrap_or_else(|| format!("({}.0 / {})", number.numerator(), number.denominator()))
}

impl Relation {
    /// The relation in ASCII.
    pub fn sign(self) -> &'static str {
        match self {
            Relation::Less => "<",
            Relation::AtMost => "<=",
            Relation::Equal => "==",
            Relation::Unequal => "!=",
            Relation::AtLeast => ">=",
            Relation::Greater => ">",
        }
    }
}

impl Signal {
    /// Its declaration in an `.rt` file.
    pub fn declare(&self) -> String {
        let keyword = match self.direction {
            None => "signal",
            Some(Direction::Input) => "input",
            Some(Direction::Internal) => "internal",
            Some(Direction::Output) => "output",
        };
        format!(
            "{keyword} {}: {}",
            show_name(&self.name),
            show_sort(&self.sort)
        )
    }
}

impl Spec {
    /// The whole specification as one `.rt` file. Control characters are spelled out.
    pub fn to_rt(&self) -> String {
        let mut text = String::new();
        for signal in &self.signals {
            let _ = writeln!(text, "{}", signal.declare());
        }
        for (id, requirement) in self.requirements.iter_enumerated() {
            text.push('\n');
            for line in requirement.doc.lines() {
                let _ = writeln!(text, "/// {line}");
            }
            let keyword = if self.is_assumed(id) { "assume " } else { "" };
            let _ = writeln!(
                text,
                "{keyword}{}: {}",
                show_name(&requirement.name),
                self.show_body(&requirement.body)
            );
        }
        for scenario in &self.scenarios {
            let _ = writeln!(text, "\n{}", self.show_scenario(scenario));
        }
        printable(&text).into_owned()
    }

    fn show_scenario(&self, scenario: &Scenario) -> String {
        let show_step = |step: &Step| {
            format!(
                "({}, {})",
                show_real(&step.duration),
                self.show(step.condition)
            )
        };
        let expectation = match scenario.expectation {
            Expectation::Allowed => "has",
            Expectation::Forbidden => "is forbidden",
        };
        format!(
            "{}: TestScenario for {}, trace {expectation} to hold: {}",
            show_name(&scenario.name),
            scenario
                .target
                .as_deref()
                .map_or("ALL".to_owned(), quoted_name),
            scenario.steps.iter().map(show_step).join(", ")
        )
    }

    /// A requirement without its id.
    pub fn show_body(&self, body: &Body) -> String {
        match body {
            Body::Always(formula) => format!("always {}", self.show(*formula)),
            Body::Initially(formula) => format!("initially {}", self.show(*formula)),
            Body::Sup(sup) => {
                let delay = self
                    .show_window(sup.delay)
                    .map_or("->".to_owned(), |window| format!("-{window}->"));
                format!(
                    "{} {delay} {}",
                    self.show_phase(&sup.trigger),
                    self.show_phase(&sup.action)
                )
            }
            Body::Sentence(sentence) => self.show_sentence(sentence),
            Body::Countertraces(written) => self.show_countertraces(written),
            Body::Automaton(automaton) => self.show_automaton(automaton),
            Body::Fretish(sentence) => self.show_fretish(sentence),
        }
    }

    /// A formula that reads no clock.
    pub fn show(&self, formula: Formula) -> String {
        self.print_formula(formula, Notation::Native).text
    }

    /// A formula or its negation, with no more `!` than it needs and fit to be joined by `&&`.
    fn show_literal(&self, formula: Formula, truth: bool) -> String {
        let printed = match (self.expressions.formula(formula), truth) {
            (FormulaNode::Not(inner), _) => return self.show_literal(*inner, !truth),
            (FormulaNode::Compare(left, relation, right), false) => {
                self.print_comparison(*left, relation.negated(), *right, Notation::Native)
            }
            (FormulaNode::Constant(constant), _) => Printed::atom((*constant == truth).to_string()),
            (_, true) => self.print_formula(formula, Notation::Native),
            (_, false) => self.print_negation(formula, Notation::Native),
        };
        parenthesise(Binding::Or, printed)
    }

    /// A disjunction of conjunctions of signed formulas.
    pub fn show_cases(&self, cases: &[Vec<(Formula, bool)>]) -> String {
        let case = |literals: &Vec<(Formula, bool)>| match literals[..] {
            [] => "true".to_owned(),
            [(formula, true)] => self.show(formula),
            _ => literals
                .iter()
                .map(|&(formula, truth)| self.show_literal(formula, truth))
                .join(" && "),
        };
        if cases.is_empty() {
            "false".to_owned()
        } else {
            cases.iter().map(case).join(" || ")
        }
    }

    /// The guard of an edge.
    pub fn show_guard(&self, automaton: &Automaton, guard: Formula) -> String {
        self.print_formula(guard, Notation::Guard(&automaton.clocks))
            .text
    }

    fn print_negation(&self, formula: Formula, notation: Notation<'_>) -> Printed {
        let operand = parenthesise(Binding::Product, self.print_formula(formula, notation));
        Printed::atom(format!("!{operand}"))
    }

    fn print_comparison(
        &self,
        left: Term,
        relation: Relation,
        right: Term,
        notation: Notation<'_>,
    ) -> Printed {
        let left = self.print_term(left, notation).text;
        let right = self.print_term(right, notation).text;
        Printed::new(
            format!("{left} {} {right}", relation.sign()),
            Binding::Comparison,
        )
    }

    fn print_formula(&self, formula: Formula, notation: Notation<'_>) -> Printed {
        let joined = |parts: &[Formula], sign: &str, binding: Binding| {
            let operand =
                |part: &Formula| parenthesise(binding, self.print_formula(*part, notation));
            Printed::new(parts.iter().map(operand).join(sign), binding)
        };
        match self.expressions.formula(formula) {
            FormulaNode::Constant(truth) => Printed::atom(truth.to_string()),
            FormulaNode::Variable(variable) => {
                Printed::atom(self.print_variable(*variable, notation))
            }
            FormulaNode::Not(inner) => self.print_negation(*inner, notation),
            FormulaNode::And(parts) => joined(parts, " && ", Binding::And),
            FormulaNode::Or(parts) => joined(parts, " || ", Binding::Or),
            FormulaNode::Implies(left, right) => joined(&[*left, *right], " ==> ", Binding::Arrow),
            FormulaNode::Iff(left, right) => joined(&[*left, *right], " <==> ", Binding::Arrow),
            FormulaNode::Compare(left, relation, right) => {
                self.print_comparison(*left, *relation, *right, notation)
            }
            FormulaNode::PastTime(operator) => Printed::atom(self.show_past_time(*operator)),
            FormulaNode::Clock(clock, relation, limit) => {
                let Notation::Guard(clocks) = notation else {
                    unreachable!("only a guard reads a clock");
                };
                let clock = show_name(&clocks[*clock]);
                let limit = self.show_duration(*limit);
                Printed::new(
                    format!("{clock} {} {limit}", relation.sign()),
                    Binding::Comparison,
                )
            }
        }
    }

    fn print_term(&self, term: Term, notation: Notation<'_>) -> Printed {
        let text = match self.expressions.term(term) {
            TermNode::Constant(number, NumberKind::Integer) => number.to_string(),
            TermNode::Constant(number, NumberKind::Real) => show_real(number),
            TermNode::Variant(signal, position) => {
                let value = Value::Number(i64::from(*position).into());
                notation.spell(&value.show(&self.signals[*signal].sort))
            }
            TermNode::Variable(variable) => self.print_variable(*variable, notation),
            TermNode::Negate(inner) => format!(
                "-{}",
                parenthesise(Binding::Product, self.print_term(*inner, notation))
            ),
            TermNode::Abs(inner) => format!("abs({})", self.print_term(*inner, notation).text),
            TermNode::Min(left, right) => {
                format!(
                    "min({}, {})",
                    self.print_term(*left, notation).text,
                    self.print_term(*right, notation).text
                )
            }
            TermNode::Max(left, right) => {
                format!(
                    "max({}, {})",
                    self.print_term(*left, notation).text,
                    self.print_term(*right, notation).text
                )
            }
            TermNode::Chain(first, rest) => return self.print_chain(*first, rest, notation),
        };
        Printed::atom(text)
    }

    fn print_chain(
        &self,
        first: Term,
        rest: &[(Operator, Term)],
        notation: Notation<'_>,
    ) -> Printed {
        let binding = if rest[0].0.is_additive() {
            Binding::Sum
        } else {
            Binding::Product
        };
        let mut text = parenthesise(binding, self.print_term(first, notation));
        for (operator, operand) in rest {
            let sign = match operator {
                Operator::Add => '+',
                Operator::Subtract => '-',
                Operator::Multiply => '*',
                Operator::Divide | Operator::Quotient => '/',
                Operator::Remainder => '%',
            };
            let operand = parenthesise(binding, self.print_term(*operand, notation));
            let _ = write!(text, " {sign} {operand}");
        }
        Printed::new(text, binding)
    }

    /// The signal's name, within one `prev` for each tick of lag.
    pub fn show_variable(&self, variable: Variable) -> String {
        self.print_variable(variable, Notation::Native)
    }

    fn print_variable(&self, variable: Variable, notation: Notation<'_>) -> String {
        let lag = usize::from(variable.lag);
        format!(
            "{}{}{}",
            "prev(".repeat(lag),
            notation.spell(&self.signals[variable.signal].name),
            ")".repeat(lag)
        )
    }

    /// A number of ticks, in time units.
    fn show_duration(&self, ticks: Ticks) -> String {
        let units = &Number::from(ticks as i64) / &Number::from(self.ticks_per_unit as i64);
        if units.is_integer() {
            units.to_string()
        } else {
            show_real(&units)
        }
    }

    /// `None` for `[0, 0]`, which is left out.
    fn show_window(&self, window: Window) -> Option<String> {
        if window == Window::INSTANT {
            return None;
        }
        let max = match window.max {
            Some(max) => self.show_duration(max),
            None => "inf".to_owned(),
        };
        Some(format!("[{}, {max}]", self.show_duration(window.min)))
    }

    fn show_phase(&self, phase: &Phase) -> String {
        let events = [phase.start, phase.condition, phase.end];
        let shown = if events.iter().all_equal() {
            self.show(phase.start)
        } else {
            format!("({})", events.map(|event| self.show(event)).join(", "))
        };
        match self.show_window(phase.window) {
            Some(window) => format!("{shown} {window}"),
            None => shown,
        }
    }

    fn show_countertraces(&self, written: &Countertraces) -> String {
        let show_interval = |interval: &Interval| {
            let mut text = match interval.literals[..] {
                [(slot, _)] => format!("⌈{}⌉", self.show(written.formulas[slot.0])),
                _ => "true".to_owned(),
            };
            if let Some((bound, slot)) = interval.bound {
                let mark = if interval.may_be_empty { "₀" } else { "" };
                let _ = write!(
                    text,
                    " ∧ ℓ {}{mark} {}",
                    bound.sign(),
                    self.show_duration(written.durations[slot.0])
                );
            }
            text + "; "
        };
        let show =
            |intervals: &Vec<Interval>| intervals.iter().map(show_interval).join("") + "true";
        written.forbidden.iter().map(show).join(" or ")
    }

    fn show_sentence(&self, sentence: &Sentence) -> String {
        let fill_blank = |word: &str| {
            let bare = word.trim_end_matches(',');
            let filling = if let Some(slot) = Slot::named(bare) {
                self.show(sentence.formula(slot))
            } else if let Some(slot) = DurationSlot::named(bare) {
                self.show_duration(sentence.duration(slot))
            } else {
                return word.to_owned();
            };
            format!("\"{filling}\"{}", &word[bare.len()..])
        };
        let template = format!("{}, {}", sentence.scope.text(), sentence.pattern.sentence);
        template.split(' ').map(fill_blank).join(" ")
    }

    fn show_automaton(&self, automaton: &Automaton) -> String {
        let mut lines = automaton
            .clocks
            .iter()
            .map(|clock| format!("clock {}", show_name(clock)))
            .collect_vec();
        for (id, location) in automaton.locations.iter_enumerated() {
            let initial = if id == 0 { " initial" } else { "" };
            let accepting = if location.accepting { " accepting" } else { "" };
            lines.push(format!(
                "location {}{initial}{accepting}",
                show_name(&location.name)
            ));
        }
        for edge in &automaton.edges {
            let [source, target] =
                [edge.source, edge.target].map(|id| show_name(&automaton.locations[id].name));
            let resets = edge
                .resets
                .iter()
                .map(|&clock| show_name(&automaton.clocks[clock]))
                .join(", ");
            let reset = if resets.is_empty() { "" } else { " reset " };
            lines.push(format!(
                "{source} -> {target} when {}{reset}{resets}",
                self.show_guard(automaton, edge.guard)
            ));
        }
        format!("automaton {{\n    {}\n}}", lines.join("\n    "))
    }
}

impl std::fmt::Display for Sort {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        formatter.write_str(&show_sort(self))
    }
}

fn show_sort(sort: &Sort) -> String {
    match sort {
        Sort::Bool => "bool".to_owned(),
        Sort::Int => "int".to_owned(),
        Sort::Real => "real".to_owned(),
        Sort::Range(low, high) => format!("int [{low}, {high}]"),
        Sort::RealRange(low, high) => {
            let show = |end: &Number| {
                if end.is_integer() {
                    end.to_string()
                } else {
                    show_real(end)
                }
            };
            format!("real [{}, {}]", show(low), show(high))
        }
        Sort::Enum(names) => format!(
            "enum {{ {} }}",
            names.iter().map(|variant| show_name(variant)).join(", ")
        ),
    }
}
