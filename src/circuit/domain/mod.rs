//! The choice between finitely many values for a signal, and the theory of arithmetic.
//!
//! Signals that meet in a comparison form a *group*. What a group needs depends on its comparisons:
//!
//! - With constants and with each other only, all that matters is the order of the `n` variables
//!   and the constants. The constants, and `n` values in each gap between them, realise every
//!   order.
//! - With differences (`x - y <= c`), a satisfiable set of constraints has a solution no further
//!   than `n` offsets from the constants, in steps of `1 / (n + 1)` of their common denominator.
//! - With declared ranges of integers, the values are finitely many anyway. But memory is a latch
//!   for each bit, and following a counter through those takes a step for each value. So a wide
//!   range that is computed with from tick to tick is better left to the theory.
//! - For anything else no finite set will do: `x > prev(x)` can go on for ever. It is left to the
//!   theory. Only an export gives it a fixed range, and says so. That has room for each constant
//!   times the factors and [`minors`], so that `ms == 1000 * s` fakes no conflict.

mod group;
mod linear;
mod minors;
mod ordinal;
mod precision;
mod scale;

use std::collections::BTreeMap;
use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

pub use linear::Constraint;

pub use scale::{Code, Domain, Spacing};

use crate::partition::Partition;
use crate::spec::{Formula, Past, SignalId, Sort, Spec};
use group::Group;

/// What becomes of the numbers for which representative values do not suffice.
#[derive(Clone, Copy, Debug, PartialEq, Eq, serde::Serialize, serde::Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Encoding {
    /// They go to the theory of arithmetic, unless they have declared ranges that are narrow or
    /// not computed with from tick to tick.
    Exact,
    /// The same, but integers with declared ranges are always bit-blasted.
    ExactWithLatches,
    /// All is bit-blasted, within an assumed range where none is declared. No verdict may rest on
    /// this.
    FixedWidth,
}

/// A domain for each signal of some formulas that is bit-blasted.
#[derive(Clone, Debug)]
pub struct Domains {
    pub encoding: Encoding,
    domains: FxHashMap<SignalId, Domain>,
    /// For each numeric signal, the least one of its group.
    groups: FxHashMap<SignalId, SignalId>,
    /// The signals whose fixed width leaves out behaviour, in order.
    pub restricted: Vec<SignalId>,
    /// The signals that are left to the theory, though [`Encoding::ExactWithLatches`] has bits for
    /// them.
    pub latchable: FxHashSet<SignalId>,
}

impl Domains {
    /// Domains that decide `formulas`, given the `past`.
    pub fn choose(spec: &Spec, formulas: &[Formula], past: &Past, encoding: Encoding) -> Domains {
        let mut result = Domains {
            domains: FxHashMap::default(),
            groups: FxHashMap::default(),
            restricted: Vec::new(),
            latchable: FxHashSet::default(),
            encoding,
        };
        let boolean = Domain::new(Arc::default(), Spacing::Boolean, &Sort::Bool);
        let mut partition = Partition::default();
        let mut comparisons = Vec::new();
        for atom in spec.expressions.atoms(formulas.iter().copied()) {
            let mut variables = spec.expressions.variables([atom]);
            variables.retain(|variable| !past.contains_key(variable));
            let Some(first) = variables.first().map(|variable| variable.signal) else {
                continue;
            };
            if spec.signals[first].sort == Sort::Bool {
                result.domains.insert(first, boolean.clone());
                continue;
            }
            for variable in &variables {
                partition.join(first, variable.signal);
            }
            comparisons.push((atom, variables));
        }

        let mut groups: BTreeMap<SignalId, Group> = BTreeMap::new();
        for (atom, variables) in comparisons {
            let least = partition.representative(variables[0].signal);
            let group = groups.entry(least).or_default();
            group.add_variables(&variables);
            group.add_comparison(&spec.expressions, atom, past);
        }
        for (least, group) in groups {
            for signal in group.signals() {
                result.groups.insert(signal, least);
            }
            group.assign_domains(spec, &mut result);
        }
        result.restricted.sort_unstable();
        result
    }

    /// Whether a signal that the formulas read has a domain.
    pub fn is_bit_blasted(&self, signal: SignalId) -> bool {
        self.domains.contains_key(&signal)
    }

    /// The domain of a signal that is bit-blasted.
    pub fn of(&self, signal: SignalId) -> &Domain {
        &self.domains[&signal]
    }

    /// The least signal of this one's group. A Boolean signal is a group by itself.
    pub fn group_of(&self, signal: SignalId) -> SignalId {
        self.groups.get(&signal).copied().unwrap_or(signal)
    }
}
