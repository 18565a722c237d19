//! The requirements that share signals with some others, the nearest first.

use index_vec::IndexVec;
use indexmap::IndexSet;
use rustc_hash::FxHashSet;

use crate::spec::{RequirementId, SignalId, Spec, Ticks};

/// Which requirements read which signals.
pub struct Neighbours {
    signals: IndexVec<RequirementId, Vec<SignalId>>,
    readers: IndexVec<SignalId, Vec<RequirementId>>,
}

impl Neighbours {
    pub fn new(spec: &Spec) -> Neighbours {
        let signals: IndexVec<RequirementId, _> = (spec.requirements.indices())
            .map(|id| spec.signals_of([id]))
            .collect();
        let mut readers: IndexVec<SignalId, _> = spec.signals.iter().map(|_| Vec::new()).collect();
        for (id, read) in signals.iter_enumerated() {
            read.iter().for_each(|&signal| readers[signal].push(id));
        }
        Neighbours { signals, readers }
    }

    /// The `seeds`, and then up to `most` others that pass a test, breadth first.
    pub fn surround(
        &self,
        seeds: &[RequirementId],
        most: usize,
        is_eligible: impl Fn(RequirementId) -> bool,
    ) -> Vec<RequirementId> {
        let mut found: IndexSet<RequirementId> = seeds.iter().copied().collect();
        let limit = found.len().saturating_add(most);
        let mut visited = FxHashSet::default();
        let mut next = 0;
        while next < found.len() && found.len() < limit {
            let signals = self.signals[found[next]].iter();
            let fresh = signals.filter(|&&signal| visited.insert(signal));
            let readers = fresh.flat_map(|&signal| self.readers[signal].iter().copied());
            found.extend(readers.filter(|&id| is_eligible(id)));
            next += 1;
        }
        found.into_iter().take(limit).collect()
    }
}

/// The ids of some requirements, which stay the same when the set is edited.
pub fn name_each<'a>(spec: &'a Spec, requirements: &[RequirementId]) -> FxHashSet<&'a str> {
    let name = |&id: &RequirementId| spec.requirements[id].name.as_str();
    requirements.iter().map(name).collect()
}

/// A duration that outlasts all the bounds of some requirements, one after another and twice over.
pub fn find_horizon(spec: &Spec, requirements: &[RequirementId]) -> Ticks {
    let bounds = requirements
        .iter()
        .flat_map(|&id| &spec.requirements[id].bounds);
    let sum: Ticks = bounds.map(|it| it.ticks.unwrap_or(0) + 1).sum();
    (2 * (sum + requirements.len() as Ticks)).min(crate::input::MOST_TICKS)
}
