//! Seeded damage to good input, through the same targets as the fuzzer. Nothing may panic.

use quickcheck::{Arbitrary, Gen};

use crate::support::Desk;
use crate::{reqif, targets, workbooks};

const HANFOR: &str = r#"Input a IS bool
w: true;⌈a⌉ ∧ ℓ ≥ 2;⌈!a⌉ ∧ ℓ <₀ 3;⌈a⌉;true
i: Globally, location "a" is an initial location
e: Globally, if in location "a" for at most "2" transition to "!a" if event "!a" fires .
t: TestScenario for ALL, trace has to hold: (1.5, a), (1.0, !a)"#;

const FRETISH: &str = "input a, m: bool
output x: real
internal n: int = 0 -> if a then pre n + 1 else 0
r: only in m mode upon a & persisted(2, n > 1) the unit shall within 3 secs satisfy x > preReal(0.5, x)
assume s: after m whenever !a the unit shall until prevOcc(a, m) satisfy occurred(1, 2, a) xor FTP";

const FRET_EXPORT: &str = r#"{"requirements": [
{"reqid": "R", "project": "p", "fulltext": "if on the unit shall after 2 ticks satisfy x >= K"}], "variables": [
{"project": "p", "component_name": "unit", "variable_name": "on", "idType": "Input", "dataType": "boolean"},
{"project": "p", "component_name": "unit", "variable_name": "x", "idType": "Output", "dataType": "double"},
{"project": "p", "component_name": "unit", "variable_name": "K", "idType": "Internal", "dataType": "double",
 "assignment": "1.0 -> 2.0 * pre x;"}]}"#;

const SPLINTERS: [&str; 24] = [
    "\"",
    "`",
    "(",
    ")",
    "[",
    "]",
    "{",
    "}",
    ",",
    ":",
    "\n",
    "-",
    "/*",
    "'",
    "\\",
    "0",
    "-1",
    "1e60",
    "18446744073709551615",
    "\0",
    "\x1b",
    "é",
    "prev(",
    "#",
];

fn mutants(seed: u64, original: &[u8], count: usize) -> impl Iterator<Item = Vec<u8>> {
    let mut random = Gen::from_size_and_seed(100, seed);
    (0..count).map(move |round| {
        let (mut bytes, mut below) = (original.to_vec(), |bound: usize| {
            (u64::arbitrary(&mut random) % bound as u64) as usize
        });
        for _ in 0..=round % 3 {
            let (at, from) = (below(bytes.len() + 1), below(original.len()));
            let replaced = at..(at + below(4)).min(bytes.len());
            let splinter = match below(4) {
                0 => original[from..(from + below(30)).min(original.len())].to_vec(),
                1 => vec![below(256) as u8],
                _ => SPLINTERS[below(SPLINTERS.len())].into(),
            };
            bytes.splice(replaced, splinter);
        }
        bytes
    })
}

#[test]
fn damaged_requirements_are_refused_or_read() {
    let desk = Desk::new();
    let reqkit = "from z3 import *\nALPHA = 9 # deep\n\"\"\"doc\"\"\"\na = Bool('a')\nb = Or(a, Not(a))\n\
                  REQ_SET = [[a, True, b, 0, -1, 1, 2, And(a, b), a, a, 0, 0]]\nCOND_INIT = [a == False]";
    let corpus = [
        "pump.req",
        "gearbox.csv",
        "service-automata.rt",
        "service.rt",
    ]
    .map(|name| (name, desk.read(&format!("corpus/{name}"))));
    for (name, text) in corpus.into_iter().chain([
        ("a.py", reqkit.to_owned()),
        ("a.rt", targets::SUBJECT.to_owned()),
    ]) {
        mutants(1, text.as_bytes(), 800).for_each(|bytes| targets::requirements(name, &bytes));
    }
    let mut book = rust_xlsxwriter::Workbook::new();
    book.add_worksheet()
        .write_row_matrix(0, 0, [["ID", "Formal"], ["R1", "always true"]])
        .unwrap();
    mutants(2, &book.save_to_buffer().unwrap(), 300)
        .for_each(|bytes| targets::requirements("a.xlsx", &bytes));
    for (name, text) in [
        ("a.reqif", reqif::write_document(&reqif::OBJECTS)),
        ("a.req", HANFOR.to_owned()),
        ("a.fret", FRETISH.to_owned()),
        ("a.json", FRET_EXPORT.to_owned()),
    ] {
        mutants(6, text.as_bytes(), 400).for_each(|bytes| targets::requirements(name, &bytes));
    }
    let parts = "<worksheet><sheetData><row r=\"1\"><c r=\"A1\" t=\"s\" s=\"0\"><v>0</v></c></row></sheetData></worksheet>\0\
         <sst><si><r><rPr><strike/></rPr><t>a</t></r><r><t>Input a is bool</t></r></si></sst>";
    mutants(9, parts.as_bytes(), 300).for_each(|bytes| targets::xlsx_parts(&bytes));
    let content = workbooks::write_ods(workbooks::ODS_TABLES);
    mutants(7, content.as_bytes(), 300).for_each(|bytes| targets::ods_content(&bytes));
    mutants(8, &workbooks::write_xls_stream(), 300).for_each(|bytes| targets::xls_stream(&bytes));
}

#[test]
fn damaged_formulas_traces_and_certificates_are_refused_or_read() {
    let desk = Desk::new();
    desk.write("subject.rt", targets::SUBJECT)
        .run("check subject.rt --certificate proof.json")
        .expect(0);
    let example = desk.json(
        "vacuity subject.rt --requirement answer --examples out --vcd trace.vcd",
        0,
    )["examples"][0]
        .to_string();
    mutants(3, desk.read("proof.json").as_bytes(), 600)
        .for_each(|bytes| targets::certificate(&bytes));
    for engine in ["zones", "explicit"] {
        desk.run(&format!(
            "check subject.rt --engine {engine} --certificate {engine}.json"
        ))
        .expect(0);
        for bytes in mutants(5, desk.read(&format!("{engine}.json")).as_bytes(), 200) {
            targets::certificate(&bytes);
        }
    }
    for trace in [desk.read("out/answer.csv"), desk.read("trace.vcd"), example] {
        mutants(4, trace.as_bytes(), 400).for_each(|bytes| targets::trace(&bytes));
    }
    mutants(
        5,
        b"AG (at(latch, b) -> E[count > 1 U<=3 error(answer)])",
        400,
    )
    .for_each(|bytes| targets::formula(&bytes));
}
