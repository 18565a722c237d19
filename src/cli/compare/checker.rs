//! The ways to check a set, and what each makes of one.

use std::time::{Duration, Instant};

use reqsat::{
    Algorithm, Engine, Error, FindingKind, Format, Options, Outcome, Recording, Report,
    Requirements, Solver, Steps, Stop, TraceFormat, Verdict,
};

use super::peer::Peer;

/// One way to check a set.
#[derive(Clone)]
pub enum Checker {
    /// `reqsat check` with some flags.
    Own(&'static str, Configuration),
    Peer(Peer),
}

#[derive(Clone, Copy)]
pub struct Configuration {
    algorithm: Algorithm,
    engine: Engine,
    solver: Solver,
    steps: Steps,
}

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
    /// All of reqsat's own, and then some other tools.
    pub fn list_all(peers: Vec<Peer>) -> Vec<Checker> {
        let own = CONFIGURATIONS.map(|(name, configuration)| Checker::Own(name, configuration));
        own.into_iter()
            .chain(peers.into_iter().map(Checker::Peer))
            .collect()
    }

    /// Checks a set, and then the evidence. The time limit of the options holds for each.
    pub fn run(&self, requirements: &Requirements, options: &Options) -> Result<Answer, Error> {
        match self {
            Checker::Own(name, configuration) => configuration.run(name, requirements, options),
            Checker::Peer(peer) => peer.run(requirements, options),
        }
    }
}

impl Configuration {
    fn run(
        self,
        name: &str,
        requirements: &Requirements,
        common: &Options,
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
            remark: report.undecided().first().cloned(),
            fault: find_fault(requirements, &report, common)?,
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
) -> Result<Option<String>, Error> {
    let mut questions = report.open_questions().iter();
    if let Some(defect) = questions.find(|it| matches!(it.stop(), Some(Stop::Defect(_)))) {
        return Ok(Some(defect.to_string()));
    }
    if let Some(certificate) = report.certificate() {
        let verification =
            requirements.verify("its certificate", certificate.as_bytes(), options)?;
        return Ok(verification
            .findings()
            .first()
            .map(|it| it.title().to_owned()));
    }
    if report.findings().is_empty() {
        return Ok(None);
    }
    let json = report.render(Format::Json);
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
