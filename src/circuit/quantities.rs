//! The numbers of a letter that are left to the theory of arithmetic.
//!
//! A *quantity* is a variable of such a signal, or the result of an operation that is not linear.
//! A comparison of them is a few linear constraints, and each constraint is one [`Input`] of the
//! letter circuit: an *atom*. Saved certificates refer to quantities by number, so the order in
//! which they are made is part of their format.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use indexmap::IndexMap;
use itertools::Itertools;
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::Input;
use crate::linear::{Constraint, Definition, Linear, Values, Var};
use crate::logic::{Aig, Gates, Lit, signed};
use crate::spec::{Number, NumberKind, Relation, Spec, Variable};

/// What a quantity is.
#[derive(Clone, Debug)]
pub enum Meaning {
    Signal {
        variable: Variable,
        /// The least and the greatest value, if they are declared.
        range: Option<(Number, Number)>,
    },
    /// Its operands are earlier quantities.
    Derived(Definition),
}

#[derive(Clone, Debug)]
struct Quantity {
    var: Var,
    meaning: Meaning,
    resting: Number,
    /// The variables that it is, or is derived from, in order.
    variables: Vec<Variable>,
    /// The longest comparison that computes with it.
    source: Option<Arc<str>>,
}

#[derive(Clone, Debug, Default)]
pub struct Quantities {
    /// By [`Var::index`].
    quantities: Vec<Quantity>,
    signals: BTreeMap<Variable, Var>,
    definitions: FxHashMap<Definition, Var>,
    /// The variables in the products and quotients of variables that atoms read.
    factors: BTreeSet<Variable>,
    /// The inputs before this one are bits.
    first_atom: usize,
    /// Each with the variables that it reads, in order.
    atoms: IndexMap<Constraint, Vec<Variable>, FxBuildHasher>,
}

impl Quantities {
    /// Quantities for some variables, which are in order. Atoms are numbered after the bits.
    pub(super) fn new(spec: &Spec, variables: &[Variable], bit_count: usize) -> Quantities {
        let mut quantities = Quantities {
            first_atom: bit_count,
            ..Quantities::default()
        };
        for &variable in variables {
            let sort = &spec.signals[variable.signal].sort;
            let kind = if sort.is_real() {
                NumberKind::Real
            } else {
                NumberKind::Integer
            };
            let var = quantities.next_var(kind);
            quantities.signals.insert(variable, var);
            quantities.quantities.push(Quantity {
                var,
                meaning: Meaning::Signal {
                    variable,
                    range: sort.limits(),
                },
                resting: sort.resting_value().to_number(),
                variables: vec![variable],
                source: None,
            });
        }
        quantities
    }

    fn next_var(&self, kind: NumberKind) -> Var {
        Var {
            instance: 0,
            index: self.quantities.len() as u32,
            kind,
        }
    }

    fn quantity(&self, var: Var) -> &Quantity {
        &self.quantities[var.index as usize]
    }

    /// Whether the whole letter is bit-blasted.
    pub fn is_empty(&self) -> bool {
        self.quantities.is_empty()
    }

    /// All of them, each after those that it is derived from.
    pub fn vars(&self) -> impl ExactSizeIterator<Item = Var> + '_ {
        self.quantities.iter().map(|quantity| quantity.var)
    }

    /// Whether this is one of them. A saved certificate may name anything.
    pub fn has(&self, var: Var) -> bool {
        self.quantities
            .get(var.index as usize)
            .is_some_and(|quantity| quantity.var == var)
    }

    /// The variables of signals, in order.
    pub fn signals(&self) -> impl Iterator<Item = (Variable, Var)> + '_ {
        self.signals.iter().map(|(&variable, &var)| (variable, var))
    }

    /// Those of signals on the present tick.
    pub fn present(&self) -> impl Iterator<Item = Var> + '_ {
        self.signals()
            .filter(|(variable, _)| variable.lag == 0)
            .map(|(_, var)| var)
    }

    /// The quantity that a variable is, unless it is bit-blasted.
    pub fn var_of(&self, variable: Variable) -> Option<Var> {
        self.signals.get(&variable).copied()
    }

    /// The variable that a quantity is, unless it is derived.
    pub fn variable_of(&self, var: Var) -> Option<Variable> {
        match self.meaning(var) {
            Meaning::Signal { variable, .. } => Some(*variable),
            Meaning::Derived(_) => None,
        }
    }

    pub fn meaning(&self, var: Var) -> &Meaning {
        &self.quantity(var).meaning
    }

    /// The variables that a quantity is, or is derived from, in order.
    pub fn variables_of(&self, var: Var) -> &[Variable] {
        &self.quantity(var).variables
    }

    /// If it is a `prev`, the quantity whose value it takes on the next tick.
    pub fn fresher(&self, var: Var) -> Option<Var> {
        self.var_of(self.variable_of(var)?.fresher()?)
    }

    /// Whether it is a `prev`.
    pub fn is_past(&self, var: Var) -> bool {
        self.variable_of(var)
            .is_some_and(|variable| variable.lag > 0)
    }

    /// Whether a variable is in a product or a quotient of variables, and its signal is remembered.
    pub fn is_remembered_factor(&self, variable: Variable) -> bool {
        self.factors.contains(&variable)
            && self.signals.contains_key(&Variable { lag: 1, ..variable })
    }

    /// The products and quotients of variables that an input reads.
    pub fn list_products(&self, input: Input) -> Vec<Var> {
        let mut vars = self.with_operands(
            self.constraint(input)
                .into_iter()
                .flat_map(Constraint::variables),
        );
        vars.retain(|&var| matches!(self.meaning(var), Meaning::Derived(it) if it.is_nonlinear()));
        vars
    }

    /// Each `prev`, with the quantity whose value it takes on the next tick.
    pub fn delays(&self) -> impl Iterator<Item = (Var, Var)> + '_ {
        self.signals
            .values()
            .filter_map(|&var| Some((var, self.fresher(var)?)))
    }

    /// Its value where nothing constrains it.
    pub fn resting_value(&self, var: Var) -> &Number {
        &self.quantity(var).resting
    }

    /// That a term lies in the declared range of a quantity.
    pub fn range_of(&self, var: Var, term: &Linear) -> Vec<Constraint> {
        match self.meaning(var) {
            Meaning::Signal {
                range: Some((low, high)),
                ..
            } => vec![
                Constraint::at_least(term, &low.clone().into()),
                Constraint::at_least(&high.clone().into(), term),
            ],
            _ => Vec::new(),
        }
    }

    /// Whether this is a variable of a signal, and can have this value.
    pub fn admits(&self, var: Var, value: &Number) -> bool {
        let is_in_range = || {
            let range = self.range_of(var, &value.clone().into());
            range.iter().all(|bound| bound.as_constant() == Some(true))
        };
        self.has(var)
            && self.variable_of(var).is_some()
            && (value.is_integer() || !var.is_integer())
            && is_in_range()
    }

    /// The comparison to blame if a question about this quantity stays open.
    pub fn source_of(&self, var: Var) -> Arc<str> {
        let own = self.quantity(var).source.as_ref();
        let of_fresher = || Some(self.source_of(self.fresher(var)?));
        own.cloned().or_else(of_fresher).unwrap_or_default()
    }

    /// How many inputs the letter circuit has, bits and atoms.
    pub fn input_count(&self) -> usize {
        self.first_atom + self.atoms.len()
    }

    /// Each atom with its constraint.
    pub fn atoms(&self) -> impl Iterator<Item = (Input, &Constraint)> {
        (self.first_atom..).map(Input::new).zip(self.atoms.keys())
    }

    /// What an input says, if it is an atom.
    pub fn constraint(&self, input: Input) -> Option<&Constraint> {
        Some(
            self.atoms
                .get_index(input.index().checked_sub(self.first_atom)?)?
                .0,
        )
    }

    /// The variables that an atom reads, in order.
    pub(super) fn variables_of_atom(&self, atom: Input) -> &[Variable] {
        &self.atoms[atom.index() - self.first_atom]
    }

    /// Some quantities, and all that they are derived from, in order.
    pub fn with_operands(&self, vars: impl IntoIterator<Item = Var>) -> Vec<Var> {
        let mut pending = vars.into_iter().collect_vec();
        let mut found = BTreeSet::new();
        while let Some(var) = pending.pop() {
            if found.insert(var)
                && let Meaning::Derived(definition) = self.meaning(var)
            {
                pending.extend(definition.variables());
            }
        }
        found.into_iter().collect()
    }

    /// What a signed atom says.
    pub fn signed_constraint(&self, input: Input, truth: bool) -> Option<Constraint> {
        let constraint = self.constraint(input)?;
        Some(if truth {
            constraint.clone()
        } else {
            !constraint
        })
    }

    /// Linear constraints that hold of some `values`, under which each of some quantities is in its
    /// range, or is what it is derived to be. A factor of the past is the last to be held fixed.
    pub fn linearise(
        &self,
        vars: impl IntoIterator<Item = Var>,
        values: &Values,
    ) -> Vec<Constraint> {
        let is_present = |term: &Linear| {
            let mut variables = term.variables().flat_map(|var| self.variables_of(var));
            variables.all(|variable| variable.lag == 0)
        };
        let describe = |var| match self.meaning(var) {
            Meaning::Signal { .. } => self.range_of(var, &var.into()),
            Meaning::Derived(definition) => definition.linearise(var, values, is_present),
        };
        vars.into_iter().flat_map(describe).collect()
    }

    /// The value of a quantity, given those of the signals.
    pub fn evaluate(&self, var: Var, signal: &impl Fn(Var) -> Number) -> Number {
        if self.variable_of(var).is_some() {
            return signal(var);
        }
        let mut values = Values::default();
        for operand in self.with_operands([var]) {
            let value = match self.meaning(operand) {
                Meaning::Signal { .. } => signal(operand),
                Meaning::Derived(definition) => definition.evaluate(|it| values.get(it)),
            };
            values.set(operand, value);
        }
        values.get(var)
    }

    fn collect_variables(&self, vars: impl Iterator<Item = Var>) -> Vec<Variable> {
        let variables = vars.flat_map(|var| self.variables_of(var));
        variables.copied().sorted_unstable().dedup().collect()
    }

    /// The quantity that is derived in this way.
    pub(super) fn define(&mut self, definition: Definition) -> Var {
        if let Some(&known) = self.definitions.get(&definition) {
            return known;
        }
        let var = self.next_var(definition.kind());
        self.quantities.push(Quantity {
            var,
            resting: definition.evaluate(|it| self.resting_value(it).clone()),
            variables: self.collect_variables(definition.variables()),
            meaning: Meaning::Derived(definition.clone()),
            source: None,
        });

        self.definitions.insert(definition, var);
        var
    }

    /// Notes the comparison that a term is from, unless that only bounds one signal.
    pub(super) fn note_source(&mut self, term: &Linear, show: impl FnOnce() -> String) {
        let vars = self.with_operands(term.variables());
        if vars.len() > 1 {
            let source: Arc<str> = show().into();
            for var in vars {
                let known = &mut self.quantities[var.index as usize].source;
                if known
                    .as_ref()
                    .is_none_or(|known| known.len() < source.len())
                {
                    *known = Some(source.clone());
                }
            }
        }
    }

    /// The input of a constraint, or of its negation.
    fn encode_constraint(&mut self, constraint: Constraint, graph: &mut Aig<Input>) -> Lit {
        if let Some(truth) = constraint.as_constant() {
            return graph.constant(truth);
        }
        if !constraint.is_positive() {
            return !self.encode_constraint(!&constraint, graph);
        }
        let variables = self.collect_variables(constraint.variables());
        let (position, _) = self.atoms.insert_full(constraint, variables);
        let atom = Input::new(self.first_atom + position);
        for product in self.list_products(atom) {
            self.factors
                .extend(&self.quantities[product.index as usize].variables);
        }
        graph.leaf(atom)
    }

    /// The gate for `term relation 0`.
    pub(super) fn encode_sign(
        &mut self,
        term: &Linear,
        relation: Relation,
        graph: &mut Aig<Input>,
    ) -> Lit {
        let zero = Linear::default();
        let mut at_least =
            |left, right| self.encode_constraint(Constraint::at_least(left, right), graph);
        match relation {
            Relation::AtLeast => at_least(term, &zero),
            Relation::Less => !at_least(term, &zero),
            Relation::AtMost => at_least(&zero, term),
            Relation::Greater => !at_least(&zero, term),
            Relation::Equal | Relation::Unequal => {
                let sides = [at_least(term, &zero), at_least(&zero, term)];
                signed(graph.all(&sides), relation == Relation::Equal)
            }
        }
    }
}
