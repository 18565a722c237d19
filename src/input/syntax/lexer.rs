//! Tokens, read one at a time. Typographic and mathematical signs count as their ASCII forms.

use std::ops::Range;

use crate::input::normalise::{is_dash, is_space};
use crate::spec::Relation;
use crate::text::{continues_fretish_name, continues_name, starts_name};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    Word,
    Backquoted,
    Number,
    /// One double quote of any style.
    Quote,
    /// A whole Python string, or a name of FRETish in quotes.
    String,
    Not,
    And,
    Or,
    Implies,
    /// `<==`
    ImpliedBy,
    Iff,
    Arrow,
    /// `-[`
    DelayOpen,
    Relation(Relation),
    /// Any other character. Every dash is `-`.
    Sign(char),
    /// A comment, string or backquoted name that does not end.
    Unclosed,
    End,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Dialect {
    Requirements,
    Python,
    Fretish,
    /// Of the definitions of internal variables.
    Lustre,
}

#[derive(Clone, Debug)]
pub struct Token {
    pub kind: Kind,
    pub range: Range<usize>,
    pub starts_line: bool,
}

/// Longer signs come before their prefixes. `-` stands for any dash.
const SIGNS: [(&str, Kind); 31] = [
    ("<==>", Kind::Iff),
    ("<==", Kind::ImpliedBy),
    ("<=>", Kind::Iff),
    ("<->", Kind::Iff),
    ("==>", Kind::Implies),
    ("=>", Kind::Implies),
    ("->", Kind::Arrow),
    ("-[", Kind::DelayOpen),
    ("&&", Kind::And),
    ("||", Kind::Or),
    ("==", Kind::Relation(Relation::Equal)),
    ("!=", Kind::Relation(Relation::Unequal)),
    ("<=", Kind::Relation(Relation::AtMost)),
    (">=", Kind::Relation(Relation::AtLeast)),
    ("<", Kind::Relation(Relation::Less)),
    (">", Kind::Relation(Relation::Greater)),
    ("!", Kind::Not),
    ("&", Kind::And),
    ("|", Kind::Or),
    ("¬", Kind::Not),
    ("∧", Kind::And),
    ("∨", Kind::Or),
    ("⇒", Kind::Implies),
    ("⟹", Kind::Implies),
    ("⇔", Kind::Iff),
    ("⟺", Kind::Iff),
    ("→", Kind::Arrow),
    ("≠", Kind::Relation(Relation::Unequal)),
    ("≤", Kind::Relation(Relation::AtMost)),
    ("≥", Kind::Relation(Relation::AtLeast)),
    ("∞", Kind::Word),
];

/// Double quotes. Word processors differ in which opens and which closes, so any does both.
const QUOTES: [char; 8] = ['"', '“', '”', '„', '‟', '«', '»', '″'];

/// Single quotes, which only Python has.
const APOSTROPHES: [char; 3] = ['\'', '‘', '’'];

/// The first token at or after `offset`. Space and comments are passed over.
pub fn token_at(text: &str, mut offset: usize, dialect: Dialect) -> Token {
    let mut starts_line = offset == 0;
    loop {
        let rest = &text[offset..];
        let skipped = match (rest.as_bytes(), dialect) {
            ([b'/', b'/', ..], Dialect::Requirements | Dialect::Fretish | Dialect::Lustre)
            | ([b'-', b'-', ..], Dialect::Lustre)
            | ([b'#', ..], Dialect::Python) => measure_run(rest, |next| next != '\n'),
            ([b'/', b'*', ..], Dialect::Requirements | Dialect::Fretish | Dialect::Lustre) => {
                match rest[2..].find("*/") {
                    Some(length) => length + "/**/".len(),
                    None => {
                        return Token {
                            kind: Kind::Unclosed,
                            range: offset..text.len(),
                            starts_line,
                        };
                    }
                }
            }
            // A backslash joins two lines into one.
            ([b'\\', b'\n', ..], Dialect::Python) => {
                offset += 2;
                continue;
            }
            _ => measure_run(rest, is_space),
        };
        if skipped == 0 {
            let (kind, length) = scan_token(rest, dialect);
            return Token {
                kind,
                range: offset..offset + length,
                starts_line,
            };
        }
        starts_line |= rest[..skipped].contains('\n');
        offset += skipped;
    }
}

/// The length of the longest prefix whose characters all belong.
pub fn measure_run(text: &str, belongs: impl Fn(char) -> bool) -> usize {
    text.find(|character| !belongs(character))
        .unwrap_or(text.len())
}

/// The kind and the length of the token that the text starts with.
fn scan_token(text: &str, dialect: Dialect) -> (Kind, usize) {
    let Some(first) = text.chars().next() else {
        return (Kind::End, 0);
    };
    if matches!(dialect, Dialect::Fretish | Dialect::Lustre)
        && let Some(token) = scan_fretish_token(text, first)
    {
        return token;
    }
    let is_python = dialect == Dialect::Python;
    match first {
        _ if is_python && APOSTROPHES.contains(&first) => scan_string(text, &APOSTROPHES),
        _ if is_python && QUOTES.contains(&first) => scan_string(text, &QUOTES),
        _ if starts_name(first) => (Kind::Word, measure_name(text, continues_name)),
        '0'..='9' => (Kind::Number, measure_number(text)),
        '`' => scan_backquoted(text),
        // These are common, and start none of the longer signs.
        '(' | ')' | '[' | ']' | ',' | ':' | '+' | '*' | '.' => (Kind::Sign(first), 1),
        _ if QUOTES.contains(&first) => (Kind::Quote, first.len_utf8()),
        _ => scan_sign(text, first),
    }
}

/// The same, for the tokens that FRETish and Lustre have in place of the native ones.
fn scan_fretish_token(text: &str, first: char) -> Option<(Kind, usize)> {
    Some(match first {
        '=' if !text[1..].starts_with(['=', '>']) => (Kind::Relation(Relation::Equal), 1),
        '<' if text.starts_with("<>") => (Kind::Relation(Relation::Unequal), 2),
        '~' => (Kind::Not, 1),
        _ if first.is_alphabetic() || first == '_' => {
            (Kind::Word, measure_name(text, continues_fretish_name))
        }
        _ if starts_name(first) => (Kind::Sign(first), first.len_utf8()),
        _ if QUOTES.contains(&first) => {
            let inside = &text[first.len_utf8()..];
            let length = measure_run(inside, |it| it != '\n' && !QUOTES.contains(&it));
            match inside[length..].strip_prefix(QUOTES) {
                Some(rest) => (Kind::String, text.len() - rest.len()),
                None => (Kind::Unclosed, first.len_utf8() + length),
            }
        }
        _ => return None,
    })
}

/// One of the [`SIGNS`], or else the `first` character by itself.
fn scan_sign(text: &str, first: char) -> (Kind, usize) {
    let plain = if is_dash(first) { '-' } else { first };
    for (sign, kind) in &SIGNS {
        if sign.starts_with(plain)
            && let Some(rest) = strip_sign(text, sign)
        {
            return (*kind, text.len() - rest.len());
        }
    }
    (Kind::Sign(plain), first.len_utf8())
}

/// What follows `sign`, if the text starts with it.
fn strip_sign<'a>(mut text: &'a str, sign: &str) -> Option<&'a str> {
    for wanted in sign.chars() {
        text = text.strip_prefix(|found| found == wanted || wanted == '-' && is_dash(found))?;
    }
    Some(text)
}

/// A dot belongs to a name only within it, since it may also end a sentence.
fn measure_name(text: &str, continues_name: fn(char) -> bool) -> usize {
    let mut length = measure_run(text, continues_name);
    while let Some(rest) = text[length..].strip_prefix('.')
        && rest.starts_with(continues_name)
    {
        length += 1 + measure_run(rest, continues_name);
    }
    length
}

/// Digits, and then a fraction and an exponent, each only if it has digits of its own.
fn measure_number(text: &str) -> usize {
    let is_digit = |character: char| character.is_ascii_digit();
    let mut rest = text.trim_start_matches(is_digit);
    if let Some(fraction) = rest.strip_prefix('.')
        && fraction.starts_with(is_digit)
    {
        rest = fraction.trim_start_matches(is_digit);
    }
    if let Some(signed) = rest.strip_prefix(['e', 'E']) {
        let exponent = signed.strip_prefix(['-', '+']).unwrap_or(signed);
        if exponent.starts_with(is_digit) {
            rest = exponent.trim_start_matches(is_digit);
        }
    }
    text.len() - rest.len()
}

/// A name in backquotes, on one line. A doubled backquote closes it and opens it again.
fn scan_backquoted(text: &str) -> (Kind, usize) {
    let mut length = 0;
    while let Some(inside) = text[length..].strip_prefix('`') {
        length += 1 + measure_run(inside, |character| character != '`' && character != '\n');
        if !text[length..].starts_with('`') {
            return (Kind::Unclosed, length);
        }
        length += 1;
    }
    (Kind::Backquoted, length)
}

/// A Python string, between single `quotes` on one line or between triple ones.
fn scan_string(text: &str, quotes: &[char]) -> (Kind, usize) {
    let opening = text
        .chars()
        .take(3)
        .filter(|character| quotes.contains(character));
    let width = if opening.count() == 3 { 3 } else { 1 };
    let mut characters = text.char_indices().skip(width);
    let mut closing = 0;
    while let Some((offset, character)) = characters.next() {
        closing = if quotes.contains(&character) {
            closing + 1
        } else {
            0
        };
        if closing == width {
            return (Kind::String, offset + character.len_utf8());
        }
        if character == '\n' && width == 1 {
            return (Kind::Unclosed, offset);
        }
        if character == '\\' {
            characters.next();
        }
    }
    (Kind::Unclosed, text.len())
}

#[cfg(test)]
mod tests {
    use super::*;

    fn tokens(text: &str, dialect: Dialect) -> Vec<Token> {
        let first = token_at(text, 0, dialect);
        let next = |token: &Token| Some(token_at(text, token.range.end, dialect));
        let endless = std::iter::successors(Some(first), next);
        endless
            .take_while(|token| token.kind != Kind::End)
            .collect()
    }

    fn split(text: &str, dialect: Dialect) -> Vec<&str> {
        tokens(text, dialect)
            .into_iter()
            .map(|token| &text[token.range])
            .collect()
    }

    fn kinds(text: &str) -> Vec<Kind> {
        tokens(text, Dialect::Requirements)
            .iter()
            .map(|token| token.kind)
            .collect()
    }

    #[test]
    fn every_sign_is_one_token() {
        for (sign, kind) in SIGNS {
            assert_eq!(kinds(sign), [kind], "{sign}");
            assert_eq!(kinds(&sign.replace('-', "–")), [kind], "{sign}");
        }
    }

    #[test]
    fn a_full_stop_is_no_part_of_a_name_or_a_number() {
        assert_eq!(
            split("a.b. 1.5e-3. 2e 3.x", Dialect::Requirements),
            ["a.b", ".", "1.5e-3", ".", "2", "e", "3", ".", "x"]
        );
    }

    #[test]
    fn a_comment_may_hold_the_start_of_a_line() {
        let found = tokens("a /* \n */ b /**/ c // d\ne", Dialect::Requirements);
        let starts: Vec<bool> = found.iter().map(|token| token.starts_line).collect();
        assert_eq!(starts, [true, true, false, true]);
    }

    #[test]
    fn what_is_never_closed_is_one_token() {
        assert_eq!(
            kinds("`a``b` `c\nd /* e"),
            [Kind::Backquoted, Kind::Unclosed, Kind::Word, Kind::Unclosed]
        );
    }

    #[test]
    fn python_strings_have_escapes_and_triple_quotes() {
        assert_eq!(
            split("'a\\'b' '''c\n'd''' '' # e", Dialect::Python),
            ["'a\\'b'", "'''c\n'd'''", "''"]
        );
    }
}
