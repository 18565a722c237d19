//! Realizability: can a controller keep the guarantees for as long as the environment keeps the
//! assumptions?
//!
//! The set is divided into parts that share no output, and each is a safety game. If the controller
//! wins them all, its strategies are checked as one certificate. If it loses one, that part is
//! shrunk to a core, and the environment's strategy for the core is checked and played out.

mod assumptions;
mod cores;
mod division;
mod games;
mod play;

pub use assumptions::find_reader_of_outputs;
pub use play::{Alternative, Play};

use super::{Analysis, Engine, Event, Undecided};
use crate::circuit::Oracle;
use crate::control::{Limit, Stop};
use crate::engine::explicit::is_realizable;
use crate::engine::game::Winner;
use crate::evidence::game::VerifiedControllers;
use crate::input::MOST_TICKS;
use crate::model::game::Contract;
use crate::monitor::{Monitors, Purpose, Templates};
use crate::spec::{ContractRole, RequirementId, Spec, Ticks};
use cores::CoreEnumerator;
use games::Games;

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

/// Decides realizability by the engine of the settings.
pub fn check(analysis: &Analysis<'_>) -> Result<Conclusion, Stop> {
    let (spec, monitors) = (analysis.model.spec, analysis.model.monitors);
    let fragile = assumptions::find_fragile(analysis)?;
    let conclusion = if analysis.settings.engine == Engine::Explicit {
        check_explicitly(analysis)?
    } else {
        Games::new(analysis, spec, monitors, &fragile).solve()?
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
    short.chain([longest.min(MOST_TICKS)]).collect()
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
    realization.controllers =
        Games::new(analysis, spec, monitors, fragile).find_controllers(deadline)?;
    Ok(realization.controllers.is_some().then_some(realization))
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
        Ok(if is_won {
            Winner::Controller
        } else {
            Winner::Environment(selected.to_vec())
        })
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
