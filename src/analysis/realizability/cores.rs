//! The minimal unrealizable sets of guarantees.
//!
//! A subset of a realizable set is realizable, so this is the enumeration of minimal unsatisfiable
//! sets with a game for the solver. A formula over the guarantees, the *map*, holds of the sets that
//! lie neither within a realizable set nor around a core. Each of its maximal models is one or the
//! other (Liffiton, Previti, Malik and Marques-Silva).

use itertools::Itertools;

use crate::control::Stop;
use crate::engine::game::Winner;
use crate::sat::{Cnf, Context, Literal};
use crate::spec::RequirementId;

/// Solves the game of some guarantees, which are in order.
pub type Decide<'a> = dyn FnMut(&[RequirementId]) -> Result<Winner, Stop> + 'a;

pub struct CoreEnumerator {
    guarantees: Vec<(RequirementId, Literal)>,
    map: Cnf,
    realizable: Vec<Vec<RequirementId>>,
    cores: Vec<Vec<RequirementId>>,
}

fn is_subset(small: &[RequirementId], large: &[RequirementId]) -> bool {
    small.iter().all(|it| large.binary_search(it).is_ok())
}

impl CoreEnumerator {
    /// The guarantees are in order.
    pub fn new(guarantees: Vec<RequirementId>, context: &Context) -> Self {
        let mut map = Cnf::new(context);
        CoreEnumerator {
            guarantees: guarantees
                .into_iter()
                .map(|id| (id, map.new_variable()))
                .collect(),
            map,
            realizable: Vec::new(),
            cores: Vec::new(),
        }
    }

    /// An unrealizable set that has none of the cores so far in it, if there is one.
    pub fn find_unrealizable(
        &mut self,
        decide: &mut Decide<'_>,
    ) -> Result<Option<Vec<RequirementId>>, Stop> {
        while self.map.is_satisfiable(&[])? {
            let chosen = self.guarantees.iter().filter(|(_, it)| self.map.value(*it));
            let mut seed = chosen.map(|&(id, _)| id).collect_vec();
            for &(id, _) in &self.guarantees {
                if let Err(place) = seed.binary_search(&id) {
                    seed.insert(place, id);
                    if self.cores.iter().any(|core| is_subset(core, &seed)) {
                        seed.remove(place);
                    }
                }
            }
            if let Some(unrealizable) = self.decide_once(seed, decide)? {
                return Ok(Some(unrealizable));
            }
        }
        Ok(None)
    }

    /// Makes an unrealizable set minimal. If it fails, the set is still unrealizable, and a second
    /// call goes on from there.
    pub fn shrink(
        &mut self,
        set: &mut Vec<RequirementId>,
        decide: &mut Decide<'_>,
    ) -> Result<(), Stop> {
        for dropped in set.clone() {
            let rest = set
                .iter()
                .copied()
                .filter(|&it| it != dropped)
                .collect_vec();
            if rest.len() < set.len()
                && let Some(smaller) = self.decide_once(rest, decide)?
            {
                *set = smaller;
            }
        }
        Ok(())
    }

    /// Leaves out all sets around a core.
    pub fn block(&mut self, core: &[RequirementId]) {
        let members = self
            .guarantees
            .iter()
            .filter(|(id, _)| core.binary_search(id).is_ok());
        self.map
            .add_clause(&members.map(|&(_, it)| !it).collect_vec());
        self.cores.push(core.to_vec());
    }

    fn decide_once(
        &mut self,
        set: Vec<RequirementId>,
        decide: &mut Decide<'_>,
    ) -> Result<Option<Vec<RequirementId>>, Stop> {
        if self.realizable.iter().any(|known| is_subset(&set, known)) {
            return Ok(None);
        }
        if let Winner::Environment(unrealizable) = decide(&set)? {
            return Ok(Some(unrealizable));
        }
        let others = self
            .guarantees
            .iter()
            .filter(|(id, _)| set.binary_search(id).is_err());
        self.map
            .add_clause(&others.map(|&(_, it)| it).collect_vec());
        self.realizable.push(set);
        Ok(None)
    }
}
