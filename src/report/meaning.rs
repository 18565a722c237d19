//! What a requirement demands, in ticks and in words.

use itertools::Itertools;

use crate::spec::{
    Body, DurationSlot, Formula, FormulaNode, Fretish, ModeScope, Phase, Requirement, Scope,
    Sentence, Slot, Spec, Sup, Ticks, Timing, Trigger, Window,
};
use crate::text::{counted, listed, listed_names, shortened};

/// In characters. A condition that reads internal variables is spelled out, and can fill pages.
const LONGEST_CONDITION: usize = 200;

/// A few sentences, in which `t` is any tick.
pub fn describe_meaning(spec: &Spec, requirement: &Requirement) -> String {
    let mut sentences = match &requirement.body {
        Body::Always(formula) => vec![format!("{} on every tick.", quote(spec, *formula))],
        Body::Initially(formula) => vec![format!("{} at tick 0.", quote(spec, *formula))],
        Body::Sup(sup) => describe_sup(spec, sup),
        Body::Sentence(sentence) => describe_sentence(spec, sentence),
        Body::Fretish(sentence) => describe_fretish(spec, sentence),
        Body::Countertraces(written) if written.forbidden.is_empty() => {
            vec!["It forbids nothing by itself.".to_owned()]
        }
        Body::Countertraces(_) => vec![format!(
            "A trace violates it by starting with `{}`.",
            shortened(&spec.show_body(&requirement.body), LONGEST_CONDITION)
        )],
        Body::Automaton(automaton) => {
            let accepting = automaton.locations.iter().filter(|it| it.accepting);
            vec![format!(
                "It takes one edge on each tick. It is violated once no edge is enabled, or it can \
                 no longer reach any of {}.",
                listed_names(accepting.map(|it| &it.name))
            )]
        }
    };
    if let Some(length) = spec.tick_length() {
        sentences.push(format!("A tick is {length}."));
    }
    sentences.join(" ")
}

fn quote(spec: &Spec, formula: Formula) -> String {
    format!("`{}`", shortened(&spec.show(formula), LONGEST_CONDITION))
}

/// `t`, `t+3` or `t−1`.
fn shift(tick: &str, offset: i128) -> String {
    match offset {
        0 => tick.to_owned(),
        1.. => format!("{tick}+{offset}"),
        _ => format!("{tick}−{}", -offset),
    }
}

/// `at t+2`, or `at one of t … t+2` for the `quantifier` `one`.
fn describe_ticks(quantifier: &str, first: Ticks, last: Ticks) -> String {
    let [from, to] = [first, last].map(|offset| shift("t", offset.into()));
    if first == last {
        format!("at {from}")
    } else {
        format!("at {quantifier} of {from} … {to}")
    }
}

fn describe_sup(spec: &Spec, sup: &Sup) -> Vec<String> {
    let Sup { delay, action, .. } = *sup;
    let trigger = describe_trigger(spec, &sup.trigger);
    let start = quote(spec, action.start);
    let when = match (delay.max, count_steady_ticks(spec, &action)) {
        (Some(max), Some(length)) if max == delay.min => {
            describe_ticks("all", max, max + length - 1)
        }
        (Some(max), _) => describe_ticks("one", delay.min, max),
        (None, _) => format!("from {} on, with no deadline", shift("t", delay.min.into())),
    };
    let mut sentences = vec![format!("{trigger} needs {start} {when}.")];
    match count_steady_ticks(spec, &action) {
        Some(length) if length == 1 || delay.max == Some(delay.min) => {}
        Some(length) => sentences.push(format!(
            "From the first such tick, it must hold on {length} ticks in a row."
        )),
        None => sentences.push(format!(
            "The action starts on the first such tick, and must end {}.",
            describe_course(spec, &action)
        )),
    }
    if [sup.trigger.window, delay, action.window] != [Window::INSTANT; 3] {
        sentences.push("While one instance runs, other triggers are ignored.".to_owned());
    }
    sentences
}

fn describe_trigger(spec: &Spec, trigger: &Phase) -> String {
    let start = quote(spec, trigger.start);
    match count_steady_ticks(spec, trigger) {
        Some(1) => format!("{start} at t"),
        Some(length) => format!(
            "{start} at all of {} … t",
            shift("t", 1 - i128::from(length))
        ),
        None => format!(
            "A trigger starts with {start}, and ends at t, {}. That",
            describe_course(spec, trigger)
        ),
    }
}

/// If a phase is no more than its first event on some ticks in a row, how many those are.
fn count_steady_ticks(spec: &Spec, phase: &Phase) -> Option<Ticks> {
    let is_steady = match phase.window.min {
        0 => phase.end == phase.start || is_true(spec, phase.end),
        _ => phase.end == phase.start && phase.condition == phase.start,
    };
    is_steady.then_some(phase.window.min + 1)
}

/// How a phase ends: `1 to 3 ticks later, at the first q, and with p until then`.
fn describe_course(spec: &Spec, phase: &Phase) -> String {
    let Window { min, mut max } = phase.window;
    if is_true(spec, phase.end) {
        max = Some(min);
    }
    let mut course = match (min, max) {
        (_, Some(0)) => "on the same tick".to_owned(),
        (_, Some(max)) if min == max => format!("{} later", counted(max, "tick")),
        (_, Some(max)) => format!("{min} to {max} ticks later"),
        (0, None) => "then or later".to_owned(),
        (_, None) => format!("at least {} later", counted(min, "tick")),
    };
    if !is_true(spec, phase.end) {
        let link = if max == Some(min) {
            "with"
        } else {
            "at the first"
        };
        course += &format!(", {link} {}", quote(spec, phase.end));
    }
    if !is_true(spec, phase.condition) && max != Some(0) {
        course += &format!(", and with {} until then", quote(spec, phase.condition));
    }
    course
}

fn is_true(spec: &Spec, formula: Formula) -> bool {
    *spec.expressions.formula(formula) == FormulaNode::Constant(true)
}

fn describe_sentence(spec: &Spec, sentence: &Sentence) -> Vec<String> {
    let fill = |text: &str| {
        text.split(' ')
            .map(|it| fill_word(spec, sentence, it))
            .join(" ")
    };
    if sentence.forbidden().is_empty() {
        return vec!["It sets no deadline, so no finite trace violates it.".to_owned()];
    }
    let intervals = sentence.forbidden().iter().flatten();
    let mut bounds = intervals.filter_map(|interval| interval.bound);
    if bounds.any(|(_, slot)| sentence.duration(slot) == 0) {
        return vec![describe_countertraces(spec, sentence)];
    }
    let scope = match sentence.scope {
        Scope::Globally => None,
        Scope::Before => Some("It applies until the first tick with P."),
        Scope::After => Some("It applies from the first tick with P, and counts ticks from there."),
        Scope::AfterUntil => Some(
            "It applies from each tick with P until the next with Q, and counts ticks from there. \
             After a tick with both, it starts on the next.",
        ),
        Scope::Between => Some(
            "It applies from each tick with P and without Q until the next with Q, and counts \
             ticks from there. A breach counts only once Q comes.",
        ),
    };
    let plain = [sentence.pattern.gloss()].into_iter().chain(scope);
    let departures = sentence.pattern.departures(sentence.scope);
    plain
        .map(|text| fill(text).replace(" 1 ticks", " 1 tick"))
        .chain(departures.map(|it| format!("In this scope it {it}.")))
        .collect()
}

/// A word of a gloss, with the sentence's condition for a blank and its number for a duration.
fn fill_word(spec: &Spec, sentence: &Sentence, word: &str) -> String {
    let stem = word.trim_end_matches([',', ';', '.']);
    let duration = |name| DurationSlot::named(name).map(|slot| sentence.duration(slot));
    let filled = if let Some(slot) = Slot::named(stem) {
        quote(spec, sentence.formula(slot))
    } else if let Some(ticks) = duration(stem) {
        ticks.to_string()
    } else if let Some((tick, _)) = stem.split_once(['+', '−']) {
        let signs = stem.matches(['+', '−']);
        let terms = stem.split(['+', '−']).skip(1);
        let summands = signs.zip(terms).map(|(sign, term)| {
            let amount = duration(term).or_else(|| term.parse().ok());
            let amount = i128::from(amount.expect("a gloss adds durations and numerals"));
            if sign == "+" { amount } else { -amount }
        });
        shift(tick, summands.sum())
    } else {
        return word.to_owned();
    };
    filled + &word[stem.len()..]
}

/// The exact meaning, for the bounds that no gloss covers.
fn describe_countertraces(spec: &Spec, sentence: &Sentence) -> String {
    let forbidden = sentence.forbidden().iter();
    let written = forbidden.map(|it| it.iter().join(" ")).join("` or `");
    let blanks = Slot::NAMES.into_iter().chain(DurationSlot::NAMES);
    let legend = blanks
        .filter(|name| written.contains(name))
        .map(|name| format!("{name} is {}", fill_word(spec, sentence, name)));
    format!("It forbids `{written}`, where {}.", listed(legend))
}

fn describe_fretish(spec: &Spec, sentence: &Fretish) -> Vec<String> {
    let trigger = match (sentence.condition, sentence.scope) {
        (None, None) => "Tick t = 0".to_owned(),
        (None, Some(_)) => "The first tick t of an interval".to_owned(),
        (Some((Trigger::Level, condition)), _) => format!("{} at t", quote(spec, condition)),
        (Some((Trigger::Edge, condition)), _) => format!("{} rising at t", quote(spec, condition)),
    };
    let response = quote(spec, sentence.response);
    let (timing, demand) = match (sentence.timing, sentence.timing.dual()) {
        (timing, _) if !sentence.is_only() => (
            timing,
            format!("{response} {}", describe_timing(spec, timing)),
        ),
        (_, Some(dual)) => (
            dual,
            format!("{response} to be false {}", describe_timing(spec, dual)),
        ),
        (timing @ Timing::After(ticks), None) => (
            timing,
            format!(
                "the first {response} from t on not to come at t+{}",
                ticks + 1
            ),
        ),
        (_, None) => (
            Timing::Eventually,
            format!("{response} {}", describe_timing(spec, Timing::Eventually)),
        ),
    };
    let mut sentences = vec![format!("{trigger} needs {demand}.")];
    if let Some((scope, mode)) = sentence.scope {
        let interval = describe_interval(scope, &quote(spec, mode));
        let ending = match timing {
            Timing::Eventually => ", and its end is the deadline",
            Timing::Immediately | Timing::Finally => "",
            _ => ", and its end drops what is still open",
        };
        sentences.push(format!("An interval is {interval}{ending}."));
    }
    if let Some((Trigger::Edge, _)) = sentence.condition {
        let start = if sentence.scope.is_some() {
            "the first tick of an interval"
        } else {
            "tick 0"
        };
        sentences.push(format!("To hold on {start} counts as rising."));
    }
    sentences
}

fn describe_timing(spec: &Spec, timing: Timing<Ticks, Formula>) -> String {
    match timing {
        Timing::Immediately => "at t".to_owned(),
        Timing::Next => "at t+1".to_owned(),
        Timing::Always => "on every tick from t on".to_owned(),
        Timing::Never => "on no tick from t on".to_owned(),
        Timing::Eventually => "on some tick from t on".to_owned(),
        Timing::Finally => "on the last tick of the interval".to_owned(),
        Timing::Within(ticks) => describe_ticks("one", 0, ticks),
        Timing::For(ticks) => describe_ticks("all", 0, ticks),
        Timing::After(ticks) => format!(
            "at t+{}, and not {}",
            ticks + 1,
            describe_ticks("any", 0, ticks)
        ),
        Timing::Until(stop) => format!("on each tick from t before {}", quote(spec, stop)),
        Timing::Before(stop) => format!(
            "on some tick from t before {}, if that comes",
            quote(spec, stop)
        ),
    }
}

fn describe_interval(scope: ModeScope, mode: &str) -> String {
    match scope {
        ModeScope::In => format!("each stretch of {mode}"),
        ModeScope::NotIn | ModeScope::OnlyIn => format!("each stretch without {mode}"),
        ModeScope::Before => format!("the time until {mode} first holds"),
        ModeScope::OnlyBefore => format!("the time from the first tick with {mode} on"),
        ModeScope::After => format!("the time after {mode} has first ceased"),
        ModeScope::OnlyAfter => format!("the time until {mode} has first ceased"),
    }
}
