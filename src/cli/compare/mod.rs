//! `reqsat compare`: every engine, solver and algorithm on the same sets.

mod arguments;
mod checker;
mod comparison;
mod game;
mod generate;
mod peer;
mod random;
mod render;

use std::ops::ControlFlow;
use std::path::{Path, PathBuf};
use std::time::Duration;

use indicatif::{ProgressBar, ProgressFinish};
use itertools::Itertools;
use rayon::prelude::*;
use reqsat::{Error, LoadOptions, Options, Outcome, Requirements, Verdict};

pub use arguments::CompareArgs;

use super::arguments::{CorpusFormat, Shard};
use super::corpus::{Case, Expectation, Folder};
use super::input::open_input;
use super::interrupt::catch_ctrl_c;
use super::{Exit, terminal};
use checker::Checker;
use comparison::Comparison;
use peer::Peer;
use random::Draw;

/// What each checker gets for each set, unless there is a time-out.
const DEFAULT_TIMEOUT: Duration = Duration::from_secs(10);

/// The paper's α and β on generated sets. Their dead ends are shallow, and at the usual depths the
/// bounded searches would take most of the time.
const RANDOM_DEPTHS: (u64, u64) = (8, 4);

/// The most states of a forward search on a generated set. Nearly all have fewer.
const RANDOM_STATES: usize = 5_000;

/// A random run ends with this many disagreements. One fault tends to cause many.
const MOST_SAVED: u64 = 5;

/// So many sets are compared side by side before their results are shown.
const SETS_AT_ONCE: usize = 64;

/// How many sets came out in each way.
#[derive(Clone, Copy, Default, serde::Serialize)]
struct Tally {
    consistent: u64,
    inconsistent: u64,
    unknown: u64,
    disagreeing: u64,
    /// Of all those, the ones of which something was left out.
    partial: u64,
}

impl Tally {
    fn count(&self) -> u64 {
        self.consistent + self.inconsistent + self.unknown + self.disagreeing
    }

    fn add(&mut self, comparison: &Comparison) {
        *match comparison.verdict() {
            _ if !comparison.list_disagreements().is_empty() => &mut self.disagreeing,
            Verdict::Consistent => &mut self.consistent,
            Verdict::Inconsistent => &mut self.inconsistent,
            Verdict::Unknown => &mut self.unknown,
        } += 1;
        self.partial += u64::from(comparison.is_partial);
    }
}

/// One run of the command.
struct Run<'a> {
    args: &'a CompareArgs,
    checkers: Vec<Checker>,
    options: Options,
    tally: Tally,
    /// The comparisons that are to be in the JSON.
    kept: Vec<Comparison>,
}

/// Compares the checkers on one set, on the cases of some corpora, or on generated sets.
pub fn run_compare(args: &CompareArgs) -> Result<Exit, Error> {
    let mut options = args.to_options();
    options.interrupt = catch_ctrl_c();
    options.timeout = options.timeout.or(Some(DEFAULT_TIMEOUT));
    let peers = args
        .with
        .iter()
        .unique()
        .map(|&tool| Peer::find(tool))
        .try_collect()?;
    let checkers = Checker::list(&args.only, peers);
    if checkers
        .iter()
        .filter(|it| !matches!(it, Checker::Games))
        .count()
        < 2
    {
        return Err(Error::new(
            "`--only` leaves fewer than two checkers to compare",
        ));
    }
    let mut run = Run {
        args,
        checkers,
        options,
        tally: Tally::default(),
        kept: Vec::new(),
    };

    let (folders, files): (Vec<PathBuf>, Vec<PathBuf>) =
        args.paths.iter().cloned().partition(|it| it.is_dir());
    match args.random {
        Some(count) => run.compare_random_sets(count.get())?,
        None if files.is_empty() => run.compare_corpora(&folders)?,
        None if !folders.is_empty() => {
            return Err(Error::new(
                "name either the files of one set, or the folders of corpora",
            ));
        }
        None if args.shard.is_some() => {
            return Err(Error::new(
                "`--shard` needs folders or `--random`: files are one set",
            ));
        }
        None => run.compare_files(&files)?,
    }
    run.conclude()
}

impl Run<'_> {
    fn shard(&self) -> Shard {
        self.args.shard.unwrap_or(Shard::WHOLE)
    }

    /// Prints a comparison, or keeps it for the JSON.
    fn show(
        &mut self,
        comparison: Comparison,
        render: fn(&Comparison) -> String,
    ) -> Result<(), Error> {
        match self.args.format {
            CorpusFormat::Text => terminal::print(render(&comparison))?,
            CorpusFormat::Json => self.kept.push(comparison),
        }
        Ok(())
    }

    fn compare_files(&mut self, files: &[PathBuf]) -> Result<(), Error> {
        let mut reading = LoadOptions::default();
        self.args.reading.apply_to(&mut reading);
        let format = self.args.reading.input_format;
        let inputs: Vec<_> = files
            .iter()
            .map(|path| open_input(path, format))
            .try_collect()?;
        let requirements = Requirements::load(&inputs, &reading)?;
        let name = files.iter().map(|path| path.display()).join(", ");
        note_omissions(&requirements);
        let comparison = Comparison::run(name, &requirements, &self.checkers, &self.options)?;
        self.tally.add(&comparison);
        self.show(comparison, render::render_table)
    }

    /// Works on some items side by side, each on one thread, and hands on the results in order.
    /// That ends once `receive` has had enough, or at Ctrl-C.
    fn for_each<Item: Sync, Done: Send>(
        &mut self,
        items: impl Iterator<Item = Item>,
        count: u64,
        work: impl Fn(&Run<'_>, &Item) -> Result<Done, Error> + Sync,
        mut receive: impl FnMut(&mut Self, Done) -> Result<ControlFlow<()>, Error>,
    ) -> Result<(), Error> {
        // To rayon, zero threads means one for each core.
        let pool = rayon::ThreadPoolBuilder::new()
            .num_threads(self.options.jobs.replace(1).unwrap_or(0))
            .build();
        let pool =
            pool.map_err(|error| Error::new(format!("no threads can be started: {error}")))?;
        let bar = ProgressBar::new(count).with_finish(ProgressFinish::AndClear);
        for chunk in &items.chunks(SETS_AT_ONCE) {
            let chunk = chunk.collect_vec();
            let work_unless_stopped = |item| {
                let done = (!self.options.interrupt.is_triggered()).then(|| work(self, item));
                bar.inc(1);
                done
            };
            let results: Vec<_> = pool.install(|| {
                chunk
                    .par_iter()
                    .with_max_len(1)
                    .filter_map(work_unless_stopped)
                    .collect()
            });
            for done in results {
                if bar.suspend(|| receive(self, done?))?.is_break() {
                    return Ok(());
                }
            }
            if self.options.interrupt.is_triggered() {
                break;
            }
        }
        Ok(())
    }

    fn compare_corpora(&mut self, paths: &[PathBuf]) -> Result<(), Error> {
        let folders: Vec<Folder> = paths.iter().map(|path| Folder::open(path)).try_collect()?;
        let cases = folders.iter().flat_map(|folder| {
            folder
                .cases
                .iter()
                .map(|case| (folder.path.join(&case.file), case))
        });
        let Shard { number, count } = self.shard();
        let mut cases = cases.skip(number - 1).step_by(count).collect_vec();
        // A file that is meant to be refused has nothing to compare.
        cases.retain(|(_, case)| case.verdict != Expectation::Error);
        let receive = |run: &mut Self, comparison: Comparison| {
            run.tally.add(&comparison);
            let agrees = comparison.list_disagreements().is_empty();
            run.show(
                comparison,
                if agrees {
                    render::render_line
                } else {
                    render::render_table
                },
            )?;
            Ok(ControlFlow::Continue(()))
        };
        self.for_each(
            cases.iter(),
            cases.len() as u64,
            |run, (path, case)| run.compare_case(path, case),
            receive,
        )
    }

    fn compare_case(&self, path: &Path, case: &Case) -> Result<Comparison, Error> {
        let flags = case.parse_flags()?;
        let (mut reading, mut options) = (LoadOptions::default(), self.options.clone());
        self.args.reading.apply_to(&mut reading);
        flags.reading.apply_to(&mut reading);
        flags.algorithms.apply_to(&mut options);
        flags.search.apply_to(&mut options);
        let format = flags
            .reading
            .input_format
            .or(self.args.reading.input_format);
        let requirements = Requirements::load(&[open_input(path, format)?], &reading)?;
        let name = path.display().to_string();
        let mut comparison = Comparison::run(name, &requirements, &self.checkers, &options)?;
        // What a case expects is about the outcome that its own flags name.
        let mut own = Options::default();
        flags.algorithms.apply_to(&mut own);
        comparison.expected = match case.verdict {
            _ if own.outcome != options.outcome => None,
            Expectation::Consistent => Some(Verdict::Consistent),
            Expectation::Inconsistent => Some(Verdict::Inconsistent),
            Expectation::Error | Expectation::Open => None,
        };

        Ok(comparison)
    }

    fn compare_random_sets(&mut self, count: u64) -> Result<(), Error> {
        let options = &mut self.options;
        let flags = [
            format!("--alpha={}", options.alpha.get_or_insert(RANDOM_DEPTHS.0)),
            format!("--beta={}", options.beta.get_or_insert(RANDOM_DEPTHS.1)),
            format!(
                "--wrt={}",
                if options.outcome == Outcome::Error {
                    "error"
                } else {
                    "success"
                }
            ),
        ];
        options.max_states.get_or_insert(RANDOM_STATES);
        let (seed, shard) = (self.args.seed, self.shard());
        let draws = (shard.number as u64..=count)
            .step_by(shard.count)
            .map(|number| Draw { seed, number });
        let work =
            |run: &Run<'_>, draw: &Draw| Ok((*draw, draw.compare(&run.checkers, &run.options)?));
        let receive = |run: &mut Self, (draw, comparison): (Draw, Comparison)| {
            run.tally.add(&comparison);
            if !comparison.list_disagreements().is_empty() {
                let mut shrunk = draw.shrink(comparison, &run.checkers, &run.options)?;
                shrunk.save(&run.args.save, &flags)?;
                run.show(shrunk.comparison, render::render_table)?;
            }
            Ok(if run.tally.disagreeing < MOST_SAVED {
                ControlFlow::Continue(())
            } else {
                ControlFlow::Break(())
            })
        };
        self.for_each(draws, count.div_ceil(shard.count as u64), work, receive)
    }

    /// Nothing is shown by a run that was stopped, that left something out, or in which no set has
    /// a verdict.
    fn conclude(self) -> Result<Exit, Error> {
        let tally = &self.tally;
        terminal::print(match self.args.format {
            CorpusFormat::Text => render::render_tally(tally),
            CorpusFormat::Json => render::render_json(&self.kept, tally),
        })?;
        let was_stopped = self.options.interrupt.is_triggered();
        if was_stopped {
            terminal::print_note("the comparison was stopped before it had finished");
        }
        Ok(if tally.disagreeing > 0 {
            Exit::Found
        } else if was_stopped || tally.partial > 0 || tally.unknown == tally.count() {
            Exit::Undecided
        } else {
            Exit::Proved
        })
    }
}

/// Passes on what the reader had to say about a set, since no report of it is shown.
fn note_omissions(requirements: &Requirements) {
    for warning in requirements.warnings() {
        terminal::print_note(&warning.to_string());
    }
    for skipped in requirements.skipped() {
        terminal::print_note(&format!("left out: {}", skipped.reason));
    }
}
