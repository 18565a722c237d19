//! The Lustre that defines an internal variable, with a function for each level of precedence from
//! the loosest to the tightest. Its keywords are in lower case.

use crate::input::syntax::cursor::Cursor;
use crate::input::syntax::expression::additive_operator;
use crate::input::syntax::lexer::{Dialect, Kind};

use super::Vocabulary;
use crate::input::syntax::{Expression, Form, Function, Parsed, Parser};
use crate::spec::{Operator, Span};

fn is_lustre_keyword(word: &str) -> bool {
    [
        "if", "then", "else", "and", "or", "xor", "not", "pre", "div", "mod",
    ]
    .contains(&word)
}

fn lustre_factor_operator(cursor: &Cursor<'_>) -> Option<Operator> {
    match cursor.text() {
        "*" => Some(Operator::Multiply),
        "/" => Some(Operator::Divide),
        "div" => Some(Operator::Quotient),
        "mod" => Some(Operator::Remainder),
        _ => None,
    }
}

impl Cursor<'_> {
    fn eat_keyword(&mut self, keyword: &str) -> bool {
        self.text() == keyword && self.eat(Kind::Word)
    }
}

impl<'a> Parser<'a> {
    /// Reads all of a source as the assignment of a variable of a FRET project.
    pub fn parse_assignment(mut self, external: &'a [String]) -> Parsed<Expression> {
        self.vocabulary = Vocabulary::Fret { external };
        let value = self.parse_lustre()?;
        self.cursor.eat_sign(';');
        self.cursor.expect(Kind::End, "the end of the assignment")?;
        Ok(value)
    }

    pub(in crate::input::syntax) fn parse_lustre(&mut self) -> Parsed<Expression> {
        self.cursor.switch_to(Dialect::Lustre);
        let value = self.parse_followed_by()?;
        self.cursor.switch_to(Dialect::Requirements);
        Ok(value)
    }

    /// `->`, which groups to the right.
    fn parse_followed_by(&mut self) -> Parsed<Expression> {
        let first = self.parse_lustre_implication()?;
        if !self.cursor.eat(Kind::Arrow) {
            return Ok(first);
        }
        let rest = self.nested(Self::parse_followed_by)?;
        Ok(self.add_call(self.tree.span(first), Function::FollowedBy, &[first, rest]))
    }

    /// `=>`, which groups to the right.
    fn parse_lustre_implication(&mut self) -> Parsed<Expression> {
        let left =
            self.parse_from_the_left(Self::parse_lustre_conjunction, |cursor| {
                match cursor.text() {
                    "or" => Some(Self::add_disjunction),
                    "xor" => Some(Self::add_exclusive_or),
                    _ => None,
                }
            })?;
        if !self.cursor.eat(Kind::Implies) {
            return Ok(left);
        }
        let right = self.nested(Self::parse_lustre_implication)?;
        Ok(self.add_operation(&[left, right], Form::Implies))
    }

    /// Makes one node of `a or b or c`.
    fn add_disjunction(&mut self, [left, right]: [Expression; 2]) -> Expression {
        let mut operands = match self.tree.form(left) {
            Form::Or(list) => self.tree.operands(list).to_vec(),
            _ => vec![left],
        };
        operands.push(right);
        let list = self.tree.add_list(&operands);
        self.add_since(self.tree.span(left), Form::Or(list))
    }

    fn parse_lustre_conjunction(&mut self) -> Parsed<Expression> {
        let mut operands = vec![self.parse_relation(Self::parse_lustre_sum)?];
        while self.cursor.eat_keyword("and") {
            operands.push(self.parse_relation(Self::parse_lustre_sum)?);
        }
        Ok(match operands[..] {
            [only] => only,
            _ => self.add_operation(&operands, Form::And),
        })
    }

    fn parse_lustre_sum(&mut self) -> Parsed<Expression> {
        self.parse_chain(additive_operator, |parser| {
            parser.parse_chain(lustre_factor_operator, Self::parse_lustre_unary)
        })
    }

    fn parse_lustre_unary(&mut self) -> Parsed<Expression> {
        let start = self.cursor.span();
        if self.cursor.eat_keyword("not") {
            let operand = self.nested(Self::parse_lustre_unary)?;
            Ok(self.add_since(start, Form::Not(operand)))
        } else if self.cursor.eat_sign('-') {
            let operand = self.nested(Self::parse_lustre_unary)?;
            Ok(self.add_since(start, Form::Negate(operand)))
        } else if self.cursor.eat_keyword("pre") {
            let operand = self.nested(Self::parse_lustre_unary)?;
            Ok(self.add_call(start, Function::Pre, &[operand]))
        } else if self.cursor.eat_keyword("if") {
            self.nested(|parser| parser.parse_branches(start))
        } else {
            self.parse_operand(Self::parse_followed_by, is_lustre_keyword)
        }
    }

    /// What follows `if`. The last branch reaches as far as it can.
    fn parse_branches(&mut self, start: Span) -> Parsed<Expression> {
        let mut operands = vec![self.parse_followed_by()?];
        for keyword in ["then", "else"] {
            if !self.cursor.eat_keyword(keyword) {
                return Err(self.cursor.unexpected(&format!("`{keyword}`")));
            }
            operands.push(self.parse_followed_by()?);
        }
        Ok(self.add_call(start, Function::Choice, &operands))
    }
}
