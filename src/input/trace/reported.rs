//! The trace of a finding in a JSON report.

use std::io::BufRead;

use itertools::Itertools;
use serde_json::Value as Json;

use super::bad_trace;
use super::feed::{Fed, Feed};
use crate::input::file::unreadable;
use crate::input::{Code, Diagnostic, decode_text};
use crate::spec::SignalId;
use crate::text::counted;

/// Feeds the trace of a report's `finding`, or of a finding by itself, or a bare trace.
pub fn read_report(
    text: &mut dyn BufRead,
    feed: &mut Feed<'_>,
    finding: usize,
) -> Result<(), Diagnostic> {
    let mut bytes = Vec::new();
    text.read_to_end(&mut bytes).map_err(unreadable)?;
    let text = decode_text(&bytes).map_err(|reason| Diagnostic::error(Code::Encoding, reason))?;
    let json: Json = serde_json::from_str(&text)
        .map_err(|error| bad_trace(format!("it is not JSON: {error}")))?;
    let chosen = choose_finding(&json, finding, feed)?;
    let trace = chosen.get("trace").unwrap_or(chosen);
    let segments = trace
        .as_array()
        .ok_or_else(|| bad_trace("it holds no trace"))?;
    let needed = feed.needed_signals();
    for (segment, number) in segments.iter().zip(1..) {
        let flow = feed_segment(segment, &needed, feed)
            .map_err(|error| error.prefixed(format_args!("segment {number}")))?;
        if flow.is_break() {
            break;
        }
    }
    Ok(())
}

/// The finding with this number, counted from 1, or the example if there are only those. Anything
/// but a report stands for itself.
fn choose_finding<'a>(
    json: &'a Json,
    number: usize,
    feed: &mut Feed<'_>,
) -> Result<&'a Json, Diagnostic> {
    let (Some(Json::Array(findings)), None) = (json.get("findings"), json.get("trace")) else {
        return Ok(json);
    };
    let (findings, noun) = match json.get("examples") {
        Some(Json::Array(examples)) if findings.is_empty() => (examples, "example"),
        _ => (findings, "finding"),
    };
    let count = counted(findings.len(), noun);
    let Some(finding) = number
        .checked_sub(1)
        .and_then(|position| findings.get(position))
    else {
        return Err(bad_trace(format!(
            "it has {count}, and so no {noun} {number}"
        )));
    };
    if findings.len() > 1 {
        feed.warn(format!(
            "of its {count}, number {number} was replayed; choose with `--finding`"
        ));
    }
    Ok(finding)
}

fn feed_segment(segment: &Json, needed: &[SignalId], feed: &mut Feed<'_>) -> Fed {
    let Some(ticks) = segment["ticks"].as_u64() else {
        return Err(bad_trace("`ticks` must be a whole number"));
    };
    let Some(values) = segment["values"].as_object() else {
        return Err(bad_trace("`values` must be an object"));
    };
    let signals = &feed.spec.signals;
    let is_missing = |signal: &SignalId| !values.contains_key(&signals[*signal].name);
    let missing = needed.iter().copied().filter(is_missing).collect_vec();
    if !missing.is_empty() {
        return Err(feed.describe_missing(&missing, values.keys().map(String::as_str)));
    }
    for &signal in needed {
        match &values[&signals[signal].name] {
            Json::String(text) => feed.set_value(signal, text)?,
            other => feed.set_value(signal, &other.to_string())?,
        }
    }
    feed.hold_letter(ticks)
}
