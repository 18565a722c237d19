//! From requirements to an arena.
//!
//! Each monitor is built twice: for tick 0, where its state is constant and `prev(x)` is `x`, and
//! for all later ticks. Bits and clocks that have the same update are one, across monitors too. So
//! the arena has few states that no play reaches, each of which a backward search would pay for.

use std::collections::BTreeMap;
use std::sync::Arc;

use index_vec::IndexVec;
use indexmap::IndexSet;
use itertools::Itertools;
use rustc_hash::FxHashMap;

use super::{Arena, Bit, BitId, Guarantee, Leaf, Owner, clock_var};
use crate::circuit::Comparisons;
use crate::linear::{Constraint, Linear, Var};
use crate::logic::{Aig, Gates, Lit};
use crate::monitor::{self, Instance, Monitors};
use crate::spec::{
    ClockId, ContractRole, Formula, FormulaNode, Number, RequirementId, SignalId, Sort, Spec,
    Variable,
};

/// The requirements of one game, each list in order.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Contract {
    pub assumptions: Vec<RequirementId>,
    pub guarantees: Vec<RequirementId>,
}

impl Contract {
    /// All the requirements of a set.
    pub fn of(spec: &Spec) -> Contract {
        let (assumptions, guarantees) = spec
            .requirements
            .indices()
            .partition(|&id| spec.is_assumed(id));
        Contract {
            assumptions,
            guarantees,
        }
    }

    pub fn members(&self) -> impl Iterator<Item = RequirementId> + '_ {
        self.assumptions.iter().chain(&self.guarantees).copied()
    }
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Tick {
    First,
    Later,
}

struct Builder<'a> {
    spec: &'a Spec,
    arena: Arena,
    /// The gates of the comparisons, for the first tick and for later ones.
    formulas: FxHashMap<(Formula, Tick), Lit>,
    variables: FxHashMap<Variable, Lit>,
    /// By their updates, where those do not read them.
    registers: FxHashMap<Lit, Lit>,
    clocks: FxHashMap<Lit, Var>,
}

impl Arena {
    /// The arena of a contract, in which some Boolean outputs are `fixed`.
    pub fn new(
        spec: &Spec,
        monitors: &Monitors,
        contract: &Contract,
        fixed: &BTreeMap<SignalId, bool>,
    ) -> Arena {
        let conditions = contract.members().flat_map(|id| &monitors[id].conditions);
        let mut builder = Builder::new(spec, &conditions.copied().collect_vec(), fixed);
        for &requirement in &contract.assumptions {
            let (holds, _) = builder.add_monitor(&monitors[requirement]);
            builder.arena.assumptions.push((requirement, holds));
        }
        let mut kept = Vec::new();
        for &requirement in &contract.guarantees {
            let (holds, updates) = builder.add_monitor(&monitors[requirement]);
            let arena = &mut builder.arena;
            let is_optional = spec.requirements[requirement].role == ContractRole::Guarantee;
            let selector = if is_optional {
                Some(arena.bits.push(Bit::Selector))
            } else {
                None
            };
            let guarantee = Guarantee {
                requirement,
                selector,
                holds,
                updates,
            };
            kept.push(arena.build_duty(&guarantee));
            arena.guarantees.push(guarantee);
        }

        let mut arena = builder.arena;
        let assumed = arena
            .assumptions
            .iter()
            .map(|&(_, holds)| holds)
            .collect_vec();
        let outputs = arena.vars_of(Owner::Controller);
        let ranges = outputs
            .flat_map(|var| arena.quantities.range_of(var, &var.into()))
            .collect_vec();
        let ranges = ranges
            .iter()
            .map(|bound| arena.build_constraint(bound))
            .collect_vec();
        arena.assumed = arena.graph.all(&assumed);
        arena.kept = arena.graph.all(&kept);
        arena.in_range = arena.graph.all(&ranges);
        arena
    }

    /// That a guarantee holds, or does not count.
    pub fn build_duty(&mut self, guarantee: &Guarantee) -> Lit {
        let counts = guarantee
            .selector
            .map_or(Lit::TRUE, |it| self.build_bit(it, true));
        self.graph.implies(counts, guarantee.holds)
    }
}

impl<'a> Builder<'a> {
    /// An arena with the signals that some formulas read, and no monitor yet.
    fn new(spec: &'a Spec, formulas: &[Formula], fixed: &BTreeMap<SignalId, bool>) -> Self {
        let variables = spec.expressions.variables(formulas.iter().copied());
        let mut comparisons = Comparisons::new(spec, &variables);
        let mut gates = Vec::new();
        for atom in spec.expressions.atoms(formulas.iter().copied()) {
            if matches!(spec.expressions.formula(atom), FormulaNode::Compare(..)) {
                for (tick, greatest_lag) in [(Tick::Later, u16::MAX), (Tick::First, 0)] {
                    gates.push((
                        (atom, tick),
                        comparisons.translate(spec, atom, greatest_lag),
                    ));
                }
            }
        }
        let owner_of = |variable: &Variable| match variable.lag {
            0 if spec.is_input(variable.signal) => Owner::Environment,
            0 => Owner::Controller,
            _ => Owner::State,
        };
        let quantities = Arc::new(comparisons.quantities);
        let last_owner = |var| quantities.variables_of(var).iter().map(owner_of).max();
        let mut arena = Arena {
            graph: Aig::default(),
            bits: [Bit::Register { next: Lit::TRUE }].into_iter().collect(),
            atoms: IndexSet::default(),
            atom_owners: IndexVec::new(),
            quantity_owners: quantities
                .vars()
                .map(|var| last_owner(var).unwrap_or(Owner::State))
                .collect(),
            quantities: quantities.clone(),
            clocks: Vec::new(),
            started: BitId::new(0),
            assumptions: Vec::new(),
            guarantees: Vec::new(),
            assumed: Lit::TRUE,
            kept: Lit::TRUE,
            in_range: Lit::TRUE,
            successors: FxHashMap::default(),
            stages: None,
        };
        arena.build_bit(arena.started, true);
        let atoms = quantities
            .atoms()
            .map(|(_, atom)| arena.build_constraint(atom))
            .collect_vec();
        let mut nodes = Vec::new();
        let size = comparisons.graph.size();
        comparisons
            .graph
            .evaluate(size, &mut arena.graph, &mut nodes, |_, atom| {
                atoms[atom.index()]
            });

        let mut builder = Builder {
            spec,
            arena,
            formulas: gates
                .into_iter()
                .map(|(key, gate)| (key, gate.of(&nodes)))
                .collect(),
            variables: FxHashMap::default(),
            registers: FxHashMap::default(),
            clocks: FxHashMap::default(),
        };
        for read in variables
            .into_iter()
            .filter(|it| spec.signals[it.signal].sort == Sort::Bool)
        {
            let present = Variable { lag: 0, ..read };
            builder.add_boolean(read, fixed.get(&read.signal).copied(), owner_of(&present));
        }
        builder
    }

    /// Adds a bit for a Boolean variable and for each fresher one of its signal.
    fn add_boolean(&mut self, read: Variable, fixed: Option<bool>, owner: Owner) {
        let arena = &mut self.arena;
        let present = *self
            .variables
            .entry(Variable { lag: 0, ..read })
            .or_insert_with(|| match fixed {
                Some(truth) => arena.graph.constant(truth),
                None => arena
                    .graph
                    .leaf(Leaf::Bit(arena.bits.push(Bit::Signal(read.signal, owner)))),
            });
        let mut fresher = present;
        for lag in 1..=read.lag {
            let next = self.choose_by_tick(present, fresher);
            fresher = self.intern_register(next);
            self.variables.insert(Variable { lag, ..read }, fresher);
        }
    }

    fn choose_by_tick(&mut self, first: Lit, later: Lit) -> Lit {
        let started = self.arena.build_bit(self.arena.started, true);
        self.arena.graph.choose(started, later, first)
    }

    /// The bit that takes this value on the next tick. It is read only after tick 0.
    fn intern_register(&mut self, next: Lit) -> Lit {
        if next.is_constant() {
            return next;
        }
        let arena = &mut self.arena;
        let register = *self.registers.entry(next.positive()).or_insert_with(|| {
            arena.graph.leaf(Leaf::Bit(arena.bits.push(Bit::Register {
                next: next.positive(),
            })))
        });
        crate::logic::signed(register, next.is_positive())
    }

    fn build_formula(&mut self, formula: Formula, tick: Tick) -> Lit {
        if let Some(&known) = self.formulas.get(&(formula, tick)) {
            return known;
        }
        let node = self.spec.expressions.formula(formula);
        let parts = node
            .children()
            .map(|part| self.build_formula(part, tick))
            .collect_vec();
        let graph = &mut self.arena.graph;
        let lit = match *node {
            FormulaNode::Constant(truth) => graph.constant(truth),
            FormulaNode::Variable(variable) if tick == Tick::First => {
                self.variables[&Variable { lag: 0, ..variable }]
            }
            FormulaNode::Variable(variable) => self.variables[&variable],
            FormulaNode::Not(_) => !parts[0],
            FormulaNode::And(_) => graph.all(&parts),
            FormulaNode::Or(_) => graph.any(&parts),
            FormulaNode::Implies(..) => graph.implies(parts[0], parts[1]),
            FormulaNode::Iff(..) => graph.iff(parts[0], parts[1]),
            _ => unreachable!("comparisons are built first, and a condition reads no time"),
        };
        self.formulas.insert((formula, tick), lit);
        lit
    }

    /// Returns that the monitor is not violated, and its updates.
    fn add_monitor(&mut self, instance: &Instance) -> (Lit, Vec<Lit>) {
        let monitor = &instance.monitor;
        let [first_conditions, conditions] = [Tick::First, Tick::Later].map(|tick| {
            instance
                .conditions
                .iter()
                .map(|&it| self.build_formula(it, tick))
                .collect_vec()
        });
        let initial = monitor.initial();
        let mut first = Vec::new();
        monitor.build_tick(
            &mut self.arena.graph,
            &mut first,
            |graph, leaf| match leaf {
                monitor::Leaf::Condition(position) => first_conditions[position],
                _ => graph.constant(initial.reads(leaf) == Some(true)),
            },
        );

        let mut leaves: FxHashMap<monitor::Leaf, Lit> = FxHashMap::default();
        leaves.extend(
            conditions
                .iter()
                .enumerate()
                .map(|(at, &it)| (monitor::Leaf::Condition(at), it)),
        );
        let mut own_bits = Vec::new();
        for &(bit, next) in &monitor.bits {
            let register = match self.try_build(instance, next, &leaves) {
                Some(later) => {
                    let next = self.choose_by_tick(next.of(&first), later);
                    self.intern_register(next)
                }
                None => {
                    own_bits.push((self.arena.bits.next_idx(), next));
                    self.arena.graph.leaf(Leaf::Bit(
                        self.arena.bits.push(Bit::Register { next: Lit::FALSE }),
                    ))
                }
            };
            leaves.insert(monitor::Leaf::Bit(bit), register);
        }
        let mut clocks: IndexVec<ClockId, Var> = IndexVec::new();
        for clock in &monitor.clocks {
            let fresh = clock_var(self.arena.clocks.len());
            let counts = self.try_build(instance, clock.counts, &leaves);
            let var = counts.map_or(fresh, |counts| *self.clocks.entry(counts).or_insert(fresh));
            if var == fresh {
                self.arena.clocks.push(Lit::FALSE);
            }
            clocks.push(var);
        }
        for &test in monitor.tests() {
            let [plus, minus] = [test.plus, test.minus]
                .map(|it| it.map_or_else(Linear::default, |it| clocks[it].into()));
            let bound = Constraint::at_least(&plus, &minus.plus(&Number::from(test.at_least)));
            leaves.insert(
                monitor::Leaf::Test(test),
                self.arena.build_constraint(&bound),
            );
        }

        let mut later = Vec::new();
        // A test that nothing observes may be missing.
        monitor.build_tick(&mut self.arena.graph, &mut later, |_, leaf| {
            leaves.get(&leaf).copied().unwrap_or(Lit::FALSE)
        });
        for (bit, next) in own_bits {
            let next = self.choose_by_tick(next.of(&first), next.of(&later));
            self.arena.bits[bit] = Bit::Register { next };
        }
        for (clock, var) in monitor.clocks.iter().zip(clocks) {
            self.arena.clocks[var.index as usize] =
                self.choose_by_tick(Lit::FALSE, clock.counts.of(&later));
        }
        let updates = monitor
            .updates()
            .flat_map(|it| [it.of(&first), it.of(&later)])
            .collect();
        let holds =
            self.choose_by_tick(!monitor.violation.of(&first), !monitor.violation.of(&later));
        (holds, updates)
    }

    /// A node of a monitor after tick 0, if it reads only `leaves` that are built already.
    fn try_build(
        &mut self,
        instance: &Instance,
        node: Lit,
        leaves: &FxHashMap<monitor::Leaf, Lit>,
    ) -> Option<Lit> {
        let graph = &instance.monitor.graph;
        if !graph
            .support(&[node])
            .iter()
            .all(|leaf| leaves.contains_key(leaf))
        {
            return None;
        }
        Some(graph.translate(node, &mut self.arena.graph, |_, leaf| leaves[&leaf]))
    }
}
