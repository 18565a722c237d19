//! Changes a letter as little as it takes to meet every machine's constraint on one tick.
//!
//! The solver starts empty. The letter is simulated, the machines that it fails are encoded, and
//! the solver moves only their variables; that repeats until none fails. The cost follows the size
//! of the change, not of the set. Soft constraints keep machines idle and variables as they were.

use itertools::Itertools;
use rustc_hash::FxHashSet;

use super::Blamed;
use crate::circuit::{Assignment, Encoder, Input, Letters};
use crate::control::Stop;
use crate::linear::Var;
use crate::logic::{Aig, Bits, Gates, Lit, signed};
use crate::model::{Goal, Machine, MachineId, Model};
use crate::monitor::{Leaf, Monitor, Move, State};
use crate::sat::{Context, Literal};
use crate::smt::ArithmeticSolver;
use crate::spec::{Number, Ticks, Variable};

/// A machine that has stayed busy for this many steps is no longer asked to be idle. It probably
/// cannot be, and asking takes the solver on every step.
const PATIENCE: u32 = 16;

/// What a tick must do to one machine.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Constraint {
    /// Not violate it.
    Safe,
    /// Not violate it, and if that can be had, leave nothing under way.
    PreferIdle,
    /// Have it make this move.
    Move(Move),
    /// Give it this event, without violating it.
    Event(Lit),
    /// Violate it.
    Violation,
}

/// Whether the two parts of a constraint are met.
pub struct Satisfaction<Wire> {
    pub hard: Wire,
    pub soft: Wire,
}

impl Constraint {
    /// The machine of a goal that is about an event, and what the last tick must do to it.
    pub fn for_last_tick(goal: &Goal) -> Option<(MachineId, Constraint)> {
        match *goal {
            Goal::Exercise(id, event) => Some((id, Constraint::Event(event))),
            Goal::Violate(id) => Some((id, Constraint::Violation)),
            _ => None,
        }
    }

    /// `wires` are the monitor's nodes.
    fn encode<Target: Gates>(
        self,
        monitor: &Monitor,
        wires: &[Target::Wire],
        gates: &mut Target,
    ) -> Satisfaction<Target::Wire> {
        let safe = !monitor.violation.of(wires);
        let hard = match self {
            Constraint::Safe | Constraint::PreferIdle => safe,
            Constraint::Violation => !safe,
            Constraint::Event(event) => gates.and(safe, event.of(wires)),
            Constraint::Move(step) => {
                let mut all = safe;
                for (bit, next) in &monitor.bits {
                    all = gates.and(all, signed(next.of(wires), step.bits >> bit & 1 == 1));
                }
                for (id, clock) in monitor.clocks.iter_enumerated() {
                    all = gates.and(all, signed(clock.counts.of(wires), step.counts(id)));
                }
                all
            }
        };
        let soft = if self == Constraint::PreferIdle {
            !monitor.busy.of(wires)
        } else {
            gates.constant(true)
        };
        Satisfaction { hard, soft }
    }
}

/// A machine in a simulation.
#[derive(Clone)]
pub struct Member {
    pub id: MachineId,
    pub state: State,
    pub constraint: Constraint,
    /// If it is a delay, the number that it holds once a tick has passed.
    pub holds: Option<Number>,
    /// If it is a delay, the number that it must store on this tick, if any.
    pub stores: Option<Number>,
    /// For how many steps in a row it has had something under way.
    busy_steps: u32,
}

impl Member {
    pub fn initial(model: &Model<'_>, id: MachineId, constraint: Constraint) -> Member {
        Member {
            id,
            state: model.machines[id].monitor.initial(),
            constraint,
            holds: None,
            stores: None,
            busy_steps: 0,
        }
    }

    /// The quantities whose values it fixes on this tick.
    pub fn list_fixed(&self, model: &Model<'_>) -> impl Iterator<Item = (Var, &Number)> {
        let both = model
            .delay_of(self.id)
            .map(|delay| [(delay.earlier, &self.holds), (delay.fresher, &self.stores)]);
        both.into_iter()
            .flatten()
            .filter_map(|(var, value)| Some((var, value.as_ref()?)))
    }
}

/// A letter, with the value of each node of the letter circuit.
#[derive(Clone)]
pub struct SimulatedLetter {
    pub assignment: Assignment,
    nodes: Vec<bool>,
    /// What is kept up to date, if not all is.
    cone: Option<Cone>,
}

/// The part of the circuit that some conditions read.
#[derive(Clone)]
struct Cone {
    nodes: Vec<Lit>,
    atoms: Vec<Input>,
    /// The quantities under the atoms, in order.
    vars: Vec<Var>,
}

impl SimulatedLetter {
    pub fn resting(model: &Model<'_>) -> Self {
        let mut letter = SimulatedLetter {
            assignment: model.letters.resting_assignment(),
            nodes: Vec::new(),
            cone: None,
        };
        letter.simulate(model);
        letter
    }

    /// From now on only these machines' conditions are kept up to date.
    pub fn restrict_to(&mut self, model: &Model<'_>, machines: &[MachineId]) {
        let conditions = machines
            .iter()
            .flat_map(|&id| &model.machines[id].conditions)
            .copied()
            .collect_vec();
        let Letters {
            graph, quantities, ..
        } = &model.letters;
        let nodes = graph.cone(&conditions, |_| false);
        let inputs = nodes.iter().filter_map(|&node| graph.leaf_at(node));
        let atoms = inputs
            .filter(|&input| !model.letters.is_bit(input))
            .collect_vec();
        let constraints = atoms.iter().filter_map(|&atom| quantities.constraint(atom));
        let vars = quantities.with_operands(constraints.flat_map(|it| it.variables()));
        self.cone = Some(Cone { nodes, atoms, vars });
    }

    /// Brings the circuit up to date with the assignment.
    pub fn simulate(&mut self, model: &Model<'_>) {
        let letters = &model.letters;
        let Some(Cone { nodes, atoms, vars }) = &self.cone else {
            self.assignment.settle(&letters.quantities);
            return letters.simulate(&self.assignment, &mut self.nodes);
        };
        self.assignment.settle_some(
            &letters.quantities,
            vars.iter().copied(),
            atoms.iter().copied(),
        );
        letters
            .graph
            .refresh(nodes, &mut self.nodes, |input| self.assignment[input]);
    }

    /// Whether the letter meets a member's constraint.
    pub fn evaluate(
        &self,
        model: &Model<'_>,
        member: &Member,
        scratch: &mut Vec<bool>,
    ) -> Satisfaction<bool> {
        let machine = &model.machines[member.id];
        machine
            .monitor
            .build_tick(&mut Bits, scratch, |_, leaf| match leaf {
                Leaf::Condition(position) => machine.conditions[position].of(&self.nodes),
                _ => member.state.reads(leaf) == Some(true),
            });
        let mut satisfaction = member
            .constraint
            .encode(&machine.monitor, scratch, &mut Bits);
        satisfaction.hard &= member
            .list_fixed(model)
            .all(|(var, value)| self.assignment.number(var) == value);
        satisfaction
    }

    /// Gives the quantities the values that the members fix.
    pub fn fix_numbers(&mut self, model: &Model<'_>, members: &[Member]) {
        for (var, value) in members.iter().flat_map(|member| member.list_fixed(model)) {
            self.assignment.set_number(var, value.clone());
        }
        self.simulate(model);
    }

    /// The move of each member, unless the letter violates one.
    pub fn find_moves(&self, model: &Model<'_>, members: &[Member]) -> Option<Vec<Move>> {
        let mut runner = Runner::default();
        let find_move = |member: &Member| {
            let machine = &model.machines[member.id];
            runner.read(self, machine);
            machine
                .monitor
                .tick(&member.state, &runner.conditions, &mut runner.nodes)
        };
        members.iter().map(find_move).collect()
    }

    /// The first member with a constraint, hard or soft, that the letter fails.
    pub fn find_failed(&self, model: &Model<'_>, members: &[Member]) -> Option<MachineId> {
        let mut scratch = Vec::new();
        let is_failed = |member: &&Member| {
            let Satisfaction { hard, soft } = self.evaluate(model, member, &mut scratch);
            !(hard && soft)
        };
        members.iter().find(is_failed).map(|member| member.id)
    }

    /// For how many of the ticks a letter that suits the first violates no member, and is sure to
    /// go on making the moves that are asked for.
    pub fn find_duration(&self, model: &Model<'_>, members: &[Member], mut ticks: Ticks) -> Ticks {
        let mut trial = Runner::default();
        let mut state = State {
            bits: 0,
            clocks: Vec::new(),
        };
        for member in members {
            let machine = &model.machines[member.id];
            let number = |var| self.assignment.number(var);
            let delay = model.delay_of(member.id);
            if ticks == 1 || delay.is_some_and(|it| number(it.earlier) != number(it.fresher)) {
                return 1;
            } else if let Constraint::Move(step) = member.constraint {
                ticks = ticks.min(machine.monitor.count_steady_ticks(&member.state, step));
            } else if !machine.monitor.is_stateless() {
                state.bits = member.state.bits;
                state.clocks.clone_from(&member.state.clocks);
                ticks = trial.hold(self, machine, &mut state, ticks);
            }
        }
        ticks
    }

    /// Moves the members on by some ticks, on which the letter violates none.
    pub fn hold(&self, model: &Model<'_>, members: &mut [Member], ticks: Ticks) {
        let mut runner = Runner::default();
        for member in members {
            let machine = &model.machines[member.id];
            if let Some(delay) = model.delay_of(member.id) {
                member.holds = Some(self.assignment.number(delay.fresher).clone());
            }
            if !machine.monitor.is_stateless() {
                runner.hold(self, machine, &mut member.state, ticks);
                member.busy_steps = if machine.monitor.busy.of(&runner.nodes) {
                    member.busy_steps.saturating_add(1)
                } else {
                    0
                };
                if member.busy_steps > PATIENCE && member.constraint == Constraint::PreferIdle {
                    member.constraint = Constraint::Safe;
                }
            }
        }
    }

    /// Changes the letter until it meets all hard constraints, or returns who rules that out.
    pub fn satisfy(
        &mut self,
        model: &Model<'_>,
        members: &[Member],
        context: &Context,
    ) -> Result<Option<Blamed>, Stop> {
        let mut solver: Option<LetterSolver<'_>> = None;
        let mut encoded = FxHashSet::default();
        let mut scratch = Vec::new();
        let mut suspects = members.iter().collect_vec();
        loop {
            let encoded_before = encoded.len();
            for member in suspects {
                let Satisfaction { hard, soft } = self.evaluate(model, member, &mut scratch);
                if !(hard && soft) && encoded.insert(member.id) {
                    solver
                        .get_or_insert_with(|| LetterSolver::new(model, context))
                        .add_member(member);
                }
            }
            let Some(solver) = solver.as_mut().filter(|_| encoded.len() > encoded_before) else {
                return Ok(None);
            };
            solver.prefer_unchanged(&self.assignment);
            if let Some(blamed) = solver.solve()? {
                return Ok(Some(blamed));
            }
            for (input, literal) in solver.encoder.inputs() {
                self.assignment[input] = solver.cnf.value(literal);
            }
            for var in solver.encoder.signals() {
                self.assignment
                    .set_number(var, solver.encoder.number(var, &solver.cnf));
            }
            suspects = self.simulate_change(model, members);
        }
    }

    /// Brings the circuit up to date, and returns the members to which that may make a difference.
    fn simulate_change<'m>(&mut self, model: &Model<'_>, members: &'m [Member]) -> Vec<&'m Member> {
        let conditions_of = |member: &Member| &model.machines[member.id].conditions;
        let conditions = members.iter().flat_map(conditions_of);
        let mut before = conditions
            .map(|lit| lit.of(&self.nodes))
            .collect_vec()
            .into_iter();
        self.simulate(model);
        let is_affected = |member: &&Member| {
            let now = conditions_of(member).iter().map(|lit| lit.of(&self.nodes));
            let changes = now
                .zip(&mut before)
                .filter(|(now, before)| now != before)
                .count();
            changes > 0 || model.delay_of(member.id).is_some()
        };
        members.iter().filter(is_affected).collect()
    }
}

/// Scratch space for running one machine after another.
#[derive(Default)]
struct Runner {
    conditions: Vec<bool>,
    nodes: Vec<bool>,
}

impl Runner {
    fn read(&mut self, letter: &SimulatedLetter, machine: &Machine) {
        self.conditions.clear();
        self.conditions
            .extend(machine.conditions.iter().map(|lit| lit.of(&letter.nodes)));
    }

    /// Runs for some ticks or up to a violation, and returns how many passed.
    fn hold(
        &mut self,
        letter: &SimulatedLetter,
        machine: &Machine,
        state: &mut State,
        ticks: Ticks,
    ) -> Ticks {
        self.read(letter, machine);
        machine
            .monitor
            .hold(state, &self.conditions, ticks, &mut self.nodes, |_, _| {})
    }
}

/// The constraints of the members that the letter has failed so far.
struct LetterSolver<'a> {
    model: &'a Model<'a>,
    cnf: ArithmeticSolver,
    encoder: Encoder,
    machines: Vec<MachineId>,
    /// The hard constraint of each of the machines.
    hard: Vec<Literal>,
    /// The soft constraint of each of the machines.
    idle: Vec<Literal>,
    variables: FxHashSet<Variable>,
    /// The soft constraint that each of the variables keeps its value. These are dropped first.
    unchanged: Vec<Literal>,
}

impl<'a> LetterSolver<'a> {
    fn new(model: &'a Model<'a>, context: &Context) -> Self {
        LetterSolver {
            model,
            cnf: model.letters.new_solver(context),
            encoder: model.letters.new_encoder(),
            machines: Vec::new(),
            hard: Vec::new(),
            idle: Vec::new(),
            variables: FxHashSet::default(),
            unchanged: Vec::new(),
        }
    }

    /// The state is folded in first, so conditions that do not matter in it stay out of the solver.
    fn add_member(&mut self, member: &Member) {
        let machine = &self.model.machines[member.id];
        let mut folded = Aig::<Lit>::default();
        let mut wires = Vec::new();
        machine
            .monitor
            .build_tick(&mut folded, &mut wires, |graph, leaf| match leaf {
                Leaf::Condition(position) => graph.leaf(machine.conditions[position]),
                _ => graph.constant(member.state.reads(leaf) == Some(true)),
            });
        let Satisfaction { hard, soft } =
            member
                .constraint
                .encode(&machine.monitor, &wires, &mut folded);
        let mut encode_condition = |cnf: &mut ArithmeticSolver, lit| {
            self.encoder.encode(&self.model.letters.graph, lit, cnf)
        };
        self.machines.push(member.id);
        let mut hard = vec![folded.translate(hard, &mut self.cnf, &mut encode_condition)];
        self.idle
            .push(folded.translate(soft, &mut self.cnf, &mut encode_condition));
        for (var, value) in member.list_fixed(self.model) {
            hard.push(self.encoder.encode_value(var, value, &mut self.cnf));
        }
        self.hard.push(self.cnf.all(&hard));
    }

    /// Adds a soft constraint for each variable that has come into the solver since the last call.
    fn prefer_unchanged(&mut self, assignment: &Assignment) {
        let letters = &self.model.letters;
        let read = self
            .encoder
            .inputs()
            .flat_map(|(input, _)| letters.variables_of(input));
        for variable in read.copied().collect_vec() {
            if !self.variables.insert(variable) {
                continue;
            }
            let is_kept = if let Some(var) = letters.quantities.var_of(variable) {
                self.encoder
                    .encode_value(var, assignment.number(var), &mut self.cnf)
            } else {
                let is_kept = |input| {
                    signed(
                        self.encoder.encode_input(input, &mut self.cnf),
                        assignment[input],
                    )
                };
                let bits = letters.inputs(variable).map(is_kept).collect_vec();
                self.cnf.all(&bits)
            };
            self.unchanged.push(is_kept);
        }
    }

    /// Leaves a letter in the solver's model, or returns who rules one out.
    fn solve(&mut self) -> Result<Option<Blamed>, Stop> {
        let mut soft = [&self.idle[..], &self.unchanged].concat();
        let answer = self.cnf.solve_soft(&self.hard, &mut soft)?;
        self.unchanged = soft.split_off(self.idle.len());
        self.idle = soft;
        if answer.is_sat() {
            return Ok(None);
        }
        let core = self.cnf.find_minimal_core(&self.hard)?;
        Ok(core.map(|core| {
            Blamed(
                core.into_iter()
                    .map(|position| self.machines[position])
                    .collect(),
            )
        }))
    }
}
