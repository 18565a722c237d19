//! The formulas of a product in one control state.
//!
//! With the bits and the past folded in, little is left of most machines, so the solver that is
//! given the rest stays small however many machines there are.

use itertools::Itertools;

use super::layout::Factor;
use super::{Bound, Cube, ZERO, Zone};
use crate::circuit::{Encoder, Input, Letters};
use crate::logic::{Aig, Difference, Gates, Lit, signed};
use crate::monitor::{ClockTest, Monitor};
use crate::sat::Literal;
use crate::smt::{ArithmeticSolver, DifferenceLogic, Formulas, Point};

/// What fixing a bit of the letter says about the states at the ends of an edge.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum InputRole {
    Nothing,
    /// It is a bit of a `prev`.
    NarrowsSource,
    /// A latch stores it.
    NarrowsTarget,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Atom {
    Input(Input, InputRole),
    /// With `plus` the greater of the two clocks, so that each bound has one form.
    Test(Bound),
}

/// Formulas over the letter and the clocks.
#[derive(Default)]
pub struct Cofactor {
    pub graph: Aig<Atom>,
    /// `clock >= ceiling`, for each clock in a test of a difference.
    pub saturations: Vec<Bound>,
}

impl Formulas for Cofactor {
    type Atom = Atom;
    type Theory = DifferenceLogic;
    type Encoder = Encoder;

    fn graph(&self) -> &Aig<Atom> {
        &self.graph
    }

    fn axioms(&self) -> Lit {
        Lit::TRUE
    }

    fn as_constraint(atom: Atom) -> Option<Difference<Point>> {
        match atom {
            Atom::Test(bound) => Some(bound.map(|clock| Point::new(clock.index()))),
            Atom::Input(..) => None,
        }
    }

    fn encode_atom(
        &self,
        atom: Atom,
        letter: &mut Encoder,
        solver: &mut ArithmeticSolver,
    ) -> Literal {
        match atom {
            Atom::Input(input, _) => letter.encode_input(input, solver),
            Atom::Test(_) => solver.new_variable(),
        }
    }

    /// A test in a guard splits zones, and a bit in a target splits control states.
    fn atom_cost(atom: Atom) -> u32 {
        match atom {
            Atom::Input(_, InputRole::Nothing) => 0,
            Atom::Input(_, InputRole::NarrowsSource) => 1,
            Atom::Input(_, InputRole::NarrowsTarget) => 4,
            Atom::Test(_) => 16,
        }
    }
}

pub fn encode_bound(graph: &mut Aig<Atom>, bound: Bound) -> Lit {
    if bound.plus == bound.minus {
        return graph.constant(bound.at_least <= 0);
    }
    let is_normal = bound.plus > bound.minus;
    signed(graph.leaf(Atom::Test(signed(bound, is_normal))), is_normal)
}

/// A test of a factor's monitor.
///
/// Extrapolation is unsound for a test of a difference. But a monitor does the same on all values
/// from a clock's ceiling on, so the difference is taken of saturated values, and is then only ever
/// read of two clocks that extrapolation keeps exact. The tests for saturation go into
/// `saturations`.
pub fn encode_test(
    graph: &mut Aig<Atom>,
    monitor: &Monitor,
    factor: Factor,
    test: ClockTest,
    saturations: &mut Vec<Bound>,
) -> Lit {
    let bound = factor.bound(test);
    let (Some(plus), Some(minus)) = (test.plus, test.minus) else {
        return encode_bound(graph, bound);
    };
    let [plus_ceiling, minus_ceiling] =
        [plus, minus].map(|clock| monitor.clocks[clock].ceiling as i64);
    let saturated = [
        Bound::new(bound.plus, ZERO, plus_ceiling),
        Bound::new(bound.minus, ZERO, minus_ceiling),
    ];
    saturations.extend(saturated);
    let [plus_is_saturated, minus_is_saturated] = saturated.map(|bound| encode_bound(graph, bound));
    let [saturated, exact] = [(ZERO, plus_ceiling), (bound.plus, 0)].map(|(plus, plus_offset)| {
        let [saturated, exact] =
            [(ZERO, minus_ceiling), (bound.minus, 0)].map(|(minus, minus_offset)| {
                encode_bound(
                    graph,
                    Bound::new(plus, minus, bound.at_least - plus_offset + minus_offset),
                )
            });
        graph.choose(minus_is_saturated, saturated, exact)
    });
    graph.choose(plus_is_saturated, saturated, exact)
}

/// Sorts lower bounds before upper ones. A clock is seldom at its deadline, so a zone that fails
/// some bounds then mostly fails the first.
pub fn put_deadlines_first(bounds: &mut [Bound]) {
    bounds.sort_unstable_by_key(|bound| (bound.plus == ZERO, *bound));
}

pub fn is_diagonal(bound: Bound) -> bool {
    bound.plus != ZERO && bound.minus != ZERO
}

impl Cofactor {
    pub fn encode_bounds(&mut self, bounds: &[Bound]) -> Vec<Lit> {
        bounds
            .iter()
            .map(|&bound| encode_bound(&mut self.graph, bound))
            .collect()
    }

    /// The leaves that are atoms of arithmetic.
    pub fn list_arithmetic(&self, letters: &Letters) -> Vec<Lit> {
        let atoms = letters
            .quantities
            .atoms()
            .map(|(input, _)| Atom::Input(input, InputRole::Nothing));
        atoms
            .filter_map(|atom| self.graph.find_leaf(atom))
            .collect()
    }

    /// Keeps the tests for saturation of those clocks whose difference some formulas read.
    pub fn drop_unused_saturations(&mut self, formulas: &[Lit]) {
        let saturations = std::mem::take(&mut self.saturations);
        if !saturations.is_empty() {
            let differences = self
                .list_tests(formulas)
                .into_iter()
                .filter(|&test| is_diagonal(test));
            let clocks = differences
                .flat_map(|test| [test.plus, test.minus])
                .collect_vec();
            self.saturations = saturations
                .into_iter()
                .filter(|bound| clocks.contains(&bound.plus))
                .unique()
                .collect();
        }
    }

    /// The tests that some formulas read, and those for saturation.
    pub fn list_tests(&self, formulas: &[Lit]) -> Vec<Bound> {
        let as_test = |atom| match atom {
            Atom::Test(bound) => Some(bound),
            Atom::Input(..) => None,
        };
        let read = self.graph.support(formulas).into_iter().filter_map(as_test);
        read.chain(self.saturations.iter().copied())
            .sorted_unstable()
            .dedup()
            .collect()
    }

    /// The cube of some signed atoms, without the differences of a saturated clock: no formula
    /// depends on those.
    pub fn decode_cube(&self, literals: &[Lit]) -> Cube {
        let mut cube = Cube::default();
        for &lit in literals {
            match self.graph.leaf_at(lit) {
                Some(Atom::Test(bound)) => cube.bounds.push(signed(bound, lit.is_positive())),
                Some(Atom::Input(input, _)) => cube.inputs.push((input, lit.is_positive())),
                None => {}
            }
        }
        let holding = self
            .saturations
            .iter()
            .filter(|bound| cube.bounds.contains(bound));
        let saturated = holding.map(|bound| bound.plus).collect_vec();
        cube.bounds.retain(|bound| {
            !is_diagonal(*bound)
                || !saturated.contains(&bound.plus) && !saturated.contains(&bound.minus)
        });
        put_deadlines_first(&mut cube.bounds);
        cube
    }
}

/// What a solver must know of a zone to tell which outcomes of some tests are possible in it.
///
/// That is the outcome of each test that the zone decides, and for each lower and upper bound that
/// it leaves open, the difference that keeps them from holding together. A zone is closed under
/// addition, so no larger set of bounds on single clocks can fail without such a pair.
pub fn describe_zone(zone: &Zone, tests: &[Bound]) -> Vec<Bound> {
    let mut facts = Vec::new();
    let mut open = Vec::new();
    for &test in tests {
        if zone.entails(test) {
            facts.push(test);
        } else if zone.entails(!test) {
            facts.push(!test);
        } else if !is_diagonal(test) {
            open.push(test);
        }
    }
    for (&lower, &other) in open.iter().cartesian_product(&open) {
        let both = lower.chain(!other);
        if lower.plus != other.plus && zone.entails(!both) {
            facts.push(!both);
        }
    }
    facts
}
