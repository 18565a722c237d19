//! The report for a terminal: each finding, then the notes, and the outcome last.

use itertools::Itertools;
use unicode_width::UnicodeWidthStr;

use super::causes::text::render_cause;
use super::chart::Chart;
use super::notes::list_notes;
use super::signals::describe_free_signals;
use super::story::{Line, tell_story};
use super::style::{BOLD, DIM, GREEN, RED, YELLOW};
use super::{
    Details, Finding, FindingKind, Report, RequirementRef, Status, Style, Verdict, diagram,
};
use crate::text::{one_line, printable};

/// An automaton keeps its own indentation up to this depth, so that there is room left for text.
const DEEPEST_INDENT: usize = 8;

pub fn render(report: &Report, style: Style) -> String {
    let mut text = String::new();
    if report.causes.is_empty() {
        for (finding, number) in report.findings.iter().zip(1..) {
            text += &render_finding(finding, number, style);
        }
    }
    for example in &report.examples {
        text += &render_finding(example, 0, style);
    }
    text + &render_ending(report, style)
}

/// Paragraphs that each end with an empty line. An example shows no number.
pub fn render_finding(finding: &Finding, number: usize, style: Style) -> String {
    if finding.known {
        let line = format!("Known from the baseline: {}", finding.title());
        return style.wrap(&line, 0, 2) + "\n\n";
    }
    let (label, colour) = match finding.details {
        Details::Conflict(_) => (format!("Conflict {number}"), RED),
        Details::Unrealizable(_) => (format!("Core {number}"), RED),
        _ if finding.kind() == FindingKind::Example => ("Example".to_owned(), GREEN),
        _ => (format!("Finding {number}"), RED),
    };
    let label = match finding.component() {
        Some(component) => format!("{label}, in {}", one_line(&printable(component))),
        None => label,
    };
    let quote = |requirement| render_requirement(requirement, style);
    let paragraphs = [
        render_labelled(&label, colour, finding.title(), style),
        finding.involved().into_iter().map(quote).join("\n"),
        render_story(finding, style),
        render_diagram(finding, style),
    ];
    let written = paragraphs.iter().filter(|text| !text.is_empty());
    written.map(|text| format!("{text}\n\n")).join("")
}

/// `label: text`. The label is painted after wrapping, since colour codes take no room.
pub fn render_labelled(label: &str, colour: &str, text: &str, style: Style) -> String {
    let wrapped = style.wrap(&format!("{label}: {text}"), 0, 2);
    wrapped.replacen(label, &style.paint(colour, label), 1)
}

/// Its id and place, its documentation, and its text.
fn render_requirement(requirement: &RequirementRef, style: Style) -> String {
    let id = one_line(&printable(requirement.id()));
    let place = one_line(&printable(&requirement.place().to_string()));
    let is_one_line = id.width() + place.width() + "    ()".len() <= style.width;
    let gap = if is_one_line { "  " } else { "\n  " };
    let id = style.paint(BOLD, &id);
    let place = style.paint(DIM, &format!("({place})"));
    let mut lines = vec![format!("  {id}{gap}{place}")];

    let doc = &requirement.definition().doc;
    if !doc.is_empty() {
        lines.push(style.paint(DIM, &style.wrap(doc, 4, 4)));
    }
    for line in requirement.quote_with_constants().lines() {
        let own_indent = line.len() - line.trim_start().len();
        let indent = 4 + own_indent.min(DEEPEST_INDENT);
        lines.push(style.wrap(line, indent, indent + 2));
    }
    lines.join("\n")
}

pub fn render_story(finding: &Finding, style: Style) -> String {
    let render_line = |line: &Line| match line {
        Line::Paragraph(text) => style.wrap(text, 2, 2),
        Line::Item(text) => render_item(text, 4, style),
    };
    tell_story(finding).iter().map(render_line).join("\n")
}

fn render_item(text: &str, indent: usize, style: Style) -> String {
    style.wrap(&format!("- {text}"), indent, indent + 2)
}

/// Empty, if the finding has no trace to draw.
pub fn render_diagram(finding: &Finding, style: Style) -> String {
    let Some(chart) = Chart::of_finding(finding) else {
        return String::new();
    };
    let mut lines = diagram::render(&chart, style, 2);
    for line in lines.iter_mut().filter(|line| !line.is_empty()) {
        line.insert_str(0, "  ");
    }
    if let Some(free) = describe_free_signals(finding) {
        lines.push(style.wrap(&free, 2, 2));
    }
    lines.join("\n")
}

/// The causes, the notes, and then the headline.
pub fn render_ending(report: &Report, style: Style) -> String {
    let mut lines = Vec::new();
    for note in list_notes(report) {
        lines.push(style.paint(YELLOW, &format!("{}:", note.heading)));
        lines.extend(note.lines.iter().map(|line| render_item(line, 2, style)));
        lines.push(String::new());
    }
    let (word, mut sentence) = report.headline();
    let colour = match report.status() {
        Status::Proved => GREEN,
        Status::Found => RED,
        Status::Undecided => YELLOW,
    };
    if report.verdict() == Some(Verdict::Consistent) {
        sentence += "; see also `reqsat review`";
    }
    lines.push(render_labelled(word, colour, &sentence, style));
    let causes = report.causes.iter().zip(1..);
    let causes = causes.map(|(cause, number)| render_cause(report, cause, number, style));
    causes.collect::<String>() + &lines.join("\n") + "\n"
}
