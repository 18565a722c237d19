//! The past-time operators of FRETish, and formulas that are built rather than written.

use super::{Expressions, Formula, FormulaNode, Ticks};

/// A formula whose value depends on earlier ticks. A monitor has state for each, so no condition
/// of a monitor holds one.
///
/// The last three look back no further than the start of the requirement's current interval.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum PastTime {
    /// At least so many ticks came before this one.
    Elapsed(Ticks),
    /// It held on the tick before. On tick 0 that is false.
    Previous(Formula),
    /// It holds on this tick and on so many before.
    Persisted(Ticks, Formula),
    /// It holds on this tick or on one of so many before.
    Occurred(Ticks, Formula),
    /// On the latest earlier tick that had the first, the second held.
    PreviousOccurrence(Formula, Formula),
}

impl PastTime {
    pub fn operands(self) -> [Option<Formula>; 2] {
        match self {
            PastTime::Elapsed(_) => [None, None],
            PastTime::Previous(inner)
            | PastTime::Persisted(_, inner)
            | PastTime::Occurred(_, inner) => [Some(inner), None],
            PastTime::PreviousOccurrence(event, inner) => [Some(event), Some(inner)],
        }
    }
}

/// Unlike [`Expressions::add_formula`], these fold constants.
impl Expressions {
    pub fn truth(&mut self, truth: bool) -> Formula {
        self.add_formula(FormulaNode::Constant(truth))
    }

    pub fn as_truth(&self, formula: Formula) -> Option<bool> {
        match self.formula(formula) {
            FormulaNode::Constant(truth) => Some(*truth),
            _ => None,
        }
    }

    pub fn negate(&mut self, formula: Formula) -> Formula {
        match *self.formula(formula) {
            FormulaNode::Constant(truth) => self.truth(!truth),
            FormulaNode::Not(inner) => inner,
            _ => self.add_formula(FormulaNode::Not(formula)),
        }
    }

    pub fn conjoin(&mut self, parts: &[Formula]) -> Formula {
        self.join(parts, true, FormulaNode::And)
    }

    pub fn disjoin(&mut self, parts: &[Formula]) -> Formula {
        self.join(parts, false, FormulaNode::Or)
    }

    fn join(
        &mut self,
        parts: &[Formula],
        neutral: bool,
        node: fn(Box<[Formula]>) -> FormulaNode,
    ) -> Formula {
        if parts.iter().any(|&it| self.as_truth(it) == Some(!neutral)) {
            return self.truth(!neutral);
        }
        let varying = parts.iter().filter(|&&it| self.as_truth(it).is_none());
        let varying: Box<[Formula]> = varying.copied().collect();
        match *varying {
            [] => self.truth(neutral),
            [only] => only,
            _ => self.add_formula(node(varying)),
        }
    }

    pub fn choose(&mut self, condition: Formula, then: Formula, otherwise: Formula) -> Formula {
        let fails = self.negate(condition);
        let cases = match (self.as_truth(then), self.as_truth(otherwise)) {
            _ if then == otherwise => return then,
            (Some(true), _) => [condition, otherwise],
            (_, Some(true)) => [fails, then],
            _ => [
                self.conjoin(&[condition, then]),
                self.conjoin(&[fails, otherwise]),
            ],
        };
        self.disjoin(&cases)
    }

    pub fn add_past_time(&mut self, operator: PastTime) -> Formula {
        let operator = match operator {
            PastTime::Elapsed(0) => return self.truth(true),
            PastTime::Persisted(0, inner) | PastTime::Occurred(0, inner) => return inner,
            PastTime::Previous(inner) => match *self.formula(inner) {
                FormulaNode::Constant(false) => return inner,
                FormulaNode::Constant(true) => PastTime::Elapsed(1),
                FormulaNode::PastTime(PastTime::Elapsed(ticks)) => PastTime::Elapsed(ticks + 1),
                _ => operator,
            },
            _ => operator,
        };
        self.add_formula(FormulaNode::PastTime(operator))
    }
}
