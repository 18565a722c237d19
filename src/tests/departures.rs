//! Each pattern in each scope against its plain reading, on all traces.

use indexmap::IndexSet;
use itertools::{Itertools, iproduct};

use super::load;
use crate::monitor::{Instance, State};
use crate::spec::{
    DEPARTURES, Departure, FormulaNode, PATTERNS, Pattern, Scope, Slot, Spec, Ticks,
};

/// The truth of P, Q, R, S, T and U on one tick.
type Letter = [bool; 6];

/// A sentence whose slots are six signals of their own.
struct Subject {
    spec: std::sync::Arc<Spec>,
    instance: Instance,
}

impl Subject {
    fn new(pattern: &Pattern, scope: Scope, durations: [Ticks; 2]) -> Subject {
        let fill = |word: &str| match word.trim_end_matches(',') {
            "c1" => durations[0].to_string(),
            "c2" => durations[1].to_string(),
            name if Slot::named(name).is_some() => format!("\"{name}\""),
            _ => word.to_owned(),
        };
        let sentence = format!("{}, {}", scope.text(), pattern.sentence)
            .split(' ')
            .map(fill)
            .join(" ");
        let loaded = load(&format!("signal P, Q, R, S, T, U: bool\nr: {sentence}")).0;
        Subject {
            spec: loaded.spec.clone(),
            instance: loaded.monitors.raw[0].clone(),
        }
    }

    /// `None` is a violation.
    fn advance(&self, state: &State, letter: Letter) -> Option<State> {
        let read = |&formula| match self.spec.expressions.formula(formula) {
            FormulaNode::Variable(variable) => letter[variable.signal.index()],
            other => panic!("{other:?} is no signal"),
        };
        let conditions = self.instance.conditions.iter().map(read).collect_vec();
        let monitor = &self.instance.monitor;
        let mut next = state.clone();
        next.advance(monitor.tick(state, &conditions, &mut Vec::new())?, 1);
        monitor.saturate(&mut next);
        Some(next)
    }
}

/// What an "eventually" is waiting for. Events on one tick may follow each other.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Wait {
    Nothing,
    /// Nothing yet, but there has been an R.
    Armed,
    ForS,
    ForT,
}

fn advance_wait(pattern: &str, mut wait: Wait, [_, _, r, s, t, u]: Letter) -> Wait {
    let mut step = |from: &[Wait], happens: bool, to| {
        if from.contains(&wait) && happens {
            wait = to;
        }
    };
    match pattern {
        "Existence" => step(&[Wait::ForS], s, Wait::Nothing),
        "Response" => {
            step(&[Wait::Nothing], r, Wait::ForS);
            step(&[Wait::ForS], s, Wait::Nothing);
        }
        "ResponseChain12" | "ConstrainedChain" => {
            step(&[Wait::Nothing, Wait::ForT], r, Wait::ForS);
            step(&[Wait::ForS], s, Wait::ForT);
            step(&[Wait::ForT], t, Wait::Nothing);
            step(
                &[Wait::ForT],
                u && pattern == "ConstrainedChain",
                Wait::ForS,
            );
        }
        "ResponseChain21" => {
            step(&[Wait::Nothing], r, Wait::Armed);
            step(&[Wait::Armed], s, Wait::ForT);
            step(&[Wait::ForT], t, Wait::Armed);
        }
        _ => {}
    }
    wait
}

/// Where the plain reading stands.
#[derive(Clone, PartialEq, Eq, Hash)]
enum Plain {
    Outside,
    /// With the state of the global sentence since the scope opened.
    Inside(State, Wait),
    /// Under `Between`, the global sentence is violated and the scope is still open.
    Breached,
    /// The scope will not open again.
    Over,
}

/// `None` is a violation.
fn advance_plain(
    global: &Subject,
    pattern: &str,
    scope: Scope,
    now: &Plain,
    letter: Letter,
) -> Option<Plain> {
    let [p, q, ..] = letter;
    let (opens, closes) = match scope {
        Scope::Before => (!p, p),
        Scope::Globally | Scope::After => (p, false),
        Scope::Between | Scope::AfterUntil => (p, q),
    };
    let closed = if scope == Scope::Before {
        Plain::Over
    } else {
        Plain::Outside
    };
    let (state, wait) = match now {
        Plain::Over => return Some(Plain::Over),
        Plain::Breached | Plain::Inside(_, Wait::ForS | Wait::ForT) if closes => return None,
        Plain::Breached => return Some(Plain::Breached),
        _ if closes => return Some(closed),
        Plain::Inside(state, wait) => (state.clone(), *wait),
        Plain::Outside if !opens => return Some(Plain::Outside),
        Plain::Outside if pattern == "Existence" => (global.instance.monitor.initial(), Wait::ForS),
        Plain::Outside => (global.instance.monitor.initial(), Wait::Nothing),
    };
    match global.advance(&state, letter) {
        Some(next) => Some(Plain::Inside(next, advance_wait(pattern, wait, letter))),
        None => (scope == Scope::Between).then_some(Plain::Breached),
    }
}

/// Whether some trace violates the plain reading first, and whether some violates the sentence
/// first. No tick has both P and Q.
fn compare_readings(pattern: &Pattern, scope: Scope, durations: [Ticks; 2]) -> [bool; 2] {
    let [global, scoped] = [Scope::Globally, scope].map(|it| Subject::new(pattern, it, durations));
    let letters = (0..64).map(|bits| std::array::from_fn(|slot| bits >> slot & 1 == 1));
    let letters: Vec<Letter> = letters.filter(|[p, q, ..]: &Letter| !(p & q)).collect();

    let mut differences = [false; 2];
    let mut states = IndexSet::from([(Plain::Outside, scoped.instance.monitor.initial())]);
    let mut explored = 0;
    while let Some((plain, state)) = states.get_index(explored).cloned() {
        for &letter in &letters {
            match (
                advance_plain(&global, pattern.name, scope, &plain, letter),
                scoped.advance(&state, letter),
            ) {
                (Some(plain), Some(state)) => _ = states.insert((plain, state)),
                (None, Some(_)) => differences[0] = true,
                (Some(_), None) => differences[1] = true,
                (None, None) => {}
            }
        }
        explored += 1;
    }
    differences
}

#[test]
fn every_departure_from_the_plain_reading_is_known() {
    let scoped = PATTERNS.iter().filter(|pattern| !pattern.is_global_only);
    for (pattern, &scope) in iproduct!(scoped, &Scope::ALL[1..]) {
        let found = [[1, 1], [2, 3], [3, 2]].map(|it| compare_readings(pattern, scope, it));
        let found = [0, 1].map(|kind| found.iter().any(|it| it[kind]));

        let allows_more = |it| {
            matches!(
                it,
                Departure::MissesFirstTick | Departure::MissesLaterRuns | Departure::HasNoDeadline
            )
        };
        let known =
            [true, false].map(|kind| pattern.departures(scope).any(|it| allows_more(it) == kind));
        assert_eq!(found, known, "{} under {scope:?}", pattern.name);
    }
}

#[test]
fn the_manual_lists_every_departure() {
    let manual = include_str!("../../docs/patterns.md");
    for (departure, scopes, patterns) in DEPARTURES {
        let scopes = scopes
            .iter()
            .map(|it| format!("`{}`", it.text()))
            .join(", ");
        let row = format!("| {} | {scopes} | It {departure}. |", patterns.join(", "));
        assert!(manual.contains(&row), "{row}");
    }
}
