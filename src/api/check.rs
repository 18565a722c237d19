//! rt-consistency.

use std::sync::Arc;
use std::time::Instant;

use rustc_hash::FxHashSet;

use super::{Options, Progress, Requirements};
use crate::analysis::consistency::{self, Conclusion};
use crate::analysis::{Algorithm, Analysis, Engine, Event, Undecided};
use crate::evidence::Outcome;
use crate::input::Error;
use crate::monitor::Purpose;
use crate::report::{Finding, Report, Task};
use crate::spec::{Sources, Spec};

/// What the monitors must tell for a question about this outcome.
pub(super) fn choose_purpose(outcome: Outcome) -> Purpose {
    match outcome {
        Outcome::Error => Purpose::Checking,
        Outcome::Success => Purpose::Succeeding,
    }
}

impl Requirements {
    /// Checks rt-consistency, and then replays the test scenarios if there are any.
    ///
    /// # Errors
    ///
    /// If the options ask for one of the paper's algorithms on an engine that does not run it, or
    /// the baseline is not of a check.
    pub fn check(&self, options: &Options) -> Result<Report, Error> {
        if options.algorithm == Algorithm::Partial && options.engine == Engine::Explicit {
            return Err(Error::new(
                "Algorithm 2 (`--algorithm partial`) is bounded by design, \
                 and runs on the SAT engine only",
            ));
        }
        if options.algorithm != Algorithm::Auto
            && matches!(options.engine, Engine::Zones | Engine::Ic3)
        {
            return Err(Error::new(
                "the paper's algorithms run on `--engine sat` or `--engine explicit`",
            ));
        }
        if let Some(baseline) = &options.baseline {
            baseline.check_command("check")?;
        }
        let started = Instant::now();
        let mut findings = Vec::new();
        let mut reported = FxHashSet::default();
        let receive = |event| {
            if let Event::Found(explained) = event {
                let mut finding = Finding::of_witness(&self.0.spec, explained);
                // A search for all conflicts that is repeated with latches finds some again.
                if !reported.insert(
                    finding
                        .stateful()
                        .into_iter()
                        .map(str::to_owned)
                        .collect::<Vec<_>>(),
                ) && options.algorithm == Algorithm::Auto
                {
                    return;
                }
                finding.known = options.baseline_has(&finding);
                options.observe(Progress::Found(&finding));
                findings.push(finding);
            }
        };
        let outcome = options.outcome;
        let work = |analysis: &Analysis<'_>| Ok(consistency::check(analysis));
        let ended = self.supervise(
            options,
            (choose_purpose(outcome), options.encoding()),
            work,
            receive,
        )?;

        let mut proof = None;
        let mut undecided = Vec::new();
        match ended.answer {
            Ok(Conclusion::Consistent(found)) => proof = Some(found),
            Ok(Conclusion::Inconsistent) => {}
            Ok(Conclusion::Incomplete(open)) => undecided = open,
            Err(stop) => undecided.push(Undecided::Stopped(stop)),
        }
        let mut report = self.start_report(Task::Check { outcome, proof });
        report.findings = findings;
        report.assumptions = ended.assumptions;
        for each in undecided {
            report.add_undecided(each);
        }
        self.replay_scenarios(&mut report, options, started)?;
        if let Some(baseline) = &options.baseline {
            report.gone = Some(baseline.list_gone(&report));
        }
        Ok(report)
    }
}

impl Report {
    /// The report of a check that was stopped before its requirements had been read.
    pub fn unread() -> Report {
        let task = Task::Check {
            outcome: Outcome::Error,
            proof: None,
        };
        let mut report = Report::new(Arc::new(Spec::empty(Sources::default())), task);
        report.add_undecided(Undecided::Unread);
        report
    }
}
