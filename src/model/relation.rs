//! The transition relation of some machines, in difference logic.
//!
//! A clock is the distance from the point at which it was last reset to the point `NOW`. Every
//! test, before or after a step, is then a bound on the difference of two points.
//!
//! A step is one tick or a *leap*: the same letter held up to the point `NEXT`, two or more ticks
//! on. A leap is allowed if it changes no bit, and if each test has the same outcome on its first
//! tick as on its last. A test changes at most once while a letter is held, so all ticks between
//! are alike.

use std::cmp::Ordering;

use index_vec::IndexVec;
use indexmap::IndexMap;
use itertools::Itertools;
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::{Goal, MachineId, Model};
use crate::circuit::Encoder;
use crate::logic::{Aig, Bits, Difference, Gates, Lit, signed};
use crate::monitor::{ClockTest, Leaf, Monitor, State};
use crate::sat::{Context, Literal};
use crate::smt::{ArithmeticSolver, DifferenceLogic, Formulas, Point, SmtSolver};
use crate::spec::{ClockId, Ticks};

/// A constant in a [`Fact`] is below this, so that sums of a few cannot overflow.
const CONSTANT_LIMIT: u64 = 1 << 60;

/// A leaf of the relation.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Atom {
    /// A node of the letter circuit.
    Letter(Lit),
    Bit(MachineId, u32),
    /// With `plus` the lesser of the two points, so that each bound has one form.
    Bound(Difference<Point>),
    /// This step is a leap.
    Leap,
}

/// Something that is true or false of a state, in terms that outlast one encoding.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Fact {
    Bit {
        machine: MachineId,
        bit: u32,
        on: bool,
    },
    /// On clock values. A missing clock is 0.
    Bound(Difference<Option<(MachineId, ClockId)>>),
}

/// Which steps a search takes.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub enum Steps {
    /// Leaps over any number of ticks on which nothing changes, as well as single ticks.
    #[default]
    Leaps,
    /// Single ticks only.
    Ticks,
}

/// One machine's part of the relation.
struct Factor {
    /// When its first clock was last reset. The points of its other clocks follow.
    first_point: Point,
    /// The nodes of its monitor.
    wires: Vec<Lit>,
}

/// The clock whose last reset a point is.
#[derive(Clone, Copy)]
struct ResetPoint {
    machine: MachineId,
    clock: ClockId,
    /// The step does not reset it.
    counts: Lit,
}

/// A time that is `offset` ticks after a point.
#[derive(Clone, Copy)]
struct Time {
    point: Point,
    offset: i64,
}

/// Where a point is after a step.
struct Successor {
    stays: Lit,
    /// If it stays, and if it does not.
    times: [Time; 2],
}

pub struct TransitionRelation<'a> {
    pub model: &'a Model<'a>,
    pub graph: Aig<Atom>,
    factors: IndexMap<MachineId, Factor, FxBuildHasher>,
    /// For each point from `FIRST_RESET` on.
    resets: Vec<ResetPoint>,
    /// The step is a leap.
    pub leap: Lit,
    /// No clock is negative.
    axioms: Lit,
    /// The step is possible and violates nothing.
    pub step: Lit,
    /// How many nodes of the graph describe the step. Queries add theirs after these.
    pub step_nodes: usize,
    primed: FxHashMap<Lit, Lit>,
}

impl Formulas for TransitionRelation<'_> {
    type Atom = Atom;
    type Theory = DifferenceLogic;
    type Encoder = Encoder;

    fn graph(&self) -> &Aig<Atom> {
        &self.graph
    }

    fn axioms(&self) -> Lit {
        self.axioms
    }

    fn as_constraint(atom: Atom) -> Option<Difference<Point>> {
        match atom {
            Atom::Bound(bound) => Some(bound),
            Atom::Letter(_) | Atom::Bit(..) | Atom::Leap => None,
        }
    }

    fn encode_atom(&self, atom: Atom, letter: &mut Encoder, cnf: &mut ArithmeticSolver) -> Literal {
        match atom {
            Atom::Letter(lit) => letter.encode(&self.model.letters.graph, lit, cnf),
            Atom::Bit(..) | Atom::Bound(_) | Atom::Leap => cnf.new_variable(),
        }
    }

    /// An implicant is used for the states that it describes, so inputs are free. A bound costs
    /// more than a bit, since it can be refined without end.
    fn atom_cost(atom: Atom) -> u32 {
        match atom {
            Atom::Letter(_) | Atom::Leap => 0,
            Atom::Bit(..) => 2,
            Atom::Bound(_) => 3,
        }
    }
}

impl<'a> TransitionRelation<'a> {
    /// The present.
    pub const NOW: Point = Point::from_raw_unchecked(0);
    /// The end of a leap.
    pub const NEXT: Point = Point::from_raw_unchecked(1);
    /// When the search started.
    const START: Point = Point::from_raw_unchecked(2);
    const FIRST_RESET: usize = 3;

    pub fn new(model: &'a Model<'a>, machines: &[MachineId], steps: Steps) -> Self {
        let mut relation = TransitionRelation {
            model,
            graph: Aig::default(),
            factors: IndexMap::default(),
            resets: Vec::new(),
            leap: Lit::FALSE,
            axioms: Lit::TRUE,
            step: Lit::TRUE,
            step_nodes: 0,
            primed: FxHashMap::default(),
        };
        for &machine in machines {
            relation.add_factor(machine);
        }
        relation.axioms = relation.encode_axioms();
        relation.step = relation.encode_safety(None);
        if steps == Steps::Leaps && !relation.resets.is_empty() {
            relation.leap = relation.graph.leaf(Atom::Leap);
            let steady = relation.encode_steadiness();
            let allowed = relation.graph.implies(relation.leap, steady);
            relation.step = relation.graph.and(relation.step, allowed);
        }
        relation.step_nodes = relation.graph.size();
        relation
    }

    /// An empty solver for queries over this relation.
    pub fn new_solver(&self, context: &Context) -> SmtSolver<Self> {
        let letters = &self.model.letters;
        SmtSolver::new(
            DifferenceLogic::new(self.point_count()),
            letters.new_solver(context),
            letters.new_encoder(),
        )
    }

    pub fn machines(&self) -> impl Iterator<Item = MachineId> + '_ {
        self.factors.keys().copied()
    }

    fn monitor(&self, machine: MachineId) -> &'a Monitor {
        &self.model.machines[machine].monitor
    }

    fn point_count(&self) -> usize {
        Self::FIRST_RESET + self.resets.len()
    }

    fn reset_at(&self, point: Point) -> Option<ResetPoint> {
        Some(self.resets[point.index().checked_sub(Self::FIRST_RESET)?])
    }

    fn add_factor(&mut self, machine: MachineId) {
        let model = self.model;
        let monitor = self.monitor(machine);
        let first_point = Point::new(self.point_count());
        let mut wires = Vec::new();
        monitor.build_tick(&mut self.graph, &mut wires, |graph, leaf| {
            encode_leaf(model, machine, first_point, leaf, graph)
        });
        for (clock, rule) in monitor.clocks.iter_enumerated() {
            self.resets.push(ResetPoint {
                machine,
                clock,
                counts: rule.counts.of(&wires),
            });
        }
        self.factors.insert(machine, Factor { first_point, wires });
    }

    pub fn encode_bound(&mut self, bound: Difference<Point>) -> Lit {
        encode_bound(&mut self.graph, bound)
    }

    fn encode_axioms(&mut self) -> Lit {
        let resets = (Self::FIRST_RESET..self.point_count()).map(Point::new);
        let bounds = resets
            .map(|reset| self.encode_bound(Difference::new(Self::NOW, reset, 0)))
            .collect_vec();
        self.graph.all(&bounds)
    }

    /// That the step violates no machine, other than the one that is `exempt`.
    fn encode_safety(&mut self, exempt: Option<MachineId>) -> Lit {
        let watched = self.factors.iter().filter(|(id, _)| Some(**id) != exempt);
        let safe = watched
            .map(|(&id, factor)| !self.monitor(id).violation.of(&factor.wires))
            .collect_vec();
        self.graph.all(&safe)
    }

    /// That all ticks from `NOW` to `NEXT` are alike, and that there are two or more.
    fn encode_steadiness(&mut self) -> Lit {
        let mut parts = vec![self.encode_bound(Difference::new(Self::NEXT, Self::NOW, 2))];
        for id in self.machines().collect_vec() {
            let monitor = self.monitor(id);
            for &(bit, next) in &monitor.bits {
                let now = self.graph.leaf(Atom::Bit(id, bit));
                parts.push(self.graph.iff(now, next.of(&self.factors[&id].wires)));
            }
            for &test in monitor.tests() {
                let bound = test_on_points(self.factors[&id].first_point, test);
                let first = self.encode_bound(bound);
                let last = self.encode_bound_at(
                    bound,
                    Time {
                        point: Self::NEXT,
                        offset: -1,
                    },
                );
                parts.push(self.graph.iff(first, last));
            }
        }
        self.graph.all(&parts)
    }

    /// Where a point is once the step has reached the time `now`.
    fn successor_of(&self, point: Point, now: Time) -> Successor {
        let unmoved = Time { point, offset: 0 };
        match self.reset_at(point) {
            Some(reset) => Successor {
                stays: reset.counts,
                times: [
                    unmoved,
                    Time {
                        offset: now.offset - 1,
                        ..now
                    },
                ],
            },
            None => Successor {
                stays: self.graph.constant(point != Self::NOW),
                times: [unmoved, now],
            },
        }
    }

    /// That a bound holds once the step has reached the time `now`.
    fn encode_bound_at(&mut self, bound: Difference<Point>, now: Time) -> Lit {
        let plus = self.successor_of(bound.plus, now);
        let minus = self.successor_of(bound.minus, now);
        let [staying, moving] = plus.times.map(|to| {
            let [staying, moving] = minus.times.map(|from| {
                let at_least = bound.at_least - to.offset + from.offset;
                self.encode_bound(Difference::new(to.point, from.point, at_least))
            });
            self.graph.choose(minus.stays, staying, moving)
        });
        self.graph.choose(plus.stays, staying, moving)
    }

    /// `lit'`: that a bit or a bound holds after the step.
    pub fn prime(&mut self, lit: Lit) -> Lit {
        let atom = lit.positive();
        let primed = match self.primed.get(&atom) {
            Some(&known) => known,
            None => {
                let primed = self.prime_atom(atom);
                self.primed.insert(atom, primed);
                primed
            }
        };
        signed(primed, lit.is_positive())
    }

    fn prime_atom(&mut self, atom: Lit) -> Lit {
        match self.graph.leaf_at(atom) {
            Some(Atom::Bit(id, bit)) => {
                let next = self
                    .monitor(id)
                    .bits
                    .iter()
                    .find(|(known, _)| *known == bit);
                next.map_or(Lit::FALSE, |(_, next)| next.of(&self.factors[&id].wires))
            }
            Some(Atom::Bound(bound)) => {
                let after_leap = self.encode_bound_at(
                    bound,
                    Time {
                        point: Self::NEXT,
                        offset: 0,
                    },
                );
                let after_tick = self.encode_bound_at(
                    bound,
                    Time {
                        point: Self::NOW,
                        offset: 1,
                    },
                );
                self.graph.choose(self.leap, after_leap, after_tick)
            }
            _ => atom,
        }
    }

    /// A formula of one machine's monitor.
    fn encode_formula(&mut self, id: MachineId, formula: Lit) -> Lit {
        let model = self.model;
        let first_point = self.factors[&id].first_point;
        let leaf = |graph: &mut Aig<Atom>, leaf| encode_leaf(model, id, first_point, leaf, graph);
        self.monitor(id)
            .graph
            .translate(formula, &mut self.graph, leaf)
    }

    /// The conjuncts of a goal, over the state and the next letter. Each state guard is one.
    pub fn encode_goal(&mut self, goal: &Goal) -> Vec<Lit> {
        let model = self.model;
        match *goal {
            Goal::Guards(ref guards) => {
                let guards = guards.iter().map(|&id| model.guards[id]);
                guards
                    .map(|guard| self.encode_formula(guard.machine, guard.formula))
                    .collect()
            }
            Goal::Exercise(id, event) => {
                vec![self.encode_formula(id, event), self.encode_safety(None)]
            }
            Goal::Violate(id) => {
                vec![
                    self.encode_formula(id, self.monitor(id).violation),
                    self.encode_safety(Some(id)),
                ]
            }
            Goal::DeadEnd | Goal::Region(_) => unreachable!("it is no formula of this relation"),
            Goal::ForegoneSuccess => {
                let mut sure = Vec::new();
                let mut success = Vec::new();
                for (id, guards) in model.list_success_guards() {
                    sure.push(self.encode_formula(id, guards.succeeds_next));
                    success.push(self.encode_formula(id, guards.success));
                }
                vec![self.graph.all(&sure), !self.graph.all(&success)]
            }
            Goal::Survive(ticks) => {
                vec![self.encode_bound(Difference::new(Self::NOW, Self::START, ticks as i64))]
            }
        }
    }

    /// The initial state of each machine, in order.
    pub fn initial_states(&self) -> Vec<State> {
        self.machines()
            .map(|id| self.monitor(id).initial())
            .collect()
    }

    /// How long ago a point was, in the given states, `elapsed` ticks after the start.
    pub fn age_of(&self, point: Point, states: &[State], elapsed: Ticks) -> i64 {
        let age = match self.reset_at(point) {
            Some(reset) => self.state_of(reset.machine, states).clocks[reset.clock.index()],
            None if point == Self::START => elapsed,
            None => 0,
        };
        age as i64
    }

    fn state_of<'s>(&self, machine: MachineId, states: &'s [State]) -> &'s State {
        &states[self
            .factors
            .get_index_of(&machine)
            .expect("the machine is a factor")]
    }

    /// Whether a bit or a bound holds at the start, if that is in the given states.
    pub fn holds_at_start(&self, lit: Lit, states: &[State]) -> bool {
        if let Some(bound) = self.constraint(lit) {
            return bound.holds(|point| (-self.age_of(point, states, 0)).into());
        }
        match self.graph.leaf_at(lit) {
            Some(Atom::Bit(id, bit)) => {
                (self.state_of(id, states).bits >> bit & 1 == 1) == lit.is_positive()
            }
            _ => lit == Lit::TRUE,
        }
    }

    /// That the search is at its start, in the given states.
    pub fn encode_start(&mut self, states: &[State]) -> Lit {
        let mut parts = Vec::new();
        for (&id, state) in self.factors.keys().zip(states) {
            for &(bit, _) in &self.model.machines[id].monitor.bits {
                parts.push(signed(
                    self.graph.leaf(Atom::Bit(id, bit)),
                    state.bits >> bit & 1 == 1,
                ));
            }
        }
        for point in (Self::START.index()..self.point_count()).map(Point::new) {
            let age = self.age_of(point, states, 0);
            parts.push(self.encode_bound(Difference::new(Self::NOW, point, age)));
            parts.push(!self.encode_bound(Difference::new(Self::NOW, point, age + 1)));
        }
        self.graph.all(&parts)
    }

    /// The times of the points after a step, given those before it and the value of each node.
    pub fn times_after(
        &self,
        times: &IndexVec<Point, i128>,
        nodes: &[bool],
    ) -> IndexVec<Point, i128> {
        let now = if self.leap.of(nodes) {
            times[Self::NEXT]
        } else {
            times[Self::NOW] + 1
        };
        let resets = self.resets.iter().zip(&times.raw[Self::FIRST_RESET..]);
        let resets = resets.map(|(reset, &time)| {
            if reset.counts.of(nodes) {
                time
            } else {
                now - 1
            }
        });
        [now, now, times[Self::START]]
            .into_iter()
            .chain(resets)
            .collect()
    }

    /// The value of a node of the letter circuit in a solver's latest model.
    pub fn letter_value(&self, solver: &SmtSolver<Self>, lit: Lit) -> bool {
        let input_value = |_: &mut Bits, input| solver.encoder().value(input, solver.cnf());
        self.model
            .letters
            .graph
            .translate(lit, &mut Bits, input_value)
    }

    /// What a literal says, if it is about the machines' state.
    pub fn decode_fact(&self, lit: Lit) -> Option<Fact> {
        if let Atom::Bit(machine, bit) = self.graph.leaf_at(lit)? {
            return Some(Fact::Bit {
                machine,
                bit,
                on: lit.is_positive(),
            });
        }
        let clock_of = |point: Point| match self.reset_at(point) {
            Some(reset) => Some(Some((reset.machine, reset.clock))),
            None => (point == Self::NOW).then_some(None),
        };
        // The later a clock was reset, the less it is.
        let bound = self.constraint(lit)?;
        Some(Fact::Bound(Difference::new(
            clock_of(bound.minus)?,
            clock_of(bound.plus)?,
            bound.at_least,
        )))
    }

    /// The literal of a fact, if the machines have the bit or the clocks that it names.
    pub fn encode_fact(&mut self, fact: Fact) -> Option<Lit> {
        match fact {
            Fact::Bit { machine, bit, on } => {
                self.factors.get(&machine)?;
                self.monitor(machine)
                    .bits
                    .iter()
                    .find(|(known, _)| *known == bit)?;
                Some(signed(self.graph.leaf(Atom::Bit(machine, bit)), on))
            }
            Fact::Bound(bound) if bound.at_least.unsigned_abs() < CONSTANT_LIMIT => {
                let bound = Difference::new(
                    self.point_of(bound.minus)?,
                    self.point_of(bound.plus)?,
                    bound.at_least,
                );
                Some(self.encode_bound(bound))
            }
            Fact::Bound(_) => None,
        }
    }

    fn point_of(&self, clock: Option<(MachineId, ClockId)>) -> Option<Point> {
        let Some((machine, clock)) = clock else {
            return Some(Self::NOW);
        };
        let first_point = self.factors.get(&machine)?.first_point;
        (clock < self.monitor(machine).clocks.len()).then(|| first_point + clock.index())
    }
}

/// A test on the clocks of a machine, as a bound on the points at which they were reset.
fn test_on_points(first_point: Point, test: ClockTest) -> Difference<Point> {
    let point = |clock: Option<ClockId>| {
        clock.map_or(TransitionRelation::NOW, |clock| first_point + clock.index())
    };
    Difference::new(point(test.minus), point(test.plus), test.at_least)
}

fn encode_bound(graph: &mut Aig<Atom>, bound: Difference<Point>) -> Lit {
    match bound.plus.cmp(&bound.minus) {
        Ordering::Less => graph.leaf(Atom::Bound(bound)),
        Ordering::Equal => graph.constant(bound.at_least <= 0),
        Ordering::Greater => !graph.leaf(Atom::Bound(!bound)),
    }
}

fn encode_leaf(
    model: &Model<'_>,
    id: MachineId,
    first_point: Point,
    leaf: Leaf,
    graph: &mut Aig<Atom>,
) -> Lit {
    match leaf {
        Leaf::Condition(position) => match model.machines[id].conditions[position] {
            constant if constant.is_constant() => constant,
            lit => signed(graph.leaf(Atom::Letter(lit.positive())), lit.is_positive()),
        },
        Leaf::Bit(bit) => graph.leaf(Atom::Bit(id, bit)),
        Leaf::Test(test) => encode_bound(graph, test_on_points(first_point, test)),
    }
}
