//! Bytes to a [`Spec`]: decoding, a reader per format, and diagnostics. Also recorded traces.

mod collect;
mod component;
mod decode;
mod diagnostic;
mod file;
mod fret;
mod limits;
mod lower;
mod normalise;
mod revision;
mod selection;
mod syntax;
mod table;
mod trace;

pub use component::Components;
pub use decode::decode_text;
pub use diagnostic::{Code, Diagnostic, Edit, Error, Fix, Severity, Warnings};
pub use file::{Input, InputFormat};
pub use limits::TICKS as MOST_TICKS;
pub use lower::{CtlReader, Rejection, Symbols};
pub use revision::Revision;
pub use selection::Unmatched;
pub use syntax::Defaults;
pub use trace::{Period, Recording, TraceFormat, TraceNotes, read_trace};

use crate::spec::{MachinePart, RequirementId, Spec};
use collect::Collector;

/// How to read requirements.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct LoadOptions {
    /// Time units for a duration whose name is not a constant. Without it, such a name is an error.
    pub assume_duration: Option<u64>,
    /// What to do with a requirement that cannot be read.
    pub unsupported: Unsupported,
    /// The header of a table's id column, where it is none of the usual ones.
    pub id_column: Option<String>,
    /// The header of a table's column of formal text, where it is none of the usual ones.
    pub text_column: Option<String>,
    /// Signals that are inputs, whatever is declared. Here and in the next three, `*` stands for
    /// any text and `?` for one character.
    pub inputs: Vec<String>,
    /// Signals that are outputs, whatever is declared.
    pub outputs: Vec<String>,
    /// The ids of requirements that are assumptions.
    pub assumptions: Vec<String>,
    /// The ids of requirements that are left out on purpose.
    pub excluded: Vec<String>,
    /// Whether the signals that guarantees make demands on are outputs.
    pub output_inference: OutputInference,
    /// The one component whose FRETish is read: `NAME`, or `PROJECT/NAME`.
    pub component: Option<String>,
    /// How long a tick lasts. FRETish needs it to mix `ticks` with units of real time.
    pub tick: Option<std::time::Duration>,
}

/// Which signals are outputs, beside those that are declared or named as such.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum OutputInference {
    /// No others.
    #[default]
    None,
    /// Those in the response of a guarantee.
    Demanded,
}

/// What to do with a requirement that cannot be read.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Unsupported {
    /// It is an error.
    #[default]
    Refuse,
    /// It is left out and listed, and nothing is then reported as proved.
    Skip,
}

/// What some files hold, usable or not.
pub struct Reading {
    /// The same files, in memory.
    pub inputs: Vec<Input>,
    /// All that could be used.
    pub spec: Spec,
    pub symbols: Symbols,
    /// All that could not, in the order of the sources.
    pub rejections: Vec<Rejection>,
    /// The requirements that describe state machines. Their bodies forbid nothing yet.
    pub machine_parts: Vec<(RequirementId, MachinePart)>,
    pub defaults: Defaults,
    /// Warnings about whole files.
    pub notes: Vec<Diagnostic>,
    /// Warnings about places in them.
    pub warnings: Warnings,
    /// The patterns of the options that stand for nothing in these files.
    pub unmatched: Vec<Unmatched>,
}

/// Fails only if a file cannot be read at all, or a limit on the whole is passed.
pub fn read(
    inputs: &[Input],
    options: &LoadOptions,
    revision: &Revision,
) -> Result<Reading, Error> {
    let mut collector = Collector::new(options, revision);
    collector.component = Components::find(inputs)?.choose(options.component.as_deref())?;
    let mut failures = Vec::new();
    let mut in_memory = Vec::new();
    for input in inputs.iter().chain(&revision.additions) {
        let read = input.read_into_memory(collector.bytes_left);
        match read.and_then(|it| collector.add_input(&it).map(|()| it)) {
            Ok(input) => in_memory.push(input),
            Err(failure) => failures.push(failure.prefixed(input.name())),
        }
    }
    if !failures.is_empty() {
        return Err(Error::from_list(failures));
    }
    collector.keep_component()?;
    let mut unmatched = collector.exclude_requirements();
    collector
        .items
        .retain(|item| !matches!(item, syntax::Item::Requirement(it) if revision.removes(it.span)));
    collector.drop_unread_variables();
    collector.tree.shrink_to_fit();
    let Collector {
        sources,
        tree,
        items,
        ..
    } = collector;
    let mut lowered =
        lower::lower_items(sources, &tree, &items, options, collector.untyped_numbers)?;
    lowered.warnings.append(collector.warnings);
    unmatched.extend(selection::assign_roles(
        &mut lowered.spec,
        &mut lowered.rejections,
        options,
        &mut collector.notes,
    )?);
    Ok(Reading {
        inputs: in_memory,
        spec: lowered.spec,
        symbols: lowered.symbols,
        rejections: lowered.rejections,
        machine_parts: lowered.machine_parts,
        defaults: collector.defaults,
        notes: collector.notes,
        warnings: lowered.warnings,
        unmatched,
    })
}
