//! Hanfor's automaton patterns, which describe a state machine with one sentence for each edge.
//!
//! A location is a condition on the signals. What one sentence forbids depends on the others: a
//! location may be left only as one of its edges allows.

use indexmap::IndexSet;
use itertools::Itertools;
use rustc_hash::FxHashMap;

use super::{Bound, Countertraces, Expressions, Formula, FormulaNode, Interval, Ticks};

/// What one sentence says of a state machine.
#[derive(Clone, Copy, Debug)]
pub enum MachinePart {
    /// The machine may start in this location.
    Initial(Formula),
    Transition(Transition),
}

#[derive(Clone, Copy, Debug)]
pub struct Transition {
    pub source: Formula,
    pub target: Formula,
    /// How long the source lasts before it: `AtLeast` or `AtMost`.
    pub wait: Option<(Bound, Ticks)>,
    /// A condition whose rise forces an edge. With none, the edge is only enabled.
    pub event: Option<Formula>,
    pub guard: Option<Formula>,
}

impl MachinePart {
    /// The locations that it names.
    pub fn locations_mut(&mut self) -> Vec<&mut Formula> {
        match self {
            MachinePart::Initial(location) => vec![location],
            MachinePart::Transition(edge) => vec![&mut edge.source, &mut edge.target],
        }
    }
}

/// All the state machines of a set.
struct Machines<'a> {
    expressions: &'a mut Expressions,
    initial: IndexSet<Formula>,
    /// The edges from each location, each with the condition that it is being taken.
    leaving: FxHashMap<Formula, Vec<(Transition, Formula)>>,
}

/// What each of the parts forbids. Locations that are equivalent must be the same formula.
pub fn derive_countertraces(
    parts: &[MachinePart],
    expressions: &mut Expressions,
) -> Vec<Countertraces> {
    let mut machines = Machines {
        expressions,
        initial: IndexSet::new(),
        leaving: FxHashMap::default(),
    };
    for part in parts {
        match *part {
            MachinePart::Initial(location) => _ = machines.initial.insert(location),
            MachinePart::Transition(edge) => {
                let taken = machines.all([Some(edge.target), edge.guard, edge.event]);
                machines
                    .leaving
                    .entry(edge.source)
                    .or_default()
                    .push((edge, taken));
            }
        }
    }
    let derive = |part: &MachinePart| match *part {
        MachinePart::Initial(location) => machines.forbid_other_starts(location),
        MachinePart::Transition(edge) => machines.forbid_other_exits(edge),
    };
    parts.iter().map(derive).collect()
}

impl Machines<'_> {
    /// The conjunction of those that are there, of which there is one at least.
    fn all<const COUNT: usize>(&mut self, parts: [Option<Formula>; COUNT]) -> Formula {
        match parts.into_iter().flatten().collect_vec()[..] {
            [only] => only,
            ref parts => self.expressions.add_formula(FormulaNode::And(parts.into())),
        }
    }

    /// That none of some formulas holds.
    fn none(&mut self, parts: Vec<Formula>) -> Option<Formula> {
        let any = match parts[..] {
            [] => return None,
            [only] => only,
            _ => self.expressions.add_formula(FormulaNode::Or(parts.into())),
        };
        Some(self.expressions.add_formula(FormulaNode::Not(any)))
    }

    /// The conditions that some of the edges from a location are being taken.
    fn list_exits(&self, source: Formula, counts: impl Fn(&Transition) -> bool) -> Vec<Formula> {
        let edges = self.leaving[&source]
            .iter()
            .filter(|(edge, _)| counts(edge));
        edges.map(|&(_, taken)| taken).unique().collect()
    }

    /// A run starts in this location, or in an initial one that its edges lead to.
    fn forbid_other_starts(&mut self, location: Formula) -> Countertraces {
        let mut reached = IndexSet::from([location]);
        let mut explored = 0;
        while let Some(source) = reached.get_index(explored) {
            let edges = self.leaving.get(source).into_iter().flatten();
            reached.extend(edges.map(|(edge, _)| edge.target));
            explored += 1;
        }
        let elsewhere = self.none(self.initial.intersection(&reached).copied().collect());

        let mut written = Countertraces::default();
        let start = written.add_interval(elsewhere, None);
        written.forbidden.push(vec![start]);
        written
    }

    /// Each countertrace has a stretch in the source, and then one that may not follow it.
    fn forbid_other_exits(&mut self, edge: Transition) -> Countertraces {
        let Transition {
            source,
            target,
            wait,
            event,
            guard,
        } = edge;
        let mut written = Countertraces::default();
        let mut forbid = |before, length, after| {
            let before = written.add_interval(Some(before), length);
            let after = written.add_interval(after, None);
            written.forbidden.push(vec![Interval::ANY, before, after]);
        };

        // An event that already holds does not fire.
        let fired = self.all([Some(source), event]);
        let exits = self.list_exits(source, |other| event.is_none() || other.event != event);
        forbid(fired, None, self.none([vec![source], exits].concat()));

        if let Some(quiet) = self.none(event.into_iter().collect()) {
            let armed = self.all([Some(source), Some(quiet)]);
            let exits = self.list_exits(source, |_| true);
            forbid(armed, None, self.none([vec![armed], exits].concat()));
        }

        if let Some((bound, ticks)) = wait {
            let untimely = if bound == Bound::AtLeast {
                Bound::Under
            } else {
                Bound::Over
            };
            let others =
                self.list_exits(source, |other| (other.event, other.guard) != (event, guard));
            let no_other = self.none(others);
            let taken = self.all([Some(target), guard, event, no_other]);
            forbid(source, Some((untimely, ticks)), Some(taken));
        }
        written
    }
}
