//! Conjunctions of bits and linear constraints.

use super::{Arena, BitId, Leaf, Owner, Position};
use crate::linear::{Constraint, Var};
use crate::logic::{Gates, Lit};

/// A convex set of positions, or of states.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Cube {
    /// In order.
    pub bits: Vec<(BitId, bool)>,
    pub constraints: Vec<Constraint>,
}

impl Cube {
    pub fn contains(&self, position: &Position) -> bool {
        self.bits
            .iter()
            .all(|&(bit, truth)| position.bits[bit] == truth)
            && self
                .constraints
                .iter()
                .all(|it| it.holds_in(&position.numbers))
    }

    /// Whether each of its literals follows from a single one of the other.
    pub fn subsumes(&self, other: &Cube) -> bool {
        self.bits.len() <= other.bits.len()
            && self
                .bits
                .iter()
                .all(|it| other.bits.binary_search(it).is_ok())
            && self
                .constraints
                .iter()
                .all(|own| other.constraints.iter().any(|it| it.implies(own)))
    }

    /// With repeats.
    pub fn variables(&self) -> impl Iterator<Item = Var> + '_ {
        self.constraints.iter().flat_map(Constraint::variables)
    }
}

impl Arena {
    /// The conjunction of some signed leaves.
    pub fn to_cube(&self, literals: impl IntoIterator<Item = (Leaf, bool)>) -> Cube {
        let mut cube = Cube::default();
        for literal in literals {
            match literal {
                (Leaf::Bit(bit), truth) => cube.bits.push((bit, truth)),
                (Leaf::Atom(atom), true) => cube.constraints.push(self.atom(atom).clone()),
                (Leaf::Atom(atom), false) => cube.constraints.push(!self.atom(atom)),
            }
        }
        cube.bits.sort_unstable();
        cube.bits.dedup();
        cube
    }

    /// A gate for each literal.
    pub fn build_literals(&mut self, cube: &Cube) -> Vec<Lit> {
        let mut literals: Vec<Lit> = cube
            .bits
            .iter()
            .map(|&(bit, truth)| self.build_bit(bit, truth))
            .collect();
        literals.extend(cube.constraints.iter().map(|it| self.build_constraint(it)));
        literals
    }

    /// For each literal of a cube of states, that it holds on the next tick.
    pub fn build_literals_after(&mut self, cube: &Cube) -> Vec<Lit> {
        self.build_literals(cube)
            .into_iter()
            .map(|literal| self.build_after(literal))
            .collect()
    }

    /// That the next state is in a cube.
    pub fn build_cube_after(&mut self, cube: &Cube) -> Lit {
        let literals = self.build_literals_after(cube);
        self.graph.all(&literals)
    }

    /// Whether a cube is one of states of this arena. A saved certificate may name anything.
    pub fn is_state_cube(&self, cube: &Cube) -> bool {
        let is_state_bit = |&(bit, _): &(BitId, bool)| {
            bit < self.bits.len() && self.bit_owner(bit) == Owner::State
        };
        let is_state_var =
            |var| self.has_var(var) && self.var_owner(var) == Owner::State && !self.is_derived(var);
        cube.bits.iter().all(is_state_bit) && cube.variables().all(is_state_var)
    }
}
