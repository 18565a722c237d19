//! Pure literal elimination: fixes the bits of the letter that occur with one sign only. Each that
//! goes may leave others pure.

use index_vec::{IndexVec, index_vec};
use itertools::Itertools;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::circuit::Input;
use crate::evidence::PartialLetter;
use crate::logic::{Aig, Gates, Lit, Node, Translation, signed};
use crate::model::{Model, ObligationId};

/// The literals of a demand's negation normal form.
fn list_literals(graph: &Aig<Input>, demand: Lit) -> PartialLetter {
    let mut pending = vec![demand];
    let mut seen = FxHashSet::default();
    let mut literals = Vec::new();
    while let Some(lit) = pending.pop() {
        if !seen.insert(lit) {
            continue;
        }
        match graph.node(lit) {
            Node::False => {}
            Node::Leaf(input) => literals.push((input, lit.is_positive())),
            Node::And(left, right) => {
                pending.extend([left, right].map(|part| signed(part, lit.is_positive())))
            }
        }
    }
    literals
}

/// Values for some bits that harm none of the obligations, in order.
pub fn find_pure_literals(model: &Model<'_>, obligations: &[ObligationId]) -> PartialLetter {
    let mut graph = Aig::default();
    let mut copy = Translation::default();
    let mut demands = Vec::new();
    for &obligation in obligations {
        demands.push(copy.translate(
            &model.letters.graph,
            model.obligations[obligation].demand,
            &mut graph,
            Aig::leaf,
        ));
    }
    let mut literals = demands
        .iter()
        .map(|&demand| list_literals(&graph, demand))
        .collect_vec();

    // For each bit, how many demands have it negative and how many positive, and which those are.
    let mut counts: IndexVec<Input, [u32; 2]> =
        index_vec![[0, 0]; model.letters.quantities.input_count()];
    let mut readers: FxHashMap<Input, Vec<usize>> = FxHashMap::default();
    for (position, own) in literals.iter().enumerate() {
        for &(input, truth) in own {
            counts[input][usize::from(truth)] += 1;
            readers.entry(input).or_default().push(position);
        }
    }

    let mut fixed = PartialLetter::new();
    let mut changed = readers.keys().copied().collect_vec();
    while !changed.is_empty() {
        let as_pure = |input: Input| match counts[input] {
            _ if !model.letters.is_bit(input) => None,
            [0, 0] => None,
            [0, _] => Some((input, true)),
            [_, 0] => Some((input, false)),
            _ => None,
        };
        let pure: FxHashMap<Input, bool> = changed.drain(..).filter_map(as_pure).collect();
        let fix =
            |graph: &mut Aig<Input>, input| pure.get(&input).map(|&truth| graph.constant(truth));
        for &position in pure
            .keys()
            .flat_map(|input| &readers[input])
            .sorted_unstable()
            .dedup()
        {
            for &(input, truth) in &literals[position] {
                counts[input][usize::from(truth)] -= 1;
                changed.push(input);
            }
            demands[position] = graph.substitute(&[demands[position]], fix)[0];
            literals[position] = list_literals(&graph, demands[position]);
            for &(input, truth) in &literals[position] {
                counts[input][usize::from(truth)] += 1;
            }
        }
        fixed.extend(pure);
    }
    fixed.sort_unstable();
    fixed
}
