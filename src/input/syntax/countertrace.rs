//! Countertraces as Hanfor and Ultimate print them: `true; ⌈a⌉; ⌈!b⌉ ∧ ℓ > 5; true`.

use super::cursor::{Cursor, syntax_error};
use super::lexer::Kind;
use super::{IntervalSyntax, Parsed, Parser};
use crate::input::limits;
use crate::spec::{Bound, Relation};

const OPENING: Kind = Kind::Sign('⌈');
const LENGTH: &str = "ℓ";

impl Cursor<'_> {
    /// Whether a countertrace starts here. A SUP may start with `true` too.
    pub(super) fn at_countertrace(&self) -> bool {
        let goes_on = |next: Cursor<'_>| next.kind() == Kind::Sign(';') || next.at_length();
        self.kind() == OPENING || self.at_word("true") && goes_on(self.ahead())
    }

    /// Whether `∧ ℓ` comes next.
    fn at_length(&self) -> bool {
        self.kind() == Kind::And && self.ahead().text() == LENGTH
    }
}

impl Parser<'_> {
    /// One or more countertraces with `or` between them, each without its closing `true`.
    pub(super) fn parse_countertraces(&mut self) -> Parsed<Vec<Vec<IntervalSyntax>>> {
        let start = self.cursor.span();
        let mut all = Vec::new();
        let mut count = 0;
        while all.is_empty() || self.cursor.eat_word("or") {
            let mut intervals = vec![self.parse_interval()?];
            while self.cursor.kind() == Kind::Sign(';') && !self.cursor.ahead().at_item() {
                self.cursor.advance();
                intervals.push(self.parse_interval()?);
                count += 1;
                if count > limits::INTERVALS {
                    return Err(limits::too_many_intervals().at(self.cursor.since(start)));
                }
            }

            let span = self.cursor.since(start);
            if intervals
                .pop_if(|last| last.condition.is_none() && last.length.is_none())
                .is_none()
            {
                return Err(syntax_error(span, "a countertrace ends with `; true`"));
            }
            // What may be empty at the end adds nothing to what is forbidden.
            while intervals.pop_if(|last| last.may_be_empty).is_some() {}
            if intervals.is_empty() {
                return Err(syntax_error(
                    span,
                    "this countertrace would forbid every trace",
                ));
            }
            all.push(intervals);
        }
        Ok(all)
    }

    /// `true` or `⌈condition⌉`, and perhaps `∧ ℓ` with a bound. `₀` lets the interval be empty.
    fn parse_interval(&mut self) -> Parsed<IntervalSyntax> {
        let mut condition = None;
        if !self.cursor.eat_word("true") {
            self.cursor.expect(OPENING, "`true` or `⌈`")?;
            condition = Some(self.parse_expression()?);
            self.cursor.expect_sign('⌉')?;
        }
        if !self.cursor.at_length() {
            return Ok(IntervalSyntax {
                condition,
                length: None,
                may_be_empty: condition.is_none(),
            });
        }

        self.cursor = self.cursor.ahead().ahead();
        let bound = match self.cursor.kind() {
            Kind::Relation(Relation::Less) => Bound::Under,
            Kind::Relation(Relation::AtMost) => Bound::AtMost,
            Kind::Relation(Relation::AtLeast) => Bound::AtLeast,
            Kind::Relation(Relation::Greater) => Bound::Over,
            _ => {
                return Err(syntax_error(
                    self.cursor.span(),
                    "a length is bounded by `<`, `≤`, `≥` or `>`",
                ));
            }
        };
        self.cursor.advance();
        let may_be_empty = self.cursor.eat_sign('₀');
        let length = Some((bound, self.parse_length()?));
        if self.cursor.at_length() {
            return Err(syntax_error(
                self.cursor.span(),
                "an interval has one bound at most",
            ));
        }
        Ok(IntervalSyntax {
            condition,
            length,
            may_be_empty,
        })
    }
}
