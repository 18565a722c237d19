//! CSV logs: a column per signal.
//!
//! A row lasts one tick. With a column `ticks` it lasts that many; with a column `tick` or `time`,
//! until the next row's.

use std::io::{BufRead, Read};

use csv::ByteRecord;
use itertools::Itertools;

use super::{Failure, Feed};
use crate::input::decode::decode_field;
use crate::input::table::{DELIMITERS, declared_delimiter};
use crate::spec::{Number, SignalId, Sort, Ticks, Value};

/// How many rows are searched for the header, and how many bytes.
const SEARCHED: (usize, u64) = (50, 4 << 20);

enum Timing {
    TickPerRow,
    Duration(usize),
    Stamp(usize),
}

struct Header {
    delimiter: u8,
    /// How many records come up to and including it.
    records: usize,
    names: Vec<String>,
}

fn reader<Bytes: Read>(bytes: Bytes, delimiter: u8) -> csv::Reader<Bytes> {
    csv::ReaderBuilder::new().delimiter(delimiter).has_headers(false).flexible(true).from_reader(bytes)
}

/// The row, under any separator, that names the most signals.
fn header(start: &[u8], feed: &Feed<'_>) -> Option<Header> {
    let signals: rustc_hash::FxHashSet<&str> = feed.spec.signals.iter().map(|signal| &*signal.name).collect();
    let delimiters = declared_delimiter(start).map_or(DELIMITERS.to_vec(), |delimiter| vec![delimiter]);
    let candidates = delimiters.into_iter().flat_map(|delimiter| {
        reader(start, delimiter).into_byte_records().take(SEARCHED.0).flatten().zip(1..).map(
            move |(record, records)| Header {
                delimiter,
                records,
                names: record.iter().map(|name| decode_field(name).into_owned()).collect(),
            },
        )
    });
    let merit = |header: &Header| {
        let known = header.names.iter().filter(|name| signals.contains(name.as_str())).count();
        (known, header.names.iter().filter(|name| name.starts_with(char::is_alphabetic)).count())
    };
    candidates.min_by_key(|header| std::cmp::Reverse(merit(header)))
}

pub fn read(text: &mut dyn BufRead, feed: &mut Feed<'_>, period: u64) -> Result<(), Failure> {
    let mut start = Vec::new();
    text.take(SEARCHED.1).read_to_end(&mut start)?;
    let header = header(&start, feed).ok_or_else(|| "it is empty: there is not even a header".to_owned())?;
    let columns = columns(&header, feed)?;
    let special = |names: &[&str]| {
        let is_signal = |name: &str| feed.spec.signals.iter().any(|signal| signal.name == name);
        header.names.iter().position(|name| names.contains(&&*name.to_lowercase()) && !is_signal(name))
    };
    let timing = special(&["ticks", "#ticks"]).map(Timing::Duration).or(special(&["tick", "time"]).map(Timing::Stamp));
    let timing = timing.unwrap_or(Timing::TickPerRow);

    let mut rows = reader(start.chain(text), header.delimiter);
    let (mut row, mut records, mut previous_tick) = (ByteRecord::new(), 0, None);
    while rows.read_byte_record(&mut row).map_err(|error| format!("it cannot be read: {error}"))? {
        records += 1;
        if records <= header.records || row.iter().all(|field| decode_field(field).is_empty()) {
            continue;
        }
        let place = || format!("line {}", row.position().map_or(0, |position| position.line()).max(records as u64));
        let mut step = || {
            if row.iter().skip(header.names.len()).any(|field| !field.is_empty()) {
                return Err("it has more cells than the header".to_owned().into());
            }
            let ticks = match timing {
                Timing::TickPerRow => 1,
                Timing::Duration(column) => whole(&row, column, &header, 1)?,
                Timing::Stamp(column) => {
                    let tick = whole(&row, column, &header, period)?;
                    let gap = previous_tick.replace(tick).map_or(Some(0), |before: Ticks| tick.checked_sub(before + 1));
                    if !feed.hold(gap.ok_or_else(|| format!("`{}` does not increase", header.names[column]))?)? {
                        return Ok(false);
                    }
                    1
                }
            };
            set_all(feed, &columns, &row, header.delimiter)?;
            feed.hold(ticks)
        };
        if !step().map_err(|failure: Failure| failure.at(place()))? {
            break;
        }
    }
    Ok(())
}

fn columns(header: &Header, feed: &Feed<'_>) -> Result<Vec<(usize, SignalId)>, Failure> {
    let positions = header.names.iter().map(String::as_str).zip(0..).into_group_map();
    let (mut columns, mut missing) = (Vec::new(), Vec::new());
    for signal in feed.needed() {
        let name = &feed.spec.signals[signal].name;
        // An apostrophe keeps a spreadsheet from reading a name as a formula.
        match positions.get(name.as_str()).or_else(|| positions.get(format!("'{name}").as_str())).map(Vec::as_slice) {
            None => missing.push(signal),
            Some([column]) => columns.push((*column, signal)),
            Some(_) => return Err(format!("it has two columns `{name}`").into()),
        }
    }
    if missing.is_empty() { Ok(columns) } else { Err(feed.missing(&missing, header.names.iter().map(String::as_str))) }
}

fn set_all(feed: &mut Feed<'_>, columns: &[(usize, SignalId)], row: &ByteRecord, delimiter: u8) -> Result<(), Failure> {
    for &(column, signal) in columns {
        let field = row.get(column).unwrap_or_default();
        let plain = match (field, &feed.spec.signals[signal].sort) {
            ([digit @ (b'0' | b'1')], Sort::Bool) => Some(Value::Bool(*digit == b'1')),
            (_, Sort::Int) => Number::parse_short(field).filter(Number::is_integer).map(Value::Number),
            (_, Sort::Real) => Number::parse_short(field).map(Value::Number),
            _ => None,
        };
        if let Some(value) = plain {
            feed.letter[signal] = value;
            continue;
        }
        let text = decode_field(field);
        if text.is_empty() {
            return Err(feed.missing(&[signal], []));
        }
        // A comma is a decimal one where it cannot be the separator or group three digits.
        let decimal_comma = delimiter != b','
            && feed.spec.signals[signal].sort == Sort::Real
            && text
                .split_once(',')
                .is_some_and(|(whole, fraction)| fraction.len() != 3 || whole.ends_with("-0") || whole == "0");
        if decimal_comma { feed.set(signal, &text.replacen(',', ".", 1)) } else { feed.set(signal, &text) }?;
    }
    Ok(())
}

/// The number in a column, in whole `period`s.
fn whole(row: &ByteRecord, column: usize, header: &Header, period: u64) -> Result<Ticks, Failure> {
    let text = decode_field(row.get(column).unwrap_or_default());
    let steps = Number::parse(&text).and_then(|number| Ticks::try_from(number.small()?).ok());
    let name = &header.names[column];
    let ticks = steps.filter(|steps| steps % period == 0).map(|steps| steps / period);
    ticks.ok_or_else(|| format!("`{name}` is `{text}`, which is not a whole number of ticks").into())
}
