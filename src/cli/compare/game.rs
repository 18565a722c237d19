//! The two solvers of realizability, set against each other.

use std::time::{Duration, Instant};

use reqsat::{Engine, Options, Report, Requirements, Stop, Undecided};

const SOLVERS: [(&str, Engine); 2] = [
    ("realize --engine sat", Engine::Sat),
    ("realize --engine explicit", Engine::Explicit),
];

/// What one solver says of a set.
pub struct GameAnswer {
    pub checker: &'static str,
    pub realizable: Option<bool>,
    pub time: Duration,
    /// Why it has no verdict.
    pub remark: Option<String>,
    /// What is wrong with its evidence.
    fault: Option<String>,
}

impl GameAnswer {
    pub fn name_verdict(&self) -> &'static str {
        match self.realizable {
            Some(true) => "realizable",
            Some(false) => "unrealizable",
            None => "unknown",
        }
    }
}

/// The answer of each solver. There are none if the set makes no game.
pub fn run_solvers(requirements: &Requirements, common: &Options) -> Vec<GameAnswer> {
    let mut answers = Vec::new();
    for (checker, engine) in SOLVERS {
        let mut options = common.clone();
        (options.engine, options.all) = (engine, None);
        let start = Instant::now();
        let Ok(report) = requirements.realize(&options) else {
            break;
        };
        answers.push(GameAnswer {
            checker,
            time: start.elapsed(),
            realizable: report.realizable(),
            remark: report.undecided().first().cloned(),
            fault: find_fault(requirements, &report, &options),
        });
    }
    answers
}

/// A defect that the solver has caught itself in, or a certificate that is rejected once saved.
fn find_fault(requirements: &Requirements, report: &Report, options: &Options) -> Option<String> {
    let is_defect = |it: &&Undecided| matches!(it.stop(), Some(Stop::Defect(_)));
    if let Some(defect) = report.open_questions().iter().find(is_defect) {
        return Some(defect.to_string());
    }
    match requirements.verify("its certificate", report.certificate()?.as_bytes(), options) {
        Ok(verified) => Some(verified.findings().first()?.title().to_owned()),
        Err(error) => Some(error.to_string()),
    }
}

/// Each thing that cannot be right, as a clause.
pub fn list_disagreements(answers: &[GameAnswer]) -> Vec<String> {
    let faults = answers
        .iter()
        .filter_map(|it| Some(format!("`{}`: {}", it.checker, it.fault.as_ref()?)));
    let mut disagreements: Vec<String> = faults.collect();
    let find = |verdict| answers.iter().find(|it| it.realizable == Some(verdict));
    if let (Some(yes), Some(no)) = (find(true), find(false)) {
        disagreements.push(format!(
            "`{}` says realizable, but `{}` says unrealizable",
            yes.checker, no.checker
        ));
    }
    disagreements
}

#[cfg(test)]
mod tests {
    use super::*;

    fn answer(checker: &'static str, realizable: Option<bool>) -> GameAnswer {
        GameAnswer {
            checker,
            realizable,
            time: Duration::ZERO,
            remark: None,
            fault: None,
        }
    }

    #[test]
    fn only_opposite_verdicts_disagree() {
        assert!(list_disagreements(&[answer("a", Some(true)), answer("b", None)]).is_empty());
        let opposite = list_disagreements(&[answer("a", Some(false)), answer("b", Some(true))]);
        assert_eq!(opposite, ["`b` says realizable, but `a` says unrealizable"]);
    }
}
