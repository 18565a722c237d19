//! A bound on how many requirements a counterexample may have active, kept up as the query grows.

use rustc_hash::FxHashMap;

use super::Scope;
use crate::evidence::{EliminationQuery, Invariants};
use crate::logic::Gates;
use crate::model::{MachineId, Model, Role};
use crate::sat::Literal;
use crate::smt::ArithmeticSolver;

/// Sinz's sequential counter, over the machines that have an active guard.
pub struct WidthBound {
    scope: Scope,
    /// How many of the query's guards have been counted.
    counted_guards: usize,
    is_active: FxHashMap<MachineId, Literal>,
    /// Entry `n` says that more than `n` of the machines are active.
    more_than: Vec<Literal>,
}

impl WidthBound {
    pub fn new(scope: Scope) -> Self {
        WidthBound {
            scope,
            counted_guards: 0,
            is_active: FxHashMap::default(),
            more_than: Vec::new(),
        }
    }

    /// Extends the bound to the guards that have come into the query since the last call.
    pub fn count_new_guards(&mut self, query: &mut EliminationQuery<'_>, model: &Model<'_>) {
        let Some(width) = self.scope.width else {
            return;
        };
        for (&guard, &guard_is_active) in &query.guards[self.counted_guards..] {
            let counts = match model.guard_role(guard) {
                Role::Stateful => true,
                Role::Invariant => self.scope.invariants == Invariants::Optional,
                Role::Memory => false,
            };
            if counts {
                let machine_is_active =
                    self.count_machine(model.guards[guard].machine, width, &mut query.cnf);
                query.cnf.add_clause(&[!guard_is_active, machine_is_active]);
            }
        }
        self.counted_guards = query.guards.len();
    }

    /// The literal by which a machine is counted.
    fn count_machine(
        &mut self,
        machine: MachineId,
        width: usize,
        cnf: &mut ArithmeticSolver,
    ) -> Literal {
        if let Some(&known) = self.is_active.get(&machine) {
            return known;
        }
        let is_active = cnf.new_variable();
        self.is_active.insert(machine, is_active);
        if self.more_than.len() <= width {
            self.more_than.push(Literal::FALSE);
        }
        let mut one_fewer = Literal::TRUE;
        for entry in &mut self.more_than {
            let tips_over = cnf.and(one_fewer, is_active);
            one_fewer = *entry;
            *entry = cnf.or(*entry, tips_over);
        }
        if let Some(&too_many) = self.more_than.get(width) {
            cnf.add_clause(&[!too_many]);
        }
        is_active
    }
}
