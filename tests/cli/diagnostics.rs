//! What bad input is told.

use serde_json::json;

use crate::support::{Desk, snapshot};

const NATIVE: &str = "signal request, response: bool
signal level: int [5, 1]
signal mode: enum { on, off }
const LIMIT = 1 / 0
a: reqest -[1, 2]-> response
b: request -[3, 2]-> response
b: request -> response
c: request -[1, 2-> response
d: request && response
e: always mode == of
f: always request + 1 > 2
g: request ->
h: automaton {
    clock c
    location idle initial accepting
    location busy
    idle -> busy when request && c >= 2
    idle -> idle when !response && c <= 4
}
i: automaton { location start initial location end accepting start -> strat }
j: automaton { location start initial location end accepting start -> start }
k: always mode = on
l: always request -> response
m: always request or response
n: request -[1, 2 > response
o: request -[1.5, 0.5]-> response
signal heat: real [9.5, 0]
";

const HANFOR: &str = "Input a is bool
Input wait is int
Input odd is unknown
CONST gap IS None

Section 2 Brakes
r1: Globally, it is always the case that if \"a\" holds, then \"b\" holds as well
r2: Globally, it is always the case that if \"wait\" holds, then \"a\" holds as well
r3: Globally, it is always the case that if \"a\" holds, then \"!a\" holds after at most \"wait\" time units
r4: Globally, it is always the case that if \"a\" holds, then \"a\" toggles \"a\" at most \"5\" time units later
r5: Globally, it is always the case that if \"a\" holds, then \"!a\" holds within 5 time units
r6: Globally, it is always the case that \"odd\" holds
r7: Globally, it is always the case that if \"a\" holds, then \"a\" holds for at least 5 seconds
r8: Globally, it is never the case that \"a holds
r9: Globally, it is never the case that \"wait > 3\" holds
";

const REQKIT: &str = "from z3 import *
a = Bool('a')
b = Nand(a, a)
print(a)
c = Not(aa)
REQ_SET = [[a, a, a, 0, 0, 1, 1, a, a, a, 0], [a, a, a, 0, 0, 4, 1, a, a, a, 0, 0]]
";

#[test]
fn all_errors_of_a_file_come_at_once() {
    let desk = Desk::new();
    let table = "ID;Formal text\n;signal a: bool\nR1;always b\nR2;a -> \nR1;always a";
    for (name, text) in [
        ("errors.rt", NATIVE),
        ("errors.req", HANFOR),
        ("errors.py", REQKIT),
        ("errors.csv", table),
    ] {
        snapshot(
            &name.replace('.', "_"),
            &desk
                .write(name, text)
                .run(&format!("check {name}"))
                .expect(2)
                .stderr,
        );
    }
    let formula =
        "ctl corpus/service.rt --formula 'AG (error(anser) || at(offline, waiting) || reqest)'";
    snapshot("errors_ctl", &desk.run(formula).expect(2).stderr);
}

#[test]
fn what_is_skipped_is_listed_and_nothing_is_then_proved() {
    let desk = Desk::new();
    let report = desk
        .write("errors.req", HANFOR)
        .json("check errors.req --skip-unsupported --assume-duration 3", 3);
    assert_eq!(
        (&report["verdict"], &report["complete"]),
        (&json!("unknown"), &json!(false))
    );
    let skipped: Vec<_> = report["skipped"]
        .as_array()
        .unwrap()
        .iter()
        .map(|each| each["line"].as_u64().unwrap())
        .collect();
    assert_eq!(skipped, [6, 7, 8, 10, 11, 12, 13, 14]);
    assert!(
        report["warnings"][0]
            .as_str()
            .unwrap()
            .contains("assumed to be 3")
    );
}

#[test]
fn an_empty_set_is_an_error() {
    let desk = Desk::new();
    for (name, text) in [
        ("a.rt", ""),
        ("b.req", "Input a is bool // only"),
        ("c.py", "REQ_SET = []"),
        ("d.csv", "ID,Formal\n1,\n"),
    ] {
        desk.write(name, text)
            .run(&format!("check {name}"))
            .refused("no requirement");
    }
}

#[test]
fn an_ambiguous_file_has_its_cause_named() {
    let desk = Desk::new();
    let cases: [(&str, &[u8], &str); 10] = [
        (
            "mixed.rt",
            b"// caf\xc3\xa9\n// caf\xe9\n",
            "line 2 is not UTF-8",
        ),
        ("cut.rt", b"\xff\xfea\0:", "cut short"),
        ("zip.req", b"PK\x03\x04", "not text"),
        ("notes.txt", b"a", "--input-format"),
        ("two.csv", b"ID,Formal,Formalization\n", "could each hold"),
        ("none.csv", b"Number,Words\n1,a\n", "`Number` and `Words`"),
        (
            "open.csv",
            b"ID,Description,Formal\n1,\"a,always true\n2,b,always false\n",
            "row 2 opens a quote",
        ),
        (
            "split.csv",
            b"ID,Formal\n1,true -[1, 2]-> true\n",
            "row 2 has more cells",
        ),
        ("sum.csv", b"ID,Formal\n1,=B1\n", "row 2 has a formula"),
        ("text.xlsx", b"ID,Formal\n", "not a readable workbook"),
    ];
    for (name, bytes, cause) in cases {
        desk.write(name, bytes)
            .run(&format!("check {name}"))
            .refused(cause);
    }
    desk.run("check missing.rt")
        .refused("missing.rt: it cannot be read");
    desk.run("check -").refused("--input-format");
}

#[test]
fn warnings_say_what_was_made_of_the_input() {
    let desk = Desk::new();
    let hanfor = "Input a is bool\nr: Globally, \"a\" eventually holds\nr: Globally, it is always the case that \"a\" holds at least every 0.5 time units";
    let reqkit = "ALPHA = 5\na = Bool('a')\nREQ_SET = [[a, a, a, 0, 0, 1, 7, a, a, a, 0, -1]]\nCOND_INT = [a]";
    desk.write(
        "c.csv",
        "Name,Type,Min,Max\nspeed,int,0,250\nheat,real,0,\n",
    );
    desk.write(
        "d.csv",
        "ID,Formal\nslow,always speed < 0 || a\nold,// always !a\n",
    );
    desk.write("a.req", hanfor).write("b.py", reqkit);
    snapshot(
        "warnings",
        &desk.run("check a.req b.py c.csv d.csv").expect(0).stdout,
    );
    desk.write("e.rt", "fast: always speed > 250")
        .run("check c.csv e.rt")
        .expect(1);
}
