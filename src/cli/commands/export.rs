//! `reqsat export`.

use std::path::Path;

use reqsat::{Error, Export, ExportError};

use crate::cli::arguments::{ExportArgs, ExportFormat};
use crate::cli::files::{self, PathsInUse};
use crate::cli::input::load_requirements;
use crate::cli::interrupt::interruptible_options;
use crate::cli::{Exit, terminal};

/// Writes the model. It is undecided if the export was stopped or a requirement was left out.
pub fn run_export(args: &ExportArgs) -> Result<Exit, Error> {
    let selection = args.inputs.select_sets()?;
    let output = args
        .output
        .as_deref()
        .filter(|path| !files::is_standard_stream(path));
    if let Some(path) = output {
        PathsInUse::of_inputs(&selection.list_inputs()).reserve_output(path)?;
    }
    let mut options = interruptible_options(&selection.settings, &args.control);
    options.alpha = args.alpha;

    let Some(requirements) = load_requirements(&selection, &mut options)? else {
        return Ok(report_stop());
    };
    let exported = match requirements.try_export(choose_format(args.to, output), &options) {
        Ok(exported) => exported,
        Err(ExportError::Refused(error)) => return Err(error),
        Err(reason) => {
            terminal::print_note(&format!("{reason}, and nothing was written"));
            return Ok(Exit::Undecided);
        }
    };
    match output {
        Some(path) => files::write_file(path, exported.bytes)?,
        None => terminal::print(exported.bytes)?,
    }

    for warning in requirements.warnings() {
        terminal::print_note(&warning.to_string());
    }
    for assumption in &exported.assumptions {
        terminal::print_note(&format!("the model assumes that {assumption}"));
    }
    for skipped in requirements.skipped() {
        terminal::print_note(&format!("left out: {}", skipped.reason));
    }
    if requirements.skipped().is_empty() {
        Ok(Exit::Proved)
    } else {
        Ok(Exit::Undecided)
    }
}

/// The library's format for `--to`. AIGER is in ASCII if the output ends in `.aag`.
fn choose_format(format: ExportFormat, output: Option<&Path>) -> Export {
    let extension = output.and_then(Path::extension);
    let is_ascii = extension.is_some_and(|extension| extension.eq_ignore_ascii_case("aag"));
    match format {
        ExportFormat::Aiger if is_ascii => Export::AsciiAiger,
        ExportFormat::Aiger => Export::Aiger,
        ExportFormat::Smv => Export::Smv,
        ExportFormat::Dimacs => Export::Dimacs,
        ExportFormat::Dot => Export::Dot,
        ExportFormat::Rt => Export::Rt,
    }
}

fn report_stop() -> Exit {
    terminal::print_note("the export was stopped, and nothing was written");
    Exit::Undecided
}
