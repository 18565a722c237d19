//! Whole patterns with blanks, as completion offers them.

use gen_lsp_types::{CompletionItem, CompletionItemKind, InsertTextFormat, Range, TextEdit};
use itertools::Itertools;
use reqsat::{InputFormat, SentencePattern};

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

pub struct Template {
    name: &'static str,
    text: String,
    meaning: Option<&'static str>,
}

/// The end of a requirement's `body` so far that a template would replace, and those that fit.
pub fn find_templates(body: &str, format: InputFormat) -> (&str, Vec<Template>) {
    let is_global = body.to_lowercase().starts_with("globally");
    let (typed, mut templates) = match strip_scope(body) {
        _ if format == InputFormat::Fret => (body, list_fretish()),
        Some(rest) if is_global => (rest, list_sentences("", |_| true)),
        Some(rest) => (rest, list_sentences("", |it| !it.is_global_only)),
        None => (body, list_openings(format)),
    };
    templates.retain(|it| it.may_complete(typed));
    (typed, templates)
}

/// What follows the scope of a sentence and its comma.
fn strip_scope(body: &str) -> Option<&str> {
    let keyword = body.split([' ', ',']).next()?;
    let keywords = SCOPES.map(|it| it.split([' ', ',']).next().unwrap_or(it));
    keywords
        .iter()
        .find(|it| it.eq_ignore_ascii_case(keyword))?;
    let is_unquoted = |&comma: &usize| {
        body[..comma]
            .matches(['"', '“', '”'])
            .count()
            .is_multiple_of(2)
    };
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

    pub fn into_item(self, range: Range, style: InsertTextFormat) -> CompletionItem {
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
