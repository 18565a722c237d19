//! The outcome of a report in a word and a sentence, which all formats share.

use super::{Basis, Claim, Finding, FindingKind, Report, Status, Task, Verdict};
use crate::analysis::consistency::Proof;
use crate::analysis::realizability::Realization;
use crate::evidence::Outcome;
use crate::spec::{ContractRole, Ticks};
use crate::text::counted;

/// A word or two, and a sentence.
type Headline = (&'static str, String);

impl Report {
    /// The outcome in a word or two, and then in a sentence.
    pub fn headline(&self) -> (&'static str, String) {
        let (word, mut sentence) = match &self.task {
            Task::Check { outcome, proof } => self.sum_up_check(*outcome, proof.as_ref()),
            Task::Vacuity(subjects) => self.sum_up_vacuity(subjects.len()),
            Task::Redundancy(subjects) => {
                self.sum_up_each(subjects.len(), "redundant", "not redundant")
            }
            Task::Ctl {
                formula,
                holds,
                states,
            } => sum_up_ctl(formula, *holds, *states),
            Task::Replay { trace, ticks, .. } => self.sum_up_replay(trace, *ticks),
            Task::Verify(claim, basis) => self.sum_up_verification(*claim, *basis),
            Task::Realize(realization) => self.sum_up_game(realization.as_ref()),
            Task::Review(treatments) => self.sum_up_review(treatments),
            Task::Margins => self.sum_up_margins(),
            Task::Components(components) => self.sum_up_components(components),
        };
        match self.count(FindingKind::FailedScenario) {
            0 => {}
            1 => sentence += "; 1 scenario fails",
            failed => sentence += &format!("; {failed} scenarios fail"),
        }
        if let Some(gone) = &self.gone {
            let known = self.findings.iter().filter(|each| each.known).count();
            let new = self.findings.len() - known;
            let gone = gone.len();
            sentence +=
                &format!("; against the baseline, {new} new, {known} known and {gone} gone");
        }
        if !self.assumptions.is_empty() {
            sentence += &format!(", under {}", counted(self.assumptions.len(), "assumption"));
        }
        (word, sentence)
    }

    fn count_requirements(&self) -> String {
        counted(self.spec.requirements.len(), "requirement")
    }

    fn sum_up_check(&self, outcome: Outcome, proof: Option<&Proof>) -> Headline {
        let all = self.count_requirements();
        let (flaw, finding) = match outcome {
            Outcome::Error => ("dead end", "conflict"),
            Outcome::Success => ("success that goes unannounced", "unannounced success"),
        };
        match (self.verdict(), proof) {
            (Some(Verdict::Inconsistent), _) => {
                let found = counted(self.count(FindingKind::RtInconsistency), finding);
                ("inconsistent", format!("found {found} in {all}"))
            }
            (
                Some(Verdict::Consistent),
                Some(Proof {
                    states: Some(states),
                    ..
                }),
            ) => {
                let search = format!("a search of {}", counted(*states, "state"));
                ("consistent", format!("no {flaw} in {all}, by {search}"))
            }
            (Some(Verdict::Consistent), _) => (
                "consistent",
                format!("no {flaw} in {all}, by a checked proof"),
            ),
            (_, Some(_)) => (
                "unknown",
                format!("no {flaw} in the {all} that could be read, but others were left out"),
            ),
            (_, None) => (
                "unknown",
                format!("no {flaw} was found in {all}, and none is ruled out"),
            ),
        }
    }

    fn sum_up_game(&self, realization: Option<&Realization>) -> Headline {
        let count = |role| {
            self.spec
                .requirements
                .iter()
                .filter(|it| it.role == role)
                .count()
        };
        let mut all = counted(count(ContractRole::Guarantee), "guarantee");
        if let assumptions @ 1.. = count(ContractRole::Assumption) {
            all += &format!(" under {}", counted(assumptions, "assumption"));
        }
        match (self.realizable(), realization) {
            (Some(false), _) => (
                "unrealizable",
                format!("found {} in {all}", counted(self.findings.len(), "core")),
            ),
            (
                Some(true),
                Some(Realization {
                    controllers,
                    deadline,
                }),
            ) => {
                let basis = if controllers.is_some() {
                    "a checked proof"
                } else {
                    "a search of all states"
                };
                let deadline = deadline
                    .map(|it| format!(", each \"eventually\" within {}", counted(it, "tick")));
                (
                    "realizable",
                    format!(
                        "a controller keeps {all}{}, by {basis}",
                        deadline.unwrap_or_default()
                    ),
                )
            }
            (_, Some(_)) => (
                "unknown",
                format!(
                    "a controller keeps the {all} that could be read, but others were left out"
                ),
            ),
            (_, None) => (
                "unknown",
                format!("no controller was found for {all}, and none is ruled out"),
            ),
        }
    }

    fn sum_up_margins(&self) -> Headline {
        let tight = self
            .margins
            .iter()
            .filter(|it| it.slack() == Some(0))
            .count();
        let bounds = counted(self.margins.len(), "bound");
        if self.count(FindingKind::RtInconsistency) > 0 {
            let advice = "only a consistent set has margins; `reqsat review` proposes edits";
            ("inconsistent", advice.to_owned())
        } else if self.is_complete() {
            (
                "consistent",
                format!("{tight} of {bounds} tight, with a conflict one tick away"),
            )
        } else {
            (
                "unknown",
                format!("{tight} of {bounds} found tight, but not everything is decided"),
            )
        }
    }

    fn sum_up_vacuity(&self, subjects: usize) -> Headline {
        let asked = counted(subjects, "requirement");
        match [FindingKind::Vacuous, FindingKind::Untriggered].map(|kind| self.count(kind)) {
            [_, 0] => self.sum_up_each(subjects, "vacuous", "not vacuous"),
            [0, untriggered] => ("untriggered", format!("{untriggered} of {asked}")),
            [vacuous, untriggered] => (
                "vacuous",
                format!("{vacuous} of {asked}, and {untriggered} untriggered"),
            ),
        }
    }

    /// Of a question that was asked of each of some requirements.
    fn sum_up_each(&self, subjects: usize, flawed: &'static str, sound: &'static str) -> Headline {
        let asked = counted(subjects, "requirement");
        match self.findings.len() {
            0 if self.is_complete() => (sound, format!("proved for {asked}")),
            0 => (
                "unknown",
                format!("nothing {flawed} was found, but not everything is decided"),
            ),
            found => (flawed, format!("{found} of {asked}")),
        }
    }

    fn sum_up_replay(&self, trace: &str, ticks: Ticks) -> Headline {
        let all = self.count_requirements();
        let found = self.findings.len();
        let (word, outcome) = match self.findings.first().map(Finding::kind) {
            Some(FindingKind::DeadEnd) => ("dead end", "nothing, but cannot go on".to_owned()),
            Some(_) => ("violated", format!("{found} of {all}")),
            None if self.is_complete() => ("passed", format!("none of {all}, and can go on")),
            None => ("unknown", "nothing that was checked".to_owned()),
        };
        let length = counted(ticks, "tick");
        (word, format!("{trace}, {length} long, violates {outcome}"))
    }

    fn sum_up_verification(&self, claim: Claim, basis: Basis) -> Headline {
        let all = self.count_requirements();
        let success = match claim {
            Claim::Realizable => format!("proves {all} realizable, and says nothing of dead ends"),
            Claim::Consistent(Outcome::Error) => {
                format!("proves {all} consistent with respect to error")
            }
            Claim::Consistent(Outcome::Success) => format!(
                "proves {all} consistent with respect to success, and says nothing of dead ends"
            ),
        };
        let (word, outcome) = match self.status() {
            Status::Proved => ("verified", success.as_str()),
            Status::Found => ("rejected", "proves nothing about these requirements"),
            Status::Undecided => ("unknown", "was not checked against everything"),
        };
        match (self.status(), basis) {
            (Status::Proved, Basis::FreshCheck) => (word, format!("a fresh check {outcome}")),
            _ => (word, format!("the certificate {outcome}")),
        }
    }
}

fn sum_up_ctl(formula: &str, holds: Option<bool>, states: usize) -> Headline {
    let Some(holds) = holds else {
        return ("unknown", format!("`{formula}` is not decided"));
    };
    let word = if holds { "holds" } else { "fails" };
    let states = counted(states, "state");
    (word, format!("`{formula}`, over {states}"))
}
