//! Type checking of formulas.
//!
//! `prev` is pushed down to the signals: each method takes the `lag`, which is the number of
//! `prev`s around its expression.

use std::borrow::Cow;

use super::Lowering;
use super::arithmetic::Numeric;
use crate::input::syntax::{Duration, Expression, Form, Function, Name, Spelling, Unit};
use crate::input::{Code, Diagnostic, limits};
use crate::spec::{
    BoundKind, ClockId, ConstantValue, Formula, FormulaNode, MentionKind, NameId, NumberKind,
    Relation, SignalId, Sort, Symbol, Term, TermNode, Variable,
};
use crate::text::{QUOTED_LENGTH, listed_names, nearest, shortened, show_name};

/// How many values of an enum a help lists: about two lines.
const VALUES_LISTED: usize = 20;

/// A lowered expression of any type.
#[derive(Clone)]
pub enum Typed {
    Formula(Formula),
    Number(Numeric),
    /// A value of the enum of this signal.
    Enum(Term, SignalId),
}

impl Lowering<'_> {
    pub(super) fn add_formula(&mut self, node: FormulaNode) -> Formula {
        self.spec.expressions.add_formula(node)
    }

    /// Lowers an expression that must be a condition.
    pub(super) fn lower_formula(&mut self, expression: Expression, lag: u16) -> Option<Formula> {
        match self.lower_typed(expression, lag)? {
            Typed::Formula(formula) => Some(formula),
            found => self.fail_mistyped(expression, "a condition", &found),
        }
    }

    pub(super) fn lower_formulas(
        &mut self,
        parts: &[Expression],
        lag: u16,
    ) -> Option<Vec<Formula>> {
        self.lower_each(parts, |lowering, part| lowering.lower_formula(*part, lag))
    }

    /// Records that an expression is not of the `wanted` type.
    pub(super) fn fail_mistyped<Lowered>(
        &mut self,
        expression: Expression,
        wanted: &str,
        found: &Typed,
    ) -> Option<Lowered> {
        let found = match found {
            Typed::Formula(_) => "a condition",
            Typed::Number(_) => "a number",
            Typed::Enum(..) => "a value of an enum",
        };
        let text = shortened(self.sources.text(self.tree.span(expression)), QUOTED_LENGTH);
        let message = format!("type error: expected {wanted}, but `{text}` is {found}");
        self.fail_in(expression, Code::TypeMismatch, message)
    }

    /// Lowers an expression of any type.
    pub(super) fn lower_typed(&mut self, expression: Expression, lag: u16) -> Option<Typed> {
        if self.exceeded.is_some() {
            return None;
        }
        if self.spec.expressions.count() > limits::EXPRESSIONS {
            return self.exceed(limits::too_many_expressions().at(self.tree.span(expression)));
        }
        let tree = self.tree;
        let node = match tree.form(expression) {
            Form::Shared(value) => return self.lower_typed(value, lag),
            Form::Name(_) => return self.lower_name(expression, lag),
            Form::Call(Function::Prev, arguments) => {
                return self.lower_prev(expression, tree.operands(arguments), lag);
            }
            Form::Number(kind) => return Some(Typed::Number(self.lower_numeral(expression, kind))),
            Form::Negate(inner) => return self.lower_negation(inner, lag).map(Typed::Number),
            Form::Chain(list) => {
                let chain = self.lower_chain(tree.operands(list), tree.operators(list), lag);
                return chain.map(Typed::Number);
            }
            Form::Call(
                function @ (Function::Abs
                | Function::Min
                | Function::Max
                | Function::Power
                | Function::ToReal),
                arguments,
            ) => {
                let call = self.lower_call(expression, function, tree.operands(arguments), lag);
                return call.map(Typed::Number);
            }
            Form::Call(
                function @ (Function::Choice | Function::Pre | Function::FollowedBy),
                arguments,
            ) => {
                return self.lower_stream(expression, function, tree.operands(arguments), lag);
            }
            Form::Call(
                function @ (Function::Elapsed
                | Function::Persisted
                | Function::Occurred
                | Function::PreviousOccurrence),
                arguments,
            ) => {
                let call =
                    self.lower_past_time(expression, function, tree.operands(arguments), lag);
                return call.map(Typed::Formula);
            }
            Form::Truth(truth) => FormulaNode::Constant(truth),
            Form::Not(inner) => FormulaNode::Not(self.lower_formula(inner, lag)?),
            // ReqKit's `And` and `Or` may have one operand, or none.
            form @ (Form::And(list) | Form::Or(list)) => {
                let is_and = matches!(form, Form::And(_));
                let parts = self.lower_formulas(tree.operands(list), lag)?;
                match parts[..] {
                    [] => FormulaNode::Constant(is_and),
                    [only] => return Some(Typed::Formula(only)),
                    _ if is_and => FormulaNode::And(parts.into()),
                    _ => FormulaNode::Or(parts.into()),
                }
            }
            Form::Implies(sides) => {
                let [left, right] = tree.sides(sides).map(|side| self.lower_formula(side, lag));
                FormulaNode::Implies(left?, right?)
            }
            Form::Iff(sides) => {
                let [left, right] = tree.sides(sides).map(|side| self.lower_formula(side, lag));
                FormulaNode::Iff(left?, right?)
            }
            Form::Compare(relation, sides) => {
                let [left, right] = tree.sides(sides);
                self.lower_comparison(left, relation, right, lag)?
            }
            Form::Tuple(_) => {
                return self.fail_in(
                    expression,
                    Code::TypeMismatch,
                    "expected one value, not a list",
                );
            }
            Form::Temporal(_) | Form::Call(..) => {
                let message = "this cannot be part of a comparison or a term";
                return self.fail_in(expression, Code::TypeMismatch, message);
            }
        };
        Some(Typed::Formula(self.add_formula(node)))
    }

    fn lower_prev(
        &mut self,
        call: Expression,
        arguments: &[Expression],
        lag: u16,
    ) -> Option<Typed> {
        if self.current.clocks.is_some() {
            let message = "a guard cannot use `prev`; remember it in a location";
            return self.fail_in(call, Code::TypeMismatch, message);
        }
        match *arguments {
            [inner] => {
                let earlier = self.lower_typed(inner, lag + 1)?;
                let is_timeless = match &earlier {
                    Typed::Formula(formula) => !self.spec.expressions.is_temporal(*formula),
                    Typed::Number(number) => !number.has_temporal_case(&self.spec.expressions),
                    Typed::Enum(..) => true,
                };
                if is_timeless {
                    return Some(earlier);
                }
                let message = "`prev` cannot hold a past-time function; use `preBool` or `preReal`";
                self.fail_in(call, Code::TypeMismatch, message)
            }
            _ => self.fail_in(call, Code::Syntax, "`prev` takes one argument"),
        }
    }

    /// A signal or a constant.
    fn lower_name(&mut self, expression: Expression, lag: u16) -> Option<Typed> {
        let name = self.tree.name(expression)?;
        let text = self.read_name(name);
        if self.clock_named(&text).is_some() {
            let message = format!("the clock `{text}` can only be compared with a constant");
            return self.fail_in(expression, Code::TypeMismatch, message);
        }
        let Some((id, symbol)) = self.look_up(&text) else {
            return self.fail_undeclared(expression, name);
        };
        let symbol = symbol.clone();
        self.note_use(expression, name, id);
        match symbol {
            Symbol::Broken => {
                let (lack, help) = self.explain_unusable(id)?;
                self.fail(
                    self.error_in(expression, Code::BadDeclaration, lack)
                        .advise(help),
                )
            }
            Symbol::Defined => self.inline_definition(expression, id, lag),
            Symbol::Signal(_) if lag > limits::LAG && self.current.is_fretish => {
                self.fail(limits::too_far_back().at(self.tree.span(expression)))
            }
            Symbol::Signal(signal) => Some(self.lower_variable(Variable { signal, lag })),
            Symbol::Constant(constant) => {
                let value = constant.value.clone();
                self.current.constants.insert(id, constant);
                Some(match value {
                    ConstantValue::Truth(truth) => {
                        Typed::Formula(self.add_formula(FormulaNode::Constant(truth)))
                    }
                    ConstantValue::Number(value, kind) => {
                        Typed::Number(Numeric::constant(value, kind))
                    }
                })
            }
        }
    }

    /// Notes that an `expression`, which is just a `name`, reads it.
    pub(super) fn note_use(&mut self, expression: Expression, name: Name, id: NameId) {
        let span = match name.spelling {
            // In ReqKit the string declares the signal, and what reads it is a Python variable.
            Spelling::Quoted => self.tree.span(expression),
            _ => name.span,
        };
        self.note_mention(span, id, MentionKind::Use);
    }

    fn fail_undeclared(&mut self, expression: Expression, name: Name) -> Option<Typed> {
        let text = self.read_name(name);
        let affordable = self.spellings_left.min(self.symbols.0.len());
        self.spellings_left -= affordable;
        let declared = self.symbols.0.keys().take(affordable).map(|known| &**known);
        let clocks = self
            .current
            .clocks
            .iter()
            .flat_map(|clocks| clocks.keys())
            .map(Cow::as_ref);
        let error = self.error_in(
            expression,
            Code::UnknownName,
            format!("`{text}` is not declared"),
        );
        let error = match nearest(&text, declared.chain(clocks)) {
            Some(near) => error.suggest(near, name.span, show_name(near)),
            None => error.advise(format!(
                "declare it, as in `signal {text}: bool` or `Input {text} is bool`"
            )),
        };
        self.fail(error)
    }

    /// Mends the help for a name that stands for nothing, where a number is needed. Mostly it is a
    /// constant that was not exported.
    pub(super) fn advise_constant(&mut self, side: Expression) {
        let Some(name) = self.read_if_name(side) else {
            return;
        };
        let span = self.tree.span(side);
        let is_about_name = |error: &&mut Diagnostic| {
            error.span() == Some(span)
                && error.code() == Code::UnknownName
                && !error.has_replacement()
        };
        if let Some(error) = self
            .current
            .errors
            .iter_mut()
            .rev()
            .take(2)
            .find(is_about_name)
        {
            error.help = Some(format!(
                "declare it, as in `CONST {name} is 1` or `Input {name} is int`"
            ));
        }
    }

    pub(super) fn lower_variable(&mut self, variable: Variable) -> Typed {
        let expressions = &mut self.spec.expressions;
        let sort = &self.spec.signals[variable.signal].sort;
        if *sort == Sort::Bool {
            return Typed::Formula(expressions.add_formula(FormulaNode::Variable(variable)));
        }
        let term = expressions.add_term(TermNode::Variable(variable));
        match sort {
            Sort::Enum(_) => Typed::Enum(term, variable.signal),
            Sort::Real | Sort::RealRange(..) => {
                Typed::Number(Numeric::variable(term, NumberKind::Real))
            }
            _ => Typed::Number(Numeric::variable(term, NumberKind::Integer)),
        }
    }

    fn clock_named(&self, name: &str) -> Option<ClockId> {
        self.current.clocks.as_ref()?.get(name).copied()
    }

    /// The clock, if the expression is one.
    fn as_clock(&self, expression: Expression) -> Option<ClockId> {
        let clocks = self.current.clocks.as_ref()?;
        clocks.get(&self.read_if_name(expression)?).copied()
    }

    /// The signal and its values, if the expression is a signal with an enum, now or earlier.
    fn as_enum_signal(&self, expression: Expression) -> Option<(SignalId, &[String])> {
        if let Form::Call(Function::Prev, arguments) = self.tree.form(expression) {
            return self.as_enum_signal(*self.tree.operands(arguments).first()?);
        }
        let (_, &Symbol::Signal(signal)) = self.look_up(&self.read_if_name(expression)?)? else {
            return None;
        };
        match &self.spec.signals[signal].sort {
            Sort::Enum(values) => Some((signal, values)),
            _ => None,
        }
    }

    /// One side of a comparison, where the values of the `other` side's enum can be named.
    fn lower_side(&mut self, side: Expression, other: Expression, lag: u16) -> Option<Typed> {
        let Some(name) = self.tree.name(side) else {
            return self.lower_typed(side, lag);
        };
        let Some((signal, values)) = self.as_enum_signal(other) else {
            return self.lower_typed(side, lag);
        };
        if self.as_enum_signal(side).is_some() {
            return self.lower_typed(side, lag);
        }
        let text = self.read_name(name);
        if let Some(position) = values.iter().position(|value| *value == text) {
            let term = self
                .spec
                .expressions
                .add_term(TermNode::Variant(signal, position as u32));
            return Some(Typed::Enum(term, signal));
        }
        let error = self.explain_unknown_value(side, name, signal, values);
        self.fail(error)
    }

    fn explain_unknown_value(
        &self,
        side: Expression,
        name: Name,
        signal: SignalId,
        values: &[String],
    ) -> Diagnostic {
        let text = self.read_name(name);
        let listed = &values[..values.len().min(VALUES_LISTED)];
        let message = format!(
            "`{text}` is not a value of `{}`",
            self.spec.signals[signal].name
        );
        let error = self
            .error_in(side, Code::UnknownName, message)
            .advise(format!("its values are {}", listed_names(listed)));
        match nearest(&text, listed.iter().map(String::as_str)) {
            Some(near) => error.with_fix(name.span, show_name(near)),
            None => error,
        }
    }

    /// Compares a clock with a constant, or two numbers, conditions or values of one enum.
    fn lower_comparison(
        &mut self,
        left: Expression,
        relation: Relation,
        right: Expression,
        lag: u16,
    ) -> Option<FormulaNode> {
        if let Some(clock) = self.as_clock(left) {
            self.admit_parts(1, self.tree.span(left))?;
            let bound = Duration {
                amount: right,
                unit: Unit::TimeUnits,
            };
            let ticks = self.lower_bound(BoundKind::Clock, bound)?;
            return Some(FormulaNode::Clock(clock, relation, ticks));
        }
        if self.as_clock(right).is_some() {
            return self.lower_comparison(right, relation.mirrored(), left, lag);
        }
        let lowered_left = self.lower_side(left, right, lag);
        let lowered_right = self.lower_side(right, left, lag);
        for (side, other) in [(left, &lowered_right), (right, &lowered_left)] {
            if matches!(other, Some(Typed::Number(_))) {
                self.advise_constant(side);
            }
        }
        match (lowered_left?, lowered_right?) {
            (Typed::Number(first), Typed::Number(second))
                if first.is_piecewise() || second.is_piecewise() =>
            {
                let compared = self.compare_cases(first, relation, second);
                let formula = self.accept(left, compared)?;
                Some(self.spec.expressions.formula(formula).clone())
            }
            (Typed::Number(left), Typed::Number(right)) => Some(FormulaNode::Compare(
                self.add_numeric(left),
                relation,
                self.add_numeric(right),
            )),
            (Typed::Number(_), found) => self.fail_mistyped(right, "a number", &found),
            (found, _) if relation.is_order() => self.fail_mistyped(left, "a number", &found),
            (Typed::Formula(left), Typed::Formula(right)) if relation == Relation::Equal => {
                Some(FormulaNode::Iff(left, right))
            }
            (Typed::Formula(left), Typed::Formula(right)) => Some(FormulaNode::Not(
                self.add_formula(FormulaNode::Iff(left, right)),
            )),
            (Typed::Formula(_), found) => self.fail_mistyped(right, "a condition", &found),
            (Typed::Enum(left, first), Typed::Enum(right, second))
                if first == second
                    || self.spec.signals[first].sort == self.spec.signals[second].sort =>
            {
                Some(FormulaNode::Compare(left, relation, right))
            }
            (Typed::Enum(..), found) => {
                self.fail_mistyped(right, "a value of the same enum", &found)
            }
        }
    }
}
