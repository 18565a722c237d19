//! The story of a witness, one part after another.

use itertools::Itertools;

use super::events::{Event, list_events};
use super::{Story, describe_demand, tell_tick_length};
use crate::report::requirement::list_ids;
use crate::report::{Conflict, Delay, DelaySum, Finding, Role, Timing};
use crate::spec::{Sort, Spec, Ticks};
use crate::text::listed;

/// More declarations than this would bury the demands.
const MOST_RANGES: usize = 6;

/// What led to the point of no return, what followed it, and what is then asked in vain.
pub fn tell_conflict(story: &mut Story, finding: &Finding, conflict: &Conflict) {
    let events = list_events(finding);
    let (before, after) = split_events_at(&events, conflict.unavoidable_after);
    tell_tick_length(story, &finding.spec);
    tell_events(story, before);
    tell_point_of_no_return(story, conflict);
    tell_events(story, after);
    tell_dead_end(story, conflict);
    tell_demands_of(
        story,
        &finding.spec,
        &conflict.roles.iter().collect_vec(),
        conflict.tick,
    );

    tell_delay_sums(story, &conflict.delay_sums);
}

/// What led to the tick on which success is certain.
pub fn tell_success(story: &mut Story, finding: &Finding, tick: Ticks) {
    let events = list_events(finding);
    let (before, _) = split_events_at(&events, tick);
    tell_tick_length(story, &finding.spec);
    tell_events(story, before);
    story.add_paragraph(format!(
        "Whatever tick {tick} brings, every requirement then succeeds. Until then, these have not."
    ));
}

/// The events before a tick, and the rest.
fn split_events_at(events: &[Event], tick: Ticks) -> (&[Event], &[Event]) {
    events.split_at(events.partition_point(|event| event.tick < tick))
}

fn tell_events(story: &mut Story, events: &[Event]) {
    for event in events {
        story.add_paragraph(&event.sentences);
    }
}

fn tell_point_of_no_return(story: &mut Story, conflict: &Conflict) {
    match conflict.unavoidable_after {
        tick if tick == conflict.tick => {}
        0 => story.add_paragraph("Every run fails sooner or later. This is one of them."),
        tick => story.add_paragraph(format!(
            "From tick {tick} on, a violation is unavoidable, though there has been none yet."
        )),
    }
}

fn tell_dead_end(story: &mut Story, conflict: &Conflict) {
    let tick = conflict.tick;
    story.add_paragraph(if tick == 0 {
        "No values will do even for the first tick, tick 0:".to_owned()
    } else if tick == conflict.unavoidable_after {
        format!(
            "Nothing is violated so far, but at tick {tick} that is unavoidable. No values will do:"
        )
    } else {
        format!("At tick {tick}, no values will do:")
    });
}

/// What each of some requirements asks of a tick, and what the declarations allow.
pub fn tell_demands_of(story: &mut Story, spec: &Spec, roles: &[&Role], tick: Ticks) {
    for role in sort_deadlines_first(roles.iter().copied()) {
        let demand = describe_demand(role.requirement(), &role.demand(), tick);
        story.add_item(format!("{demand}."));
    }
    tell_ranges(story, spec, roles);
}

/// A declared range can be what leaves no way out, and no requirement shows it.
fn tell_ranges(story: &mut Story, spec: &Spec, roles: &[&Role]) {
    let signals = spec.signals_of(roles.iter().map(|role| role.requirement().index));
    let signals = signals.into_iter().map(|id| &spec.signals[id]);
    let ranged = signals.filter(|it| matches!(it.sort, Sort::Range(..) | Sort::RealRange(..)));
    let declarations = ranged
        .map(|it| format!("`{}: {}`", it.name, it.sort))
        .collect_vec();
    if (1..=MOST_RANGES).contains(&declarations.len()) {
        story.add_item(format!(
            "The declarations allow only {}.",
            listed(declarations)
        ));
    }
}

fn tell_delay_sums(story: &mut Story, sums: &[DelaySum]) {
    if !sums.is_empty() {
        story.add_paragraph("On the way there, these delays follow one another:");
    }
    for sum in sums {
        let terms = sum.terms.iter().map(describe_delay).join(" + ");
        let (id, start, total) = (sum.requirement.id(), sum.start, sum.total());
        story.add_item(format!(
            "For `{id}`, from tick {start} to {}: {terms} = {total} ticks.",
            start + total
        ));
    }
}

fn describe_delay(delay: &Delay) -> String {
    let (id, ticks) = (delay.requirement.id(), delay.ticks);
    match delay.times {
        1 => format!("{ticks} (`{id}`)"),
        times => format!("{times} * {ticks} (`{id}`)"),
    }
}

/// In a wide conflict most requirements forbid something, and the one that presses is easily
/// overlooked.
fn sort_deadlines_first<'a>(
    roles: impl IntoIterator<Item = &'a Role>,
) -> impl Iterator<Item = &'a Role> {
    let has_deadline = |role: &Role| Timing::of_demand(&role.part.demand).is_deadline();
    roles.into_iter().sorted_by_key(|role| !has_deadline(role))
}

/// The ids of a witness's requirements, in the order of its story.
pub fn list_deadlines_first(roles: &[Role]) -> String {
    list_ids(sort_deadlines_first(roles).map(Role::requirement))
}
