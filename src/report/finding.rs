//! One thing that an analysis found.

use std::sync::{Arc, OnceLock};

use itertools::Itertools;

use super::{Details, RequirementRef, Role, Segment, Style, dump, stimuli, story, text};
use crate::analysis::{Explained, realizability};
use crate::evidence::fingerprint;
use crate::spec::{SparseTrace, Spec};

/// In hexadecimal digits. With 128 bits, no two findings of a project will share one.
const FINGERPRINT_LENGTH: usize = 32;

/// What a finding is about.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub enum FindingKind {
    /// A trace and the conflict that it runs into.
    RtInconsistency,
    /// A requirement that cannot be exercised.
    Vacuous,
    /// A requirement that the others imply.
    Redundant,
    /// A requirement that a recorded trace violates.
    Violation,
    /// A recorded trace ends where no letter is possible.
    DeadEnd,
    /// A CTL formula that does not hold.
    Counterexample,
    /// A certificate that proves nothing.
    InvalidCertificate,
    /// A trace that shows something to be in order.
    Example,
    /// A sentence that can be exercised, but whose whole premise is never met.
    Untriggered,
    /// A test scenario that the requirements do not treat as it says.
    FailedScenario,
    /// Guarantees that no controller can keep.
    Unrealizable,
}

impl FindingKind {
    /// Its name in JSON and SARIF.
    pub fn name(self) -> &'static str {
        match self {
            FindingKind::RtInconsistency => "rt-inconsistency",
            FindingKind::Vacuous => "vacuous",
            FindingKind::Redundant => "redundant",
            FindingKind::Violation => "violation",
            FindingKind::DeadEnd => "dead-end",
            FindingKind::Counterexample => "counterexample",
            FindingKind::InvalidCertificate => "invalid-certificate",
            FindingKind::Example => "example",
            FindingKind::Untriggered => "untriggered",
            FindingKind::FailedScenario => "failed-scenario",
            FindingKind::Unrealizable => "unrealizable",
        }
    }
}

/// A finding, with the evidence for it.
#[derive(Clone, Debug)]
pub struct Finding {
    pub(super) spec: Arc<Spec>,
    pub(super) details: Details,
    pub(crate) trace: Option<SparseTrace>,
    /// The baseline has it too.
    pub(crate) known: bool,
    component: Option<String>,
    /// The words are made when they are first asked for.
    title: OnceLock<String>,
    story: OnceLock<Vec<String>>,
}

impl Finding {
    pub(crate) fn new(spec: &Arc<Spec>, details: Details, trace: Option<SparseTrace>) -> Finding {
        Finding {
            spec: spec.clone(),
            details,
            trace,
            known: false,
            component: None,
            title: OnceLock::new(),
            story: OnceLock::new(),
        }
    }

    pub(crate) fn of_witness(spec: &Arc<Spec>, explained: Explained) -> Finding {
        let trace = explained.witness.trace().clone();
        Finding::new(spec, Details::of_witness(spec, explained), Some(trace))
    }

    pub(crate) fn of_core(spec: &Arc<Spec>, core: realizability::Core) -> Finding {
        let background = Arc::new(spec.resting_letter());
        let trace = core
            .play
            .as_ref()
            .map(|play| SparseTrace::compress(&play.trace, &background));
        Finding::new(spec, Details::of_core(spec, core), trace)
    }

    pub(super) fn in_component(self, name: &str) -> Finding {
        Finding {
            component: Some(name.to_owned()),
            ..self
        }
    }

    /// The component that it is about, if its report is about several.
    pub fn component(&self) -> Option<&str> {
        self.component.as_deref()
    }

    /// What it is about.
    pub fn kind(&self) -> FindingKind {
        match self.details {
            Details::Conflict(_) | Details::ForegoneSuccess { .. } => FindingKind::RtInconsistency,
            Details::Unrealizable(_) => FindingKind::Unrealizable,
            Details::Vacuous { .. } => FindingKind::Vacuous,
            Details::Untriggered { .. } => FindingKind::Untriggered,
            Details::BlockedScenario { .. } | Details::AllowedScenario { .. } => {
                FindingKind::FailedScenario
            }
            Details::Redundant { .. } => FindingKind::Redundant,
            Details::Violation { .. } => FindingKind::Violation,
            Details::DeadEnd { .. } => FindingKind::DeadEnd,
            Details::CtlCounterexample { .. } => FindingKind::Counterexample,
            Details::InvalidCertificate { .. } => FindingKind::InvalidCertificate,
            Details::CtlExample { .. } | Details::Exercised { .. } | Details::Needed { .. } => {
                FindingKind::Example
            }
        }
    }

    /// What it says, as data. The title and the story are made from this and the trace.
    pub fn details(&self) -> &Details {
        &self.details
    }

    /// The finding in one line.
    pub fn title(&self) -> &str {
        self.title.get_or_init(|| story::word_title(&self.details))
    }

    /// The requirement that is vacuous, untriggered, redundant, violated or exercised, or the
    /// scenario that fails.
    pub fn requirement(&self) -> Option<&str> {
        self.details.subject().map(RequirementRef::id)
    }

    /// The conflict, or the requirements that make [`Finding::requirement`] what it is.
    pub fn requirements(&self) -> Vec<&str> {
        let members = self.details.members();
        members.into_iter().map(RequirementRef::id).collect()
    }

    /// Of a conflict, the requirements that are not invariants.
    pub fn stateful(&self) -> Vec<&str> {
        let stateful = self.details.stateful_roles().map(Role::requirement);
        stateful.map(RequirementRef::id).collect()
    }

    /// [`Finding::requirement`] and then [`Finding::requirements`], with their places.
    pub fn involved(&self) -> Vec<&RequirementRef> {
        let mut involved = Vec::from_iter(self.details.subject());
        involved.extend(self.details.members());
        involved
    }

    /// The trace that shows it, if one does.
    pub fn trace(&self) -> Option<Vec<Segment<'_>>> {
        Some(Segment::split_trace(&self.spec, self.trace.as_ref()?))
    }

    /// What happened, in plain lines.
    pub fn story(&self) -> &[String] {
        self.story
            .get_or_init(|| super::word_each(&story::tell_story(self)))
    }

    /// Whether the baseline has it too.
    pub fn is_known(&self) -> bool {
        self.known
    }

    /// Stays the same when requirements are moved or reworded, as long as their ids do.
    pub fn fingerprint(&self) -> String {
        let mut parts = vec![self.kind().name().to_owned()];
        parts.extend(self.identifying_ids());
        fingerprint(parts)[..FINGERPRINT_LENGTH].to_owned()
    }

    /// The finding for a terminal, as the `number`th of its report.
    pub fn render(&self, number: usize, style: Style) -> String {
        text::render_finding(self, number, style)
    }

    /// The story and the diagram of [`Finding::render`], without the title and the requirements.
    pub fn render_story(&self, style: Style) -> String {
        let paragraphs = [
            text::render_story(self, style),
            text::render_diagram(self, style),
        ];
        paragraphs.iter().filter(|it| !it.is_empty()).join("\n\n")
    }

    /// The trace as a value change dump, with one time step per tick.
    pub fn to_vcd(&self) -> Option<String> {
        Some(dump::render(self, self.trace.as_ref()?))
    }

    /// The trace as a CSV log that can be replayed.
    pub fn to_csv(&self) -> Option<String> {
        Some(stimuli::render(&self.spec, &self.trace.as_ref()?.expand()))
    }

    /// The sorted ids that tell it from other findings of its kind. A conflict's invariants count
    /// only if it has nothing else.
    pub(crate) fn identifying_ids(&self) -> Vec<String> {
        let stateful = self.stateful();
        let ids = match self.requirement() {
            Some(subject) => vec![subject],
            None if stateful.is_empty() || self.kind() == FindingKind::Unrealizable => {
                self.requirements()
            }
            None => stateful,
        };
        ids.into_iter().map(str::to_owned).sorted().collect()
    }
}
