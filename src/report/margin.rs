//! How far a bound can move, and the words for it.

use serde_json::{Value as Json, json};

use super::RequirementRef;
use super::requirement::list_ids;
use crate::spec::BoundKind;

/// The values of one bound at which a set stays consistent. All are in ticks.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Margin {
    /// The requirement that has the bound.
    pub requirement: RequirementRef,
    /// What it limits.
    pub kind: BoundKind,
    /// Its present value.
    pub ticks: u64,
    /// Towards zero.
    pub down: Reach,
    /// Away from it.
    pub up: Reach,
}

/// How far a bound was moved one way.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Reach {
    /// The farthest value that was proved consistent.
    pub farthest: u64,
    /// Every value as far as this one was. Between it and `farthest`, only some were tried.
    pub gapless: u64,
    /// What comes just after `farthest`.
    pub obstacle: Obstacle,
}

/// Why a bound was moved no farther.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum Obstacle {
    /// The next value has a conflict.
    #[non_exhaustive]
    Conflict {
        /// That value.
        ticks: u64,
        /// The requirements of one conflict.
        requirements: Vec<RequirementRef>,
    },
    /// It has reached zero or the other end of its window, or the next value cannot be read.
    EndOfRange,
    /// It has passed twice the sum of all the bounds around it.
    NoneFound,
    /// The next value was not decided.
    Undecided,
}

impl Margin {
    /// How far it can move towards the nearer conflict, if it meets one.
    pub fn slack(&self) -> Option<u64> {
        let reaches = [&self.down, &self.up].into_iter();
        let blocked = reaches.filter(|it| matches!(it.obstacle, Obstacle::Conflict { .. }));
        blocked.map(|it| it.farthest.abs_diff(self.ticks)).min()
    }

    pub(crate) fn is_open(&self) -> bool {
        [&self.down, &self.up]
            .iter()
            .any(|it| matches!(it.obstacle, Obstacle::Undecided))
    }

    pub(super) fn describe(&self) -> String {
        let (id, kind, ticks) = (self.requirement.id(), self.kind, self.ticks);
        let tight = if self.slack() == Some(0) {
            ", and tight"
        } else {
            ""
        };
        let mut text = format!("`{id}`: {kind} is {ticks}{tight}. ");
        let (least, most) = (self.down.farthest, self.up.farthest);
        text += &match (self.down.gapless, self.up.gapless) {
            _ if least == most => "No other value was proved consistent.".to_owned(),
            gapless if gapless == (least, most) => format!("Consistent from {least} to {most}."),
            (low, high) => format!(
                "Consistent from {low} to {high}, and at each value tried from {least} to {most}."
            ),
        };
        for (reach, side) in [(&self.down, "below"), (&self.up, "above")] {
            match &reach.obstacle {
                Obstacle::Conflict {
                    ticks,
                    requirements,
                } => {
                    text += &format!(" At {ticks}, a conflict of {}.", list_ids(requirements));
                }
                Obstacle::Undecided => text += &format!(" Undecided {side} {}.", reach.farthest),
                Obstacle::EndOfRange | Obstacle::NoneFound => {}
            }
        }
        text
    }

    pub(super) fn to_json(&self) -> Json {
        let view = |reach: &Reach| {
            let (obstacle, conflict) = match &reach.obstacle {
                Obstacle::Conflict { requirements, .. } => ("conflict", &requirements[..]),
                Obstacle::EndOfRange => ("end-of-range", &[][..]),
                Obstacle::NoneFound => ("none-found", &[][..]),
                Obstacle::Undecided => ("undecided", &[][..]),
            };
            json!({
                "farthest": reach.farthest,
                "gapless": reach.gapless,
                "obstacle": obstacle,
                "conflict": conflict.iter().map(RequirementRef::id).collect::<Json>(),
            })
        };
        let has_most = !matches!(self.up.obstacle, Obstacle::NoneFound);
        json!({
            "requirement": self.requirement.id(),
            "kind": self.kind.to_string(),
            "bound": self.ticks,
            "least": self.down.farthest,
            "most": has_most.then_some(self.up.farthest),
            "slack": self.slack(),
            "down": view(&self.down),
            "up": view(&self.up),
        })
    }
}
