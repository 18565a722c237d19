//! A trace that was checked only where it differs from the background holds for the whole set.

use quickcheck::{Arbitrary, Gen};

use super::generate::{below, pick};
use super::runner::check;
use super::{build_model, expect_complete, load, sat};
use crate::evidence::replay;
use crate::spec::SignalId;
use crate::{Examples, Options};

/// Enough for `mode` and `run` to be global signals.
const UNITS: usize = 110;

/// `#` is a unit's number, and `^` that of an earlier one.
const BODIES: [&str; 10] = [
    "always a# ==> a^",
    "always b# ==> mode >= 1 && a#",
    "a# -[1, 2]-> b^ || c#",
    "c# && run -[0, 0]-> !a# [2, 2]",
    "mode == 2 && !run -[1, 1]-> !c# || b#",
    "always c# && !prev(c#) ==> prev(run)",
    "b# && mode == 3 -[2, 2]-> c^",
    "always !(a# && b# && c#)",
    "c# -[0, 3]-> mode == 0",
    "a# && !b# -[1, 1]-> a^",
];

/// They are not calm: time or a global signal is enough to violate them.
const RESTLESS: [&str; 3] = [
    "mode == 3 -[1, 1]-> c#",
    "true -[0, 4]-> a#",
    "always run ==> b#",
];

#[derive(Clone, Debug)]
struct Plant(String);

impl Arbitrary for Plant {
    fn arbitrary(random: &mut Gen) -> Self {
        let mut text = "signal mode: int [0, 3]\nsignal run: bool\n".to_owned();
        for unit in 0..UNITS {
            text += &format!("signal a{unit}, b{unit}, c{unit}: bool\n");
            let extra = if below(random, 30) == 0 {
                &RESTLESS[..]
            } else {
                &BODIES
            };
            for body in ["b# && run -[1, 1]-> mode != 1 || c#", pick(random, extra)] {
                let earlier = below(random, unit.max(1)).to_string();
                text += &(body.replace('#', &unit.to_string()).replace('^', &earlier) + "\n");
            }
        }
        Plant(text)
    }
}

#[test]
fn an_example_violates_nothing_that_was_not_replayed() {
    fn property(Plant(text): Plant) {
        let loaded = load(&text);
        let model = build_model(&loaded);
        assert!(model.is_global(SignalId::new(0)));
        let options = Options {
            examples: Examples::Keep,
            ..sat()
        };
        let reports = [loaded.vacuity(&options), loaded.redundancy(&options)];
        for (report, violations) in reports.map(expect_complete).iter().zip(0..) {
            assert!(report.examples().len() > UNITS / 2);
            for example in report.examples() {
                let end = replay(
                    &model,
                    model.monitors.indices(),
                    &example.trace.as_ref().unwrap().expand(),
                );
                let violated = end.runs().iter().filter(|run| run.violated_at.is_some());
                assert_eq!(violated.count(), violations, "{}", example.title());
            }
        }
    }
    check(3, property as fn(Plant));
}

#[test]
fn the_witnesses_of_a_large_set_violate_nothing() {
    fn property(Plant(text): Plant) {
        let clash =
            |unit| format!("a{unit} && run -[2, 2]-> b{unit}\nc{unit} -[1, 1]-> !b{unit}\n");
        let loaded = load(&(text + &clash(7) + &clash(80)));
        let model = build_model(&loaded);
        let options = Options {
            all: Some(4),
            ..sat()
        };
        let report = loaded.check(&options).unwrap();
        assert!(!report.findings().is_empty());
        for finding in report.findings() {
            let trace = finding.trace.as_ref().unwrap().expand();
            let end = replay(&model, model.monitors.indices(), &trace);
            assert!(!end.is_violated(), "{}", finding.title());
        }
    }
    check(3, property as fn(Plant));
}
