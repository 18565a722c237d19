//! Code actions: the fixes of diagnostics, and the edits of a review.

use gen_lsp_types::{CodeAction, CodeActionKind, CodeActionParams, Diagnostic, TextEdit, Uri};
use itertools::Itertools;
use reqsat::printable;

use super::diagnostics::{place_diagnostic, place_finding};
use super::{Context, FileEdits};
use crate::lsp::job::FindingView;
use crate::lsp::set_state::SetState;
use crate::lsp::snapshot::{Extent, Membership, Snapshot};

/// The actions for the lines that are asked about, unless a worker has yet to tell.
pub fn offer_actions(context: &Context<'_>, request: &CodeActionParams) -> Option<Vec<CodeAction>> {
    let is_ours =
        |kind: &CodeActionKind| matches!(kind, CodeActionKind::QuickFix | CodeActionKind::Empty);
    if request
        .context
        .only
        .as_ref()
        .is_some_and(|kinds| !kinds.iter().any(is_ours))
    {
        return Some(Vec::new());
    }
    let mut actions = Vec::new();
    let mut is_checking = false;
    for (state, _) in context.states_of(&request.text_document.uri) {
        if !list_unsearched(state, request).is_empty() {
            return None;
        }
        is_checking |= state.is_checking();
        actions.extend(offer_fixes(context, state, request));
        actions.extend(offer_edits(context, state, request));
    }
    if is_checking && actions.is_empty() {
        return None;
    }
    // Sets that share a file have the same to say about it.
    let mut distinct: Vec<CodeAction> = Vec::new();
    for action in actions {
        if distinct.iter().all(|it| it.edit != action.edit) {
            distinct.push(action);
        }
    }
    Some(distinct)
}

/// The fingerprints of the findings whose edits a request waits for.
pub fn list_unsearched(state: &SetState, request: &CodeActionParams) -> Vec<String> {
    let findings = list_findings(state, request).into_iter();
    let unsearched = findings.filter(|it| state.lacks_edits(it));
    unsearched.map(|it| it.fingerprint.clone()).collect()
}

fn is_asked_about(snapshot: &Snapshot, extent: &Extent, request: &CodeActionParams) -> bool {
    let file = snapshot.find_file(&request.text_document.uri);
    file.is_some_and(|file| extent.shares_line(file, request.range))
}

fn list_findings<'a>(state: &'a SetState, request: &CodeActionParams) -> Vec<&'a FindingView> {
    let is_here = |finding: &&FindingView| {
        let mut extents = finding.involved.iter().map(|(_, extent)| extent);
        extents.any(|it| is_asked_about(&state.snapshot, it, request))
    };
    state.findings.iter().filter(is_here).collect()
}

fn offer_fixes(
    context: &Context<'_>,
    state: &SetState,
    request: &CodeActionParams,
) -> Vec<CodeAction> {
    let offer = |diagnostic: &reqsat::Diagnostic| {
        let fix = diagnostic.fix()?;
        if !is_asked_about(&state.snapshot, &diagnostic.range()?.into(), request) {
            return None;
        }
        let edits = fix.edits.iter();
        let replacements = edits.map(|it| (Extent::from(&it.range), it.replacement.clone()));
        let edits = translate_edits(&state.snapshot, &replacements.collect_vec())?;
        let mended = keep_asked(place_diagnostic(state, diagnostic), request);
        Some(CodeAction {
            is_preferred: Some(true),
            ..make_action(context, &fix.title, mended, edits)
        })
    };
    state.diagnostics.iter().filter_map(offer).collect()
}

/// None is preferred, since only the engineer knows what is meant.
fn offer_edits(
    context: &Context<'_>,
    state: &SetState,
    request: &CodeActionParams,
) -> Vec<CodeAction> {
    let findings = list_findings(state, request);
    let mut actions = Vec::new();
    for cause in &state.causes {
        let own = findings
            .iter()
            .filter(|it| cause.fingerprints.contains(&it.fingerprint));
        let placed = own.flat_map(|it| place_finding(&state.snapshot, it));
        let mended = keep_asked(placed.collect(), request);
        if mended.is_empty() {
            continue;
        }
        for proposal in &cause.edits {
            if let Some(edits) = translate_edits(&state.snapshot, &proposal.replacements) {
                let title = qualify_title(&state.snapshot, &proposal.title, &edits);
                actions.push(make_action(context, &title, mended.clone(), edits));
            }
        }
    }
    actions
}

/// An edit is checked in one set. If it changes a file that others have too, its title says so.
fn qualify_title(snapshot: &Snapshot, title: &str, edits: &FileEdits) -> String {
    let mut files = edits.keys().filter_map(|uri| snapshot.find_file(uri));
    match &snapshot.membership {
        Membership::Listed(set) if files.any(|it| it.is_shared) => {
            format!("{title}; checked in the set `{set}` only")
        }
        _ => title.to_owned(),
    }
}

fn keep_asked(placed: Vec<(Uri, Diagnostic)>, request: &CodeActionParams) -> Vec<Diagnostic> {
    let is_asked = |(uri, diagnostic): &(Uri, Diagnostic)| {
        *uri == request.text_document.uri
            && diagnostic.range.start.line <= request.range.end.line
            && request.range.start.line <= diagnostic.range.end.line
    };
    placed
        .into_iter()
        .filter(is_asked)
        .map(|(_, it)| it)
        .collect()
}

/// New lines end as those of their file do. `None` if a replacement is within a table.
fn translate_edits(snapshot: &Snapshot, replacements: &[(Extent, String)]) -> Option<FileEdits> {
    let mut edits = FileEdits::new();
    for (extent, replacement) in replacements.iter().sorted_by_key(|(it, _)| it.start) {
        let file = snapshot.file_of(extent).filter(|_| extent.cell.is_none())?;
        edits.entry(file.uri.clone()).or_default().push(TextEdit {
            range: file.range_of(extent),
            new_text: replacement.replace('\n', file.text.line_break()),
        });
    }
    Some(edits)
}

fn make_action(
    context: &Context<'_>,
    title: &str,
    mended: Vec<Diagnostic>,
    edits: FileEdits,
) -> CodeAction {
    let mut title = printable(title).into_owned();
    if let Some(initial) = title.get_mut(..1) {
        initial.make_ascii_uppercase();
    }
    CodeAction {
        title,
        kind: Some(CodeActionKind::QuickFix),
        diagnostics: Some(mended),
        edit: Some(context.package_edits(edits)),
        ..CodeAction::default()
    }
}
