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
use crate::logic::{Aig, Gates, Lit, Translation, signed};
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

/// What the update of a bit or a clock reads.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Operand {
    /// A gate of the arena.
    Built(Lit),
    /// A part of the monitor's state that is not in the arena yet.
    Own(monitor::Leaf),
}

/// Two monitors with one signature give the bits and clocks in it the same values.
#[derive(PartialEq, Eq, Hash)]
struct Signature {
    bits: Vec<u32>,
    /// Those that are updated or read, and when each counts if that is built already.
    clocks: Vec<(ClockId, Option<Lit>)>,
    /// On the first tick as a gate of the arena, and on later ones over [`Operand`]s.
    updates: Vec<[Lit; 2]>,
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
    /// The others, by the updates of all of them in one monitor.
    loops: FxHashMap<Signature, (Vec<BitId>, Vec<Var>)>,
    signatures: Aig<Operand>,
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
            let holds = builder
                .add_monitor(requirement, &monitors[requirement])
                .holds;
            builder.arena.assumptions.push((requirement, holds));
        }
        let mut kept = Vec::new();
        for &requirement in &contract.guarantees {
            let mut guarantee = builder.add_monitor(requirement, &monitors[requirement]);
            let arena = &mut builder.arena;
            if spec.requirements[requirement].role == ContractRole::Guarantee {
                guarantee.selector = Some(arena.bits.push(Bit::Selector));
            }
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
        arena.own_atoms = arena.atoms.len();
        arena
    }

    fn add_clock(&mut self) -> Var {
        self.clocks.push(Lit::FALSE);
        clock_var(self.clocks.len() - 1)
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
            own_atoms: 0,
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
            loops: FxHashMap::default(),
            signatures: Aig::default(),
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
        signed(register, next.is_positive())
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

    /// Builds a requirement, as a guarantee that always counts.
    fn add_monitor(&mut self, requirement: RequirementId, instance: &Instance) -> Guarantee {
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
            match self.try_build(instance, next, &leaves) {
                Some(later) => {
                    let next = self.choose_by_tick(next.of(&first), later);
                    leaves.insert(monitor::Leaf::Bit(bit), self.intern_register(next));
                }
                None => own_bits.push((bit, next)),
            }
        }
        let counts = monitor
            .clocks
            .iter()
            .map(|it| self.try_build(instance, it.counts, &leaves));
        let counts: IndexVec<ClockId, Option<Lit>> = counts.collect();
        let own_clocks = monitor
            .clocks
            .indices()
            .filter(|&it| counts[it].is_none())
            .collect_vec();
        let updates = own_bits
            .iter()
            .map(|&(_, next)| next)
            .chain(own_clocks.iter().map(|&it| monitor.clocks[it].counts));
        let signature =
            self.sign_updates(instance, &updates.collect_vec(), &first, &leaves, &counts);
        let arena = &mut self.arena;
        let (bits, own) = self
            .loops
            .entry(signature)
            .or_insert_with(|| {
                let bits = own_bits
                    .iter()
                    .map(|_| arena.bits.push(Bit::Register { next: Lit::FALSE }))
                    .collect();
                (bits, own_clocks.iter().map(|_| arena.add_clock()).collect())
            })
            .clone();
        let mut own = own.into_iter();
        let clocks: IndexVec<ClockId, Var> = counts
            .iter()
            .filter_map(|counts| match counts {
                Some(counts) => Some(
                    *self
                        .clocks
                        .entry(*counts)
                        .or_insert_with(|| arena.add_clock()),
                ),
                None => own.next(),
            })
            .collect();
        for (&(bit, _), &register) in own_bits.iter().zip(&bits) {
            leaves.insert(monitor::Leaf::Bit(bit), arena.build_bit(register, true));
        }
        for &test in monitor.tests() {
            let [plus, minus] = [test.plus, test.minus]
                .map(|it| it.map_or_else(Linear::default, |it| clocks[it].into()));
            let bound = Constraint::at_least(&plus, &minus.plus(&Number::from(test.at_least)));
            leaves.insert(monitor::Leaf::Test(test), arena.build_constraint(&bound));
        }

        let mut later = Vec::new();
        // A test that nothing observes may be missing.
        monitor.build_tick(&mut self.arena.graph, &mut later, |_, leaf| {
            leaves.get(&leaf).copied().unwrap_or(Lit::FALSE)
        });
        for ((_, next), bit) in own_bits.into_iter().zip(bits) {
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
        let busy = self.choose_by_tick(monitor.busy.of(&first), monitor.busy.of(&later));
        Guarantee {
            requirement,
            selector: None,
            holds,
            busy,
            updates,
        }
    }

    /// Tells the updates of a monitor's remaining bits and clocks, which read each other, from
    /// those of any monitor whose own can differ.
    fn sign_updates(
        &mut self,
        instance: &Instance,
        updates: &[Lit],
        first: &[Lit],
        leaves: &FxHashMap<monitor::Leaf, Lit>,
        counts: &IndexVec<ClockId, Option<Lit>>,
    ) -> Signature {
        let monitor = &instance.monitor;
        let mut translation = Translation::default();
        let mut sign = |update: &Lit| {
            let later = translation.translate(
                &monitor.graph,
                *update,
                &mut self.signatures,
                |graph, leaf| {
                    graph.leaf(
                        leaves
                            .get(&leaf)
                            .map_or(Operand::Own(leaf), |&it| Operand::Built(it)),
                    )
                },
            );
            [update.of(first), later]
        };
        let own_bits = monitor
            .bits
            .iter()
            .map(|&(bit, _)| bit)
            .filter(|&it| !leaves.contains_key(&monitor::Leaf::Bit(it)));
        let is_read = |clock| {
            monitor.graph.support(updates).iter().any(|leaf| {
            matches!(leaf, monitor::Leaf::Test(test) if [test.plus, test.minus].contains(&Some(clock)))
        })
        };
        let clocks = counts
            .iter_enumerated()
            .filter(|&(clock, counts)| counts.is_none() || is_read(clock));
        Signature {
            bits: own_bits.collect(),
            clocks: clocks.map(|(clock, &counts)| (clock, counts)).collect(),
            updates: updates.iter().map(&mut sign).collect(),
        }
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
