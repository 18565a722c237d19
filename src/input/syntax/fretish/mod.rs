//! Sentences of FRETish: `[scope] [condition] component shall [timing] satisfy response`.

mod expression;
mod function;
mod lustre;

use super::cursor::{Cursor, syntax_error};
use super::lexer::{Dialect, Kind};
use super::{BodySyntax, Duration, Expression, Form, FretishSyntax, Name, Parsed, Parser, Unit};
use crate::input::{Code, Diagnostic};
use crate::spec::{ModeScope, SourceId, Span, Timing, Trigger};
use crate::text::is_fretish_keyword;

/// Which functions an expression may call.
#[derive(Clone, Copy)]
pub enum Vocabulary<'a> {
    /// FRET's, and those of `.rt`.
    Native,
    /// FRET's, but for some that the project declares as external.
    Fret { external: &'a [String] },
}

/// Each may end in `s`.
const UNITS: [(&str, Unit); 9] = [
    ("tick", Unit::TimeUnits),
    ("microsec", Unit::Microseconds(1)),
    ("microsecond", Unit::Microseconds(1)),
    ("millisec", Unit::Microseconds(1_000)),
    ("millisecond", Unit::Microseconds(1_000)),
    ("sec", Unit::Microseconds(1_000_000)),
    ("second", Unit::Microseconds(1_000_000)),
    ("minute", Unit::Microseconds(60_000_000)),
    ("hour", Unit::Microseconds(3_600_000_000)),
];

const PLAIN_TIMINGS: [(&str, Timing<Duration, Expression>); 10] = [
    ("immediately", Timing::Immediately),
    ("initially", Timing::Immediately),
    ("at the first timepoint", Timing::Immediately),
    ("at the same timepoint", Timing::Immediately),
    ("at the next timepoint", Timing::Next),
    ("finally", Timing::Finally),
    ("at the last timepoint", Timing::Finally),
    ("eventually", Timing::Eventually),
    ("always", Timing::Always),
    ("never", Timing::Never),
];

/// The words that start a clause of a condition.
const QUALIFIERS: [&str; 6] = ["upon", "when", "if", "where", "unless", "whenever"];

/// Whether a text is empty or wholly in double quotes, which FRET takes for prose.
pub fn is_prose(text: &str) -> bool {
    let inside = text
        .strip_prefix('"')
        .and_then(|rest| rest.strip_suffix('"'));
    let cursor = Cursor::new(SourceId::new(0), text, Dialect::Fretish);
    // A sentence may start with a name in quotes, and end with another.
    text.is_empty() || inside.is_some() && !cursor.ahead().at_word("shall")
}

/// The name beside `shall`, whether or not the rest of the sentence can be read.
pub fn find_component(text: &str) -> Option<String> {
    let mut cursor = Cursor::new(SourceId::new(0), text, Dialect::Fretish);
    let mut before = None;
    while !cursor.eat_word("shall") {
        if cursor.kind() == Kind::End {
            return None;
        }
        before = cursor.clone().parse_component().ok();
        cursor.advance();
    }
    let after = cursor.clone().parse_component().ok();
    let is_inverted = cursor.at_word("the") || before.is_none();
    let name = if is_inverted { after } else { before };
    Some(name?.read(text).into_owned())
}

fn refuse(span: Span, message: impl Into<String>) -> Diagnostic {
    Diagnostic::error(Code::Unsupported, message).at(span)
}

impl Cursor<'_> {
    /// Whether the item that starts here has the words `shall` and `satisfy`.
    pub(super) fn at_fretish(&self) -> bool {
        // No sentence is longer, and a file of nonsense is not searched anew from each line.
        const LINES_SEARCHED: usize = 64;
        let mut ahead = self.clone();
        let mut lines = 0;
        for word in ["shall", "satisfy"] {
            while !ahead.at_word(word) {
                ahead.advance();
                lines += usize::from(ahead.starts_line());
                if ahead.at_next_item() || lines > LINES_SEARCHED {
                    return false;
                }
            }
        }
        true
    }

    fn parse_fretish_name(&mut self, wanted: &str) -> Parsed<Name> {
        if self.kind() == Kind::Word && is_fretish_keyword(self.text()) {
            return Err(self.unexpected(wanted));
        }
        self.parse_name(wanted)
    }

    fn parse_component(&mut self) -> Parsed<Name> {
        self.eat_word("the");
        let is_timing = [
            "within",
            "for",
            "after",
            "until",
            "before",
            "at",
            "initially",
            "finally",
        ]
        .iter()
        .any(|word| self.at_word(word));
        if is_timing {
            return Err(self.unexpected("the name of a component"));
        }
        self.parse_fretish_name("the name of a component")
    }

    /// Takes one of some phrases, if it comes next.
    fn eat_any(&mut self, phrases: &[&str]) -> bool {
        for phrase in phrases {
            if self.eat_words(phrase) {
                return true;
            }
        }
        false
    }

    fn at_qualifier(&self) -> bool {
        QUALIFIERS.iter().any(|word| self.at_word(word))
    }
}

impl<'a> Parser<'a> {
    /// Reads all of a source as one sentence of a FRET project.
    pub fn parse_fulltext(mut self, external: &'a [String]) -> Parsed<BodySyntax> {
        self.vocabulary = Vocabulary::Fret { external };
        let sentence = self.parse_fretish()?;
        self.cursor.eat_sign('.');
        self.cursor.expect(Kind::End, "the end of the sentence")?;
        Ok(sentence)
    }

    pub(super) fn parse_fretish(&mut self) -> Parsed<BodySyntax> {
        self.cursor.switch_to(Dialect::Fretish);
        let scope = self.parse_mode_scope()?;
        self.cursor.eat_sign(',');
        let condition = self.parse_trigger()?;
        self.cursor.eat_sign(',');
        let is_inverted = self.cursor.eat_word("shall");
        let component = self.cursor.parse_component()?;
        if !is_inverted {
            self.cursor.expect_words("shall")?;
        }
        let start = self.cursor.span();
        if self.cursor.eat_words("with probability") {
            let message = "a probability is not checked: a trace either violates a sentence or not";
            return Err(refuse(self.cursor.since(start), message));
        }
        let timing = self.parse_timing()?;
        self.cursor.eat_sign(',');
        if !self.cursor.eat_word("satisfy") {
            return Err(self.cursor.unexpected("`satisfy`").advise(
                "the timings are `immediately`, `at the next timepoint`, `always`, `never`, \
                 `eventually`, `finally`, `within`, `for`, `after`, `until` and `before`",
            ));
        }
        let response = self.parse_fretish_expression()?;
        self.cursor.switch_to(Dialect::Requirements);
        let sentence = FretishSyntax {
            scope,
            condition,
            component,
            timing,
            response,
        };
        Ok(BodySyntax::Fretish(Box::new(sentence)))
    }

    fn parse_mode_scope(&mut self) -> Parsed<Option<(ModeScope, Expression)>> {
        const IN: [&str; 4] = ["during", "in", "when in", "if in"];
        let cursor = &mut self.cursor;
        let is_only = cursor.eat_word("only");
        let is_except = !is_only && cursor.eat_word("except");
        let by_words = |plain, only| if is_only { only } else { plain };
        let within = by_words(
            if is_except {
                ModeScope::NotIn
            } else {
                ModeScope::In
            },
            ModeScope::OnlyIn,
        );
        let scope = if cursor.eat_any(&IN) || cursor.eat_word("while") {
            within
        } else if is_except {
            return Err(cursor.unexpected("`in` or `while`"));
        } else if cursor.eat_word("after") {
            by_words(ModeScope::After, ModeScope::OnlyAfter)
        } else if cursor.eat_word("before") {
            by_words(ModeScope::Before, ModeScope::OnlyBefore)
        } else if is_only {
            return Err(cursor.unexpected("`in`, `while`, `after` or `before`"));
        } else if cursor.eat_any(&["when not in", "if not in", "unless in"]) {
            ModeScope::NotIn
        } else {
            return Ok(None);
        };
        Ok(Some((scope, self.parse_mode()?)))
    }

    /// `mode NAME`, `NAME mode`, or any expression.
    fn parse_mode(&mut self) -> Parsed<Expression> {
        let next = self.cursor.ahead();
        let names_mode = self.cursor.at_word("mode")
            && next.clone().parse_fretish_name("").is_ok()
            && !next.at_word("mode");
        if names_mode {
            self.cursor.advance();
            return self.parse_fretish_expression();
        }
        let mode = self.parse_fretish_expression()?;
        self.cursor.eat_word("mode");
        Ok(mode)
    }

    /// Clauses, which join from the left with no precedence.
    fn parse_trigger(&mut self) -> Parsed<Option<(Trigger, Expression)>> {
        let start = self.cursor.span();
        let mut trigger = Trigger::Level;
        let mut condition = None;
        let mut clauses = 0;
        loop {
            let mut ahead = self.cursor.clone();
            ahead.eat_sign(',');
            let is_or = condition.is_some() && ahead.eat_word("or");
            let is_joined = is_or || ahead.eat_word("and");
            if !ahead.at_qualifier() {
                if is_joined {
                    return Err(ahead
                        .unexpected("`when`, `whenever`, `if` or the like")
                        .advise("within a clause, write `&` for \"and\" and `|` for \"or\""));
                }
                break;
            }
            self.cursor = ahead;
            if !self.cursor.at_word("whenever") {
                trigger = Trigger::Edge;
            }
            self.cursor.descend()?;
            clauses += 1;
            let clause = self.parse_qualified_clause()?;
            condition = Some(match condition {
                None => clause,
                Some(left) => {
                    let sides = self.tree.add_list(&[left, clause]);
                    self.add_since(
                        start,
                        if is_or {
                            Form::Or(sides)
                        } else {
                            Form::And(sides)
                        },
                    )
                }
            });
        }
        for _ in 0..clauses {
            self.cursor.ascend();
        }
        Ok(condition.map(|condition| (trigger, condition)))
    }

    fn parse_qualified_clause(&mut self) -> Parsed<Expression> {
        let start = self.cursor.span();
        let mut is_negated = self.cursor.at_word("unless");
        self.cursor.advance();
        let clause = self.parse_fretish_expression()?;
        if self.cursor.eat_words("is false") {
            is_negated = !is_negated;
        } else if self.cursor.eat_word("is") && !self.cursor.eat_word("true") {
            return Err(self.cursor.unexpected("`TRUE` or `FALSE`"));
        }
        Ok(if is_negated {
            self.add_since(start, Form::Not(clause))
        } else {
            clause
        })
    }

    fn parse_timing(&mut self) -> Parsed<Timing<Duration, Expression>> {
        for (words, timing) in PLAIN_TIMINGS {
            if self.cursor.eat_words(words) {
                return Ok(timing);
            }
        }
        Ok(if self.cursor.eat_words("within") {
            Timing::Within(self.parse_fretish_duration()?)
        } else if self.cursor.eat_words("for") {
            Timing::For(self.parse_fretish_duration()?)
        } else if self.cursor.eat_words("after") {
            Timing::After(self.parse_fretish_duration()?)
        } else if self.cursor.eat_words("until") {
            Timing::Until(self.parse_fretish_expression()?)
        } else if self.cursor.eat_words("before") {
            Timing::Before(self.parse_fretish_expression()?)
        } else {
            Timing::Eventually
        })
    }

    fn parse_fretish_duration(&mut self) -> Parsed<Duration> {
        if self.cursor.kind() == Kind::Sign('-') {
            return Err(syntax_error(
                self.cursor.span(),
                "a duration cannot be negative",
            ));
        }
        let amount = self.parse_fretish_sum()?;
        let word = self.cursor.text().to_ascii_lowercase();
        let singular = word.strip_suffix('s').unwrap_or(&word);
        let Some(&(_, unit)) = UNITS.iter().find(|(name, _)| *name == singular) else {
            return Err(self.cursor.unexpected("a unit").advise(
                "the units are `ticks`, `microseconds`, `milliseconds`, `seconds`, `minutes` and \
                 `hours`",
            ));
        };
        self.cursor.advance();
        Ok(Duration { amount, unit })
    }
}
