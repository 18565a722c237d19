//! One letter in a solver, encoded as far as it is asked about.

use std::sync::Arc;

use indexmap::IndexMap;
use rustc_hash::FxBuildHasher;

use super::{Input, Meaning, Quantities};
use crate::linear::{Constraint, Linear, Var};
use crate::logic::{Aig, Lit, Translation};
use crate::sat::Literal;
use crate::smt::ArithmeticSolver;
use crate::spec::Number;

/// The Tseitin encoding of one letter. It always belongs with the same graph and the same solver.
pub struct Encoder {
    quantities: Arc<Quantities>,
    /// Tells its variables from those of other letters in the solver.
    instance: u32,
    gates: Translation<Literal>,
    inputs: IndexMap<Input, Literal, FxBuildHasher>,
    terms: IndexMap<Var, Linear, FxBuildHasher>,
}

impl Encoder {
    /// Each letter in one solver needs an `instance` of its own.
    pub fn new(quantities: &Arc<Quantities>, instance: u32) -> Encoder {
        Encoder {
            quantities: quantities.clone(),
            instance,
            gates: Translation::default(),
            inputs: IndexMap::default(),
            terms: IndexMap::default(),
        }
    }

    /// The literal of a node of the letter circuit.
    pub fn encode(
        &mut self,
        graph: &Aig<Input>,
        lit: Lit,
        solver: &mut ArithmeticSolver,
    ) -> Literal {
        let mut gates = std::mem::take(&mut self.gates);
        let literal = gates.translate(graph, lit, solver, |solver, input| {
            self.encode_input(input, solver)
        });
        self.gates = gates;
        literal
    }

    pub fn encode_input(&mut self, input: Input, solver: &mut ArithmeticSolver) -> Literal {
        if let Some(&known) = self.inputs.get(&input) {
            return known;
        }
        let literal = match self.quantities.constraint(input).cloned() {
            Some(constraint) => self.encode_constraint(&constraint, solver),
            None => solver.new_variable(),
        };
        self.inputs.insert(input, literal);
        literal
    }

    /// The literal of a constraint on the quantities.
    pub fn encode_constraint(
        &mut self,
        constraint: &Constraint,
        solver: &mut ArithmeticSolver,
    ) -> Literal {
        let constraint = constraint.substitute(|var| self.encode_quantity(var, solver));
        solver.encode_constraint(&constraint)
    }

    /// That a quantity has this value.
    pub fn encode_value(
        &mut self,
        var: Var,
        value: &Number,
        solver: &mut ArithmeticSolver,
    ) -> Literal {
        let term = self.encode_quantity(var, solver);
        solver.encode_equation(&term, &value.clone().into())
    }

    /// The solver's term for a quantity. That of a signal is held to its declared range.
    pub fn encode_quantity(&mut self, var: Var, solver: &mut ArithmeticSolver) -> Linear {
        if let Some(known) = self.terms.get(&var) {
            return known.clone();
        }
        let quantities = self.quantities.clone();
        for operand in quantities.with_operands([var]) {
            if self.terms.contains_key(&operand) {
                continue;
            }
            let name = Var {
                instance: self.instance,
                ..operand
            };
            let source = quantities.source_of(operand);
            let term = match quantities.meaning(operand) {
                Meaning::Signal { .. } => {
                    solver.label(name, &source);
                    for bound in quantities.range_of(operand, &name.into()) {
                        solver.require_any(&[bound]);
                    }
                    name.into()
                }
                Meaning::Derived(definition) => {
                    let operands = [&definition.left, &definition.right];
                    let operands = operands.map(|it| it.substitute(|var| self.terms[&var].clone()));
                    solver.apply(definition.operation, operands, name, &source)
                }
            };
            self.terms.insert(operand, term);
        }
        self.terms[&var].clone()
    }

    /// Makes a signal's quantity, which is not yet encoded, stand for a term of the solver.
    pub fn bind(&mut self, var: Var, term: Linear) {
        self.terms.insert(var, term);
    }

    /// The inputs that are encoded, in the order in which they came.
    pub fn inputs(&self) -> impl ExactSizeIterator<Item = (Input, Literal)> + '_ {
        self.inputs
            .iter()
            .map(|(&input, &literal)| (input, literal))
    }

    /// The quantities of signals that are encoded, in the order in which they came.
    pub fn signals(&self) -> impl Iterator<Item = Var> + '_ {
        let vars = self.terms.keys().copied();
        vars.filter(|&var| self.quantities.variable_of(var).is_some())
    }

    /// The value in the solver's latest model. What is not encoded is at rest.
    pub fn value(&self, input: Input, solver: &ArithmeticSolver) -> bool {
        match (self.inputs.get(&input), self.quantities.constraint(input)) {
            (Some(&literal), _) => solver.value(literal),
            (None, Some(constraint)) => constraint.holds(|var| self.number(var, solver)),
            (None, None) => false,
        }
    }

    /// The value in the solver's latest model. What is not encoded is at rest.
    pub fn number(&self, var: Var, solver: &ArithmeticSolver) -> Number {
        self.quantities
            .evaluate(var, &|signal| match self.terms.get(&signal) {
                Some(term) => solver.evaluate(term),
                None => self.quantities.resting_value(signal).clone(),
            })
    }
}
