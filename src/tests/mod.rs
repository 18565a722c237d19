//! Properties that set one reading of the semantics against another, on seeded random input.

mod background;
mod chains;
mod definitions;
mod departures;
mod edits;
mod engines;
mod families;
mod fretish;
mod games;
mod generate;
mod layers;
mod lemmas;
mod monitors;
mod numbers;
mod patterns;
mod proofs;
mod reachability;
mod recurrences;
mod runner;

use quickcheck::{Arbitrary, TestResult};

use crate::circuit::Encoding;
use crate::model::Model;
use crate::{
    Engine, Error, Input, Limit, LoadOptions, Options, Report, Requirements, Status, Stop,
};
use generate::{Body, Set};

/// Enough for nearly every generated set, and few enough for the rest to be given up quickly.
const MOST_STATES: usize = 30_000;

/// The only reasons for which a set may be no case.
enum Discard {
    /// The explicit engine met its limit, so there is no answer to compare with.
    StateLimit,
    /// The property says nothing about this set.
    FalsePremise,
}

/// Fails the test unless the text loads.
fn load(text: &str) -> Requirements {
    let loaded = Requirements::load(&[Input::bytes("test.rt", text)], &LoadOptions::default());
    loaded.unwrap_or_else(|error| panic!("this does not load:\n{text}\n{error}"))
}

fn build_model(loaded: &Requirements) -> Model<'_> {
    Model::new(&loaded.0.spec, &loaded.0.monitors, Encoding::Exact)
}

fn sat() -> Options {
    Options {
        jobs: Some(1),
        ..Options::default()
    }
}

fn explicit() -> Options {
    Options {
        engine: Engine::Explicit,
        max_states: Some(MOST_STATES),
        ..sat()
    }
}

/// Fails the test if anything is undecided.
fn expect_complete(report: Result<Report, Error>) -> Report {
    let report = report.expect("the options are valid");
    assert_eq!(report.open_questions(), []);
    report
}

/// For the explicit engine, whose limit is a discard. Anything else that is undecided is a failure.
fn require_complete(report: Result<Report, Error>) -> Result<Report, Discard> {
    let report = report.expect("the options are valid");
    if report.is_complete() {
        return Ok(report);
    }
    for question in report.open_questions() {
        let is_limit = matches!(
            question.stop(),
            Some(Stop::Limit(Limit::States(_) | Limit::Transitions(_)))
        );
        assert!(is_limit, "{question}");
    }
    Err(Discard::StateLimit)
}

/// Whether a CTL formula holds.
fn decide_ctl(loaded: &Requirements, formula: &str) -> Result<bool, Discard> {
    Ok(require_complete(loaded.ctl(formula, &explicit()))?.status() == Status::Proved)
}

/// The length of the first finding's trace.
fn witness_ticks(report: &Report) -> Option<u64> {
    Some(report.findings().first()?.trace.as_ref()?.ticks())
}

/// Loads a set and asserts something of it. A set that does not load is a failure.
fn with_loaded(
    set: &Set,
    property: impl FnOnce(&Requirements) -> Result<(), Discard>,
) -> TestResult {
    match property(&load(&set.text())) {
        Ok(()) => TestResult::passed(),
        Err(Discard::StateLimit | Discard::FalsePremise) => TestResult::discard(),
    }
}

#[test]
fn a_requirement_loads_however_far_it_is_shrunk() {
    fn property(mut body: Body) {
        loop {
            load(&Set(vec![body.clone()]).text());
            let Some(smaller) = body.shrink().next() else {
                return;
            };
            body = smaller;
        }
    }
    runner::check(1_000, property as fn(Body));
}
