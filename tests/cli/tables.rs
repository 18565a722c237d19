//! Tables as Hanfor and people write them, with nothing in them passed over in silence.

use serde_json::json;

use crate::support::{Desk, assert_warnings, each};

const VARIABLES: &str = "\
name,enum_name,description,type,value,constraint
depth,,in cm,int,,depth >= 2 && depth <= 9
valve,,,ENUM_INT,,
valve_OPEN,valve,,ENUMERATOR_INT,3,
HALF,,,ENUMERATOR_REAL,1,
spare,,,unknown,,
";

#[test]
fn variables_have_enums_and_constraints() {
    let desk = Desk::new();
    desk.write("variables.csv", VARIABLES).write(
        "set.rt",
        "a: always valve == valve_OPEN\nb: always valve == 3 ==> depth < HALF / 2 + 1.5",
    );
    let report = desk.json("check variables.csv set.rt", 1);
    assert_eq!(
        each(&report, "requirements"),
        json!([["Constraint_depth", "a", "b"]])
    );
    assert_warnings(&report, &["`spare`"]);
}

#[test]
fn formalisations_in_json_are_their_sentences() {
    let cell = |formalisations: serde_json::Value| formalisations.to_string().replace('"', "\"\"");
    let blanks = json!({"P": "on", "Q": "", "R": "go", "S": "4", "T": "lit", "U": "2", "V": "on"});
    let with = |scope, pattern| json!({"scope": scope, "pattern": pattern, "expressions": blanks});
    let edge = json!({"scope": "GLOBALLY", "pattern": "TransitionUG", "expressions": {"R": "go", "S": "!go", "T": "3", "V": "on"}});
    let table = format!(
        "ID,Type,Hanfor_Formalization\nA,req,\"{}\"\nB,req,\"{}\"\nC,info,{{}}\n",
        cell(json!({"0": with("AFTER", "ResponseBoundL12"), "1": with("GLOBALLY", "MaxDuration")})),
        cell(json!({"0": with("NONE", "NotFormalizable"), "1": edge})),
    );
    let desk = Desk::new();
    desk.write("set.csv", table)
        .write("signals.rt", "signal on, go, lit: bool");
    let text = desk
        .run("export set.csv signals.rt --to rt")
        .expect(0)
        .stdout;
    for line in [
        r#"A: After "on", it is always the case that if "go" holds for at least "4" time units, then "lit" holds afterwards for at least "2" time units"#,
        r#"`A.2`: Globally, it is always the case that once "go" becomes satisfied, it holds for less than "4" time units"#,
        "⌈go⌉ ∧ ℓ > 3; ⌈!go && on⌉",
    ] {
        assert!(text.replace("\nA.2:", "\n`A.2`:").contains(line), "{text}");
    }
    let report = desk.json("check set.csv signals.rt", 0);
    assert_warnings(
        &report,
        &[
            "not checked: 4",
            "no pattern yet, which was left out: 3",
            "`A`",
            "`A`",
        ],
    );
}

#[test]
fn what_could_change_the_verdict_is_used_or_named() {
    let desk = Desk::new();
    desk.write(
        "set.csv",
        "signal early: bool\nID,Formal,Author,Precondition,Extra,Status\nR1,always v > \
         1,Always me or you,warm,v <= 0,Obsolete",
    )
    .write(
        "signals.csv",
        "Name,Type,Min,Max,Text,Initial,Direction\nv,real,0,2.5,speed,0,out",
    );
    let report = desk.json("check set.csv signals.csv", 0);
    assert_warnings(
        &report,
        &[
            "not used: `Precondition` and `Extra`",
            "above the header",
            "obsolete",
            "not used: `Initial`",
        ],
    );
    assert!(
        desk.run("export set.csv signals.csv --to rt")
            .stdout
            .contains("v: real [0")
    );
}

#[test]
fn a_header_is_not_mistaken_and_its_quotes_may_follow_a_space() {
    let desk = Desk::new();
    desk.write("set.csv", "ID,Text2,Kind\nA,It is off,requirement")
        .run("check set.csv")
        .refused("formal text");
    let padded = "\"ID\", \"Note\", \"Formal\"\nA, \"Off\" is off, \"always min(1, 2) == 1\" \nB, \"a, \
         \"\"b\"\"\", always true";
    let text = desk
        .write("set.csv", padded)
        .run("export set.csv --to rt")
        .expect(0)
        .stdout;
    assert!(
        text.contains("/// \"Off\" is off\nA:") && text.contains("/// a, \"b\"\nB:"),
        "{text}"
    );
}

#[test]
fn sarif_has_true_lines_and_what_code_scanning_needs() {
    let desk = Desk::new();
    desk.write(
        "set.csv",
        "ID,Note,Formal\r\nA,\"one\r\ntwo\",\"signal a: bool\r\nalways a &&\r\n true\"\r\n\
         B,,always !a",
    );
    let read = |line: &str| {
        serde_json::from_str::<serde_json::Value>(
            &desk.run(&format!("{line} --format sarif")).expect(1).stdout,
        )
        .unwrap()["runs"][0]
            .take()
    };
    let run = read("check set.csv");
    let (result, rule) = (&run["results"][0], &run["tool"]["driver"]["rules"][0]);
    assert_eq!(
        result["locations"][0]["physicalLocation"]["region"],
        json!({"startLine": 4, "endLine": 5})
    );
    assert_eq!(
        result["relatedLocations"][0]["physicalLocation"]["region"]["startLine"],
        6
    );
    assert!(result["partialFingerprints"]["primaryLocationLineHash"].is_string());
    assert!(rule["fullDescription"]["text"].is_string() && rule["help"]["text"].is_string());

    let run = read("ctl corpus/service.rt --formula false");
    assert_eq!(
        run["results"][0]["locations"][0]["physicalLocation"]["region"]["endColumn"],
        43
    );
}

#[test]
fn no_cell_is_lost_to_a_comma_a_quote_or_a_description() {
    let desk = Desk::new();
    desk.write("a.csv", "Name,Type,Value\nK,const,2,5")
        .run("check a.csv")
        .refused("more cells");
    desk.write("k.csv", "Name,Type,Value,Unit\nK,const,2,ms\nv,int,,V");
    for description in ["always v < 0", "\"a 5 inch pipe\nB,always v < 0,or 6\""] {
        desk.write(
            "a.csv",
            format!("ID,Formal,Description\nA,always v > K,{description}"),
        );
        assert_warnings(
            &desk.json("check a.csv k.csv", 0),
            &["not used: `Description`", "not used: `Unit`"],
        );
    }
}
