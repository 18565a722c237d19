//! Reduces a monitor to the cone of influence of its outputs.

use index_vec::IndexVec;
use itertools::Itertools;

use super::{Clock, Exercise, Leaf, Monitor, build_clock_test};
use crate::logic::{Aig, Lit, Translation};
use crate::spec::ClockId;

/// Some of a monitor's bits and clocks, as a flag for each.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct Cone {
    bits: u64,
    clocks: u64,
}

impl Cone {
    const EVERYTHING: Cone = Cone {
        bits: u64::MAX,
        clocks: u64::MAX,
    };

    pub fn has_bit(self, bit: u32) -> bool {
        self.bits >> bit & 1 == 1
    }

    fn has_clock(self, clock: ClockId) -> bool {
        self.clocks >> clock.index() & 1 == 1
    }
}

impl Monitor {
    /// What can be seen of a tick: the outputs, and then the updates of the state in a cone.
    pub(super) fn list_observed(&self, cone: Cone) -> Vec<Lit> {
        let mut roots = vec![self.violation, self.accepting];
        roots.extend(self.exercise.events());
        let bits = self.bits.iter().filter(|&&(bit, _)| cone.has_bit(bit));
        roots.extend(bits.map(|&(_, next)| next));
        let clocks = self.clocks.indices().filter(|&id| cone.has_clock(id));
        roots.extend(clocks.map(|id| self.clocks[id].counts));
        roots
    }

    /// The state that the outputs and the `kept` bits depend on, if the `dead` bits are constant.
    pub(super) fn find_cone(&self, kept: u64, dead: u64) -> Cone {
        let mut cone = Cone {
            bits: kept & !dead,
            clocks: 0,
        };
        loop {
            let before = cone;
            for leaf in self.graph.support(&self.list_observed(before)) {
                match leaf {
                    Leaf::Condition(_) => {}
                    Leaf::Bit(bit) => cone.bits |= 1 << bit & !dead,
                    Leaf::Test(test) => {
                        for clock in [test.plus, test.minus].into_iter().flatten() {
                            cone.clocks |= 1 << clock.index();
                        }
                    }
                }
            }
            if cone == before {
                return cone;
            }
        }
    }

    /// A copy without the `dead` bits, and without whatever neither the outputs nor the `kept` bits
    /// need. Bits keep their positions, and clocks are renumbered.
    pub(super) fn compact_state(&self, kept: u64, dead: u64) -> Monitor {
        let cone = self.find_cone(kept, dead);
        let live_clocks = self.clocks.indices().filter(|&id| cone.has_clock(id));
        let live_clocks = live_clocks.collect_vec();
        let mut graph = Aig::default();
        let mut translation = Translation::default();
        let mut copy = |lit: Lit| {
            translation.translate(&self.graph, lit, &mut graph, |graph, leaf| {
                copy_leaf(graph, leaf, cone, &live_clocks)
            })
        };

        let mut copy_all = |lits: &Vec<Lit>| lits.iter().map(|&lit| copy(lit)).collect_vec();
        let exercise = match &self.exercise {
            Exercise::Nothing => Exercise::Nothing,
            Exercise::Stages { sequences, premise } => Exercise::Stages {
                sequences: sequences.iter().map(&mut copy_all).collect(),
                premise: copy_all(&Vec::from_iter(*premise)).pop(),
            },
            Exercise::Locations(entries) => Exercise::Locations(copy_all(entries)),
        };
        let mut clocks = IndexVec::new();
        for &id in &live_clocks {
            let Clock { counts, ceiling } = self.clocks[id];
            let counts = copy(counts);
            clocks.push(Clock { counts, ceiling });
        }
        let mut bits = Vec::new();
        for &(bit, next) in &self.bits {
            if cone.has_bit(bit) {
                bits.push((bit, copy(next)));
            }
        }
        let violation = copy(self.violation);
        let busy = copy(self.busy);
        let accepting = copy(self.accepting);

        let mut monitor = Monitor {
            tick_nodes: graph.size(),
            graph,
            bits,
            clocks,
            violation,
            busy,
            accepting,
            exercise,
            ..Monitor::empty()
        };
        monitor.tests = monitor.list_tests_under(&monitor.list_observed(Cone::EVERYTHING));
        monitor
    }
}

/// What lies outside the cone is read as false.
fn copy_leaf(graph: &mut Aig<Leaf>, leaf: Leaf, cone: Cone, live_clocks: &[ClockId]) -> Lit {
    let renumber = |clock: Option<ClockId>| {
        let position = live_clocks.iter().position(|&live| Some(live) == clock);
        position.map(ClockId::new)
    };
    match leaf {
        Leaf::Bit(bit) if !cone.has_bit(bit) => Lit::FALSE,
        Leaf::Test(test) => match renumber(test.plus) {
            None => Lit::FALSE,
            plus => build_clock_test(graph, plus, renumber(test.minus), test.at_least),
        },
        _ => graph.leaf(leaf),
    }
}
