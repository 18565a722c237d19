//! CTL formulas.

use super::{Options, Requirements};
use crate::analysis::{self, Analysis, Undecided};
use crate::circuit::{Domains, Encoding};
use crate::engine::explicit::CtlAnswer;
use crate::input::{CtlReader, Error};
use crate::monitor::Purpose;
use crate::report::{Assumption, Details, Finding, Report, Task};
use crate::spec::{Ctl, Past, Proposition, Spec};
use crate::text::one_line;

impl Requirements {
    /// Decides a CTL formula on the explicit engine.
    ///
    /// # Errors
    ///
    /// If the formula cannot be read.
    pub fn ctl(&self, formula: &str, options: &Options) -> Result<Report, Error> {
        let (ctl, spec) =
            CtlReader::resume((*self.0.spec).clone(), self.0.symbols.clone()).read_ctl(formula)?;
        let purpose = choose_purpose(&ctl);
        let domains = self.choose_domains(&spec, &ctl);
        let assumptions = Assumption::list_all(&spec, &domains);
        let work = move |run: &Analysis<'_>| analysis::ctl::check(run, &ctl, &spec, &domains);
        let ended = self.supervise(options, (purpose, Encoding::ExactWithLatches), work, drop)?;

        let formula = one_line(formula);
        match ended.answer {
            Ok(answer) => {
                let mut report = self.report_ctl_answer(formula, answer);
                report.assumptions = assumptions;
                Ok(report)
            }
            Err(stop) => {
                let mut report = self.start_report(Task::Ctl {
                    formula,
                    holds: None,
                    states: 0,
                });
                report.add_undecided(Undecided::Stopped(stop));
                Ok(report)
            }
        }
    }

    /// Values that decide the formula's comparisons as well as those of the requirements.
    fn choose_domains(&self, spec: &Spec, ctl: &Ctl) -> Domains {
        let mut formulas = Vec::new();
        for instance in &self.0.monitors {
            formulas.extend(&instance.conditions);
        }
        for proposition in ctl.propositions() {
            if let Proposition::Letter(formula) = proposition {
                formulas.push(formula);
            }
        }
        Domains::choose(spec, &formulas, &Past::new(), Encoding::ExactWithLatches)
    }

    /// A formula that fails is a finding. One that holds is an example, if a path shows it.
    fn report_ctl_answer(&self, formula: String, answer: CtlAnswer) -> Report {
        let spec = &self.0.spec;
        let mut report = self.start_report(Task::Ctl {
            formula: formula.clone(),
            holds: Some(answer.holds),
            states: answer.states,
        });
        let loops_from = answer.path.as_ref().and_then(|path| path.loops_from);
        let trace = answer.path.map(|path| (&path.trace).into());
        if !answer.holds {
            let details = Details::CtlCounterexample {
                formula,
                loops_from,
            };
            report.findings.push(Finding::new(spec, details, trace));
        } else if trace.is_some() {
            let details = Details::CtlExample {
                formula,
                loops_from,
            };
            report.examples.push(Finding::new(spec, details, trace));
        }
        report
    }
}

/// Monitors that tell success cost more, so they are built only for a formula that asks about it.
fn choose_purpose(ctl: &Ctl) -> Purpose {
    let is_success = |it: &_| matches!(it, Proposition::Success | Proposition::SuccessOf(_));
    if ctl.propositions().iter().any(is_success) {
        Purpose::Succeeding
    } else {
        Purpose::Checking
    }
}
