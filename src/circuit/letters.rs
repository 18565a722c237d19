//! A letter as bits and atoms, and formulas as gates over them.

use std::collections::BTreeMap;
use std::collections::btree_map::Entry;
use std::sync::Arc;

use index_vec::{IndexVec, define_index_type};
use itertools::Itertools;
use rustc_hash::{FxHashMap, FxHashSet};

use super::translation::Translator;
use super::{Assignment, Code, Domains, Encoder, Encoding, Quantities};
use crate::linear::{Linear, Var};
use crate::logic::{Aig, Bits, Gates, Lit, signed};
use crate::sat::Context;
use crate::smt::{ArithmeticSolver, Logic};
use crate::spec::{
    Expressions, Formula, FormulaNode, Letter, Past, Relation, SignalId, Spec, Value, Variable,
};

define_index_type! {
    /// One bit of one variable, or else an atom of the [`Quantities`]. A bit is on where the
    /// variable's code differs from that of its resting value, so a solver that prefers `false`
    /// prefers a quiet letter.
    pub struct Input = u32;
}

/// Where a variable's bits are.
#[derive(Clone, Copy, Debug)]
struct Layout {
    first: Input,
    width: usize,
    /// The code that the variable has when all its inputs are off.
    resting: Code,
}

/// The bits of the variables that some formulas read, and the gates that have been built on them.
#[derive(Clone, Debug)]
pub struct Letters {
    pub graph: Aig<Input>,
    pub domains: Domains,
    pub quantities: Arc<Quantities>,
    /// Variables that are constants here.
    pub(super) past: Past,
    layouts: BTreeMap<Variable, Layout>,
    owners: IndexVec<Input, Variable>,
    /// The formulas that are encoded so far.
    formulas: FxHashMap<Formula, Lit>,
    /// The positive literal of each comparison among them.
    comparisons: FxHashSet<Lit>,
    /// For each `prev` among the quantities, that it equals the fresher one.
    unchanged: FxHashMap<Var, Lit>,
}

impl Letters {
    /// Bits or quantities for the variables of some formulas, and for all between those and the
    /// present.
    pub fn new(spec: &Spec, formulas: &[Formula], past: Past, encoding: Encoding) -> Letters {
        let mut letters = Letters {
            graph: Aig::default(),
            domains: Domains::choose(spec, formulas, &past, encoding),
            quantities: Arc::default(),
            past,
            layouts: BTreeMap::new(),
            owners: IndexVec::new(),
            formulas: FxHashMap::default(),
            comparisons: FxHashSet::default(),
            unchanged: FxHashMap::default(),
        };
        let mut numbers = Vec::new();
        for read in spec.expressions.variables(formulas.iter().copied()) {
            if letters.past.contains_key(&read) {
                continue;
            } else if letters.domains.is_bit_blasted(read.signal) {
                letters.allocate_inputs(spec, read);
            } else {
                numbers.extend((0..=read.lag).map(|lag| Variable { lag, ..read }));
            }
        }
        let numbers = numbers.into_iter().sorted_unstable().dedup().collect_vec();
        let mut quantities = Quantities::new(spec, &numbers, letters.owners.len());
        if !quantities.is_empty() {
            letters.translate_comparisons(spec, formulas, &mut quantities);
        }
        letters.quantities = Arc::new(quantities);
        letters
    }

    /// Makes all atoms there will be: those of the formulas, and those that say of each `prev`
    /// that it has the present value.
    fn translate_comparisons(
        &mut self,
        spec: &Spec,
        formulas: &[Formula],
        quantities: &mut Quantities,
    ) {
        for comparison in spec.expressions.atoms(formulas.iter().copied()) {
            let mut variables = spec.expressions.variables([comparison]).into_iter();
            if variables.any(|variable| quantities.var_of(variable).is_some()) {
                let (graph, past) = (&mut self.graph, &self.past);
                let lit = Translator {
                    quantities,
                    graph,
                    spec,
                    past,
                    comparison,
                    greatest_lag: u16::MAX,
                }
                .translate();
                self.formulas.insert(comparison, lit);
                self.comparisons.insert(lit.positive());
            }
        }
        for (earlier, fresher) in quantities.delays().collect_vec() {
            let change = &Linear::from(fresher) - &earlier.into();
            let lit = quantities.encode_sign(&change, Relation::Equal, &mut self.graph);
            self.unchanged.insert(earlier, lit);
            self.comparisons.insert(lit.positive());
        }
    }

    /// What a solver must know to take these letters.
    pub fn logic(&self) -> Logic {
        if self.quantities.is_empty() {
            Logic::Propositional
        } else {
            Logic::Arithmetic
        }
    }

    /// An empty solver that can take these letters.
    pub fn new_solver(&self, context: &Context) -> ArithmeticSolver {
        ArithmeticSolver::new(self.logic(), context)
    }

    /// The encoder of a solver's only letter.
    pub fn new_encoder(&self) -> Encoder {
        Encoder::new(&self.quantities, 0)
    }

    /// The gate that says that a `prev` among the quantities equals the fresher one.
    pub fn is_unchanged(&self, earlier: Var) -> Lit {
        self.unchanged[&earlier]
    }

    /// Gives inputs to a variable and to each fresher one of its signal, unless they have some.
    ///
    /// Saved certificates refer to inputs by number, so this order is part of their format.
    fn allocate_inputs(&mut self, spec: &Spec, read: Variable) {
        let domain = self.domains.of(read.signal);
        let width = domain.width() as usize;
        let resting_value = spec.signals[read.signal].sort.resting_value();
        let resting = domain.code(&resting_value).unwrap_or(0);
        for lag in 0..=read.lag {
            let variable = Variable { lag, ..read };
            if let Entry::Vacant(entry) = self.layouts.entry(variable) {
                entry.insert(Layout {
                    first: self.owners.next_idx(),
                    width,
                    resting,
                });
                self.owners.extend(std::iter::repeat_n(variable, width));
            }
        }
    }

    /// The variables that have bits, in order.
    pub fn variables(&self) -> impl Iterator<Item = Variable> + '_ {
        self.layouts.keys().copied()
    }

    /// The inputs of one of [`Letters::variables`], lowest bit first.
    pub fn inputs(&self, variable: Variable) -> impl Iterator<Item = Input> + use<> {
        let layout = self.layouts[&variable];
        (0..layout.width).map(move |offset| layout.first + offset)
    }

    /// The variable that an input is a bit of.
    pub fn owner(&self, input: Input) -> Variable {
        self.owners[input]
    }

    /// The variables that a bit or an atom reads, in order.
    pub fn variables_of(&self, input: Input) -> &[Variable] {
        match self.owners.get(input) {
            Some(owner) => std::slice::from_ref(owner),
            None => self.quantities.variables_of_atom(input),
        }
    }

    /// Whether an input is a bit of a variable, and so free to take either value.
    pub fn is_bit(&self, input: Input) -> bool {
        input < self.owners.len()
    }

    /// The assignment in which every variable is at rest.
    pub fn resting_assignment(&self) -> Assignment {
        Assignment::resting(&self.quantities)
    }

    /// Each bit of a variable's code, lowest first: an input, and its value when the bit is on.
    pub fn code_bits(&self, variable: Variable) -> impl Iterator<Item = (Input, bool)> + use<> {
        let resting = self.layouts[&variable].resting;
        self.inputs(variable)
            .zip(0..)
            .map(move |(input, at)| (input, resting >> at & 1 == 0))
    }

    /// The bits of a variable's code in the graph, lowest first.
    pub(super) fn encode_code(&mut self, variable: Variable) -> Vec<Lit> {
        let mut bits = Vec::new();
        for (input, polarity) in self.code_bits(variable) {
            bits.push(signed(self.graph.leaf(input), polarity));
        }
        bits
    }

    /// The value of a variable, given the value of each of its inputs.
    pub fn value(&self, variable: Variable, bit: impl Fn(Input) -> bool) -> Value {
        let mut code = self.layouts[&variable].resting;
        for (position, input) in self.inputs(variable).enumerate() {
            code ^= Code::from(bit(input)) << position;
        }
        self.domains.of(variable.signal).value(code)
    }

    /// The value of any variable in a solver's latest model.
    pub fn decode_value(
        &self,
        variable: Variable,
        encoder: &Encoder,
        solver: &ArithmeticSolver,
    ) -> Value {
        match self.quantities.var_of(variable) {
            Some(var) => Value::Number(encoder.number(var, solver)),
            None => self.value(variable, |input| encoder.value(input, solver)),
        }
    }

    /// Gives a variable a value. One that its domain lacks puts it at rest.
    pub fn assign(&self, assignment: &mut Assignment, variable: Variable, value: &Value) {
        if let Some(var) = self.quantities.var_of(variable) {
            return assignment.set_number(var, value.to_number());
        }
        let resting = self.layouts[&variable].resting;
        let domain = self.domains.of(variable.signal);
        let changes = domain.code(value).unwrap_or(resting) ^ resting;
        for (position, input) in self.inputs(variable).enumerate() {
            assignment[input] = changes >> position & 1 == 1;
        }
    }

    /// Fills `nodes` with the value of every node of the graph.
    pub fn simulate(&self, assignment: &Assignment, nodes: &mut Vec<bool>) {
        self.graph
            .evaluate(self.graph.size(), &mut Bits, nodes, |_, input| {
                assignment[input]
            });
    }

    /// Each bit of a `prev`, with the bit whose value it takes on the next tick.
    pub fn delays(&self) -> impl Iterator<Item = (Input, Input)> + '_ {
        let pairs = self
            .variables()
            .filter_map(|earlier| Some((earlier, earlier.fresher()?)));
        pairs.flat_map(|(earlier, fresher)| self.inputs(earlier).zip(self.inputs(fresher)))
    }

    /// The signals whose present value differs between two assignments, each with that in the
    /// first.
    pub fn list_differences(
        &self,
        assignment: &Assignment,
        other: &Assignment,
    ) -> Vec<(SignalId, Value)> {
        let bits = assignment
            .list_changed_inputs(other)
            .filter(|&input| self.is_bit(input));
        let variables = bits
            .map(|input| self.owner(input))
            .dedup()
            .filter(|it| it.lag == 0);
        let value = |variable, within: &Assignment| self.value(variable, |input| within[input]);
        let values = variables
            .map(|it| (it, value(it, assignment)))
            .filter(|(it, own)| *own != value(*it, other));
        let numbers = self
            .quantities
            .signals()
            .filter(|&(it, var)| it.lag == 0 && assignment.number(var) != other.number(var));
        let numbers = numbers.map(|(it, var)| (it, Value::Number(assignment.number(var).clone())));
        values
            .chain(numbers)
            .map(|(it, value)| (it.signal, value))
            .collect()
    }

    /// The present values. Signals that no formula reads are at rest.
    pub fn letter(&self, spec: &Spec, assignment: &Assignment) -> Letter {
        let mut letter = spec.resting_letter();
        for variable in self.variables().filter(|variable| variable.lag == 0) {
            letter[variable.signal] = self.value(variable, |input| assignment[input]);
        }
        for (variable, var) in self.quantities.signals().filter(|(it, _)| it.lag == 0) {
            letter[variable.signal] = Value::Number(assignment.number(var).clone());
        }
        letter
    }

    /// Whether this is a comparison of numbers, whose bits mean nothing apart.
    pub fn is_comparison(&self, lit: Lit) -> bool {
        self.comparisons.contains(&lit.positive())
    }

    /// The gate for one of the formulas that the letters were made for, or for a part of one.
    pub fn encode_formula(&mut self, formula: Formula, expressions: &Expressions) -> Lit {
        if let Some(&known) = self.formulas.get(&formula) {
            return known;
        }
        let node = expressions.formula(formula);
        let mut parts = Vec::new();
        for part in node.children() {
            parts.push(self.encode_formula(part, expressions));
        }
        let lit = match *node {
            FormulaNode::Constant(truth) => self.graph.constant(truth),
            FormulaNode::Variable(variable) => match self.past.get(&variable) {
                Some(value) => self.graph.constant(*value == Value::Bool(true)),
                None => self.encode_code(variable)[0],
            },
            FormulaNode::Not(_) => !parts[0],
            FormulaNode::And(_) => self.graph.all(&parts),
            FormulaNode::Or(_) => self.graph.any(&parts),
            FormulaNode::Implies(..) => self.graph.implies(parts[0], parts[1]),
            FormulaNode::Iff(..) => self.graph.iff(parts[0], parts[1]),
            FormulaNode::Compare(left, relation, right) => {
                let lit = self.encode_comparison(left, relation, right, expressions);
                self.comparisons.insert(lit.positive());
                lit
            }
            FormulaNode::Clock(..) | FormulaNode::PastTime(_) => {
                unreachable!("monitors keep time apart from letters")
            }
        };
        self.formulas.insert(formula, lit);
        lit
    }
}
