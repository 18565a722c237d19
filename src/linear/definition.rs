//! The operations that are not linear. The result of each is a variable of its own.

use super::{Constraint, Linear, Values, Var};
use crate::spec::{Number, NumberKind};

/// All are total. `min`, `abs` and `%` are written with these.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Operation {
    Max,
    Product,
    /// Exact division. By zero it gives zero.
    Ratio,
    /// Euclidean division, whose result is an integer. By zero it gives zero.
    Quotient,
}

/// What a variable stands for.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Definition {
    pub operation: Operation,
    pub left: Linear,
    pub right: Linear,
}

impl Operation {
    /// `left operation right`. If that is not linear, `define` is asked to name a part of it.
    pub fn apply(
        self,
        left: Linear,
        right: Linear,
        define: impl FnOnce(Definition) -> Var,
    ) -> Linear {
        let definition = Definition {
            operation: self,
            left,
            right,
        };
        if let Some(linear) = definition.as_linear() {
            return linear;
        }
        if self != Operation::Product {
            return define(definition).into();
        }
        // `2x * y` and `y * x` share one product.
        let [(left_scale, left), (right_scale, right)] =
            [definition.left, definition.right].map(split_scale);
        let product = define(Definition {
            operation: self,
            left: (&left).min(&right).clone(),
            right: left.max(right),
        });
        Linear::from(product).times(&(&left_scale * &right_scale))
    }
}

/// A term as a multiple of one whose numbers are coprime integers, the first of them positive.
fn split_scale(term: Linear) -> (Number, Linear) {
    let content = term.content();
    let scale = &content.gcd(term.constant()) * &(&content / &content.abs());
    let primitive = term.times(&(&Number::ONE / &scale));
    (scale, primitive)
}

impl Definition {
    /// The result, where it needs no variable.
    fn as_linear(&self) -> Option<Linear> {
        let Definition { left, right, .. } = self;
        match (self.operation, left.as_constant(), right.as_constant()) {
            (_, Some(_), Some(_)) => Some(self.evaluate(|_| Number::ZERO).into()),
            (Operation::Max, ..) => {
                let left_is_greater = (left - right).as_constant()?.sign().is_gt();
                Some(if left_is_greater { left } else { right }.clone())
            }
            (Operation::Product, Some(factor), _) => Some(right.times(factor)),
            (Operation::Product, _, Some(factor)) => Some(left.times(factor)),
            (Operation::Ratio, _, Some(divisor)) => Some(left.times(&(&Number::ONE / divisor))),
            (Operation::Quotient, _, Some(divisor)) => {
                Some(left.times(&(&Number::ONE / divisor))).filter(Linear::is_integral)
            }
            _ => None,
        }
    }

    /// The kind of the result.
    pub fn kind(&self) -> NumberKind {
        let is_integral = match self.operation {
            Operation::Max | Operation::Product => {
                self.left.is_integral() && self.right.is_integral()
            }
            Operation::Ratio => false,
            Operation::Quotient => true,
        };
        if is_integral {
            NumberKind::Integer
        } else {
            NumberKind::Real
        }
    }

    /// Whether it multiplies or divides variables, and so is not even linear in pieces.
    pub fn is_nonlinear(&self) -> bool {
        self.operation != Operation::Max && self.right.as_constant().is_none()
    }

    /// The variables of both operands, with repeats.
    pub fn variables(&self) -> impl Iterator<Item = Var> + '_ {
        self.left.variables().chain(self.right.variables())
    }

    pub fn evaluate(&self, mut value: impl FnMut(Var) -> Number) -> Number {
        let left = self.left.evaluate(&mut value);
        let right = self.right.evaluate(&mut value);
        match self.operation {
            Operation::Max => left.max(right),
            Operation::Product => &left * &right,
            Operation::Ratio => &left / &right,
            Operation::Quotient => left.quotient(&right),
        }
    }

    /// Linear constraints that hold of these `values`, and imply that `result` is as defined.
    ///
    /// A maximum keeps to its branch, a divisor to its value, and so does one factor of a product:
    /// the left one if `prefer_fixed` says so of it, and otherwise the right one.
    pub fn linearise(
        &self,
        result: Var,
        values: &Values,
        prefer_fixed: impl Fn(&Linear) -> bool,
    ) -> Vec<Constraint> {
        let result = Linear::from(result);
        let is_swapped = match self.operation {
            Operation::Max => self.left.value_in(values) < self.right.value_in(values),
            Operation::Product => prefer_fixed(&self.left),
            Operation::Ratio | Operation::Quotient => false,
        };
        let (first, second) = if is_swapped {
            (&self.right, &self.left)
        } else {
            (&self.left, &self.right)
        };
        let fixed = second.value_in(values);
        let keeps_value = Constraint::equal(second, &fixed.clone().into());
        match self.operation {
            Operation::Max => {
                let keeps_branch = Constraint::at_least(first, second);
                [&Constraint::equal(&result, first)[..], &[keeps_branch]].concat()
            }
            Operation::Product => [
                keeps_value,
                Constraint::equal(&result, &first.times(&fixed)),
            ]
            .concat(),
            Operation::Quotient if !fixed.is_zero() => {
                let multiple = result.times(&fixed);
                let is_remainder_small = [
                    Constraint::at_least(first, &multiple),
                    Constraint::greater(&multiple.plus(&fixed.abs()), first),
                ];
                [keeps_value, is_remainder_small].concat()
            }
            Operation::Ratio | Operation::Quotient => {
                let ratio = first.times(&(&Number::ONE / &fixed));
                [keeps_value, Constraint::equal(&result, &ratio)].concat()
            }
        }
    }
}
