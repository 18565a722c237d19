//! Comparisons as Boolean combinations of linear constraints, where they are that.
//!
//! `abs`, `min` and `max` make a term piecewise linear. Each piece has a guard, and the guards of
//! a term exclude each other and leave nothing out.

use std::collections::BTreeMap;

use itertools::iproduct;

use super::minors::{Slopes, add_multiple};
use crate::spec::{Expressions, Number, Operator, Past, Relation, Term, TermNode, Variable};

/// A term with more pieces is treated as nonlinear. Each `abs`, `min` or `max` doubles them, and a
/// comparison has a case for each pair, so this allows four on a side and 256 cases.
const MAX_PIECES: usize = 16;

/// The comparisons for which finitely many representative values suffice.
#[derive(Clone, Debug)]
pub enum Constraint {
    Constant(bool),
    /// `variable relation limit`.
    Bound {
        variable: Variable,
        relation: Relation,
        limit: Number,
    },
    /// `left - right relation limit`.
    Difference {
        left: Variable,
        right: Variable,
        relation: Relation,
        limit: Number,
    },
}

/// A sum of multiples of variables, and a constant. No coefficient is zero.
#[derive(Clone, Debug)]
struct Linear {
    coefficients: Slopes,
    constant: Number,
}

impl Linear {
    fn constant(constant: Number) -> Linear {
        Linear {
            coefficients: BTreeMap::new(),
            constant,
        }
    }

    fn variable(variable: Variable) -> Linear {
        Linear {
            coefficients: [(variable, Number::ONE)].into(),
            constant: Number::ZERO,
        }
    }

    fn as_constant(&self) -> Option<&Number> {
        self.coefficients.is_empty().then_some(&self.constant)
    }

    /// `self + factor * other`.
    fn plus(self, factor: &Number, other: &Linear) -> Linear {
        Linear {
            coefficients: add_multiple(self.coefficients, factor, &other.coefficients),
            constant: &self.constant + &(factor * &other.constant),
        }
    }

    fn times(&self, factor: &Number) -> Linear {
        Linear::constant(Number::ZERO).plus(factor, self)
    }

    /// `self operator other`, if that is linear.
    fn apply_operator(self, operator: Operator, other: &Linear) -> Option<Linear> {
        Some(match (operator, self.as_constant(), other.as_constant()) {
            (_, Some(left), Some(right)) => Linear::constant(operator.apply(left, right)),
            (Operator::Add, ..) => self.plus(&Number::ONE, other),
            (Operator::Subtract, ..) => self.plus(&Number::from(-1), other),
            (Operator::Multiply, Some(factor), _) => other.times(factor),
            (Operator::Multiply, _, Some(factor)) => self.times(factor),
            (Operator::Divide, _, Some(divisor)) => self.times(&(&Number::ONE / divisor)),
            _ => return None,
        })
    }

    /// `self relation other`, if that is a bound on a variable or on a difference of two.
    fn to_constraint(&self, relation: Relation, other: &Linear) -> Option<Constraint> {
        let difference = self.clone().plus(&Number::from(-1), other);
        let mut terms = difference.coefficients.iter();
        let Some((&first, factor)) = terms.next() else {
            let sign = difference.constant.cmp(&Number::ZERO);
            return Some(Constraint::Constant(relation.admits(sign)));
        };
        // Both sides are divided by the first coefficient.
        let limit = -&(&difference.constant / factor);
        let relation = if *factor < Number::ZERO {
            relation.mirrored()
        } else {
            relation
        };
        let Some((&second, second_factor)) = terms.next() else {
            return Some(Constraint::Bound {
                variable: first,
                relation,
                limit,
            });
        };
        if *second_factor != -factor || terms.next().is_some() {
            return None;
        }
        Some(Constraint::Difference {
            left: first,
            right: second,
            relation,
            limit,
        })
    }
}

/// The value of a term while all the constraints of a guard hold.
#[derive(Clone)]
struct Piece {
    guard: Vec<Constraint>,
    value: Linear,
}

impl Piece {
    /// The constraints under which both pieces apply and `self relation other` holds.
    fn guard_comparison(&self, relation: Relation, other: &Piece) -> Option<Vec<Constraint>> {
        let comparison = self.value.to_constraint(relation, &other.value)?;
        Some([&self.guard[..], &other.guard, &[comparison]].concat())
    }
}

impl Expressions {
    /// A comparison as a disjunction of conjunctions of constraints, if it can be written so.
    pub fn constraints(
        &self,
        left: Term,
        relation: Relation,
        right: Term,
        past: &Past,
    ) -> Option<Vec<Vec<Constraint>>> {
        let left = self.split_term(left, past)?;
        let right = self.split_term(right, past)?;
        iproduct!(&left, &right)
            .map(|(left, right)| left.guard_comparison(relation, right))
            .collect()
    }

    /// 0 for a constant, 1 for a term that is linear in pieces, and 2 for any other.
    pub(super) fn degree(&self, term: Term) -> u8 {
        match self.term(term) {
            TermNode::Constant(..) | TermNode::Variant(..) => 0,
            TermNode::Variable(_) => 1,
            TermNode::Negate(inner) | TermNode::Abs(inner) => self.degree(*inner),
            TermNode::Min(left, right) | TermNode::Max(left, right) => {
                self.degree(*left).max(self.degree(*right))
            }
            TermNode::Chain(first, rest) => {
                let combine = |left: u8, &(operator, operand): &(Operator, Term)| match (
                    operator,
                    self.degree(operand),
                ) {
                    (Operator::Add | Operator::Subtract, right) => left.max(right),
                    (Operator::Multiply, right) => (left + right).min(2),
                    (_, 0) => left,
                    _ => 2,
                };
                rest.iter().fold(self.degree(*first), combine)
            }
        }
    }

    /// The coefficients in each case of a comparison, if it is linear.
    pub(super) fn slopes(&self, left: Term, right: Term, past: &Past) -> Option<Vec<Slopes>> {
        let left = self.split_term(left, past)?;
        let right = self.split_term(right, past)?;
        let difference = combine_pieces(left, Operator::Subtract, &right)?;
        let slopes = difference.into_iter().map(|piece| piece.value.coefficients);
        Some(slopes.collect())
    }

    /// The linear pieces of a term, or `None` if it is nonlinear or has too many.
    fn split_term(&self, term: Term, past: &Past) -> Option<Vec<Piece>> {
        let pieces = match self.term(term) {
            TermNode::Constant(value, _) => single_piece(Linear::constant(value.clone())),
            TermNode::Variant(_, position) => {
                single_piece(Linear::constant(i64::from(*position).into()))
            }
            TermNode::Variable(variable) => match past.get(variable) {
                Some(value) => single_piece(Linear::constant(value.to_number())),
                None => single_piece(Linear::variable(*variable)),
            },
            TermNode::Negate(inner) => negate_pieces(&self.split_term(*inner, past)?),
            TermNode::Abs(inner) => {
                let inner = self.split_term(*inner, past)?;
                select_pieces(&inner, Relation::AtLeast, &negate_pieces(&inner))?
            }
            TermNode::Min(left, right) => {
                let left = self.split_term(*left, past)?;
                let right = self.split_term(*right, past)?;
                select_pieces(&left, Relation::AtMost, &right)?
            }
            TermNode::Max(left, right) => {
                let left = self.split_term(*left, past)?;
                let right = self.split_term(*right, past)?;
                select_pieces(&left, Relation::AtLeast, &right)?
            }
            TermNode::Chain(first, rest) => {
                let mut pieces = self.split_term(*first, past)?;
                for (operator, operand) in rest {
                    let operand = self.split_term(*operand, past)?;
                    pieces = combine_pieces(pieces, *operator, &operand)?;
                }
                pieces
            }
        };
        (pieces.len() <= MAX_PIECES).then_some(pieces)
    }
}

fn single_piece(value: Linear) -> Vec<Piece> {
    let guard = Vec::new();
    vec![Piece { guard, value }]
}

fn negate_pieces(pieces: &[Piece]) -> Vec<Piece> {
    let negate = |piece: &Piece| Piece {
        guard: piece.guard.clone(),
        value: piece.value.times(&Number::from(-1)),
    };
    pieces.iter().map(negate).collect()
}

/// `left operator right`, with a piece for each pair of theirs, unless that is too many.
fn combine_pieces(left: Vec<Piece>, operator: Operator, right: &[Piece]) -> Option<Vec<Piece>> {
    let mut pieces = Vec::new();
    for original in left {
        // The last copy is the original, so a long sum is not cloned for each of its terms.
        let copies = itertools::repeat_n(original, right.len());
        for (mut piece, operand) in copies.zip(right) {
            piece.guard.extend_from_slice(&operand.guard);
            piece.value = piece.value.apply_operator(operator, &operand.value)?;
            pieces.push(piece);
        }
    }
    (pieces.len() <= MAX_PIECES).then_some(pieces)
}

/// The left term where it stands in `relation` to the right one, and the right one elsewhere.
fn select_pieces(left: &[Piece], relation: Relation, right: &[Piece]) -> Option<Vec<Piece>> {
    let mut pieces = Vec::new();
    for (left, right) in iproduct!(left, right) {
        pieces.push(Piece {
            guard: left.guard_comparison(relation, right)?,
            value: left.value.clone(),
        });
        pieces.push(Piece {
            guard: left.guard_comparison(relation.negated(), right)?,
            value: right.value.clone(),
        });
    }
    Some(pieces)
}
