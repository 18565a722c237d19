//! The other engines against the explicit one.

use itertools::{Itertools, iproduct};
use quickcheck::TestResult;

use super::generate::{Body, Set};
use super::runner::check;
use super::{
    Discard, build_model, decide_ctl, expect_complete, explicit, load, require_complete, sat,
    with_loaded, witness_ticks,
};
use crate::engine::Unrolling;
use crate::engine::mus::Enumerator;
use crate::sat::Context;
use crate::spec;
use crate::{
    Algorithm, Details, Engine, Error, Finding, Format, Options, Outcome, Report, RequirementRef,
    Requirements, Solver, Status, Steps, Verdict,
};

/// Of bounded searches. Most dead ends of generated sets lie within it, and some beyond.
const DEPTH: u64 = 12;

fn zones() -> Options {
    Options {
        engine: Engine::Zones,
        ..sat()
    }
}

fn list_conflicts(report: &Report) -> Vec<Vec<&str>> {
    report.findings().iter().map(Finding::stateful).collect()
}

fn for_all_conflicts(options: Options) -> Options {
    Options {
        all: Some(Options::DEFAULT_MAX_FINDINGS),
        ..options
    }
}

fn for_first_requirement(options: Options) -> Options {
    Options {
        requirements: vec!["r0".to_owned()],
        ..options
    }
}

fn assert_check_agrees(loaded: &Requirements, options: Options, expected: &Report) {
    let first = expect_complete(loaded.check(&options));
    let all = expect_complete(loaded.check(&for_all_conflicts(options)));
    assert_eq!(first.verdict(), expected.verdict());
    assert_eq!(all.verdict(), expected.verdict());
    assert_eq!(list_conflicts(&all), list_conflicts(expected));
    assert_certificate_holds(loaded, &first);
}

fn assert_certificate_holds(loaded: &Requirements, report: &Report) {
    let certificate = report.certificate();
    let is_consistent = report.verdict() == Some(Verdict::Consistent);
    assert_eq!(certificate.is_some(), is_consistent);
    if let Some(certificate) = certificate {
        let verified = expect_complete(loaded.verify("proof", certificate.as_bytes(), &sat()));
        assert_eq!(verified.status(), Status::Proved);
    }
}

#[test]
fn the_complete_check_agrees_with_the_explicit_engine() {
    fn property(set: Set) -> TestResult {
        with_loaded(&set, |loaded| {
            let expected = require_complete(loaded.check(&for_all_conflicts(explicit())))?;
            assert_certificate_holds(loaded, &expected);
            for (engine, steps, solver) in [
                (Engine::Sat, Steps::Leaps, Solver::Varisat),
                (Engine::Ic3, Steps::Ticks, Solver::Batsat),
                (Engine::Zones, Steps::Leaps, Solver::Varisat),
            ] {
                let options = Options {
                    engine,
                    steps,
                    solver,
                    ..sat()
                };
                assert_check_agrees(loaded, options, &expected);
            }
            Ok(())
        })
    }
    check(600, property as fn(Set) -> TestResult);
}

#[test]
fn bounded_search_finds_a_shortest_dead_end() {
    fn property(set: Set) -> TestResult {
        with_loaded(&set, |loaded| {
            let expected = require_complete(loaded.check(&explicit()))?;
            let shortest = witness_ticks(&expected).filter(|&ticks| ticks <= DEPTH);
            let model = build_model(loaded);
            let context = Context::default();
            let dead_ends = Enumerator::new(&model).list_all_candidates(&context);
            let dead_ends = dead_ends.expect("no generated set is too hard");
            let machines = model.machines.indices().collect_vec();

            let mut bounds = vec![DEPTH];
            if let Some(ticks) = shortest {
                bounds.extend([ticks, ticks.saturating_sub(1)]);
            }
            for bound in bounds {
                let mut unrolling = Unrolling::new(&model, &machines, &context);
                let found = unrolling.find_shortest(bound as usize, |unrolling, depth| {
                    unrolling.encode_regions(depth, &dead_ends)
                });
                let ticks = found.expect("nothing interrupts it").map(|it| it.ticks());
                assert_eq!(ticks, shortest.filter(|&ticks| ticks <= bound));
            }
            Ok(())
        })
    }
    check(400, property as fn(Set) -> TestResult);
}

#[test]
fn success_is_anticipated_alike_by_all_engines() {
    fn property(mut set: Set) -> TestResult {
        // Little but an automaton ever succeeds, and a large set hardly does.
        set.0.sort_by_key(|body| !body.is_automaton());
        set.0.truncate(2);
        with_loaded(&set, |loaded| {
            let run = |options: Options| {
                loaded.check(&Options {
                    outcome: Outcome::Success,
                    alpha: Some(DEPTH),
                    ..options
                })
            };
            let expected = require_complete(run(explicit()))?;
            assert_certificate_holds(loaded, &expected);
            for options in [sat(), zones()] {
                let report = expect_complete(run(options));
                assert_eq!(report.verdict(), expected.verdict());
                assert_certificate_holds(loaded, &report);
            }
            let bounded = run(Options {
                algorithm: Algorithm::IncrementalRt,
                ..sat()
            });
            assert_eq!(
                witness_ticks(&bounded.expect("the options are valid")),
                witness_ticks(&expected).filter(|&ticks| ticks <= DEPTH)
            );
            Ok(())
        })
    }
    check(300, property as fn(Set) -> TestResult);
}

#[test]
fn success_is_acceptance_for_ever() {
    fn property(mut body: Body) -> TestResult {
        // Success takes a `prev` to be free, and CTL does not.
        if body.looks_back() {
            body = Body::fixed("always a");
        }
        with_loaded(&Set(vec![body]), |loaded| {
            let accepts = match &loaded.0.spec.requirements.raw[0].body {
                spec::Body::Automaton(automaton) => {
                    let accepting = automaton.locations.iter().filter(|it| it.accepting);
                    let mut tests = accepting.map(|location| format!("at(r0, {})", location.name));
                    tests.join(" || ")
                }
                _ => "!error".to_owned(),
            };
            assert!(decide_ctl(
                loaded,
                &format!("AG (success <==> AG ({accepts}))")
            )?);
            Ok(())
        })
    }
    check(300, property as fn(Body) -> TestResult);
}

/// Vacuity or redundancy.
type Question = fn(&Requirements, &Options) -> Result<Report, Error>;

/// How much a finding says is out of reach. With fewer causes there can be less.
fn measure_extent(finding: &Finding) -> usize {
    match finding.details() {
        Details::Vacuous { unreached, .. } => 1 + unreached.len(),
        _ => 0,
    }
}

/// What the explicit engine finds of the first of some requirements, with just the others beside
/// it: `None` for nothing, or else the extent of the finding.
fn ask_of_first(
    set: &Set,
    members: &[&RequirementRef],
    question: Question,
) -> Result<Option<usize>, Discard> {
    let bodies = members.iter().map(|it| set.0[it.index.index()].clone());
    let subset = load(&Set(bodies.collect()).text());
    let report = require_complete(question(&subset, &for_first_requirement(explicit())))?;
    Ok(report.findings().first().map(measure_extent))
}

/// The same requirements are found, and each one's causes suffice and have nothing to spare.
fn compare_answers(set: &Set, question: Question) -> TestResult {
    with_loaded(set, |loaded| {
        let expected = require_complete(question(loaded, &explicit()))?;
        let found = expect_complete(question(loaded, &sat()));
        for report in [&found, &expect_complete(question(loaded, &zones()))] {
            let [found, expected] = [report, &expected].map(|it| {
                it.findings()
                    .iter()
                    .map(|finding| (finding.kind(), finding.requirement()))
            });
            itertools::assert_equal(found, expected);
        }
        for finding in found.findings() {
            let involved = finding.involved();
            let extent = Some(measure_extent(finding));
            assert_eq!(ask_of_first(set, &involved, question)?, extent);
            for cause in 1..involved.len() {
                let mut fewer = involved.clone();
                fewer.remove(cause);
                assert!(ask_of_first(set, &fewer, question)? < extent);
            }
        }
        Ok(())
    })
}

#[test]
fn vacuity_agrees_with_the_explicit_engine() {
    fn property(set: Set) -> TestResult {
        compare_answers(&set, Requirements::vacuity)
    }
    check(250, property as fn(Set) -> TestResult);
}

#[test]
fn redundancy_agrees_with_the_explicit_engine() {
    fn property(set: Set) -> TestResult {
        compare_answers(&set, Requirements::redundancy)
    }
    check(250, property as fn(Set) -> TestResult);
}

#[test]
fn redundancy_agrees_with_ctl() {
    fn property(set: Set) -> TestResult {
        with_loaded(&set, |loaded| {
            let others = loaded.ids().skip(1).map(|id| format!("error({id})"));
            let others = others.chain(["false".to_owned()]).join(" || ");
            let is_implied = decide_ctl(loaded, &format!("AG (error(r0) ==> {others})"))?;
            // No finite trace violates an unbounded "eventually", and yet it is not redundant.
            let is_liveness = matches!(
                &loaded.0.spec.requirements.raw[0].body,
                spec::Body::Sentence(sentence) if sentence.forbidden().is_empty()
            );
            let report = expect_complete(loaded.redundancy(&for_first_requirement(sat())));
            assert_eq!(report.status() == Status::Found, is_implied && !is_liveness);
            Ok(())
        })
    }
    check(150, property as fn(Set) -> TestResult);
}

#[test]
fn the_number_of_threads_changes_nothing() {
    const ALGORITHMS: [Algorithm; 4] = [
        Algorithm::Auto,
        Algorithm::IncrementalRt,
        Algorithm::Partial,
        Algorithm::PartialRt,
    ];
    fn property(set: Set) {
        let loaded = load(&set.text());
        for (algorithm, all) in iproduct!(ALGORITHMS, [None, Some(10)]) {
            let render = |jobs| {
                let report = loaded.check(&Options {
                    algorithm,
                    all,
                    jobs: Some(jobs),
                    alpha: Some(8),
                    ..sat()
                });
                report.expect("the options are valid").render(Format::Json)
            };
            assert_eq!(render(1), render(4));
        }
    }
    check(60, property as fn(Set));
}
