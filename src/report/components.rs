//! One report for all the components of a FRET project.

use itertools::Itertools;

use super::{Cause, Report, Task, Undecided, Verdict};
use crate::input::{Diagnostic, Error};
use crate::text::counted;

#[derive(Clone, Debug)]
pub struct ComponentReport {
    pub name: String,
    pub report: Result<Report, Error>,
}

impl ComponentReport {
    /// A word or two, and a sentence.
    pub fn headline(&self) -> (&'static str, String) {
        match &self.report {
            Ok(report) => report.headline(),
            Err(error) => (
                "refused",
                error
                    .diagnostics()
                    .first()
                    .map(Diagnostic::to_string)
                    .unwrap_or_default(),
            ),
        }
    }
}

impl Report {
    /// All that some reports say, in their order. It fails if every component was refused.
    pub(crate) fn combine(reports: Vec<(String, Result<Report, Error>)>) -> Result<Report, Error> {
        let Some(first) = reports.iter().find_map(|(_, report)| report.as_ref().ok()) else {
            let errors = reports
                .iter()
                .filter_map(|(_, report)| report.as_ref().err());
            return Err(Error::from_list(
                errors.flat_map(Error::diagnostics).cloned().collect(),
            ));
        };
        let mut all = Report::new(first.spec.clone(), Task::Components(Vec::new()));
        all.gone = first.gone.clone();
        for (name, report) in &reports {
            let Ok(report) = report else {
                all.undecided.push(Undecided::Refused(name.clone()));
                continue;
            };
            let label = |finding: &super::Finding| finding.clone().in_component(name);
            let shift = |cause: &Cause| Cause {
                findings: cause
                    .findings
                    .iter()
                    .map(|it| it + all.findings.len())
                    .collect(),
                ..cause.clone()
            };
            all.causes.extend(report.causes.iter().map(shift));
            all.margins.extend_from_slice(&report.margins);
            all.findings.extend(report.findings.iter().map(label));
            all.examples.extend(report.examples.iter().map(label));
            all.undecided.extend_from_slice(&report.undecided);
            all.warnings.extend_from_slice(&report.warnings);
            all.skipped.extend_from_slice(&report.skipped);
            all.passed_scenarios
                .extend_from_slice(&report.passed_scenarios);
            all.has_open_scenario |= report.has_open_scenario;
            // Each component misses the findings of the others.
            if let (Some(gone), Some(missed)) = (&mut all.gone, &report.gone) {
                gone.retain(|ids| missed.contains(ids));
            }
        }
        if let (false, Some(gone)) = (all.is_complete(), &mut all.gone) {
            gone.clear();
        }
        // What is said of a whole file, each component has said.
        all.warnings = all
            .warnings
            .into_iter()
            .unique_by(Diagnostic::to_string)
            .collect();
        all.skipped = all
            .skipped
            .into_iter()
            .unique_by(|it| it.reason.to_string())
            .collect();
        let components = reports
            .into_iter()
            .map(|(name, report)| ComponentReport { name, report });
        all.task = Task::Components(components.collect());
        Ok(all)
    }

    /// If it is about several components, the name of each, with its own report or with the reason
    /// why it has none.
    pub fn components(&self) -> Vec<(&str, Result<&Report, &Error>)> {
        let Task::Components(components) = &self.task else {
            return Vec::new();
        };
        components
            .iter()
            .map(|it| (it.name.as_str(), it.report.as_ref()))
            .collect()
    }

    /// The word of the first component that came out as the whole did, and how many have each word.
    pub(super) fn sum_up_components(
        &self,
        components: &[ComponentReport],
    ) -> (&'static str, String) {
        let mut reports = components.iter().filter_map(|it| it.report.as_ref().ok());
        let typical = reports.find(|report| report.status() == self.status());
        let words = components.iter().map(|it| it.headline().0).collect_vec();
        let counts = words
            .iter()
            .unique()
            .map(|word| format!("{} {word}", words.iter().filter(|it| *it == word).count()));
        let sentence = format!(
            "of {}, {}",
            counted(components.len(), "component"),
            crate::text::listed(counts)
        );
        (
            typical.map_or("unknown", |report| report.headline().0),
            sentence,
        )
    }
}

pub fn combine_verdicts(components: &[ComponentReport]) -> Option<Verdict> {
    let mut verdicts = Vec::new();
    for component in components {
        verdicts.push(
            component
                .report
                .as_ref()
                .map_or(Some(Verdict::Unknown), Report::verdict)?,
        );
    }
    let worst = [Verdict::Inconsistent, Verdict::Unknown]
        .into_iter()
        .find(|it| verdicts.contains(it));
    Some(worst.unwrap_or(Verdict::Consistent))
}
