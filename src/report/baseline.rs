//! An earlier report, against which only new findings count.

use itertools::Itertools;
use serde::Deserialize;

use super::{Finding, FindingKind, Report, Task};
use crate::input::{Error, decode_text};

/// The findings of an earlier JSON report.
#[derive(Clone, Debug, Deserialize)]
pub struct Baseline {
    schema: u64,
    command: Option<String>,
    findings: Vec<Entry>,
}

/// What a baseline keeps of one finding.
#[derive(Clone, Debug, Deserialize)]
struct Entry {
    kind: String,
    requirement: Option<String>,
    #[serde(default)]
    requirements: Vec<String>,
    stateful: Option<Vec<String>>,
}

impl Entry {
    /// What [`Finding::identifying_ids`] gave for it.
    fn identifying_ids(&self) -> Vec<String> {
        let ids = match (&self.requirement, &self.stateful) {
            (Some(subject), _) => std::slice::from_ref(subject),
            (None, Some(stateful)) if !stateful.is_empty() => stateful,
            (None, _) => &self.requirements,
        };
        ids.iter().cloned().sorted().collect()
    }

    /// A conflict that does not say which of its requirements are stateful is known by them all.
    fn lacks_stateful(&self) -> bool {
        self.stateful.is_none() && self.requirement.is_none()
    }

    fn has_invariants_only(&self) -> bool {
        self.stateful.as_ref().is_some_and(Vec::is_empty)
    }
}

impl Baseline {
    /// Reads a report that `--format json` wrote. Messages call it by `name`.
    pub fn parse(name: &str, bytes: &[u8]) -> Result<Baseline, Error> {
        let refuse = |reason: String| {
            Error::new(format!(
                "{name}: this is not a JSON report of reqsat: {reason}"
            ))
        };
        let text = decode_text(bytes).map_err(refuse)?;
        let baseline: Baseline =
            serde_json::from_str(&text).map_err(|error| refuse(error.to_string()))?;
        let schema = baseline.schema;
        if schema != super::json::SCHEMA {
            return Err(Error::new(format!(
                "{name}: it has schema {schema}, which this reqsat cannot read"
            )));
        }
        Ok(baseline)
    }

    /// A report of another command would make every finding look new.
    pub(crate) fn check_command(&self, command: &str) -> Result<(), Error> {
        match self.command.as_deref().filter(|own| *own != command) {
            Some(own) => Err(Error::new(format!(
                "the baseline is a report of `{own}`, not of `{command}`"
            ))),
            None => Ok(()),
        }
    }

    /// The number of its findings.
    pub(crate) fn len(&self) -> usize {
        self.findings.len()
    }

    fn of_kind(&self, kind: FindingKind) -> impl Iterator<Item = &Entry> {
        self.findings
            .iter()
            .filter(move |entry| entry.kind == kind.name())
    }

    /// A conflict is the same one if its stateful requirements are, whichever invariants it names.
    /// One that has none is known by its invariants.
    pub(crate) fn has(&self, finding: &Finding) -> bool {
        let identifying = finding.identifying_ids();
        let all = finding.requirements().into_iter().sorted().collect_vec();
        self.of_kind(finding.kind()).any(|entry| {
            let ids = entry.identifying_ids();
            ids == identifying || entry.lacks_stateful() && ids == all
        })
    }

    /// The identifying ids of each finding that is no more. A search that was cut short shows none
    /// to be gone, and a conflict remains for as long as some part of it is one.
    pub(crate) fn list_gone(&self, report: &Report) -> Vec<Vec<String>> {
        if !report.is_complete() {
            return Vec::new();
        }
        let kinds: &[FindingKind] = match report.task {
            Task::Vacuity(_) => &[FindingKind::Vacuous, FindingKind::Untriggered],
            Task::Redundancy(_) => &[FindingKind::Redundant],
            Task::Realize(_) => &[FindingKind::Unrealizable],
            _ => &[FindingKind::RtInconsistency, FindingKind::FailedScenario],
        };
        let findings = &report.findings;
        let present = findings.iter().map(Finding::identifying_ids).collect_vec();
        // Invariants that allow no letter at all hide every other conflict.
        let hides_others =
            |it: &Finding| it.kind() == FindingKind::RtInconsistency && it.stateful().is_empty();
        let some_are_hidden = findings.iter().any(hides_others);

        let mut gone = Vec::new();
        for entry in kinds.iter().flat_map(|&kind| self.of_kind(kind)) {
            let old = entry.identifying_ids();
            let may_be_hidden = some_are_hidden && !entry.has_invariants_only();
            let was_skipped = old.iter().any(|id| was_not_asked_about(report, id));
            let remains = present
                .iter()
                .any(|new| new.iter().all(|id| old.contains(id)));
            if !may_be_hidden && !was_skipped && !remains {
                gone.push(old);
            }
        }
        gone
    }
}

/// Whether the set has this requirement, and vacuity or redundancy was asked of others only.
fn was_not_asked_about(report: &Report, id: &str) -> bool {
    let (Task::Vacuity(subjects) | Task::Redundancy(subjects)) = &report.task else {
        return false;
    };
    let requirement = report.spec.requirement_named(id);
    requirement.is_some_and(|requirement| !subjects.contains(&requirement))
}
