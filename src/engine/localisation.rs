//! Localisation refinement (Kurshan): decides a goal for the whole set, while looking at as little
//! of it as possible.
//!
//! Leaving machines out only adds traces, so a goal that a few *visible* machines cannot reach is
//! out of reach for all. If they can, their abstract trace is concretised. Where that fails, the
//! machines to blame become visible, and the question is put again. Each round adds one at least,
//! so this ends.

use std::rc::Rc;

use super::portfolio::Resumable;
use super::search::{Method, Search};
use super::{Concretisation, Engines, Reachability, Wanted};
use crate::control::{Budget, Stop};
use crate::evidence::InductiveInvariant;
use crate::model::{MachineId, Model};
use crate::spec::SparseTrace;

/// A cone of influence is cut off at this many requirements with a state. No search of a whole
/// product gets far with more.
const LARGEST_CONE: usize = 400;
/// After this many refinements a narrow abstraction is probably following a chain, and each further
/// one doubles it.
const NARROW_ROUNDS: usize = 3;

/// Which machines are visible, beside those of the goal and those that have been blamed.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Abstraction {
    /// No others at first. That suits a goal that is out of reach for a local reason.
    Narrow,
    /// Their whole cone of influence. That suits a chain, which would take a round for each link.
    Cone,
}

/// A refinement loop in progress.
pub struct Localisation<'a> {
    search: Search<'a>,
    abstraction: Abstraction,
    wanted: Wanted,
    /// The machines that are watching, in order, if not all are.
    watching: Option<Vec<MachineId>>,
    /// How many refinements there have been.
    rounds: usize,
    /// Whether the machines for this round have been chosen.
    has_abstraction: bool,
    /// The invariants of other goals that IC3 has taken in.
    reused: Vec<Rc<InductiveInvariant>>,
}

impl<'a> Localisation<'a> {
    /// Starts with the machines of a search that has not begun.
    pub fn new(search: Search<'a>, abstraction: Abstraction, wanted: Wanted) -> Self {
        Localisation {
            search,
            abstraction,
            wanted,
            watching: None,
            rounds: 0,
            has_abstraction: false,
            reused: Vec::new(),
        }
    }

    /// The same loop, as if the model had only these machines.
    pub fn among(self, machines: &[MachineId]) -> Self {
        Localisation {
            watching: Some(machines.to_vec()),
            ..self
        }
    }

    fn is_watching(&self, machine: &MachineId) -> bool {
        self.watching
            .as_ref()
            .is_none_or(|machines| machines.binary_search(machine).is_ok())
    }

    /// The most requirements with a state that the visible machines are widened to, from their cone
    /// of influence.
    fn cone_limit(&self, visible: &[MachineId], model: &Model<'_>) -> usize {
        match self.abstraction {
            Abstraction::Cone => LARGEST_CONE,
            Abstraction::Narrow if self.rounds > NARROW_ROUNDS => {
                LARGEST_CONE.min(2 * model.count_with_state(visible).max(1))
            }
            Abstraction::Narrow => 0,
        }
    }

    /// Adds to the visible machines what the abstraction asks for. IC3 also builds on an earlier
    /// invariant once a refinement has made most of its machines visible.
    fn choose_abstraction(
        &mut self,
        engines: &Engines<'a>,
        mut visible: Vec<MachineId>,
        budget: &mut Budget,
    ) {
        let model = engines.model();
        let limit = self.cone_limit(&visible, model);
        if limit > 0 {
            visible = model.cone_of_influence(&visible, limit, budget);
            visible.retain(|machine| self.is_watching(machine));
        }
        let known = self.reused.len();
        if self.rounds > 0 && matches!(self.search.method, Method::Ic3(_)) {
            let is_new = |invariant: &&Rc<InductiveInvariant>| {
                !self.reused.iter().any(|old| Rc::ptr_eq(old, invariant))
            };
            let related = engines
                .invariants()
                .filter(is_new)
                .filter(|invariant| {
                    invariant
                        .machines
                        .iter()
                        .all(|machine| self.is_watching(machine))
                })
                .filter(|invariant| is_mostly_visible(invariant, &visible));
            self.reused.extend(related.cloned().collect::<Vec<_>>());
        }
        for invariant in &self.reused[known..] {
            visible = model.with_memory(visible.iter().chain(&invariant.machines).copied());
        }
        self.search.restart(visible, &self.reused[known..]);
        self.has_abstraction = true;
    }
}

impl<'a> Resumable<'a> for Localisation<'a> {
    type Trace = SparseTrace;

    fn resume(
        &mut self,
        engines: &mut Engines<'a>,
        budget: &mut Budget,
    ) -> Result<Reachability<SparseTrace>, Stop> {
        let model = engines.model();
        if !self.has_abstraction {
            if self.abstraction == Abstraction::Cone {
                budget.require(model.estimate_cone(&self.search.machines))?;
            }
            self.choose_abstraction(engines, self.search.machines.clone(), budget);
        }
        loop {
            let trace = match self.search.resume(engines, budget)? {
                Reachability::Reachable(_) if self.search.is_approximate => {
                    return Err(model.blame_recurrence(&self.search.machines).into());
                }
                Reachability::Reachable(trace) => trace,
                Reachability::Unreachable(proof) => return Ok(Reachability::Unreachable(proof)),
            };
            let Engines {
                concretiser,
                context,
                ..
            } = *engines;
            let goal = &self.search.goal;
            let concretisation = match &self.watching {
                Some(machines) => {
                    concretiser.concretise_among(machines, &trace, goal, budget, context)?
                }
                None => concretiser.concretise(&trace, goal, self.wanted, budget, context)?,
            };
            match concretisation {
                Concretisation::Feasible(trace) => return Ok(Reachability::Reachable(trace)),
                Concretisation::Spurious(blamed) => {
                    self.rounds += 1;
                    self.choose_abstraction(
                        engines,
                        blamed.refine(model, &trace.machines)?,
                        budget,
                    );
                }
            }
        }
    }
}

fn is_mostly_visible(invariant: &InductiveInvariant, visible: &[MachineId]) -> bool {
    let shared = invariant
        .machines
        .iter()
        .filter(|id| visible.binary_search(id).is_ok())
        .count();
    2 * shared > invariant.machines.len()
}
