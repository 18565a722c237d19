//! The public face of the library: load, analyse, read the report.

mod check;
mod compile;
mod ctl;
mod draft;
mod export;
mod load;
mod machines;
mod options;
mod outline;
mod patterns;
mod realize;
mod replay;
mod requirements;
mod scenarios;
mod stream;
mod supervise;
mod variant;
mod verify;

use std::sync::Arc;

pub use compile::recompile;
pub use draft::Draft;
pub use export::ExportError;
pub use load::Component;
pub use options::{Observer, Options, Progress};
pub use outline::{Declaration, Mention, Outline, TimeBound};
pub use patterns::SentencePattern;

use crate::input::{Defaults, Diagnostic, Symbols};
use crate::monitor::Monitors;
use crate::report::{Report, Skipped, Task};
use crate::spec::Spec;

/// A set of requirements that has been read and checked for errors. Cloning it is cheap.
#[derive(Clone, Debug)]
pub struct Requirements(pub(crate) Arc<Loaded>);

#[derive(Clone, Debug)]
pub struct Loaded {
    provenance: variant::Provenance,
    pub spec: Arc<Spec>,
    pub monitors: Monitors,
    symbols: Symbols,
    defaults: Defaults,
    warnings: Vec<Diagnostic>,
    skipped: Vec<Skipped>,
    /// One of those is an assumption.
    lacks_assumption: bool,
}

impl Requirements {
    /// The ids of the requirements, in order.
    pub fn ids(&self) -> impl ExactSizeIterator<Item = &str> {
        self.0
            .spec
            .requirements
            .iter()
            .map(|requirement| requirement.name.as_str())
    }

    /// What a reader should know about the input. Every report repeats it.
    pub fn warnings(&self) -> &[Diagnostic] {
        &self.0.warnings
    }

    /// What was left out. Every report repeats it.
    pub fn skipped(&self) -> &[Skipped] {
        &self.0.skipped
    }

    /// A report with nothing in it but what is known since loading.
    pub(crate) fn start_report(&self, task: Task) -> Report {
        let mut report = Report::new(self.0.spec.clone(), task);
        report.warnings = self.0.warnings.clone();
        report.skipped = self.0.skipped.clone();
        report
    }
}
