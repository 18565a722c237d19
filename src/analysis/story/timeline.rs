//! One requirement's way through a trace.

use std::cmp::Ordering;

use itertools::Itertools;

use crate::model::Model;
use crate::monitor::{Instance, Interpreter, Move, State};
use crate::spec::{Body, Formula, FormulaNode, RequirementId, Slot, Spec, Sup, Ticks, Trace};

/// A requirement that keeps changing during one long wait is followed for this many changes at each
/// end. That is more than a diagram shows.
const MOST_CHANGES: Ticks = 200;

/// What a requirement is doing on a tick.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Phase {
    Idle,
    /// A SUP's phase, an automaton's location, or what a sentence is at.
    Named(String),
}

/// What sets a requirement off.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Onset {
    Event,
    Absence,
}

/// Some ticks with the same move.
pub(super) struct Stretch {
    pub start: Ticks,
    pub before: State,
    pub conditions: Vec<bool>,
    pub step: Move,
    pub busy: bool,
    /// It stands for a long run of moves, which were not followed one by one.
    pub skipped: bool,
}

pub(super) struct Timeline<'a> {
    pub spec: &'a Spec,
    pub body: &'a Body,
    pub instance: &'a Instance,
    pub stretches: Vec<Stretch>,
    /// The length of the trace.
    pub end: Ticks,
    /// The state after it.
    pub last: State,
}

impl<'a> Timeline<'a> {
    /// Follows a requirement through a trace that does not violate it.
    pub fn follow(model: &Model<'a>, requirement: RequirementId, trace: &Trace) -> Self {
        let spec = model.spec;
        let instance = &model.monitors[requirement];
        let monitor = &instance.monitor;
        let mut interpreter = Interpreter::new(spec, model.monitors, [requirement]);
        let mut stretches = Vec::new();
        let mut nodes = Vec::new();
        for (letter, ticks) in trace.segments() {
            let end = interpreter.ticks() + ticks;
            let mut changes = 0;
            while interpreter.ticks() < end {
                let start = interpreter.ticks();
                let before = interpreter.runs()[0].state.clone();
                let conditions = interpreter.conditions(requirement, letter);
                let Some(step) = monitor.tick(&before, &conditions, &mut nodes) else {
                    break;
                };
                let skipped = changes == MOST_CHANGES && end - start > MOST_CHANGES;
                let length = if skipped {
                    end - start - MOST_CHANGES
                } else if interpreter.has_settled_on(letter) {
                    monitor.count_steady_ticks(&before, step).min(end - start)
                } else {
                    1
                };
                interpreter.hold(letter, length);
                stretches.push(Stretch {
                    start,
                    before,
                    conditions,
                    step,
                    busy: monitor.busy.of(&nodes),
                    skipped,
                });
                changes += 1;
            }
        }
        let body = &spec.requirements[requirement].body;
        let last = interpreter.runs()[0].state.clone();
        Timeline {
            spec,
            body,
            instance,
            stretches,
            end: interpreter.ticks(),
            last,
        }
    }

    /// Whether the state demands more than the initial one does.
    fn is_binding(&self, state: &State) -> bool {
        let initial = self.allowed_in(&self.instance.monitor.initial());
        self.allowed_in(state)
            .zip(initial)
            .is_some_and(|(now, at_first)| at_first & !now != 0)
    }

    fn phase_of(&self, stretch: &Stretch) -> Phase {
        let location = |bits: u64| self.body.locations()[bits as usize];
        let name = match self.body {
            _ if stretch.skipped => "cycling",
            Body::Automaton(_) => location(stretch.step.bits),
            Body::Sup(_) if stretch.step.bits != 0 => location(stretch.step.bits),
            Body::Sup(_) if stretch.before.bits != 0 => location(stretch.before.bits),
            Body::Sup(_) => return Phase::Idle,
            _ if self.is_binding(&stretch.before) => "in force",
            _ if stretch.busy => "timing",
            _ => return Phase::Idle,
        };
        Phase::Named(name.to_owned())
    }

    /// Each phase, with the tick on which it starts.
    pub fn phases(&self) -> Vec<(Ticks, Phase)> {
        let phases = self
            .stretches
            .iter()
            .map(|stretch| (stretch.start, self.phase_of(stretch)));
        phases.dedup_by(|left, right| left.1 == right.1).collect()
    }

    /// The tick that set off what the requirement is in the middle of at the end.
    pub fn find_trigger(&self) -> Option<Ticks> {
        match self.body {
            Body::Always(_) | Body::Initially(_) => None,
            Body::Automaton(_) => {
                self.find_latest_tick(|stretch| stretch.step.bits != stretch.before.bits)
            }
            Body::Sup(sup) => self.find_sup_trigger(sup),
            Body::Sentence(sentence) => self.find_countertrace_trigger(sentence.slots[Slot::R.0]),
            Body::Countertraces(_) => self.find_countertrace_trigger(None),
            Body::Fretish(sentence) => {
                self.find_countertrace_trigger(sentence.condition.map(|(_, condition)| condition))
            }
        }
    }

    /// The position of the latest such stretch, unless one that was skipped may hide a later one.
    fn find_latest(&self, is_wanted: impl Fn(&Stretch) -> bool) -> Option<usize> {
        let position = self
            .stretches
            .iter()
            .rposition(|stretch| stretch.skipped || is_wanted(stretch))?;
        (!self.stretches[position].skipped).then_some(position)
    }

    /// The last tick of the latest such stretch.
    fn find_latest_tick(&self, is_wanted: impl Fn(&Stretch) -> bool) -> Option<Ticks> {
        let next = self.stretches.get(self.find_latest(is_wanted)? + 1);
        Some(next.map_or(self.end, |next| next.start) - 1)
    }

    /// When the running instance started. The bits count its phases up from 1.
    fn find_sup_trigger(&self, sup: &Sup) -> Option<Ticks> {
        if self.last.bits == 0 {
            return None;
        }
        let windows = [sup.trigger.window, sup.delay, sup.action.window];
        let goes_on = |stretch: &Stretch| {
            // With no clock, a phase that has a maximum lasts one more tick at most.
            if stretch.before.clocks.is_empty() {
                return windows[stretch.before.bits as usize - 1].max.is_none();
            }
            stretch.step.counting != 0
        };
        self.find_latest_tick(
            |stretch| match stretch.step.bits.cmp(&stretch.before.bits) {
                _ if stretch.before.bits == 0 => true,
                Ordering::Less => true,
                Ordering::Equal => !goes_on(stretch),
                Ordering::Greater => false,
            },
        )
    }

    /// When the oldest running clock was reset, or else when the sentence came to bind.
    fn find_countertrace_trigger(&self, trigger: Option<Formula>) -> Option<Ticks> {
        if !self.is_binding(&self.last) {
            return None;
        }
        let is_timing = self.stretches.last().is_some_and(|last| last.busy);
        let clocks = self.instance.monitor.clocks.indices().filter(|_| is_timing);
        let Some(reset) = clocks
            .filter_map(|clock| self.find_latest(|stretch| !stretch.step.counts(clock)))
            .min()
        else {
            return self.find_latest_tick(|stretch| !self.is_binding(&stretch.before));
        };
        // A trigger that holds on and on resets the clock each time, but reads as one event.
        let retriggers = |stretch: &&Stretch| {
            let holds = trigger.and_then(|formula| self.truth_of(formula, &stretch.conditions));
            stretch.busy && stretch.step.counting == 0 && holds == Some(true)
        };
        let first = self.stretches[..reset]
            .iter()
            .rev()
            .take_while(retriggers)
            .last();
        Some(first.unwrap_or(&self.stretches[reset]).start)
    }

    /// A sentence such as "if R holds, then S previously held" binds because something does not
    /// happen.
    pub fn onset_at(&self, tick: Ticks) -> Onset {
        if let Body::Fretish(sentence) = self.body
            && sentence.triggers().next().is_none()
        {
            return Onset::Absence;
        }
        let (Body::Sentence(sentence), Some(stretch)) = (self.body, self.stretch_at(tick)) else {
            return Onset::Event;
        };
        let happens = sentence
            .triggers()
            .any(|event| self.truth_of(event, &stretch.conditions) != Some(false));
        if happens {
            Onset::Event
        } else {
            Onset::Absence
        }
    }

    pub fn stretch_at(&self, tick: Ticks) -> Option<&Stretch> {
        self.stretches[..self
            .stretches
            .partition_point(|stretch| stretch.start <= tick)]
            .last()
    }

    /// The state in which the requirement comes to a tick, unless that part of the trace was
    /// skipped.
    pub fn state_before(&self, tick: Ticks) -> Option<State> {
        if tick == self.end {
            return Some(self.last.clone());
        }
        let stretch = self.stretch_at(tick).filter(|stretch| !stretch.skipped)?;
        let mut state = stretch.before.clone();
        if tick > stretch.start {
            state.advance(stretch.step, tick - stretch.start);
        }
        Some(state)
    }

    /// The truth of one of the conditions, or of its negation.
    fn truth_of(&self, formula: Formula, conditions: &[bool]) -> Option<bool> {
        if let FormulaNode::Not(inner) = self.spec.expressions.formula(formula) {
            return self.truth_of(*inner, conditions).map(|truth| !truth);
        }
        Some(
            conditions[self
                .instance
                .conditions
                .iter()
                .position(|known| *known == formula)?],
        )
    }
}
