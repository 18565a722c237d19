//! `reqsat compare`.

use serde_json::{Value, json};

use crate::support::Desk;

const FAULTY: &str = "signal a, b, c: bool\non: a -[2, 2]-> b\noff: c -[1, 1]-> !b";

fn find_answer<'a>(report: &'a Value, checker: &str) -> &'a Value {
    let answers = report["sets"][0]["answers"].as_array().unwrap();
    answers.iter().find(|it| it["checker"] == checker).unwrap()
}

#[test]
fn all_checkers_find_a_conflict_of_two() {
    let report = Desk::new()
        .write("set.rt", FAULTY)
        .json("compare set.rt --alpha 6", 0);
    let answers = report["sets"][0]["answers"].as_array().unwrap();
    let complete = answers
        .iter()
        .filter(|it| !it["checker"].as_str().unwrap().ends_with("partial"));
    assert!(
        complete.take(12).all(|it| it["verdict"] == "inconsistent"),
        "{report}"
    );
    assert_eq!(find_answer(&report, "--engine explicit")["ticks"], 2);
    assert_eq!(report["totals"]["inconsistent"], 1);
    let runs = report["runs"].as_array().unwrap();
    assert_eq!(runs.len(), answers.len());
    assert_eq!(runs[0]["engine"], "--engine sat");
    assert_eq!(runs[0]["verdict"], "inconsistent");
}

#[test]
fn an_unknown_disagrees_with_nothing_and_says_why() {
    let desk = Desk::new();
    let text = desk
        .write("set.rt", "signal a, b: bool\nr: a -[1, 2]-> b")
        .run("compare set.rt")
        .expect(0)
        .stdout;
    assert!(
        text.contains("unknown (1)") && text.contains("\n  (1) "),
        "{text}"
    );
    assert!(
        text.ends_with("no disagreement: the set is consistent\n"),
        "{text}"
    );
    desk.write("set.rt", "signal x: real\nr: always x * x == 2")
        .run("compare set.rt --timeout 0.2")
        .expect(3);
}

#[test]
fn a_corpus_is_shared_out_and_its_verdicts_count() {
    let desk = Desk::new();
    std::fs::create_dir(desk.path("cases")).unwrap();
    let cases = json!({ "schema": 1, "cases": [
        { "file": "a.rt", "verdict": "inconsistent", "options": ["--alpha", "4"] },
        { "file": "a.rt", "verdict": "consistent", "options": ["--alpha", "4"] },
        { "file": "bad.rt", "verdict": "error" },
    ]});
    desk.write("cases/a.rt", FAULTY)
        .write("cases/bad.rt", "?")
        .write("cases/expected.json", cases.to_string());
    desk.run("compare cases --shard 1/2").expect(0);
    let text = desk.run("compare cases --shard 2/2").expect(1).stdout;
    assert!(
        text.contains("DISAGREEMENT: `--engine sat` contradicts expected.json"),
        "{text}"
    );
}

#[test]
fn the_shards_of_a_random_run_add_up_to_it() {
    let desk = Desk::new();
    let count = |flags: &str| {
        let totals =
            &desk.json(&format!("compare --random 6 --seed 3 --alpha 3 {flags}"), 0)["totals"];
        ["consistent", "inconsistent"].map(|key| totals[key].as_u64().unwrap())
    };
    let [whole, first, second] = ["", "--shard 1/2", "--shard 2/2"].map(count);
    assert_eq!(whole, [first[0] + second[0], first[1] + second[1]]);
    assert_eq!(whole[0] + whole[1], 6);
    assert!(!desk.path("disagreements").exists());
}

#[test]
fn bad_usage_is_refused() {
    let desk = Desk::new();
    desk.write("set.rt", FAULTY);
    desk.run("compare set.rt --shard 1/2")
        .refused("files are one set");
    desk.run("compare set.rt corpus").refused("either");
    desk.run("compare set.rt --random 5").expect(2);
    desk.run("compare set.rt --seed 5").expect(2);
    desk.run("compare missing.rt").refused("missing.rt");
}

#[cfg(unix)]
mod with_another_tool {
    use std::os::unix::fs::PermissionsExt;
    use std::process::Stdio;

    use super::*;
    use crate::support::Run;

    /// Runs the command with nothing on the path but a `NuSMV` that is this shell script.
    fn run_with(desk: &Desk, script: &str, line: &str) -> Run {
        desk.write("NuSMV", format!("#!/bin/sh\n{script}\n"));
        std::fs::set_permissions(desk.path("NuSMV"), PermissionsExt::from_mode(0o755)).unwrap();
        let mut command = desk.command(line);
        command
            .env("PATH", desk.path(""))
            .stdin(Stdio::null())
            .stdout(Stdio::piped())
            .stderr(Stdio::piped());
        Run::of(command.spawn().unwrap())
    }

    const ALWAYS_CONSISTENT: &str = "echo '-- invariant !dead_end  is true'";

    #[test]
    fn its_verdict_and_its_counterexample_are_read() {
        let desk = Desk::new();
        desk.write("set.rt", FAULTY);
        let line = "compare set.rt --alpha 4 --with nusmv --format json";
        let script = "echo '-- invariant !dead_end  is false'; for n in 1 2 3; do echo \"-> State: 1.$n <-\"; done";
        let report = serde_json::from_str(&run_with(&desk, script, line).expect(0).stdout).unwrap();
        assert_eq!(find_answer(&report, "NuSMV")["ticks"], 2);
        run_with(&desk, ALWAYS_CONSISTENT, line).expect(1);
        run_with(&desk, "echo nonsense", line).expect(0);
        run_with(&desk, "", "compare set.rt --with abc").refused("ABC is not on the path");
    }

    #[test]
    fn it_has_no_say_where_the_export_has_a_fixed_width() {
        let desk = Desk::new();
        desk.write(
            "set.rt",
            "signal x, y: int\nr: always 2 * x == 2 * y + 1 || x + y < 0 && x + y > 0",
        );
        let text = run_with(&desk, ALWAYS_CONSISTENT, "compare set.rt --with nusmv")
            .expect(0)
            .stdout;
        assert!(text.contains("the export would assume"), "{text}");
    }

    #[test]
    fn a_random_disagreement_is_shrunk_and_saved_as_a_case() {
        let desk = Desk::new();
        let line =
            "compare --random 12 --seed 3 --only sat --with nusmv --save found --format json";
        let report: Value =
            serde_json::from_str(&run_with(&desk, ALWAYS_CONSISTENT, line).expect(1).stdout)
                .unwrap();
        let file = report["sets"][0]["name"].as_str().unwrap();
        let text = desk.read(file);
        desk.run(&format!("check {file}")).expect(1);
        for dropped in text.lines().filter(|line| line.starts_with('r')) {
            let rest = text.replace(dropped, "spare: always true");
            desk.write("less.rt", rest).run("check less.rt").expect(0);
        }
        desk.run("corpus found").expect(0);
        run_with(&desk, ALWAYS_CONSISTENT, "compare found --with nusmv").expect(1);
    }
}

#[test]
fn a_core_that_varisat_leaves_short_is_not_believed() {
    let text = r#"signal a, b, c, d: bool
signal n: int [-1, 3]
signal x, y: int
r0: (d, true, x == 2) [4, 5] -[1, 2]-> !a [0, inf]
r1: Between "d" and "!a || !b" it is always the case that once "!a || b" becomes satisfied,
    "a || !d" holds after at most 1 time units for at least 3 time units"#;
    Desk::new()
        .write("set.rt", text)
        .run("check set.rt --solver varisat-checked")
        .expect(0);
}

#[test]
fn only_the_chosen_checkers_run() {
    let desk = Desk::new();
    desk.write("set.rt", "signal a, b: bool\nr: a -[1, 2]-> b");
    let output = desk.json("compare set.rt --only zones,batsat", 0);
    let answers = output["sets"][0]["answers"].as_array().expect("a list");
    let names: Vec<_> = answers.iter().map(|answer| &answer["checker"]).collect();
    assert_eq!(
        names,
        [
            "--solver batsat",
            "--engine zones",
            "--engine zones --solver batsat"
        ]
    );
    desk.run("compare set.rt --only zones").expect(2);
    desk.run("compare set.rt --only zones,ic4").expect(2);
}

#[test]
fn a_set_that_was_read_in_part_shows_nothing() {
    let desk = Desk::new();
    desk.write("set.rt", "signal a: bool\nr: always a\nlost: always b");
    let report = desk.json("compare set.rt --only sat,ic3 --skip-unsupported", 3);
    assert_eq!(report["totals"]["partial"], 1);
    assert_eq!(
        find_answer(&report, "--engine ic3")["undecided"],
        "a part of the set was left out"
    );
}
