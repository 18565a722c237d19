//! Whether an edited set is better than the original.

use std::time::{Duration, Instant};

use rustc_hash::{FxHashMap, FxHashSet};

use crate::analysis::{Algorithm, Hint, Stories};
use crate::api::{Options, Requirements};
use crate::evidence::Outcome;
use crate::input::Error;
use crate::report::{Finding, FindingKind, Question, Report};

/// An edit can make a set much harder. Its check gets this many times as long as the original's.
const PATIENCE: u32 = 10;
/// And at least this long, so that a busy machine changes no result.
const LEAST_PATIENCE: Duration = Duration::from_secs(3);

/// When some work has to end, if ever.
#[derive(Clone, Copy)]
pub struct Deadline(Option<Instant>);

impl Deadline {
    pub fn after(time: Option<Duration>) -> Deadline {
        Deadline(time.and_then(|time| Instant::now().checked_add(time)))
    }

    pub fn remaining(self) -> Option<Duration> {
        Some(self.0?.saturating_duration_since(Instant::now()))
    }
}

pub fn require_complete_check(options: &Options) -> Result<(), Error> {
    if options.algorithm != Algorithm::Auto || options.outcome != Outcome::Error {
        return Err(Error::new(
            "only the complete check for errors can judge an edit",
        ));
    }
    match options.baseline {
        Some(_) => Err(Error::new("this analysis takes no baseline")),
        None => Ok(()),
    }
}

/// The options of a search for every finding, which tells nobody of its progress.
pub fn seek_all(options: &Options, timeout: Option<Duration>) -> Options {
    Options {
        all: options.all.or(Some(Options::DEFAULT_MAX_FINDINGS)),
        requirements: Vec::new(),
        observer: None,
        timeout,
        ..options.clone()
    }
}

/// What tells a finding from others, in every version of a set.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Identity(FindingKind, Vec<String>);

impl Identity {
    pub fn of(finding: &Finding) -> Identity {
        Identity(finding.kind(), finding.identifying_ids())
    }

    /// Whether it says that one of these requirements is vacuous or untriggered.
    pub fn is_vacuity_among(&self, ids: &FxHashSet<&str>) -> bool {
        self.answers(Question::Vacuity) && self.1.iter().any(|id| ids.contains(id.as_str()))
    }

    fn answers(&self, question: Question) -> bool {
        Question::of(self.0) == question
    }
}

/// The findings that an edited set may still have.
pub type Tolerated = FxHashSet<Identity>;

/// Why an edit is not accepted.
pub enum Objection {
    /// Some findings that are not tolerated.
    Findings(Vec<Finding>),
    /// The edited set cannot be read, or an analysis of it did not finish.
    Undecided,
}

/// Analyses edited versions of one set, within a deadline.
pub struct Judge<'a> {
    pub set: &'a Requirements,
    pub options: &'a Options,
    /// The findings of the original.
    pub known: Tolerated,
    /// Those that are conflicts.
    conflicts: Vec<Finding>,
    deadline: Deadline,
    patience: Duration,
}

impl<'a> Judge<'a> {
    /// The original took `checking_time` to analyse.
    pub fn new(
        set: &'a Requirements,
        options: &'a Options,
        deadline: Deadline,
        checking_time: Duration,
    ) -> Self {
        Judge {
            set,
            options,
            known: Tolerated::default(),
            conflicts: Vec::new(),
            deadline,
            patience: (checking_time * PATIENCE).max(LEAST_PATIENCE),
        }
    }

    pub fn tolerate(&mut self, findings: &[Finding]) {
        self.known.extend(findings.iter().map(Identity::of));
        let conflicts = findings
            .iter()
            .filter(|it| it.kind() == FindingKind::RtInconsistency);
        self.conflicts.extend(conflicts.cloned());
    }

    /// The original's witnesses, for a version that has the same signals.
    fn list_hints(&self, set: &Requirements) -> Vec<Hint> {
        let spec = &set.0.spec;
        let signals =
            [spec, &self.set.0.spec].map(|it| it.signals.iter().map(|it| (&it.name, &it.sort)));
        if self.conflicts.is_empty() || !itertools::equal(signals[0].clone(), signals[1].clone()) {
            return Vec::new();
        }
        let positions: FxHashMap<&str, _> = set.ids().zip(spec.requirements.indices()).collect();
        let translate = |finding: &Finding| {
            let ids = finding.requirements().into_iter();
            Some(Hint {
                requirements: ids
                    .map(|id| positions.get(id).copied())
                    .collect::<Option<_>>()?,
                trace: finding.trace.clone()?,
            })
        };
        self.conflicts.iter().filter_map(translate).collect()
    }

    pub fn is_stopped(&self) -> bool {
        self.options.interrupt.is_triggered() || self.deadline.remaining() == Some(Duration::ZERO)
    }

    /// One analysis, which ends once it has more findings than `expected`.
    pub fn analyse(
        &self,
        set: &Requirements,
        question: Question,
        expected: usize,
    ) -> Option<Report> {
        if self.is_stopped() {
            return None;
        }
        let timeout = self.deadline.remaining().unwrap_or(self.patience);
        let options = Options {
            all: (expected > 0).then_some(expected + 1),
            stories: Stories::Skip,
            hints: self.list_hints(set),
            // The trials themselves run side by side.
            jobs: Some(1),
            ..seek_all(self.options, Some(timeout.min(self.patience)))
        };
        set.ask(question, &options).ok()
    }

    /// Accepts a set if each analysis finishes, with no finding but those that are tolerated.
    pub fn examine(
        &self,
        set: &Requirements,
        questions: &[Question],
        tolerated: &Tolerated,
    ) -> Result<(), Objection> {
        for &question in questions {
            let expected = tolerated.iter().filter(|it| it.answers(question)).count();
            let mut report = self
                .analyse(set, question, expected)
                .ok_or(Objection::Undecided)?;
            report
                .findings
                .retain(|it| !tolerated.contains(&Identity::of(it)));
            if !report.findings.is_empty() {
                return Err(Objection::Findings(report.findings));
            }
            if !report.open_questions().is_empty() {
                return Err(Objection::Undecided);
            }
        }
        Ok(())
    }
}

/// Halves the distance between two values until they are neighbours, and gives the one that passes.
/// Neither end is tested.
pub fn bisect(mut failing: u64, mut passing: u64, mut passes: impl FnMut(u64) -> bool) -> u64 {
    while failing.abs_diff(passing) > 1 {
        let middle = failing.midpoint(passing);
        if passes(middle) {
            passing = middle;
        } else {
            failing = middle;
        }
    }
    passing
}
