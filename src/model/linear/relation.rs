//! One tick as formulas, and a solver for questions about it.

use indexmap::{IndexMap, IndexSet};
use itertools::Itertools;
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::cube::{StateBit, StateCube, Transition, clock_var, next_clock};
use crate::circuit::{Encoder, Input};
use crate::linear::{Constraint, Linear, Values, Var};
use crate::logic::{Aig, Gates, Lit, Translation, signed};
use crate::model::{Goal, GuardId, MachineId, Model};
use crate::monitor::{ClockTest, Leaf};
use crate::sat::{Context, Literal};
use crate::smt::ArithmeticSolver;
use crate::spec::{ClockId, Number, NumberKind};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
enum Atom {
    Input(Input),
    /// The first tick has passed.
    Started,
    Bit(MachineId, u32),
    /// A constraint on the state, by its position.
    Test(usize),
}

/// The relation, with a solver that holds it.
pub struct LinearRelation<'a> {
    pub model: &'a Model<'a>,
    graph: Aig<Atom>,
    tests: IndexSet<Constraint, FxBuildHasher>,
    /// The nodes of each machine's monitor.
    wires: IndexMap<MachineId, Vec<Lit>, FxBuildHasher>,
    /// For each clock, that the step does not reset it.
    counts: IndexMap<Var, Lit, FxBuildHasher>,
    /// The step violates nothing.
    pub step: Lit,
    pub started: Lit,
    pub solver: ArithmeticSolver,
    pub letter: Encoder,
    literals: Translation<Literal>,
}

fn test_as_constraint(machine: MachineId, test: ClockTest) -> Constraint {
    let term = |clock: Option<ClockId>| {
        clock.map_or_else(Linear::default, |it| clock_var(machine, it).into())
    };
    Constraint::at_least(
        &term(test.plus),
        &term(test.minus).plus(&test.at_least.into()),
    )
}

impl<'a> LinearRelation<'a> {
    /// An integer that a cube may read beside the state, and that no step changes.
    pub const COUNT: Var = Var {
        instance: u32::MAX,
        index: 0,
        kind: NumberKind::Integer,
    };

    /// The `machines` are in order, and include their memory.
    pub fn new(model: &'a Model<'a>, machines: &[MachineId], context: &Context) -> Self {
        let mut graph = Aig::default();
        let mut relation = LinearRelation {
            model,
            started: graph.leaf(Atom::Started),
            graph,
            tests: IndexSet::default(),
            wires: IndexMap::default(),
            counts: IndexMap::default(),
            step: Lit::TRUE,
            solver: model.letters.new_solver(context),
            letter: model.letters.new_encoder(),
            literals: Translation::default(),
        };

        for &machine in machines {
            relation.add_machine(machine);
        }
        relation.step = relation.encode_safety(None);
        relation
    }

    fn add_machine(&mut self, id: MachineId) {
        let model = self.model;
        let machine = &model.machines[id];
        let mut wires = Vec::new();
        let tests = &mut self.tests;
        machine
            .monitor
            .build_tick(&mut self.graph, &mut wires, |graph, leaf| {
                build_leaf(model, id, leaf, graph, tests)
            });

        // Every model is to give all conditions values that arithmetic allows.
        for &condition in &machine.conditions {
            let lit = copy_condition(model, condition, &mut self.graph);
            self.encode(lit);
        }
        let started = self.encode(self.started);
        for &(bit, _) in &machine.monitor.bits {
            let is_on = self.graph.leaf(Atom::Bit(id, bit));
            let is_on = self.encode(is_on);
            self.solver.add_clause(&[started, !is_on]);
        }
        for (clock, rule) in machine.monitor.clocks.iter_enumerated() {
            self.add_clock(clock_var(id, clock), rule.counts.of(&wires), started);
        }
        self.wires.insert(id, wires);
    }

    /// A clock is 0 at the start. A tick adds 1 to it, after any reset.
    fn add_clock(&mut self, clock: Var, counts: Lit, started: Literal) {
        self.counts.insert(clock, counts);
        let counts = self.encode(counts);
        let [now, next] = [clock, next_clock(clock)].map(Linear::from);
        let [zero, one] = [Number::ZERO, Number::ONE].map(Linear::from);
        let cases = [
            (started, vec![Constraint::at_least(&now, &one)]),
            (!started, Constraint::equal(&now, &zero).into()),
            (counts, Constraint::equal(&next, &(&now + &one)).into()),
            (!counts, Constraint::equal(&next, &one).into()),
        ];
        for (condition, consequences) in cases {
            for consequence in self.solver.encode_each(&consequences) {
                self.solver.add_clause(&[!condition, consequence]);
            }
        }
    }

    /// That the step violates no machine, other than the one that is `exempt`.
    fn encode_safety(&mut self, exempt: Option<MachineId>) -> Lit {
        let watched = self.wires.keys().filter(|&&id| Some(id) != exempt);
        let safe = watched
            .map(|&id| !self.formula_of(id, self.model.machines[id].monitor.violation))
            .collect_vec();
        self.graph.all(&safe)
    }

    fn formula_of(&self, machine: MachineId, formula: Lit) -> Lit {
        formula.of(&self.wires[&machine])
    }

    /// A formula of a monitor that its tick may not need.
    fn build_formula(&mut self, id: MachineId, formula: Lit) -> Lit {
        let model = self.model;
        let leaf =
            |graph: &mut Aig<Atom>, leaf| build_leaf(model, id, leaf, graph, &mut self.tests);
        model.machines[id]
            .monitor
            .graph
            .translate(formula, &mut self.graph, leaf)
    }

    fn build_guards(&mut self, guards: &[GuardId]) -> Vec<Lit> {
        let guards = guards.iter().map(|&id| self.model.guards[id]).collect_vec();
        guards
            .into_iter()
            .map(|guard| self.build_formula(guard.machine, guard.formula))
            .collect()
    }

    /// The conjuncts of a goal, over the state and the next letter. Each state guard is one, and
    /// so is each constraint of a region.
    pub fn build_goal(&mut self, goal: &Goal) -> Vec<Lit> {
        let model = self.model;
        match goal {
            Goal::Guards(guards) => self.build_guards(guards),
            Goal::Region(region) => {
                let mut conjuncts = self.build_guards(&region.guards);
                for constraint in &region.past {
                    let test = Atom::Test(self.tests.insert_full(constraint.clone()).0);
                    let holds = self.graph.leaf(test);
                    conjuncts.push(self.graph.and(self.started, holds));
                }
                conjuncts
            }
            &Goal::Exercise(id, event) => vec![self.build_formula(id, event), self.step],
            &Goal::Violate(id) => {
                let violation = model.machines[id].monitor.violation;
                vec![self.formula_of(id, violation), self.encode_safety(Some(id))]
            }
            Goal::ForegoneSuccess => {
                let mut sure = Vec::new();
                let mut success = Vec::new();
                for (id, guards) in model.list_success_guards() {
                    sure.push(self.build_formula(id, guards.succeeds_next));
                    success.push(self.build_formula(id, guards.success));
                }
                vec![self.graph.all(&sure), !self.graph.all(&success)]
            }
            Goal::DeadEnd | Goal::Survive(_) => unreachable!("it is no formula over one step"),
        }
    }

    /// The solver's literal for a formula of the relation.
    pub fn encode(&mut self, lit: Lit) -> Literal {
        let LinearRelation { letter, tests, .. } = self;
        self.literals.translate(
            &self.graph,
            lit,
            &mut self.solver,
            |solver, atom| match atom {
                Atom::Input(input) => letter.encode_input(input, solver),
                Atom::Started | Atom::Bit(..) => solver.new_variable(),
                Atom::Test(position) => encode_constraint(&tests[position], letter, solver),
            },
        )
    }

    /// Whether the machines have all that a cube names.
    pub fn knows(&self, cube: &StateCube) -> bool {
        let is_watching = |machine| self.wires.contains_key(&machine);
        let has_bit = |each: &StateBit| {
            is_watching(each.machine)
                && self.model.delay_of(each.machine).is_none()
                && self.find_next_bit(*each).is_some()
        };
        let has_variable = |var| {
            let delay = self.model.delay_read_by(var);
            self.counts.contains_key(&var) || delay.is_some_and(|it| is_watching(it.machine))
        };
        let mut variables = cube.constraints.iter().flat_map(Constraint::variables);
        cube.bits.iter().all(has_bit) && variables.all(has_variable)
    }

    fn find_next_bit(&self, StateBit { machine, bit, on }: StateBit) -> Option<Lit> {
        let bits = &self.model.machines[machine].monitor.bits;
        let &(_, next) = bits.iter().find(|(known, _)| *known == bit)?;
        Some(signed(self.formula_of(machine, next), on))
    }

    fn next_bit(&self, bit: StateBit) -> Lit {
        self.find_next_bit(bit).expect("the machine has the bit")
    }

    /// A literal for each bit and each constraint of a cube, and one for having started.
    pub fn encode_now(&mut self, cube: &StateCube) -> Vec<Literal> {
        let mut literals = Vec::new();
        for &StateBit { machine, bit, on } in &cube.bits {
            let is_on = self.graph.leaf(Atom::Bit(machine, bit));
            literals.push(self.encode(signed(is_on, on)));
        }
        for constraint in &cube.constraints {
            literals.push(encode_constraint(
                constraint,
                &mut self.letter,
                &mut self.solver,
            ));
        }
        literals.push(self.encode(self.started));
        literals
    }

    /// For each bit and each constraint of a cube, that it holds after the step.
    pub fn encode_next(&mut self, cube: &StateCube) -> Vec<Literal> {
        let mut literals = Vec::new();
        for &bit in &cube.bits {
            literals.push(self.encode(self.next_bit(bit)));
        }
        for constraint in &cube.constraints {
            let primed = constraint.substitute(|var| match self.model.delay_read_by(var) {
                Some(delay) => delay.fresher.into(),
                None if var == Self::COUNT => var.into(),
                None => next_clock(var).into(),
            });
            literals.push(encode_constraint(
                &primed,
                &mut self.letter,
                &mut self.solver,
            ));
        }
        literals
    }

    /// The value of a formula that is encoded, in the latest model.
    pub fn value(&self, lit: Lit) -> bool {
        self.solver.value(self.literals.built(lit))
    }

    /// The value of a quantity, a clock or [`Self::COUNT`] in the latest model.
    pub fn number(&self, var: Var) -> Number {
        match var.instance {
            0 => self.letter.number(var, &self.solver),
            _ => self.solver.solution().get(var),
        }
    }

    /// Generalises the latest model, in which some `formulas` hold and the step leads into the
    /// `target`.
    pub fn decode_transition(&self, formulas: &[Lit], target: &StateCube) -> Transition {
        let mut roots = formulas.to_vec();
        roots.extend(target.bits.iter().map(|&bit| self.next_bit(bit)));
        let mut next = FxHashMap::default();
        for var in target.constraints.iter().flat_map(Constraint::variables) {
            if let Some(delay) = self.model.delay_read_by(var) {
                next.insert(var, delay.fresher.into());
            } else if let Some(&counts) = self.counts.get(&var) {
                roots.push(counts);
                let kept = if self.value(counts) {
                    var.into()
                } else {
                    Linear::default()
                };
                next.insert(var, kept.plus(&Number::ONE));
            }
        }

        let mut guard = self.find_implicant(&roots);
        let read = guard.constraints.iter().flat_map(Constraint::variables);
        let read = read.chain(next.values().flat_map(Linear::variables));
        let (of_letter, mut others): (Vec<Var>, _) = read.partition(|var| var.instance == 0);
        others.push(Self::COUNT);
        let quantities = &self.model.letters.quantities;
        let mut of_letter = quantities.with_operands(of_letter);
        let all = of_letter.iter().chain(&others);
        let values: Values = all.map(|&var| (var, self.number(var))).collect();
        of_letter.retain(|&var| !quantities.is_past(var));
        guard
            .constraints
            .extend(quantities.linearise(of_letter, &values));
        Transition {
            guard,
            next,
            values,
        }
    }

    /// The bits and the constraints that some formulas rest on in the latest model. Those of the
    /// present letter alone cost nothing, as they say nothing about the state.
    fn find_implicant(&self, formulas: &[Lit]) -> StateCube {
        let letters = &self.model.letters;
        let evaluate = |atom| {
            let cost = match atom {
                Atom::Started => 0,
                Atom::Input(input) if letters.is_bit(input) => 0,
                Atom::Input(input) if letters.variables_of(input).iter().all(|it| it.lag == 0) => 1,
                Atom::Bit(..) => 4,
                Atom::Input(_) | Atom::Test(_) => 6,
            };
            let leaf = self.graph.find_leaf(atom).expect("it is a leaf");
            (self.value(leaf), cost)
        };
        let mut cube = StateCube::default();
        for (atom, on) in self.graph.find_implicant(formulas, evaluate) {
            match atom {
                Atom::Started => {}
                Atom::Input(input) => cube
                    .constraints
                    .extend(letters.quantities.signed_constraint(input, on)),
                Atom::Bit(machine, bit) => cube.bits.push(StateBit { machine, bit, on }),
                Atom::Test(position) if on => cube.constraints.push(self.tests[position].clone()),
                Atom::Test(position) => cube.constraints.push(!&self.tests[position]),
            }
        }
        cube.bits.sort_unstable();
        cube
    }
}

fn copy_condition(model: &Model<'_>, condition: Lit, graph: &mut Aig<Atom>) -> Lit {
    let input = |graph: &mut Aig<Atom>, input| graph.leaf(Atom::Input(input));
    model.letters.graph.translate(condition, graph, input)
}

/// A leaf of a machine's monitor.
fn build_leaf(
    model: &Model<'_>,
    id: MachineId,
    leaf: Leaf,
    graph: &mut Aig<Atom>,
    tests: &mut IndexSet<Constraint, FxBuildHasher>,
) -> Lit {
    match leaf {
        Leaf::Condition(at) => copy_condition(model, model.machines[id].conditions[at], graph),
        Leaf::Bit(_) if model.delay_of(id).is_some() => graph.leaf(Atom::Started),
        Leaf::Bit(bit) => graph.leaf(Atom::Bit(id, bit)),
        Leaf::Test(test) => graph.leaf(Atom::Test(
            tests.insert_full(test_as_constraint(id, test)).0,
        )),
    }
}

/// A constraint on quantities of the letter and on other variables.
fn encode_constraint(
    constraint: &Constraint,
    letter: &mut Encoder,
    solver: &mut ArithmeticSolver,
) -> Literal {
    let constraint = constraint.substitute(|var| match var.instance {
        0 => letter.encode_quantity(var, solver),
        _ => var.into(),
    });
    solver.encode_constraint(&constraint)
}
