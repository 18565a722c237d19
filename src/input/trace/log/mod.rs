//! CSV logs: a column per signal.
//!
//! A row lasts one tick. With a column `ticks` it lasts that many; with a column of time stamps,
//! until the next row's.

mod header;

use std::io::{BufRead, Read};
use std::ops::ControlFlow;

use csv::ByteRecord;

use super::bad_trace;
use super::feed::{Fed, Feed};
use crate::input::Diagnostic;
use crate::input::decode::decode_field;
use crate::input::file::unreadable;
use crate::input::table::open_csv;
use crate::spec::{Number, SignalId, Sort, Ticks, Value};
use crate::text::{QUOTED_LENGTH, shortened};
use header::{Header, Timing};

/// How many bytes are searched for the header: room for the names of 100,000 signals.
const SEARCHED_BYTES: u64 = 4 << 20;

/// What the columns of a log hold, and how far it has got.
struct Log {
    header: Header,
    /// The column of each signal that is needed.
    columns: Vec<(usize, SignalId)>,
    timing: Timing,
    /// The time stamp of the row before, in ticks.
    previous_tick: Option<Ticks>,
}

/// Feeds a whole log.
pub fn read_log(text: &mut dyn BufRead, feed: &mut Feed<'_>) -> Result<(), Diagnostic> {
    let mut start = Vec::new();
    text.take(SEARCHED_BYTES)
        .read_to_end(&mut start)
        .map_err(unreadable)?;
    let Some(header) = Header::find(&start, feed.spec) else {
        return Err(bad_trace("it is empty: there is not even a header"));
    };
    let columns = header.bind_signals(feed)?;
    let timing = header.choose_timing(&columns, feed)?;
    let mut rows = open_csv(start.chain(text), header.delimiter);
    let mut log = Log {
        header,
        columns,
        timing,
        previous_tick: None,
    };

    let mut row = ByteRecord::new();
    let mut records = 0;
    while rows.read_byte_record(&mut row).map_err(unreadable)? {
        records += 1;
        if records <= log.header.records || row.iter().all(|field| decode_field(field).is_empty()) {
            continue;
        }
        let flow = log.feed_row(&row, feed).map_err(|error| {
            // The reader counts only `\n`, and some files end their lines with `\r`.
            let line = row.position().map_or(0, csv::Position::line).max(records);
            error.prefixed(format_args!("line {line}"))
        })?;
        if flow.is_break() {
            break;
        }
    }
    Ok(())
}

impl Log {
    fn feed_row(&mut self, row: &ByteRecord, feed: &mut Feed<'_>) -> Fed {
        let mut surplus = row.iter().skip(self.header.names.len());
        if surplus.any(|field| !field.is_empty()) {
            return Err(bad_trace("it has more cells than the header"));
        }
        let ticks = match &self.timing {
            Timing::TickPerRow => 1,
            Timing::Duration(column) => {
                self.read_ticks(row, *column, |ticks| ticks.small()?.try_into().ok())?
            }
            Timing::Stamp(column, period) => {
                let tick = self.read_ticks(row, *column, |time| period.tick_at(time))?;
                // The row before has had one tick, and gets the rest now that its end is known.
                let rest = match self.previous_tick {
                    None => 0,
                    Some(previous) if previous < tick => tick - previous - 1,
                    Some(_) => {
                        let name = &self.header.names[*column];
                        return Err(bad_trace(format!("`{name}` does not increase")));
                    }
                };
                self.previous_tick = Some(tick);
                if feed.hold_letter(rest)?.is_break() {
                    return Ok(ControlFlow::Break(()));
                }
                1
            }
        };
        for &(column, signal) in &self.columns {
            self.set_field(signal, row.get(column).unwrap_or_default(), feed)?;
        }
        feed.hold_letter(ticks)
    }

    /// The number in a column, which `convert` turns into ticks if it is a whole number of them.
    fn read_ticks(
        &self,
        row: &ByteRecord,
        column: usize,
        convert: impl Fn(&Number) -> Option<Ticks>,
    ) -> Result<Ticks, Diagnostic> {
        let text = decode_field(row.get(column).unwrap_or_default());
        if let Some(ticks) = Number::parse(&text).as_ref().and_then(convert) {
            return Ok(ticks);
        }
        let name = &self.header.names[column];
        let quoted = shortened(&text, QUOTED_LENGTH);
        Err(bad_trace(format!(
            "`{name}` is `{quoted}`, which is not a whole number of ticks"
        ))
        .advise("`--period` says how much of a time stamp makes one tick"))
    }

    fn set_field(
        &self,
        signal: SignalId,
        field: &[u8],
        feed: &mut Feed<'_>,
    ) -> Result<(), Diagnostic> {
        let sort = &feed.spec.signals[signal].sort;
        if let Some(value) = parse_plain_value(field, sort) {
            feed.letter[signal] = value;
            return Ok(());
        }
        let text = decode_field(field);
        if text.is_empty() {
            return Err(feed.describe_missing(&[signal], []));
        }
        if self.header.delimiter != b',' && sort.is_real() && has_decimal_comma(&text) {
            return feed.set_value(signal, &text.replacen(',', ".", 1));
        }
        feed.set_value(signal, &text)
    }
}

/// The common spellings of a value, which need no decoding.
fn parse_plain_value(field: &[u8], sort: &Sort) -> Option<Value> {
    match (field, sort) {
        ([digit @ (b'0' | b'1')], Sort::Bool) => Some(Value::Bool(*digit == b'1')),
        (_, Sort::Int) => Number::parse_short(field)
            .filter(Number::is_integer)
            .map(Value::Number),
        (_, Sort::Real) => Number::parse_short(field).map(Value::Number),
        _ => None,
    }
}

/// Whether a number has a comma that cannot be grouping three digits.
fn has_decimal_comma(text: &str) -> bool {
    text.split_once(',').is_some_and(|(whole, fraction)| {
        fraction.len() != 3 || whole.ends_with("-0") || whole == "0"
    })
}
