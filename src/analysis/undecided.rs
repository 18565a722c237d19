//! What an analysis leaves open, and why.

use crate::control::Stop;
use crate::spec::{RequirementId, Ticks};

/// One reason why a result is not complete. `Id` names a requirement.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Undecided<Id = RequirementId> {
    /// The requirements had not been read yet.
    Unread,
    /// The analysis as a whole ended early.
    Stopped(Stop),
    /// Whether some requirements whose demands can clash ever get there together.
    Candidate {
        /// The requirements.
        requirements: Vec<Id>,
    },
    /// No longer reported, since no verdict rests on an assumed range.
    AssumedRange {
        /// The requirements.
        requirements: Vec<Id>,
    },
    /// Whether there are conflicts, or more of them, among some requirements that share signals.
    Component {
        /// The requirements.
        requirements: Vec<Id>,
        /// Why the search of them ended, unless that was only because it had found enough.
        stop: Option<Stop>,
    },
    /// This many more open questions of the three kinds above.
    More(usize),
    /// There are more conflicts than this many, which is all that were asked for.
    MoreConflicts(usize),
    /// A proof was found, and an interrupt came before it had been checked.
    UncheckedProof,
    /// All that lies beyond the bounds of one of the paper's algorithms.
    Beyond(SearchBounds),
    /// Whether one requirement is vacuous, or redundant.
    Requirement {
        /// The requirement.
        requirement: Id,
        /// Why the search ended.
        stop: Stop,
    },
    /// Whether a certificate is valid.
    Certificate(Stop),
    /// What a recorded trace does after this many ticks, at which its replay was interrupted or met
    /// an unknown value.
    RestOfTrace(Ticks),
    /// Whether a recorded trace ends in a dead end.
    EndOfTrace(Stop),
    /// Whether a controller can keep some guarantees that share outputs, or whether they have more
    /// cores.
    Game {
        /// The guarantees.
        requirements: Vec<Id>,
        /// Why the search ended.
        stop: Stop,
    },
    /// Whether a controller can keep some guarantees that say "eventually". It can keep all else,
    /// and none of the deadlines that were tried in their place.
    Eventualities {
        /// Those guarantees.
        requirements: Vec<Id>,
        /// The longest deadline, in ticks.
        deadline: Ticks,
    },
    /// Whether the guarantees are realizable, since an assumption was left out.
    MissingAssumption,
    /// Whether there are edits, or more of them, for the cause that these requirements make.
    Edits {
        /// The requirements.
        requirements: Vec<Id>,
    },
    /// How far some bounds of these requirements can move.
    Margins {
        /// The requirements.
        requirements: Vec<Id>,
    },
    /// All about the component or the analysis of this name, which was refused.
    Refused(String),
}

/// What a bounded search has covered.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum SearchBounds {
    /// Algorithm 1, from each inconsistent pair.
    IncrementalRt {
        /// The most requirements that a pair was grown to.
        subset: usize,
        /// The most ticks, unless it ran on the explicit engine.
        depth: Option<Ticks>,
    },
    /// Algorithm 2, on all pairs.
    Partial {
        /// The paper's α.
        alpha: Ticks,
        /// The paper's β.
        beta: Ticks,
    },
    /// Algorithm 3.
    PartialRt {
        /// The most requirements in a conflict.
        subset: usize,
        /// The most ticks.
        depth: Ticks,
    },
    /// Any of the three, with respect to success: the whole set at once.
    WholeSet {
        /// The most ticks.
        depth: Ticks,
    },
}

impl<Id> Undecided<Id> {
    /// Why the work on it ended, if that is known and is not told by the variant alone.
    pub fn stop(&self) -> Option<&Stop> {
        match self {
            Undecided::Stopped(stop)
            | Undecided::Requirement { stop, .. }
            | Undecided::Game { stop, .. }
            | Undecided::Certificate(stop)
            | Undecided::EndOfTrace(stop) => Some(stop),
            Undecided::Component { stop, .. } => stop.as_ref(),
            _ => None,
        }
    }
}
