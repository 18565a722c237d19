//! A requirement with its id and its doc comment, and the syntax of SUPs.

use itertools::Itertools;

use super::cursor::{Cursor, syntax_error};
use super::lexer::{Dialect, Kind};
use super::{
    BodySyntax, Form, Maximum, Parsed, Parser, PhaseSyntax, RequirementSyntax, SupSyntax,
    WindowSyntax,
};

use crate::spec::{ContractRole, Span};

/// The text of the `///` lines among some comments.
fn extract_doc(comments: &str) -> String {
    let lines = comments
        .lines()
        .filter_map(|line| line.trim().strip_prefix("///"));
    let doc = lines
        .filter(|line| !line.starts_with('/'))
        .map(str::trim)
        .join("\n");
    doc.trim().to_owned()
}

impl Cursor<'_> {
    /// Whether an assumption starts here. Where an operator or a colon follows, `assume` is a name.
    pub(super) fn at_assume(&self) -> bool {
        if !self.at_word("assume") || self.at_label() {
            return false;
        }
        let next = self.ahead();
        let starts_requirement = matches!(
            next.kind(),
            Kind::Word | Kind::Backquoted | Kind::Number | Kind::Not | Kind::Sign('(' | '⌈')
        );
        starts_requirement && !next.starts_line()
    }
}

impl Parser<'_> {
    /// Reads the requirement that starts here. If it is broken, its span is all that was skipped.
    pub(super) fn parse_requirement(&mut self) -> RequirementSyntax {
        let doc = extract_doc(self.cursor.gap());
        let checkpoint = self.checkpoint();
        let item_start = self.cursor.span();
        let mut role = ContractRole::Guarantee;
        if self.cursor.at_assume() {
            self.cursor.advance();
            role = ContractRole::Assumption;
        }
        let id = self.cursor.eat_label();
        let body_start = self.cursor.span();
        let before_body = self.checkpoint();
        let mut parsed = self.parse_to_the_end(Self::parse_body);
        // FRETish comes second, so that its words stay names in every text that is valid without it.
        if parsed.is_err() {
            self.restore(before_body);
            if self.expected == Dialect::Fretish || self.cursor.at_fretish() {
                parsed = self.parse_to_the_end(Self::parse_fretish);
            }
        }
        let mut span = parsed.as_ref().map_or(body_start, |(_, span)| *span);
        let body = parsed.map(|(body, _)| body);
        if let Err(error) = &body {
            self.skip_broken_item(checkpoint, error);
            span = self
                .cursor
                .since(id.as_ref().map_or(item_start, |id| id.span));
        }
        RequirementSyntax {
            id,
            doc,
            role,
            span,
            body,
        }
    }

    /// A body with its span, and then the end of its item.
    fn parse_to_the_end(
        &mut self,
        parse: fn(&mut Self) -> Parsed<BodySyntax>,
    ) -> Parsed<(BodySyntax, Span)> {
        let start = self.cursor.span();
        let body = parse(self)?;
        let span = self.cursor.since(start);
        self.end_item()?;
        Ok((body, span))
    }

    fn parse_body(&mut self) -> Parsed<BodySyntax> {
        if self.cursor.at_scope() {
            self.parse_sentence()
        } else if self.cursor.at_countertrace() {
            self.parse_countertraces().map(BodySyntax::Countertraces)
        } else if self.cursor.eat_words("TestScenario for") {
            self.parse_scenario().map(BodySyntax::Scenario)
        } else if self.cursor.eat_word("always") {
            self.parse_expression().map(BodySyntax::Always)
        } else if self.cursor.eat_word("initially") {
            self.parse_expression().map(BodySyntax::Initially)
        } else if self.cursor.eat_word("automaton") {
            self.parse_automaton().map(BodySyntax::Automaton)
        } else {
            self.parse_sup().map(BodySyntax::Sup)
        }
    }

    /// No keyword starts a SUP, so this also gets all that is no requirement.
    fn parse_sup(&mut self) -> Parsed<SupSyntax> {
        let start = self.cursor.clone();
        let trigger = self.parse_phase()?;
        let delay = self.parse_window(Kind::DelayOpen)?;
        if self.cursor.eat(Kind::Arrow) {
            let action = self.parse_phase()?;
            return Ok(SupSyntax {
                trigger,
                delay,
                action,
            });
        }
        let is_bare = delay.is_none() && trigger.window.is_none();
        let is_word = matches!(
            self.tree.form(trigger.events),
            Form::Name(_) | Form::Number(_)
        );
        if is_bare && is_word && self.cursor.kind() != Kind::Sign('=') {
            return Err(start.explain_prose());
        }
        if is_bare && self.cursor.starts_line() {
            let span = self.tree.span(trigger.events);
            return Err(
                syntax_error(span, "this is a condition, not yet a requirement").advise(
                    "write `always` or `initially` before it, or give it an action with `->`",
                ),
            );
        }
        Err(self.cursor.unexpected("`->` or `-[min, max]->`"))
    }

    fn parse_phase(&mut self) -> Parsed<PhaseSyntax> {
        let events = self.parse_expression()?;
        let window = self.parse_window(Kind::Sign('['))?;
        Ok(PhaseSyntax { events, window })
    }

    /// `[min, max]`, if its `opening` comes next.
    fn parse_window(&mut self, opening: Kind) -> Parsed<Option<WindowSyntax>> {
        if !self.cursor.eat(opening) {
            return Ok(None);
        }
        let min = self.parse_expression()?;
        self.cursor.expect_sign(',')?;
        let span = self.cursor.span();
        let max = if self.cursor.eat_word("inf") || self.cursor.eat_word("∞") {
            Maximum::Infinite(span)
        } else {
            Maximum::Finite(self.parse_expression()?)
        };
        self.cursor.expect_sign(']')?;
        Ok(Some(WindowSyntax { min, max }))
    }
}
