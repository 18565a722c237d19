//! An SMV module. Users' names appear in comments only, since SMV takes few of them.

use super::netlist::Netlist;
use crate::logic::Lit;

pub fn render(netlist: &Netlist) -> String {
    let mut text = netlist.write_notes("-- ") + "MODULE main\nVAR\n";
    for input in &netlist.inputs {
        text += &declare_variable(input.wire, &input.name);
    }
    for latch in &netlist.latches {
        text += &declare_variable(latch.now, &latch.name);
    }
    text += "DEFINE\n";
    for gate in netlist.graph.gates() {
        let [output, left, right] = gate.map(name_wire);
        text += &format!("  {output} := {left} & {right};\n");
    }
    text += &format!("  dead_end := {};\n", name_wire(netlist.dead_end));
    text += "ASSIGN\n";
    for latch in &netlist.latches {
        let now = name_wire(latch.now);
        let next = name_wire(latch.next);
        text += &format!("  init({now}) := FALSE; next({now}) := {next};\n");
    }
    text + "INVARSPEC !dead_end\n"
}

fn declare_variable(wire: Lit, comment: &str) -> String {
    format!("  {} : boolean; -- {comment}\n", name_wire(wire))
}

fn name_wire(lit: Lit) -> String {
    match lit {
        Lit::FALSE => "FALSE".to_owned(),
        Lit::TRUE => "TRUE".to_owned(),
        _ if lit.is_positive() => format!("n{}", lit.index()),
        _ => format!("!n{}", lit.index()),
    }
}
