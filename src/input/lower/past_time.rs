//! The functions of FRETish and Lustre that read earlier ticks, and `if`.
//!
//! Under a lag of `n`, a result has to be right only from tick `n` on. Whatever adds to the lag
//! decides the ticks before.

use super::Lowering;
use super::expression::Typed;
use crate::input::syntax::{Duration, Expression, Form, Function, Unit};
use crate::input::{Code, Diagnostic, limits};
use crate::spec::{
    BoundKind, ConstantValue, Direction, Formula, NameId, NumberKind, PastTime, Signal, Sort,
    Symbol, Ticks, Variable,
};
use crate::text::{QUOTED_LENGTH, one_line, shortened};

/// A condition is delayed by up to this many ticks with bits of its monitor. Beyond that the values
/// of its signals are remembered, since a monitor has few bits.
const MOST_DELAY_BITS: Ticks = 8;

impl Lowering<'_> {
    /// `if`, `pre` or `->`, whose values may be of any type.
    pub(super) fn lower_stream(
        &mut self,
        call: Expression,
        function: Function,
        arguments: &[Expression],
        lag: u16,
    ) -> Option<Typed> {
        let later = Ticks::from(lag) + 1;
        let (condition, then, otherwise) = match (function, arguments) {
            (Function::Choice, &[condition, then, otherwise]) => {
                let condition = self.lower_formula(condition, lag);
                let [then, otherwise] = [then, otherwise].map(|it| self.lower_typed(it, lag));
                (condition?, then?, otherwise?)
            }
            (Function::FollowedBy, &[first, rest]) => {
                let first = self.lower_typed(first, lag);
                let elapsed = self.current.elapsed.max(later);
                let rest = self.with_elapsed(elapsed, |lowering| lowering.lower_typed(rest, lag));
                (self.add_past_time(PastTime::Elapsed(later)), rest?, first?)
            }
            _ => {
                let earlier = self.lower_earlier(arguments[0], lag)?;
                if self.current.elapsed >= later {
                    return Some(earlier);
                }
                let first = self.lower_unspecified(call, &earlier, lag)?;
                (self.add_past_time(PastTime::Elapsed(later)), earlier, first)
            }
        };
        match (then, otherwise) {
            (Typed::Formula(then), Typed::Formula(otherwise)) => Some(Typed::Formula(
                self.spec.expressions.choose(condition, then, otherwise),
            )),
            (Typed::Number(then), Typed::Number(otherwise)) => {
                let chosen = self.choose_number(condition, then, otherwise);
                self.accept(call, chosen).map(Typed::Number)
            }
            _ => {
                let message = "type error: the two values must both be conditions, or both numbers";
                self.fail_in(call, Code::TypeMismatch, message)
            }
        }
    }

    /// The value on the tick before, for ticks that have one.
    fn lower_earlier(&mut self, operand: Expression, lag: u16) -> Option<Typed> {
        let elapsed = self.current.elapsed.max(Ticks::from(lag) + 1);
        if self.is_condition(operand) {
            let held = self.with_elapsed(elapsed - 1, |it| it.lower_formula(operand, lag))?;
            return Some(Typed::Formula(self.add_past_time(PastTime::Previous(held))));
        }
        // A table of constants is as deep as it is long, but remembers nothing.
        self.with_elapsed(elapsed, |lowering| lowering.lower_typed(operand, lag + 1))
    }

    /// Lustre leaves `pre x` open on tick 0. There it is an input of its own, so that a verdict
    /// holds whatever it is.
    fn lower_unspecified(&mut self, call: Expression, like: &Typed, lag: u16) -> Option<Typed> {
        let sort = match like {
            Typed::Formula(_) => Sort::Bool,
            Typed::Number(number) if number.kind == NumberKind::Real => Sort::Real,
            Typed::Number(_) => Sort::Int,
            Typed::Enum(..) => return self.fail_mistyped(call, "a condition or a number", like),
        };
        let span = self.tree.span(call);
        let name = format!("{}@0", one_line(self.sources.text(span)));
        let message = format!(
            "`{}` is unspecified on tick 0, and is read there from an input of its own, `{}`",
            shortened(&name[..name.len() - 2], QUOTED_LENGTH),
            shortened(&name, QUOTED_LENGTH),
        );
        self.warnings
            .push(Diagnostic::warning(Code::FretReading, message).at(span));
        let (signals, initial_values) = (&mut self.spec.signals, &mut self.spec.initial_values);
        let signal = *self
            .definitions
            .unspecified
            .entry(name.clone())
            .or_insert_with(|| {
                initial_values.push(signals.next_idx());
                signals.push(Signal {
                    name,
                    sort,
                    direction: Some(Direction::Input),
                })
            });
        Some(self.lower_variable(Variable { signal, lag }))
    }

    /// Whether an expression is a condition, if it has a type at all.
    pub(super) fn is_condition(&self, expression: Expression) -> bool {
        match self.tree.form(expression) {
            Form::Number(_) | Form::Negate(_) | Form::Chain(_) => false,
            Form::Call(Function::Choice, list) => self.is_condition(self.tree.operands(list)[1]),
            Form::Call(Function::Prev | Function::Pre | Function::FollowedBy, list) => {
                self.is_condition(self.tree.operands(list)[0])
            }
            Form::Call(
                Function::Abs | Function::Min | Function::Max | Function::Power | Function::ToReal,
                _,
            ) => false,
            Form::Name(_) => {
                let name = self.read_if_name(expression).unwrap_or_default();
                self.look_up(&name)
                    .is_some_and(|(id, _)| self.names_condition(id))
            }
            _ => true,
        }
    }

    pub(super) fn names_condition(&self, name: NameId) -> bool {
        match &self.spec.names.declared[name].symbol {
            Symbol::Signal(signal) => self.spec.signals[*signal].sort == Sort::Bool,
            Symbol::Constant(constant) => matches!(constant.value, ConstantValue::Truth(_)),
            Symbol::Defined => self.definitions.sort_of(name) == Some(&Sort::Bool),
            Symbol::Broken => false,
        }
    }

    /// A call of a function that looks back over many ticks.
    pub(super) fn lower_past_time(
        &mut self,
        call: Expression,
        function: Function,
        arguments: &[Expression],
        lag: u16,
    ) -> Option<Formula> {
        if self.current.is_definition {
            let message = "this function counts from the start of a scope, and Lustre has none";
            return self.fail_in(call, Code::Unsupported, message);
        }
        let present = self.with_elapsed(0, |lowering| match (function, arguments) {
            (Function::Elapsed, &[ticks]) => {
                let ticks = lowering.lower_window_length(ticks)?;
                Some(lowering.add_past_time(PastTime::Elapsed(ticks)))
            }
            (Function::PreviousOccurrence, &[event, inner]) => {
                let [event, inner] = [event, inner].map(|it| lowering.lower_formula(it, 0));
                Some(lowering.add_past_time(PastTime::PreviousOccurrence(event?, inner?)))
            }
            _ => lowering.lower_windowed(call, function, arguments),
        })?;
        Some(self.delay(present, lag.into()))
    }

    /// `persisted` or `occurred`, over the ticks from `far` to `near` ticks ago.
    fn lower_windowed(
        &mut self,
        call: Expression,
        function: Function,
        arguments: &[Expression],
    ) -> Option<Formula> {
        let (&operand, ends) = arguments.split_last()?;
        let ends = self.lower_each(ends, |lowering, &end| lowering.lower_window_length(end))?;
        let (near, far) = (
            if ends.len() == 2 { ends[0] } else { 0 },
            ends[ends.len() - 1],
        );
        if near > far {
            let message = format!("this window is empty: {near} is above {far}");
            return self.fail_in(call, Code::BadBound, message);
        }
        let delayed = if near <= MOST_DELAY_BITS {
            let present = self.lower_formula(operand, 0)?;
            self.delay(present, near)
        } else if near <= limits::LAG.into() {
            self.with_elapsed(near, |lowering| {
                lowering.lower_formula(operand, near as u16)
            })?
        } else {
            return self.fail(limits::too_far_back().at(self.tree.span(call)));
        };

        let is_in_scope = self.current.is_scope;
        let expressions = &mut self.spec.expressions;
        let always = expressions.truth(true);
        let mut has_lasted = |ticks| {
            expressions.add_past_time(if is_in_scope {
                PastTime::Elapsed(ticks)
            } else {
                PastTime::Persisted(ticks, always)
            })
        };
        let (exists, is_whole) = (has_lasted(near), has_lasted(far));
        Some(match function {
            Function::Occurred => {
                let event = expressions.conjoin(&[exists, delayed]);
                expressions.add_past_time(PastTime::Occurred(far - near, event))
            }
            _ if is_in_scope => {
                let holds = expressions.choose(exists, delayed, always);
                expressions.add_past_time(PastTime::Persisted(far - near, holds))
            }
            _ => {
                let held = expressions.add_past_time(PastTime::Persisted(far - near, delayed));
                if near == 0 {
                    held
                } else {
                    expressions.conjoin(&[is_whole, held])
                }
            }
        })
    }

    fn lower_window_length(&mut self, amount: Expression) -> Option<Ticks> {
        self.lower_bound(
            BoundKind::Window,
            Duration {
                amount,
                unit: Unit::TimeUnits,
            },
        )
    }

    fn add_past_time(&mut self, operator: PastTime) -> Formula {
        self.spec.expressions.add_past_time(operator)
    }

    /// That a formula held so many ticks ago.
    fn delay(&mut self, mut formula: Formula, ticks: Ticks) -> Formula {
        for _ in 0..ticks {
            formula = self.add_past_time(PastTime::Previous(formula));
        }
        formula
    }

    /// Lowers something that is read only after so many ticks.
    pub(super) fn with_elapsed<Lowered>(
        &mut self,
        elapsed: Ticks,
        lower: impl FnOnce(&mut Self) -> Lowered,
    ) -> Lowered {
        let outer = std::mem::replace(&mut self.current.elapsed, elapsed);
        let lowered = lower(self);
        self.current.elapsed = outer;
        lowered
    }
}
