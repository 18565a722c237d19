//! Satisfiability of the guards of a monitor that is under construction.

use std::collections::BTreeMap;

use itertools::Itertools;

use super::{Encoder, Encoding, Letters};
use crate::control::Stop;
use crate::logic::{Aig, Lit};
use crate::monitor::{Alphabet, Example, Leaf};
use crate::sat::{Context, Literal};
use crate::smt::ArithmeticSolver;
use crate::spec::{ClockId, Formula, Past, Spec, Ticks};

/// Answers the questions of one monitor. It costs nothing until it is asked.
pub struct Oracle<'a> {
    spec: &'a Spec,
    solver: Option<LetterSolver>,
    /// Why a question was left open, if one was. Its answer means nothing then.
    pub undecided: Option<Stop>,
}

struct LetterSolver {
    letters: Letters,
    encoder: Encoder,
    cnf: ArithmeticSolver,
}

/// The literals of the leaves of one guard.
#[derive(Default)]
struct EncodedLeaves {
    /// By position among the monitor's conditions.
    conditions: Vec<(usize, Literal)>,
    /// `clock >= constant`.
    tests: BTreeMap<(ClockId, i64), Literal>,
}

/// A solver is replaced once it has this many variables, since each query pays for all of them.
/// With more conditions it is kept longer, as they cost more to encode again.
fn variable_limit(conditions: usize) -> usize {
    2_000 + 100 * conditions.isqrt()
}

impl<'a> Oracle<'a> {
    pub fn new(spec: &'a Spec) -> Self {
        Oracle {
            spec,
            solver: None,
            undecided: None,
        }
    }
}

impl LetterSolver {
    fn new(letters: Letters) -> Self {
        LetterSolver {
            encoder: letters.new_encoder(),
            cnf: letters.new_solver(&Context::default()),
            letters,
        }
    }

    fn decode_example(
        &self,
        spec: &Spec,
        conditions: &[Formula],
        leaves: &EncodedLeaves,
    ) -> Example {
        let formulas = leaves
            .conditions
            .iter()
            .map(|&(position, _)| conditions[position]);

        let variables = spec.expressions.variables(formulas).into_iter();
        let letter = variables
            .map(|variable| {
                (
                    variable,
                    self.letters
                        .decode_value(variable, &self.encoder, &self.cnf),
                )
            })
            .collect();

        let mut clocks = BTreeMap::new();
        for (&(clock, constant), &test) in &leaves.tests {
            let value = clocks.entry(clock).or_insert(0);
            if self.cnf.value(test) {
                *value = constant as Ticks;
            }
        }
        let holding = leaves
            .conditions
            .iter()
            .filter(|(_, literal)| self.cnf.value(*literal));
        Example {
            conditions: holding
                .map(|&(position, _)| Leaf::Condition(position))
                .collect(),
            letter,
            clocks: clocks.into_iter().collect(),
        }
    }
}

impl Alphabet for Oracle<'_> {
    fn example(
        &mut self,
        graph: &Aig<Leaf>,
        conditions: &[Formula],
        guard: Lit,
    ) -> Option<Example> {
        let spec = self.spec;
        let solver = match self.solver.take() {
            None => LetterSolver::new(Letters::new(
                spec,
                conditions,
                Past::new(),
                Encoding::ExactWithLatches,
            )),
            Some(old) if old.cnf.variable_count() > variable_limit(conditions.len()) => {
                LetterSolver::new(old.letters)
            }
            Some(solver) => solver,
        };
        let solver = self.solver.insert(solver);

        let mut leaves = EncodedLeaves::default();
        let guard = graph.translate(guard, &mut solver.cnf, |cnf, leaf| match leaf {
            Leaf::Condition(position) => {
                let lit = solver
                    .letters
                    .encode_formula(conditions[position], &spec.expressions);
                let literal = solver.encoder.encode(&solver.letters.graph, lit, cnf);
                leaves.conditions.push((position, literal));
                literal
            }
            Leaf::Test(test) => {
                let clock = test.plus.expect("a test is a lower bound on a clock");
                *leaves
                    .tests
                    .entry((clock, test.at_least))
                    .or_insert_with(|| cnf.new_variable())
            }
            Leaf::Bit(_) => unreachable!("the location is fixed"),
        });
        for (((clock, _), &weaker), ((next_clock, _), &stronger)) in
            leaves.tests.iter().tuple_windows()
        {
            if clock == next_clock {
                solver.cnf.add_clause(&[!stronger, weaker]);
            }
        }
        match solver.cnf.is_satisfiable(&[guard]) {
            Ok(is_satisfiable) => {
                is_satisfiable.then(|| solver.decode_example(spec, conditions, &leaves))
            }
            Err(stop) => {
                self.undecided = Some(stop);
                None
            }
        }
    }
}
