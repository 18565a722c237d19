//! Checks that an invariant is inductive, and excludes its goal.

use itertools::Itertools;

use super::fault::ensure;
use super::state_set::verify_states;
use super::{Fault, InductiveInvariant, LinearInvariant, ProofError, SafetyProof, StateSet};
use crate::linear::Constraint;
use crate::logic::{Gates, Lit};
use crate::model::{Goal, LinearRelation, MachineId, Model, Region, Steps, TransitionRelation};
use crate::sat::Context;

/// Whether some machines, which are in order, include all of some others.
pub fn includes_all(whole: &[MachineId], part: &[MachineId]) -> bool {
    part.iter()
        .all(|machine| whole.binary_search(machine).is_ok())
}

/// Accepts a proof only if no trace of its machines reaches its goal.
pub fn verify_safety(
    model: &Model<'_>,
    proof: &SafetyProof,
    context: &Context,
) -> Result<(), ProofError> {
    let context = &context.checking_lemmas();
    match proof {
        SafetyProof::Linear(invariant) => verify_linear_invariant(model, invariant, context),
        SafetyProof::Clauses(invariant) => verify_invariant(model, invariant, context),
        SafetyProof::States(set) => verify_state_set(model, set, context),
    }
}

pub(super) fn verify_state_set(
    model: &Model<'_>,
    set: &StateSet,
    context: &Context,
) -> Result<(), ProofError> {
    ensure(!set.goals.is_empty(), Fault::WrongGoal)?;
    verify_names(model, &set.machines, &set.goals)?;
    ensure(
        model.with_memory(set.machines.iter().copied()) == set.machines,
        Fault::MissingMachine,
    )?;
    // That a state allows a letter is a satisfiable query, for which lemmas cannot vouch.
    let is_decidable = |goal: &Goal| match goal {
        Goal::DeadEnd => !model.reads_arithmetic(&set.machines),
        Goal::Region(_) => false,
        _ => true,
    };
    ensure(set.goals.iter().all(is_decidable), Fault::WrongGoal)?;
    verify_states(model, set, context)
}

/// Initiation, consecution over every tick without a violation, and exclusion of the goal.
pub(super) fn verify_invariant(
    model: &Model<'_>,
    invariant: &InductiveInvariant,
    context: &Context,
) -> Result<(), ProofError> {
    verify_names(
        model,
        &invariant.machines,
        std::slice::from_ref(&invariant.goal),
    )?;
    ensure(!matches!(invariant.goal, Goal::Region(_)), Fault::WrongGoal)?;
    let mut relation = TransitionRelation::new(model, &invariant.machines, Steps::Ticks);
    let mut cubes = Vec::new();
    for facts in &invariant.blocked_cubes {
        let cube: Option<Vec<Lit>> = facts
            .iter()
            .map(|&fact| relation.encode_fact(fact))
            .collect();
        cubes.push(cube.ok_or(Fault::UnknownFact)?);
    }

    let initial = relation.initial_states();
    let is_initial = |cube: &Vec<Lit>| {
        cube.iter()
            .all(|&lit| relation.holds_at_start(lit, &initial))
    };
    ensure(!cubes.iter().any(is_initial), Fault::Initiation)?;

    let within_now = cubes
        .iter()
        .map(|cube| relation.graph.all(cube))
        .collect_vec();
    let mut within_next = Vec::new();
    for cube in &cubes {
        let primed = cube.iter().map(|&lit| relation.prime(lit)).collect_vec();
        within_next.push(relation.graph.all(&primed));
    }
    let holds_now = !relation.graph.any(&within_now);
    let fails_next = relation.graph.any(&within_next);
    let goal = relation.encode_goal(&invariant.goal);

    let mut solver = relation.new_solver(context);
    let escapes = solver.solve(&relation, &[holds_now, relation.step, fails_next])?;
    ensure(!escapes.is_sat(), Fault::Consecution)?;
    let meets_goal = solver.solve(&relation, &[&[holds_now], &goal[..]].concat())?;
    ensure(!meets_goal.is_sat(), Fault::GoalAllowed)
}

/// Consecution and exclusion of the goal. Initiation is given, since no cube has an initial state.
pub(super) fn verify_linear_invariant(
    model: &Model<'_>,
    invariant: &LinearInvariant,
    context: &Context,
) -> Result<(), ProofError> {
    verify_names(
        model,
        &invariant.machines,
        std::slice::from_ref(&invariant.goal),
    )?;
    ensure(
        !model.delays_among(&invariant.machines).is_empty(),
        Fault::MissingMachine,
    )?;
    let mut relation = LinearRelation::new(model, &invariant.machines, context);
    let mut within_next = Vec::new();
    for cube in &invariant.blocked_cubes {
        ensure(relation.knows(cube), Fault::UnknownFact)?;
        let outside = relation
            .encode_now(cube)
            .into_iter()
            .map(|literal| !literal);
        relation.solver.add_clause(&outside.collect_vec());
        let next = relation.encode_next(cube);
        within_next.push(relation.solver.all(&next));
    }
    let escape = [
        relation.encode(relation.step),
        relation.solver.any(&within_next),
    ];
    let goal = relation.build_goal(&invariant.goal);
    let goal = goal
        .into_iter()
        .map(|lit| relation.encode(lit))
        .collect_vec();
    ensure(
        !relation.solver.is_satisfiable(&escape)?,
        Fault::Consecution,
    )?;
    ensure(!relation.solver.is_satisfiable(&goal)?, Fault::GoalAllowed)
}

/// The goals and the machines are the model's, and the machines include the goals'.
fn verify_names(
    model: &Model<'_>,
    machines: &[MachineId],
    goals: &[Goal],
) -> Result<(), ProofError> {
    ensure(
        machines.is_sorted_by(|a, b| a < b),
        Fault::UnorderedMachines,
    )?;
    ensure(
        machines
            .iter()
            .all(|&machine| machine < model.machines.len()),
        Fault::UnknownMachine,
    )?;
    for goal in goals {
        if let Goal::Region(Region { past, .. }) = goal {
            let mut variables = past.iter().flat_map(Constraint::variables);
            ensure(
                variables.all(|var| model.delay_read_by(var).is_some()),
                Fault::UnknownNumber,
            )?;
        }
        if let Goal::Guards(guards) | Goal::Region(Region { guards, .. }) = goal {
            ensure(
                guards.iter().all(|&guard| guard < model.guards.len()),
                Fault::UnknownGuard,
            )?;
        }
        ensure(
            includes_all(machines, &model.machines_of(goal)),
            Fault::MissingMachine,
        )?;
    }
    Ok(())
}
