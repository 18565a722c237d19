//! A portfolio: several searches for one goal, which take turns until one has the answer.
//!
//! No engine is best on all goals, and which is cannot be told beforehand. Turns are measured in
//! work and not in time, so the same search wins on every machine. A search that overruns its turn
//! pays that back before it gets another (deficit round robin).

use std::collections::VecDeque;

use super::localisation::Abstraction;
use super::search::Method;
use super::{Engines, Reachability};
use crate::control::{Budget, Limit, Stop};

/// The turn of a share of 1, in units of work. It is short against what a user notices, and long
/// against a switch.
const TURN: u64 = 500;

/// All searches share one theory solver. Once it has failed this many, it would fail the rest too,
/// and each failure is costly.
const MOST_FAILED_QUERIES: usize = 2;

/// One way to go about a goal.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Strategy {
    pub method: Method,
    pub abstraction: Abstraction,
    /// How long its turns are, against those of the others.
    pub share: u64,
}

/// The strategy that is the most likely to win. It goes first, with some more work.
#[derive(Clone, Copy)]
pub struct Favourite {
    pub strategy: Strategy,
    pub head_start: u64,
}

/// A search that can be put aside.
pub trait Resumable<'a> {
    type Trace;

    /// Goes on until there is an answer. After [`Stop::OutOfBudget`] it can be called again.
    fn resume(
        &mut self,
        engines: &mut Engines<'a>,
        budget: &mut Budget,
    ) -> Result<Reachability<Self::Trace>, Stop>;
}

struct Entry<Search> {
    strategy: Strategy,
    search: Search,
    credit: Budget,
    /// All that it has done.
    work: u64,
}

pub struct Portfolio<Search> {
    /// In the order of their turns.
    entries: VecDeque<Entry<Search>>,
    /// The most telling one that a search has met: it names an expression.
    limit: Option<Limit>,
    /// How many searches have met one in a single query.
    failed_queries: usize,
}

impl<Search> Portfolio<Search> {
    /// There is one strategy at least.
    pub fn new(
        strategies: &[Strategy],
        favourite: Option<Favourite>,
        start: impl Fn(Strategy) -> Search,
    ) -> Self {
        let mut entries = VecDeque::new();
        for &strategy in strategies {
            let entry = Entry {
                strategy,
                search: start(strategy),
                credit: Budget::default(),
                work: 0,
            };
            match favourite {
                Some(favourite) if favourite.strategy == strategy => entries.push_front(Entry {
                    credit: Budget::new(favourite.head_start),
                    ..entry
                }),
                _ => entries.push_back(entry),
            }
        }
        Portfolio {
            entries,
            limit: None,
            failed_queries: 0,
        }
    }

    /// Who had the latest turn, and so found the answer if there is one, and all the work that it
    /// did.
    pub fn latest_turn(&self) -> (Strategy, u64) {
        (self.entries[0].strategy, self.entries[0].work)
    }
}

impl<'a, Search: Resumable<'a>> Resumable<'a> for Portfolio<Search> {
    type Trace = Search::Trace;

    /// A search that meets a limit drops out. If it is the last, the portfolio has met a limit.
    fn resume(
        &mut self,
        engines: &mut Engines<'a>,
        budget: &mut Budget,
    ) -> Result<Reachability<Self::Trace>, Stop> {
        loop {
            budget.check()?;
            engines.context.interrupt.check()?;
            let is_last = self.entries.len() == 1;
            let entry = &mut self.entries[0];
            entry.credit.grant(entry.strategy.share * TURN);
            let before = entry.credit;
            let answer = entry.search.resume(engines, &mut entry.credit);
            let work = entry.credit.spent_since(before);
            entry.work += work;
            budget.spend(work);
            match answer {
                Err(Stop::OutOfBudget) => self.entries.rotate_left(1),
                Err(Stop::Limit(limit)) => {
                    let is_of_query = matches!(limit, Limit::Nonlinear(_) | Limit::Integers(_));
                    self.failed_queries += usize::from(is_of_query);
                    if is_of_query
                        || matches!(entry.strategy.method, Method::Linear(_))
                            && self.failed_queries == 0
                    {
                        self.limit = Some(limit.clone());
                    }
                    if is_last || self.failed_queries == MOST_FAILED_QUERIES {
                        return Err(self.limit.take().unwrap_or(limit).into());
                    }
                    self.entries.pop_front();
                }
                answer => return answer,
            }
        }
    }
}
