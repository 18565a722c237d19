//! The value of an expression, in exact arithmetic.

use super::{Expressions, Formula, FormulaNode, Number, Term, TermNode, Value, Variable};

/// Values for the variables of an expression.
pub trait Valuation {
    fn value(&self, variable: Variable) -> &Value;
}

impl Valuation for [(Variable, Value)] {
    fn value(&self, variable: Variable) -> &Value {
        let entry = self.iter().find(|(known, _)| *known == variable);
        &entry
            .expect("every variable of the expression has a value")
            .1
    }
}

impl Expressions {
    /// Whether a formula that reads no clock holds.
    pub fn holds(&self, formula: Formula, values: &(impl Valuation + ?Sized)) -> bool {
        let holds = |part: &Formula| self.holds(*part, values);
        match self.formula(formula) {
            FormulaNode::Constant(truth) => *truth,
            FormulaNode::Variable(variable) => matches!(values.value(*variable), Value::Bool(true)),
            FormulaNode::Not(inner) => !holds(inner),
            FormulaNode::And(parts) => parts.iter().all(holds),
            FormulaNode::Or(parts) => parts.iter().any(holds),
            FormulaNode::Implies(premise, conclusion) => !holds(premise) || holds(conclusion),
            FormulaNode::Iff(left, right) => holds(left) == holds(right),
            FormulaNode::Compare(left, relation, right) => {
                // Most sides are a constant or a variable, which need no copy.
                let stored = |term: &Term| match self.term(*term) {
                    TermNode::Constant(number, _) => Some(number),
                    TermNode::Variable(variable) => values.value(*variable).as_number(),
                    _ => None,
                };
                relation.admits(match (stored(left), stored(right)) {
                    (Some(left), Some(right)) => left.cmp(right),
                    _ => self.number(*left, values).cmp(&self.number(*right, values)),
                })
            }
            FormulaNode::Clock(..) | FormulaNode::PastTime(_) => {
                unreachable!("monitors keep time apart from letters")
            }
        }
    }

    /// The value of a term. A name of an enum counts as its position.
    pub fn number(&self, term: Term, values: &(impl Valuation + ?Sized)) -> Number {
        let number = |part: &Term| self.number(*part, values);
        match self.term(term) {
            TermNode::Constant(value, _) => value.clone(),
            TermNode::Variant(_, position) => i64::from(*position).into(),
            TermNode::Variable(variable) => values.value(*variable).to_number(),
            TermNode::Negate(inner) => -&number(inner),
            TermNode::Abs(inner) => number(inner).abs(),
            TermNode::Min(left, right) => number(left).min(number(right)),
            TermNode::Max(left, right) => number(left).max(number(right)),
            TermNode::Chain(first, rest) => {
                rest.iter().fold(number(first), |left, (operator, right)| {
                    operator.apply(&left, &number(right))
                })
            }
        }
    }
}
