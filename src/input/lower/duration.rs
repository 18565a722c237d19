//! Time bounds, from their units to ticks.

use super::Lowering;
use super::arithmetic::Amount;
use crate::input::syntax::{Duration, Expression, Item, Maximum, Unit, WindowSyntax};
use crate::input::{Code, Diagnostic, limits};
use crate::spec::{BoundKind, Number, Symbol, Ticks, TimeUnit, Window, WrittenBound};

/// What a time unit is, where some duration has a unit of real time.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum TimeScale {
    /// A microsecond, as in Hanfor.
    Microseconds,
    /// The least unit that FRETish uses, in microseconds. A bare number could then mean anything.
    Fret(u64),
    /// A tick of so many microseconds, which the user has given.
    Given(u64),
}

impl Lowering<'_> {
    pub(super) fn choose_time_scale(
        &mut self,
        items: &[Item],
        tick: Option<std::time::Duration>,
    ) -> Result<(), Diagnostic> {
        let durations = items
            .iter()
            .filter_map(|item| item.as_fretish()?.timing.duration());
        let lengths = durations
            .clone()
            .filter_map(|duration| match duration.unit {
                Unit::TimeUnits => None,
                Unit::Microseconds(length) => Some(length),
            });
        let least = lengths.clone().min();
        if tick.is_none() && least != lengths.max() {
            let shortest = durations
                .clone()
                .find(|it| Some(it.unit) == least.map(Unit::Microseconds));
            let message = "the durations have several units, so a tick is one of this, the least; \
                           `next`, `pre`, `persisted` and `occurred` count such ticks";
            let warning = Diagnostic::warning(Code::FretReading, message)
                .advise("say how long a tick is, as in `--tick 10ms`");
            if let Some(duration) = shortest {
                self.warnings
                    .push(warning.at(self.tree.span(duration.amount)));
            }
        }
        self.time_scale = match (tick, least) {
            (Some(tick), _) => {
                let whole = u64::try_from(tick.as_micros()).ok();
                let whole = whole.filter(|it| {
                    (1..=limits::TICKS).contains(it) && tick.subsec_nanos() % 1000 == 0
                });
                let message = "a tick must last from 1 to 10^12 whole microseconds";
                let length = whole.ok_or_else(|| Diagnostic::error(Code::BadBound, message))?;
                self.spec.time_unit = TimeUnit::Microseconds(length);
                TimeScale::Given(length)
            }
            (None, Some(length)) => TimeScale::Fret(length.into()),
            (None, None) => TimeScale::Microseconds,
        };
        Ok(())
    }

    /// A window whose minimum and maximum are bounds of these kinds. Left out, it is `[0, 0]`.
    pub(super) fn lower_window(
        &mut self,
        window: Option<WindowSyntax>,
        [min_kind, max_kind]: [BoundKind; 2],
    ) -> Option<Window> {
        let Some(window) = window else {
            return Some(Window::INSTANT);
        };
        let in_units = |amount| Duration {
            amount,
            unit: Unit::TimeUnits,
        };
        let min = self.lower_bound(min_kind, in_units(window.min));
        let upper = match window.max {
            Maximum::Finite(upper) => upper,
            Maximum::Infinite(span) => {
                self.current.bounds.push(WrittenBound {
                    kind: max_kind,
                    span,
                    ticks: None,
                    unit: 1,
                });
                return Some(Window {
                    min: min?,
                    max: None,
                });
            }
        };
        let max = self.lower_bound(max_kind, in_units(upper))?;
        let min = min?;
        if min > max {
            let per_unit = Number::from(self.spec.ticks_per_unit as i64);
            let [min, max] =
                [min, max].map(|ticks| (&Number::from(ticks as i64) / &per_unit).readable());
            let message = format!("the minimum, {min}, is above the maximum, {max}");
            let span = self.tree.span(window.min).to(self.tree.span(upper));
            return self.fail(Diagnostic::error(Code::BadBound, message).at(span));
        }
        Some(Window {
            min,
            max: Some(max),
        })
    }

    /// A duration in ticks, which is also noted as a bound of the current requirement.
    pub(super) fn lower_bound(&mut self, kind: BoundKind, duration: Duration) -> Option<Ticks> {
        let Duration { amount, unit } = duration;
        let units = match self.assume_duration(amount) {
            Some(assumed) => assumed,
            None => self.evaluate_duration(duration)?,
        };
        if matches!(self.time_scale, TimeScale::Fret(_))
            && unit == Unit::TimeUnits
            && kind != BoundKind::Window
            && !units.is_zero()
        {
            let message = "this duration is in ticks, but others are in units of real time";
            let help = "say how long a tick is, as in `--tick 10ms`";
            return self.fail(self.error_in(amount, Code::BadBound, message).advise(help));
        }
        let ticks = self.count_ticks(amount, &units)?;
        self.current.bounds.push(WrittenBound {
            kind,
            span: self.tree.span(amount),
            ticks: Some(ticks),
            unit: match unit {
                Unit::TimeUnits => 1,
                Unit::Microseconds(length) => length,
            },
        });
        Some(ticks)
    }

    /// The assumed number of time units, if there is one and `amount` is a name but no constant.
    fn assume_duration(&mut self, amount: Expression) -> Option<Number> {
        let assumed = self.assumed_duration.clone()?;
        let name = self.tree.name(amount)?;
        let text = self.read_name(name);
        match self.look_up(&text) {
            Some((_, Symbol::Constant(_))) => return None,
            Some((id, _)) => self.note_use(amount, name, id),
            None => {}
        }
        let message = format!(
            "the duration `{text}` is not a constant, and is assumed to be {assumed} time units"
        );
        let warning = Diagnostic::warning(Code::AssumedDuration, message);
        self.warnings.push(warning.at(self.tree.span(amount)));
        Some(assumed)
    }

    /// A constant duration, in time units.
    pub(super) fn evaluate_duration(
        &mut self,
        Duration { amount, unit }: Duration,
    ) -> Option<Number> {
        if let Some(name) = self.tree.name(amount)
            && let text = self.read_name(name)
            && let Some((id, Symbol::Signal(_))) = self.look_up(&text)
        {
            self.note_use(amount, name, id);
            let message = format!("the duration `{text}` is a signal, not a constant");
            let help = "give it a value with `CONST`, or pass `--assume-duration N`";
            return self.fail(self.error_in(amount, Code::BadBound, message).advise(help));
        }
        let Some(numeric) = self.lower_numeric(amount, 0) else {
            self.advise_constant(amount);
            return None;
        };
        let Amount::Constant(value) = numeric.amount else {
            return self.fail_in(amount, Code::BadBound, "a duration must be constant");
        };
        let Unit::Microseconds(length) = unit else {
            return Some(value);
        };
        let scale = match self.time_scale {
            TimeScale::Microseconds => 1,
            TimeScale::Fret(scale) | TimeScale::Given(scale) => scale,
        };
        self.spec.time_unit = TimeUnit::Microseconds(scale);
        Some(&(&value * &i64::from(length).into()) / &(scale as i64).into())
    }

    /// The whole ticks in some time units. A fraction makes a note that it needs finer ticks.
    fn count_ticks(&mut self, amount: Expression, units: &Number) -> Option<Ticks> {
        if *units < Number::ZERO {
            let message = format!("a duration cannot be negative, and this is {units}");
            return self.fail_in(amount, Code::BadBound, message);
        }
        let span = self.tree.span(amount);
        if !units.is_integer() {
            if matches!(self.time_scale, TimeScale::Given(_)) {
                let message = format!("this lasts {} ticks, which is not whole", units.readable());
                return self.fail_in(amount, Code::BadBound, message);
            }
            let finest = num_integer::lcm(units.denominator(), self.finest.into());
            match Ticks::try_from(finest) {
                Ok(finest @ ..=limits::TICKS) => self.finest = finest,
                _ => return self.fail(limits::too_fine().at(span)),
            }
        }
        let ticks = units * &Number::from(self.spec.ticks_per_unit as i64);
        match ticks.floor().small().map(i64::unsigned_abs) {
            Some(ticks @ ..=limits::TICKS) => Some(ticks),
            _ => self.fail(limits::too_long().at(span)),
        }
    }
}
