//! The monitor of a SUP: two bits for the phase of the running instance, and a clock for its age.

use super::{Exercise, Monitor};
use crate::logic::{Gates, Lit};
use crate::spec::{ClockId, Ticks, Window};

/// When a phase may end, and what it needs meanwhile.
#[derive(Clone, Copy)]
struct Rule {
    end: Lit,
    condition: Lit,
    window: Window,
}

/// What becomes of a phase on this tick. At most one holds.
struct PhaseStep {
    ends: Lit,
    goes_on: Lit,
    fails: Lit,
}

impl Monitor {
    /// One tick of a phase, if it is `active`. `age` is `None` if it is entered on this tick.
    fn step_phase(&mut self, active: Lit, age: Option<ClockId>, rule: Rule) -> PhaseStep {
        let old_enough = self.build_is_as_old(age, rule.window.min);
        let too_old = match rule.window.max {
            Some(max) => self.build_is_as_old(age, max),
            None => Lit::FALSE,
        };
        let may_end = self.graph.and(rule.end, old_enough);
        let may_go_on = self.graph.and(rule.condition, !too_old);
        PhaseStep {
            ends: self.graph.and(active, may_end),
            goes_on: self.graph.all(&[active, !may_end, may_go_on]),
            fails: self.graph.all(&[active, !may_end, !may_go_on]),
        }
    }

    fn build_is_as_old(&mut self, age: Option<ClockId>, ticks: Ticks) -> Lit {
        match age {
            Some(clock) => self.build_has_reached(clock, ticks),
            None => self.graph.constant(ticks == 0),
        }
    }

    /// One tick of the phase that the bits spell as `code`. An instant is never carried over.
    fn step_running_phase(&mut self, code: u64, clock: ClockId, rule: Rule) -> PhaseStep {
        let active = if rule.window == Window::INSTANT {
            Lit::FALSE
        } else {
            self.at(code)
        };
        self.step_phase(active, Some(clock), rule)
    }

    /// `events` are TSE, TC, TEE, ASE, AC and AEE. The bits spell 0 when idle, and then 1 in the
    /// trigger, 2 in the delay and 3 in the action.
    ///
    /// Several phases can pass in one tick: the `old` one that was running, the `next` ones of the
    /// same instance, and then those of a `new` instance.
    pub(super) fn fill_sup(&mut self, events: &[Lit], windows: [Window; 3]) {
        let trigger = Rule {
            end: events[2],
            condition: events[1],
            window: windows[0],
        };
        let delay = Rule {
            end: events[3],
            condition: Lit::TRUE,
            window: windows[1],
        };
        let action = Rule {
            end: events[5],
            condition: events[4],
            window: windows[2],
        };
        let low = self.add_bit();
        let high = self.add_bit();
        let last_bounds = windows.map(|window| window.max.unwrap_or(window.min));
        let clock = self.add_clock(last_bounds.into_iter().fold(0, Ticks::max));

        let old_trigger = self.step_running_phase(1, clock, trigger);
        let old_delay = self.step_running_phase(2, clock, delay);
        let old_action = self.step_running_phase(3, clock, action);
        let next_delay = self.step_phase(old_trigger.ends, None, delay);
        let acting = self.graph.or(old_delay.ends, next_delay.ends);
        let next_action = self.step_phase(acting, None, action);

        let idle = self.at(0);
        let free = self
            .graph
            .any(&[idle, old_trigger.fails, old_action.ends, next_action.ends]);
        let starts = self.graph.and(free, events[0]);
        let new_trigger = self.step_phase(starts, None, trigger);
        let new_delay = self.step_phase(new_trigger.ends, None, delay);
        let new_action = self.step_phase(new_delay.ends, None, action);

        let delays = [&old_delay, &next_delay, &new_delay];
        let actions = [&old_action, &next_action, &new_action];
        let in_trigger = self.graph.or(old_trigger.goes_on, new_trigger.goes_on);
        let in_delay = self.graph.any(&delays.map(|phase| phase.goes_on));
        let in_action = self.graph.any(&actions.map(|phase| phase.goes_on));
        let low_next = self.graph.or(in_trigger, in_action);
        let high_next = self.graph.or(in_delay, in_action);
        self.set_next(low, low_next);
        self.set_next(high, high_next);
        self.busy = self.graph.or(low_next, high_next);

        let stays = [old_trigger.goes_on, old_delay.goes_on, old_action.goes_on];
        self.clocks[clock].counts = self.graph.any(&stays);
        let failures = [delays, actions].map(|phases| phases.map(|phase| phase.fails));
        self.violation = self.graph.any(failures.as_flattened());
        let completed = self.graph.any(&actions.map(|phase| phase.ends));
        self.exercise = Exercise::Stages {
            sequences: vec![vec![completed]],
            premise: None,
        };
    }
}
