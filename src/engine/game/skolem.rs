//! Terms for the numbers of one player, by model-based projection.

use itertools::Itertools;
use rustc_hash::FxHashMap;

use crate::circuit::Meaning;
use crate::evidence::game::Move;
use crate::linear::{Constraint, Linear, Var, keep_tightest, solve_for};
use crate::model::game::{Arena, Cube, Owner, Position};

/// The constraints of a cube, and linear ones that hold of the `position` and make each quantity
/// that is `eliminated` what it is derived to be, or keep it in its range.
pub fn linearise(
    arena: &Arena,
    cube: &Cube,
    position: &Position,
    player: Owner,
    is_eliminated: impl Fn(Var) -> bool,
) -> Vec<Constraint> {
    let quantities = &arena.quantities;
    let is_chosen = |factor: &Linear| factor.variables().all(|var| arena.var_owner(var) == player);
    let mut constraints = cube.constraints.clone();
    let vars = cube.variables().filter(|&var| is_eliminated(var));
    for var in quantities
        .with_operands(vars)
        .into_iter()
        .filter(|&var| is_eliminated(var))
    {
        constraints.extend(match quantities.meaning(var) {
            Meaning::Signal { .. } => quantities.range_of(var, &var.into()),
            Meaning::Derived(definition) => definition.linearise(var, &position.numbers, is_chosen),
        });
    }
    constraints.retain(|constraint| constraint.holds_in(&position.numbers));
    constraints
}

/// Terms for the eliminated variables that read none of them, and meet the constraints in the
/// `position`. An integer that `may_round` can get a term of which it is the floor.
fn solve_in_closed_form(
    mut constraints: Vec<Constraint>,
    position: &Position,
    is_eliminated: impl Fn(Var) -> bool + Copy,
    may_round: impl Fn(Var) -> bool,
) -> FxHashMap<Var, Linear> {
    let values = &position.numbers;
    let eliminated = constraints
        .iter()
        .flat_map(Constraint::variables)
        .filter(|&it| is_eliminated(it));
    let constants: FxHashMap<Var, Linear> = eliminated
        .map(|var| (var, values.get(var).into()))
        .collect();
    for _ in 0..constants.len() {
        let assignments = solve_for(constraints.clone(), values, is_eliminated);
        let is_read = |var| {
            assignments
                .iter()
                .any(|(_, term)| term.coefficient(var).is_some())
        };
        let mut terms = constants.clone();
        let mut fractional = None;
        for (var, term) in &assignments {
            let term = term.substitute(|it| terms.get(&it).cloned().unwrap_or_else(|| it.into()));
            if var.is_integer() && !term.is_integral() && (is_read(*var) || !may_round(*var)) {
                fractional.get_or_insert(*var);
            }
            terms.insert(*var, term);
        }
        if let Some(var) = fractional {
            constraints.extend(Constraint::fix(var, values.get(var)));
            continue;
        }
        let value = |var: Var| match terms.get(&var) {
            Some(term) if var.is_integer() => term.value_in(values).floor(),
            Some(term) => term.value_in(values),
            None => values.get(var),
        };
        if constraints.iter().all(|constraint| constraint.holds(value)) {
            return terms;
        }
        break;
    }
    constants
}

/// Terms for the outputs under which the position stays in a cube, and many near it do too.
pub fn choose_outputs(arena: &Arena, cube: &Cube, position: &Position) -> Vec<(Var, Linear)> {
    let is_eliminated = |var| arena.var_owner(var) == Owner::Controller;
    let mut constraints = linearise(arena, cube, position, Owner::Controller, is_eliminated);
    constraints.retain(|constraint| constraint.variables().any(is_eliminated));
    let terms = solve_in_closed_form(constraints, position, is_eliminated, |var| {
        !arena.is_derived(var)
    });
    terms
        .into_iter()
        .filter(|&(var, _)| !arena.is_derived(var))
        .sorted()
        .collect()
}

/// A move that takes the state of the position into a cube of states and inputs, and many near it
/// too.
pub fn choose_inputs(arena: &Arena, cube: &Cube, position: &Position) -> Move {
    let is_eliminated = |var| arena.var_owner(var) == Owner::Environment || arena.is_derived(var);
    let constraints = linearise(arena, cube, position, Owner::Environment, is_eliminated);
    let terms = solve_in_closed_form(constraints.clone(), position, is_eliminated, |_| false);
    let substitute = |it: &Constraint| {
        it.substitute(|var| terms.get(&var).cloned().unwrap_or_else(|| var.into()))
    };
    let (state_bits, bits) = cube
        .bits
        .iter()
        .partition(|&&(bit, _)| arena.bit_owner(bit) == Owner::State);
    Move {
        states: Cube {
            bits: state_bits,
            constraints: keep_tightest(constraints.iter().map(substitute)),
        },
        bits,
        numbers: terms
            .into_iter()
            .filter(|&(var, _)| !arena.is_derived(var))
            .sorted()
            .collect(),
    }
}
