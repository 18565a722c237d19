//! Redundancy: does some trace violate a requirement, and none of the others?

use super::events::{EventSearch, Occurrence, answer_each};
use super::{Analysis, RequirementAnswer};
use crate::control::Stop;
use crate::spec::{Body, RequirementId};

/// Emits an answer for each of the subjects.
pub fn check(analysis: &Analysis<'_>, subjects: &[RequirementId]) {
    answer_each(analysis, subjects, check_requirement);
}

fn check_requirement(search: &mut EventSearch<'_>) -> Result<RequirementAnswer, Stop> {
    let model = search.analysis.model;
    // No finite trace violates an unbounded "eventually", and yet it is needed.
    let is_open_ended = match &model.spec.requirements[search.subject].body {
        Body::Sentence(sentence) => sentence.forbidden().is_empty(),
        Body::Fretish(sentence) => sentence.is_judged_at_the_end(),
        _ => false,
    };
    if is_open_ended {
        return Ok(RequirementAnswer::NotApplicable);
    }
    let violation = [model.monitors[search.subject].monitor.violation];
    Ok(match search.find_any(&violation)? {
        Occurrence::Happens(trace) => search.answer_with(&[trace]),
        Occurrence::PreventedBy(suspects) => RequirementAnswer::Prevented {
            causes: search.minimise_causes(&violation, suspects)?,
            unreached: Vec::new(),
        },
    })
}
