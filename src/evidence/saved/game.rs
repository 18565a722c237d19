//! Controllers in a certificate file.

use serde::{Deserialize, Serialize};

use super::arithmetic::{SavedConstraint, SavedLemma, SavedLinear, SavedVar};
use super::{File, OpenError, SavedProof, fingerprint, fingerprint_spec, parse_file};
use crate::evidence::Fault;
use crate::evidence::game::{Controller, GameCertificate, PartProof};
use crate::model::game::{BitId, Case, Contract, Cube, Repair};
use crate::spec::{RequirementId, SignalId, Spec, Ticks};

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct SavedGame {
    deadline: Option<Ticks>,
    fixed: Vec<(u32, bool)>,
    controllers: Vec<SavedPart>,
}

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct SavedPart {
    assumptions: Vec<u32>,
    guarantees: Vec<u32>,
    within: Vec<SavedCube>,
    avoided: Vec<SavedCube>,
    cases: Vec<SavedCase>,
    lemmas: Vec<SavedLemma>,
}

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct SavedCase {
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    guard: Vec<SavedConstraint>,
    on: Vec<u32>,
    numbers: Vec<(SavedVar, SavedLinear)>,
    greedy: bool,
}

type SavedCube = (Vec<(u32, bool)>, Vec<SavedConstraint>);

/// Whether some bytes are a certificate of realizability, valid or not.
pub fn is_about_realizability(bytes: &[u8]) -> bool {
    let has_key = bytes.windows(KEY.len()).any(|window| window == KEY) || bytes.contains(&0);
    has_key && parse_file(bytes).is_ok_and(|file| matches!(file.proof, SavedProof::Realizable(_)))
}

/// A certificate can be large, and only one that has this, or is in UTF-16, is parsed to find out.
const KEY: &[u8] = b"\"realizable\"";

/// Unlike consistency, realizability depends on who sets each signal and keeps each requirement.
fn fingerprint_contract(spec: &Spec) -> String {
    let inputs = spec.signals.indices().map(|id| spec.is_input(id));
    let assumed = spec.requirements.indices().map(|id| spec.is_assumed(id));
    let sides: String = inputs
        .chain(assumed)
        .map(|is_environment| if is_environment { 'e' } else { 'c' })
        .collect();
    fingerprint([fingerprint_spec(spec), sides])
}

impl GameCertificate {
    /// The contents of a file that has this certificate.
    pub fn save(&self, spec: &Spec) -> String {
        let game = SavedGame {
            deadline: self.deadline,
            fixed: self
                .fixed
                .iter()
                .map(|(signal, &truth)| (signal.raw(), truth))
                .collect(),
            controllers: self.parts.iter().map(SavedPart::from).collect(),
        };
        File::write(
            fingerprint_contract(spec),
            SavedProof::Realizable(game),
            None,
        )
    }

    /// Reads a certificate without checking its proof.
    pub fn open(bytes: &[u8], spec: &Spec) -> Result<GameCertificate, OpenError> {
        let SavedProof::Realizable(game) = File::read(bytes, &fingerprint_contract(spec))?.proof
        else {
            return Err(OpenError::Rejected(Fault::WrongGoal));
        };
        Ok(GameCertificate {
            deadline: game.deadline,
            fixed: game
                .fixed
                .into_iter()
                .map(|(signal, truth)| (SignalId::from_raw(signal), truth))
                .collect(),
            parts: game.controllers.into_iter().map(PartProof::from).collect(),
        })
    }
}

impl From<&PartProof> for SavedPart {
    fn from(
        PartProof {
            contract,
            controller,
            lemmas,
        }: &PartProof,
    ) -> Self {
        let save_cube = |cube: &Cube| {
            let bits = cube.bits.iter().map(|&(bit, truth)| (bit.raw(), truth));
            (
                bits.collect(),
                cube.constraints.iter().map(Into::into).collect(),
            )
        };
        let save_case = |case: &Case| SavedCase {
            guard: case.guard.iter().map(Into::into).collect(),
            on: case.bits.iter().map(|bit| bit.raw()).collect(),
            numbers: case
                .numbers
                .iter()
                .map(|(var, term)| ((*var).into(), term.into()))
                .collect(),
            greedy: case.repair == Repair::Greedy,
        };
        SavedPart {
            assumptions: contract.assumptions.iter().map(|id| id.raw()).collect(),
            guarantees: contract.guarantees.iter().map(|id| id.raw()).collect(),
            within: controller.within.iter().map(save_cube).collect(),
            avoided: controller.avoided.iter().map(save_cube).collect(),
            cases: controller.cases.iter().map(save_case).collect(),
            lemmas: lemmas.iter().map(Into::into).collect(),
        }
    }
}

impl From<SavedPart> for PartProof {
    fn from(saved: SavedPart) -> Self {
        let open_ids = |ids: Vec<u32>| ids.into_iter().map(RequirementId::from_raw).collect();
        let open_cube = |(bits, constraints): SavedCube| Cube {
            bits: bits
                .into_iter()
                .map(|(bit, truth)| (BitId::from_raw(bit), truth))
                .collect(),
            constraints: constraints.into_iter().map(Into::into).collect(),
        };
        let open_case = |case: SavedCase| Case {
            guard: case.guard.into_iter().map(Into::into).collect(),
            bits: case.on.into_iter().map(BitId::from_raw).collect(),
            numbers: case
                .numbers
                .into_iter()
                .map(|(var, term)| (var.into(), term.into()))
                .collect(),
            repair: if case.greedy {
                Repair::Greedy
            } else {
                Repair::None
            },
        };
        PartProof {
            contract: Contract {
                assumptions: open_ids(saved.assumptions),
                guarantees: open_ids(saved.guarantees),
            },
            controller: Controller {
                within: saved.within.into_iter().map(open_cube).collect(),
                avoided: saved.avoided.into_iter().map(open_cube).collect(),
                cases: saved.cases.into_iter().map(open_case).collect(),
            },
            lemmas: saved.lemmas.into_iter().map(Into::into).collect(),
        }
    }
}
