//! One self-contained page. maud escapes every piece of users' text.

mod cause;
mod finding;
mod svg;

use std::cmp::Reverse;

use itertools::Itertools;
use maud::{DOCTYPE, Markup, PreEscaped, html};

use super::notes::{Note, list_notes};
use super::{Finding, FindingKind, Report, RequirementRef, Status};
use crate::text::{counted, printable};

/// The page may load nothing, whatever it quotes.
const POLICY: &str = "default-src 'none'; style-src 'unsafe-inline'; script-src 'unsafe-inline'";

/// A finding with its number in the report.
type Numbered<'a> = (&'a Finding, usize);

/// Findings that are shown under one heading.
struct Group<'a> {
    /// A requirement that they all have.
    common: Option<&'a RequirementRef>,
    members: Vec<Numbered<'a>>,
}

pub fn render(report: &Report) -> String {
    let (word, _) = report.headline();
    let notes = list_notes(report);
    let page = html! {
        (DOCTYPE)
        html lang="en" {
            head {
                meta charset="utf-8";
                meta name="viewport" content="width=device-width, initial-scale=1";
                meta http-equiv="Content-Security-Policy" content=(POLICY);
                title { "reqsat " (report.task.command()) ": " (word) }
                style { (PreEscaped(include_str!("page.css"))) }
            }
            body {
                (render_header(report, &notes))
                @if !report.findings.is_empty() { (render_filter(report)) }
                main {
                    @if report.causes.is_empty() {
                        (render_groups(report))
                    } @else {
                        (cause::render_causes(report))
                    }
                    @for example in &report.examples { (finding::render(report, example, None)) }
                    @for (position, note) in notes.iter().enumerate() {
                        section id={ "notes-" (position) } {
                            h2 { (note.heading) }
                            ul { @for line in &note.lines { li { (render_prose(line)) } } }
                        }
                    }
                }
                script { (PreEscaped(include_str!("page.js"))) }
            }
        }
    };
    page.into_string() + "\n"
}

/// Text in which backquotes mark names, unless they do not pair up.
fn render_prose(text: &str) -> Markup {
    let text = printable(text);
    if !text.matches('`').count().is_multiple_of(2) {
        return html! { (text) };
    }
    html! {
        @for (position, piece) in text.split('`').enumerate() {
            @if position % 2 == 1 { code { (piece) } } @else { (piece) }
        }
    }
}

fn render_header(report: &Report, notes: &[Note]) -> Markup {
    let (word, sentence) = report.headline();
    let (class, mark) = match report.status() {
        Status::Proved => ("proved", "✓"),
        Status::Found => ("found", "✗"),
        Status::Undecided => ("undecided", "?"),
    };
    let spec = &report.spec;
    let sources = spec.requirements.iter().map(|each| each.span.source);
    let paths = sources.dedup().map(|id| &*spec.sources.get(id).path);
    let files = paths.unique().join(", ");
    html! {
        header class=(class) {
            h1 { span aria-hidden="true" { (mark) " " } (word) }
            p { (render_prose(&sentence)) }
            p.place { "reqsat " (report.task.command()) " " (printable(&files)) }
            @if !notes.is_empty() {
                p {
                    "See also: "
                    @for (position, note) in notes.iter().enumerate() {
                        @if position > 0 { ", " }
                        a href={ "#notes-" (position) } {
                            (note.heading) " (" (note.lines.len()) ")"
                        }
                    }
                }
            }
        }
    }
}

fn render_filter(report: &Report) -> Markup {
    html! {
        form #tools role="search" {
            label for="filter" { "Filter" }
            input #filter type="search" placeholder="a requirement or a signal" autocomplete="off";
            output #count for="filter" { (counted(report.findings.len(), "finding")) }
            button #unfold type="button" { "Unfold all" }
            button #fold type="button" { "Fold all" }
        }
    }
}

fn render_groups(report: &Report) -> Markup {
    let groups = group_findings(report);
    html! {
        @for group in &groups {
            section.group {
                @if let Some(common) = group.common {
                    h2 {
                        (counted(group.members.len(), "conflict")) " with "
                        code { (printable(common.id())) }
                    }
                    pre.culprit { (printable(&common.quote_with_constants())) }
                } @else if groups.len() > 1 {
                    h2 { "Other conflicts" }
                }
                @for (member, number) in &group.members {
                    (finding::render(report, member, Some(*number)))
                }
            }
        }
    }
}

/// A greedy cover: the conflicts of the requirement that has the most, then the same for those that
/// are left, and last whatever shares nothing.
fn group_findings(report: &Report) -> Vec<Group<'_>> {
    let mut rest: Vec<Numbered<'_>> = report.findings.iter().zip(1..).collect();
    let mut groups = Vec::new();
    while let Some(common) = find_most_shared(&rest) {
        let has_common = |(finding, _): &Numbered<'_>| finding.involved().contains(&common);
        let (members, others) = rest.into_iter().partition(has_common);
        groups.push(Group {
            common: Some(common),
            members,
        });
        rest = others;
    }
    if !rest.is_empty() {
        groups.push(Group {
            common: None,
            members: rest,
        });
    }
    groups
}

/// The first of the requirements that are in the most conflicts, if any is in two.
fn find_most_shared<'a>(findings: &[Numbered<'a>]) -> Option<&'a RequirementRef> {
    let findings = findings.iter().map(|&(finding, _)| finding);
    let conflicts = findings.filter(|finding| finding.kind() == FindingKind::RtInconsistency);
    let counts = conflicts.flat_map(Finding::involved).counts();
    let shared = counts.into_iter().filter(|&(_, count)| count > 1);
    let most = shared.max_by_key(|&(requirement, count)| (count, Reverse(requirement.index)));
    most.map(|(requirement, _)| requirement)
}
