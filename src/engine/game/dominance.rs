//! A guess at which states are no harder for the controller than a given one.
//!
//! A request that is not waiting is easier than one that is, and a younger one than an older one.
//! Such orders are read off the polarities of the guarantees and the updates. Nothing rests on the
//! guess, since every state of a cube that it gives has to be answered.

use std::collections::{BTreeMap, BTreeSet};

use rustc_hash::FxHashSet;

use crate::linear::{Constraint, Var, keep_tightest};
use crate::logic::{Lit, signed};
use crate::model::game::{Arena, Bit, BitId, Cube, Leaf, Owner, Position};
use crate::spec::Number;

/// A clock that is compared this often is taken to index a table.
const LEAST_ENTRIES: usize = 16;

pub struct Dominance {
    /// For each clock, its comparisons with constants.
    bounds: BTreeMap<Var, BTreeSet<Constraint>>,
    /// The values of bits that can help the controller.
    bits: FxHashSet<(BitId, bool)>,
    /// The same for numbers, with `true` for a greater value.
    numbers: FxHashSet<(Var, bool)>,
    /// For each guarantee that counts and has something under way at times: that it has, and the
    /// bounds whose failure can violate it.
    obligations: Vec<(Lit, Vec<Constraint>)>,
}

impl Dominance {
    /// For the guarantees that the `initial` state selects.
    pub fn new(arena: &Arena, initial: &Position) -> Dominance {
        let guarantees = || arena.guarantees.iter().filter(|it| it.counts_in(initial));
        let mut dominance = Dominance {
            bounds: BTreeMap::new(),
            bits: FxHashSet::default(),
            numbers: FxHashSet::default(),
            obligations: Vec::new(),
        };
        let mut helpful: Vec<Lit> = guarantees()
            .map(|it| it.holds)
            .chain([!arena.assumed])
            .collect();
        while let Some(gate) = helpful.pop() {
            for (leaf, truth) in arena.list_polarities(gate) {
                match leaf {
                    Leaf::Bit(bit) => {
                        if let (true, Bit::Register { next }) =
                            (dominance.bits.insert((bit, truth)), arena.bits[bit])
                        {
                            helpful.push(signed(next, truth));
                        }
                    }
                    Leaf::Atom(atom) => dominance.note_atom(arena, arena.atom(atom), truth),
                }
            }
        }
        for guarantee in guarantees().filter(|it| it.busy != Lit::FALSE) {
            let polarities = arena.list_polarities(guarantee.holds).into_iter();
            let atoms = polarities.filter(|&(leaf, truth)| matches!(leaf, Leaf::Atom(_)) && !truth);
            let mut bounds = arena.to_cube(atoms).constraints;
            bounds.retain(|bound| bound.variables().all(|var| arena.is_clock(var)));
            dominance.obligations.push((guarantee.busy, bounds));
        }
        dominance
    }

    fn note_atom(&mut self, arena: &Arena, atom: &Constraint, truth: bool) {
        if let &[(var, _)] = atom.term().terms()
            && arena.is_clock(var)
        {
            self.bounds.entry(var).or_default().insert(atom.clone());
        }
        for (var, factor) in atom.term().terms() {
            if arena.is_derived(*var) {
                let operands = arena.quantities.with_operands([*var]).into_iter();
                self.numbers
                    .extend(operands.flat_map(|it| [(it, false), (it, true)]));
            } else {
                // A stored number is the older one of the next tick.
                let is_greater = truth == factor.sign().is_gt();
                let fresher = |&it: &Var| {
                    if arena.is_clock(it) {
                        None
                    } else {
                        arena.quantities.fresher(it)
                    }
                };
                self.numbers
                    .extend(std::iter::successors(Some(*var), fresher).map(|it| (it, is_greater)));
            }
        }
    }

    /// The states that seem no harder than that of a position. What the environment has stored is
    /// left open, since it could go on picking new values.
    pub fn surround(&self, arena: &Arena, position: &Position) -> Cube {
        let mut cube = Cube::default();
        for bit in arena
            .bits_of(Owner::State)
            .filter(|&bit| !arena.is_selector(bit))
        {
            let truth = position.bits[bit];
            if bit == arena.started || self.bits.contains(&(bit, truth)) {
                cube.bits.push((bit, truth));
            }
        }
        for var in arena
            .vars_of(Owner::State)
            .filter(|&var| !arena.is_stored_input(var))
        {
            let value = position.numbers.get(var);
            let is_least = arena.is_clock(var) && value == Number::ONE;
            let [at_least, at_most] = Constraint::fix(var, value);
            cube.constraints
                .extend((self.numbers.contains(&(var, true)) && !is_least).then_some(at_least));
            cube.constraints
                .extend(self.numbers.contains(&(var, false)).then_some(at_most));
        }
        cube
    }

    /// For each clock that is compared with many constants, the nearest bounds on its value. Such a
    /// clock indexes a table, and a case that is for one entry need not mention the others.
    pub fn find_entry(&self, position: &Position) -> Vec<Constraint> {
        let tables = self
            .bounds
            .values()
            .filter(|bounds| bounds.len() >= LEAST_ENTRIES);
        let signed = |it: &Constraint| {
            if it.holds_in(&position.numbers) {
                it.clone()
            } else {
                !it
            }
        };
        keep_tightest(tables.flatten().map(signed))
    }

    /// The clocks that seem to matter in one direction only, with the change that makes it harder.
    pub fn list_harder_changes(&self, arena: &Arena) -> Vec<(Var, i64)> {
        let harder = |clock| match [false, true]
            .map(|is_greater| self.numbers.contains(&(clock, is_greater)))
        {
            [true, false] => Some((clock, 1)),
            [false, true] => Some((clock, -1)),
            _ => None,
        };
        arena.clocks().filter_map(harder).collect()
    }

    /// For each guarantee, that it has something under way after this tick. The nearest deadline
    /// comes first.
    pub fn list_obligations(&self, position: &Position) -> Vec<Lit> {
        let slack = |bounds: &[Constraint]| {
            bounds
                .iter()
                .map(|it| it.term().value_in(&position.numbers))
                .min()
        };
        let mut obligations: Vec<_> = self
            .obligations
            .iter()
            .map(|(busy, bounds)| (slack(bounds), *busy))
            .collect();
        obligations
            .sort_by(|(left, _), (right, _)| (left.is_none(), left).cmp(&(right.is_none(), right)));
        obligations.into_iter().map(|(_, busy)| busy).collect()
    }
}
