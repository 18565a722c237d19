//! The search for the patches of one mend.
//!
//! The query offers a case that the patches so far do not put right. A second solver looks for a letter
//! that meets all of the case's duties. If there is none, a minimal core is a candidate. If there is one,
//! it gives the next patch.
//!
//! A patch should hold in as many cases as it can. So the letter stays near the case's own, which keeps
//! the patch local; a variable that one patch sets, all later ones set too; and the letter also meets
//! what inactive duties it can.

use std::collections::BTreeSet;

use itertools::Itertools;
use rustc_hash::{FxHashMap, FxHashSet};

use super::width::Width;
use super::{Adjourned, Court, Scope};
use crate::circuit::{DutyId, Encoder, Input, Role};
use crate::evidence::{Ledger, Mend, MendQuery, Patch};
use crate::logic::{Bits, Gates, Translation, signed};
use crate::sat::{Cnf, Context, Interrupted, Literal};
use crate::spec::Variable;

pub struct Attempt<'a> {
    pub ledger: &'a Ledger<'a>,
    pub duty: DutyId,
    pub removed: &'a FxHashSet<DutyId>,
    pub scope: Scope,
    /// Each round allows more patches than the last.
    pub round: usize,
    pub context: &'a Context,
}

struct Patcher<'a> {
    ledger: &'a Ledger<'a>,
    cnf: Cnf,
    letter: Encoder,
    /// The variables that patches set.
    pinned: BTreeSet<Variable>,
}

impl Attempt<'_> {
    /// `None` if it takes more patches than this round allows.
    pub fn run(&self, court: &mut dyn Court) -> Result<Option<Mend>, Adjourned> {
        let (ledger, model) = (self.ledger, self.ledger.model);
        let mut query = MendQuery::new(ledger, self.duty, self.scope.invariants, self.context);
        let mut patcher =
            Patcher { ledger, cnf: Cnf::new(self.context), letter: Encoder::default(), pinned: BTreeSet::new() };
        let (mut width, mut patches): (Width, Vec<Patch>) = Default::default();
        loop {
            width.update(&mut query, model, self.scope);
            let Some(situations) = query.case(|active| court.excluded(active))? else {
                return Ok(Some(Mend { duty: self.duty, patches }));
            };
            let situations: FxHashSet<_> = situations.into_iter().collect();
            let (mut active, inactive): (Vec<DutyId>, Vec<DutyId>) =
                query.duties.iter().partition(|&&duty| situations.contains(&ledger.situation(duty)));
            // A core is minimised from its front, and should have as few stateful requirements as it can.
            active.sort_by_key(|&duty| model.role(ledger.situation(duty)) != Role::Stateful);
            let needed = patcher.wires(&active);
            if let Some(core) = patcher.cnf.minimal_core(&[], &needed)? {
                court.hear(
                    core.into_iter().map(|position| ledger.situation(active[position])).sorted().dedup().collect(),
                )?;
                continue;
            }
            if patches.len() as f64 >= 64.0 * 4_f64.powi(self.round as i32) {
                return Ok(None);
            }
            patcher.pin_compared(patches.last(), &active, &query);
            let patch = patcher.patch(&needed, &inactive, &query)?;
            query.add_patch(&patch, |duty| !self.removed.contains(&duty));
            patches.push(patch);
        }
    }
}

impl Patcher<'_> {
    fn wires(&mut self, duties: &[DutyId]) -> Vec<Literal> {
        duties
            .iter()
            .map(|&duty| self.letter.wire(&self.ledger.graph, self.ledger.demand(duty), &mut self.cnf))
            .collect()
    }

    /// A patch that sets `x` to meet `x == y` holds for one value of `y`, unless it sets `y` too.
    fn pin_compared(&mut self, latest: Option<&Patch>, active: &[DutyId], query: &MendQuery<'_>) {
        let values: FxHashMap<Input, bool> = latest.into_iter().flatten().copied().collect();
        let (domains, mut patched) = (&self.ledger.model.letters.domains, Translation::default());
        for &duty in active {
            let bit = |_: &mut Bits, input| values.get(&input).copied().unwrap_or_else(|| query.bit(input));
            if !patched.wire(&self.ledger.graph, self.ledger.demand(duty), &mut Bits, bit) {
                let variables = self.ledger.variables(duty).iter();
                let pinned = variables.clone().filter(|variable| self.pinned.contains(variable));
                let groups: FxHashSet<_> = pinned.map(|variable| domains.group(variable.signal)).collect();
                self.pinned.extend(variables.filter(|variable| groups.contains(&domains.group(variable.signal))));
            }
        }
    }

    fn patch(&mut self, needed: &[Literal], inactive: &[DutyId], query: &MendQuery<'_>) -> Result<Patch, Interrupted> {
        let letters = &self.ledger.model.letters;
        let also = self.wires(inactive);
        let read = query.duties.iter().flat_map(|&duty| self.ledger.variables(duty)).copied();
        // Wishes are given up from the back, and a variable that few duties read is the cheapest to change.
        let free = read.filter(|variable| !self.pinned.contains(variable)).unique();
        let free = free.sorted_by_key(|&variable| std::cmp::Reverse(self.ledger.readers(variable).len())).collect_vec();
        let unchanged = |&variable: &Variable| {
            let bits =
                letters.inputs(variable).map(|input| signed(self.letter.input(input, &mut self.cnf), query.bit(input)));
            let bits = bits.collect_vec();
            self.cnf.all(&bits)
        };
        let unchanged = free.iter().map(unchanged).collect_vec();
        self.cnf.solve_wishing(needed, &mut [&unchanged[..], &also].concat())?;
        self.pinned.extend(
            free.iter().zip(&unchanged).filter(|(_, same)| !self.cnf.value(**same)).map(|(variable, _)| variable),
        );
        let inputs = self.pinned.iter().flat_map(|&variable| letters.inputs(variable));
        Ok(inputs.map(|input| (input, self.letter.value(input, &self.cnf))).collect())
    }
}
