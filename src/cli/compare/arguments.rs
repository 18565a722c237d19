//! The flags of `reqsat compare`. The doc comment of each is its help text.

use std::num::{NonZeroU64, NonZeroUsize};
use std::path::PathBuf;
use std::time::Duration;

use clap::Args;
use clap::builder::PossibleValuesParser;
use reqsat::{Options, Outcome};

use super::checker::list_parts;
use super::peer::Tool;
use crate::cli::arguments::{CorpusFormat, Shard, parse_shard};
use crate::cli::flags::OUTCOMES;
use crate::project::flags::{ReadingFlags, one_of, parse_seconds};

#[derive(Args)]
pub struct CompareArgs {
    /// The files of one set, or folders with an expected.json
    #[arg(
        value_name = "FILE|DIR",
        required_unless_present = "random",
        conflicts_with = "random"
    )]
    pub paths: Vec<PathBuf>,
    /// Compare on this many generated sets, and shrink and save each disagreement
    #[arg(long, value_name = "N")]
    pub random: Option<NonZeroU64>,
    /// Which sets are generated
    #[arg(long, value_name = "S", default_value_t = 1, conflicts_with = "paths")]
    pub seed: u64,
    /// The corpus that a generated disagreement is added to
    #[arg(
        long,
        value_name = "DIR",
        default_value = "disagreements",
        conflicts_with = "paths"
    )]
    pub save: PathBuf,
    /// Take only the Kth of N equal shares of the sets, counted from 1
    #[arg(long, value_name = "K/N", value_parser = parse_shard)]
    pub shard: Option<Shard>,
    /// Run only the checkers that are made of these engines, algorithms and solvers
    #[arg(long, value_name = "PART", value_delimiter = ',', value_parser = PossibleValuesParser::new(list_parts()))]
    pub only: Vec<String>,
    /// Add another tool, which must be on the path; may be repeated
    #[arg(long, value_name = "TOOL", value_delimiter = ',', ignore_case = true)]
    pub with: Vec<Tool>,
    /// What to print
    #[arg(long, value_name = "FORMAT", default_value = "text")]
    pub format: CorpusFormat,
    /// The time limit of each checker on each set [default: 10]
    #[arg(long, value_name = "SECONDS", value_parser = parse_seconds)]
    timeout: Option<Duration>,
    /// How many threads to use [default: one per core]
    #[arg(short, long, value_name = "N")]
    jobs: Option<NonZeroUsize>,
    /// The paper's α [default: as for `check`, or 8 with --random]
    #[arg(long, value_name = "N", help_heading = "Search")]
    alpha: Option<u64>,
    /// The paper's β [default: as for `check`, or 4 with --random]
    #[arg(long, value_name = "N", help_heading = "Search")]
    beta: Option<u64>,
    /// The most states that one forward search keeps [default: as for `check`, or 5000 with
    /// --random]
    #[arg(long, value_name = "N", help_heading = "Search")]
    max_states: Option<NonZeroUsize>,
    /// Which outcome must be anticipated [default: error]
    #[arg(long, value_name = "OUTCOME", value_parser = one_of(OUTCOMES), help_heading = "Search")]
    wrt: Option<Outcome>,
    #[command(flatten)]
    pub reading: ReadingFlags,
}

impl CompareArgs {
    /// The options that all checkers share.
    pub fn to_options(&self) -> Options {
        let mut options = Options::default();
        (options.alpha, options.beta, options.timeout) = (self.alpha, self.beta, self.timeout);
        options.jobs = self.jobs.map(usize::from);
        options.max_states = self.max_states.map(usize::from);
        options.outcome = self.wrt.unwrap_or_default();
        options
    }
}
