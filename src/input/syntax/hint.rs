//! Guesses at what was meant, for the help and the fix of a syntax error.

use itertools::Itertools;

use super::cursor::{Cursor, syntax_error};
use super::lexer::Kind;
use crate::input::{Code, Diagnostic};
use crate::spec::{PATTERNS, Pattern, Span, Word};

/// What stands for a blank when sentences are compared.
const BLANK: &str = "_";

/// The wordings that only ReqKit has, each with the SUP that it translates it to.
#[rustfmt::skip]
const REQKIT_SENTENCES: [(&str, &str); 7] = [
    ("if _ holds then _ holds", "R -> S"),
    ("if _ holds then _ holds afterwards", "R -> (true, true, S) [1, inf]"),
    ("if _ holds then _ holds afterwards for at least _", "R -> (true, S, S) [c, c]"),
    ("if _ holds then _ holds for less than _", "R -> (true, S, !S) [0, c - 1]"),
    ("if _ holds for at least _ then _ holds for at least _", "R [c1, c1] -> S [c2, c2]"),
    ("if _ holds for at least _ then _ holds for less than _",
        "R [c1, c1] -> (true, true, !S) [0, c2]"),
    ("it is never the case that if _ holds then _ holds", "always !(R && S)"),
    
];

impl Cursor<'_> {
    /// Adds to an `error` at this token what the token would be in other languages.
    pub(super) fn explain_operator(&self, error: Diagnostic, wanted: &str) -> Diagnostic {
        const LOGIC: &str = "write `&&`, `||` and `!`";
        let previous_end = self.after_previous().range().end;
        let (help, operator) = match self.kind() {
            Kind::Sign('=') => ("compare with `==`", "=="),
            Kind::Arrow if wanted != "`]`" => {
                ("within a condition, write an implication as `==>`", "==>")
            }
            _ if self.at_word("and") => (LOGIC, "&&"),
            _ if self.at_word("or") => (LOGIC, "||"),
            _ if self.source_text()[..previous_end].ends_with(" not") => {
                return self.fix_negation(error.advise(LOGIC));
            }
            _ => return error,
        };
        let error = error.advise(help);
        // Elsewhere, as in `signal a = bool` or `x =< 1`, the operator would be no better.
        if self.follows_operand() && !matches!(self.ahead().kind(), Kind::Relation(_)) {
            error.with_fix(self.span(), operator)
        } else {
            error
        }
    }

    /// Offers `!` for the `not` before this token, if that was read as a name.
    fn fix_negation(&self, error: Diagnostic) -> Diagnostic {
        let starts_operand = matches!(self.kind(), Kind::Word | Kind::Backquoted | Kind::Sign('('));
        if !self.follows_operand() || !starts_operand {
            return error;
        }
        let end = self.after_previous().range().end;
        let space = self.gap().len() - self.gap().trim_start_matches(' ').len();
        error.with_fix(
            Span::new(self.span().source, end - "not".len()..end + space),
            "!",
        )
    }

    /// Hanfor's editor accepts `old(x)`, which starts here, but neither it nor Ultimate evaluates
    /// it.
    pub(super) fn refuse_old(&self) -> Diagnostic {
        Diagnostic::error(
            Code::Unsupported,
            "`old` has no meaning in Hanfor or Ultimate",
        )
        .at(self.span())
        .advise("for the value on the tick before, write `prev`")
        .with_fix(self.span(), "prev")
    }

    /// Explains a line of words, from here on, that no kind of requirement starts with.
    pub(super) fn explain_prose(&self) -> Diagnostic {
        let mut end = self.ahead();
        let mut has_blank = false;
        while !end.starts_line() {
            has_blank |= end.kind() == Kind::Quote || end.at_word("holds");
            end.advance();
        }
        let error = syntax_error(
            end.since(self.span()),
            "this is not a requirement or a declaration",
        );
        if has_blank && let Some(help) = self.suggest_pattern() {
            return error.advise(help);
        }
        error.advise(
            "a requirement starts with a scope such as `Globally`, with `always`, `initially` or \
             `automaton`, or has the form `trigger -> action`; put `//` before a heading",
        )
    }

    /// Improves on the `error` of a sentence whose pattern starts here.
    pub(super) fn explain_sentence(&self, error: Diagnostic) -> Diagnostic {
        let words = self.list_words();
        if words.iter().any(|word| word == "toggles") {
            let message =
                "the \"toggles\" patterns are not supported: Hanfor withdrew them as ill-defined";
            return Diagnostic::error(Code::Unsupported, message)
                .at(error.span().unwrap_or(self.span()))
                .advise(
                    "say what must hold instead, for instance with `once R becomes satisfied, …`",
                );
        }
        let wording = words.join(" ");
        let pattern = wording
            .strip_prefix("it is always the case that ")
            .unwrap_or(&wording);
        if let Some((_, sup)) = REQKIT_SENTENCES.iter().find(|(own, _)| *own == pattern) {
            let message = "this sentence is ReqKit's, and has no meaning in Hanfor's language, which \
                 reqsat reads";
            return Diagnostic::error(Code::Unsupported, message)
                .at(error.span().unwrap_or(self.span()))
                .advise(format!(
                    "ReqKit gives it, under `Globally`, the meaning of `{sup}`"
                ));
        }
        if error.help.is_some() {
            return error;
        }
        if !words.iter().any(|word| word == "holds") || self.quotes_a_condition() {
            return error.with_help(self.suggest_pattern());
        }
        error.advise("put each condition in double quotes, as in `if \"a\" holds`")
    }

    /// Whether a quote comes before the first `holds`, or before the next item.
    fn quotes_a_condition(&self) -> bool {
        let mut cursor = self.clone();
        while cursor.kind() != Kind::Quote && !cursor.at_word("holds") && !cursor.at_next_item() {
            cursor.advance();
        }
        cursor.kind() == Kind::Quote
    }

    /// The words from here to the next item, in lower case, with [`BLANK`] for each blank.
    fn list_words(&self) -> Vec<String> {
        // About twice the longest pattern.
        const LONGEST: usize = 60;
        let mut cursor = self.clone();
        let mut words = Vec::new();
        let mut is_quoted = false;
        while words.len() < LONGEST {
            let is_unit = ["time", "unit", "units"]
                .iter()
                .any(|word| cursor.at_word(word));
            match cursor.kind() {
                _ if is_quoted => {}
                Kind::Quote | Kind::Number => words.push(BLANK.to_owned()),
                // A constant as a duration is a blank too.
                Kind::Word if cursor.ahead().at_word("time") => words.push(BLANK.to_owned()),
                Kind::Word if !is_unit => words.push(cursor.text().to_lowercase()),
                _ => {}
            }
            is_quoted ^= cursor.kind() == Kind::Quote;
            cursor.advance();
            if cursor.at_next_item() {
                break;
            }
        }
        words
    }

    /// Names the pattern that the text from here is most like, if it is like one.
    fn suggest_pattern(&self) -> Option<String> {
        let words = self.list_words();
        let written = words.iter().map(String::as_str).collect_vec();
        if !written
            .iter()
            .any(|word| matches!(*word, "holds" | "case" | BLANK))
        {
            return None;
        }
        let (distance, pattern) = PATTERNS
            .iter()
            .map(|pattern| (measure_distance(&written, pattern), pattern))
            .min_by_key(|(distance, _)| *distance)?;
        // A pattern that differs in more than half its words would only mislead.
        if 2 * distance > pattern.words.len() + 2 {
            return None;
        }
        let sentence = &pattern.sentence;
        Some(format!(
            "the nearest pattern, after a scope such as `Globally,`, is: {sentence}"
        ))
    }
}

/// The edit distance, in words, between some text and a pattern.
fn measure_distance(written: &Vec<&str>, pattern: &Pattern) -> usize {
    // People get the wording wrong far more often than the number of blanks.
    const BLANK_WEIGHT: usize = 3;
    let spell = |word: &Word| match word {
        Word::Literal(text) => *text,
        Word::Formula(_) | Word::Duration(_) => BLANK,
    };
    let wanted = pattern.words.iter().map(spell).collect_vec();
    let count_blanks = |words: &[&str]| words.iter().filter(|word| **word == BLANK).count();
    let blanks = count_blanks(written).abs_diff(count_blanks(&wanted));
    strsim::generic_levenshtein(written, &wanted) + BLANK_WEIGHT * blanks
}
