//! The story of an unrealizable core: what the environment does, and why no choice helps.

use itertools::Itertools;

use super::events::list_events;
use super::witness::tell_demands_of;
use super::{Story, tell_tick_length};
use crate::report::requirement::list_ids;
use crate::report::{Alternative, Core, Finding};
use crate::spec::Ticks;
use crate::text::listed;

/// Of the last tick, and of another choice. A longer list is harder to read than the diagram.
const MOST_VALUES: usize = 8;

pub fn tell_play(story: &mut Story, finding: &Finding, core: &Core) {
    if let Some(last) = core.tick {
        tell_tick_length(story, &finding.spec);
        for event in list_events(finding)
            .iter()
            .filter(|event| event.tick < last)
        {
            story.add_paragraph(&event.sentences);
        }
        story.add_paragraph(describe_last_move(finding, core, last));
        let roles = core
            .roles
            .iter()
            .filter(|role| core.blocked.contains(role.requirement()));
        tell_demands_of(story, &finding.spec, &roles.collect_vec(), last);
        tell_alternatives(story, core, last);
    } else {
        story.add_paragraph("The environment can force a violation, whatever the controller does.");
    }
    if !core.assumptions.is_empty() {
        story.add_paragraph(format!(
            "The environment keeps {} throughout.",
            list_ids(&core.assumptions)
        ));
    }
    if !core.is_minimal {
        story.add_paragraph(
            "The search was stopped before it knew whether all of these are needed.",
        );
    }
}

/// The inputs on the last tick that the blocked requirements read.
fn describe_last_move(finding: &Finding, core: &Core, last: Ticks) -> String {
    let spec = &finding.spec;
    let mut inputs = spec.signals_behind(core.blocked.iter().map(|it| it.index));
    inputs.retain(|&id| spec.is_input(id));
    let segments = finding.trace().unwrap_or_default();
    let values = segments.last().into_iter().flat_map(|segment| {
        inputs.iter().map(|&id| {
            (
                spec.signals[id].name.clone(),
                segment.letter[id].readable(&spec.signals[id].sort),
            )
        })
    });
    match describe_values(&values.collect_vec()) {
        values if values.is_empty() => format!("At tick {last}, no outputs will do:"),
        values => format!("At tick {last}, the environment has {values}. No outputs will do:"),
    }
}

fn describe_values(values: &[(String, String)]) -> String {
    let clauses = values
        .iter()
        .take(MOST_VALUES)
        .map(|(name, value)| format!("`{name}` {value}"));
    let more = values.len().saturating_sub(MOST_VALUES);
    listed(clauses.chain((more > 0).then(|| format!("{more} more"))))
}

fn tell_alternatives(story: &mut Story, core: &Core, last: Ticks) {
    if core.alternatives.is_empty() {
        if last > 0 {
            story.add_paragraph("No earlier choice of the controller avoids that: any other violates one of these guarantees too.");
        }
        return;
    }
    story.add_paragraph("Every other choice of the controller fails too. For instance:");
    for Alternative {
        tick,
        outputs,
        end,
        blocked,
    } in &core.alternatives
    {
        story.add_item(format!(
            "With {} at tick {tick}, no outputs satisfy {} at tick {end}.",
            describe_values(outputs),
            list_ids(blocked)
        ));
    }
}
