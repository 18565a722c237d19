//! Searches for a dead end of any kind, which run alongside the candidates of one component.
//!
//! Where a component has few states and many candidates, it is cheaper to look at each state than
//! at each candidate. And where one candidate is hard, another dead end may be easy to walk into.
//! So these searches get a share of all the work that the candidates take.

use crate::control::{Budget, Stop};
use crate::engine::{Engines, GoalSearch, Reachability, Resumable};
use crate::model::MachineId;
use crate::spec::SparseTrace;

/// They begin once they have earned this much work. Most components are done by then.
const DELAY: u64 = 5_000;
/// Beside a hard candidate the exhaustive search gets a unit of work for this many. It has more
/// states to look at than the candidate's own search has.
const EXHAUSTIVE_RATIO: u64 = 16;
/// And the random walk one for this many. Where it finds anything, it mostly does so soon.
const RANDOM_RATIO: u64 = 8;

/// What some work went into.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Effort {
    /// Finding candidates, and deciding easy ones. If that takes long, there are many, so the
    /// exhaustive search gets as much again. It soon drops out where states have many successors.
    Breadth,
    /// A candidate that is still undecided.
    Depth,
}

struct Share<'a> {
    /// `None` once it can tell nothing new.
    search: Option<GoalSearch<'a>>,
    credit: Budget,
}

pub struct DirectSearches<'a> {
    exhaustive: Share<'a>,
    random: Share<'a>,
}

impl<'a> DirectSearches<'a> {
    pub fn new(engines: &Engines<'a>, machines: &[MachineId]) -> Self {
        DirectSearches {
            exhaustive: Share::new(engines.start_exhaustive_search(machines)),
            random: Share::new(engines.start_random_walk(machines)),
        }
    }

    /// Gives the searches their share of some work. Each has one answer at most.
    pub fn advance(
        &mut self,
        engines: &mut Engines<'a>,
        work: u64,
        effort: Effort,
    ) -> Result<Option<Reachability<SparseTrace>>, Stop> {
        if effort == Effort::Breadth {
            return self.exhaustive.advance(engines, work);
        }
        match self.exhaustive.advance(engines, work / EXHAUSTIVE_RATIO)? {
            None => self.random.advance(engines, work / RANDOM_RATIO),
            answer => Ok(answer),
        }
    }
}

impl<'a> Share<'a> {
    fn new(search: Option<GoalSearch<'a>>) -> Self {
        let mut credit = Budget::default();
        credit.spend(DELAY);
        Share { search, credit }
    }

    fn advance(
        &mut self,
        engines: &mut Engines<'a>,
        work: u64,
    ) -> Result<Option<Reachability<SparseTrace>>, Stop> {
        let Some(search) = &mut self.search else {
            return Ok(None);
        };
        self.credit.grant(work);
        let answer = match search.resume(engines, &mut self.credit) {
            Err(Stop::OutOfBudget) => return Ok(None),
            Err(Stop::Limit(_)) => None,
            answer => Some(answer?),
        };
        self.search = None;
        Ok(answer)
    }
}
