//! SARIF 2.1.0, for code review.

use std::path::{MAIN_SEPARATOR, Path};

use itertools::Itertools;
use serde_json::{Value as Json, json};

use super::notes::list_notes;
use super::{Finding, FindingKind, Proposal, Report, RequirementRef, Status};
use crate::input::Edit;
use crate::spec::{Cell, Position, SourceRange};
use crate::text::printable;

pub fn render(report: &Report) -> String {
    let kinds = report
        .findings
        .iter()
        .map(Finding::kind)
        .unique_by(|kind| kind.name())
        .collect_vec();
    let results = report
        .findings
        .iter()
        .map(|it| build_result(report, it, &kinds));
    let mut results = results.collect_vec();
    for cause in &report.causes {
        let fixes = cause.edits.iter().filter_map(build_fix).collect_vec();
        for &position in cause.findings.iter().filter(|_| !fixes.is_empty()) {
            results[position]["fixes"] = json!(fixes);
        }
    }
    super::json::write_indented(&json!({
        "$schema": "https://json.schemastore.org/sarif-2.1.0.json",
        "version": "2.1.0",
        "runs": [{
            "tool": { "driver": {
                "name": "reqsat",
                "version": env!("CARGO_PKG_VERSION"),
                "rules": kinds.iter().copied().map(build_rule).collect_vec(),
            }},
            "columnKind": "unicodeCodePoints",
            "invocations": [{
                "executionSuccessful": report.status() != Status::Undecided,
                "toolExecutionNotifications": build_notifications(report),
            }],
            "results": results,
        }],
    }))
}

fn choose_level(kind: FindingKind) -> &'static str {
    match kind {
        FindingKind::Vacuous | FindingKind::Untriggered | FindingKind::Redundant => "warning",
        _ => "error",
    }
}

/// What a kind of finding is in a line, why it matters, and what to do.
#[rustfmt::skip]
fn describe_kind(kind: FindingKind) -> [&'static str; 3] {
    match kind {
        FindingKind::RtInconsistency => [
            "A run that has violated nothing cannot go on without a violation",
            "Each of these requirements can be met, but after the run that is shown they demand \
             things of one tick that exclude each other.",
            "Change a bound or a trigger of one of them, or add a requirement that rules \
             the run out.",
        ],
        FindingKind::Vacuous => [
            "No run that violates nothing exercises a requirement",
            "The requirement never comes to ask anything, since others prevent that.",
            "Look for a mistake in its trigger, or in the requirements that are named with it.",
        ],
        FindingKind::Untriggered => [
            "No run that violates nothing meets the whole premise of a sentence",
            "The sentence can start to apply, but what it waits for never happens in full.",
            "Compare its premise and its bounds with the requirements that are named with it.",
        ],
        FindingKind::Redundant => [
            "The other requirements imply a requirement",
            "Every run that violates the requirement violates another one too.",
            "Remove it, or look for what it was meant to add. Check again after each removal.",
        ],
        FindingKind::Violation => [
            "A recorded trace violates a requirement",
            "On the tick that is named, the trace does not do what the requirement asks.",
            "Look at the trace around that tick, and at the warnings about how it was read.",
        ],
        FindingKind::DeadEnd => [
            "A recorded trace cannot go on without a violation",
            "The trace has violated nothing, but no values on its next tick meet all requirements.",
            "Run `reqsat check` for the story of this conflict.",
        ],
        FindingKind::Counterexample => [
            "A CTL formula does not hold",
            "The formula is false of the runs that the requirements allow.",
            "Follow the path that is shown, if there is one.",
        ],
        FindingKind::InvalidCertificate => [
            "A certificate does not prove the requirements consistent",
            "The certificate is damaged, or is about other requirements or the other outcome.",
            "Save a new one with `reqsat check --certificate`.",
        ],
        FindingKind::FailedScenario => [
            "The requirements do not treat a test scenario as it says",
            "They rule out a scenario that has to hold, or allow one that is forbidden.",
            "Decide whether the scenario or the requirements say what is meant.",
        ],
        FindingKind::Unrealizable => [
            "No controller can keep these guarantees",
            "The environment can keep every assumption and still force a violation of one of these \
             guarantees, whatever the controller does.",
            "Weaken one of the guarantees, or assume that the environment does not act as in the story.",
        ],
        FindingKind::Example => [
            "A trace that shows something to be in order",
            "The trace is an example, and no fault.",
            "Nothing needs to be done.",
        ],
    }
}

fn build_rule(kind: FindingKind) -> Json {
    let [summary, description, help] = describe_kind(kind);
    json!({
        "id": kind.name(),
        "name": kind.name(),
        "shortDescription": { "text": summary },
        "fullDescription": { "text": description },
        "help": { "text": help },
        "defaultConfiguration": { "level": choose_level(kind) },
    })
}

fn build_notifications(report: &Report) -> Vec<Json> {
    let mut notifications = Vec::new();
    for note in list_notes(report) {
        for line in &note.lines {
            let message = build_message(&format!("{}: {line}", note.heading));
            let level = if note.is_pressing { "warning" } else { "note" };
            notifications.push(json!({ "level": level, "message": message }));
        }
    }
    notifications
}

/// The first requirement involved is the result's location, and the others are related to it. With
/// none, it is the first of the set. `rules` are the kinds that the report has.
fn build_result(report: &Report, finding: &Finding, rules: &[FindingKind]) -> Json {
    let mut locations = Vec::new();
    let mut related = Vec::new();
    for (position, requirement) in finding.involved().into_iter().enumerate() {
        let mut location = build_location(requirement);
        if position == 0 {
            locations.push(location);
        } else {
            location["id"] = json!(position);
            related.push(location);
        }
    }
    if locations.is_empty()
        && let Some(first) = report.spec.requirements.indices().next()
    {
        let place = locate(&RequirementRef::new(&report.spec, first));
        locations.push(json!({ "physicalLocation": place }));
    }

    let mut lines = vec![format!("{}.", finding.title())];
    lines.extend_from_slice(finding.story());
    let mut result = json!({
        "ruleId": finding.kind().name(),
        "ruleIndex": rules.iter().position(|kind| *kind == finding.kind()),
        "level": choose_level(finding.kind()),
        "message": build_message(&lines.join("\n")),
        "locations": locations,
        "relatedLocations": related,
        "partialFingerprints": {
            "reqsat/v1": finding.fingerprint(),
            // The only one that GitHub goes by.
            "primaryLocationLineHash": format!("{}:1", finding.fingerprint()),
        },
    });
    if report.gone.is_some() {
        result["baselineState"] = json!(if finding.known { "unchanged" } else { "new" });
    }
    result
}

/// `None` if some change has no place in a file.
fn build_fix(proposal: &Proposal) -> Option<Json> {
    if proposal.changes.iter().any(|it| it.edits.is_empty()) {
        return None;
    }
    let build_replacement = |edit: &Edit| {
        json!({
            "deletedRegion": build_region(edit.range.start, edit.range.end),
            "insertedContent": { "text": edit.replacement },
        })
    };
    let edits = proposal.changes.iter().flat_map(|it| &it.edits);
    let by_file = edits.chunk_by(|it| &it.range.file);
    let changes = by_file.into_iter().map(|(file, edits)| {
        json!({
            "artifactLocation": { "uri": encode_uri(file) },
            "replacements": edits.map(build_replacement).collect_vec(),
        })
    });
    Some(json!({
        "description": build_message(&proposal.describe()),
        "artifactChanges": changes.collect_vec(),
    }))
}

fn build_region(start: Position, end: Position) -> Json {
    json!({
        "startLine": start.line,
        "startColumn": start.column,
        "endLine": end.line,
        "endColumn": end.column,
    })
}

fn build_location(requirement: &RequirementRef) -> Json {
    let quotation = requirement.quote_with_constants();
    json!({
        "physicalLocation": locate(requirement),
        "message": build_message(&format!("{}: {quotation}", requirement.id())),
    })
}

/// A cell of a text is given by its whole lines, and one of a workbook by its row and column.
fn locate(requirement: &RequirementRef) -> Json {
    let SourceRange {
        file,
        cell,
        start,
        end,
    } = requirement
        .spec
        .sources
        .written_range(requirement.definition().span);
    let region = match cell {
        None => build_region(start, end),
        Some(Cell {
            line: Some(line), ..
        }) => json!({ "startLine": line + start.line - 1, "endLine": line + end.line - 1 }),
        Some(Cell { row, column, .. }) => json!({
            "startLine": row,
            "startColumn": column,
            "endLine": row,
            "endColumn": column + 1,
        }),
    };
    json!({ "artifactLocation": { "uri": encode_uri(&file) }, "region": region })
}

/// SARIF reads `[text](target)` as a link and `{0}` as a placeholder, unless they are escaped.
fn build_message(text: &str) -> Json {
    let mut text = printable(text).replace('{', "{{").replace('}', "}}");
    if text.contains("](") {
        text = text
            .replace('\\', "\\\\")
            .replace('[', "\\[")
            .replace(']', "\\]");
    }
    json!({ "text": text })
}

/// A relative reference for a relative path, and a `file` URI for an absolute one.
fn encode_uri(path: &str) -> String {
    let mut encoded = String::new();
    for byte in path.replace(MAIN_SEPARATOR, "/").bytes() {
        if byte.is_ascii_alphanumeric() || b"/-._~".contains(&byte) {
            encoded.push(char::from(byte));
        } else {
            encoded += &format!("%{byte:02X}");
        }
    }
    if Path::new(path).is_absolute() {
        return format!("file:///{}", encoded.trim_start_matches('/'));
    }
    encoded
}
