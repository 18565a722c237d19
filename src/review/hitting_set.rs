//! The fewest requirements that have a member in each of some sets.

use itertools::Itertools;

use crate::spec::RequirementId;

/// How many sets the search may look at, before it settles for the best that it has.
const BUDGET: usize = 5_000_000;

pub struct HittingSet {
    pub members: Vec<RequirementId>,
    /// No smaller one exists.
    pub is_minimum: bool,
}

/// Branch and bound. None of the sets may be empty.
pub fn find_hitting_set(sets: Vec<Vec<RequirementId>>) -> HittingSet {
    let mut search = Search {
        chosen: Vec::new(),
        best: None,
        budget: BUDGET,
    };
    search.branch(sets);
    HittingSet {
        members: search.best.into_iter().flatten().sorted().collect(),
        is_minimum: search.budget > 0,
    }
}

struct Search {
    chosen: Vec<RequirementId>,
    best: Option<Vec<RequirementId>>,
    budget: usize,
}

impl Search {
    /// Either the most frequent member is chosen, or it is struck from all the `unhit` sets.
    fn branch(&mut self, mut unhit: Vec<Vec<RequirementId>>) {
        let is_beaten = |search: &Search, unhit: &[_]| {
            let least = search.chosen.len() + count_disjoint(unhit);
            let best = search.best.as_ref();
            best.is_some_and(|best| search.budget == 0 || least >= best.len())
        };
        while !is_beaten(self, &unhit) && unhit.iter().all(|set| !set.is_empty()) {
            self.budget = self.budget.saturating_sub(unhit.len());
            let forced = unhit.iter().find(|set| set.len() == 1).map(|set| set[0]);
            let counts = unhit.iter().flatten().copied().counts();
            let frequent = counts.into_iter().max_by_key(|&(id, count)| (count, id));
            let Some(member) = forced.or(frequent.map(|(id, _)| id)) else {
                self.best = Some(self.chosen.clone());
                return;
            };
            self.chosen.push(member);
            self.branch(
                unhit
                    .iter()
                    .filter(|set| !set.contains(&member))
                    .cloned()
                    .collect(),
            );
            self.chosen.pop();
            for set in &mut unhit {
                set.retain(|&id| id != member);
            }
        }
    }
}

/// How many of the sets are found to share no member, each of which needs one of its own.
fn count_disjoint(sets: &[Vec<RequirementId>]) -> usize {
    let mut used = rustc_hash::FxHashSet::default();
    let is_fresh = |set: &&Vec<RequirementId>| {
        let is_fresh = set.iter().all(|id| !used.contains(id));
        if is_fresh {
            used.extend(set.iter().copied());
        }
        is_fresh
    };
    sets.iter().filter(is_fresh).count()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn it_is_as_small_as_the_smallest_of_all_subsets() {
        let mut random = fastrand::Rng::with_seed(1);
        for _ in 0..300 {
            let masks =
                (0..random.usize(1..14)).map(|_| 1 << random.u32(..8) | 1 << random.u32(..8));
            let masks: Vec<u32> = masks.collect();
            let hits_all = |subset: &u32| masks.iter().all(|mask| mask & subset != 0);
            let least = (0..256).filter(hits_all).map(u32::count_ones).min();
            let list = |mask: &u32| {
                let bits = (0..8).filter(|bit| mask >> bit & 1 == 1);
                bits.map(RequirementId::new).collect()
            };
            let found = find_hitting_set(masks.iter().map(list).collect());
            let subset: u32 = found.members.iter().map(|id| 1 << id.index()).sum();
            assert!(found.is_minimum && hits_all(&subset));
            assert_eq!(Some(subset.count_ones()), least);
        }
    }
}
