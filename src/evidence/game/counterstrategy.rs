//! The proof that a set is unrealizable: a strategy for the environment.
//!
//! Its states are in *layers*. From a layer, the environment's move keeps the assumptions, and
//! whatever the controller answers violates a guarantee or leads to an earlier layer. A play may
//! also stay in a layer, for as long as that brings some bounds nearer. So every play is finite.

use itertools::Itertools;

use crate::control::{Defect, Stop};
use crate::linear::{Constraint, Linear, Var};
use crate::logic::{Gates, Lit};
use crate::model::game::{Arena, BitId, Cube, GameEncoder, Owner, Position};
use crate::sat::Context;
use crate::spec::{Number, RequirementId};

/// What the environment does in some states. An input that is not listed may be anything.
#[derive(Clone, Debug)]
pub struct Move {
    pub states: Cube,
    pub bits: Vec<(BitId, bool)>,
    /// Terms over the state.
    pub numbers: Vec<(Var, Linear)>,
}

impl Move {
    /// That the inputs are as it sets them.
    pub fn describe_inputs(&self) -> Cube {
        let equations = self
            .numbers
            .iter()
            .flat_map(|(var, term)| Constraint::equal(&(*var).into(), term));
        Cube {
            bits: self.bits.clone(),
            constraints: equations.collect(),
        }
    }

    /// Whether its states say that each of its terms is in the range of its input. A solver holds
    /// the inputs to their ranges, so a term outside one would prove anything.
    pub fn is_in_range(&self, arena: &Arena) -> bool {
        let mut bounds = self
            .numbers
            .iter()
            .flat_map(|(var, term)| arena.quantities.range_of(*var, term));
        bounds.all(|bound| {
            bound.as_constant() == Some(true)
                || self.states.constraints.iter().any(|it| it.implies(&bound))
        })
    }
}

/// A bound on the state, and how much nearer it comes on each tick.
#[derive(Clone, Debug)]
pub struct Progress {
    pub bound: Constraint,
    pub rate: Number,
}

#[derive(Clone, Debug)]
pub struct Layer {
    pub moves: Vec<Move>,
    /// A tick may stay in the layer only if one of these is not yet reached, and all come nearer.
    pub progress: Vec<Progress>,
}

/// Layers that have been checked. Only the checker can make one.
pub struct VerifiedStrategy(Vec<Layer>);

impl VerifiedStrategy {
    pub fn cubes(&self) -> impl Iterator<Item = &Cube> {
        self.0
            .iter()
            .flat_map(|layer| &layer.moves)
            .map(|each| &each.states)
    }

    /// The move for a state, with the position of its layer.
    pub fn find_move(&self, position: &Position) -> Option<(usize, &Move)> {
        let mut layers = self.0.iter().enumerate();
        layers.find_map(|(at, layer)| {
            Some((
                at,
                layer.moves.iter().find(|it| it.states.contains(position))?,
            ))
        })
    }
}

/// That this tick makes the progress that lets a play stay in its layer.
pub fn build_progress(arena: &mut Arena, progress: &[Progress]) -> Lit {
    let reached = progress
        .iter()
        .map(|it| arena.build_constraint(&it.bound))
        .collect_vec();
    let mut conditions = vec![!arena.graph.all(&reached)];
    for Progress { bound, rate } in progress {
        conditions.push(arena.build_growth(bound.term(), rate));
    }
    arena.graph.all(&conditions)
}

fn ensure(condition: bool, fault: &str) -> Result<(), Stop> {
    if condition {
        return Ok(());
    }
    Err(Defect::ProofFails(format!("the environment's strategy {fault}")).into())
}

/// Accepts a strategy only if it wins from the initial state, against these guarantees.
pub fn verify_counterstrategy(
    arena: &mut Arena,
    guarantees: &[RequirementId],
    layers: Vec<Layer>,
    context: &Context,
) -> Result<VerifiedStrategy, Stop> {
    let mut encoder = GameEncoder::new(arena, &context.checking_lemmas());
    let initial = arena.select(guarantees);
    for selector in arena.selectors() {
        encoder
            .solver
            .add_clause(&[encoder.encode_bit(selector, initial.bits[selector])]);
    }
    for Layer { moves, progress } in &layers {
        let bounds = Cube {
            bits: Vec::new(),
            constraints: progress.iter().map(|it| it.bound.clone()).collect(),
        };
        let is_measure =
            arena.is_state_cube(&bounds) && progress.iter().all(|it| it.rate > Number::ZERO);
        ensure(
            is_measure && moves.iter().all(|it| is_well_formed(arena, it)),
            "is malformed",
        )?;
        let entered = moves
            .iter()
            .map(|it| arena.build_cube_after(&it.states))
            .collect_vec();
        let stays = arena.graph.any(&entered);
        let progresses = build_progress(arena, progress);
        let goes_on = arena.graph.and(stays, progresses);
        let survives = arena.graph.and(arena.kept, !goes_on);
        let escapes = arena.graph.implies(arena.assumed, survives);
        for each in moves {
            verify_move(arena, &mut encoder, each, escapes)?;
        }
        // From here on, the state is in no earlier layer, and a play that enters one is won.
        let is_assumed = encoder.encode(arena, arena.assumed);
        for (each, entered) in moves.iter().zip(entered) {
            let outside = encoder
                .encode_cube(arena, &each.states)
                .into_iter()
                .map(|it| !it)
                .collect_vec();
            encoder.solver.add_clause(&outside);
            let entered = encoder.encode(arena, entered);
            encoder.solver.add_clause(&[!is_assumed, !entered]);
        }
    }
    let strategy = VerifiedStrategy(layers);
    ensure(strategy.find_move(&initial).is_some(), "has no first move")?;
    Ok(strategy)
}

/// Its inputs are values of their types, which depend on the state alone.
fn is_well_formed(
    arena: &Arena,
    Move {
        states,
        bits,
        numbers,
    }: &Move,
) -> bool {
    let is_state = |var| arena.var_owner(var) == Owner::State && !arena.is_derived(var);
    let is_value = |(var, term): &(Var, Linear)| {
        arena.var_owner(*var) == Owner::Environment
            && !arena.is_derived(*var)
            && term.variables().all(is_state)
            && (!var.is_integer() || term.is_integral())
    };
    arena.is_state_cube(states)
        && bits
            .iter()
            .all(|&(bit, _)| arena.bit_owner(bit) == Owner::Environment)
        && bits.iter().map(|(bit, _)| bit).all_unique()
        && numbers.iter().all(is_value)
        && numbers.iter().map(|(var, _)| var).all_unique()
}

fn verify_move(
    arena: &mut Arena,
    encoder: &mut GameEncoder,
    each: &Move,
    escapes: Lit,
) -> Result<(), Stop> {
    ensure(each.is_in_range(arena), "leaves the range of an input")?;
    let mut query = encoder.encode_cube(arena, &each.states);
    query.extend(encoder.encode_cube(arena, &each.describe_inputs()));
    query.push(encoder.encode(arena, escapes));
    ensure(
        !encoder.solver.is_satisfiable(&query)?,
        "lets the controller escape",
    )
}
