//! From the time stamps of a log to ticks. The first stamp is tick 0.

use chrono::{DateTime, FixedOffset, NaiveDate, NaiveDateTime, NaiveTime, TimeDelta};

use super::timing::StampUnit;
use crate::input::Diagnostic;
use crate::input::normalise::is_dash;
use crate::input::trace::feed::{Feed, too_long};
use crate::input::trace::{Period, bad_trace};
use crate::spec::{Number, Ticks};
use crate::text::{QUOTED_LENGTH, shortened};

/// Those in which the day cannot be taken for the month.
const DATE_FORMATS: [&str; 3] = ["%Y-%m-%d", "%Y/%m/%d", "%d.%m.%Y"];

/// A stamp that is off by less than one part in so many of a tick has only rounding noise.
const NOISE: i64 = 1_000;

/// One that is off by at most one part in so many has jitter. Beyond that the period is in doubt.
const JITTER: i64 = 4;

/// Unless the row before is so many ticks away: then ticks are finer than the log, and any will do.
const LONG_GAP: Ticks = 10;

/// What a cell says of the time.
#[derive(Clone, PartialEq, PartialOrd)]
pub enum Stamp {
    /// In the unit of its column.
    Count(Number),
    /// A date or a time of day, in seconds.
    Clock(Number),
}

impl Stamp {
    /// A comma is a decimal point.
    pub fn parse(text: &str) -> Option<Stamp> {
        if let Some(number) = Number::parse_short(text.as_bytes()) {
            return Some(Stamp::Count(number));
        }
        let text = text.replace(is_dash, "-").replacen(',', ".", 1);
        if let Some(number) = Number::parse(&text) {
            return Some(Stamp::Count(number));
        }
        let elapsed = parse_clock(&text)?;
        let nanoseconds = &Number::from(i64::from(elapsed.subsec_nanos())) / &1_000_000_000.into();
        Some(Stamp::Clock(
            &Number::from(elapsed.num_seconds()) + &nanoseconds,
        ))
    }
}

/// The time since 1970 of a date with a time, or since midnight of a time alone.
fn parse_clock(text: &str) -> Option<TimeDelta> {
    let parse_time = |text: &str| {
        let formats = ["%H:%M:%S%.f", "%H:%M"].into_iter();
        let mut times = formats.filter_map(|format| NaiveTime::parse_from_str(text, format).ok());
        Some(times.next()? - NaiveTime::MIN)
    };
    if let Ok(zoned) = text.parse::<DateTime<FixedOffset>>() {
        return Some(zoned.to_utc() - DateTime::UNIX_EPOCH);
    }
    // So pandas writes a difference of times.
    if let Some((days, time)) = text.split_once(" days ") {
        return TimeDelta::try_days(days.parse().ok()?)?
            .checked_add(&parse_time(time.trim_start_matches('+'))?);
    }
    let dated = DATE_FORMATS
        .into_iter()
        .find_map(|format| NaiveDate::parse_and_remainder(text, format).ok());
    let Some((date, rest)) = dated else {
        return parse_time(text);
    };
    let days = NaiveDateTime::from(date).and_utc() - DateTime::UNIX_EPOCH;
    match rest.trim_start_matches(['T', ' ']) {
        "" => Some(days),
        time => Some(days + parse_time(time)?),
    }
}

/// The stamps of one log, so far.
pub struct Timeline {
    /// The header of their column.
    name: String,
    period: Period,
    /// Neither the user nor the units have said what the period is.
    is_period_assumed: bool,
    origin: Number,
    latest: Stamp,
    pub tick: Ticks,
    /// How many stamps have jitter, and the line of the first.
    jitter: Option<(u64, u64)>,
}

impl Timeline {
    /// With a warning if the period is a guess.
    pub fn start(name: &str, unit: &StampUnit, first: Stamp, feed: &mut Feed<'_>) -> Timeline {
        let (origin, unit) = match &first {
            Stamp::Count(count) => (count.clone(), unit.clone()),
            Stamp::Clock(seconds) => (seconds.clone(), StampUnit::Seconds(Number::ONE)),
        };
        let period = feed.find_period(match &unit {
            StampUnit::Seconds(step) => Some(step),
            _ => None,
        });
        match (&first, unit) {
            _ if period.is_some() => {}
            (Stamp::Clock(_), _) => feed.warn_of_period(&format!("a second in `{name}`")),
            (_, StampUnit::Ticks) => {}
            (_, StampUnit::Unstated) if feed.spec.tick_length().is_none() => {}
            _ => feed.warn_of_period(&format!("1 in `{name}`")),
        }
        Timeline {
            name: name.to_owned(),
            is_period_assumed: period.is_none(),
            period: period.unwrap_or(Period::ONE),
            origin,
            latest: first,
            tick: 0,
            jitter: None,
        }
    }

    /// Moves on to the tick that is nearest a stamp, which is spelled `text` on some `line`.
    pub fn advance(&mut self, stamp: Stamp, text: &str, line: u64) -> Result<(), Diagnostic> {
        let refuse = |fault: &str| {
            bad_trace(format!(
                "`{}` is `{}`, {fault}",
                self.name,
                shortened(text, QUOTED_LENGTH)
            ))
        };
        let ((Stamp::Count(time), Stamp::Count(latest))
        | (Stamp::Clock(time), Stamp::Clock(latest))) = (&stamp, &self.latest)
        else {
            return Err(refuse("which is not written like the stamps before it"));
        };
        if time < latest {
            return Err(refuse("so time goes back"));
        }

        let exact = self.period.measure(&(time - &self.origin));
        let nearest = if exact.is_integer() {
            exact.clone()
        } else {
            exact.round()
        };
        let tick = nearest.small().ok_or_else(too_long)?.unsigned_abs();
        let is_off_by = |parts: i64| {
            exact != nearest && &(&exact - &nearest).abs() * &parts.into() > Number::ONE
        };
        let is_too_fine = self.is_period_assumed && tick == self.tick && time != latest;
        if is_too_fine || is_off_by(JITTER) && tick < self.tick + LONG_GAP {
            let help = "`--period` says how much of a time stamp makes one tick";
            return Err(
                refuse("which is not a whole number of ticks from the first stamp").advise(help),
            );
        }
        if is_off_by(NOISE) {
            self.jitter.get_or_insert((0, line)).0 += 1;
        }
        (self.latest, self.tick) = (stamp, tick);
        Ok(())
    }

    pub fn warn_of_jitter(&self, feed: &mut Feed<'_>) {
        if let Some((count, line)) = self.jitter {
            let name = &self.name;
            feed.warn(format!(
                "`{name}` is between two ticks on {count} of its lines, first on line {line}, \
                 and was moved to the nearest"
            ));
        }
    }
}
