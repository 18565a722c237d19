//! What an analysis leaves open, and the words for it.

use std::fmt;
use std::sync::Arc;

use super::RequirementRef;
use super::requirement::list_ids;
use crate::analysis::{self, SearchBounds};
use crate::control::{Defect, Limit, Stop};
use crate::spec::Spec;
use crate::text::counted;

/// One reason why a report is not complete. It is displayed as a line of the report's "Undecided".
pub type Undecided = analysis::Undecided<RequirementRef>;

/// The same reason, with requirements that a user can look up.
pub fn resolve_requirements(spec: &Arc<Spec>, undecided: analysis::Undecided) -> Undecided {
    use analysis::Undecided as Open;
    match undecided {
        Open::Unread => Open::Unread,
        Open::Stopped(stop) => Open::Stopped(stop),
        Open::Candidate { requirements } => Open::Candidate {
            requirements: RequirementRef::each(spec, &requirements),
        },
        Open::AssumedRange { requirements } => Open::AssumedRange {
            requirements: RequirementRef::each(spec, &requirements),
        },
        Open::Component { requirements, stop } => Open::Component {
            requirements: RequirementRef::each(spec, &requirements),
            stop,
        },
        Open::Game { requirements, stop } => Open::Game {
            requirements: RequirementRef::each(spec, &requirements),
            stop,
        },
        Open::Eventualities {
            requirements,
            deadline,
        } => Open::Eventualities {
            requirements: RequirementRef::each(spec, &requirements),
            deadline,
        },
        Open::Edits { requirements } => Open::Edits {
            requirements: RequirementRef::each(spec, &requirements),
        },
        Open::Margins { requirements } => Open::Margins {
            requirements: RequirementRef::each(spec, &requirements),
        },
        Open::MissingAssumption => Open::MissingAssumption,
        Open::Refused(component) => Open::Refused(component),
        Open::More(count) => Open::More(count),
        Open::MoreConflicts(limit) => Open::MoreConflicts(limit),
        Open::UncheckedProof => Open::UncheckedProof,
        Open::Beyond(bounds) => Open::Beyond(bounds),
        Open::Requirement { requirement, stop } => Open::Requirement {
            requirement: RequirementRef::new(spec, requirement),
            stop,
        },
        Open::Certificate(stop) => Open::Certificate(stop),
        Open::RestOfTrace(ticks) => Open::RestOfTrace(ticks),
        Open::EndOfTrace(stop) => Open::EndOfTrace(stop),
    }
}

impl fmt::Display for Undecided {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(&describe_undecided(self))
    }
}

/// A clause that says why the work ended.
impl fmt::Display for Stop {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(&describe_stop(self))
    }
}

fn describe_undecided(undecided: &Undecided) -> String {
    match undecided {
        Undecided::Unread => "it was stopped while the files were being read".to_owned(),
        Undecided::Stopped(stop) => describe_stop(stop),
        Undecided::Candidate { requirements } => {
            format!("whether {} can meet in a dead end", list_ids(requirements))
        }
        Undecided::AssumedRange { requirements } => format!(
            "{} may run into the end of an assumed range, which can fake a conflict or hide one",
            list_ids(requirements)
        ),
        Undecided::Component { requirements, stop } => {
            let ids = list_ids(requirements);
            let question = format!("whether there are conflicts, or more of them, among {ids}");
            append_reason(&question, stop.as_ref())
        }
        Undecided::Game { requirements, stop } => {
            let question = format!(
                "whether there are cores, or more of them, among {}",
                list_ids(requirements)
            );
            append_reason(&question, Some(stop))
        }
        Undecided::Eventualities {
            requirements,
            deadline,
        } => format!(
            "whether {} can be kept: a controller keeps all that a finite trace can violate, but \
             none keeps a deadline of {deadline} ticks in place of \"eventually\"",
            list_ids(requirements)
        ),
        Undecided::Edits { requirements } => format!(
            "whether there are edits, or more of them, for {}",
            list_ids(requirements)
        ),
        Undecided::Margins { requirements } => {
            format!("how far the bounds of {} can move", list_ids(requirements))
        }
        Undecided::MissingAssumption => {
            "whether a controller exists, since an assumption was left out".to_owned()
        }
        Undecided::Refused(component) => format!("all about `{component}`, which was refused"),
        Undecided::More(count) => format!("{count} more such questions"),
        Undecided::MoreConflicts(limit) => {
            format!("there are more conflicts than the {limit} that `--max-findings` allows")
        }
        Undecided::UncheckedProof => "a proof was found, but not checked in time".to_owned(),
        Undecided::Beyond(bounds) => describe_bounds(*bounds),
        Undecided::Requirement { requirement, stop } => {
            let reason = match stop {
                Stop::Interrupted => "the analysis stopped before it had an answer".to_owned(),
                _ => describe_stop(stop),
            };
            format!("`{}`: {reason}", requirement.id())
        }
        Undecided::Certificate(Stop::Interrupted) => {
            "the check stopped before it had finished".to_owned()
        }
        Undecided::Certificate(stop) => {
            append_reason("whether the certificate is valid", Some(stop))
        }
        Undecided::RestOfTrace(ticks) => {
            format!("the replay was stopped after {}", counted(*ticks, "tick"))
        }
        Undecided::EndOfTrace(stop) => {
            append_reason("whether the trace ends in a dead end", Some(stop))
        }
    }
}

/// An interrupt has a line of its own, so it is not repeated with each question.
fn append_reason(question: &str, stop: Option<&Stop>) -> String {
    match stop {
        None | Some(Stop::Interrupted) => question.to_owned(),
        Some(stop) => format!("{question}; {stop}"),
    }
}

fn describe_stop(stop: &Stop) -> String {
    match stop {
        Stop::Interrupted => "the search was stopped before it had finished".to_owned(),
        Stop::OutOfBudget => "the search used up its share of work".to_owned(),
        Stop::Limit(limit) => describe_limit(limit),
        Stop::Defect(Defect::Panic(message)) => {
            format!("a defect in reqsat stopped the analysis ({message})")
        }
        Stop::Defect(Defect::TraceDoesNotReplay) => {
            "a defect in reqsat: its trace does not replay".to_owned()
        }
        Stop::Defect(Defect::ProofFails(reason)) => {
            format!("a defect in reqsat: its proof fails ({reason})")
        }
    }
}

fn describe_limit(limit: &Limit) -> String {
    let reason = match limit {
        Limit::UnrangedPast => {
            let cause = "compute with `prev` of a number that is no integer with a range";
            return format!("it is too hard: the requirements {cause}");
        }
        Limit::Nonlinear(text) => {
            let help = "make one factor an integer with a range, or fix it by an equation";
            return format!("the product or quotient in `{text}` is too hard; {help}");
        }
        Limit::Integers(text) => {
            let help = "give them ranges";
            return format!("the unbounded integers in `{text}` are too hard; {help}");
        }
        Limit::Recurrence(text) => {
            let help = "state its bounds as invariants, or use integers with small ranges";
            return format!("what `{text}` does over time is too hard; {help}");
        }
        Limit::TraceLength { comparison, most } => {
            let help = "count in a larger unit, start nearer the end, or use a time bound";
            return format!(
                "a trace would have to follow `{comparison}` through more than {most} \
                 changes; {help}"
            );
        }
        Limit::States(most) => {
            return format!("the search gave up: the product outgrew the limit of {most} states");
        }
        Limit::Transitions(most) => format!("the product outgrew the limit of {most} transitions"),
        Limit::LetterBits(most) => format!("a letter has more than {most} bits"),
        Limit::LetterClasses => "the letters fall into too many classes".to_owned(),
        Limit::Successors => "one state has too many successors".to_owned(),
        Limit::Comparison(text) => format!("`{text}` has too many values to try"),
        Limit::AssumedRange => "it ran into the end of an assumed range".to_owned(),
    };
    format!("the explicit engine gave up: {reason}")
}

fn describe_bounds(bounds: SearchBounds) -> String {
    let searched = match bounds {
        SearchBounds::WholeSet { depth } => {
            return format!("the whole set was searched within {depth} ticks only");
        }
        SearchBounds::IncrementalRt { subset, depth } => {
            let depth = depth.map_or("at any depth".to_owned(), |depth| {
                format!("within {depth} ticks")
            });
            format!("Algorithm 1 grew each inconsistent pair up to {subset} requirements, {depth}")
        }
        SearchBounds::Partial { alpha, beta } => {
            format!("Algorithm 2 searched all pairs, with α = {alpha} and β = {beta}")
        }
        SearchBounds::PartialRt { subset, depth } => {
            format!(
                "Algorithm 3 searched for conflicts of up to {subset} requirements \
                 within {depth} ticks"
            )
        }
    };
    format!("{searched}; only `--algorithm auto` covers everything")
}
