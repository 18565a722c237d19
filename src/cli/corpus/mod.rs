//! `reqsat corpus`: folders of cases with expected results.

mod case;
mod expected;
mod render;

use std::time::Instant;

use indicatif::ProgressBar;
use itertools::Itertools;
use rayon::prelude::*;
use reqsat::Error;

use super::arguments::{CorpusArgs, CorpusFormat, Shard};
use super::interrupt::interruptible_options;
use super::{Exit, terminal};
use crate::project::Settings;
use case::{CaseResult, CaseVerdict};
pub use expected::{Case, Expectation, Folder};

/// Where a case is listed.
#[derive(Clone, Copy)]
struct CaseIndex {
    folder: usize,
    case: usize,
}

/// One case of this run.
struct Row {
    index: CaseIndex,
    /// The path of its file.
    name: String,
    /// `None` if it was skipped.
    result: Option<CaseResult>,
}

/// Runs the cases and prints a row for each. With `--bless`, it also records their results.
pub fn run_corpus(args: &CorpusArgs) -> Result<Exit, Error> {
    let start = Instant::now();
    let mut folders = open_folders(args)?;
    let selected = select_cases(args, &folders)?;
    let rows = run_cases(args, &folders, &selected)?;
    terminal::print(match args.format {
        CorpusFormat::Text => render::render_text(&rows, start.elapsed()),
        CorpusFormat::Json => render::render_json(&rows),
    })?;
    if args.bless {
        record_results(&rows, &mut folders)?;
    }
    Ok(choose_exit(args, &rows))
}

fn open_folders(args: &CorpusArgs) -> Result<Vec<Folder>, Error> {
    let open = if args.bless {
        Folder::open_for_blessing
    } else {
        Folder::open
    };
    args.folders.iter().map(|path| open(path)).collect()
}

/// The cases of the shard. Fails if the folders have none, or lack one that is to be skipped.
fn select_cases(args: &CorpusArgs, folders: &[Folder]) -> Result<Vec<CaseIndex>, Error> {
    let mut all = Vec::new();
    for (folder, listing) in folders.iter().enumerate() {
        for case in 0..listing.cases.len() {
            all.push(CaseIndex { folder, case });
        }
    }
    if all.is_empty() {
        return Err(Error::new("there is no case to run"));
    }
    for file in &args.skip {
        if !folders.iter().any(|folder| folder.lists_file(file)) {
            return Err(Error::new(format!("there is no case `{file}` to skip")));
        }
    }
    let Shard { number, count } = args.shard.unwrap_or(Shard::WHOLE);
    Ok(all.into_iter().skip(number - 1).step_by(count).collect())
}

/// Runs the cases side by side, each on one thread. None runs unless all their flags are valid.
fn run_cases(
    args: &CorpusArgs,
    folders: &[Folder],
    selected: &[CaseIndex],
) -> Result<Vec<Row>, Error> {
    let case_flags: Vec<_> = selected
        .iter()
        .map(|index| folders[index.folder].cases[index.case].parse_flags())
        .try_collect()?;
    let options = interruptible_options(&Settings::default(), &args.flags.control);
    // To rayon, zero threads means one for each core.
    let threads = options.jobs.unwrap_or(0).min(selected.len());
    let pool = rayon::ThreadPoolBuilder::new()
        .num_threads(threads)
        .build()
        .map_err(|error| Error::new(format!("no threads can be started: {error}")))?;

    let bar = ProgressBar::new(selected.len() as u64);
    let run_row = |(&index, own_flags): (&CaseIndex, _)| {
        let folder = &folders[index.folder];
        let case = &folder.cases[index.case];
        let path = folder.path.join(&case.file);
        let result = if args.skip.contains(&case.file) {
            None
        } else {
            let flags = [&args.flags, own_flags];
            Some(case::run_case(&path, case, flags, options.clone()))
        };
        bar.inc(1);
        Row {
            index,
            name: path.display().to_string(),
            result,
        }
    };
    // Cases differ widely in cost, so they are handed out one at a time.
    let work = selected.par_iter().zip(&case_flags).with_max_len(1);
    let rows = pool.install(|| work.map(run_row).collect());
    bar.finish_and_clear();
    Ok(rows)
}

/// Rewrites each `expected.json` with what its cases gave.
fn record_results(rows: &[Row], folders: &mut [Folder]) -> Result<(), Error> {
    for Row { index, result, .. } in rows {
        if let Some(result) = result {
            folders[index.folder].cases[index.case] = result.blessed.clone();
        }
    }
    for folder in folders {
        folder.save()?;
    }
    terminal::print_note("today's results have been recorded");
    Ok(())
}

/// A mismatch outranks an undecided case. Blessing removes mismatches, but needs every verdict.
fn choose_exit(args: &CorpusArgs, rows: &[Row]) -> Exit {
    let mut exit = Exit::Proved;
    for result in rows.iter().filter_map(|row| row.result.as_ref()) {
        if !args.bless && !result.mismatches.is_empty() {
            return Exit::Found;
        }
        let lacks_verdict = args.bless && result.verdict == CaseVerdict::Unknown;
        if lacks_verdict || !result.undecided.is_empty() {
            exit = Exit::Undecided;
        }
    }
    exit
}
