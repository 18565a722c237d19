//! The words for a finding: a title, and a story of a few plain lines.

mod events;
mod play;
mod witness;

use std::fmt;

use super::requirement::list_ids;
use super::{Condition, Demand, Details, Finding, RequirementRef, Timing};
use crate::spec::{SparseTrace, Spec, Ticks};
use crate::text::{counted, listed, shortened};

/// In characters: a few lines. The requirement itself is quoted beside the story.
const LONGEST_FORMULA: usize = 400;

/// A line of a story. Displayed, an item has a dash before it.
#[derive(Clone, Debug)]
pub enum Line {
    Paragraph(String),
    /// An item of a list that the paragraph before it opens.
    Item(String),
}

impl Line {
    pub fn text(&self) -> &str {
        let (Line::Paragraph(text) | Line::Item(text)) = self;
        text
    }

    pub fn is_item(&self) -> bool {
        matches!(self, Line::Item(_))
    }
}

impl fmt::Display for Line {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Line::Paragraph(text) => formatter.write_str(text),
            Line::Item(text) => write!(formatter, "- {text}"),
        }
    }
}

/// A story that is being written.
#[derive(Default)]
struct Story(Vec<Line>);

impl Story {
    fn add_paragraph(&mut self, text: impl Into<String>) {
        self.0.push(Line::Paragraph(text.into()));
    }

    fn add_item(&mut self, text: String) {
        self.0.push(Line::Item(text));
    }
}

/// The finding in one line, with no full stop.
pub fn word_title(details: &Details) -> String {
    match details {
        Details::Conflict(conflict) => {
            let ids = witness::list_deadlines_first(&conflict.roles);
            match conflict.roles.len() {
                1 => format!("{ids} cannot be met"),
                2 => format!("{ids} cannot both be met"),
                _ => format!("{ids} cannot all be met"),
            }
        }
        Details::ForegoneSuccess { roles, .. } => {
            let ids = witness::list_deadlines_first(roles);
            format!("the success of {ids} is certain before it is reached")
        }
        Details::Unrealizable(core) => {
            let ids = list_ids(&core.guarantees);
            match core.guarantees.len() {
                1 => format!("no controller can keep {ids}"),
                2 => format!("no controller can keep both {ids}"),
                _ => format!("no controller can keep all of {ids}"),
            }
        }
        Details::Vacuous { requirement, .. } => format!("`{}` is vacuous", requirement.id()),
        Details::Untriggered { requirement, .. } => {
            format!("`{}` is never triggered", requirement.id())
        }
        Details::BlockedScenario { scenario, .. } => format!(
            "the scenario `{}` fails: it has to hold, but cannot",
            scenario.id()
        ),
        Details::AllowedScenario { scenario } => format!(
            "the scenario `{}` fails: it is forbidden, but can hold",
            scenario.id()
        ),
        Details::Redundant { requirement, .. } => format!("`{}` is redundant", requirement.id()),
        Details::Violation {
            requirement, tick, ..
        } => format!("`{}` is violated at tick {tick}", requirement.id()),
        Details::DeadEnd { tick, requirements } => {
            let ids = list_ids(requirements);
            format!("the trace ends in a dead end: no values at tick {tick} satisfy {ids}")
        }
        Details::CtlCounterexample { formula, .. } => format!("`{formula}` does not hold"),
        Details::CtlExample { formula, .. } => format!("`{formula}` holds"),
        Details::InvalidCertificate { name, reason } => format!("{name}: {reason}"),
        Details::Exercised { requirement } => {
            let id = requirement.id();
            format!("this run exercises `{id}`, and violates nothing")
        }
        Details::Needed { requirement } => {
            let id = requirement.id();
            format!("this run violates `{id}` on its last tick, and nothing else")
        }
    }
}

/// What there is to say beyond the title, which for some findings is nothing.
pub fn tell_story(finding: &Finding) -> Vec<Line> {
    let mut story = Story::default();
    match &finding.details {
        Details::Conflict(conflict) => witness::tell_conflict(&mut story, finding, conflict),
        Details::Unrealizable(core) => play::tell_play(&mut story, finding, core),
        Details::ForegoneSuccess { tick, .. } => witness::tell_success(&mut story, finding, *tick),
        Details::Vacuous {
            causes, unreached, ..
        } => tell_vacuity(&mut story, causes, unreached),
        Details::Untriggered { causes, .. } => {
            tell_prevention(&mut story, "meet its whole premise", causes)
        }
        Details::BlockedScenario { step, causes, .. } => story.add_paragraph(match causes[..] {
            [] => format!("No values meet the condition of step {step}."),
            _ => format!(
                "No run can get through step {step} without violating {}.",
                list_alternatives(causes)
            ),
        }),
        Details::AllowedScenario { .. } => story
            .add_paragraph("Some run follows all its steps, and violates nothing that it tests."),
        Details::Redundant {
            causes,
            also_redundant,
            ..
        } => tell_redundancy(&mut story, causes, also_redundant),
        Details::Violation {
            requirement,
            tick,
            demand,
        } => {
            tell_tick_length(&mut story, &finding.spec);
            let demand = describe_demand(requirement, demand, *tick);
            story.add_paragraph(format!("{demand}, and the trace does not keep to that."));
        }
        Details::CtlCounterexample { loops_from, .. } | Details::CtlExample { loops_from, .. } => {
            if let Some(trace) = &finding.trace {
                tell_path(&mut story, trace, *loops_from);
            }
        }
        Details::DeadEnd { .. }
        | Details::InvalidCertificate { .. }
        | Details::Exercised { .. }
        | Details::Needed { .. } => {}
    }
    story.0
}

/// Where durations are written in seconds, ticks mean nothing without this.
fn tell_tick_length(story: &mut Story, spec: &Spec) {
    if spec.tick_seconds().is_some()
        && let Some(length) = spec.tick_length()
    {
        story.add_paragraph(format!("A tick is {length}."));
    }
}

fn tell_vacuity(story: &mut Story, causes: &[RequirementRef], unreached: &[String]) {
    let goal = if unreached.is_empty() {
        "exercise it".to_owned()
    } else {
        let locations = unreached.iter().map(|name| format!("location `{name}`"));
        format!("reach its {}", listed(locations))
    };
    tell_prevention(story, &goal, causes);
}

/// One id, or "one of" several.
fn list_alternatives(requirements: &[RequirementRef]) -> String {
    let choice = if requirements.len() > 1 {
        "one of "
    } else {
        ""
    };
    format!("{choice}{}", list_ids(requirements))
}

fn tell_prevention(story: &mut Story, goal: &str, causes: &[RequirementRef]) {
    let obstacle = if causes.is_empty() {
        "it, whatever the other requirements say".to_owned()
    } else {
        format!("it or {}", list_ids(causes))
    };
    story.add_paragraph(format!("No run can {goal} without violating {obstacle}."));
}

fn tell_redundancy(story: &mut Story, causes: &[RequirementRef], also: &[RequirementRef]) {
    story.add_paragraph(match causes {
        [] => "No run can violate it, whatever the other requirements say.".to_owned(),
        _ => format!(
            "Any run that violates it also violates {}.",
            list_alternatives(causes)
        ),
    });
    if !also.is_empty() {
        let ids = list_ids(also);
        let verb = if also.len() == 1 { "is" } else { "are" };
        story.add_paragraph(format!(
            "{ids} {verb} redundant too, but only one may go at a time: check again after each."
        ));
    }
}

fn tell_path(story: &mut Story, trace: &SparseTrace, loops_from: Option<Ticks>) {
    let length = counted(trace.ticks(), "tick");
    story.add_paragraph(format!("This path of {length} shows it."));
    if let Some(tick) = loops_from {
        story.add_paragraph(format!("Its ticks from {tick} on repeat for ever."));
    }
}

/// A clause such as "`answer` needs `response` by tick 5", for a demand on this tick.
fn describe_demand(requirement: &RequirementRef, demand: &Demand, tick: Ticks) -> String {
    let id = requirement.id();
    let when = describe_timing(demand.timing);
    let quote = |formula| shortened(formula, LONGEST_FORMULA);
    match &demand.condition {
        Condition::Needs(formula) => format!("`{id}` needs `{}` {when}", quote(formula)),
        Condition::Forbids(formula) => format!("`{id}` forbids `{}` {when}", quote(formula)),
        Condition::Unsatisfiable => format!("`{id}` allows no values at all at tick {tick}"),
        Condition::SomeEdge => {
            format!("`{id}` needs one of its edges that avoid error at tick {tick}")
        }
    }
}

fn describe_timing(timing: Timing) -> String {
    match timing {
        Timing::Always => "on every tick".to_owned(),
        Timing::By(tick) => format!("by tick {tick}"),
        Timing::During { first, last } => match last {
            Some(last) if last == first => format!("at tick {last}"),
            Some(last) => format!("from tick {first} to {last}"),
            None => format!("from tick {first} on"),
        },
    }
}
