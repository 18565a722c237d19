//! Tells formal text from prose, in a cell that nothing marks as either.

use super::cursor::Cursor;
use super::lexer::{Dialect, Kind};
use super::{Item, Parser, Tree, looks_like_declaration};
use crate::spec::SourceId;
use crate::text::is_fretish_keyword;

/// Whether a text starts with a scope.
pub fn looks_like_sentence(text: &str) -> bool {
    Cursor::new(SourceId::new(0), text, Dialect::Requirements).at_scope()
}

/// Whether a text has the frame of FRETish. Prose can say that something shall satisfy something
/// too, but what follows then has words in a row.
fn looks_like_fretish(text: &str) -> bool {
    let mut cursor = Cursor::new(SourceId::new(0), text, Dialect::Fretish);
    for word in ["shall", "satisfy"] {
        while !cursor.eat_word(word) {
            if cursor.kind() == Kind::End {
                return false;
            }
            cursor.advance();
        }
    }
    let is_name = |at: &Cursor<'_>| {
        at.kind() == Kind::Word && (!is_fretish_keyword(at.text()) || at.at_word("the"))
    };
    !(is_name(&cursor) && is_name(&cursor.ahead()) && !cursor.ahead().starts_line())
}

/// Whether a text seems to be meant as formal, be it well formed or not.
pub fn looks_formal(text: &str) -> bool {
    const MARKS: [&str; 12] = [
        "\" holds",
        "” holds",
        "]->",
        "&&",
        "||",
        "==",
        "!=",
        "<=",
        ">=",
        "⌈",
        "TestScenario for",
        "\"expressions\"",
    ];
    let mut cursor = Cursor::new(SourceId::new(0), text, Dialect::Requirements);
    if cursor.at_assume() {
        cursor.advance();
    }
    cursor.eat_label();
    let is_quoted_sentence = cursor.at_scope() && text.contains(['"', '“', '„']);
    if is_quoted_sentence
        || looks_like_fretish(text)
        || looks_like_declaration(text)
        || MARKS.iter().any(|mark| text.contains(mark))
    {
        return true;
    }

    // Prose can start with `Always` or have an arrow too, but it has words in a row.
    let mut is_requirement = ["always", "initially", "automaton"]
        .iter()
        .any(|word| cursor.eat_word(word));
    if is_requirement && cursor.kind() == Kind::Sign('{') {
        return true;
    }
    while cursor.kind() != Kind::End {
        let kind = cursor.kind();
        cursor.advance();
        if kind == Kind::Word && cursor.kind() == Kind::Word && !cursor.starts_line() {
            return false;
        }
        is_requirement |= kind == Kind::Arrow;
    }
    is_requirement
}

/// Whether a text looks formal, and its first item can be read.
pub fn is_well_formed(text: &str) -> bool {
    looks_formal(text)
        && match Parser::new(SourceId::new(0), text, &mut Tree::default()).parse_item() {
            None | Some(Item::BadDeclaration(..)) => false,
            Some(Item::Requirement(requirement)) => requirement.body.is_ok(),
            Some(_) => true,
        }
}
