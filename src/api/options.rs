//! How an analysis is to run.

use std::fmt;
use std::sync::Arc;
use std::time::Duration;

use crate::analysis::{Algorithm, Engine, Examples, FirstConflict, Hint, Settings, Stories};
use crate::control::Interrupt;
use crate::engine::explicit::StateLimit;
use crate::evidence::Outcome;
use crate::input::Defaults;
use crate::model::Steps;
use crate::report::{Baseline, Finding};
use crate::sat::Solver;

/// The depths of the paper's algorithms where neither an option nor a ReqKit file sets them.
const DEFAULT_ALPHA: u64 = 40;
const DEFAULT_BETA: u64 = 10;
/// No search gets anywhere near this depth, and sums of depths must not overflow.
const GREATEST_DEPTH: u64 = 1 << 40;
/// So many states of the explicit engine, with their transitions, fit an ordinary machine's memory.
const DEFAULT_MAX_STATES: usize = 2_000_000;
/// The explicit engine numbers its states with 32 bits, and needs some room above the limit.
const GREATEST_MAX_STATES: usize = u32::MAX as usize / 2;

/// The options of every analysis. Each takes those that make sense for it.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Options {
    /// How rt-consistency is checked.
    pub algorithm: Algorithm,
    /// What answers the algorithm's questions.
    pub engine: Engine,
    /// Which outcome must be anticipated.
    pub outcome: Outcome,
    /// What a certificate must be about to be verified. Unset, either outcome will do.
    pub certified_outcome: Option<Outcome>,
    /// The paper's α. Unset, it is a ReqKit file's `ALPHA`, or 40.
    pub alpha: Option<u64>,
    /// The paper's β. Unset, it is a ReqKit file's `BETA`, or 10.
    pub beta: Option<u64>,
    /// The paper's n. Unset, it is 2 for Algorithm 3 and the size of the set for Algorithm 1.
    pub subset: Option<usize>,
    /// Look for every conflict, up to this many, and not just the first.
    pub all: Option<usize>,
    /// Which conflict is reported otherwise.
    pub first: FirstConflict,
    /// Count only the findings that this earlier report lacks. A check then looks for every
    /// conflict.
    pub baseline: Option<Baseline>,
    /// The ids that vacuity, redundancy and margins look at. Empty, it is all of them.
    pub requirements: Vec<String>,
    /// Whether vacuity and redundancy keep the traces that they find.
    pub examples: Examples,
    /// Whether searches leap over time.
    pub steps: Steps,
    /// The SAT solver.
    pub solver: Solver,
    /// The most states that one forward search keeps; a zone counts as several. Unset, it is two
    /// million.
    pub max_states: Option<usize>,
    /// How many threads to use. Unset, it is one per core. The result is the same for any number.
    pub jobs: Option<usize>,
    /// When to stop and report what has been found.
    pub timeout: Option<Duration>,
    /// Stops the analysis in the same way, from another thread.
    pub interrupt: Interrupt,
    /// Is told how the analysis is getting on.
    pub observer: Option<Observer>,
    pub(crate) stories: Stories,
    pub(crate) hints: Vec<Hint>,
}

/// News of a running analysis.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub enum Progress<'a> {
    /// So many parts of the work are done.
    Advanced {
        /// The parts that are done.
        done: usize,
        /// All the parts.
        total: usize,
    },
    /// A check has found the next conflict of its report.
    Found(&'a Finding),
}

/// A function that is given [`Progress`], on the thread that started the analysis.
#[derive(Clone)]
pub struct Observer(Arc<dyn Fn(Progress<'_>) + Send + Sync>);

impl Observer {
    /// Wraps a function.
    pub fn new(observe: impl Fn(Progress<'_>) + Send + Sync + 'static) -> Self {
        Observer(Arc::new(observe))
    }
}

impl fmt::Debug for Observer {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str("Observer")
    }
}

impl Options {
    /// How many conflicts are looked for where no number is given.
    pub const DEFAULT_MAX_FINDINGS: usize = 1_000;

    pub(super) fn observe(&self, progress: Progress<'_>) {
        if let Some(Observer(observe)) = &self.observer {
            observe(progress);
        }
    }

    pub(super) fn baseline_has(&self, finding: &Finding) -> bool {
        self.baseline.as_ref().is_some_and(|it| it.has(finding))
    }

    /// The options with every gap filled, from the files' `defaults` where they have one.
    pub(crate) fn settings(&self, defaults: Defaults) -> Settings {
        let alpha = self.alpha.or(defaults.alpha).unwrap_or(DEFAULT_ALPHA);
        let beta = self.beta.or(defaults.beta).unwrap_or(DEFAULT_BETA);
        let states = self.max_states.unwrap_or(DEFAULT_MAX_STATES);
        Settings {
            algorithm: self.algorithm,
            engine: self.engine,
            outcome: self.outcome,
            alpha: alpha.min(GREATEST_DEPTH),
            beta: beta.min(GREATEST_DEPTH),
            subset: self.subset,
            all: self.limit_conflicts(),
            first: self.first,
            steps: self.steps,
            examples: self.examples,
            stories: self.stories,
            hints: self.hints.clone(),
            states: StateLimit(states.min(GREATEST_MAX_STATES)),
        }
    }

    /// How many conflicts to look for, unless it is just the first. Those of a baseline come on top
    /// of the number that was asked for.
    fn limit_conflicts(&self) -> Option<usize> {
        let limit = match &self.baseline {
            Some(baseline) => {
                let new = self.all.unwrap_or(Self::DEFAULT_MAX_FINDINGS);
                new.saturating_add(baseline.len())
            }
            None => self.all?,
        };
        // The search adds to the limit, which must not overflow.
        Some(limit.clamp(1, usize::MAX / 2))
    }
}
