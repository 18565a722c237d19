//! Arithmetic against Z3: single formulas, and whole verdicts.
//!
//! The meaning of a set is written out here in SMT-LIB, with nothing taken from reqsat. Z3 checks
//! each witness in full. Against a proof it looks for a short counterexample.

use std::fmt;
use std::sync::{LazyLock, Mutex};
use std::time::Duration;

use itertools::Itertools;
use quickcheck::{Arbitrary, Gen};
use reqsat::{Finding, Input, LoadOptions, Options, Report, Requirements, Status, Stop, Verdict};

use crate::generate::below;
use crate::runner::check;
use crate::terms::{Both, Grammar, Signal, write_number};
use crate::z3::is_satisfiable;

const FLAGS: [&str; 2] = ["a", "b"];

/// Z3 looks for a counterexample to a proof among the traces with fewer ticks than this.
const DEPTH: usize = 4;

/// A longer witness is left to reqsat's own replay.
const LONGEST_WITNESS: u64 = 6_000;

/// So that one hard set holds up nothing. What it cuts short counts as unknown.
const PATIENCE: Duration = Duration::from_secs(10);

#[derive(Clone)]
enum Requirement {
    Always(Both),
    Initially(Both),
    /// The second holds so many ticks after the first, which is ignored meanwhile.
    Response(Both, usize, Both),
}

#[derive(Clone)]
struct Set {
    numbers: Vec<Signal>,
    requirements: Vec<Requirement>,
}

/// A set of one invariant, which is consistent exactly if that is satisfiable.
#[derive(Clone, Debug)]
struct OneFormula(Set);

fn draw_numbers(random: &mut Gen, count: usize) -> Vec<Signal> {
    ["w", "x", "y", "z"][..count]
        .iter()
        .map(|name| Signal::draw(name, random))
        .collect()
}

impl Arbitrary for OneFormula {
    fn arbitrary(random: &mut Gen) -> Self {
        let count = 2 + below(random, 3);
        let numbers = draw_numbers(random, count);
        let multiplies = below(random, 4) == 0;
        let grammar = Grammar {
            numbers: &numbers,
            flags: &FLAGS,
            looks_back: false,
            multiplies,
        };
        let conjuncts = (0..3 + below(random, 6)).map(|_| grammar.draw_formula(random, 2));
        let formula = conjuncts
            .reduce(|left, right| left.join("&&", &right))
            .unwrap();
        OneFormula(Set {
            numbers,
            requirements: vec![Requirement::Always(formula)],
        })
    }
}

impl Arbitrary for Set {
    fn arbitrary(random: &mut Gen) -> Self {
        let count = 1 + below(random, 3);
        let numbers = draw_numbers(random, count);
        let looks_back = below(random, 3) == 0;
        let grammar = Grammar {
            numbers: &numbers,
            flags: &FLAGS,
            looks_back,
            multiplies: false,
        };
        let count = 2 + below(random, 4);
        let draw_requirement = |_| match below(random, 8) {
            0 => Requirement::Initially(grammar.draw_simple(random)),
            1 | 2 => Requirement::Always(grammar.draw_formula(random, 1)),
            3 => Requirement::Always(
                grammar
                    .draw_simple(random)
                    .join("==>", &grammar.draw_recurrence(random)),
            ),
            4 => Requirement::Response(
                Both {
                    rt: "true".into(),
                    smt: "true".into(),
                },
                1,
                grammar.draw_recurrence(random),
            ),
            _ => Requirement::Response(
                grammar.draw_simple(random),
                1 + below(random, 3),
                grammar.draw_formula(random, 1),
            ),
        };
        let requirements = (0..count).map(draw_requirement).collect();
        Set {
            numbers,
            requirements,
        }
    }

    fn shrink(&self) -> Box<dyn Iterator<Item = Set>> {
        let set = self.clone();
        let count = if set.requirements.len() > 1 {
            set.requirements.len()
        } else {
            0
        };
        Box::new((0..count).map(move |dropped| {
            let mut smaller = set.clone();
            smaller.requirements.remove(dropped);
            smaller
        }))
    }
}

/// The text of its file.
impl fmt::Debug for Set {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        writeln!(formatter, "signal {}: bool", FLAGS.join(", "))?;
        formatter.write_str(&self.numbers.iter().map(Signal::declare).join(""))?;
        for (id, requirement) in self.requirements.iter().enumerate() {
            match requirement {
                Requirement::Always(formula) => writeln!(formatter, "r{id}: always {}", formula.rt),
                Requirement::Initially(formula) => {
                    writeln!(formatter, "r{id}: initially {}", formula.rt)
                }
                Requirement::Response(trigger, delay, action) => {
                    writeln!(
                        formatter,
                        "r{id}: {} -[{delay}, {delay}]-> {}",
                        trigger.rt, action.rt
                    )
                }
            }?;
        }
        Ok(())
    }
}

impl Set {
    /// Each signal on a tick, with its sort.
    fn list_variables(&self, tick: usize) -> Vec<String> {
        let numbers = self
            .numbers
            .iter()
            .map(|it| (it.name, if it.is_real { "Real" } else { "Int" }));
        let signals = numbers.chain(FLAGS.map(|flag| (flag, "Bool")));
        signals
            .map(|(name, sort)| format!("{name}_{tick} {sort}"))
            .collect()
    }

    fn write_ranges(&self, tick: usize) -> String {
        let write_range = |signal: &Signal| {
            let (low, high) = signal.range?;
            let [low, high] = [low, high].map(|end| write_number(&end.to_string(), signal.is_real));
            Some(format!("(<= {low} {}_{tick} {high})", signal.name))
        };
        format!(
            "(and true {})",
            self.numbers.iter().filter_map(write_range).join(" ")
        )
    }

    /// That a tick violates no requirement but the one that is `exempt`.
    fn write_safety(&self, tick: usize, exempt: Option<usize>) -> String {
        let others = (0..self.requirements.len()).filter(|&id| Some(id) != exempt);
        format!(
            "(and {} {})",
            self.write_ranges(tick),
            others.map(|id| self.write_demand(id, tick)).join(" ")
        )
    }

    /// `wait` is 0 for a response that is idle, and 1 on the tick on which it is due.
    fn write_demand(&self, id: usize, tick: usize) -> String {
        match &self.requirements[id] {
            Requirement::Initially(_) if tick > 0 => "true".to_owned(),
            Requirement::Always(formula) | Requirement::Initially(formula) => formula.at(tick),
            Requirement::Response(_, _, action) => {
                format!("(=> (= wait{id}_{tick} 1) {})", action.at(tick))
            }
        }
    }

    /// A trace of some ticks that violates nothing, and the state after it.
    fn write_trace(&self, ticks: usize) -> String {
        let mut script = String::new();
        for tick in 0..=ticks {
            for (id, requirement) in self.requirements.iter().enumerate() {
                let Requirement::Response(trigger, delay, _) = requirement else {
                    continue;
                };
                let wait = tick.checked_sub(1).map_or("0".to_owned(), |last| {
                    let wait = format!("wait{id}_{last}");
                    format!(
                        "(ite (> {wait} 1) (- {wait} 1) (ite {} {delay} 0))",
                        trigger.at(last)
                    )
                });
                script += &format!(
                    "(declare-const wait{id}_{tick} Int) (assert (= wait{id}_{tick} {wait}))"
                );
            }
            if tick < ticks {
                script += &self.write_letter(tick, None);
            }
        }
        script
    }

    fn write_letter(&self, tick: usize, exempt: Option<usize>) -> String {
        let declare = |variable| format!("(declare-const {variable})");
        let declarations = self.list_variables(tick).into_iter().map(declare).join("");
        format!(
            "{declarations} (assert {})",
            self.write_safety(tick, exempt)
        )
    }

    /// Whether there is a dead end after so many ticks.
    fn has_dead_end(&self, ticks: usize) -> Option<bool> {
        if ticks == 0 {
            return is_satisfiable(&(self.write_trace(0) + &self.write_letter(0, None)))
                .map(|can_start| !can_start);
        }
        let letter = self
            .list_variables(ticks)
            .iter()
            .map(|it| format!("({it})"))
            .join(" ");
        let is_stuck = format!(
            "(assert (forall ({letter}) (not {})))",
            self.write_safety(ticks, None)
        );
        is_satisfiable(&(self.write_trace(ticks) + &is_stuck))
    }

    /// Whether a finding's trace violates nothing, and then allows no letter.
    fn confirms(&self, finding: &Finding) -> Option<bool> {
        let segments = finding.trace().unwrap_or_default();
        let ticks = segments
            .last()
            .map_or(0, |last| last.start() + last.ticks());
        if ticks > LONGEST_WITNESS {
            return None;
        }
        let mut script = self.write_trace(ticks as usize);
        for segment in &segments {
            for (name, value) in segment.values() {
                let is_real = self.numbers.iter().any(|it| it.name == name && it.is_real);
                for tick in segment.start()..segment.start() + segment.ticks() {
                    script += &format!(
                        "(assert (= {name}_{tick} {}))",
                        write_number(&value, is_real)
                    );
                }
            }
        }
        let goes_on = script.clone() + &self.write_letter(ticks as usize, None);
        Some(is_satisfiable(&script)? && !is_satisfiable(&goes_on)?)
    }

    /// Whether the tick after so many can violate just this requirement.
    fn can_violate_alone(&self, id: usize, ticks: usize) -> Option<bool> {
        let violation = format!("(assert (not {}))", self.write_demand(id, ticks));
        is_satisfiable(
            &(self.write_trace(ticks) + &self.write_letter(ticks, Some(id)) + &violation),
        )
    }
}

#[derive(Debug, Default)]
struct Tally {
    consistent: usize,
    inconsistent: usize,
    unknown: usize,
    /// Of those that reqsat decided.
    unknown_to_z3: usize,
}

impl Tally {
    /// Prints it, and fails if it shows too little.
    fn conclude(&self, name: &str) {
        println!("{name}: {self:?}");
        let decided = self.consistent + self.inconsistent;
        assert!(5 * self.consistent.min(self.inconsistent) > decided);
        assert!(10 * self.unknown < decided && 2 * self.unknown_to_z3 < decided);
    }
}

fn options() -> Options {
    let mut options = Options::default();
    options.jobs = Some(1);
    options.timeout = Some(PATIENCE);
    options
}

fn load(set: &Set) -> Requirements {
    let input = Input::bytes("set.rt", format!("{set:?}"));
    Requirements::load(&[input], &LoadOptions::default()).unwrap()
}

fn assert_no_defect(report: &Report) {
    for question in report.open_questions() {
        assert!(
            !matches!(question.stop(), Some(Stop::Defect(_))),
            "{question}"
        );
    }
    assert_eq!(report.assumed_ranges(), []);
}

/// Checks a set, and fails if Z3 shows the verdict to be wrong within some depth.
fn compare_verdict(set: &Set, depth: usize, tally: &Mutex<Tally>) {
    let requirements = load(set);
    let report = requirements.check(&options()).unwrap();
    assert_no_defect(&report);
    let agreements = match report.verdict() {
        Some(Verdict::Inconsistent) => vec![set.confirms(&report.findings()[0])],
        Some(Verdict::Consistent) => {
            let certificate = report.certificate().unwrap();
            let verified = requirements
                .verify("proof", certificate.as_bytes(), &options())
                .unwrap();
            assert_eq!(
                (verified.status(), verified.warnings().len()),
                (Status::Proved, report.warnings().len())
            );
            (0..depth)
                .map(|ticks| Some(!set.has_dead_end(ticks)?))
                .take_while_inclusive(Option::is_some)
                .collect()
        }
        _ => {
            println!("{set:?}# unknown: {}\n", report.undecided().join("; "));
            Vec::new()
        }
    };
    assert!(
        !agreements.contains(&Some(false)),
        "Z3 refutes {:?}",
        report.verdict()
    );
    let mut tally = tally.lock().unwrap();
    tally.unknown_to_z3 += usize::from(agreements.contains(&None));
    match report.verdict() {
        Some(Verdict::Consistent) => tally.consistent += 1,
        Some(Verdict::Inconsistent) => tally.inconsistent += 1,
        _ => tally.unknown += 1,
    }
}

#[test]
fn z3_agrees_on_formulas() {
    static TALLY: LazyLock<Mutex<Tally>> = LazyLock::new(Mutex::default);
    fn property(OneFormula(set): OneFormula) {
        compare_verdict(&set, 1, &TALLY);
    }
    check(400, property as fn(OneFormula));
    TALLY.lock().unwrap().conclude("formulas");
}

#[test]
fn z3_agrees_on_verdicts() {
    static TALLY: LazyLock<Mutex<Tally>> = LazyLock::new(Mutex::default);
    fn property(set: Set) {
        compare_verdict(&set, DEPTH, &TALLY);
    }
    check(200, property as fn(Set));
    TALLY.lock().unwrap().conclude("sets");
}

#[test]
fn z3_violates_no_redundant_requirement_alone() {
    fn property(set: Set) {
        let report = load(&set).redundancy(&options()).unwrap();
        assert_no_defect(&report);
        for finding in report.findings() {
            let id = finding.requirement().unwrap()[1..].parse().unwrap();
            for ticks in 0..2 * DEPTH {
                assert_ne!(
                    set.can_violate_alone(id, ticks),
                    Some(true),
                    "r{id} is needed"
                );
            }
        }
    }
    check(60, property as fn(Set));
}
