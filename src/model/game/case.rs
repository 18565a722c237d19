//! The cases of a Skolem function for the outputs.
//!
//! A controller tries its cases in turn, and takes the first that keeps the guarantees and stays in
//! the winning region. A plain case gives each output one value or term. With `n` independent
//! outputs it would take `2^n` of those, so a *greedy* case sets the outputs one after another, and
//! passes over a value that some guarantee rules out whatever the later outputs are.
//!
//! The order of the outputs and of their other values is part of the certificate format.

use std::cmp::Reverse;
use std::sync::Arc;

use itertools::Itertools;
use rustc_hash::FxHashMap;

use super::{Arena, BitId, Cube, Leaf, Owner, Position};
use crate::linear::{Constraint, Linear, Var};
use crate::logic::{Gates, Lit, Node};
use crate::spec::Number;

/// Of one number in a greedy case. A signal for the modes of a system is compared with about so
/// many constants at most.
const MOST_FALLBACKS: usize = 24;

/// An output that is not listed is at rest.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Case {
    /// It applies only in the states that meet these bounds.
    pub guard: Vec<Constraint>,
    /// The Boolean outputs that are true, in order.
    pub bits: Vec<BitId>,
    /// Terms over the state and the inputs. An integer takes the floor of its term.
    pub numbers: Vec<(Var, Linear)>,
    pub repair: Repair,
}

/// What a case does about a value that a guarantee rules out.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Repair {
    None,
    Greedy,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) enum Output {
    Bit(BitId),
    Number(Var),
}

/// How a greedy case sets one output.
pub(super) struct Stage {
    pub output: Output,
    /// It reads no later output, and fails only if no values of those keep the guarantees.
    pub permits: Lit,
    /// For a number, the bounds that guarantees set it, in terms of what is known by then.
    pub fallbacks: Vec<Linear>,
}

impl Case {
    /// The case in which every output is at rest.
    pub fn resting() -> Case {
        Case {
            guard: Vec::new(),
            bits: Vec::new(),
            numbers: Vec::new(),
            repair: Repair::None,
        }
    }
}

impl Arena {
    /// What a case gives a number, before any repair.
    pub fn term_in_case(&self, case: &Case, var: Var) -> Linear {
        let listed = case.numbers.iter().find(|(it, _)| *it == var);
        listed.map_or_else(
            || self.quantities.resting_value(var).clone().into(),
            |(_, term)| term.clone(),
        )
    }

    /// A position with the outputs that a case gives it, before any repair.
    pub fn apply_case(&self, case: &Case, position: &Position) -> Position {
        let mut applied = position.clone();
        for bit in self.bits_of(Owner::Controller) {
            applied.bits[bit] = case.bits.binary_search(&bit).is_ok();
        }
        for var in self.vars_of(Owner::Controller) {
            let value = self.term_in_case(case, var).value_in(&position.numbers);
            applied.numbers.set(
                var,
                if var.is_integer() {
                    value.floor()
                } else {
                    value
                },
            );
        }
        self.settle(&mut applied);
        applied
    }

    /// Whether a case is one of this arena. A saved certificate may name anything.
    pub fn is_case(&self, case: &Case) -> bool {
        let is_output = |var| {
            self.has_var(var) && self.var_owner(var) == Owner::Controller && !self.is_derived(var)
        };
        let is_known = |var| self.has_var(var) && self.var_owner(var) < Owner::Controller;
        self.is_state_cube(&Cube {
            bits: Vec::new(),
            constraints: case.guard.clone(),
        }) && case.bits.is_sorted()
            && case
                .bits
                .iter()
                .all(|&bit| bit < self.bits.len() && self.bit_owner(bit) == Owner::Controller)
            && case
                .numbers
                .iter()
                .all(|(var, term)| is_output(*var) && term.variables().all(is_known))
    }

    /// The outputs that a leaf reads.
    fn list_outputs(&self, leaf: Leaf) -> Vec<Output> {
        match leaf {
            _ if self.leaf_owner(leaf) != Owner::Controller => Vec::new(),
            Leaf::Bit(bit) => vec![Output::Bit(bit)],
            Leaf::Atom(atom) => {
                let vars = self
                    .atom(atom)
                    .variables()
                    .filter(|&var| !self.is_clock(var));
                let vars = self.quantities.with_operands(vars).into_iter();
                let is_output =
                    |&var: &Var| self.var_owner(var) == Owner::Controller && !self.is_derived(var);
                vars.filter(is_output).map(Output::Number).collect()
            }
        }
    }

    /// The outputs that most guarantees read come first, since the others tend to follow from them.
    pub(super) fn stages(&mut self) -> Arc<[Stage]> {
        if let Some(stages) = &self.stages {
            return stages.clone();
        }
        let mut duties = self
            .guarantees
            .clone()
            .iter()
            .map(|it| self.build_duty(it))
            .collect_vec();
        duties.extend(self.graph.conjuncts(self.in_range, |_| false));
        let mut readers: FxHashMap<Output, Vec<Lit>> = FxHashMap::default();
        for duty in duties {
            let leaves = self.graph.support(&[duty]).into_iter();
            for output in leaves.flat_map(|leaf| self.list_outputs(leaf)).unique() {
                readers.entry(output).or_default().push(duty);
            }
        }
        let bits = self.bits_of(Owner::Controller).map(Output::Bit);
        let outputs = bits.chain(self.vars_of(Owner::Controller).map(Output::Number));
        let order = outputs
            .sorted_by_key(|it| (Reverse(readers.get(it).map_or(0, Vec::len)), *it))
            .collect_vec();
        let ranks: FxHashMap<Output, usize> = order.iter().copied().zip(0..).collect();

        let mut stages = Vec::new();
        for (rank, output) in order.into_iter().enumerate() {
            let is_later =
                |arena: &Arena, leaf| arena.list_outputs(leaf).iter().any(|it| ranks[it] > rank);
            let permits =
                self.build_possible(&readers.remove(&output).unwrap_or_default(), is_later);
            let fallbacks = match output {
                Output::Bit(_) => Vec::new(),
                Output::Number(var) => self.list_fallbacks(var, permits),
            };
            stages.push(Stage {
                output,
                permits,
                fallbacks,
            });
        }
        self.stages.insert(stages.into()).clone()
    }

    /// That some gates are not false in three-valued logic, where some leaves are unknown.
    fn build_possible(&mut self, gates: &[Lit], is_unknown: impl Fn(&Arena, Leaf) -> bool) -> Lit {
        // For each literal, that it may be true.
        let mut possible: FxHashMap<Lit, Lit> = FxHashMap::default();
        for node in self.graph.cone(gates, |_| false) {
            let [may_hold, may_fail] = match self.graph.node(node) {
                Node::Leaf(leaf) if is_unknown(self, leaf) => [Lit::TRUE; 2],
                Node::False | Node::Leaf(_) => [node, !node],
                Node::And(left, right) => [
                    self.graph.and(possible[&left], possible[&right]),
                    self.graph.or(possible[&!left], possible[&!right]),
                ],
            };
            possible.extend([(node, may_hold), (!node, may_fail)]);
        }
        self.graph
            .all(&gates.iter().map(|gate| possible[gate]).collect_vec())
    }

    /// The values at which the atoms of a gate change, as terms for a variable.
    fn list_fallbacks(&self, var: Var, gate: Lit) -> Vec<Linear> {
        let is_unknown = |it| self.var_owner(it) == Owner::Controller && self.is_derived(it);
        let mut terms = Vec::new();
        for leaf in self.graph.support(&[gate]) {
            let Leaf::Atom(atom) = leaf else { continue };
            let atom = self.atom(atom).term();
            let Some(factor) = atom
                .coefficient(var)
                .filter(|_| !atom.variables().any(is_unknown))
            else {
                continue;
            };
            let bound = Linear::from(var).plus_multiple(&(&Number::MINUS_ONE / factor), atom);
            if var.is_integer() {
                terms.push(bound.plus(&-&(factor / &factor.abs())));
            }
            terms.push(bound);
        }
        terms.into_iter().unique().take(MOST_FALLBACKS).collect()
    }
}
