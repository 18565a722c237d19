//! The cells in which Hanfor exports its formalisations: JSON in CSV, and sentences in a workbook.

use indexmap::IndexMap;
use itertools::Itertools;
use serde::Deserialize;

use super::{Entry, Row, bad_table};
use crate::input::Diagnostic;
use crate::spec::{DurationSlot, PATTERNS, Scope, Slot, column_letters};
use crate::text::{QUOTED_LENGTH, one_line, shortened};

/// How a formalisation ends whose pattern has not been chosen.
const NO_PATTERN: &str = "no pattern set";

/// Hanfor's other names for patterns, most of them former ones.
#[rustfmt::skip]
const ALIASES: [(&str, &str); 23] = [
    ("BndEdgeResponsePattern", "EdgeResponseBoundL2"),
    ("BndEdgeResponsePatternDelayed", "EdgeResponseDelayBoundL2"),
    ("BndEdgeResponsePatternTU", "EdgeResponseBoundU1"),
    ("BndEntryConditionPattern", "BndEntryCondition"),
    ("BndTriggeredEntryConditionPattern", "TriggerResponseBoundL1"),
    ("BndTriggeredEntryConditionPatternDelayed", "TriggerResponseDelayBoundL1"),
    ("BoundedExistence", "ExistenceBoundU"),
    ("BoundedInvariance", "InvarianceBoundL2"),
    ("BoundedRecurrence", "ReccurrenceBoundL"),
    ("BoundedResponse", "ResponseDelay"),
    ("ConstrainedTimedExistence", "ResponseDelayBoundL2"),
    ("EdgeResponsePatternDelayed", "EdgeResponseDelay"),
    ("InvarianceDelay", "ConditionalResponseBoundL1"),
    ("Invariant", "Invariance"),
    ("MaxDuration", "DurationBoundU"),
    ("MinDuration", "DurationBoundL"),
    ("PrecedenceChain1-2", "PrecedenceChain12"),
    ("PrecedenceChain2-1", "PrecedenceChain21"),
    ("ReccurrenceBound", "ReccurrenceBoundL"),
    ("ResponseChain1-2", "ResponseChain12"),
    ("ResponseChain2-1", "ResponseChain21"),
    ("TimeConstrainedInvariant", "ResponseBoundL1"),
    ("TimeConstrainedMinDuration", "ResponseBoundL12"),
];

#[derive(Deserialize)]
#[serde(expecting = "an object with a scope, a pattern and expressions")]
struct Formalisation {
    scope: String,
    pattern: String,
    /// By the letter of their blank.
    expressions: IndexMap<String, String>,
}

/// What a cell of an export holds.
pub struct Exported {
    /// One on each line.
    pub sentences: String,
    /// Some formalisation has no scope or no pattern yet, and is not among them.
    pub has_drafts: bool,
}

/// The sentences of a cell, unless it can be read as it is.
pub fn spell_out(row: &Row, entry: &Entry) -> Result<Option<Exported>, Diagnostic> {
    let cell = entry.text();
    let lines: Vec<Option<String>> = if cell.starts_with('{') {
        let place = format!(
            "row {}, column {}",
            row.number,
            column_letters(entry.column)
        );
        read_json(cell).map_err(|error| error.prefixed(place))?
    } else if cell.lines().any(is_draft) {
        cell.lines()
            .map(|line| (!is_draft(line)).then(|| line.to_owned()))
            .collect()
    } else {
        return Ok(None);
    };
    Ok(Some(Exported {
        sentences: lines.iter().flatten().join("\n"),
        has_drafts: lines.contains(&None),
    }))
}

/// The sentence of each formalisation, or `None` for a draft.
fn read_json(cell: &str) -> Result<Vec<Option<String>>, Diagnostic> {
    let formalisations = serde_json::from_str::<IndexMap<String, Formalisation>>(cell)
        .map_err(|error| bad_table(format!("it starts as Hanfor's JSON, but is none: {error}")))?;
    // Of two with one key, a map keeps only the last.
    if cell.matches("\"expressions\"").count() > formalisations.len() {
        return Err(bad_table("two of its formalisations have the same key"));
    }
    formalisations
        .values()
        .map(Formalisation::write_sentence)
        .collect()
}

fn is_draft(line: &str) -> bool {
    line.starts_with("// None, ") || line.trim_end().ends_with(NO_PATTERN)
}

impl Formalisation {
    /// `None` for a draft.
    fn write_sentence(&self) -> Result<Option<String>, Diagnostic> {
        let name = self.pattern.trim();
        if self.scope == "NONE" || ["NotFormalizable", "Plumbing", "None"].contains(&name) {
            return Ok(None);
        }
        let unknown = |name| {
            bad_table(format!(
                "`{}` is no scope or pattern that reqsat knows",
                shortened(name, QUOTED_LENGTH)
            ))
        };
        let scope = match &*self.scope {
            "GLOBALLY" => Scope::Globally,
            "BEFORE" => Scope::Before,
            "AFTER" => Scope::After,
            "BETWEEN" => Scope::Between,
            "AFTER_UNTIL" => Scope::AfterUntil,
            other => return Err(unknown(other)),
        };
        let template = format!(
            "{}, {}",
            scope.text(),
            find_template(name).ok_or_else(|| unknown(name))?
        );

        let fill = |word: &str| match word.trim_end_matches(',') {
            letter @ ("P" | "Q" | "R" | "S" | "T" | "U" | "V") => {
                let expression = self.expressions.get(letter).map_or("", String::as_str);
                format!("\"{}\"{}", one_line(expression), &word[1..])
            }
            _ => word.to_owned(),
        };
        Ok(Some(template.split(' ').map(fill).join(" ")))
    }
}

/// The words of a pattern, with Hanfor's letters for its blanks.
fn find_template(name: &str) -> Option<String> {
    match name {
        "InitialLoc" => return Some("location R is an initial location".to_owned()),
        // The parser refuses these by name.
        "Toggle1" | "Toggle2" => {
            return Some("it is always the case that if R holds then S toggles T".to_owned());
        }
        _ => {}
    }
    if let Some(marks) = name.strip_prefix("Transition") {
        let (wait, marks) = match marks.split_at_checked(1) {
            Some(("L", rest)) => ("for at least T", rest),
            Some(("U", rest)) => ("for at most T", rest),
            _ => ("then", marks),
        };
        let ending = match marks {
            "" => "is enabled",
            "G" => "is enabled if guard V holds",
            "E" => "if event U fires",
            "GE" => "if event U fires and guard V holds",
            _ => return None,
        };
        return Some(format!("if in location R {wait} transition to S {ending}"));
    }

    // Hanfor letters the blanks as they come, durations too.
    let name = ALIASES
        .iter()
        .find(|(alias, _)| *alias == name)
        .map_or(name, |(_, own)| own);
    let words = PATTERNS
        .iter()
        .find(|pattern| pattern.name == name)?
        .sentence
        .split(' ');
    let is_blank = |word: &&str| Slot::named(word).is_some() || DurationSlot::named(word).is_some();
    let blanks = words.clone().filter(is_blank).unique().collect_vec();
    let reletter = |word| {
        blanks
            .iter()
            .position(|it| *it == word)
            .map_or(word, |at| ["R", "S", "T", "U", "V"][at])
    };
    Some(words.map(reletter).join(" "))
}
