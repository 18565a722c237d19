//! What one letter that meets some obligations says about other pasts and other counterexamples.
//!
//! Both are quantifier elimination by model-based projection: the letter picks an implicant of the
//! demands, which is a conjunction of linear constraints.

use itertools::Itertools;

use super::letters::LetterFinder;
use crate::control::Stop;
use crate::evidence::SkolemCase;
use crate::linear::{Constraint, Linear, Values, Var, keep_tightest, project, solve_for};
use crate::logic::Gates;
use crate::model::ObligationId;
use crate::spec::Number;

/// After this many faces a region shrinks to one past. Over the reals a few do. Over the integers
/// there may be no end to them, as for the odd numbers.
const MOST_FACES: usize = 24;

impl LetterFinder<'_> {
    /// Constraints that the latest letter meets, and that make it meet some obligations. With them
    /// come the values of all quantities that they need, which are the third result.
    fn find_implicant(&self, obligations: &[ObligationId]) -> (Vec<Constraint>, Values, Vec<Var>) {
        let letters = &self.residual.model.letters;
        let evaluate = |input| {
            let is_past = letters
                .variables_of(input)
                .iter()
                .any(|variable| variable.lag > 0);
            let cost = if letters.is_bit(input) {
                0
            } else {
                1 + u32::from(is_past)
            };
            (self.value(input), cost)
        };
        let demands = obligations
            .iter()
            .map(|&each| self.residual.demand(each))
            .collect_vec();
        let implicant = self
            .residual
            .graph
            .find_implicant(&demands, evaluate)
            .into_iter();
        let constraints = implicant
            .filter_map(|(input, truth)| letters.quantities.signed_constraint(input, truth))
            .collect_vec();
        let vars = letters
            .quantities
            .with_operands(constraints.iter().flat_map(Constraint::variables));
        let values = vars.iter().map(|&var| (var, self.number(var))).collect();
        (constraints, values, vars)
    }

    /// Constraints on the past under which no letter meets some obligations. They hold of this
    /// `past`, for which none does.
    ///
    /// While another past within them allows a letter, that letter is generalised to a polyhedron
    /// of pasts that do. One of its faces separates it from the given past.
    pub fn find_dead_region(
        &mut self,
        obligations: &[ObligationId],
        past: &[(Var, Number)],
    ) -> Result<Vec<Constraint>, Stop> {
        let quantities = &self.residual.model.letters.quantities;
        let given: Values = past.iter().cloned().collect();
        let demands = self.encode_demands(obligations);
        let mut region = Vec::new();
        let mut rounds = 0;
        loop {
            let mut assumptions = self.encode_constraints(&region);
            assumptions.push(self.solver.all(&demands));
            if let Some(core) = self.solver.find_minimal_core(&assumptions)? {
                return Ok(core
                    .into_iter()
                    .filter_map(|at| region.get(at).cloned())
                    .collect());
            }
            let (mut constraints, values, mut vars) = self.find_implicant(obligations);
            vars.retain(|&var| !quantities.is_past(var));
            constraints.extend(quantities.linearise(vars, &values));
            let alive = project(constraints, &values, |var| !quantities.is_past(var));
            let faces = alive.into_iter().filter(|face| !face.holds_in(&given));
            match faces.min_by_key(|face| face.term().terms().len()) {
                Some(face) if rounds < MOST_FACES => {
                    region = keep_tightest(region.into_iter().chain([!&face]));
                    rounds += 1;
                }
                _ => {
                    region = past
                        .iter()
                        .flat_map(|(var, value)| Constraint::fix(*var, value.clone()))
                        .collect()
                }
            }
        }
    }

    /// Assignments to the `free` quantities of signals, with which letters near the latest meet
    /// some obligations too. They read the other quantities.
    pub fn find_assignments(
        &self,
        obligations: &[ObligationId],
        free: &[Var],
    ) -> Vec<(Var, Linear)> {
        let quantities = &self.residual.model.letters.quantities;
        let (mut constraints, values, mut changing) = self.find_implicant(obligations);
        changing.retain(|&var| {
            quantities
                .with_operands([var])
                .iter()
                .any(|it| free.contains(it))
        });
        constraints.extend(quantities.linearise(changing.iter().copied(), &values));
        let numbers = solve_for(constraints.clone(), &values, |var| changing.contains(&var));

        let case = SkolemCase {
            numbers,
            ..SkolemCase::default()
        };
        let new = case.evaluate_numbers(|var| values.get(var));
        let value = |var| new.get(&var).cloned().unwrap_or_else(|| values.get(var));
        let is_assigned = |var: &Var| new.contains_key(var) || !free.contains(var);
        if constraints.iter().all(|each| each.holds(value)) && changing.iter().all(is_assigned) {
            return case.numbers;
        }
        free.iter()
            .map(|&var| (var, self.number(var).into()))
            .collect()
    }
}
