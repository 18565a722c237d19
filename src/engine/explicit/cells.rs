//! Finitely many values for signals that are computed with, but not remembered.
//!
//! Their comparisons cut the space of values into *cells*, in each of which every comparison has
//! one outcome. One point of each cell stands for it, and the theory solver finds them all.

use itertools::Itertools;

use crate::circuit::{Encoding, Letters};
use crate::control::{Interrupt, Limit, Stop};
use crate::logic::signed;
use crate::sat::Context;
use crate::spec::{Formula, Past, Spec, Value, Variable};

/// Each costs a query, and a row in the table of each comparison.
const MOST_CELLS: usize = 4_096;

/// Values for all variables of some comparisons.
pub type Point = Vec<(Variable, Value)>;

/// A point of each cell of some comparisons. There is one at least.
pub fn list_cells(
    spec: &Spec,
    comparisons: &[Formula],
    interrupt: &Interrupt,
) -> Result<Vec<Point>, Stop> {
    let looks_back = |&each: &Formula| {
        spec.expressions
            .variables([each])
            .iter()
            .any(|it| it.lag > 0)
    };
    if let Some(comparison) = comparisons.iter().copied().find(looks_back) {
        return Err(Limit::Comparison(spec.show(comparison)).into());
    }
    let mut letters = Letters::new(spec, comparisons, Past::new(), Encoding::Exact);
    let context = Context {
        interrupt: interrupt.clone(),
        ..Context::default()
    };
    let mut solver = letters.new_solver(&context.checking_lemmas());
    let mut encoder = letters.new_encoder();
    let mut outcomes = Vec::new();
    for &comparison in comparisons {
        let lit = letters.encode_formula(comparison, &spec.expressions);
        outcomes.push(encoder.encode(&letters.graph, lit, &mut solver));
    }

    let variables = spec.expressions.variables(comparisons.iter().copied());
    let mut cells = Vec::new();
    while solver.is_satisfiable(&[])? {
        if cells.len() == MOST_CELLS {
            return Err(Limit::Comparison(spec.show(comparisons[0])).into());
        }
        let decode = |&variable| (variable, letters.decode_value(variable, &encoder, &solver));
        cells.push(variables.iter().map(decode).collect());
        let differs = outcomes
            .iter()
            .map(|&it| signed(it, !solver.value(it)))
            .collect_vec();
        solver.add_clause(&differs);
    }
    Ok(cells)
}
