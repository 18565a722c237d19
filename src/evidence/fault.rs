//! The ways in which a proof can fail.

use std::fmt;

use crate::control::{Defect, Stop};

/// What is wrong with a certificate.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Fault {
    /// It was made for other requirements.
    OtherRequirements,
    /// Its checksum does not match its proof.
    Checksum,
    /// It is about another goal than it should be.
    WrongGoal,
    /// It names a state guard that the model lacks.
    UnknownGuard,
    /// It names a machine that the model lacks.
    UnknownMachine,
    /// It names an obligation that the model lacks.
    UnknownObligation,
    /// It names a bit or a clock that its machines lack.
    UnknownFact,
    /// It sets a bit that no letter has.
    UnknownInput,
    /// It has a state that its machines cannot be in.
    MalformedState,
    /// Its machines are not in ascending order.
    UnorderedMachines,
    /// It lacks a machine that its goal speaks of, or the memory of one that it has.
    MissingMachine,
    /// An invariant does not hold in the initial state.
    Initiation,
    /// An invariant does not survive a tick.
    Consecution,
    /// An invariant allows its goal.
    GoalAllowed,
    /// A literal that it fixes is not pure.
    ImpureLiteral,
    /// Two steps remove the same obligation.
    RepeatedStep,
    /// A step has no case for some state that no invariant excludes.
    MissingCase,
    /// The first letter fails an obligation of the first tick.
    FirstLetter,
    /// The last letter fails an obligation that no step removes.
    LastLetter,
    /// It names a number that the letter lacks, or gives one a value that it cannot be given.
    UnknownNumber,
    /// A lemma of arithmetic is false.
    FalseLemma,
    /// It rested on an assumed range, and without that the requirements are inconsistent.
    Refuted,
    /// It is about success, and one about error was asked for.
    AboutSuccess,
    /// It is about error, and one about success was asked for.
    AboutError,
    /// Two controllers set one output.
    SharedOutput,
    /// No controller keeps some guarantee.
    MissingGuarantee,
    /// In some state of a winning region, no case answers some inputs.
    UnansweredInput,
    /// It is about realizability, not about consistency.
    AboutRealizability,
}

/// A part of a certificate, by its position among those of its kind, counted from 0.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ProofPart {
    /// An inductive invariant.
    Invariant(usize),
    /// A set of states.
    StateSet(usize),
    /// An elimination step.
    Step(usize),
    /// An inductive invariant about remembered numbers.
    LinearInvariant(usize),
    /// A lemma of arithmetic.
    Lemma(usize),
    /// The controller at this position.
    Controller(usize),
}

/// The first fault of a certificate.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct InvalidProof {
    /// What is wrong.
    pub fault: Fault,
    /// Where, unless it is a matter of the whole.
    pub part: Option<ProofPart>,
}

/// Why a proof was not accepted.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum ProofError {
    Invalid(InvalidProof),
    Unfinished(Stop),
}

impl ProofError {
    /// Puts a fault down to one part of the certificate.
    pub(super) fn within(self, part: ProofPart) -> ProofError {
        match self {
            ProofError::Invalid(invalid) => ProofError::Invalid(InvalidProof {
                part: Some(part),
                ..invalid
            }),
            unfinished => unfinished,
        }
    }
}

pub(super) fn ensure(holds: bool, fault: Fault) -> Result<(), ProofError> {
    if holds { Ok(()) } else { Err(fault.into()) }
}

impl From<Fault> for InvalidProof {
    fn from(fault: Fault) -> Self {
        InvalidProof { fault, part: None }
    }
}

impl From<Fault> for ProofError {
    fn from(fault: Fault) -> Self {
        ProofError::Invalid(fault.into())
    }
}

impl From<Stop> for ProofError {
    fn from(stop: Stop) -> Self {
        ProofError::Unfinished(stop)
    }
}

/// For a proof that reqsat has just made, a fault is a defect.
impl From<ProofError> for Stop {
    fn from(error: ProofError) -> Stop {
        match error {
            ProofError::Invalid(invalid) => Defect::ProofFails(invalid.to_string()).into(),
            ProofError::Unfinished(stop) => stop,
        }
    }
}

impl fmt::Display for InvalidProof {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.part {
            Some(ProofPart::Invariant(position)) => {
                write!(formatter, "invariant {}: ", position + 1)?
            }
            Some(ProofPart::StateSet(position)) => {
                write!(formatter, "set of states {}: ", position + 1)?
            }
            Some(ProofPart::Step(position)) => {
                write!(formatter, "elimination step {}: ", position + 1)?
            }
            Some(ProofPart::LinearInvariant(position)) => {
                write!(formatter, "linear invariant {}: ", position + 1)?
            }
            Some(ProofPart::Lemma(position)) => write!(formatter, "lemma {}: ", position + 1)?,
            Some(ProofPart::Controller(position)) => {
                write!(formatter, "controller {}: ", position + 1)?
            }
            None => {}
        }
        formatter.write_str(match self.fault {
            Fault::OtherRequirements => {
                "it was made for other requirements, or for these in another order"
            }
            Fault::Checksum => "it is damaged: the checksum does not match the proof",
            Fault::WrongGoal => "it refutes something else",
            Fault::UnknownGuard => "it names an unknown state guard",
            Fault::UnknownMachine => "it names an unknown machine",
            Fault::UnknownObligation => "it names an unknown obligation",
            Fault::UnknownFact => "it names an unknown bit or clock",
            Fault::UnknownInput => "it sets a bit that no letter has",
            Fault::MalformedState => "it has a state that does not fit its machines",
            Fault::UnorderedMachines => "its machines are not in order",
            Fault::MissingMachine => "it lacks a machine that its goal speaks of",
            Fault::Initiation => "it does not hold at the start",
            Fault::Consecution => "it is not inductive",
            Fault::GoalAllowed => "it allows what it is to refute",
            Fault::ImpureLiteral => "the bits that it fixes can harm a requirement",
            Fault::RepeatedStep => "it eliminates an obligation twice",
            Fault::MissingCase => "it has no case for a state that no invariant excludes",
            Fault::FirstLetter => "its first letter does not meet all that the first tick asks",
            Fault::LastLetter => "its last letter does not meet all that is left",
            Fault::UnknownNumber => "it names a number that the letter lacks, or cannot set",
            Fault::FalseLemma => "its constraints do not add up to a contradiction",
            Fault::SharedOutput => "two controllers set one output",
            Fault::MissingGuarantee => "no controller keeps one of the guarantees",
            Fault::UnansweredInput => "it has no answer to some inputs",
            Fault::AboutRealizability => "it is about realizability, not about consistency",
            Fault::AboutSuccess => "it is about success, not about error",
            Fault::AboutError => "it is about error, not about success",
            Fault::Refuted => {
                "it rested on an assumed range of numbers, and the requirements are inconsistent"
            }
        })
    }
}
