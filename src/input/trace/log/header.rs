//! The header of a log, and which of its columns hold the signals.

use std::cmp::Reverse;

use itertools::Itertools;
use rustc_hash::FxHashSet;

use crate::input::Diagnostic;
use crate::input::decode::decode_field;
use crate::input::table::{DELIMITERS, declared_delimiter, open_csv};
use crate::input::trace::bad_trace;
use crate::input::trace::feed::Feed;
use crate::spec::{SignalId, Spec};
use crate::text::printable;

/// How many rows are searched for the header. Loggers write their settings above it.
const SEARCHED_ROWS: usize = 50;

pub struct Header {
    pub delimiter: u8,
    /// How many records come up to and including it.
    pub records: u64,
    pub names: Vec<String>,
}

/// A header without an apostrophe before it, which keeps a spreadsheet from reading a formula, and
/// without a unit in brackets after it.
fn strip_header(name: &str) -> &str {
    let name = name.strip_prefix('\'').unwrap_or(name);
    let unit = name
        .strip_suffix([']', ')'])
        .and_then(|rest| rest.rfind(['[', '(']));
    name[..unit.unwrap_or(name.len())].trim_end()
}

impl Header {
    /// The row, under any separator, that names the most signals. Among equals it is the one with
    /// the most words, and then the first.
    pub fn find(start: &[u8], spec: &Spec) -> Option<Header> {
        let signals: FxHashSet<String> = spec
            .signals
            .iter()
            .map(|signal| signal.name.to_lowercase())
            .collect();
        let delimiters = match declared_delimiter(start) {
            Some(delimiter) => vec![delimiter],
            None => DELIMITERS.to_vec(),
        };
        let candidates = delimiters
            .into_iter()
            .flat_map(|delimiter| list_candidates(start, delimiter));
        candidates.min_by_key(|header| {
            let known = header.names.iter().filter(|name| {
                [name, strip_header(name)]
                    .iter()
                    .any(|it| signals.contains(&it.to_lowercase()))
            });
            let words = header
                .names
                .iter()
                .filter(|name| name.starts_with(char::is_alphabetic));
            Reverse((known.count(), words.count()))
        })
    }

    /// The column of each signal that is needed. Letter case counts only among signals that differ
    /// in nothing else.
    pub fn bind_signals(&self, feed: &Feed<'_>) -> Result<Vec<(usize, SignalId)>, Diagnostic> {
        let signals = &feed.spec.signals;
        let spellings = signals
            .iter()
            .counts_by(|signal| signal.name.to_lowercase());
        let loosen = |name: &str| {
            let lower_case = name.to_lowercase();
            if spellings.get(&lower_case) == Some(&1) {
                lower_case
            } else {
                name.to_owned()
            }
        };
        let names = self.names.iter().map(String::as_str);
        let exact = names.clone().zip(0..).into_group_map();
        let unquoted = names
            .clone()
            .map(|name| name.strip_prefix('\'').unwrap_or(name));
        let loose = unquoted.map(loosen).zip(0..).into_group_map();
        let bare = names
            .clone()
            .map(strip_header)
            .map(loosen)
            .zip(0..)
            .into_group_map();

        let mut columns = Vec::new();
        let mut missing = Vec::new();
        for signal in feed.needed_signals() {
            let name = signals[signal].name.as_str();
            let shown = printable(name);
            let key = loosen(shown.trim());
            let found = exact
                .get(shown.trim())
                .or_else(|| loose.get(&key))
                .or_else(|| bare.get(&key));
            match found.map(Vec::as_slice) {
                None => missing.push(signal),
                Some(&[column]) => columns.push((column, signal)),
                Some(_) => return Err(bad_trace(format!("it has two columns `{name}`"))),
            }
        }
        if !missing.is_empty() {
            return Err(feed.describe_missing(&missing, names));
        }
        Ok(columns)
    }
}

/// Each of the first rows, taken as the header.
fn list_candidates(start: &[u8], delimiter: u8) -> impl Iterator<Item = Header> {
    let rows = open_csv(start, delimiter)
        .into_byte_records()
        .take(SEARCHED_ROWS)
        .flatten();
    rows.zip(1..).map(move |(row, records)| Header {
        delimiter,
        records,
        names: row
            .iter()
            .map(|name| decode_field(name).into_owned())
            .collect(),
    })
}
