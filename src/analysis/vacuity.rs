//! Vacuity: does some trace that violates nothing exercise a requirement? And if so, does one meet
//! its whole premise?

use super::events::{EventSearch, Occurrence, answer_each};
use super::{Analysis, RequirementAnswer};
use crate::control::Stop;
use crate::logic::Lit;
use crate::monitor::Exercise;
use crate::spec::{LocationId, RequirementId, SparseTrace};

/// Something that must happen for a requirement to be exercised.
pub(super) struct Target {
    /// Any one of these will do.
    pub events: Vec<Lit>,
    /// The location that they enter, in an automaton.
    location: Option<LocationId>,
}

/// Emits an answer for each of the subjects.
pub fn check(analysis: &Analysis<'_>, subjects: &[RequirementId]) {
    answer_each(analysis, subjects, check_requirement);
}

fn check_requirement(search: &mut EventSearch<'_>) -> Result<RequirementAnswer, Stop> {
    let targets = list_targets(search)?;
    if targets.is_empty() {
        return Ok(RequirementAnswer::NotApplicable);
    }
    let mut traces = Vec::new();
    let mut prevented = Vec::new();
    let mut suspects = Vec::new();
    let mut unreached = Vec::new();
    for target in &targets {
        match search.find_any(&target.events)? {
            Occurrence::Happens(trace) => traces.push(trace),
            Occurrence::PreventedBy(requirements) => {
                prevented.extend(&target.events);
                suspects.extend(requirements);
                unreached.extend(target.location);
            }
        }
    }
    if traces.len() == targets.len() {
        return check_premise(search, &traces);
    }
    Ok(RequirementAnswer::Prevented {
        causes: search.minimise_causes(&prevented, suspects)?,
        unreached,
    })
}

/// The answer for a requirement that some `traces` exercise. Mostly they meet its premise too.
fn check_premise(
    search: &mut EventSearch<'_>,
    traces: &[SparseTrace],
) -> Result<RequirementAnswer, Stop> {
    let exercise = &search.analysis.model.monitors[search.subject]
        .monitor
        .exercise;
    if let Exercise::Stages {
        premise: Some(premise),
        ..
    } = *exercise
        && !search.ends_with(&traces[0], premise)?
        && let Occurrence::PreventedBy(suspects) = search.find_any(&[premise])?
    {
        let causes = search.minimise_causes(&[premise], suspects)?;
        return Ok(RequirementAnswer::Untriggered { causes });
    }
    Ok(search.answer_with(traces))
}

/// Only what the requirement allows on its own is asked of the set.
pub(super) fn list_targets(search: &mut EventSearch<'_>) -> Result<Vec<Target>, Stop> {
    let mut targets = Vec::new();
    let model = search.analysis.model;
    match &model.monitors[search.subject].monitor.exercise {
        Exercise::Nothing => {}
        Exercise::Stages { sequences, .. } => {
            let mut events = Vec::new();
            for stages in sequences {
                events.extend(find_last_possible(search, stages)?);
            }
            targets.push(Target {
                events,
                location: None,
            });
        }
        Exercise::Locations(entries) => {
            for (&entry, location) in entries.iter().zip(1..) {
                if search.is_possible_among(entry, &[])? {
                    targets.push(Target {
                        events: vec![entry],
                        location: Some(LocationId::new(location)),
                    });
                }
            }
        }
    }
    Ok(targets)
}

fn find_last_possible(search: &mut EventSearch<'_>, events: &[Lit]) -> Result<Option<Lit>, Stop> {
    for &event in events.iter().rev() {
        if search.is_possible_among(event, &[])? {
            return Ok(Some(event));
        }
    }
    Ok(None)
}
