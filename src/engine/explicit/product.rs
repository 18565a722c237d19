//! The states of a product, numbered as they are found.

use std::rc::Rc;

use index_vec::define_index_type;
use indexmap::IndexSet;
use itertools::Itertools;
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::classes::{Block, Class, Classes};
use crate::circuit::Domains;
use crate::control::{Interrupt, Limit, Stop};
use crate::logic::{Gates, signed};
use crate::model::Model;
use crate::monitor::{Leaf, Monitor, Monitors, State};
use crate::spec::{Formula, RequirementId, Spec, Variable};

/// A state counts once against the limit for each this many members, so that the limit also bounds
/// the memory.
const MEMBERS_PER_UNIT: usize = 64;
/// The interrupt is looked at once in this many successors, since reading the time is not free.
const SUCCESSORS_PER_CHECK: usize = 256;
/// Decision diagrams of this many nodes take about 400 MB.
pub const MOST_NODES: usize = 30_000_000;
/// Composing the factors' edges costs a unit of work for each this many choices among them.
const CHOICES_PER_UNIT: usize = 30;

define_index_type! {
    /// The state of one factor.
    struct LocalId = u32;
}

const VIOLATED: LocalId = LocalId::from_raw_unchecked(0);

/// The most states that one forward search keeps.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct StateLimit(pub usize);

/// What a product is made from, and when it gives up.
#[derive(Clone, Copy)]
pub struct Setup<'a> {
    pub spec: &'a Spec,
    pub monitors: &'a Monitors,
    pub domains: &'a Domains,
    pub limit: StateLimit,
    /// The most successors of one state.
    pub successor_limit: usize,
    /// The most nodes of all decision diagrams together.
    pub node_limit: usize,
    pub interrupt: &'a Interrupt,
}

impl<'a> Setup<'a> {
    pub fn new(model: &'a Model<'a>, limit: StateLimit, interrupt: &'a Interrupt) -> Self {
        Setup {
            spec: model.spec,
            monitors: model.monitors,
            domains: &model.letters.domains,
            limit,
            successor_limit: limit.0,
            node_limit: MOST_NODES,
            interrupt,
        }
    }
}

/// What becomes of a letter that violates something.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Violations {
    /// It is not followed.
    Dropped,
    /// It puts every requirement in error.
    Merged,
    /// It puts in error those that it violates, and the others go on.
    Apart,
}

#[derive(Clone, PartialEq, Eq, Hash)]
enum LocalState {
    Running(State),
    Violated,
    /// What `prev` will read, or the truth of the observed formulas; nothing before the first tick.
    Stored(Option<Vec<bool>>),
}

/// The classes of letters at one local state, each with the local state that it leads to.
type LocalEdges = Rc<[(Class, LocalId)]>;

/// A transition of the product, without its source.
#[derive(Clone, Copy)]
pub struct Edge {
    pub letters: Class,
    pub target: u32,
}

/// Its factors are the member requirements, then the memory for `prev`, then an observer of the
/// letter. State 0 is the initial one.
pub struct Product<'a> {
    pub(super) setup: Setup<'a>,
    members: Vec<RequirementId>,
    pub(super) classes: Classes<'a>,
    conditions: Vec<Vec<Class>>,
    /// Each bit of a `prev`, with the bit whose value it takes on the next tick.
    delays: Vec<[Class; 2]>,
    observed: Vec<Class>,
    locals: IndexSet<LocalState, FxBuildHasher>,
    local_edges: FxHashMap<(usize, LocalId), LocalEdges>,
    states: IndexSet<Box<[LocalId]>, FxBuildHasher>,
    /// How many local edges have been looked at, since the work was last asked for.
    choices: usize,
}

impl<'a> Product<'a> {
    /// The `members` are in order. Each state remembers which `observed` formulas its last letter
    /// satisfied, and what `prev` reads of the members' variables and the `remembered` ones.
    pub fn new(
        setup: Setup<'a>,
        members: Vec<RequirementId>,
        observed: &[Formula],
        remembered: &[Variable],
    ) -> Result<Self, Stop> {
        let monitors = setup.monitors;
        let formulas = members
            .iter()
            .flat_map(|&id| &monitors[id].conditions)
            .chain(observed)
            .copied()
            .collect_vec();
        let mut classes = Classes::new(setup, &formulas, remembered)?;
        let mut translate = |formulas: &[Formula]| {
            formulas
                .iter()
                .map(|&each| classes.class_of_formula(each))
                .try_collect()
        };
        let conditions = members
            .iter()
            .map(|&id| translate(&monitors[id].conditions))
            .try_collect()?;
        let observed = translate(observed)?;
        let mut product = Product {
            setup,
            members,
            delays: classes.list_delays(),
            classes,
            conditions,
            observed,
            locals: IndexSet::from_iter([LocalState::Violated]),
            local_edges: FxHashMap::default(),
            states: IndexSet::default(),
            choices: 0,
        };
        let running = product
            .members
            .iter()
            .map(|&id| LocalState::Running(monitors[id].monitor.initial()));
        let initial = running
            .chain([LocalState::Stored(None), LocalState::Stored(None)])
            .collect_vec();
        let initial = initial
            .into_iter()
            .map(|local| product.intern_local(local))
            .collect();
        product.states.insert(initial);
        Ok(product)
    }

    /// How many states have been found.
    pub fn state_count(&self) -> usize {
        self.states.len()
    }

    /// An estimate of the work done since the last call.
    pub fn take_work(&mut self) -> u64 {
        (std::mem::take(&mut self.choices) / CHOICES_PER_UNIT + self.classes.take_work()) as u64
    }

    /// What `prev` reads in a state, bit by bit. `None` before the first tick, and if nothing is
    /// read.
    pub(super) fn stored_bits(&self, state: usize) -> Option<&[bool]> {
        match self.local_state(state, self.memory_factor()) {
            LocalState::Stored(stored) => stored.as_deref(),
            _ => None,
        }
    }

    pub fn members(&self) -> &[RequirementId] {
        &self.members
    }

    fn memory_factor(&self) -> usize {
        self.members.len()
    }

    fn observer_factor(&self) -> usize {
        self.members.len() + 1
    }

    fn intern_local(&mut self, local: LocalState) -> LocalId {
        LocalId::new(self.locals.insert_full(local).0)
    }

    fn local_state(&self, state: usize, factor: usize) -> &LocalState {
        &self.locals[self.states[state][factor].index()]
    }

    fn monitor_of(&self, member: usize) -> &'a Monitor {
        &self.setup.monitors[self.members[member]].monitor
    }

    /// The monitor and the state of the member at a position, unless it is in error.
    pub(super) fn member_state(&self, state: usize, member: usize) -> Option<(&Monitor, &State)> {
        match self.local_state(state, member) {
            LocalState::Running(local) => Some((self.monitor_of(member), local)),
            _ => None,
        }
    }

    pub(super) fn is_error(&self, state: usize) -> bool {
        self.states[state][..self.members.len()].contains(&VIOLATED)
    }

    /// Whether the last letter satisfied an observed formula, if there was a letter.
    pub(super) fn observation(&self, state: usize, position: usize) -> Option<bool> {
        match self.local_state(state, self.observer_factor()) {
            LocalState::Stored(Some(truths)) => Some(truths[position]),
            _ => None,
        }
    }

    fn find_local_edges(&mut self, factor: usize, local: LocalId) -> Result<LocalEdges, Stop> {
        if let Some(known) = self.local_edges.get(&(factor, local)) {
            return Ok(known.clone());
        }
        let edges = match self.locals[local.index()].clone() {
            LocalState::Violated => vec![(Class::ALL, LocalState::Violated)],
            LocalState::Running(state) => self.find_monitor_edges(factor, &state)?,
            LocalState::Stored(stored) if factor == self.memory_factor() => {
                let fresher = self
                    .delays
                    .iter()
                    .map(|[_, fresher]| *fresher)
                    .collect_vec();
                let possible = self.letters_with_past(stored.as_deref());
                self.find_storing_edges(possible, &fresher)?
            }
            LocalState::Stored(_) => self.find_storing_edges(Class::ALL, &self.observed.clone())?,
        };
        let edges: LocalEdges = edges
            .into_iter()
            .map(|(class, local)| (class, self.intern_local(local)))
            .collect();
        self.local_edges.insert((factor, local), edges.clone());
        Ok(edges)
    }

    /// The edges of a factor that stores the answers to some questions about the letter.
    fn find_storing_edges(
        &mut self,
        letters: Class,
        questions: &[Class],
    ) -> Result<Vec<(Class, LocalState)>, Stop> {
        let store = |block: Block| {
            let stored = (!block.answers.is_empty()).then_some(block.answers);
            (block.letters, LocalState::Stored(stored))
        };
        Ok(self
            .classes
            .partition(letters, questions, self.setup.successor_limit)?
            .into_iter()
            .map(store)
            .collect())
    }

    /// The letters whose `prev` agrees with the memory.
    fn letters_with_past(&mut self, stored: Option<&[bool]>) -> Class {
        let mut agreements = Vec::new();
        for (position, &[earlier, fresher]) in self.delays.iter().enumerate() {
            agreements.push(match stored {
                Some(bits) => signed(earlier, bits[position]),
                None => self.classes.iff(earlier, fresher),
            });
        }
        self.classes.all(&agreements)
    }

    /// For each node of a member's monitor, the letters that make it true in this state.
    pub(super) fn evaluate_monitor(&mut self, member: usize, state: &State) -> Vec<Class> {
        let mut wires = Vec::new();
        self.monitor_of(member).build_tick(
            &mut self.classes,
            &mut wires,
            |classes, leaf| match leaf {
                Leaf::Condition(position) => self.conditions[member][position],
                _ => classes.constant(state.reads(leaf) == Some(true)),
            },
        );
        wires
    }

    fn find_monitor_edges(
        &mut self,
        member: usize,
        state: &State,
    ) -> Result<Vec<(Class, LocalState)>, Stop> {
        let monitor = self.monitor_of(member);
        let wires = self.evaluate_monitor(member, state);
        let violation = monitor.violation.of(&wires);
        let updates = monitor
            .updates()
            .map(|update| update.of(&wires))
            .collect_vec();
        let mut edges = Vec::new();
        for block in self
            .classes
            .partition(!violation, &updates, self.setup.limit.0)?
        {
            let mut next = state.clone();
            next.advance(monitor.decode_move(block.answers), 1);
            monitor.saturate(&mut next);
            edges.push((block.letters, LocalState::Running(next)));
        }
        if violation != Class::NONE {
            edges.push((violation, LocalState::Violated));
        }
        Ok(edges)
    }

    /// The letters that can come next and violate none of the members at these positions.
    pub(super) fn allowed_letters(
        &mut self,
        state: usize,
        members: impl IntoIterator<Item = usize>,
    ) -> Result<Class, Stop> {
        let mut allowed = match self.local_state(state, self.memory_factor()).clone() {
            LocalState::Stored(stored) => self.letters_with_past(stored.as_deref()),
            _ => Class::ALL,
        };
        for member in members {
            self.choices += 2;
            let edges = self.find_local_edges(member, self.states[state][member])?;
            if let Some(&(violating, _)) = edges.iter().find(|(_, next)| *next == VIOLATED) {
                allowed = self.classes.and(allowed, !violating);
            }
        }
        self.classes.check_size()?;
        Ok(allowed)
    }

    /// The letters that can come next and do not lead the member at a position to success.
    pub(super) fn letters_short_of_success(
        &mut self,
        state: usize,
        member: usize,
    ) -> Result<Class, Stop> {
        let monitor = self.monitor_of(member);
        let mut letters = Class::NONE;
        for &(class, next) in self
            .find_local_edges(member, self.states[state][member])?
            .iter()
        {
            let is_success = match (&self.locals[next.index()], monitor.success_guards) {
                (LocalState::Running(next), Some(guards)) => monitor.holds(guards.success, next),
                _ => false,
            };
            if !is_success {
                letters = self.classes.or(letters, class);
            }
        }
        let possible = self.allowed_letters(state, [])?;
        let letters = self.classes.and(letters, possible);
        self.classes.check_size()?;
        Ok(letters)
    }

    /// Each next state, with the letters that lead to it.
    pub(super) fn find_successors(
        &mut self,
        state: usize,
        violations: Violations,
    ) -> Result<Vec<Edge>, Stop> {
        let mut source = self.states[state].to_vec();
        let count = self.members.len();
        let safe = match violations {
            Violations::Apart => Class::ALL,
            Violations::Dropped | Violations::Merged => self.allowed_letters(state, 0..count)?,
        };
        let mut edges = self.compose_edges(&source, safe)?;
        if violations == Violations::Merged {
            source[..count].fill(VIOLATED);
            edges.extend(self.compose_edges(&source, !safe)?);
        }
        self.classes.check_size()?;
        Ok(edges)
    }

    /// Every choice of one local edge for each factor that some of the letters make, depth first.
    fn compose_edges(&mut self, source: &[LocalId], letters: Class) -> Result<Vec<Edge>, Stop> {
        let factors = source.iter().enumerate();
        let factors: Vec<LocalEdges> = factors
            .map(|(factor, &local)| self.find_local_edges(factor, local))
            .try_collect()?;
        let mut edges = Vec::new();
        let mut target = source.to_vec();
        let mut pending = vec![(0, 0, letters)];
        while let Some((factor, choice, letters)) = pending.pop() {
            self.choices += 1;
            let Some(local_edges) = factors.get(factor) else {
                edges.push(Edge {
                    letters,
                    target: self.intern_state(&target),
                });
                self.check_limits(edges.len())?;
                continue;
            };
            let Some(&(class, local)) = local_edges.get(choice) else {
                continue;
            };
            let narrowed = self.classes.and(letters, class);
            if narrowed != letters {
                pending.push((factor, choice + 1, letters));
            }
            if narrowed != Class::NONE {
                target[factor] = local;
                pending.push((factor + 1, 0, narrowed));
            }
        }
        Ok(edges)
    }

    fn intern_state(&mut self, state: &[LocalId]) -> u32 {
        let known = self.states.get_index_of(state);
        known.unwrap_or_else(|| self.states.insert_full(state.into()).0) as u32
    }

    fn check_limits(&self, successors: usize) -> Result<(), Stop> {
        let StateLimit(limit) = self.setup.limit;
        if self.state_count() * self.members.len().div_ceil(MEMBERS_PER_UNIT).max(1) > limit {
            return Err(Limit::States(limit).into());
        }
        if successors > self.setup.successor_limit {
            return Err(Limit::Successors.into());
        }
        if successors % SUCCESSORS_PER_CHECK == 1 {
            self.setup.interrupt.check()?;
            self.classes.check_size()?;
        }
        Ok(())
    }
}
