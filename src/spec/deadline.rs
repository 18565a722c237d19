//! Deadlines in place of an "eventually" that has no bound.
//!
//! No finite trace violates such a guarantee, so a safety game ignores it. A controller that keeps
//! some deadline in its place keeps it too. Each body here is at least as strong as the one that it
//! stands in for, and may be stronger than it need be.

use super::{
    Body, ContractRole, Expressions, Formula, Fretish, ModeScope, PastTime, Requirement,
    RequirementId, Scope, Sentence, Slot, Spec, Ticks, Timing, Trigger,
};

impl Spec {
    /// The guarantees that ask for something to happen, and set no deadline.
    pub fn eventualities(&self) -> Vec<RequirementId> {
        let requirements = self.requirements.iter_enumerated();
        let guarantees = requirements.filter(|(_, it)| it.role == ContractRole::Guarantee);
        guarantees
            .filter(|(_, it)| is_eventuality(&it.body))
            .map(|(id, _)| id)
            .collect()
    }

    /// The same set, with one more guarantee for each of its eventualities.
    pub fn with_deadline(&self, ticks: Ticks) -> Spec {
        let mut bounded = self.clone();
        for id in self.eventualities() {
            let original = &self.requirements[id];
            let body = bound_body(&original.body, ticks, &mut bounded.expressions);
            bounded.requirements.push(Requirement {
                body,
                ..original.clone()
            });
        }
        bounded
    }
}

fn is_eventuality(body: &Body) -> bool {
    match body {
        Body::Fretish(sentence) => sentence.is_eventuality(),
        Body::Sup(sup) => sup.delay.max.is_none(),
        // The other scopes ask for something only once they have ended.
        Body::Sentence(sentence) => {
            sentence.pattern.sentence.contains("eventually")
                && matches!(
                    sentence.scope,
                    Scope::Globally | Scope::After | Scope::AfterUntil
                )
        }
        _ => false,
    }
}

fn bound_body(body: &Body, ticks: Ticks, expressions: &mut Expressions) -> Body {
    let mut bounded = body.clone();
    match &mut bounded {
        Body::Sup(sup) => sup.delay.max = Some(sup.delay.min + ticks),
        // In an `only` scope, `for` demands its opposite `within`.
        Body::Fretish(sentence) if sentence.is_only() => {
            if sentence.timing == Timing::Never {
                sentence.response = expressions.negate(sentence.response);
            }
            sentence.timing = Timing::For(ticks);
        }
        Body::Fretish(sentence) => sentence.timing = Timing::Within(ticks),
        Body::Sentence(sentence) => return bound_sentence(sentence, ticks, expressions),
        _ => unreachable!("it is an eventuality"),
    }
    bounded
}

/// "[If R holds, then] S eventually holds [and is succeeded by T [with no U between]]".
fn bound_sentence(sentence: &Sentence, ticks: Ticks, expressions: &mut Expressions) -> Body {
    let slot = |name| Slot::named(name).and_then(|slot| sentence.slots[slot.0]);
    let mut response = slot("S").expect("something is to hold eventually");
    let mut trigger = slot("R");
    if let Some(successor) = slot("T") {
        let never = expressions.truth(false);
        let is_clear = expressions.negate(slot("U").unwrap_or(never));
        let first = expressions.conjoin(&[response, is_clear]);
        let first = expressions.add_past_time(PastTime::Previous(first));
        response = expressions.conjoin(&[first, successor, is_clear]);
        trigger = trigger.map(|it| expressions.add_past_time(PastTime::Previous(it)));
    }
    let scope = slot("P").map(|opening| (ModeScope::In, is_open(opening, slot("Q"), expressions)));
    // With no R, each tick that opens the scope asks for a response.
    let condition = trigger.or(slot("P")).map(|it| (Trigger::Level, it));
    let timing = Timing::Within(ticks);
    Body::Fretish(Box::new(Fretish {
        scope,
        condition,
        timing,
        ..Fretish::always(response)
    }))
}

/// That a scope opens on this tick, or has opened and not closed on an earlier one.
fn is_open(opening: Formula, closing: Option<Formula>, expressions: &mut Expressions) -> Formula {
    let event = expressions.disjoin(&Vec::from_iter(closing.into_iter().chain([opening])));
    let was_opened = expressions.add_past_time(PastTime::PreviousOccurrence(event, opening));
    expressions.disjoin(&[opening, was_opened])
}
