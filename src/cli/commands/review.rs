//! `reqsat review` and `reqsat margins`, which check edited versions of a set.

use std::num::NonZeroUsize;
use std::path::{Path, PathBuf};

use clap::Args;
use itertools::Itertools;
use reqsat::{Editing, Error, Report, Requirements};

use crate::cli::arguments::CommonArgs;
use crate::cli::runner::Runner;
use crate::cli::{Exit, files, terminal};
use crate::project::flags::{AgendaFlags, SearchFlags};

#[derive(Args)]
pub struct ReviewArgs {
    #[command(flatten)]
    agenda: AgendaFlags,
    /// Write the first edits, checked together, as a unified diff
    #[arg(long, value_name = "FILE")]
    patch: Option<PathBuf>,
    /// Stop after this many conflicts, and as many cores [default: 1000]
    #[arg(long, value_name = "N")]
    max_findings: Option<NonZeroUsize>,
    #[command(flatten)]
    pub common: CommonArgs,
    #[command(flatten)]
    search: SearchFlags,
}

#[derive(Args)]
pub struct MarginsArgs {
    /// Move the bounds of this requirement only; may be repeated
    #[arg(long, value_name = "ID")]
    requirement: Vec<String>,
    #[command(flatten)]
    pub common: CommonArgs,
    #[command(flatten)]
    search: SearchFlags,
}

pub fn run_review(args: &ReviewArgs) -> Result<Exit, Error> {
    let mut runner = Runner::new(&args.common, None)?;
    args.search.apply_to(&mut runner.options);
    runner.options.all = args.max_findings.map(usize::from);
    let mut agenda = runner.selection.settings.agenda();
    args.agenda.apply_to(&mut agenda);
    let Some(path) = &args.patch else {
        let report = runner.run_on_each_component(|set, options| set.review(&agenda, options))?;
        return runner.write_report(&report, &[]);
    };
    if agenda.editing == Editing::None {
        return Err(Error::new(
            "a patch is made of edits: drop `--without edits`",
        ));
    }
    agenda.editing = Editing::Patch;
    runner.paths.reserve_output(path)?;
    let report = runner.run_analysis(|set, options| set.review(&agenda, options))?;
    let exit = runner.write_report(&report, &[]);
    write_patch(&report, path)?;
    exit
}

/// Saves the patch, and says which causes it leaves.
fn write_patch(report: &Report, path: &Path) -> Result<(), Error> {
    let name = path.display();
    let Some(patch) = report.patch() else {
        terminal::print_note(&format!(
            "no edit can be written as a diff of the input, so {name} was not written"
        ));
        return Ok(());
    };
    files::write_file(path, &patch.text)?;
    let left = (0..report.causes().len()).filter(|it| !patch.causes.contains(it));
    let numbers = left.map(|position| position + 1).join(", ");
    if !numbers.is_empty() {
        terminal::print_note(&format!("{name} has no edit for these causes: {numbers}"));
    }
    Ok(())
}

pub fn run_margins(args: &MarginsArgs) -> Result<Exit, Error> {
    let mut runner = Runner::new(&args.common, None)?;
    args.search.apply_to(&mut runner.options);
    runner.options.requirements.clone_from(&args.requirement);
    let report = runner.run_on_each_component(Requirements::margins)?;
    runner.write_report(&report, &[])
}
