//! A certificate as a file.
//!
//! Bits, machines, state guards and obligations are saved by their numbers in the
//! [`Model`](crate::model::Model). That numbering is part of the format: a change to it needs a new
//! version, and a reader for the old one. The keys are part of it too, which is why some of them
//! differ from the names in the code.

mod arithmetic;
mod game;
mod states;

use std::ops::RangeInclusive;

use index_vec::Idx;
use itertools::Itertools;
use serde::{Deserialize, Serialize};
use sha2::{Digest, Sha256};

use super::{
    Arithmetic, Certificate, DeadEndFreedom, EliminationStep, Fault, FixedLetter,
    InductiveInvariant, LinearInvariant, PartialLetter, SafetyProof, Shift, SkolemCase, Verified,
};
use crate::circuit::Encoding;
use crate::input::decode_text;
use crate::logic::Difference;
use crate::model::{Fact, Goal, MachineId};
use crate::spec::{ClockId, Spec};
use arithmetic::{
    SavedArithmetic, SavedLinear, SavedLinearInvariant, SavedNumber, SavedVar, open_numbers,
    save_numbers,
};
use game::SavedGame;
pub use game::is_about_realizability;
use states::SavedStateSet;

const FORMAT: &str = "reqsat certificate";
/// Version 2 adds sets of states and the first letter, version 3 arithmetic, and version 4
/// controllers. A certificate is written in the oldest version that can hold it.
const VERSIONS: RangeInclusive<u64> = 1..=4;

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct File {
    format: String,
    version: u64,
    requirements: String,
    checksum: String,
    proof: SavedProof,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    arithmetic: Option<SavedArithmetic>,
}

/// What every version has.
#[derive(Deserialize)]
struct Header {
    version: u64,
}

#[derive(Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
enum SavedProof {
    Error(SavedDeadEndFreedom),
    Success(SavedInvariant),
    #[serde(rename = "success-states")]
    SuccessByStates(SavedStateSet),
    #[serde(rename = "success-linear")]
    SuccessByArithmetic(SavedLinearInvariant),
    Realizable(SavedGame),
}

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct SavedDeadEndFreedom {
    #[serde(rename = "refutations")]
    invariants: Vec<SavedInvariant>,
    #[serde(rename = "sets", default, skip_serializing_if = "Vec::is_empty")]
    state_sets: Vec<SavedStateSet>,
    #[serde(rename = "fixed")]
    pure_literals: SavedLetter,
    #[serde(rename = "first", default, skip_serializing_if = "Option::is_none")]
    first_letter: Option<SavedLetter>,
    #[serde(rename = "mends")]
    steps: Vec<SavedStep>,
    #[serde(rename = "letter")]
    last_letter: SavedLetter,
    #[serde(rename = "linear", default, skip_serializing_if = "Vec::is_empty")]
    linear_invariants: Vec<SavedLinearInvariant>,
    #[serde(
        rename = "first-numbers",
        default,
        skip_serializing_if = "Vec::is_empty"
    )]
    first_numbers: Vec<(SavedVar, SavedNumber)>,
    #[serde(
        rename = "letter-numbers",
        default,
        skip_serializing_if = "Vec::is_empty"
    )]
    last_numbers: Vec<(SavedVar, SavedNumber)>,
}

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct SavedInvariant {
    #[serde(rename = "situations")]
    guards: Vec<u32>,
    machines: Vec<u32>,
    #[serde(rename = "never")]
    blocked_cubes: Vec<Vec<SavedFact>>,
}

/// A clock is its machine and its number there.
#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
enum SavedFact {
    #[serde(rename = "bit")]
    Bit(u32, u32, bool),
    #[serde(rename = "gap")]
    Bound(Option<[u32; 2]>, Option<[u32; 2]>, i64),
}

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct SavedStep {
    #[serde(rename = "duty")]
    obligation: u32,
    #[serde(rename = "patches")]
    cases: Vec<SavedCase>,
}

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct SavedCase {
    set: SavedLetter,
    shift: Vec<(u32, u32, Vec<bool>)>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    assign: Vec<(SavedVar, SavedLinear)>,
}

type SavedLetter = Vec<(u32, bool)>;

/// Why a file gives no certificate for these requirements.
#[derive(Debug, PartialEq, Eq)]
pub enum OpenError {
    /// It is not a certificate that this version can read.
    Malformed(String),
    /// It is one, but cannot be accepted.
    Rejected(Fault),
}

/// The SHA-256 hash of some lines, in hexadecimal.
pub fn fingerprint(lines: impl IntoIterator<Item = impl AsRef<str>>) -> String {
    let mut hash = Sha256::new();
    for line in lines {
        hash.update(line.as_ref());
        hash.update("\n");
    }
    hash.finalize()
        .iter()
        .map(|byte| format!("{byte:02x}"))
        .join("")
}

/// Comments, layout and file names make no difference.
fn fingerprint_spec(spec: &Spec) -> String {
    let signals = spec
        .signals
        .iter()
        .map(|signal| format!("{}: {}", signal.name, signal.sort));
    let requirements = spec
        .requirements
        .iter()
        .map(|each| format!("{}: {}", each.name, spec.show_body(&each.body)));
    fingerprint(signals.chain(requirements))
}

fn to_json(value: &impl Serialize) -> String {
    serde_json::to_string(value).expect("a certificate has only numbers, strings and lists")
}

impl File {
    /// The contents of a file with a proof about the requirements of this fingerprint.
    fn write(
        requirements: String,
        proof: SavedProof,
        arithmetic: Option<SavedArithmetic>,
    ) -> String {
        let mut file = File {
            format: FORMAT.to_owned(),
            version: 0,
            requirements,
            checksum: String::new(),
            proof,
            arithmetic,
        };
        (file.version, file.checksum) = (file.least_version(), file.compute_checksum());
        to_json(&file) + "\n"
    }

    /// Reads a file that is whole, and about the requirements of this fingerprint.
    fn read(bytes: &[u8], requirements: &str) -> Result<File, OpenError> {
        let file = parse_file(bytes).map_err(OpenError::Malformed)?;
        if file.requirements != requirements {
            return Err(OpenError::Rejected(Fault::OtherRequirements));
        }
        if file.checksum != file.compute_checksum() {
            return Err(OpenError::Rejected(Fault::Checksum));
        }
        Ok(file)
    }

    /// The oldest version of the format that can hold it.
    fn least_version(&self) -> u64 {
        match &self.proof {
            SavedProof::Realizable(_) => 4,
            _ if self.arithmetic.is_some() => 3,
            SavedProof::Error(proof)
                if proof.state_sets.is_empty() && proof.first_letter.is_none() =>
            {
                1
            }
            SavedProof::Success(_) => 1,
            _ => 2,
        }
    }

    fn compute_checksum(&self) -> String {
        fingerprint(
            [to_json(&self.proof)]
                .into_iter()
                .chain(self.arithmetic.as_ref().map(to_json)),
        )
    }
}

impl Verified {
    /// The contents of its file.
    pub fn save(&self, spec: &Spec) -> String {
        self.certificate().save(self.arithmetic(), spec)
    }
}

impl Certificate {
    /// The contents of a file that has this certificate, and its arithmetic if it has any.
    pub fn save(&self, arithmetic: Option<&Arithmetic>, spec: &Spec) -> String {
        let proof = match self {
            Certificate::Error(proof) => SavedProof::Error(proof.into()),
            Certificate::Success(SafetyProof::Clauses(invariant)) => {
                SavedProof::Success(invariant.into())
            }
            Certificate::Success(SafetyProof::States(set)) => {
                SavedProof::SuccessByStates(set.into())
            }
            Certificate::Success(SafetyProof::Linear(invariant)) => {
                SavedProof::SuccessByArithmetic(invariant.into())
            }
        };
        File::write(
            fingerprint_spec(spec),
            proof,
            arithmetic.map(SavedArithmetic::from),
        )
    }

    /// Reads a certificate without checking its proof.
    pub fn open(bytes: &[u8], spec: &Spec) -> Result<(Certificate, Option<Arithmetic>), OpenError> {
        let file = File::read(bytes, &fingerprint_spec(spec))?;
        let arithmetic = file.arithmetic.map(Arithmetic::from);
        if arithmetic
            .as_ref()
            .is_some_and(|it| it.encoding == Encoding::FixedWidth)
        {
            return Err(OpenError::Malformed(
                "no proof may rest on a fixed width".to_owned(),
            ));
        }
        let goal = Goal::ForegoneSuccess;
        let certificate = match file.proof {
            SavedProof::Realizable(_) => {
                return Err(OpenError::Rejected(Fault::AboutRealizability));
            }
            SavedProof::Error(proof) => Certificate::Error(proof.into()),
            SavedProof::Success(invariant) => {
                Certificate::Success(SafetyProof::Clauses(InductiveInvariant {
                    goal,
                    ..invariant.into()
                }))
            }
            SavedProof::SuccessByStates(set) => {
                Certificate::Success(SafetyProof::States(set.into()))
            }
            SavedProof::SuccessByArithmetic(invariant) => {
                Certificate::Success(SafetyProof::Linear(LinearInvariant {
                    goal,
                    ..invariant.into()
                }))
            }
        };
        Ok((certificate, arithmetic))
    }
}

fn parse_file(bytes: &[u8]) -> Result<File, String> {
    let malformed = |error: serde_json::Error| format!("it is not a certificate: {error}");
    let text = decode_text(bytes)?;
    if let Ok(Header { version }) = serde_json::from_str(&text)
        && !VERSIONS.contains(&version)
    {
        return Err(format!(
            "it has format version {version}, and this reqsat reads versions {} to {}",
            VERSIONS.start(),
            VERSIONS.end()
        ));
    }
    let file: File = serde_json::from_str(&text).map_err(malformed)?;
    if file.format != FORMAT {
        return Err("it is not a certificate of reqsat".to_owned());
    }
    Ok(file)
}

fn to_id<Id: Idx>(number: u32) -> Id {
    Id::from_usize(number as usize)
}

fn convert_all<Source, Target: From<Source>>(
    items: impl IntoIterator<Item = Source>,
) -> Vec<Target> {
    items.into_iter().map(Target::from).collect()
}

fn save_letter(letter: &PartialLetter) -> SavedLetter {
    letter
        .iter()
        .map(|(input, truth)| (input.raw(), *truth))
        .collect()
}

fn open_letter(letter: SavedLetter) -> PartialLetter {
    letter
        .into_iter()
        .map(|(input, truth)| (to_id(input), truth))
        .collect()
}

impl From<&DeadEndFreedom> for SavedDeadEndFreedom {
    fn from(proof: &DeadEndFreedom) -> Self {
        SavedDeadEndFreedom {
            invariants: convert_all(&proof.invariants),
            state_sets: convert_all(&proof.state_sets),
            pure_literals: save_letter(&proof.pure_literals),
            first_letter: proof
                .first_letter
                .as_ref()
                .map(|letter| save_letter(&letter.bits)),
            first_numbers: proof
                .first_letter
                .iter()
                .flat_map(|letter| save_numbers(&letter.numbers))
                .collect(),
            linear_invariants: convert_all(&proof.linear_invariants),
            last_numbers: save_numbers(&proof.last_letter.numbers),
            steps: convert_all(&proof.steps),
            last_letter: save_letter(&proof.last_letter.bits),
        }
    }
}

impl From<SavedDeadEndFreedom> for DeadEndFreedom {
    fn from(saved: SavedDeadEndFreedom) -> Self {
        DeadEndFreedom {
            invariants: convert_all(saved.invariants),
            state_sets: convert_all(saved.state_sets),
            pure_literals: open_letter(saved.pure_literals),
            first_letter: saved.first_letter.map(|bits| FixedLetter {
                bits: open_letter(bits),
                numbers: open_numbers(saved.first_numbers),
            }),
            linear_invariants: convert_all(saved.linear_invariants),
            steps: convert_all(saved.steps),
            last_letter: FixedLetter {
                bits: open_letter(saved.last_letter),
                numbers: open_numbers(saved.last_numbers),
            },
        }
    }
}

impl From<&EliminationStep> for SavedStep {
    fn from(step: &EliminationStep) -> Self {
        let save_shift =
            |shift: &Shift| (shift.target.raw(), shift.anchor.raw(), shift.offset.clone());
        let save_case = |case: &SkolemCase| SavedCase {
            set: save_letter(&case.constants),
            shift: case.shifts.iter().map(save_shift).collect(),
            assign: case
                .numbers
                .iter()
                .map(|(var, term)| ((*var).into(), term.into()))
                .collect(),
        };
        SavedStep {
            obligation: step.obligation.raw(),
            cases: step.cases.iter().map(save_case).collect(),
        }
    }
}

impl From<SavedStep> for EliminationStep {
    fn from(saved: SavedStep) -> Self {
        let open_shift = |(target, anchor, offset)| Shift {
            target: to_id(target),
            anchor: to_id(anchor),
            offset,
        };
        let open_case = |case: SavedCase| SkolemCase {
            constants: open_letter(case.set),
            shifts: case.shift.into_iter().map(open_shift).collect(),
            numbers: case
                .assign
                .into_iter()
                .map(|(var, term)| (var.into(), term.into()))
                .collect(),
        };
        EliminationStep {
            obligation: to_id(saved.obligation),
            cases: saved.cases.into_iter().map(open_case).collect(),
        }
    }
}

impl From<&InductiveInvariant> for SavedInvariant {
    fn from(invariant: &InductiveInvariant) -> Self {
        let guards = match &invariant.goal {
            Goal::Guards(guards) => guards.iter().map(|guard| guard.raw()).collect(),
            _ => Vec::new(),
        };
        SavedInvariant {
            guards,
            machines: invariant
                .machines
                .iter()
                .map(|machine| machine.raw())
                .collect(),
            blocked_cubes: invariant.blocked_cubes.iter().map(convert_all).collect(),
        }
    }
}

impl From<SavedInvariant> for InductiveInvariant {
    fn from(saved: SavedInvariant) -> Self {
        InductiveInvariant {
            goal: Goal::Guards(saved.guards.into_iter().map(to_id).collect()),
            machines: saved.machines.into_iter().map(to_id).collect(),
            blocked_cubes: saved.blocked_cubes.into_iter().map(convert_all).collect(),
        }
    }
}

impl From<&Fact> for SavedFact {
    fn from(fact: &Fact) -> Self {
        let save_clock = |(machine, clock): (MachineId, ClockId)| [machine.raw(), clock.raw()];
        match *fact {
            Fact::Bit { machine, bit, on } => SavedFact::Bit(machine.raw(), bit, on),
            Fact::Bound(bound) => SavedFact::Bound(
                bound.plus.map(save_clock),
                bound.minus.map(save_clock),
                bound.at_least,
            ),
        }
    }
}

impl From<SavedFact> for Fact {
    fn from(saved: SavedFact) -> Self {
        let open_clock = |[machine, clock]: [u32; 2]| (to_id(machine), to_id(clock));
        match saved {
            SavedFact::Bit(machine, bit, on) => Fact::Bit {
                machine: to_id(machine),
                bit,
                on,
            },
            SavedFact::Bound(plus, minus, at_least) => Fact::Bound(Difference::new(
                plus.map(open_clock),
                minus.map(open_clock),
                at_least,
            )),
        }
    }
}
