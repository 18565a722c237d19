//! The ways to check a set, and what each makes of one.

use std::collections::hash_map::Entry;
use std::time::{Duration, Instant};

use itertools::Itertools;
use reqsat::{
    Algorithm, Engine, Error, FindingKind, Format, Options, Outcome, Recording, Report,
    Requirements, Solver, Steps, Stop, TraceFormat, Verdict,
};
use rustc_hash::FxHashMap;

use super::peer::Peer;

/// Why no checker can prove a set consistent that was read with `--skip-unsupported`.
pub const LEFT_OUT: &str = "a part of the set was left out";

/// One way to check a set.
#[derive(Clone)]
pub enum Checker {
    /// `reqsat check` with some flags.
    Own(&'static str, Configuration),
    Peer(Peer),
    /// The two solvers of realizability, for a set that has inputs and outputs.
    Games,
}

#[derive(Clone, Copy)]
pub struct Configuration {
    algorithm: Algorithm,
    engine: Engine,
    solver: Solver,
    steps: Steps,
}

/// What `--only` calls [`Checker::Games`].
const GAMES: &str = "realize";

const DEFAULT: Configuration = Configuration {
    algorithm: Algorithm::Auto,
    engine: Engine::Sat,
    solver: Solver::Varisat,
    steps: Steps::Leaps,
};

const fn engine(engine: Engine, solver: Solver) -> Configuration {
    Configuration {
        engine,
        solver,
        ..DEFAULT
    }
}

const fn algorithm(algorithm: Algorithm, base: Configuration) -> Configuration {
    Configuration { algorithm, ..base }
}

const EXPLICIT: Configuration = engine(Engine::Explicit, Solver::Varisat);
const BATSAT: Configuration = engine(Engine::Sat, Solver::Batsat);

/// Each is named by its flags. The explicit engine does not search with a solver, and Algorithm 2
/// does not run on it.
const CONFIGURATIONS: [(&str, Configuration); 17] = [
    ("--engine sat", DEFAULT),
    ("--solver batsat", BATSAT),
    (
        "--solver varisat-checked",
        engine(Engine::Sat, Solver::VarisatChecked),
    ),
    (
        "--no-leaps",
        Configuration {
            steps: Steps::Ticks,
            ..DEFAULT
        },
    ),
    ("--engine ic3", engine(Engine::Ic3, Solver::Varisat)),
    (
        "--engine ic3 --solver batsat",
        engine(Engine::Ic3, Solver::Batsat),
    ),
    ("--engine zones", engine(Engine::Zones, Solver::Varisat)),
    (
        "--engine zones --solver batsat",
        engine(Engine::Zones, Solver::Batsat),
    ),
    ("--engine explicit", EXPLICIT),
    (
        "--algorithm incremental-rt",
        algorithm(Algorithm::IncrementalRt, DEFAULT),
    ),
    (
        "--algorithm incremental-rt --solver batsat",
        algorithm(Algorithm::IncrementalRt, BATSAT),
    ),
    (
        "--algorithm incremental-rt --engine explicit",
        algorithm(Algorithm::IncrementalRt, EXPLICIT),
    ),
    (
        "--algorithm partial",
        algorithm(Algorithm::Partial, DEFAULT),
    ),
    (
        "--algorithm partial --solver batsat",
        algorithm(Algorithm::Partial, BATSAT),
    ),
    (
        "--algorithm partial-rt",
        algorithm(Algorithm::PartialRt, DEFAULT),
    ),
    (
        "--algorithm partial-rt --solver batsat",
        algorithm(Algorithm::PartialRt, BATSAT),
    ),
    (
        "--algorithm partial-rt --engine explicit",
        algorithm(Algorithm::PartialRt, EXPLICIT),
    ),
];

/// The engines, algorithms, solvers and switches that a checker is named by.
fn split_name(name: &str) -> impl Iterator<Item = &str> {
    name.split("--")
        .filter_map(|flag| flag.split_whitespace().last())
}

/// All that the names of the checkers are made of.
pub fn list_parts() -> Vec<&'static str> {
    CONFIGURATIONS
        .iter()
        .flat_map(|(name, _)| split_name(name))
        .unique()
        .chain([GAMES])
        .collect()
}

/// The certificates and witnesses of one set that have been checked, each with its fault. Many
/// checkers come up with the same.
pub type CheckedEvidence = FxHashMap<String, Option<String>>;

/// What one checker makes of one set.
pub struct Answer {
    pub checker: String,
    pub verdict: Verdict,
    /// The length of its witness.
    pub ticks: Option<u64>,
    /// Whether no witness can be shorter.
    pub is_shortest: bool,
    pub time: Duration,
    /// Why it is unknown.
    pub remark: Option<String>,
    /// What is wrong with its evidence, or the defect that stopped it.
    pub fault: Option<String>,
}

impl Answer {
    /// One with no witness, no remark and no fault, which took no time.
    pub fn new(checker: &str, verdict: Verdict) -> Answer {
        Answer {
            checker: checker.to_owned(),
            verdict,
            ticks: None,
            is_shortest: false,
            time: Duration::ZERO,
            remark: None,
            fault: None,
        }
    }
}

impl Checker {
    /// Those of reqsat's own that are made of `parts` alone, or all if there is none, and then some
    /// other tools.
    pub fn list(parts: &[String], peers: Vec<Peer>) -> Vec<Checker> {
        let is_chosen = |part: &str| parts.is_empty() || parts.iter().any(|it| it == part);
        let chosen = CONFIGURATIONS
            .into_iter()
            .filter(|(name, _)| split_name(name).all(is_chosen));
        let own = chosen.map(|(name, configuration)| Checker::Own(name, configuration));
        let games = is_chosen(GAMES).then_some(Checker::Games);
        own.chain(peers.into_iter().map(Checker::Peer))
            .chain(games)
            .collect()
    }

    /// Checks a set, and then the evidence. The time limit of the options holds for each.
    pub fn run(
        &self,
        requirements: &Requirements,
        options: &Options,
        checked: &mut CheckedEvidence,
    ) -> Option<Result<Answer, Error>> {
        match self {
            Checker::Own(name, configuration) => {
                Some(configuration.run(name, requirements, options, checked))
            }
            Checker::Peer(peer) => Some(peer.run(requirements, options)),
            Checker::Games => None,
        }
    }
}

impl Configuration {
    fn run(
        self,
        name: &str,
        requirements: &Requirements,
        common: &Options,
        checked: &mut CheckedEvidence,
    ) -> Result<Answer, Error> {
        let mut options = common.clone();
        (options.algorithm, options.engine) = (self.algorithm, self.engine);
        (options.solver, options.steps, options.all) = (self.solver, self.steps, None);
        let start = Instant::now();
        let report = requirements.check(&options)?;
        let time = start.elapsed();

        let segments = report
            .findings()
            .first()
            .and_then(|finding| finding.trace());
        Ok(Answer {
            ticks: segments.map(|segments| segments.iter().map(|it| it.ticks()).sum()),
            is_shortest: (self.algorithm, self.engine) == (Algorithm::Auto, Engine::Explicit),
            time,
            remark: report.undecided().first().cloned().or_else(|| {
                (report.verdict() == Some(Verdict::Unknown)).then(|| LEFT_OUT.to_owned())
            }),
            fault: find_fault(requirements, &report, common, checked)?,
            ..Answer::new(name, report.verdict().unwrap_or(Verdict::Unknown))
        })
    }
}

/// Puts a report's evidence through the files and the commands that users have for it. A check that
/// runs out of time finds no fault.
fn find_fault(
    requirements: &Requirements,
    report: &Report,
    options: &Options,
    checked: &mut CheckedEvidence,
) -> Result<Option<String>, Error> {
    let mut questions = report.open_questions().iter();
    if let Some(defect) = questions.find(|it| matches!(it.stop(), Some(Stop::Defect(_)))) {
        return Ok(Some(defect.to_string()));
    }
    let certificate = report.certificate();
    let is_proof = certificate.is_some();
    let witness =
        || (report.verdict() == Some(Verdict::Inconsistent)).then(|| report.render(Format::Json));
    let Some(evidence) = certificate.or_else(witness) else {
        return Ok(None);
    };
    Ok(match checked.entry(evidence) {
        Entry::Occupied(known) => known.get().clone(),
        Entry::Vacant(new) => {
            let check = if is_proof {
                check_certificate
            } else {
                check_witness
            };
            let fault = check(requirements, new.key(), options)?;
            new.insert(fault).clone()
        }
    })
}

fn check_certificate(
    requirements: &Requirements,
    json: &str,
    options: &Options,
) -> Result<Option<String>, Error> {
    let verification = requirements.verify("its certificate", json.as_bytes(), options)?;
    Ok(verification
        .findings()
        .first()
        .map(|it| it.title().to_owned()))
}

fn check_witness(
    requirements: &Requirements,
    json: &str,
    options: &Options,
) -> Result<Option<String>, Error> {
    let recording = Recording::new("its witness", TraceFormat::Json, json.as_bytes());
    let replay = requirements.replay(recording, options)?;
    let has = |kind| replay.findings().iter().any(|it| it.kind() == kind);
    let must_be_stuck = options.outcome == Outcome::Error && replay.is_complete();
    Ok(if has(FindingKind::Violation) {
        Some("its witness violates a requirement".to_owned())
    } else if must_be_stuck && !has(FindingKind::DeadEnd) {
        Some("its witness does not end in a dead end".to_owned())
    } else {
        None
    })
}
