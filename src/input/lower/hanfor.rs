//! What Hanfor has beside sentences: countertraces, transitions and test scenarios. Also the
//! warnings where its sentences depart from their plain reading.

use indexmap::IndexMap;

use super::Lowering;
use crate::input::syntax::{
    Duration, Expression, IntervalSyntax, ScenarioSyntax, TransitionSyntax,
};
use crate::input::{Code, Diagnostic};
use crate::spec::{
    Body, Bound, BoundKind, Countertraces, Formula, Interval, Number, RequirementId, Scenario,
    Span, Step, Ticks, Transition,
};

impl Lowering<'_> {
    /// The outer `None` is a failure.
    fn lower_optional(&mut self, condition: Option<Expression>) -> Option<Option<Formula>> {
        condition.map_or(Some(None), |it| self.lower_formula(it, 0).map(Some))
    }

    /// The outer `None` is a failure.
    fn lower_length(
        &mut self,
        length: Option<(Bound, Duration)>,
    ) -> Option<Option<(Bound, Ticks)>> {
        let Some((bound, duration)) = length else {
            return Some(None);
        };
        Some(Some((
            bound,
            self.lower_bound(BoundKind::Length, duration)?,
        )))
    }

    pub(super) fn lower_countertraces(
        &mut self,
        syntax: &[Vec<IntervalSyntax>],
    ) -> Option<Countertraces> {
        let mut written = Countertraces::default();
        let mut lower_interval = |lowering: &mut Self, interval: &IntervalSyntax| {
            let condition = lowering.lower_optional(interval.condition);
            let length = lowering.lower_length(interval.length);
            Some(Interval {
                may_be_empty: interval.may_be_empty,
                ..written.add_interval(condition?, length?)
            })
        };
        let forbidden = self.lower_each(syntax, |lowering, intervals| {
            lowering.lower_each(intervals, &mut lower_interval)
        })?;
        Some(Countertraces {
            forbidden,
            ..written
        })
    }

    pub(super) fn lower_transition(
        &mut self,
        name: &str,
        span: Span,
        edge: &TransitionSyntax,
    ) -> Option<Transition> {
        let [source, target] = [edge.source, edge.target].map(|it| self.lower_formula(it, 0));
        let [event, guard] = [edge.event, edge.guard].map(|it| self.lower_optional(it));
        let wait = self.lower_length(edge.wait)?;
        if let Some((Bound::AtLeast, 1..)) = wait {
            let message = format!(
                "`{name}` has Hanfor's meaning, by which a transition after \"at least\" some time \
                 is forbidden however long its location has lasted"
            );
            self.warnings
                .push(Diagnostic::warning(Code::PatternDeparts, message).at(span));
        }
        Some(Transition {
            source: source?,
            target: target?,
            wait,
            event: event?,
            guard: guard?,
        })
    }

    /// `ids` are those of all requirements.
    pub(super) fn lower_scenario<'i>(
        &mut self,
        name: String,
        span: Span,
        syntax: &ScenarioSyntax,
        mut ids: impl Iterator<Item = &'i String>,
    ) -> Option<Scenario> {
        // Its steps have no say in what a tick is.
        let time_unit = self.spec.time_unit;
        let steps = self.lower_each(&syntax.steps, |lowering, &(duration, condition)| {
            lowering.lower_step(duration, condition)
        });
        self.spec.time_unit = time_unit;

        let scenario = Scenario {
            name,
            span,
            target: syntax.target.as_ref().map(|id| id.text.clone()),
            expectation: syntax.expectation,
            steps: steps?,
        };
        if let Some(target) = &syntax.target
            && !ids.any(|id| scenario.tests(id))
        {
            let message = format!("there is no requirement `{0}`, nor `{0}_0`", target.text);
            return self.fail(Diagnostic::error(Code::UnknownName, message).at(target.span));
        }
        Some(scenario)
    }

    fn lower_step(&mut self, length: Duration, written: Expression) -> Option<Step> {
        let duration = self.evaluate_duration(length);
        let (condition, duration) = (self.lower_formula(written, 0)?, duration?);
        if duration <= Number::ZERO {
            return self.fail_in(length.amount, Code::BadBound, "a step must take some time");
        }
        if self
            .spec
            .expressions
            .variables([condition])
            .iter()
            .any(|read| read.lag > 0)
        {
            return self.fail_in(written, Code::TypeMismatch, "a step cannot use `prev`");
        }
        Some(Step {
            duration,
            condition,
        })
    }

    /// One warning for each pattern and scope that departs from its plain reading.
    pub(super) fn warn_of_departures(&mut self) {
        let mut groups: IndexMap<_, Vec<RequirementId>> = IndexMap::new();
        for (id, requirement) in self.spec.requirements.iter_enumerated() {
            if let Body::Sentence(sentence) = &requirement.body {
                for departure in sentence.pattern.departures(sentence.scope) {
                    groups
                        .entry((sentence.pattern.name, sentence.scope, departure))
                        .or_default()
                        .push(id);
                }
            }
        }
        for ((_, _, departure), ids) in groups {
            let verb = if ids.len() == 1 { "has" } else { "have" };
            let message = format!(
                "{} {verb} Hanfor's meaning, which {departure}",
                self.spec.list(&ids)
            );
            let warning = Diagnostic::warning(Code::PatternDeparts, message);
            self.warnings
                .push(warning.at(self.spec.requirements[ids[0]].span));
        }
    }
}
