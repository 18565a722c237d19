//! Which machines can influence which, by way of the signals that they share.

use index_vec::{IndexVec, index_vec};
use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::{MachineId, Model};
use crate::circuit::Input;
use crate::control::Budget;
use crate::logic::{Kleene, Ternary, Translation};
use crate::monitor::Leaf;
use crate::spec::{RequirementId, SignalId};

/// What it costs to find out whether a requirement is passive, in units of work.
const READER_COST: u64 = 4;
/// A signal with more readers than this is a global one, such as a mode. It is seldom what a proof
/// needs, and looking at all its readers for each goal would be quadratic.
const MOST_READERS: usize = 100;

/// The signals that a growing cone of influence has met.
struct Signals {
    inside: IndexSet<SignalId, FxBuildHasher>,
    /// The value of all bits of each that a passive requirement relies on, unless it is inside.
    held: FxHashMap<SignalId, bool>,
}

impl Model<'_> {
    /// The requirements that read a signal, in order.
    pub fn readers_of(&self, signal: SignalId) -> &[RequirementId] {
        &self.readers.get_or_init(|| self.index_readers())[signal]
    }

    /// Whether a signal is read all over the set, as a mode is.
    pub fn is_global(&self, signal: SignalId) -> bool {
        self.readers_of(signal).len() > MOST_READERS
    }

    fn index_readers(&self) -> IndexVec<SignalId, Vec<RequirementId>> {
        let mut readers: IndexVec<SignalId, Vec<RequirementId>> =
            index_vec![Vec::new(); self.spec.signals.len()];
        for requirement in self.spec.requirements.indices() {
            for signal in self.spec.signals_of([requirement]) {
                readers[signal].push(requirement);
            }
        }
        readers
    }

    /// Some machines, and about `count` more that are near them by way of signals that few read.
    pub fn neighbourhood(&self, machines: &[MachineId], count: usize) -> Vec<MachineId> {
        let mut near =
            IndexSet::<RequirementId>::from_iter(self.requirements_among(machines.iter().copied()));
        let enough = near.len() + count;
        let mut expanded = 0;
        while expanded < near.len() && near.len() < enough {
            for signal in self.spec.signals_of([near[expanded]]) {
                let readers = self.readers_of(signal);
                if readers.len() <= count {
                    near.extend(readers);
                }
            }
            expanded += 1;
        }
        self.with_memory(
            near.into_iter()
                .map(MachineId::from)
                .chain(machines.iter().copied()),
        )
    }

    /// Some machines, and those that may restrict what their signals can do, directly or by way of
    /// others: the nearest first, until `limit` of them have a state.
    ///
    /// That is a guess at what matters to them, and no proof rests on it.
    pub fn cone_of_influence(
        &self,
        machines: &[MachineId],
        limit: usize,
        budget: &mut Budget,
    ) -> Vec<MachineId> {
        let mut cone: IndexSet<RequirementId, FxBuildHasher> = self
            .requirements_among(machines.iter().copied())
            .into_iter()
            .collect();
        let mut signals = Signals {
            inside: self
                .spec
                .signals_of(cone.iter().copied())
                .into_iter()
                .collect(),
            held: FxHashMap::default(),
        };
        let mut stateful = self.count_with_state(machines);
        let mut expanded = 0;
        while let Some(&signal) = signals.inside.get_index(expanded) {
            for &reader in self.list_influences(signal) {
                if stateful >= limit || cone.contains(&reader) {
                    continue;
                }
                budget.spend(READER_COST);
                let own = self.spec.signals_of([reader]);
                if let Some(value) = [false, true]
                    .into_iter()
                    .find(|&value| self.is_passive(reader, &signals, value))
                {
                    for signal in own {
                        signals.held.entry(signal).or_insert(value);
                    }
                } else {
                    cone.insert(reader);
                    stateful += usize::from(self.has_state(reader));
                    signals.inside.extend(own);
                }
            }
            expanded += 1;
        }
        self.with_memory(
            cone.into_iter()
                .map(MachineId::from)
                .chain(machines.iter().copied()),
        )
    }

    /// The readers of a signal that a cone looks at. What a `prev` can be depends on all of them.
    fn list_influences(&self, signal: SignalId) -> &[RequirementId] {
        if !self.is_global(signal) || self.memories.contains_key(&signal) {
            self.readers_of(signal)
        } else {
            &[]
        }
    }

    fn has_state(&self, requirement: RequirementId) -> bool {
        !self.monitors[requirement].monitor.is_stateless()
    }

    /// How many requirements among some machines have bits or clocks. The others only restrict the
    /// letter.
    pub fn count_with_state(&self, machines: &[MachineId]) -> usize {
        let requirements = machines
            .iter()
            .filter_map(|&machine| self.requirement_of(machine));
        requirements
            .filter(|&requirement| self.has_state(requirement))
            .count()
    }

    /// The least that the cone of influence of some machines costs, in units of work.
    pub fn estimate_cone(&self, machines: &[MachineId]) -> u64 {
        let signals = self
            .spec
            .signals_of(self.requirements_among(machines.iter().copied()));
        signals
            .into_iter()
            .map(|signal| READER_COST * self.list_influences(signal).len() as u64)
            .sum()
    }

    /// Whether a requirement is never violated whatever the signals inside a cone do, if all bits
    /// of those that are not yet held keep this `value`. A client that never asks is an example.
    fn is_passive(&self, requirement: RequirementId, signals: &Signals, value: bool) -> bool {
        self.is_never_violated(requirement, |input| {
            let signal = self
                .letters
                .is_bit(input)
                .then(|| self.letters.owner(input).signal)?;
            let held = signals.held.get(&signal).copied().unwrap_or(value);
            (!signals.inside.contains(&signal)).then_some(held)
        })
    }

    /// Whether a requirement is never violated while some inputs keep their values, whatever the
    /// others do. It is shown by three-valued simulation, up to a fixed point of the control bits.
    pub(super) fn is_never_violated(
        &self,
        requirement: RequirementId,
        value: impl Fn(Input) -> Option<bool>,
    ) -> bool {
        let machine = &self.machines[MachineId::from(requirement)];
        let read = |_: &mut Kleene, input| Ternary::from(value(input));
        let mut letter = Translation::default();
        let conditions: Vec<Ternary> = machine
            .conditions
            .iter()
            .map(|&lit| letter.translate(&self.letters.graph, lit, &mut Kleene, read))
            .collect();

        let monitor = &machine.monitor;
        let mut may_be_on: u64 = 0;
        let mut wires = Vec::new();
        loop {
            monitor.build_tick(&mut Kleene, &mut wires, |_, leaf| match leaf {
                Leaf::Condition(position) => conditions[position],
                Leaf::Bit(bit) if may_be_on >> bit & 1 == 0 => Ternary::False,
                Leaf::Bit(_) | Leaf::Test(_) => Ternary::Unknown,
            });
            if monitor.violation.of(&wires) != Ternary::False {
                return false;
            }
            let next = monitor.decode_move(
                monitor
                    .updates()
                    .map(|update| update.of(&wires) != Ternary::False),
            );
            if next.bits & !may_be_on == 0 {
                return true;
            }
            may_be_on |= next.bits;
        }
    }
}
