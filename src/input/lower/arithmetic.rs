//! Type checking of arithmetic. Constant parts are folded.

use super::Lowering;
use super::expression::Typed;
use super::piecewise::Case;
use crate::input::syntax::{Expression, Function};
use crate::input::{Code, Diagnostic, limits};
use crate::spec::{Declared, Number, NumberKind, Operator, Term, TermNode};

/// A lowered expression that is a number.
#[derive(Clone)]
pub struct Numeric {
    pub amount: Amount,
    pub kind: NumberKind,
}

#[derive(Clone)]
pub enum Amount {
    /// It reads no signal. It becomes a term only when one is needed, so the partial sums of
    /// `1 + 1 + …` take no room.
    Constant(Number),
    Varying {
        term: Term,
        /// How many signals it multiplies or divides together.
        degree: u32,
    },
    /// At least two cases.
    Piecewise(Vec<Case>),
}

impl Numeric {
    pub fn constant(value: Number, kind: NumberKind) -> Self {
        Numeric {
            amount: Amount::Constant(value),
            kind,
        }
    }

    pub fn variable(term: Term, kind: NumberKind) -> Self {
        Numeric {
            amount: Amount::Varying { term, degree: 1 },
            kind,
        }
    }

    pub fn value(&self) -> Option<&Number> {
        match &self.amount {
            Amount::Constant(value) => Some(value),
            Amount::Varying { .. } | Amount::Piecewise(_) => None,
        }
    }

    fn degree(&self) -> u32 {
        match self.amount {
            Amount::Constant(_) | Amount::Piecewise(_) => 0,
            Amount::Varying { degree, .. } => degree,
        }
    }
}

/// A sum or a product, as far as it has been lowered.
struct PartialChain {
    /// The first operand, or the value of the constants that the chain starts with.
    first: Numeric,
    rest: Vec<(Operator, Term)>,
    /// The kind and the degree of it all.
    kind: NumberKind,
    degree: u32,
    /// About the size of its constant factors, multiplied out.
    factor_bits: u64,
}

impl PartialChain {
    fn new(first: Numeric) -> Self {
        PartialChain {
            kind: first.kind,
            degree: first.degree(),
            first,
            rest: Vec::new(),
            factor_bits: 0,
        }
    }
}

impl Lowering<'_> {
    /// The term for a number that has no cases.
    pub(super) fn add_numeric(&mut self, numeric: Numeric) -> Term {
        match numeric.amount {
            Amount::Constant(value) => self
                .spec
                .expressions
                .add_term(TermNode::Constant(value, numeric.kind)),
            Amount::Varying { term, .. } => term,
            Amount::Piecewise(_) => unreachable!("its cases are taken one by one"),
        }
    }

    /// Lowers an expression that must be a number.
    pub(super) fn lower_numeric(&mut self, expression: Expression, lag: u16) -> Option<Numeric> {
        match self.lower_typed(expression, lag)? {
            Typed::Number(number) => Some(number),
            found => self.fail_mistyped(expression, "a number", &found),
        }
    }

    pub(super) fn lower_numeral(&self, numeral: Expression, kind: NumberKind) -> Numeric {
        let source = self.sources.get(self.tree.span(numeral).source);
        Numeric::constant(self.tree.read_number(numeral, &source.text), kind)
    }

    pub(super) fn lower_negation(&mut self, operand: Expression, lag: u16) -> Option<Numeric> {
        let operand = self.lower_numeric(operand, lag)?;
        Some(self.apply_unary(operand, |value| -value, TermNode::Negate))
    }

    /// A `call` of `abs`, `min` or `max`.
    pub(super) fn lower_call(
        &mut self,
        call: Expression,
        function: Function,
        arguments: &[Expression],
        lag: u16,
    ) -> Option<Numeric> {
        let mut lower = |argument| self.lower_numeric(argument, lag);
        match (function, arguments) {
            (Function::Abs, &[operand]) => {
                let operand = lower(operand)?;
                Some(self.apply_unary(operand, Number::abs, TermNode::Abs))
            }
            (Function::Min, &[left, right]) => {
                let [left, right] = [left, right].map(lower);
                let least = self.combine_cases(left?, right?, |lowering, left, right| {
                    Ok(lowering.apply_binary(left, right, Number::min, TermNode::Min))
                });
                self.accept(call, least)
            }
            (Function::Max, &[left, right]) => {
                let [left, right] = [left, right].map(lower);
                let greatest = self.combine_cases(left?, right?, |lowering, left, right| {
                    Ok(lowering.apply_binary(left, right, Number::max, TermNode::Max))
                });
                self.accept(call, greatest)
            }
            (Function::ToReal, &[operand]) => {
                let operand = lower(operand)?;
                Some(self.convert(operand, NumberKind::Real))
            }
            (Function::Power, &[base, exponent]) => {
                let [base, exponent] = [base, exponent].map(lower);
                let power = self.raise(base?, &exponent?);
                self.accept(call, power)
            }
            _ => {
                // An error in an argument comes first.
                self.lower_each(arguments, |lowering, argument| {
                    lowering.lower_numeric(*argument, lag).map(drop)
                })?;
                self.fail_in(
                    call,
                    Code::Syntax,
                    "`abs` takes one argument; `min` and `max` take two",
                )
            }
        }
    }

    /// The same number, as a real if that is the kind wanted.
    pub(super) fn convert(&mut self, number: Numeric, kind: NumberKind) -> Numeric {
        if number.kind >= kind {
            return number;
        }
        self.map_cases(number, |lowering, number| {
            let amount = match number.amount {
                Amount::Varying { term, degree } => {
                    let one = lowering.add_numeric(Numeric::constant(Number::ONE, kind));
                    let node = TermNode::Chain(term, [(Operator::Multiply, one)].into());
                    let term = lowering.spec.expressions.add_term(node);
                    Amount::Varying { term, degree }
                }
                constant => constant,
            };
            Numeric { amount, kind }
        })
    }

    /// A power is a product, so its exponent must be a whole constant.
    fn raise(&mut self, base: Numeric, exponent: &Numeric) -> Result<Numeric, Diagnostic> {
        let Some(exponent) = exponent.value().filter(|it| it.is_integer()) else {
            let message = "an exponent must be a whole constant";
            return Err(Diagnostic::error(Code::Unsupported, message));
        };
        let factors = exponent
            .abs()
            .small()
            .filter(|it| it.unsigned_abs() <= limits::CONSTANT_BITS);
        let factors = factors.ok_or_else(limits::too_many_factors)?;
        let one = |kind| Numeric::constant(Number::ONE, kind);
        let mut power = if factors == 0 {
            one(base.kind)
        } else {
            base.clone()
        };
        for _ in 1..factors {
            power = self.apply_operator(power, Operator::Multiply, base.clone())?;
        }
        if exponent.sign().is_lt() {
            power = self.apply_operator(one(NumberKind::Real), Operator::Divide, power)?;
        }
        Ok(power)
    }

    /// One operation, case by case. A case may divide by zero, which gives zero.
    fn apply_operator(
        &mut self,
        left: Numeric,
        operator: Operator,
        right: Numeric,
    ) -> Result<Numeric, Diagnostic> {
        let may_be_zero =
            right.is_piecewise() && matches!(operator, Operator::Divide | Operator::Quotient);
        self.combine_cases(left, right, |lowering, left, right| {
            if may_be_zero && right.value() == Some(&Number::ZERO) {
                let message = "a divisor that is defined by cases is 0 in one of them; the quotient \
                               is 0 there, where Lustre leaves it open";
                lowering.warnings.push(Diagnostic::warning(Code::DivisionByZero, message));
                return Ok(Numeric::constant(Number::ZERO, left.kind.max(right.kind)));
            }
            let mut chain = PartialChain::new(left);
            lowering.extend_chain(&mut chain, operator, right)?;
            Ok(lowering.finish_chain(chain))
        })
    }

    /// Folds a constant with `evaluate`, and builds a `node` over anything else.
    fn apply_unary(
        &mut self,
        operand: Numeric,
        evaluate: fn(&Number) -> Number,
        node: fn(Term) -> TermNode,
    ) -> Numeric {
        let amount = match operand.amount {
            Amount::Constant(value) => Amount::Constant(evaluate(&value)),
            Amount::Varying { term, degree } => Amount::Varying {
                term: self.spec.expressions.add_term(node(term)),
                degree,
            },
            Amount::Piecewise(_) => {
                return self.map_cases(operand, |lowering, it| {
                    lowering.apply_unary(it, evaluate, node)
                });
            }
        };
        Numeric {
            amount,
            kind: operand.kind,
        }
    }

    /// The same for two operands, of which the result is one.
    fn apply_binary(
        &mut self,
        left: Numeric,
        right: Numeric,
        evaluate: fn(Number, Number) -> Number,
        node: fn(Term, Term) -> TermNode,
    ) -> Numeric {
        let kind = left.kind.max(right.kind);
        if let (Some(left), Some(right)) = (left.value(), right.value()) {
            return Numeric::constant(evaluate(left.clone(), right.clone()), kind);
        }
        let degree = left.degree().max(right.degree());
        let node = node(self.add_numeric(left), self.add_numeric(right));
        let term = self.spec.expressions.add_term(node);
        Numeric {
            amount: Amount::Varying { term, degree },
            kind,
        }
    }

    /// A sum or a product, one operand at a time, since it may have millions.
    ///
    /// An error in the arithmetic itself is reported only if every operand is sound.
    pub(super) fn lower_chain(
        &mut self,
        operands: &[Expression],
        operators: &[Operator],
        lag: u16,
    ) -> Option<Numeric> {
        let mut chain = self.lower_numeric(operands[0], lag).map(PartialChain::new);
        let mut first_error = None;
        for (&operator, &expression) in operators.iter().zip(&operands[1..]) {
            let Some(operand) = self.lower_numeric(expression, lag) else {
                chain = None;
                continue;
            };
            if let Some(chain) = &chain {
                self.warn_of_lost_remainder(chain, operator, &operand, expression);
            }
            if let Some(chain) = &mut chain
                && first_error.is_none()
                && let Err(error) = self.extend_chain(chain, operator, operand)
            {
                first_error = Some(error.at(self.tree.span(expression)));
            }
        }
        let chain = chain?;
        match first_error {
            Some(error) => self.fail(error),
            None => Some(self.finish_chain(chain)),
        }
    }

    fn finish_chain(&mut self, chain: PartialChain) -> Numeric {
        let PartialChain {
            first,
            rest,
            kind,
            degree,
            ..
        } = chain;
        if rest.is_empty() {
            return first;
        }
        let node = TermNode::Chain(self.add_numeric(first), rest.into());
        let term = self.spec.expressions.add_term(node);
        Numeric {
            amount: Amount::Varying { term, degree },
            kind,
        }
    }

    /// In FRETish `1 / 2` looks like a half, and FRET's back ends differ on it.
    fn warn_of_lost_remainder(
        &mut self,
        chain: &PartialChain,
        operator: Operator,
        divisor: &Numeric,
        place: Expression,
    ) {
        if self.current.is_fretish
            && (operator, chain.kind.max(divisor.kind)) == (Operator::Divide, NumberKind::Integer)
            && chain.rest.is_empty()
            && let (Some(left), Some(right)) = (chain.first.value(), divisor.value())
            && !(left / right).is_integer()
        {
            let message = format!(
                "`{left} / {right}` divides two integers, and is {}; write `{left}.0` for a fraction",
                left.quotient(right)
            );
            self.warnings
                .push(Diagnostic::warning(Code::FretReading, message).at(self.tree.span(place)));
        }
    }

    /// At a division of integers, names the constants in the current item that may be meant as
    /// reals.
    fn warn_of_untyped_constants(&mut self) {
        // Those of this division are the latest.
        const LOOKED_AT: usize = 8;
        for &id in self.current.constants.keys().rev().take(LOOKED_AT) {
            let Declared { name, span, .. } = &self.spec.names.declared[id];
            if self.untyped_numbers.contains(&span.source) {
                let message = format!(
                    "`{name}` was read as an integer, so a division drops its remainder; \
                     a cell cannot tell 5 from 5.0, so give it the type `const int` or `const real`"
                );
                self.warnings
                    .push(Diagnostic::warning(Code::CellReading, message).at(*span));
            }
        }
    }

    fn extend_chain(
        &mut self,
        chain: &mut PartialChain,
        operator: Operator,
        operand: Numeric,
    ) -> Result<(), Diagnostic> {
        if chain.first.is_piecewise() || operand.is_piecewise() {
            let empty = PartialChain::new(Numeric::constant(Number::ZERO, chain.kind));
            let left = self.finish_chain(std::mem::replace(chain, empty));
            *chain = PartialChain::new(self.apply_operator(left, operator, operand)?);
            return Ok(());
        }
        chain.kind = chain.kind.max(operand.kind);
        let operator = match (operator, chain.kind) {
            (Operator::Divide, NumberKind::Integer) => {
                self.warn_of_untyped_constants();
                Operator::Quotient
            }
            (Operator::Quotient, NumberKind::Real) => {
                let message = "`div` needs integers on both sides";
                return Err(Diagnostic::error(Code::TypeMismatch, message));
            }
            (Operator::Remainder, NumberKind::Real) => {
                return Err(Diagnostic::error(
                    Code::TypeMismatch,
                    "`%` needs integers on both sides",
                ));
            }
            _ => operator,
        };
        let divides = !operator.is_additive() && operator != Operator::Multiply;
        if divides && operand.value() == Some(&Number::ZERO) {
            return Err(Diagnostic::error(
                Code::DivisionByZero,
                "this divides by zero",
            ));
        }
        if chain.rest.is_empty()
            && let (Some(left), Some(right)) = (chain.first.value(), operand.value())
        {
            let value = operator.apply(left, right);
            chain.factor_bits = count_bits(&value);
            chain.first = Numeric::constant(value, chain.kind);
        } else {
            if operator.is_additive() {
                chain.degree = chain.degree.max(operand.degree());
            } else {
                chain.degree += operand.degree();
                chain.factor_bits += operand.value().map_or(0, count_bits);
            }
            chain.rest.push((operator, self.add_numeric(operand)));
        }
        if chain.factor_bits > limits::CONSTANT_BITS {
            return Err(limits::too_many_bits());
        }
        if chain.degree > limits::DEGREE {
            return Err(limits::too_many_factors());
        }
        Ok(())
    }
}

/// About how many bits a factor adds to a product. For 1 that is none.
fn count_bits(number: &Number) -> u64 {
    match number.small() {
        Some(small) => u64::from(small.unsigned_abs().checked_ilog2().unwrap_or(0)),
        None => number.numerator().bits().max(number.denominator().bits()),
    }
}
