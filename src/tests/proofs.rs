//! The checker of certificates accepts nothing that is not a proof.

use itertools::iproduct;

use super::families::Family;
use super::{build_model, expect_complete, load, sat};
use crate::analysis::consistency::Proof;
use crate::evidence::{
    Certificate, DeadEndFreedom, Fault, ProofError, StatesAt, recheck_certificate,
    verify_certificate,
};
use crate::linear::Lemma;
use crate::model::symbolic::{Bound, ZERO};
use crate::model::{Fact, Goal, MachineId};
use crate::report::Task;
use crate::sat::Context;
use crate::{Engine, Options};

/// Consistent exactly if the lock-out lasts 70 ticks or more.
fn write_service(lockout: u64) -> String {
    let sentences = [
        ("answer", "request", "\"response\" holds after at most", 30),
        ("offline", "repair", "\"!response\" holds for at least", 100),
        ("finish", "request", "\"!repair\" holds for at least", 30),
        (
            "lockout",
            "repair",
            "\"!request\" holds for at least",
            lockout,
        ),
    ];
    let mut text = "signal request, response, repair: bool\n".to_owned();
    for (id, trigger, action, ticks) in sentences {
        text += &format!("{id}: Globally, it is always the case that if \"{trigger}\" holds, ");
        text += &format!("then {action} {ticks} time units\n");
    }
    text
}

fn prove(text: &str, engine: Engine) -> DeadEndFreedom {
    let report = expect_complete(load(text).check(&Options { engine, ..sat() }));
    let Task::Check {
        proof: Some(Proof { verified, .. }),
        ..
    } = report.task
    else {
        panic!("the set is consistent")
    };
    let Certificate::Error(proof) = verified.certificate() else {
        panic!("it is about error")
    };
    proof.clone()
}

fn expect_fault(text: &str, proof: DeadEndFreedom) -> Fault {
    let loaded = load(text);
    match verify_certificate(
        &build_model(&loaded),
        Certificate::Error(proof),
        &Context::default(),
    ) {
        Err(ProofError::Invalid(invalid)) => invalid.fault,
        other => panic!("expected a rejection, and got {other:?}"),
    }
}

type Damage = fn(&mut DeadEndFreedom);

fn assert_faults(text: &str, engine: Engine, damages: &[(Damage, Fault)]) {
    let sound = prove(text, engine);
    for (position, (damage, expected)) in damages.iter().enumerate() {
        let mut proof = sound.clone();
        damage(&mut proof);
        assert_eq!(expect_fault(text, proof), *expected, "damage {position}");
    }
}

fn edit_states(proof: &mut DeadEndFreedom, edit: impl FnOnce(&mut Vec<StatesAt>)) {
    let set = proof
        .state_sets
        .last_mut()
        .expect("the proof has a set of states");
    let mut states = set.states.to_vec();
    edit(&mut states);
    set.states = states.into();
}

#[test]
fn a_proof_does_not_carry_over_to_a_set_that_is_one_tick_off() {
    for engine in [Engine::Ic3, Engine::Zones] {
        assert_eq!(
            expect_fault(&write_service(69), prove(&write_service(70), engine)),
            Fault::Consecution
        );
    }
    for (family, engine) in iproduct!(Family::ALL, [Engine::Zones, Engine::Explicit]) {
        let proof = prove(&family.write(&[4, 6, 5], 0), engine);
        expect_fault(&family.write(&[4, 6, 5], -1), proof);
    }
}

#[test]
fn each_kind_of_damage_is_named() {
    const UNKNOWN_BIT: Fact = Fact::Bit {
        machine: MachineId::from_raw_unchecked(0),
        bit: 63,
        on: true,
    };
    let damages: [(Damage, Fault); 11] = [
        (|proof| proof.invariants.clear(), Fault::MissingCase),
        (
            |proof| proof.invariants[0].blocked_cubes.clear(),
            Fault::GoalAllowed,
        ),
        (
            |proof| proof.invariants[0].blocked_cubes.push(Vec::new()),
            Fault::Initiation,
        ),
        (
            |proof| proof.invariants[0].machines.clear(),
            Fault::MissingMachine,
        ),
        (
            |proof| proof.invariants[0].machines.push(99.into()),
            Fault::UnknownMachine,
        ),
        (
            |proof| proof.invariants[0].blocked_cubes.push(vec![UNKNOWN_BIT]),
            Fault::UnknownFact,
        ),
        (|proof| proof.steps.clear(), Fault::LastLetter),
        (|proof| proof.steps[0].cases.clear(), Fault::MissingCase),
        (
            |proof| proof.steps.push(proof.steps[0].clone()),
            Fault::RepeatedStep,
        ),
        (
            |proof| proof.pure_literals[0].1 ^= true,
            Fault::ImpureLiteral,
        ),
        (
            |proof| proof.pure_literals.push((99.into(), true)),
            Fault::UnknownInput,
        ),
    ];
    assert_faults(&write_service(70), Engine::Ic3, &damages);
}

#[test]
fn damage_to_a_set_of_zones_is_named() {
    const FAR: Bound = Bound {
        plus: ZERO,
        minus: ZERO,
        at_least: i64::MAX,
    };
    let damages: [(Damage, Fault); 7] = [
        (|proof| proof.state_sets.clear(), Fault::MissingCase),
        (|proof| proof.state_sets[0].goals.clear(), Fault::WrongGoal),
        (|proof| edit_states(proof, Vec::clear), Fault::Initiation),
        (
            |proof| edit_states(proof, |states| drop(states.pop())),
            Fault::Consecution,
        ),
        (
            |proof| edit_states(proof, |states| states[0].control.bits = Box::default()),
            Fault::MalformedState,
        ),
        (
            |proof| edit_states(proof, |states| states[0].zones.push(vec![FAR])),
            Fault::MalformedState,
        ),
        (
            |proof| proof.state_sets[0].goals.push(Goal::Guards(Vec::new())),
            Fault::GoalAllowed,
        ),
    ];
    assert_faults(&write_service(70), Engine::Zones, &damages);
}

#[test]
fn damage_to_a_set_of_points_is_named() {
    let damages: [(Damage, Fault); 6] = [
        (
            |proof| proof.state_sets[0].goals = vec![Goal::ForegoneSuccess],
            Fault::WrongGoal,
        ),
        (|proof| proof.state_sets.clear(), Fault::LastLetter),
        (
            |proof| proof.state_sets[0].machines.truncate(3),
            Fault::MissingMachine,
        ),
        (
            |proof| edit_states(proof, |states| drop(states.remove(0))),
            Fault::Initiation,
        ),
        (
            |proof| edit_states(proof, |states| drop(states[2].points.pop())),
            Fault::Consecution,
        ),
        (
            |proof| edit_states(proof, |states| states[1].points[0][0] = 99),
            Fault::MalformedState,
        ),
    ];
    assert_faults(
        &Family::Sequence.write(&[4, 6], 0),
        Engine::Explicit,
        &damages,
    );
}

#[test]
fn the_first_letter_must_meet_the_first_tick() {
    let text = "signal a, b: bool\nstart: initially a\nfollow: always prev(a) <==> b\nflip: always a ==> b || !prev(b)";
    let damages: [(Damage, Fault); 2] = [
        (
            |proof| proof.first_letter = Some(Default::default()),
            Fault::FirstLetter,
        ),
        (|proof| proof.first_letter = None, Fault::MissingCase),
    ];
    assert_faults(text, Engine::Ic3, &damages);
}

#[test]
fn a_set_that_is_closed_must_still_have_no_dead_end() {
    let write = |second: &str| {
        format!("signal a, b: bool\nyes: a -[2, 2]-> b\nother: a -[2, 2]-> {second}")
    };
    let proof = prove(&write("b"), Engine::Explicit);
    assert_eq!(expect_fault(&write("!b"), proof), Fault::GoalAllowed);
}

/// Consistent exactly if the deadline is 163 ticks or more.
fn write_brake(deadline: u64) -> String {
    format!(
        "signal speed: real [0, 130]\nsignal brake: bool\nlatch: always prev(brake) ==> brake
         slow: true -[1, 1]-> !prev(brake) || speed == max(0, prev(speed) - 0.8)
         stop: brake -[{deadline}, {deadline}]-> speed == 0"
    )
}

#[test]
fn a_linear_invariant_does_not_carry_over_to_a_set_that_is_one_tick_off() {
    let proof = prove(&write_brake(163), Engine::Sat);
    assert!(!proof.linear_invariants.is_empty());
    expect_fault(&write_brake(162), proof);
}

#[test]
fn each_kind_of_damage_to_arithmetic_is_named() {
    let damages: [(Damage, Fault); 6] = [
        (|proof| proof.linear_invariants.clear(), Fault::MissingCase),
        (
            |proof| proof.linear_invariants[0].blocked_cubes.clear(),
            Fault::GoalAllowed,
        ),
        (
            |proof| {
                proof.linear_invariants[0]
                    .blocked_cubes
                    .push(Default::default())
            },
            Fault::Consecution,
        ),
        (|proof| proof.first_letter = None, Fault::FirstLetter),
        (|proof| proof.steps.clear(), Fault::LastLetter),
        (
            |proof| {
                // The quantity after `speed` is its `prev`.
                let mut assignments = proof
                    .steps
                    .iter_mut()
                    .flat_map(|step| &mut step.cases)
                    .flat_map(|case| &mut case.numbers);
                assignments.next().unwrap().0.index = 1;
            },
            Fault::UnknownNumber,
        ),
    ];
    assert_faults(&write_brake(200), Engine::Sat, &damages);
}

#[test]
fn the_checker_knows_no_arithmetic_but_true_lemmas() {
    let text = "signal x, y: real [0, 1]\nsignal z: real\nsignal a: bool
                sum: always z == x + y\nhigh: z > 2 -[1, 1]-> a\nlow: true -[1, 1]-> !a";
    let loaded = load(text);
    let model = build_model(&loaded);
    let context = Context::default();
    let certificate = Certificate::Error(prove(text, Engine::Sat));
    let verified = verify_certificate(&model, certificate.clone(), &context).unwrap();
    let mut lemmas = verified.arithmetic().unwrap().lemmas.clone();
    let find_fault =
        |lemmas| match recheck_certificate(&model, certificate.clone(), lemmas, &context) {
            Err(ProofError::Invalid(invalid)) => Some(invalid.fault),
            _ => None,
        };
    assert_eq!(find_fault(lemmas.clone()), None);
    assert!(find_fault(Vec::new()).is_some());
    let Lemma::Farkas(parts) = &mut lemmas[0] else {
        panic!("the set is linear")
    };
    parts.pop();
    assert_eq!(find_fault(lemmas), Some(Fault::FalseLemma));
}
