//! A value for each input and each quantity of a letter.

use std::ops::{Index, IndexMut};

use index_vec::{IndexVec, index_vec};

use super::{Input, Meaning, Quantities};
use crate::linear::Var;
use crate::spec::Number;

/// Atoms and derived quantities follow the numbers of the signals once [`Assignment::settle`] has
/// been called.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Assignment {
    inputs: IndexVec<Input, bool>,
    /// By [`Var::index`].
    numbers: Vec<Number>,
}

impl Assignment {
    /// The one in which every variable is at rest.
    pub fn resting(quantities: &Quantities) -> Assignment {
        let resting = |var| quantities.resting_value(var).clone();
        let mut assignment = Assignment {
            inputs: index_vec![false; quantities.input_count()],
            numbers: quantities.vars().map(resting).collect(),
        };
        assignment.settle(quantities);
        assignment
    }

    pub fn number(&self, var: Var) -> &Number {
        &self.numbers[var.index as usize]
    }

    pub fn set_number(&mut self, var: Var, value: Number) {
        self.numbers[var.index as usize] = value;
    }

    /// Changes some numbers of signals as they have changed from one letter to another. It fails,
    /// and changes nothing, if one would leave its range or none would change.
    pub fn repeat_change(
        &mut self,
        quantities: &Quantities,
        vars: impl Iterator<Item = Var>,
        [from, to]: [&Assignment; 2],
    ) -> bool {
        let changed = vars.filter(|&var| from.number(var) != to.number(var));
        let next = |var| (var, to.number(var) + &(to.number(var) - from.number(var)));
        let values: Vec<(Var, Number)> = changed.map(next).collect();
        let fits = !values.is_empty()
            && values
                .iter()
                .all(|(var, value)| quantities.admits(*var, value));
        if fits {
            for (var, value) in values {
                self.set_number(var, value);
            }
        }
        fits
    }

    /// The inputs that have another value in another assignment.
    pub fn list_changed_inputs<'a>(
        &'a self,
        other: &'a Assignment,
    ) -> impl Iterator<Item = Input> + 'a {
        // Few do, and whole blocks are compared much faster than their inputs.
        const BLOCK: usize = 128;
        let blocks = self
            .inputs
            .raw
            .chunks(BLOCK)
            .zip(other.inputs.raw.chunks(BLOCK));
        let changed = blocks
            .enumerate()
            .filter(|(_, (own, others))| own != others);
        let inputs = changed.flat_map(|(block, (own, _))| block * BLOCK..block * BLOCK + own.len());
        inputs
            .map(Input::new)
            .filter(|&input| self[input] != other[input])
    }

    /// Works out the derived quantities and the atoms.
    pub fn settle(&mut self, quantities: &Quantities) {
        self.settle_some(
            quantities,
            quantities.vars(),
            quantities.atoms().map(|(atom, _)| atom),
        );
    }

    /// The same for some `inputs` only. `vars` are all that those are derived from, in order.
    pub fn settle_some(
        &mut self,
        quantities: &Quantities,
        vars: impl IntoIterator<Item = Var>,
        inputs: impl IntoIterator<Item = Input>,
    ) {
        for var in vars {
            if let Meaning::Derived(definition) = quantities.meaning(var) {
                self.set_number(var, definition.evaluate(|it| self.number(it).clone()));
            }
        }
        for input in inputs {
            if let Some(constraint) = quantities.constraint(input) {
                self[input] = constraint.holds(|var| self.number(var).clone());
            }
        }
    }
}

impl Index<Input> for Assignment {
    type Output = bool;

    fn index(&self, input: Input) -> &bool {
        &self.inputs[input]
    }
}

impl IndexMut<Input> for Assignment {
    fn index_mut(&mut self, input: Input) -> &mut bool {
        &mut self.inputs[input]
    }
}
