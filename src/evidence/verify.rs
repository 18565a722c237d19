//! Checks a certificate, one tick at a time.
//!
//! The checker looks for no invariant and no Skolem function, but it builds its queries with the
//! same encoders as the engines. It does no arithmetic but to check the certificate's lemmas: to
//! its SAT solver a constraint is just a variable.

use std::sync::Arc;

use itertools::Itertools;
use rayon::prelude::*;
use rustc_hash::{FxHashMap, FxHashSet};

use super::fault::{ProofPart, ensure};
use super::safety::{verify_invariant, verify_linear_invariant, verify_state_set};
use super::{
    Certificate, DeadEndFreedom, EliminationQuery, EliminationStep, Fault, FixedLetter, Invariants,
    ProofError, Residual, includes_all, verify_safety,
};
use crate::circuit::Encoding;
use crate::linear::{Lemma, LemmaIndex, LemmaLog, Linear, Reasoning, Var};
use crate::logic::{Bits, Gates, SetFamily, Translation};
use crate::model::{Goal, GuardId, Model, ObligationId, Region};
use crate::sat::Context;
use crate::smt::ArithmeticSolver;

/// How many obligations share one query about pure literals: enough to repay starting a solver.
const OBLIGATIONS_PER_QUERY: usize = 64;

/// What a certificate has beside its proof, if its model has atoms of arithmetic.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Arithmetic {
    pub encoding: Encoding,
    pub lemmas: Vec<Lemma>,
}

/// A certificate that has been checked. Only this module makes one.
#[derive(Clone, Debug)]
pub struct Verified {
    certificate: Box<Certificate>,
    arithmetic: Option<Arithmetic>,
}

impl Verified {
    pub fn certificate(&self) -> &Certificate {
        &self.certificate
    }

    pub fn arithmetic(&self) -> Option<&Arithmetic> {
        self.arithmetic.as_ref()
    }
}

/// The states that a proof claims never to be reached.
#[derive(Default)]
struct Unreachable {
    guards: SetFamily<GuardId>,
    regions: Vec<Region>,
}

/// Checks all items in parallel, and names the first that fails.
fn verify_each<Item: Sync>(
    items: &[Item],
    part: fn(usize) -> ProofPart,
    verify: impl Fn(usize, &Item) -> Result<(), ProofError> + Sync,
) -> Result<(), ProofError> {
    let find_error = |(position, item)| {
        verify(position, item)
            .err()
            .map(|error| error.within(part(position)))
    };
    items
        .par_iter()
        .enumerate()
        .find_map_first(find_error)
        .map_or(Ok(()), Err)
}

/// Accepts a new certificate only if it proves its claim about this model. The lemmas that this
/// takes are collected by a first check, with the theory solver.
pub fn verify_certificate(
    model: &Model<'_>,
    certificate: Certificate,
    context: &Context,
) -> Result<Verified, ProofError> {
    let log = Arc::new(LemmaLog::default());
    if !model.letters.quantities.is_empty() {
        let recording = Context {
            reasoning: Reasoning::Record(log.clone()),
            ..context.clone()
        };
        verify_claim(model, &certificate, &recording)?;
    }
    recheck_certificate(model, certificate, log.take(), context)
}

/// Accepts a certificate only if it proves its claim about this model, with no arithmetic but these
/// lemmas.
pub fn recheck_certificate(
    model: &Model<'_>,
    certificate: Certificate,
    lemmas: Vec<Lemma>,
    context: &Context,
) -> Result<Verified, ProofError> {
    let index = LemmaIndex::new(lemmas.clone()).map_err(|position| {
        ProofError::from(Fault::FalseLemma).within(ProofPart::Lemma(position))
    })?;
    let replaying = Context {
        reasoning: Reasoning::Replay(Arc::new(index)),
        ..context.clone()
    };
    verify_claim(model, &certificate, &replaying)?;
    let encoding = model.letters.domains.encoding;
    let has_atoms = !model.letters.quantities.is_empty();
    Ok(Verified {
        certificate: Box::new(certificate),
        arithmetic: has_atoms.then_some(Arithmetic { encoding, lemmas }),
    })
}

fn verify_claim(
    model: &Model<'_>,
    certificate: &Certificate,
    context: &Context,
) -> Result<(), ProofError> {
    match certificate {
        Certificate::Success(proof) => {
            ensure(proof.goals() == [Goal::ForegoneSuccess], Fault::WrongGoal)?;
            verify_safety(model, proof, context)
        }
        Certificate::Error(proof) => verify_dead_end_freedom(model, proof, context),
    }
}

fn verify_dead_end_freedom(
    model: &Model<'_>,
    proof: &DeadEndFreedom,
    context: &Context,
) -> Result<(), ProofError> {
    let unreachable = collect_unreachable(proof)?;
    verify_each(&proof.invariants, ProofPart::Invariant, |_, invariant| {
        verify_invariant(model, invariant, context)
    })?;

    verify_each(
        &proof.linear_invariants,
        ProofPart::LinearInvariant,
        |_, invariant| verify_linear_invariant(model, invariant, context),
    )?;
    verify_each(&proof.state_sets, ProofPart::StateSet, |_, set| {
        verify_state_set(model, set, context)
    })?;

    verify_letter_names(model, proof)?;
    // A region has no initial state, so the steps say nothing of the first tick.
    ensure(
        model.delays.is_empty() || proof.first_letter.is_some(),
        Fault::FirstLetter,
    )?;

    let residual = Residual::new(model, model.obligations.indices(), &proof.pure_literals);
    verify_pure_literals(&residual, context)?;
    let step_of: FxHashMap<ObligationId, usize> = proof
        .steps
        .iter()
        .map(|step| step.obligation)
        .zip(0..)
        .collect();
    ensure(step_of.len() == proof.steps.len(), Fault::RepeatedStep)?;
    let discharged = collect_discharged_obligations(&residual, proof, context)?;
    verify_each(&proof.steps, ProofPart::Step, |position, step| {
        let remains = |obligation| {
            !discharged.contains(&obligation)
                && step_of
                    .get(&obligation)
                    .is_none_or(|&other| other > position)
        };
        verify_step(&residual, step, remains, &unreachable, context)
    })?;
    let left = residual
        .obligations()
        .filter(|obligation| !discharged.contains(obligation) && !step_of.contains_key(obligation));
    let left = left.collect_vec();
    ensure(
        !left
            .iter()
            .any(|&obligation| residual.reads_delay(obligation))
            && meets_all(&residual, &proof.last_letter, left.into_iter()),
        Fault::LastLetter,
    )
}

/// The letters and the cases set only what a letter has, and what is theirs to set.
fn verify_letter_names(model: &Model<'_>, proof: &DeadEndFreedom) -> Result<(), ProofError> {
    let quantities = &model.letters.quantities;
    let cases = proof.steps.iter().flat_map(|step| &step.cases);
    let letters = proof.first_letter.iter().chain([&proof.last_letter]);

    let bits = letters
        .clone()
        .flat_map(|letter| &letter.bits)
        .chain(&proof.pure_literals);
    let mut inputs = bits
        .map(|(input, _)| *input)
        .chain(cases.clone().flat_map(|case| case.inputs()));
    ensure(
        inputs.all(|input| model.letters.is_bit(input)),
        Fault::UnknownInput,
    )?;

    let is_assignment = |(var, term): &(Var, Linear)| {
        term.variables().chain([*var]).all(|it| quantities.has(it)) && !quantities.is_past(*var)
    };
    let mut numbers = letters.flat_map(|letter| &letter.numbers);
    ensure(
        numbers.all(|(var, value)| quantities.admits(*var, value))
            && cases.flat_map(|case| &case.numbers).all(is_assignment),
        Fault::UnknownNumber,
    )
}

fn collect_unreachable(proof: &DeadEndFreedom) -> Result<Unreachable, ProofError> {
    let of_invariants = proof.invariants.iter().map(|invariant| &invariant.goal);
    let of_linear = proof
        .linear_invariants
        .iter()
        .map(|invariant| &invariant.goal);
    let of_sets = proof
        .state_sets
        .iter()
        .flat_map(|set| &set.goals)
        .filter(|goal| **goal != Goal::DeadEnd);
    let mut unreachable = Unreachable::default();
    for goal in of_invariants.chain(of_linear).chain(of_sets) {
        match goal {
            Goal::Guards(guards) => unreachable.guards.insert(guards.clone()),
            Goal::Region(region) => unreachable.regions.push(region.clone()),
            _ => return Err(Fault::WrongGoal.into()),
        }
    }
    Ok(unreachable)
}

/// The obligations that need no Skolem function. Components share no variable, so letters for each
/// can be pieced together.
///
/// If a component lies within machines that have no dead end, some letter meets all of it.
/// Otherwise, if the first letter meets it on the first tick, the obligations that are for that
/// tick only can go.
fn collect_discharged_obligations(
    residual: &Residual<'_>,
    proof: &DeadEndFreedom,
    context: &Context,
) -> Result<FxHashSet<ObligationId>, ProofError> {
    let dead_end_free = proof
        .state_sets
        .iter()
        .filter(|set| set.goals.contains(&Goal::DeadEnd))
        .collect_vec();
    let mut discharged = FxHashSet::default();
    if dead_end_free.is_empty() && proof.first_letter.is_none() {
        return Ok(discharged);
    }
    let mut first = Vec::new();
    for component in residual.find_components() {
        let machines = residual.machines_of(&component);
        if dead_end_free
            .iter()
            .any(|set| includes_all(&set.machines, &machines))
        {
            discharged.extend(component);
        } else if proof.first_letter.is_some()
            && let Some(tick) = residual.find_first_tick(&component, context)?
        {
            first.extend(tick.active);
            discharged.extend(tick.never_again);
        }
    }
    if let Some(letter) = &proof.first_letter {
        ensure(
            meets_all(residual, letter, first.into_iter()),
            Fault::FirstLetter,
        )?;
    }
    Ok(discharged)
}

/// A letter that meets an obligation still does once the literals are fixed.
fn verify_pure_literals(residual: &Residual<'_>, context: &Context) -> Result<(), ProofError> {
    let model = residual.model;
    let verify_chunk = |obligations: &[ObligationId]| {
        let mut cnf = model.letters.new_solver(context);
        let mut letter = model.letters.new_encoder();
        let mut fixed = Translation::default();
        let mut harms = Vec::new();
        for &obligation in obligations {
            let before = letter.encode(
                &model.letters.graph,
                model.obligations[obligation].demand,
                &mut cnf,
            );
            let same_input = |cnf: &mut ArithmeticSolver, input| letter.encode_input(input, cnf);
            let after = fixed.translate(
                &residual.graph,
                residual.demand(obligation),
                &mut cnf,
                same_input,
            );
            harms.push(cnf.and(before, !after));
        }
        cnf.add_clause(&harms);
        ensure(!cnf.is_satisfiable(&[])?, Fault::ImpureLiteral)
    };
    residual
        .obligations()
        .collect_vec()
        .par_chunks(OBLIGATIONS_PER_QUERY)
        .try_for_each(verify_chunk)
}

/// Every counterexample to the step's cases is `unreachable`.
fn verify_step(
    residual: &Residual<'_>,
    step: &EliminationStep,
    remains: impl Fn(ObligationId) -> bool,
    unreachable: &Unreachable,
    context: &Context,
) -> Result<(), ProofError> {
    ensure(
        step.obligation < residual.model.obligations.len(),
        Fault::UnknownObligation,
    )?;
    let mut query = EliminationQuery::new(residual, step.obligation, Invariants::Given, context);
    for case in &step.cases {
        query.add_case(case, &remains);
    }
    query.exclude_regions(&unreachable.regions);
    let counterexample = query
        .find_counterexample(|active| unreachable.guards.find_subset(active).map(<[_]>::to_vec))?;
    ensure(counterexample.is_none(), Fault::MissingCase)
}

/// Whether a letter meets some obligations.
fn meets_all(
    residual: &Residual<'_>,
    letter: &FixedLetter,
    mut obligations: impl Iterator<Item = ObligationId>,
) -> bool {
    let mut assignment = residual.model.letters.resting_assignment();
    for &(input, truth) in &letter.bits {
        assignment[input] = truth;
    }
    for (var, value) in &letter.numbers {
        assignment.set_number(*var, value.clone());
    }
    assignment.settle(&residual.model.letters.quantities);
    let mut values = Vec::new();
    residual
        .graph
        .evaluate(residual.graph.size(), &mut Bits, &mut values, |_, input| {
            assignment[input]
        });
    obligations.all(|obligation| residual.demand(obligation).of(&values))
}
