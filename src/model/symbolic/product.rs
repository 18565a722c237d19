//! The control states of a product, each with what has been found out about it.

use std::collections::VecDeque;

use index_vec::{IndexVec, index_vec};
use indexmap::IndexMap;
use itertools::Itertools;
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::cofactor::{Atom, Cofactor, InputRole, encode_test};
use super::edges::{ControlState, QueryContext, Tick};
use super::forced::find_forced_bits;
use super::{Control, Cube, Edges, Layout, StateGoal, Zone};
use crate::circuit::Input;
use crate::control::Stop;
use crate::logic::{Aig, Gates, Kleene, Lit, Node, Ternary, Translation, signed};
use crate::model::{Goal, MachineId, Model};
use crate::monitor::{Leaf, Monitor};
use crate::sat::Context;

/// How many control states keep their solvers. A search comes back to few soon, and a solver takes
/// tens of kilobytes.
const LIVE_SOLVERS: usize = 64;
/// Folding a control state into the formulas costs a unit of work for each this many nodes.
const NODES_PER_UNIT: usize = 100;
/// What it costs to find the bits that a machine forces, in units of work.
const PROBING_COST: u64 = 3;
/// What it costs to look for some state guards in a zone, in units of work.
const STATE_GOAL_COST: u64 = 2;

/// Answers questions about one step from a set of states.
pub struct SymbolicProduct<'a> {
    pub model: &'a Model<'a>,
    pub layout: Layout,
    context: &'a Context,
    /// The one goal about an event that can be asked for, if it is one.
    goal: Goal,
    /// The part of the letter circuit that the machines read.
    letters: Aig<Input>,
    /// In `letters`, for each factor.
    conditions: Vec<Vec<Lit>>,
    /// In `letters`: that no stateless machine is violated, other than one that the goal is to
    /// violate.
    stateless_are_safe: Lit,
    /// The nodes of the machine that the goal is about, in `letters`, if it is stateless.
    stateless_subject: Vec<Lit>,
    roles: IndexVec<Input, InputRole>,
    /// What each machine forces, by its control bits.
    forced: FxHashMap<(MachineId, u64), Vec<(Input, bool)>>,
    states: IndexMap<Control, ControlState, FxBuildHasher>,
    /// The positions of the control states that have a solver, the oldest first.
    live_solvers: VecDeque<usize>,
    work: u64,
}

impl<'a> SymbolicProduct<'a> {
    /// The `machines` are in order, and include their memory and those of the goal. A goal about an
    /// event must be given here. Those about states can be asked for later.
    pub fn new(
        model: &'a Model<'a>,
        machines: &[MachineId],
        goal: &Goal,
        context: &'a Context,
    ) -> Self {
        let layout = Layout::new(model, machines);
        let mut letters = Aig::default();
        let mut copy = Translation::default();
        let mut copy_conditions = |machine: MachineId, letters: &mut Aig<Input>| {
            let conditions = model.machines[machine].conditions.iter();
            conditions
                .map(|&lit| copy.translate(&model.letters.graph, lit, letters, Aig::leaf))
                .collect_vec()
        };
        let conditions = layout
            .factors
            .iter()
            .map(|factor| copy_conditions(factor.machine, &mut letters))
            .collect();

        let mut safe = Vec::new();
        let mut stateless_subject = Vec::new();
        for &machine in &layout.stateless {
            let monitor = &model.machines[machine].monitor;
            let own = copy_conditions(machine, &mut letters);
            let mut wires = Vec::new();
            monitor.build_tick(&mut letters, &mut wires, |_, leaf| match leaf {
                Leaf::Condition(position) => own[position],
                _ => unreachable!("the machine is stateless"),
            });
            if goal.subject() == Some(machine) {
                stateless_subject = wires;
            } else {
                safe.push(!monitor.violation.of(&wires));
            }
        }

        let input_count = layout
            .latches
            .iter()
            .map(|latch| latch.earlier.index() + 1)
            .max()
            .unwrap_or(0);
        let mut roles = index_vec![InputRole::Nothing; input_count];
        for latch in &layout.latches {
            roles[latch.earlier] = InputRole::NarrowsSource;
            roles[latch.fresher] = InputRole::NarrowsTarget;
        }
        SymbolicProduct {
            model,
            context,
            goal: goal.clone(),
            conditions,
            stateless_are_safe: letters.all(&safe),
            stateless_subject,
            work: letters.size() as u64 / 8,
            letters,
            layout,
            roles,
            forced: FxHashMap::default(),
            states: IndexMap::default(),
            live_solvers: VecDeque::new(),
        }
    }

    /// An estimate of the work done since the last call.
    pub fn take_work(&mut self) -> u64 {
        std::mem::take(&mut self.work)
    }

    /// The steps out of a set of states.
    pub fn list_edges(&mut self, control: &Control, zone: &Zone) -> Result<Edges, Stop> {
        self.ask(control, |state, query| state.list_edges(query, zone))
    }

    /// A part of a set of states in which the goal holds, or can on the next tick.
    pub fn find_goal(
        &mut self,
        goal: &Goal,
        control: &Control,
        zone: &Zone,
    ) -> Result<Option<Cube>, Stop> {
        match goal {
            Goal::DeadEnd => self.ask(control, |state, query| state.find_dead_end(query, zone)),
            Goal::Exercise(..) | Goal::Violate(_) => {
                assert_eq!(*goal, self.goal, "a product is built for one event");
                self.ask(control, |state, query| state.find_event(query, zone))
            }
            Goal::Guards(_) | Goal::ForegoneSuccess => {
                self.work += STATE_GOAL_COST;
                Ok(
                    StateGoal::in_control(self.model, &self.layout, goal, control)
                        .find_within(zone),
                )
            }
            Goal::Survive(_) | Goal::Region(_) => {
                unreachable!("a zone tells neither the time since the start nor past numbers")
            }
        }
    }

    fn ask<Answer>(
        &mut self,
        control: &Control,
        question: impl FnOnce(&mut ControlState, QueryContext<'_>) -> Result<Answer, Stop>,
    ) -> Result<Answer, Stop> {
        let position = match self.states.get_index_of(control) {
            Some(position) => position,
            None => {
                let state = self.fold_control(control);
                self.states.insert_full(control.clone(), state).0
            }
        };
        let state = &mut self.states[position];
        let had_solver = state.has_solver();
        let answer = question(
            state,
            QueryContext {
                model: self.model,
                layout: &self.layout,
                source: control,
                context: self.context,
            },
        );
        self.work += state.take_work();
        if !had_solver && state.has_solver() {
            self.live_solvers.push_back(position);
        }
        if self.live_solvers.len() > LIVE_SOLVERS
            && let Some(oldest) = self.live_solvers.pop_front()
        {
            self.states[oldest].drop_solver();
        }
        answer
    }

    /// The bits that every letter has that violates no factor but the goal's, in order.
    fn collect_forced_bits(&mut self, control: &Control) -> Vec<(Input, bool)> {
        let mut forced = Vec::new();
        for (factor, &bits) in self.layout.factors.iter().zip(&control.bits) {
            if self.goal.subject() != Some(factor.machine) {
                let find = || {
                    self.work += PROBING_COST;
                    find_forced_bits(self.model, &self.model.machines[factor.machine], bits)
                };
                forced.extend(
                    self.forced
                        .entry((factor.machine, bits))
                        .or_insert_with(find)
                        .iter(),
                );
            }
        }
        forced.sort_unstable();
        forced.dedup_by_key(|(input, _)| *input);
        forced
    }

    /// Builds the formulas of one tick from a control state.
    fn fold_control(&mut self, control: &Control) -> ControlState {
        let mut cofactor = Cofactor::default();
        let forced = self.collect_forced_bits(control);
        let mut letter = FoldedLetter::new(self, control, &forced);
        let mut safe = vec![letter.encode(self.stateless_are_safe, &mut cofactor.graph)];
        let mut updates = Vec::new();
        let mut steady = Vec::new();
        let mut subject = None;
        let mut wires = Vec::new();
        let mut nodes = self.letters.size() / 4;
        for ((&factor, &bits), conditions) in self
            .layout
            .factors
            .iter()
            .zip(&control.bits)
            .zip(&self.conditions)
        {
            let monitor = &self.model.machines[factor.machine].monitor;
            if self.goal.subject() == Some(factor.machine)
                || !letter.fold_to_constants(monitor, bits, conditions, &mut wires)
            {
                monitor.build_tick(&mut cofactor.graph, &mut wires, |graph, leaf| match leaf {
                    Leaf::Condition(position) => letter.encode(conditions[position], graph),
                    Leaf::Bit(bit) => graph.constant(bits >> bit & 1 == 1),
                    Leaf::Test(test) => {
                        encode_test(graph, monitor, factor, test, &mut cofactor.saturations)
                    }
                });
            }
            nodes += wires.len();
            updates.extend(monitor.updates().map(|update| update.of(&wires)));
            steady.extend(
                monitor
                    .bits
                    .iter()
                    .map(|&(bit, next)| signed(next.of(&wires), bits >> bit & 1 == 1)),
            );
            if self.goal.subject() == Some(factor.machine) {
                subject = Some(wires.clone());
            } else {
                safe.push(!monitor.violation.of(&wires));
            }
        }

        let graph = &mut cofactor.graph;
        let others_are_safe = graph.all(&safe);
        let subject = subject.unwrap_or_else(|| {
            self.stateless_subject
                .iter()
                .map(|&lit| letter.encode(lit, graph))
                .collect()
        });
        let violation = self.goal.subject().map_or(Lit::FALSE, |id| {
            self.model.machines[id].monitor.violation.of(&subject)
        });
        let safe = graph.and(others_are_safe, !violation);
        let event = match self.goal {
            Goal::Exercise(_, event) => graph.and(safe, event.of(&subject)),
            _ => graph.and(others_are_safe, violation),
        };

        let stored = self
            .layout
            .latches
            .iter()
            .map(|latch| letter.encode_input(latch.fresher, graph))
            .collect_vec();
        for (latch, &fresher) in self.layout.latches.iter().zip(&stored) {
            let earlier = letter.encode_input(latch.earlier, graph);
            steady.push(graph.iff(earlier, fresher));
        }
        let steady = if control.past.is_some() {
            graph.all(&steady)
        } else {
            Lit::FALSE
        };
        self.work += (10 + 4 * cofactor.graph.size() / 10 + nodes / NODES_PER_UNIT) as u64;
        ControlState::new(
            cofactor,
            Tick {
                forced,
                safe,
                updates,
                stored,
                steady,
                event,
            },
        )
    }
}

/// The letter circuit with one control state's past and forced bits folded in, built only as far as
/// it is needed.
struct FoldedLetter<'p, 'a> {
    product: &'p SymbolicProduct<'a>,
    control: &'p Control,
    /// In order.
    forced: &'p [(Input, bool)],
    /// By node: what those alone make of it.
    values: Vec<Ternary>,
    /// By node.
    built: Vec<Option<Lit>>,
    scratch: Vec<Ternary>,
}

impl<'p, 'a> FoldedLetter<'p, 'a> {
    fn new(
        product: &'p SymbolicProduct<'a>,
        control: &'p Control,
        forced: &'p [(Input, bool)],
    ) -> Self {
        let size = product.letters.size();
        let mut letter = FoldedLetter {
            product,
            control,
            forced,
            values: Vec::new(),
            built: vec![None; size],
            scratch: Vec::new(),
        };
        let mut values = Vec::with_capacity(size);
        product
            .letters
            .evaluate(size, &mut Kleene, &mut values, |_, input| {
                letter.fixed_value(input).into()
            });
        letter.values = values;
        letter
    }

    fn fixed_value(&self, input: Input) -> Option<bool> {
        if let Ok(position) = self
            .forced
            .binary_search_by_key(&input, |(forced, _)| *forced)
        {
            return Some(self.forced[position].1);
        }
        let latch = self.product.model.latch_read_by(input)?;
        self.control
            .stored(self.product.layout.latch_position(latch.machine)?)
    }

    fn encode_input(&self, input: Input, graph: &mut Aig<Atom>) -> Lit {
        if let Some(value) = self.fixed_value(input) {
            return graph.constant(value);
        }
        match self.product.model.latch_read_by(input) {
            // On the first tick, `prev(x)` is `x`.
            Some(latch) if self.control.past.is_none() => self.encode_input(latch.fresher, graph),
            _ => graph.leaf(Atom::Input(
                input,
                self.product
                    .roles
                    .get(input)
                    .copied()
                    .unwrap_or(InputRole::Nothing),
            )),
        }
    }

    /// Gives the nodes of a monitor as constants, if its move and its violation are that, and says
    /// whether they are. Nodes that neither depends on get any value.
    fn fold_to_constants(
        &mut self,
        monitor: &Monitor,
        bits: u64,
        conditions: &[Lit],
        wires: &mut Vec<Lit>,
    ) -> bool {
        monitor.build_tick(&mut Kleene, &mut self.scratch, |_, leaf| match leaf {
            Leaf::Condition(position) => conditions[position].of(&self.values),
            Leaf::Bit(bit) => Some(bits >> bit & 1 == 1).into(),
            Leaf::Test(_) => Ternary::Unknown,
        });
        wires.clear();
        wires.extend(
            self.scratch
                .iter()
                .map(|&value| signed(Lit::TRUE, value == Ternary::True)),
        );
        monitor
            .updates()
            .chain([monitor.violation])
            .all(|lit| lit.of(&self.scratch) != Ternary::Unknown)
    }

    fn encode(&mut self, lit: Lit, graph: &mut Aig<Atom>) -> Lit {
        if let Some(value) = lit.of(&self.values).known() {
            return graph.constant(value);
        }
        let built = match (self.built[lit.index()], self.product.letters.node(lit)) {
            (Some(built), _) => built,
            (None, Node::False) => Lit::FALSE,
            (None, Node::Leaf(input)) => self.encode_input(input, graph),
            (None, Node::And(left, right)) => {
                let left = self.encode(left, graph);
                let right = self.encode(right, graph);
                graph.and(left, right)
            }
        };
        self.built[lit.index()] = Some(built);
        signed(built, lit.is_positive())
    }
}
