//! The proof that a set is realizable.
//!
//! The guarantees are divided into parts that set different outputs, and each part has a controller
//! that needs only some of the assumptions. So the controllers can run side by side. For each, one
//! query shows that from every state of its winning region, and for all inputs, one of its cases
//! violates an assumption, or keeps the guarantees and stays in the region.

use std::collections::BTreeMap;
use std::sync::Arc;

use itertools::Itertools;
use rayon::prelude::*;

use crate::evidence::fault::ensure;
use crate::evidence::{Fault, ProofError, ProofPart};
use crate::linear::{Lemma, LemmaIndex, LemmaLog, Reasoning};
use crate::logic::{Gates, Lit};
use crate::model::game::{Arena, Case, Contract, Cube, GameEncoder};
use crate::monitor::Monitors;
use crate::sat::Context;
use crate::spec::{SignalId, Sort, Spec, Ticks};

#[derive(Clone, Debug)]
pub struct Controller {
    /// The winning region is what lies in one of these, and in none of the next.
    pub within: Vec<Cube>,
    pub avoided: Vec<Cube>,
    pub cases: Vec<Case>,
}

#[derive(Clone, Debug)]
pub struct PartProof {
    pub contract: Contract,
    pub controller: Controller,
    /// All that its check needs of arithmetic.
    pub lemmas: Vec<Lemma>,
}

#[derive(Clone, Debug)]
pub struct GameCertificate {
    /// It stands in for each "eventually" that has no bound, if there is one.
    pub deadline: Option<Ticks>,
    /// Outputs that never change. A guarantee that they alone keep needs no part.
    pub fixed: BTreeMap<SignalId, bool>,
    pub parts: Vec<PartProof>,
}

/// A certificate that has been checked. Only the checker can make one.
#[derive(Clone, Debug)]
pub struct VerifiedControllers(Arc<GameCertificate>);

impl VerifiedControllers {
    pub fn certificate(&self) -> &GameCertificate {
        &self.0
    }
}

/// Accepts a new certificate only if it proves its claim. The lemmas that this takes are collected
/// by a first check, with the theory solver. The `spec` has the deadline in it.
pub fn verify_controllers(
    spec: &Spec,
    monitors: &Monitors,
    mut certificate: GameCertificate,
    context: &Context,
) -> Result<VerifiedControllers, ProofError> {
    let fixed = &certificate.fixed;
    certificate.parts.par_iter_mut().try_for_each(|part| {
        let mut arena = Arena::new(spec, monitors, &part.contract, fixed);
        if !arena.quantities.is_empty() || arena.clocks().next().is_some() {
            let log = Arc::new(LemmaLog::default());
            let recording = Context {
                reasoning: Reasoning::Record(log.clone()),
                ..context.clone()
            };
            verify_controller(&mut arena, &part.controller, &recording)?;
            part.lemmas = log.take();
        }
        Ok::<(), ProofError>(())
    })?;
    recheck_controllers(spec, monitors, certificate, context)
}

/// Accepts a certificate only if it proves its claim with no arithmetic but its own lemmas.
pub fn recheck_controllers(
    spec: &Spec,
    monitors: &Monitors,
    certificate: GameCertificate,
    context: &Context,
) -> Result<VerifiedControllers, ProofError> {
    verify_division(spec, monitors, &certificate)?;
    let check_part = |part: &PartProof| {
        let index = LemmaIndex::new(part.lemmas.clone()).map_err(|_| Fault::FalseLemma)?;
        let replaying = Context {
            reasoning: Reasoning::Replay(Arc::new(index)),
            ..context.clone()
        };
        let mut arena = Arena::new(spec, monitors, &part.contract, &certificate.fixed);
        verify_controller(&mut arena, &part.controller, &replaying)
    };
    let results: Vec<_> = certificate.parts.par_iter().map(check_part).collect();
    for (position, result) in results.into_iter().enumerate() {
        result.map_err(|error| error.within(ProofPart::Controller(position)))?;
    }
    Ok(VerifiedControllers(Arc::new(certificate)))
}

/// Every guarantee is kept by some part or by the fixed outputs, and no two set one output.
fn verify_division(
    spec: &Spec,
    monitors: &Monitors,
    certificate: &GameCertificate,
) -> Result<(), ProofError> {
    let GameCertificate { fixed, parts, .. } = certificate;
    let is_boolean_output = |&id: &SignalId| {
        spec.signals.get(id).is_some_and(|it| it.sort == Sort::Bool) && !spec.is_input(id)
    };
    ensure(fixed.keys().all(is_boolean_output), Fault::UnknownInput)?;
    for PartProof { contract, .. } in parts {
        ensure(
            contract.members().all(|id| id < spec.requirements.len()),
            Fault::UnknownMachine,
        )?;
        ensure(
            contract.assumptions.iter().all(|&id| spec.is_assumed(id)),
            Fault::UnknownMachine,
        )?;
    }
    let signals = parts
        .iter()
        .flat_map(|part| spec.signals_of(part.contract.members()));
    let mut outputs = signals.filter(|&id| !spec.is_input(id) && !fixed.contains_key(&id));
    ensure(outputs.all_unique(), Fault::SharedOutput)?;

    let covered = parts
        .iter()
        .flat_map(|part| &part.contract.guarantees)
        .sorted()
        .collect_vec();
    let mut rest = Contract {
        assumptions: Vec::new(),
        ..Contract::of(spec)
    };
    rest.guarantees
        .retain(|id| covered.binary_search(&id).is_err());
    let arena = Arena::new(spec, monitors, &rest, fixed);
    ensure(
        arena.guarantees.iter().all(|it| it.holds == Lit::TRUE),
        Fault::MissingGuarantee,
    )
}

fn verify_controller(
    arena: &mut Arena,
    controller: &Controller,
    context: &Context,
) -> Result<(), ProofError> {
    let Controller {
        within,
        avoided,
        cases,
    } = controller;
    ensure(
        within
            .iter()
            .chain(avoided)
            .all(|cube| arena.is_state_cube(cube)),
        Fault::MalformedState,
    )?;
    ensure(
        cases.iter().all(|case| arena.is_case(case)),
        Fault::UnknownInput,
    )?;
    let initial = arena.initial_position();
    let has_initial = |cubes: &[Cube]| cubes.iter().any(|cube| cube.contains(&initial));
    ensure(
        has_initial(within) && !has_initial(avoided),
        Fault::Initiation,
    )?;

    let mut encoder = GameEncoder::new(arena, context);
    for selector in arena.selectors() {
        encoder
            .solver
            .add_clause(&[encoder.encode_bit(selector, true)]);
    }
    let is_inside = build_region(arena, controller, Arena::build_literals);
    let is_inside = encoder.encode(arena, is_inside);
    encoder.solver.add_clause(&[is_inside]);
    let is_left = !build_region(arena, controller, Arena::build_literals_after);
    for case in cases {
        let copy = encoder.add_case(arena, case);
        let is_lost = encoder.encode_in(copy, arena, is_left);
        let fails = encoder.encode_failure(copy, arena, is_lost);
        encoder.solver.add_clause(&[fails]);
    }
    ensure(!encoder.solver.is_satisfiable(&[])?, Fault::UnansweredInput)
}

/// That the state is in the winning region, now or on the next tick as `build` has it.
fn build_region(
    arena: &mut Arena,
    controller: &Controller,
    build: fn(&mut Arena, &Cube) -> Vec<Lit>,
) -> Lit {
    let [is_within, is_avoided] = [&controller.within, &controller.avoided].map(|cubes| {
        let mut gates = Vec::new();
        for cube in cubes {
            let literals = build(arena, cube);
            gates.push(arena.graph.all(&literals));
        }
        arena.graph.any(&gates)
    });
    arena.graph.and(is_within, !is_avoided)
}
