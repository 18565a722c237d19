//! What the assumptions must be like for a game to make sense, and to be divided.

use std::collections::BTreeMap;
use std::sync::Mutex;

use itertools::Itertools;

use super::division::cluster_assumptions;
use crate::analysis::consistency::{self, Conclusion};
use crate::analysis::{Algorithm, Analysis, Engine, Event, Settings};
use crate::circuit::Encoding;
use crate::control::Stop;
use crate::evidence::Outcome;
use crate::logic::Gates;
use crate::model::Model;
use crate::model::game::{Arena, Case, Contract, GameEncoder, Owner};
use crate::monitor::Monitors;
use crate::sat::Context;
use crate::spec::{RequirementId, Spec};

/// The arena of one assumption, if whether a tick violates it may depend on that tick's outputs.
fn build_if_suspect(spec: &Spec, monitors: &Monitors, assumption: RequirementId) -> Option<Arena> {
    if spec
        .signals_of([assumption])
        .into_iter()
        .all(|id| spec.is_input(id))
    {
        return None;
    }
    let contract = Contract {
        assumptions: vec![assumption],
        guarantees: Vec::new(),
    };
    let arena = Arena::new(spec, monitors, &contract, &BTreeMap::new());
    let mut leaves = arena.graph.support(&[arena.assumed]).into_iter();
    leaves
        .any(|leaf| arena.leaf_owner(leaf) == Owner::Controller)
        .then_some(arena)
}

/// The first assumption that outputs can violate on their own tick. Tick 0 does not count, where
/// `prev(x)` is `x`.
pub fn find_reader_of_outputs(
    spec: &Spec,
    monitors: &Monitors,
    context: &Context,
) -> Result<Option<RequirementId>, Stop> {
    for assumption in Contract::of(spec).assumptions {
        let Some(mut arena) = build_if_suspect(spec, monitors, assumption) else {
            continue;
        };
        let mut encoder = GameEncoder::new(&arena, context);
        let resting = encoder.add_case(&mut arena, &Case::resting());
        let (free, resting) = (
            encoder.encode(&arena, arena.assumed),
            encoder.encode_in(resting, &arena, arena.assumed),
        );
        let query = [
            encoder.solver.xor(free, resting),
            encoder.encode_bit(arena.started, true),
        ];
        if encoder.solver.is_satisfiable(&query)? {
            return Ok(Some(assumption));
        }
    }
    Ok(None)
}

/// The assumptions that the environment may be unable to keep, with all that share signals with
/// them. If they fail, the controller has won every part, so no part can do without them.
pub(super) fn find_fragile(analysis: &Analysis<'_>) -> Result<Vec<RequirementId>, Stop> {
    let (spec, monitors) = (analysis.model.spec, analysis.model.monitors);
    let mut clusters = cluster_assumptions(spec);
    let mut fragile = Vec::new();
    while !clusters.is_empty() {
        let members = clusters.concat().into_iter().sorted().collect_vec();
        let suspects = match find_dead_end(analysis, &members) {
            DeadEnd::None => break,
            DeadEnd::Among(conflict) => {
                analysis.emit(Event::AssumptionsConflict(conflict.clone()));
                conflict
            }
            DeadEnd::Unknown => members,
        };
        analysis.context.interrupt.check()?;
        fragile.extend(
            clusters
                .extract_if(.., |it| it.iter().any(|id| suspects.contains(id)))
                .flatten(),
        );
    }
    for cluster in clusters {
        if cluster
            .iter()
            .any(|&id| build_if_suspect(spec, monitors, id).is_some())
        {
            fragile.extend(cluster);
        }
    }
    Ok(fragile)
}

enum DeadEnd {
    None,
    Among(Vec<RequirementId>),
    Unknown,
}

/// Checks the consistency of some requirements by themselves.
fn find_dead_end(analysis: &Analysis<'_>, members: &[RequirementId]) -> DeadEnd {
    let (whole, all_monitors) = (analysis.model.spec, analysis.model.monitors);
    let requirements = members
        .iter()
        .map(|&id| whole.requirements[id].clone())
        .collect();
    let spec = Spec {
        requirements,
        ..whole.clone()
    };
    let monitors = members.iter().map(|&id| all_monitors[id].clone()).collect();
    let settings = Settings {
        algorithm: Algorithm::Auto,
        engine: Engine::Sat,
        outcome: Outcome::Error,
        all: None,
        ..analysis.settings.clone()
    };
    let conflict = Mutex::new(Vec::new());
    let listener = |event| {
        if let (Event::Found(explained), Ok(mut conflict)) = (event, conflict.lock()) {
            *conflict = explained
                .witness
                .requirements()
                .iter()
                .map(|id| members[id.index()])
                .collect();
        }
    };
    let model = Model::new(&spec, &monitors, Encoding::Exact);
    let conclusion = consistency::check(&Analysis::new(
        &model,
        &settings,
        analysis.context,
        &listener,
    ));
    match (conclusion, conflict.into_inner().unwrap_or_default()) {
        (Conclusion::Consistent(_), _) => DeadEnd::None,
        (_, conflict) if conflict.is_empty() => DeadEnd::Unknown,
        (_, conflict) => DeadEnd::Among(conflict),
    }
}
