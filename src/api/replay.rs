//! Recorded traces.

use super::stream::stream;
use super::{Options, Requirements, recompile};
use crate::analysis::replay::{Violation, summarise};
use crate::analysis::{Analysis, Undecided};
use crate::circuit::Encoding;
use crate::input::{Code, Diagnostic, Error, Recording};
use crate::model::Model;
use crate::monitor::{Interpreter, Purpose};
use crate::report::{Demand, Details, Finding, Report, RequirementRef, Task};

impl Requirements {
    /// Runs a recorded trace against the requirements. A CSV log or a dump is streamed.
    ///
    /// # Errors
    ///
    /// If the trace cannot be read, lacks a signal or gives one a value of another type. Also if it
    /// has no tick, unless that is a dead end.
    pub fn replay(&self, recording: Recording<'_>, options: &Options) -> Result<Report, Error> {
        let spec = &self.0.spec;
        let context = options.start_context();
        let settings = options.settings(self.0.defaults);
        let monitors = recompile(spec, Purpose::Exercising)?;
        let trace = recording.name.clone();
        let mut interpreter = Interpreter::new(spec, &monitors, monitors.indices());
        let notes = stream(recording, spec, &mut interpreter, &context.interrupt)?;
        let is_cut = notes.has_gap || context.interrupt.is_triggered();

        let model = Model::new(spec, &monitors, Encoding::Exact);
        let analysis = Analysis::new(&model, &settings, &context, &drop);
        let replayed = summarise(&analysis, &interpreter);
        let ticks = interpreter.ticks();
        let mut report = self.start_report(Task::Replay {
            trace: trace.clone(),
            ticks,
            exercised: replayed.exercised,
        });
        report.warnings.extend(notes.warnings);
        for violation in &replayed.violations {
            report.findings.push(self.report_violation(violation));
        }
        match replayed.dead_end {
            _ if is_cut => report.add_undecided(Undecided::RestOfTrace(ticks)),
            Err(stop) => report.add_undecided(Undecided::EndOfTrace(stop)),
            Ok(None) if ticks == 0 => {
                let message = format!("{trace}: it has no ticks, so there is nothing to check");
                return Err(Diagnostic::error(Code::BadTrace, message).into());
            }
            Ok(None) => {}
            Ok(Some(conflict)) => {
                let details = Details::DeadEnd {
                    tick: ticks,
                    requirements: RequirementRef::each(spec, &conflict),
                };
                report.findings.push(Finding::new(spec, details, None));
            }
        }
        Ok(report)
    }

    fn report_violation(&self, violation: &Violation) -> Finding {
        let spec = &self.0.spec;
        let details = Details::Violation {
            requirement: RequirementRef::new(spec, violation.requirement),
            tick: violation.tick,
            demand: Demand::new(spec, &violation.demand),
        };
        Finding::new(spec, details, None)
    }
}
