//! Vacuity and redundancy, which are asked of one requirement at a time.

use std::collections::BTreeMap;

use itertools::Itertools;
use rustc_hash::FxHashSet;

use super::{Options, Requirements};
use crate::analysis::{Analysis, Event, RequirementAnswer, Undecided, redundancy, vacuity};
use crate::control::Stop;
use crate::input::{Code, Diagnostic, Error};
use crate::monitor::Purpose;
use crate::report::{Details, Finding, Report, RequirementRef, Task};
use crate::spec::{ContractRole, RequirementId, SparseTrace};
use crate::text::nearest;

/// A report that has all but its findings, and the answers that they are to be made of.
struct Answered {
    report: Report,
    /// In the order of the set. A subject that has none is undecided in the report.
    answers: Vec<(RequirementRef, RequirementAnswer)>,
}

impl Requirements {
    /// Finds the requirements that no run can exercise, and the sentences whose whole premise none
    /// meets.
    ///
    /// # Errors
    ///
    /// If the options name a requirement that there is not, or the baseline is of another analysis.
    pub fn vacuity(&self, options: &Options) -> Result<Report, Error> {
        let spec = &self.0.spec;
        let Answered {
            mut report,
            answers,
        } = self.ask_of_each(Task::Vacuity, Purpose::Exercising, vacuity::check, options)?;
        for (requirement, answer) in answers {
            match answer {
                RequirementAnswer::Prevented { causes, unreached } => {
                    let locations = spec.requirements[requirement.index].body.locations();
                    let names = unreached.iter().map(|id| locations[id.index()].to_owned());
                    let details = Details::Vacuous {
                        requirement,
                        causes: RequirementRef::each(spec, &causes),
                        unreached: names.collect(),
                    };
                    report.findings.push(Finding::new(spec, details, None));
                }
                RequirementAnswer::Untriggered { causes } => {
                    let causes = RequirementRef::each(spec, &causes);
                    let details = Details::Untriggered {
                        requirement,
                        causes,
                    };
                    report.findings.push(Finding::new(spec, details, None));
                }
                RequirementAnswer::Possible(traces) => {
                    add_examples(&mut report, &Details::Exercised { requirement }, traces);
                }
                // Only someone who asked for it by name expects to hear of it.
                RequirementAnswer::NotApplicable if options.requirements.is_empty() => {}
                RequirementAnswer::NotApplicable => {
                    let id = requirement.id();
                    let warning =
                        format!("`{id}` has nothing to exercise, and so is never vacuous");
                    report.warnings.push(Diagnostic::new(warning));
                }
            }
        }
        compare_with_baseline(&mut report, options);
        Ok(report)
    }

    /// Finds the requirements that the others imply.
    ///
    /// # Errors
    ///
    /// If the options name a requirement that there is not, or the baseline is of another analysis.
    pub fn redundancy(&self, options: &Options) -> Result<Report, Error> {
        let spec = &self.0.spec;
        let Answered {
            mut report,
            answers,
        } = self.ask_of_each(
            Task::Redundancy,
            Purpose::Checking,
            redundancy::check,
            options,
        )?;
        let redundant: FxHashSet<RequirementId> = answers
            .iter()
            .filter(|(_, answer)| matches!(answer, RequirementAnswer::Prevented { .. }))
            .map(|(requirement, _)| requirement.index)
            .collect();
        for (requirement, answer) in answers {
            match answer {
                RequirementAnswer::Prevented { causes, .. } => {
                    let causes = RequirementRef::each(spec, &causes);
                    let also = causes.iter().filter(|it| redundant.contains(&it.index));
                    let details = Details::Redundant {
                        requirement,
                        also_redundant: also.cloned().collect(),
                        causes,
                    };
                    report.findings.push(Finding::new(spec, details, None));
                }
                RequirementAnswer::Possible(traces) => {
                    add_examples(&mut report, &Details::Needed { requirement }, traces);
                }
                RequirementAnswer::Untriggered { .. } | RequirementAnswer::NotApplicable => {}
            }
        }
        compare_with_baseline(&mut report, options);
        Ok(report)
    }

    /// Runs `check` on the requirements that the options select.
    fn ask_of_each(
        &self,
        make_task: fn(Vec<RequirementId>) -> Task,
        purpose: Purpose,
        check: fn(&Analysis<'_>, &[RequirementId]),
        options: &Options,
    ) -> Result<Answered, Error> {
        let subjects = self.select_subjects(&options.requirements)?;
        let mut report = self.start_report(make_task(subjects.clone()));
        if let Some(baseline) = &options.baseline {
            baseline.check_command(report.task.command())?;
        }
        let mut received = BTreeMap::new();
        let receive = |event| {
            if let Event::Answered(subject, answer) = event {
                received.insert(subject, answer);
            }
        };
        let asked = subjects.clone();
        let work = move |analysis: &Analysis<'_>| {
            check(analysis, &asked);
            Ok(())
        };
        let ended = self.supervise(options, (purpose, options.encoding()), work, receive)?;
        report.assumptions = ended.assumptions;

        let why_unanswered = ended.answer.err().unwrap_or(Stop::Interrupted);
        let mut answers = Vec::new();
        for requirement in subjects {
            let answer = received.remove(&requirement);
            match answer.unwrap_or_else(|| Err(why_unanswered.clone())) {
                Ok(answer) => {
                    answers.push((RequirementRef::new(&self.0.spec, requirement), answer))
                }
                Err(stop) => report.add_undecided(Undecided::Requirement { requirement, stop }),
            }
        }
        Ok(Answered { report, answers })
    }

    /// The requirements with these ids, in the order of the set. No ids at all select them all.
    pub(crate) fn select_subjects(&self, ids: &[String]) -> Result<Vec<RequirementId>, Error> {
        if ids.is_empty() {
            // A definition is no claim of the user's, and so is neither vacuous nor redundant.
            let requirements = self.0.spec.requirements.iter_enumerated();
            let stated =
                requirements.filter(|(_, it)| !matches!(it.role, ContractRole::Definition(_)));
            return Ok(stated.map(|(id, _)| id).collect());
        }
        let mut subjects = Vec::new();
        for id in ids {
            let Some(subject) = self.0.spec.requirement_named(id) else {
                let help = nearest(id, self.ids()).map(|near| format!("did you mean `{near}`?"));
                let unknown =
                    Diagnostic::error(Code::UnknownName, format!("there is no requirement `{id}`"));
                return Err(unknown.with_help(help).into());
            };
            subjects.push(subject);
        }
        Ok(subjects.into_iter().sorted().dedup().collect())
    }
}

fn add_examples(report: &mut Report, details: &Details, traces: Vec<SparseTrace>) {
    for trace in traces {
        let example = Finding::new(&report.spec, details.clone(), Some(trace));
        report.examples.push(example);
    }
}

fn compare_with_baseline(report: &mut Report, options: &Options) {
    let Some(baseline) = &options.baseline else {
        return;
    };
    for finding in &mut report.findings {
        finding.known = baseline.has(finding);
    }
    report.gone = Some(baseline.list_gone(report));
}
