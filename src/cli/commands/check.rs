//! `reqsat check` and `reqsat realize`, whose proofs can be saved.

use std::path::Path;

use reqsat::{Algorithm, Error, Options, Report, Requirements};

use super::read_baseline;
use crate::cli::arguments::{CheckArgs, RealizeArgs};
use crate::cli::runner::Runner;
use crate::cli::{Exit, files, terminal};

pub fn run_check(args: &CheckArgs) -> Result<Exit, Error> {
    let mut runner = Runner::new(&args.common, args.baseline.as_deref())?;
    // The baseline comes first, since it implies `--all`.
    runner.options.baseline = read_baseline(args.baseline.as_deref())?;
    args.algorithms.apply_to(&mut runner.options);
    args.search.apply_to(&mut runner.options);
    if args.certificate.is_some() && runner.options.algorithm != Algorithm::Auto {
        return Err(Error::new(
            "only the complete check makes a certificate: drop `--algorithm`",
        ));
    }
    run_with_certificate(runner, Requirements::check, args.certificate.as_deref())
}

pub fn run_realize(args: &RealizeArgs) -> Result<Exit, Error> {
    let mut runner = Runner::new(&args.common, args.baseline.as_deref())?;
    runner.options.baseline = read_baseline(args.baseline.as_deref())?;
    let default_limit = args.all.then_some(Options::DEFAULT_MAX_FINDINGS);
    runner.options.all = args.max_findings.map(usize::from).or(default_limit);
    args.search.apply_to(&mut runner.options);
    run_with_certificate(runner, Requirements::realize, args.certificate.as_deref())
}

/// A certificate that was asked for is saved even if the report cannot be written.
fn run_with_certificate(
    mut runner: Runner<'_>,
    analysis: fn(&Requirements, &Options) -> Result<Report, Error>,
    certificate: Option<&Path>,
) -> Result<Exit, Error> {
    let Some(path) = certificate else {
        let report = runner.run_on_each_component(analysis)?;
        return runner.write_report(&report, &[]);
    };
    runner.paths.reserve_output(path)?;
    let report = runner.run_analysis(analysis)?;
    let exit = runner.write_report(&report, &[]);
    write_certificate(&report, path)?;
    exit
}

/// Saves the report's proof, or says that it has none.
fn write_certificate(report: &Report, path: &Path) -> Result<(), Error> {
    match report.certificate() {
        Some(certificate) => files::write_file(path, certificate)?,
        None => terminal::print_note(&format!(
            "there is no proof, so {} was not written",
            path.display()
        )),
    }
    Ok(())
}
