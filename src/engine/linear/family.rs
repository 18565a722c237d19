//! Loop acceleration: infinitely many proof obligations as one.
//!
//! Let some steps lead from a cube to one that differs only in its constants, as from `x >= 95` to
//! `x >= 100`. Shifting the constants `k` times as far gives the *members* of a family,
//! `x >= 100 - 5k`. The preimage of member `k` under the same steps is worked out with `k` left
//! open. As far as it includes member `k + 1`, all members lead to the goal.
//!
//! Clocks shift like any other number, so this also leaps over a wait, and eliminating `k` gives
//! the relations between numbers and clocks that invariants need.

use std::cmp::Ordering;

use itertools::{Itertools, iproduct};

use crate::control::Stop;
use crate::linear::{Constraint, Linear, Strictness, Var, keep_tightest};
use crate::logic::Gates;
use crate::model::{LinearRelation, Model, StateCube, Transition};
use crate::sat::{Context, Literal};
use crate::smt::{ArithmeticSolver, Logic};
use crate::spec::Number;

/// A loop that can run only this often is left alone. It costs little, and may be part of a longer
/// one that can run far more often.
const FEWEST_ROUNDS: i64 = 12;

const COUNT: Var = LinearRelation::COUNT;

pub struct Family {
    /// They read [`LinearRelation::COUNT`], which says how many rounds are left.
    pub members: StateCube,
    /// Where each step of a round leads, in terms of the rounds that are left after it.
    pub round: Vec<StateCube>,
    /// It includes all members, and may include what lies between them.
    pub hull: StateCube,
}

/// A cube with a term in place of the count.
pub fn with_count(cube: &StateCube, count: &Linear) -> StateCube {
    let constraints = cube
        .constraints
        .iter()
        .map(|each| each.replace(COUNT, count));
    StateCube {
        bits: cube.bits.clone(),
        constraints: keep_tightest(constraints),
    }
}

impl Family {
    /// The family of those `members` that a `path` of cubes, each with its step, leads from one to
    /// the next. It leads from member 1 to member 0.
    pub fn accelerate(
        model: &Model<'_>,
        path: &[(&StateCube, &Transition)],
        mut members: StateCube,
        context: &Context,
    ) -> Result<Option<Family>, Stop> {
        let mut round = vec![members.clone()];
        for (cube, transition) in path.iter().rev() {
            let target = &round[round.len() - 1].constraints;
            let Some(constraints) = transition.preimage(model, target) else {
                return Ok(None);
            };
            round.push(StateCube {
                bits: cube.bits.clone(),
                constraints,
            });
        }
        let preimage = round.pop().expect("a loop has a step");
        round.reverse();

        let count = Linear::from(COUNT);
        let next_member = with_count(&members, &count.plus(&Number::ONE));
        match find_first_exception(&next_member, &preimage, context)? {
            Some(last) if last.is_zero() => return Ok(None),
            Some(last) => members
                .constraints
                .push(Constraint::at_least(&last.into(), &count)),
            None => {}
        }
        members
            .constraints
            .push(Constraint::at_least(&count, &Linear::default()));
        Ok(Some(Family {
            hull: find_hull(&members),
            members,
            round,
        }))
    }

    /// The fewest rounds that are left in a state, if it is in a member.
    pub fn count_rounds(&self, value: impl Fn(Var) -> Number) -> Option<Number> {
        let value = |var: Var| {
            if var == COUNT {
                Linear::from(var)
            } else {
                value(var).into()
            }
        };
        let on_count = self
            .members
            .constraints
            .iter()
            .map(|each| each.substitute(value))
            .collect_vec();
        let lower = on_count
            .iter()
            .filter(|each| each.reads(COUNT) && each.is_positive());
        let least = lower.map(|each| -each.term().constant()).max()?;
        on_count
            .iter()
            .all(|each| each.holds(|_| least.clone()))
            .then_some(least)
    }
}

/// The cube that is `first` where the count is 0 and `second` where it is 1, if the two differ in
/// their constants only, and the second is no part of the first.
pub fn extrapolate(first: &StateCube, second: &StateCube) -> Option<StateCube> {
    if first.bits != second.bits || first.constraints.len() != second.constraints.len() {
        return None;
    }
    let mut constraints = Vec::new();
    let mut gains = false;
    for (first, second) in first.constraints.iter().zip(&second.constraints) {
        let shift = second.term() - first.term();
        let shift = shift
            .as_constant()
            .filter(|_| first.strictness() == second.strictness())?;
        gains |= shift.sign().is_gt();
        let term = first.term().plus_multiple(shift, &COUNT.into());
        constraints.push(Constraint::new(term, first.strictness()));
    }
    gains.then(|| StateCube {
        bits: first.bits.clone(),
        constraints,
    })
}

/// The least count at which one cube has a state that another lacks, if there is one. It is given
/// as 0 if it is too small to be of use, or too hard to find.
fn find_first_exception(
    part: &StateCube,
    whole: &StateCube,
    context: &Context,
) -> Result<Option<Number>, Stop> {
    let mut solver = ArithmeticSolver::new(Logic::Arithmetic, context);
    let is_within = solver.encode_each(&whole.constraints);
    let mut assumptions = solver.encode_each(&part.constraints);
    assumptions.push(!solver.all(&is_within));
    let is_early = solver.encode_each(&[
        Constraint::at_least(&COUNT.into(), &Linear::default()),
        Constraint::greater(&Number::from(FEWEST_ROUNDS).into(), &COUNT.into()),
    ]);
    let first = match solver.is_satisfiable(&[&assumptions[..], &is_early].concat()) {
        Ok(false) => minimise_count(&mut solver, &assumptions),
        answer => answer.map(|_| Some(Number::ZERO)),
    };
    match first {
        Err(Stop::Limit(_)) => Ok(Some(Number::ZERO)),
        answer => answer,
    }
}

/// The least count from 0 up with which some assumptions can hold. It is found by bisection, and
/// the solver is left with a model that has it.
pub fn minimise_count(
    solver: &mut ArithmeticSolver,
    assumptions: &[Literal],
) -> Result<Option<Number>, Stop> {
    let count = Linear::from(COUNT);
    let mut find_within = |low: &Number, high: Option<&Number>| {
        let mut bounds = vec![Constraint::at_least(&count, &low.clone().into())];
        bounds.extend(high.map(|high| Constraint::at_least(&high.clone().into(), &count)));
        let bounds = solver.encode_each(&bounds);
        let is_satisfiable = solver.is_satisfiable(&[assumptions, &bounds].concat())?;
        Ok::<_, Stop>(is_satisfiable.then(|| solver.evaluate(&count)))
    };
    let mut low = Number::ZERO;
    let Some(mut high) = find_within(&low, None)? else {
        return Ok(None);
    };
    while low < high {
        let middle = (&(&low + &high) * &Number::HALF).floor();
        match find_within(&low, Some(&middle))? {
            Some(lesser) => high = lesser,
            None => low = &middle + &Number::ONE,
        }
    }
    find_within(&high, Some(&high))
}

/// Fourier-Motzkin elimination of the count, as if it were a real.
fn find_hull(members: &StateCube) -> StateCube {
    let slope = |each: &Constraint| each.term().coefficient(COUNT).cloned().unwrap_or_default();
    let with_sign = |sign| {
        members
            .constraints
            .iter()
            .filter(move |each| slope(each).sign() == sign)
    };
    let combine = |(lower, upper): (&Constraint, &Constraint)| {
        let sum = lower
            .term()
            .times(&-&slope(upper))
            .plus_multiple(&slope(lower), upper.term());
        Constraint::new(sum, Strictness::min(lower.strictness(), upper.strictness()))
    };
    let combined = iproduct!(with_sign(Ordering::Greater), with_sign(Ordering::Less)).map(combine);
    let constraints = keep_tightest(combined.chain(with_sign(Ordering::Equal).cloned()));
    StateCube {
        bits: members.bits.clone(),
        constraints,
    }
}
