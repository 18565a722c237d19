//! The commands that take one set of requirements.

mod check;
mod export;
mod per_requirement;
mod replay;
mod review;

use std::path::Path;

use reqsat::{Baseline, Error};

pub use check::{run_check, run_realize};
pub use export::run_export;
pub use per_requirement::run_per_requirement;
pub use replay::run_replay;
pub use review::{MarginsArgs, ReviewArgs, run_margins, run_review};

use super::arguments::{CtlArgs, VerifyArgs};
use super::runner::Runner;
use super::{Exit, files};

/// `reqsat ctl`.
pub fn run_ctl(args: &CtlArgs) -> Result<Exit, Error> {
    let mut runner = Runner::new(&args.common, None)?;
    args.search.apply_to(&mut runner.options);
    let report = runner.run_analysis(|set, options| set.ctl(&args.formula, options))?;
    runner.write_report(&report, report.examples())
}

/// `reqsat verify`.
pub fn run_verify(args: &VerifyArgs) -> Result<Exit, Error> {
    let mut runner = Runner::new(&args.common, Some(&args.certificate))?;
    runner.options.certified_outcome = args.wrt;
    let name = args.certificate.to_string_lossy();
    let certificate = files::read_file(&args.certificate)?;
    let report = runner.run_analysis(|set, options| set.verify(&name, &certificate, options))?;
    runner.write_report(&report, &[])
}

/// Reads the report that `--baseline` names, if it was given.
fn read_baseline(path: Option<&Path>) -> Result<Option<Baseline>, Error> {
    let Some(path) = path else {
        return Ok(None);
    };
    let bytes = files::read_file(path)?;
    Baseline::parse(&path.to_string_lossy(), &bytes).map(Some)
}
