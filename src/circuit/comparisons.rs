//! Comparisons with every number left to the theory, as a game needs them.
//!
//! Representative values decide whether some letter exists, but not whether each input has an
//! answer: an output may have to exceed the greatest of them.

use itertools::Itertools;

use super::translation::Translator;
use super::{Input, Quantities};
use crate::logic::{Aig, Lit};
use crate::spec::{Formula, Past, Sort, Spec, Variable};

/// A graph all of whose inputs are atoms.
pub struct Comparisons {
    pub graph: Aig<Input>,
    pub quantities: Quantities,
}

impl Comparisons {
    /// Quantities for the numbers among some variables, and for all between those and the present.
    pub fn new(spec: &Spec, variables: &[Variable]) -> Comparisons {
        let numbers = variables
            .iter()
            .filter(|it| spec.signals[it.signal].sort != Sort::Bool);
        let numbers = numbers.flat_map(|&it| (0..=it.lag).map(move |lag| Variable { lag, ..it }));
        Comparisons {
            graph: Aig::default(),
            quantities: Quantities::new(spec, &numbers.sorted().dedup().collect_vec(), 0),
        }
    }

    /// The gate of a comparison whose `prev`s look back no further than `greatest_lag`.
    pub fn translate(&mut self, spec: &Spec, comparison: Formula, greatest_lag: u16) -> Lit {
        let translator = Translator {
            quantities: &mut self.quantities,
            graph: &mut self.graph,
            spec,
            past: &Past::new(),
            comparison,
            greatest_lag,
        };
        translator.translate()
    }
}
