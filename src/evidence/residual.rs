//! The obligations that are left once some bits of the letter are fixed.

use indexmap::IndexMap;
use itertools::Itertools;
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::PartialLetter;
use crate::circuit::Input;
use crate::control::Stop;
use crate::linear::Var;
use crate::logic::{Aig, Gates, Lit, Translation};
use crate::model::{GuardId, MachineId, Model, ObligationId, Role};
use crate::partition::Partition;
use crate::sat::Context;
use crate::spec::Variable;

struct ResidualDemand {
    formula: Lit,
    variables: Vec<Variable>,
    /// The literals about `prev` that its negation implies, in order.
    premise: PartialLetter,
}

/// The obligations of one component on the first tick.
pub struct FirstTick {
    pub active: Vec<ObligationId>,
    /// Those of them that are active on no other tick.
    pub never_again: Vec<ObligationId>,
}

/// Residual obligations, with an index of which reads which variable.
pub struct Residual<'a> {
    pub model: &'a Model<'a>,
    /// The demands, with the fixed bits folded in.
    pub graph: Aig<Input>,
    demands: IndexMap<ObligationId, ResidualDemand, FxBuildHasher>,
    readers: FxHashMap<Variable, Vec<ObligationId>>,
}

impl<'a> Residual<'a> {
    /// Obligations that the `fixed` bits already meet are left out.
    pub fn new(
        model: &'a Model<'a>,
        obligations: impl IntoIterator<Item = ObligationId>,
        fixed: &PartialLetter,
    ) -> Self {
        let fixed: FxHashMap<Input, bool> = fixed.iter().copied().collect();
        let restrict = |graph: &mut Aig<Input>, input| match fixed.get(&input) {
            Some(&truth) => graph.constant(truth),
            None => graph.leaf(input),
        };
        let mut residual = Residual {
            model,
            graph: Aig::default(),
            demands: IndexMap::default(),
            readers: FxHashMap::default(),
        };
        let mut translation = Translation::default();
        for obligation in obligations {
            let demand = model.obligations[obligation].demand;
            let formula =
                translation.translate(&model.letters.graph, demand, &mut residual.graph, restrict);
            if formula != Lit::TRUE {
                residual.insert(obligation, formula);
            }
        }
        residual
    }

    fn insert(&mut self, obligation: ObligationId, formula: Lit) {
        let inputs = self.graph.support(&[formula]).into_iter();
        let variables = inputs
            .flat_map(|input| self.model.letters.variables_of(input))
            .copied()
            .sorted_unstable()
            .dedup()
            .collect_vec();
        for &variable in &variables {
            self.readers.entry(variable).or_default().push(obligation);
        }
        let mut premise = PartialLetter::new();
        if variables.iter().any(|variable| variable.lag > 0) {
            let as_literal = |lit: Lit| Some((self.graph.leaf_at(lit)?, lit.is_positive()));
            premise.extend(
                self.graph
                    .conjuncts(!formula, |_| false)
                    .into_iter()
                    .filter_map(as_literal),
            );
            premise.retain(|&(input, _)| self.model.latch_read_by(input).is_some());
            premise.sort_unstable();
        }
        self.demands.insert(
            obligation,
            ResidualDemand {
                formula,
                variables,
                premise,
            },
        );
    }

    pub fn obligations(&self) -> impl Iterator<Item = ObligationId> + '_ {
        self.demands.keys().copied()
    }

    /// What is left of an obligation's demand, in [`Residual::graph`].
    pub fn demand(&self, obligation: ObligationId) -> Lit {
        self.demands
            .get(&obligation)
            .map_or(Lit::TRUE, |demand| demand.formula)
    }

    /// The variables that an obligation still reads, in order.
    pub fn variables_of(&self, obligation: ObligationId) -> &[Variable] {
        self.demands
            .get(&obligation)
            .map_or(&[], |demand| &demand.variables)
    }

    /// Whether an obligation still reads a number that a delay holds.
    pub fn reads_delay(&self, obligation: ObligationId) -> bool {
        let quantities = &self.model.letters.quantities;
        let mut variables = self.variables_of(obligation).iter();
        variables.any(|&variable| variable.lag > 0 && quantities.var_of(variable).is_some())
    }

    /// A product or a quotient with a remembered factor that an obligation still reads, if any.
    pub fn find_remembered_product(&self, obligation: ObligationId) -> Option<Var> {
        let quantities = &self.model.letters.quantities;
        let inputs = self.graph.support(&[self.demand(obligation)]).into_iter();
        let is_remembered = |&var: &Var| {
            quantities
                .variables_of(var)
                .iter()
                .any(|&it| quantities.is_remembered_factor(it))
        };
        inputs
            .flat_map(|input| quantities.list_products(input))
            .find(is_remembered)
    }

    /// Bits of the past without which an obligation is met, in order.
    pub fn premise_of(&self, obligation: ObligationId) -> &[(Input, bool)] {
        self.demands
            .get(&obligation)
            .map_or(&[], |demand| &demand.premise)
    }

    /// What a component asks of the first tick, if that is special: `prev(x)` is then `x`.
    pub fn find_first_tick(
        &self,
        component: &[ObligationId],
        context: &Context,
    ) -> Result<Option<FirstTick>, Stop> {
        let holds_initially =
            |each: &ObligationId| self.model.holds_initially(self.guard_of(*each));
        if !component
            .iter()
            .any(|each| self.role_of(*each) == Role::Memory && holds_initially(each))
        {
            return Ok(None);
        }
        let active = component
            .iter()
            .copied()
            .filter(holds_initially)
            .collect_vec();
        let mut never_again = Vec::new();
        for &obligation in &active {
            if !self
                .model
                .may_hold_later(self.guard_of(obligation), context)?
            {
                never_again.push(obligation);
            }
        }
        Ok(Some(FirstTick {
            active,
            never_again,
        }))
    }

    /// The obligations that still read a variable.
    pub fn readers_of(&self, variable: Variable) -> &[ObligationId] {
        self.readers.get(&variable).map_or(&[], Vec::as_slice)
    }

    /// The obligations, in groups that share no variable. The smallest come first, and each is in
    /// order.
    pub fn find_components(&self) -> Vec<Vec<ObligationId>> {
        let mut partition = Partition::default();
        for obligation in self.obligations() {
            for &variable in self.variables_of(obligation) {
                partition.join(obligation, self.readers_of(variable)[0]);
            }
        }
        let components = self
            .obligations()
            .into_group_map_by(|&each| partition.representative(each));
        components
            .into_values()
            .sorted_by_key(|component| (component.len(), component[0]))
            .collect()
    }

    /// The machines that some obligations are of, with their memory.
    pub fn machines_of(&self, obligations: &[ObligationId]) -> Vec<MachineId> {
        self.model.with_memory(
            obligations
                .iter()
                .map(|&each| self.model.guards[self.guard_of(each)].machine),
        )
    }

    pub fn guard_of(&self, obligation: ObligationId) -> GuardId {
        self.model.obligations[obligation].guard
    }

    pub fn role_of(&self, obligation: ObligationId) -> Role {
        self.model.guard_role(self.guard_of(obligation))
    }
}
