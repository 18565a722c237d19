//! Realizability: can a controller keep the guarantees for as long as the environment keeps the
//! assumptions?
//!
//! The set is divided into parts that share no output, and each is a safety game. If the controller
//! wins them all, its strategies are checked as one certificate. If it loses one, that part is
//! shrunk to a core, and the environment's strategy for the core is checked and played out.

mod assumptions;
mod cores;
mod division;
mod play;

use std::collections::BTreeMap;

use itertools::Itertools;
use rayon::prelude::*;

pub use assumptions::find_reader_of_outputs;
pub use play::{Alternative, Play};

use super::{Analysis, BUDGET_GROWTH, Engine, Event, FIRST_BUDGET, Undecided};
use crate::circuit::Oracle;
use crate::control::{Budget, Defect, Limit, Stop};
use crate::engine::explicit::is_realizable;
use crate::engine::game::{GameSolver, Winner};
use crate::evidence::game::{
    Controller, GameCertificate, PartProof, VerifiedControllers, verify_controllers,
    verify_counterstrategy,
};
use crate::model::game::{Arena, Contract};
use crate::monitor::{Monitors, Purpose, Templates};
use crate::spec::{ContractRole, RequirementId, Spec, Ticks};
use cores::CoreEnumerator;
use division::Division;

/// What a game with numbers gets in all, since its attractor need not be reached in any finite
/// number of steps. It takes about a minute.
const ARITHMETIC_BUDGET: Budget = Budget::new(60_000_000);
/// What the shrinking of a core gets before the core is reported as it is, in case time runs out.
const SHRINKING_BUDGET: Budget = Budget::new(2_000_000);
/// How many parts are solved at a time: enough to keep all cores busy, and few enough to stop soon
/// after the first that is unrealizable.
const PARTS_AT_ONCE: usize = 32;

/// Guarantees that no controller can keep.
#[derive(Clone, Debug)]
pub struct Core {
    pub guarantees: Vec<RequirementId>,
    /// The assumptions that bear on them.
    pub assumptions: Vec<RequirementId>,
    /// Each proper subset has been found to be realizable.
    pub is_minimal: bool,
    /// There is none if it would be too long, or from the explicit engine.
    pub play: Option<Play>,
}

/// Why a set is realizable.
#[derive(Clone, Debug)]
pub struct Realization {
    /// The explicit engine has none.
    pub controllers: Option<VerifiedControllers>,
    /// It is kept in place of each "eventually" that has no bound, if there is one.
    pub deadline: Option<Ticks>,
}

/// How a check ended. Cores have been sent on their way as [`Event::Unrealizable`].
pub enum Conclusion {
    Realizable(Realization),
    /// With what is still open, which is nothing if all the cores that were asked for are found.
    NotProved(Vec<Undecided>),
}

/// What became of one part.
enum PartResult {
    Won(Controller),
    /// With its cores, and why there may be more.
    Lost(Vec<Core>, Option<Stop>),
}

/// A set whose games are to be solved.
struct Games<'a> {
    analysis: &'a Analysis<'a>,
    spec: &'a Spec,
    monitors: &'a Monitors,
    division: Division,
}

/// Decides realizability by the engine of the settings.
pub fn check(analysis: &Analysis<'_>) -> Result<Conclusion, Stop> {
    let (spec, monitors) = (analysis.model.spec, analysis.model.monitors);
    let fragile = assumptions::find_fragile(analysis)?;
    let conclusion = if analysis.settings.engine == Engine::Explicit {
        check_explicitly(analysis)?
    } else {
        let division = Division::new(spec, monitors, &fragile);
        Games {
            analysis,
            spec,
            monitors,
            division,
        }
        .solve()?
    };
    let requirements = spec.eventualities();
    if requirements.is_empty() || matches!(conclusion, Conclusion::NotProved(_)) {
        return Ok(conclusion);
    }
    let deadlines = list_deadlines(spec);
    for &deadline in &deadlines {
        let (spec, monitors) = &add_deadline(spec, monitors, deadline)?;
        if let Some(realization) = keep_deadline(analysis, (spec, monitors), deadline, &fragile)? {
            return Ok(Conclusion::Realizable(realization));
        }
    }
    let deadline = deadlines[deadlines.len() - 1];
    Ok(Conclusion::NotProved(vec![Undecided::Eventualities {
        requirements,
        deadline,
    }]))
}

/// Short deadlines make small games. The last leaves time for every bound of the set to pass.
fn list_deadlines(spec: &Spec) -> Vec<Ticks> {
    let bounds = spec
        .requirements
        .iter()
        .flat_map(|it| &it.bounds)
        .filter_map(|it| it.ticks);
    let longest = 2 * (bounds.sum::<Ticks>() + spec.requirements.len() as Ticks) + 8;
    let short = [0, 1, 2, 4, 8, 32].into_iter().filter(|&it| it < longest);
    short
        .chain([longest.min(crate::input::MOST_TICKS)])
        .collect()
}

/// A set with a deadline in place of each "eventually" that has no bound, and its monitors.
pub fn add_deadline(
    spec: &Spec,
    monitors: &Monitors,
    deadline: Ticks,
) -> Result<(Spec, Monitors), Stop> {
    let bounded = spec.with_deadline(deadline);
    let mut monitors = monitors.clone();
    let mut templates = Templates::new(Purpose::Checking);
    for requirement in &bounded.requirements.raw[monitors.len()..] {
        let compiled = templates.compile(
            &requirement.body,
            &bounded.expressions,
            &mut Oracle::new(&bounded),
        );
        monitors
            .push(compiled.map_err(|_| Limit::Comparison(bounded.show_body(&requirement.body)))?);
    }
    Ok((bounded, monitors))
}

/// The controllers for a set that has a deadline in it, if there are any.
fn keep_deadline(
    analysis: &Analysis<'_>,
    (spec, monitors): (&Spec, &Monitors),
    deadline: Ticks,
    fragile: &[RequirementId],
) -> Result<Option<Realization>, Stop> {
    let mut realization = Realization {
        controllers: None,
        deadline: Some(deadline),
    };
    if analysis.settings.engine == Engine::Explicit {
        let Contract {
            assumptions,
            guarantees,
        } = Contract::of(spec);
        let interrupt = &analysis.context.interrupt;
        let is_kept = is_realizable(
            spec,
            monitors,
            &assumptions,
            &guarantees,
            analysis.settings.states,
            interrupt,
        )?;
        return Ok(is_kept.then_some(realization));
    }
    let games = Games {
        analysis,
        spec,
        monitors,
        division: Division::new(spec, monitors, fragile),
    };
    let parts = games.division.parts.par_iter();
    let controllers: Result<Option<Vec<Controller>>, Stop> =
        parts.map(|part| games.find_controller(part)).collect();
    let Some(controllers) = controllers? else {
        return Ok(None);
    };
    realization.controllers = Some(games.certify(controllers, Some(deadline))?);
    Ok(Some(realization))
}

/// The second opinion: one game for the whole set, state by state.
fn check_explicitly(analysis: &Analysis<'_>) -> Result<Conclusion, Stop> {
    let (spec, monitors) = (analysis.model.spec, analysis.model.monitors);
    let Contract {
        assumptions,
        guarantees,
    } = Contract::of(spec);
    let (optional, definitions): (Vec<_>, Vec<_>) = guarantees
        .into_iter()
        .partition(|&id| spec.requirements[id].role == ContractRole::Guarantee);
    let decide = &mut |selected: &[RequirementId]| {
        let members = [selected, &definitions].concat();
        let (limit, interrupt) = (analysis.settings.states, &analysis.context.interrupt);
        let is_won = is_realizable(spec, monitors, &assumptions, &members, limit, interrupt)?;
        Ok((!is_won).then(|| selected.to_vec()))
    };
    let mut enumerator = CoreEnumerator::new(optional, analysis.context);
    let mut count = 0;
    while let Some(mut guarantees) = enumerator.find_unrealizable(decide)? {
        if let Some(limit) = analysis.settings.all.filter(|&limit| limit == count) {
            return Ok(Conclusion::NotProved(vec![Undecided::MoreConflicts(limit)]));
        }
        enumerator.shrink(&mut guarantees, decide)?;
        enumerator.block(&guarantees);
        let assumptions = assumptions.clone();
        analysis.emit(Event::Unrealizable(Core {
            guarantees,
            assumptions,
            is_minimal: true,
            play: None,
        }));
        count += 1;
        if analysis.settings.all.is_none() {
            break;
        }
    }
    Ok(match count {
        0 => Conclusion::Realizable(Realization {
            controllers: None,
            deadline: None,
        }),
        _ => Conclusion::NotProved(Vec::new()),
    })
}

impl<'a> Games<'a> {
    /// Gives the parts turns with growing budgets, so that a hard one does not hide an easy core.
    fn solve(&self) -> Result<Conclusion, Stop> {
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
        Ok(
            match solve_within(&mut solver, &guarantees, &mut { Budget::UNLIMITED })? {
                Winner::Controller => Some(solver.into_controller()),
                Winner::Environment(_) => None,
            },
        )
    }

    /// The `budget` is for the verdict. Cores take what they need.
    fn solve_part(&self, part: &Contract, mut budget: Budget) -> Result<PartResult, Stop> {
        let mut solver = self.start_solver(part);
        let guarantees = solver.list_optional();
        let Winner::Environment(first) = solve_within(&mut solver, &guarantees, &mut budget)?
        else {
            return Ok(PartResult::Won(solver.into_controller()));
        };
        let mut cores = Vec::new();
        let enumerator = CoreEnumerator::new(guarantees, self.analysis.context);
        let stop = self
            .list_cores(part, &mut solver, enumerator, first, &mut cores)
            .err();
        Ok(PartResult::Lost(cores, stop))
    }

    /// Shrinks the `first` unrealizable set, and goes on to the others if all are asked for.
    fn list_cores(
        &self,
        part: &Contract,
        solver: &mut GameSolver<'_>,
        mut enumerator: CoreEnumerator,
        first: Vec<RequirementId>,
        cores: &mut Vec<Core>,
    ) -> Result<(), Stop> {
        let mut decide = |selected: &[RequirementId], budget: &mut Budget| {
            Ok(match solve_within(solver, selected, budget)? {
                Winner::Controller => None,
                Winner::Environment(guarantees) => Some(guarantees),
            })
        };
        let mut next = Some(first);
        while let Some(mut guarantees) = next {
            let mut budget = SHRINKING_BUDGET;
            if enumerator
                .shrink(&mut guarantees, &mut |it| decide(it, &mut budget))
                .is_err()
            {
                cores.push(self.explain(part, &guarantees)?);
                enumerator.shrink(&mut guarantees, &mut |it| {
                    decide(it, &mut { Budget::UNLIMITED })
                })?;
                let smaller = self.explain(part, &guarantees)?;
                cores.pop();
                cores.push(Core {
                    is_minimal: true,
                    ..smaller
                });
            } else {
                cores.push(Core {
                    is_minimal: true,
                    ..self.explain(part, &guarantees)?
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
            next =
                enumerator.find_unrealizable(&mut |it| decide(it, &mut { Budget::UNLIMITED }))?;
        }
        Ok(())
    }

    /// Solves the game of some guarantees by themselves, with no output fixed, so that the
    /// environment's strategy rests on nothing but its check.
    fn explain(&self, part: &Contract, guarantees: &[RequirementId]) -> Result<Core, Stop> {
        let contract = self.division.narrow(self.spec, part, guarantees);
        let arena = Arena::new(self.spec, self.monitors, &contract, &BTreeMap::new());
        let mut solver = GameSolver::new(arena, self.analysis.context);
        if let Winner::Controller =
            solve_within(&mut solver, guarantees, &mut { Budget::UNLIMITED })?
        {
            return Err(Defect::ProofFails("a core is realizable by itself".to_owned()).into());
        }
        let (mut arena, layers) = solver.into_counterstrategy();
        let strategy = verify_counterstrategy(&mut arena, layers, self.analysis.context)?;
        let play = play::play_out(self.analysis, &contract, &mut arena, &strategy)?;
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
