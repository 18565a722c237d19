//! Integers, by splitting.
//!
//! A sum of integers is at most `k` or at least `k + 1`. A new atom says which, so the SAT solver
//! does the branching and a proof needs no rule of its own. Splitting single variables ends if they
//! are bounded. Otherwise it may not, and the sum comes from the variable's row of the tableau, as
//! it does for Gomory's cuts.

use super::relaxation::Relaxation;
use super::simplex::Column;
use crate::linear::{Constraint, Linear, Var};
use crate::spec::Number;

/// A sum with larger coefficients is not split. They grow with each cut that builds on another.
const MOST_COEFFICIENT_BITS: u64 = 96;

/// An integer variable that has a fractional value.
pub struct Fraction {
    pub var: Var,
    /// Whether it has finitely many values.
    pub is_bounded: bool,
    /// The split of the variable itself.
    pub branch: Constraint,
    /// The split of a sum, which is more likely to leave only one side.
    pub cut: Option<Constraint>,
}

/// The first fraction of the latest solution. Products are left out, since they are whole once
/// they are right.
pub fn find_fraction(relaxation: &mut Relaxation) -> Option<Fraction> {
    let is_product = |var: Var| relaxation.products.iter().any(|(it, _)| *it == var);
    let as_fraction = |(column, sum): (Column, &Linear)| match *sum.terms() {
        [(var, _)] if var.is_integer() && !relaxation.solution.get(var).is_integer() => {
            (!is_product(var)).then_some((column, var))
        }
        _ => None,
    };
    let (column, var) = relaxation.sums.iter_enumerated().find_map(as_fraction)?;
    let split = |sum: &Linear| {
        let above = sum.value_in(&relaxation.solution).ceiling();
        Constraint::at_least(sum, &above.into())
    };
    let branch = split(&var.into());
    let cut = subtract_whole_parts(relaxation, column).map(|sum| split(&sum));
    let range = relaxation.find_range(&var.into());
    Some(Fraction {
        var,
        is_bounded: range.iter().all(Option::is_some),
        branch,
        cut,
    })
}

/// A column, less the nearest whole multiple of each integer in its row. What is left has the same
/// fractional part, and hardly moves with those integers.
fn subtract_whole_parts(relaxation: &Relaxation, column: Column) -> Option<Linear> {
    let mut parts = vec![(Number::ONE, relaxation.sums[column].clone())];
    for (other, coefficient) in relaxation.simplex.expand(column) {
        if relaxation.sums[other].is_integral() {
            parts.push((-&coefficient.round(), relaxation.sums[other].clone()));
        }
    }
    let sum = Linear::sum(parts);
    let is_small = |(_, coefficient): &(Var, Number)| coefficient.bits() <= MOST_COEFFICIENT_BITS;
    let is_useful =
        sum.terms().iter().all(is_small) && !sum.value_in(&relaxation.solution).is_integer();
    is_useful.then_some(sum)
}
