//! `reqsat replay`.

use std::fs::{self, File};
use std::io::{self, Read};
use std::path::Path;

use reqsat::{Error, Options, Recording, TraceFormat};

use crate::cli::arguments::{ReplayArgs, TraceKind};
use crate::cli::input::STDIN_NAME;
use crate::cli::pipe::Pipe;
use crate::cli::runner::Runner;
use crate::cli::selection::Selection;
use crate::cli::{Exit, files};

/// Runs a recorded trace against the set.
pub fn run_replay(args: &ReplayArgs) -> Result<Exit, Error> {
    let mut runner = Runner::new(&args.common, Some(&args.trace))?;
    let format = choose_trace_format(args)?;
    check_standard_input(args, &runner.selection)?;
    let name = if files::is_standard_stream(&args.trace) {
        STDIN_NAME.into()
    } else {
        args.trace.to_string_lossy()
    };
    let report = runner.run_analysis(|set, options| {
        let mut recording = Recording::new(name, format, open_trace(&args.trace, options)?);
        recording.finding = args.finding;
        recording.period = args.period.clone();
        recording.time_column = args.time_column.clone();
        recording.signed = args.signed.clone();
        recording.unsigned = args.unsigned.clone();
        set.replay(recording, options)
    })?;
    runner.write_report(&report, &[])
}

/// The format that `--trace-format` names, or else the one that the extension names.
fn choose_trace_format(args: &ReplayArgs) -> Result<TraceFormat, Error> {
    match args.trace_format {
        Some(TraceKind::Csv) => Ok(TraceFormat::Csv),
        Some(TraceKind::Vcd) => Ok(TraceFormat::Vcd),
        Some(TraceKind::Json) => Ok(TraceFormat::Json),
        None => {
            let extension = args.trace.extension().and_then(|text| text.to_str());
            extension
                .and_then(TraceFormat::from_extension)
                .ok_or_else(|| {
                    Error::new(format!(
                        "{}: a trace is .csv, .tsv, .vcd or .json; \
                     name another's format with `--trace-format`",
                        args.trace.display()
                    ))
                })
        }
    }
}

fn check_standard_input(args: &ReplayArgs, selection: &Selection) -> Result<(), Error> {
    let inputs = selection.list_inputs();
    if files::is_standard_stream(&args.trace)
        && inputs.iter().any(|input| files::is_standard_stream(input))
    {
        return Err(Error::new(
            "standard input can hold the requirements or the trace, but not both",
        ));
    }
    Ok(())
}

/// Opens a file, a named pipe or standard input.
fn open_trace(path: &Path, options: &Options) -> Result<Box<dyn Read>, Error> {
    if files::is_standard_stream(path) {
        return Ok(Box::new(Pipe::open(|| Ok(io::stdin()), options)));
    }
    let unreadable = |error| files::unreadable(path, error);
    if fs::metadata(path).map_err(unreadable)?.is_file() {
        return Ok(Box::new(File::open(path).map_err(unreadable)?));
    }
    let path = path.to_owned();
    Ok(Box::new(Pipe::open(|| File::open(path), options)))
}
