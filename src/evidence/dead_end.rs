//! Whether the interpreter stands at a dead end, and which requirements make it one.
//!
//! The past is known by now, so it enters as constants and the next letter gets values of its own.

use itertools::Itertools;

use crate::circuit::{Encoding, Letters};
use crate::control::Stop;
use crate::logic::Gates;
use crate::model::Model;
use crate::monitor::{Interpreter, Leaf};
use crate::sat::Context;
use crate::smt::ArithmeticSolver;
use crate::spec::RequirementId;

/// A minimal set of the `suspects`, which are in order, that allows no next letter. `None` if they
/// allow one.
pub fn find_conflict(
    model: &Model<'_>,
    interpreter: &Interpreter<'_>,
    suspects: &[RequirementId],
    context: &Context,
) -> Result<Option<Vec<RequirementId>>, Stop> {
    let Model { spec, monitors, .. } = *model;
    let runs = interpreter
        .runs()
        .iter()
        .filter(|run| suspects.binary_search(&run.requirement).is_ok());
    // A core keeps later members by preference, and a reader can do more with an invariant than a
    // timer.
    let runs = runs
        .sorted_by_key(|run| monitors[run.requirement].monitor.is_stateless())
        .collect_vec();
    let formulas = runs
        .iter()
        .flat_map(|run| &monitors[run.requirement].conditions)
        .copied()
        .collect_vec();
    let mut letters = Letters::new(
        spec,
        &formulas,
        interpreter.past(),
        Encoding::ExactWithLatches,
    );
    let mut cnf = letters.new_solver(&context.checking_lemmas());
    let mut encoder = letters.new_encoder();

    // Only before the first tick is there no past, and then `prev(x)` is `x`.
    for (earlier, fresher) in letters.delays() {
        let earlier = encoder.encode_input(earlier, &mut cnf);
        let fresher = encoder.encode_input(fresher, &mut cnf);
        let alike = cnf.iff(earlier, fresher);
        cnf.add_clause(&[alike]);
    }
    for (earlier, _) in letters.quantities.delays() {
        let alike = encoder.encode(&letters.graph, letters.is_unchanged(earlier), &mut cnf);
        cnf.add_clause(&[alike]);
    }

    let mut demands = Vec::new();
    for run in &runs {
        let instance = &monitors[run.requirement];
        let encode_leaf = |cnf: &mut ArithmeticSolver, leaf| match leaf {
            Leaf::Condition(position) => {
                let lit = letters.encode_formula(instance.conditions[position], &spec.expressions);
                encoder.encode(&letters.graph, lit, cnf)
            }
            _ => cnf.constant(run.state.reads(leaf) == Some(true)),
        };
        demands.push(instance.monitor.graph.translate(
            !instance.monitor.violation,
            &mut cnf,
            encode_leaf,
        ));
    }
    let core = cnf.find_minimal_core(&demands)?;
    Ok(core.map(|core| {
        core.into_iter()
            .map(|position| runs[position].requirement)
            .sorted()
            .collect()
    }))
}
