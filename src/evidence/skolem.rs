//! The cases of a Skolem function: ways to change a letter.
//!
//! Any change is sound in a proof, since the result is again a letter.

use indexmap::IndexMap;
use itertools::Itertools;
use rustc_hash::FxBuildHasher;

use crate::circuit::{Input, Letters, ripple_add};
use crate::linear::{Linear, Var};
use crate::logic::{Gates, signed};
use crate::spec::Number;

/// Values for some bits of the letter.
pub type PartialLetter = Vec<(Input, bool)>;

/// A whole letter. What it does not name is at rest.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct FixedLetter {
    pub bits: PartialLetter,
    /// For quantities of signals.
    pub numbers: Vec<(Var, Number)>,
}

impl FixedLetter {
    /// Takes in a letter for other variables.
    pub fn extend(&mut self, other: FixedLetter) {
        self.bits.extend(other.bits);
        self.numbers.extend(other.numbers);
    }
}

/// Gives a variable the code of another one, plus a constant. That follows a `prev` whatever its
/// value, where constants would need a case for each.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Shift {
    /// Any bit of the variable that is set.
    pub target: Input,
    /// Any bit of the variable that it follows.
    pub anchor: Input,
    /// Lowest bit first, and modulo the target's width.
    pub offset: Vec<bool>,
}

/// A substitution for some bits and numbers of the letter. The others stay as they are.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct SkolemCase {
    pub constants: PartialLetter,
    pub shifts: Vec<Shift>,
    /// Assignments to quantities, which are made in order. An integer takes the floor of its term.
    /// One to a derived quantity only serves later terms. If a signal leaves its range, the case
    /// fails.
    pub numbers: Vec<(Var, Linear)>,
}

impl SkolemCase {
    /// Every bit that it names.
    pub fn inputs(&self) -> impl Iterator<Item = Input> + '_ {
        let constants = self.constants.iter().map(|(input, _)| *input);
        constants.chain(
            self.shifts
                .iter()
                .flat_map(|shift| [shift.target, shift.anchor]),
        )
    }

    /// The value of each quantity that it assigns, given the `old` ones.
    pub fn evaluate_numbers(
        &self,
        old: impl Fn(Var) -> Number,
    ) -> IndexMap<Var, Number, FxBuildHasher> {
        let mut new: IndexMap<Var, Number, FxBuildHasher> = IndexMap::default();
        for (var, term) in &self.numbers {
            let value = term.evaluate(|read| new.get(&read).cloned().unwrap_or_else(|| old(read)));
            new.insert(
                *var,
                if var.is_integer() {
                    value.floor()
                } else {
                    value
                },
            );
        }
        new
    }

    /// The new value of each bit that it changes, given the `old` letter.
    pub fn apply<Target: Gates>(
        &self,
        letters: &Letters,
        gates: &mut Target,
        mut old: impl FnMut(&mut Target, Input) -> Target::Wire,
    ) -> IndexMap<Input, Target::Wire, FxBuildHasher> {
        let off = gates.constant(false);
        let mut new = IndexMap::default();
        for &(input, truth) in &self.constants {
            new.insert(input, gates.constant(truth));
        }
        for shift in &self.shifts {
            let target = letters.owner(shift.target);
            let anchor_bits = letters.code_bits(letters.owner(shift.anchor));
            let mut anchor = anchor_bits
                .map(|(input, on)| signed(old(gates, input), on))
                .collect_vec();
            anchor.resize(letters.inputs(target).count(), off);
            let offset = shift
                .offset
                .iter()
                .map(|&bit| gates.constant(bit))
                .collect_vec();
            let sum = ripple_add(gates, &anchor, &offset, off);
            for ((input, on), bit) in letters.code_bits(target).zip(sum) {
                new.insert(input, signed(bit, on));
            }
        }
        new
    }
}
