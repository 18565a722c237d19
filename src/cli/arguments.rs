//! The commands and their help.
//!
//! The doc comment of a command, a flag or a value is its help text.

use std::path::PathBuf;

use clap::{Args, Parser, Subcommand, ValueEnum};
use reqsat::{Outcome, Period};

use super::commands::{MarginsArgs, ReviewArgs};
use super::compare::CompareArgs;
use super::flags::{AlgorithmFlags, OUTCOMES, OutputFlags};
use super::selection::InputFlags;
use crate::project::flags::{ControlFlags, ReadingFlags, SearchFlags, one_of};

/// Help is wrapped here even on a wider terminal, where longer lines would be hard to follow.
const MAX_HELP_WIDTH: usize = 110;

const EXAMPLES: &str = "\
Examples:
  reqsat check plant.req                      the first conflict, or a proof that there is none
  reqsat review plant.req --html out.html     every analysis, by cause and with edits
  reqsat review                               the same, on the sets of reqsat.toml
  reqsat check sheet.xlsx signals.req         several files are one set
  reqsat vacuity plant.req --examples tests/  a test stimulus for each requirement
  reqsat replay plant.req --trace log.csv

Exit codes:
  0  proved   1  something was found   2  bad input or usage   \
  3  nothing found and nothing proved";

/// Finds timing conflicts in real-time requirements, or proves that there are none
#[derive(Parser)]
#[command(name = "reqsat", version, after_help = EXAMPLES)]
#[command(arg_required_else_help = true, max_term_width = MAX_HELP_WIDTH)]
pub struct Arguments {
    #[command(subcommand)]
    pub command: Command,
}

#[derive(Subcommand)]
pub enum Command {
    /// Look for a run that has violated nothing, but cannot go on without a violation
    #[command(after_help = "Examples:
  reqsat check plant.req
  reqsat check plant.req --all --format json > known.json
  reqsat check plant.req --baseline known.json
  reqsat check plant.req --certificate proof.json")]
    Check(CheckArgs),
    /// Find the requirements that no run can exercise
    #[command(after_help = "Examples:
  reqsat vacuity plant.req
  reqsat vacuity plant.req --requirement answer")]
    Vacuity(PerRequirementArgs),
    /// Find the requirements that the others imply
    #[command(after_help = "Example:
  reqsat redundancy plant.req")]
    Redundancy(PerRequirementArgs),
    /// Decide whether a controller can keep the guarantees, whatever the inputs are
    #[command(after_help = "Examples:
  reqsat realize project.json --component Autopilot --all
  reqsat realize plant.req --outputs 'valve_*,alarm' --assume 'ENV_*'
  reqsat realize plant.rt --certificate controller.json")]
    Realize(RealizeArgs),
    /// Run every analysis, group the findings by cause, and propose checked edits
    #[command(after_help = "Examples:
  reqsat review plant.req --html review.html
  reqsat review plant.req --without redundancy --patch edits.diff")]
    Review(ReviewArgs),
    /// Find how far each bound of a consistent set can move before there is a conflict
    #[command(after_help = "Examples:
  reqsat margins plant.req
  reqsat margins plant.req --requirement lockout")]
    Margins(MarginsArgs),
    /// Decide a CTL formula over the product of the requirements
    #[command(after_help = "Examples:
  reqsat ctl plant.rt --formula 'E[!error U (!error && AX error)]'
  reqsat ctl plant.rt --formula 'AG (request ==> AF<=4 (response || error))'")]
    Ctl(CtlArgs),
    /// Run a CSV log, a VCD dump or a JSON finding against the requirements
    #[command(after_help = "Examples:
  reqsat replay plant.req --trace log.csv
  reqsat replay plant.req --trace bench.vcd --period 10")]
    Replay(ReplayArgs),
    /// Check a saved proof of consistency or realizability, without any search
    #[command(after_help = "Example:
  reqsat verify plant.req --certificate proof.json")]
    Verify(VerifyArgs),
    /// Run every case of each DIR/expected.json
    #[command(after_help = "Examples:
  reqsat corpus corpus
  reqsat corpus cases --shard 2/4
  reqsat corpus cases --bless")]
    Corpus(CorpusArgs),
    /// Set every engine, solver and algorithm against each other
    #[command(after_help = "Examples:
  reqsat compare plant.req --with abc
  reqsat compare cases --shard 2/4
  reqsat compare --random 10000 --seed 7

Exit codes:
  0  no disagreement   1  two disagree   2  bad input or usage   3  stopped, or no verdict at all")]
    Compare(CompareArgs),
    /// Write the model for another tool
    #[command(after_help = "Example:
  reqsat export plant.req --to aiger -o plant.aig")]
    Export(ExportArgs),
    /// Run a language server on standard input and output
    #[command(
        after_help = "An editor starts it. It serves .rt, .req and .fret, and reads reqsat.toml.

Example:
  reqsat lsp"
    )]
    Lsp(LspArgs),
    /// Print a shell's completion script
    #[command(after_help = "Example:
  reqsat completions bash > ~/.local/share/bash-completion/completions/reqsat")]
    Completions {
        /// The shell
        shell: clap_complete::Shell,
    },
    /// Print the manual page
    #[command(after_help = "Example:
  reqsat man | man -l -")]
    Man,
}

impl Command {
    /// The flags that all analyses share, if this is one.
    pub fn common(&self) -> Option<&CommonArgs> {
        match self {
            Command::Check(args) => Some(&args.common),
            Command::Vacuity(args) | Command::Redundancy(args) => Some(&args.common),
            Command::Realize(args) => Some(&args.common),
            Command::Review(args) => Some(&args.common),
            Command::Margins(args) => Some(&args.common),
            Command::Ctl(args) => Some(&args.common),
            Command::Replay(args) => Some(&args.common),
            Command::Verify(args) => Some(&args.common),
            Command::Corpus(_)
            | Command::Compare(_)
            | Command::Export(_)
            | Command::Lsp(_)
            | Command::Completions { .. }
            | Command::Man => None,
        }
    }
}

/// What every analysis takes.
#[derive(Args)]
pub struct CommonArgs {
    #[command(flatten)]
    pub inputs: InputFlags,
    #[command(flatten)]
    pub outputs: OutputFlags,
    #[command(flatten)]
    pub control: ControlFlags,
}

#[derive(Args)]
pub struct RealizeArgs {
    #[command(flatten)]
    pub common: CommonArgs,
    /// Find every unrealizable core
    #[arg(long, help_heading = "Search")]
    pub all: bool,
    /// Like --all, but stop after this many [default: 1000]
    #[arg(long, value_name = "N", help_heading = "Search")]
    pub max_findings: Option<std::num::NonZeroUsize>,
    #[command(flatten)]
    pub search: SearchFlags,
    /// Fail only on the cores that this earlier JSON report lacks; implies --all
    #[arg(long, value_name = "FILE", help_heading = "Options")]
    pub baseline: Option<PathBuf>,
    /// Save the proof of a `realizable` verdict
    #[arg(long, value_name = "FILE", help_heading = "Output")]
    pub certificate: Option<PathBuf>,
}

#[derive(Args)]
pub struct CheckArgs {
    #[command(flatten)]
    pub common: CommonArgs,
    #[command(flatten)]
    pub algorithms: AlgorithmFlags,
    #[command(flatten)]
    pub search: SearchFlags,
    /// Fail only on the conflicts that this earlier JSON report lacks; implies --all
    #[arg(long, value_name = "FILE", help_heading = "Options")]
    pub baseline: Option<PathBuf>,
    /// Save the proof of a `consistent` verdict
    #[arg(long, value_name = "FILE", help_heading = "Output")]
    pub certificate: Option<PathBuf>,
}

/// What `vacuity` and `redundancy` take.
#[derive(Args)]
pub struct PerRequirementArgs {
    /// Look at this requirement only, and show a trace if it is in order; may be repeated
    #[arg(long, value_name = "ID")]
    pub requirement: Vec<String>,
    /// Write a CSV trace for each requirement that is in order
    #[arg(long, value_name = "DIR")]
    pub examples: Option<PathBuf>,
    /// Fail only on the findings that this earlier JSON report lacks
    #[arg(long, value_name = "FILE")]
    pub baseline: Option<PathBuf>,
    #[command(flatten)]
    pub common: CommonArgs,
    #[command(flatten)]
    pub search: SearchFlags,
}

#[derive(Args)]
pub struct CtlArgs {
    /// The formula
    #[arg(long, value_name = "F")]
    pub formula: String,
    #[command(flatten)]
    pub common: CommonArgs,
    #[command(flatten)]
    pub search: SearchFlags,
}

#[derive(Clone, Copy, ValueEnum)]
pub enum TraceKind {
    Csv,
    Vcd,
    Json,
}

#[derive(Args)]
pub struct ReplayArgs {
    /// The trace: .csv, .tsv, .vcd or .json; `-` is standard input
    #[arg(long, value_name = "FILE")]
    pub trace: PathBuf,
    /// The trace's format, where its extension does not say
    #[arg(long, value_name = "FORMAT")]
    pub trace_format: Option<TraceKind>,
    /// Which finding of a JSON report to replay
    #[arg(long, value_name = "N", default_value_t = 1)]
    pub finding: usize,
    /// How much of the trace's time makes one tick, such as 10 or 0.001
    /// [default: by the units, or 1]
    #[arg(long, value_name = "N", value_parser = parse_period)]
    pub period: Option<Period>,
    /// The header of a log's column of time stamps, or `none`
    #[arg(long, value_name = "HEADER")]
    pub time_column: Option<String>,
    /// Signals whose bits in a dump are in two's complement
    #[arg(long, value_name = "SIGNAL", value_delimiter = ',')]
    pub signed: Vec<String>,
    /// Signals whose bits in a dump have no sign
    #[arg(long, value_name = "SIGNAL", value_delimiter = ',')]
    pub unsigned: Vec<String>,
    #[command(flatten)]
    pub common: CommonArgs,
}

#[derive(Args)]
pub struct VerifyArgs {
    /// The proof that `check --certificate` saved
    #[arg(long, value_name = "FILE")]
    pub certificate: PathBuf,
    /// Reject a certificate about the other outcome [default: take either]
    #[arg(long, value_name = "OUTCOME", value_parser = one_of(OUTCOMES))]
    pub wrt: Option<Outcome>,
    #[command(flatten)]
    pub common: CommonArgs,
}

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
pub enum ExportFormat {
    /// Binary, or ASCII if the output ends in .aag
    Aiger,
    Smv,
    Dimacs,
    Dot,
    Rt,
}

#[derive(Args)]
pub struct ExportArgs {
    /// The format
    #[arg(long, value_name = "FORMAT")]
    pub to: ExportFormat,
    /// The file to write [default: standard output]
    #[arg(short, long, value_name = "FILE")]
    pub output: Option<PathBuf>,
    /// How many ticks DIMACS covers [default: a ReqKit file's ALPHA, or 40]
    #[arg(long, value_name = "N")]
    pub alpha: Option<u64>,
    #[command(flatten)]
    pub inputs: InputFlags,
    #[command(flatten)]
    pub control: ControlFlags,
}

#[derive(Args)]
pub struct LspArgs {
    /// Some clients pass this. There is no other transport.
    #[arg(long, hide = true)]
    stdio: bool,
    /// Do one job for a server
    #[arg(long, hide = true)]
    pub worker: bool,
}

/// The flags that a case of a corpus may add.
#[derive(Parser, Clone)]
#[command(no_binary_name = true, about = None, long_about = None)]
pub struct CaseFlags {
    #[command(flatten)]
    pub reading: ReadingFlags,
    #[command(flatten)]
    pub algorithms: AlgorithmFlags,
    #[command(flatten)]
    pub search: SearchFlags,
    #[command(flatten)]
    pub control: ControlFlags,
}

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
pub enum CorpusFormat {
    Text,
    Json,
}

#[derive(Args)]
pub struct CorpusArgs {
    /// Folders with an expected.json
    #[arg(required = true, value_name = "DIR")]
    pub folders: Vec<PathBuf>,
    /// Record today's results, and add the files that are not listed yet
    #[arg(long, conflicts_with = "shard")]
    pub bless: bool,
    /// Run only the Kth of N equal shares of the cases, counted from 1
    #[arg(long, value_name = "K/N", value_parser = parse_shard)]
    pub shard: Option<Shard>,
    /// Leave out the case with this `file`, and say so; may be repeated
    #[arg(long, value_name = "FILE")]
    pub skip: Vec<String>,
    /// What to print
    #[arg(long, value_name = "FORMAT", default_value = "text")]
    pub format: CorpusFormat,
    #[command(flatten)]
    pub flags: CaseFlags,
}

/// Every `count`th case of a corpus, starting with case `number`, counted from 1.
#[derive(Clone, Copy)]
pub struct Shard {
    pub number: usize,
    pub count: usize,
}

impl Shard {
    /// All the cases.
    pub const WHOLE: Shard = Shard {
        number: 1,
        count: 1,
    };
}

pub fn parse_shard(text: &str) -> Result<Shard, &'static str> {
    if let Some((number, count)) = text.split_once('/')
        && let Ok(number) = number.parse()
        && let Ok(count) = count.parse()
        && (1..=count).contains(&number)
    {
        return Ok(Shard { number, count });
    }
    Err("write K/N, with K from 1 to N")
}

fn parse_period(text: &str) -> Result<Period, &'static str> {
    text.parse()
        .map_err(|_| "write a number above 0, such as 10, 0.001 or 1/3")
}
