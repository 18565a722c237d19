//! One engine at work on one goal, with a fixed choice of machines.

use std::cell::RefCell;
use std::rc::Rc;

use super::concretise::RandomWalk;
use super::explicit::{ExplicitSearch, Setup};
use super::forward::{Cursor, MOST_BRANCHING, SharedSearch};
use super::ic3::{Ic3, ReusedFrames};
use super::linear::LinearIc3;
use super::portfolio::Resumable;
use super::zones::ZoneSearch;
use super::{AbstractTrace, Engines, Query, Reachability};
use crate::control::{Budget, Limit, Stop};
use crate::evidence::InductiveInvariant;
use crate::model::{Goal, MachineId, Steps};

/// In a portfolio, the explicit engine starts with room for this many nodes of decision diagrams,
/// which take about a turn to fill.
const FEW_NODES: usize = 1 << 13;
/// What setting up a forward search costs for each machine, in units of work.
const MACHINE_COST: u64 = 5;

/// An engine, with its settings.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Method {
    Ic3(Steps),
    Zones(Steps),
    Explicit,
    /// IC3 over linear arithmetic, which alone tracks what delays hold. Without one it is `Ic3`.
    Linear(Steps),
    /// It can only find a trace.
    RandomWalk,
}

/// What tells one forward search from another.
#[derive(PartialEq, Eq)]
pub struct SearchKey {
    method: Method,
    machines: Vec<MachineId>,
    /// The goal, if it is about an event.
    event: Option<Goal>,
}

enum Progress<'a> {
    /// With what IC3 has learnt of fewer machines.
    Unstarted(ReusedFrames),
    Ic3(Box<Ic3<'a>>),
    Linear(Box<LinearIc3<'a>>),
    Walk(Box<RandomWalk<'a>>),
    Forward(Rc<RefCell<SharedSearch<'a>>>, Cursor),
}

pub struct Search<'a> {
    pub method: Method,
    pub goal: Goal,
    /// Whether its goal includes more than was asked for, so that only a proof is an answer.
    pub is_approximate: bool,
    /// In order. They include those of the goal.
    pub machines: Vec<MachineId>,
    /// What starting costs, once that has been worked out.
    setup_cost: Option<u64>,
    progress: Progress<'a>,
}

impl<'a> Search<'a> {
    /// It does nothing until it is resumed.
    pub fn new(method: Method, goal: Goal, machines: Vec<MachineId>) -> Self {
        let is_approximate =
            matches!(goal, Goal::Region(_)) && !matches!(method, Method::Linear(_));
        let goal = if is_approximate {
            goal.without_past()
        } else {
            goal
        };
        Search {
            method,
            goal,
            is_approximate,
            machines,
            setup_cost: None,
            progress: Progress::Unstarted(ReusedFrames::default()),
        }
    }

    /// Starts again with more machines. IC3 keeps its frames, and adds some invariants of those
    /// machines.
    pub fn restart(&mut self, machines: Vec<MachineId>, invariants: &[Rc<InductiveInvariant>]) {
        let mut frames = match &self.progress {
            Progress::Ic3(ic3) => ic3.export_frames(),
            _ => ReusedFrames::default(),
        };
        for invariant in invariants {
            frames.add_invariant(invariant);
        }
        self.machines = machines;
        self.setup_cost = None;
        self.progress = Progress::Unstarted(frames);
    }

    fn query(&self, engines: &Engines<'a>, steps: Steps) -> Query<'a, '_> {
        Query {
            model: engines.model(),
            machines: &self.machines,
            goal: &self.goal,
            steps,
            context: engines.context,
        }
    }

    /// Finds the forward search of these machines, or starts it.
    fn join_forward_search(
        &mut self,
        engines: &mut Engines<'a>,
        budget: &mut Budget,
    ) -> Result<Rc<RefCell<SharedSearch<'a>>>, Stop> {
        let event = self.goal.subject().map(|_| self.goal.clone());
        let key = SearchKey {
            method: self.method,
            machines: self.machines.clone(),
            event,
        };
        if let Some(shared) = engines.find_search(&key) {
            return Ok(shared);
        }
        let model = engines.model();
        let estimate = || match self.method {
            Method::Explicit => ExplicitSearch::estimate_setup(model, &self.machines),
            _ => 0,
        };
        budget.pay_in_advance(
            MACHINE_COST * self.machines.len() as u64
                + *self.setup_cost.get_or_insert_with(estimate),
        )?;
        let shared = if let Method::Zones(steps) = self.method {
            SharedSearch::new(
                ZoneSearch::new(self.query(engines, steps), engines.states)?,
                &self.machines,
            )
        } else {
            let setup = Setup {
                successor_limit: MOST_BRANCHING,
                node_limit: FEW_NODES,
                ..Setup::new(model, engines.states, &engines.context.interrupt)
            };
            SharedSearch::new(
                ExplicitSearch::new(model, &self.machines, setup)?,
                &self.machines,
            )
        };
        Ok(engines.keep_search(key, shared))
    }
}

impl<'a> Resumable<'a> for Search<'a> {
    type Trace = AbstractTrace;

    fn resume(
        &mut self,
        engines: &mut Engines<'a>,
        budget: &mut Budget,
    ) -> Result<Reachability<AbstractTrace>, Stop> {
        let model = engines.model();
        loop {
            let has_delays = || !model.delays_among(&self.machines).is_empty();
            self.progress = match (&mut self.progress, self.method) {
                (Progress::Ic3(ic3), _) => return ic3.resume(budget),
                (Progress::Linear(ic3), _) => return ic3.resume(budget),
                (Progress::Walk(walk), _) => {
                    return walk.resume(budget).map(Reachability::Reachable);
                }
                (Progress::Forward(shared, cursor), _) => {
                    return shared.borrow_mut().resume(&self.goal, cursor, budget);
                }
                (Progress::Unstarted(_), Method::Linear(_)) if has_delays() => {
                    budget.check()?;
                    Progress::Linear(Box::new(LinearIc3::new(self.query(engines, Steps::Ticks))))
                }
                // Its tables would be made without regard to the budget.
                (Progress::Unstarted(_), Method::Explicit)
                    if model.reads_arithmetic(&self.machines) =>
                {
                    return Err(Limit::LetterClasses.into());
                }
                (Progress::Unstarted(_), Method::RandomWalk) if has_delays() => {
                    return Err(model.blame_recurrence(&self.machines).into());
                }
                (Progress::Unstarted(frames), Method::Ic3(steps) | Method::Linear(steps)) => {
                    budget.check()?;
                    let frames = std::mem::take(frames);
                    let mut ic3 = Box::new(Ic3::new(self.query(engines, steps)));
                    ic3.import_frames(&frames);
                    Progress::Ic3(ic3)
                }
                (Progress::Unstarted(_), Method::RandomWalk) => Progress::Walk(Box::new(
                    RandomWalk::new(engines.model(), &self.machines, &self.goal, engines.context),
                )),
                (Progress::Unstarted(_), _) => Progress::Forward(
                    self.join_forward_search(engines, budget)?,
                    Cursor::default(),
                ),
            };
        }
    }
}
