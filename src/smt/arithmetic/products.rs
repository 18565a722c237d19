//! Products, by incremental linearisation (Cimatti, Griggio, Irfan, Roveri and Sebastiani).
//!
//! A product starts as a free variable. Where a solution gets it wrong, the plane that touches the
//! true product at some point cuts that solution off. The plane is exact on both lines through its
//! point, so a factor with a fixed value makes the product linear, and one with finitely many takes
//! finitely many planes. At the corners of the factors' ranges they are McCormick's envelope.

use std::cmp::Ordering;

use itertools::iproduct;

use super::relaxation::Relaxation;
use crate::linear::{Constraint, Linear, Var};
use crate::spec::Number;

/// A point with larger numbers is rounded, or each plane would double their size.
const MOST_EXACT_BITS: u64 = 24;

/// An integer counts as this many times shorter than a fraction. It needs no reducing, and may be
/// long for good reasons.
const INTEGER_DISCOUNT: u64 = 10;

/// A product that is not that of its factors.
pub struct WrongProduct {
    pub var: Var,
    /// Whether some factor has finitely many values.
    is_bounded: bool,
    /// Points whose planes cut off the solution. The first is that of the factors, or near it.
    pub points: Vec<[Number; 2]>,
}

impl WrongProduct {
    /// How much of a query's patience its refinement takes. Planes that close in on an irrational
    /// point need ever longer numbers, and never end.
    pub fn cost(&self) -> u64 {
        let weigh = |it: &Number| it.bits() / if it.is_integer() { INTEGER_DISCOUNT } else { 1 };
        let bits = self.points[0].iter().map(weigh).fold(0, u64::max);
        u64::from(!self.is_bounded) + (bits / MOST_EXACT_BITS).pow(2)
    }
}

/// The clauses of a [tangent lemma](crate::linear::Lemma::Tangent).
pub fn list_tangent_clauses(
    product: Var,
    factors: &[Linear; 2],
    point: &[Number; 2],
) -> Vec<[Constraint; 3]> {
    let ([x, y], [a, b]) = (factors, point);
    let offsets = [x.plus(&-a), y.plus(&-b)];
    // `(x - a) * (y - b)`, multiplied out.
    let excess = Linear::from(product)
        .plus_multiple(&-b, x)
        .plus_multiple(&-a, &offsets[1]);
    let zero = Linear::default();
    let signs = [Number::ONE, Number::MINUS_ONE];
    let mut clauses = Vec::new();
    for (left, right, is_positive) in
        iproduct!(&signs, &signs, [Constraint::at_least, Constraint::greater])
    {
        clauses.push([
            !&is_positive(&offsets[0].times(left), &zero),
            !&is_positive(&offsets[1].times(right), &zero),
            is_positive(&excess.times(&(left * right)), &zero),
        ]);
    }
    clauses
}

/// A product that the latest solution gets wrong. They take turns, so that one which is never
/// settled does not hide another that is.
pub fn find_wrong_product(relaxation: &mut Relaxation) -> Option<WrongProduct> {
    let solution = &relaxation.solution;
    let evaluate = |factors: &[Linear; 2]| factors.each_ref().map(|it| it.value_in(solution));
    let is_wrong = |(var, factors): &&(Var, [Linear; 2])| {
        let [x, y] = evaluate(factors);
        solution.get(*var) != &x * &y
    };
    let (earlier, later) = relaxation.products.split_at(relaxation.next_product);
    let (var, factors) = later.iter().chain(earlier).find(is_wrong)?.clone();
    relaxation.next_product = 1 + relaxation.products.iter().position(|(it, _)| *it == var)?;
    let sample = Sample {
        product: solution.get(var),
        factors: evaluate(&factors),
    };
    let ranges = factors.each_ref().map(|it| relaxation.find_range(it));
    let is_finite = |at: usize| {
        let [least, greatest] = &ranges[at];
        least.is_some() && greatest.is_some() && (factors[at].step().is_some() || least == greatest)
    };
    let is_bounded = is_finite(0) || is_finite(1);
    let mut points = vec![sample.find_near_point([0, 1].map(is_finite))];
    let corners = iproduct!(ranges[0].iter().flatten(), ranges[1].iter().flatten());
    for point in corners.chain([(&Number::ZERO, &Number::ZERO)]) {
        let point = [point.0.clone(), point.1.clone()];
        let is_small = point.iter().all(|it| it.bits() <= 4 * MOST_EXACT_BITS);
        if is_small && sample.is_cut_off_at(&point) && !points.contains(&point) {
            points.push(point);
        }
    }
    Some(WrongProduct {
        var,
        is_bounded,
        points,
    })
}

/// The values of a product and of its factors.
struct Sample {
    product: Number,
    factors: [Number; 2],
}

impl Sample {
    fn is_cut_off_at(&self, [a, b]: &[Number; 2]) -> bool {
        let [x, y] = &self.factors;
        let true_excess = &(x - a) * &(y - b);
        let excess = &true_excess + &(&self.product - &(x * y));
        excess.sign() != true_excess.sign() || true_excess.sign() == Ordering::Equal
    }

    /// The factors, with as few decimal places as still cut off the sample, unless they are plain
    /// or are to be kept.
    fn find_near_point(&self, is_kept: [bool; 2]) -> [Number; 2] {
        let mut scale = Number::ONE;
        loop {
            // Rounding one factor up and the other down may be what it takes.
            let [lefts, rights] = [0, 1].map(|at| match &self.factors[at] {
                value if is_kept[at] || value.bits() <= MOST_EXACT_BITS => vec![value.clone()],
                value => [Number::floor, Number::ceiling]
                    .map(|round| &round(&(value * &scale)) / &scale)
                    .into(),
            });
            let mut points = iproduct!(lefts, rights).map(<[Number; 2]>::from);
            if let Some(point) = points.find(|point| self.is_cut_off_at(point)) {
                return point;
            }
            scale = &scale * &10.into();
        }
    }
}
