//! Results as data: what a user of the library can read without parsing a sentence.

use reqsat::{
    Algorithm, Condition, Conflict, Defect, Details, Engine, Examples, Export, ExportError, Fault,
    Finding, Input, Limit, LoadOptions, Number, Options, Outcome, Recording, Report,
    RequirementRef, Requirements, SearchBounds, Stop, Timing, TraceFormat, Undecided, Value,
    Verdict,
};

const SERVICE: &str = "signal request, response, repair: bool
answer:  request -[3, 4]-> response
offline: repair -[5, 5]-> !response [3, 3]
";

fn load(text: &str) -> Requirements {
    Requirements::load(&[Input::bytes("set.rt", text)], &LoadOptions::default()).unwrap()
}

fn check(text: &str) -> Report {
    load(text).check(&Options::default()).unwrap()
}

fn replay(text: &str, log: &str) -> Report {
    let recording = Recording::new("log", TraceFormat::Csv, log.as_bytes());
    load(text).replay(recording, &Options::default()).unwrap()
}

fn list_ids(requirements: &[RequirementRef]) -> Vec<&str> {
    requirements.iter().map(RequirementRef::id).collect()
}

fn expect_conflict(finding: &Finding) -> &Conflict {
    match finding.details() {
        Details::Conflict(conflict) => conflict,
        other => panic!("expected a conflict, and got {other:?}"),
    }
}

#[test]
fn a_conflict_has_ticks_demands_and_places() {
    let report = check(SERVICE);
    let finding = &report.findings()[0];
    let conflict = expect_conflict(finding);
    assert_eq!(conflict.tick, 5);
    assert_eq!(conflict.unavoidable_after, 5);

    let [answer, offline] = &conflict.roles[..] else {
        panic!("two requirements conflict");
    };
    assert_eq!(answer.requirement().id(), "answer");
    assert_eq!(answer.triggered_at(), Some(1));
    let response = "response".to_owned();
    assert_eq!(
        answer.demand().condition,
        Condition::Needs(response.clone())
    );
    assert_eq!(answer.demand().timing, Timing::By(5));
    assert_eq!(offline.triggered_at(), Some(0));
    assert_eq!(offline.demand().condition, Condition::Forbids(response));
    assert!(matches!(
        offline.demand().timing,
        Timing::During { first: 5, .. }
    ));

    let places = finding.involved().into_iter().map(RequirementRef::place);
    let places: Vec<_> = places.map(|place| (place.file, place.line)).collect();
    assert_eq!(places, [("set.rt".to_owned(), 2), ("set.rt".to_owned(), 3)]);
}

#[test]
fn a_trace_has_a_value_of_each_type() {
    let report = check(
        "signal on: bool
         signal n: int [-9, 9]
         signal u: real
         signal mode: enum { off, run }
         fail: on && n == -7 && u == 0.25 && mode == run -[2, 2]-> false",
    );
    let trace = report.findings()[0].trace().unwrap();
    assert_eq!(trace[0].value("on"), Some(Value::Bool(true)));
    assert_eq!(trace[0].value("n"), Some(Value::Integer(Number::from(-7))));
    assert_eq!(trace[0].value("mode"), Some(Value::Enum("run")));
    assert_eq!(trace[0].value("missing"), None);
    let Some(Value::Real(real)) = trace[0].value("u") else {
        panic!("`u` is a real");
    };
    assert_eq!(real.to_fraction(), Some((1, 4)));
    let last = trace.last().unwrap();
    assert_eq!(last.start() + last.ticks(), 2);
}

#[test]
fn a_foregone_success_is_no_conflict() {
    let mut options = Options::default();
    options.outcome = Outcome::Success;
    let text = "signal a: bool
        wait: automaton { location first initial location done accepting
            first -> done when true done -> done when true }";
    let report = load(text).check(&options).unwrap();
    let Details::ForegoneSuccess { tick, roles, .. } = report.findings()[0].details() else {
        panic!("success is certain from the start");
    };
    assert_eq!(*tick, 0);
    assert_eq!(roles[0].requirement().id(), "wait");
}

#[test]
fn vacuity_names_its_causes_and_the_unreached_locations() {
    let text = "signal a: bool
        never: always !a
        watch: automaton { location idle initial accepting location seen accepting
            idle -> seen when a idle -> idle when !a seen -> seen when true }";
    let report = load(text).vacuity(&Options::default()).unwrap();
    let Details::Vacuous {
        requirement,
        causes,
        unreached,
        ..
    } = report.findings()[0].details()
    else {
        panic!("`watch` is vacuous");
    };
    assert_eq!(requirement.id(), "watch");
    assert_eq!(list_ids(causes), ["never"]);
    assert_eq!(unreached, &["seen"]);
}

#[test]
fn redundancy_tells_which_causes_are_redundant_too() {
    let mut options = Options::default();
    options.examples = Examples::Keep;
    let text = "signal a, b: bool\none: always a\ntwo: always a\nother: always b";
    let report = load(text).redundancy(&options).unwrap();
    let Details::Redundant {
        causes,
        also_redundant,
        ..
    } = report.findings()[0].details()
    else {
        panic!("`one` is redundant");
    };
    assert_eq!(list_ids(causes), ["two"]);
    assert_eq!(also_redundant, causes);
    let example = report.examples()[0].details();
    assert!(matches!(example, Details::Needed { requirement, .. } if requirement.id() == "other"));
}

#[test]
fn a_replay_gives_the_tick_of_a_violation_or_of_a_dead_end() {
    let header = "ticks,request,response,repair";
    let late = replay(SERVICE, &format!("{header}\n1,1,0,0\n9,0,0,0\n"));
    let Details::Violation { tick, demand, .. } = late.findings()[0].details() else {
        panic!("the request is not answered");
    };
    assert_eq!(*tick, 4);
    assert_eq!(demand.condition, Condition::Needs("response".to_owned()));

    let stuck = replay(SERVICE, &format!("{header}\n1,0,0,1\n1,1,0,0\n3,0,0,0\n"));
    let Details::DeadEnd {
        tick, requirements, ..
    } = stuck.findings()[0].details()
    else {
        panic!("the trace cannot go on");
    };
    assert_eq!(*tick, 5);
    assert_eq!(list_ids(requirements), ["answer", "offline"]);
}

#[test]
fn a_ctl_path_tells_where_it_loops() {
    let requirements = load(SERVICE);
    let fails = requirements.ctl("AF error", &Options::default()).unwrap();
    assert!(matches!(
        fails.findings()[0].details(),
        Details::CtlCounterexample {
            loops_from: Some(_),
            ..
        }
    ));
    let holds = requirements.ctl("EF error", &Options::default()).unwrap();
    assert!(matches!(
        holds.examples()[0].details(),
        Details::CtlExample {
            loops_from: None,
            ..
        }
    ));
}

#[test]
fn a_rejected_certificate_has_its_fault() {
    let certificate = check("signal a: bool\nr: always a").certificate().unwrap();
    let report = load(SERVICE).verify("proof", certificate.as_bytes(), &Options::default());
    let report = report.unwrap();
    let Details::InvalidCertificate { name, reason, .. } = report.findings()[0].details() else {
        panic!("it is for other requirements");
    };
    assert_eq!(name, "proof");
    assert_eq!(reason.fault, Fault::OtherRequirements);
}

#[test]
fn an_assumption_is_a_range_with_a_step() {
    let requirements = load("signal x: int\nrise: true -[1, 1]-> x > prev(x)");
    let exported = requirements
        .try_export(Export::Smv, &Options::default())
        .unwrap();
    let [assumption] = &exported.assumed_ranges[..] else {
        panic!("one number has no range");
    };
    assert_eq!(assumption.signal, "x");
    assert_eq!(assumption.least.to_i64(), Some(-32_768));
    assert_eq!(assumption.greatest.to_i64(), Some(32_767));
    assert_eq!(assumption.step, Number::from(1));
    assert_eq!(exported.assumptions, [assumption.to_string()]);
}

#[test]
fn a_bounded_search_and_a_limit_say_how_far_they_went() {
    let requirements = load("signal a, b: bool\nr: a -[9, 9]-> b");
    let mut options = Options::default();
    options.algorithm = Algorithm::Partial;
    options.alpha = Some(7);
    options.beta = Some(2);
    let bounds = SearchBounds::Partial { alpha: 7, beta: 2 };
    let report = requirements.check(&options).unwrap();
    assert_eq!(report.open_questions(), [Undecided::Beyond(bounds)]);

    let mut options = Options::default();
    options.engine = Engine::Explicit;
    options.max_states = Some(3);
    let report = requirements.check(&options).unwrap();
    let stop = report.open_questions()[0].stop();
    assert_eq!(stop, Some(&Stop::Limit(Limit::States(3))));
}

#[test]
fn the_default_interrupt_stops_a_check_and_an_export() {
    let options = Options::default();
    options.interrupt.trigger();
    let requirements = load(SERVICE);
    let report = requirements.check(&options).unwrap();
    assert_eq!(report.verdict(), Some(Verdict::Unknown));
    let interrupted = Undecided::Stopped(Stop::Interrupted);
    assert!(report.open_questions().contains(&interrupted));

    let error = requirements
        .try_export(Export::Dimacs, &options)
        .unwrap_err();
    assert_eq!(error, ExportError::Unfinished(Stop::Interrupted));
    assert_eq!(error.to_string(), "the export was stopped");
    assert!(
        requirements
            .export(Export::Dimacs, &options)
            .unwrap()
            .is_none()
    );
}

#[test]
fn what_is_too_hard_was_not_stopped() {
    let stop = Stop::Limit(Limit::UnrangedPast);
    let checking = Undecided::Stopped(stop.clone()).to_string();
    let exporting = ExportError::Unfinished(stop).to_string();
    for words in [checking, exporting] {
        assert!(
            words.contains("too hard") && !words.contains("stopped"),
            "{words}"
        );
    }
}

#[test]
fn a_defect_is_worded_as_one_wherever_it_shows() {
    let defect = Stop::Defect(Defect::Panic("planted".to_owned()));
    let verifying = Undecided::Certificate(defect.clone()).to_string();
    let exporting = ExportError::Unfinished(defect).to_string();
    for words in [verifying, exporting] {
        assert!(
            words.contains("a defect in reqsat") && words.contains("planted"),
            "{words}"
        );
    }
}
