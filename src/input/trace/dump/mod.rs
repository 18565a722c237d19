//! Value change dumps.
//!
//! Tick `t` has the values at time `t * period`, and the last time stamp ends the trace.

mod bits;
mod header;
mod words;

use std::io::BufRead;
use std::ops::ControlFlow;

use itertools::Itertools;
use rustc_hash::{FxHashMap, FxHashSet};

pub use bits::Signs;

use super::feed::{Fed, Feed, too_long};
use super::{Period, bad_trace};
use crate::input::Diagnostic;
use crate::spec::{Number, SignalId, Sort, Ticks, Value};
use crate::text::dump_name;
use bits::{Decoded, Sign};
use header::{Header, Kind, Variable};
use words::Words;

/// The new value of a variable.
#[derive(Clone, Copy)]
enum Change<'a> {
    Bits(&'a [u8]),
    Real(&'a [u8]),
    String(&'a [u8]),
}

/// A value that no tick has had yet.
struct Unseen {
    time: Number,
    line: u64,
}

/// How far the reading has got.
struct Dump<'a, 'f> {
    feed: &'a mut Feed<'f>,
    signs: &'a Signs,
    period: Period,
    time: Number,
    /// Some needed variable is given a value at that time.
    has_changes: bool,
    /// It is within `$dumpvars` or the like, which restates values and has no events.
    is_restating: bool,
    unseen: FxHashMap<SignalId, Unseen>,
    /// The events since the start of the last tick.
    events: Vec<SignalId>,
    /// The signals whose sign has been guessed.
    guessed: FxHashSet<SignalId>,
}

/// Feeds a whole dump.
pub fn read_dump(
    text: &mut dyn BufRead,
    feed: &mut Feed<'_>,
    signs: &Signs,
) -> Result<(), Diagnostic> {
    let mut words = Words::new(text);
    let header = Header::read(&mut words, feed)?;
    let mut bindings: FxHashMap<&[u8], Vec<(SignalId, &Variable)>> = FxHashMap::default();
    for (signal, variable) in header.bind_signals(feed)? {
        bindings
            .entry(variable.code.as_bytes())
            .or_default()
            .push((signal, variable));
        if variable.kind != Kind::Event {
            feed.unknown.insert(signal);
        }
    }
    let mut dump = Dump {
        period: choose_period(&header, feed),
        feed,
        signs,
        time: Number::ZERO,
        has_changes: false,
        is_restating: false,
        unseen: FxHashMap::default(),
        events: Vec::new(),
        guessed: FxHashSet::default(),
    };

    let mut first = Vec::new();
    let mut bound: &[(SignalId, &Variable)] = &[];
    while words.advance()? {
        std::mem::swap(&mut first, &mut words.word);
        let (kind, rest) = (first[0].to_ascii_lowercase(), &first[1..]);
        let comment;
        let change = match kind {
            b'#' => {
                let time = Number::parse(&String::from_utf8_lossy(rest));
                let time = time.ok_or_else(|| words.malformed("a time stamp is a number"))?;
                if dump.advance_to(time, words.line)?.is_break() {
                    return Ok(());
                }
                continue;
            }
            b'$' if rest == b"end" || rest.starts_with(b"dump") => {
                dump.is_restating = rest != b"end";
                dump.follow_switch(rest, bindings.values().flatten());
                continue;
            }
            b'$' => {
                comment = words.read_section()?;
                match &comment[..] {
                    // It is about the real before it.
                    [word, value] if header.is_own && word == "exactly" => {
                        Change::Real(value.as_bytes())
                    }
                    _ => continue,
                }
            }
            b'b' | b'r' | b's' => {
                if !words.advance()? {
                    return Err(words.malformed("it ends within a change"));
                }
                bound = bindings.get(&words.word[..]).map_or(&[], Vec::as_slice);
                match kind {
                    b'b' => Change::Bits(rest),
                    b'r' => Change::Real(rest),
                    _ => Change::String(rest),
                }
            }
            _ if b"01xzuwlh-".contains(&kind) && !rest.is_empty() => {
                bound = bindings.get(rest).map_or(&[], Vec::as_slice);
                Change::Bits(&first[..1])
            }
            _ => return Err(words.malformed("expected a time stamp or a change")),
        };
        for &(signal, variable) in bound {
            dump.apply_change(signal, variable, change, words.line)
                .map_err(|error| error.prefixed(format_args!("line {}", words.line)))?;
        }
    }
    dump.finish()
}

/// With a warning where nothing says how long a step of the time stamps is against a tick.
fn choose_period(header: &Header, feed: &mut Feed<'_>) -> Period {
    if let Some(period) = feed.find_period(header.step.as_ref()) {
        return period;
    }
    match (&header.step, feed.spec.tick_length()) {
        _ if header.is_own => {}
        (Some(_), _) => feed.warn_of_period("one step of its `$timescale`"),
        (None, Some(_)) => feed.warn_of_period("it has no `$timescale`, so one step"),
        (None, None) => {}
    }
    Period::ONE
}

impl Dump<'_, '_> {
    fn advance_to(&mut self, time: Number, line: u64) -> Fed {
        if time < self.time {
            return Err(bad_trace(format!(
                "line {line}: time goes back from {} to {time}",
                self.time
            )));
        }
        let ticks = self.period.ticks_before(&time).ok_or_else(too_long)? - self.feed.elapsed();
        self.has_changes &= time == self.time;
        self.time = time;
        self.hold_letter(ticks)
    }

    /// From `$dumpoff` on nothing is known, be it listed there or not. `$dumpon` lists no event.
    fn follow_switch<'v>(
        &mut self,
        keyword: &[u8],
        bound: impl Iterator<Item = &'v (SignalId, &'v Variable)>,
    ) {
        let unknown = &mut self.feed.unknown;
        match keyword {
            b"dumpoff" => unknown.extend(bound.map(|(signal, _)| signal)),
            b"dumpon" => bound
                .filter(|(_, it)| it.kind == Kind::Event)
                .for_each(|(signal, _)| _ = unknown.remove(signal)),
            _ => {}
        }
    }

    /// An event lasts for the first of the ticks.
    fn hold_letter(&mut self, mut ticks: Ticks) -> Fed {
        if ticks == 0 {
            return Ok(ControlFlow::Continue(()));
        }
        self.unseen.clear();
        if !self.events.is_empty() {
            if self.feed.hold_letter(1)?.is_break() {
                return Ok(ControlFlow::Break(()));
            }
            ticks -= 1;
            for signal in self.events.drain(..) {
                self.feed.set_value(signal, "0")?;
            }
        }
        self.feed.hold_letter(ticks)
    }

    fn apply_change(
        &mut self,
        signal: SignalId,
        variable: &Variable,
        change: Change<'_>,
        line: u64,
    ) -> Result<(), Diagnostic> {
        let was_known = !self.feed.unknown.contains(&signal);
        let before = was_known.then(|| self.feed.letter[signal].clone());
        match (variable.kind, change) {
            (Kind::Event, Change::Bits(b"1")) if !self.is_restating => {
                self.feed.set_value(signal, "1")?;
                if before.as_ref() != Some(&self.feed.letter[signal]) {
                    self.events.push(signal);
                }
            }
            (Kind::Event, _) => return Ok(()),
            _ => self.set_value(signal, variable, change)?,
        }
        self.has_changes = true;

        let is_known = !self.feed.unknown.contains(&signal);
        if before.as_ref() != is_known.then_some(&self.feed.letter[signal])
            || variable.kind == Kind::Event
        {
            let time = self.time.clone();
            let earlier = self.unseen.insert(signal, Unseen { time, line });
            // A value that lasts no time at all is only a step of the simulator.
            if let Some(earlier) = earlier
                && earlier.time != self.time
                && was_known
            {
                self.feed.note_pulse(signal, earlier.line);
            }
        }
        Ok(())
    }

    fn set_value(
        &mut self,
        signal: SignalId,
        variable: &Variable,
        change: Change<'_>,
    ) -> Result<(), Diagnostic> {
        let sort = &self.feed.spec.signals[signal].sort;
        let number = match change {
            Change::Bits(bits) => match self.signs.decode(bits, signal, variable, sort)? {
                Decoded::Unknown => None,
                Decoded::Certain(number) => Some(number),
                Decoded::Guessed(number, sign) => {
                    self.warn_of_sign(signal, &number, sign);
                    Some(number)
                }
            },
            Change::Real(text) if text.eq_ignore_ascii_case(b"nan") => None,
            Change::Real(text) | Change::String(text) => {
                self.feed.unknown.remove(&signal);
                return self
                    .feed
                    .set_value(signal, &spell_value(&String::from_utf8_lossy(text), sort));
            }
        };
        let Some(number) = number else {
            self.feed.unknown.insert(signal);
            return Ok(());
        };
        self.feed.unknown.remove(&signal);
        // For an enum it is a position, even if some name is those digits.
        let value = Value::from_number(number.clone(), sort);
        self.feed.letter[signal] =
            value.ok_or_else(|| self.feed.refuse_value(signal, &number.to_string()))?;
        Ok(())
    }

    fn warn_of_sign(&mut self, signal: SignalId, number: &Number, sign: Sign) {
        if self.guessed.insert(signal) {
            let (name, number) = (self.feed.name(signal), number.brief());
            let reading = if sign == Sign::Signed {
                "signed"
            } else {
                "unsigned"
            };
            self.feed.warn(format!(
                "it does not say whether `{name}` has a sign, and its bits were read as {reading}, \
                 as in {number}; choose with `--signed {name}` or `--unsigned {name}`"
            ));
        }
    }

    /// Values that change at the last time stamp still get their tick, if one starts there.
    fn finish(mut self) -> Result<(), Diagnostic> {
        if self.feed.is_interrupted() {
            return Ok(());
        }
        if self.has_changes && self.period.tick_at(&self.time).is_some() {
            let _ = self.hold_letter(1)?;
        }
        let mut unseen = Vec::from_iter(self.unseen.iter().map(|(&signal, it)| (it.line, signal)));
        unseen.sort_unstable();
        for (line, signal) in unseen {
            self.feed.note_pulse(signal, line);
        }
        Ok(())
    }
}

/// A real or a string as a log would have it.
fn spell_value(text: &str, sort: &Sort) -> String {
    let Sort::Enum(names) = sort else {
        return text.to_owned();
    };
    let exact = names.iter().find(|name| dump_name(name) == text);
    let name = exact.or_else(|| {
        names
            .iter()
            .filter(|name| name.eq_ignore_ascii_case(text))
            .exactly_one()
            .ok()
    });
    name.map_or(text, String::as_str).to_owned()
}
