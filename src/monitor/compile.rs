//! From a requirement to its monitor.

use std::sync::{Arc, LazyLock};

use index_vec::IndexVec;
use rustc_hash::FxHashMap;

use super::automaton::compile_automaton;
use super::conditions::{ConditionLiteral, Conditions};
use super::countertrace::{Arguments, Landmarks};
use super::fretish::compile_fretish;
use super::{Exercise, Instance, Leaf, Monitor};
use crate::logic::{Aig, Gates, Lit};
use crate::spec::{
    Body, ClockId, Countertrace, Expressions, Formula, RequirementId, Scope, Sentence, Sup, Ticks,
    Value, Variable, Window,
};

/// The construction treats durations of 0, 1 and 2 ticks specially, and all from this one on alike.
const LEAST_GENERIC_DURATION: Ticks = 3;

/// One for each requirement of a set.
pub type Monitors = IndexVec<RequirementId, Instance>;

/// What a monitor must be able to tell, beside violations.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Purpose {
    /// Nothing else.
    Checking,
    /// Also the events that exercise the requirement.
    Exercising,
    /// Also whether it is in success.
    Succeeding,
}

/// Says which combinations of conditions some letter has.
pub trait Alphabet {
    /// A letter and clock values that satisfy a guard with no bits and no differences of clocks.
    fn example(&mut self, graph: &Aig<Leaf>, conditions: &[Formula], guard: Lit)
    -> Option<Example>;
}

/// A letter and clock values that satisfy a guard.
#[derive(Debug)]
pub struct Example {
    /// The conditions of the guard that hold.
    pub conditions: Vec<Leaf>,
    pub letter: Vec<(Variable, Value)>,
    pub clocks: Vec<(ClockId, Ticks)>,
}

impl Example {
    /// A clock that the guard does not read is 0.
    pub fn clock(&self, clock: ClockId) -> Ticks {
        self.clocks
            .iter()
            .find(|(known, _)| *known == clock)
            .map_or(0, |(_, value)| *value)
    }
}

/// Why a requirement makes no monitor.
#[derive(Debug)]
pub enum CompileError {
    /// Two edges, by position, that are enabled together and differ in effect.
    Overlap { edges: [usize; 2], example: Example },
    /// It is in error from the start.
    NeverAccepts,
    /// Its clock values fall into too many cases.
    TooManyCases,
    /// A sentence of FRETish has to remember more than a monitor can.
    TooMuchState,
}

/// The kind of a requirement, and its bounds.
#[derive(PartialEq, Eq, Hash)]
enum Form {
    Always,
    Initially,
    Sup([Window; 3]),
    Sentence {
        pattern: &'static str,
        scope: Scope,
        durations: [Ticks; 2],
    },
    Countertraces(Vec<Countertrace>, Vec<Ticks>),
}

impl Form {
    fn of_sentence(sentence: &Sentence, longest_duration: Ticks) -> Form {
        Form::Sentence {
            pattern: sentence.pattern.name,
            scope: sentence.scope,
            durations: sentence.durations.map(|ticks| ticks.min(longest_duration)),
        }
    }
}

/// All that a monitor depends on.
#[derive(PartialEq, Eq, Hash)]
struct TemplateKey {
    form: Form,
    /// One for each of its formulas. They tell which of those are alike, negated or constant.
    literals: Vec<ConditionLiteral>,
}

/// Compiles requirements, building each distinct monitor once.
pub struct Templates {
    purpose: Purpose,
    built: FxHashMap<TemplateKey, Arc<Monitor>>,
    /// Which bits of a sentence are dead does not depend on how long its long bounds are.
    dead_bits: FxHashMap<TemplateKey, u64>,
}

impl Templates {
    pub fn new(purpose: Purpose) -> Self {
        Templates {
            purpose,
            built: FxHashMap::default(),
            dead_bits: FxHashMap::default(),
        }
    }

    /// The monitor of one requirement. `alphabet` is asked only about automata and about success.
    pub fn compile(
        &mut self,
        body: &Body,
        expressions: &Expressions,
        alphabet: &mut dyn Alphabet,
    ) -> Result<Instance, CompileError> {
        let purpose = self.purpose;
        let mut instantiate = |form| self.instantiate_template(form, body, expressions);
        let mut instance = match body {
            Body::Always(_) => instantiate(Form::Always),
            Body::Initially(_) => instantiate(Form::Initially),
            Body::Sup(sup) => instantiate(Form::Sup(list_windows(sup))),
            Body::Sentence(sentence) => instantiate(Form::of_sentence(sentence, Ticks::MAX)),
            Body::Countertraces(written) => instantiate(Form::Countertraces(
                written.forbidden.clone(),
                written.durations.clone(),
            )),
            Body::Automaton(automaton) => {
                compile_automaton(automaton, expressions, purpose, alphabet)
            }
            Body::Fretish(sentence) => compile_fretish(sentence, expressions, purpose),
        }?;
        if purpose == Purpose::Succeeding {
            let monitor = Arc::make_mut(&mut instance.monitor);
            monitor.derive_success_guards(&instance.conditions, alphabet)?;
        }
        Ok(instance)
    }

    /// Shares the monitor of an earlier requirement with the same key, if there is one.
    fn instantiate_template(
        &mut self,
        form: Form,
        body: &Body,
        expressions: &Expressions,
    ) -> Result<Instance, CompileError> {
        let formulas: Vec<Option<Formula>> = match body {
            Body::Sentence(sentence) => sentence.slots.into(),
            _ => body.formulas().into_iter().map(Some).collect(),
        };
        let mut conditions = Conditions::default();
        let mut literals = Vec::new();
        for formula in formulas {
            literals.push(match formula {
                Some(formula) => conditions.intern_formula(formula, expressions),
                None => ConditionLiteral::Constant(true),
            });
        }
        let key = TemplateKey { form, literals };
        let monitor = match self.built.get(&key) {
            Some(monitor) => monitor.clone(),
            None => {
                let monitor = Arc::new(self.build_template(body, &key.literals)?);
                self.built.insert(key, monitor.clone());
                monitor
            }
        };
        Ok(Instance {
            monitor,
            conditions: conditions.into_formulas(),
        })
    }

    /// Constructs a monitor, drops the state that it does not need, and derives its obligations.
    fn build_template(
        &mut self,
        body: &Body,
        literals: &[ConditionLiteral],
    ) -> Result<Monitor, CompileError> {
        let mut monitor = construct_monitor(body, literals, self.purpose);
        if self.purpose != Purpose::Exercising {
            monitor.exercise = Exercise::Nothing;
        }
        // The phases of a SUP have names, so they are kept apart even where they act alike.
        let kept = match body {
            Body::Sup(_) => u64::MAX,
            _ => 0,
        };
        let dead = match body {
            Body::Sentence(sentence) => {
                let entry = self.dead_bits.entry(TemplateKey {
                    form: Form::of_sentence(sentence, LEAST_GENERIC_DURATION),
                    literals: literals.to_vec(),
                });
                *entry.or_insert_with(|| monitor.find_dead_bits(kept))
            }
            // These may have too many conditions to try.
            Body::Countertraces(_) => 0,
            _ => monitor.find_dead_bits(kept),
        };
        // Reading the dead bits as 0 folds gates, which can leave more state unread.
        let mut monitor = monitor.compact_state(kept, dead).compact_state(kept, 0);
        monitor.derive_obligations()?;
        Ok(monitor)
    }
}

fn list_windows(sup: &Sup) -> [Window; 3] {
    [sup.trigger.window, sup.delay, sup.action.window]
}

/// The uniform construction for anything but an automaton.
fn construct_monitor(body: &Body, literals: &[ConditionLiteral], purpose: Purpose) -> Monitor {
    let mut monitor = Monitor::empty();
    let mut formulas = Vec::new();
    for literal in literals {
        formulas.push(literal.build_in(&mut monitor.graph));
    }
    match body {
        Body::Sup(sup) => monitor.fill_sup(&formulas, list_windows(sup)),
        Body::Sentence(sentence) => {
            let arguments = Arguments {
                slots: &formulas,
                durations: &sentence.durations,
            };
            let Sentence { pattern, scope, .. } = *sentence;
            let landmarks = Landmarks {
                trigger: pattern.trigger(scope),
                premise: pattern
                    .premise(scope)
                    .filter(|_| purpose == Purpose::Exercising),
            };
            monitor.fill_countertraces(sentence.forbidden(), landmarks, &arguments);
        }
        Body::Countertraces(written) => {
            let arguments = Arguments {
                slots: &formulas,
                durations: &written.durations,
            };
            monitor.fill_countertraces(&written.forbidden, Landmarks::default(), &arguments);
        }
        Body::Initially(_) => {
            let started = monitor.add_started_bit();
            monitor.violation = monitor.graph.and(!started, !formulas[0]);
        }
        _ => monitor.violation = !formulas[0],
    }
    monitor
}

impl Monitor {
    /// Ties one bit of `prev(x)`, condition 0, to what the same bit of `x`, condition 1, was a tick
    /// before. On the first tick the two are equal.
    pub fn memory() -> Arc<Monitor> {
        static MEMORY: LazyLock<Arc<Monitor>> = LazyLock::new(|| Arc::new(construct_memory()));
        MEMORY.clone()
    }

    /// Demands its one condition on the first tick. Its one bit says that this tick has passed.
    pub fn first_tick() -> Arc<Monitor> {
        static FIRST_TICK: LazyLock<Arc<Monitor>> =
            LazyLock::new(|| Arc::new(construct_first_tick()));
        FIRST_TICK.clone()
    }
}

fn construct_first_tick() -> Monitor {
    let mut monitor = Monitor::empty();
    let condition = monitor.graph.leaf(Leaf::Condition(0));
    let started = monitor.add_started_bit();
    monitor.violation = monitor.graph.and(!started, !condition);
    let mut monitor = monitor.compact_state(0, 0);
    monitor
        .derive_obligations()
        .expect("one bit makes few cases");
    monitor
}

fn construct_memory() -> Monitor {
    let mut monitor = Monitor::empty();
    let earlier = monitor.graph.leaf(Leaf::Condition(0));
    let present = monitor.graph.leaf(Leaf::Condition(1));
    let started = monitor.add_started_bit();
    let stored = monitor.add_bit();
    monitor.set_next(stored, present);
    let expected = monitor.graph.choose(started, stored.now, present);
    monitor.violation = monitor.graph.xor(earlier, expected);
    let mut monitor = monitor.compact_state(0, 0);
    monitor
        .derive_obligations()
        .expect("two bits make few cases");
    monitor
}
