//! How the time stamps of a recording become ticks.

use std::str::FromStr;

use super::Feed;
use crate::input::Error;
use crate::spec::{Number, Ticks};

/// How much of a recording's time makes one tick.
///
/// It is read from text such as `10`, `0.001` or `1/3`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Period(Number);

impl FromStr for Period {
    type Err = Error;

    fn from_str(text: &str) -> Result<Period, Error> {
        let positive = Number::parse(text).filter(|number| *number > Number::ZERO);
        positive
            .map(Period)
            .ok_or_else(|| Error::new("a period is a number above 0, such as 10, 0.001 or 1/3"))
    }
}

impl Period {
    pub(super) const ONE: Period = Period(Number::ONE);

    /// A time in ticks, which need not be whole.
    pub(super) fn measure(&self, time: &Number) -> Number {
        time / &self.0
    }

    /// The tick at this time, if one starts there.
    pub(super) fn tick_at(&self, time: &Number) -> Option<Ticks> {
        Ticks::try_from((time / &self.0).small()?).ok()
    }

    /// How many ticks start before this time.
    pub(super) fn ticks_before(&self, time: &Number) -> Option<Ticks> {
        Ticks::try_from((time / &self.0).ceiling().small()?).ok()
    }
}

/// The length of a unit in seconds.
pub(super) fn unit_in_seconds(unit: &str) -> Option<Number> {
    Number::parse(match unit {
        "h" | "hr" | "hours" => "3600",
        "min" | "mins" | "minutes" => "60",
        "s" | "sec" | "secs" | "second" | "seconds" => "1",
        "ms" | "msec" | "millis" | "milliseconds" => "1e-3",
        "us" | "usec" | "µs" | "μs" | "µsec" | "μsec" | "micros" | "microseconds" => "1e-6",
        "ns" | "nsec" | "nanos" | "nanoseconds" => "1e-9",
        "ps" => "1e-12",
        "fs" => "1e-15",
        _ => return None,
    })
}

impl Feed<'_> {
    /// The period, if the user gave one or if it follows from the lengths in seconds of a tick and
    /// of a `step` of the stamps.
    pub(super) fn find_period(&self, step: Option<&Number>) -> Option<Period> {
        let by_units = || Some(Period(&self.spec.tick_seconds()? / step?));
        self.period.clone().or_else(by_units)
    }

    /// Says that one step of some `stamps` is taken as one tick, for want of anything better.
    pub(super) fn warn_of_period(&mut self, stamps: &str) {
        let length = self.spec.tick_length();
        let length = length.as_deref().unwrap_or("a time unit");
        self.warn(format!(
            "{stamps} is taken as one tick, which is {length}; `--period` changes that"
        ));
    }
}
