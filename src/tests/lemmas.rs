//! The lemmas of the paper, numbered as there, and what its algorithms owe the explicit engine.

use itertools::Itertools;
use quickcheck::TestResult;

use super::generate::{Body, Set};
use super::runner::{check, check_with_premise};
use super::{
    Discard, build_model, decide_ctl, expect_complete, explicit, load, require_complete, sat,
    with_loaded, witness_ticks,
};
use crate::evidence::replay;
use crate::spec::{Letter, Sort, Trace, Value};
use crate::{Algorithm, Options, Report, Requirements, Status, Undecided, Verdict};

/// The paper's depths, scaled to the bounds of generated sets.
const ALPHA: u64 = 10;
const BETA: u64 = 5;

/// About one generated set in seven has a witness to try. This leaves room for chance.
const INCONSISTENT_ONE_IN: u64 = 12;

/// Each of two requirements can fail on the next tick.
const BOTH_ACT: &str = "!error && EX error(r0) && EX error(r1)";

fn is_inconsistent(loaded: &Requirements) -> Result<bool, Discard> {
    Ok(require_complete(loaded.check(&explicit()))?.verdict() == Some(Verdict::Inconsistent))
}

/// Runs one of the paper's algorithms, which may leave open only what lies beyond its bounds.
fn run_bounded(loaded: &Requirements, algorithm: Algorithm, subset: Option<usize>) -> Report {
    let options = Options {
        algorithm,
        subset,
        alpha: Some(ALPHA),
        beta: Some(BETA),
        ..sat()
    };
    let report = loaded.check(&options).expect("the options are valid");
    assert_ne!(report.verdict(), Some(Verdict::Consistent));
    for question in report.open_questions() {
        assert!(matches!(question, Undecided::Beyond(_)), "{question}");
    }
    report
}

/// By trying letters on the interpreter: the trace violates nothing, and every next letter does.
fn is_dead_end(loaded: &Requirements, trace: &Trace) -> bool {
    let model = build_model(loaded);
    let start = replay(&model, model.monitors.indices(), trace);
    let read = model.spec.signals_of(model.monitors.indices());
    let signals = model.spec.signals.iter_enumerated();
    let choices = signals.map(|(id, signal)| match signal.sort {
        _ if !read.contains(&id) => vec![signal.sort.resting_value()],
        Sort::Bool => vec![Value::Bool(false), Value::Bool(true)],
        _ => (0..5)
            .filter_map(|number| Value::from_number(number.into(), &signal.sort))
            .collect(),
    });
    let violates = |values: Vec<Value>| {
        let mut interpreter = start.clone();
        interpreter.hold(&Letter::from(values), 1);
        interpreter.is_violated()
    };
    !start.is_violated() && choices.multi_cartesian_product().all(violates)
}

#[test]
fn lemma_1_a_doomed_trace_exists_exactly_if_a_dead_end_does() {
    fn property(set: Set) -> TestResult {
        with_loaded(&set, |loaded| {
            let is_doomed = decide_ctl(loaded, "EF (!error && AF error)")?;
            let has_dead_end = decide_ctl(loaded, "E[!error U (!error && AX error)]")?;
            assert_eq!(has_dead_end, is_doomed);
            let verdict = expect_complete(loaded.check(&sat())).verdict();
            assert_eq!(verdict == Some(Verdict::Inconsistent), is_doomed);

            let is_within =
                |ticks| decide_ctl(loaded, &format!("EF<={ticks} (!error && AF<=1 error)"));
            if let Some(ticks) = witness_ticks(&require_complete(loaded.check(&explicit()))?) {
                assert!(is_within(ticks)?);
                assert!(ticks == 0 || !is_within(ticks - 1)?);
            }
            Ok(())
        })
    }
    check(250, property as fn(Set) -> TestResult);
}

#[test]
fn lemma_2_a_partially_inconsistent_pair_is_rt_inconsistent() {
    fn property(set: Set) -> TestResult {
        with_loaded(&set.into_pair(), |loaded| {
            let avoids = |error| decide_ctl(loaded, &format!("EF ({BOTH_ACT} && !AF {error})"));
            let is_partially_inconsistent =
                avoids("error(r0)")? && avoids("error(r1)")? && !avoids("error")?;
            assert!(!is_partially_inconsistent || is_inconsistent(loaded)?);
            Ok(())
        })
    }
    check(300, property as fn(Set) -> TestResult);
}

#[test]
fn lemma_3_a_witness_of_a_subset_that_fails_nothing_is_one_of_the_set() {
    fn property(subset: Set, other: Body) -> TestResult {
        let report = expect_complete(load(&subset.text()).check(&sat()));
        let mut set = subset;
        set.0.push(other);
        with_loaded(&set, |loaded| {
            let finding = report.findings().first().ok_or(Discard::FalsePremise)?;
            let trace = &finding
                .trace
                .as_ref()
                .expect("a conflict has a witness")
                .expand();
            let model = build_model(loaded);
            if replay(&model, model.monitors.indices(), trace).is_violated() {
                return Err(Discard::FalsePremise);
            }
            assert!(is_dead_end(loaded, trace));
            Ok(())
        })
    }
    check_with_premise(
        100,
        INCONSISTENT_ONE_IN,
        property as fn(Set, Body) -> TestResult,
    );
}

#[test]
fn lemmas_4_to_6_every_trace_that_an_algorithm_returns_is_a_witness() {
    const ALGORITHMS: [Algorithm; 3] = [
        Algorithm::IncrementalRt,
        Algorithm::Partial,
        Algorithm::PartialRt,
    ];
    fn property(set: Set) -> TestResult {
        with_loaded(&set, |loaded| {
            let reports = ALGORITHMS.map(|algorithm| run_bounded(loaded, algorithm, None));
            let findings = reports.iter().flat_map(Report::findings).collect_vec();
            if findings.is_empty() {
                return Err(Discard::FalsePremise);
            }
            for finding in findings {
                let trace = &finding
                    .trace
                    .as_ref()
                    .expect("a conflict has a witness")
                    .expand();
                assert!(is_dead_end(loaded, trace));
            }
            Ok(())
        })
    }
    check_with_premise(150, INCONSISTENT_ONE_IN, property as fn(Set) -> TestResult);
}

/// So skipping subsets loses nothing.
#[test]
fn algorithm_3_on_all_subsets_finds_every_dead_end_within_alpha() {
    fn property(set: Set) -> TestResult {
        with_loaded(&set, |loaded| {
            let shortest = witness_ticks(&require_complete(loaded.check(&explicit()))?);
            let is_near = shortest.is_some_and(|ticks| ticks <= ALPHA);
            let report = run_bounded(loaded, Algorithm::PartialRt, Some(set.0.len()));
            assert_eq!(report.status() == Status::Found, is_near);
            Ok(())
        })
    }
    check(300, property as fn(Set) -> TestResult);
}

/// The paper's formula for a pair that Algorithm 2 reports.
fn is_partially_inconsistent_within_bounds(loaded: &Requirements) -> Result<bool, Discard> {
    for k in 0..=ALPHA {
        let avoids = |error, ticks| format!("EF<={k} ({BOTH_ACT} && !AF<={ticks} {error})");
        let first = avoids("error(r0)", ALPHA - k);
        let second = avoids("error(r1)", ALPHA - k);
        let both = avoids("error", ALPHA + BETA - k);
        if decide_ctl(loaded, &format!("{first} && {second} && !{both}"))? {
            return Ok(true);
        }
    }
    Ok(false)
}

#[test]
fn algorithms_1_and_2_decide_a_pair_as_their_formulas_say() {
    fn property(set: Set) -> TestResult {
        with_loaded(&set.into_pair(), |loaded| {
            let expected = is_inconsistent(loaded)?;
            let unbounded = loaded.check(&Options {
                algorithm: Algorithm::IncrementalRt,
                ..explicit()
            });
            let status = unbounded.expect("the options are valid").status();
            assert_eq!(status == Status::Found, expected);

            // The paper has no `prev`, so its formula does not say what becomes of one.
            if !loaded.0.spec.expressions.looks_back() {
                let expected = is_partially_inconsistent_within_bounds(loaded)?;
                let report = run_bounded(loaded, Algorithm::Partial, None);
                assert_eq!(report.status() == Status::Found, expected);
            }
            Ok(())
        })
    }
    check(150, property as fn(Set) -> TestResult);
}
