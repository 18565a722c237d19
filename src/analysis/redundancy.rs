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
    if let Body::Sentence(sentence) = &model.spec.requirements[search.subject].body
        && sentence.forbidden().is_empty()
    {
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
