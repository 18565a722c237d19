//! Requirements and their ids; SUPs, sentences and plain conditions.

use rustc_hash::FxHashMap;

use super::fretish::names_assumption;
use super::{ERRORS_KEPT, Lowering, Rejection};
use crate::input::syntax::{
    BodySyntax, Form, Item, PhaseSyntax, RequirementSyntax, SentenceSyntax, SupSyntax,
};
use crate::input::{Code, Diagnostic, limits};
use crate::spec::BoundKind::{
    self, ActionMax, ActionMin, DelayMax, DelayMin, FirstDuration, SecondDuration, TriggerMax,
    TriggerMin,
};
use crate::spec::{
    Body, ContractRole, DurationSlot, MachinePart, Phase, Requirement, Sentence, Slot, Span, Sup,
};

/// The ids so far, each with the place where it was first used.
type Ids = FxHashMap<String, Span>;

impl Lowering<'_> {
    /// Adds every sound requirement to the specification, and returns the others.
    ///
    /// The length of a tick is known only once all durations have been seen. If some are fractions,
    /// everything is lowered again with finer ticks.
    pub(super) fn lower_requirements(&mut self, items: &[Item]) -> Vec<Rejection> {
        let mentions = self.spec.names.mentions.mark();
        let (parts, warnings) = (self.parts, self.warnings.clone());
        let rejections = self.lower_with_current_ticks(items);
        if self.finest == 1 {
            return rejections;
        }

        drop(rejections);
        self.spec.ticks_per_unit = self.finest;
        self.spec.requirements.clear();
        self.spec.scenarios.clear();
        self.machine_parts.clear();
        self.spec.names.mentions.rewind(mentions);
        self.parts = parts;
        self.warnings = warnings;
        self.lower_with_current_ticks(items)
    }

    fn lower_with_current_ticks(&mut self, items: &[Item]) -> Vec<Rejection> {
        self.errors_left = ERRORS_KEPT;
        let mut ids = Ids::default();
        let mut rejections = Vec::new();
        let mut scenarios = Vec::new();
        for item in items {
            match item {
                Item::Requirement(syntax) if self.exceeded.is_none() => match &syntax.body {
                    Ok(BodySyntax::Scenario(scenario)) => scenarios.push((syntax, scenario)),
                    _ => rejections.extend(self.add_requirement(syntax, &mut ids).err()),
                },
                _ => {}
            }
        }
        self.add_recursive_definitions();
        for (syntax, scenario) in scenarios {
            let name = syntax
                .id
                .as_ref()
                .map_or_else(|| self.invent_id(syntax.span, &ids), |id| id.text.clone());
            let lowered = self.lower_scenario(name.clone(), syntax.span, scenario, ids.keys());
            let found = std::mem::take(&mut self.current);
            match lowered {
                Some(lowered) => self.spec.scenarios.push(lowered),
                None => rejections.push(found.reject(Some(name), syntax.span)),
            }
        }
        rejections
    }

    fn add_requirement(
        &mut self,
        syntax: &RequirementSyntax,
        ids: &mut Ids,
    ) -> Result<(), Rejection> {
        let (name, name_span) = match &syntax.id {
            Some(id) => (id.text.clone(), id.span),
            None => (self.invent_id(syntax.span, ids), syntax.span),
        };
        let first = *ids.entry(name.clone()).or_insert(name_span);
        let is_repeated = first != name_span;
        if is_repeated {
            let error =
                Diagnostic::error(Code::DuplicateId, format!("the id `{name}` is used twice"));
            let help = format!("it was first used at {}", self.sources.place(first));
            self.report(error.at(name_span).advise(help));
        }
        let formulas_before = self.spec.expressions.count_formulas();
        let body = self
            .lower_body(&name, syntax)
            .and_then(|body| self.check_expansion(body, syntax.span));
        if self.spec.expressions.count_formulas() - formulas_before > limits::CONDITIONS {
            self.exceed::<()>(limits::too_many_conditions().at(name_span));
        }
        let mut found = std::mem::take(&mut self.current);
        let Some(body) = body.filter(|_| !is_repeated) else {
            // It may have been meant as FRETish.
            let role = if names_assumption(&name) {
                ContractRole::Assumption
            } else {
                syntax.role
            };
            return Err(Rejection {
                role,
                ..found.reject(Some(name), syntax.span)
            });
        };
        found.bounds.sort_by_key(|bound| bound.span);
        found.bounds.shrink_to_fit();
        let role = match body {
            Body::Fretish(_) if names_assumption(&name) => ContractRole::Assumption,
            _ => syntax.role,
        };
        let id = self.spec.requirements.push(Requirement {
            name,
            doc: syntax.doc.clone(),
            span: syntax.span,
            body,
            role,
            constants: found.constants.into_values().collect(),
            bounds: found.bounds,
            parts: syntax.locate_parts(self.tree),
        });
        self.machine_parts
            .extend(found.machine_part.map(|part| (id, part)));
        if self.machine_parts.len() > limits::TRANSITIONS {
            self.exceed::<()>(
                limits::too_many_transitions("sentences about state machines").at(syntax.span),
            );
        }
        Ok(())
    }

    /// A requirement with no id is named after its line.
    fn invent_id(&self, span: Span, taken: &Ids) -> String {
        let plain = format!("line{}", self.sources.place(span).line);
        if taken.contains_key(&plain) {
            format!("{plain}_{}", taken.len())
        } else {
            plain
        }
    }

    fn lower_body(&mut self, name: &str, syntax: &RequirementSyntax) -> Option<Body> {
        let body = match &syntax.body {
            Ok(body) => body,
            Err(error) => return self.fail(error.clone()),
        };
        Some(match body {
            BodySyntax::Always(condition) => Body::Always(self.lower_formula(*condition, 0)?),
            BodySyntax::Initially(condition) => Body::Initially(self.lower_formula(*condition, 0)?),
            BodySyntax::Sup(sup) => Body::Sup(Box::new(self.lower_sup(sup)?)),
            BodySyntax::Automaton(automaton) => {
                Body::Automaton(Box::new(self.lower_automaton(syntax.span, automaton)?))
            }
            BodySyntax::Fretish(sentence) => {
                Body::Fretish(Box::new(self.lower_fretish(name, syntax.span, sentence)?))
            }
            BodySyntax::Countertraces(written) => {
                Body::Countertraces(Box::new(self.lower_countertraces(written)?))
            }
            BodySyntax::InitialLocation(location) => {
                let location = self.lower_formula(*location, 0)?;
                self.defer(MachinePart::Initial(location))
            }
            BodySyntax::Transition(edge) => {
                let edge = self.lower_transition(name, syntax.span, edge)?;
                self.defer(MachinePart::Transition(edge))
            }
            BodySyntax::Scenario(_) => unreachable!("scenarios are lowered after the requirements"),
            BodySyntax::Sentence(sentence) => {
                let sentence = self.lower_sentence(sentence)?;
                if sentence.forbidden().is_empty() {
                    self.warnings
                        .push(unbounded_eventually(name).at(syntax.span));
                }
                Body::Sentence(sentence)
            }
        })
    }

    /// The body of a part of a state machine, which is filled in once all parts are known.
    fn defer(&mut self, part: MachinePart) -> Body {
        self.current.machine_part = Some(part);
        Body::Countertraces(Box::default())
    }

    fn lower_sup(&mut self, sup: &SupSyntax) -> Option<Sup> {
        let trigger = self.lower_phase(sup.trigger, [TriggerMin, TriggerMax]);
        let delay = self.lower_window(sup.delay, [DelayMin, DelayMax]);
        let action = self.lower_phase(sup.action, [ActionMin, ActionMax]);
        Some(Sup {
            trigger: trigger?,
            delay: delay?,
            action: action?,
        })
    }

    /// One event stands for all three.
    fn lower_phase(&mut self, phase: PhaseSyntax, bounds: [BoundKind; 2]) -> Option<Phase> {
        let window = self.lower_window(phase.window, bounds);
        let [start, condition, end] = match self.tree.form(phase.events) {
            Form::Tuple(list) => {
                let Ok(events) = <[_; 3]>::try_from(self.tree.operands(list)) else {
                    let message = "a phase is one event, or three: (start, condition, end)";
                    return self.fail_in(phase.events, Code::Syntax, message);
                };
                events.map(|event| self.lower_formula(event, 0))
            }
            _ => [self.lower_formula(phase.events, 0); 3],
        };
        Some(Phase {
            start: start?,
            condition: condition?,
            end: end?,
            window: window?,
        })
    }

    fn lower_sentence(&mut self, syntax: &SentenceSyntax) -> Option<Sentence> {
        let formulas = self.lower_each(&syntax.formulas, |lowering, &(_, expression)| {
            lowering.lower_formula(expression, 0)
        });
        let durations = self.lower_each(&syntax.durations, |lowering, &(slot, duration)| {
            lowering.lower_bound([FirstDuration, SecondDuration][slot.0], duration)
        });
        let mut sentence = Sentence {
            pattern: syntax.pattern,
            scope: syntax.scope,
            slots: [None; Slot::NAMES.len()],
            durations: [0; DurationSlot::NAMES.len()],
        };
        for (&(slot, expression), formula) in syntax.formulas.iter().zip(formulas?) {
            let earlier = sentence.slots[slot.0].replace(formula);
            if earlier.is_some_and(|earlier| earlier != formula) {
                let message = format!("this must repeat the sentence's {}", slot.name());
                let help = format!("the pattern is: {}", syntax.pattern.sentence);
                return self.fail(
                    self.error_in(expression, Code::Syntax, message)
                        .advise(help),
                );
            }
        }
        for (&(slot, _), ticks) in syntax.durations.iter().zip(durations?) {
            sentence.durations[slot.0] = ticks;
        }
        Some(sentence)
    }
}

fn unbounded_eventually(name: &str) -> Diagnostic {
    let message = format!(
        "`{name}` says \"eventually\" with no bound: \
         no finite trace violates it, so it is in no conflict"
    );
    Diagnostic::warning(Code::UnboundedEventually, message)
}
