//! The targets of reachability questions.

use super::{GuardId, MachineId, Model};
use crate::linear::Constraint;
use crate::logic::Lit;
use crate::monitor::SuccessGuards;
use crate::spec::Ticks;

/// The states that satisfy some state guards, and whose delays hold numbers that meet some
/// constraints. If there is a constraint, a tick has passed.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Region {
    pub guards: Vec<GuardId>,
    /// On the `earlier` quantities of delays.
    pub past: Vec<Constraint>,
}

impl From<Vec<GuardId>> for Region {
    fn from(guards: Vec<GuardId>) -> Region {
        Region {
            guards,
            past: Vec::new(),
        }
    }
}

impl From<Region> for Goal {
    fn from(region: Region) -> Goal {
        if region.past.is_empty() {
            Goal::Guards(region.guards)
        } else {
            Goal::Region(region)
        }
    }
}

/// What a trace is to achieve, while violating nothing else.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Goal {
    /// To end in a state that satisfies all these state guards.
    Guards(Vec<GuardId>),
    /// To end in a region that has some constraint.
    Region(Region),
    /// To end in a state in which the machines that are watching allow no letter. Only the engines
    /// that search forwards take this goal.
    DeadEnd,
    /// To have this event of a machine on its last tick.
    Exercise(MachineId, Lit),
    /// To violate this machine on its last tick.
    Violate(MachineId),
    /// To end where success is certain on the next tick, and not yet reached.
    ForegoneSuccess,
    /// To last this long.
    Survive(Ticks),
}

impl Model<'_> {
    /// The machines that a goal speaks of, with their memory, in order.
    pub fn machines_of(&self, goal: &Goal) -> Vec<MachineId> {
        match goal {
            Goal::Guards(guards) => {
                self.with_memory(guards.iter().map(|&id| self.guards[id].machine))
            }
            Goal::Region(Region { guards, past }) => {
                let vars = past.iter().flat_map(Constraint::variables);
                let delays = vars.filter_map(|var| Some(self.delay_read_by(var)?.machine));
                self.with_memory(
                    guards
                        .iter()
                        .map(|&id| self.guards[id].machine)
                        .chain(delays),
                )
            }
            Goal::Exercise(machine, _) | Goal::Violate(machine) => self.with_memory([*machine]),
            Goal::ForegoneSuccess => self.machines.indices().collect(),
            Goal::DeadEnd | Goal::Survive(_) => Vec::new(),
        }
    }

    /// Each machine that can tell success, with the guards by which it does.
    pub fn list_success_guards(&self) -> impl Iterator<Item = (MachineId, SuccessGuards)> + '_ {
        self.machines
            .iter_enumerated()
            .filter_map(|(id, machine)| Some((id, machine.monitor.success_guards?)))
    }
}

impl Goal {
    /// The states that it is, if it is given by state guards.
    pub fn as_region(&self) -> Option<Region> {
        match self {
            Goal::Guards(guards) => Some(guards.clone().into()),
            Goal::Region(region) => Some(region.clone()),
            _ => None,
        }
    }

    /// A goal that includes this one, and says nothing of the numbers that delays hold.
    pub fn without_past(&self) -> Goal {
        match self {
            Goal::Region(region) => Goal::Guards(region.guards.clone()),
            other => other.clone(),
        }
    }

    /// The machine that the last tick is to exercise or to violate.
    pub fn subject(&self) -> Option<MachineId> {
        match *self {
            Goal::Exercise(machine, _) | Goal::Violate(machine) => Some(machine),
            _ => None,
        }
    }
}
