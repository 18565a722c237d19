//! Gives the sentences of Hanfor's state machines their meaning. That takes a solver, since
//! conditions that are equivalent name the same location.

use itertools::Itertools;
use rustc_hash::FxHashMap;

use crate::circuit::Oracle;
use crate::input::{Code, Diagnostic};
use crate::logic::{Aig, Gates};
use crate::monitor::{Alphabet, Leaf};
use crate::spec::{
    Body, Formula, Letter, MachinePart, RequirementId, Spec, Valuation, Value, Variable,
    derive_countertraces,
};

/// Values for some variables, and resting values for the others.
struct Padded<'a> {
    values: &'a [(Variable, Value)],
    resting: &'a Letter,
}

impl Valuation for Padded<'_> {
    fn value(&self, variable: Variable) -> &Value {
        let given = self.values.iter().find(|(known, _)| *known == variable);
        given.map_or(&self.resting[variable.signal], |(_, value)| value)
    }
}

/// Fills in the body of each requirement that is a part of a state machine.
pub fn complete_machines(
    spec: &mut Spec,
    parts: Vec<(RequirementId, MachinePart)>,
) -> Result<(), Diagnostic> {
    if parts.is_empty() {
        return Ok(());
    }
    let (ids, mut parts): (Vec<RequirementId>, Vec<MachinePart>) = parts.into_iter().unzip();
    let mut mentions = parts
        .iter_mut()
        .flat_map(MachinePart::locations_mut)
        .collect_vec();
    let locations = mentions.iter().map(|it| **it).unique().collect_vec();
    let representatives = find_representatives(spec, &locations)?;
    for mention in &mut mentions {
        **mention = representatives[&**mention];
    }

    let meanings = derive_countertraces(&parts, &mut spec.expressions);
    for (id, meaning) in ids.into_iter().zip(meanings) {
        spec.requirements[id].body = Body::Countertraces(Box::new(meaning));
    }
    Ok(())
}

/// For each of some conditions, the first that is equivalent to it.
fn find_representatives(
    spec: &Spec,
    conditions: &[Formula],
) -> Result<FxHashMap<Formula, Formula>, Diagnostic> {
    let resting = spec.resting_letter();
    let mut oracle = Oracle::new(spec);
    let mut graph = Aig::default();
    let mut distinct: Vec<usize> = Vec::new();
    let mut representatives = FxHashMap::default();
    for (position, &condition) in conditions.iter().enumerate() {
        let own = graph.leaf(Leaf::Condition(position));
        let example = oracle.example(&graph, conditions, own);
        let is_equivalent = |&other: &usize| {
            // Locations mostly exclude each other, which one letter shows.
            let agrees = example.as_ref().is_none_or(|example| {
                let letter = Padded {
                    values: &example.letter,
                    resting: &resting,
                };
                spec.expressions.holds(conditions[other], &letter)
            });
            agrees && {
                let other = graph.leaf(Leaf::Condition(other));
                let differ = graph.xor(own, other);
                oracle.example(&graph, conditions, differ).is_none()
            }
        };
        let equivalent = distinct.iter().copied().find(is_equivalent);
        if equivalent.is_none() {
            distinct.push(position);
        }
        representatives.insert(condition, conditions[equivalent.unwrap_or(position)]);
    }

    match oracle.undecided {
        None => Ok(representatives),
        Some(stop) => {
            let message = "it cannot be decided which locations of the state machines are the same";
            Err(Diagnostic::error(Code::Limit, message).advise(stop.to_string()))
        }
    }
}
