//! Names and users' text: what a name may hold, and how text is made safe to show.

use std::borrow::Cow;

use itertools::Itertools;

/// The most characters of the user's text that a message quotes, so that it fits one line.
pub const QUOTED_LENGTH: usize = 40;

/// Words that an `.rt` file cannot use as a name without backquotes, in any letter case.
const RESERVED: [&str; 16] = [
    "true",
    "false",
    "inf",
    "always",
    "initially",
    "automaton",
    "signal",
    "const",
    "clock",
    "location",
    "when",
    "reset",
    "globally",
    "before",
    "after",
    "between",
];

/// Whether a name without backquotes may start with this character.
pub fn starts_name(character: char) -> bool {
    character.is_alphabetic() || "'~#$^_?\\".contains(character)
}

/// Whether it may come later in such a name. So may a dot, between two of these.
pub fn continues_name(character: char) -> bool {
    starts_name(character)
        || character.is_numeric()
        || unicode_normalization::char::is_combining_mark(character)
}

/// Whether a name can be written as it is in an `.rt` file.
pub fn is_plain_name(name: &str) -> bool {
    name.starts_with(starts_name)
        && name
            .split('.')
            .all(|part| !part.is_empty() && part.chars().all(continues_name))
        && !RESERVED.iter().any(|word| word.eq_ignore_ascii_case(name))
}

/// The words that end an expression of FRETish, or mean something within one.
const FRETISH_KEYWORDS: [&str; 22] = [
    "shall",
    "satisfy",
    "the",
    "if",
    "then",
    "else",
    "and",
    "or",
    "xor",
    "mod",
    "is",
    "upon",
    "when",
    "whenever",
    "where",
    "unless",
    "true",
    "false",
    "always",
    "never",
    "eventually",
    "immediately",
];

pub fn is_fretish_keyword(word: &str) -> bool {
    FRETISH_KEYWORDS
        .iter()
        .any(|it| it.eq_ignore_ascii_case(word))
}

/// Whether it may come in a name of FRETish, after the first character.
pub fn continues_fretish_name(character: char) -> bool {
    character == '%' || continues_name(character) && !"'~#$^?\\".contains(character)
}

/// A name as FRETish writes it in an `.rt` file.
pub fn show_fretish_name(name: &str) -> String {
    let is_plain = is_plain_name(name)
        && name
            .chars()
            .all(|it| it == '.' || continues_fretish_name(it))
        && !is_fretish_keyword(name)
        && name != "FTP";
    if is_plain {
        name.to_owned()
    } else {
        quoted_name(name)
    }
}

/// A name between backquotes, within which a backquote is doubled.
pub fn quoted_name(name: &str) -> String {
    format!("`{}`", name.replace('`', "``"))
}

/// A name as an `.rt` file writes it: in backquotes only if it needs them.
pub fn show_name(name: &str) -> String {
    if is_plain_name(name) {
        name.to_owned()
    } else {
        quoted_name(name)
    }
}

/// Whether a character could drive a terminal, turn the text around or break an XML document.
pub fn is_unsafe(character: char) -> bool {
    character.is_control() && character != '\n'
        || matches!(character, '\u{202a}'..='\u{202e}' | '\u{2066}'..='\u{2069}')
        || matches!(character, '\u{fffe}' | '\u{ffff}')
}

/// Text with every control and direction-changing character but `\n` spelled out.
pub fn printable(text: &str) -> Cow<'_, str> {
    if !text.contains(is_unsafe) {
        return Cow::Borrowed(text);
    }
    let mut shown = String::new();
    for character in text.chars() {
        match character {
            '\t' => shown.push(' '),
            _ if is_unsafe(character) => shown.extend(character.escape_unicode()),
            _ => shown.push(character),
        }
    }
    Cow::Owned(shown)
}

/// Text on one line, with single spaces.
pub fn one_line(text: &str) -> String {
    text.split_whitespace().join(" ")
}

/// The same for the text of a requirement. A `//` comment would swallow the rest, and is dropped.
pub fn code_on_one_line(text: &str) -> String {
    let lines = text
        .lines()
        .map(|line| line.split_once("//").map_or(line, |(code, _)| code));
    one_line(&lines.collect::<Vec<_>>().join(" "))
}

/// `1 tick`, `2 ticks`.
pub fn counted<Count: TryInto<u64>>(count: Count, noun: &str) -> String {
    match count.try_into().unwrap_or(u64::MAX) {
        1 => format!("1 {noun}"),
        count => format!("{count} {noun}s"),
    }
}

/// `a`, `a and b`, `a, b and c`.
pub fn listed(items: impl IntoIterator<Item = impl ToString>) -> String {
    let items = items.into_iter().map(|item| item.to_string()).collect_vec();
    match items.split_last() {
        Some((last, rest)) if !rest.is_empty() => format!("{} and {last}", rest.join(", ")),
        _ => items.concat(),
    }
}

/// Names in backquotes, listed.
pub fn listed_names<'a>(
    names: impl IntoIterator<Item = &'a (impl AsRef<str> + ?Sized + 'a)>,
) -> String {
    listed(names.into_iter().map(|name| format!("`{}`", name.as_ref())))
}

/// The candidate that `name` is most likely a misspelling of.
pub fn nearest<'a>(name: &str, candidates: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    // A comparison takes time quadratic in the length, and nobody types a longer name.
    const LONGEST_COMPARED: usize = 200;
    let name = name.to_lowercase();
    if name.len() > LONGEST_COMPARED {
        return None;
    }
    // About one slip in three characters, and none in a single letter.
    let tolerance = (name.chars().count() + 1) / 3;
    candidates
        .into_iter()
        .filter(|candidate| candidate.len().abs_diff(name.len()) <= char::MAX_LEN_UTF8 * tolerance)
        .map(|candidate| {
            (
                strsim::osa_distance(&name, &candidate.to_lowercase()),
                candidate,
            )
        })
        .filter(|(distance, _)| *distance <= tolerance)
        .min()
        .map(|(_, candidate)| candidate)
}

/// Whether terminal output carries colour codes.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Colour {
    /// With ANSI codes.
    On,
    /// Plain text.
    #[default]
    Off,
}

/// At most `limit` characters, the last three being dots if some were cut.
pub fn shortened(text: &str, limit: usize) -> String {
    match text.chars().nth(limit) {
        None => text.to_owned(),
        Some(_) => text
            .chars()
            .take(limit.saturating_sub(3))
            .chain("...".chars())
            .collect(),
    }
}

/// A name as a value change dump can hold it: one word that is no keyword.
pub fn dump_name(name: &str) -> String {
    let word = printable(name).replace(char::is_whitespace, "_");
    if word.starts_with('$') {
        format!("\\{word}")
    } else {
        word
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_name_is_quoted_only_if_it_must_be() {
        assert_eq!(show_name("door.open"), "door.open");
        assert_eq!(show_name("Always"), "`Always`");
        assert_eq!(show_name("a`b c"), "`a``b c`");
    }

    #[test]
    fn the_nearest_name_is_near() {
        assert_eq!(nearest("Reqeust", ["response", "request"]), Some("request"));
        assert_eq!(nearest("a", ["b"]), None);
    }
}
