//! Where Hanfor's countertraces say something else than their sentence seems to.
//!
//! The *plain reading* of a sentence is its global pattern, applied to each stretch of a trace that
//! lies in the scope. A test finds every pair of pattern and scope that differs from it.

use std::fmt;

use super::Scope::{After, AfterUntil, Before, Between};
use super::{Pattern, Scope};

/// One way to differ from the plain reading.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Departure {
    MissesFirstTick,
    MissesLaterRuns,
    HasNoDeadline,
    Restarts,
    NeedsLastTick,
    NeedsEveryAnswer,
}

/// Each departure, with the scopes and the patterns that have it.
#[rustfmt::skip]
pub const DEPARTURES: [(Departure, &[Scope], &[&str]); 7] = [
    (Departure::MissesFirstTick, &[Before, After, Between, AfterUntil], &[
        "DurationBoundU", "BndEntryCondition", "ResponseBoundL1", "ResponseBoundL12",
        "ResponseDelayBoundL1",
    ]),
    (Departure::MissesLaterRuns, &[After], &["ResponseBoundL12"]),
    (Departure::HasNoDeadline, &[AfterUntil], &["ConstrainedChain"]),
    (Departure::Restarts, &[After, Between, AfterUntil],
        &["Initialization", "Precedence", "PrecedenceChain12", "PrecedenceChain21"]),
    (Departure::NeedsLastTick, &[Before, Between, AfterUntil], &["Existence"]),
    (Departure::NeedsEveryAnswer, &[Before, Between], &["ResponseChain12", "ConstrainedChain"]),
    (Departure::NeedsEveryAnswer, &[AfterUntil], &["ResponseChain12"]),
];

/// What the sentence does, as a predicate.
impl fmt::Display for Departure {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(match self {
            Departure::MissesFirstTick => {
                "takes a run from the first tick of the scope for one tick shorter than it is"
            }
            Departure::MissesLaterRuns => {
                "misses a run that starts after the condition of the scope has ended"
            }
            Departure::HasNoDeadline => "does not take the end of the scope for a deadline",
            Departure::Restarts => "starts anew whenever the opening condition of the scope holds",
            Departure::NeedsLastTick => "needs its condition on the last tick of the scope",
            Departure::NeedsEveryAnswer => {
                "needs the chain to be completed each time that its first answer holds"
            }
        })
    }
}

impl Pattern {
    /// How it departs from its plain reading in a scope.
    pub fn departures(&self, scope: Scope) -> impl Iterator<Item = Departure> {
        DEPARTURES
            .into_iter()
            .filter(move |(_, scopes, patterns)| {
                scopes.contains(&scope) && patterns.contains(&self.name)
            })
            .map(|(departure, ..)| departure)
    }
}
