//! One [`Report`] value, and a renderer per format.
//!
//! A report holds data. `story`, `headline`, `notes` and `undecided` have the words for it that all
//! formats share, and nothing reads those words back.

mod assumption;
mod baseline;
mod causes;
mod chart;
mod components;
mod demand;
mod details;
mod diagram;
mod dump;
mod finding;
mod headline;
mod html;
mod json;
mod junit;
mod margin;
mod meaning;
mod notes;
mod requirement;
mod sarif;
mod signals;
mod stimuli;
mod story;
mod style;
mod text;
mod undecided;
mod value;

use std::sync::{Arc, OnceLock};

pub use assumption::Assumption;
pub use baseline::Baseline;
pub use causes::{Cause, Change, Party, Patch, Proposal, ProposalKind, Question, Treatment};
use components::ComponentReport;
pub use demand::{Condition, Demand, Timing};
pub use details::{Alternative, Conflict, Core, Delay, DelaySum, Details, Role};
pub use finding::{Finding, FindingKind};
pub use margin::{Margin, Obstacle, Reach};
pub use requirement::RequirementRef;
pub use style::{Charset, Style};
pub use undecided::Undecided;
pub use value::{Number, Segment, Value};

use crate::analysis;
use crate::analysis::consistency::Proof;
use crate::analysis::realizability::Realization;
use crate::evidence::Outcome;
use crate::input::Diagnostic;
use crate::spec::{RequirementId, Spec, Ticks};

/// The answer of a check.
#[derive(Clone, Copy, Debug, PartialEq, Eq, serde::Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Verdict {
    /// It is proved that the whole set has no dead end.
    Consistent,
    /// A witness has been found and replayed.
    Inconsistent,
    /// Neither.
    Unknown,
}

/// How any analysis came out.
#[derive(Clone, Copy, Debug, PartialEq, Eq, serde::Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Status {
    /// There is nothing to find, or nothing that the baseline lacks.
    Proved,
    /// Something was found.
    Found,
    /// Nothing was found and nothing was proved.
    Undecided,
}

/// A way to write a report.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Format {
    /// For a terminal.
    Text(Style),
    /// For scripts.
    Json,
    /// SARIF 2.1.0, for code review.
    Sarif,
    /// JUnit XML, for CI.
    Junit,
    /// One page that works offline.
    Html,
}

/// What was asked, with what only that question has to tell.
#[derive(Clone, Debug)]
pub enum Task {
    Check {
        outcome: Outcome,
        proof: Option<Proof>,
    },
    /// With the requirements that were looked at.
    Vacuity(Vec<RequirementId>),
    Redundancy(Vec<RequirementId>),
    Ctl {
        formula: String,
        holds: Option<bool>,
        states: usize,
    },
    Replay {
        trace: String,
        ticks: Ticks,
        /// Each requirement that can be exercised, with the tick by which the trace did so.
        exercised: Vec<(RequirementId, Option<Ticks>)>,
    },
    Verify(Claim, Basis),
    /// With the reason, if the set is realizable.
    Realize(Option<Realization>),
    Review(Vec<(Question, Treatment)>),
    Margins,
    /// One of the others, of each component of a FRET project. Some component has a report.
    Components(Vec<ComponentReport>),
}

/// What a certificate is to show.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Claim {
    Consistent(Outcome),
    Realizable,
}

impl From<Outcome> for Claim {
    fn from(outcome: Outcome) -> Self {
        Claim::Consistent(outcome)
    }
}

/// What the result of a verification rests on.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Basis {
    Certificate,
    /// A new check, since the certificate is about an assumed range only.
    FreshCheck,
}

impl Task {
    /// The name of the command that asks it.
    pub fn command(&self) -> &'static str {
        match self {
            Task::Check { .. } => "check",
            Task::Vacuity(_) => "vacuity",
            Task::Redundancy(_) => "redundancy",
            Task::Ctl { .. } => "ctl",
            Task::Replay { .. } => "replay",
            Task::Verify(..) => "verify",
            Task::Realize(_) => "realize",
            Task::Review(_) => "review",
            Task::Margins => "margins",
            Task::Components(components) => {
                let first = components.iter().find_map(|it| it.report.as_ref().ok());
                first.map_or("check", |report| report.task.command())
            }
        }
    }
}

/// A requirement or a declaration that was left out because it could not be read.
#[derive(Clone, Debug, serde::Serialize)]
#[non_exhaustive]
pub struct Skipped {
    /// The id, if it is a requirement.
    pub requirement: Option<String>,
    /// Where it is, and what is wrong with it.
    #[serde(flatten)]
    pub reason: Diagnostic,
}

/// Everything that an analysis has to say.
#[derive(Clone, Debug)]
pub struct Report {
    pub(crate) spec: Arc<Spec>,
    pub(crate) task: Task,
    pub(crate) findings: Vec<Finding>,
    pub(crate) causes: Vec<Cause>,
    pub(crate) patch: Option<Patch>,
    pub(crate) margins: Vec<Margin>,
    /// Traces that show something to be in order.
    pub(crate) examples: Vec<Finding>,
    /// The names of the test scenarios that came out as they say.
    pub(crate) passed_scenarios: Vec<String>,
    /// One was not replayed. That leaves the verdict as it is, but not the status.
    pub(crate) has_open_scenario: bool,
    undecided: Vec<Undecided>,
    pub(crate) assumptions: Vec<Assumption>,
    pub(crate) warnings: Vec<Diagnostic>,
    pub(crate) skipped: Vec<Skipped>,
    /// If there was a baseline, the identifying ids of each of its findings that is no more.
    pub(crate) gone: Option<Vec<Vec<String>>>,
    /// The words are made when they are first asked for, which is once the report is finished.
    undecided_in_words: OnceLock<Vec<String>>,
    assumptions_in_words: OnceLock<Vec<String>>,
}

/// Each item as it is displayed.
pub fn word_each(items: &[impl ToString]) -> Vec<String> {
    items.iter().map(ToString::to_string).collect()
}

impl Report {
    pub(crate) fn new(spec: Arc<Spec>, task: Task) -> Report {
        Report {
            spec,
            task,
            findings: Vec::new(),
            causes: Vec::new(),
            patch: None,
            margins: Vec::new(),
            examples: Vec::new(),
            passed_scenarios: Vec::new(),
            has_open_scenario: false,
            undecided: Vec::new(),
            assumptions: Vec::new(),
            warnings: Vec::new(),
            skipped: Vec::new(),
            gone: None,
            undecided_in_words: OnceLock::new(),
            assumptions_in_words: OnceLock::new(),
        }
    }

    pub(crate) fn add_undecided(&mut self, undecided: analysis::Undecided) {
        let resolved = undecided::resolve_requirements(&self.spec, undecided);
        self.undecided.push(resolved);
    }

    /// How many findings are of a kind.
    fn count(&self, kind: FindingKind) -> usize {
        self.findings.iter().filter(|it| it.kind() == kind).count()
    }

    /// The verdict, if this is the report of a check.
    pub fn verdict(&self) -> Option<Verdict> {
        let proof = match &self.task {
            Task::Check { proof, .. } => proof,
            Task::Components(components) => return components::combine_verdicts(components),
            _ => return None,
        };
        Some(match proof {
            _ if self.count(FindingKind::RtInconsistency) > 0 => Verdict::Inconsistent,
            Some(_) if self.is_complete() => Verdict::Consistent,
            _ => Verdict::Unknown,
        })
    }

    /// Whether a controller exists, if this is a report of realizability that says.
    pub fn realizable(&self) -> Option<bool> {
        match &self.task {
            _ if self.count(FindingKind::Unrealizable) > 0 => Some(false),
            Task::Realize(Some(_)) if self.is_complete() => Some(true),
            Task::Components(_) if self.task.command() == "realize" && self.is_complete() => {
                Some(true)
            }
            _ => None,
        }
    }

    /// How the analysis came out. The command's exit code follows from this.
    pub fn status(&self) -> Status {
        if self.findings.iter().any(|finding| !finding.known) {
            Status::Found
        } else if self.is_complete() && !self.has_open_scenario {
            Status::Proved
        } else {
            Status::Undecided
        }
    }

    /// False if a limit, an interrupt or a skipped requirement left something open.
    pub fn is_complete(&self) -> bool {
        self.undecided.is_empty() && self.skipped.is_empty()
    }

    /// What was found, in a stable order.
    pub fn findings(&self) -> &[Finding] {
        &self.findings
    }

    /// Traces that show something to be in order: a requirement exercised, a formula true.
    pub fn examples(&self) -> &[Finding] {
        &self.examples
    }

    /// How far each bound can move, the tightest first.
    pub fn margins(&self) -> &[Margin] {
        &self.margins
    }

    /// The names of the test scenarios that a check found to come out as they say.
    pub fn passed_scenarios(&self) -> &[String] {
        &self.passed_scenarios
    }

    /// What is still open, and why.
    pub fn open_questions(&self) -> &[Undecided] {
        &self.undecided
    }

    /// Each of [`Report::open_questions`], in words.
    pub fn undecided(&self) -> &[String] {
        self.undecided_in_words
            .get_or_init(|| word_each(&self.undecided))
    }

    /// The ranges of numbers that the result rests on.
    pub fn assumed_ranges(&self) -> &[Assumption] {
        &self.assumptions
    }

    /// Each of [`Report::assumed_ranges`], in words.
    pub fn assumptions(&self) -> &[String] {
        self.assumptions_in_words
            .get_or_init(|| word_each(&self.assumptions))
    }

    /// What a reader should know about the input.
    pub fn warnings(&self) -> &[Diagnostic] {
        &self.warnings
    }

    /// What was left out.
    pub fn skipped(&self) -> &[Skipped] {
        &self.skipped
    }

    /// The proof of a `consistent` or `realizable` verdict, as the contents of a file.
    pub fn certificate(&self) -> Option<String> {
        match &self.task {
            Task::Check {
                proof: Some(Proof { verified, .. }),
                ..
            } if self.is_complete() => Some(verified.save(&self.spec)),
            Task::Realize(Some(realization)) if self.is_complete() => Some(
                realization
                    .controllers
                    .as_ref()?
                    .certificate()
                    .save(&self.spec),
            ),
            _ => None,
        }
    }

    /// The whole report.
    pub fn render(&self, format: Format) -> String {
        match format {
            Format::Text(style) => text::render(self, style),
            Format::Json => json::render(self),
            Format::Sarif => sarif::render(self),
            Format::Junit => junit::render(self),
            Format::Html => html::render(self),
        }
    }

    /// What follows the findings in the text format, for a caller that has shown them already. Of a
    /// review it is the whole text, in which the causes stand for the findings.
    pub fn render_ending(&self, style: Style) -> String {
        text::render_ending(self, style)
    }
}
