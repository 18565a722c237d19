//! The ticks of a witness on which a signal changes or a requirement reacts.

use std::collections::BTreeMap;

use itertools::Itertools;

use crate::analysis::{Onset, Phase};
use crate::report::{Finding, FindingKind, Role, Segment};
use crate::spec::{
    Automaton, Body, Formula, LocationId, Number, Ramp, RequirementId, SignalId, SparseLetter,
    Spec, Ticks,
};
use crate::text::listed;

/// With more ticks to tell than this, those on which no requirement reacts are left to the diagram.
const MOST_LINES: usize = 8;
/// Of one tick. A sentence with more values is harder to read than the diagram.
const MOST_VALUES: usize = 6;
/// Of one automaton. The last few moves show how it came to its demand.
const MOST_MOVES: usize = 3;

/// Of all signals. A sawtooth has many, and the last few show how it came to the end.
const MOST_RAMPS: usize = 4;

/// What there is to tell of one tick, or of a ramp that starts on it.
pub struct Event {
    pub tick: Ticks,
    pub sentences: String,
}

/// Who is the subject of a sentence about values.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Voice {
    Signals,
    /// The environment and the controller.
    Players,
}

/// What happens on one tick.
#[derive(Default)]
struct Moment<'a> {
    changed: Vec<SignalId>,
    /// For each requirement that reacts, the signals that can be the cause.
    causes: Vec<Vec<SignalId>>,
    triggered: Vec<RequirementId>,
    reactions: Vec<Reaction<'a>>,
}

/// What a requirement can do, beside being triggered.
enum Reaction<'a> {
    Moves { id: &'a str, location: &'a str },
    ComesIntoForce { id: &'a str },
}

type Moments<'a> = BTreeMap<Ticks, Moment<'a>>;

/// An automaton's change of location.
struct Move {
    tick: Ticks,
    source: LocationId,
    target: LocationId,
}

/// The events of a finding's witness, in the order of their ticks.
pub fn list_events(finding: &Finding) -> Vec<Event> {
    let spec = &*finding.spec;
    let roles = finding.details.roles();
    let segments = finding.trace().unwrap_or_default();
    let signals = spec.signals_behind(roles.iter().map(|role| role.requirement().index));
    let mut moments = Moments::new();
    let ramps = signals
        .iter()
        .map(|&signal| (signal, finding.find_ramps(signal)))
        .collect_vec();
    note_changes(spec, &segments, &ramps, &mut moments);
    for role in roles {
        note_reactions(spec, role, &mut moments);
    }

    let voice = match finding.kind() {
        FindingKind::Unrealizable => Voice::Players,
        _ => Voice::Signals,
    };
    let is_crowded = moments.len() > MOST_LINES;
    let mut events = Vec::new();
    for (&tick, moment) in &moments {
        let started = segments.partition_point(|segment| segment.start() <= tick);
        if let Some(segment) = segments[..started].last()
            && (!is_crowded || !moment.causes.is_empty())
        {
            let sentences = moment.describe(spec, tick, segment.letter, voice);
            events.push(Event { tick, sentences });
        }
    }

    let ramps = ramps
        .iter()
        .flat_map(|(signal, ramps)| ramps.iter().map(|ramp| (*signal, ramp)));
    for (signal, ramp) in ramps.sorted_by_key(|(_, ramp)| ramp.end).tail(MOST_RAMPS) {
        let sentences = describe_ramp(&spec.signals[signal].name, ramp);
        events.push(Event {
            tick: ramp.start,
            sentences,
        });
    }
    events.sort_by_key(|event| event.tick);
    events
}

fn describe_ramp(name: &str, ramp: &Ramp) -> String {
    let Ramp { start, end, .. } = ramp;
    let verb = if ramp.rises() { "rises" } else { "falls" };
    let [from, to, change] = [&ramp.from, &ramp.to, &ramp.change.abs()].map(Number::brief);
    let interval = match ramp.period {
        1 => "on each tick".to_owned(),
        ticks => format!("every {ticks} ticks"),
    };
    format!(
        "From tick {start} to {end}, `{name}` {verb} from {from} to {to}, by {change} {interval}."
    )
}

/// Before the first tick, every signal counts as resting. The changes of a ramp are left out.
fn note_changes(
    spec: &Spec,
    segments: &[Segment<'_>],
    ramps: &[(SignalId, Vec<Ramp>)],
    moments: &mut Moments<'_>,
) {
    let resting = spec.resting_letter();
    let mut before = SparseLetter::whole(&resting);
    for segment in segments {
        let tick = segment.start();
        let is_news = |(signal, ramps): &&(SignalId, Vec<Ramp>)| {
            let ramp = ramps.get(ramps.partition_point(|ramp| ramp.end < tick));
            segment.letter[*signal] != before[*signal]
                && !ramp.is_some_and(|ramp| ramp.covers(tick))
        };
        let changed = ramps
            .iter()
            .filter(is_news)
            .map(|(signal, _)| *signal)
            .collect_vec();
        if !changed.is_empty() {
            moments.entry(tick).or_default().changed = changed;
        }
        before = segment.letter;
    }
}

/// Notes the tick that set a requirement off, or an automaton's last few moves.
fn note_reactions<'a>(spec: &Spec, role: &'a Role, moments: &mut Moments<'a>) {
    let requirement = role.requirement();
    let body = &requirement.definition().body;
    let triggers = match body {
        Body::Always(_) | Body::Initially(_) => return,
        Body::Automaton(automaton) => return note_moves(spec, role, automaton, moments),
        Body::Sup(sup) => vec![sup.trigger.start],
        Body::Sentence(sentence) => sentence.triggers().collect(),
        Body::Fretish(sentence) => sentence.triggers().collect(),
        Body::Countertraces(written) => {
            written.formulas[..written.formulas.len().saturating_sub(1)].to_vec()
        }
    };
    let Some((tick, onset)) = role.part.trigger else {
        return;
    };
    let moment = moments.entry(tick).or_default();
    match onset {
        Onset::Event => {
            moment.causes.push(list_signals(spec, triggers));
            moment.triggered.push(requirement.index);
        }
        Onset::Absence => {
            let id = requirement.id();
            moment.causes.push(list_signals(spec, body.formulas()));
            moment.reactions.push(Reaction::ComesIntoForce { id });
        }
    }
}

fn note_moves<'a>(
    spec: &Spec,
    role: &'a Role,
    automaton: &'a Automaton,
    moments: &mut Moments<'a>,
) {
    for step in list_moves(role, automaton).iter().tail(MOST_MOVES) {
        let edges = automaton.edges.iter();
        let taken = edges.filter(|edge| edge.source == step.source && edge.target == step.target);
        let guards = taken.map(|edge| edge.guard).collect();
        let moment = moments.entry(step.tick).or_default();
        moment.causes.push(list_signals(spec, guards));
        moment.reactions.push(Reaction::Moves {
            id: role.requirement().id(),
            location: &automaton.locations[step.target].name,
        });
    }
}

/// Moves into and out of a stretch that was not followed tick by tick are left out.
fn list_moves(role: &Role, automaton: &Automaton) -> Vec<Move> {
    let mut moves = Vec::new();
    let mut before = Some(LocationId::new(0));
    for &(tick, ref phase) in &role.part.phases {
        let now = match phase {
            Phase::Named(name) => automaton.locations.position(|each| each.name == *name),
            Phase::Idle => None,
        };
        if let (Some(source), Some(target)) = (before, now)
            && source != target
        {
            moves.push(Move {
                tick,
                source,
                target,
            });
        }
        before = now;
    }
    moves
}

fn list_signals(spec: &Spec, formulas: Vec<Formula>) -> Vec<SignalId> {
    let variables = spec.expressions.variables(formulas);
    variables.iter().map(|variable| variable.signal).collect()
}

impl Moment<'_> {
    fn describe(&self, spec: &Spec, tick: Ticks, letter: SparseLetter<'_>, voice: Voice) -> String {
        let values = self.describe_values(spec, tick, letter, voice);
        let triggered = spec.list(&self.triggered);
        let mut text = match (values.as_str(), triggered.as_str()) {
            ("", "") => format!("At tick {tick},"),
            (_, "") => format!("At tick {tick}, {values}."),
            ("", _) => format!("Tick {tick} triggers {triggered}."),
            (_, _) => format!("At tick {tick}, {values}. That triggers {triggered}."),
        };
        for reaction in &self.reactions {
            text += &match reaction {
                Reaction::Moves { id, location } => format!(" `{id}` goes to `{location}`."),
                Reaction::ComesIntoForce { id } => format!(" `{id}` comes into force."),
            };
        }
        text
    }

    /// The signals that change, after those of any cause that is no change.
    fn describe_values(
        &self,
        spec: &Spec,
        tick: Ticks,
        letter: SparseLetter<'_>,
        voice: Voice,
    ) -> String {
        let changes = |signal: &SignalId| self.changed.contains(signal);
        let steady_causes = self
            .causes
            .iter()
            .filter(|cause| !cause.iter().any(changes));
        let signals = steady_causes.flatten().chain(&self.changed);
        let signals = signals.copied().unique().collect_vec();

        let shown = &signals[..signals.len().min(MOST_VALUES)];
        let value_of = |id: SignalId| letter[id].readable(&spec.signals[id].sort);
        let mut clauses = Vec::new();
        let defined = spec.definitions();
        let is_chosen = |id: &SignalId| voice == Voice::Players && !defined.contains_key(id);
        for (player, is_input) in [("the environment", true), ("the controller", false)] {
            let own = shown
                .iter()
                .filter(|id| is_chosen(id) && spec.is_input(**id) == is_input);
            let settings =
                listed(own.map(|&id| format!("`{}` to {}", spec.signals[id].name, value_of(id))));
            clauses.extend((!settings.is_empty()).then(|| format!("{player} sets {settings}")));
        }
        for &id in shown.iter().filter(|id| !is_chosen(id)) {
            let verb = if tick > 0 && changes(&id) {
                "becomes"
            } else {
                "is"
            };
            clauses.push(format!(
                "`{}` {verb} {}",
                spec.signals[id].name,
                value_of(id)
            ));
        }
        if signals.len() > MOST_VALUES {
            let rest = signals.len() - MOST_VALUES;
            clauses.push(format!("{rest} more signals are as in the diagram"));
        }
        match voice {
            Voice::Signals => listed(clauses),
            Voice::Players => clauses.join(", and "),
        }
    }
}
