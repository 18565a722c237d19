//! The checking of saved certificates.

use super::check::choose_purpose;
use super::{Options, Requirements};
use crate::analysis::consistency::{self, Conclusion};
use crate::analysis::{Algorithm, Analysis, Engine, Undecided};
use crate::circuit::Encoding;
use crate::control::Stop;
use crate::evidence::is_about_realizability;
use crate::evidence::{
    Arithmetic, Certificate, Fault, InvalidProof, OpenError, Outcome, ProofError,
    recheck_certificate,
};
use crate::input::{Diagnostic, Error};
use crate::report::{Basis, Claim, Details, Finding, Report, Task};

impl Requirements {
    /// Checks a saved certificate against the requirements, without any search.
    ///
    /// One from before exact arithmetic may rest on an assumed range of numbers. The requirements
    /// are then checked afresh, and a warning says so.
    ///
    /// # Errors
    ///
    /// If the bytes are not a certificate at all. One that proves nothing is a finding.
    pub fn verify(
        &self,
        name: &str,
        certificate: &[u8],
        options: &Options,
    ) -> Result<Report, Error> {
        if is_about_realizability(certificate) {
            return self.verify_controllers(name, certificate, options);
        }
        let (certificate, arithmetic) = match Certificate::open(certificate, &self.0.spec) {
            Ok(certificate) => certificate,
            Err(OpenError::Malformed(reason)) => {
                return Err(Error::new(format!("{name}: {reason}")));
            }
            Err(OpenError::Rejected(fault)) => {
                return Ok(self.report_verification(name, Outcome::Error, Ok(Some(fault.into()))));
            }
        };
        let outcome = match certificate {
            Certificate::Error(_) => Outcome::Error,
            Certificate::Success(_) => Outcome::Success,
        };
        if options
            .certified_outcome
            .is_some_and(|wanted| wanted != outcome)
        {
            let fault = match outcome {
                Outcome::Error => Fault::AboutError,
                Outcome::Success => Fault::AboutSuccess,
            };
            return Ok(self.report_verification(name, outcome, Ok(Some(fault.into()))));
        }
        // Without arithmetic of its own, a certificate has every number as bits.
        let encoding = arithmetic
            .as_ref()
            .map_or(Encoding::ExactWithLatches, |it| it.encoding);
        let work = |analysis: &Analysis<'_>| check_proof(analysis, certificate, arithmetic);
        let ended = self.supervise(options, (choose_purpose(outcome), encoding), work, drop)?;
        let mut report = match ended.answer {
            Ok(Checked::RestedOnRange) => self.establish_afresh(name, outcome, options)?,
            Ok(Checked::Valid) => self.report_verification(name, outcome, Ok(None)),
            Ok(Checked::Invalid(reason)) => {
                self.report_verification(name, outcome, Ok(Some(reason)))
            }
            Err(stop) => self.report_verification(name, outcome, Err(stop)),
        };
        if outcome == Outcome::Success {
            let warning = "this certificate is about success, not about error";
            report.warnings.push(Diagnostic::new(warning));
        }
        Ok(report)
    }

    /// Checks the requirements themselves, in place of a certificate that proves too little.
    fn establish_afresh(
        &self,
        name: &str,
        outcome: Outcome,
        options: &Options,
    ) -> Result<Report, Error> {
        let options = Options {
            outcome,
            algorithm: Algorithm::Auto,
            engine: Engine::Sat,
            all: None,
            baseline: None,
            ..options.clone()
        };
        let work = |analysis: &Analysis<'_>| Ok(consistency::check(analysis));
        let ended = self.supervise(
            &options,
            (choose_purpose(outcome), Encoding::Exact),
            work,
            drop,
        )?;
        let mut open = Vec::new();
        let fault = ended.answer.map(|conclusion| match conclusion {
            Conclusion::Consistent(_) => None,
            Conclusion::Inconsistent => Some(Fault::Refuted.into()),
            Conclusion::Incomplete(undecided) => {
                open = undecided;
                None
            }
        });
        let mut report = self.report_verification(name, outcome, fault);
        report.task = Task::Verify(outcome.into(), Basis::FreshCheck);
        for undecided in open {
            report.add_undecided(undecided);
        }
        report.warnings.push(Diagnostic::new(
            "this certificate rested on an assumed range of numbers, so its proof was set \
             aside and the requirements were checked afresh",
        ));
        Ok(report)
    }

    pub(super) fn report_verification(
        &self,
        name: &str,
        claim: impl Into<Claim>,
        fault: Result<Option<InvalidProof>, Stop>,
    ) -> Report {
        let mut report = self.start_report(Task::Verify(claim.into(), Basis::Certificate));
        match fault {
            Ok(None) => {}
            Ok(Some(reason)) => {
                let name = name.to_owned();
                let details = Details::InvalidCertificate { name, reason };
                let finding = Finding::new(&self.0.spec, details, None);
                report.findings.push(finding);
            }
            Err(stop) => report.add_undecided(Undecided::Certificate(stop)),
        }
        report
    }
}

/// What the checker makes of a certificate.
enum Checked {
    Valid,
    Invalid(InvalidProof),
    /// It is older than exact arithmetic, and so is only about numbers of a fixed width.
    RestedOnRange,
}

fn check_proof(
    analysis: &Analysis<'_>,
    certificate: Certificate,
    arithmetic: Option<Arithmetic>,
) -> Result<Checked, Stop> {
    if arithmetic.is_none() && !analysis.model.letters.quantities.is_empty() {
        return Ok(Checked::RestedOnRange);
    }
    let lemmas = arithmetic.map(|it| it.lemmas).unwrap_or_default();
    match recheck_certificate(analysis.model, certificate, lemmas, analysis.context) {
        Ok(_) => Ok(Checked::Valid),
        Err(ProofError::Invalid(reason)) => Ok(Checked::Invalid(reason)),
        Err(ProofError::Unfinished(stop)) => Err(stop),
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::monitor::Purpose;
    use crate::{Input, LoadOptions, Status};

    #[test]
    fn a_panic_of_the_checker_is_reported_as_a_defect() {
        let input = Input::bytes("a.rt", "r: always true");
        let requirements = Requirements::load(&[input], &LoadOptions::default()).unwrap();
        let work = |_: &Analysis<'_>| panic!("planted");
        let ended = requirements.supervise(
            &Options::default(),
            (Purpose::Checking, Encoding::Exact),
            work,
            drop,
        );
        let report =
            requirements.report_verification("proof", Outcome::Error, ended.unwrap().answer);
        assert_eq!(report.status(), Status::Undecided);
        assert!(report.undecided()[0].contains("a defect in reqsat"));
    }
}
