//! Hover: what a name is, what a requirement means in ticks, and the stories of its findings.

use gen_lsp_types::{Hover, HoverParams};
use itertools::Itertools;

use super::markup::{Paragraph, render_paragraphs};
use super::{Context, Cursor, Refusal};
use crate::lsp::job::FindingView;
use crate::lsp::snapshot::{Extent, Membership};

/// About a screenful.
const MOST_STORIES: usize = 3;

pub fn hover(context: &Context<'_>, request: HoverParams) -> Result<Option<Hover>, Refusal> {
    let cursors = context.place_cursors(&request.text_document_position_params);
    let sections = [
        describe_name,
        describe_bound,
        describe_requirement,
        tell_stories,
    ];
    let all = sections.into_iter().cartesian_product(&cursors);
    let paragraphs = all.flat_map(|(describe, &cursor)| describe(cursor));
    let paragraphs = paragraphs.unique().collect_vec();
    if paragraphs.is_empty() {
        return Ok(None);
    }
    let name = cursors
        .iter()
        .find_map(|it| Some((it.file, it.find_mention()?)));
    Ok(Some(Hover {
        contents: render_paragraphs(&paragraphs, &context.abilities.markup).into(),
        range: name.map(|(file, mention)| file.range_of(&Extent::from(&mention.range))),
    }))
}

fn describe_name(cursor: Cursor<'_>) -> Vec<Paragraph> {
    let Some(mention) = cursor.find_mention() else {
        return Vec::new();
    };
    let declarations = cursor.state.draft.outline().declarations();
    let own = declarations.filter(|it| it.name() == mention.name);
    own.map(|it| Paragraph::Code(it.to_string())).collect()
}

fn describe_bound(cursor: Cursor<'_>) -> Vec<Paragraph> {
    let bounds = cursor.state.draft.outline().bounds();
    let here = bounds.filter(|it| cursor.is_in(&Extent::from(&it.range)));
    let describe = |bound: reqsat::TimeBound<'_>| {
        let ticks = bound
            .ticks
            .map_or("infinite".to_owned(), |it| it.to_string());
        Paragraph::Prose(format!("In ticks, {} is {ticks}.", bound.kind))
    };
    here.map(describe).collect()
}

fn describe_requirement(cursor: Cursor<'_>) -> Vec<Paragraph> {
    let state = cursor.state;
    let mut requirements = state.draft.outline().requirements();
    let Some(requirement) = requirements.find(|it| cursor.is_in(&Extent::from(&it.range()))) else {
        return Vec::new();
    };
    let mut paragraphs = vec![format!("`{}`: {}", requirement.id(), requirement.meaning())];
    if list_findings(cursor).is_empty() {
        let set = match &state.snapshot.membership {
            Membership::Listed(name) if cursor.file.is_shared => format!("The set `{name}`"),
            _ => "Its set".to_owned(),
        };
        let verdict = match state.conclusions.first() {
            Some(first) if !first.headline.is_empty() => &first.headline,
            _ if state.is_checking() => "being checked",
            _ => "not checked",
        };
        paragraphs.push(format!("{set} is {verdict}."));
    }
    paragraphs.into_iter().map(Paragraph::Prose).collect()
}

fn list_findings(cursor: Cursor<'_>) -> Vec<&FindingView> {
    let is_here = |it: &&FindingView| it.involved.iter().any(|(_, extent)| cursor.is_in(extent));
    cursor.state.findings.iter().filter(is_here).collect()
}

fn tell_stories(cursor: Cursor<'_>) -> Vec<Paragraph> {
    let findings = list_findings(cursor);
    let mut paragraphs = Vec::new();
    for finding in findings.iter().take(MOST_STORIES) {
        paragraphs.push(Paragraph::Prose(format!("{}:", finding.title)));
        paragraphs.push(Paragraph::Verbatim(finding.story.clone()));
    }
    if let more @ 1.. = findings.len().saturating_sub(MOST_STORIES) {
        let advice = format!("And {more} more; `reqsat review` groups them by cause.");
        paragraphs.push(Paragraph::Prose(advice));
    }
    paragraphs
}
