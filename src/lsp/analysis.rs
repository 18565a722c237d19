//! What a worker process does.

use std::io::{self, BufRead, Read, Write};
use std::time::Duration;

use reqsat::{
    Agenda, Error, FindingKind, FirstConflict, Observer, Options, Progress, Question, Report,
    Requirements, Verdict,
};

use super::job::{CauseView, Conclusion, Job, Remark, Reply, Task};
use super::snapshot::make_input;
use crate::project::Settings;

/// What each analysis gets unless the project says otherwise. An editor may be left open for days.
const DEFAULT_TIMEOUT: Duration = Duration::from_secs(60);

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
/// after a search for any one, which proves a consistent set just as well.
fn find_conflicts(set: &Requirements, options: &Options) -> Result<Report, Error> {
    let mut for_first = options.clone();
    for_first.all = None;
    for_first.first = FirstConflict::Soonest;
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
            return send(&Reply::Concluded(Conclusion::of_failure(
                error.diagnostics(),
            )));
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
