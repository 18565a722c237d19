//! Expressions of FRETish, with a function for each level of precedence from the loosest to the
//! tightest.

use super::refuse;
use crate::input::syntax::cursor::{Cursor, syntax_error};
use crate::input::syntax::expression::{additive_operator, multiplicative_operator};
use crate::input::syntax::lexer::Kind;
use crate::input::syntax::{Expression, Form, Function, Parsed, Parser};
use crate::spec::{Operator, Span};
use crate::text::is_fretish_keyword;

fn fretish_factor_operator(cursor: &Cursor<'_>) -> Option<Operator> {
    if cursor.at_word("mod") {
        return Some(Operator::Remainder);
    }
    multiplicative_operator(cursor)
}

/// Adds the node of a binary operator.
pub(super) type Connective<'a> = fn(&mut Parser<'a>, [Expression; 2]) -> Expression;

impl<'a> Parser<'a> {
    /// `<->`, which groups to the left.
    pub(super) fn parse_fretish_expression(&mut self) -> Parsed<Expression> {
        self.parse_from_the_left(Self::parse_fretish_implication, |cursor| {
            (cursor.kind() == Kind::Iff).then_some(Self::add_equivalence)
        })
    }

    /// Operands with binary operators between them. Each operator is a level of nesting.
    pub(super) fn parse_from_the_left(
        &mut self,
        parse_operand: fn(&mut Self) -> Parsed<Expression>,
        operator_at: fn(&Cursor<'_>) -> Option<Connective<'a>>,
    ) -> Parsed<Expression> {
        let mut left = parse_operand(self)?;
        let mut levels = 0;
        while let Some(add) = operator_at(&self.cursor) {
            self.cursor.descend()?;
            levels += 1;
            self.cursor.advance();
            let right = parse_operand(self)?;
            left = add(self, [left, right]);
        }
        for _ in 0..levels {
            self.cursor.ascend();
        }
        Ok(left)
    }

    fn add_equivalence(&mut self, sides: [Expression; 2]) -> Expression {
        self.add_operation(&sides, Form::Iff)
    }

    pub(super) fn add_exclusive_or(&mut self, sides: [Expression; 2]) -> Expression {
        let equivalence = self.add_equivalence(sides);
        self.add_since(self.tree.span(equivalence), Form::Not(equivalence))
    }

    /// `->`, which groups to the right.
    fn parse_fretish_implication(&mut self) -> Parsed<Expression> {
        let left = self.parse_from_the_left(Self::parse_fretish_disjunction, |cursor| {
            cursor.at_word("xor").then_some(Self::add_exclusive_or)
        })?;
        if !matches!(self.cursor.kind(), Kind::Arrow | Kind::Implies) {
            return Ok(left);
        }
        self.cursor.advance();
        let right = self.nested(Self::parse_fretish_implication)?;
        Ok(self.add_operation(&[left, right], Form::Implies))
    }

    fn parse_fretish_disjunction(&mut self) -> Parsed<Expression> {
        self.parse_junction(Kind::Or, Form::Or, |parser| {
            parser.parse_junction(Kind::And, Form::And, Self::parse_fretish_negation)
        })
    }

    /// `! x > 3` negates the comparison.
    fn parse_fretish_negation(&mut self) -> Parsed<Expression> {
        let start = self.cursor.span();
        if !self.cursor.eat(Kind::Not) {
            return self.parse_relation(Self::parse_fretish_sum);
        }
        let operand = self.nested(Self::parse_fretish_negation)?;
        Ok(self.add_since(start, Form::Not(operand)))
    }

    pub(super) fn parse_fretish_sum(&mut self) -> Parsed<Expression> {
        self.parse_chain(additive_operator, |parser| {
            parser.parse_chain(fretish_factor_operator, Self::parse_fretish_factor)
        })
    }

    /// A power, which groups to the right. A sign binds less tightly, unless it is a numeral's.
    fn parse_fretish_factor(&mut self) -> Parsed<Expression> {
        let start = self.cursor.span();
        let base = if self.cursor.eat_sign('-') {
            let is_numeral = self.cursor.kind() == Kind::Number && self.cursor.gap().is_empty();
            let operand = if is_numeral {
                self.parse_atom("a number")?
            } else {
                self.nested(Self::parse_fretish_factor)?
            };
            self.add_since(start, Form::Negate(operand))
        } else {
            self.parse_fretish_primary()?
        };
        if !self.cursor.eat_sign('^') {
            return Ok(base);
        }
        let exponent = self.nested(Self::parse_fretish_factor)?;
        Ok(self.add_call(start, Function::Power, &[base, exponent]))
    }

    fn parse_fretish_primary(&mut self) -> Parsed<Expression> {
        let start = self.cursor.span();
        if self.cursor.kind() == Kind::Not {
            self.parse_fretish_negation()
        } else if self.cursor.eat_word("if") {
            self.nested(|parser| parser.parse_conditional(start))
        } else if self.cursor.eat_words("at the previous occurrence of") {
            let event = self.nested(Self::parse_fretish_expression)?;
            self.cursor.expect_sign(',')?;
            let inner = self.nested(Self::parse_fretish_expression)?;
            Ok(self.add_call(start, Function::PreviousOccurrence, &[event, inner]))
        } else if self.cursor.eat_words("at the next occurrence of") {
            let message = "`at the next occurrence of` looks into the future, and is not checked";
            Err(refuse(self.cursor.since(start), message))
        } else {
            self.parse_operand(Self::parse_fretish_expression, is_fretish_keyword)
        }
    }

    /// What follows `if`.
    fn parse_conditional(&mut self, start: Span) -> Parsed<Expression> {
        let premise = self.parse_fretish_expression()?;
        self.cursor.expect_words("then")?;
        let conclusion = self.parse_fretish_implication()?;
        if self.cursor.at_word("else") {
            let error = syntax_error(self.cursor.span(), "FRETish has no `else`");
            return Err(error.advise("write `ite(condition, then, otherwise)`"));
        }
        let sides = self.tree.add_list(&[premise, conclusion]);
        Ok(self.add_since(start, Form::Implies(sides)))
    }
}
