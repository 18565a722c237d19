//! The analyses, each from its options to its report.

use std::collections::BTreeMap;
use std::sync::Arc;

use itertools::Itertools;

use super::load::recompile;
use super::{Examples, Options, Progress, Requirements};
use crate::analysis::{Algorithm, Analysis, Conclusion, Engine, Event, Surveyed};
use crate::circuit::Model;
use crate::engine::explicit::check_ctl;
use crate::evidence::{Certificate, Fault, Outcome, Unreadable, replay, verify};
use crate::input::{Diagnostic, Error, Lowering, Recording, read_trace};
use crate::monitor::{Interpreter, Purpose};
use crate::report::export::{Export, Exported, export};
use crate::report::{Finding, FindingKind, Report, Task};
use crate::spec::{Domains, Past, Precision, Proposition, RequirementId};
use crate::text::{counted, nearest, one_line};

/// Which of the two questions a survey asks.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Survey {
    Vacuity,
    Redundancy,
}

fn purpose_for(outcome: Outcome) -> Purpose {
    if outcome == Outcome::Success { Purpose::Succeeding } else { Purpose::Checking }
}

impl Requirements {
    /// Checks rt-consistency.
    ///
    /// # Errors
    ///
    /// If the options ask for Algorithm 2 on the explicit engine.
    pub fn check(&self, options: &Options) -> Result<Report, Error> {
        if (options.algorithm, options.engine) == (Algorithm::Partial, Engine::Explicit) {
            return Err(Error::new(
                "Algorithm 2 (`--algorithm partial`) is bounded by design, and runs on the SAT engine only",
            ));
        }
        let mut findings = Vec::new();
        let receive = |event| {
            let Event::Found(explained) = event else { return };
            let mut finding = Finding::of_witness(&self.0.spec, explained);
            finding.known = options.baseline.as_ref().is_some_and(|baseline| baseline.has(&finding));
            options.observe(Progress::Found(&finding));
            findings.push(finding);
        };
        let ended =
            self.supervise(options, purpose_for(options.outcome), |analysis, _, _| analysis.check(), receive)?;
        let (proof, undecided) = match ended.answer {
            Ok(Conclusion::Consistent(proof)) => (Some(proof), Vec::new()),
            Ok(Conclusion::Inconsistent) => (None, Vec::new()),
            Ok(Conclusion::Incomplete(coverage)) => (None, coverage),
            Err(reason) => (None, vec![reason]),
        };
        let task = Task::Check { outcome: options.outcome, proof };
        let mut report = Report { findings, undecided, assumptions: ended.assumptions, ..self.report(task) };
        report.gone = options.baseline.as_ref().map(|baseline| baseline.gone(&report));
        Ok(report)
    }

    /// Finds the requirements that no run can exercise.
    ///
    /// # Errors
    ///
    /// If the options name a requirement that there is not.
    pub fn vacuity(&self, options: &Options) -> Result<Report, Error> {
        self.survey(Survey::Vacuity, options)
    }

    /// Finds the requirements that the others imply.
    ///
    /// # Errors
    ///
    /// If the options name a requirement that there is not.
    pub fn redundancy(&self, options: &Options) -> Result<Report, Error> {
        self.survey(Survey::Redundancy, options)
    }

    fn subjects(&self, ids: &[String]) -> Result<Vec<RequirementId>, Error> {
        let find = |id: &String| {
            let help = || nearest(id, self.ids()).map(|near| format!("did you mean `{near}`?"));
            self.0
                .spec
                .requirement_named(id)
                .ok_or_else(|| Diagnostic::new(format!("there is no requirement `{id}`")).with_help(help()))
        };
        let named: Vec<RequirementId> = ids.iter().map(find).try_collect()?;
        Ok(if named.is_empty() {
            self.0.spec.requirements.indices().collect()
        } else {
            named.into_iter().sorted().dedup().collect()
        })
    }

    fn survey(&self, survey: Survey, options: &Options) -> Result<Report, Error> {
        let (spec, subjects) = (&self.0.spec, self.subjects(&options.requirements)?);
        let (mut answers, asked) = (BTreeMap::new(), subjects.clone());
        let receive = |event| match event {
            Event::Surveyed(id, Surveyed::Refuted(_)) if options.examples == Examples::Drop => {
                _ = answers.insert(id, Surveyed::Refuted(Vec::new()))
            }
            Event::Surveyed(id, answer) => _ = answers.insert(id, answer),
            _ => {}
        };
        let (ended, task) = match survey {
            Survey::Vacuity => (
                self.supervise(options, Purpose::Exercising, move |analysis, _, _| analysis.vacuity(&asked), receive)?,
                Task::Vacuity(subjects.clone()),
            ),
            Survey::Redundancy => (
                self.supervise(options, Purpose::Checking, move |analysis, _, _| analysis.redundancy(&asked), receive)?,
                Task::Redundancy(subjects.clone()),
            ),
        };
        let mut report = Report { assumptions: ended.assumptions, ..self.report(task) };
        for subject in subjects {
            let name = &spec.requirements[subject].name;
            match (answers.remove(&subject), survey) {
                (None, _) => report.undecided.push(format!("`{name}`: the analysis stopped before it had an answer")),
                (Some(Surveyed::Undecided(reason)), _) => report.undecided.push(format!("`{name}`: {reason}")),
                (Some(Surveyed::Exempt), Survey::Vacuity) if !options.requirements.is_empty() => {
                    report
                        .warnings
                        .push(Diagnostic::new(format!("`{name}` has nothing to exercise, and so is never vacuous")));
                }
                (Some(Surveyed::Exempt), _) => {}
                (Some(Surveyed::Found { causes, unreached }), Survey::Vacuity) => {
                    report.findings.push(Finding::vacuous(spec, subject, causes, &unreached));
                }
                (Some(Surveyed::Found { causes, .. }), _) => {
                    report.findings.push(Finding::redundant(spec, subject, causes))
                }
                (Some(Surveyed::Refuted(traces)), _) => report.examples.extend(traces.into_iter().map(|trace| {
                    let title = match survey {
                        Survey::Vacuity => format!("this run exercises `{name}`, and violates nothing"),
                        Survey::Redundancy => format!("this run violates `{name}` on its last tick, and nothing else"),
                    };
                    Finding {
                        trace: Some(trace),
                        ..Finding::new(spec, FindingKind::Example, title).about(subject, Vec::new())
                    }
                })),
            }
        }
        if survey == Survey::Redundancy {
            report.note_mutual_redundancy();
        }
        if let Some(baseline) = &options.baseline {
            report.findings.iter_mut().for_each(|finding| finding.known = baseline.has(finding));
            report.gone = Some(baseline.gone(&report));
        }
        Ok(report)
    }

    /// Decides a CTL formula on the explicit engine.
    ///
    /// # Errors
    ///
    /// If the formula cannot be read.
    pub fn ctl(&self, formula: &str, options: &Options) -> Result<Report, Error> {
        let (ctl, spec) = Lowering::resume((*self.0.spec).clone(), self.0.symbols.clone()).read_ctl(formula)?;
        let (propositions, limit) = (ctl.propositions(), options.settings(self.0.defaults).states);
        let succeeds = propositions.iter().any(|atom| matches!(atom, Proposition::Success | Proposition::SuccessOf(_)));
        let letters = propositions
            .iter()
            .filter_map(|atom| if let Proposition::Letter(formula) = atom { Some(*formula) } else { None });
        let formulas =
            self.0.monitors.iter().flat_map(|instance| instance.conditions.clone()).chain(letters).collect_vec();
        let domains = Domains::choose(&spec, &formulas, &Past::new(), &Precision::default());
        let assumptions = domains.assumptions(&spec);
        let work = move |_: &Analysis<'_>, model: &Model<'_>, context: &crate::sat::Context| {
            let (holds, path, states) = check_ctl((&spec, model.monitors, &domains), &ctl, limit, &context.interrupt)?;
            let replays = |path: &crate::engine::explicit::Path| {
                replay(model, model.monitors.indices(), &path.trace).is_violated() == path.ends_in_error
            };
            assert!(path.as_ref().is_none_or(replays), "the interpreter agrees with the explicit engine's path");
            Ok((holds, path, states))
        };
        let ended =
            self.supervise(options, if succeeds { Purpose::Succeeding } else { Purpose::Checking }, work, drop)?;
        let formula = one_line(formula);
        let (holds, path, states) =
            match ended.answer.and_then(|answer| answer.map_err(crate::engine::explicit::Halt::reason)) {
                Ok(answer) => answer,
                Err(reason) => {
                    return Ok(Report {
                        undecided: vec![reason],
                        ..self.report(Task::Ctl { formula, holds: None, states: 0 })
                    });
                }
            };
        let (kind, verb) =
            if holds { (FindingKind::Example, "holds") } else { (FindingKind::Counterexample, "does not hold") };
        let mut finding = Finding::new(&self.0.spec, kind, format!("`{formula}` {verb}"));
        if let Some(path) = path {
            finding.story.push(format!("This path of {} shows it.", counted(path.trace.ticks(), "tick")));
            finding.story.extend(path.loops_from.map(|tick| format!("Its ticks from {tick} on repeat for ever.")));
            (finding.trace, finding.tick) = (Some(path.trace), path.loops_from);
        }
        let mut report = Report { assumptions, ..self.report(Task::Ctl { formula, holds: Some(holds), states }) };
        if !holds {
            report.findings.push(finding);
        } else if finding.trace.is_some() {
            report.examples.push(finding);
        }
        Ok(report)
    }

    /// Runs a recorded trace against the requirements. A CSV log or a dump is streamed.
    ///
    /// # Errors
    ///
    /// If the trace cannot be read, lacks a signal or gives one a value of another type.
    pub fn replay(&self, recording: Recording<'_>, options: &Options) -> Result<Report, Error> {
        let (spec, context, settings) = (&self.0.spec, options.context(), options.settings(self.0.defaults));
        let (monitors, trace) = (recompile(spec, Purpose::Exercising)?, recording.name.clone());
        let (mut interpreter, mut stopped) = (Interpreter::new(spec, &monitors, monitors.indices()), false);
        let warnings = read_trace(recording, spec, &mut |letter, ticks| {
            interpreter.hold(letter, ticks);
            stopped = context.interrupt.is_triggered();
            !stopped
        })?;
        let model = Model::new(spec, &monitors);
        let replayed = Analysis::new(&model, &settings, &context, &drop).replayed(&interpreter);
        let ticks = interpreter.ticks();
        let mut report = self.report(Task::Replay { trace, ticks, exercised: replayed.exercised });
        report.warnings.extend(warnings.into_iter().map(Diagnostic::new));
        for (tick, id) in replayed.violations {
            let title = format!("`{}` is violated at tick {tick}", spec.requirements[id].name);
            let finding = Finding::new(spec, FindingKind::Violation, title).about(id, Vec::new());
            report.findings.push(Finding { tick: Some(tick), ..finding });
        }
        match replayed.dead_end {
            Ok(_) | Err(_) if stopped => {
                report.undecided.push(format!("the replay was stopped after {}", counted(ticks, "tick")))
            }
            Err(_) => report.undecided.push("whether the trace ends in a dead end".to_owned()),
            Ok(None) => {}
            Ok(Some(conflict)) => {
                let title =
                    format!("the trace ends in a dead end: no values at tick {ticks} satisfy {}", spec.list(&conflict));
                let finding = Finding::new(spec, FindingKind::DeadEnd, title);
                report.findings.push(Finding {
                    tick: Some(ticks),
                    identity: conflict.clone(),
                    requirements: conflict,
                    ..finding
                });
                report.assumptions = model.letters.domains.assumptions(spec);
            }
        }
        Ok(report)
    }

    /// Checks a saved certificate against the requirements, without any search.
    ///
    /// # Errors
    ///
    /// If the bytes are not a certificate at all. One that proves nothing is a finding.
    pub fn verify(&self, name: &str, certificate: &[u8], options: &Options) -> Result<Report, Error> {
        let mut report = self.report(Task::Verify);
        let reason = match Certificate::open(certificate, &self.0.spec) {
            Err(Unreadable::Malformed(reason)) => return Err(Error::new(format!("{name}: {reason}"))),
            Err(Unreadable::Rejected(reason)) => Some(reason.to_owned()),
            Ok(certificate) => {
                let outcome =
                    if matches!(certificate, Certificate::Success(_)) { Outcome::Success } else { Outcome::Error };
                let work = |_: &Analysis<'_>, model: &Model<'_>, context: &crate::sat::Context| {
                    verify(model, certificate, context)
                };
                let ended = self.supervise(options, purpose_for(outcome), work, drop)?;
                report.assumptions = ended.assumptions;
                report.warnings.extend(
                    (outcome == Outcome::Success)
                        .then(|| Diagnostic::new("this certificate is about success, not about error")),
                );
                match ended.answer {
                    Ok(Ok(_)) => None,
                    Ok(Err(Fault::Invalid(reason))) => Some(reason),
                    Ok(Err(Fault::Interrupted)) | Err(_) => {
                        report.undecided.push("the check stopped before it had finished".to_owned());
                        None
                    }
                }
            }
        };
        report
            .findings
            .extend(reason.map(|reason| {
                Finding::new(&self.0.spec, FindingKind::InvalidCertificate, format!("{name}: {reason}"))
            }));
        Ok(report)
    }

    /// The model for other tools. `None` if it was interrupted.
    ///
    /// # Errors
    ///
    /// If no thread can be started.
    pub fn export(&self, format: Export, options: &Options) -> Result<Option<Exported>, Error> {
        if format == Export::Rt {
            return Ok(Some(Exported { bytes: self.0.spec.to_rt().into(), assumptions: Vec::new() }));
        }
        let depth = options.settings(self.0.defaults).alpha;
        let ended = self.supervise(
            options,
            Purpose::Checking,
            move |analysis, model, _| export(format, model, analysis, depth),
            drop,
        )?;
        let assumptions = if format == Export::Dot { Vec::new() } else { ended.assumptions };
        Ok(ended.answer.ok().and_then(Result::ok).map(|bytes| Exported { bytes, assumptions }))
    }
}

impl Report {
    /// The report of a check that was stopped before its requirements had been read.
    pub fn unread() -> Report {
        let (spec, task) =
            (crate::spec::Spec::empty(Default::default()), Task::Check { outcome: Outcome::Error, proof: None });
        Report {
            undecided: vec!["it was stopped while the files were being read".to_owned()],
            ..Report::new(Arc::new(spec), task)
        }
    }
}
