//! Groups of flags that several commands share, beside those that a project can set too.
//!
//! The doc comment of a flag is its help text.

use std::num::NonZeroUsize;
use std::path::PathBuf;

use clap::builder::TypedValueParser;
use clap::{Args, ColorChoice, ValueEnum};
use reqsat::{Algorithm, Options, Outcome};

use super::terminal::MIN_WIDTH;
use crate::project::flags::{Choice, one_of};

const ALGORITHMS: &[Choice<Algorithm>] = &[
    Choice::new("auto", Algorithm::Auto, "The complete check"),
    Choice::new(
        "incremental-rt",
        Algorithm::IncrementalRt,
        "The paper's Algorithm 1",
    ),
    Choice::new("partial", Algorithm::Partial, "The paper's Algorithm 2"),
    Choice::new(
        "partial-rt",
        Algorithm::PartialRt,
        "The paper's Algorithm 3",
    ),
];

pub const OUTCOMES: &[Choice<Outcome>] = &[
    Choice::new(
        "error",
        Outcome::Error,
        "A violation that cannot be avoided",
    ),
    Choice::new(
        "success",
        Outcome::Success,
        "A success that cannot be missed",
    ),
];

#[derive(Args, Clone)]
#[command(next_help_heading = "Search")]
pub struct AlgorithmFlags {
    /// Find every conflict, the narrowest first
    #[arg(long)]
    all: bool,
    /// Like --all, but stop after this many [default: 1000]
    #[arg(long, value_name = "N")]
    max_findings: Option<NonZeroUsize>,
    /// How to check [default: auto]
    #[arg(long, value_name = "NAME", value_parser = one_of(ALGORITHMS))]
    algorithm: Option<Algorithm>,
    /// The paper's α, the depth of its searches [default: a ReqKit file's ALPHA, or 40]
    #[arg(long, value_name = "N")]
    alpha: Option<u64>,
    /// The paper's β, Algorithm 2's look-ahead [default: a ReqKit file's BETA, or 10]
    #[arg(long, value_name = "N")]
    beta: Option<u64>,
    /// The paper's n [default: 2 for Algorithm 3, the size of the set for Algorithm 1]
    #[arg(long, value_name = "N")]
    subset: Option<NonZeroUsize>,
    /// Which outcome must be anticipated [default: error]
    #[arg(long, value_name = "OUTCOME", value_parser = one_of(OUTCOMES))]
    wrt: Option<Outcome>,
}

impl AlgorithmFlags {
    /// Overrides the options for which a flag was given. A baseline in `options` implies `--all`.
    pub fn apply_to(&self, options: &mut Options) {
        if self.all || self.max_findings.is_some() || options.baseline.is_some() {
            options.all = Some(
                self.max_findings
                    .map_or(Options::DEFAULT_MAX_FINDINGS, usize::from),
            );
        }
        options.algorithm = self.algorithm.unwrap_or(options.algorithm);
        options.alpha = self.alpha.or(options.alpha);
        options.beta = self.beta.or(options.beta);
        options.subset = self.subset.map(usize::from).or(options.subset);
        options.outcome = self.wrt.unwrap_or(options.outcome);
    }
}

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
pub enum OutputFormat {
    Text,
    Json,
    Sarif,
    Junit,
}

#[derive(Args)]
#[command(next_help_heading = "Output")]
pub struct OutputFlags {
    /// What to print
    #[arg(long, value_name = "FORMAT", default_value = "text")]
    pub format: OutputFormat,
    /// Write the report as one page that works offline
    #[arg(long, value_name = "FILE")]
    pub html: Option<PathBuf>,
    /// Write the first trace as a value change dump
    #[arg(long, value_name = "FILE")]
    pub vcd: Option<PathBuf>,
    /// When to use colour; `auto` respects NO_COLOR
    #[arg(long, value_name = "WHEN", default_value = "auto")]
    pub color: ColorChoice,
    /// Draw diagrams in ASCII
    #[arg(long)]
    pub ascii: bool,
    /// The width of the text [default: the terminal's, or COLUMNS, or 100]
    #[arg(long, value_name = "N", value_parser = width_parser())]
    pub width: Option<u16>,
}

fn width_parser() -> impl TypedValueParser<Value = u16> {
    clap::value_parser!(u16).range(i64::from(MIN_WIDTH)..)
}
