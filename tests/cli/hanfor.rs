//! What Hanfor, Ultimate and ReqKit write beside plain sentences.

use serde_json::{Value, json};

use crate::support::{Desk, Run, each};

const SIGNALS: &str =
    "Input go IS bool\nInput door IS bool\nInput key IS bool\nInput mode IS int\n";
const ALWAYS: &str = "it is always the case that";

fn desk(requirements: &str) -> Desk {
    let desk = Desk::new();
    desk.write(
        "set.req",
        format!("{SIGNALS}{}", requirements.replace('~', ALWAYS)),
    );
    desk
}

fn check(requirements: &str) -> Run {
    desk(requirements).run("check set.req")
}

/// The tick of the first violation on a log, each of whose rows has `go`, `door`, `key` and `mode`.
fn find_violation(requirements: &str, rows: &str) -> Option<u64> {
    let log = format!("go,door,key,mode\n{}", rows.replace(' ', "\n"));
    let run = desk(requirements)
        .write("log.csv", log)
        .run("replay set.req --trace log.csv --format json");
    let report: Value = serde_json::from_str(&run.stdout).expect(&run.stderr);
    let findings = report["findings"].as_array().unwrap();
    findings
        .iter()
        .find(|it| it["kind"] == "violation")
        .map(|it| it["tick"].as_u64().unwrap())
}

fn warnings(requirements: &str) -> String {
    desk(requirements).json("check set.req", 0)["warnings"].to_string()
}

#[test]
fn an_answer_that_holds_as_well_stays_while_its_trigger_does() {
    let sentence =
        r#"r: Globally, ~ if "go" holds, then "door" holds as well after at most 2 time units"#;
    assert_eq!(find_violation(sentence, "1,0,0,0 1,1,0,0 0,0,0,0"), None);
    assert_eq!(find_violation(sentence, "1,0,0,0 1,1,0,0 1,0,0,0"), Some(2));
    assert_eq!(find_violation(sentence, "1,0,0,0 0,0,0,0 0,0,0,0"), Some(2));
    check(&sentence.replace("Globally", "After \"key\"")).refused("only under `Globally`");
}

#[test]
fn a_written_countertrace_is_the_sentence_that_has_it() {
    let written = "w: true;⌈go && !door⌉;⌈!door⌉ ∧ ℓ > 3;true\n";
    let sentence = r#"s: Globally, ~ if "go" holds, then "door" holds after at most 3 time units"#;
    let report = desk(&format!("{written}{sentence}")).json("redundancy set.req", 1);
    assert_eq!(each(&report, "requirement"), json!(["w", "s"]));
    check("w: true;⌈go⌉").refused("ends with `; true`");
    check("w: true;true").refused("every trace");
    check(&format!("w: {}true", "⌈go⌉;".repeat(30))).refused("limit of 24");
}

const MACHINE: &str = r#"
start: Globally, location "mode == 0" is an initial location
up: Globally, if in location "mode == 0" then transition to "mode == 1" is enabled if guard "key" holds.
skip: Globally, if in location "0 == mode" for at most "2" transition to "mode == 2" is enabled .
down: Globally, if in location "mode == 1" then transition to "mode == 0" if event "go" fires .
"#;

#[test]
fn a_state_machine_allows_its_edges_and_no_others() {
    for (rows, expected) in [
        ("0,0,0,0 0,0,1,1 1,0,0,0", None),
        ("0,0,0,1", Some(0)),
        // The guard is false.
        ("0,0,0,0 0,0,0,1", Some(1)),
        // The event forces its edge, and nothing else takes it.
        ("0,0,0,0 0,0,1,1 1,0,0,1", Some(2)),
        ("0,0,0,0 0,0,1,1 0,0,0,0", Some(2)),
        // The source is spelled in another way, and lasts too long the second time.
        ("0,0,0,0 0,0,0,0 0,0,0,2", None),
        ("0,0,0,0 0,0,0,0 0,0,0,0 0,0,0,2", Some(3)),
    ] {
        assert_eq!(find_violation(MACHINE, rows), expected, "{rows}");
    }
}

#[test]
fn a_state_machine_is_exported_with_its_meaning() {
    let desk = desk(MACHINE);
    desk.run("check set.req --certificate proof.json").expect(0);
    desk.run("export set.req --to rt -o same.rt").expect(0);
    desk.run("verify same.rt --certificate proof.json")
        .expect(0);
}

#[test]
fn no_edge_of_a_state_machine_can_be_skipped() {
    let broken = MACHINE.replace("\"key\"", "\"lost\"");
    desk(&broken)
        .run("check set.req --skip-unsupported")
        .refused("`lost` is not declared");
}

#[test]
fn scenarios_are_replayed_against_what_they_test() {
    let set = r#"
        R_1_0: Globally, ~ if "go" holds, then "door" holds after at most 2 time units
        R_2_0: Globally, it is never the case that "door && key" holds
        quick: TestScenario for R_1, trace has to hold: (1.0, go && !door), (0.5, !door), (1.0, door)
        slow: TestScenario for R_1, trace is forbidden to hold: (1.0, go && !door), (1.5, !door)
        alone: TestScenario for R_1, trace has to hold: (1.0, go), (5.0, key && go)
    "#;
    let report = desk(set).json("check set.req", 0);
    assert_eq!(
        report["passed_scenarios"],
        json!(["quick", "slow", "alone"])
    );
    assert_eq!(report["ticks_per_unit"], 1);

    let failing = r#"
        locked: TestScenario for ALL, trace has to hold: (1.0, true), (5.0, key && go), (1.0, true)
        lax: TestScenario for ALL, trace is forbidden to hold: (2.0, go && !door)
        void: TestScenario for ALL, trace has to hold: (1.0, go && !go)
    "#;
    let report = desk(&format!("{set}{failing}")).json("check set.req", 1);
    assert_eq!(report["verdict"], "consistent");
    assert_eq!(
        each(&report, "requirement"),
        json!(["locked", "lax", "void"])
    );
    assert_eq!(each(&report, "step"), json!([2, null, 1]));
    assert_eq!(
        each(&report, "requirements"),
        json!([["R_1_0", "R_2_0"], [], []])
    );

    check(&format!(
        "{set}t: TestScenario for R_3, trace has to hold: (1, go)"
    ))
    .refused("no requirement `R_3`");
    let too_fine = "r: go -> door\nt: TestScenario for r, trace has to hold: (0.5, go)";
    assert!(
        check(too_fine)
            .expect(3)
            .stdout
            .contains("`t` was not replayed")
    );
    check("r_0: always true\nr_0: always !go\nt: TestScenario for r, trace has to hold: (1, go)")
        .expect(1);
}

#[test]
fn a_declaration_with_a_gap_is_an_error_only_where_it_is_read() {
    for (declaration, lack) in [
        ("Input odd IS unknown", "`unknown`"),
        ("CONST odd IS None", "no value"),
        ("Input odd IS event", "`event`"),
    ] {
        assert!(warnings(&format!("{declaration}\nr: always go")).contains(lack));
        check(&format!("{declaration}\nr: always odd")).refused(lack);
    }
    check("Input go IS unknown\nr: always go").expect(0);
}

#[test]
fn the_rest_of_the_syntax_is_read_or_refused_by_name() {
    assert_eq!(
        find_violation("A/B(2)_0: always door <== go", "0,1,0,0 1,0,0,0"),
        Some(1)
    );
    check(r#"r: Globally, ~ "go" holds at least every 3 µsec"#).expect(0);
    check("r/* a comment */: always go").expect(0);
    check("r: always mode > old(mode)").refused("`old` has no meaning");
    check("r: always mode == mode_OFF").refused("CONST mode_OFF");
    check("r: Globally, ~ if go holds, then door holds as well").refused("in double quotes");
    for ending in [
        "holds",
        "holds afterwards",
        "holds for less than 4 time units",
    ] {
        check(&format!(
            r#"r: Globally, ~ if "go" holds, then "door" {ending}"#
        ))
        .refused("ReqKit's");
    }
}

#[test]
fn a_pattern_that_departs_from_its_plain_reading_gets_a_warning() {
    let pattern = r#"~ once "go" becomes satisfied, it holds for less than 4 time units"#;
    let text = warnings(&format!(
        "a: Before \"key\", {pattern}\nb: Globally, {pattern}"
    ));
    assert!(
        text.contains("`a` has Hanfor's meaning") && !text.contains("`b`"),
        "{text}"
    );
    let wait =
        r#"t: Globally, if in location "go" for at least "2" transition to "!go" is enabled ."#;
    assert!(warnings(wait).contains("however long"));
}

#[test]
fn a_premise_that_is_never_met_is_untriggered() {
    let set = r#"
        short: Globally, ~ once "go" becomes satisfied, it holds for less than 6 time units
        met: Globally, ~ if "go" holds for at least 5 time units, then "door" holds afterwards
        unmet: Globally, ~ if "go" holds for at least 6 time units, then "door" holds afterwards
        never: After "key", ~ if "mode > 1 && mode < 1" holds, then "door" holds after at most 2 time units
    "#;
    let desk = desk(set);
    for engine in ["sat", "explicit"] {
        let report = desk.json(&format!("vacuity set.req --engine {engine}"), 1);
        assert_eq!(each(&report, "kind"), json!(["untriggered", "untriggered"]));
        assert_eq!(each(&report, "requirement"), json!(["unmet", "never"]));
        assert_eq!(each(&report, "requirements"), json!([["short"], []]));
    }
    let cases = json!({"schema": 1, "cases": [{"file": "set.req", "verdict": "consistent", "vacuous": []}]});
    desk.write("expected.json", cases.to_string())
        .run("corpus .")
        .expect(0);
}

#[test]
fn reqkit_has_choices_and_a_block_that_never_runs() {
    let program = "
a = Bool('a')
b = Bool('b')
REQ_SET = [[True, True, True, 0, 0, 0, 0, If(a, Xor(a, b), Implies(True, b)), True, True, 0, 0]]
if __name__ == \"__main__\":
    for row in REQ_SET:
        REQ_SET = []
COND_INIT = [a == b]
";
    let report = Desk::new().write("set.py", program).json("check set.py", 1);
    assert_eq!(each(&report, "requirements"), json!([["R0", "COND_INIT"]]));
}

#[test]
fn two_encodings_are_refused_in_either_order() {
    let desk = Desk::new();
    desk.write(
        "set.rt",
        b"// na\xefve\nsignal gr\xc3\xbcn: bool\nr: always true",
    )
    .run("check set.rt")
    .refused("one encoding");
    desk.write("set.rt", b"// \x84gro\xdf\x93\nr: always true")
        .run("check set.rt")
        .expect(0);
}
