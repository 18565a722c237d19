//! What a worker is asked, what it replies, and its own side of that.
//!
//! Its standard input has a [`Job`] as a line of JSON, and then the contents of the files. Each line
//! of its standard output is a [`Reply`].

use std::io::{self, BufRead, Read, Write};
use std::time::Duration;

use itertools::Itertools;
use reqsat::{
    Agenda, Cause, Diagnostic, Error, Finding, FindingKind, Observer, Options, Party, Progress,
    Proposal, Question, Report, RequirementRef, Requirements, Style, Verdict,
};
use serde::{Deserialize, Serialize};

use super::snapshot::{Extent, make_input};
use crate::project::Settings;

/// What each analysis gets unless the project says otherwise. An editor may be left open for days.
const DEFAULT_TIMEOUT: Duration = Duration::from_secs(60);
/// In terminal cells. A wider story would be wrapped again in the pop-up of an editor.
const STORY_WIDTH: usize = 72;

#[derive(Serialize, Deserialize)]
pub struct Job {
    pub task: Task,
    /// The name of each file, and its length in bytes.
    pub files: Vec<(String, usize)>,
    /// See [`Settings::arguments`].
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

/// Does the job on standard input. The process ends as soon as that is closed, so that it does not
/// outlive the server.
pub fn run_job() -> Result<(), Error> {
    let unreadable = |error: &dyn std::error::Error| Error::new(format!("no job: {error}"));
    let mut stdin = io::stdin().lock();
    let mut line = String::new();
    stdin.read_line(&mut line).map_err(|it| unreadable(&it))?;
    let job: Job = serde_json::from_str(&line).map_err(|it| unreadable(&it))?;
    let settings = Settings::from_arguments(job.arguments).map_err(Error::new)?;
    let mut inputs = Vec::new();
    for (name, length) in &job.files {
        let mut bytes = vec![0; *length];
        stdin.read_exact(&mut bytes).map_err(|it| unreadable(&it))?;
        inputs.push(make_input(name, bytes, &settings));
    }
    drop(stdin);
    std::thread::spawn(|| {
        let _ = io::copy(&mut io::stdin(), &mut io::sink());
        std::process::exit(0);
    });

    let set = Requirements::load(&inputs, &settings.load_options())?;
    let mut options = settings.options();
    options.timeout.get_or_insert(DEFAULT_TIMEOUT);
    options.all = Some(Options::DEFAULT_MAX_FINDINGS);
    match job.task {
        Task::Findings => send_findings(&set, &settings.agenda(), options),
        Task::Edits(focus) => send_edits(&set, settings.agenda(), focus, &options)?,
    }
    send(&Reply::Done);
    Ok(())
}

/// If that fails, the server is gone, and standard input is about to end.
fn send(reply: &Reply) {
    let line = serde_json::to_string(reply).expect("a reply has only strings as keys");
    let _ = writeln!(io::stdout(), "{line}");
}

fn send_findings(set: &Requirements, agenda: &Agenda, mut options: Options) {
    options.observer = Some(Observer::new(|progress| {
        if let Progress::Found(conflict) = progress {
            send(&Reply::Found(conflict.into()));
        }
    }));
    if agenda.omitted.contains(&Question::Conflicts) {
        send(&Reply::Concluded(Conclusion {
            headline: "not checked for conflicts: the project switches that off".to_owned(),
            ..Conclusion::default()
        }));
    } else {
        send_conclusion(set, find_conflicts(set, &options));
    }
    if !agenda.omitted.contains(&Question::Vacuity) {
        send_conclusion(set, set.vacuity(&options));
    }
}

/// The search for all conflicts shows none until it has been through the whole set. So it comes
/// after a search for the first, which proves a consistent set just as well.
fn find_conflicts(set: &Requirements, options: &Options) -> Result<Report, Error> {
    let mut for_first = options.clone();
    for_first.all = None;
    let first = set.check(&for_first)?;
    if first.verdict() != Some(Verdict::Inconsistent) {
        return Ok(first);
    }
    let all = set.check(options)?;
    let fingerprint = first.findings()[0].fingerprint();
    if all.is_complete()
        && all
            .findings()
            .iter()
            .all(|it| it.fingerprint() != fingerprint)
    {
        send(&Reply::Superseded(fingerprint));
    }
    Ok(all)
}

/// Conflicts have been sent as they were found.
fn send_conclusion(set: &Requirements, report: Result<Report, Error>) {
    let report = match report {
        Ok(report) => report,
        Err(error) => {
            return send(&Reply::Concluded(Conclusion {
                undecided: error
                    .diagnostics()
                    .iter()
                    .map(ToString::to_string)
                    .collect(),
                ..Conclusion::default()
            }));
        }
    };
    for finding in report.findings() {
        if finding.kind() != FindingKind::RtInconsistency {
            send(&Reply::Found(finding.into()));
        }
    }
    let (word, sentence) = report.headline();
    let new_warnings = report.warnings().iter().skip(set.warnings().len());
    send(&Reply::Concluded(Conclusion {
        headline: format!("{word}: {sentence}"),
        undecided: report.undecided().to_vec(),
        warnings: new_warnings.map(Remark::from).collect(),
    }));
}

fn send_edits(
    set: &Requirements,
    mut agenda: Agenda,
    focus: Vec<String>,
    options: &Options,
) -> Result<(), Error> {
    agenda
        .omitted
        .extend([Question::Realizability, Question::Redundancy]);
    agenda.focus = focus;
    let report = set.review(&agenda, options)?;
    for cause in report.causes() {
        let view = CauseView::new(cause, &report);
        if view.fingerprints.iter().any(|it| agenda.focus.contains(it)) {
            send(&Reply::Proposed(view));
        }
    }
    Ok(())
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

impl CauseView {
    fn new(cause: &Cause, report: &Report) -> CauseView {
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
