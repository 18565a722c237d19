//! Comparisons of numbers, as gates over the atoms of arithmetic.

use super::Input;
use super::quantities::{Meaning, Quantities};
use crate::linear::{Definition, Linear, Operation, Var};
use crate::logic::{Aig, Gates, Lit, signed};
use crate::spec::{
    Formula, FormulaNode, Number, Operator, Past, Relation, Spec, Term, TermNode, Variable,
};

/// How many maxima of one comparison are unfolded. A sum of several has a branch for each choice
/// in all of them.
const MOST_UNFOLDED: usize = 14;

/// Turns one comparison into quantities and atoms.
pub(super) struct Translator<'a> {
    pub quantities: &'a mut Quantities,
    pub graph: &'a mut Aig<Input>,
    pub spec: &'a Spec,
    /// Variables that are constants here.
    pub past: &'a Past,
    pub comparison: Formula,
    /// A `prev` looks back no further than this. On tick 0 that is not at all.
    pub greatest_lag: u16,
}

impl Translator<'_> {
    pub fn translate(mut self) -> Lit {
        let &FormulaNode::Compare(left, relation, right) =
            self.spec.expressions.formula(self.comparison)
        else {
            unreachable!("only a comparison reads numbers");
        };
        let difference = &self.translate_term(left) - &self.translate_term(right);
        self.quantities
            .note_source(&difference, || self.spec.show(self.comparison));
        let mut room = MOST_UNFOLDED;
        self.encode_sign(&difference, relation, &mut room)
    }

    /// The gate for `term relation 0`. Up to `room` maxima in the term are unfolded: one that is
    /// added makes it the greater of two terms, and one that is subtracted the lesser. So
    /// `abs(x - prev(x)) <= 5` is two bounds, with no case for the sign.
    fn encode_sign(&mut self, term: &Linear, relation: Relation, room: &mut usize) -> Lit {
        if let [(var, factor)] = term.terms()
            && let Meaning::Derived(definition) = self.quantities.meaning(*var)
            && definition.operation == Operation::Ratio
        {
            let Definition { left, right, .. } = definition.clone();
            return self.clear_divisor(&left.times(factor), &right, term.constant(), relation);
        }
        let as_maximum = |(var, factor): &(Var, Number)| match self.quantities.meaning(*var) {
            Meaning::Derived(definition) if definition.operation == Operation::Max => {
                Some((*var, factor.clone(), definition.clone()))
            }
            _ => None,
        };
        let maximum = term.terms().iter().rev().find_map(as_maximum);
        let Some((var, factor, Definition { left, right, .. })) = maximum.filter(|_| *room > 0)
        else {
            return self.quantities.encode_sign(term, relation, self.graph);
        };
        if !relation.is_order() {
            let sides = [Relation::AtLeast, Relation::AtMost];
            let sides = sides.map(|side| self.encode_sign(term, side, room));
            return signed(self.graph.all(&sides), relation == Relation::Equal);
        }
        *room -= 1;
        let branches = [left, right].map(|operand| {
            let branch = term.plus_multiple(&factor, &(&operand - &var.into()));
            self.encode_sign(&branch, relation, room)
        });
        let is_lower_bound = matches!(relation, Relation::AtLeast | Relation::Greater);
        if is_lower_bound == factor.sign().is_gt() {
            self.graph.any(&branches)
        } else {
            self.graph.all(&branches)
        }
    }

    /// The gate for `dividend / divisor + constant relation 0`, by cases on the sign of the
    /// divisor. In each it is linear.
    fn clear_divisor(
        &mut self,
        dividend: &Linear,
        divisor: &Linear,
        constant: &Number,
        relation: Relation,
    ) -> Lit {
        let cleared = dividend.plus_multiple(constant, divisor);
        let mut holds = self.graph.constant(relation.admits(constant.sign()));
        for (sign, relation) in [
            (Relation::Greater, relation),
            (Relation::Less, relation.mirrored()),
        ] {
            let has_sign = self.quantities.encode_sign(divisor, sign, self.graph);
            let holds_then = self.quantities.encode_sign(&cleared, relation, self.graph);
            holds = self.graph.choose(has_sign, holds_then, holds);
        }
        holds
    }

    fn translate_term(&mut self, term: Term) -> Linear {
        match self.spec.expressions.term(term) {
            TermNode::Constant(number, _) => number.clone().into(),
            TermNode::Variant(_, position) => Number::from(i64::from(*position)).into(),
            TermNode::Variable(variable) => match self.past.get(variable) {
                Some(value) => value.to_number().into(),
                None => self
                    .quantities
                    .var_of(Variable {
                        lag: variable.lag.min(self.greatest_lag),
                        ..*variable
                    })
                    .expect("its group is not bit-blasted")
                    .into(),
            },
            TermNode::Negate(inner) => -&self.translate_term(*inner),
            TermNode::Abs(inner) => {
                let inner = self.translate_term(*inner);
                self.apply(Operation::Max, -&inner, inner)
            }
            TermNode::Max(left, right) => {
                let [left, right] = [*left, *right].map(|it| self.translate_term(it));
                self.apply(Operation::Max, left, right)
            }
            TermNode::Min(left, right) => {
                let [left, right] = [*left, *right].map(|it| -&self.translate_term(it));
                -&self.apply(Operation::Max, left, right)
            }
            TermNode::Chain(first, rest) => self.translate_chain(*first, rest),
        }
    }

    fn translate_chain(&mut self, first: Term, rest: &[(Operator, Term)]) -> Linear {
        let mut summands = vec![(Number::ONE, self.translate_term(first))];
        for &(operator, operand) in rest {
            let right = self.translate_term(operand);
            let mut take_left = || Linear::sum(std::mem::take(&mut summands));
            let summand = match operator {
                Operator::Add => right,
                Operator::Subtract => -&right,
                Operator::Multiply => self.apply(Operation::Product, take_left(), right),
                Operator::Divide => self.apply(Operation::Ratio, take_left(), right),
                Operator::Quotient => self.apply(Operation::Quotient, take_left(), right),
                Operator::Remainder => {
                    let left = take_left();
                    let quotient = self.apply(Operation::Quotient, left.clone(), right.clone());
                    &left - &self.apply(Operation::Product, quotient, right)
                }
            };
            summands.push((Number::ONE, summand));
        }
        Linear::sum(summands)
    }

    fn apply(&mut self, operation: Operation, left: Linear, right: Linear) -> Linear {
        operation.apply(left, right, |definition| self.quantities.define(definition))
    }
}
