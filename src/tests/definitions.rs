//! The semantics read off its definitions, slowly, and with no monitor.

use std::collections::BTreeSet;

use crate::spec::{
    Automaton, Body, Bound, Countertrace, Formula, FormulaNode, Interval, Letter, LocationId, Spec,
    Sup, Ticks, Valuation, Value, Variable, Window,
};

/// Into how many slices a tick is cut: more than any countertrace has intervals.
const SLICES: usize = 16;
/// Above every bound of a generated automaton, so that all greater values behave alike.
const SATURATED: Ticks = 6;

/// A trace, tick by tick.
#[derive(Clone, Copy)]
pub struct Ticked<'a> {
    pub spec: &'a Spec,
    pub letters: &'a [Letter],
}

/// Some letters, and the tick from which they are seen.
struct At<'a>(&'a [Letter], usize);

impl Valuation for At<'_> {
    fn value(&self, variable: Variable) -> &Value {
        &self.0[self.1.saturating_sub(variable.lag.into())][variable.signal]
    }
}

/// What fills the blanks of some countertraces.
struct Blanks<'a> {
    formulas: &'a [Option<Formula>],
    durations: &'a [Ticks],
}

/// On which tick a phase of a SUP is over, and how.
enum PhaseEnd {
    Completed(usize),
    Failed(usize),
}

/// A state of an automaton.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
struct Configuration {
    location: LocationId,
    clocks: Vec<Ticks>,
}

impl Ticked<'_> {
    fn holds(self, formula: Formula, tick: usize) -> bool {
        let expressions = &self.spec.expressions;
        expressions.holds(formula, &At(self.letters, tick))
    }

    /// The tick of the first violation. `alphabet` has a letter for each combination of an
    /// automaton's conditions.
    pub fn find_violation(self, body: &Body, alphabet: &[Letter]) -> Option<usize> {
        let mut ticks = 0..self.letters.len();
        match body {
            Body::Always(formula) => ticks.find(|&tick| !self.holds(*formula, tick)),
            Body::Initially(formula) => ticks.next().filter(|&tick| !self.holds(*formula, tick)),
            Body::Sup(sup) => self.run_sup(sup),
            Body::Sentence(sentence) => {
                let blanks = Blanks {
                    formulas: &sentence.slots,
                    durations: &sentence.durations,
                };
                self.match_any(&blanks, sentence.forbidden())
            }
            Body::Countertraces(written) => {
                let formulas: Vec<_> = written.formulas.iter().copied().map(Some).collect();
                self.match_any(
                    &Blanks {
                        formulas: &formulas,
                        durations: &written.durations,
                    },
                    &written.forbidden,
                )
            }
            Body::Automaton(automaton) => self.run_automaton(automaton, alphabet),
            Body::Fretish(_) => unreachable!("the generator of sets draws no FRETish"),
        }
    }

    fn match_any(self, blanks: &Blanks<'_>, forbidden: &[Countertrace]) -> Option<usize> {
        forbidden
            .iter()
            .filter_map(|it| self.match_countertrace(blanks, it))
            .min()
    }

    /// Follows one instance at a time. A trigger that fails is no violation.
    fn run_sup(self, sup: &Sup) -> Option<usize> {
        let Sup {
            trigger, action, ..
        } = sup;
        let mut free = 0;
        loop {
            let start = (free..self.letters.len()).find(|&tick| self.holds(trigger.start, tick))?;
            let condition = Some(trigger.condition);
            let over = match self.run_phase(start, trigger.window, condition, trigger.end)? {
                PhaseEnd::Failed(tick) => tick,
                PhaseEnd::Completed(triggered) => {
                    let acting = match self.run_phase(triggered, sup.delay, None, action.start)? {
                        PhaseEnd::Completed(tick) => tick,
                        PhaseEnd::Failed(tick) => return Some(tick),
                    };
                    let condition = Some(action.condition);
                    match self.run_phase(acting, action.window, condition, action.end)? {
                        PhaseEnd::Completed(tick) => tick,
                        PhaseEnd::Failed(tick) => return Some(tick),
                    }
                }
            };
            free = over.max(start + 1);
        }
    }

    /// `None` if the phase outlasts the trace.
    fn run_phase(
        self,
        entered: usize,
        window: Window,
        condition: Option<Formula>,
        end: Formula,
    ) -> Option<PhaseEnd> {
        for tick in entered..self.letters.len() {
            let age = (tick - entered) as Ticks;
            if self.holds(end, tick) && age >= window.min {
                return Some(PhaseEnd::Completed(tick));
            }
            let is_broken = condition.is_some_and(|condition| !self.holds(condition, tick));
            if is_broken || window.max.is_some_and(|max| age >= max) {
                return Some(PhaseEnd::Failed(tick));
            }
        }
        None
    }

    /// The tick in which the earliest match ends. Every way to split the trace between slices is
    /// tried.
    fn match_countertrace(self, blanks: &Blanks<'_>, countertrace: &[Interval]) -> Option<usize> {
        let mut cuts = vec![0];
        for interval in countertrace {
            cuts = self.find_interval_ends(blanks, interval, &cuts);
        }
        cuts.first().map(|cut| cut.div_ceil(SLICES) - 1)
    }

    /// The cuts, in order, at which an interval can end if it starts at one of `starts`.
    fn find_interval_ends(
        self,
        blanks: &Blanks<'_>,
        interval: &Interval,
        starts: &[usize],
    ) -> Vec<usize> {
        let satisfies = |tick: usize| {
            let mut literals = interval.literals.iter();
            literals.all(|&(slot, truth)| {
                self.holds(blanks.formulas[slot.0].expect("a filled blank"), tick) == truth
            })
        };
        let satisfied: Vec<bool> = (0..self.letters.len()).map(satisfies).collect();
        let mut is_end = vec![false; satisfied.len() * SLICES + 1];
        for &from in starts {
            is_end[from] |= interval.may_be_empty;
            for to in (from + 1..is_end.len()).take_while(|to| satisfied[(to - 1) / SLICES]) {
                is_end[to] |= meets_bound(blanks, interval, to - from);
            }
        }
        (0..is_end.len()).filter(|&cut| is_end[cut]).collect()
    }

    /// Error is `¬F ∧ AG ¬F`, found by trying every configuration that lies ahead.
    fn run_automaton(self, automaton: &Automaton, alphabet: &[Letter]) -> Option<usize> {
        let mut now = Configuration {
            location: LocationId::new(0),
            clocks: vec![0; automaton.clocks.len()],
        };
        for (tick, letter) in self.letters.iter().enumerate() {
            match self.take_edge(automaton, &now, letter) {
                Some(next) if self.can_accept(automaton, &next, alphabet) => now = next,
                _ => return Some(tick),
            }
        }
        None
    }

    fn can_accept(self, automaton: &Automaton, start: &Configuration, alphabet: &[Letter]) -> bool {
        let mut pending = vec![start.clone()];
        let mut seen = BTreeSet::new();
        while let Some(now) = pending.pop() {
            if automaton.locations[now.location].accepting {
                return true;
            }
            if seen.insert(now.clone()) {
                let letters = alphabet.iter();
                pending.extend(letters.filter_map(|it| self.take_edge(automaton, &now, it)));
            }
        }
        false
    }

    /// `None` if no edge is enabled.
    fn take_edge(
        self,
        automaton: &Automaton,
        now: &Configuration,
        letter: &Letter,
    ) -> Option<Configuration> {
        let mut leaving = automaton
            .edges
            .iter()
            .filter(|it| it.source == now.location);
        let edge = leaving.find(|edge| self.enables(edge.guard, letter, &now.clocks))?;
        let mut clocks: Vec<Ticks> = now.clocks.iter().map(|it| SATURATED.min(it + 1)).collect();
        for clock in &edge.resets {
            clocks[clock.index()] = 1;
        }
        Some(Configuration {
            location: edge.target,
            clocks,
        })
    }

    fn enables(self, guard: Formula, letter: &Letter, clocks: &[Ticks]) -> bool {
        let expressions = &self.spec.expressions;
        let node = expressions.formula(guard);
        let enables = |part| self.enables(part, letter, clocks);
        match node {
            FormulaNode::Clock(clock, relation, limit) => {
                relation.admits(clocks[clock.index()].cmp(limit))
            }
            FormulaNode::Not(inner) => !enables(*inner),
            FormulaNode::And(_) => node.children().all(enables),
            FormulaNode::Or(_) => node.children().any(enables),
            _ => expressions.holds(guard, &At(std::slice::from_ref(letter), 0)),
        }
    }
}

/// Whether an interval may be this many slices long.
fn meets_bound(blanks: &Blanks<'_>, interval: &Interval, length: usize) -> bool {
    let Some((bound, slot)) = interval.bound else {
        return true;
    };
    let limit = blanks.durations[slot.0] as usize * SLICES;
    match bound {
        Bound::Under => length < limit,
        Bound::AtMost => length <= limit,
        Bound::AtLeast => length >= limit,
        Bound::Over => length > limit,
    }
}
