//! Errors, warnings and findings, each on the text that it is about.

use gen_lsp_types::{
    self as protocol, Diagnostic, DiagnosticRelatedInformation, DiagnosticSeverity, Range, Uri,
};
use indexmap::IndexMap;
use itertools::Itertools;
use reqsat::{Code, Severity, printable};

use super::Context;
use crate::lsp::job::{FindingView, Remark};
use crate::lsp::set_state::SetState;
use crate::lsp::snapshot::{Extent, Membership, Snapshot};
use crate::lsp::text::{Point, Text};
use crate::lsp::uri::uri_of;
use crate::project::paths::identify_file;
use crate::project::{FILE_NAME, Project, ProjectError};

/// A conflict along a chain has hundreds of requirements, and each would list all the others.
const MOST_RELATED: usize = 50;
/// How many open questions one diagnostic lists.
const MOST_QUESTIONS: usize = 5;

type Placed = (Uri, Diagnostic);

/// What several sets say alike about a file that they share is said once.
pub fn gather_diagnostics(
    context: &Context<'_>,
    errors: &[ProjectError],
) -> IndexMap<Uri, Vec<Diagnostic>> {
    let of_sets = context.states.iter().flat_map(diagnose_set);
    let of_projects = errors.iter().map(|it| place_project_error(context, it));
    let mut by_file: IndexMap<Uri, Vec<Diagnostic>> = IndexMap::new();
    for (uri, diagnostic) in of_sets.chain(of_projects).unique() {
        by_file.entry(uri).or_default().push(diagnostic);
    }
    by_file
}

fn diagnose_set(state: &SetState) -> Vec<Placed> {
    let snapshot = &state.snapshot;
    let tell = |severity, code: &str, message| {
        let code = code.to_owned();
        place_remark(
            snapshot,
            severity,
            &Remark {
                extent: None,
                code,
                message,
            },
        )
    };
    let mut all = Vec::new();
    match &snapshot.membership {
        Membership::Listed(_) | Membership::Alone => {}
        Membership::Unlisted => {
            let message = format!("this file is in no set of {FILE_NAME}, and is checked alone");
            all.extend(tell(DiagnosticSeverity::Information, "project", message));
        }
        Membership::Unknown(reason) => {
            return tell(
                DiagnosticSeverity::Error,
                "project",
                format!("nothing is checked: {reason}"),
            );
        }
    }
    all.extend(
        state
            .diagnostics
            .iter()
            .flat_map(|it| place_diagnostic(state, it)),
    );
    all.extend(point_to_other_errors(state));
    all.extend(
        state
            .findings
            .iter()
            .flat_map(|it| place_finding(snapshot, it)),
    );
    for conclusion in &state.conclusions {
        for warning in &conclusion.warnings {
            all.extend(place_remark(snapshot, DiagnosticSeverity::Warning, warning));
        }
        if !conclusion.undecided.is_empty() {
            let mut questions = conclusion.undecided.iter().take(MOST_QUESTIONS).join("\n");
            if let more @ 1.. = conclusion.undecided.len().saturating_sub(MOST_QUESTIONS) {
                questions += &format!("\nand {more} more");
            }
            let message = format!("not everything is decided: {questions}");
            all.extend(tell(DiagnosticSeverity::Warning, "undecided", message));
        }
    }
    all
}

pub fn place_diagnostic(state: &SetState, diagnostic: &reqsat::Diagnostic) -> Vec<Placed> {
    let mut remark = Remark::from(diagnostic);
    if remark.message.contains("`--") {
        remark.message += &format!("\nnote: here, a flag is a key of {FILE_NAME}");
    }
    let severity = match diagnostic.severity() {
        // Every file starts out like that.
        _ if diagnostic.code() == Code::NoRequirements => DiagnosticSeverity::Information,
        Severity::Error if state.draft.requirements().is_none() => DiagnosticSeverity::Error,
        Severity::Error => {
            remark.message.insert_str(0, "left out: ");
            DiagnosticSeverity::Warning
        }
        _ => DiagnosticSeverity::Warning,
    };
    place_remark(&state.snapshot, severity, &remark)
}

/// One that is about no text in particular goes on the first line of each open file.
fn place_remark(snapshot: &Snapshot, severity: DiagnosticSeverity, remark: &Remark) -> Vec<Placed> {
    let make = |range| make_diagnostic(range, severity, &remark.code, &remark.message);
    if let Some(extent) = &remark.extent
        && let Some(location) = snapshot.locate(extent)
    {
        let message = name_cell(extent, &remark.message);
        let diagnostic = make_diagnostic(location.range, severity, &remark.code, &message);
        return vec![(location.uri, diagnostic)];
    }
    let open = snapshot.files.iter().filter(|file| file.is_open());
    open.map(|file| (file.uri.clone(), make(file.text.first_line())))
        .collect()
}

/// A file that looks clean is not checked while another of its set has an error.
fn point_to_other_errors(state: &SetState) -> Vec<Placed> {
    let snapshot = &state.snapshot;
    let errors = state
        .diagnostics
        .iter()
        .filter(|it| it.severity() == Severity::Error);
    let errors = errors
        .filter_map(|it| Some((it, Extent::from(it.range()?))))
        .collect_vec();
    let (Some((error, extent)), None) = (errors.first(), state.draft.requirements()) else {
        return Vec::new();
    };
    let message = format!("nothing is checked while {} has an error", extent.file);
    let mut pointers = Vec::new();
    for file in &snapshot.files {
        if file.is_open() && errors.iter().all(|(_, it)| it.file != file.name) {
            let severity = DiagnosticSeverity::Information;
            let mut pointer =
                make_diagnostic(file.text.first_line(), severity, "project", &message);
            pointer.related_information =
                relate(snapshot, extent, &error.message).map(|it| vec![it]);
            pointers.push((file.uri.clone(), pointer));
        }
    }
    pointers
}

/// One diagnostic on each requirement. Those that only cause a flaw of another get a milder one.
pub fn place_finding(snapshot: &Snapshot, finding: &FindingView) -> Vec<Placed> {
    let place = |(id, extent): &(String, Extent)| {
        let severity = match &finding.subject {
            Some(subject) if subject != id => DiagnosticSeverity::Information,
            _ if finding.is_vacuity => DiagnosticSeverity::Warning,
            _ => DiagnosticSeverity::Error,
        };
        let others = finding.involved.iter().filter(|(other, _)| other != id);
        let related = others.take(MOST_RELATED).filter_map(|(other, extent)| {
            relate(snapshot, extent, &format!("`{other}` is involved"))
        });
        let location = snapshot.locate(extent)?;
        let message = name_cell(extent, &finding.title);
        let diagnostic = Diagnostic {
            related_information: Some(related.collect_vec()).filter(|it| !it.is_empty()),
            ..make_diagnostic(location.range, severity, &finding.code, &message)
        };
        Some((location.uri, diagnostic))
    };
    finding.involved.iter().filter_map(place).collect()
}

fn relate(
    snapshot: &Snapshot,
    extent: &Extent,
    message: &str,
) -> Option<DiagnosticRelatedInformation> {
    Some(DiagnosticRelatedInformation {
        location: snapshot.locate(extent)?,
        message: printable(&name_cell(extent, message)).into_owned(),
    })
}

/// An editor cannot point into a table.
fn name_cell(extent: &Extent, message: &str) -> String {
    extent
        .cell
        .iter()
        .map(String::as_str)
        .chain([message])
        .join(": ")
}

fn place_project_error(context: &Context<'_>, error: &ProjectError) -> Placed {
    let (uri, text) = match context.workspace.find_document(&identify_file(&error.path)) {
        Some((uri, document)) => (uri.clone(), Text::clone(&document.text)),
        None => {
            let saved = Project::read_text(&error.path).unwrap_or_default();
            (uri_of(&error.path), Text::decode(saved.as_bytes()))
        }
    };
    let position = |(line, column)| text.position_of(Point { line, column });
    let range = match &error.range {
        Some(range) => Range::new(position(range.start), position(range.end)),
        None => text.first_line(),
    };
    (
        uri,
        make_diagnostic(range, DiagnosticSeverity::Error, "project", &error.message),
    )
}

fn make_diagnostic(
    range: Range,
    severity: DiagnosticSeverity,
    code: &str,
    message: &str,
) -> Diagnostic {
    Diagnostic {
        range,
        severity: Some(severity),
        code: Some(protocol::Code::String(code.to_owned())),
        source: Some("reqsat".to_owned()),
        message: printable(message).into_owned().into(),
        ..Diagnostic::default()
    }
}
