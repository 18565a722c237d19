//! The edges out of one control state, its dead ends and its events, found by a solver.
//!
//! Each question is put under assumptions that describe a zone. When the solver has no more
//! answers, its core says what a zone must entail for that to be so. Later zones that do cost no
//! query.

use std::sync::Arc;

use itertools::Itertools;

use super::cofactor::{Atom, Cofactor, describe_zone, put_deadlines_first};
use super::{Bound, Control, Cube, Edge, Edges, Layout, Zone};
use crate::circuit::Input;
use crate::control::Stop;
use crate::logic::{Gates, Lit, signed};
use crate::model::Model;
use crate::sat::{Answer, Context};
use crate::smt::{DifferenceLogic, SmtSolver};

/// What starting a solver costs, in units of work.
const SOLVER_COST: u64 = 15;
/// How many edges one call looks for, so that its caller stays in control where there are very
/// many.
const EDGES_PER_CALL: usize = 32;
/// Finding the edges that a zone enables costs a unit of work for each this many that are known.
const EDGES_PER_UNIT: usize = 30;

/// Where a question is asked.
#[derive(Clone, Copy)]
pub struct QueryContext<'a> {
    pub model: &'a Model<'a>,
    pub layout: &'a Layout,
    pub source: &'a Control,
    pub context: &'a Context,
}

/// Conditions on a zone under which a question is known to have no further answer.
#[derive(Default)]
struct Cores(Vec<Vec<Bound>>);

impl Cores {
    fn add(&mut self, mut core: Vec<Bound>) {
        put_deadlines_first(&mut core);
        self.0.push(core);
    }

    fn cover(&self, zone: &Zone) -> bool {
        self.0
            .iter()
            .any(|core| core.iter().all(|&bound| zone.entails(bound)))
    }
}

/// A zone as assumptions.
struct Assumptions {
    bounds: Vec<Bound>,
    literals: Vec<Lit>,
}

enum Search {
    Found,
    /// With the bounds of the zone that rule it out.
    Exhausted(Vec<Bound>),
}

/// One tick from a control state, as formulas of its cofactor.
pub struct Tick {
    /// The bits that are folded into the formulas, since any other value is a violation.
    pub forced: Vec<(Input, bool)>,
    /// It violates nothing.
    pub safe: Lit,
    /// Of each factor in turn, as in [`Monitor::updates`](crate::monitor::Monitor::updates).
    pub updates: Vec<Lit>,
    /// What each latch stores: a constant, or a bit of the letter.
    pub stored: Vec<Lit>,
    /// It changes no bit and no latch.
    pub steady: Lit,
    /// It is what a goal about an event asks for.
    pub event: Lit,
}

pub struct ControlState {
    cofactor: Cofactor,
    tick: Tick,
    tests: Vec<Bound>,
    solver: Option<SmtSolver<Cofactor>>,
    /// How many edges have been found since the solver was started.
    edges_in_solver: usize,

    /// Each with its blocking clause.
    edges: Vec<(Arc<Edge>, Lit)>,
    /// Sets of states that are known to allow a letter: their bounds, and the negation of their
    /// cube.
    enabled_states: Vec<(Vec<Bound>, Lit)>,
    without_more_edges: Cores,
    without_event: Cores,
    without_dead_end: Cores,
    work: u64,
}

impl ControlState {
    pub fn new(mut cofactor: Cofactor, tick: Tick) -> Self {
        let formulas = [&[tick.safe, tick.event], &tick.updates[..]].concat();
        cofactor.drop_unused_saturations(&formulas);
        ControlState {
            tests: cofactor.list_tests(&formulas),
            cofactor,
            tick,
            solver: None,
            edges_in_solver: 0,
            edges: Vec::new(),
            enabled_states: Vec::new(),
            without_more_edges: Cores::default(),
            without_event: Cores::default(),
            without_dead_end: Cores::default(),
            work: 0,
        }
    }

    pub fn has_solver(&self) -> bool {
        self.solver.is_some()
    }

    /// Nothing is lost but what the solver has learnt.
    pub fn drop_solver(&mut self) {
        self.solver = None;
        self.edges_in_solver = 0;
    }

    pub fn take_work(&mut self) -> u64 {
        std::mem::take(&mut self.work)
    }

    fn assume_zone(&mut self, zone: &Zone) -> Assumptions {
        let bounds = describe_zone(zone, &self.tests);
        Assumptions {
            literals: self.cofactor.encode_bounds(&bounds),
            bounds,
        }
    }

    /// Whether all of `roots` can hold in a zone.
    fn search(
        &mut self,
        query: QueryContext<'_>,
        roots: &[Lit],
        zone: &Assumptions,
    ) -> Result<Search, Stop> {
        let solver = self.solver.get_or_insert_with(|| {
            self.work += SOLVER_COST;
            let letters = &query.model.letters;
            let theory = DifferenceLogic::new(query.layout.clock_count());
            let mut solver = SmtSolver::new(
                theory,
                letters.new_solver(query.context),
                letters.new_encoder(),
            );
            solver.include_atoms(&self.cofactor, self.cofactor.list_arithmetic(letters));
            solver
        });
        let answer = solver.solve(&self.cofactor, &[roots, &zone.literals].concat())?;
        self.work += solver.take_work();
        Ok(match answer.without_first(roots.len()) {
            Answer::Sat => Search::Found,
            Answer::Unsat(core) => Search::Exhausted(
                core.into_iter()
                    .map(|position| zone.bounds[position])
                    .collect(),
            ),
        })
    }

    /// Signed atoms that keep each of `formulas` as it is in the latest model.
    fn find_implicant(&mut self, formulas: &[Lit]) -> Vec<Lit> {
        let saturations = self
            .cofactor
            .encode_bounds(&self.cofactor.saturations.clone());
        let solver = self.solver.as_mut().expect("a search has found a model");
        solver.find_implicant(&self.cofactor, &[formulas, &saturations].concat())
    }

    fn value(&mut self, lit: Lit) -> bool {
        self.solver
            .as_mut()
            .expect("a search has found a model")
            .value(&self.cofactor, lit)
    }

    pub fn list_edges(&mut self, query: QueryContext<'_>, zone: &Zone) -> Result<Edges, Stop> {
        self.work += 1 + (self.edges.len() / EDGES_PER_UNIT) as u64;
        let mut enabled = self
            .edges
            .iter()
            .filter(|(edge, _)| !zone.refutes(&edge.guard.bounds))
            .cloned()
            .collect_vec();
        let mut is_complete = self.without_more_edges.cover(zone);
        if !is_complete {
            // The solver's formulas for the other edges only slow it down.
            if self.edges_in_solver > enabled.len() + EDGES_PER_CALL {
                self.drop_solver();
            }
            if let Some(core) = self.find_more_edges(query, zone, &mut enabled)? {
                self.without_more_edges.add(core);
                is_complete = true;
            }
            enabled.retain(|(edge, _)| !zone.refutes(&edge.guard.bounds));
        }
        Ok(Edges {
            edges: enabled.into_iter().map(|(edge, _)| edge).collect(),
            is_complete,
        })
    }

    /// Adds to the `known` edges. If there are no more, returns the bounds of the zone that make it
    /// so.
    fn find_more_edges(
        &mut self,
        query: QueryContext<'_>,
        zone: &Zone,
        known: &mut Vec<(Arc<Edge>, Lit)>,
    ) -> Result<Option<Vec<Bound>>, Stop> {
        let zone = self.assume_zone(zone);
        let most = known.len() + EDGES_PER_CALL;
        let mut core = Vec::new();
        // With latches, a letter that can be held may have the effect of one that cannot, and must
        // not be hidden by it.
        let kinds = if self.tick.stored.is_empty() {
            &[Lit::TRUE][..]
        } else {
            &[self.tick.steady, Lit::TRUE]
        };
        for &kind in kinds {
            loop {
                let alike = known
                    .iter()
                    .filter(|(edge, _)| kind == Lit::TRUE || edge.holding.is_some());
                let roots = [self.tick.safe, kind]
                    .into_iter()
                    .chain(alike.map(|(_, is_other)| *is_other))
                    .collect_vec();
                match self.search(query, &roots, &zone)? {
                    Search::Found if known.len() == most => return Ok(None),
                    Search::Found => known.push(self.add_edge(query)),
                    Search::Exhausted(bounds) => break core.extend(bounds),
                }
            }
        }
        Ok(Some(core))
    }

    /// Generalises the latest model to all the states and letters that do the same for the same
    /// reasons.
    fn add_edge(&mut self, query: QueryContext<'_>) -> (Arc<Edge>, Lit) {
        let is_steady = self.value(self.tick.steady);
        let mut watched = [&[self.tick.safe], &self.tick.updates[..]].concat();
        // Along a chain `prev(prev(x))`, one bit of a first or held letter ends up in several
        // latches, which are then not free to differ.
        if is_steady || query.source.past.is_none() {
            let is_chained = |input| {
                query
                    .layout
                    .latches
                    .iter()
                    .any(|latch| latch.fresher == input)
            };
            for (latch, &stored) in query.layout.latches.iter().zip(&self.tick.stored) {
                if is_chained(latch.earlier) || query.model.latch_read_by(latch.fresher).is_some() {
                    watched.push(stored);
                }
            }
        }
        let implicant = self.find_implicant(&watched);
        let mut guard = self.cofactor.decode_cube(&implicant);
        guard.inputs.extend(&self.tick.forced);

        let mut effect = self.cofactor.encode_bounds(&guard.bounds);
        let mut values = Vec::new();
        for update in self.tick.updates.clone() {
            values.push(self.value(update));
            effect.push(signed(update, values[values.len() - 1]));
        }
        let mut past = Vec::new();
        let mut holding = Vec::new();
        for stored in self.tick.stored.clone() {
            let value = self.value(stored);
            let is_fixed = stored.is_constant() || implicant.contains(&signed(stored, value));
            if is_fixed {
                effect.push(signed(stored, value));
            }
            past.push(is_fixed.then_some(value));
            holding.push(value);
        }
        let is_other = !self.cofactor.graph.all(&effect);

        let mut values = values.into_iter();
        let monitors = query
            .layout
            .factors
            .iter()
            .map(|factor| &query.model.machines[factor.machine].monitor);
        let moves = monitors.map(|monitor| {
            monitor.decode_move(
                values
                    .by_ref()
                    .take(monitor.bits.len() + monitor.clocks.len()),
            )
        });
        let (bits, counting): (Vec<u64>, Vec<u64>) =
            moves.map(|taken| (taken.bits, taken.counting)).unzip();
        self.record_enabled_states(query, &implicant);
        let edge = Arc::new(Edge {
            guard,
            target: Control {
                bits: bits.into(),
                past: Some(past.into()),
            },
            counting: counting.into(),
            holding: is_steady.then(|| holding.into()),
        });
        self.edges.push((edge.clone(), is_other));
        self.edges_in_solver += 1;
        (edge, is_other)
    }

    /// Notes that the states of an implicant allow a letter.
    fn record_enabled_states(&mut self, query: QueryContext<'_>, implicant: &[Lit]) {
        let is_about_state = |lit: &Lit| match self.cofactor.graph.leaf_at(*lit) {
            Some(Atom::Input(input, _)) => query.model.latch_read_by(input).is_some(),
            _ => true,
        };
        let states = implicant
            .iter()
            .copied()
            .filter(is_about_state)
            .collect_vec();
        self.enabled_states.push((
            self.cofactor.decode_cube(&states).bounds,
            !self.cofactor.graph.all(&states),
        ));
    }

    /// Some states of the zone from which a letter gives the event.
    pub fn find_event(
        &mut self,
        query: QueryContext<'_>,
        zone: &Zone,
    ) -> Result<Option<Cube>, Stop> {
        if self.tick.event == Lit::FALSE || self.without_event.cover(zone) {
            return Ok(None);
        }
        let assumptions = self.assume_zone(zone);
        let mut roots = vec![self.tick.event];
        loop {
            if let Search::Exhausted(core) = self.search(query, &roots, &assumptions)? {
                if roots.len() == 1 {
                    self.without_event.add(core);
                }
                return Ok(None);
            }
            let implicant = self.find_implicant(&[self.tick.event]);
            let cube = self.cofactor.decode_cube(&implicant);
            if zone.restrict(&cube.bounds).is_some() {
                return Ok(Some(cube));
            }
            // The assumptions do not say all about tests of differences.
            let outside_zone = self.cofactor.encode_bounds(&cube.bounds);
            roots.push(!self.cofactor.graph.all(&outside_zone));
        }
    }

    /// Some states of the zone that allow no letter.
    ///
    /// This is a ∀∃ problem. One query picks states that are not yet known to allow a letter. A
    /// second looks for one, and its implicant rules out more.
    pub fn find_dead_end(
        &mut self,
        query: QueryContext<'_>,
        zone: &Zone,
    ) -> Result<Option<Cube>, Stop> {
        if self
            .enabled_states
            .iter()
            .any(|(_, is_outside)| *is_outside == Lit::FALSE)
            || self.without_dead_end.cover(zone)
        {
            return Ok(None);
        }
        let assumptions = self.assume_zone(zone);
        let mut outside_zone = Vec::new();
        loop {
            let enabled_states = self
                .enabled_states
                .iter()
                .filter(|(bounds, _)| !zone.refutes(bounds));
            let roots = enabled_states
                .map(|(_, is_outside)| *is_outside)
                .chain(outside_zone.iter().copied())
                .collect_vec();
            if let Search::Exhausted(core) = self.search(query, &roots, &assumptions)? {
                if outside_zone.is_empty() {
                    self.without_dead_end.add(core);
                }
                return Ok(None);
            }
            let states = self.find_implicant(&roots);
            if let Search::Found = self.search(
                query,
                &[&[self.tick.safe], &states[..]].concat(),
                &assumptions,
            )? {
                let implicant = self.find_implicant(&[self.tick.safe]);
                self.record_enabled_states(query, &implicant);
            } else if let Some(dead_end) = self.decide_all_tests(&states, zone) {
                return Ok(Some(dead_end));
            } else {
                outside_zone.push(!self.cofactor.graph.all(&states));
            }
        }
    }

    /// Some of the `states` that lie in the zone, with an outcome for every test. Unlike the zone,
    /// that says only what extrapolation keeps.
    fn decide_all_tests(&mut self, states: &[Lit], zone: &Zone) -> Option<Cube> {
        let mut literals = Vec::new();
        let mut zone = zone.clone();
        for &lit in states {
            match self.cofactor.graph.leaf_at(lit)? {
                Atom::Test(test) => zone = zone.restrict(&[signed(test, lit.is_positive())])?,
                Atom::Input(..) => literals.push(lit),
            }
        }
        for test in self.tests.clone() {
            let outcome = if zone.entails(test) { test } else { !test };
            zone = zone.restrict(&[outcome])?;
            literals.extend(self.cofactor.encode_bounds(&[outcome]));
        }
        Some(self.cofactor.decode_cube(&literals))
    }
}
