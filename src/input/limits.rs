//! The stated limits on input. Each is refused with a message that names it.
//!
//! Together they keep the loading of any input within 2 GB of address space.

use super::{Code, Diagnostic};
use crate::spec::{Number, Ticks};

/// Of all files together, and unpacked for a workbook. It leaves offsets well within 32 bits.
pub const BYTES: u64 = 64 << 20;
/// Far more than any published set has. It also ends the reading of a file of nonsense.
pub const REQUIREMENTS: usize = 100_000;
/// Signals, constants, values of enums, and the clocks, locations, edges and clock comparisons of
/// automata. Each takes some hundred bytes, and can be written in five.
pub const PARTS: usize = 2_000_000;
/// Different subexpressions. Each takes about 60 bytes, and can be written in one.
pub const EXPRESSIONS: usize = 7_000_000;
/// Different conditions that one requirement is the first to use. A solver takes a kilobyte for
/// each, and no analysis can take one requirement apart.
pub const CONDITIONS: usize = 1_250_000;
/// Cells of one row that are not empty. Excel has 16,384 columns.
pub const CELLS: usize = 100_000;
/// Every layer walks expressions recursively, and this depth fits the stacks of all.
pub const NESTING: usize = 256;
/// Of the Lustre of a definition, with those that it uses. A table of values is written as
/// `a -> pre (b -> pre (…))`, three levels an entry, and is flat once it has been lowered.
pub const DEFINITION_NESTING: usize = 2048;
/// Of a number that is defined by cases.
pub const CASES: usize = 4096;
/// For how many ticks a signal's value is remembered. It is written out as that many `prev`s.
pub const LAG: u16 = 200;
/// Eleven days in microseconds. Sums of a million such bounds still fit 64 bits.
pub const TICKS: Ticks = 1_000_000_000_000;
/// Of one automaton, whose zones take the square of it.
pub const CLOCKS: usize = 32;
/// Of the countertraces of one requirement. Each takes up to two of a monitor's 64 bits.
pub const INTERVALS: usize = 24;

/// Sentences about state machines, and steps of one scenario. The work grows with their square.
pub const TRANSITIONS: usize = 5_000;

/// How many signals one term may multiply or divide together. Each widens its circuit.
pub const DEGREE: u32 = 16;
/// Of the numerator and the denominator of a constant. The longest numeral, 10^120, just fits.
pub const CONSTANT_BITS: u64 = 400;

/// Says that some limit is passed.
pub fn exceeded(message: impl Into<String>) -> Diagnostic {
    Diagnostic::error(Code::Limit, message)
}

pub fn too_large() -> Diagnostic {
    let megabytes = BYTES >> 20;
    exceeded(format!(
        "the specification is larger than the limit of {megabytes} MB"
    ))
}

/// The same, when it takes some expanding to get there: `how` is `unpacked`, for instance.
pub fn too_large_when(how: &str) -> Diagnostic {
    exceeded(format!("{how}, {}", too_large().message))
}

pub fn too_many_requirements() -> Diagnostic {
    exceeded("there are more requirements than the limit of 100,000")
}

pub fn too_many_bad_declarations() -> Diagnostic {
    exceeded("there are more declarations with errors than the limit of 100,000")
}

pub fn too_many_parts() -> Diagnostic {
    exceeded("there are more names and parts of automata than the limit of 2,000,000")
}

pub fn too_many_expressions() -> Diagnostic {
    exceeded("there are more different subexpressions than the limit of 7,000,000")
}

pub fn too_many_conditions() -> Diagnostic {
    exceeded("this requirement has more different conditions than the limit of 1,250,000")
}

pub fn too_many_cells(row: usize) -> Diagnostic {
    exceeded(format!(
        "row {row} has more cells than the limit of 100,000"
    ))
}

pub fn too_deep() -> Diagnostic {
    deeper_than(NESTING)
}

pub fn deeper_than(limit: usize) -> Diagnostic {
    exceeded(format!(
        "this is nested deeper than the limit of {limit} levels"
    ))
}

pub fn too_many_cases() -> Diagnostic {
    exceeded(format!(
        "this number has more cases than the limit of {CASES}"
    ))
}

pub fn too_far_back() -> Diagnostic {
    exceeded(format!(
        "this delays a signal by more than the limit of {LAG} ticks"
    ))
}

pub fn too_long() -> Diagnostic {
    exceeded("this bound is above the limit of 10^12 ticks")
}

pub fn too_fine() -> Diagnostic {
    exceeded("this fraction needs more than the limit of 10^12 ticks in a time unit")
}

pub fn too_many_clocks() -> Diagnostic {
    exceeded(format!(
        "this automaton has more clocks than the limit of {CLOCKS}"
    ))
}

pub fn too_many_factors() -> Diagnostic {
    exceeded(format!(
        "this multiplies more signals than the limit of {DEGREE}"
    ))
}

pub fn too_many_bits() -> Diagnostic {
    exceeded(format!(
        "this makes a constant above the limit of {CONSTANT_BITS} bits"
    ))
}

pub fn too_many_digits() -> Diagnostic {
    let digits = Number::MAX_DIGITS;
    exceeded(format!(
        "this number has more than the limit of {digits} digits"
    ))
}

pub fn too_many_intervals() -> Diagnostic {
    exceeded(format!(
        "this has more intervals than the limit of {INTERVALS}"
    ))
}

/// `things` are `steps`, for instance.
pub fn too_many_transitions(things: &str) -> Diagnostic {
    exceeded(format!("there are more {things} than the limit of 5,000"))
}
