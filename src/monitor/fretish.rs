//! The monitor of a sentence of FRETish.
//!
//! The scope gives two signals: whether a tick is *inside* an interval, and whether it *starts*
//! one. Every bit of an obligation is set only inside, and read only inside. Two intervals never
//! touch, so nothing passes from one to the next.

use super::conditions::Conditions;
use super::past_time::{Horizon, Translator};
use super::{Bit, CompileError, Exercise, Instance, Monitor, Purpose, build_clock_test};
use crate::logic::{Gates, Lit, signed};
use crate::spec::{Expressions, Fretish, ModeScope, Ticks, Timing, Trigger};

/// A state has a flag for each bit, and a zone takes the square of the clocks.
const MOST_BITS: usize = 64;
const MOST_CLOCKS: usize = 32;

/// Where a tick stands as to the intervals of a scope.
#[derive(Clone, Copy)]
struct Intervals {
    inside: Lit,
    starts: Lit,
    /// It starts one, and is not tick 0 for certain.
    restarts: Lit,
}

/// What a timing is applied to.
#[derive(Clone, Copy)]
struct Triggers {
    inside: Lit,
    fires: Lit,
    /// There is no condition, so the first tick of each interval is its only trigger.
    is_once: bool,
}

pub(super) fn compile_fretish(
    sentence: &Fretish,
    expressions: &Expressions,
    purpose: Purpose,
) -> Result<Instance, CompileError> {
    let mut monitor = Monitor::empty();
    let mut conditions = Conditions::default();
    let mut translator = Translator::new(&mut monitor, &mut conditions, expressions);
    let mode = sentence
        .scope
        .map(|(scope, mode)| (scope, translator.translate(mode)));
    let intervals = translator.build_intervals(mode);
    translator.set_horizon(Horizon::Interval {
        restarts: intervals.restarts,
    });
    let condition = sentence
        .condition
        .map(|(kind, it)| (kind, translator.translate(it)));
    let stop = sentence
        .timing
        .stop()
        .map(|stop| translator.translate(stop));
    let response = translator.translate(sentence.response);
    let timing = sentence.timing.with(sentence.timing.duration(), stop);
    let timing = timing.expect("it has its own duration and stop");

    // From the first trigger on these ask the same of every tick, so no edge needs to be found.
    let is_lasting = match timing {
        Timing::Always | Timing::Never => !sentence.is_only(),
        Timing::Eventually => sentence.is_only(),
        _ => timing == Timing::Finally,
    };
    let fires = match condition {
        None => intervals.starts,
        Some((kind, condition)) => {
            let holds = monitor.graph.and(intervals.inside, condition);
            if kind == Trigger::Edge && !is_lasting {
                let held = monitor.build_previous(holds);
                monitor.graph.and(holds, !held)
            } else {
                holds
            }
        }
    };
    let triggers = Triggers {
        inside: intervals.inside,
        fires,
        is_once: condition.is_none(),
    };
    if sentence.is_only() {
        monitor.forbid_timing(timing, triggers, response)?;
    } else {
        monitor.demand_timing(timing, triggers, response);
    }
    if purpose == Purpose::Exercising && sentence.triggers().next().is_some() {
        monitor.exercise = Exercise::Stages {
            sequences: vec![vec![fires]],
            premise: None,
        };
    }
    if monitor.bits.len() > MOST_BITS || monitor.clocks.len() > MOST_CLOCKS {
        return Err(CompileError::TooMuchState);
    }
    let mut monitor = monitor.compact_state(0, 0);
    monitor
        .derive_obligations()
        .map_err(|_| CompileError::TooMuchState)?;
    Ok(Instance {
        monitor: monitor.into(),
        conditions: conditions.into_formulas(),
    })
}

impl Translator<'_> {
    fn build_intervals(&mut self, scope: Option<(ModeScope, Lit)>) -> Intervals {
        let is_first = !self.build_elapsed(1);
        let monitor = &mut *self.monitor;
        let Some((scope, mode)) = scope else {
            return Intervals {
                inside: Lit::TRUE,
                starts: is_first,
                restarts: Lit::FALSE,
            };
        };
        // The other scopes lie on one side of the first tick of an event.
        let event = match scope {
            ModeScope::In | ModeScope::NotIn | ModeScope::OnlyIn => {
                let inside = signed(mode, scope == ModeScope::In);
                let was_inside = monitor.build_previous(inside);
                let starts = monitor.graph.and(inside, !was_inside);
                return Intervals {
                    inside,
                    starts,
                    restarts: starts,
                };
            }
            ModeScope::Before | ModeScope::OnlyBefore => mode,
            ModeScope::After | ModeScope::OnlyAfter => {
                let was_in_mode = monitor.build_previous(mode);
                monitor.graph.and(was_in_mode, !mode)
            }
        };
        let earlier = monitor.add_bit();
        let so_far = monitor.graph.or(earlier.now, event);
        monitor.set_next(earlier, so_far);
        if matches!(scope, ModeScope::Before | ModeScope::OnlyAfter) {
            let starts = monitor.graph.and(is_first, !so_far);
            return Intervals {
                inside: !so_far,
                starts,
                restarts: Lit::FALSE,
            };
        }
        let starts = monitor.graph.and(event, !earlier.now);
        Intervals {
            inside: so_far,
            starts,
            restarts: starts,
        }
    }
}

impl Monitor {
    fn forbid(&mut self, conjuncts: &[Lit]) {
        let violation = self.graph.all(conjuncts);
        self.violation = self.graph.or(self.violation, violation);
    }

    /// A bit for an obligation that is under way, and whether it is on or a trigger fires.
    fn add_pending_bit(&mut self, triggers: Triggers) -> (Bit, Lit) {
        let pending = self.add_bit();
        let goes_on = self.graph.and(pending.now, triggers.inside);
        (pending, self.graph.or(goes_on, triggers.fires))
    }

    fn keep_pending(&mut self, pending: Bit, next: Lit) {
        self.set_next(pending, next);
        self.busy = self.graph.or(self.busy, next);
    }

    /// Whether this tick is a trigger, or comes after one in its interval.
    fn build_triggered(&mut self, triggers: Triggers) -> Lit {
        if triggers.is_once {
            return triggers.inside;
        }
        let (pending, is_active) = self.add_pending_bit(triggers);
        self.keep_pending(pending, is_active);
        is_active
    }

    fn demand_timing(&mut self, timing: Timing<Ticks, Lit>, triggers: Triggers, response: Lit) {
        match timing {
            Timing::Immediately | Timing::Within(0) => self.forbid(&[triggers.fires, !response]),
            Timing::Next => {
                let pending = self.add_bit();
                self.keep_pending(pending, triggers.fires);
                self.forbid(&[pending.now, triggers.inside, !response]);
            }
            Timing::Always => {
                let is_active = self.build_triggered(triggers);
                self.forbid(&[is_active, !response]);
            }
            Timing::Never => self.demand_timing(Timing::Always, triggers, !response),
            Timing::Eventually => {
                let (owed, is_active) = self.add_pending_bit(triggers);
                let stays_owed = self.graph.and(is_active, !response);
                self.keep_pending(owed, stays_owed);
                self.forbid(&[owed.now, !triggers.inside]);
            }
            Timing::Finally => {
                let is_active = self.build_triggered(triggers);
                let fails = self.graph.and(is_active, !response);
                let failed = self.build_previous(fails);
                self.forbid(&[failed, !triggers.inside]);
            }
            Timing::Within(ticks) => {
                // The oldest trigger without an answer has the nearest deadline.
                let (waiting, is_active) = self.add_pending_bit(triggers);
                let stays = self.graph.and(is_active, !response);
                self.keep_pending(waiting, stays);
                let age = self.add_clock(ticks);
                self.clocks[age].counts = self.graph.and(waiting.now, stays);
                let is_due = self.build_has_reached(age, ticks);
                self.forbid(&[waiting.now, triggers.inside, is_due, !response]);
            }
            Timing::For(ticks) => {
                let (is_active, next) =
                    self.build_occurred(ticks, triggers.fires, !triggers.inside);
                self.busy = self.graph.or(self.busy, next);
                self.forbid(&[is_active, !response]);
            }
            Timing::After(ticks) => {
                self.demand_timing(Timing::For(ticks), triggers, !response);
                self.demand_timing(Timing::Within(ticks + 1), triggers, response);
            }
            Timing::Until(stop) => {
                let (pending, is_active) = self.add_pending_bit(triggers);
                let stays = self.graph.and(is_active, !stop);
                self.keep_pending(pending, stays);
                self.forbid(&[stays, !response]);
            }
            Timing::Before(stop) => {
                let (pending, is_active) = self.add_pending_bit(triggers);
                let stays = self.graph.and(is_active, !response);
                self.keep_pending(pending, stays);
                self.forbid(&[is_active, stop]);
            }
        }
    }

    /// Demands of each trigger the opposite of a timing.
    fn forbid_timing(
        &mut self,
        timing: Timing<Ticks, Lit>,
        triggers: Triggers,
        response: Lit,
    ) -> Result<(), CompileError> {
        match (timing, timing.dual()) {
            (_, Some(dual)) => self.demand_timing(dual, triggers, !response),
            (Timing::After(ticks), None) => self.forbid_first_after(ticks, triggers, response)?,
            (_, None) => self.demand_timing(Timing::Eventually, triggers, response),
        }
        Ok(())
    }

    /// The first response from a trigger on must not come just after so many ticks. Any unanswered
    /// trigger may be the one, so unless there is only one, each age takes a bit.
    fn forbid_first_after(
        &mut self,
        ticks: Ticks,
        triggers: Triggers,
        response: Lit,
    ) -> Result<(), CompileError> {
        let is_due = if triggers.is_once {
            let (waiting, is_active) = self.add_pending_bit(triggers);
            let age = self.add_clock(ticks + 1);
            let is_old = build_clock_test(&mut self.graph, Some(age), None, ticks as i64 + 1);
            let is_due = self.graph.all(&[waiting.now, triggers.inside, is_old]);
            let stays = self.graph.all(&[is_active, !response, !is_due]);
            self.keep_pending(waiting, stays);
            self.clocks[age].counts = self.graph.and(waiting.now, stays);
            is_due
        } else if ticks < MOST_BITS as Ticks {
            let mut has_age = triggers.fires;
            for _ in 0..=ticks {
                let older = self.add_bit();
                let is_unanswered = self.graph.and(has_age, !response);
                self.keep_pending(older, is_unanswered);
                has_age = self.graph.and(older.now, triggers.inside);
            }
            has_age
        } else {
            return Err(CompileError::TooMuchState);
        };
        self.forbid(&[is_due, response]);
        Ok(())
    }
}
