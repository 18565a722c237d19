//! Test scenarios: can some requirements get through the steps of one?

use super::Analysis;
use super::events::{EventSearch, Occurrence};
use crate::control::{Budget, Stop};
use crate::spec::RequirementId;

/// Where every run that follows a scenario has violated something.
pub struct Blocked {
    /// Counted from 1.
    pub step: usize,
    /// A minimal set of requirements that see to it.
    pub causes: Vec<RequirementId>,
}

/// The first step that no run gets through, if there is one. The last requirement is the
/// scenario's automaton, which enters a new location as each step ends.
pub fn find_blocked_step(analysis: &Analysis<'_>) -> Result<Option<Blocked>, Stop> {
    let scenario = analysis.model.monitors.last_idx();
    let ends = analysis.model.monitors[scenario].monitor.exercise.events();
    let mut search = EventSearch::new(analysis, scenario, Budget::UNLIMITED);

    // By bisection, after a try at the last step. `passed` steps can be taken, and `limit` cannot.
    let (mut passed, mut limit) = (0, ends.len() + 1);
    let mut step = ends.len();
    let mut suspects = None;
    while step > passed {
        match search.find_any(&[ends[step - 1]])? {
            Occurrence::Happens(_) => passed = step,
            Occurrence::PreventedBy(found) => (limit, suspects) = (step, Some(found)),
        }
        step = passed.midpoint(limit);
    }

    let Some(suspects) = suspects else {
        return Ok(None);
    };
    let causes = search.minimise_causes(&[ends[limit - 1]], suspects)?;
    Ok(Some(Blocked {
        step: limit,
        causes,
    }))
}
