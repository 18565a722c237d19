//! Runs one case, and compares what it gives with what is expected.

use std::path::Path;
use std::time::{Duration, Instant};

use itertools::Itertools;
use reqsat::{
    Algorithm, Component, Engine, Error, Finding, FindingKind, LoadOptions, Options, Report,
    Requirements, Unsupported, Verdict,
};

use super::expected::{Case, Expectation};
use crate::cli::arguments::CaseFlags;
use crate::cli::input::open_input;

/// A case whose verdict nobody knows may be beyond reqsat too, and passes either way. It gets this
/// long, unless there is a time-out.
const OPEN_TIMEOUT: Duration = Duration::from_secs(10);

/// What the check of a case came to.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum CaseVerdict {
    Consistent,
    Inconsistent,
    Unknown,
    /// The file is missing, or it or its flags were refused.
    Error,
}

impl CaseVerdict {
    fn of(report: &Report) -> CaseVerdict {
        match report.verdict() {
            Some(Verdict::Consistent) => CaseVerdict::Consistent,
            Some(Verdict::Inconsistent) => CaseVerdict::Inconsistent,
            Some(Verdict::Unknown) | None => CaseVerdict::Unknown,
        }
    }

    /// The word for it, in text and in JSON.
    pub fn name(self) -> &'static str {
        match self {
            CaseVerdict::Consistent => "consistent",
            CaseVerdict::Inconsistent => "inconsistent",
            CaseVerdict::Unknown => "unknown",
            CaseVerdict::Error => "error",
        }
    }

    /// The expectation that records this verdict.
    fn to_expectation(self) -> Expectation {
        match self {
            CaseVerdict::Consistent => Expectation::Consistent,
            CaseVerdict::Inconsistent => Expectation::Inconsistent,
            CaseVerdict::Unknown => Expectation::Open,
            CaseVerdict::Error => Expectation::Error,
        }
    }
}

/// What a case gave.
pub struct CaseResult {
    pub verdict: CaseVerdict,
    /// The case as `--bless` records it: with today's results, as far as they are decided.
    pub blessed: Case,
    /// A remark for each expectation that is contradicted.
    pub mismatches: Vec<String>,
    /// A remark for each expectation that is neither confirmed nor contradicted.
    pub undecided: Vec<String>,
    pub time: Duration,
}

/// Runs the case whose file is at `path`, on one thread. Later `flags` override earlier ones.
pub fn run_case(path: &Path, case: &Case, flags: [&CaseFlags; 2], options: Options) -> CaseResult {
    let start = Instant::now();
    let mut result = CaseResult {
        verdict: CaseVerdict::Error,
        blessed: case.clone(),
        mismatches: Vec::new(),
        undecided: Vec::new(),
        time: Duration::ZERO,
    };
    if path.is_file() {
        let options = override_options(options, flags);
        let comparing = load_case(path, flags)
            .and_then(|components| result.compare_all(case, &components, &options));
        if let Err(error) = comparing {
            result.record_refusal(case, &error);
        }
    } else {
        // It is undecided too, so that it still fails where `--bless` forgives mismatches.
        result.mismatches.push("there is no such file".to_owned());
        result.undecided.push("there is no such file".to_owned());
    }
    result.time = start.elapsed();
    result
}

fn override_options(mut options: Options, flags: [&CaseFlags; 2]) -> Options {
    for flags in flags {
        flags.algorithms.apply_to(&mut options);
        flags.search.apply_to(&mut options);
        flags.control.apply_to(&mut options);
    }
    // The threads are shared out among the cases.
    options.jobs = Some(1);
    options
}

fn load_case(path: &Path, flags: [&CaseFlags; 2]) -> Result<Vec<Component>, Error> {
    let mut options = LoadOptions::default();
    let mut format = None;
    for flags in flags {
        flags.reading.apply_to(&mut options);
        format = flags.reading.input_format.or(format);
    }
    let components = Requirements::load_components(&[open_input(path, format)?], &options)?;
    let refusal = components
        .iter()
        .find_map(|it| it.requirements.as_ref().err());
    match refusal {
        Some(error) if options.unsupported == Unsupported::Refuse => Err(error.clone()),
        _ => Ok(components),
    }
}

impl CaseResult {
    fn record_refusal(&mut self, case: &Case, error: &Error) {
        self.blessed.verdict = Expectation::Error;
        if case.verdict != Expectation::Error {
            let first = error.diagnostics().first();
            let reason = first.map(ToString::to_string).unwrap_or_default();
            self.mismatches.push(format!("it is refused: {reason}"));
        }
    }

    /// Notes that `report` left the `question` open, with the first reason that it gives.
    fn record_undecided(&mut self, question: &str, report: &Report) {
        let reason = match report.undecided().first() {
            Some(reason) => reason,
            None => "requirements were left out",
        };
        self.undecided.push(format!("{question}: {reason}"));
    }

    /// Runs the check, and each other analysis for which the case expects something.
    fn compare_all(
        &mut self,
        case: &Case,
        components: &[Component],
        options: &Options,
    ) -> Result<(), Error> {
        let mut limited = options.clone();
        if case.verdict == Expectation::Open {
            limited.timeout = limited.timeout.or(Some(OPEN_TIMEOUT));
        }
        let report = Component::analyse_each(components, &limited, Requirements::check)?;
        self.compare_verdict(case.verdict, &report);
        self.verify_certificate(&report, components, options)?;
        if let Some(expected) = case.shortest {
            self.compare_shortest_witness(expected, &report, options);
        }
        // The paper's algorithms do not enumerate conflicts.
        if let Some(expected) = &case.conflicts
            && options.algorithm == Algorithm::Auto
        {
            let mut options = options.clone();
            options.all = options.all.or(Some(Options::DEFAULT_MAX_FINDINGS));
            self.compare_conflicts(
                expected,
                &Component::analyse_each(components, &options, Requirements::check)?,
            );
        }
        if let Some(expected) = &case.vacuous {
            let report = Component::analyse_each(components, options, Requirements::vacuity)?;
            self.blessed.vacuous = Some(self.compare_ids(FindingKind::Vacuous, expected, &report));
        }
        if let Some(expected) = &case.redundant {
            let report = Component::analyse_each(components, options, Requirements::redundancy)?;
            self.blessed.redundant =
                Some(self.compare_ids(FindingKind::Redundant, expected, &report));
        }
        if case.realizable.is_some() || case.unrealizable.is_some() {
            let mut options = options.clone();
            options.all = case
                .unrealizable
                .as_ref()
                .map(|_| Options::DEFAULT_MAX_FINDINGS);
            // The flags of a case may be meant for its check.
            options.algorithm = Algorithm::Auto;
            if options.engine != Engine::Explicit {
                options.engine = Engine::Sat;
            }
            let report = Component::analyse_each(components, &options, Requirements::realize)?;
            self.compare_realizability(case, &report);
            self.verify_certificate(&report, components, &options)?;
        }
        Ok(())
    }

    fn compare_realizability(&mut self, case: &Case, report: &Report) {
        let name = |is_realizable| {
            if is_realizable {
                "realizable"
            } else {
                "unrealizable"
            }
        };
        match (case.realizable, report.realizable()) {
            (None, _) => {}
            (Some(_), None) => self.record_undecided("realizability", report),
            (Some(expected), Some(found)) => {
                self.blessed.realizable = Some(found);
                if expected != found {
                    self.mismatches.push(format!(
                        "expected {}, but it is {}",
                        name(expected),
                        name(found)
                    ));
                }
            }
        }
        let Some(expected) = &case.unrealizable else {
            return;
        };
        if !report.is_complete() {
            return self.record_undecided("the cores", report);
        }
        let sort = |cores: Vec<Vec<String>>| {
            cores
                .into_iter()
                .map(|it| it.into_iter().sorted().collect_vec())
                .sorted()
                .collect_vec()
        };
        let list_ids =
            |core: &Finding| core.requirements().into_iter().map(str::to_owned).collect();
        let (expected, found) = (
            sort(expected.clone()),
            sort(report.findings().iter().map(list_ids).collect()),
        );
        if expected != found {
            let show = |cores: &[Vec<String>]| {
                cores
                    .iter()
                    .map(|it| format!("[{}]", it.join(", ")))
                    .join(", ")
            };
            self.mismatches.push(format!(
                "expected the cores [{}], but found [{}]",
                show(&expected),
                show(&found)
            ));
            self.blessed.unrealizable = Some(found);
        }
    }

    /// Checks the report's certificate as it would be saved, if it has one.
    fn verify_certificate(
        &mut self,
        report: &Report,
        components: &[Component],
        options: &Options,
    ) -> Result<(), Error> {
        if let Some(certificate) = report.certificate() {
            let verify = |set: &Requirements, options: &Options| {
                set.verify("its certificate", certificate.as_bytes(), options)
            };
            self.record_verification(&Component::analyse_each(components, options, verify)?);
        }
        Ok(())
    }

    /// A certificate must still be accepted once it has been saved and opened.
    fn record_verification(&mut self, report: &Report) {
        if let Some(finding) = report.findings().first() {
            self.mismatches.push(finding.title().to_owned());
        } else if !report.is_complete() {
            self.record_undecided("the certificate", report);
        }
    }

    /// An open case takes any verdict and stays open. An unknown verdict contradicts only an error.
    fn compare_verdict(&mut self, expected: Expectation, report: &Report) {
        self.verdict = CaseVerdict::of(report);
        let failed = list_findings(report, FindingKind::FailedScenario);
        self.mismatches
            .extend(failed.map(|it| it.title().to_owned()));
        match (expected, self.verdict) {
            (Expectation::Open, _) => {}
            (Expectation::Consistent | Expectation::Inconsistent, CaseVerdict::Unknown) => {
                self.record_undecided("the verdict", report);
            }
            (_, verdict) => {
                self.blessed.verdict = verdict.to_expectation();
                if self.blessed.verdict != expected {
                    self.mismatches.push(format!(
                        "expected {}, but it is {}",
                        expected.name(),
                        verdict.name()
                    ));
                }
            }
        }
        if self.verdict == CaseVerdict::Consistent {
            self.blessed.shortest = None;
            self.blessed.conflicts = None;
        }
    }

    /// No witness may be shorter than `expected`, and a breadth-first search must meet it exactly.
    fn compare_shortest_witness(&mut self, expected: u64, report: &Report, options: &Options) {
        let Some(ticks) = list_findings(report, FindingKind::RtInconsistency)
            .map(count_ticks)
            .min()
        else {
            return;
        };
        let is_shortest = options.algorithm == Algorithm::Auto
            && options.engine == Engine::Explicit
            && options.all.is_none();
        if ticks < expected || (is_shortest && ticks != expected) {
            self.mismatches.push(format!(
                "the shortest witness should have {expected} ticks, but one has {ticks}"
            ));
            self.blessed.shortest = is_shortest.then_some(ticks);
        }
    }

    /// Each expected list must contain the stateful requirements of some conflict that was found.
    fn compare_conflicts(&mut self, expected: &[Vec<String>], report: &Report) {
        let found = list_findings(report, FindingKind::RtInconsistency)
            .map(stateful_ids)
            .collect_vec();
        let mut missing = Vec::new();
        for list in expected {
            let lies_within = |conflict: &Vec<String>| conflict.iter().all(|id| list.contains(id));
            if !found.iter().any(lies_within) {
                missing.push(format!("no conflict lies within [{}]", list.join(", ")));
            }
        }
        if report.is_complete() {
            self.mismatches.extend(missing);
            self.blessed.conflicts = if found.is_empty() { None } else { Some(found) };
        } else if !missing.is_empty() {
            self.record_undecided("the conflicts", report);
        }
    }

    /// Compares the requirements that were found to be of a `kind` with the `expected` ones.
    ///
    /// Returns the list to record: today's, or the expected one if not everything is decided.
    fn compare_ids(
        &mut self,
        kind: FindingKind,
        expected: &[String],
        report: &Report,
    ) -> Vec<String> {
        let quality = kind.name();
        let found = list_findings(report, kind)
            .filter_map(Finding::requirement)
            .map(str::to_owned)
            .collect_vec();
        let has_extra = found.iter().any(|id| !expected.contains(id));
        let lacks_some = expected.iter().any(|id| !found.contains(id));
        if has_extra || (lacks_some && report.is_complete()) {
            self.mismatches.push(format!(
                "expected [{}] to be {quality}, but found [{}]",
                expected.join(", "),
                found.join(", ")
            ));
        }
        if report.is_complete() {
            return found;
        }
        self.record_undecided(&format!("what is {quality}"), report);
        expected.to_vec()
    }
}

/// The length of a finding's trace.
fn count_ticks(finding: &Finding) -> u64 {
    let segments = finding.trace().unwrap_or_default();
    segments.iter().map(|segment| segment.ticks()).sum()
}

fn stateful_ids(finding: &Finding) -> Vec<String> {
    finding.stateful().into_iter().map(str::to_owned).collect()
}

fn list_findings(report: &Report, kind: FindingKind) -> impl Iterator<Item = &Finding> {
    report.findings().iter().filter(move |it| it.kind() == kind)
}
