//! Hash-consed expressions: Boolean formulas and numeric terms.

use std::cmp::Ordering;

use index_vec::define_index_type;
use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashSet};

use super::{ClockId, Number, PastTime, SignalId, Ticks};

define_index_type! {
    /// A Boolean expression. Formulas that are written alike are equal.
    pub struct Formula = u32;
}

define_index_type! {
    /// A numeric expression. Terms that are written alike are equal.
    pub struct Term = u32;
}

/// A signal as it was `lag` ticks ago, or at tick 0 if the trace is not that long.
///
/// `prev` distributes over every operator, so it is pushed down to the signals on reading.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Variable {
    pub signal: SignalId,
    pub lag: u16,
}

impl Variable {
    /// The variable whose value this one takes on the next tick, unless it is current.
    pub fn fresher(self) -> Option<Variable> {
        Some(Variable {
            lag: self.lag.checked_sub(1)?,
            ..self
        })
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Relation {
    Less,
    AtMost,
    Equal,
    Unequal,
    AtLeast,
    Greater,
}

impl Relation {
    /// Whether the relation holds between two sides that compare like this.
    pub fn admits(self, ordering: Ordering) -> bool {
        match self {
            Relation::Less => ordering.is_lt(),
            Relation::AtMost => ordering.is_le(),
            Relation::Equal => ordering.is_eq(),
            Relation::Unequal => ordering.is_ne(),
            Relation::AtLeast => ordering.is_ge(),
            Relation::Greater => ordering.is_gt(),
        }
    }

    /// The relation with its two sides exchanged.
    pub fn mirrored(self) -> Relation {
        match self {
            Relation::Less => Relation::Greater,
            Relation::AtMost => Relation::AtLeast,
            Relation::AtLeast => Relation::AtMost,
            Relation::Greater => Relation::Less,
            Relation::Equal | Relation::Unequal => self,
        }
    }

    /// The relation that holds exactly when this one does not.
    pub fn negated(self) -> Relation {
        match self {
            Relation::Less => Relation::AtLeast,
            Relation::AtMost => Relation::Greater,
            Relation::Equal => Relation::Unequal,
            Relation::Unequal => Relation::Equal,
            Relation::AtLeast => Relation::Less,
            Relation::Greater => Relation::AtMost,
        }
    }

    /// Whether it needs its sides to be ordered, as enums and conditions are not.
    pub fn is_order(self) -> bool {
        !matches!(self, Relation::Equal | Relation::Unequal)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Operator {
    Add,
    Subtract,
    Multiply,
    /// Exact division, of reals.
    Divide,
    /// Euclidean division, of integers.
    Quotient,
    Remainder,
}

impl Operator {
    /// The exact result. Dividing by zero gives zero.
    pub fn apply(self, left: &Number, right: &Number) -> Number {
        match self {
            Operator::Add => left + right,
            Operator::Subtract => left - right,
            Operator::Multiply => left * right,
            Operator::Divide => left / right,
            Operator::Quotient => left.quotient(right),
            Operator::Remainder => left.remainder(right),
        }
    }

    pub fn is_additive(self) -> bool {
        matches!(self, Operator::Add | Operator::Subtract)
    }
}

/// Whether a term is typed as an integer, which decides what `/` means.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum NumberKind {
    Integer,
    Real,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum FormulaNode {
    Constant(bool),
    Variable(Variable),
    Not(Formula),
    And(Box<[Formula]>),
    Or(Box<[Formula]>),
    Implies(Formula, Formula),
    Iff(Formula, Formula),
    Compare(Term, Relation, Term),
    /// Only in the guard of an automaton's edge.
    Clock(ClockId, Relation, Ticks),
    /// Only in FRETish.
    PastTime(PastTime),
}

impl FormulaNode {
    /// The direct subformulas, from the left.
    pub fn children(&self) -> impl Iterator<Item = Formula> + '_ {
        let (few, many): ([Option<Formula>; 2], &[Formula]) = match self {
            FormulaNode::Not(inner) => ([Some(*inner), None], &[]),
            FormulaNode::Implies(left, right) | FormulaNode::Iff(left, right) => {
                ([Some(*left), Some(*right)], &[])
            }
            FormulaNode::And(parts) | FormulaNode::Or(parts) => ([None, None], parts),
            FormulaNode::PastTime(operator) => (operator.operands(), &[]),
            _ => ([None, None], &[]),
        };
        few.into_iter().flatten().chain(many.iter().copied())
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum TermNode {
    Constant(Number, NumberKind),
    /// The name at this position in the enum of this signal.
    Variant(SignalId, u32),
    Variable(Variable),
    Negate(Term),
    Abs(Term),
    Min(Term, Term),
    Max(Term, Term),
    /// Operators of one precedence, applied from the left. A long sum is wide, not deep.
    Chain(Term, Box<[(Operator, Term)]>),
}

/// The arena that formulas and terms point into.
#[derive(Clone, Debug, Default)]
pub struct Expressions {
    formulas: IndexSet<FormulaNode, FxBuildHasher>,
    terms: IndexSet<TermNode, FxBuildHasher>,
    looks_back: bool,
    /// The formulas that have a past-time operator in them.
    temporal: FxHashSet<Formula>,
}

impl Expressions {
    /// The formula with this node, which is new unless one was written alike.
    pub fn add_formula(&mut self, node: FormulaNode) -> Formula {
        self.looks_back |= matches!(node, FormulaNode::Variable(variable) if variable.lag > 0);
        let is_temporal = matches!(node, FormulaNode::PastTime(_))
            || !self.temporal.is_empty() && node.children().any(|it| self.is_temporal(it));
        let formula = Formula::new(self.formulas.insert_full(node).0);
        if is_temporal {
            self.temporal.insert(formula);
        }
        formula
    }

    /// Whether a formula has a past-time operator in it, so that no letter decides it.
    pub fn is_temporal(&self, formula: Formula) -> bool {
        self.temporal.contains(&formula)
    }

    /// The term with this node, which is new unless one was written alike.
    pub fn add_term(&mut self, node: TermNode) -> Term {
        self.looks_back |= matches!(node, TermNode::Variable(variable) if variable.lag > 0);
        Term::new(self.terms.insert_full(node).0)
    }

    /// How many different formulas and terms there are.
    pub fn count(&self) -> usize {
        self.formulas.len() + self.terms.len()
    }

    /// How many of those are formulas.
    pub fn count_formulas(&self) -> usize {
        self.formulas.len()
    }

    /// Whether any expression uses `prev`.
    pub fn looks_back(&self) -> bool {
        self.looks_back
    }

    pub fn formula(&self, formula: Formula) -> &FormulaNode {
        &self.formulas[formula.index()]
    }

    pub fn term(&self, term: Term) -> &TermNode {
        &self.terms[term.index()]
    }

    /// Signed subformulas that together say what the signed formula does.
    pub fn conjuncts(&self, formula: Formula, truth: bool) -> Vec<(Formula, bool)> {
        match (self.formula(formula), truth) {
            (FormulaNode::Not(inner), _) => self.conjuncts(*inner, !truth),
            (FormulaNode::And(parts), true) | (FormulaNode::Or(parts), false) => parts
                .iter()
                .flat_map(|&part| self.conjuncts(part, truth))
                .collect(),
            _ => vec![(formula, truth)],
        }
    }

    /// The subformulas that have none of their own, each once.
    pub fn atoms(&self, roots: impl IntoIterator<Item = Formula>) -> Vec<Formula> {
        let mut pending: Vec<Formula> = roots.into_iter().collect();
        let mut seen = FxHashSet::default();
        let mut atoms = Vec::new();
        while let Some(formula) = pending.pop() {
            if !seen.insert(formula) {
                continue;
            }
            let waiting = pending.len();
            pending.extend(self.formula(formula).children());
            if pending.len() == waiting {
                atoms.push(formula);
            }
        }
        atoms
    }

    /// The variables that some formulas read, in order and without repeats.
    pub fn variables(&self, roots: impl IntoIterator<Item = Formula>) -> Vec<Variable> {
        let mut variables = Vec::new();
        for atom in self.atoms(roots) {
            self.visit_atom(atom, &mut |term| {
                // Leaving out neighbouring repeats keeps the list short for `x + x + …`.
                if let TermNode::Variable(variable) = term
                    && variables.last() != Some(variable)
                {
                    variables.push(*variable);
                }
            });
        }
        variables.sort_unstable();
        variables.dedup();
        variables
    }

    /// The signals whose value on the present tick some formulas read, in order and without
    /// repeats.
    pub fn present_signals(&self, roots: impl IntoIterator<Item = Formula>) -> Vec<SignalId> {
        let mut pending: Vec<Formula> = roots.into_iter().collect();
        let mut seen = FxHashSet::default();
        let mut timeless = Vec::new();
        while let Some(formula) = pending.pop() {
            match self.formula(formula) {
                _ if !seen.insert(formula) => {}
                _ if !self.is_temporal(formula) => timeless.push(formula),
                FormulaNode::PastTime(PastTime::Previous(_) | PastTime::PreviousOccurrence(..)) => {
                }
                node => pending.extend(node.children()),
            }
        }
        let variables = self.variables(timeless).into_iter();
        let present = variables.filter(|variable| variable.lag == 0);
        present.map(|variable| variable.signal).collect()
    }

    /// Shows `visit` each term of an atom, operands first. A Boolean variable counts as one.
    pub fn visit_atom(&self, atom: Formula, visit: &mut impl FnMut(&TermNode)) {
        match *self.formula(atom) {
            FormulaNode::Variable(variable) => visit(&TermNode::Variable(variable)),
            FormulaNode::Compare(left, _, right) => {
                self.visit_term(left, visit);
                self.visit_term(right, visit);
            }
            _ => {}
        }
    }

    fn visit_term(&self, term: Term, visit: &mut impl FnMut(&TermNode)) {
        match self.term(term) {
            TermNode::Negate(inner) | TermNode::Abs(inner) => self.visit_term(*inner, visit),
            TermNode::Min(left, right) | TermNode::Max(left, right) => {
                self.visit_term(*left, visit);
                self.visit_term(*right, visit);
            }
            TermNode::Chain(first, rest) => {
                self.visit_term(*first, visit);
                for (_, operand) in rest {
                    self.visit_term(*operand, visit);
                }
            }
            TermNode::Constant(..) | TermNode::Variant(..) | TermNode::Variable(_) => {}
        }
        visit(self.term(term));
    }
}
