//! A trace as a CSV log: a column per signal, and one for how many ticks each row lasts.

use crate::spec::{Signal, Sort, Spec, Trace, Value};
use crate::text::{is_unsafe, printable};

/// Whether a spreadsheet would take this for a formula.
fn is_formula(text: &str) -> bool {
    text.starts_with(['=', '+', '-', '@'])
}

pub fn render(spec: &Spec, trace: &Trace) -> String {
    const NO_FAILURE: &str = "rows of one length are written to memory";
    let is_taken = spec.signals.iter().any(|signal| signal.name == "ticks");
    let mut header = vec![if is_taken { "#ticks" } else { "ticks" }.to_owned()];
    header.extend(spec.signals.iter().map(write_heading));
    let mut writer = csv::Writer::from_writer(Vec::new());
    writer.write_record(header).expect(NO_FAILURE);
    for (letter, ticks) in trace.segments() {
        let mut row = vec![ticks.to_string()];
        for (signal, value) in spec.signals.iter().zip(letter) {
            row.push(write_cell(signal, value));
        }
        writer.write_record(row).expect(NO_FAILURE);
    }
    String::from_utf8_lossy(&writer.into_inner().expect(NO_FAILURE)).into_owned()
}

/// A leading apostrophe makes a spreadsheet take the name for text.
fn write_heading(signal: &Signal) -> String {
    let name = printable(&signal.name);
    if is_formula(&name) {
        format!("'{name}")
    } else {
        name.into_owned()
    }
}

/// A Boolean is 0 or 1. The name of an enum gives way to its position where it could do harm, or
/// would not be read back.
fn write_cell(signal: &Signal, value: &Value) -> String {
    let mut number = value.to_number().to_string();
    let name = value.show(&signal.sort);
    match &signal.sort {
        Sort::Bool => number,
        Sort::Enum(names)
            if is_formula(&name) || name.contains(is_unsafe) || name.trim() != name =>
        {
            // Another name may be those digits.
            while names.contains(&number) {
                number.insert(0, '0');
            }
            number
        }
        _ => name,
    }
}
