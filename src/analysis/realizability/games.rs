//! The games of the parts of a set, by the symbolic solver.

use std::collections::BTreeMap;

use itertools::Itertools;
use rayon::prelude::*;
use rustc_hash::FxHashSet;

use super::cores::CoreEnumerator;
use super::division::Division;
use super::{Conclusion, Core, Realization, play};
use crate::analysis::{Analysis, BUDGET_GROWTH, Event, FIRST_BUDGET, Undecided};
use crate::control::{Budget, Limit, Stop};
use crate::engine::game::{GameSolver, Winner};
use crate::evidence::game::{
    Controller, GameCertificate, PartProof, VerifiedControllers, verify_controllers,
    verify_counterstrategy,
};
use crate::model::game::{Arena, Contract};
use crate::monitor::Monitors;
use crate::spec::{ContractRole, RequirementId, Spec, Ticks};

/// What a game with numbers gets in all, since its attractor need not be reached in any finite
/// number of steps. It takes about a minute.
const ARITHMETIC_BUDGET: Budget = Budget::new(60_000_000);
/// What the shrinking of a core gets before the core is reported as it is, in case time runs out.
const SHRINKING_BUDGET: Budget = Budget::new(2_000_000);
/// How many parts are solved at a time: enough to keep all cores busy, and few enough to stop soon
/// after the first that is unrealizable.
const PARTS_AT_ONCE: usize = 32;

/// Some guarantees are tried by themselves if their part has at least this many times as many.
const SUSPECTS_FRACTION: usize = 8;

/// What became of one part.
enum PartResult {
    Won(Controller),
    /// With its cores, and why there may be more.
    Lost(Vec<Core>, Option<Stop>),
}

/// A set whose games are to be solved.
pub struct Games<'a> {
    analysis: &'a Analysis<'a>,
    spec: &'a Spec,
    monitors: &'a Monitors,
    division: Division,
}

impl<'a> Games<'a> {
    /// The `fragile` assumptions are those that the environment may be unable to keep.
    pub fn new(
        analysis: &'a Analysis<'a>,
        spec: &'a Spec,
        monitors: &'a Monitors,
        fragile: &[RequirementId],
    ) -> Self {
        Games {
            analysis,
            spec,
            monitors,
            division: Division::new(spec, monitors, fragile),
        }
    }

    /// Checked controllers for all parts, if there are any. The set has this deadline in it.
    pub fn find_controllers(&self, deadline: Ticks) -> Result<Option<VerifiedControllers>, Stop> {
        let parts = self.division.parts.par_iter();
        let controllers: Vec<_> = parts.map(|part| self.find_controller(part)).collect();
        if controllers.iter().any(|it| matches!(it, Ok(None))) {
            return Ok(None);
        }
        let controllers = controllers.into_iter().flatten_ok().try_collect()?;
        self.certify(controllers, Some(deadline)).map(Some)
    }

    /// Gives the parts turns with growing budgets, so that a hard one does not hide an easy core.
    pub fn solve(&self) -> Result<Conclusion, Stop> {
        let parts = &self.division.parts;
        let limit = self.analysis.settings.all;
        self.analysis.emit(Event::Started(parts.len()));
        let mut controllers = BTreeMap::new();
        let mut undecided = Vec::new();
        let mut found = 0;
        let mut pending = (0..parts.len()).collect_vec();
        let mut budget = FIRST_BUDGET;
        while !pending.is_empty() {
            if pending.len() == 1 || budget > ARITHMETIC_BUDGET {
                budget = Budget::UNLIMITED;
            }
            for chunk in std::mem::take(&mut pending).chunks(PARTS_AT_ONCE) {
                let results: Vec<_> = chunk
                    .par_iter()
                    .map(|&at| self.solve_part(&parts[at], budget))
                    .collect();
                for (&position, result) in chunk.iter().zip(results) {
                    let (cores, stop) = match result {
                        Ok(PartResult::Won(controller)) => {
                            controllers.insert(position, controller);
                            (Vec::new(), None)
                        }
                        Ok(PartResult::Lost(cores, stop)) => (cores, stop),
                        Err(Stop::OutOfBudget) => {
                            pending.push(position);
                            continue;
                        }
                        Err(stop) => (Vec::new(), Some(stop)),
                    };
                    self.analysis.emit(Event::Advanced);
                    for core in cores {
                        if let Some(limit) = limit.filter(|&limit| limit == found) {
                            return Ok(Conclusion::NotProved(vec![Undecided::MoreConflicts(
                                limit,
                            )]));
                        }
                        self.analysis.emit(Event::Unrealizable(core));
                        found += 1;
                    }
                    let requirements = || parts[position].guarantees.clone();
                    let open = stop.map(|stop| Undecided::Game {
                        requirements: requirements(),
                        stop,
                    });
                    if found > 0 && limit.is_none() {
                        return Ok(Conclusion::NotProved(open.into_iter().collect()));
                    }
                    undecided.extend(open);
                }
                if self.analysis.context.interrupt.is_triggered() && controllers.len() < parts.len()
                {
                    undecided.retain(|it| it.stop() != Some(&Stop::Interrupted));
                    undecided.push(Undecided::Stopped(Stop::Interrupted));
                    return Ok(Conclusion::NotProved(undecided));
                }
            }
            budget = budget.times(BUDGET_GROWTH);
        }
        if controllers.len() < parts.len() {
            return Ok(Conclusion::NotProved(undecided));
        }
        let controllers = if self.spec.eventualities().is_empty() {
            Some(self.certify(controllers.into_values().collect(), None)?)
        } else {
            None
        };
        Ok(Conclusion::Realizable(Realization {
            controllers,
            deadline: None,
        }))
    }

    fn certify(
        &self,
        controllers: Vec<Controller>,
        deadline: Option<Ticks>,
    ) -> Result<VerifiedControllers, Stop> {
        let parts = self.division.parts.iter().cloned().zip(controllers);
        let certificate = GameCertificate {
            deadline,
            fixed: self.division.fixed.clone(),
            parts: parts
                .map(|(contract, controller)| PartProof {
                    contract,
                    controller,
                    lemmas: Vec::new(),
                })
                .collect(),
        };
        Ok(verify_controllers(
            self.spec,
            self.monitors,
            certificate,
            self.analysis.context,
        )?)
    }

    fn start_solver(&self, part: &Contract) -> GameSolver<'a> {
        GameSolver::new(
            Arena::new(self.spec, self.monitors, part, &self.division.fixed),
            self.analysis.context,
        )
    }

    fn find_controller(&self, part: &Contract) -> Result<Option<Controller>, Stop> {
        let mut solver = self.start_solver(part);
        let guarantees = solver.list_optional();
        Ok(match solve_in_full(&mut solver, &guarantees)? {
            Winner::Controller => Some(solver.into_controller()),
            Winner::Environment(_) => None,
        })
    }

    /// The `budget` is for the verdict. Cores take what they need.
    fn solve_part(&self, part: &Contract, mut budget: Budget) -> Result<PartResult, Stop> {
        let mut solver = self.start_solver(part);
        let guarantees = solver.list_optional();
        let mut cleared = FxHashSet::default();
        let mut turn = FIRST_BUDGET;
        let (first, narrow) = loop {
            let mut left = turn.min(budget);
            let before = left;
            match solve_within(&mut solver, &guarantees, &mut left) {
                Ok(Winner::Controller) => return Ok(PartResult::Won(solver.into_controller())),
                Ok(Winner::Environment(first)) => break (first, None),
                Err(Stop::OutOfBudget) => budget.spend(left.spent_since(before)),
                Err(stop) => return Err(stop),
            }
            if let Some((first, narrow)) = self.try_suspects(part, &solver, &mut cleared, turn)? {
                break (first, Some(narrow));
            }
            budget.check()?;
            turn = turn.times(2);
        };
        // The solver of a narrow game is the quicker one, but knows of no other core.
        let mut solver = narrow
            .filter(|_| self.analysis.settings.all.is_none())
            .unwrap_or(solver);
        let mut cores = Vec::new();
        let enumerator = CoreEnumerator::new(guarantees, self.analysis.context);
        let stop = self
            .list_cores(part, &mut solver, enumerator, first, &mut cores)
            .err();
        Ok(PartResult::Lost(cores, stop))
    }

    /// Solves by itself each small set that some losing cube of a large game rests on, and returns
    /// the first that is unrealizable, with its solver. Those that are `cleared` are not tried again.
    fn try_suspects(
        &self,
        part: &Contract,
        solver: &GameSolver<'_>,
        cleared: &mut FxHashSet<Vec<RequirementId>>,
        mut budget: Budget,
    ) -> Result<Option<(Vec<RequirementId>, GameSolver<'a>)>, Stop> {
        let is_small =
            |it: &Vec<RequirementId>| it.len() * SUSPECTS_FRACTION <= part.guarantees.len();
        for suspects in solver
            .list_suspects()
            .filter(is_small)
            .sorted_by_key(Vec::len)
        {
            if cleared.contains(&suspects) {
                continue;
            }
            let mut narrow = self.start_solver(&self.division.narrow(self.spec, part, &suspects));
            match narrow.solve(&suspects, &mut budget) {
                Ok(Winner::Environment(first)) => return Ok(Some((first, narrow))),
                Ok(Winner::Controller) | Err(Stop::Limit(_)) => cleared.insert(suspects),
                Err(Stop::OutOfBudget) => break,
                Err(stop) => return Err(stop),
            };
        }
        Ok(None)
    }

    /// Shrinks the `first` unrealizable set, and goes on to the others if all are asked for.
    fn list_cores(
        &self,
        part: &Contract,
        solver: &mut GameSolver<'a>,
        mut enumerator: CoreEnumerator,
        first: Vec<RequirementId>,
        cores: &mut Vec<Core>,
    ) -> Result<(), Stop> {
        let mut next = Some(first);
        while let Some(mut guarantees) = next {
            let mut budget = SHRINKING_BUDGET;
            if enumerator
                .shrink(&mut guarantees, &mut |it| {
                    solve_within(solver, it, &mut budget)
                })
                .is_err()
            {
                cores.push(self.explain(part, solver, &guarantees)?);
                enumerator.shrink(&mut guarantees, &mut |it| solve_in_full(solver, it))?;
                let smaller = self.explain(part, solver, &guarantees)?;
                cores.pop();
                cores.push(Core {
                    is_minimal: true,
                    ..smaller
                });
            } else {
                cores.push(Core {
                    is_minimal: true,
                    ..self.explain(part, solver, &guarantees)?
                });
            }
            // One more than the limit shows that there are more.
            if self
                .analysis
                .settings
                .all
                .is_none_or(|limit| cores.len() > limit)
            {
                break;
            }
            enumerator.block(&guarantees);
            next = enumerator.find_unrealizable(&mut |it| solve_in_full(solver, it))?;
        }
        Ok(())
    }

    /// Checks the environment's strategy against some guarantees of a part, and plays it out. If
    /// they read a fixed output, their game is solved again without that, so that the strategy
    /// rests on nothing but its check.
    fn explain(
        &self,
        part: &Contract,
        solver: &mut GameSolver<'a>,
        guarantees: &[RequirementId],
    ) -> Result<Core, Stop> {
        let contract = self.division.narrow(self.spec, part, guarantees);
        let signals = self.spec.signals_of(contract.members());
        let mut unfixed = None;
        if signals
            .iter()
            .any(|it| self.division.fixed.contains_key(it))
        {
            let arena = Arena::new(self.spec, self.monitors, &contract, &BTreeMap::new());
            unfixed = Some(GameSolver::new(arena, self.analysis.context));
        }
        let solver = unfixed.as_mut().unwrap_or(solver);
        solve_in_full(solver, guarantees)?;
        let layers = solver.extract_counterstrategy(guarantees);
        let strategy =
            verify_counterstrategy(&mut solver.arena, guarantees, layers, self.analysis.context)?;
        let play = match play::play_out(self.analysis, &mut solver.arena, guarantees, &strategy) {
            Err(Stop::Interrupted | Stop::Limit(_)) => None,
            play => play?,
        };
        let is_written =
            |&id: &RequirementId| self.spec.requirements[id].role == ContractRole::Assumption;
        Ok(Core {
            guarantees: guarantees.to_vec(),
            assumptions: contract
                .assumptions
                .into_iter()
                .filter(is_written)
                .collect(),
            is_minimal: false,
            play,
        })
    }
}

fn solve_in_full(solver: &mut GameSolver<'_>, selected: &[RequirementId]) -> Result<Winner, Stop> {
    solve_within(solver, selected, &mut { Budget::UNLIMITED })
}

/// Solves a game within a budget, and within [`ARITHMETIC_BUDGET`] if it may go on for ever.
fn solve_within(
    solver: &mut GameSolver<'_>,
    selected: &[RequirementId],
    budget: &mut Budget,
) -> Result<Winner, Stop> {
    if *budget <= ARITHMETIC_BUDGET || solver.arena.quantities.is_empty() {
        return solver.solve(selected, budget);
    }
    match solver.solve(selected, &mut { ARITHMETIC_BUDGET }) {
        Err(Stop::OutOfBudget) => Err(Limit::Recurrence(solver.arena.blame()).into()),
        result => result,
    }
}
