//! The choice among the engines, and what they keep from one goal for the next.

use std::cell::RefCell;
use std::collections::VecDeque;
use std::rc::Rc;

use itertools::Itertools;

use super::explicit::StateLimit;
use super::forward::SharedSearch;
use super::localisation::{Abstraction, Localisation};
use super::portfolio::{Favourite, Portfolio, Resumable, Strategy};
use super::reuse::{drop_needless_guards, has_goal_state};
use super::search::{Method, Search, SearchKey};
use super::{Concretiser, Reachability, Wanted};
use crate::control::{Budget, Stop};
use crate::evidence::{InductiveInvariant, SafetyProof, StateSet, includes_all};
use crate::model::{Goal, GuardId, MachineId, Model, Steps};
use crate::sat::Context;
use crate::spec::SparseTrace;

/// How many of the latest invariants are kept for IC3 to build on. Related goals come in runs, and
/// looking through all would be quadratic.
const KEPT_INVARIANTS: usize = 64;
/// How many of the latest sets of states are kept, likewise.
const KEPT_STATE_SETS: usize = 256;
/// How many of those with the right machines are tried on a new goal. Each try may look at every
/// state.
const TRIED_STATE_SETS: usize = 2;
/// The least that the strategy that won last is given before any other. Related goals come in runs,
/// and nearly all in published sets need less, so the other engines are never even set up.
const HEAD_START: u64 = 4_000;
/// What the search of one machine gets. That is enough for some tens of control states.
const ONE_MACHINE: Budget = Budget::new(2_000);
/// Up to this many requirements with a state are searched all at once, as refinement would save
/// nothing.
const FEW_MACHINES: usize = 3;
/// The shares of the one engine that tracks what delays hold. It joins any choice of engines. A
/// narrow abstraction mostly lacks what limits a rate, and a long ramp is a costly way to find out.
const LINEAR_SHARES: [(Abstraction, u64); 2] = [(Abstraction::Cone, 6), (Abstraction::Narrow, 1)];

/// A cone of influence with at most this many requirements with a state has a zone graph that costs
/// less than IC3's refinements.
const SMALL_CONE: usize = 6;

/// How many forward searches are kept: about those of the latest two goals.
const KEPT_SEARCHES: usize = 8;

/// What answers an algorithm's questions.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Engine {
    /// All of the others in turns, on the candidates that SAT solving finds. For the paper's
    /// algorithms, bounded model checking.
    #[default]
    Sat,
    /// A breadth-first search of the whole product, state by state.
    Explicit,
    /// A forward search over zones of clock values.
    Zones,
    /// IC3.
    Ic3,
}

impl Engine {
    /// The first is the favourite until another has won. The shares follow how often each is far
    /// ahead of the rest.
    fn list_strategies(self, steps: Steps) -> Vec<Strategy> {
        let ic3 = Strategy {
            method: Method::Ic3(steps),
            abstraction: Abstraction::Narrow,
            share: 3,
        };
        let zones = Strategy {
            method: Method::Zones(steps),
            abstraction: Abstraction::Cone,
            share: 3,
        };
        let narrow_zones = Strategy {
            abstraction: Abstraction::Narrow,
            share: 3,
            ..zones
        };
        let explicit = Strategy {
            method: Method::Explicit,
            share: 1,
            ..zones
        };
        // Where bounds are small, lemmas about leaps are many and those about ticks few.
        let ic3_by_ticks = Strategy {
            method: Method::Ic3(Steps::Ticks),
            share: 1,
            ..ic3
        };
        let walk = Strategy {
            method: Method::RandomWalk,
            ..explicit
        };
        match (self, steps) {
            (Engine::Sat, Steps::Leaps) => {
                vec![ic3, zones, narrow_zones, explicit, ic3_by_ticks, walk]
            }
            (Engine::Sat, Steps::Ticks) => vec![ic3, explicit],
            (Engine::Explicit, _) => vec![explicit],
            (Engine::Zones, _) => vec![narrow_zones, zones],
            (Engine::Ic3, _) => vec![ic3],
        }
    }
}

/// A search of the whole set for one goal.
pub type GoalSearch<'a> = Portfolio<Localisation<'a>>;

/// The engines, as one thread uses them on a run of goals.
pub struct Engines<'a> {
    pub(super) concretiser: &'a Concretiser<'a>,
    pub(super) context: &'a Context,
    pub(super) states: StateLimit,
    strategies: Vec<Strategy>,
    /// `None` until a search has had an answer.
    favourite: Option<Favourite>,
    /// The latest first.
    state_sets: VecDeque<StateSet>,
    /// The latest first.
    invariants: VecDeque<Rc<InductiveInvariant>>,
    /// The latest first.
    searches: VecDeque<(SearchKey, Rc<RefCell<SharedSearch<'a>>>)>,
}

impl<'a> Engines<'a> {
    pub fn new(
        engine: Engine,
        steps: Steps,
        states: StateLimit,
        concretiser: &'a Concretiser<'a>,
        context: &'a Context,
    ) -> Self {
        let mut strategies = engine.list_strategies(steps);
        if !concretiser.model.delays.is_empty() {
            let method = Method::Linear(steps);
            strategies.extend(LINEAR_SHARES.map(|(abstraction, share)| Strategy {
                method,
                abstraction,
                share,
            }));
        }
        Engines {
            concretiser,
            context,
            states,
            favourite: None,
            state_sets: VecDeque::new(),
            strategies,
            invariants: VecDeque::new(),
            searches: VecDeque::new(),
        }
    }

    /// Whether the whole set can reach a goal.
    pub fn decide(
        &mut self,
        goal: &Goal,
        budget: &mut Budget,
    ) -> Result<Reachability<SparseTrace>, Stop> {
        let mut search = self.start_search(goal, &self.model().machines_of(goal), Wanted::Goal);
        self.resume_search(&mut search, budget)
    }

    /// The proof that some machines, with no other watching, cannot reach a goal, or `None` if they
    /// can.
    pub fn refute_among(
        &mut self,
        goal: &Goal,
        machines: &[MachineId],
        budget: &mut Budget,
    ) -> Result<Option<SafetyProof>, Stop> {
        let favourite = self.take_favourite();
        // Only a simulation shows that a trace which takes no heed of delays is a real one.
        let has_delays = !self.model().delays_among(machines).is_empty();
        if has_delays || self.model().count_with_state(machines) > FEW_MACHINES {
            let own = self.model().machines_of(goal);
            let start =
                |strategy| start_localisation(strategy, goal, &own, Wanted::Goal).among(machines);
            let mut portfolio = Portfolio::new(&self.strategies, Some(favourite), start);
            return Ok(self.resume_search(&mut portfolio, budget)?.into_proof());
        }
        let strategies = [favourite.strategy]
            .into_iter()
            .chain(self.strategies.iter().copied());
        let strategies = strategies
            .unique_by(|strategy| strategy.method)
            .collect_vec();
        let start =
            |strategy: Strategy| Search::new(strategy.method, goal.clone(), machines.to_vec());
        let mut portfolio = Portfolio::new(&strategies, Some(favourite), start);
        Ok(self.resume_search(&mut portfolio, budget)?.into_proof())
    }

    /// A search that has not begun. The machines that are `visible` at first include the goal's.
    pub fn start_search(
        &mut self,
        goal: &Goal,
        visible: &[MachineId],
        wanted: Wanted,
    ) -> GoalSearch<'a> {
        if self.favourite.is_none() && matches!(goal, Goal::Guards(_)) {
            self.favourite = self.favour_zones(visible);
        }
        let favourite = self.take_favourite();
        Portfolio::new(&self.strategies, Some(favourite), |strategy| {
            start_localisation(strategy, goal, visible, wanted)
        })
    }

    /// A search of all states of some machines for a dead end, if an engine here searches forwards
    /// and its proof could be checked.
    pub fn start_exhaustive_search(&self, machines: &[MachineId]) -> Option<GoalSearch<'a>> {
        if self.model().reads_arithmetic(machines) {
            return None;
        }
        self.start_dead_end_search(machines, |method| {
            matches!(method, Method::Zones(_) | Method::Explicit)
        })
    }

    /// A random search of some machines for a dead end, if that is one of the engines here.
    pub fn start_random_walk(&self, machines: &[MachineId]) -> Option<GoalSearch<'a>> {
        self.start_dead_end_search(machines, |method| method == Method::RandomWalk)
    }

    fn start_dead_end_search(
        &self,
        machines: &[MachineId],
        is_wanted: fn(Method) -> bool,
    ) -> Option<GoalSearch<'a>> {
        let wanted = self
            .strategies
            .iter()
            .filter(|strategy| is_wanted(strategy.method))
            .unique_by(|strategy| strategy.method);
        let strategies = wanted
            .map(|&strategy| Strategy {
                abstraction: Abstraction::Narrow,
                ..strategy
            })
            .collect_vec();
        let start =
            |strategy| start_localisation(strategy, &Goal::DeadEnd, machines, Wanted::AnyDeadEnd);
        (!strategies.is_empty()).then(|| Portfolio::new(&strategies, None, start))
    }

    /// Goes on with a search. Its winner becomes the favourite, with room for a goal that is a
    /// little harder.
    pub fn resume_search<Search: Resumable<'a>>(
        &mut self,
        portfolio: &mut Portfolio<Search>,
        budget: &mut Budget,
    ) -> Result<Reachability<Search::Trace>, Stop> {
        let mut answer = portfolio.resume(self, budget)?;
        let (strategy, work) = portfolio.latest_turn();
        // A random trace is a poor example, so it is never the first to be tried for.
        if strategy.method != Method::RandomWalk {
            self.favourite = Some(Favourite {
                strategy,
                head_start: HEAD_START.max(2 * work),
            });
        }
        if let Reachability::Unreachable(proof) = &mut answer {
            if let SafetyProof::States(set) = proof {
                drop_needless_guards(self.model(), set, budget);
            }
            self.keep_proof(proof);
        }
        Ok(answer)
    }

    /// A long head start is for one goal only.
    fn take_favourite(&mut self) -> Favourite {
        let Some(favourite) = &mut self.favourite else {
            return Favourite {
                strategy: self.strategies[0],
                head_start: HEAD_START,
            };
        };
        Favourite {
            strategy: favourite.strategy,
            head_start: std::mem::replace(&mut favourite.head_start, HEAD_START),
        }
    }

    /// The zone engine as the favourite, if some machines have a small cone of influence that adds
    /// to them.
    fn favour_zones(&self, machines: &[MachineId]) -> Option<Favourite> {
        let &strategy = self.strategies.iter().find(|it| {
            matches!(it.method, Method::Zones(_)) && it.abstraction == Abstraction::Cone
        })?;
        let model = self.model();
        let cone = model.cone_of_influence(machines, SMALL_CONE + 1, &mut Budget::default());
        let needs_refinement = model.count_with_state(machines) + 1..=SMALL_CONE;
        let is_small = needs_refinement.contains(&model.count_with_state(&cone))
            && model.delays_among(&cone).is_empty();
        is_small.then_some(Favourite {
            strategy,
            head_start: HEAD_START,
        })
    }

    /// A proof that some state guards never hold together, if one is to be had for next to nothing:
    /// from the states of an earlier proof, or from those of their only machine.
    pub fn find_quick_proof(
        &mut self,
        guards: &[GuardId],
        budget: &mut Budget,
    ) -> Option<SafetyProof> {
        self.recall_proof(guards, budget)
            .or_else(|| self.search_one_machine(guards, budget))
    }

    /// A single guard is mostly out of reach for its machine alone. That machine's zone graph is
    /// small, and serves all its guards.
    fn search_one_machine(
        &mut self,
        guards: &[GuardId],
        budget: &mut Budget,
    ) -> Option<SafetyProof> {
        let goal = Goal::Guards(guards.to_vec());
        let machines = self.model().machines_of(&goal);
        let method = Method::Zones(Steps::Leaps);
        if guards.len() != 1
            || machines.len() != 1
            || !self
                .strategies
                .iter()
                .any(|strategy| strategy.method == method)
        {
            return None;
        }
        let mut allowance = ONE_MACHINE;
        let answer = Search::new(method, goal, machines).resume(self, &mut allowance);
        budget.spend(allowance.spent_since(ONE_MACHINE));
        let Ok(Reachability::Unreachable(proof)) = answer else {
            return None;
        };
        self.keep_proof(&proof);
        Some(proof)
    }

    fn recall_proof(&self, guards: &[GuardId], budget: &mut Budget) -> Option<SafetyProof> {
        let goal = Goal::Guards(guards.to_vec());
        let own = self.model().machines_of(&goal);
        let fitting = self
            .state_sets
            .iter()
            .filter(|set| includes_all(&set.machines, &own));
        let set = fitting
            .take(TRIED_STATE_SETS)
            .find(|set| !has_goal_state(self.model(), set, &goal, budget))?;
        let mut set = StateSet {
            goals: vec![goal],
            ..set.clone()
        };
        drop_needless_guards(self.model(), &mut set, budget);
        Some(SafetyProof::States(set))
    }

    /// Lets later goals build on a proof.
    pub fn keep_proof(&mut self, proof: &SafetyProof) {
        match proof {
            SafetyProof::Clauses(invariant) => {
                self.invariants.truncate(KEPT_INVARIANTS - 1);
                self.invariants.push_front(Rc::new(invariant.clone()));
            }
            SafetyProof::Linear(_) => {}
            SafetyProof::States(set) => {
                self.state_sets
                    .retain(|known| known.machines != set.machines);
                self.state_sets.truncate(KEPT_STATE_SETS - 1);
                self.state_sets.push_front(set.clone());
            }
        }
    }

    pub(super) fn model(&self) -> &'a Model<'a> {
        self.concretiser.model
    }

    pub(super) fn invariants(&self) -> impl Iterator<Item = &Rc<InductiveInvariant>> {
        self.invariants.iter()
    }

    pub(super) fn find_search(&mut self, key: &SearchKey) -> Option<Rc<RefCell<SharedSearch<'a>>>> {
        let position = self.searches.iter().position(|(known, _)| known == key)?;
        let (key, search) = self.searches.remove(position)?;
        self.searches.push_front((key, search.clone()));
        Some(search)
    }

    pub(super) fn keep_search(
        &mut self,
        key: SearchKey,
        search: SharedSearch<'a>,
    ) -> Rc<RefCell<SharedSearch<'a>>> {
        let search = Rc::new(RefCell::new(search));
        self.searches.truncate(KEPT_SEARCHES - 1);
        self.searches.push_front((key, search.clone()));
        search
    }
}

fn start_localisation<'a>(
    strategy: Strategy,
    goal: &Goal,
    visible: &[MachineId],
    wanted: Wanted,
) -> Localisation<'a> {
    Localisation::new(
        Search::new(strategy.method, goal.clone(), visible.to_vec()),
        strategy.abstraction,
        wanted,
    )
}
