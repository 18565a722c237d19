//! Structured English: all patterns are matched at once, word by word, and the longest wins.

use itertools::Itertools;

use super::cursor::Cursor;
use super::expression::Logic;
use super::lexer::Kind;
use super::{BodySyntax, Duration, Expression, Parsed, Parser, SentenceSyntax, Unit};
use crate::input::{Code, Diagnostic};
use crate::spec::{PATTERNS, Pattern, Scope, Word};

/// The units of a duration other than `time units`, with their length in microseconds.
const UNITS: [(&str, u32); 9] = [
    ("us", 1),
    ("usec", 1),
    ("µsec", 1),
    ("μsec", 1),
    ("µs", 1),
    ("μs", 1),
    ("ms", 1_000),
    ("msec", 1_000),
    ("sec", 1_000_000),
];

/// A scope or a pattern.
trait Phrase: Copy {
    fn words(self) -> &'static [Word];

    /// Whether it may end at this token, given that a longer phrase goes on and then breaks off.
    fn may_end_at(cursor: &Cursor<'_>) -> bool;
}

impl Phrase for Scope {
    fn words(self) -> &'static [Word] {
        Scope::words(self)
    }

    fn may_end_at(_: &Cursor<'_>) -> bool {
        true
    }
}

impl Phrase for &'static Pattern {
    fn words(self) -> &'static [Word] {
        &self.words
    }

    fn may_end_at(cursor: &Cursor<'_>) -> bool {
        cursor.kind() != Kind::Word || cursor.at_next_item()
    }
}

/// What has filled the blanks so far, from left to right.
#[derive(Default)]
struct Fillings {
    formulas: Vec<Expression>,
    durations: Vec<Duration>,
}

impl Cursor<'_> {
    /// Whether a sentence starts here. With no quote after it, `after` is just a name.
    pub(super) fn at_scope(&self) -> bool {
        let opens = |word: &str| self.at_word(word) && self.ahead().kind() == Kind::Quote;
        self.at_word("globally") || opens("before") || opens("after") || opens("between")
    }

    /// Takes the unit of a duration if one comes next.
    fn eat_unit(&mut self) -> Option<Unit> {
        if self.eat_words("time units") || self.eat_words("time unit") {
            return Some(Unit::TimeUnits);
        }
        let (_, length) = UNITS.into_iter().find(|(name, _)| self.eat_word(name))?;
        Some(Unit::Microseconds(length))
    }

    /// Whether a word of a sentence could start with this token.
    fn fits_word(&self, word: Word) -> bool {
        match word {
            Word::Literal(text) => self.at_word(text),
            Word::Formula(_) => self.kind() == Kind::Quote,
            Word::Duration(_) => matches!(
                self.kind(),
                Kind::Quote | Kind::Number | Kind::Word | Kind::Backquoted | Kind::Sign('-')
            ),
        }
    }
}

impl Parser<'_> {
    /// A scope, and a pattern or a part of a state machine.
    pub(super) fn parse_sentence(&mut self) -> Parsed<BodySyntax> {
        let scope_span = self.cursor.span();
        let (scope, mut fillings) = self.parse_longest(Scope::ALL.to_vec())?;
        let refuse_scope = || {
            let message = "Hanfor gives this pattern a meaning only under `Globally`";
            Err(Diagnostic::error(Code::Unsupported, message).at(scope_span))
        };
        if let Some(part) = self.parse_machine_part()? {
            return if scope == Scope::Globally {
                Ok(part)
            } else {
                refuse_scope()
            };
        }

        let start = self.cursor.clone();
        let (pattern, more) = self
            .parse_longest(PATTERNS.iter().collect())
            .map_err(|error| start.explain_sentence(error))?;
        let cursor = &self.cursor;
        if cursor.kind() == Kind::Word && !cursor.starts_line() && !cursor.at_item() {
            return Err(start.explain_sentence(cursor.unexpected("the end of the sentence")));
        }
        if pattern.is_global_only && scope != Scope::Globally {
            return refuse_scope();
        }

        fillings.formulas.extend(more.formulas);
        fillings.durations.extend(more.durations);

        let mut sentence = SentenceSyntax {
            pattern,
            scope,
            formulas: Vec::new(),
            durations: Vec::new(),
        };
        for word in scope.words().iter().chain(&pattern.words) {
            match *word {
                Word::Literal(_) => {}
                Word::Formula(slot) => {
                    let formula = fillings.formulas[sentence.formulas.len()];
                    sentence.formulas.push((slot, formula));
                }
                Word::Duration(slot) => {
                    let duration = fillings.durations[sentence.durations.len()];
                    sentence.durations.push((slot, duration));
                }
            }
        }
        Ok(BodySyntax::Sentence(sentence))
    }

    /// Takes the longest of the `choices` that the text follows.
    fn parse_longest<Choice: Phrase>(
        &mut self,
        mut choices: Vec<Choice>,
    ) -> Parsed<(Choice, Fillings)> {
        let mut fillings = Fillings::default();
        // A complete choice that was passed in the hope of a longer one, and where it ended.
        let mut fallback = None;
        let mut position = 0;
        loop {
            let complete = choices
                .iter()
                .find(|choice| choice.words().len() == position);
            let ending_here = complete.map(|&choice| (choice, self.cursor.clone()));
            while self.cursor.eat_sign(',') {}
            let expected = choices
                .iter()
                .filter_map(|choice| choice.words().get(position));
            let Some(&taken) = expected.clone().find(|word| self.cursor.fits_word(**word)) else {
                let Some((choice, end)) = ending_here.or(fallback) else {
                    let wanted = expected.map(describe_word).unique().join(" or ");
                    return Err(self.cursor.unexpected(&wanted));
                };
                self.cursor = end;
                fillings.truncate_to(choice.words());
                return Ok((choice, fillings));
            };
            if ending_here
                .as_ref()
                .is_some_and(|(_, end)| Choice::may_end_at(end))
            {
                fallback = ending_here;
            }
            match taken {
                Word::Literal(_) => self.cursor.advance(),
                Word::Formula(_) => fillings.formulas.push(self.parse_quoted()?),
                Word::Duration(_) => fillings.durations.push(self.parse_duration()?),
            }
            choices.retain(|choice| {
                choice
                    .words()
                    .get(position)
                    .is_some_and(|&word| look_alike(word, taken))
            });
            position += 1;
        }
    }

    /// An expression in double quotes, from the opening one on.
    pub(super) fn parse_quoted(&mut self) -> Parsed<Expression> {
        self.cursor.advance();
        let expression = self.parse_expression()?;
        self.cursor
            .expect(Kind::Quote, "an operator or the closing `\"`")?;
        Ok(expression)
    }

    /// An amount and its unit.
    fn parse_duration(&mut self) -> Parsed<Duration> {
        let amount = self.parse_amount()?;
        match self.cursor.eat_unit() {
            Some(unit) => Ok(Duration { amount, unit }),
            None => Err(self.cursor.unexpected("`time units`, `us`, `ms` or `sec`")),
        }
    }

    /// An amount, which is in time units unless it has another unit.
    pub(super) fn parse_length(&mut self) -> Parsed<Duration> {
        let amount = self.parse_amount()?;
        let unit = self.cursor.eat_unit().unwrap_or(Unit::TimeUnits);
        Ok(Duration { amount, unit })
    }

    /// A term, quoted or not.
    fn parse_amount(&mut self) -> Parsed<Expression> {
        if self.cursor.kind() == Kind::Quote {
            self.parse_quoted()
        } else {
            self.parse_sum(Logic::Plain)
        }
    }
}

impl Fillings {
    /// Drops those for which some words have no blank.
    fn truncate_to(&mut self, words: &[Word]) {
        let formulas = words.iter().filter(|word| matches!(word, Word::Formula(_)));
        let durations = words
            .iter()
            .filter(|word| matches!(word, Word::Duration(_)));
        self.formulas.truncate(formulas.count());
        self.durations.truncate(durations.count());
    }
}

/// Whether the same text fits two words. It does not show which slot a blank belongs to.
fn look_alike(left: Word, right: Word) -> bool {
    match (left, right) {
        (Word::Formula(_), Word::Formula(_)) | (Word::Duration(_), Word::Duration(_)) => true,
        _ => left == right,
    }
}

fn describe_word(word: &Word) -> String {
    match word {
        Word::Literal(text) => format!("`{text}`"),
        Word::Formula(_) => "an expression in double quotes".to_owned(),
        Word::Duration(_) => "a duration".to_owned(),
    }
}
