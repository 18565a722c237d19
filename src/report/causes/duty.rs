//! What a requirement demands and when, as a row of a cause's table.

use itertools::Itertools;

use crate::report::RequirementRef;
use crate::spec::{
    Body, DurationSlot, Origin, Scope, Sentence, Slot, Span, Spec, Sup, Timing, Window,
};
use crate::text::{code_on_one_line, counted, one_line};

pub struct Duty {
    pub when: String,
    pub what: String,
}

impl Duty {
    pub fn of(requirement: &RequirementRef) -> Duty {
        let (spec, definition) = (&*requirement.spec, requirement.definition());
        let is_python = |span: &Span| spec.sources.get(span.source).origin == Origin::Program;
        // The text keeps the names of constants, which the formulas have lost.
        let quote = |span: Option<Span>| {
            Some(code_on_one_line(
                spec.sources.text(span.filter(|it| !is_python(it))?),
            ))
        };
        let (trigger, response) = (
            quote(definition.parts.trigger),
            quote(definition.parts.response),
        );
        let (scope, trigger, what) = match (&definition.body, response) {
            (Body::Sup(sup), response) => {
                let trigger = trigger.unwrap_or_else(|| spec.show(sup.trigger.start));
                let response = response.unwrap_or_else(|| spec.show(sup.action.start));
                (None, Some(trigger), response + &describe_windows(sup))
            }
            (Body::Sentence(sentence), Some(response)) => (
                describe_scope(spec, sentence),
                trigger,
                complete_sentence(spec, sentence, &response),
            ),
            (Body::Fretish(sentence), Some(response)) => {
                let scope = sentence
                    .scope
                    .map(|(it, mode)| format!("{} {}", it.words(), spec.show(mode)));
                let what = match sentence.timing {
                    Timing::Always | Timing::Immediately
                        if trigger.is_none() == (sentence.timing == Timing::Always) =>
                    {
                        response
                    }
                    _ => format!("{response} {}", spec.show_timing(sentence)),
                };
                (scope, trigger, what)
            }
            _ => (None, None, one_line(&requirement.quote())),
        };
        let when = trigger.into_iter().chain(scope).join(", ");
        Duty {
            when: if when.is_empty() {
                "-".to_owned()
            } else {
                when
            },
            what,
        }
    }
}

fn describe_windows(sup: &Sup) -> String {
    let describe = |word: &str, window: Window| match window.max {
        Some(0) => String::new(),
        Some(max) if max == window.min => format!(" {word} {}", counted(max, "tick")),
        Some(max) => format!(" {word} {} to {max} ticks", window.min),
        None => format!(" {word} at least {}", counted(window.min, "tick")),
    };
    describe("after", sup.delay) + &describe("for", sup.action.window)
}

fn describe_scope(spec: &Spec, sentence: &Sentence) -> Option<String> {
    let text = sentence.scope.text();
    (sentence.scope != Scope::Globally).then(|| fill_blanks(spec, sentence, text))
}

/// The response, and what the sentence says of it.
fn complete_sentence(spec: &Spec, sentence: &Sentence, response: &str) -> String {
    let text = &sentence.pattern.sentence;
    let words = text.split(' ').collect_vec();
    let last = words
        .iter()
        .rposition(|it| Slot::named(it.trim_end_matches(',')).is_some());
    let rest = words[last.map_or(0, |it| it + 1)..]
        .join(" ")
        .replace("time units", "ticks");
    let rest = fill_blanks(
        spec,
        sentence,
        rest.trim_start_matches("holds")
            .replace("as well", "")
            .trim(),
    );
    let never = if text.contains("never") { "never " } else { "" };
    format!("{never}{response} {rest}").trim_end().to_owned()
}

fn fill_blanks(spec: &Spec, sentence: &Sentence, text: &str) -> String {
    let fill = |word: &str| match (Slot::named(word), DurationSlot::named(word)) {
        (Some(slot), _) => spec.show(sentence.formula(slot)),
        (_, Some(slot)) => sentence.duration(slot).to_string(),
        _ => word.to_lowercase(),
    };
    text.split(' ').map(fill).join(" ")
}
