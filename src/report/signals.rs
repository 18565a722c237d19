//! Which signals a finding's diagram shows, and where they are on a ramp.

use itertools::Itertools;

use super::Finding;
use crate::spec::{Ramp, SignalId, Sort, SparseTrace, find_ramps};
use crate::text::listed_names;

/// A path of a set with no more signals than this shows them all, which takes half a screen.
const MOST_SHOWN_AT_REST: usize = 12;
/// More free signals than fit on a line are counted and not named.
const MOST_NAMED: usize = 6;

/// The signals that the finding's requirements read, and for an example or a path also those that
/// take part in the trace. They are in order.
pub fn select_signals(finding: &Finding) -> Vec<SignalId> {
    let spec = &finding.spec;
    let involved = finding.involved().into_iter();
    let mut signals = spec.signals_behind(involved.map(|requirement| requirement.index));
    if let Some(trace) = &finding.trace
        && finding.details.roles().is_empty()
    {
        let all = spec.signals.indices();
        signals.extend(all.filter(|&signal| takes_part(finding, trace, signal)));
        signals.sort_unstable();
        signals.dedup();
    }
    signals
}

fn takes_part(finding: &Finding, trace: &SparseTrace, signal: SignalId) -> bool {
    let mut values = trace.segments().map(|(letter, _)| letter.get(signal));
    if finding.details.subject().is_some() {
        return !values.all_equal();
    }
    let signals = &finding.spec.signals;
    let resting = signals[signal].sort.resting_value();
    signals.len() <= MOST_SHOWN_AT_REST || values.any(|value| *value != resting)
}

/// The signals that the diagram of a witness leaves out, in a sentence.
pub fn describe_free_signals(finding: &Finding) -> Option<String> {
    if finding.details.roles().is_empty() {
        return None;
    }
    let shown = select_signals(finding);
    let signals = finding.spec.signals.iter_enumerated();
    let free = signals.filter(|(id, _)| shown.binary_search(id).is_err());
    let names = free.map(|(_, signal)| &signal.name).collect_vec();
    let list = match names.len() {
        0 => return None,
        1..=MOST_NAMED => listed_names(names),
        count => format!("the {count} other signals"),
    };
    Some(format!("Free, as far as these requirements go: {list}."))
}

impl Finding {
    /// The ramps of a signal in its trace. The positions in an enum make none.
    pub(super) fn find_ramps(&self, signal: SignalId) -> Vec<Ramp> {
        match (&self.trace, &self.spec.signals[signal].sort) {
            (None, _) | (_, Sort::Bool | Sort::Enum(_)) => Vec::new(),
            (Some(trace), _) => find_ramps(
                trace
                    .segments()
                    .map(|(letter, ticks)| (letter.get(signal), ticks)),
            ),
        }
    }
}
