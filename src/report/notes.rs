//! Everything beside the findings that a reader must know, in lists that all formats share.

use itertools::Itertools;
use rustc_hash::FxHashSet;

use super::{ComponentReport, Finding, Margin, Report, Skipped, Task, word_each};
use crate::spec::{RequirementId, Ticks};
use crate::text::{listed, listed_names};

/// A headed list.
pub struct Note {
    pub heading: &'static str,
    pub lines: Vec<String>,
    /// It qualifies the result, and does not only add to it.
    pub is_pressing: bool,
}

/// The lists that are not empty, the most pressing last.
pub fn list_notes(report: &Report) -> Vec<Note> {
    let mut notes = Vec::new();
    let mut add_note = |heading, lines: Vec<String>| {
        if !lines.is_empty() {
            let is_pressing =
                ["Warnings", "Left out", "Assumptions", "Undecided"].contains(&heading);
            notes.push(Note {
                heading,
                lines,
                is_pressing,
            });
        }
    };
    if let Task::Replay { exercised, .. } = &report.task {
        add_note("Exercised", list_exercised(report, exercised));
        add_note("Not exercised", list_unexercised(report, exercised));
    }
    if let Task::Components(components) = &report.task {
        let describe = |component: &ComponentReport| {
            let (word, sentence) = component.headline();
            format!("`{}` is {word}: {sentence}", component.name)
        };
        add_note("Components", components.iter().map(describe).collect());
    }
    if let Task::Review(treatments) = &report.task {
        let lines = treatments.iter().map(|(question, treatment)| {
            format!("`{}`: {}", question.command(), treatment.describe())
        });
        add_note("Analyses", lines.collect());
    }
    add_note(
        "Margins, in ticks",
        report.margins.iter().map(Margin::describe).collect(),
    );
    let passed = report
        .passed_scenarios
        .iter()
        .map(|name| format!("`{name}`"));
    add_note("Scenarios that pass", join_in_one_line(passed.collect()));
    if let Some(gone) = &report.gone {
        let lines = gone.iter().map(listed_names).collect();
        add_note("Gone since the baseline", lines);
    }
    add_note("Warnings", list_warnings(report));
    let left_out = report.skipped.iter().map(describe_skipped).collect();
    add_note("Left out", left_out);
    add_note("Assumptions", report.assumptions().to_vec());
    add_note("Undecided", report.undecided().to_vec());
    notes
}

fn list_exercised(report: &Report, exercised: &[(RequirementId, Option<Ticks>)]) -> Vec<String> {
    let mut items = Vec::new();
    for &(id, tick) in exercised {
        if let Some(tick) = tick {
            let id = &report.spec.requirements[id].name;
            items.push(format!("`{id}` at tick {tick}"));
        }
    }
    join_in_one_line(items)
}

/// A requirement that is violated has a finding, and needs no mention here.
fn list_unexercised(report: &Report, exercised: &[(RequirementId, Option<Ticks>)]) -> Vec<String> {
    let findings = report.findings.iter();
    let violated: FxHashSet<&str> = findings.filter_map(Finding::requirement).collect();
    let items = exercised
        .iter()
        .filter(|(_, tick)| tick.is_none())
        .map(|&(id, _)| report.spec.requirements[id].name.as_str())
        .filter(|id| !violated.contains(id))
        .map(|id| format!("`{id}`"));
    join_in_one_line(items.collect_vec())
}

/// No line at all, if there is no item.
fn join_in_one_line(items: Vec<String>) -> Vec<String> {
    if items.is_empty() {
        return Vec::new();
    }
    vec![listed(items)]
}

fn list_warnings(report: &Report) -> Vec<String> {
    let mut lines = word_each(&report.warnings);
    if report.spec.ticks_per_unit != 1
        && let Some(length) = report.spec.tick_length()
    {
        lines.push(format!("a tick is {length}, so that every bound is whole"));
    }
    lines
}

fn describe_skipped(skipped: &Skipped) -> String {
    match &skipped.requirement {
        Some(id) => format!("`{id}` at {}", skipped.reason),
        None => skipped.reason.to_string(),
    }
}
