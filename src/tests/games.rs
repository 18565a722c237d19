//! The symbolic solver of games against the explicit one, and the checkers of its evidence.

use std::collections::BTreeMap;

use itertools::Itertools;
use quickcheck::{Arbitrary, Gen, TestResult};

use super::generate::{Set, below, pick};
use super::runner::check_with_premise;
use super::{explicit, load, sat};
use crate::evidence::game::{
    Controller, GameCertificate, Layer, Move, PartProof, verify_controllers, verify_counterstrategy,
};
use crate::evidence::{Fault, ProofError};
use crate::model::game::{Arena, Case, Contract, Cube, Owner, Repair};
use crate::sat::Context;
use crate::{Options, Report, Status, Stop, Undecided};

/// The lines of a set, some of which are assumptions.
#[derive(Clone)]
struct Game {
    declarations: String,
    lines: Vec<String>,
}

impl std::fmt::Debug for Game {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(
            formatter,
            "\n{}{}",
            self.declarations,
            self.lines.join("\n")
        )
    }
}

impl Game {
    /// Requirements of every kind.
    fn draw_mixed(random: &mut Gen) -> Game {
        let text = Set::draw_any(random).text();
        let (lines, declarations): (Vec<&str>, Vec<&str>) =
            text.lines().partition(|it| it.starts_with('r'));
        let mut assume = |line: &&str| {
            format!(
                "{}{line}",
                if below(random, 8) == 0 { "assume " } else { "" }
            )
        };
        Game {
            declarations: declarations.join("\n") + "\n",
            lines: lines.iter().map(&mut assume).collect(),
        }
    }

    /// FRETish, with bounds that are long enough to be skipped and numbers that are remembered.
    fn draw_fretish(random: &mut Gen) -> Game {
        const INPUTS: [&str; 7] = ["a", "!a", "b", "!b", "a & b", "k > 0", "k = 2"];
        const OUTPUTS: [&str; 12] = [
            "c",
            "!c",
            "d",
            "!d",
            "c & !d",
            "c | d",
            "n > k",
            "n = 0",
            "n = preInt(0, n) + 1",
            "c = preBool(false, a)",
            "!persisted(2, c)",
            "count < 2",
        ];
        let mut lines = Vec::new();
        let assumptions = below(random, 3);
        for position in 0..assumptions + 2 + below(random, 3) {
            let is_assumed = position < assumptions;
            let responses = if is_assumed {
                &INPUTS[..]
            } else {
                &OUTPUTS[..]
            };
            let trigger = if below(random, 4) == 0 {
                pick(random, &OUTPUTS[..4])
            } else {
                pick(random, &INPUTS)
            };
            let ticks = [0, 1, 1, 2, 3, 5, 14, 17][below(random, 8)];
            let timing = match below(random, 9) {
                0 => "at the next timepoint".to_owned(),
                1 => format!("until {}", pick(random, &INPUTS)),
                2 => pick(random, &["immediately", "always", "eventually", "finally"]).to_owned(),
                3..6 => format!("for {ticks} ticks"),
                _ => format!("within {ticks} ticks"),
            };
            lines.push(format!(
                "{}r{position}: {}{} {trigger} the unit shall {timing} satisfy {}",
                if is_assumed { "assume " } else { "" },
                pick(
                    random,
                    &["", "", "", "", "in b mode ", "after a ", "only in b mode "]
                ),
                pick(random, &["upon", "whenever"]),
                pick(random, responses),
            ));
        }
        let declarations = "input a, b: bool\ninput k: int [0, 2]\noutput c, d: bool\noutput n: int [0, 3]\n\
                            internal count: int = (if c then 1 else 0) + (0 -> pre (if d then 1 else 0))\n";
        Game {
            declarations: declarations.to_owned(),
            lines,
        }
    }
}

impl Arbitrary for Game {
    fn arbitrary(random: &mut Gen) -> Game {
        if bool::arbitrary(random) {
            Game::draw_mixed(random)
        } else {
            Game::draw_fretish(random)
        }
    }

    fn shrink(&self) -> Box<dyn Iterator<Item = Game>> {
        let without = |position| {
            let mut smaller = self.clone();
            smaller.lines.remove(position);
            smaller
        };
        let count = if self.lines.len() > 1 {
            self.lines.len()
        } else {
            0
        };
        Box::new((0..count).map(without).collect_vec().into_iter())
    }
}

fn list_cores(report: &Report) -> Vec<Vec<&str>> {
    report
        .findings()
        .iter()
        .map(|it| it.requirements())
        .sorted()
        .collect()
}

/// It may be open only whether an "eventually" can be kept.
fn is_decided(report: &Report) -> bool {
    report
        .open_questions()
        .iter()
        .all(|it| matches!(it, Undecided::Eventualities { .. }))
}

#[test]
fn both_solvers_find_the_same_cores() {
    fn agree(game: Game) -> TestResult {
        let set = load(&format!("{game:?}"));
        let all = Some(Options::DEFAULT_MAX_FINDINGS);
        // An assumption that reads a present output makes no game.
        let Ok(expected) = set.realize(&Options {
            all,
            max_states: Some(3_000),
            ..explicit()
        }) else {
            return TestResult::discard();
        };
        if !is_decided(&expected) {
            let mut stops = expected.open_questions().iter().filter_map(Undecided::stop);
            assert!(stops.all(|stop| matches!(stop, Stop::Limit(_))));
            return TestResult::discard();
        }
        let found = set
            .realize(&Options { all, ..sat() })
            .expect("it makes a game");
        assert!(is_decided(&found), "{:?}", found.undecided());
        assert_eq!(found.realizable(), expected.realizable());
        assert_eq!(list_cores(&found), list_cores(&expected));
        assert!(
            found
                .findings()
                .iter()
                .all(|it| it.trace().is_some() && !it.story().is_empty())
        );
        if found.realizable() == Some(true) {
            let certificate = found.certificate().expect("a controller has a certificate");
            let verified = set
                .verify("it", certificate.as_bytes(), &sat())
                .expect("it opens");
            assert_eq!(verified.status(), Status::Proved);
        }
        TestResult::passed()
    }
    check_with_premise(150, 4, agree as fn(Game) -> TestResult);
}

const CLASH: &str = "input a, b: bool\noutput c: bool\non: a -> c\noff: b -> !c\n";

fn check_parts(text: &str, parts: &[(&[usize], Controller)]) -> Option<Fault> {
    let set = load(text);
    let to_proof = |(guarantees, controller): &(&[usize], Controller)| PartProof {
        contract: Contract {
            guarantees: guarantees.iter().map(|&it| it.into()).collect(),
            ..Contract::of(&set.0.spec)
        },
        controller: controller.clone(),
        lemmas: Vec::new(),
    };
    let certificate = GameCertificate {
        deadline: None,
        fixed: BTreeMap::new(),
        parts: parts.iter().map(to_proof).collect(),
    };
    match verify_controllers(
        &set.0.spec,
        &set.0.monitors,
        certificate,
        &Context::default(),
    ) {
        Ok(_) => None,
        Err(ProofError::Invalid(invalid)) => Some(invalid.fault),
        Err(ProofError::Unfinished(stop)) => panic!("{stop}"),
    }
}

#[test]
fn the_checker_rejects_each_false_claim_of_a_controller() {
    let cases = vec![Case {
        repair: Repair::Greedy,
        ..Case::resting()
    }];
    let greedy = Controller {
        within: vec![Cube::default()],
        avoided: Vec::new(),
        cases,
    };
    let nowhere = Controller {
        avoided: vec![Cube::default()],
        ..greedy.clone()
    };
    let apart = format!("{CLASH}assume apart: always !(a && b)");
    assert_eq!(check_parts(&apart, &[(&[0, 1], greedy.clone())]), None);
    assert_eq!(
        check_parts(CLASH, &[(&[0, 1], greedy.clone())]),
        Some(Fault::UnansweredInput)
    );
    assert_eq!(
        check_parts(CLASH, &[(&[0, 1], nowhere)]),
        Some(Fault::Initiation)
    );
    assert_eq!(
        check_parts(CLASH, &[(&[0], greedy.clone())]),
        Some(Fault::MissingGuarantee)
    );
    assert_eq!(
        check_parts(CLASH, &[(&[0], greedy.clone()), (&[1], greedy)]),
        Some(Fault::SharedOutput)
    );
}

#[test]
fn the_checker_rejects_each_false_claim_of_the_environment() {
    let is_accepted = |text: &str, inputs: [bool; 2]| {
        let set = load(text);
        let contract = Contract::of(&set.0.spec);
        let mut arena = Arena::new(&set.0.spec, &set.0.monitors, &contract, &BTreeMap::new());
        let bits = arena.bits_of(Owner::Environment).zip(inputs).collect();
        let layer = Layer {
            moves: vec![Move {
                states: Cube::default(),
                bits,
                numbers: Vec::new(),
            }],
            progress: Vec::new(),
        };
        verify_counterstrategy(
            &mut arena,
            &contract.guarantees,
            vec![layer],
            &Context::default(),
        )
        .is_ok()
    };
    assert!(is_accepted(CLASH, [true, true]));
    // The play would stay in its layer for ever.
    assert!(!is_accepted(CLASH, [true, false]));
    assert!(!is_accepted(
        &format!("{CLASH}assume apart: always !(a && b)"),
        [true, true]
    ));
}
