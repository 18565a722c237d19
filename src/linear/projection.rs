//! Model-based projection: quantifier elimination that follows one solution.
//!
//! Eliminating a variable exactly takes a case for each of its bounds that may be the tightest.
//! Given a solution, only the case that it falls into is taken. The result holds of that solution,
//! and implies that the variable has a value. Over the reals there are finitely many results.
//!
//! Integers are not split by their remainders. An integer is known to lie between two bounds if
//! they are far enough apart (Pugh's dark shadow). Failing that, it keeps its value.

use itertools::{Itertools, iproduct};

use super::{Constraint, Linear, Strictness, Values, Var, keep_tightest};
use crate::spec::Number;

/// Up to this many pairs of a lower and an upper bound are all combined, which needs no case.
const MOST_PAIRS: usize = 12;

/// Constraints on the other variables that hold of the `solution`, and under which the `eliminated`
/// ones have values that meet all of `constraints`.
pub fn project(
    constraints: Vec<Constraint>,
    solution: &Values,
    eliminated: impl Fn(Var) -> bool,
) -> Vec<Constraint> {
    let mut constraints = keep_tightest(constraints);
    while let Some(mut bounds) = take_easiest(&mut constraints, &eliminated) {
        bounds.put_tightest_first(solution);
        let implied = match bounds.find_equation() {
            Some(term) => bounds.substitute(term),
            None => bounds
                .resolve(solution)
                .unwrap_or_else(|| bounds.substitute(&solution.get(bounds.var).into())),
        };
        constraints = keep_tightest(constraints.into_iter().chain(implied));
    }
    constraints
}

/// Constraints on the other variables under which one has a value, by combining all pairs of its
/// bounds. For an integer with coefficients of 1 that is exact.
pub fn cast_shadow(mut constraints: Vec<Constraint>, var: Var) -> Vec<Constraint> {
    let bounds = Bounds::collect(var, &constraints);
    constraints.retain(|constraint| !constraint.reads(var));
    let pairs = iproduct!(&bounds.lower, &bounds.upper);
    constraints.extend(pairs.map(|(lower, upper)| bounds.separate(lower, upper)));
    keep_tightest(constraints)
}

/// Terms for the `eliminated` variables that meet all of `constraints` where the others are as in
/// the `solution`, or near it.
///
/// They are to be assigned in order, and each may read those before it. An integer takes the floor
/// of its term. A variable that no constraint reads gets none.
pub fn solve_for(
    constraints: Vec<Constraint>,
    solution: &Values,
    eliminated: impl Fn(Var) -> bool,
) -> Vec<(Var, Linear)> {
    let mut constraints = keep_tightest(constraints);
    let mut assignments = Vec::new();
    while let Some(mut bounds) = take_easiest(&mut constraints, &eliminated) {
        bounds.put_tightest_first(solution);
        let (term, implied) = bounds.choose_term(solution, &eliminated);
        assignments.push((bounds.var, term));
        constraints = keep_tightest(constraints.into_iter().chain(implied));
    }
    assignments.reverse();
    assignments
}

/// Removes the constraints on the variable that is the easiest to eliminate, if one is left.
fn take_easiest(
    constraints: &mut Vec<Constraint>,
    eliminated: impl Fn(Var) -> bool,
) -> Option<Bounds> {
    let variables = constraints.iter().flat_map(Constraint::variables);
    let candidates = variables.filter(|&var| eliminated(var)).unique();
    let easiest = candidates
        .map(|var| Bounds::collect(var, constraints))
        .min_by_key(Bounds::estimate_difficulty)?;
    constraints.retain(|constraint| !constraint.reads(easiest.var));
    Some(easiest)
}

/// One side of a constraint that has been solved for a variable.
#[derive(Clone, PartialEq, Eq)]
struct Bound {
    term: Linear,
    strictness: Strictness,
}

impl Bound {
    /// Whether the variable can take the bound itself.
    fn is_attained_by(&self, var: Var) -> bool {
        self.strictness == Strictness::Weak && (!var.is_integer() || self.term.is_integral())
    }
}

/// All constraints on one variable.
struct Bounds {
    var: Var,
    lower: Vec<Bound>,
    upper: Vec<Bound>,
}

impl Bounds {
    fn collect(var: Var, constraints: &[Constraint]) -> Bounds {
        let mut bounds = Bounds {
            var,
            lower: Vec::new(),
            upper: Vec::new(),
        };
        for constraint in constraints {
            let Some(coefficient) = constraint.term().coefficient(var) else {
                continue;
            };
            let factor = &Number::MINUS_ONE / coefficient;
            let bound = Bound {
                term: Linear::from(var).plus_multiple(&factor, constraint.term()),
                strictness: constraint.strictness(),
            };
            if coefficient.sign().is_gt() {
                bounds.lower.push(bound);
            } else {
                bounds.upper.push(bound);
            }
        }
        bounds
    }

    /// Equations come first, then whatever loses nothing to rounding, then the fewest pairs.
    fn estimate_difficulty(&self) -> (bool, bool, usize) {
        let is_exact = |side: &[Bound]| {
            !self.var.is_integer() || side.iter().all(|bound| bound.term.is_integral())
        };
        (
            self.find_equation().is_none(),
            !is_exact(&self.lower) && !is_exact(&self.upper),
            self.lower.len() * self.upper.len(),
        )
    }

    fn put_tightest_first(&mut self, solution: &Values) {
        let value = |bound: &Bound| bound.term.value_in(solution);
        self.lower
            .sort_by_cached_key(|bound| (-&value(bound), bound.strictness));
        self.upper
            .sort_by_cached_key(|bound| (value(bound), bound.strictness));
    }

    /// A term that the variable must equal, and can.
    fn find_equation(&self) -> Option<&Linear> {
        let is_equation =
            |bound: &&Bound| self.upper.contains(bound) && bound.is_attained_by(self.var);
        Some(&self.lower.iter().find(is_equation)?.term)
    }

    /// That a term lies within all the bounds.
    fn substitute(&self, term: &Linear) -> Vec<Constraint> {
        let above = |bound: &Bound| Constraint::new(term - &bound.term, bound.strictness);
        let below = |bound: &Bound| Constraint::new(&bound.term - term, bound.strictness);
        let lower = self.lower.iter().map(above);
        lower.chain(self.upper.iter().map(below)).collect()
    }

    /// A constraint under which the variable has a value between two bounds.
    fn separate(&self, lower: &Bound, upper: &Bound) -> Constraint {
        let gap = &upper.term - &lower.term;
        if !self.var.is_integer() {
            return Constraint::new(gap, lower.strictness.min(upper.strictness));
        }
        // Bounds with no integer between them lie within one unit, each a step from its end. A
        // bound over reals has no step, and is short of the end if it is weak.
        let mut widest_empty = Number::ONE;
        let mut strictness = Strictness::Strict;
        for bound in [lower, upper] {
            match bound.term.step() {
                Some(step) => widest_empty = &widest_empty - &step,
                None => strictness = strictness.max(bound.strictness),
            }
        }
        Constraint::new(gap.plus(&-&widest_empty), strictness)
    }

    /// Fourier-Motzkin elimination, unless the result fails the `solution`.
    fn resolve(&self, solution: &Values) -> Option<Vec<Constraint>> {
        let all_pairs = || {
            let pairs = iproduct!(&self.lower, &self.upper);
            let separated = pairs.map(|(lower, upper)| self.separate(lower, upper));
            separated.collect_vec()
        };
        let (lower, upper) = (self.lower.len(), self.upper.len());
        let resolvents = if lower.min(upper) <= 1 || lower * upper <= MOST_PAIRS {
            all_pairs()
        } else {
            self.resolve_tightest()
        };
        let holds = resolvents.iter().all(|each| each.holds_in(solution));
        holds.then_some(resolvents)
    }

    /// That the first lower bound is the tightest, and leaves room below each upper bound.
    fn resolve_tightest(&self) -> Vec<Constraint> {
        let (tightest, others) = self.lower.split_first().expect("there is a lower bound");
        let is_looser = |other: &Bound| {
            let strictness = other.strictness.max(!tightest.strictness);
            Constraint::new(&tightest.term - &other.term, strictness)
        };
        let has_room = |upper: &Bound| self.separate(tightest, upper);
        let ordered = others.iter().map(is_looser);
        ordered.chain(self.upper.iter().map(has_room)).collect()
    }

    /// A term for the variable, and the constraints under which it meets all the bounds.
    fn choose_term(
        &self,
        solution: &Values,
        eliminated: impl Fn(Var) -> bool,
    ) -> (Linear, Vec<Constraint>) {
        let exact = |term: Linear| {
            let implied = self.substitute(&term);
            (term, implied)
        };
        let tightest = (self.lower.first(), self.upper.first());
        let attained = [tightest.0, tightest.1].into_iter().flatten();
        let mut attained = attained.filter(|bound| bound.is_attained_by(self.var));
        if let Some(term) = self.find_equation().or(attained.next().map(|it| &it.term)) {
            return exact(term.clone());
        }
        if !self.var.is_integer() {
            return exact(match tightest {
                (Some(lower), Some(upper)) => (&lower.term + &upper.term).times(&Number::HALF),
                (Some(lower), None) => lower.term.plus(&Number::ONE),
                (None, _) => self.upper[0].term.plus(&Number::MINUS_ONE),
            });
        }
        // A floor is no linear term, so the variables that are still to go must leave room for it.
        let mut bounds = self.lower.iter().chain(&self.upper);
        let is_last = bounds.all(|bound| !bound.term.variables().any(&eliminated));
        let implied = match tightest {
            (Some(_), Some(_)) if !is_last => self.resolve_tightest(),
            _ => Vec::new(),
        };
        let term = self.round_inwards();
        let floor = Linear::from(term.value_in(solution).floor());
        let conditions = self.substitute(&floor);
        let mut conditions = implied.iter().chain(&conditions);
        if conditions.all(|condition| condition.holds_in(solution)) {
            return (term, implied);
        }
        exact(solution.get(self.var).into())
    }

    /// A term whose floor is the first integer within the tightest bound, or else the second.
    fn round_inwards(&self) -> Linear {
        match (self.lower.first(), self.upper.first()) {
            // No floor is the ceiling of a real, so the other side is the better one.
            (Some(lower), Some(upper))
                if lower.term.step().is_none() && upper.strictness == Strictness::Weak =>
            {
                upper.term.clone()
            }
            (Some(lower), _) => {
                let step = lower.term.step().unwrap_or_default();
                lower.term.plus(&(&Number::ONE - &step))
            }
            (None, Some(upper)) if upper.strictness == Strictness::Weak => upper.term.clone(),
            (None, _) => self.upper[0].term.plus(&Number::MINUS_ONE),
        }
    }
}
