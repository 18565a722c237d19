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
use crate::circuit::{DutyId, Encoder, Role, ripple};
use crate::evidence::{Ledger, Mend, MendQuery, Patch, Shift};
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
    /// The `prev` that a pinned variable follows, on every other turn.
    anchors: FxHashMap<Variable, Variable>,
    turn: usize,
}

impl Attempt<'_> {
    /// `None` if it takes more patches than this round allows.
    pub fn run(&self, court: &mut dyn Court) -> Result<Option<Mend>, Adjourned> {
        let (ledger, model) = (self.ledger, self.ledger.model);
        let mut query = MendQuery::new(ledger, self.duty, self.scope.invariants, self.context);
        let mut patcher = Patcher {
            ledger,
            cnf: Cnf::new(self.context),
            letter: Encoder::default(),
            pinned: BTreeSet::new(),
            anchors: FxHashMap::default(),
            turn: 0,
        };
        let (mut width, mut patches): (Width, Vec<Patch>) = Default::default();
        loop {
            width.update(&mut query, model, self.scope);
            let Some(situations) = query.case(|active| court.excluded(active))? else {
                return Ok(Some(Mend { duty: self.duty, patches }));
            };
            // The situations of one bit of memory exclude each other, which saves many patches.
            let memory = situations.iter().copied().filter(|&id| model.role(id) == Role::Memory).sorted();
            if let Some(pair) =
                memory.tuple_windows().find(|&(a, b)| model.situations[a].machine == model.situations[b].machine)
            {
                court.hear(vec![pair.0, pair.1])?;
                continue;
            }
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
    /// A `prev` is seldom free to be set, so `x` is anchored to it instead.
    fn pin_compared(&mut self, latest: Option<&Patch>, active: &[DutyId], query: &MendQuery<'_>) {
        let Some(latest) = latest else { return };
        let values = latest.apply(&self.ledger.model.letters, &mut Bits, |_, input| query.bit(input));
        let (domains, mut patched) = (&self.ledger.model.letters.domains, Translation::default());
        for &duty in active {
            let bit = |_: &mut Bits, input| values.get(&input).copied().unwrap_or_else(|| query.bit(input));
            if !patched.wire(&self.ledger.graph, self.ledger.demand(duty), &mut Bits, bit) {
                let variables = self.ledger.variables(duty).iter();
                let pinned = variables.clone().filter(|variable| self.pinned.contains(variable));
                let groups: FxHashSet<_> = pinned.map(|variable| domains.group(variable.signal)).collect();
                let compared = variables.filter(|variable| groups.contains(&domains.group(variable.signal)));
                let (present, earlier): (Vec<Variable>, Vec<Variable>) =
                    compared.partition(|variable| variable.lag == 0);
                self.anchors.extend(present.iter().copied().zip(earlier.into_iter().cycle().skip(self.turn / 2)));
                self.pinned.extend(present);
            }
        }
    }

    fn patch(&mut self, needed: &[Literal], inactive: &[DutyId], query: &MendQuery<'_>) -> Result<Patch, Interrupted> {
        let letters = &self.ledger.model.letters;
        let (also, mends_memory) =
            (self.wires(inactive), self.ledger.model.role(self.ledger.situation(query.duties[0])) == Role::Memory);
        let read = query.duties.iter().flat_map(|&duty| self.ledger.variables(duty)).copied();
        // Wishes are given up from the back, and a variable that few duties read is the cheapest to change.
        let free = read.filter(|variable| !self.pinned.contains(variable)).unique();
        let free = free
            .sorted_by_key(|&variable| {
                ((variable.lag == 0) != mends_memory, std::cmp::Reverse(self.ledger.readers(variable).len()))
            })
            .collect_vec();
        let mut unchanged: Vec<(Variable, Literal)> = Vec::new();
        for variable in free {
            let bits = letters
                .inputs(variable)
                .map(|input| signed(self.letter.input(input, &mut self.cnf), query.bit(input)))
                .collect_vec();
            let wishes = if variable.lag > 0 || mends_memory { bits } else { vec![self.cnf.all(&bits)] };
            unchanged.extend(wishes.into_iter().map(|wish| (variable, wish)));
        }
        self.cnf.solve_wishing(needed, &mut unchanged.iter().map(|(_, wish)| *wish).chain(also).collect_vec())?;
        self.pinned.extend(unchanged.iter().filter(|(_, same)| !self.cnf.value(*same)).map(|(variable, _)| variable));
        self.turn += 1;
        let mut patch = Patch::default();
        // The past is held bit by bit, so of it only the bits that this very case needs are set.
        let earlier = self
            .pinned
            .extract_if(.., |variable| variable.lag > 0 || mends_memory)
            .flat_map(|variable| letters.inputs(variable));
        patch.setting.extend(
            earlier
                .map(|input| (input, self.letter.value(input, &self.cnf)))
                .filter(|&(input, new)| new != query.bit(input)),
        );
        let is_kept = |anchor: Variable| patch.setting.iter().all(|&(input, _)| letters.owner(input) != anchor);
        let anchors: FxHashMap<Variable, Variable> = self
            .anchors
            .iter()
            .map(|(&x, &anchor)| (x, anchor))
            .filter(|&(_, anchor)| self.turn % 2 == 0 && is_kept(anchor))
            .collect();
        for &variable in &self.pinned {
            match anchors.get(&variable) {
                Some(&anchor) => patch.shifts.extend(self.shift(variable, anchor)),
                None => patch
                    .setting
                    .extend(letters.inputs(variable).map(|input| (input, self.letter.value(input, &self.cnf)))),
            }
        }
        Ok(patch)
    }

    /// The shift that gives the target its value in the latest letter.
    fn shift(&self, target: Variable, anchor: Variable) -> Option<Shift> {
        let letters = &self.ledger.model.letters;
        let code = |variable| {
            letters.code_bits(variable).map(|(input, on)| self.letter.value(input, &self.cnf) == on).collect_vec()
        };
        let (wanted, mut negated) = (code(target), code(anchor).into_iter().map(|bit| !bit).collect_vec());
        negated.resize(wanted.len(), true);
        let offset = ripple(&mut Bits, &wanted, &negated, true);
        Some(Shift { target: letters.inputs(target).next()?, anchor: letters.inputs(anchor).next()?, offset })
    }
}
