//! SARIF 2.1.0, for code review.

use std::path::{MAIN_SEPARATOR, Path};

use itertools::Itertools;
use serde_json::{Value as Json, json};

use super::notes::list_notes;
use super::{Finding, FindingKind, Report, RequirementRef, Status};
use crate::text::printable;

pub fn render(report: &Report) -> String {
    let kinds = report.findings.iter().map(Finding::kind).dedup();
    let results = report.findings.iter().map(|it| build_result(report, it));
    super::json::write_indented(&json!({
        "$schema": "https://json.schemastore.org/sarif-2.1.0.json",
        "version": "2.1.0",
        "runs": [{
            "tool": { "driver": {
                "name": "reqsat",
                "version": env!("CARGO_PKG_VERSION"),
                "rules": kinds.map(build_rule).collect_vec(),
            }},
            "columnKind": "unicodeCodePoints",
            "invocations": [{
                "executionSuccessful": report.status() != Status::Undecided,
                "toolExecutionNotifications": build_notifications(report),
            }],
            "results": results.collect_vec(),
        }],
    }))
}

fn build_rule(kind: FindingKind) -> Json {
    let description = match kind {
        FindingKind::RtInconsistency => {
            "A run that has violated nothing cannot go on without a violation"
        }
        FindingKind::Vacuous => "No run that violates nothing exercises a requirement",
        FindingKind::Redundant => "The other requirements imply a requirement",
        FindingKind::Violation => "A recorded trace violates a requirement",
        FindingKind::DeadEnd => "A recorded trace cannot go on without a violation",
        FindingKind::Counterexample => "A CTL formula does not hold",
        FindingKind::InvalidCertificate => {
            "A certificate does not prove the requirements consistent"
        }
        FindingKind::Untriggered => {
            "No run that violates nothing meets the whole premise of a sentence"
        }
        FindingKind::FailedScenario => "The requirements do not treat a test scenario as it says",
        FindingKind::Example => "A trace that shows something to be in order",
    };
    json!({ "id": kind.name(), "shortDescription": { "text": description } })
}

fn build_notifications(report: &Report) -> Vec<Json> {
    let mut notifications = Vec::new();
    for note in list_notes(report) {
        for line in &note.lines {
            let message = build_message(&format!("{}: {line}", note.heading));
            notifications.push(json!({ "level": "warning", "message": message }));
        }
    }
    notifications
}

/// The first requirement involved is the result's location, and the others are related to it.
fn build_result(report: &Report, finding: &Finding) -> Json {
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
    let level = match finding.kind() {
        FindingKind::Vacuous | FindingKind::Redundant => "warning",
        _ => "error",
    };
    let mut lines = vec![format!("{}.", finding.title())];
    lines.extend_from_slice(finding.story());
    let mut result = json!({
        "ruleId": finding.kind().name(),
        "level": level,
        "message": build_message(&lines.join("\n")),
        "locations": locations,
        "relatedLocations": related,
        "partialFingerprints": { "reqsat/v1": finding.fingerprint() },
    });
    if report.gone.is_some() {
        result["baselineState"] = json!(if finding.known { "unchanged" } else { "new" });
    }
    result
}

fn build_location(requirement: &RequirementRef) -> Json {
    let place = requirement.place();
    let quotation = requirement.quote_with_constants();
    json!({
        "physicalLocation": {
            "artifactLocation": { "uri": encode_uri(&place.file) },
            "region": { "startLine": place.line, "startColumn": place.column },
        },
        "message": build_message(&format!("{}: {quotation}", requirement.id())),
    })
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
