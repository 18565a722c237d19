//! Finds a letter for one counterexample of an elimination step, and makes a Skolem case of it.
//!
//! A case should cover as many counterexamples as it can. So the letter stays near the
//! counterexample's own, which keeps the case local; a variable that one case sets, all later ones
//! set too; and the letter also meets what inactive obligations it can. The past is the exception:
//! it is remembered bit by bit, so it is set bit by bit, and only where this very counterexample
//! needs it. The numbers that delays hold are not set at all: the new numbers are terms over them.
//! A factor that must follow its own past is the last to be set, since its product is then known at
//! one value only.

use std::cmp::Reverse;
use std::collections::BTreeSet;

use itertools::Itertools;
use rustc_hash::{FxHashMap, FxHashSet};

use super::letters::LetterFinder;
use super::{Candidate, Delays};
use crate::circuit::{Input, ripple_add};
use crate::control::Stop;
use crate::evidence::{EliminationQuery, Residual, Shift, SkolemCase};
use crate::linear::Var;
use crate::logic::{Bits, Gates, Translation, signed};
use crate::model::{ObligationId, Role};
use crate::sat::{Context, Literal};
use crate::spec::{Number, Variable};

/// From this many cases on, each sets every number that the query reads. Terms over numbers that
/// stay may cover ever less, while constants must come to an end.
const CASES_WITH_FREE_NUMBERS: usize = 8;

/// The ∃ side of one elimination step.
pub struct CaseSynthesiser<'a> {
    residual: &'a Residual<'a>,
    /// Of the obligation being eliminated.
    role: Role,
    delays: Delays,
    letter: LetterFinder<'a>,
    /// The variables that every case sets from now on.
    pinned: BTreeSet<Variable>,
    /// The `prev` that a pinned variable follows, in every other case.
    anchors: FxHashMap<Variable, Variable>,
    case_count: usize,
}

impl<'a> CaseSynthesiser<'a> {
    pub fn new(
        residual: &'a Residual<'a>,
        obligation: ObligationId,
        delays: Delays,
        context: &Context,
    ) -> Self {
        CaseSynthesiser {
            residual,
            role: residual.role_of(obligation),
            delays,
            letter: LetterFinder::new(residual, context),
            pinned: BTreeSet::new(),
            anchors: FxHashMap::default(),
            case_count: 0,
        }
    }

    /// An estimate of the work done since the last call.
    pub fn take_work(&mut self) -> u64 {
        self.letter.solver.take_work()
    }

    /// The variables that the query reads, each once.
    fn list_variables(&self, query: &EliminationQuery<'_>) -> Vec<Variable> {
        let read = query
            .obligations
            .iter()
            .flat_map(|&obligation| self.residual.variables_of(obligation));
        read.copied().unique().collect()
    }

    /// The quantity that a variable is, if that is given and not for a case to set.
    fn as_given(&self, variable: Variable) -> Option<Var> {
        let var = self.residual.model.letters.quantities.var_of(variable);
        var.filter(|_| variable.lag > 0 && self.delays == Delays::Given)
    }

    /// The numbers that are given in the query's counterexample, and the literal that they are so.
    fn encode_given(&mut self, query: &EliminationQuery<'_>) -> (Vec<(Var, Number)>, Literal) {
        let mut past = Vec::new();
        if !self.residual.model.delays.is_empty() {
            let vars = self
                .list_variables(query)
                .into_iter()
                .filter_map(|it| self.as_given(it));
            past.extend(vars.map(|var| (var, query.letter_number(var))));
        }
        let LetterFinder {
            encoder, solver, ..
        } = &mut self.letter;
        let each = past
            .iter()
            .map(|(var, value)| encoder.encode_value(*var, value, solver))
            .collect_vec();
        (past, solver.all(&each))
    }

    /// A minimal unsatisfiable subset of the obligations, without the earlier ones if it can be,
    /// and without the counterexample's past. `None` if some letter meets them all after that past.
    pub fn find_candidate(
        &mut self,
        obligations: &[ObligationId],
        query: &EliminationQuery<'_>,
    ) -> Result<Option<Candidate>, Stop> {
        let mut assumptions = self.letter.encode_demands(obligations);
        let (past, is_given) = self.encode_given(query);
        let mut core = self.letter.solver.find_minimal_core(&assumptions)?;
        let needs_past = core.is_none() && !past.is_empty();
        if needs_past {
            assumptions.push(is_given);
            core = self.letter.solver.find_minimal_core(&assumptions)?;
        }
        let Some(core) = core else {
            return Ok(None);
        };
        let core = core
            .into_iter()
            .filter_map(|at| obligations.get(at).copied())
            .collect_vec();
        let guards = core.iter().map(|&each| self.residual.guard_of(each));
        let mut candidate = Candidate::from(guards.sorted().dedup().collect_vec());
        if needs_past {
            candidate.past = self.letter.find_dead_region(&core, &past)?;
        }
        Ok(Some(candidate))
    }

    /// Learns from the obligations that the `latest` case fails in the query's counterexample.
    ///
    /// A case that sets `x` to meet `x == y` covers one value of `y`, unless it sets `y` too. A
    /// `prev` is seldom free to be set, so `x` is anchored to it instead.
    pub fn pin_compared_variables(
        &mut self,
        latest: &SkolemCase,
        active: &[ObligationId],
        query: &EliminationQuery<'_>,
    ) {
        let residual = self.residual;
        let letters = &residual.model.letters;
        let new_bits = latest.apply(letters, &mut Bits, |_, input| query.letter_bit(input));
        let new_numbers = latest.evaluate_numbers(|var| query.letter_number(var));
        let new_number = |var| {
            new_numbers
                .get(&var)
                .cloned()
                .unwrap_or_else(|| query.letter_number(var))
        };
        let new_bit = |_: &mut Bits, input| match letters.quantities.constraint(input) {
            Some(constraint) => {
                constraint.holds(|var| letters.quantities.evaluate(var, &new_number))
            }
            None => new_bits
                .get(&input)
                .copied()
                .unwrap_or_else(|| query.letter_bit(input)),
        };
        let group_of = |variable: &Variable| letters.domains.group_of(variable.signal);
        let mut values = Translation::default();
        for &obligation in active {
            if values.translate(
                &residual.graph,
                residual.demand(obligation),
                &mut Bits,
                new_bit,
            ) {
                continue;
            }
            let variables = residual.variables_of(obligation);
            let pinned = variables
                .iter()
                .filter(|variable| self.pinned.contains(variable));
            let groups: FxHashSet<_> = pinned.map(group_of).collect();
            let compared = variables
                .iter()
                .filter(|variable| groups.contains(&group_of(variable)));
            let (present, earlier): (Vec<Variable>, Vec<Variable>) =
                compared.partition(|variable| variable.lag == 0);
            // Where several `prev` would do, each has its turn.
            let has_bits = |variable: &Variable| letters.domains.is_bit_blasted(variable.signal);
            let anchors = earlier
                .into_iter()
                .filter(has_bits)
                .cycle()
                .skip(self.case_count / 2);
            self.anchors
                .extend(present.iter().copied().filter(has_bits).zip(anchors));
            self.pinned.extend(
                present
                    .into_iter()
                    .filter(|&it| !letters.quantities.is_remembered_factor(it)),
            );
        }
    }

    /// A case for the query's latest counterexample, whose `active` obligations some letter meets.
    pub fn synthesise_case(
        &mut self,
        active: &[ObligationId],
        inactive: &[ObligationId],
        query: &EliminationQuery<'_>,
    ) -> Result<SkolemCase, Stop> {
        let quantities = &self.residual.model.letters.quantities;
        if self.case_count >= CASES_WITH_FREE_NUMBERS && !quantities.is_empty() {
            let is_present_number = |it: &Variable| {
                it.lag == 0
                    && quantities.var_of(*it).is_some()
                    && !quantities.is_remembered_factor(*it)
            };
            self.pinned.extend(
                self.list_variables(query)
                    .into_iter()
                    .filter(is_present_number),
            );
        }
        let mut hard = self.letter.encode_demands(active);
        hard.push(self.encode_given(query).1);
        let unchanged = self.encode_unchanged(query);
        let mut soft = unchanged.iter().map(|(_, is_same)| *is_same).collect_vec();
        let welcome = self.letter.encode_demands(inactive);
        soft.extend(&welcome);
        self.letter.solver.solve_soft(&hard, &mut soft)?;
        self.case_count += 1;

        let changed = unchanged
            .iter()
            .filter(|(_, is_same)| !self.letter.solver.value(*is_same));
        let changed = changed.map(|(variable, _)| *variable).dedup();
        let (bitwise, whole): (Vec<Variable>, Vec<Variable>) =
            changed.partition(|&variable| self.is_set_bitwise(variable));
        self.pinned.extend(whole);

        let mut case = SkolemCase::default();
        let free = self
            .pinned
            .iter()
            .filter_map(|&it| quantities.var_of(it))
            .collect_vec();
        if !free.is_empty() {
            let is_met =
                |(_, demand): &(&ObligationId, &Literal)| self.letter.solver.value(**demand);
            let also_met = inactive
                .iter()
                .zip(&welcome)
                .filter(is_met)
                .map(|(each, _)| each);
            let met = active.iter().chain(also_met).copied().collect_vec();
            case.numbers = self.letter.find_assignments(&met, &free);
        }
        for &variable in &bitwise {
            case.constants.extend(
                self.decode_bits(variable)
                    .filter(|&(input, new)| new != query.letter_bit(input)),
            );
        }
        let uses_anchors = self.case_count.is_multiple_of(2);
        for &variable in &self.pinned {
            match self.anchors.get(&variable) {
                _ if quantities.var_of(variable).is_some() => {}
                Some(&anchor) if uses_anchors && !bitwise.contains(&anchor) => {
                    case.shifts.extend(self.decode_shift(variable, anchor));
                }
                _ => case.constants.extend(self.decode_bits(variable)),
            }
        }
        Ok(case)
    }

    fn is_set_bitwise(&self, variable: Variable) -> bool {
        let is_bit_blasted = self
            .residual
            .model
            .letters
            .quantities
            .var_of(variable)
            .is_none();
        is_bit_blasted && (variable.lag > 0 || self.role == Role::Memory)
    }

    /// Soft constraints that what is not pinned stays as in the counterexample. Those that are the
    /// cheapest to drop come last.
    fn encode_unchanged(&mut self, query: &EliminationQuery<'_>) -> Vec<(Variable, Literal)> {
        let residual = self.residual;
        let is_memory = self.role == Role::Memory;
        let cheapness = |&variable: &Variable| {
            (
                !residual
                    .model
                    .letters
                    .quantities
                    .is_remembered_factor(variable),
                (variable.lag > 0) == is_memory,
                Reverse(residual.readers_of(variable).len()),
            )
        };
        let mut read = self.list_variables(query);
        read.retain(|&variable| {
            !self.pinned.contains(&variable) && self.as_given(variable).is_none()
        });
        let letters = &residual.model.letters;
        let mut constraints = Vec::new();
        for variable in read.into_iter().sorted_by_key(cheapness) {
            let is_set_bitwise = self.is_set_bitwise(variable);
            let LetterFinder {
                encoder, solver, ..
            } = &mut self.letter;
            if let Some(var) = letters.quantities.var_of(variable) {
                constraints.push((
                    variable,
                    encoder.encode_value(var, &query.letter_number(var), solver),
                ));
                continue;
            }
            let is_same =
                |input| signed(encoder.encode_input(input, solver), query.letter_bit(input));
            let bits = letters.inputs(variable).map(is_same).collect_vec();
            if is_set_bitwise {
                constraints.extend(bits.into_iter().map(|bit| (variable, bit)));
            } else {
                constraints.push((variable, solver.all(&bits)));
            }
        }
        constraints
    }

    /// A variable's bits in the latest letter.
    fn decode_bits(&self, variable: Variable) -> impl Iterator<Item = (Input, bool)> + '_ {
        self.residual
            .model
            .letters
            .inputs(variable)
            .map(|input| (input, self.letter.value(input)))
    }

    /// The shift that gives the target its value in the latest letter.
    fn decode_shift(&self, target: Variable, anchor: Variable) -> Option<Shift> {
        let letters = &self.residual.model.letters;
        let code_of = |variable| {
            letters
                .code_bits(variable)
                .map(|(input, on)| self.letter.value(input) == on)
        };
        let wanted = code_of(target).collect_vec();
        // In two's complement, `wanted - anchor` is `wanted + !anchor + 1`.
        let mut inverted = code_of(anchor).map(|bit| !bit).collect_vec();
        inverted.resize(wanted.len(), true);
        let offset = ripple_add(&mut Bits, &wanted, &inverted, true);
        Some(Shift {
            target: letters.inputs(target).next()?,
            anchor: letters.inputs(anchor).next()?,
            offset,
        })
    }
}
