//! `reqsat realize`, with its evidence, its flags and its place in corpora.

use serde_json::json;

use crate::support::{Desk, each, snapshot};

/// The lock-out keeps a request from coming so early that its deadline falls into a repair.
fn service(lockout: u64) -> Desk {
    let desk = Desk::new();
    desk.write(
        "set.fret",
        format!(
            "input request, repair: bool\noutput response: bool\n\
             answer: whenever request the unit shall within 3000 ticks satisfy response\n\
             offline: whenever repair the unit shall for 10000 ticks satisfy !response\n\
             assume finish: whenever request the unit shall for 3000 ticks satisfy !repair\n\
             lockout_assumption: whenever repair the unit shall for {lockout} ticks satisfy !request\n"
        ),
    );
    desk
}

fn with_text(text: &str) -> Desk {
    let desk = Desk::new();
    desk.write("set.rt", text);
    desk
}

fn arbiter(clients: usize, deadline: usize) -> String {
    let mut text = String::new();
    for client in 0..clients {
        text += &format!(
            "input ask{client}: bool\noutput grant{client}: bool\n\
             serve{client}: whenever ask{client} the bus shall within {deadline} ticks satisfy grant{client}\n\
             hold{client}: upon grant{client} the bus shall for 49 ticks satisfy grant{client}\n"
        );
        for other in 0..client {
            text += &format!("apart{other}{client}: always !(grant{other} && grant{client})\n");
        }
    }
    text
}

#[test]
fn a_core_has_a_story_and_a_trace_that_replays() {
    let desk = service(6999);
    snapshot("text_core", &desk.run("realize set.fret").expect(1).stdout);
    let report = desk.json("realize set.fret", 1);
    assert_eq!(report["realizable"], false);
    assert_eq!(each(&report, "kind"), json!(["unrealizable"]));
    desk.write("report.json", report.to_string());
    let replayed = desk.json("replay set.fret --trace report.json", 1);
    assert_eq!(each(&replayed, "tick"), json!([10000]));
    for format in ["sarif", "junit"] {
        let output = desk.run(&format!(
            "realize set.fret --format {format} --html page.html --vcd run.vcd"
        ));
        assert!(
            output
                .expect(1)
                .stdout
                .contains("no controller can keep both")
        );
    }
    assert!(desk.read("page.html").contains("Core 1"));
}

#[test]
fn a_story_follows_other_choices_to_their_ends() {
    let text = with_text(&arbiter(2, 49))
        .run("realize set.rt")
        .expect(1)
        .stdout;
    snapshot("text_choices", &text);
}

#[test]
fn a_certificate_holds_only_of_the_same_contract() {
    let desk = service(7000);
    assert_eq!(
        desk.json("realize set.fret --certificate proof.json", 0)["realizable"],
        true
    );
    assert_eq!(
        desk.json("verify set.fret --certificate proof.json", 0)["claim"],
        "realizable"
    );
    desk.run("verify set.fret --certificate proof.json --inputs response")
        .expect(1);
    desk.run("verify set.fret --certificate proof.json --wrt error")
        .expect(1);
    service(6999)
        .write("proof.json", desk.read("proof.json"))
        .run("verify set.fret --certificate proof.json")
        .expect(1);
}

#[test]
fn a_schedule_is_found_where_it_just_fits() {
    with_text(&arbiter(4, 150)).run("realize set.rt").expect(0);
    with_text(&arbiter(3, 99)).run("realize set.rt").expect(1);
}

#[test]
fn the_environment_can_go_round_a_loop() {
    let text = "input fault, ask: bool\noutput reply: bool\n\
                quiet: upon fault the unit shall for 3 ticks satisfy !reply\n\
                answer: upon ask the unit shall within 5000 ticks satisfy reply";
    assert_eq!(
        each(&with_text(text).json("realize set.rt", 1), "tick"),
        json!([5000])
    );
}

#[test]
fn consistency_and_realizability_are_independent() {
    let needs_input = with_text("input a: bool\noutput c: bool\nr: c -[1, 1]-> a\ns: always c");
    needs_input.run("check set.rt").expect(0);
    needs_input.run("realize set.rt").expect(1);
    let avoidable = with_text("input a: bool\noutput c: bool\nr: c -[1, 1]-> false");
    avoidable.run("check set.rt").expect(1);
    avoidable.run("realize set.rt").expect(0);
}

#[test]
fn numbers_are_exact_on_both_sides() {
    for (declarations, demand, code) in [
        ("input x: int\noutput y: int", "x < y && y < x + 1", 1),
        ("input x: real\noutput y: real", "x < y && y < x + 1", 0),
        (
            "input x: int\noutput y: int",
            "2 * y <= x && x < 2 * y + 2",
            0,
        ),
        ("input x: int\noutput y: int", "2 * y == x", 1),
        ("input x: int [0, 9]\noutput y: int [0, 9]", "y > x", 1),
        ("input x, z: real\noutput y: real", "y == x * z + abs(x)", 0),
        (
            "input x: real\noutput y: real",
            "y >= x && abs(y - prev(y)) <= 5",
            1,
        ),
    ] {
        with_text(&format!("{declarations}\nr: always {demand}"))
            .run("realize set.rt")
            .expect(code);
    }
}

#[test]
fn many_outputs_need_few_cases() {
    let mut text = "output on: bool\npower: always on\n".to_owned();
    for at in 0..40 {
        text += &format!(
            "input a{at}: bool\noutput c{at}: bool\ncopy{at}: always on ==> (a{at} <==> c{at})\n"
        );
    }
    with_text(&text).run("realize set.rt").expect(0);
}

const CLASHES: &str = "Input a is bool\nInput b is bool\nInput c is bool\nInput d is bool\n\
                       on: a -> c\noff: b -> !c\nup: a -> d\ndown: b -> !d\nENV_apart: always !(a && b)\n";

#[test]
fn flags_give_a_file_its_directions_and_assumptions() {
    let desk = with_text(CLASHES);
    desk.run("realize set.rt")
        .refused("every signal is declared an input");
    desk.run("realize set.rt --exclude ENV_apart")
        .refused("demand: `c` and `d`");
    desk.run("realize set.rt --outputs c,d --assume ENV_*")
        .expect(0);
    desk.run("realize set.rt --infer-outputs --assume ENV_*")
        .expect(0);
    desk.run("realize set.rt --outputs e")
        .refused("no such signal");
    desk.run("realize set.rt --outputs c --inputs ?")
        .refused("both name `c`");
    desk.run("realize set.rt --outputs c,d --assume on")
        .refused("present value of an output: `c`");
    with_text("signal a, c: bool\nr: a -> c")
        .run("realize set.rt")
        .refused("who sets `a` and `c`");
    with_text("signal a, c: bool\nr: a -> c")
        .run("realize set.rt --inputs a")
        .expect(0);
}

#[test]
fn all_cores_make_a_baseline_and_a_case_of_a_corpus() {
    let desk = with_text(CLASHES);
    let command = "realize set.rt --outputs c,d --exclude ENV_apart";
    let report = desk.json(&format!("{command} --all"), 1);
    assert_eq!(
        each(&report, "requirements"),
        json!([["on", "off"], ["up", "down"]])
    );
    assert_eq!(
        desk.json(&format!("{command} --max-findings 1"), 1)["complete"],
        false
    );
    desk.write("known.json", report.to_string());
    let later = desk.json(&format!("{command} --exclude up --baseline known.json"), 0);
    assert_eq!(later["gone"], json!([["down", "up"]]));

    let write_case = |cores| {
        let options = ["--outputs", "c,d", "--exclude", "ENV_apart"];
        let case = json!({ "file": "set.rt", "verdict": "open", "options": options, "realizable": false, "unrealizable": cores });
        desk.write(
            "expected.json",
            json!({ "schema": 1, "cases": [case] }).to_string(),
        )
    };
    write_case(json!([["down", "up"], ["off", "on"]]))
        .run("corpus .")
        .expect(0);
    write_case(json!([["off", "on"]])).run("corpus .").expect(1);
}

#[test]
fn an_eventually_needs_some_deadline() {
    let text = "input a, b: bool\noutput c: bool\nquiet: b -> !c\n\
                reply: Globally, it is always the case that if \"a\" holds, then \"c\" eventually holds\n";
    assert_eq!(
        with_text(text).json("realize set.rt", 3)["realizable"],
        json!(null)
    );
    let desk = with_text(&format!("{text}assume brief: b -[1, 1]-> !b"));
    assert_eq!(
        desk.json("realize set.rt --certificate proof.json", 0)["deadline"],
        1
    );
    desk.run("verify set.rt --certificate proof.json").expect(0);
}

#[test]
fn assumptions_that_cannot_be_kept_are_pointed_out() {
    let text = "input a, b: bool\noutput c: bool\nlate: the unit shall after 5 ticks satisfy c & !c\n\
                assume doomed: the unit shall after 2 ticks satisfy b & !b";
    let report = with_text(text).json("realize set.rt", 0);
    assert!(
        report["warnings"]
            .to_string()
            .contains("dead end of their own, in `doomed`")
    );
}

#[test]
fn nothing_is_concluded_without_an_assumption_that_was_left_out() {
    let desk = with_text("input a: bool\noutput c: bool\nr: always a\nassume s: always a &&& a");
    assert_eq!(
        desk.json("realize set.rt --skip-unsupported", 3)["realizable"],
        json!(null)
    );
}

#[test]
fn compare_runs_both_solvers() {
    let report = with_text(&arbiter(2, 3).replace("49", "2"))
        .json("compare set.rt --only sat,explicit,realize", 0);
    let verdicts: Vec<_> = report["game_runs"]
        .as_array()
        .into_iter()
        .flatten()
        .map(|it| &it["verdict"])
        .collect();
    assert_eq!(verdicts, ["realizable"; 2]);
}

#[test]
fn no_flag_hands_an_unspecified_value_to_the_controller() {
    let desk = with_text(
        "input a: bool\noutput present: bool\ninternal was: bool = pre a\n\
         r: the unit shall always satisfy present <-> was\n\
         s: the unit shall immediately satisfy present",
    );
    for flags in ["--outputs pre*", "--infer-outputs --inputs a"] {
        desk.run(&format!("realize set.rt {flags}")).expect(1);
    }
}

#[test]
fn a_story_has_the_inputs_behind_a_defined_signal() {
    let desk = with_text(
        "input a: bool\noutput x: bool\ninternal c: int = 0 -> if a then pre c + 1 else 0\n\
         r: the unit shall always satisfy c < 2",
    );
    let story = desk.json("realize set.rt", 1)["findings"][0]["story"].to_string();
    assert!(
        story.contains("sets `a` to true") && !story.contains("sets `c`"),
        "{story}"
    );
}

#[test]
fn mixed_units_are_pointed_out_unless_the_tick_is_given() {
    let desk = with_text(
        "input a: bool\noutput x: bool\nr: upon a the unit shall for 1 second satisfy x\n\
         s: the unit shall within 500 milliseconds satisfy x",
    );
    for (flags, is_warned) in [("", true), (" --tick 100ms", false)] {
        let warnings = desk.json(&format!("realize set.rt{flags}"), 0)["warnings"].to_string();
        assert_eq!(warnings.contains("several units"), is_warned);
    }
}
