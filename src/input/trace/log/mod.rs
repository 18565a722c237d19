//! CSV logs: a column per signal.
//!
//! A row lasts one tick. With a column `ticks` it lasts that many; with a column of time stamps,
//! until the next row's.

mod header;
mod stamps;
mod timing;

use std::borrow::Cow;
use std::io::{BufRead, Read};
use std::ops::ControlFlow;

use csv::ByteRecord;
use itertools::Itertools;

use super::bad_trace;
use super::feed::{Fed, Feed};
use crate::input::Diagnostic;
use crate::input::decode::decode_field;
use crate::input::file::unreadable;
use crate::input::table::{declared_delimiter, open_csv};
use crate::spec::{Number, SignalId, Sort, Ticks, Value};
use crate::text::{QUOTED_LENGTH, counted, listed_names, shortened};
use header::Header;
use stamps::{Stamp, Timeline};
use timing::{StampUnit, Timing};

/// How many bytes are searched for the header: room for the names of 100,000 signals.
const SEARCHED_BYTES: u64 = 4 << 20;

/// The column of a signal that is needed.
struct Column {
    position: usize,
    signal: SignalId,
    /// The tick and the line of its latest cell that was not empty.
    written: Option<(Ticks, u64)>,
}

/// In a log without time stamps, a spare column that has risen on every row so far.
struct Rising {
    position: usize,
    latest: Option<Stamp>,
    /// By 1 each time, so that it only counts the rows.
    counts_rows: bool,
}

/// What the columns of a log hold, and how far it has got.
struct Log {
    header: Header,
    columns: Vec<Column>,
    timing: Timing,
    /// From the first time stamp on.
    timeline: Option<Timeline>,
    rising: Vec<Rising>,
    /// How many rows of values there have been.
    rows: u64,
    /// The line of the first empty cell of a signal that had a value.
    first_empty_cell: Option<u64>,
}

/// Feeds a whole log.
pub fn read_log(
    text: &mut dyn BufRead,
    feed: &mut Feed<'_>,
    time_column: Option<&str>,
) -> Result<(), Diagnostic> {
    let mut start = Vec::new();
    text.take(SEARCHED_BYTES)
        .read_to_end(&mut start)
        .map_err(unreadable)?;
    let Some(header) = Header::find(&start, feed.spec) else {
        return Err(bad_trace("it is empty: there is not even a header"));
    };
    let mut log = Log::new(header, time_column, feed)?;
    let is_untimed = matches!(log.timing, Timing::TickPerRow);
    let above = log
        .header
        .records
        .saturating_sub(1 + u64::from(declared_delimiter(&start).is_some()));
    if above > 0 && is_untimed {
        feed.warn(format!(
            "it has no time stamps, and nothing was taken from the {} above its header",
            counted(above, "line")
        ));
    }

    let mut rows = open_csv(start.chain(text), log.header.delimiter);
    let mut row = ByteRecord::new();
    let mut records = 0;
    // Empty rows at the end, which spreadsheets leave, are no matter.
    let (mut empty_row, mut is_row_lost) = (None, false);
    while rows.read_byte_record(&mut row).map_err(unreadable)? {
        records += 1;
        // The reader counts only `\n`, and some files end their lines with `\r`.
        let line = row.position().map_or(0, csv::Position::line).max(records);
        if records <= log.header.records {
            let has_values =
                row.len() == log.header.names.len() && Stamp::parse(&read_field(&row, 0)).is_some();
            if records < log.header.records && has_values && !is_untimed {
                feed.warn(format!("line {line} is above the header, and was left out"));
            }
            continue;
        }
        if row.iter().all(|field| decode_field(field).is_empty()) {
            empty_row = empty_row.or(Some(line).filter(|_| log.rows > 0));
            continue;
        }
        is_row_lost = empty_row.is_some();
        if records == log.header.records + 1 && log.read_units(&row, feed) {
            continue;
        }
        let flow = log
            .feed_row(&row, line, feed)
            .map_err(|error| error.prefixed(format_args!("line {line}")))?;
        if flow.is_break() {
            return Ok(());
        }
    }
    if let Some(line) = empty_row.filter(|_| is_row_lost && is_untimed) {
        feed.warn(format!(
            "rows that are empty take no tick, first on line {line}"
        ));
    }
    log.finish(feed)
}

fn read_field(row: &ByteRecord, column: usize) -> Cow<'_, str> {
    decode_field(row.get(column).unwrap_or_default())
}

impl Log {
    fn new(
        header: Header,
        time_column: Option<&str>,
        feed: &mut Feed<'_>,
    ) -> Result<Log, Diagnostic> {
        let bound = header.bind_signals(feed)?;
        let mut is_spare = vec![true; header.names.len()];
        for &(position, signal) in &bound {
            is_spare[position] = false;
            feed.unknown.insert(signal);
        }
        let mut spare = is_spare.iter().positions(|&it| it).collect_vec();
        let timing = Timing::choose(&header, &spare, time_column, feed)?;
        if !matches!(timing, Timing::TickPerRow) {
            spare.clear();
        }
        Ok(Log {
            header,
            columns: bound
                .into_iter()
                .map(|(position, signal)| Column {
                    position,
                    signal,
                    written: None,
                })
                .collect(),
            timing,
            timeline: None,
            rising: spare
                .into_iter()
                .map(|position| Rising {
                    position,
                    latest: None,
                    counts_rows: true,
                })
                .collect(),
            rows: 0,
            first_empty_cell: None,
        })
    }

    /// Whether the row below the header has units and no values. If so, that of the time is noted.
    fn read_units(&mut self, row: &ByteRecord, feed: &mut Feed<'_>) -> bool {
        let is_value = |column: &Column| {
            Value::parse(
                &read_field(row, column.position),
                &feed.spec.signals[column.signal].sort,
            )
            .is_some()
        };
        let is_stamp = |field| Stamp::parse(&decode_field(field)).is_some();
        if self.columns.iter().any(is_value) || row.iter().any(is_stamp) {
            return false;
        }
        if let Timing::Stamps(stamps) = &mut self.timing {
            match StampUnit::read(&read_field(row, stamps.column)) {
                StampUnit::Unstated => {}
                unit if stamps.unit == StampUnit::Unstated || stamps.unit == unit => {
                    stamps.unit = unit;
                    return true;
                }
                _ => {
                    feed.warn(
                        "the unit of the time is that of the header, though the row of units \
                         has another",
                    );
                    return true;
                }
            }
        }
        // Words that are no values may as well be a mistake, unless they look like units.
        let is_unit = |field| {
            let text = decode_field(field);
            ["", "-"].contains(&&*text) || text.starts_with(['[', '('])
        };
        let has_units = self
            .columns
            .iter()
            .any(|it| is_unit(row.get(it.position).unwrap_or_default()))
            || matches!(self.timing, Timing::Stamps(_) | Timing::Duration(_));
        if has_units {
            feed.warn("the row below its header has no values, and was taken for a row of units");
        }
        has_units
    }

    fn feed_row(&mut self, row: &ByteRecord, line: u64, feed: &mut Feed<'_>) -> Fed {
        let mut surplus = row.iter().skip(self.header.names.len());
        if surplus.any(|field| !field.is_empty()) {
            return Err(bad_trace("it has more cells than the header"));
        }
        // A row that is cut short has no empty cells, but lacks some.
        if let Some(column) = self
            .columns
            .iter()
            .find(|column| column.position >= row.len())
        {
            return Err(feed.describe_missing(&[column.signal], []));
        }
        self.rows += 1;

        match self.timing {
            Timing::TickPerRow => {
                self.follow_rising_columns(row);
                self.set_values(row, self.rows, line, feed)?;
                feed.hold_letter(1)
            }
            Timing::Duration(column) => {
                let text = read_field(row, column);
                let Some(ticks) = Number::parse(&text).and_then(|it| it.small()?.try_into().ok())
                else {
                    let (name, quoted) =
                        (&self.header.names[column], shortened(&text, QUOTED_LENGTH));
                    return Err(bad_trace(format!(
                        "`{name}` is `{quoted}`, which is not a whole number of ticks"
                    )));
                };
                self.set_values(row, self.rows, line, feed)?;
                feed.hold_letter(ticks)
            }
            // The rows before get their ticks only now that their end is known.
            Timing::Stamps(_) => {
                let tick = self.read_stamp(row, line, feed)?;
                if feed.hold_letter(tick - feed.elapsed())?.is_break() {
                    return Ok(ControlFlow::Break(()));
                }
                self.set_values(row, tick, line, feed)?;
                Ok(ControlFlow::Continue(()))
            }
        }
    }

    /// The tick of a row.
    fn read_stamp(
        &mut self,
        row: &ByteRecord,
        line: u64,
        feed: &mut Feed<'_>,
    ) -> Result<Ticks, Diagnostic> {
        let Timing::Stamps(stamps) = &mut self.timing else {
            unreachable!("the log has time stamps")
        };
        let name = &self.header.names[stamps.column];
        let text = read_field(row, stamps.column);
        let parse_dated = |date| Stamp::parse(&format!("{} {text}", read_field(row, date)));
        if self.timeline.is_none() && text.contains(':') {
            stamps.date = (0..row.len())
                .find(|&column| parse_dated(column).is_some() && !row[column].is_empty());
        }
        let Some(stamp) = stamps.date.map_or_else(|| Stamp::parse(&text), parse_dated) else {
            let message = format!(
                "`{name}` is `{}`, which is no time",
                shortened(&text, QUOTED_LENGTH)
            );
            return Err(bad_trace(message)
                .advise("write a number, `12:30:00.5` or `2024-01-31 12:30:00.5`"));
        };
        let timeline = self
            .timeline
            .get_or_insert_with(|| Timeline::start(name, &stamps.unit, stamp.clone(), feed));
        timeline.advance(stamp, &text, line)?;
        Ok(timeline.tick)
    }

    /// An empty cell keeps the value before it. Of several rows on one `tick`, the last counts.
    fn set_values(
        &mut self,
        row: &ByteRecord,
        tick: Ticks,
        line: u64,
        feed: &mut Feed<'_>,
    ) -> Result<(), Diagnostic> {
        for column in &mut self.columns {
            let signal = column.signal;
            let field = row.get(column.position).unwrap_or_default();
            let overwritten = column.written.filter(|&(written, _)| written == tick);
            let overwritten = overwritten.map(|(_, line)| (line, feed.letter[signal].clone()));
            if !set_field(signal, field, self.header.delimiter, feed)? {
                self.first_empty_cell = self.first_empty_cell.or(column.written.and(Some(line)));
                continue;
            }
            if column.written.replace((tick, line)).is_none() {
                feed.unknown.remove(&signal);
            }
            if let Some((line, value)) = overwritten
                && value != feed.letter[signal]
            {
                feed.note_pulse(signal, line);
            }
        }
        Ok(())
    }

    fn follow_rising_columns(&mut self, row: &ByteRecord) {
        self.rising.retain_mut(|column| {
            let Some(stamp) = Stamp::parse(&read_field(row, column.position)) else {
                return false;
            };
            let Some(latest) = column.latest.replace(stamp.clone()) else {
                return true;
            };
            column.counts_rows &= match (&latest, &stamp) {
                (Stamp::Count(from), Stamp::Count(to)) => to - from == Number::ONE,
                _ => false,
            };
            latest < stamp
        });
    }

    /// The last time stamp still gets its tick.
    fn finish(self, feed: &mut Feed<'_>) -> Result<(), Diagnostic> {
        if let Some(timeline) = &self.timeline {
            timeline.warn_of_jitter(feed);
            if !feed.is_interrupted() {
                let _ = feed.hold_letter(1)?;
            }
        }
        if let Some(line) = self.first_empty_cell {
            feed.warn(format!(
                "empty cells keep the value before them, first on line {line}"
            ));
        }
        let rising = self.rising.iter().filter(|column| !column.counts_rows);
        // pandas gives its index no header, which a shell spells with two quotes.
        let name = |column: &Rising| {
            Some(&*self.header.names[column.position]).filter(|it| !it.is_empty())
        };
        let names = rising
            .map(|column| name(column).unwrap_or("''"))
            .collect_vec();
        if !names.is_empty() {
            feed.warn(format!(
                "each row was taken as one tick, though {} could hold the time; name that \
                 with `--time-column`",
                listed_names(names)
            ));
        }
        Ok(())
    }
}

/// Gives a signal the value of a cell, unless that is empty. It says whether it did.
fn set_field(
    signal: SignalId,
    field: &[u8],
    delimiter: u8,
    feed: &mut Feed<'_>,
) -> Result<bool, Diagnostic> {
    let sort = &feed.spec.signals[signal].sort;
    if let Some(value) = parse_plain_value(field, sort) {
        feed.letter[signal] = value;
        return Ok(true);
    }
    match decode_field(field) {
        text if text.is_empty() => return Ok(false),
        text if delimiter != b',' && sort.is_real() && has_decimal_comma(&text) => {
            feed.set_value(signal, &text.replacen(',', ".", 1))?
        }
        text => feed.set_value(signal, &text)?,
    }
    Ok(true)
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
