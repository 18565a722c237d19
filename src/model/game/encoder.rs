//! An arena in a solver: one state, one set of inputs, and any number of copies of the outputs.

use index_vec::{IndexVec, define_index_type};
use itertools::Itertools;
use rustc_hash::FxHashMap;

use super::case::{Output, Stage};
use super::{Arena, BitId, Case, Cube, Leaf, Owner, Position, Repair};
use crate::circuit::Meaning;
use crate::linear::{Constraint, Linear, Operation, Var};
use crate::logic::{Gates, Kleene, Lit, Node, Ternary, Translation, signed};
use crate::sat::{Context, Literal};
use crate::smt::{ArithmeticSolver, Logic};
use crate::spec::Number;

define_index_type! {
    /// A copy of the outputs in a [`GameEncoder`].
    pub struct CopyId = u32;
}

impl CopyId {
    /// The copy whose outputs are free.
    pub const FREE: CopyId = CopyId::from_raw_unchecked(0);
}

/// What stands for the outputs in one copy.
#[derive(Default)]
struct Outputs {
    bits: FxHashMap<BitId, Literal>,
    numbers: FxHashMap<Var, Linear>,
}

#[derive(Default)]
struct OutputCopy {
    outputs: Outputs,
    gates: Translation<Literal>,
    /// Its gates are right only under these, and leave out all that they decide.
    guard: Vec<Constraint>,
    decided: Translation<Ternary>,
    undecided: FxHashMap<Lit, Literal>,
}

impl OutputCopy {
    fn encode_under_guard(
        &mut self,
        arena: &Arena,
        gate: Lit,
        shared: &mut Shared,
        solver: &mut ArithmeticSolver,
    ) -> Literal {
        let follows = |atom: &Constraint| self.guard.iter().any(|it| it.implies(atom));
        let decide = |kleene: &mut Kleene, leaf| match leaf {
            Leaf::Atom(atom)
                if arena.leaf_owner(leaf) == Owner::State && follows(arena.atom(atom)) =>
            {
                kleene.constant(true)
            }
            Leaf::Atom(atom)
                if arena.leaf_owner(leaf) == Owner::State && follows(&!arena.atom(atom)) =>
            {
                kleene.constant(false)
            }
            _ => Ternary::Unknown,
        };
        let value = self
            .decided
            .translate(&arena.graph, gate, &mut Kleene, decide);
        let node = gate.positive();
        let literal = match (self.undecided.get(&node), arena.graph.node(node)) {
            _ if value != Ternary::Unknown => {
                return solver.constant(value == Kleene.constant(true));
            }
            (Some(&known), _) => known,
            (None, Node::False) => Literal::FALSE,
            (None, Node::Leaf(leaf)) => shared.encode_leaf(arena, leaf, &self.outputs, solver),
            (None, Node::And(left, right)) => {
                let [left, right] =
                    [left, right].map(|it| self.encode_under_guard(arena, it, shared, solver));
                solver.and(left, right)
            }
        };
        self.undecided.insert(node, literal);
        signed(literal, gate.is_positive())
    }
}

/// Everything in the solver but the copies.
struct Shared {
    bits: IndexVec<BitId, Literal>,
    /// Those that the controller has no part in.
    derived: FxHashMap<Var, Linear>,
    atoms: FxHashMap<Leaf, Literal>,
    /// How many variables have been made up.
    instances: u32,
}

pub struct GameEncoder {
    pub solver: ArithmeticSolver,
    shared: Shared,
    copies: IndexVec<CopyId, OutputCopy>,
    logic: Logic,
}

impl Shared {
    /// A name that the solver does not have yet.
    fn rename(&mut self, var: Var) -> Var {
        self.instances += 1;
        Var {
            instance: self.instances,
            ..var
        }
    }

    fn encode_var(
        &mut self,
        arena: &Arena,
        var: Var,
        outputs: &Outputs,
        solver: &mut ArithmeticSolver,
    ) -> Linear {
        if !arena.is_derived(var) {
            return outputs
                .numbers
                .get(&var)
                .cloned()
                .unwrap_or_else(|| var.into());
        }
        if let Some(known) = self.derived.get(&var) {
            return known.clone();
        }
        let Meaning::Derived(definition) = arena.quantities.meaning(var) else {
            unreachable!("it is derived");
        };
        let operands = [&definition.left, &definition.right]
            .map(|it| self.encode_term(arena, it, outputs, solver));
        let source = arena.quantities.source_of(var);
        let term = solver.apply(definition.operation, operands, self.rename(var), &source);
        if arena.var_owner(var) < Owner::Controller {
            self.derived.insert(var, term.clone());
        }
        term
    }

    fn encode_term(
        &mut self,
        arena: &Arena,
        term: &Linear,
        outputs: &Outputs,
        solver: &mut ArithmeticSolver,
    ) -> Linear {
        term.substitute(|var| self.encode_var(arena, var, outputs, solver))
    }

    fn encode_leaf(
        &mut self,
        arena: &Arena,
        leaf: Leaf,
        outputs: &Outputs,
        solver: &mut ArithmeticSolver,
    ) -> Literal {
        let atom = match leaf {
            Leaf::Bit(bit) => return outputs.bits.get(&bit).copied().unwrap_or(self.bits[bit]),
            Leaf::Atom(atom) => arena.atom(atom),
        };
        if let Some(&known) = self.atoms.get(&leaf) {
            return known;
        }
        let constraint = atom.substitute(|var| self.encode_var(arena, var, outputs, solver));
        let literal = solver.encode_constraint(&constraint);
        if arena.leaf_owner(leaf) < Owner::Controller {
            self.atoms.insert(leaf, literal);
        }
        literal
    }
}

impl GameEncoder {
    pub fn new(arena: &Arena, context: &Context) -> Self {
        let has_numbers = !arena.quantities.is_empty() || arena.clocks().next().is_some();
        let logic = if has_numbers {
            Logic::Arithmetic
        } else {
            Logic::Propositional
        };
        let mut solver = ArithmeticSolver::new(logic, context);
        for clock in arena.clocks() {
            solver.require_any(&[Constraint::at_least(&clock.into(), &Number::ONE.into())]);
        }
        for (_, var) in arena.quantities.signals() {
            solver.label(var, &arena.quantities.source_of(var));
            for bound in arena.quantities.range_of(var, &var.into()) {
                solver.require_any(&[bound]);
            }
        }
        let shared = Shared {
            bits: arena.bits.iter().map(|_| solver.new_variable()).collect(),
            derived: FxHashMap::default(),
            atoms: FxHashMap::default(),
            instances: 0,
        };
        GameEncoder {
            solver,
            shared,
            copies: [Default::default()].into_iter().collect(),
            logic,
        }
    }

    /// The literal of a gate, with the outputs of a copy.
    pub fn encode_in(&mut self, copy: CopyId, arena: &Arena, gate: Lit) -> Literal {
        let copy = &mut self.copies[copy];
        if !copy.guard.is_empty() {
            return copy.encode_under_guard(arena, gate, &mut self.shared, &mut self.solver);
        }
        let OutputCopy { outputs, gates, .. } = copy;
        gates.translate(&arena.graph, gate, &mut self.solver, |solver, leaf| {
            self.shared.encode_leaf(arena, leaf, outputs, solver)
        })
    }

    /// The same with free outputs.
    pub fn encode(&mut self, arena: &Arena, gate: Lit) -> Literal {
        self.encode_in(CopyId::FREE, arena, gate)
    }

    pub fn encode_each(&mut self, arena: &Arena, gates: &[Lit]) -> Vec<Literal> {
        gates.iter().map(|&gate| self.encode(arena, gate)).collect()
    }

    pub fn encode_bit(&self, bit: BitId, truth: bool) -> Literal {
        signed(self.shared.bits[bit], truth)
    }

    /// A literal for each bit and then for each constraint. The arena gets no atoms for them.
    pub fn encode_cube(&mut self, arena: &Arena, cube: &Cube) -> Vec<Literal> {
        let mut literals = cube
            .bits
            .iter()
            .map(|&(bit, truth)| self.encode_bit(bit, truth))
            .collect_vec();
        let outputs = &self.copies[CopyId::FREE].outputs;
        for constraint in &cube.constraints {
            let constraint = constraint.substitute(|var| {
                self.shared
                    .encode_var(arena, var, outputs, &mut self.solver)
            });
            literals.push(self.solver.encode_constraint(&constraint));
        }
        literals
    }

    /// Adds a copy of the outputs that are as a case sets them.
    pub fn add_case(&mut self, arena: &mut Arena, case: &Case) -> CopyId {
        let mut outputs = Outputs::default();
        for bit in arena.bits_of(Owner::Controller) {
            outputs.bits.insert(
                bit,
                self.solver.constant(case.bits.binary_search(&bit).is_ok()),
            );
        }
        for var in arena.vars_of(Owner::Controller) {
            outputs
                .numbers
                .insert(var, arena.quantities.resting_value(var).clone().into());
        }
        for (var, term) in &case.numbers {
            let value = self.encode_value(arena, *var, term, &outputs);
            outputs.numbers.insert(*var, value);
        }
        if case.repair == Repair::Greedy {
            for stage in arena.stages().iter() {
                self.repair_output(arena, stage, &mut outputs);
            }
        }
        self.copies.push(OutputCopy {
            outputs,
            guard: case.guard.clone(),
            ..OutputCopy::default()
        })
    }

    /// A term as a value of a variable: its floor, if that is an integer.
    fn encode_value(
        &mut self,
        arena: &Arena,
        var: Var,
        term: &Linear,
        outputs: &Outputs,
    ) -> Linear {
        let term = self
            .shared
            .encode_term(arena, term, outputs, &mut self.solver);
        if !var.is_integer() || term.is_integral() {
            return term;
        }
        let (name, source) = (self.shared.rename(var), arena.quantities.source_of(var));
        self.solver.apply(
            Operation::Quotient,
            [term, Number::ONE.into()],
            name,
            &source,
        )
    }

    /// Gives an output the first of its values that is permitted, or else the last.
    fn repair_output(&mut self, arena: &Arena, stage: &Stage, outputs: &mut Outputs) {
        let var = match stage.output {
            Output::Bit(bit) => {
                let is_permitted = self.encode_once(arena, stage.permits, outputs);
                let value = self.solver.iff(is_permitted, outputs.bits[&bit]);
                outputs.bits.insert(bit, value);
                return;
            }
            Output::Number(var) => var,
        };
        let mut is_permitted = self.encode_once(arena, stage.permits, outputs);
        if is_permitted == Literal::TRUE || stage.fallbacks.is_empty() {
            return;
        }
        let chosen = self.shared.rename(var);
        self.solver.label(chosen, &arena.quantities.source_of(var));
        let mut is_open = Literal::TRUE;
        for fallback in &stage.fallbacks {
            let is_chosen = self
                .solver
                .encode_equation(&chosen.into(), &outputs.numbers[&var]);
            self.solver
                .add_clause(&[!is_open, !is_permitted, is_chosen]);
            is_open = self.solver.and(is_open, !is_permitted);
            let value = self.encode_value(arena, var, fallback, outputs);
            outputs.numbers.insert(var, value);
            is_permitted = self.encode_once(arena, stage.permits, outputs);
        }
        let is_chosen = self
            .solver
            .encode_equation(&chosen.into(), &outputs.numbers[&var]);
        self.solver.add_clause(&[!is_open, is_chosen]);
        outputs.numbers.insert(var, chosen.into());
    }

    fn encode_once(&mut self, arena: &Arena, gate: Lit, outputs: &Outputs) -> Literal {
        arena
            .graph
            .translate(gate, &mut self.solver, |solver, leaf| {
                self.shared.encode_leaf(arena, leaf, outputs, solver)
            })
    }

    /// That a copy's outputs fail on this tick, where `is_lost` says that they lead to a state that
    /// is lost.
    pub fn encode_failure(&mut self, copy: CopyId, arena: &Arena, is_lost: Literal) -> Literal {
        let [in_range, assumed, kept] =
            [arena.in_range, arena.assumed, arena.kept].map(|it| self.encode_in(copy, arena, it));
        let is_bad = self.solver.or(!kept, is_lost);
        let counts = self.solver.and(assumed, is_bad);
        let guard = self.solver.encode_each(&self.copies[copy].guard);
        let applies = self.solver.all(&guard);
        self.solver.any(&[!applies, !in_range, counts])
    }

    /// The position in the solver's latest model, with the free outputs.
    pub fn read_position(&self, arena: &Arena) -> Position {
        let mut position = Position {
            bits: self
                .shared
                .bits
                .iter()
                .map(|&it| self.solver.value(it))
                .collect(),
            numbers: Default::default(),
        };
        if self.logic == Logic::Arithmetic {
            for var in arena
                .quantities
                .signals()
                .map(|(_, var)| var)
                .chain(arena.clocks())
            {
                position.numbers.set(var, self.solver.solution().get(var));
            }
            arena.settle(&mut position);
        }
        position
    }
}
