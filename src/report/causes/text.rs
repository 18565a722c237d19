//! A cause for a terminal, on one screen. The page and the JSON have what is left out.

use itertools::Itertools;
use unicode_width::{UnicodeWidthChar, UnicodeWidthStr};

use super::{Cause, Change, Duty, Proposal, ProposalKind};
use crate::report::style::{DIM, GREEN, RED};
use crate::report::text::{render_labelled, render_story};
use crate::report::{Report, Style};
use crate::text::{counted, one_line, printable};

/// With the empty line after it.
const MOST_LINES: usize = 40;
const MOST_ROWS: usize = 15;
const MOST_STORY_LINES: usize = 9;
/// How much unchanged text stands before the difference between two long lines.
const CONTEXT: usize = 24;
const ELLIPSIS: &str = "...";

pub fn render_cause(report: &Report, cause: &Cause, number: usize, style: Style) -> String {
    let first = &report.findings[cause.findings[0]];
    let mut label = format!("Cause {number}");
    if let Some(component) = first.component() {
        label += &format!(", in {}", one_line(&printable(component)));
    }
    let title = render_labelled(&label, RED, &cause.title(report), style);
    let mut lines = title.lines().map(str::to_owned).collect_vec();
    lines.push(String::new());
    lines.extend(render_table(cause, style));
    lines.push(String::new());

    let mut story = render_story(first, style)
        .lines()
        .map(str::to_owned)
        .collect_vec();
    if cause.findings.len() > 1 {
        let opening = format!("One of its {}: {}.", cause.count_findings(), first.title());
        story.insert(0, clip(&format!("  {opening}"), style.width));
    }
    if story.len() > MOST_STORY_LINES {
        // Its end says what clashes.
        let cut = 2..story.len() + 3 - MOST_STORY_LINES;
        story.splice(cut, [format!("  {ELLIPSIS}")]);
    }
    lines.extend(story);
    if !cause.edits.is_empty() {
        lines.push(String::new());
        let room = MOST_LINES.saturating_sub(lines.len() + 1);
        lines.extend(render_edits(&cause.edits, room, style));
    }
    lines.join("\n") + "\n\n"
}

/// Users' text, made safe and cut to a width.
fn clip(text: &str, width: usize) -> String {
    let text = printable(text);
    if text.width() <= width {
        return text.into_owned();
    }
    let mut used = ELLIPSIS.len();
    let fits = |character: &char| {
        used += character.width().unwrap_or(0);
        used <= width
    };
    text.chars().take_while(fits).collect::<String>() + ELLIPSIS
}

fn render_table(cause: &Cause, style: Style) -> Vec<String> {
    let all = &cause.requirements;
    let shown = if all.len() > MOST_ROWS {
        MOST_ROWS - 1
    } else {
        all.len()
    };
    let mut rows = vec![["who", "demands", "when"].map(str::to_owned)];
    rows.extend(all[..shown].iter().map(|requirement| {
        let Duty { when, what } = Duty::of(requirement);
        [one_line(requirement.id()), what, when]
    }));
    let widest = |column: usize| {
        rows.iter()
            .map(|row| row[column].width())
            .max()
            .unwrap_or(0)
    };
    let room = style.width.saturating_sub("  ".len() * 3);
    let who = widest(0).min(room / 3);
    let what = widest(1).min(
        (room - who)
            .saturating_sub(widest(2))
            .max((room - who) * 3 / 5),
    );
    let widths = [who, what, room - who - what];
    let render_row = |row: &[String; 3]| {
        let pad = |(text, width): (&String, usize)| {
            let text = clip(text, width);
            format!("  {text}{}", " ".repeat(width.saturating_sub(text.width())))
        };
        row.iter()
            .zip(widths)
            .map(pad)
            .join("")
            .trim_end()
            .to_owned()
    };
    let mut lines = rows.iter().map(render_row).collect_vec();
    lines[0] = style.paint(DIM, &lines[0]);
    if shown < all.len() {
        lines.push(format!("  and {} more", all.len() - shown));
    }
    lines
}

/// Each summary, and as many diffs as fit into `room` lines, those of the best edits first.
fn render_edits(edits: &[Proposal], room: usize, style: Style) -> Vec<String> {
    let summarise = |(edit, number): (&Proposal, usize)| {
        let text = style.wrap(&format!("{number}. {}", edit.describe()), 2, 5);
        text.lines().map(str::to_owned).collect_vec()
    };
    let summaries = edits.iter().zip(1..).map(summarise).collect_vec();
    let mut lines = vec!["  Each of these edits is proved to clear it:".to_owned()];
    let mut spare = room.saturating_sub(1 + summaries.iter().map(Vec::len).sum::<usize>());
    for (edit, summary) in edits.iter().zip(summaries) {
        lines.extend(summary);
        if matches!(edit.kind, ProposalKind::Removal { .. }) {
            continue;
        }
        for (position, change) in edit.changes.iter().enumerate() {
            let (diff, later) = (
                render_diff(change, style),
                edit.changes.len() - position - 1,
            );
            if diff.len() + later.min(1) > spare {
                if position > 0 {
                    lines.push(format!("     and {}", counted(later + 1, "more change")));
                    spare -= 1;
                }
                break;
            }
            spare -= diff.len();
            lines.extend(diff);
        }
    }
    if lines.len() > room {
        lines.truncate(room.saturating_sub(1));
        lines.push(format!("  {ELLIPSIS}"));
    }
    lines
}

/// A new requirement in full, or an old and a new line from just before they differ.
fn render_diff(change: &Change, style: Style) -> Vec<String> {
    let new = change.write_statement().unwrap_or_default();
    let Some(old) = change.write_original() else {
        let wrapped = style.wrap(&format!("+ {new}"), 5, 7);
        return wrapped
            .lines()
            .map(|line| style.paint(GREEN, line))
            .collect();
    };
    let opening = change.id.chars().count() + ": ".len();
    let common = old
        .chars()
        .zip(new.chars())
        .take_while(|(left, right)| left == right)
        .count();
    let is_long = old.width().max(new.width()) + "     - ".len() > style.width;
    let skipped = if is_long {
        common.saturating_sub(CONTEXT + opening)
    } else {
        0
    };
    let render = |sign: char, colour: &str, text: &str| {
        let gap = if skipped > 0 { ELLIPSIS } else { "" };
        let rest: String = text.chars().skip(opening + skipped).collect();
        let line = format!("     {sign} {}: {gap}{rest}", one_line(&change.id));
        style.paint(colour, &clip(&line, style.width))
    };
    vec![render('-', RED, &old), render('+', GREEN, &new)]
}
