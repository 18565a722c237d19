//! Leaves whose values suffice for the values of some formulas.

use std::hash::Hash;

use rustc_hash::{FxHashMap, FxHashSet};

use super::{Aig, Lit, Node};

impl<Leaf: Copy + Eq + Hash> Aig<Leaf> {
    /// Leaves, each with its value, that keep all `roots` as they are. `evaluate` gives the value
    /// of a leaf and what it costs to name it. A conjunction that fails is put down to its
    /// cheapest failing side.
    pub fn find_implicant(
        &self,
        roots: &[Lit],
        evaluate: impl Fn(Leaf) -> (bool, u32),
    ) -> Vec<(Leaf, bool)> {
        let mut nodes: FxHashMap<Lit, (bool, u32)> =
            FxHashMap::from_iter([(Lit::FALSE.positive(), (false, 0))]);
        let read = |nodes: &FxHashMap<Lit, (bool, u32)>, lit: Lit| {
            let (value, cost) = nodes[&lit.positive()];
            (value == lit.is_positive(), cost)
        };
        for node in self.cone(roots, |_| false) {
            let evaluation = match self.node(node) {
                Node::False => (false, 0),
                Node::Leaf(leaf) => evaluate(leaf),
                Node::And(left, right) => match [left, right].map(|side| read(&nodes, side)) {
                    [(true, left), (true, right)] => (true, left.saturating_add(right)),
                    [left, right] => left.min(right),
                },
            };
            nodes.insert(node, evaluation);
        }

        let mut pending = roots.to_vec();
        let mut visited = FxHashSet::default();
        let mut implicant = Vec::new();
        while let Some(node) = pending.pop().map(Lit::positive) {
            let (value, _) = nodes[&node];
            match self.node(node) {
                _ if !visited.insert(node) => {}
                Node::False => {}
                Node::Leaf(leaf) => implicant.push((leaf, value)),
                Node::And(left, right) if value => pending.extend([left, right]),
                Node::And(left, right) => {
                    let prefers_right = read(&nodes, right) < read(&nodes, left);
                    pending.push(if prefers_right { right } else { left });
                }
            }
        }
        implicant
    }
}
