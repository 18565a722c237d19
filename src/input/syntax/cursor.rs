//! A position among the tokens of a source. Parsers backtrack by cloning it.

use super::lexer::{Dialect, Kind, Token, measure_run, token_at};
use super::{Id, Name, Parsed, Spelling};
use crate::input::normalise::{is_dash, is_space};
use crate::input::{Code, Diagnostic, limits};
use crate::spec::{SourceId, Span};
use crate::text::{QUOTED_LENGTH, continues_name, shortened};

/// What Hanfor leaves in the ids that it takes from other tools. Before a colon these are no
/// operators.
const LABEL_SIGNS: &str = "/@()[]+";

#[derive(Clone)]
pub struct Cursor<'a> {
    source: SourceId,
    text: &'a str,
    dialect: Dialect,
    token: Token,
    /// Where the last token taken ends.
    previous_end: usize,
    /// Where the last operand of an expression ends.
    operand_end: Option<usize>,
    depth: usize,
}

/// An error in the grammar.
pub fn syntax_error(span: Span, message: impl Into<String>) -> Diagnostic {
    Diagnostic::error(Code::Syntax, message).at(span)
}

impl<'a> Cursor<'a> {
    /// A cursor at the first token.
    pub fn new(source: SourceId, text: &'a str, dialect: Dialect) -> Self {
        Cursor {
            source,
            text,
            dialect,
            token: token_at(text, 0, dialect),
            previous_end: 0,
            operand_end: None,
            depth: 0,
        }
    }

    /// Reads on in another dialect, from this token.
    pub fn switch_to(&mut self, dialect: Dialect) {
        self.dialect = dialect;
        self.resume_at(self.previous_end);
    }

    pub fn kind(&self) -> Kind {
        self.token.kind
    }

    /// The text of this token.
    pub fn text(&self) -> &'a str {
        &self.text[self.token.range.clone()]
    }

    /// The text of the whole source.
    pub fn source_text(&self) -> &'a str {
        self.text
    }

    pub fn span(&self) -> Span {
        Span::new(self.source, self.token.range.clone())
    }

    /// Whether this token is the first of its line. The end of the text counts as one.
    pub fn starts_line(&self) -> bool {
        self.token.starts_line || self.kind() == Kind::End
    }

    /// From `start` to the end of the last token taken.
    pub fn since(&self, start: Span) -> Span {
        start.to(self.after_previous())
    }

    /// The empty span at the end of the last token taken.
    pub fn after_previous(&self) -> Span {
        Span::new(self.source, self.previous_end..self.previous_end)
    }

    /// The comments and space before this token.
    pub fn gap(&self) -> &'a str {
        &self.text[self.previous_end..self.token.range.start]
    }

    /// Takes this token.
    pub fn advance(&mut self) {
        self.resume_at(self.token.range.end);
    }

    fn resume_at(&mut self, offset: usize) {
        self.previous_end = offset;
        self.token = token_at(self.text, offset, self.dialect);
    }

    /// The cursor one token on.
    pub fn ahead(&self) -> Cursor<'a> {
        let mut ahead = self.clone();
        ahead.advance();
        ahead
    }

    /// Notes that the last token taken ends an operand, so that an operator could come next.
    pub fn end_operand(&mut self) {
        self.operand_end = Some(self.previous_end);
    }

    pub fn follows_operand(&self) -> bool {
        self.operand_end == Some(self.previous_end)
    }

    /// Whether this token is a keyword, in any letter case.
    pub fn at_word(&self, word: &str) -> bool {
        self.kind() == Kind::Word && self.text().eq_ignore_ascii_case(word)
    }

    /// Takes this token if it is of this kind, and says whether it was.
    pub fn eat(&mut self, kind: Kind) -> bool {
        let found = self.kind() == kind;
        if found {
            self.advance();
        }
        found
    }

    pub fn eat_sign(&mut self, sign: char) -> bool {
        self.eat(Kind::Sign(sign))
    }

    pub fn eat_word(&mut self, word: &str) -> bool {
        self.at_word(word) && self.eat(Kind::Word)
    }

    /// Takes some keywords if they all come next. Commas before and between them do not count.
    pub fn eat_words(&mut self, words: &str) -> bool {
        let mut ahead = self.clone();
        let found = words.split(' ').all(|word| {
            while ahead.eat_sign(',') {}
            ahead.eat_word(word)
        });
        if found {
            *self = ahead;
        }
        found
    }

    /// The same, where nothing else may come.
    pub fn expect_words(&mut self, words: &str) -> Parsed<()> {
        if self.eat_words(words) {
            Ok(())
        } else {
            Err(self.unexpected(&format!("`{words}`")))
        }
    }

    /// Takes a token of this kind, which an error calls `wanted`.
    pub fn expect(&mut self, kind: Kind, wanted: &str) -> Parsed<()> {
        if self.eat(kind) {
            Ok(())
        } else {
            Err(self.unexpected(wanted))
        }
    }

    pub fn expect_sign(&mut self, sign: char) -> Parsed<()> {
        if self.eat_sign(sign) {
            Ok(())
        } else {
            Err(self.unexpected(&format!("`{sign}`")))
        }
    }

    /// Says that `wanted` should have come here.
    pub fn unexpected(&self, wanted: &str) -> Diagnostic {
        let is_python = self.dialect == Dialect::Python;
        match self.kind() {
            Kind::Unclosed => syntax_error(self.span(), "this is opened and never closed"),
            Kind::End => {
                let message = format!("expected {wanted}, but the text ends");
                syntax_error(self.after_previous(), message)
            }
            Kind::Word if !is_python && self.starts_line() && self.at_label() => {
                let message = format!("expected {wanted} before the next requirement");
                syntax_error(self.after_previous(), message)
            }
            _ => {
                let found = shortened(self.text(), QUOTED_LENGTH);
                let error =
                    syntax_error(self.span(), format!("expected {wanted}, found `{found}`"));
                if self.dialect == Dialect::Requirements {
                    self.explain_operator(error, wanted)
                } else {
                    error
                }
            }
        }
    }

    /// Takes this token if it is a name.
    fn eat_name(&mut self) -> Option<Name> {
        let spelling = match self.kind() {
            Kind::Word => Spelling::Plain,
            Kind::Backquoted if self.text() != "``" => Spelling::Backquoted,
            Kind::String if self.dialect == Dialect::Fretish && self.text().chars().count() > 2 => {
                Spelling::Quoted
            }
            _ => return None,
        };
        let span = self.span();
        self.advance();
        Some(Name { span, spelling })
    }

    /// Takes a name, which an error calls `wanted`.
    pub fn parse_name(&mut self, wanted: &str) -> Parsed<Name> {
        self.eat_name().ok_or_else(|| self.unexpected(wanted))
    }

    /// One or more names, with commas between them.
    pub fn parse_names(&mut self, wanted: &str) -> Parsed<Box<[Name]>> {
        let mut names = vec![self.parse_name(wanted)?];
        while self.eat_sign(',') {
            names.push(self.parse_name(wanted)?);
        }
        Ok(names.into())
    }

    /// Takes the id of a requirement if one comes next. Unlike a name, it may start with a digit
    /// and hold hyphens: `4.2-a`.
    pub fn eat_id(&mut self) -> Option<Name> {
        self.eat_id_with("")
    }

    /// The same, where it may also hold some `signs`.
    fn eat_id_with(&mut self, signs: &str) -> Option<Name> {
        if !matches!(self.kind(), Kind::Word | Kind::Number) {
            return self.eat_name();
        }
        let start = self.token.range.start;
        let belongs = |character| {
            continues_name(character)
                || is_dash(character)
                || character == '.'
                || signs.contains(character)
        };
        let rest = &self.text[start..];
        let run = measure_run(rest, belongs);
        let mut slashes = rest[..run].match_indices('/').map(|(at, _)| at);
        let comment = slashes.find(|at| rest[at + 1..].starts_with(['/', '*']));
        let length = comment.unwrap_or(run);
        let end = self.token.range.end.max(start + length);
        self.resume_at(end);
        Some(Name {
            span: Span::new(self.source, start..end),
            spelling: Spelling::Id,
        })
    }

    /// Takes `id:` if that comes next.
    pub fn eat_label(&mut self) -> Option<Id> {
        let mut ahead = self.clone();
        let name = ahead.eat_id_with(LABEL_SIGNS)?;
        if !ahead.eat_sign(':') {
            return None;
        }
        *self = ahead;
        Some(Id {
            text: name.read(self.text).into_owned(),
            span: name.span,
        })
    }

    /// Whether `id:` comes next.
    pub fn at_label(&self) -> bool {
        let mut ahead = self.clone();
        ahead.eat_id_with(LABEL_SIGNS).is_some() && ahead.kind() == Kind::Sign(':')
    }

    /// Whether this token starts a line that has no indentation.
    pub fn at_margin(&self) -> bool {
        let is_indentation = |character| is_space(character) && character != '\n';
        self.starts_line() && !self.gap().ends_with(is_indentation)
    }

    /// Goes one level of nesting further in.
    pub fn descend(&mut self) -> Parsed<()> {
        self.depth += 1;
        let limit = match self.dialect {
            Dialect::Lustre => limits::DEFINITION_NESTING,
            _ => limits::NESTING,
        };
        if self.depth > limit {
            return Err(limits::deeper_than(limit).at(self.span()));
        }
        Ok(())
    }

    pub fn ascend(&mut self) {
        self.depth -= 1;
    }
}
