//! Finds timing conflicts in real-time requirements, or proves that there are none.
//!
//! A set of requirements is *rt-inconsistent* if some run has violated nothing yet, and every way
//! of going on violates something. [`Requirements::load`] reads a set, its methods analyse it, and
//! each gives a [`Report`].
//!
//! ```
//! use reqsat::{Details, Input, LoadOptions, Options, Requirements, Verdict};
//!
//! let text = "
//!     signal request, response, repair: bool
//!     answer:  request -[3, 4]-> response
//!     offline: repair -[5, 5]-> !response [3, 3]
//! ";
//! let input = Input::bytes("service.rt", text);
//! let requirements = Requirements::load(&[input], &LoadOptions::default())?;
//! let report = requirements.check(&Options::default())?;
//! assert_eq!(report.verdict(), Some(Verdict::Inconsistent));
//!
//! let finding = &report.findings()[0];
//! assert_eq!(finding.requirements(), ["answer", "offline"]);
//! if let Details::Conflict(conflict) = finding.details() {
//!     println!("no values will do at tick {}", conflict.tick);
//! }
//! # Ok::<(), reqsat::Error>(())
//! ```
//!
//! Results are data: see [`Finding::details`], [`Report::open_questions`] and
//! [`Report::assumed_ranges`]. [`Report::render`] puts them into words. The library neither prints
//! nor exits.

// The layers. Each uses only those above it, as a test checks.
mod control;

mod logic;
mod partition;
mod text;

mod spec;

mod linear;

mod input;

mod monitor;

mod sat;

mod smt;

mod circuit;

mod model;

mod evidence;

mod engine;

mod analysis;

mod report;

mod export;

mod api;

mod review;

pub use analysis::{Algorithm, Engine, Examples, FirstConflict, SearchBounds};
pub use api::{
    Component, Declaration, Draft, ExportError, Mention, Observer, Options, Outline, Progress,
    Requirements, SentencePattern, TimeBound,
};
pub use control::{Defect, Interrupt, Limit, Stop};
pub use evidence::{Fault, InvalidProof, Outcome, ProofPart};
pub use export::{Export, Exported};
pub use input::{
    Code, Diagnostic, Edit, Error, Fix, Input, InputFormat, LoadOptions, OutputInference, Period,
    Recording, Severity, TraceFormat, Unsupported, decode_text,
};
pub use model::Steps;
pub use report::{
    Alternative, Assumption, Baseline, Cause, Change, Charset, Condition, Conflict, Core, Delay,
    DelaySum, Demand, Details, Finding, FindingKind, Format, Margin, Number, Obstacle, Party,
    Patch, Proposal, ProposalKind, Question, Reach, Report, RequirementRef, Role, Segment, Skipped,
    Status, Style, Timing, Undecided, Value, Verdict,
};
pub use review::{Agenda, Editing};
pub use sat::Solver;
pub use spec::{BoundKind, Cell, Direction, MentionKind, Place, Position, SourceRange};
pub use text::{Colour, printable};

#[cfg(test)]
mod tests;
