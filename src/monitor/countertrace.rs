//! The one construction from forbidden countertraces to a monitor.
//!
//! Cuts between intervals are real numbers, but within a tick only two places differ: its opening
//! edge and its inside. An interval that can end somewhere inside a tick can end anywhere in it.
//! So each interval hands the next one two facts, "I can end on the edge" and "I can end inside".
//!
//! One bit says that an interval is running. Of all the moments at which it may have been entered,
//! the oldest is best for a lower bound and the newest for an upper one, so one clock is enough: it
//! holds the number of edges since that entry, and one more bit says if the entry was on an edge.

use itertools::Itertools;

use super::{Exercise, Monitor};
use crate::logic::{Gates, Lit, signed};
use crate::spec::{Bound, Countertrace, DurationSlot, Interval, Ticks};

/// Where in this tick the intervals so far can end, and so the next one can start.
#[derive(Clone, Copy)]
struct Cut {
    edge: Lit,
    inside: Lit,
}

impl Cut {
    const NOWHERE: Cut = Cut {
        edge: Lit::FALSE,
        inside: Lit::FALSE,
    };
    const ANYWHERE: Cut = Cut {
        edge: Lit::TRUE,
        inside: Lit::TRUE,
    };
}

/// Where in this tick one interval can end.
struct IntervalEnds {
    cut: Cut,
    /// The closing edge, which is all that a trace that stops there can show.
    on_closing_edge: Lit,
}

/// What a tick shows of the intervals of a countertrace up to one of them.
#[derive(Clone, Copy)]
struct Prefix {
    /// Where they can end.
    cut: Cut,
    /// They are matched by the end of the tick.
    matched: Lit,
    /// The last of them is entered. `None` if it is a leading `*`.
    entered: Option<Lit>,
}

/// The intervals whose match shows a sentence at work, beside those that it forbids.
#[derive(Default)]
pub struct Landmarks {
    /// Its match exercises the sentence.
    pub trigger: Option<Countertrace>,
    pub premise: Option<Countertrace>,
}

/// What a sentence fills the slots and the durations of its pattern with.
pub struct Arguments<'a> {
    pub slots: &'a [Lit],
    pub durations: &'a [Ticks],
}

/// Under a strict upper bound, an entry on an edge allows the same ends as one inside the tick
/// before. So it can be ignored if it never comes without that one.
fn is_edge_entry_redundant(before: &Interval, interval: &Interval) -> bool {
    let is_implied = |literal| before.literals.contains(literal);
    matches!(interval.bound, Some((Bound::Under, _)))
        && before.bound.is_none()
        && !before.may_be_empty
        && interval.literals.iter().all(is_implied)
}

impl Monitor {
    /// Makes a match of any `forbidden` countertrace a violation. Entering their intervals
    /// exercises the sentence, unless it has a trigger.
    pub(super) fn fill_countertraces(
        &mut self,
        forbidden: &[Countertrace],
        landmarks: Landmarks,
        arguments: &Arguments<'_>,
    ) {
        let start = Prefix {
            cut: Cut {
                edge: !self.add_started_bit(),
                inside: Lit::FALSE,
            },
            matched: Lit::FALSE,
            entered: None,
        };
        let mut sequences = Vec::new();
        let mut observers = Vec::new();
        for countertrace in forbidden {
            let prefixes = self.add_observer(countertrace, &[start], arguments);
            self.violation = self
                .graph
                .or(self.violation, prefixes[countertrace.len()].matched);

            let mut entries = prefixes.iter().filter_map(|it| it.entered).collect_vec();
            // To enter a last interval that has no bound is the violation itself.
            if countertrace.last().is_some_and(|last| last.bound.is_none()) {
                entries.pop();
            }
            if !entries.is_empty() {
                sequences.push(entries);
            }
            observers.push(prefixes);
        }
        if let Some(trigger) = landmarks.trigger {
            sequences = vec![vec![
                self.add_observer(&trigger, &[start], arguments)[trigger.len()].matched,
            ]];
        }

        // A premise mostly starts as the first countertrace does, and can share that state.
        let premise = landmarks.premise.map(|premise| {
            let pairs = forbidden.first().into_iter().flatten().zip(&premise);
            let shared = pairs.take_while(|(left, right)| left == right).count();
            let known = observers
                .first()
                .map_or(&[start][..], |it| &it[..=shared])
                .to_vec();
            self.add_observer(&premise, &known, arguments)[premise.len()].matched
        });
        if !sequences.is_empty() {
            self.exercise = Exercise::Stages { sequences, premise };
        }
    }

    /// Adds the bits and clocks that follow a countertrace beyond its `known` prefixes, and returns
    /// all its prefixes. The empty one comes first.
    fn add_observer(
        &mut self,
        countertrace: &[Interval],
        known: &[Prefix],
        arguments: &Arguments<'_>,
    ) -> Vec<Prefix> {
        let mut prefixes = known.to_vec();
        for position in known.len() - 1..countertrace.len() {
            let interval = &countertrace[position];
            let mut cut = prefixes[position].cut;
            prefixes.push(match countertrace[..position].last() {
                // A leading `*` can end anywhere, and needs no state.
                None if *interval == Interval::ANY => Prefix {
                    cut: Cut::ANYWHERE,
                    matched: Lit::TRUE,
                    entered: None,
                },
                before => {
                    let skipped = if interval.may_be_empty {
                        cut
                    } else {
                        Cut::NOWHERE
                    };
                    if before.is_some_and(|before| is_edge_entry_redundant(before, interval)) {
                        cut.edge = Lit::FALSE;
                    }
                    self.add_interval(interval, cut, skipped, arguments)
                }
            });
        }
        prefixes
    }

    /// Adds an interval that can start at `cut`, and that ends at `skipped` if it is empty.
    fn add_interval(
        &mut self,
        interval: &Interval,
        cut: Cut,
        skipped: Cut,
        arguments: &Arguments<'_>,
    ) -> Prefix {
        let holds = self.build_state_expression(interval, arguments);
        let entry = Cut {
            edge: self.graph.and(holds, cut.edge),
            inside: self.graph.and(holds, cut.inside),
        };
        let entered = self.graph.or(entry.edge, entry.inside);

        let duration = |(bound, slot): (Bound, DurationSlot)| (bound, arguments.durations[slot.0]);
        let ends = match interval.bound.map(duration) {
            None | Some((Bound::AtLeast | Bound::Over, 0)) => self.add_unbounded(holds, entered),
            Some((Bound::Under | Bound::AtMost, 0)) => self.add_unbounded(Lit::FALSE, Lit::FALSE),
            Some((bound @ (Bound::AtLeast | Bound::Over), ticks)) => {
                self.add_bounded_below(holds, entry, bound, ticks)
            }
            Some((bound, ticks)) => self.add_bounded_above(holds, entry, bound, ticks),
        };
        let cut = Cut {
            edge: self.graph.or(ends.cut.edge, skipped.edge),
            inside: self.graph.or(ends.cut.inside, skipped.inside),
        };
        Prefix {
            cut,
            matched: self.graph.or(cut.inside, ends.on_closing_edge),
            entered: Some(entered),
        }
    }

    /// That the letter is as an interval wants it.
    fn build_state_expression(&mut self, interval: &Interval, arguments: &Arguments<'_>) -> Lit {
        let literals = interval.literals.iter();
        let literals = literals.map(|&(slot, truth)| signed(arguments.slots[slot.0], truth));
        self.graph.all(&literals.collect_vec())
    }

    /// An interval of any positive length.
    fn add_unbounded(&mut self, holds: Lit, entered: Lit) -> IntervalEnds {
        let running = self.add_bit();
        let continued = self.graph.and(running.now, holds);
        let runs_on = self.graph.or(continued, entered);
        self.set_next(running, runs_on);
        IntervalEnds {
            cut: Cut {
                edge: running.now,
                inside: runs_on,
            },
            on_closing_edge: Lit::FALSE,
        }
    }

    /// An interval with a lower bound: the clock follows the oldest entry.
    fn add_bounded_below(
        &mut self,
        holds: Lit,
        entry: Cut,
        bound: Bound,
        ticks: Ticks,
    ) -> IntervalEnds {
        let running = self.add_bit();
        let from_edge = self.add_bit();
        let clock = self.add_clock(ticks + 1);
        let continued = self.graph.and(running.now, holds);
        self.clocks[clock].counts = continued;
        let runs_on = self.graph.any(&[continued, entry.edge, entry.inside]);
        self.set_next(running, runs_on);
        let from_edge_next = self.graph.choose(continued, from_edge.now, entry.edge);
        self.set_next(from_edge, from_edge_next);
        self.busy = self.graph.or(self.busy, runs_on);

        // The length can be exactly the bound only from edge to edge.
        let may_be_exact = self.graph.constant(bound == Bound::AtLeast);
        let nearly = self.build_has_reached(clock, ticks - 1);
        let reached = self.build_has_reached(clock, ticks);
        let passed = self.build_has_reached(clock, ticks + 1);
        let just_enough = self.graph.all(&[may_be_exact, from_edge.now, reached]);
        let enough = self.graph.or(just_enough, passed);
        let one_tick_is_enough = self.graph.constant(ticks == 1);
        let enough_next = self.graph.choose(continued, nearly, one_tick_is_enough);
        IntervalEnds {
            cut: Cut {
                edge: self.graph.and(running.now, enough),
                inside: self.graph.and(continued, reached),
            },
            on_closing_edge: self.graph.all(&[may_be_exact, from_edge_next, enough_next]),
        }
    }

    /// An interval with an upper bound: the clock follows the newest entry, and the interval stops
    /// running before it passes the bound.
    fn add_bounded_above(
        &mut self,
        holds: Lit,
        entry: Cut,
        bound: Bound,
        ticks: Ticks,
    ) -> IntervalEnds {
        let running = self.add_bit();
        let from_edge = self.add_bit();
        let clock = self.add_clock(ticks);
        let full = self.build_has_reached(clock, ticks);
        let entered = self.graph.or(entry.edge, entry.inside);
        let continued = self.graph.all(&[running.now, holds, !full, !entered]);
        self.clocks[clock].counts = continued;
        let runs_on = self.graph.or(continued, entered);
        self.set_next(running, runs_on);
        let edge_only = self.graph.and(entry.edge, !entry.inside);
        let from_edge_next = self.graph.choose(continued, from_edge.now, edge_only);
        self.set_next(from_edge, from_edge_next);
        self.busy = self.graph.or(self.busy, runs_on);

        let exactly_full = self.graph.and(from_edge.now, full);
        let has_room = self.graph.and(running.now, !exactly_full);
        let goes_inside = self.graph.and(has_room, holds);
        let ends_on_edge = match bound {
            Bound::AtMost => running.now,
            _ => has_room,
        };
        IntervalEnds {
            cut: Cut {
                edge: ends_on_edge,
                inside: self.graph.or(goes_inside, entered),
            },
            on_closing_edge: Lit::FALSE,
        }
    }
}
