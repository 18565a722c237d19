//! One letter for many obligations at once, whatever their guards.

use crate::circuit::{Encoder, Input};
use crate::control::Stop;
use crate::evidence::{FixedLetter, Residual};
use crate::linear::{Constraint, Var};
use crate::model::ObligationId;
use crate::sat::{Answer, Context, Literal};
use crate::smt::ArithmeticSolver;
use crate::spec::Number;

/// What some demands come to together.
pub enum Together {
    Met(FixedLetter),
    /// With a core, which need not be minimal.
    Clash(Vec<ObligationId>),
}

/// A solver with one letter in it.
pub struct LetterFinder<'a> {
    pub residual: &'a Residual<'a>,
    pub solver: ArithmeticSolver,
    pub encoder: Encoder,
}

impl<'a> LetterFinder<'a> {
    pub fn new(residual: &'a Residual<'a>, context: &Context) -> Self {
        let letters = &residual.model.letters;
        LetterFinder {
            residual,
            solver: letters.new_solver(context),
            encoder: letters.new_encoder(),
        }
    }

    pub fn encode_demands(&mut self, obligations: &[ObligationId]) -> Vec<Literal> {
        let Residual { graph, .. } = self.residual;
        let demands = obligations.iter().map(|&each| self.residual.demand(each));
        demands
            .map(|demand| self.encoder.encode(graph, demand, &mut self.solver))
            .collect()
    }

    pub fn encode_constraints(&mut self, constraints: &[Constraint]) -> Vec<Literal> {
        constraints
            .iter()
            .map(|each| self.encoder.encode_constraint(each, &mut self.solver))
            .collect()
    }

    /// An input of the latest letter.
    pub fn value(&self, input: Input) -> bool {
        self.encoder.value(input, &self.solver)
    }

    /// A quantity of the latest letter.
    pub fn number(&self, var: Var) -> Number {
        self.encoder.number(var, &self.solver)
    }

    pub fn find_letter(&mut self, obligations: &[ObligationId]) -> Result<Together, Stop> {
        let demands = self.encode_demands(obligations);
        if let Answer::Unsat(core) = self.solver.solve(&demands)? {
            return Ok(Together::Clash(
                core.into_iter().map(|at| obligations[at]).collect(),
            ));
        }
        let letters = &self.residual.model.letters;
        let inputs = self.encoder.inputs().map(|(input, _)| input);
        let on = inputs.filter(|&input| letters.is_bit(input) && self.value(input));
        Ok(Together::Met(FixedLetter {
            bits: on.map(|input| (input, true)).collect(),
            numbers: self
                .encoder
                .signals()
                .map(|var| (var, self.number(var)))
                .collect(),
        }))
    }
}
