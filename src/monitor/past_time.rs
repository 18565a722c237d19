//! Formulas with past-time operators, as gates over a monitor's conditions and its state.

use rustc_hash::FxHashMap;

use super::conditions::Conditions;
use super::{Monitor, build_clock_test};
use crate::logic::{Gates, Lit, signed};
use crate::spec::{ClockId, Expressions, Formula, FormulaNode, PastTime, Ticks};

/// How far back the operators look.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Horizon {
    /// To tick 0, as in a scope's own expression. There a window is cut short, and an occurrence
    /// that never was counts as false.
    Trace,
    /// To the latest tick on which an interval started.
    Interval { restarts: Lit },
}

pub(super) struct Translator<'a> {
    pub monitor: &'a mut Monitor,
    conditions: &'a mut Conditions,
    expressions: &'a Expressions,
    horizon: Horizon,
    translated: FxHashMap<Formula, Lit>,
    /// A bit that is off on tick 0 only.
    started: Option<Lit>,
    /// A clock that is never reset.
    now: Option<ClockId>,
}

impl<'a> Translator<'a> {
    pub fn new(
        monitor: &'a mut Monitor,
        conditions: &'a mut Conditions,
        expressions: &'a Expressions,
    ) -> Self {
        Translator {
            monitor,
            conditions,
            expressions,
            horizon: Horizon::Trace,
            translated: FxHashMap::default(),
            started: None,
            now: None,
        }
    }

    pub fn set_horizon(&mut self, horizon: Horizon) {
        self.horizon = horizon;
        self.translated.clear();
    }

    /// Each greatest subformula with no past-time operator becomes one condition.
    pub fn translate(&mut self, formula: Formula) -> Lit {
        if !self.expressions.is_temporal(formula) {
            let condition = self.conditions.intern_formula(formula, self.expressions);
            return condition.build_in(&mut self.monitor.graph);
        }
        if let Some(&known) = self.translated.get(&formula) {
            return known;
        }
        let node = self.expressions.formula(formula);
        let parts: Vec<Lit> = node.children().map(|part| self.translate(part)).collect();
        let graph = &mut self.monitor.graph;
        let lit = match *node {
            FormulaNode::Not(_) => !parts[0],
            FormulaNode::And(_) => graph.all(&parts),
            FormulaNode::Or(_) => graph.any(&parts),
            FormulaNode::Implies(..) => graph.implies(parts[0], parts[1]),
            FormulaNode::Iff(..) => graph.iff(parts[0], parts[1]),
            FormulaNode::PastTime(operator) => self.build_operator(operator, &parts),
            _ => unreachable!("an atom has no past-time operator"),
        };
        self.translated.insert(formula, lit);
        lit
    }

    fn build_operator(&mut self, operator: PastTime, operands: &[Lit]) -> Lit {
        let restarts = match self.horizon {
            Horizon::Trace => Lit::FALSE,
            Horizon::Interval { restarts } => restarts,
        };
        let monitor = &mut *self.monitor;
        match operator {
            PastTime::Elapsed(ticks) => self.build_elapsed(ticks),
            PastTime::Previous(_) => monitor.build_previous(operands[0]),
            PastTime::Occurred(ticks, _) => monitor.build_occurred(ticks, operands[0], restarts).0,
            PastTime::Persisted(ticks, _) if self.horizon == Horizon::Trace => {
                !monitor.build_occurred(ticks, !operands[0], restarts).0
            }
            PastTime::Persisted(ticks, _) => {
                let held = monitor.build_previous(operands[0]);
                let goes_on = monitor.graph.all(&[held, operands[0], !restarts]);
                let length = monitor.add_clock(ticks);
                monitor.clocks[length].counts = goes_on;
                let is_long = monitor.build_has_reached(length, ticks);
                monitor.graph.and(goes_on, is_long)
            }
            PastTime::PreviousOccurrence(..) => {
                // The bit is on where the value differs from that with no occurrence.
                let default = self.horizon != Horizon::Trace;
                let bit = monitor.add_bit();
                let differs = monitor.graph.and(bit.now, !restarts);
                let next =
                    monitor
                        .graph
                        .choose(operands[0], signed(operands[1], !default), differs);
                monitor.set_next(bit, next);
                signed(differs, !default)
            }
        }
    }

    /// That at least so many ticks, one or more, came before this one.
    pub fn build_elapsed(&mut self, ticks: Ticks) -> Lit {
        let monitor = &mut *self.monitor;
        if ticks == 1 {
            return *self
                .started
                .get_or_insert_with(|| monitor.add_started_bit());
        }
        let now = *self.now.get_or_insert_with(|| monitor.add_clock(0));
        let clock = &mut monitor.clocks[now];
        clock.counts = Lit::TRUE;
        clock.ceiling = clock.ceiling.max(ticks);
        build_clock_test(&mut monitor.graph, Some(now), None, ticks as i64)
    }
}

impl Monitor {
    /// That something held on the tick before.
    pub(super) fn build_previous(&mut self, holds: Lit) -> Lit {
        let bit = self.add_bit();
        self.set_next(bit, holds);
        bit.now
    }

    /// That an event happens on this tick or did on one of so many before, with no tick since on
    /// which it is `forgotten`. The second result says that it will still count on the next tick.
    pub(super) fn build_occurred(
        &mut self,
        ticks: Ticks,
        event: Lit,
        forgotten: Lit,
    ) -> (Lit, Lit) {
        if ticks == 0 {
            return (event, Lit::FALSE);
        }
        let recent = self.add_bit();
        let age = self.add_clock(ticks);
        let is_recent = self.graph.and(recent.now, !forgotten);
        let expires = self.build_has_reached(age, ticks);
        let ages = self.graph.all(&[is_recent, !expires, !event]);
        self.clocks[age].counts = ages;
        let next = self.graph.or(event, ages);
        self.set_next(recent, next);
        (self.graph.or(event, is_recent), next)
    }
}
