//! Value change dumps.
//!
//! Tick `t` has the values at time `t * period`, and the last time stamp ends the trace.

use std::collections::BTreeSet;
use std::io::{BufRead, Read};

use itertools::Itertools;
use num_bigint::BigInt;
use rustc_hash::FxHashMap;
use vcd::{Command, IdCode, Parser, ScopeItem, Var, VarType};

use super::bad_trace;
use super::feed::{Fed, Feed, too_long};
use crate::input::Diagnostic;
use crate::input::normalise::normalise;
use crate::spec::{Number, SignalId, Sort, Ticks};
use crate::text::{dump_name, listed_names};

/// The most bits of a vector that are read. No value of a signal is nearly as wide, and reading
/// takes time quadratic in the width.
const WIDEST: usize = 4096;

/// A variable of the dump.
struct Declared<'a> {
    /// Its scopes and its name, with dots between them.
    path: String,
    variable: &'a Var,
}

/// For each code of the dump, the signals that it gives values to, and the variable of each.
type Bindings<'a> = FxHashMap<IdCode, Vec<(SignalId, &'a Var)>>;

/// The new value of a variable.
enum Change {
    Bits(Vec<vcd::Value>),
    /// A real or a string.
    Text(String),
}

/// Feeds a whole dump.
pub fn read_dump(text: &mut dyn BufRead, feed: &mut Feed<'_>) -> Result<(), Diagnostic> {
    // The parser takes a word to be complete only once it has seen the space after it.
    let mut parser = Parser::new(text.chain(&b"\n"[..]));
    let header = parser.parse_header().map_err(malformed)?;
    let bindings = bind_signals(&list_variables(&header.items), feed)?;
    let step = header
        .timescale
        .map(|(count, unit)| &Number::from(i64::from(count)) / &(unit.divisor() as i64).into());
    let period = feed.choose_period(step);

    let mut undefined: BTreeSet<SignalId> = bindings
        .values()
        .flatten()
        .map(|(signal, _)| *signal)
        .collect();
    let mut time = 0;
    let mut changed_at_time = false;
    while let Some(command) = parser.next() {
        let line = parser.line();
        let (code, change) = match command.map_err(malformed)? {
            Command::Timestamp(next) if next < time => {
                return Err(bad_trace(format!(
                    "line {line}: time goes back from {time} to {next}"
                )));
            }
            Command::Timestamp(next) => {
                let ticks = period
                    .ticks_before(&time_as_number(next))
                    .ok_or_else(too_long)?;
                if hold_if_defined(ticks - feed.ticks, &undefined, feed)?.is_break() {
                    return Ok(());
                }
                changed_at_time &= next == time;
                time = next;
                continue;
            }
            Command::ChangeScalar(code, bit) => (code, Change::Bits(vec![bit])),
            Command::ChangeVector(code, bits) => {
                (code, Change::Bits(bits.iter().take(WIDEST).collect()))
            }
            Command::ChangeReal(code, value) => (code, Change::Text(value.to_string())),
            Command::ChangeString(code, value) => (code, Change::Text(value)),
            _ => continue,
        };
        for &(signal, variable) in bindings.get(&code).map_or(&[][..], Vec::as_slice) {
            changed_at_time = true;
            let Some(value) = spell_value(&change, variable, &feed.spec.signals[signal].sort)
            else {
                undefined.insert(signal);
                continue;
            };
            undefined.remove(&signal);
            feed.set_value(signal, &value)
                .map_err(|error| error.prefixed(format_args!("line {line}")))?;
        }
    }
    // Values that change at the last time stamp still get their tick.
    if changed_at_time && period.tick_at(&time_as_number(time)).is_some() {
        let _ = hold_if_defined(1, &undefined, feed)?;
    }
    Ok(())
}

fn malformed(cause: std::io::Error) -> Diagnostic {
    bad_trace(format!("it is not a value change dump: {cause}"))
}

fn time_as_number(time: u64) -> Number {
    match i64::try_from(time) {
        Ok(small) => small.into(),
        Err(_) => BigInt::from(time).into(),
    }
}

/// Holds the current letter. A signal may be `undefined` only between ticks.
fn hold_if_defined(ticks: Ticks, undefined: &BTreeSet<SignalId>, feed: &mut Feed<'_>) -> Fed {
    if ticks > 0 && !undefined.is_empty() {
        let signals = undefined.iter().copied().collect_vec();
        return Err(feed
            .describe_missing(&signals, [])
            .prefixed(format_args!("tick {}", feed.ticks))
            .advise("`x` and `z` are no values"));
    }
    feed.hold_letter(ticks)
}

/// The variables under some scopes.
fn list_variables(items: &[ScopeItem]) -> Vec<Declared<'_>> {
    let mut found = Vec::new();
    let mut pending = vec![(String::new(), items)];
    while let Some((prefix, items)) = pending.pop() {
        for item in items {
            match item {
                ScopeItem::Scope(scope) => {
                    pending.push((format!("{prefix}{}.", scope.identifier), &scope.items));
                }
                ScopeItem::Var(variable) => {
                    let path = normalise(&format!("{prefix}{}", variable.reference)).text;
                    found.push(Declared { path, variable });
                }
                _ => {}
            }
        }
    }
    found
}

fn last_segment(path: &str) -> &str {
    path.rsplit_once('.').map_or(path, |(_, last)| last)
}

fn ends_with_segments(path: &str, name: &str) -> bool {
    path.strip_suffix(name)
        .is_some_and(|rest| rest.is_empty() || rest.ends_with('.'))
}

/// A signal is the variable whose path ends with its name. Of several, it is the nearest the top.
fn bind_signals<'a>(
    declared: &[Declared<'a>],
    feed: &Feed<'_>,
) -> Result<Bindings<'a>, Diagnostic> {
    let by_last = declared
        .iter()
        .into_group_map_by(|found| last_segment(&found.path));
    let mut bindings = Bindings::default();
    let mut missing = Vec::new();
    for signal in feed.needed_signals() {
        let name = dump_name(&feed.spec.signals[signal].name);
        let candidates = by_last
            .get(last_segment(&name))
            .map_or(&[][..], Vec::as_slice);
        let topmost = candidates
            .iter()
            .filter(|found| ends_with_segments(&found.path, &name))
            .min_set_by_key(|found| found.path.matches('.').count());
        let Some(first) = topmost.first() else {
            missing.push(signal);
            continue;
        };
        let code = first.variable.code;
        if topmost.iter().any(|other| other.variable.code != code) {
            let paths = listed_names(topmost.iter().map(|found| &found.path));
            return Err(bad_trace(format!("`{name}` could be any of {paths}")));
        }
        bindings
            .entry(code)
            .or_default()
            .push((signal, first.variable));
    }
    if !missing.is_empty() {
        let offered = declared
            .iter()
            .map(|found| found.variable.reference.as_str());
        return Err(feed.describe_missing(&missing, offered));
    }
    Ok(bindings)
}

/// The new value as a log would have it, unless a bit is `x` or `z`.
fn spell_value(change: &Change, variable: &Var, sort: &Sort) -> Option<String> {
    let text = match change {
        Change::Bits(bits) => decode_bits(bits, variable, sort)?.to_string(),
        Change::Text(text) => text.clone(),
    };
    if let Sort::Enum(names) = sort
        && let Some(name) = names.iter().find(|name| dump_name(name) == text)
    {
        return Some(name.clone());
    }
    Some(text)
}

/// The value of some bits, unless one is `x` or `z`. They are in two's complement if the variable
/// is an `integer`, or if the signal's range has negative values.
fn decode_bits(bits: &[vcd::Value], variable: &Var, sort: &Sort) -> Option<BigInt> {
    let mut value = BigInt::ZERO;
    for bit in bits {
        value *= 2;
        match bit {
            vcd::Value::V0 => {}
            vcd::Value::V1 => value += 1,
            vcd::Value::X | vcd::Value::Z => return None,
        }
    }
    let is_signed = variable.var_type == VarType::Integer
        || sort.limits().is_some_and(|(low, _)| low < Number::ZERO);
    // A dump leaves out leading zeros, so only a vector of full width shows its sign bit.
    let has_sign_bit =
        bits.len() == variable.size as usize && bits.first() == Some(&vcd::Value::V1);
    if is_signed && has_sign_bit && *sort != Sort::Bool {
        value -= BigInt::from(1) << bits.len();
    }
    Some(value)
}
