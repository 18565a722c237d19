//! The causes of a review: a list of them all, and then each with its table and what unfolds from it.

use itertools::Itertools;
use maud::{Markup, html};
use rustc_hash::FxHashSet;

use super::{finding, render_prose};
use crate::report::causes::Duty;
use crate::report::{Cause, Proposal, Report};
use crate::text::{counted, printable};

/// A larger matrix would not fit a page.
const MOST_COLUMNS: usize = 24;

pub fn render_causes(report: &Report) -> Markup {
    html! {
        @if report.causes.len() > 1 {
            ol.causes {
                @for (cause, number) in report.causes.iter().zip(1..) {
                    li {
                        a href={ "#cause-" (number) } { (render_prose(&cause.title(report))) }
                        " " span.place { (cause.count_findings()) }
                    }
                }
            }
        }
        @for (cause, number) in report.causes.iter().zip(1..) { (render_cause(report, cause, number)) }
    }
}

fn render_cause(report: &Report, cause: &Cause, number: usize) -> Markup {
    let render_finding =
        |&position: &usize| finding::render(report, &report.findings[position], Some(position + 1));
    let (first, others) = cause.findings.split_first().expect("a cause has a finding");
    html! {
        section.group id={ "cause-" (number) } {
            h2 {
                "Cause " (number) ": "
                @if let Some(component) = report.findings[*first].component() {
                    span.tag { (printable(component)) } " "
                }
                (render_prose(&cause.title(report)))
            }
            (render_matrix(report, cause))
            (render_finding(first))
            @if !others.is_empty() {
                details.others {
                    summary { (counted(others.len(), "more finding")) }
                    @for position in others { (render_finding(position)) }
                }
            }
            @for (edit, number) in cause.edits.iter().zip(1..) { (render_edit(edit, number)) }
        }
    }
}

/// Who demands what and when, and beside it who is in a finding with whom.
fn render_matrix(report: &Report, cause: &Cause) -> Markup {
    let mut pairs = FxHashSet::default();
    for finding in cause.members(report) {
        let ids = finding
            .involved()
            .into_iter()
            .map(|it| it.index)
            .collect_vec();
        pairs.extend(ids.iter().copied().cartesian_product(ids.iter().copied()));
    }
    let columns = &cause.requirements[..cause.requirements.len().min(MOST_COLUMNS)];
    html! {
        figure {
            table.matrix {
                thead { tr {
                    th { "Who" } th { "Demands" } th { "When" }
                    @for (column, number) in columns.iter().zip(1..) {
                        th.mark title=(printable(column.id())) { (number) }
                    }
                } }
                @for (row, number) in cause.requirements.iter().zip(1..) {
                    @let duty = Duty::of(row);
                    tr {
                        th scope="row" { (number) " " code { (printable(row.id())) } }
                        td { (printable(&duty.what)) }
                        td { (printable(&duty.when)) }
                        @for column in columns {
                            @if column == row {
                                td.mark.own {}
                            } @else if pairs.contains(&(row.index, column.index)) {
                                td.mark.clash { "●" }
                            } @else {
                                td.mark {}
                            }
                        }
                    }
                }
            }
            figcaption {
                "A dot marks two requirements that are in one finding."
                @if columns.len() < cause.requirements.len() {
                    " Only the first " (columns.len()) " have a column."
                }
            }
        }
    }
}

fn render_edit(edit: &Proposal, number: usize) -> Markup {
    html! {
        details.edit {
            summary { b { "Edit " (number) } " " (render_prose(&edit.describe())) }
            @for change in &edit.changes {
                @if let Some(old) = change.write_original() { pre.old { "- " (printable(&old)) } }
                @if let Some(new) = change.write_statement() { pre.new { "+ " (printable(&new)) } }
            }
        }
    }
}
