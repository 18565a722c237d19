//! Expressions, with a function for each level of precedence from the loosest to the tightest.

use super::cursor::{Cursor, syntax_error};
use super::lexer::Kind;
use super::tree::List;
use super::{Expression, Form, Function, Parsed, Parser};
use crate::input::limits;
use crate::spec::{Number, NumberKind, Operator};

/// Which operators an expression may use.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Logic {
    Plain,
    /// Those of CTL as well.
    Temporal,
}

pub(super) fn additive_operator(cursor: &Cursor<'_>) -> Option<Operator> {
    match cursor.kind() {
        Kind::Sign('+') => Some(Operator::Add),
        Kind::Sign('-') => Some(Operator::Subtract),
        _ => None,
    }
}

pub(super) fn multiplicative_operator(cursor: &Cursor<'_>) -> Option<Operator> {
    match cursor.kind() {
        Kind::Sign('*') => Some(Operator::Multiply),
        Kind::Sign('/') => Some(Operator::Divide),
        Kind::Sign('%') => Some(Operator::Remainder),
        _ => None,
    }
}

impl Parser<'_> {
    /// A condition or a term, with no temporal operator.
    pub(super) fn parse_expression(&mut self) -> Parsed<Expression> {
        self.parse_equivalence(Logic::Plain)
    }

    /// `<==>`, which groups to the right.
    pub(super) fn parse_equivalence(&mut self, logic: Logic) -> Parsed<Expression> {
        let left = self.parse_implication(logic)?;
        if !self.cursor.eat(Kind::Iff) {
            return Ok(left);
        }
        let right = self.nested(|parser| parser.parse_equivalence(logic))?;
        Ok(self.add_operation(&[left, right], Form::Iff))
    }

    /// `==>`, which groups to the right, or its converse. CTL has no SUPs, and so may write it
    /// `->`.
    fn parse_implication(&mut self, logic: Logic) -> Parsed<Expression> {
        let left =
            self.parse_junction(Kind::Or, Form::Or, |parser| parser.parse_conjunction(logic))?;
        let arrow = self.cursor.kind();
        match (arrow, logic) {
            (Kind::Implies | Kind::ImpliedBy, _) | (Kind::Arrow, Logic::Temporal) => {
                self.cursor.advance()
            }
            _ => return Ok(left),
        }
        let right = self.nested(|parser| parser.parse_implication(logic))?;
        let sides = self.tree.add_list(&if arrow == Kind::ImpliedBy {
            [right, left]
        } else {
            [left, right]
        });
        Ok(self.add_since(self.tree.span(left), Form::Implies(sides)))
    }

    fn parse_conjunction(&mut self, logic: Logic) -> Parsed<Expression> {
        self.parse_junction(Kind::And, Form::And, |parser| {
            parser.parse_comparison(logic)
        })
    }

    /// One operand, or several with a separator between them. However many, they make one node.
    pub(super) fn parse_junction(
        &mut self,
        separator: Kind,
        form: fn(List) -> Form,
        parse_operand: impl Fn(&mut Self) -> Parsed<Expression>,
    ) -> Parsed<Expression> {
        let first = parse_operand(self)?;
        if self.cursor.kind() != separator {
            return Ok(first);
        }
        let mut operands = vec![first];
        while self.cursor.eat(separator) {
            operands.push(parse_operand(self)?);
        }
        Ok(self.add_operation(&operands, form))
    }

    pub(super) fn parse_comparison(&mut self, logic: Logic) -> Parsed<Expression> {
        self.parse_relation(|parser| parser.parse_sum(logic))
    }

    /// One operand, or a comparison of two.
    pub(super) fn parse_relation(
        &mut self,
        parse_operand: impl Fn(&mut Self) -> Parsed<Expression>,
    ) -> Parsed<Expression> {
        let left = parse_operand(self)?;
        let Kind::Relation(relation) = self.cursor.kind() else {
            return Ok(left);
        };
        self.cursor.advance();
        let right = parse_operand(self)?;
        if matches!(self.cursor.kind(), Kind::Relation(_)) {
            let error = syntax_error(self.cursor.span(), "comparisons cannot be chained");
            return Err(error.advise("write `a < b && b < c`, or use parentheses"));
        }
        Ok(self.add_operation(&[left, right], |sides| Form::Compare(relation, sides)))
    }

    pub(super) fn parse_sum(&mut self, logic: Logic) -> Parsed<Expression> {
        self.parse_chain(additive_operator, |parser| parser.parse_product(logic))
    }

    fn parse_product(&mut self, logic: Logic) -> Parsed<Expression> {
        self.parse_chain(multiplicative_operator, |parser| parser.parse_unary(logic))
    }

    /// One operand, or several with operators of one precedence between them.
    pub(super) fn parse_chain(
        &mut self,
        operator_of: impl Fn(&Cursor<'_>) -> Option<Operator>,
        parse_operand: impl Fn(&mut Self) -> Parsed<Expression>,
    ) -> Parsed<Expression> {
        let start = self.cursor.span();
        let first = parse_operand(self)?;
        if operator_of(&self.cursor).is_none() {
            return Ok(first);
        }
        let mut operands = vec![first];
        let mut operators = Vec::new();
        while let Some(operator) = operator_of(&self.cursor) {
            self.cursor.advance();
            operators.push(operator);
            operands.push(parse_operand(self)?);
        }
        let chain = self.tree.add_chain(&operands, &operators);
        Ok(self.add_since(start, Form::Chain(chain)))
    }

    fn parse_unary(&mut self, logic: Logic) -> Parsed<Expression> {
        let start = self.cursor.span();
        let form = match self.cursor.kind() {
            Kind::Not => Form::Not,
            Kind::Sign('-') => Form::Negate,
            _ => {
                let operand = self.parse_primary(logic)?;
                self.cursor.end_operand();
                return Ok(operand);
            }
        };
        self.cursor.advance();
        let operand = self.nested(|parser| parser.parse_unary(logic))?;
        Ok(self.add_since(start, form(operand)))
    }

    /// Something in parentheses, a call or an atom. With no `(` after it, `min` is just a name.
    fn parse_primary(&mut self, logic: Logic) -> Parsed<Expression> {
        let start = self.cursor.span();
        if self.cursor.kind() == Kind::Sign('(') {
            let parts = self.parse_arguments(|parser| parser.parse_equivalence(logic))?;
            if let [inner] = parts[..] {
                return Ok(self.tree.add_alias(self.cursor.since(start), inner));
            }
            let list = self.tree.add_list(&parts);
            return Ok(self.add_since(start, Form::Tuple(list)));
        }
        if logic == Logic::Temporal
            && let Some(form) = self.parse_ctl_primary()?
        {
            return Ok(self.add_since(start, form));
        }
        let function = match self.cursor.text() {
            "prev" => Function::Prev,
            "abs" => Function::Abs,
            "min" => Function::Min,
            "max" => Function::Max,
            "old" if self.cursor.ahead().kind() == Kind::Sign('(') => {
                return Err(self.cursor.refuse_old());
            }
            _ => return self.parse_atom("an expression"),
        };
        if self.cursor.ahead().kind() != Kind::Sign('(') {
            return self.parse_atom("an expression");
        }
        self.cursor.advance();
        let arguments = self.parse_arguments(|parser| parser.parse_equivalence(logic))?;
        let list = self.tree.add_list(&arguments);
        Ok(self.add_since(start, Form::Call(function, list)))
    }

    /// A numeral, a truth value or a name, which an error calls `wanted`.
    pub(super) fn parse_atom(&mut self, wanted: &str) -> Parsed<Expression> {
        let cursor = &mut self.cursor;
        let start = cursor.span();
        let form = if cursor.kind() == Kind::Number {
            if Number::parse(cursor.text()).is_none() {
                return Err(limits::too_many_digits().at(start));
            }
            let is_real = cursor.text().contains(['.', 'e', 'E']);
            cursor.advance();
            Form::Number(if is_real {
                NumberKind::Real
            } else {
                NumberKind::Integer
            })
        } else if cursor.eat_word("true") {
            Form::Truth(true)
        } else if cursor.eat_word("false") {
            Form::Truth(false)
        } else if cursor.starts_line() && cursor.at_label() {
            // The next requirement's id is no operand of this one.
            let message = format!("expected {wanted} after this");
            return Err(syntax_error(cursor.after_previous(), message));
        } else {
            Form::Name(cursor.parse_name(wanted)?.spelling)
        };
        Ok(self.add_since(start, form))
    }

    /// One or more arguments in parentheses.
    pub(super) fn parse_arguments(
        &mut self,
        parse_argument: impl Fn(&mut Self) -> Parsed<Expression>,
    ) -> Parsed<Vec<Expression>> {
        self.nested(|parser| {
            parser.cursor.expect_sign('(')?;
            let mut arguments = vec![parse_argument(parser)?];
            while parser.cursor.eat_sign(',') {
                arguments.push(parse_argument(parser)?);
            }
            parser.cursor.expect_sign(')')?;
            Ok(arguments)
        })
    }

    /// Adds an infix operation whose last operand has just been taken.
    pub(super) fn add_operation(
        &mut self,
        operands: &[Expression],
        form: impl FnOnce(List) -> Form,
    ) -> Expression {
        let list = self.tree.add_list(operands);
        self.add_since(self.tree.span(operands[0]), form(list))
    }
}
