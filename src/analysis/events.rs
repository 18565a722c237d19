//! What vacuity and redundancy share. Both ask, of one requirement at a time, whether the others
//! let some *event* of its monitor happen: one that exercises it, or its violation.

use itertools::Itertools;
use rayon::prelude::*;

use super::{Analysis, BUDGET_GROWTH, Engine, Event, Examples, FIRST_BUDGET};
use crate::control::{Budget, Defect, Stop};
use crate::engine::{Engines, Reachability};
use crate::evidence::{achieves_goal, verify_safety};
use crate::logic::Lit;
use crate::model::{Goal, MachineId};
use crate::spec::{LocationId, RequirementId, SparseTrace, Trace};

/// The answer for one requirement.
#[derive(Clone, Debug)]
pub enum RequirementAnswer {
    /// It cannot be exercised, or cannot be violated alone.
    Prevented {
        /// A minimal set of other requirements that make it so.
        causes: Vec<RequirementId>,
        /// Of a vacuous automaton.
        unreached: Vec<LocationId>,
    },
    /// It can be exercised, but its whole premise is never met.
    Untriggered {
        /// A minimal set of other requirements that make it so.
        causes: Vec<RequirementId>,
    },
    /// Replayed traces exercise it, or violate it alone. These are they, if examples are kept.
    Possible(Vec<SparseTrace>),
    /// The question does not apply to it.
    NotApplicable,
}

/// Whether the whole set lets one of some events happen.
pub(super) enum Occurrence {
    /// On this replayed trace.
    Happens(SparseTrace),
    /// These requirements suffice to prevent them all.
    PreventedBy(Vec<RequirementId>),
}

/// The questions about one requirement.
pub(super) struct EventSearch<'a> {
    pub analysis: &'a Analysis<'a>,
    pub subject: RequirementId,
    /// For each of them.
    budget: Budget,
    engines: Engines<'a>,
}

/// Emits an answer for each subject, in parallel. Those whose budget runs out wait for the next
/// round.
pub(super) fn answer_each(
    analysis: &Analysis<'_>,
    subjects: &[RequirementId],
    answer: impl Fn(&mut EventSearch<'_>) -> Result<RequirementAnswer, Stop> + Sync,
) {
    analysis.emit(Event::Started(subjects.len()));
    let mut open = subjects.to_vec();
    let mut budget = FIRST_BUDGET;
    while !open.is_empty() {
        let ask = |analysis: &Analysis<'_>, subject| {
            answer(&mut EventSearch::new(analysis, subject, budget))
        };
        let ask_and_retry = |subject| match ask(analysis, subject) {
            Err(stop) if analysis.can_retry_with_latches(&stop) => {
                analysis.with_latches(|latched| ask(latched, subject))
            }
            answer => answer,
        };
        let answer_or_defer = |subject| match ask_and_retry(subject) {
            Err(Stop::OutOfBudget) => Some(subject),
            answer => {
                analysis.emit(Event::Answered(subject, answer));
                analysis.emit(Event::Advanced);
                None
            }
        };
        open = open
            .into_par_iter()
            .with_max_len(1)
            .filter_map(answer_or_defer)
            .collect();
        // With a thread each they hold up nobody. The budget does not change an answer, only when
        // it comes.
        let has_room = open.len() <= rayon::current_num_threads();
        budget = if has_room {
            Budget::UNLIMITED
        } else {
            budget.times(BUDGET_GROWTH)
        };
    }
}

impl<'a> EventSearch<'a> {
    pub fn new(analysis: &'a Analysis<'a>, subject: RequirementId, budget: Budget) -> Self {
        EventSearch {
            analysis,
            subject,
            budget,
            engines: analysis.engines(analysis.context),
        }
    }

    fn goal_of(&self, event: Lit) -> Goal {
        let machine = MachineId::from(self.subject);
        let exercising = self.analysis.model.machines[machine]
            .monitor
            .exercise
            .events();
        if exercising.contains(&event) {
            Goal::Exercise(machine, event)
        } else {
            Goal::Violate(machine)
        }
    }

    fn search_explicitly(
        &self,
        goal: &Goal,
        others: &[RequirementId],
    ) -> Result<Option<Trace>, Stop> {
        self.analysis
            .search_product(&[others, &[self.subject]].concat())?
            .search
            .find_event(self.subject, goal)
    }

    /// Whether an event can happen with just these others watching. A "no" has been checked.
    pub fn is_possible_among(
        &mut self,
        event: Lit,
        others: &[RequirementId],
    ) -> Result<bool, Stop> {
        let Analysis {
            model,
            settings,
            context,
            ..
        } = *self.analysis;
        let goal = self.goal_of(event);
        if settings.engine == Engine::Explicit {
            return Ok(self.search_explicitly(&goal, others)?.is_some());
        }
        let machines = model.with_memory(others.iter().copied().chain([self.subject]));
        let mut budget = self.budget;
        let Some(proof) = self.engines.refute_among(&goal, &machines, &mut budget)? else {
            return Ok(true);
        };
        verify_safety(model, &proof, context)?;
        Ok(false)
    }

    /// Looks for a trace of the whole set with one of the events.
    pub fn find_any(&mut self, events: &[Lit]) -> Result<Occurrence, Stop> {
        let mut suspects = Vec::new();
        for &event in events {
            let goal = self.goal_of(event);
            match self.find_goal(&goal)? {
                Occurrence::PreventedBy(requirements) => suspects.extend(requirements),
                Occurrence::Happens(trace) if self.ends_with(&trace, event)? => {
                    return Ok(Occurrence::Happens(trace));
                }
                Occurrence::Happens(_) => return Err(Defect::TraceDoesNotReplay.into()),
            }
        }
        Ok(Occurrence::PreventedBy(suspects))
    }

    fn find_goal(&mut self, goal: &Goal) -> Result<Occurrence, Stop> {
        let Analysis {
            model,
            settings,
            context,
            ..
        } = *self.analysis;
        if settings.engine == Engine::Explicit {
            let everyone = self.analysis.all_requirements();
            let found = self.search_explicitly(goal, &everyone)?;
            let background = self.analysis.concretiser.background()?;
            let found = found.map(|trace| background.compress(&trace));
            return Ok(found.map_or(Occurrence::PreventedBy(everyone), Occurrence::Happens));
        }
        let mut budget = self.budget;
        match self.engines.decide(goal, &mut budget)? {
            Reachability::Reachable(trace) => Ok(Occurrence::Happens(trace)),
            Reachability::Unreachable(proof) => {
                verify_safety(model, &proof, context)?;
                Ok(Occurrence::PreventedBy(
                    model.requirements_among(proof.machines().iter().copied()),
                ))
            }
        }
    }

    /// Whether a trace of the whole set has an event on its last tick.
    pub fn ends_with(&self, trace: &SparseTrace, event: Lit) -> Result<bool, Stop> {
        let background = self.analysis.concretiser.background()?;
        Ok(achieves_goal(
            self.analysis.model,
            background,
            trace,
            &self.goal_of(event),
        ))
    }

    /// The answer that some replayed traces give.
    pub fn answer_with(&self, traces: &[SparseTrace]) -> RequirementAnswer {
        RequirementAnswer::Possible(match self.analysis.settings.examples {
            Examples::Keep => traces.to_vec(),
            _ => Vec::new(),
        })
    }

    /// Drops each suspect without which none of the events can happen either.
    pub fn minimise_causes(
        &mut self,
        events: &[Lit],
        suspects: Vec<RequirementId>,
    ) -> Result<Vec<RequirementId>, Stop> {
        let mut causes = suspects
            .into_iter()
            .filter(|&id| id != self.subject)
            .sorted()
            .dedup()
            .collect_vec();
        for position in (0..causes.len()).rev() {
            let dropped = causes.remove(position);
            for &event in events {
                if self.is_possible_among(event, &causes)? {
                    causes.insert(position, dropped);
                    break;
                }
            }
        }
        Ok(causes)
    }
}
