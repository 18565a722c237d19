//! The flags of `check`, and the commands that build on it.

use serde_json::{Value, json};

use crate::support::{Desk, MANY_CONFLICTS, each};

#[test]
fn all_conflicts_come_narrowest_first_up_to_the_limit() {
    let desk = Desk::new();
    let report = desk
        .write("many.rt", MANY_CONFLICTS)
        .json("check many.rt --all", 1);
    let conflicts = json!([
        ["drive", "brake"],
        ["drive", "park"],
        ["drive", "pause"],
        ["steer", "no_left", "no_right"]
    ]);
    assert_eq!(
        (each(&report, "requirements"), &report["complete"]),
        (conflicts, &json!(true))
    );
    for (most, complete) in [(2, false), (3, false), (4, true)] {
        let report = desk.json(&format!("check many.rt --all --max-findings {most}"), 1);
        assert_eq!(
            (
                report["findings"].as_array().unwrap().len(),
                &report["complete"]
            ),
            (most, &json!(complete))
        );
    }
}

#[test]
fn a_conflict_of_three_needs_subsets_of_three() {
    let desk = Desk::new();
    let lines: Vec<&str> = MANY_CONFLICTS.lines().collect();
    desk.write("three.rt", [&lines[..2], &lines[6..]].concat().join("\n"));
    for (flags, code) in [
        ("incremental-rt", 3),
        ("partial", 3),
        ("partial-rt", 3),
        ("partial-rt --subset 3", 1),
        ("auto", 1),
    ] {
        desk.run(&format!("check three.rt --algorithm {flags}"))
            .expect(code);
    }
    desk.run("check three.rt --algorithm partial --engine explicit")
        .refused("SAT engine only");
}

#[test]
fn two_hundred_signals_in_one_conflict_are_no_obstacle() {
    let desk = Desk::new();
    let names: Vec<String> = (0..200).map(|n| format!("s{n}")).collect();
    let text = format!(
        "signal a, {}: bool\nsome: a -[2, 2]-> {}\nnone: a -[2, 2]-> !({1})",
        names.join(", "),
        names.join(" || ")
    );
    for flags in [
        "--algorithm auto",
        "--algorithm incremental-rt",
        "--algorithm partial",
        "--algorithm partial-rt",
        "--engine explicit",
    ] {
        desk.write("wide.rt", &text)
            .run(&format!("check wide.rt {flags}"))
            .expect(1);
    }
}

#[test]
fn a_time_limit_keeps_what_was_found() {
    let desk = Desk::new();
    // Tick by tick, the second conflict is out of anyone's reach.
    let text = "signal a, b, c, d: bool\nnear: a -[1, 1]-> b && !b\nup: c -[900000000, 900000000]-> d\ndown: c -[900000000, 900000000]-> !d";
    let report = desk
        .write("far.rt", text)
        .json("check far.rt --all --no-leaps --timeout 2", 1);
    assert_eq!(
        (each(&report, "requirements"), &report["complete"]),
        (json!([["near"]]), &json!(false))
    );
    assert!(
        report["undecided"][0]
            .as_str()
            .unwrap()
            .contains("`up` and `down`")
    );
    assert_eq!(desk.json("check far.rt --all", 1)["complete"], true);
    assert_eq!(
        desk.json("check corpus/cell-sound.rt --timeout 0", 3)["verdict"],
        "unknown"
    );
    desk.run("vacuity far.rt --no-leaps --requirement up --timeout 0.2")
        .expect(3);
}

#[cfg(unix)]
#[test]
fn ctrl_c_keeps_what_was_found() {
    use std::io::{BufRead, Read};
    let desk = Desk::new();
    let text = "signal a, b, c, d: bool\nnear: a -[1, 1]-> b && !b\nup: c -[900000000, 900000000]-> d\ndown: c -[900000000, 900000000]-> !d";
    let mut child = desk
        .write("far.rt", text)
        .command("check far.rt --all --no-leaps")
        .spawn()
        .unwrap();
    let (mut output, mut printed) = (
        std::io::BufReader::new(child.stdout.take().unwrap()),
        String::new(),
    );
    output.read_line(&mut printed).unwrap();
    assert!(
        printed.starts_with("Conflict 1: `near`"),
        "a conflict is shown as it is found"
    );
    std::process::Command::new("sh")
        .args(["-c", &format!("kill -INT {}", child.id())])
        .status()
        .unwrap();
    output.read_to_string(&mut printed).unwrap();
    assert!(
        printed.contains("Undecided:") && printed.ends_with("found 1 conflict in 3 requirements\n"),
        "{printed}"
    );
    assert_eq!(child.wait().unwrap().code(), Some(1));
}

#[test]
fn the_explicit_engine_says_unknown_at_its_limit() {
    let desk = Desk::new();
    assert_eq!(
        desk.json(
            "check corpus/cell-sound.rt --engine explicit --max-states 10",
            3
        )["verdict"],
        "unknown"
    );
    assert_eq!(
        desk.json(
            "ctl corpus/cell-sound.rt --formula 'AG !error' --max-states 10",
            3
        )["holds"],
        Value::Null
    );
}

#[test]
fn ctl_has_every_operator_and_atom() {
    let desk = Desk::new();
    for (formula, holds) in [
        ("EF<=5 error", true),
        ("EF<=4 error", false),
        ("AG (at(answer, delay) -> AF<=4 (response | error))", true),
        ("AG (at(answer, delay) -> AF<=3 (response | error))", false),
        ("EG !error && !AG !error", true),
        ("AG<=4 !error && EG<=9 !response", true),
        (
            "E[!request U<=6 at(offline, action)] && !E[!request U<=5 at(offline, action)]",
            true,
        ),
        ("A[!error U repair]", false),
        ("AX (repair <-> at(offline, delay)) && !EX error", true),
        ("EF (error(answer) && AG !error(offline))", false),
        ("EF success || EF success(answer)", false),
    ] {
        assert_eq!(
            desk.json(
                &format!("ctl corpus/service.rt --formula '{formula}'"),
                i32::from(!holds)
            )["holds"],
            holds,
            "{formula}"
        );
    }
}

#[test]
fn a_certificate_is_checked_against_its_own_requirements() {
    let desk = Desk::new();
    desk.run("check corpus/cell-sound.rt --certificate proof.json")
        .expect(0);
    desk.run("verify corpus/cell-sound.rt --certificate proof.json --solver batsat")
        .expect(0);
    let title = |file: &str, proof: &str| {
        each(
            &desk.json(&format!("verify {file} --certificate {proof}"), 1),
            "title",
        )
        .to_string()
    };
    assert!(title("corpus/cell-faulty.rt", "proof.json").contains("other requirements"));
    desk.write(
        "flipped.json",
        desk.read("proof.json").replacen("true", "false", 1),
    );
    assert!(title("corpus/cell-sound.rt", "flipped.json").contains("damaged"));
    desk.write("cut.json", &desk.read("proof.json")[..300])
        .run("verify corpus/cell-sound.rt --certificate cut.json")
        .refused("not a certificate");
    desk.write(
        "later.json",
        desk.read("proof.json")
            .replacen("\"version\":", "\"version\":3", 1),
    );
    desk.run("verify corpus/cell-sound.rt --certificate later.json")
        .refused("format version 3");
    desk.run("check corpus/cell-faulty.rt --certificate none.json")
        .expect(1);
    assert!(!desk.path("none.json").exists());
}

#[test]
fn each_engine_saves_a_certificate() {
    let desk = Desk::new();
    for engine in ["sat", "zones", "ic3", "explicit"] {
        desk.run(&format!(
            "check corpus/service-repaired.rt --engine {engine} --certificate {engine}.json"
        ))
        .expect(0);
        desk.run(&format!(
            "verify corpus/service-repaired.rt --certificate {engine}.json"
        ))
        .expect(0);
    }
    assert!(desk.read("ic3.json").contains("\"version\":1"));
    assert!(desk.read("zones.json").contains("\"version\":2"));
    desk.run("check corpus/service.rt --engine zones --algorithm partial-rt")
        .refused("the paper's algorithms");
}

#[test]
fn a_baseline_fails_only_on_new_conflicts() {
    let desk = Desk::new();
    let without = |id: &str| {
        MANY_CONFLICTS
            .lines()
            .filter(|line| !line.contains(id))
            .collect::<Vec<_>>()
            .join("\n")
    };
    desk.write(
        "old.json",
        desk.write("old.rt", without("pause:"))
            .json("check old.rt --all", 1)
            .to_string(),
    );
    assert_eq!(
        desk.json("check old.rt --baseline old.json", 0)["verdict"],
        "inconsistent"
    );
    let report = desk
        .write("new.rt", without("brake:"))
        .json("check new.rt --baseline old.json", 1);
    assert_eq!(
        (each(&report, "new"), &report["gone"]),
        (json!([false, true, false]), &json!([["brake", "drive"]]))
    );
    assert_eq!(
        desk.json("check old.rt --baseline old.json --timeout 0", 3)["gone"],
        json!([])
    );
    desk.run("check old.rt --baseline old.rt")
        .refused("not a JSON report");
    desk.write(
        "vacuous.json",
        desk.json("vacuity corpus/pump.req", 1).to_string(),
    )
    .run("vacuity corpus/pump.req --baseline vacuous.json")
    .expect(0);
    desk.run("check corpus/pump.req --baseline vacuous.json")
        .refused("a report of `vacuity`");
}

#[test]
fn a_conflict_of_invariants_is_known_by_them() {
    let desk = Desk::new();
    desk.write("old.rt", "signal a: bool\non: always a\noff: always !a");
    desk.write("old.json", desk.json("check old.rt --all", 1).to_string())
        .run("check old.rt --baseline old.json")
        .expect(0);
    desk.write(
        "new.rt",
        "signal a, b: bool\non: always a\nup: always b\ndown: always !b",
    );
    assert_eq!(
        desk.json("check new.rt --baseline old.json", 1)["gone"],
        json!([["off", "on"]])
    );
}

#[test]
fn linear_arithmetic_fakes_no_conflict() {
    let desk = Desk::new();
    let text = "signal secs, millis: int\nsignal part, whole: real\nsignal go: bool\n\
                scale: always millis == 1000 * secs && whole == 7 * part\nlate: go -[1, 1]-> secs >= 60 && whole == 1";
    assert_eq!(
        desk.write("set.rt", text).json("check set.rt", 0)["assumptions"]
            .as_array()
            .unwrap()
            .len(),
        0
    );
    desk.write(
        "set.rt",
        "signal x, y: real\nthirds: always x + y == 1 && x == 2 * y",
    )
    .run("check set.rt")
    .expect(0);
}

#[test]
fn a_story_names_what_set_each_requirement_off() {
    let desk = Desk::new();
    let text = "signal level: real\nsignal heat, stop: bool\ncold: level < 60 -[0, 5]-> heat\noff: stop -> !heat [10, 10]";
    let story = each(&desk.write("set.rt", text).json("check set.rt", 1), "story").to_string();
    assert!(
        story.contains("`level` is 0") && story.contains("`off` forbids `heat` from tick 0 to 10"),
        "{story}"
    );
    let order =
        "Globally, it is always the case that if \"start\" holds, then \"ready\" previously held";
    desk.write(
        "set.rt",
        format!("signal go, ready, start: bool\norder: {order}\nlaunch: go -[0, 3]-> start"),
    );
    let story = each(&desk.json("check set.rt", 1), "story").to_string();
    assert!(
        story.contains("That triggers `launch`. `order` comes into force."),
        "{story}"
    );
}

#[test]
fn vacuity_and_redundancy_name_their_causes() {
    let desk = Desk::new();
    let text = "signal a, b, c: bool\nfirst: a -[1, 1]-> b\nsecond: a -[1, 1]-> b\nquiet: always !c\n\
                gate: automaton { location shut initial accepting location open accepting shut -> open when c shut -> shut when !c open -> open }";
    let report = desk.write("set.rt", text).json("vacuity set.rt", 1);
    assert_eq!(
        (each(&report, "requirement"), each(&report, "requirements")),
        (json!(["gate"]), json!([["quiet"]]))
    );
    assert!(
        each(&report, "story")
            .to_string()
            .contains("location `open`")
    );
    let report = desk.json("redundancy set.rt", 1);
    assert_eq!(
        each(&report, "requirements"),
        json!([["second"], ["first"], []])
    );
    assert!(
        each(&report, "story")
            .to_string()
            .contains("only one may go")
    );
    desk.run("vacuity set.rt --requirement frist")
        .refused("did you mean `first`?");
}

#[test]
fn help_completions_and_the_manual_page_cover_the_commands() {
    let desk = Desk::new();
    assert!(desk.run("--help").expect(0).stdout.contains("Examples:"));
    for line in [
        "man",
        "completions bash",
        "completions zsh",
        "completions fish",
        "completions powershell",
    ] {
        let text = desk.run(line).expect(0).stdout.replace("\\-", "-");
        assert!(
            text.contains("redundancy") && text.contains("assume-duration"),
            "{line}"
        );
    }
}

#[test]
fn verify_can_insist_on_the_outcome() {
    let desk = Desk::new();
    desk.write("set.rt", "signal a: bool\nr: a -[1, 1]-> a");
    for (own, other) in [("error", "success"), ("success", "error")] {
        desk.run(&format!(
            "check set.rt --wrt {own} --certificate proof.json"
        ))
        .expect(0);
        let verify =
            |flags: &str| desk.run(&format!("verify set.rt --certificate proof.json {flags}"));
        assert!(
            verify("")
                .expect(0)
                .stdout
                .contains(&format!("respect to {own}"))
        );
        verify(&format!("--wrt {own}")).expect(0);
        assert!(
            verify(&format!("--wrt {other}"))
                .expect(1)
                .stdout
                .contains(&format!("about {own}"))
        );
    }
}
