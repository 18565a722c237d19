//! The stable codes of diagnostics. `docs/diagnostics.md` lists them.

use std::fmt;

/// What kind of thing a [`Diagnostic`](super::Diagnostic) is about.
///
/// A code keeps its name and its meaning. A later version may add codes, and may give one to what
/// is [`Code::Other`] now.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Code {
    /// A file cannot be read.
    Unreadable,
    /// The extension of a file names no format.
    UnknownFormat,
    /// A file is not text, or its encoding had to be guessed.
    Encoding,
    /// A stated limit is passed.
    Limit,
    /// There is nothing to check.
    NoRequirements,
    /// The text does not follow the grammar.
    Syntax,
    /// Hanfor, ReqKit or FRET may write this, but reqsat does not read it.
    Unsupported,
    /// A name or an id stands for nothing.
    UnknownName,
    /// A name is declared twice, differently or within one enum or automaton.
    DuplicateName,
    /// Two requirements have one id.
    DuplicateId,
    /// A declaration has no usable type, range or value, or a requirement depends on one.
    BadDeclaration,
    /// An expression is not of the kind that its place needs.
    TypeMismatch,
    /// A divisor is the constant 0.
    DivisionByZero,
    /// A time bound is negative, not constant, or above its maximum.
    BadBound,
    /// A duration is not a constant, and the assumed one was taken.
    AssumedDuration,
    /// No finite trace violates a sentence.
    UnboundedEventually,
    /// An automaton lacks its one initial location, or can never accept.
    BadAutomaton,
    /// Two edges can be enabled together, and differ in effect.
    Nondeterministic,
    /// ReqKit would read a bound as infinite.
    FiniteBound,
    /// A list in a ReqKit file is not checked.
    UnusedList,
    /// The header, a row or the workbook itself cannot be made out.
    BadTable,
    /// A sheet, a row or a cell was not used.
    IgnoredCells,
    /// A recorded trace is malformed, or does not fit the signals.
    BadTrace,
    /// A recorded trace may not have been read as it was meant.
    TraceReading,
    /// More diagnostics were found than are listed.
    NotShown,
    /// Anything else, such as options that do not go together.
    Other,
    /// Hanfor's countertraces for a sentence say something else than it seems to.
    PatternDeparts,
    /// A test scenario was not replayed.
    Scenario,
    /// A cell may not have been read as it was meant.
    CellReading,
    /// Requirements were left out on purpose.
    Excluded,
    /// It is not clear who sets a signal, or a direction does not fit a requirement.
    Direction,
    /// Signals have no declaration, and their types were inferred from use.
    InferredType,
    /// FRETish may not mean what it seems to, or FRET reads it differently.
    FretReading,
    /// Requirements of a FRET project are prose, and were not checked.
    Prose,
    /// The assumptions have a dead end, in which a controller wins for no good reason.
    AssumptionDeadEnd,
}

impl Code {
    /// Every code.
    pub const ALL: &[Code] = &[
        Code::Unreadable,
        Code::UnknownFormat,
        Code::Encoding,
        Code::Limit,
        Code::NoRequirements,
        Code::Syntax,
        Code::Unsupported,
        Code::UnknownName,
        Code::DuplicateName,
        Code::DuplicateId,
        Code::BadDeclaration,
        Code::TypeMismatch,
        Code::DivisionByZero,
        Code::BadBound,
        Code::AssumedDuration,
        Code::UnboundedEventually,
        Code::BadAutomaton,
        Code::Nondeterministic,
        Code::FiniteBound,
        Code::UnusedList,
        Code::BadTable,
        Code::IgnoredCells,
        Code::BadTrace,
        Code::TraceReading,
        Code::NotShown,
        Code::Other,
        Code::PatternDeparts,
        Code::Scenario,
        Code::CellReading,
        Code::Excluded,
        Code::Direction,
        Code::InferredType,
        Code::FretReading,
        Code::Prose,
        Code::AssumptionDeadEnd,
    ];

    /// Its name in kebab case, such as `unknown-name`.
    pub fn name(self) -> &'static str {
        match self {
            Code::Unreadable => "unreadable",
            Code::UnknownFormat => "unknown-format",
            Code::Encoding => "encoding",
            Code::Limit => "limit",
            Code::NoRequirements => "no-requirements",
            Code::Syntax => "syntax",
            Code::Unsupported => "unsupported",
            Code::UnknownName => "unknown-name",
            Code::DuplicateName => "duplicate-name",
            Code::DuplicateId => "duplicate-id",
            Code::BadDeclaration => "bad-declaration",
            Code::TypeMismatch => "type-mismatch",
            Code::DivisionByZero => "division-by-zero",
            Code::BadBound => "bad-bound",
            Code::AssumedDuration => "assumed-duration",
            Code::UnboundedEventually => "unbounded-eventually",
            Code::BadAutomaton => "bad-automaton",
            Code::Nondeterministic => "nondeterministic",
            Code::FiniteBound => "finite-bound",
            Code::UnusedList => "unused-list",
            Code::BadTable => "bad-table",
            Code::IgnoredCells => "ignored-cells",
            Code::BadTrace => "bad-trace",
            Code::TraceReading => "trace-reading",
            Code::NotShown => "not-shown",
            Code::Other => "other",
            Code::PatternDeparts => "pattern-departs",
            Code::Scenario => "scenario",
            Code::CellReading => "cell-reading",
            Code::Direction => "direction",
            Code::AssumptionDeadEnd => "assumption-dead-end",
            Code::Prose => "prose",
            Code::FretReading => "fret-reading",
            Code::InferredType => "inferred-type",
            Code::Excluded => "excluded",
        }
    }
}

impl fmt::Display for Code {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(self.name())
    }
}
