//! The circuit unrolled to a depth, as clauses.

use std::fmt::Write;

use super::netlist::{Netlist, add_leaf};
use crate::control::{Interrupt, Stop};
use crate::logic::{Aig, Gates, Lit};

/// The Tseitin encoding of "there is a dead end within `depth` ticks".
pub fn render(netlist: &Netlist, depth: u64, interrupt: &Interrupt) -> Result<String, Stop> {
    let mut unrolled = Aig::default();
    let has_dead_end = unroll_netlist(netlist, depth, &mut unrolled, interrupt)?;
    let variables = unrolled.size();
    let clauses = 2 + 3 * unrolled.gates().count();
    let mut text = format!("c satisfiable exactly if there is a dead end within {depth} ticks\n");
    text += &netlist.write_notes("c ");
    text += &format!("p cnf {variables} {clauses}\n");
    write_clause(&mut text, &[Lit::TRUE]);
    write_clause(&mut text, &[has_dead_end]);
    for [gate, left, right] in unrolled.gates() {
        write_clause(&mut text, &[!gate, left]);
        write_clause(&mut text, &[!gate, right]);
        write_clause(&mut text, &[gate, !left, !right]);
    }
    Ok(text)
}

/// Builds a copy of the circuit for each tick, and returns that one of them is in a dead end.
fn unroll_netlist(
    netlist: &Netlist,
    depth: u64,
    unrolled: &mut Aig<usize>,
    interrupt: &Interrupt,
) -> Result<Lit, Stop> {
    let graph = &netlist.graph;
    let first_latch = 1 + netlist.inputs.len();
    let mut state = vec![Lit::FALSE; netlist.latches.len()];
    let mut wires = Vec::new();
    let mut has_dead_end = Lit::FALSE;
    for _ in 0..=depth {
        interrupt.check()?;
        graph.evaluate(
            graph.size(),
            unrolled,
            &mut wires,
            |unrolled, leaf| match leaf.checked_sub(first_latch) {
                Some(latch) => state[latch],
                None => add_leaf(unrolled),
            },
        );
        has_dead_end = unrolled.or(has_dead_end, netlist.dead_end.of(&wires));
        state = netlist
            .latches
            .iter()
            .map(|it| it.next.of(&wires))
            .collect();
    }
    Ok(has_dead_end)
}

/// Variables are counted from 1, so the constant node is variable 1.
fn write_clause(text: &mut String, clause: &[Lit]) {
    for lit in clause {
        let sign = if lit.is_positive() { "" } else { "-" };
        write!(text, "{sign}{} ", lit.index() + 1).expect("writing to memory does not fail");
    }
    text.push_str("0\n");
}
