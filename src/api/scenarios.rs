//! The test scenarios of a set, which a check replays.

use std::sync::Arc;
use std::time::Instant;

use super::{Loaded, Options, Requirements, recompile};
use crate::analysis::Engine;
use crate::analysis::scenario::find_blocked_step;
use crate::circuit::Encoding;
use crate::input::{Code, Diagnostic, Error, MOST_TICKS, Symbols};
use crate::monitor::Purpose;
use crate::report::{Details, Finding, Report, RequirementRef};
use crate::spec::{Expectation, Scenario};

enum Outcome {
    Passed,
    Failed(Box<Finding>),
    /// With the reason.
    Undecided(String),
}

impl Requirements {
    /// Adds each scenario to the report of a check that `started` earlier, within its time limit.
    /// One that is not decided gets a warning.
    pub(super) fn replay_scenarios(
        &self,
        report: &mut Report,
        options: &Options,
        started: Instant,
    ) -> Result<(), Error> {
        let spec = &self.0.spec;
        for scenario in &spec.scenarios {
            let remaining = Options {
                engine: Engine::Sat,
                timeout: options
                    .timeout
                    .map(|it| it.saturating_sub(started.elapsed())),
                ..options.clone()
            };
            match self.replay_scenario(scenario, &remaining)? {
                Outcome::Passed => report.passed_scenarios.push(scenario.name.clone()),
                Outcome::Failed(mut finding) => {
                    finding.known = options.baseline_has(&finding);
                    report.findings.push(*finding);
                }
                Outcome::Undecided(reason) => {
                    let message = format!(
                        "the scenario `{}` was not replayed: {reason}",
                        scenario.name
                    );
                    let warning = Diagnostic::warning(Code::Scenario, message).at(scenario.span);
                    report.warnings.push(warning.locate(&spec.sources));
                    report.has_open_scenario = true;
                }
            }
        }
        Ok(())
    }

    fn replay_scenario(&self, scenario: &Scenario, options: &Options) -> Result<Outcome, Error> {
        let mut left_out = self
            .0
            .skipped
            .iter()
            .filter_map(|it| it.requirement.as_deref());
        if let Some(id) = left_out.find(|id| *id != scenario.name && scenario.tests(id)) {
            return Ok(Outcome::Undecided(format!("`{id}` was left out")));
        }
        let Some(spec) = scenario.combine_with(&self.0.spec, MOST_TICKS) else {
            let reason = "its steps are too long, or need shorter ticks than a SUP, an automaton \
                          or `prev` counts in";
            return Ok(Outcome::Undecided(reason.to_owned()));
        };
        let spec = Arc::new(spec);
        let combined = Requirements(Arc::new(Loaded {
            provenance: Default::default(),
            monitors: recompile(&spec, Purpose::Exercising)?,
            spec: spec.clone(),
            symbols: Symbols::default(),
            defaults: self.0.defaults,
            warnings: Vec::new(),
            skipped: Vec::new(),
            lacks_assumption: false,
        }));

        let model = (Purpose::Checking, Encoding::Exact);
        let ended = combined.supervise(options, model, find_blocked_step, drop)?;
        let own = RequirementRef::new(&spec, spec.requirements.last_idx());
        let details = match (ended.answer, scenario.expectation) {
            (Err(stop), _) => return Ok(Outcome::Undecided(stop.to_string())),
            (Ok(None), Expectation::Allowed) | (Ok(Some(_)), Expectation::Forbidden) => {
                return Ok(Outcome::Passed);
            }
            (Ok(None), Expectation::Forbidden) => Details::AllowedScenario { scenario: own },
            (Ok(Some(blocked)), Expectation::Allowed) => Details::BlockedScenario {
                scenario: own,
                step: blocked.step,
                causes: RequirementRef::each(&spec, &blocked.causes),
            },
        };
        Ok(Outcome::Failed(Box::new(Finding::new(
            &spec, details, None,
        ))))
    }
}
