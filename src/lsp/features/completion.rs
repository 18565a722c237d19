//! Completion of names, and of whole patterns at the start of a requirement.

use gen_lsp_types::{
    CompletionItem, CompletionItemKind, CompletionList, CompletionParams, CompletionResponse,
    InsertTextFormat, Position, Range, TextEdit,
};
use itertools::Itertools;
use reqsat::{InputFormat, Outline, SentencePattern, printable};
use unicode_normalization::char::is_combining_mark;

use super::{Context, Refusal};
use crate::lsp::text::count_units;

/// In these and the next, blanks stand between `«` and `»`.
#[rustfmt::skip]
const NATIVE: [(&str, &str); 5] = [
    ("Invariant", "always «condition»"),
    ("Initial condition", "initially «condition»"),
    ("SUP", "«trigger» -[«min», «max»]-> «action»"),
    ("SUP that lasts", "«trigger» -[«min», «max»]-> «action» [«least», «most»]"),
    ("SUP in full", "(«TSE», «TC», «TEE») [«Tmin», «Tmax»] -[«Lmin», «Lmax»]-> \
                     («ASE», «AC», «AEE») [«Amin», «Amax»]"),
];

const SCOPES: [&str; 5] = [
    "Globally, ",
    "Before \"«P»\", ",
    "After \"«P»\", ",
    "After \"«P»\" until \"«Q»\", ",
    "Between \"«P»\" and \"«Q»\", ",
];

const FRETISH_CONDITIONS: [&str; 4] = ["", "upon «C» ", "whenever «C» ", "in «M» "];

const FRETISH_TIMINGS: [&str; 10] = [
    "immediately",
    "at the next timepoint",
    "always",
    "never",
    "eventually",
    "within «N» «ticks»",
    "for «N» «ticks»",
    "after «N» «ticks»",
    "until «S»",
    "before «S»",
];

const COMMON_WORDS: [&str; 5] = [
    "Globally, ",
    "it is always the case that ",
    " time units",
    "the system ",
    "\"",
];

const DECLARING_WORDS: [&str; 5] = ["input", "output", "internal", "signal", "const"];

struct Template {
    name: &'static str,
    text: String,
    meaning: Option<&'static str>,
}

pub fn complete(
    context: &Context<'_>,
    request: CompletionParams,
) -> Result<Option<CompletionResponse>, Refusal> {
    let place = request.text_document_position_params;
    let sessions = context.sessions_of(&place.text_document.uri);
    let Some(&(first, file)) = sessions.first() else {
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
    for (session, _) in sessions {
        items.extend(list_names(session.draft.outline(), format, range));
    }
    let mut items = items
        .into_iter()
        .unique_by(|it| it.label.clone())
        .collect_vec();
    if let Some(body) = find_body(before) {
        let (typed, templates) = match strip_scope(body) {
            _ if format == InputFormat::Fret => (body, list_fretish()),
            Some(rest) if body.to_lowercase().starts_with("globally") => {
                (rest, list_sentences("", |_| true))
            }
            Some(rest) => (rest, list_sentences("", |it| !it.is_global_only)),
            None => (body, list_openings(format)),
        };
        let fitting = templates.into_iter().filter(|it| it.may_complete(typed));
        let has_snippets = context.abilities.has_snippets;
        let style = if has_snippets {
            InsertTextFormat::Snippet
        } else {
            InsertTextFormat::PlainText
        };
        for (template, rank) in fitting.zip(100..) {
            items.push(CompletionItem {
                // After the names, and in the order of the manual.
                sort_text: Some(format!("~{rank}")),
                ..template.into_item(replacing(typed), style)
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

/// What follows the scope of a sentence and its comma.
fn strip_scope(body: &str) -> Option<&str> {
    let keyword = body.split([' ', ',']).next()?;
    let keywords = SCOPES.map(|it| it.split([' ', ',']).next().unwrap_or(it));
    keywords
        .iter()
        .find(|it| it.eq_ignore_ascii_case(keyword))?;
    let is_unquoted = |&comma: &usize| body[..comma].matches(['"', '“', '”']).count() % 2 == 0;
    let comma = body
        .match_indices(',')
        .map(|(at, _)| at)
        .find(is_unquoted)?;
    Some(body[comma + 1..].trim_start())
}

/// All that a requirement can start with.
fn list_openings(format: InputFormat) -> Vec<Template> {
    let make = |(name, text): (&'static str, &str)| Template {
        name,
        text: text.to_owned(),
        meaning: None,
    };
    let mut templates = list_sentences(SCOPES[0], |_| true);
    templates.extend(SCOPES[1..].iter().map(|&scope| make(("Scope", scope))));
    if format == InputFormat::Rt {
        templates.extend(NATIVE.map(make));
        templates.extend(list_fretish());
    }
    templates
}

fn list_sentences(scope: &str, fits: fn(&SentencePattern) -> bool) -> Vec<Template> {
    let mark_blank = |word: &str| match word.trim_end_matches(',') {
        blank @ ("R" | "S" | "T" | "U") => word.replace(blank, &format!("\"«{blank}»\"")),
        blank @ ("c1" | "c2") => format!("«{blank}»"),
        _ => word.to_owned(),
    };
    let make = |pattern: SentencePattern| Template {
        name: pattern.name,
        text: scope.to_owned() + &pattern.sentence.split(' ').map(mark_blank).join(" "),
        meaning: Some(pattern.meaning),
    };
    SentencePattern::all().filter(fits).map(make).collect()
}

fn list_fretish() -> Vec<Template> {
    let make = |(condition, timing)| Template {
        name: "FRETish",
        text: format!("{condition}the «system» shall {timing} satisfy «R»"),
        meaning: None,
    };
    let pairs = FRETISH_CONDITIONS
        .into_iter()
        .cartesian_product(FRETISH_TIMINGS);
    pairs.map(make).collect()
}

impl Template {
    fn write_plain(&self) -> String {
        self.text.replace(['«', '»'], "")
    }

    /// A blank that comes twice is filled once.
    fn write_snippet(&self) -> String {
        let pieces = self.text.split(['«', '»']).collect_vec();
        let blanks = pieces.iter().skip(1).step_by(2).unique().collect_vec();
        let write =
            |(position, piece): (usize, &&str)| match blanks.iter().position(|it| *it == piece) {
                Some(number) if position % 2 == 1 => format!("${{{}:{piece}}}", number + 1),
                _ => piece.to_string(),
            };
        pieces.iter().enumerate().map(write).collect()
    }

    /// The client matches a single word in its own way. More must be the start of the text.
    fn may_complete(&self, typed: &str) -> bool {
        typed.chars().all(char::is_alphanumeric)
            || self
                .write_plain()
                .to_lowercase()
                .starts_with(&typed.to_lowercase())
    }

    /// A menu cuts long lines, so this lacks the words that most patterns have.
    fn write_label(&self) -> String {
        let label = self.write_plain().replace("\" holds", "");
        COMMON_WORDS
            .iter()
            .fold(label, |label, words| label.replace(words, ""))
    }

    fn into_item(self, range: Range, style: InsertTextFormat) -> CompletionItem {
        let plain = self.write_plain();
        let text = match style {
            InsertTextFormat::Snippet => self.write_snippet(),
            _ => plain.clone(),
        };
        let documentation = [plain.as_str()]
            .into_iter()
            .chain(self.meaning)
            .join("\n\n");
        CompletionItem {
            label: self.write_label(),
            kind: Some(CompletionItemKind::Snippet),
            detail: Some(self.name.to_owned()),
            documentation: Some(documentation.into()),
            insert_text_format: Some(style),
            text_edit: Some(TextEdit::new(range, text).into()),
            filter_text: Some(plain),
            ..CompletionItem::default()
        }
    }
}
