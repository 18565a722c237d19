//! The story of a witness, in a few plain lines.

use std::collections::BTreeMap;

use itertools::{Either, Itertools};

use crate::analysis::{Explained, Part, Timing};
use crate::evidence::Outcome;
use crate::spec::{Body, Letter, RequirementId, SignalId, Slot, Spec, Ticks, Trace, Value};
use crate::text::{listed, shortened};

/// Ticks on which nothing is triggered are told only up to this many lines; the diagram has the rest.
const MOST_LINES: usize = 8;
const MOST_VALUES: usize = 6;

/// A line that belongs to the one before it starts with this.
pub const ITEM: &str = "- ";

pub fn tell(spec: &Spec, explained: &Explained) -> Vec<String> {
    let (trace, end) = (explained.witness.trace(), explained.witness.trace().ticks());
    let (doom, events) = (explained.doomed_after, events(spec, trace, &explained.parts));
    let (mut lines, later): (Vec<String>, Vec<String>) = events
        .into_iter()
        .partition_map(|(tick, line)| if tick < doom { Either::Left(line) } else { Either::Right(line) });
    if explained.witness.outcome() == Outcome::Success {
        lines.push(format!("Whatever tick {end} brings, every requirement then succeeds. Until then, these have not."));
        return lines;
    }
    lines.extend(match doom {
        _ if doom == end => None,
        0 => Some("Every run fails sooner or later. This is one of them.".to_owned()),
        _ => Some(format!("From tick {doom} on, a violation is unavoidable, though there has been none yet.")),
    });
    lines.extend(later);
    lines.push(match end {
        0 => "No values will do even for the first tick, tick 0:".to_owned(),
        _ if doom == end => {
            format!("Nothing is violated so far, but at tick {end} that is unavoidable. No values will do:")
        }
        _ => format!("At tick {end}, no values will do:"),
    });
    lines.extend(explained.parts.iter().map(|part| format!("{ITEM}{}.", demand(spec, part, end))));
    lines
}

fn events(spec: &Spec, trace: &Trace, parts: &[Part]) -> Vec<(Ticks, String)> {
    let signals = spec.signals_of(parts.iter().map(|part| part.requirement));
    let mut moments: BTreeMap<Ticks, (Vec<SignalId>, Vec<RequirementId>)> = BTreeMap::new();
    let (resting, mut starts) = (spec.resting_letter(), BTreeMap::<Ticks, &Letter>::new());
    let (mut tick, mut before) = (0, &resting);
    for (letter, ticks) in trace.segments() {
        let changed = signals.iter().copied().filter(|&signal| letter[signal] != before[signal]).collect_vec();
        if !changed.is_empty() {
            moments.entry(tick).or_default().0 = changed;
        }
        starts.insert(tick, letter);
        (tick, before) = (tick + ticks, letter);
    }
    for (part, tick) in parts.iter().filter_map(|part| Some((part, part.trigger?))) {
        moments.entry(tick).or_default().1.push(part.requirement);
    }

    let crowded = moments.len() > MOST_LINES;
    let line = |(tick, (changed, triggered)): (Ticks, (Vec<SignalId>, Vec<RequirementId>))| {
        let (_, letter) = starts.range(..=tick).next_back()?;
        let causes =
            parts.iter().filter(|part| triggered.contains(&part.requirement)).flat_map(|part| triggers(spec, part));
        let causes = causes.collect_vec();
        // A trigger that is no change still deserves its values.
        let told = if changed.iter().any(|signal| causes.contains(signal)) {
            changed.clone()
        } else {
            [causes, changed.clone()].concat()
        };
        let told = told.into_iter().unique().collect_vec();
        let value = |&id: &SignalId| {
            let (signal, verb) = (&spec.signals[id], if tick > 0 && changed.contains(&id) { "becomes" } else { "is" });
            format!("`{}` {verb} {}", signal.name, shown(&letter[id], spec, id))
        };
        let more = (told.len() > MOST_VALUES)
            .then(|| format!("{} more signals are as in the diagram", told.len() - MOST_VALUES));
        let values = listed(told.iter().take(MOST_VALUES).map(value).chain(more));
        match (triggered.is_empty(), values.is_empty()) {
            (true, _) => (!crowded).then(|| format!("At tick {tick}, {values}.")),
            (false, true) => Some(format!("Tick {tick} triggers {}.", spec.list(&triggered))),
            (false, false) => Some(format!("At tick {tick}, {values}. That triggers {}.", spec.list(&triggered))),
        }
    };
    moments.into_iter().filter_map(|moment| Some((moment.0, line(moment)?))).collect()
}

fn shown(value: &Value, spec: &Spec, signal: SignalId) -> String {
    value.show(&spec.signals[signal].sort)
}

/// The signals that set a requirement off.
fn triggers(spec: &Spec, part: &Part) -> Vec<SignalId> {
    let formulas = match &spec.requirements[part.requirement].body {
        Body::Sup(sup) => vec![sup.trigger.start],
        Body::Sentence(sentence) => sentence.slots[..=Slot::R as usize].iter().flatten().copied().collect(),
        body => body.formulas(),
    };
    spec.expressions.variables(formulas).iter().map(|variable| variable.signal).collect()
}

/// `answer` needs `response` by tick 5.
fn demand(spec: &Spec, part: &Part, end: Ticks) -> String {
    const LONGEST: usize = 400;
    let name = &spec.requirements[part.requirement].name;
    let (verb, formula) = match part.demand.cases.as_deref() {
        None => return format!("`{name}` needs one of its edges that avoid error at tick {end}"),
        Some([]) => return format!("`{name}` allows no values at all at tick {end}"),
        Some(cases)
            if cases.iter().all(|case| matches!(case[..], [(_, false)]))
                && !matches!(part.demand.timing, Timing::By(_)) =>
        {
            ("forbids", spec.show_cases(&[cases.iter().map(|case| (case[0].0, true)).collect()]))
        }
        Some(cases) => ("needs", spec.show_cases(cases)),
    };
    let when = match part.demand.timing {
        Timing::Always => "on every tick".to_owned(),
        Timing::By(tick) => format!("by tick {tick}"),
        Timing::During(from, Some(to)) if from == to => format!("at tick {to}"),
        Timing::During(from, Some(to)) => format!("from tick {from} to {to}"),
        Timing::During(from, None) => format!("from tick {from} on"),
    };
    format!("`{name}` {verb} `{}` {when}", shortened(&formula, LONGEST))
}
