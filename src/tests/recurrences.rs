//! Numbers with memory. Their ranges are wide enough to go to the theory, and narrow enough for the
//! explicit engine to follow each value.

use itertools::Itertools;
use quickcheck::{Arbitrary, Gen, TestResult};

use super::generate::{below, pick};
use super::runner::check_with_premise;
use super::{build_model, expect_complete, explicit, load, require_complete, sat};
use crate::{Error, Options, Report, Requirements};

/// The requirements of a set about one number.
#[derive(Clone, Debug)]
struct Recurrence(Vec<String>);

fn draw_step(random: &mut Gen) -> String {
    let amount = pick(random, &["1", "1", "2", "3"]);
    match below(random, 6) {
        0 => format!("abs(x - prev(x)) <= {amount}"),
        1 => format!("x == min(60, prev(x) + {amount})"),
        2 => format!("x == max(0, prev(x) - {amount})"),
        3 => format!("x == (prev(x) + {amount}) % 50"),
        _ => format!(
            "x {} prev(x) {} {amount}",
            pick(random, &["==", "<=", ">="]),
            pick(random, &["+", "-"])
        ),
    }
}

fn draw_condition(random: &mut Gen) -> String {
    match below(random, 2) {
        0 => pick(random, &["a", "!a", "b", "!b", "a && !prev(a)"]).to_owned(),
        _ => format!(
            "x {} {}",
            pick(random, &["<=", ">=", "==", "!="]),
            below(random, 61)
        ),
    }
}

impl Arbitrary for Recurrence {
    fn arbitrary(random: &mut Gen) -> Self {
        let mut bodies = vec![
            format!("initially x == {}", pick(random, &["0", "0", "30", "60"])),
            format!(
                "true -[1, 1]-> (a && {}) || (!a && {})",
                draw_step(random),
                draw_step(random)
            ),
        ];
        for _ in 0..1 + below(random, 3) {
            let [trigger, action] = [(); 2].map(|()| draw_condition(random));
            let ticks = pick(random, &["1", "2", "5", "20"]);
            bodies.push(match below(random, 4) {
                0 => format!("always {trigger} ==> {action}"),
                1 => format!("{trigger} -[0, 0]-> {action} [{ticks}, {ticks}]"),
                2 => format!("{trigger} -[0, {ticks}]-> {action}"),
                _ => format!("{trigger} -[{ticks}, {ticks}]-> {action}"),
            });
        }
        Recurrence(bodies)
    }

    fn shrink(&self) -> Box<dyn Iterator<Item = Self>> {
        let bodies = self.0.clone();
        let without =
            move |dropped| Recurrence([&bodies[..dropped], &bodies[dropped + 1..]].concat());
        Box::new((2..self.0.len()).map(without))
    }
}

type Analysis = fn(&Requirements, &Options) -> Result<Report, Error>;

fn agrees(Recurrence(bodies): &Recurrence, analysis: Analysis) -> TestResult {
    let loaded = load(&format!(
        "signal a, b: bool\nsignal x: int [0, 60]\n{}",
        bodies.join("\n")
    ));
    assert_eq!(build_model(&loaded).delays.len(), 1);
    let Ok(expected) = require_complete(analysis(&loaded, &explicit())) else {
        return TestResult::discard();
    };
    let found = expect_complete(analysis(&loaded, &sat()));
    let list_subjects = |report: &Report| {
        let findings = report.findings().iter();
        findings
            .map(|it| it.requirement().map(str::to_owned))
            .collect_vec()
    };
    assert_eq!(list_subjects(&found), list_subjects(&expected));
    TestResult::passed()
}

#[test]
fn verdicts_on_recurrences_agree_with_the_explicit_engine() {
    fn property(set: Recurrence) -> TestResult {
        agrees(&set, Requirements::check)
    }
    check_with_premise(40, 2, property as fn(Recurrence) -> TestResult);
}

#[test]
fn vacuity_of_recurrences_agrees_with_the_explicit_engine() {
    fn property(set: Recurrence) -> TestResult {
        agrees(&set, Requirements::vacuity)
    }
    check_with_premise(10, 2, property as fn(Recurrence) -> TestResult);
}
