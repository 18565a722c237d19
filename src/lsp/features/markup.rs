//! Paragraphs as Markdown or as plain text. Nothing in them becomes a link, an image or HTML.

use gen_lsp_types::{MarkupContent, MarkupKind};
use itertools::Itertools;
use reqsat::printable;

#[derive(Clone, PartialEq, Eq, Hash)]
pub enum Paragraph {
    /// Sentences, with names in backquotes.
    Prose(String),
    /// Lines that keep their layout.
    Verbatim(String),
    /// The same, in the native language.
    Code(String),
}

pub fn render_paragraphs(paragraphs: &[Paragraph], kind: &MarkupKind) -> MarkupContent {
    let render = |paragraph: &Paragraph| match (paragraph, kind) {
        (Paragraph::Prose(text), MarkupKind::Markdown) => escape_prose(text),
        (Paragraph::Verbatim(text), MarkupKind::Markdown) => fence(text, "text"),
        (Paragraph::Code(text), MarkupKind::Markdown) => fence(text, "reqsat"),
        (Paragraph::Prose(text) | Paragraph::Verbatim(text) | Paragraph::Code(text), _) => {
            text.clone()
        }
    };
    MarkupContent {
        kind: kind.clone(),
        value: printable(&paragraphs.iter().map(render).join("\n\n")).into_owned(),
    }
}

/// The fence is longer than any run of backquotes in the text.
fn fence(text: &str, language: &str) -> String {
    let longest = text.split(|it| it != '`').map(str::len).max();
    let fence = "`".repeat(longest.unwrap_or(0).max(2) + 1);
    format!("{fence}{language}\n{text}\n{fence}")
}

/// Backquotes that pair up plainly stay, as code spans. In any other text they are escaped too.
fn escape_prose(text: &str) -> String {
    let text = text.split_whitespace().join(" ");
    if text.contains("``") || text.matches('`').count() % 2 == 1 {
        return escape(&text);
    }
    let pieces = text.split('`').zip([false, true].into_iter().cycle());
    pieces
        .map(|(piece, is_code)| {
            if is_code {
                piece.to_owned()
            } else {
                escape(piece)
            }
        })
        .join("`")
}

/// Escapes what CommonMark gives a meaning within a line, or at the start of one.
fn escape(text: &str) -> String {
    let mut escaped = String::new();
    for (offset, character) in text.char_indices() {
        if "\\`*_[]<>&~|".contains(character) || offset == 0 && "#+-=".contains(character) {
            escaped.push('\\');
        }
        escaped.push(character);
    }
    escaped
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_plain_code_spans_keep_their_meaning() {
        assert_eq!(escape_prose("`a<b` [x](y)\n\n<b>"), r"`a<b` \[x\](y) \<b\>");
        assert_eq!(escape_prose("``<b>`` *"), r"\`\`\<b\>\`\` \*");
        assert_eq!(fence("```\n<b>", "text"), "````text\n```\n<b>\n````");
    }
}
