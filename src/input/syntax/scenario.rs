//! Hanfor's test scenarios: `TestScenario for R1, trace has to hold: (1.0, a), (2.0, !a)`.

use super::{Id, Parsed, Parser, ScenarioSyntax};
use crate::input::limits;
use crate::spec::Expectation;

impl Parser<'_> {
    /// From after `TestScenario for`.
    pub(super) fn parse_scenario(&mut self) -> Parsed<ScenarioSyntax> {
        let cursor = &mut self.cursor;
        let is_global = cursor.text() == "ALL";
        let Some(name) = cursor.eat_id() else {
            return Err(cursor.unexpected("the id of a requirement, or `ALL`"));
        };
        let text = name.read(cursor.source_text()).into_owned();
        let target = Some(Id {
            text,
            span: name.span,
        })
        .filter(|id| !is_global || id.text != "ALL");

        let expectation = if cursor.eat_words("trace has to hold") {
            Expectation::Allowed
        } else if cursor.eat_words("trace is forbidden to hold") {
            Expectation::Forbidden
        } else {
            return Err(cursor.unexpected("`trace has to hold` or `trace is forbidden to hold`"));
        };
        cursor.expect_sign(':')?;

        let mut steps = Vec::new();
        while steps.is_empty() || self.cursor.eat_sign(',') {
            if steps.len() == limits::TRANSITIONS {
                return Err(limits::too_many_transitions("steps").at(self.cursor.span()));
            }
            self.cursor.expect_sign('(')?;
            let duration = self.parse_length()?;
            self.cursor.expect_sign(',')?;
            steps.push((duration, self.parse_expression()?));
            self.cursor.expect_sign(')')?;
        }
        Ok(ScenarioSyntax {
            target,
            expectation,
            steps,
        })
    }
}
