//! The definitions, the interpreter and the circuit on the same traces.

use itertools::{Itertools, iproduct};
use quickcheck::{Arbitrary, Gen};

use super::definitions::Ticked;
use super::generate::{Body, Set, below, pick};
use super::runner::check;
use super::{build_model, load};
use crate::api::recompile;
use crate::circuit::{Encoding, Input};
use crate::evidence::replay;
use crate::logic::Bits;
use crate::model::{Model, Registers};
use crate::monitor::{BatchInterpreter, Interpreter, Purpose};
use crate::spec::{Letter, PATTERNS, RequirementId, Scope, Sort, Spec, Ticks, Trace, Value};

/// The tick of the first violation of each requirement or machine.
type Violations = Vec<Option<usize>>;

/// Letters that are each held for a while, with values that the circuit has codes for.
fn draw_trace(model: &Model<'_>, seed: u64) -> Trace {
    const SEGMENTS: usize = 9;
    const LENGTHS: [Ticks; 7] = [1, 1, 1, 1, 2, 3, 6];
    let mut random = Gen::from_size_and_seed(1, seed);
    let flips_one_in = 2 + below(&mut random, 3);
    let mut assignment = model.letters.resting_assignment();
    let mut trace = Trace::default();
    for _ in 0..SEGMENTS {
        for bit in (0..model.letters.quantities.input_count()).map(Input::new) {
            assignment[bit] ^= below(&mut random, flips_one_in) == 0;
        }
        let letter = model.letters.letter(model.spec, &assignment);
        trace.push(letter, LENGTHS[below(&mut random, LENGTHS.len())]);
    }
    trace
}

/// Every combination of the conditions that random automata use.
fn list_alphabet(spec: &Spec) -> Vec<Letter> {
    let values = spec.signals.iter().map(|signal| match signal.sort {
        Sort::Bool => vec![Value::Bool(false), Value::Bool(true)],
        Sort::Range(..) => vec![Value::Number(0.into()), Value::Number(2.into())],
        _ => vec![signal.sort.resting_value()],
    });
    values.multi_cartesian_product().map(Letter::from).collect()
}

fn run_definitions(spec: &Spec, letters: &[Letter]) -> Violations {
    let alphabet = list_alphabet(spec);
    let trace = Ticked { spec, letters };
    let bodies = spec.requirements.iter().map(|each| &each.body);
    bodies
        .map(|it| trace.find_violation(it, &alphabet))
        .collect()
}

fn run_interpreter(model: &Model<'_>, trace: &Trace) -> Violations {
    let interpreter = replay(model, model.monitors.indices(), trace);
    let ticks = interpreter.runs().iter().map(|run| run.violated_at);
    ticks.map(|tick| tick.map(|tick| tick as usize)).collect()
}

/// With clocks and numbers as bits. On the way, it checks the obligations against each violation.
fn run_circuit(model: &Model<'_>, letters: &[Letter]) -> Violations {
    let mut assignment = model.letters.resting_assignment();
    let mut nodes = Vec::new();
    let mut violations = vec![None; model.machines.len()];
    let machines = model.machines.iter();
    let mut registers = machines
        .map(|it| Registers::new(&it.monitor, || false))
        .collect_vec();
    for tick in 0..letters.len() {
        for variable in model.letters.variables() {
            let value = &letters[tick.saturating_sub(variable.lag.into())][variable.signal];
            model.letters.assign(&mut assignment, variable, value);
        }
        model.letters.simulate(&assignment, &mut nodes);
        for (id, machine) in model.machines.iter_enumerated() {
            let state = &mut registers[id.index()];
            let fails_obligation = model.obligations.iter().any(|obligation| {
                let guard = model.guards[obligation.guard];
                guard.machine == id
                    && state.encode_guard(&machine.monitor, guard.formula, &mut Bits)
                    && !obligation.demand.of(&nodes)
            });
            let conditions = machine
                .conditions
                .iter()
                .map(|it| it.of(&nodes))
                .collect_vec();
            let (is_violated, next) = state.encode_tick(&machine.monitor, &conditions, &mut Bits);
            assert_eq!(
                fails_obligation, is_violated,
                "obligations split up violation"
            );
            *state = next;
            if is_violated {
                violations[id.index()].get_or_insert(tick);
            }
        }
    }
    violations
}

/// On so many random traces.
fn assert_all_readings_agree(set: &Set, seed: u64, traces: u64) {
    let loaded = load(&set.text());
    let model = build_model(&loaded);
    for offset in 0..traces {
        let trace = draw_trace(&model, seed.wrapping_add(offset));
        let mut letters = Vec::new();
        for (letter, ticks) in trace.segments() {
            letters.extend(std::iter::repeat_n(letter.clone(), *ticks as usize));
        }
        let mut expected = run_definitions(model.spec, &letters);
        let interpreted = run_interpreter(&model, &trace);
        assert_eq!(interpreted, expected, "the interpreter, on {trace:?}");
        // The machines after the requirements remember `prev`, and no true past violates them.
        expected.resize(model.machines.len(), None);
        let simulated = run_circuit(&model, &letters);
        assert_eq!(simulated, expected, "the circuit, on {trace:?}");
    }
}

#[test]
fn interpreter_and_circuit_follow_the_definitions() {
    fn property(set: Set, seed: u64) {
        assert_all_readings_agree(&set, seed, 4);
    }
    check(500, property as fn(Set, u64));
}

/// One sentence for each pattern and scope.
#[derive(Clone, Debug)]
struct EverySentence(Set);

impl Arbitrary for EverySentence {
    fn arbitrary(random: &mut Gen) -> Self {
        const FORMULAS: [&str; 9] = [
            "a", "b", "c", "d", "!a", "!b", "a && b", "c || d", "b && !d",
        ];
        let draw_formula = |random: &mut Gen| pick(random, &FORMULAS).to_owned();
        let mut bodies = Vec::new();
        for (pattern, scope) in iproduct!(PATTERNS.iter(), Scope::ALL) {
            if pattern.is_global_only && scope != Scope::Globally {
                continue;
            }
            let sentence = format!("{}, {}", scope.text(), pattern.sentence);
            bodies.push(Body::fill_sentence(&sentence, random, draw_formula));
        }
        EverySentence(Set(bodies))
    }

    fn shrink(&self) -> Box<dyn Iterator<Item = Self>> {
        Box::new(self.0.shrink().map(EverySentence))
    }
}

#[test]
fn every_pattern_in_every_scope_follows_its_definition() {
    fn property(sentences: EverySentence, seed: u64) {
        assert_all_readings_agree(&sentences.0, seed, 3);
    }
    check(25, property as fn(EverySentence, u64));
}

#[test]
fn written_countertraces_follow_their_definition() {
    fn property(seed: u64) {
        let mut random = fastrand::Rng::with_seed(seed);
        let bodies = (0..10).map(|_| Body::draw_countertrace(&mut random));
        assert_all_readings_agree(&Set(bodies.collect()), seed, 6);
    }
    check(100, property as fn(u64));
}

/// Clocks above their ceilings may differ.
fn assert_same_progress(model: &Model<'_>, left: &Interpreter<'_>, right: &Interpreter<'_>) {
    assert_eq!(left.ticks(), right.ticks());
    assert_eq!(left.past(), right.past());
    for (left, right) in left.runs().iter().zip(right.runs()) {
        assert_eq!(left.violated_at, right.violated_at);
        assert_eq!(left.events, right.events);
        let mut states = [left.state.clone(), right.state.clone()];
        for state in &mut states {
            model.monitors[left.requirement].monitor.saturate(state);
        }
        assert_eq!(states[0], states[1]);
    }
}

#[test]
fn a_long_hold_is_the_same_as_its_ticks() {
    fn property(set: Set, seed: u64) {
        let loaded = load(&set.text());
        let model = build_model(&loaded);
        let mut leaping = replay(&model, model.monitors.indices(), &Trace::default());
        let mut ticking = leaping.clone();
        for (letter, ticks) in draw_trace(&model, seed).segments() {
            leaping.hold(letter, ticks.pow(3));
            for _ in 0..ticks.pow(3) {
                ticking.hold(letter, 1);
            }
        }
        assert_same_progress(&model, &leaping, &ticking);
    }
    check(300, property as fn(Set, u64));
}

/// A few hundred segments, some of them longer than a block of 64 lanes.
fn draw_log(model: &Model<'_>, seed: u64) -> Vec<(Letter, Ticks)> {
    let mut log = Vec::new();
    for offset in 0..30 {
        for (letter, ticks) in draw_trace(model, seed.wrapping_add(offset)).segments() {
            log.push((letter.clone(), if *ticks > 3 { 70 } else { *ticks }));
        }
    }
    log
}

/// Leaving out nearly all the letters that would violate the requirement lets its run get far.
fn compare_bulk_with_plain(
    model: &Model<'_>,
    requirement: RequirementId,
    log: &[(Letter, Ticks)],
    chunk_size: usize,
) {
    let mut plain = replay(model, [requirement], &Trace::default());
    let mut quick = plain.clone();
    let mut kept = Vec::new();
    for (position, (letter, ticks)) in log.iter().enumerate() {
        let mut next = plain.clone();
        next.hold(letter, *ticks);
        if !next.is_violated() || position % 200 == 199 {
            plain = next;
            kept.push((letter.clone(), *ticks));
        }
    }
    let mut batches = BatchInterpreter::new(&mut quick);
    for chunk in kept.chunks(chunk_size) {
        batches.read_segments(chunk);
    }
    assert_same_progress(model, &quick, &plain);
}

#[test]
fn reading_in_bulk_is_the_same_as_letter_by_letter() {
    fn property(set: Set, seed: u64) {
        let loaded = load(&set.text());
        let monitors = recompile(&loaded.0.spec, Purpose::Exercising).expect("they compile");
        let model = Model::new(&loaded.0.spec, &monitors, Encoding::Exact);
        let log = draw_log(&model, seed);
        for requirement in monitors.indices() {
            compare_bulk_with_plain(&model, requirement, &log, 1 + seed as usize % 150);
        }
    }
    check(300, property as fn(Set, u64));
}

#[test]
fn printing_and_reading_give_the_same_requirements() {
    fn property(set: Set, seed: u64) {
        let loaded = load(&set.text());
        let printed = loaded.0.spec.to_rt();
        let reloaded = load(&printed);
        assert_eq!(reloaded.0.spec.to_rt(), printed);
        let model = build_model(&loaded);
        let trace = draw_trace(&model, seed);
        let again = run_interpreter(&build_model(&reloaded), &trace);
        assert_eq!(again, run_interpreter(&model, &trace));
    }
    check(300, property as fn(Set, u64));
}
