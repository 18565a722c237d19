//! What an analysis is asked to do, and how.

use crate::engine::Engine;
use crate::engine::explicit::StateLimit;
use crate::evidence::Outcome;
use crate::model::Steps;
use crate::spec::{RequirementId, SparseTrace, Ticks};

/// How rt-consistency is checked. Only [`Algorithm::Auto`] can prove it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Algorithm {
    /// The complete check.
    #[default]
    Auto,
    /// The paper's Algorithm 1: incremental rt-consistency.
    IncrementalRt,
    /// The paper's Algorithm 2: incremental (α, β)-bounded partial consistency.
    Partial,
    /// The paper's Algorithm 3: partial rt-consistency.
    PartialRt,
}

#[derive(Clone, Debug)]
pub struct Settings {
    pub algorithm: Algorithm,
    pub engine: Engine,
    pub outcome: Outcome,
    pub alpha: Ticks,
    pub beta: Ticks,
    pub subset: Option<usize>,
    /// How many conflicts to look for, if not just the first.
    pub all: Option<usize>,
    pub first: FirstConflict,
    pub steps: Steps,
    pub examples: Examples,
    pub stories: Stories,
    pub hints: Vec<Hint>,
    pub states: StateLimit,
}

/// Which conflict a check reports, if it is asked for one.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum FirstConflict {
    /// The same on every run, with any number of threads.
    #[default]
    Reproducible,
    /// The one that any thread finds first.
    Soonest,
}

/// Whether to keep the traces that show a requirement to be exercised, or to be needed.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Examples {
    /// They are replayed and then dropped.
    #[default]
    Drop,
    /// They are in the report.
    Keep,
}

/// Whether a witness is made fit to be read.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Stories {
    #[default]
    Tell,
    /// It is replayed all the same, but only its requirements are of interest.
    Skip,
}

/// A witness from another version of a set. If it still replays, no search is needed for it.
#[derive(Clone, Debug)]
pub struct Hint {
    pub trace: SparseTrace,
    pub requirements: Vec<RequirementId>,
}
