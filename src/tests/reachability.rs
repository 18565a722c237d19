//! Zones, IC3 and the explicit engine against each other, on one goal of a large set.
//!
//! Some goals of such sets are beyond any of them, so each has a budget. All that answer must
//! agree, and each answer's evidence must hold.

use itertools::Itertools;
use quickcheck::{Arbitrary, Gen, TestResult};

use super::generate::{Set, below};
use super::runner::check_with_premise;
use super::{MOST_STATES, build_model, load};
use crate::Engine;
use crate::control::{Budget, Stop};
use crate::engine::explicit::StateLimit;
use crate::engine::{Concretiser, Engines, Reachability};
use crate::evidence::{Witness, achieves_goal, replay, verify_safety};
use crate::model::{Background, Goal, GuardId, MachineId, Model, Role, Steps};
use crate::sat::Context;
use crate::spec::SparseTrace;

const MOST_REQUIREMENTS: usize = 12;
const LARGEST_BOUND: usize = 50;
/// Enough for two engines to answer most goals.
const BUDGET: Budget = Budget::new(20_000);

/// A set, and some numbers that pick a goal in it.
#[derive(Clone, Debug)]
struct Question {
    set: Set,
    choices: [usize; 4],
}

impl Arbitrary for Question {
    fn arbitrary(random: &mut Gen) -> Self {
        let set = Set::draw_large(random, MOST_REQUIREMENTS, LARGEST_BOUND);
        Question {
            set,
            choices: [(); 4].map(|()| below(random, 360)),
        }
    }

    fn shrink(&self) -> Box<dyn Iterator<Item = Self>> {
        let choices = self.choices;
        Box::new(self.set.shrink().map(move |set| Question { set, choices }))
    }
}

fn pick_goal(model: &Model<'_>, [kind, choices @ ..]: [usize; 4]) -> Goal {
    let guards = model
        .guards
        .indices()
        .filter(|&guard| model.guard_role(guard) == Role::Stateful)
        .collect_vec();
    match kind % 4 {
        count @ (2 | 3) if !guards.is_empty() => {
            let picked = choices[..count]
                .iter()
                .map(|choice| guards[choice % guards.len()]);
            Goal::Guards(picked.sorted().dedup().collect())
        }
        1 => Goal::DeadEnd,
        _ => Goal::Violate(MachineId::new(choices[0] % model.monitors.len())),
    }
}

/// Whether the interpreter finds that a trace reaches a goal.
fn reaches(model: &Model<'_>, background: &Background, sparse: &SparseTrace, goal: &Goal) -> bool {
    let trace = sparse.expand();
    let everyone = model.monitors.indices().collect_vec();
    let end = replay(model, everyone.iter().copied(), &trace);
    let holds = |&guard: &GuardId| {
        let machine = model.guards[guard].machine;
        model.machines[machine].monitor.holds(
            model.guards[guard].formula,
            &end.runs()[machine.index()].state,
        )
    };
    match goal {
        Goal::Guards(guards) => !end.is_violated() && guards.iter().all(holds),
        Goal::DeadEnd => matches!(
            Witness::confirm_dead_end(model, &trace, &everyone, &Context::default()),
            Ok(Some(_))
        ),
        _ => achieves_goal(model, background, sparse, goal),
    }
}

/// Whether an engine finds the goal reachable, if it can tell within the budget.
fn decide(model: &Model<'_>, goal: &Goal, engine: Engine) -> Option<bool> {
    let context = Context::default();
    let concretiser = Concretiser::new(model, &context);
    let mut engines = Engines::new(
        engine,
        Steps::Leaps,
        StateLimit(MOST_STATES),
        &concretiser,
        &context,
    );
    let mut budget = BUDGET;
    let answer = if *goal == Goal::DeadEnd {
        let mut search =
            engines.start_exhaustive_search(&model.machines.indices().collect_vec())?;
        engines.resume_search(&mut search, &mut budget)
    } else {
        engines.decide(goal, &mut budget)
    };
    match answer {
        Ok(Reachability::Reachable(trace)) => {
            assert!(
                reaches(model, concretiser.background().unwrap(), &trace, goal),
                "the trace of {engine:?} misses {goal:?}"
            );
            Some(true)
        }
        Ok(Reachability::Unreachable(proof)) => {
            assert_eq!(
                verify_safety(model, &proof, &context),
                Ok(()),
                "{engine:?} on {goal:?}"
            );
            Some(false)
        }
        Err(Stop::OutOfBudget | Stop::Limit(_)) => None,
        Err(stop) => panic!("{engine:?} on {goal:?}: {stop}"),
    }
}

#[test]
fn zones_ic3_and_the_explicit_engine_agree_on_large_sets() {
    fn property(question: Question) -> TestResult {
        let loaded = load(&question.set.text());
        let model = build_model(&loaded);
        let goal = pick_goal(&model, question.choices);
        let answers = [Engine::Zones, Engine::Ic3, Engine::Explicit]
            .map(|engine| decide(&model, &goal, engine));
        assert!(
            answers.iter().flatten().all_equal(),
            "{answers:?} on {goal:?}"
        );
        if answers.iter().flatten().count() < 2 {
            TestResult::discard()
        } else {
            TestResult::passed()
        }
    }
    check_with_premise(400, 2, property as fn(Question) -> TestResult);
}
