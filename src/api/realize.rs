//! Realizability.

use super::{Options, Requirements};
use crate::analysis::realizability::{self, Conclusion, add_deadline, find_reader_of_outputs};
use crate::analysis::{Algorithm, Analysis, Engine, Event, Undecided};
use crate::circuit::Encoding;
use crate::evidence::game::{GameCertificate, recheck_controllers};
use crate::evidence::{Fault, InvalidProof, OpenError, ProofError};
use crate::input::{Code, Diagnostic, Error, MOST_TICKS};
use crate::monitor::Purpose;
use crate::report::{Claim, Finding, Report, Task};
use crate::spec::{SignalId, Spec};
use crate::text::listed;

/// How many signals an error names: a few lines.
const SIGNALS_LISTED: usize = 12;

impl Requirements {
    /// Decides whether a controller can keep the guarantees, whatever the environment does within
    /// the assumptions.
    ///
    /// # Errors
    ///
    /// If a signal has no direction, none is an output, or an assumption reads an output on its own
    /// tick. Also if the options ask for an algorithm or an engine that solves no games, or the
    /// baseline is of another analysis.
    pub fn realize(&self, options: &Options) -> Result<Report, Error> {
        if options.algorithm != Algorithm::Auto
            || !matches!(options.engine, Engine::Sat | Engine::Explicit)
        {
            return Err(Error::new(
                "games are solved by `--engine sat` or `--engine explicit`, with no `--algorithm`",
            ));
        }
        if let Some(baseline) = &options.baseline {
            baseline.check_command("realize")?;
        }
        self.check_contract(options)?;
        let spec = &self.0.spec;
        let mut report = self.start_report(Task::Realize(None));
        // More assumptions can only help the controller, so no core would show anything.
        if self.0.lacks_assumption {
            report.add_undecided(Undecided::MissingAssumption);
            return Ok(report);
        }
        let receive = |event| match event {
            Event::Unrealizable(core) => {
                let mut finding = Finding::of_core(spec, core);
                finding.known = options.baseline_has(&finding);
                report.findings.push(finding);
            }
            Event::AssumptionsConflict(conflict) => {
                let message = format!(
                    "the assumptions have a dead end of their own, in {}; once the environment is \
                     in it, the controller wins for no good reason",
                    spec.list(&conflict)
                );
                let warning = Diagnostic::warning(Code::AssumptionDeadEnd, message);
                report.warnings.push(
                    warning
                        .at(spec.requirements[conflict[0]].span)
                        .locate(&spec.sources),
                );
            }
            _ => {}
        };
        let ended = self.supervise(
            options,
            (Purpose::Checking, Encoding::Exact),
            realizability::check,
            receive,
        )?;
        match ended.answer {
            Ok(Conclusion::Realizable(realization)) => {
                report.task = Task::Realize(Some(realization))
            }
            Ok(Conclusion::NotProved(open)) => {
                for undecided in open {
                    report.add_undecided(undecided);
                }
            }
            Err(stop) => report.add_undecided(Undecided::Stopped(stop)),
        }
        if let Some(baseline) = &options.baseline {
            report.gone = Some(baseline.list_gone(&report));
        }
        Ok(report)
    }

    /// Refuses a set that makes no game.
    fn check_contract(&self, options: &Options) -> Result<(), Error> {
        let spec = &self.0.spec;
        check_directions(spec)?;
        // If this stays open, the game still has its meaning: to violate an assumption wins it.
        let Ok(Some(assumption)) =
            find_reader_of_outputs(spec, &self.0.monitors, &options.start_context())
        else {
            return Ok(());
        };
        let mut outputs = spec.signals_of([assumption]);
        outputs.retain(|&id| !spec.is_input(id));
        let assumption = &spec.requirements[assumption];
        let message = format!(
            "the assumption `{}` depends on the present value of an output: {}",
            assumption.name,
            list_signals(spec, &outputs)
        );
        let error = Diagnostic::error(Code::Direction, message).at(assumption.span);
        let help = "the environment moves first, so it knows only the outputs of earlier ticks";
        Err(error.advise(help).locate(&spec.sources).into())
    }

    /// Checks a certificate of realizability.
    pub(super) fn verify_controllers(
        &self,
        name: &str,
        bytes: &[u8],
        options: &Options,
    ) -> Result<Report, Error> {
        let reject = |fault: Fault| {
            Ok(self.report_verification(name, Claim::Realizable, Ok(Some(fault.into()))))
        };
        let certificate = match GameCertificate::open(bytes, &self.0.spec) {
            Ok(_) if options.certified_outcome.is_some() => {
                return reject(Fault::AboutRealizability);
            }
            Ok(certificate) => certificate,
            Err(OpenError::Malformed(reason)) => {
                return Err(Error::new(format!("{name}: {reason}")));
            }
            Err(OpenError::Rejected(fault)) => return reject(fault),
        };
        let work = |analysis: &Analysis<'_>| match recheck(analysis, certificate) {
            Ok(()) => Ok(None),
            Err(ProofError::Invalid(reason)) => Ok(Some::<InvalidProof>(reason)),
            Err(ProofError::Unfinished(stop)) => Err(stop),
        };
        let ended = self.supervise(options, (Purpose::Checking, Encoding::Exact), work, drop)?;
        Ok(self.report_verification(name, Claim::Realizable, ended.answer))
    }
}

fn recheck(analysis: &Analysis<'_>, certificate: GameCertificate) -> Result<(), ProofError> {
    let (spec, monitors) = (analysis.model.spec, analysis.model.monitors);
    match certificate.deadline {
        None if spec.eventualities().is_empty() => {
            recheck_controllers(spec, monitors, certificate, analysis.context)?
        }
        Some(deadline @ ..=MOST_TICKS) => {
            let (spec, monitors) = add_deadline(spec, monitors, deadline)?;
            recheck_controllers(&spec, &monitors, certificate, analysis.context)?
        }
        _ => return Err(Fault::MissingGuarantee.into()),
    };
    Ok(())
}

fn check_directions(spec: &Spec) -> Result<(), Diagnostic> {
    let mut undirected = spec.signals_of(spec.requirements.indices());
    undirected.retain(|&id| spec.signals[id].direction.is_none());
    let message = if !undirected.is_empty() {
        format!(
            "it is not said who sets {}",
            list_signals(spec, &undirected)
        )
    } else if spec.signals.indices().all(|id| spec.is_input(id)) {
        "every signal is declared an input, so a controller would have nothing to set".to_owned()
    } else {
        return Ok(());
    };
    let mut help =
        "declare each as `input` or `output`, or name some with `--inputs` or `--outputs`"
            .to_owned();
    let demanded = spec.demanded_signals();
    if !demanded.is_empty() {
        help += &format!(
            "; `--infer-outputs` takes those that the requirements demand: {}",
            list_signals(spec, &demanded)
        );
    }
    Err(Diagnostic::error(Code::Direction, message).advise(help))
}

fn list_signals(spec: &Spec, signals: &[SignalId]) -> String {
    let names = signals
        .iter()
        .take(SIGNALS_LISTED)
        .map(|&id| format!("`{}`", spec.signals[id].name));
    let more = signals.len().saturating_sub(SIGNALS_LISTED);
    listed(names.chain((more > 0).then(|| format!("{more} more"))))
}
