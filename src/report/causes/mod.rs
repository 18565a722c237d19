//! What a review reports: its analyses, the causes of their findings, and edits.

mod duty;
mod proposal;
pub(super) mod text;

use itertools::Itertools;
use serde_json::{Value as Json, json};

pub(super) use duty::Duty;
pub use proposal::{Change, Party, Patch, Proposal, ProposalKind};

use super::requirement::list_ids;
use super::{Finding, FindingKind, Report, RequirementRef};
use crate::input::Diagnostic;
use crate::spec::RequirementId;
use crate::text::{counted, listed, listed_names};

/// How many signals or requirements a title names.
const MOST_NAMED: usize = 3;

/// One analysis of a review.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub enum Question {
    /// Every conflict, and the test scenarios.
    Conflicts,
    /// Every unrealizable core.
    Realizability,
    /// Vacuous and untriggered requirements.
    Vacuity,
    /// Redundant requirements.
    Redundancy,
}

impl Question {
    pub(crate) const ALL: [Question; 4] = [
        Question::Conflicts,
        Question::Realizability,
        Question::Vacuity,
        Question::Redundancy,
    ];

    /// The one that gives findings of this kind.
    pub(crate) fn of(kind: FindingKind) -> Question {
        match kind {
            FindingKind::Unrealizable => Question::Realizability,
            FindingKind::Vacuous | FindingKind::Untriggered => Question::Vacuity,
            FindingKind::Redundant => Question::Redundancy,
            _ => Question::Conflicts,
        }
    }

    /// The command that asks it alone.
    pub(crate) fn command(self) -> &'static str {
        match self {
            Question::Conflicts => "check",
            Question::Realizability => "realize",
            Question::Vacuity => "vacuity",
            Question::Redundancy => "redundancy",
        }
    }
}

/// What a review did with one question.
#[derive(Clone, Debug)]
pub enum Treatment {
    /// With the analysis's own summary.
    Answered(String),
    SwitchedOff,
    NoOutputs,
    /// With the reason.
    Refused(String),
}

impl Treatment {
    pub(super) fn describe(&self) -> String {
        match self {
            Treatment::Answered(summary) => summary.clone(),
            Treatment::SwitchedOff => "switched off".to_owned(),
            Treatment::NoOutputs => "not run, since no signal is an output".to_owned(),
            Treatment::Refused(reason) => format!("refused: {reason}"),
        }
    }
}

/// Findings of one analysis that are about the same signals.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Cause {
    /// That of its findings. It is `Vacuous` if some are and the others are `Untriggered`.
    pub kind: FindingKind,
    /// The signals that are fought over.
    pub signals: Vec<String>,
    /// All that its findings involve, in the order of the set.
    pub requirements: Vec<RequirementRef>,
    /// Positions in [`Report::findings`]. The story of the first stands for all.
    pub findings: Vec<usize>,
    /// The best first. Each is proved to clear the cause, add no conflict and make nothing vacuous.
    pub edits: Vec<Proposal>,
}

impl Cause {
    pub(crate) fn new(
        kind: FindingKind,
        signals: Vec<String>,
        requirements: Vec<RequirementRef>,
        findings: Vec<usize>,
    ) -> Cause {
        Cause {
            kind,
            signals,
            requirements,
            findings,
            edits: Vec::new(),
        }
    }

    pub(crate) fn indices(&self) -> Vec<RequirementId> {
        self.requirements.iter().map(|it| it.index).collect()
    }

    pub(crate) fn members<'a>(&self, report: &'a Report) -> Vec<&'a Finding> {
        self.findings
            .iter()
            .map(|&it| &report.findings[it])
            .collect()
    }

    /// The cause in one line. The `report` is the one that has it.
    pub fn title(&self, report: &Report) -> String {
        let findings = self.members(report);
        let who = name_or_count(&self.requirements.iter().collect_vec());
        let subjects = findings
            .iter()
            .filter_map(|it| it.details().subject())
            .collect_vec();
        let is = if subjects.len() == 1 { "is" } else { "are" };
        let more = self.signals.len().saturating_sub(MOST_NAMED);
        let named = self
            .signals
            .iter()
            .take(MOST_NAMED)
            .map(|it| format!("`{it}`"));
        let what = listed(named.chain((more > 0).then(|| counted(more, "other signal"))));
        match self.kind {
            _ if self.requirements.len() == 1 || self.signals.is_empty() => {
                findings[0].title().to_owned()
            }
            FindingKind::RtInconsistency => {
                let when = if findings.iter().any(|it| it.stateful().len() > 1) {
                    ", under triggers that can overlap"
                } else {
                    ""
                };
                format!("{who} demand different things of {what}{when}")
            }
            FindingKind::Unrealizable => {
                format!("the environment can make {who} clash over {what}")
            }
            FindingKind::Redundant => {
                let subjects = name_or_count(&subjects);
                format!("{subjects} {is} implied by what others demand of {what}")
            }
            _ if subjects.len() == self.requirements.len() && self.is_mutual(report) => format!(
                "{who} contradict each other about {what}, so no run gets to where they apply"
            ),
            _ => {
                let subjects = name_or_count(&subjects);
                format!("{subjects} {is} never exercised in full, given the demands on {what}")
            }
        }
    }

    /// Whether each of its requirements keeps another from being exercised.
    fn is_mutual(&self, report: &Report) -> bool {
        let findings = self.members(report);
        let causes = findings.iter().flat_map(|it| it.details().members());
        causes.unique().count() == self.requirements.len()
    }

    /// `3 conflicts`.
    pub(super) fn count_findings(&self) -> String {
        let noun = match self.kind {
            FindingKind::RtInconsistency => "conflict",
            FindingKind::Unrealizable => "core",
            _ => "finding",
        };
        counted(self.findings.len(), noun)
    }

    pub(super) fn to_json(&self, report: &Report) -> Json {
        let mut view = json!({
            "title": self.title(report),
            "kind": self.kind.name(),
            "signals": self.signals,
            "requirements": self.requirements.iter().map(RequirementRef::id).collect::<Json>(),
            "findings": self.findings,
            "edits": self.edits.iter().map(Proposal::to_json).collect::<Json>(),
        });
        if let Some(component) = report.findings[self.findings[0]].component() {
            view["component"] = json!(component);
        }
        view
    }
}

fn name_or_count(requirements: &[&RequirementRef]) -> String {
    if requirements.len() <= MOST_NAMED {
        list_ids(requirements.iter().copied())
    } else {
        counted(requirements.len(), "requirement")
    }
}

impl Report {
    /// The causes of a review's findings, the most pressing first.
    pub fn causes(&self) -> &[Cause] {
        &self.causes
    }

    /// The edits that a review checked together, if it was asked to and some can be written.
    pub fn patch(&self) -> Option<&Patch> {
        self.patch.as_ref()
    }

    /// Takes over all that one analysis of the same set has to say.
    pub(crate) fn absorb(&mut self, answer: Report) -> Treatment {
        let (word, sentence) = answer.headline();
        let warnings = self.warnings.drain(..).chain(answer.warnings);
        self.warnings = warnings.unique_by(Diagnostic::to_string).collect();
        self.findings.extend(answer.findings);
        self.undecided.extend(answer.undecided);
        self.passed_scenarios.extend(answer.passed_scenarios);
        self.has_open_scenario |= answer.has_open_scenario;
        Treatment::Answered(format!("{word}: {sentence}"))
    }

    pub(super) fn sum_up_review(
        &self,
        treatments: &[(Question, Treatment)],
    ) -> (&'static str, String) {
        let all = counted(self.spec.requirements.len(), "requirement");
        let answered = treatments
            .iter()
            .filter(|(_, it)| matches!(it, Treatment::Answered(_)));
        let commands = listed_names(answered.map(|(question, _)| question.command()));
        match self.causes.len() {
            0 if self.is_complete() => ("in order", format!("{commands} found nothing in {all}")),
            0 => (
                "unknown",
                format!("nothing was found in {all}, but not everything is decided"),
            ),
            causes => {
                let findings = counted(self.findings.len(), "finding");
                (
                    "flawed",
                    format!("{} of {findings} in {all}", counted(causes, "cause")),
                )
            }
        }
    }
}
