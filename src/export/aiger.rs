//! AIGER, in its binary and its ASCII form.

use super::netlist::Netlist;

pub fn render_ascii(netlist: &Netlist) -> String {
    let mut text = write_header("aag", netlist);
    for input in &netlist.inputs {
        text += &format!("{}\n", input.wire.code());
    }
    for latch in &netlist.latches {
        text += &format!("{} {}\n", latch.now.code(), latch.next.code());
    }
    text += &format!("{}\n", netlist.dead_end.code());
    for [gate, low, high] in netlist.graph.gates() {
        text += &format!("{} {} {}\n", gate.code(), high.code(), low.code());
    }
    text + &write_symbols(netlist)
}

/// Inputs, latches and gates are implicit in their order, and a gate is two differences.
pub fn render_binary(netlist: &Netlist) -> Vec<u8> {
    let mut text = write_header("aig", netlist);
    for latch in &netlist.latches {
        text += &format!("{}\n", latch.next.code());
    }
    text += &format!("{}\n", netlist.dead_end.code());
    let mut bytes = text.into_bytes();
    for [gate, low, high] in netlist.graph.gates() {
        push_varint(&mut bytes, gate.code() - high.code());
        push_varint(&mut bytes, high.code() - low.code());
    }
    bytes.extend(write_symbols(netlist).bytes());
    bytes
}

fn write_header(magic: &str, netlist: &Netlist) -> String {
    let variables = netlist.graph.size() - 1;
    let inputs = netlist.inputs.len();
    let latches = netlist.latches.len();
    let gates = netlist.graph.gates().count();
    format!("{magic} {variables} {inputs} {latches} 1 {gates}\n")
}

/// Readers want symbols to be distinct words, so each ends with its position.
fn write_symbols(netlist: &Netlist) -> String {
    let write_symbol =
        |key: String, name: &str| format!("{key} {}_{key}\n", name.replace(' ', "_"));
    let mut text = String::new();
    for (position, input) in netlist.inputs.iter().enumerate() {
        text += &write_symbol(format!("i{position}"), &input.name);
    }
    for (position, latch) in netlist.latches.iter().enumerate() {
        text += &write_symbol(format!("l{position}"), &latch.name);
    }
    text += "o0 dead_end\n";
    if !netlist.notes.is_empty() {
        text += &format!("c\n{}", netlist.write_notes(""));
    }
    text
}

/// Seven bits a byte, the lowest first. The top bit says that more follow.
fn push_varint(bytes: &mut Vec<u8>, mut number: u32) {
    while number >= 0x80 {
        bytes.push(number as u8 | 0x80);
        number >>= 7;
    }
    bytes.push(number as u8);
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_number_takes_a_byte_for_each_seven_bits() {
        let mut bytes = Vec::new();
        for number in [0, 127, 128, 16_387] {
            push_varint(&mut bytes, number);
        }
        assert_eq!(bytes, [0x00, 0x7f, 0x80, 0x01, 0x83, 0x80, 0x01]);
    }
}
