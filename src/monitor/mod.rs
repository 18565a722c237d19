//! A requirement as control bits, explicit clocks and guards, and the plain interpreter.
//!
//! A monitor starts with every bit off and every clock at 0. On each tick it reads its bits, tests
//! on its clocks and some *conditions*, which are formulas over the letter. These decide whether
//! the tick is a violation, the next bits, and for each clock whether it counts on or is reset.
//! Every clock then gains 1.
//!
//! Saved certificates name bits, clocks and obligations by number. So the order in which these and
//! the nodes behind them are made is part of that format.

mod automaton;
mod batch;
mod compact;
mod compile;
mod conditions;
mod countertrace;
mod dead_bits;
mod determinism;
mod fretish;
mod interpreter;
mod obligation;
mod past_time;
mod reach;
mod state;
mod sup;
mod unfolding;

use std::sync::Arc;

use index_vec::IndexVec;

pub use batch::BatchInterpreter;
pub use compile::{Alphabet, CompileError, Example, Monitors, Purpose, Templates};
pub use interpreter::{Interpreter, Run};
pub use obligation::Obligation;
pub use state::{Move, State};

use crate::logic::{Aig, Difference, Gates, Lit, signed};
use crate::spec::{ClockId, Formula, Ticks};

/// What a monitor's guards read.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Leaf {
    Condition(usize),
    Bit(u32),
    Test(ClockTest),
}

impl Leaf {
    fn as_bit(self) -> Option<u32> {
        match self {
            Leaf::Bit(bit) => Some(bit),
            _ => None,
        }
    }

    fn as_test(self) -> Option<ClockTest> {
        match self {
            Leaf::Test(test) => Some(test),
            _ => None,
        }
    }
}

/// A bound on the clocks of one monitor, where a missing clock is 0. In a [`Leaf`], `plus` is a
/// clock and the greater of the two, so that each test has one form.
pub type ClockTest = Difference<Option<ClockId>>;

#[derive(Clone, Copy, Debug)]
pub struct Clock {
    /// It is not reset on this tick.
    pub counts: Lit,
    /// All values from this one on behave alike.
    pub ceiling: Ticks,
}

/// The events that show a requirement at work.
#[derive(Clone, Debug, Default)]
pub enum Exercise {
    /// There are none, or they were not asked for.
    #[default]
    Nothing,
    Stages {
        /// Lists of events in the order of their progress. The last possible event of any list will
        /// do.
        sequences: Vec<Vec<Lit>>,
        /// The whole premise of a sentence is met.
        premise: Option<Lit>,
    },
    /// Entering each location but the first. All that are possible are needed.
    Locations(Vec<Lit>),
}

impl Exercise {
    /// All of them, in one list.
    pub fn events(&self) -> Vec<Lit> {
        match self {
            Exercise::Nothing => Vec::new(),
            Exercise::Stages { sequences, premise } => {
                sequences.iter().flatten().chain(premise).copied().collect()
            }
            Exercise::Locations(entries) => entries.clone(),
        }
    }
}

/// Where a monitor stands as to success, as guards over its state.
#[derive(Clone, Copy, Debug)]
pub struct SuccessGuards {
    /// It accepts, and always will.
    pub success: Lit,
    /// Every letter leads to success.
    pub succeeds_next: Lit,
}

/// A deterministic machine whose guards and updates are the nodes of one graph.
#[derive(Clone, Debug)]
pub struct Monitor {
    pub graph: Aig<Leaf>,
    /// The position and the next value of each bit that matters.
    pub bits: Vec<(u32, Lit)>,
    pub clocks: IndexVec<ClockId, Clock>,
    pub violation: Lit,
    /// After this tick something is under way. Witnesses avoid that where they can.
    pub busy: Lit,
    /// Reads the bits only.
    pub accepting: Lit,
    pub exercise: Exercise,
    /// Only for [`Purpose::Succeeding`].
    pub success_guards: Option<SuccessGuards>,
    /// Together, the same as no violation.
    pub obligations: Vec<Obligation>,
    tests: Vec<ClockTest>,
    /// The nodes that a tick needs come first in the graph, and this is their number.
    tick_nodes: usize,
}

/// A monitor, and the formulas that its conditions stand for. Requirements that differ only in
/// their formulas share the monitor.
#[derive(Clone, Debug)]
pub struct Instance {
    pub monitor: Arc<Monitor>,
    pub conditions: Vec<Formula>,
}

/// A bit of a monitor that is under construction.
#[derive(Clone, Copy)]
struct Bit {
    position: usize,
    /// Its value before the tick.
    now: Lit,
}

impl Monitor {
    /// A monitor that nothing violates, to be filled in and then finished.
    fn empty() -> Monitor {
        Monitor {
            graph: Aig::default(),
            bits: Vec::new(),
            clocks: IndexVec::new(),
            violation: Lit::FALSE,
            busy: Lit::FALSE,
            accepting: Lit::TRUE,
            exercise: Exercise::Nothing,
            success_guards: None,
            obligations: Vec::new(),
            tests: Vec::new(),
            tick_nodes: 0,
        }
    }

    /// Adds a bit that stays off until its next value is set.
    fn add_bit(&mut self) -> Bit {
        let position = self.bits.len();
        self.bits.push((position as u32, Lit::FALSE));
        let now = self.graph.leaf(Leaf::Bit(position as u32));
        Bit { position, now }
    }

    fn set_next(&mut self, bit: Bit, next: Lit) {
        self.bits[bit.position].1 = next;
    }

    /// Adds a bit that is off on the first tick only, and returns its value.
    fn add_started_bit(&mut self) -> Lit {
        let started = self.add_bit();
        self.set_next(started, Lit::TRUE);
        started.now
    }

    /// Adds a clock that is reset on every tick until it is told when to count.
    fn add_clock(&mut self, ceiling: Ticks) -> ClockId {
        self.clocks.push(Clock {
            counts: Lit::FALSE,
            ceiling,
        })
    }

    /// `clock >= ticks`, for a clock that has run for a tick at least.
    fn build_has_reached(&mut self, clock: ClockId, ticks: Ticks) -> Lit {
        if ticks <= 1 {
            Lit::TRUE
        } else {
            build_clock_test(&mut self.graph, Some(clock), None, ticks as i64)
        }
    }

    /// Whether the bits spell this number.
    pub fn at(&mut self, code: u64) -> Lit {
        let mut literals = Vec::new();
        for &(bit, _) in &self.bits {
            let is_on = self.graph.leaf(Leaf::Bit(bit));
            literals.push(signed(is_on, code >> bit & 1 == 1));
        }
        self.graph.all(&literals)
    }

    /// Whether it asks the same of every tick.
    pub fn is_stateless(&self) -> bool {
        self.bits.is_empty() && self.clocks.is_empty()
    }

    /// The tests that its violation, its updates and its guards for success read.
    pub fn tests(&self) -> &[ClockTest] {
        &self.tests
    }

    /// The tests that some nodes read, oldest first.
    fn list_tests_under(&self, roots: &[Lit]) -> Vec<ClockTest> {
        let leaves = self.graph.support(roots);
        leaves.into_iter().filter_map(Leaf::as_test).collect()
    }

    /// Builds one tick in `gates`. Read the violation, the next bits and so on with [`Lit::of`].
    pub fn build_tick<Target: Gates>(
        &self,
        gates: &mut Target,
        wires: &mut Vec<Target::Wire>,
        leaf: impl FnMut(&mut Target, Leaf) -> Target::Wire,
    ) {
        self.graph.evaluate(self.tick_nodes, gates, wires, leaf);
    }
}

/// `plus - minus >= bound`, where a missing clock is 0. Each test has one form.
fn build_clock_test(
    graph: &mut Aig<Leaf>,
    plus: Option<ClockId>,
    minus: Option<ClockId>,
    bound: i64,
) -> Lit {
    match plus {
        _ if plus == minus => graph.constant(bound <= 0),
        Some(_) if minus.is_none() && bound <= 0 => Lit::TRUE,
        Some(_) if plus > minus => graph.leaf(Leaf::Test(ClockTest::new(plus, minus, bound))),
        _ => !build_clock_test(graph, minus, plus, 1 - bound),
    }
}
