//! All that is known about one snapshot of a set. An edit ends it, with any work on it.

use std::collections::HashSet;
use std::panic::{AssertUnwindSafe, catch_unwind};

use reqsat::{Diagnostic, Draft, Editing};

use super::job::{CauseView, Conclusion, FindingView, Reply, Task};
use super::snapshot::{Membership, Snapshot};
use super::worker::Worker;

pub struct SetState {
    pub snapshot: Snapshot,
    pub draft: Draft,
    /// Those of the draft.
    pub diagnostics: Vec<Diagnostic>,
    pub findings: Vec<FindingView>,
    pub conclusions: Vec<Conclusion>,
    pub causes: Vec<CauseView>,
    /// The fingerprints of the findings for which edits have been looked for.
    searched: HashSet<String>,
    stage: Stage,
}

enum Stage {
    /// The set cannot be analysed.
    Refused,
    /// It is to be checked once no edit is waiting.
    Due,
    Checking(Worker),
    Checked,
    /// It is checked, and edits are being looked for, for the findings with these fingerprints.
    Proposing(Worker, Vec<String>),
}

/// Whether there is something new to show.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum News {
    None,
    Some,
}

impl SetState {
    pub fn new(snapshot: Snapshot) -> SetState {
        let options = snapshot.settings.load_options();
        let read = || Draft::read(&snapshot.list_inputs(), &options);
        let mut conclusions = Vec::new();
        let (draft, diagnostics) = match catch_unwind(AssertUnwindSafe(read)) {
            Ok(draft) => {
                let diagnostics = draft.diagnostics();
                (draft, diagnostics)
            }
            Err(_) => {
                let reason = "a defect in reqsat stopped the reading of this text";
                conclusions.push(Conclusion::of_failure([reason]));
                (Draft::read(&[], &options), Vec::new())
            }
        };
        let stage = match (draft.requirements(), &snapshot.membership) {
            (None, _) | (_, Membership::Unknown(_)) => Stage::Refused,
            _ => Stage::Due,
        };
        SetState {
            snapshot,
            draft,
            diagnostics,
            findings: Vec::new(),
            conclusions,
            causes: Vec::new(),
            searched: HashSet::new(),
            stage,
        }
    }

    /// Whether more findings may come.
    pub fn is_checking(&self) -> bool {
        matches!(self.stage, Stage::Due | Stage::Checking(_))
    }

    pub fn is_busy(&self) -> bool {
        !matches!(self.stage, Stage::Refused | Stage::Checked)
    }

    /// Whether edits have yet to be looked for.
    pub fn lacks_edits(&self, finding: &FindingView) -> bool {
        !self.searched.contains(&finding.fingerprint)
            && self.snapshot.settings.agenda().editing != Editing::None
    }

    /// Starts the work that is due. Edits cost many checks, so they are looked for only while they
    /// are `wanted`, for the findings with these fingerprints.
    pub fn schedule(&mut self, wanted: Vec<String>) {
        match &self.stage {
            Stage::Due => {
                self.stage = Stage::Checking(Worker::start(&self.snapshot, Task::Findings));
            }
            Stage::Proposing(_, asked) if wanted.iter().any(|it| asked.contains(it)) => {}
            Stage::Proposing(..) if wanted.is_empty() => self.stage = Stage::Checked,
            Stage::Proposing(..) | Stage::Checked if !wanted.is_empty() => {
                let worker = Worker::start(&self.snapshot, Task::Edits(wanted.clone()));
                self.stage = Stage::Proposing(worker, wanted);
            }
            _ => {}
        }
    }

    /// Takes in what the worker has sent.
    pub fn collect_replies(&mut self) -> News {
        let mut news = News::None;
        while let Stage::Checking(worker) | Stage::Proposing(worker, _) = &self.stage
            && let Some(reply) = worker.poll()
        {
            news = News::Some;
            match reply {
                Ok(Reply::Found(finding)) => {
                    self.findings
                        .retain(|it| it.fingerprint != finding.fingerprint);
                    self.findings.push(finding);
                }
                Ok(Reply::Superseded(old)) => self.findings.retain(|it| it.fingerprint != old),
                Ok(Reply::Concluded(conclusion)) => self.conclusions.push(conclusion),
                Ok(Reply::Proposed(cause)) => {
                    self.searched.extend(cause.fingerprints.iter().cloned());
                    self.causes.push(cause);
                }
                Ok(Reply::Done) => self.finish_stage(),
                Err(error) => {
                    let reason = format!("the process of the analysis failed: {error}");
                    self.conclusions.push(Conclusion::of_failure([reason]));
                    self.finish_stage();
                }
            }
        }
        news
    }

    fn finish_stage(&mut self) {
        if let Stage::Proposing(_, asked) = std::mem::replace(&mut self.stage, Stage::Checked) {
            self.searched.extend(asked);
        }
    }
}
