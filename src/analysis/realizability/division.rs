//! The division of a set into games that share no output.
//!
//! An output that can only help when it is true, or only when it is false, is a *pure literal*. It
//! is fixed first, since that often leaves little to link the guarantees. Each part then gets the
//! assumptions about its own signals. The others cannot help its controller, as long as the
//! environment can always keep them.

use std::collections::{BTreeMap, BTreeSet};

use index_vec::{IndexVec, index_vec};
use itertools::Itertools;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::logic::Lit;
use crate::model::game::{Arena, Bit, BitId, Contract, Leaf, Owner};
use crate::monitor::Monitors;
use crate::partition::Partition;
use crate::spec::{ContractRole, RequirementId, SignalId, Spec};

pub struct Division {
    pub fixed: BTreeMap<SignalId, bool>,
    pub parts: Vec<Contract>,
    clusters: Vec<Vec<RequirementId>>,
    /// For each signal that an assumption reads, the position of its cluster.
    cluster_of: FxHashMap<SignalId, usize>,
    /// The assumptions that every part has.
    fragile: Vec<RequirementId>,
}

/// Some requirements in groups, such that those with a `link` in common are in one.
fn group_by_links(
    members: &[RequirementId],
    links: impl Fn(RequirementId) -> Vec<SignalId>,
) -> Vec<Vec<RequirementId>> {
    let mut partition = Partition::default();
    let mut first_readers = FxHashMap::default();
    for &member in members {
        for signal in links(member) {
            partition.join(*first_readers.entry(signal).or_insert(member), member);
        }
    }
    let mut groups: BTreeMap<RequirementId, Vec<RequirementId>> = BTreeMap::new();
    for &member in members {
        groups
            .entry(partition.representative(member))
            .or_default()
            .push(member);
    }
    groups.into_values().collect()
}

/// The assumptions, in groups that share no signal.
pub fn cluster_assumptions(spec: &Spec) -> Vec<Vec<RequirementId>> {
    group_by_links(&Contract::of(spec).assumptions, |id| spec.signals_of([id]))
}

impl Division {
    /// The `fragile` assumptions are those that the environment may be unable to keep.
    pub fn new(spec: &Spec, monitors: &Monitors, fragile: &[RequirementId]) -> Division {
        let (fixed, guarantees) = fix_pure_outputs(spec, monitors);
        let clusters = cluster_assumptions(spec);
        let mut cluster_of = FxHashMap::default();
        let mut outputs_read = Vec::new();
        for (position, cluster) in clusters.iter().enumerate() {
            let signals = spec.signals_of(cluster.iter().copied());
            cluster_of.extend(signals.iter().map(|&signal| (signal, position)));
            // One output is enough to link, since whoever reads another gets this cluster too.
            outputs_read.push(signals.into_iter().find(|&id| !spec.is_input(id)));
        }
        let mut division = Division {
            fixed,
            parts: Vec::new(),
            clusters,
            cluster_of,
            fragile: fragile.to_vec(),
        };

        let of_all = spec
            .signals_of(fragile.iter().copied())
            .into_iter()
            .find(|&id| !spec.is_input(id));
        let links = |guarantee| {
            let signals = spec.signals_of([guarantee]);
            let own = signals
                .iter()
                .copied()
                .filter(|&id| !spec.is_input(id) && !division.fixed.contains_key(&id));
            let by_assumptions = signals
                .iter()
                .filter_map(|id| outputs_read[*division.cluster_of.get(id)?]);
            own.chain(by_assumptions).chain(of_all).collect()
        };
        let groups = group_by_links(&guarantees, links);
        division.parts = groups
            .into_iter()
            .map(|it| division.add_assumptions(spec, it))
            .collect();
        division
    }

    fn add_assumptions(&self, spec: &Spec, guarantees: Vec<RequirementId>) -> Contract {
        let signals = spec.signals_of(guarantees.iter().copied());
        let positions: BTreeSet<usize> = signals
            .iter()
            .filter_map(|id| self.cluster_of.get(id))
            .copied()
            .collect();
        let own = positions.into_iter().flat_map(|at| &self.clusters[at]);
        Contract {
            assumptions: own.chain(&self.fragile).copied().sorted().dedup().collect(),
            guarantees,
        }
    }

    /// The game of some guarantees of a part, and of its definitions.
    pub fn narrow(&self, spec: &Spec, part: &Contract, guarantees: &[RequirementId]) -> Contract {
        let is_kept = |id: &RequirementId| {
            guarantees.binary_search(id).is_ok()
                || spec.requirements[*id].role != ContractRole::Guarantee
        };
        self.add_assumptions(
            spec,
            part.guarantees.iter().copied().filter(is_kept).collect(),
        )
    }
}

/// The pure outputs, and the guarantees that they do not keep by themselves.
///
/// Fixing one can make another pure. None is read by an assumption, or changes the state.
fn fix_pure_outputs(
    spec: &Spec,
    monitors: &Monitors,
) -> (BTreeMap<SignalId, bool>, Vec<RequirementId>) {
    let contract = Contract {
        assumptions: Vec::new(),
        ..Contract::of(spec)
    };
    let mut arena = Arena::new(spec, monitors, &contract, &BTreeMap::new());
    let mut excluded: FxHashSet<SignalId> = spec
        .signals_of(Contract::of(spec).assumptions)
        .into_iter()
        .collect();
    excluded.extend(contract.members().flat_map(|id| spec.remembered_by(id)));
    let updates = arena
        .guarantees
        .iter()
        .flat_map(|it| &it.updates)
        .copied()
        .collect_vec();
    let changes_state: FxHashSet<Leaf> = arena.graph.support(&updates).into_iter().collect();
    let as_candidate = |(bit, meaning): (BitId, &Bit)| match *meaning {
        Bit::Signal(signal, Owner::Controller)
            if !excluded.contains(&signal) && !changes_state.contains(&Leaf::Bit(bit)) =>
        {
            Some((bit, signal))
        }
        _ => None,
    };
    let mut candidates: BTreeMap<BitId, SignalId> = arena
        .bits
        .iter_enumerated()
        .filter_map(as_candidate)
        .collect();

    // For each bit, the guarantees that it can help by being false, and by being true.
    let mut helped: IndexVec<BitId, [BTreeSet<usize>; 2]> =
        index_vec![Default::default(); arena.bits.len()];
    let mut holds = arena.guarantees.iter().map(|it| it.holds).collect_vec();
    for (position, &gate) in holds.iter().enumerate() {
        for (bit, truth) in list_polarities(&arena, gate) {
            helped[bit][usize::from(truth)].insert(position);
        }
    }
    let mut fixed = BTreeMap::new();
    let mut pending = candidates.keys().copied().collect_vec();
    while let Some(bit) = pending.pop() {
        let truth = !helped[bit][1].is_empty();
        if !helped[bit][usize::from(!truth)].is_empty() {
            continue;
        }
        let Some(signal) = candidates.remove(&bit) else {
            continue;
        };
        fixed.insert(signal, truth);
        for position in helped[bit][usize::from(truth)].clone() {
            for (other, truth) in list_polarities(&arena, holds[position]) {
                helped[other][usize::from(truth)].remove(&position);
                pending.push(other);
            }
            holds[position] = arena.graph.restrict(holds[position], |it| {
                (it == Leaf::Bit(bit)).then_some(truth)
            });
            for (other, truth) in list_polarities(&arena, holds[position]) {
                helped[other][usize::from(truth)].insert(position);
            }
        }
    }
    // The checker sees what is left as an arena with these constants folds it.
    if !fixed.is_empty() {
        arena = Arena::new(spec, monitors, &contract, &fixed);
    }
    let open = arena.guarantees.iter().filter(|it| it.holds != Lit::TRUE);
    (fixed, open.map(|it| it.requirement).collect())
}

/// The bits of a gate, each with the values that can help to make it true.
fn list_polarities(arena: &Arena, gate: Lit) -> Vec<(BitId, bool)> {
    let as_bit = |(leaf, truth)| match leaf {
        Leaf::Bit(bit) => Some((bit, truth)),
        Leaf::Atom(_) => None,
    };
    arena
        .list_polarities(gate)
        .into_iter()
        .filter_map(as_bit)
        .collect()
}
