//! A set of states in a certificate's file.

use serde::{Deserialize, Serialize};

use super::{convert_all, to_id};
use crate::evidence::{StateSet, StatesAt};
use crate::model::Goal;
use crate::model::symbolic::{Bound, Control};
use crate::spec::Ticks;

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct SavedStateSet {
    excludes: Vec<SavedGoal>,
    machines: Vec<u32>,
    states: Vec<SavedStates>,
}

#[derive(Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
enum SavedGoal {
    Guards(Vec<u32>),
    DeadEnd,
    ForegoneSuccess,
}

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct SavedStates {
    bits: Box<[u64]>,
    past: Option<Box<[Option<bool>]>>,
    /// Each bound is `plus - minus >= constant`.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    zones: Vec<Vec<(u32, u32, i64)>>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    points: Vec<Box<[Ticks]>>,
}

impl From<&Goal> for SavedGoal {
    fn from(goal: &Goal) -> Self {
        match goal {
            Goal::Guards(guards) => {
                SavedGoal::Guards(guards.iter().map(|guard| guard.raw()).collect())
            }
            Goal::DeadEnd => SavedGoal::DeadEnd,
            Goal::ForegoneSuccess => SavedGoal::ForegoneSuccess,
            _ => unreachable!("no set of states in a certificate has such a goal"),
        }
    }
}

impl From<SavedGoal> for Goal {
    fn from(saved: SavedGoal) -> Self {
        match saved {
            SavedGoal::Guards(guards) => Goal::Guards(guards.into_iter().map(to_id).collect()),
            SavedGoal::DeadEnd => Goal::DeadEnd,
            SavedGoal::ForegoneSuccess => Goal::ForegoneSuccess,
        }
    }
}

impl From<&StateSet> for SavedStateSet {
    fn from(set: &StateSet) -> Self {
        SavedStateSet {
            excludes: convert_all(&set.goals),
            machines: set.machines.iter().map(|machine| machine.raw()).collect(),
            states: convert_all(set.states.iter()),
        }
    }
}

impl From<SavedStateSet> for StateSet {
    fn from(saved: SavedStateSet) -> Self {
        StateSet {
            goals: convert_all(saved.excludes),
            machines: saved.machines.into_iter().map(to_id).collect(),
            states: saved.states.into_iter().map(StatesAt::from).collect(),
        }
    }
}

impl From<&StatesAt> for SavedStates {
    fn from(states: &StatesAt) -> Self {
        let save_bound = |bound: &Bound| (bound.plus.raw(), bound.minus.raw(), bound.at_least);
        SavedStates {
            bits: states.control.bits.clone(),
            past: states.control.past.clone(),
            zones: states
                .zones
                .iter()
                .map(|zone| zone.iter().map(save_bound).collect())
                .collect(),
            points: states.points.clone(),
        }
    }
}

impl From<SavedStates> for StatesAt {
    fn from(saved: SavedStates) -> Self {
        let open_bound = |(plus, minus, at_least)| Bound::new(to_id(plus), to_id(minus), at_least);
        StatesAt {
            control: Control {
                bits: saved.bits,
                past: saved.past,
            },
            zones: saved
                .zones
                .into_iter()
                .map(|zone| zone.into_iter().map(open_bound).collect())
                .collect(),
            points: saved.points,
        }
    }
}
