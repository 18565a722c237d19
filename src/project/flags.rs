//! The flags that both a command line and `reqsat.toml` can give, and the options that they stand
//! for.
//!
//! Each group only overrides what it was given, so that one source of flags can go on top of
//! another. The doc comment of a flag is its help text.

use std::num::NonZeroUsize;
use std::time::Duration;

use clap::builder::{PossibleValue, PossibleValuesParser, TypedValueParser};
use clap::{Args, ValueEnum};
use reqsat::{
    Agenda, Editing, Engine, InputFormat, LoadOptions, Options, OutputInference, Question, Solver,
    Steps, Unsupported,
};

/// One value that a flag can take.
pub struct Choice<Value> {
    name: &'static str,
    value: Value,
    help: &'static str,
}

impl<Value> Choice<Value> {
    pub const fn new(name: &'static str, value: Value, help: &'static str) -> Self {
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

#[derive(Args, Clone, Default)]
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

#[derive(Args, Clone, Default)]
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

#[derive(Args, Clone, Default)]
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

#[derive(Clone, Copy, ValueEnum)]
enum Part {
    Conflicts,
    Realizability,
    Vacuity,
    Redundancy,
    Edits,
}

#[derive(Args, Clone, Default)]
pub struct AgendaFlags {
    /// Switch off some parts of the review
    #[arg(long, value_name = "PARTS", value_delimiter = ',')]
    without: Vec<Part>,
}

impl AgendaFlags {
    /// Takes the parts that were named off the agenda.
    pub fn apply_to(&self, agenda: &mut Agenda) {
        for part in &self.without {
            match part {
                Part::Conflicts => agenda.omitted.push(Question::Conflicts),
                Part::Realizability => agenda.omitted.push(Question::Realizability),
                Part::Vacuity => agenda.omitted.push(Question::Vacuity),
                Part::Redundancy => agenda.omitted.push(Question::Redundancy),
                Part::Edits => agenda.editing = Editing::None,
            }
        }
    }
}
