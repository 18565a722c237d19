//! One finding of the page, which folds into its title.

use itertools::Itertools;
use maud::{Markup, html};

use super::{render_prose, svg};
use crate::report::chart::Chart;
use crate::report::signals::{describe_free_signals, select_signals};
use crate::report::story::tell_story;
use crate::report::{Finding, FindingKind, Report, RequirementRef};
use crate::text::printable;

/// With more findings than this, each starts folded, so that the first screen lists them.
const MOST_UNFOLDED: usize = 5;

/// `number` is the finding's in its report. An example has none.
pub fn render(report: &Report, finding: &Finding, number: Option<usize>) -> Markup {
    let label = match (number, finding.kind()) {
        (None, _) => "Example".to_owned(),
        (Some(number), FindingKind::RtInconsistency) => format!("Conflict {number}"),
        (Some(number), FindingKind::Unrealizable) => format!("Core {number}"),
        (Some(number), _) => format!("Finding {number}"),
    };
    let anchor = number.map(|number| format!("finding-{number}"));
    let is_open = report.findings.len() + report.examples.len() <= MOST_UNFOLDED;
    html! {
        details.finding id=[anchor] data-keys=(printable(&list_keys(finding))) open[is_open] {
            summary {
                b { (label) } " "
                @if let Some(component) = finding.component() {
                    span.tag { (printable(component)) } " "
                }
                (render_prose(finding.title()))
                @if report.gone.is_some() {
                    " " span.tag { @if finding.known { "known" } @else { "new" } }
                }
            }
            (render_story(finding))
            @if let Some(chart) = Chart::of_finding(finding) {
                figure {
                    (svg::render(&chart))
                    @if let Some(free) = describe_free_signals(finding) {
                        figcaption { (render_prose(&free)) }
                    }
                }
            }
            dl { @for requirement in finding.involved() { (render_requirement(requirement)) } }
        }
    }
}

/// The names that the page's filter finds it by, one a line.
fn list_keys(finding: &Finding) -> String {
    let ids = finding.involved().into_iter().map(RequirementRef::id);
    let signals = select_signals(finding).into_iter();
    let names = signals.map(|id| finding.spec.signals[id].name.as_str());
    ids.chain(names).join("\n")
}

fn render_story(finding: &Finding) -> Markup {
    let story = tell_story(finding);
    html! {
        @for lines in story.chunk_by(|left, right| left.is_item() && right.is_item()) {
            @if lines[0].is_item() {
                ul { @for line in lines { li { (render_prose(line.text())) } } }
            } @else {
                p { (render_prose(lines[0].text())) }
            }
        }
    }
}

fn render_requirement(requirement: &RequirementRef) -> Markup {
    let doc = &requirement.definition().doc;
    html! {
        dt {
            code { (printable(requirement.id())) } " "
            span.place { (printable(&requirement.place().to_string())) }
        }
        dd {
            @if !doc.is_empty() { p.doc { (printable(doc)) } }
            pre { (printable(&requirement.quote_with_constants())) }
        }
    }
}
