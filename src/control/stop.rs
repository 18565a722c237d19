//! Why work ended without an answer.

/// Why work ended without an answer. Every engine, checker and analysis fails with this type.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Stop {
    /// By an [`Interrupt`](crate::Interrupt) or a time-out.
    Interrupted,
    /// Its share of work is spent. A larger one may do.
    OutOfBudget,
    /// It is too hard for the method, however long that runs.
    Limit(Limit),
    /// reqsat has caught itself in an error.
    Defect(Defect),
}

/// What a method cannot get past.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Limit {
    /// A forward search has found more states than this.
    States(usize),
    /// The explicit product has more transitions than this.
    Transitions(usize),
    /// A letter has more bits than this, which is all that the explicit engine takes.
    LetterBits(usize),
    /// The explicit engine's sets of letters have outgrown their memory.
    LetterClasses,
    /// One state has more successors than the explicit product may have states.
    Successors,
    /// This comparison has too many values for the explicit engine to try them all.
    Comparison(String),
    /// No longer reported, since no verdict rests on an assumed range.
    AssumedRange,
    /// An export needs a case for each value of a `prev` that has no declared range.
    UnrangedPast,
    /// This comparison multiplies or divides signals, and neither a solution nor a proof was found.
    Nonlinear(String),
    /// This comparison is over unbounded integers, and neither a solution nor a proof was found.
    Integers(String),
    /// This comparison computes with `prev`, and neither a trace nor an invariant was found.
    Recurrence(String),
    /// A trace would have to spell out more changes of a number than it may.
    TraceLength {
        /// The comparison that changes it.
        comparison: String,
        /// How many it may.
        most: u64,
    },
}

/// An error in reqsat itself. No verdict is given where one has shown.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Defect {
    /// A worker panicked, with this message.
    Panic(String),
    /// An engine's trace does not do on the interpreter what the engine said.
    TraceDoesNotReplay,
    /// The checker rejects an engine's proof, with this message.
    ProofFails(String),
}

impl From<Limit> for Stop {
    fn from(limit: Limit) -> Stop {
        Stop::Limit(limit)
    }
}

impl From<Defect> for Stop {
    fn from(defect: Defect) -> Stop {
        Stop::Defect(defect)
    }
}
