//! The report for scripts.
//!
//! Traces can be large, so the views here write them without building a tree.

use itertools::Itertools;
use serde::ser::{Serialize, SerializeMap, Serializer};
use serde_json::{Value as Json, json};

use super::{
    Claim, ComponentReport, Delay, DelaySum, Details, Finding, FindingKind, Margin, Report,
    RequirementRef, Segment, Skipped, Task, Value, word_each,
};
use crate::text::is_unsafe;

/// Changes only when a field is removed or changes its meaning.
pub const SCHEMA: u64 = 1;

#[derive(serde::Serialize)]
struct ReportView<'a> {
    #[serde(flatten)]
    head: Json,
    findings: Vec<FindingView<'a>>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    examples: Vec<FindingView<'a>>,
    #[serde(flatten)]
    tail: Json,
}

#[derive(serde::Serialize)]
struct FindingView<'a> {
    #[serde(flatten)]
    fields: Json,
    #[serde(skip_serializing_if = "Option::is_none")]
    trace: Option<Vec<SegmentView<'a>>>,
}

#[derive(serde::Serialize)]
struct SegmentView<'a> {
    ticks: u64,
    values: ValuesView<'a>,
}

/// Booleans and integers that fit are JSON's own. All else is a string, so that it stays exact.
struct ValuesView<'a>(Segment<'a>);

impl Serialize for ValuesView<'_> {
    fn serialize<Out: Serializer>(&self, out: Out) -> Result<Out::Ok, Out::Error> {
        let mut map = out.serialize_map(None)?;
        for (signal, value) in self.0.typed_values() {
            if let Value::Bool(truth) = value {
                map.serialize_entry(signal, &truth)?;
            } else if let Value::Integer(number) = &value
                && let Some((integer, _)) = number.to_fraction()
            {
                map.serialize_entry(signal, &integer)?;
            } else {
                map.serialize_entry(signal, &value.to_string())?;
            }
        }
        map.end()
    }
}

pub fn render(report: &Report) -> String {
    let view = |finding| view_finding(report, finding);
    write_indented(&ReportView {
        head: build_head(report),
        findings: report.findings.iter().map(view).collect(),
        examples: report.examples.iter().map(view).collect(),
        tail: build_tail(report),
    })
}

/// Indented JSON, with escapes for the characters that JSON allows bare and a terminal acts on.
pub fn write_indented(value: &impl Serialize) -> String {
    let text = serde_json::to_string_pretty(value).expect("every key is a string") + "\n";
    if text.is_ascii() && !text.contains('\x7f') {
        return text;
    }
    let mut escaped = String::with_capacity(text.len());
    for character in text.chars() {
        if is_unsafe(character) {
            escaped += &format!("\\u{:04x}", u32::from(character));
        } else {
            escaped.push(character);
        }
    }
    escaped
}

fn drop_nulls(mut object: Json) -> Json {
    if let Json::Object(fields) = &mut object {
        fields.retain(|_, value| !value.is_null());
    }
    object
}

/// The fields before the findings.
fn build_head(report: &Report) -> Json {
    let (word, sentence) = report.headline();
    let mut head = drop_nulls(json!({
        "schema": SCHEMA,
        "command": report.task.command(),
        "verdict": report.verdict(),
        "status": report.status(),
        "complete": report.is_complete(),
        "summary": format!("{word}: {sentence}"),
        "ticks_per_unit": report.spec.ticks_per_unit,
    }));
    match &report.task {
        Task::Check { outcome, .. } | Task::Verify(Claim::Consistent(outcome), _) => {
            head["wrt"] = json!(outcome)
        }
        Task::Verify(Claim::Realizable, _) => head["claim"] = json!("realizable"),
        Task::Realize(realization) => {
            head["realizable"] = json!(report.realizable());
            if let Some(deadline) = realization.as_ref().and_then(|it| it.deadline) {
                head["deadline"] = json!(deadline);
            }
        }
        Task::Components(components) => {
            if report.task.command() == "realize" {
                head["realizable"] = json!(report.realizable());
            }
            head["components"] = components.iter().map(view_component).collect();
        }
        Task::Ctl { formula, holds, .. } => {
            head["formula"] = json!(formula);
            head["holds"] = json!(holds);
        }
        Task::Replay {
            ticks, exercised, ..
        } => {
            let list_ids = |is_exercised: bool| {
                let wanted = exercised
                    .iter()
                    .filter(|(_, tick)| tick.is_some() == is_exercised);
                let ids = wanted.map(|&(id, _)| &report.spec.requirements[id].name);
                json!(ids.collect_vec())
            };
            head["ticks"] = json!(ticks);
            head["exercised"] = list_ids(true);
            head["not_exercised"] = list_ids(false);
        }
        Task::Review(treatments) => {
            for (question, treatment) in treatments {
                head["analyses"][question.command()] = json!(treatment.describe());
            }
        }
        Task::Vacuity(_) | Task::Redundancy(_) | Task::Margins => {}
    }
    head
}

/// The head of a component's own report, or its errors.
fn view_component(component: &ComponentReport) -> Json {
    let mut view = match &component.report {
        Ok(report) => build_head(report),
        Err(error) => json!({ "errors": word_each(error.diagnostics()) }),
    };
    view["name"] = json!(component.name);
    view
}

/// The fields after the findings.
fn build_tail(report: &Report) -> Json {
    let mut warnings = word_each(&report.warnings);
    warnings.extend(report.skipped.iter().map(warn_of_skipped));
    let causes = report.causes.iter().map(|it| it.to_json(report));
    let margins = report.margins.iter().map(Margin::to_json);
    let command = report.task.command();
    drop_nulls(json!({
        "causes": (command == "review").then(|| causes.collect_vec()),
        "margins": (command == "margins").then(|| margins.collect_vec()),
        "passed_scenarios": Some(&report.passed_scenarios).filter(|it| !it.is_empty()),
        "gone": report.gone,
        "assumptions": report.assumptions(),
        "warnings": warnings,
        "skipped": report.skipped,
        "undecided": report.undecided(),
    }))
}

fn warn_of_skipped(skipped: &Skipped) -> String {
    match &skipped.requirement {
        Some(id) => format!("`{id}` was left out: {}", skipped.reason),
        None => format!("a declaration was left out: {}", skipped.reason),
    }
}

fn view_finding<'a>(report: &Report, finding: &'a Finding) -> FindingView<'a> {
    let mut fields = json!({
        "kind": finding.kind().name(),
        "title": finding.title(),
        "component": finding.component(),
        "requirement": finding.requirement(),
        "requirements": finding.requirements(),
    });
    if finding.kind() == FindingKind::RtInconsistency {
        fields["stateful"] = json!(finding.stateful());
    }
    fields["fingerprint"] = json!(finding.fingerprint());
    if report.gone.is_some() {
        fields["new"] = json!(!finding.known);
    }
    add_ticks(&mut fields, &finding.details);
    fields["story"] = json!(finding.story());
    fields["sources"] = finding.involved().into_iter().map(build_source).collect();

    let view_segment = |segment: Segment<'a>| SegmentView {
        ticks: segment.ticks(),
        values: ValuesView(segment),
    };
    let segments = finding.trace();
    FindingView {
        fields: drop_nulls(fields),
        trace: segments.map(|segments| segments.into_iter().map(view_segment).collect()),
    }
}

fn view_delay_sum(sum: &DelaySum) -> Json {
    let view_delay = |delay: &Delay| {
        json!({
            "requirement": delay.requirement.id(),
            "ticks": delay.ticks,
            "times": delay.times,
        })
    };
    json!({
        "requirement": sum.requirement.id(),
        "start": sum.start,
        "total": sum.total(),
        "terms": sum.terms.iter().map(view_delay).collect::<Json>(),
    })
}

fn add_ticks(fields: &mut Json, details: &Details) {
    match details {
        Details::Conflict(conflict) => {
            fields["tick"] = json!(conflict.tick);
            fields["unavoidable_after"] = json!(conflict.unavoidable_after);
            if !conflict.delay_sums.is_empty() {
                fields["delay_sums"] = conflict.delay_sums.iter().map(view_delay_sum).collect();
            }
        }
        Details::Unrealizable(core) => {
            let list_ids =
                |all: &[RequirementRef]| json!(all.iter().map(RequirementRef::id).collect_vec());
            fields["tick"] = json!(core.tick);
            fields["blocked"] = list_ids(&core.blocked);
            fields["assumed"] = list_ids(&core.assumptions);
            fields["minimal"] = json!(core.is_minimal);
        }
        Details::BlockedScenario { step, .. } => fields["step"] = json!(step),
        Details::Violation { tick, .. } | Details::DeadEnd { tick, .. } => {
            fields["tick"] = json!(tick);
        }
        Details::CtlCounterexample { loops_from, .. } | Details::CtlExample { loops_from, .. } => {
            fields["loops_from"] = json!(loops_from);
        }
        _ => {}
    }
}

fn build_source(requirement: &RequirementRef) -> Json {
    let mut source = json!(requirement.place());
    source["id"] = json!(requirement.id());
    source["text"] = json!(requirement.quote());
    source
}
