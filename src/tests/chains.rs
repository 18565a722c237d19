//! Every engine on chains of delays, against verdicts that are known from the construction.

use itertools::Itertools;
use quickcheck::{Arbitrary, Gen};

use super::families::Family;
use super::generate::below;
use super::runner::check;
use super::{expect_complete, load, sat, witness_ticks};
use crate::{Details, Engine, Format, Options, Report, Status, Verdict};

#[derive(Clone, Debug)]
struct Chain {
    family: Family,
    delays: Vec<i64>,
    margin: i64,
}

impl Arbitrary for Chain {
    /// Small enough for IC3 alone, and for the explicit engine.
    fn arbitrary(random: &mut Gen) -> Self {
        let count = 2 + below(random, 3);
        Chain {
            family: Family::ALL[below(random, Family::ALL.len())],
            delays: (0..count).map(|_| 2 + below(random, 7) as i64).collect(),
            margin: [-1, -1, 0, 1][below(random, 4)],
        }
    }
}

fn verdict_for(margin: i64) -> Option<Verdict> {
    Some(if margin < 0 {
        Verdict::Inconsistent
    } else {
        Verdict::Consistent
    })
}

#[test]
fn every_engine_decides_a_chain_as_its_construction_does() {
    fn property(chain: Chain) {
        let loaded = load(&chain.family.write(&chain.delays, chain.margin));
        for engine in [Engine::Sat, Engine::Zones, Engine::Ic3, Engine::Explicit] {
            let report = expect_complete(loaded.check(&Options { engine, ..sat() }));
            assert_eq!(report.verdict(), verdict_for(chain.margin), "{engine:?}");
            assert_eq!(report.certificate().is_some(), chain.margin >= 0);
            if let Some(certificate) = report.certificate() {
                let verified =
                    expect_complete(loaded.verify("proof", certificate.as_bytes(), &sat()));
                assert_eq!(verified.status(), Status::Proved);
            }
        }
    }
    check(40, property as fn(Chain));
}

#[test]
fn long_chains_with_large_bounds_are_decided_alike_on_any_number_of_threads() {
    let delays = (0..14)
        .map(|stage| 1_000 * (7 + stage * 37 % 23))
        .collect_vec();
    for family in [Family::Handover, Family::Ring, Family::Sequence] {
        for margin in [-1, 0] {
            let loaded = load(&family.write(&delays, margin));
            let [one, four] = [1, 4].map(|jobs| {
                expect_complete(loaded.check(&Options {
                    jobs: Some(jobs),
                    ..sat()
                }))
            });
            assert_eq!(one.verdict(), verdict_for(margin), "{family:?}");
            assert_eq!(one.render(Format::Json), four.render(Format::Json));
            assert_eq!(one.certificate(), four.certificate());
        }
    }
}

/// Each term of each sum of the first finding, as `times`, `ticks` and the requirement's id.
fn list_sums(report: &Report) -> Vec<Vec<(u64, u64, &str)>> {
    let Details::Conflict(conflict) = report.findings()[0].details() else {
        panic!("it is a conflict")
    };
    let sums = conflict.delay_sums.iter();
    sums.map(|sum| {
        sum.terms
            .iter()
            .map(|term| (term.times, term.ticks, term.requirement.id()))
            .collect()
    })
    .collect()
}

#[test]
fn a_story_names_the_delays_that_add_up() {
    let expected = [
        (
            Family::Handover,
            [(1, 10, "stage0"), (1, 20, "stage1"), (1, 15, "stage2")],
        ),
        (
            Family::Sequence,
            [(1, 10, "most1"), (1, 20, "most2"), (1, 15, "least3")],
        ),
    ];
    for (family, terms) in expected {
        let report = expect_complete(load(&family.write(&[10, 20, 30], -1)).check(&sat()));
        assert_eq!(list_sums(&report), [terms], "{family:?}");
    }
}

#[test]
fn a_period_is_told_once_with_its_count() {
    let sender = |name: &str, first: u64, period: u64| {
        format!(
            "{name}: automaton {{ clock c location boot initial accepting location on accepting
             boot -> boot when c < {first} && !send_{name}
             boot -> on when c == {first} && send_{name} reset c
             on -> on when c < {period} && !send_{name}
             on -> on when c == {period} && send_{name} reset c }}\n"
        )
    };
    let text = format!(
        "signal send_a, send_b: bool\nbus: always !(send_a && send_b)\n{}{}",
        sender("a", 3, 10),
        sender("b", 5, 7)
    );
    let report = expect_complete(load(&text).check(&sat()));
    assert_eq!(
        list_sums(&report),
        [[(1, 3, "a"), (3, 10, "a")], [(1, 5, "b"), (4, 7, "b")]]
    );
}

/// Two state machines told with `prev`, which read the same input. In the second, the last mode may
/// have two ways out at once.
fn write_mode_machines(modes: usize, overlap: u64) -> String {
    let mut text = "signal load, left, right: int\n".to_owned();
    for name in ["left", "right"] {
        text += &format!("boot_{name}: initially {name} == 0\n");
        for mode in 0..modes {
            let limit = 10 + mode as u64 % 7;
            let extra = if (name, mode) == ("right", modes - 1) {
                overlap
            } else {
                0
            };
            let was = format!("always prev({name}) == {mode} && prev(load)");
            text += &format!(
                "up_{name}{mode}: {was} >= {limit} ==> {name} == {}\n",
                (mode + 1) % modes
            );
            text += &format!(
                "down_{name}{mode}: {was} < {} ==> {name} == {}\n",
                limit + extra,
                mode / 2
            );
        }
    }
    text
}

#[test]
fn state_machines_told_with_prev_are_decided_with_and_without_a_forward_search() {
    for engine in [Engine::Sat, Engine::Ic3] {
        let options = Options {
            engine,
            all: Some(10),
            ..sat()
        };
        let sound = expect_complete(load(&write_mode_machines(12, 0)).check(&options));
        assert_eq!(sound.verdict(), Some(Verdict::Consistent));
        let faulty = expect_complete(load(&write_mode_machines(6, 1)).check(&options));
        let conflicts = faulty
            .findings()
            .iter()
            .map(|finding| finding.stateful())
            .collect_vec();
        assert_eq!(conflicts, [["up_right5", "down_right5"]]);
    }
}

#[test]
fn a_candidate_that_meets_the_limit_on_states_is_never_dropped_in_silence() {
    // The product keeps the counter in latches, so that each of its values is a state.
    let loaded = load(
        "signal p, q, u, v, w: bool\nsignal count: int [0, 256]
         on: p -[0, 0]-> q [3, 3]\noff: u -[2, 2]-> !q
         boot: initially count == 0\nrise: always count <= prev(count) + 1 && count * count >= 0
         full: count == 256 -[0, 0]-> v [3, 3]\nempty: w -[2, 2]-> !v",
    );
    let check_within = |limit| {
        let options = Options {
            engine: Engine::Zones,
            all: Some(10),
            max_states: Some(limit),
            ..sat()
        };
        let report = loaded.check(&options).expect("the options are valid");
        (report.findings().len(), report.is_complete())
    };
    assert_eq!(
        [300, 1_000, 10_000].map(check_within),
        [(1, false), (1, false), (2, true)]
    );
}

#[test]
fn a_change_that_nothing_holds_back_is_not_put_down_to_a_delay() {
    let text = "signal a, b, c: bool\nstart: initially a
                first: a -[20, 20]-> b\nsecond: b -[30, 30]-> c\nquiet: a -[50, 50]-> !c";
    let report = expect_complete(load(text).check(&sat()));
    assert_eq!(witness_ticks(&report), Some(50));
    assert!(list_sums(&report).is_empty());
}
