//! Structures that every layer uses: gates, and-inverter graphs, clock bounds and zones.

mod aig;
mod dbm;
mod difference;
mod family;
mod implicant;
mod ternary;

use std::ops::Not;

pub use aig::{Aig, Lit, Node, Translation};
pub use dbm::Dbm;
pub use difference::Difference;
pub use family::SetFamily;
pub use ternary::{Kleene, Ternary};

/// Anything that Boolean logic can be built in: a graph, clauses, decision diagrams or plain bits.
pub trait Gates {
    type Wire: Copy + Eq + Not<Output = Self::Wire>;

    fn constant(&self, truth: bool) -> Self::Wire;

    fn and(&mut self, left: Self::Wire, right: Self::Wire) -> Self::Wire;

    fn or(&mut self, left: Self::Wire, right: Self::Wire) -> Self::Wire {
        !self.and(!left, !right)
    }

    fn implies(&mut self, premise: Self::Wire, conclusion: Self::Wire) -> Self::Wire {
        self.or(!premise, conclusion)
    }

    fn choose(
        &mut self,
        condition: Self::Wire,
        then: Self::Wire,
        otherwise: Self::Wire,
    ) -> Self::Wire {
        match (then, otherwise) {
            _ if then == otherwise => then,
            _ if then == self.constant(true) => self.or(condition, otherwise),
            _ if otherwise == self.constant(true) => self.or(!condition, then),
            _ => {
                let (first, second) = (self.and(condition, then), self.and(!condition, otherwise));
                self.or(first, second)
            }
        }
    }

    fn iff(&mut self, left: Self::Wire, right: Self::Wire) -> Self::Wire {
        self.choose(left, right, !right)
    }

    fn xor(&mut self, left: Self::Wire, right: Self::Wire) -> Self::Wire {
        !self.iff(left, right)
    }

    /// A balanced conjunction, so that a long one is not deep.
    fn all(&mut self, wires: &[Self::Wire]) -> Self::Wire {
        match wires {
            [] => self.constant(true),
            [only] => *only,
            _ => {
                let (left, right) = wires.split_at(wires.len() / 2);
                let (left, right) = (self.all(left), self.all(right));
                self.and(left, right)
            }
        }
    }

    fn any(&mut self, wires: &[Self::Wire]) -> Self::Wire {
        !self.all(&wires.iter().map(|&wire| !wire).collect::<Vec<_>>())
    }

    /// The conjunction, where it takes no gate.
    fn fold(&self, left: Self::Wire, right: Self::Wire) -> Option<Self::Wire> {
        let (no, yes) = (self.constant(false), self.constant(true));
        match () {
            () if left == no || right == no || left == !right => Some(no),
            () if left == yes || left == right => Some(right),
            () if right == yes => Some(left),
            () => None,
        }
    }
}

/// The wire itself where `truth` is wanted, and its negation otherwise.
pub fn signed<Wire: Not<Output = Wire>>(wire: Wire, truth: bool) -> Wire {
    if truth { wire } else { !wire }
}

/// Evaluation of one case.
pub struct Bits;

impl Gates for Bits {
    type Wire = bool;

    fn constant(&self, truth: bool) -> bool {
        truth
    }

    fn and(&mut self, left: bool, right: bool) -> bool {
        left & right
    }
}

/// Evaluation of 64 cases at once: the truth table of up to six variables.
pub struct Lanes;

impl Lanes {
    pub const VARIABLES: [u64; 6] = [
        0xaaaa_aaaa_aaaa_aaaa,
        0xcccc_cccc_cccc_cccc,
        0xf0f0_f0f0_f0f0_f0f0,
        0xff00_ff00_ff00_ff00,
        0xffff_0000_ffff_0000,
        0xffff_ffff_0000_0000,
    ];

    /// A few prime implicants that together make a truth table.
    pub fn prime_cover(table: u64) -> Vec<Vec<(usize, bool)>> {
        let lanes = |cube: &[(usize, bool)]| {
            cube.iter().fold(u64::MAX, |all, &(at, truth)| {
                all & signed(Lanes::VARIABLES[at], truth)
            })
        };
        let (mut cubes, mut left) = (Vec::new(), table);
        while left != 0 {
            let mut cube = (0..Lanes::VARIABLES.len())
                .map(|at| (at, left.trailing_zeros() >> at & 1 == 1))
                .collect::<Vec<_>>();
            for position in (0..cube.len()).rev() {
                let literal = cube.remove(position);
                if lanes(&cube) & !table != 0 {
                    cube.insert(position, literal);
                }
            }
            left &= !lanes(&cube);
            cubes.push(cube);
        }
        cubes
    }
}

impl Gates for Lanes {
    type Wire = u64;

    fn constant(&self, truth: bool) -> u64 {
        signed(u64::MAX, truth)
    }

    fn and(&mut self, left: u64, right: u64) -> u64 {
        left & right
    }
}
