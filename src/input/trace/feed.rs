//! What the readers of traces share: the current letter, and where it goes.

use std::collections::BTreeSet;
use std::ops::ControlFlow;

use indexmap::IndexMap;
use itertools::Itertools;

use super::{Period, Sink, bad_trace};
use crate::control::Interrupt;
use crate::input::normalise::is_dash;
use crate::input::{Code, Diagnostic, limits};
use crate::spec::{Letter, Signal, SignalId, Sort, Spec, Ticks, Value};
use crate::text::{QUOTED_LENGTH, counted, listed, listed_names, nearest, shortened};

/// The longest trace, which leaves room to add and compare clocks in 64 bits.
const MAX_TICKS: Ticks = 1_000_000_000_000_000_000;

/// How many missing signals a message lists: about two lines.
const SIGNALS_LISTED: usize = 20;

/// Whether the sink wants more, unless the trace has an error.
pub type Fed = Result<ControlFlow<()>, Diagnostic>;

pub fn too_long() -> Diagnostic {
    limits::exceeded("the trace is longer than the limit of 10^18 ticks")
}

pub struct Feed<'a> {
    pub spec: &'a Spec,
    /// The one that the user gave.
    pub period: Option<Period>,
    pub letter: Letter,
    /// How many have gone to the sink.
    pub ticks: Ticks,
    /// The needed signals that have no value at the moment.
    pub unknown: BTreeSet<SignalId>,
    /// One of them has become unknown again, which ends the replay.
    pub has_gap: bool,
    /// How many ticks at the start were left out for that reason.
    left_out: Ticks,
    /// The signals that were unknown for longest there.
    late: Vec<SignalId>,
    /// Each signal that had a value which no tick shows, with the first line on which it did.
    pulses: IndexMap<SignalId, u64>,
    pub warnings: Vec<Diagnostic>,
    sink: Sink<'a>,
    interrupt: &'a Interrupt,
}

impl<'a> Feed<'a> {
    /// A feed at tick 0, with every signal at rest.
    pub fn new(
        spec: &'a Spec,
        sink: Sink<'a>,
        period: Option<Period>,
        interrupt: &'a Interrupt,
    ) -> Self {
        Feed {
            spec,
            period,
            letter: spec.resting_letter(),
            ticks: 0,
            unknown: BTreeSet::new(),
            has_gap: false,
            left_out: 0,
            late: Vec::new(),
            pulses: IndexMap::new(),
            warnings: Vec::new(),
            sink,
            interrupt,
        }
    }

    /// How many ticks of the recording have passed.
    pub fn elapsed(&self) -> Ticks {
        self.left_out + self.ticks
    }

    /// Whether the bytes may have been cut off, so that the current letter is not whole.
    pub fn is_interrupted(&self) -> bool {
        self.interrupt.is_triggered()
    }

    pub fn name(&self, signal: SignalId) -> &'a str {
        &self.spec.signals[signal].name
    }

    /// Notes that a signal had a value on some line which lasted to the start of no tick.
    pub fn note_pulse(&mut self, signal: SignalId, line: u64) {
        self.pulses.entry(signal).or_insert(line);
    }

    fn list_signals(&self, signals: &[SignalId]) -> String {
        listed_names(signals.iter().take(SIGNALS_LISTED).map(|&id| self.name(id)))
    }

    /// Says what of the recording has not reached the sink.
    pub fn finish(&mut self) -> Result<(), Diagnostic> {
        let late = self.list_signals(&self.late);
        if self.left_out > 0 && self.ticks == 0 {
            return Err(bad_trace(format!(
                "it gives no value for {late}, on any tick"
            )));
        }
        if self.left_out > 0 {
            let (ticks, start) = (counted(self.left_out, "tick"), self.left_out);
            self.warn(format!(
                "{ticks} at its start, with an unknown value of {late}, went unchecked: \
                 tick 0 of the report is its tick {start}"
            ));
        }
        if !self.pulses.is_empty() {
            let describe =
                |(&signal, line)| format!("`{}` (first on line {line})", self.name(signal));
            let signals = listed(self.pulses.iter().take(SIGNALS_LISTED).map(describe));
            self.warn(format!(
                "no tick starts during some values of {signals}, so those were not seen"
            ));
        }
        Ok(())
    }

    pub fn warn(&mut self, message: impl Into<String>) {
        self.warnings
            .push(Diagnostic::warning(Code::TraceReading, message));
    }

    /// The signals that the requirements read, which a trace must give.
    pub fn needed_signals(&self) -> Vec<SignalId> {
        self.spec.signals_of(self.spec.requirements.indices())
    }

    /// Says that some signals have no value. One of the `offered` names may be the first, misspelt.
    pub fn describe_missing<'b>(
        &self,
        signals: &[SignalId],
        offered: impl IntoIterator<Item = &'b str>,
    ) -> Diagnostic {
        let declared = &self.spec.signals;
        let unclaimed = offered
            .into_iter()
            .filter(|name| declared.iter().all(|signal| signal.name != *name));
        let first = self.name(signals[0]);
        let help =
            nearest(first, unclaimed).map(|near| format!("it has `{near}`; is that `{first}`?"));
        let more = if signals.len() > SIGNALS_LISTED {
            " and more"
        } else {
            ""
        };
        bad_trace(format!(
            "it gives no value for {}{more}",
            self.list_signals(signals)
        ))
        .with_help(help)
    }

    /// Gives a signal of the current letter the value that `text` spells.
    pub fn set_value(&mut self, id: SignalId, text: &str) -> Result<(), Diagnostic> {
        let sort = &self.spec.signals[id].sort;
        let value =
            Value::parse(text, sort).or_else(|| Value::parse(&text.replace(is_dash, "-"), sort));
        self.letter[id] = value.ok_or_else(|| self.refuse_value(id, text))?;
        Ok(())
    }

    /// Says that `text` spells no value of a signal.
    pub fn refuse_value(&self, id: SignalId, text: &str) -> Diagnostic {
        let Signal { name, sort, .. } = &self.spec.signals[id];
        let quoted = shortened(text, QUOTED_LENGTH);
        let error = bad_trace(format!(
            "`{quoted}` is not a value of `{name}`, which is {sort}"
        ));
        if *sort == Sort::Bool {
            error.advise("write 0, 1, true or false")
        } else if text.contains(',') {
            error.advise("write numbers with a decimal point, and no grouping of digits")
        } else {
            error
        }
    }

    /// Holds the current letter for some ticks. Those before all signals are known are left out,
    /// and the trace breaks off at a later one that is unknown.
    pub fn hold_letter(&mut self, ticks: Ticks) -> Fed {
        if ticks == 0 {
            return Ok(ControlFlow::Continue(()));
        }
        if ticks > MAX_TICKS - self.elapsed() {
            return Err(too_long());
        }
        if !self.unknown.is_empty() {
            let unknown = self.unknown.iter().copied().collect_vec();
            if self.ticks > 0 {
                let (signals, tick) = (self.list_signals(&unknown), self.ticks);
                self.warn(format!(
                    "on tick {tick} the value of {signals} is unknown, so the replay ends there"
                ));
                self.has_gap = true;
                return Ok(ControlFlow::Break(()));
            }
            self.late = unknown;
            self.left_out += ticks;
            return Ok(ControlFlow::Continue(()));
        }
        self.ticks += ticks;
        Ok((self.sink)(&self.letter, ticks))
    }
}
