//! The product as one sequential circuit, whose latches all start at 0.

use crate::circuit;
use crate::logic::{Aig, Gates, Lit, Translation};
use crate::model::{GuardId, MachineId, Model, Registers};
use crate::report::Assumption;
use crate::text::{one_line, printable};

/// The graph has the inputs first, then the latches and then the gates, as AIGER numbers them. Each
/// leaf is its own position.
pub struct Netlist {
    pub graph: Aig<usize>,
    pub inputs: Vec<Input>,
    pub latches: Vec<Latch>,
    /// Nothing has been violated, and every letter would violate something.
    pub dead_end: Lit,
    /// The fixed width of each number that has more values than the circuit gives it.
    pub notes: Vec<String>,
}

/// A bit of the letter.
pub struct Input {
    pub wire: Lit,
    pub name: String,
}

/// A bit of the state.
pub struct Latch {
    pub now: Lit,
    pub next: Lit,
    pub name: String,
}

impl Netlist {
    /// Each note as a line of comment.
    pub fn write_notes(&self, prefix: &str) -> String {
        self.notes
            .iter()
            .map(|note| format!("{prefix}{note}\n"))
            .collect()
    }
    /// A state is a dead end if it satisfies all the guards of one of `dead_ends`.
    pub fn new(model: &Model<'_>, dead_ends: &[Vec<GuardId>]) -> Netlist {
        let mut graph = Aig::default();
        let inputs = add_inputs(model, &mut graph);
        let was_violated = add_leaf(&mut graph);
        let mut registers = Vec::new();
        for machine in &model.machines {
            registers.push(Registers::new(&machine.monitor, || add_leaf(&mut graph)));
        }

        let assumptions = Assumption::list_all(model.spec, &model.letters.domains);
        let write_note = |each| one_line(&printable(&format!("fixed width: {each}")));
        let notes = assumptions.iter().map(write_note).collect();

        let mut letter = Translation::default();
        let mut violations = vec![was_violated];
        let mut latches = Vec::new();
        for ((id, machine), now) in model.machines.iter_enumerated().zip(&registers) {
            let mut conditions = Vec::new();
            for &condition in &machine.conditions {
                let wire =
                    letter.translate(&model.letters.graph, condition, &mut graph, |_, input| {
                        inputs[input.index()].wire
                    });
                conditions.push(wire);
            }
            let (violation, next) = now.encode_tick(&machine.monitor, &conditions, &mut graph);
            violations.push(violation);
            for (bit, (now, next)) in now.wires().zip(next.wires()).enumerate() {
                let name = name_bit(name_machine(model, id), bit);
                latches.push(Latch { now, next, name });
            }
        }
        let violated = Latch {
            now: was_violated,
            next: graph.any(&violations),
            name: "violated".to_owned(),
        };
        latches.insert(0, violated);

        let is_stuck = encode_dead_ends(model, dead_ends, &registers, &mut graph);
        Netlist {
            dead_end: graph.and(is_stuck, !was_violated),
            graph,
            inputs,
            latches,
            notes,
        }
    }
}

/// A new leaf, which is its own position.
pub fn add_leaf(graph: &mut Aig<usize>) -> Lit {
    graph.leaf(graph.size())
}

fn name_bit(owner: &str, bit: usize) -> String {
    format!("{} bit {bit}", one_line(&printable(owner)))
}

fn name_machine<'a>(model: &Model<'a>, machine: MachineId) -> &'a str {
    match model.requirement_of(machine) {
        Some(id) => &model.spec.requirements[id].name,
        None => "prev",
    }
}

fn add_inputs(model: &Model<'_>, graph: &mut Aig<usize>) -> Vec<Input> {
    let letters = &model.letters;
    let mut inputs = Vec::new();
    for input in (0..letters.quantities.input_count()).map(circuit::Input::new) {
        let variable = letters.owner(input);
        let bit = letters
            .inputs(variable)
            .take_while(|&it| it != input)
            .count();
        inputs.push(Input {
            wire: add_leaf(graph),
            name: name_bit(&model.spec.show_variable(variable), bit),
        });
    }
    inputs
}

fn encode_dead_ends(
    model: &Model<'_>,
    dead_ends: &[Vec<GuardId>],
    registers: &[Registers<Lit>],
    graph: &mut Aig<usize>,
) -> Lit {
    let mut cases = Vec::new();
    for candidate in dead_ends {
        let mut wires = Vec::new();
        for guard in candidate.iter().map(|&id| model.guards[id]) {
            let monitor = &model.machines[guard.machine].monitor;
            let state = &registers[guard.machine.index()];
            wires.push(state.encode_guard(monitor, guard.formula, graph));
        }
        cases.push(graph.all(&wires));
    }
    graph.any(&cases)
}
