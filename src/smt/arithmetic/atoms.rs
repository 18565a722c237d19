//! Constraints and definitions as clauses. This is all that a checker needs, beside the lemmas.

use std::collections::BTreeMap;
use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::ArithmeticSolver;
use super::products::list_tangent_clauses;
use crate::linear::{
    Constraint, Definition, Lemma, LemmaIndex, Linear, Operation, Strictness, Var,
};
use crate::logic::Gates;
use crate::sat::Literal;
use crate::spec::{Number, NumberKind};

/// The product of a quotient and its divisor has the quotient's index, plus this.
const IMPLIED_PRODUCT: u32 = 1 << 31;

/// The literals of the bounds on one sum, the tightest first. Each implies those after it.
type LowerBounds = BTreeMap<(Number, Strictness), Literal>;

/// What has been encoded.
#[derive(Default)]
pub struct Atoms {
    /// By sum.
    bounds: FxHashMap<Vec<(Var, Number)>, LowerBounds>,
    definitions: FxHashMap<Definition, Var>,
    factors: FxHashMap<Var, [Linear; 2]>,
    tangents: FxHashSet<(Var, [Number; 2])>,
    /// The variables whose lemmas have been looked up, and those that are waiting for that.
    replayed: FxHashSet<Var>,
    waiting: Vec<Var>,
}

impl ArithmeticSolver {
    pub fn encode_constraint(&mut self, constraint: &Constraint) -> Literal {
        if let Some(truth) = constraint.as_constant() {
            return self.constant(truth);
        }
        if !constraint.is_positive() {
            return !self.encode_constraint(&!constraint);
        }
        let term = constraint.term();
        let key = (term.constant().clone(), constraint.strictness());
        if !self.atoms.bounds.contains_key(term.terms()) {
            self.atoms.waiting.extend(term.variables());
        }
        let bounds = self.atoms.bounds.entry(term.terms().to_vec()).or_default();
        if let Some(&known) = bounds.get(&key) {
            return known;
        }
        let literal = self.cnf.new_variable();
        if let Some((_, &tighter)) = bounds.range(..&key).next_back() {
            self.cnf.add_clause(&[!tighter, literal]);
        }
        if let Some((_, &looser)) = bounds.range(&key..).next() {
            self.cnf.add_clause(&[!literal, looser]);
        }
        bounds.insert(key, literal);
        if let Some(relaxation) = &mut self.relaxation {
            relaxation.define_atom(literal, constraint);
        }
        literal
    }

    /// A literal for each constraint.
    pub fn encode_each(&mut self, constraints: &[Constraint]) -> Vec<Literal> {
        let constraints = constraints.iter();
        constraints.map(|it| self.encode_constraint(it)).collect()
    }

    /// `left == right`.
    pub fn encode_equation(&mut self, left: &Linear, right: &Linear) -> Literal {
        let sides = self.encode_each(&Constraint::equal(left, right));
        self.all(&sides)
    }

    /// Demands that one of some constraints holds.
    pub fn require_any(&mut self, constraints: &[Constraint]) {
        let clause = self.encode_each(constraints);
        self.add_clause(&clause);
    }

    /// Says which expression a variable is from, in case it is to blame for an open question.
    pub fn label(&mut self, var: Var, expression: &Arc<str>) {
        self.labels.insert(var, expression.clone());
    }

    /// `left operation right`. If that takes a new variable, it is `name` with the right kind.
    /// Every operation is total, so no choice of operands is ruled out.
    pub fn apply(
        &mut self,
        operation: Operation,
        [left, right]: [Linear; 2],
        name: Var,
        expression: &Arc<str>,
    ) -> Linear {
        operation.apply(left, right, |definition| {
            if let Some(&known) = self.atoms.definitions.get(&definition) {
                return known;
            }
            let kind = definition.kind();
            let var = Var { kind, ..name };
            self.label(var, expression);
            self.atoms.waiting.push(var);
            self.atoms.waiting.extend(definition.variables());
            self.encode_definition(var, &definition, expression);
            self.atoms.definitions.insert(definition, var);
            var
        })
    }

    fn encode_definition(&mut self, var: Var, definition: &Definition, expression: &Arc<str>) {
        let Definition { left, right, .. } = definition;
        let result = Linear::from(var);
        match definition.operation {
            Operation::Max => {
                self.require_any(&[Constraint::at_least(&result, left)]);
                self.require_any(&[Constraint::at_least(&result, right)]);
                self.require_any(&[left, right].map(|it| Constraint::at_least(it, &result)));
            }
            Operation::Product => {
                let factors = [left.clone(), right.clone()];
                if let Some(relaxation) = &mut self.relaxation {
                    for term in [left, right, &result] {
                        relaxation.column_of(term);
                    }
                    relaxation.products.push((var, factors.clone()));
                }
                self.atoms.factors.insert(var, factors);
            }
            Operation::Ratio | Operation::Quotient => {
                self.encode_division(var, definition, expression);
            }
        }
    }

    /// By cases on the sign of the divisor. An exact division leaves no remainder, and a Euclidean
    /// one leaves less than the divisor's magnitude.
    fn encode_division(&mut self, var: Var, definition: &Definition, expression: &Arc<str>) {
        let Definition { left, right, .. } = definition;
        let name = Var {
            index: var.index + IMPLIED_PRODUCT,
            ..var
        };
        let operands = [var.into(), right.clone()];
        let remainder = left - &self.apply(Operation::Product, operands, name, expression);
        let zero = Linear::default();
        let magnitudes = [right.clone(), -right];
        for magnitude in &magnitudes {
            let is_other_case = Constraint::at_least(&zero, magnitude);
            let is_small = match var.kind {
                NumberKind::Integer => Constraint::greater(magnitude, &remainder),
                NumberKind::Real => Constraint::at_least(&zero, &remainder),
            };
            for demand in [Constraint::at_least(&remainder, &zero), is_small] {
                self.require_any(&[is_other_case.clone(), demand]);
            }
        }
        let [is_positive, is_negative] = magnitudes.map(|it| Constraint::greater(&it, &zero));
        for is_zero in Constraint::fix(var, Number::ZERO) {
            self.require_any(&[is_positive.clone(), is_negative.clone(), is_zero]);
        }
    }

    pub(super) fn factors_of(&self, product: Var) -> Option<&[Linear; 2]> {
        self.atoms.factors.get(&product)
    }

    /// Adds the clauses of a valid lemma. One about a variable that is no product here has none.
    pub(super) fn add_lemma(&mut self, lemma: &Lemma) {
        match lemma {
            Lemma::Farkas(parts) => {
                let negations: Vec<Constraint> = parts.iter().map(|(_, part)| !part).collect();
                self.require_any(&negations);
            }
            Lemma::Tangent { product, point } => {
                let Some(factors) = self.factors_of(*product) else {
                    return;
                };
                let clauses = list_tangent_clauses(*product, factors, point);
                if self.atoms.tangents.insert((*product, point.clone())) {
                    for clause in clauses {
                        self.require_any(&clause);
                    }
                }
            }
        }
    }

    /// Adds each lemma whose variables have all been encoded by now.
    pub(super) fn replay_lemmas(&mut self, lemmas: &LemmaIndex) {
        while let Some(var) = self.atoms.waiting.pop() {
            if !self.atoms.replayed.insert(var) {
                continue;
            }
            for lemma in lemmas.list_readers(var) {
                let variables = lemma.variables();
                if variables.iter().all(|it| self.atoms.replayed.contains(it)) {
                    self.add_lemma(lemma);
                }
            }
        }
    }
}
