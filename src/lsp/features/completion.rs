//! Completion of names, and of whole patterns at the start of a requirement.

use gen_lsp_types::{
    CompletionItem, CompletionItemKind, CompletionList, CompletionParams, CompletionResponse,
    Position, Range, TextEdit,
};
use itertools::Itertools;
use reqsat::{InputFormat, Outline, printable};
use unicode_normalization::char::is_combining_mark;

use super::templates::find_templates;
use super::{Context, Refusal};
use crate::lsp::text::count_units;

const DECLARING_WORDS: [&str; 5] = ["input", "output", "internal", "signal", "const"];

pub fn complete(
    context: &Context<'_>,
    request: CompletionParams,
) -> Result<Option<CompletionResponse>, Refusal> {
    let place = request.text_document_position_params;
    let states = context.states_of(&place.text_document.uri);
    let Some(&(first, file)) = states.first() else {
        return Ok(None);
    };
    let before = file.text.line_before(place.position);
    if before.contains("//") {
        return Ok(None);
    }
    let format = first.snapshot.format_of(file).unwrap_or(InputFormat::Rt);
    let replacing = |typed: &str| {
        let end = Position::new(place.position.line, count_units(before));
        Range::new(
            Position::new(end.line, end.character - count_units(typed)),
            end,
        )
    };

    let typed = find_typed_name(before);
    let mut range = replacing(typed);
    // The editor may have closed the backquote.
    if typed.starts_with('`') && file.text.line_after(place.position).starts_with('`') {
        range.end.character += 1;
    }
    let mut items = Vec::new();
    for (state, _) in states {
        items.extend(list_names(state.draft.outline(), format, range));
    }
    let mut items = items
        .into_iter()
        .unique_by(|it| it.label.clone())
        .collect_vec();
    if let Some(body) = find_body(before) {
        let (typed, templates) = find_templates(body, format);

        for (template, rank) in templates.into_iter().zip(100..) {
            items.push(CompletionItem {
                // After the names, and in the order of the manual.
                sort_text: Some(format!("~{rank}")),
                ..template.into_item(replacing(typed), context.abilities.insertion)
            });
        }
    }
    Ok(Some(CompletionResponse::CompletionList(CompletionList {
        items,
        ..CompletionList::default()
    })))
}

/// The part of a name that a line ends with.
fn find_typed_name(line: &str) -> &str {
    let continues =
        |it: char| it.is_alphanumeric() || is_combining_mark(it) || "_.'#$".contains(it);
    let start = match line.rfind('`') {
        Some(opening) if line.matches('`').count() % 2 == 1 => opening,
        _ => line.trim_end_matches(continues).len(),
    };
    &line[start..]
}

fn list_names(outline: Outline<'_>, format: InputFormat, range: Range) -> Vec<CompletionItem> {
    let make = |name: &str, kind, detail: String| CompletionItem {
        label: printable(name).into_owned(),
        kind: Some(kind),
        detail: Some(printable(&detail).into_owned()),
        filter_text: Some(format.spell_name(name)),
        text_edit: Some(TextEdit::new(range, format.spell_name(name)).into()),
        ..CompletionItem::default()
    };
    let mut items = Vec::new();
    for declaration in outline.declarations() {
        let kind = if declaration.is_constant() {
            CompletionItemKind::Constant
        } else {
            CompletionItemKind::Variable
        };
        items.push(make(declaration.name(), kind, declaration.to_string()));
        for value in declaration.values() {
            let detail = format!("a value of {}", declaration.name());
            items.push(make(value, CompletionItemKind::EnumMember, detail));
        }
    }
    items
}

/// What a line has after any `assume` and id, unless it is a declaration.
fn find_body(line: &str) -> Option<&str> {
    let line = line.trim_start_matches(|it: char| it.is_whitespace() || it == '\u{feff}');
    let first = line.split_once(' ').map_or("", |(word, _)| word);
    if DECLARING_WORDS
        .iter()
        .any(|it| it.eq_ignore_ascii_case(first))
    {
        return None;
    }
    let rest = line.split_once(':').map_or(line, |(_, rest)| rest);
    Some(rest.strip_prefix("assume ").unwrap_or(rest).trim_start())
}
