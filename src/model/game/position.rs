//! One position of a game, with a value for everything.

use index_vec::{IndexVec, index_vec};
use itertools::Itertools;

use super::{Arena, Bit, BitId, Cube, Leaf, Owner};
use crate::circuit::Meaning;
use crate::linear::{Constraint, Linear, Values};
use crate::logic::{Bits, Lit, Translation};
use crate::spec::{Letter, Number, RequirementId, Ticks, Value};

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Position {
    pub bits: IndexVec<BitId, bool>,
    pub numbers: Values,
}

/// The values of gates in one position, worked out as far as they are asked for.
pub struct Evaluation<'a> {
    position: &'a Position,
    gates: Translation<bool>,
}

impl<'a> Evaluation<'a> {
    pub fn new(position: &'a Position) -> Self {
        Evaluation {
            position,
            gates: Translation::default(),
        }
    }

    pub fn holds(&mut self, arena: &Arena, gate: Lit) -> bool {
        self.gates
            .translate(&arena.graph, gate, &mut Bits, |_, leaf| {
                arena.read_leaf(leaf, self.position)
            })
    }
}

impl Arena {
    /// The initial state with every guarantee selected, and every signal at rest.
    pub fn initial_position(&self) -> Position {
        let quantities = self
            .quantities
            .vars()
            .map(|var| (var, self.quantities.resting_value(var).clone()));
        let mut position = Position {
            bits: index_vec![false; self.bits.len()],
            numbers: quantities
                .chain(self.clocks().map(|clock| (clock, Number::ONE)))
                .collect(),
        };
        for selector in self.selectors() {
            position.bits[selector] = true;
        }
        position
    }

    /// The same with only some guarantees selected, which are in order.
    pub fn select(&self, guarantees: &[RequirementId]) -> Position {
        let mut position = self.initial_position();
        for guarantee in &self.guarantees {
            if let Some(selector) = guarantee.selector {
                position.bits[selector] = guarantees.binary_search(&guarantee.requirement).is_ok();
            }
        }
        position
    }

    /// Works out the derived quantities, after the numbers of signals have changed.
    pub fn settle(&self, position: &mut Position) {
        for var in self.quantities.vars() {
            if let Meaning::Derived(definition) = self.quantities.meaning(var) {
                let value = definition.evaluate(|it| position.numbers.get(it));
                position.numbers.set(var, value);
            }
        }
    }

    pub fn read_leaf(&self, leaf: Leaf, position: &Position) -> bool {
        match leaf {
            Leaf::Bit(bit) => position.bits[bit],
            Leaf::Atom(atom) => self.atom(atom).holds_in(&position.numbers),
        }
    }

    /// Literals of a position that suffice for the values that some gates have in it.
    pub fn find_implicant(&self, gates: &[Lit], position: &Position) -> Cube {
        // A constraint narrows a cube more than a bit does, and the outputs will be eliminated.
        let cost = |leaf| match leaf {
            Leaf::Bit(bit) => u32::from(self.bit_owner(bit) != Owner::Controller),
            Leaf::Atom(_) => 2,
        };
        self.to_cube(
            self.graph
                .find_implicant(gates, |leaf| (self.read_leaf(leaf, position), cost(leaf))),
        )
    }

    /// That what these owners decide is exactly as in a position.
    pub fn pin(&self, position: &Position, owners: &[Owner]) -> Cube {
        let bits = owners.iter().flat_map(|&owner| self.bits_of(owner));
        let vars = owners.iter().flat_map(|&owner| self.vars_of(owner));
        Cube {
            bits: bits.map(|bit| (bit, position.bits[bit])).sorted().collect(),
            constraints: vars
                .flat_map(|var| Constraint::fix(var, position.numbers.get(var)))
                .collect(),
        }
    }

    /// The next state, with the signals as they are.
    pub fn step(&self, position: &Position) -> Position {
        let mut evaluation = Evaluation::new(position);
        let mut next = position.clone();
        for (bit, meaning) in self.bits.iter_enumerated() {
            if let Bit::Register { next: update } = *meaning {
                next.bits[bit] = evaluation.holds(self, update);
            }
        }
        for var in self.vars_of(Owner::State) {
            let (condition, then, otherwise) = self.describe_update(var);
            let term = if evaluation.holds(self, condition) {
                then
            } else {
                otherwise
            };
            next.numbers.set(var, term.value_in(&position.numbers));
        }
        self.settle(&mut next);
        next
    }

    /// Holds the signals for up to `most` ticks, in all of which the monitors move alike and the
    /// state is in the same of the `watched` cubes. Returns how many those are, at least 1, and the
    /// position after them.
    pub fn leap<'a>(
        &self,
        position: &Position,
        most: Ticks,
        watched: impl Iterator<Item = &'a Cube>,
    ) -> (Ticks, Position) {
        let mut next = self.step(position);
        let change = |var| &next.numbers.get(var) - &position.numbers.get(var);
        let is_steady =
            |var| change(var).is_zero() || self.is_clock(var) && change(var) == Number::ONE;
        if next.bits != position.bits || !self.vars_of(Owner::State).all(is_steady) {
            return (1, next);
        }
        let mut ticks = most;
        let has_bits = |cube: &&Cube| {
            cube.bits
                .iter()
                .all(|&(bit, truth)| position.bits[bit] == truth)
        };
        let watched = watched
            .filter(has_bits)
            .flat_map(|cube| &cube.constraints)
            .collect_vec();
        for atom in self.atoms.iter().take(self.own_atoms).chain(watched) {
            let rate = Linear::new(atom.term().terms().to_vec(), Number::ZERO).evaluate(change);
            if !rate.is_zero() && atom.holds_in(&position.numbers) == rate.sign().is_lt() {
                // It cannot change before it has come to zero.
                let until_zero = (&atom.term().value_in(&position.numbers) / &rate)
                    .abs()
                    .floor();
                ticks = ticks.min(
                    until_zero
                        .small()
                        .map_or(most, |it| it.unsigned_abs().max(1)),
                );
            }
        }
        let counting = self
            .clocks()
            .filter(|&clock| !change(clock).is_zero())
            .collect_vec();
        for clock in counting {
            next.numbers.set(
                clock,
                &position.numbers.get(clock) + &Number::from(ticks as i64),
            );
        }
        (ticks, next)
    }

    /// Gives the signals of this arena, in a letter, the values that they have in a position.
    pub fn write_letter(&self, position: &Position, letter: &mut Letter) {
        for (bit, meaning) in self.bits.iter_enumerated() {
            if let Bit::Signal(signal, _) = *meaning {
                letter[signal] = Value::Bool(position.bits[bit]);
            }
        }
        for (variable, var) in self.quantities.signals().filter(|(it, _)| it.lag == 0) {
            letter[variable.signal] = Value::Number(position.numbers.get(var));
        }
    }
}
