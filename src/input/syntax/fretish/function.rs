//! The operands that FRETish and Lustre share: names, numerals and calls.

use std::ops::RangeInclusive;

use super::{Vocabulary, refuse};
use crate::input::syntax::cursor::syntax_error;
use crate::input::syntax::lexer::Kind;
use crate::input::syntax::{Expression, Form, Function, Parsed, Parser};
use crate::spec::Span;
use crate::text::counted;

/// FRET's functions and the number of arguments of each. `FollowedBy` stands for `a -> pre b`.
const FUNCTIONS: [(&str, Function, RangeInclusive<usize>); 17] = [
    ("preBool", Function::FollowedBy, 2..=2),
    ("preInt", Function::FollowedBy, 2..=2),
    ("preReal", Function::FollowedBy, 2..=2),
    ("persisted", Function::Persisted, 2..=3),
    ("occurred", Function::Occurred, 2..=3),
    ("prevOcc", Function::PreviousOccurrence, 2..=2),
    ("ite", Function::Choice, 3..=3),
    ("abs", Function::Abs, 1..=1),
    ("absInt", Function::Abs, 1..=1),
    ("absReal", Function::Abs, 1..=1),
    ("min", Function::Min, 2..=2),
    ("minInt", Function::Min, 2..=2),
    ("minReal", Function::Min, 2..=2),
    ("max", Function::Max, 2..=2),
    ("maxInt", Function::Max, 2..=2),
    ("maxReal", Function::Max, 2..=2),
    ("real", Function::ToReal, 1..=1),
];

/// What an export to `.rt` needs beside those.
const NATIVE_FUNCTIONS: [(&str, Function, RangeInclusive<usize>); 2] = [
    ("prev", Function::Prev, 1..=1),
    ("elapsed", Function::Elapsed, 1..=1),
];

const FUTURE_FUNCTIONS: [&str; 3] = ["persists", "occurs", "nextOcc"];

impl Parser<'_> {
    /// Something in parentheses, a call or an atom, in the language that `parse` reads.
    pub(super) fn parse_operand(
        &mut self,
        parse: fn(&mut Self) -> Parsed<Expression>,
        is_keyword: fn(&str) -> bool,
    ) -> Parsed<Expression> {
        let start = self.cursor.span();
        if self.cursor.eat_sign('(') {
            let inner = self.nested(parse)?;
            self.cursor.expect_sign(')')?;
            return Ok(self.tree.add_alias(self.cursor.since(start), inner));
        }
        let is_truth = self.cursor.at_word("true") || self.cursor.at_word("false");
        if self.cursor.kind() != Kind::Word || is_truth {
            return self.parse_atom("an expression");
        }
        let next = self.cursor.ahead();
        if is_keyword(self.cursor.text()) {
            Err(self.cursor.unexpected("an expression"))
        } else if next.kind() == Kind::Sign('(') && !next.starts_line() {
            self.parse_call(parse)
        } else if self.cursor.text() == "FTP" {
            self.cursor.advance();
            let values = [true, false].map(|truth| self.add_since(start, Form::Truth(truth)));
            Ok(self.add_call(start, Function::FollowedBy, &values))
        } else {
            self.parse_atom("an expression")
        }
    }

    fn parse_call(&mut self, parse: fn(&mut Self) -> Parsed<Expression>) -> Parsed<Expression> {
        let (start, name) = (self.cursor.span(), self.cursor.text());
        let known = match self.vocabulary {
            Vocabulary::Native => [&FUNCTIONS[..], &NATIVE_FUNCTIONS].concat(),
            // A project lists `absReal` among its variables too, but cannot give it a new meaning.
            Vocabulary::Fret { external }
                if ["abs", "min", "max", "real"].contains(&name)
                    && external.iter().any(|it| it == name) =>
            {
                Vec::new()
            }
            Vocabulary::Fret { .. } => FUNCTIONS.to_vec(),
        };
        let Some((_, function, arity)) = known.into_iter().find(|(it, ..)| *it == name) else {
            let reason = if FUTURE_FUNCTIONS.contains(&name) {
                "looks into the future"
            } else {
                "is an external function"
            };
            return Err(refuse(
                start,
                format!("`{name}` {reason}, and is not checked"),
            ));
        };
        self.cursor.advance();
        let mut arguments = self.parse_arguments(parse)?;
        if !arity.contains(&arguments.len()) {
            let fewest = if arity.start() < arity.end() {
                format!("{} or ", arity.start())
            } else {
                String::new()
            };
            let message = format!(
                "`{name}` takes {fewest}{}",
                counted(*arity.end(), "argument")
            );
            return Err(syntax_error(self.cursor.since(start), message));
        }
        if function == Function::FollowedBy {
            arguments[1] = self.add_call(start, Function::Pre, &[arguments[1]]);
        }
        Ok(self.add_call(start, function, &arguments))
    }

    /// Adds a call that reaches from `start` to the last token taken.
    pub(super) fn add_call(
        &mut self,
        start: Span,
        function: Function,
        arguments: &[Expression],
    ) -> Expression {
        let list = self.tree.add_list(arguments);
        self.add_since(start, Form::Call(function, list))
    }
}
