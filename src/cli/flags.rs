//! Groups of flags that several commands share, and the options that they stand for.
//!
//! Each group only overrides what it was given, so that a corpus case's flags can go on top of
//! the command's. The doc comment of a flag is its help text.

use std::num::NonZeroUsize;
use std::path::PathBuf;
use std::time::Duration;

use clap::builder::{PossibleValue, PossibleValuesParser, TypedValueParser};
use clap::{Args, ColorChoice, ValueEnum};
use reqsat::{
    Algorithm, Engine, InputFormat, LoadOptions, Options, Outcome, OutputInference, Solver, Steps,
    Unsupported,
};

use super::terminal::MIN_WIDTH;

/// One value that a flag can take.
pub struct Choice<Value> {
    name: &'static str,
    value: Value,
    help: &'static str,
}

impl<Value> Choice<Value> {
    const fn new(name: &'static str, value: Value, help: &'static str) -> Self {
        Choice { name, value, help }
    }
}

/// A parser for one of the library's enums, which know nothing of clap.
pub fn one_of<Value: Copy + Send + Sync + 'static>(
    choices: &'static [Choice<Value>],
) -> impl TypedValueParser<Value = Value> {
    let names = choices
        .iter()
        .map(|choice| PossibleValue::new(choice.name).help(choice.help));
    PossibleValuesParser::new(names).try_map(|name| {
        let chosen = choices.iter().find(|choice| choice.name == name);
        chosen.map(|choice| choice.value).ok_or("unknown")
    })
}

const INPUT_FORMATS: &[Choice<InputFormat>] = &[
    Choice::new("rt", InputFormat::Rt, "The native language"),
    Choice::new("req", InputFormat::Req, "Hanfor's structured English"),
    Choice::new("fret", InputFormat::Fret, "FRETish"),
    Choice::new("json", InputFormat::FretJson, "An export of FRET"),
    Choice::new("py", InputFormat::ReqKit, "ReqKit"),
    Choice::new("sup", InputFormat::ReqKit, "ReqKit"),
    Choice::new("csv", InputFormat::Csv, "A table with commas or semicolons"),
    Choice::new("tsv", InputFormat::Tsv, "A table with tabs"),
    Choice::new("xlsx", InputFormat::Xlsx, "An Excel workbook"),
    Choice::new("xlsm", InputFormat::Xlsx, "An Excel workbook with macros"),
    Choice::new("xls", InputFormat::Xls, "A workbook of Excel 97 to 2003"),
    Choice::new("ods", InputFormat::Ods, "An OpenDocument spreadsheet"),
    Choice::new("reqif", InputFormat::Reqif, "ReqIF"),
    Choice::new("reqifz", InputFormat::Reqif, "An archive of ReqIF"),
];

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

const ENGINES: &[Choice<Engine>] = &[
    Choice::new(
        "sat",
        Engine::Sat,
        "The others in turns, on candidates from SAT solving",
    ),
    Choice::new(
        "explicit",
        Engine::Explicit,
        "Breadth-first search, state by state",
    ),
    Choice::new(
        "zones",
        Engine::Zones,
        "Forward search over zones of clock values",
    ),
    Choice::new("ic3", Engine::Ic3, "IC3 over differences of clocks"),
];

const SOLVERS: &[Choice<Solver>] = &[
    Choice::new("varisat", Solver::Varisat, "The default"),
    Choice::new("batsat", Solver::Batsat, "A second opinion"),
    Choice::new(
        "varisat-checked",
        Solver::VarisatChecked,
        "With every refutation's proof checked; slow",
    ),
];

#[derive(Args)]
pub struct InputFlags {
    /// The files of one set: .rt, .req, .fret, .json, .py, a table or ReqIF; `-` is standard input
    #[arg(value_name = "FILE", required_unless_present = "input_format")]
    pub files: Vec<PathBuf>,
    #[command(flatten)]
    pub reading: ReadingFlags,
}

impl InputFlags {
    /// The files of the set. With none named, it is on standard input.
    pub fn paths(&self) -> Vec<PathBuf> {
        if self.files.is_empty() {
            vec!["-".into()]
        } else {
            self.files.clone()
        }
    }
}

#[derive(Args, Clone)]
#[command(next_help_heading = "Input")]
pub struct ReadingFlags {
    /// The format of standard input, and of files whose extension names none
    #[arg(long, value_name = "FORMAT", value_parser = one_of(INPUT_FORMATS))]
    pub input_format: Option<InputFormat>,
    /// Time units for a duration whose name is not a constant
    #[arg(long, value_name = "N")]
    assume_duration: Option<u64>,
    /// Leave out what cannot be read and list it; the exit code is then not 0
    #[arg(long)]
    pub skip_unsupported: bool,
    /// The header of a table's id column
    #[arg(long, value_name = "HEADER")]
    id_column: Option<String>,
    /// The header of a table's column of formal text
    #[arg(long, value_name = "HEADER")]
    text_column: Option<String>,
    /// One component of a FRET project [default: each in turn]
    #[arg(long, value_name = "NAME")]
    component: Option<String>,
    /// How long a tick lasts, such as 10ms
    #[arg(long, value_name = "LENGTH", value_parser = parse_tick)]
    tick: Option<Duration>,
    /// Leave a requirement out on purpose; here and below, `*` and `?` are wildcards
    #[arg(long, value_name = "ID")]
    exclude: Vec<String>,
    /// Signals that the environment sets, whatever is declared
    #[arg(long, value_name = "NAMES", value_delimiter = ',')]
    inputs: Vec<String>,
    /// Signals that the controller sets, whatever is declared
    #[arg(long, value_name = "NAMES", value_delimiter = ',')]
    outputs: Vec<String>,
    /// Take as outputs the signals that guarantees make demands on
    #[arg(long)]
    infer_outputs: bool,
    /// Requirements that the environment keeps
    #[arg(long, value_name = "IDS", value_delimiter = ',')]
    assume: Vec<String>,
}

impl ReadingFlags {
    /// Overrides the options for which a flag was given.
    pub fn apply_to(&self, options: &mut LoadOptions) {
        options.assume_duration = self.assume_duration.or(options.assume_duration);
        if self.skip_unsupported {
            options.unsupported = Unsupported::Skip;
        }
        if let Some(header) = &self.id_column {
            options.id_column = Some(header.clone());
        }
        if let Some(header) = &self.text_column {
            options.text_column = Some(header.clone());
        }
        options.component = self.component.clone().or(options.component.take());
        options.tick = self.tick.or(options.tick);
        options.excluded.extend_from_slice(&self.exclude);
        options.inputs.extend_from_slice(&self.inputs);
        options.outputs.extend_from_slice(&self.outputs);
        options.assumptions.extend_from_slice(&self.assume);
        if self.infer_outputs {
            options.output_inference = OutputInference::Demanded;
        }
    }
}

fn parse_tick(text: &str) -> Result<Duration, &'static str> {
    const UNITS: [(&str, f64); 5] = [
        ("us", 1e-6),
        ("ms", 1e-3),
        ("s", 1.0),
        ("min", 60.0),
        ("h", 3600.0),
    ];
    let in_seconds = |(unit, seconds): (&str, f64)| {
        let amount: f64 = text.strip_suffix(unit)?.trim().parse().ok()?;
        Duration::try_from_secs_f64(amount * seconds).ok()
    };
    UNITS
        .into_iter()
        .find_map(in_seconds)
        .ok_or("expected a number and `us`, `ms`, `s`, `min` or `h`")
}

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

#[derive(Args, Clone)]
#[command(next_help_heading = "Search")]
pub struct SearchFlags {
    /// Force one engine
    #[arg(long, value_name = "NAME", value_parser = one_of(ENGINES))]
    engine: Option<Engine>,
    /// Step tick by tick, for comparison
    #[arg(long)]
    no_leaps: bool,
    /// The most states that one forward search keeps [default: 2000000]
    #[arg(long, value_name = "N")]
    max_states: Option<NonZeroUsize>,
}

impl SearchFlags {
    /// Overrides the options for which a flag was given.
    pub fn apply_to(&self, options: &mut Options) {
        options.engine = self.engine.unwrap_or(options.engine);
        if self.no_leaps {
            options.steps = Steps::Ticks;
        }
        options.max_states = self.max_states.map(usize::from).or(options.max_states);
    }
}

#[derive(Args, Clone)]
#[command(next_help_heading = "Control")]
pub struct ControlFlags {
    /// The SAT solver [default: varisat]
    #[arg(long, value_name = "NAME", value_parser = one_of(SOLVERS))]
    solver: Option<Solver>,
    /// How many threads to use [default: one per core]
    #[arg(short, long, value_name = "N")]
    jobs: Option<NonZeroUsize>,
    /// Stop after this long, and report what has been found
    #[arg(long, value_name = "SECONDS", value_parser = parse_seconds)]
    timeout: Option<Duration>,
}

impl ControlFlags {
    /// Overrides the options for which a flag was given.
    pub fn apply_to(&self, options: &mut Options) {
        options.solver = self.solver.unwrap_or(options.solver);
        options.jobs = self.jobs.map(usize::from).or(options.jobs);
        options.timeout = self.timeout.or(options.timeout);
    }
}

pub fn parse_seconds(text: &str) -> Result<Duration, &'static str> {
    text.parse()
        .ok()
        .and_then(|seconds| Duration::try_from_secs_f64(seconds).ok())
        .ok_or("write a number of seconds, such as 30 or 0.5")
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
