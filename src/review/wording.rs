//! The text of an edit, in the language of the requirement that it changes or joins.

use itertools::Itertools;

use crate::input::InputFormat;
use crate::spec::{Body, Origin, RequirementId, Span, Spec, Ticks, TimeUnit};
use crate::text::{code_on_one_line, continues_name, show_fretish_name};

/// More than any fraction with a denominator of twos and fives up to 2^64 has.
const MOST_DECIMALS: usize = 64;

/// A fraction as a decimal number, which is exact if there is such a one.
pub fn write_decimal(numerator: u128, denominator: u128) -> String {
    let mut decimals = String::new();
    let mut remainder = numerator % denominator;
    while remainder > 0 && decimals.len() < MOST_DECIMALS {
        decimals += &(remainder * 10 / denominator).to_string();
        remainder = remainder * 10 % denominator;
    }
    let point = if decimals.is_empty() { "" } else { "." };
    format!("{}{point}{decimals}", numerator / denominator)
}

/// The text that lies in no parentheses.
fn strip_groups(text: &str) -> String {
    let mut depth = 0;
    let is_outside = |character: &char| {
        let was_outside = depth == 0;
        depth += i32::from(*character == '(') - i32::from(*character == ')');
        was_outside && depth == 0
    };
    text.chars().filter(is_outside).collect()
}

/// Whether a condition has an operator that binds less tightly than a conjunction.
pub fn is_loose(condition: &str) -> bool {
    const LOOSE: [&str; 9] = ["|", "∨", "⇒", "⇔", "=>", "->", "<==", " xor ", " then "];
    let outside = strip_groups(condition).to_lowercase();
    LOOSE.iter().any(|sign| outside.contains(sign))
}

fn negate(condition: &str) -> String {
    let is_atom = |text: &str| strip_groups(text).chars().all(continues_name);
    match condition.strip_prefix('!').map(str::trim_start) {
        Some(operand) if is_atom(operand) => operand.to_owned(),
        _ if is_atom(condition) => format!("!{condition}"),
        _ => format!("!({condition})"),
    }
}

/// A requirement, for the sake of its language and its trigger.
#[derive(Clone, Copy)]
pub struct Triggered<'a> {
    spec: &'a Spec,
    pub id: RequirementId,
    trigger: Span,
}

impl<'a> Triggered<'a> {
    /// `None` if it has no trigger that an edit can quote.
    pub fn new(spec: &'a Spec, id: RequirementId) -> Option<Self> {
        let requirement = &spec.requirements[id];
        let trigger = requirement.parts.trigger?;
        let is_python = spec.sources.get(trigger.source).origin == Origin::Program;
        (!is_python).then_some(Triggered { spec, id, trigger })
    }

    pub fn name(self) -> &'a str {
        &self.spec.requirements[self.id].name
    }

    pub fn trigger(self) -> String {
        code_on_one_line(self.spec.sources.text(self.trigger))
    }

    /// The component, if it is FRETish.
    fn component(self) -> Option<String> {
        match &self.spec.requirements[self.id].body {
            Body::Fretish(sentence) => Some(show_fretish_name(&sentence.component)),
            _ => None,
        }
    }

    /// That of a file which can hold a requirement like it.
    pub fn format(self) -> InputFormat {
        self.component()
            .map_or(InputFormat::Rt, |_| InputFormat::Fret)
    }

    fn join(self, conditions: impl IntoIterator<Item = String>) -> String {
        let enclose = |it: String| if is_loose(&it) { format!("({it})") } else { it };
        let sign = self.component().map_or(" && ", |_| " & ");
        conditions.into_iter().map(enclose).join(sign)
    }

    /// Its trigger, with the addition that those of some others do not hold.
    pub fn yield_to(self, others: &[Triggered<'_>]) -> (Span, String) {
        let own = self.spec.sources.text(self.trigger).to_owned();
        let negations = others.iter().map(|it| negate(&it.trigger())).unique();
        (self.trigger, self.join([own].into_iter().chain(negations)))
    }

    /// A requirement that its trigger and another's never hold together.
    pub fn exclude(self, other: Triggered<'_>) -> String {
        let both = self.join([self.trigger(), other.trigger()]);
        match self.component() {
            Some(component) => format!("the {component} shall never satisfy {both}"),
            None => format!("Globally, it is never the case that \"{both}\" holds"),
        }
    }

    /// A requirement that another's trigger does not hold for some time after its own.
    pub fn lock_out(self, other: Triggered<'_>, ticks: Ticks) -> String {
        let (cause, effect) = (self.trigger(), negate(&other.trigger()));
        let duration = self.write_duration(ticks);
        match self.component() {
            Some(component) => {
                format!("whenever {cause} the {component} shall for {duration} satisfy {effect}")
            }
            None => format!(
                "Globally, it is always the case that if \"{cause}\" holds, \
                 then \"{effect}\" holds for at least {duration}"
            ),
        }
    }

    /// In a unit that leaves the length of a tick as it is.
    pub fn write_duration(self, ticks: Ticks) -> String {
        const FRET_UNITS: [(u64, &str); 5] = [
            (3_600_000_000, "hours"),
            (60_000_000, "minutes"),
            (1_000_000, "seconds"),
            (1_000, "milliseconds"),
            (1, "microseconds"),
        ];
        let (size, unit) = match (self.spec.time_unit, self.component()) {
            (TimeUnit::Unstated, None) => ((1, 1), "time units"),
            (TimeUnit::Unstated, Some(_)) => ((1, 1), "ticks"),
            (TimeUnit::Microseconds(length), None) => ((length, 1_000), "ms"),
            (TimeUnit::Microseconds(length), Some(_)) => {
                let divides = |(size, _): &(u64, _)| length.is_multiple_of(*size);
                let (size, unit) = FRET_UNITS.into_iter().find(divides).expect("1 divides it");
                ((length, size), unit)
            }
        };
        let numerator = u128::from(ticks) * u128::from(size.0);
        let denominator = u128::from(self.spec.ticks_per_unit) * u128::from(size.1);
        format!("{} {unit}", write_decimal(numerator, denominator))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_negation_has_the_parentheses_that_it_needs() {
        let conditions = [
            "a",
            "! a",
            "(a || b)",
            "(a) && (b)",
            "!a && b",
            "!(a)",
            "x > 3",
        ];
        let negations = [
            "!a",
            "a",
            "!(a || b)",
            "!((a) && (b))",
            "!(!a && b)",
            "(a)",
            "!(x > 3)",
        ];
        assert_eq!(conditions.map(negate), negations);
    }

    #[test]
    fn decimals_are_exact() {
        let fractions = [(7, 1), (1, 8), (100_001, 1_000)];
        let written = fractions.map(|(above, below)| write_decimal(above, below));
        assert_eq!(written, ["7", "0.125", "100.001"]);
    }
}
