//! What a worker is asked, and what it replies.
//!
//! Its standard input has a [`Job`] as a line of JSON, and then the contents of the files. Each
//! line of its standard output is a [`Reply`].

use itertools::Itertools;
use reqsat::{
    Cause, Diagnostic, Finding, FindingKind, Party, Proposal, Report, RequirementRef, Style,
};
use serde::{Deserialize, Serialize};

use super::snapshot::Extent;

/// In terminal cells. A wider story would be wrapped again in the pop-up of an editor.
const STORY_WIDTH: usize = 72;

#[derive(Serialize, Deserialize)]
pub struct Job {
    pub task: Task,
    /// The name of each file, and its length in bytes.
    pub files: Vec<(String, usize)>,
    /// The flags of the set, as on a command line.
    pub arguments: Vec<String>,
}

#[derive(Serialize, Deserialize)]
pub enum Task {
    /// Every conflict, and then vacuity.
    Findings,
    /// Edits for the causes of the findings with these fingerprints.
    Edits(Vec<String>),
}

#[derive(Serialize, Deserialize)]
pub enum Reply {
    /// It takes the place of any earlier one with its fingerprint.
    Found(FindingView),
    /// The conflict with this fingerprint has given way to narrower ones.
    Superseded(String),
    Concluded(Conclusion),
    Proposed(CauseView),
    /// The last, unless the worker fails.
    Done,
}

#[derive(Serialize, Deserialize)]
pub struct FindingView {
    pub fingerprint: String,
    /// The name of its kind.
    pub code: String,
    pub is_vacuity: bool,
    pub title: String,
    /// As the command prints it, with the diagram.
    pub story: String,
    /// The id of the requirement that it is about, unless it is about all alike.
    pub subject: Option<String>,
    /// The id and the text of each requirement.
    pub involved: Vec<(String, Extent)>,
}

/// How one analysis ended.
#[derive(Default, Serialize, Deserialize)]
pub struct Conclusion {
    pub headline: String,
    pub undecided: Vec<String>,
    /// Those that reading the set does not give.
    pub warnings: Vec<Remark>,
}

/// A diagnostic of the library's, but for its severity and its fix.
#[derive(Serialize, Deserialize)]
pub struct Remark {
    pub extent: Option<Extent>,
    pub code: String,
    pub message: String,
}

#[derive(Serialize, Deserialize)]
pub struct CauseView {
    /// Those of its findings.
    pub fingerprints: Vec<String>,
    /// The best first.
    pub edits: Vec<ProposalView>,
}

#[derive(Serialize, Deserialize)]
pub struct ProposalView {
    pub title: String,
    pub replacements: Vec<(Extent, String)>,
}

impl From<&Finding> for FindingView {
    fn from(finding: &Finding) -> FindingView {
        let mut style = Style::default();
        style.width = STORY_WIDTH;
        let place = |it: &RequirementRef| (it.id().to_owned(), Extent::from(&it.range()));
        FindingView {
            fingerprint: finding.fingerprint(),
            code: finding.kind().name().to_owned(),
            is_vacuity: matches!(
                finding.kind(),
                FindingKind::Vacuous | FindingKind::Untriggered
            ),
            title: finding.title().to_owned(),
            story: finding.render_story(style),
            subject: finding.requirement().map(str::to_owned),
            involved: finding.involved().into_iter().unique().map(place).collect(),
        }
    }
}

impl From<&Diagnostic> for Remark {
    fn from(diagnostic: &Diagnostic) -> Remark {
        let lines = [&diagnostic.message].into_iter().chain(&diagnostic.help);
        Remark {
            extent: diagnostic.range().map(Extent::from),
            code: diagnostic.code().name().to_owned(),
            message: lines.into_iter().join("\nhelp: "),
        }
    }
}

impl Conclusion {
    /// That of an analysis which could not be run, for these reasons.
    pub fn of_failure(reasons: impl IntoIterator<Item = impl ToString>) -> Conclusion {
        Conclusion {
            undecided: reasons.into_iter().map(|it| it.to_string()).collect(),
            ..Conclusion::default()
        }
    }
}

impl CauseView {
    pub fn new(cause: &Cause, report: &Report) -> CauseView {
        let findings = cause.findings.iter().map(|&it| &report.findings()[it]);
        CauseView {
            fingerprints: findings.map(Finding::fingerprint).collect(),
            edits: cause.edits.iter().filter_map(ProposalView::new).collect(),
        }
    }
}

impl ProposalView {
    /// `None` if a part of it cannot be made by replacing text, as in a table.
    fn new(proposal: &Proposal) -> Option<ProposalView> {
        if proposal.changes.iter().any(|it| it.edits.is_empty()) {
            return None;
        }
        let remark = match proposal.party {
            Party::Controller => "",
            Party::Environment => "; this constrains the inputs",
        };
        let edits = proposal.changes.iter().flat_map(|it| &it.edits);
        let replacements = edits.map(|it| (Extent::from(&it.range), it.replacement.clone()));
        Some(ProposalView {
            title: format!("{}{remark}", proposal.summary),
            replacements: replacements.collect(),
        })
    }
}
