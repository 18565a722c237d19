//! How far each bound of a consistent set can move, one at a time.
//!
//! Consistency need not be monotone in a bound. So the values beside the present one are each
//! checked, and farther ones by doubling and bisection. A margin says which is which.

use std::time::Instant;

use itertools::Itertools;
use rayon::prelude::*;
use rustc_hash::FxHashSet;

use super::bound::{Adjustable, Way};
use super::neighbours::{Neighbours, find_horizon, name_each};
use super::trial::{Deadline, Judge, Objection, Tolerated, bisect, require_complete_check};
use crate::analysis::Undecided;
use crate::api::{Options, Requirements};
use crate::input::Error;
use crate::report::{Margin, Obstacle, Question, Reach, Report, RequirementRef, Task};
use crate::spec::Ticks;

/// About how many requirements are checked in all, for the values that are tried one by one.
const SCANNED_REQUIREMENTS: usize = 8_000;
/// The most of those values, each way.
const MOST_SCANNED: usize = 128;

impl Requirements {
    /// Checks the set, and if it is consistent finds the [margins](Report::margins) of its finite
    /// bounds, or of those of [`Options::requirements`].
    ///
    /// # Errors
    ///
    /// If the options name a requirement that there is not, have a baseline, or are not those of
    /// the complete check.
    pub fn margins(&self, options: &Options) -> Result<Report, Error> {
        require_complete_check(options)?;
        let spec = &self.0.spec;
        let subjects = self.select_subjects(&options.requirements)?;
        let (deadline, started) = (Deadline::after(options.timeout), Instant::now());
        let mut report = self.check(options)?;
        let is_proved = matches!(report.task, Task::Check { proof: Some(_), .. });
        report.task = Task::Margins;
        if !is_proved {
            return Ok(report);
        }

        let judge = Judge::new(self, options, deadline, started.elapsed());
        let neighbours = Neighbours::new(spec);
        let bounds = subjects
            .iter()
            .flat_map(|&id| Adjustable::list(spec, id))
            .collect_vec();
        let measure = |&bound: &Adjustable<'_>| {
            // A dead end lies within one set of connected requirements.
            let connected = neighbours.surround(&[bound.requirement], usize::MAX, |_| true);
            let scanned = SCANNED_REQUIREMENTS / (bounds.len() * connected.len());
            let walk = Walk {
                judge: &judge,
                bound,
                connected: name_each(spec, &connected),
                horizon: find_horizon(spec, &connected),
                scanned: scanned.clamp(1, MOST_SCANNED) as u64,
            };
            Margin {
                requirement: RequirementRef::new(spec, bound.requirement),
                kind: bound.written().kind,
                ticks: bound.ticks,
                down: walk.go(Way::Down),
                up: walk.go(Way::Up),
            }
        };
        let pool = options.start_threads()?;
        report.margins = pool.install(|| bounds.par_iter().map(measure).collect());
        report
            .margins
            .sort_by_key(|it| it.slack().unwrap_or(Ticks::MAX));
        let open = report.margins.iter().filter(|it| it.is_open());
        let requirements = open
            .map(|it| it.requirement.index)
            .sorted()
            .dedup()
            .collect_vec();
        if !requirements.is_empty() {
            report.add_undecided(Undecided::Margins { requirements });
        }
        Ok(report)
    }
}

/// The search for the margin of one bound.
struct Walk<'a> {
    judge: &'a Judge<'a>,
    bound: Adjustable<'a>,
    connected: FxHashSet<&'a str>,
    horizon: Ticks,
    /// How many steps are taken one by one.
    scanned: u64,
}

impl Walk<'_> {
    fn go(&self, way: Way) -> Reach {
        let bound = self.bound;
        let stop = bound.find_stop(way);
        let beyond = bound
            .moved(Way::Up, self.scanned)
            .min(crate::input::MOST_TICKS);
        let most = bound.count_steps(stop.unwrap_or(self.horizon.max(beyond)));
        let mut obstacle = stop.map_or(Obstacle::NoneFound, |_| Obstacle::EndOfRange);
        // Each failure is nearer than the one before.
        let mut passes = |steps| match self.check(bound.moved(way, steps)) {
            Ok(()) => true,
            Err(found) => {
                obstacle = found;
                false
            }
        };
        let mut reached = 0;
        while reached < most {
            let next = if reached < self.scanned {
                reached + 1
            } else {
                most.min(2 * reached)
            };
            if !passes(next) {
                reached = bisect(next, reached, &mut passes);
                break;
            }
            reached = next;
        }
        // Doubling from one step leaves out no value.
        let gapless = reached.min(self.scanned.max(2));
        Reach {
            farthest: bound.moved(way, reached),
            gapless: bound.moved(way, gapless),
            obstacle,
        }
    }

    fn check(&self, value: Ticks) -> Result<(), Obstacle> {
        if !self.bound.is_local() || self.judge.is_stopped() {
            return Err(Obstacle::Undecided);
        }
        let set = self
            .bound
            .apply(self.judge.set, value)
            .ok_or(Obstacle::EndOfRange)?;
        let set = set.restrict(|id| self.connected.contains(id));
        match self
            .judge
            .examine(&set, &[Question::Conflicts], &Tolerated::default())
        {
            Ok(()) => Ok(()),
            Err(Objection::Undecided) => Err(Obstacle::Undecided),
            Err(Objection::Findings(found)) => {
                let spec = &self.judge.set.0.spec;
                let ids = found[0].requirements().into_iter();
                let ids = ids
                    .filter_map(|id| spec.requirement_named(id))
                    .collect_vec();
                Err(Obstacle::Conflict {
                    ticks: value,
                    requirements: RequirementRef::each(spec, &ids),
                })
            }
        }
    }
}
