//! Questions that are answered by analysing a set many times: its review, and its margins.
//!
//! An edit is a change of text. Each candidate comes from a fixed menu, is read as the edited files
//! would be, and is checked like any other set. Nothing about an edit is inferred from a witness.

mod bound;
mod edits;
mod grouping;
mod hitting_set;
mod margins;
mod neighbours;
mod patch;
mod trial;
mod wording;

use std::time::{Duration, Instant};

use itertools::Itertools;
use rayon::prelude::*;

use crate::analysis::Undecided;
use crate::api::{Options, Requirements};
use crate::input::Error;
use crate::report::{Cause, Finding, FindingKind, Question, Report, Task, Treatment};
use crate::spec::Direction;
use trial::{Deadline, Judge};

/// Without a time-out, each analysis but the check gets this long. Some take minutes on a set whose
/// conflicts are found at once, and those should not wait.
const ANALYSIS_TIME: Duration = Duration::from_secs(20);
/// The same for the search for edits.
const EDITING_TIME: Duration = Duration::from_secs(60);

/// What a review does.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Agenda {
    /// The analyses that are switched off.
    pub omitted: Vec<Question>,
    /// How far it goes in mending what it finds.
    pub editing: Editing,
    /// Only causes that have a finding with one of these [fingerprints](Finding::fingerprint) get
    /// edits. Empty, all do.
    pub focus: Vec<String>,
}

/// Whether a review proposes edits.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Editing {
    /// It does not.
    None,
    /// For each cause.
    #[default]
    Propose,
    /// It also checks the first edits of all causes together, for [`Report::patch`].
    Patch,
}

impl Requirements {
    /// Runs every analysis that applies, groups the findings into [causes](Report::causes), and
    /// proposes checked edits for each.
    ///
    /// # Errors
    ///
    /// If the agenda omits every analysis, the options have a baseline, or they are not those of
    /// the complete check.
    pub fn review(&self, agenda: &Agenda, options: &Options) -> Result<Report, Error> {
        trial::require_complete_check(options)?;
        let is_asked = |question: &Question| !agenda.omitted.contains(question);
        if !Question::ALL.iter().any(is_asked) {
            return Err(Error::new("every analysis is switched off"));
        }
        let deadline = Deadline::after(options.timeout);
        let started = Instant::now();
        let mut report = self.start_report(Task::Review(Vec::new()));
        let mut treatments = Vec::new();
        let mut checking_time = Duration::ZERO;
        for (position, question) in Question::ALL.into_iter().enumerate() {
            // The edits take a share too.
            let shares = (Question::ALL.len() - position + 1) as u32;
            let timeout = match deadline.remaining() {
                Some(left) if question == Question::Conflicts => Some(left / 2),
                Some(left) => Some(left / shares),
                None => Some(ANALYSIS_TIME).filter(|_| question != Question::Conflicts),
            };
            let treatment = match question {
                _ if !is_asked(&question) => Treatment::SwitchedOff,
                Question::Realizability if !self.has_outputs() => Treatment::NoOutputs,
                _ => match self.ask(question, &trial::seek_all(options, timeout)) {
                    Ok(answer) => report.absorb(answer),
                    Err(error) if question == Question::Realizability => {
                        report.add_undecided(Undecided::Refused(question.command().to_owned()));
                        Treatment::Refused(error.diagnostics().iter().join("; "))
                    }
                    Err(error) => return Err(error),
                },
            };
            if question != Question::Redundancy {
                checking_time = started.elapsed();
            }
            treatments.push((question, treatment));
        }
        report.task = Task::Review(treatments);
        report.causes = grouping::group_findings(&report);
        if agenda.editing != Editing::None && !report.causes.is_empty() {
            let deadline = Deadline::after(deadline.remaining().or(Some(EDITING_TIME)));
            let mut judge = Judge::new(self, options, deadline, checking_time);
            judge.tolerate(report.findings());
            // What is wrong already is not the fault of an edit, whether or not it is reported.
            for question in [Question::Conflicts, Question::Vacuity] {
                if !is_asked(&question) {
                    let earlier =
                        self.ask(question, &trial::seek_all(options, deadline.remaining()));
                    judge.tolerate(earlier?.findings());
                }
            }
            add_edits(&mut report, &judge, agenda)?;
        }
        Ok(report)
    }

    fn has_outputs(&self) -> bool {
        let mut signals = self.0.spec.signals.iter();
        signals.any(|it| it.direction == Some(Direction::Output))
    }

    fn ask(&self, question: Question, options: &Options) -> Result<Report, Error> {
        match question {
            Question::Conflicts => self.check(options),
            Question::Realizability => self.realize(options),
            Question::Vacuity => self.vacuity(options),
            Question::Redundancy => self.redundancy(options),
        }
    }
}

fn add_edits(report: &mut Report, judge: &Judge<'_>, agenda: &Agenda) -> Result<(), Error> {
    let is_in_focus = |finding: &Finding| agenda.focus.contains(&finding.fingerprint());
    let has_edits = |cause: &Cause| {
        !matches!(
            cause.kind,
            FindingKind::Redundant | FindingKind::FailedScenario
        ) && (agenda.focus.is_empty() || cause.members(report).into_iter().any(is_in_focus))
    };
    let search = |(position, cause)| {
        has_edits(cause).then(|| edits::Search::new(judge, report, position).run())
    };
    let results: Vec<_> = judge.options.start_threads()?.install(|| {
        let causes = report.causes.par_iter().with_max_len(1);
        causes.enumerate().map(search).collect()
    });
    for (position, result) in results.into_iter().enumerate() {
        let Some(result) = result else { continue };
        report.causes[position].edits = result.edits;
        if result.was_stopped {
            let requirements = report.causes[position].indices();
            report.add_undecided(Undecided::Edits { requirements });
        }
    }
    if agenda.editing == Editing::Patch {
        report.patch = patch::combine_edits(judge, report);
    }
    Ok(())
}
