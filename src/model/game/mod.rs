//! The arena of a safety game between the environment and a controller.
//!
//! A *state* is some bits, clocks and stored numbers. On each tick the environment sets the inputs,
//! and the controller then sets the outputs. The three together are a *position*, and every formula
//! here is a gate over the bits of a position and over linear constraints on its numbers.
//!
//! The numbering of bits, clocks and quantities is part of the certificate format.

mod build;
mod case;
mod cube;
mod encoder;
mod position;

use std::sync::Arc;

use index_vec::{IndexVec, define_index_type};
use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};

pub use build::Contract;
pub use case::{Case, Repair};
pub use cube::Cube;
pub use encoder::{CopyId, GameEncoder};
pub use position::{Evaluation, Position};

use crate::circuit::Quantities;
use crate::linear::{Constraint, Linear, Strictness, Var};
use crate::logic::{Aig, Gates, Lit, Node, signed};
use crate::spec::{Number, NumberKind, RequirementId, SignalId};

define_index_type! {
    /// A bit of a position.
    pub struct BitId = u32;
}

define_index_type! {
    /// A linear constraint of an [`Arena`].
    pub struct AtomId = u32;
}

/// The [`Var::instance`] of clocks. That of the quantities is 0.
const CLOCKS: u32 = u32::MAX;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Leaf {
    Bit(BitId),
    Atom(AtomId),
}

/// Who decides a value, in the order in which that happens.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Owner {
    State,
    Environment,
    Controller,
}

#[derive(Clone, Copy, Debug)]
pub enum Bit {
    /// A bit of the state, which starts off.
    Register {
        next: Lit,
    },
    /// A bit of the state that never changes, and says whether a guarantee counts.
    Selector,
    Signal(SignalId, Owner),
}

/// What the controller must keep.
#[derive(Clone, Debug)]
pub struct Guarantee {
    pub requirement: RequirementId,
    /// A definition has none, since it always counts.
    pub selector: Option<BitId>,
    /// This tick does not violate it.
    pub holds: Lit,
    /// After this tick something is under way.
    pub busy: Lit,
    /// The next value of each of its bits, and whether each of its clocks counts.
    pub updates: Vec<Lit>,
}

impl Guarantee {
    pub fn counts_in(&self, position: &Position) -> bool {
        self.selector.is_none_or(|selector| position.bits[selector])
    }
}

pub struct Arena {
    pub graph: Aig<Leaf>,
    pub bits: IndexVec<BitId, Bit>,
    /// Each is positive, and comes with the last to decide one of its variables.
    atoms: IndexSet<Constraint, FxBuildHasher>,
    atom_owners: IndexVec<AtomId, Owner>,
    /// How many of those the requirements read. The others have come from a search.
    own_atoms: usize,
    pub quantities: Arc<Quantities>,
    /// By [`Var::index`].
    quantity_owners: Vec<Owner>,
    /// For each clock, that it counts on this tick. If not it is 1 on the next, and it starts at 1.
    clocks: Vec<Lit>,
    /// It is off on tick 0 only, where nothing else of the state is read.
    pub started: BitId,
    /// For each assumption, that this tick does not violate it.
    pub assumptions: Vec<(RequirementId, Lit)>,
    pub guarantees: Vec<Guarantee>,
    /// No assumption is violated.
    pub assumed: Lit,
    /// No guarantee that counts is violated.
    pub kept: Lit,
    /// The outputs are in their declared ranges.
    pub in_range: Lit,
    successors: FxHashMap<Leaf, Lit>,
    /// The outputs, in the order in which a [`Case`] sets them. It is made on first use.
    stages: Option<Arc<[case::Stage]>>,
}

impl Arena {
    pub fn bit_owner(&self, bit: BitId) -> Owner {
        match self.bits[bit] {
            Bit::Register { .. } | Bit::Selector => Owner::State,
            Bit::Signal(_, owner) => owner,
        }
    }

    pub fn var_owner(&self, var: Var) -> Owner {
        if self.is_clock(var) {
            Owner::State
        } else {
            self.quantity_owners[var.index as usize]
        }
    }

    pub fn leaf_owner(&self, leaf: Leaf) -> Owner {
        match leaf {
            Leaf::Bit(bit) => self.bit_owner(bit),
            Leaf::Atom(atom) => self.atom_owners[atom],
        }
    }

    pub fn is_clock(&self, var: Var) -> bool {
        var.instance == CLOCKS
    }

    /// Whether it is the result of an operation that is not linear.
    pub fn is_derived(&self, var: Var) -> bool {
        !self.is_clock(var) && self.quantities.variable_of(var).is_none()
    }

    /// Whether it is an earlier value of an input.
    pub fn is_stored_input(&self, var: Var) -> bool {
        !self.is_clock(var) && self.var_owner(self.find_present(var)) == Owner::Environment
    }

    /// The present value of the signal of a quantity.
    fn find_present(&self, var: Var) -> Var {
        std::iter::successors(Some(var), |&it| self.quantities.fresher(it))
            .last()
            .unwrap_or(var)
    }

    /// Whether a variable is one of this arena. A saved certificate may name anything.
    pub fn has_var(&self, var: Var) -> bool {
        self.quantities.has(var) || self.clocks().any(|clock| clock == var)
    }

    pub fn clocks(&self) -> impl Iterator<Item = Var> + use<> {
        (0..self.clocks.len()).map(clock_var)
    }

    /// The bits that one player sets, or those of the state.
    pub fn bits_of(&self, owner: Owner) -> impl Iterator<Item = BitId> + '_ {
        self.bits
            .indices()
            .filter(move |&bit| self.bit_owner(bit) == owner)
    }

    /// The same for the numbers, without those that are derived from others.
    pub fn vars_of(&self, owner: Owner) -> impl Iterator<Item = Var> + '_ {
        let signals = self.quantities.signals().map(|(_, var)| var);
        signals
            .chain(self.clocks())
            .filter(move |&var| self.var_owner(var) == owner)
    }

    /// The selectors of the guarantees, in their order.
    pub fn selectors(&self) -> impl Iterator<Item = BitId> + '_ {
        self.guarantees
            .iter()
            .filter_map(|guarantee| guarantee.selector)
    }

    pub fn is_selector(&self, bit: BitId) -> bool {
        matches!(self.bits[bit], Bit::Selector)
    }

    pub fn atom(&self, atom: AtomId) -> &Constraint {
        &self.atoms[atom.index()]
    }

    /// That a bit has this value.
    pub fn build_bit(&mut self, bit: BitId, truth: bool) -> Lit {
        signed(self.graph.leaf(Leaf::Bit(bit)), truth)
    }

    pub fn build_constraint(&mut self, constraint: &Constraint) -> Lit {
        if let Some(truth) = constraint.as_constant() {
            return self.graph.constant(truth);
        }
        if !constraint.is_positive() {
            return !self.build_constraint(&!constraint);
        }
        let position = self.atoms.get_index_of(constraint).unwrap_or_else(|| {
            let owners = constraint.variables().map(|var| self.var_owner(var));
            self.atom_owners.push(owners.max().unwrap_or(Owner::State));
            self.atoms.insert_full(constraint.clone()).0
        });
        self.graph.leaf(Leaf::Atom(AtomId::new(position)))
    }

    /// That a literal of the state holds on the next tick.
    pub fn build_after(&mut self, literal: Lit) -> Lit {
        let Some(leaf) = self.graph.leaf_at(literal) else {
            return literal;
        };
        let after = match (self.successors.get(&leaf), leaf) {
            (Some(&known), _) => known,
            (None, Leaf::Bit(bit)) => match self.bits[bit] {
                Bit::Register { next } => next,
                _ => literal.positive(),
            },
            (None, Leaf::Atom(atom)) => {
                let constraint = self.atom(atom).clone();
                let term = constraint.term();
                self.build_mixed(
                    term.terms(),
                    term.constant().clone().into(),
                    constraint.strictness(),
                )
            }
        };
        self.successors.insert(leaf, after);
        signed(after, literal.is_positive())
    }

    /// That a sum over the state grows by at least so much from this tick to the next.
    pub fn build_growth(&mut self, sum: &Linear, least: &Number) -> Lit {
        self.build_mixed(sum.terms(), (-sum).with_constant(-least), Strictness::Weak)
    }

    /// That a sum over the next state and a term over this position add up to at least zero.
    fn build_mixed(
        &mut self,
        next: &[(Var, Number)],
        present: Linear,
        strictness: Strictness,
    ) -> Lit {
        let Some(((var, factor), rest)) = next.split_first() else {
            return self.build_constraint(&Constraint::new(present, strictness));
        };
        let (condition, then, otherwise) = self.describe_update(*var);
        let mut branch = |value: &Linear| {
            self.build_mixed(rest, present.plus_multiple(factor, value), strictness)
        };
        let (then, otherwise) = match condition {
            Lit::TRUE => return branch(&then),
            Lit::FALSE => return branch(&otherwise),
            _ => (branch(&then), branch(&otherwise)),
        };
        self.graph.choose(condition, then, otherwise)
    }

    /// The next value of a number of the state: a condition, and a term for each outcome.
    fn describe_update(&self, var: Var) -> (Lit, Linear, Linear) {
        if self.is_clock(var) {
            let later = Linear::from(var).plus(&Number::ONE);
            return (self.clocks[var.index as usize], later, Number::ONE.into());
        }
        let fresher = self
            .quantities
            .fresher(var)
            .expect("the state has only earlier values");
        let present = self.find_present(fresher);
        let started = self
            .graph
            .find_leaf(Leaf::Bit(self.started))
            .filter(|_| present != fresher);
        (started.unwrap_or(Lit::TRUE), fresher.into(), present.into())
    }

    /// The leaves of a gate, each with the values that can help to make it true.
    pub fn list_polarities(&self, gate: Lit) -> Vec<(Leaf, bool)> {
        let mut polarities = Vec::new();
        let mut seen = FxHashSet::default();
        let mut pending = vec![gate];
        while let Some(lit) = pending.pop() {
            match self.graph.node(lit) {
                _ if !seen.insert(lit) => {}
                Node::False => {}
                Node::Leaf(leaf) => polarities.push((leaf, lit.is_positive())),
                Node::And(left, right) => {
                    pending.extend([left, right].map(|it| signed(it, lit.is_positive())))
                }
            }
        }
        polarities
    }

    /// The comparison to blame if the numbers are too hard for a search.
    pub fn blame(&self) -> String {
        let sources = self
            .quantities
            .vars()
            .map(|var| self.quantities.source_of(var));
        sources
            .max_by_key(|text| text.len())
            .unwrap_or_default()
            .to_string()
    }
}

fn clock_var(index: usize) -> Var {
    Var {
        instance: CLOCKS,
        index: index as u32,
        kind: NumberKind::Integer,
    }
}
