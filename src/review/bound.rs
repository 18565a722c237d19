//! A time bound whose value can be changed in the text.

use super::wording::write_decimal;
use crate::api::Requirements;
use crate::input::Revision;
use crate::spec::{BoundKind, RequirementId, Spec, Ticks, WrittenBound};

/// Which way a bound moves.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Way {
    Down,
    Up,
}

#[derive(Clone, Copy)]
pub struct Adjustable<'a> {
    spec: &'a Spec,
    pub requirement: RequirementId,
    /// Its position among the requirement's bounds.
    position: usize,
    pub ticks: Ticks,
}

impl<'a> Adjustable<'a> {
    /// The finite bounds of a requirement, from left to right.
    pub fn list(spec: &'a Spec, requirement: RequirementId) -> impl Iterator<Item = Self> {
        let bounds = spec.requirements[requirement].bounds.iter().enumerate();
        bounds.filter_map(move |(position, bound)| {
            Some(Adjustable {
                spec,
                requirement,
                position,
                ticks: bound.ticks?,
            })
        })
    }

    pub fn written(self) -> &'a WrittenBound {
        &self.spec.requirements[self.requirement].bounds[self.position]
    }

    /// False for one that is written elsewhere, such as in a ReqKit variable that others may use.
    pub fn is_local(self) -> bool {
        let whole = self.spec.requirements[self.requirement].span;
        whole.contains(self.written().span)
    }

    /// The fewest ticks that make a decimal number in its unit.
    fn stride(self) -> Ticks {
        let (mut ticks, _) = self.spec.ticks_per_amount(self.written());
        for factor in [2, 5] {
            while ticks.is_multiple_of(factor) {
                ticks /= factor;
            }
        }
        ticks
    }

    /// The other end of its window, if that is finite and lies this way.
    pub fn find_stop(self, way: Way) -> Option<Ticks> {
        let other = match (self.written().kind, way) {
            (BoundKind::TriggerMin, Way::Up) => BoundKind::TriggerMax,
            (BoundKind::DelayMin, Way::Up) => BoundKind::DelayMax,
            (BoundKind::ActionMin, Way::Up) => BoundKind::ActionMax,
            (BoundKind::TriggerMax, Way::Down) => BoundKind::TriggerMin,
            (BoundKind::DelayMax, Way::Down) => BoundKind::DelayMin,
            (BoundKind::ActionMax, Way::Down) => BoundKind::ActionMin,
            (_, Way::Down) => return Some(0),
            (_, Way::Up) => return None,
        };
        let mut bounds = self.spec.requirements[self.requirement].bounds.iter();
        bounds.find(|it| it.kind == other)?.ticks
    }

    /// How many steps it can take before it passes a value.
    pub fn count_steps(self, to: Ticks) -> u64 {
        self.ticks.abs_diff(to) / self.stride()
    }

    /// Its value after some steps.
    pub fn moved(self, way: Way, steps: u64) -> Ticks {
        match way {
            Way::Down => self.ticks - steps * self.stride(),
            Way::Up => self.ticks + steps * self.stride(),
        }
    }

    /// A value, as the amount that would stand in its place.
    pub fn write(self, value: Ticks) -> String {
        let (ticks, amount) = self.spec.ticks_per_amount(self.written());
        write_decimal(u128::from(value) * u128::from(amount), ticks.into())
    }

    pub fn revise(self, value: Ticks) -> Revision {
        Revision {
            replacements: vec![(self.written().span, self.write(value))],
            ..Revision::default()
        }
    }

    /// The set with this value, unless it cannot be written so.
    pub fn apply(self, set: &Requirements, value: Ticks) -> Option<Requirements> {
        let revised = set.revise(&self.revise(value)).ok()?;
        let spec = &revised.0.spec;
        let bound = spec
            .requirements
            .get(self.requirement)?
            .bounds
            .get(self.position)?;
        // A set whose only fraction has gone has longer ticks.
        let is_as_meant = u128::from(bound.ticks?) * u128::from(self.spec.ticks_per_unit)
            == u128::from(value) * u128::from(spec.ticks_per_unit);
        (is_as_meant && spec.time_unit == self.spec.time_unit).then_some(revised)
    }
}
