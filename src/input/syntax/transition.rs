//! Hanfor's automaton patterns, from after their scope.

use super::lexer::Kind;
use super::{BodySyntax, Expression, Parsed, Parser, TransitionSyntax};
use crate::spec::Bound;

impl Parser<'_> {
    /// `None`, with nothing taken, if another kind of pattern comes next.
    pub(super) fn parse_machine_part(&mut self) -> Parsed<Option<BodySyntax>> {
        if self.cursor.eat_words("location") {
            let location = self.parse_condition()?;
            self.cursor.expect_words("is an initial location")?;
            Ok(Some(BodySyntax::InitialLocation(location)))
        } else if self.cursor.eat_words("if in location") {
            Ok(Some(BodySyntax::Transition(self.parse_transition()?)))
        } else {
            Ok(None)
        }
    }

    fn parse_transition(&mut self) -> Parsed<TransitionSyntax> {
        let source = self.parse_condition()?;
        let mut wait = None;
        if self.cursor.eat_words("for at least") {
            wait = Some((Bound::AtLeast, self.parse_length()?));
        } else if self.cursor.eat_words("for at most") {
            wait = Some((Bound::AtMost, self.parse_length()?));
        }
        self.cursor.eat_words("then");
        self.cursor.expect_words("transition to")?;
        let target = self.parse_condition()?;

        let event = self.parse_clause("if event", "fires")?;
        let guard = match event {
            Some(_) => self.parse_clause("and guard", "holds")?,
            None if self.cursor.eat_words("is enabled") => {
                self.parse_clause("if guard", "holds")?
            }
            None => return Err(self.cursor.unexpected("`is enabled` or `if event`")),
        };
        Ok(TransitionSyntax {
            source,
            target,
            wait,
            event,
            guard,
        })
    }

    /// The condition between some `opening` words and a `closing` one, if those come next.
    fn parse_clause(&mut self, opening: &str, closing: &str) -> Parsed<Option<Expression>> {
        if !self.cursor.eat_words(opening) {
            return Ok(None);
        }
        let condition = self.parse_condition()?;
        self.cursor.expect_words(closing)?;
        Ok(Some(condition))
    }

    fn parse_condition(&mut self) -> Parsed<Expression> {
        if self.cursor.kind() != Kind::Quote {
            return Err(self.cursor.unexpected("an expression in double quotes"));
        }
        self.parse_quoted()
    }
}
