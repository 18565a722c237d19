//! `reqsat review` and `reqsat margins`.

use serde_json::{Value, json};

use crate::support::{Desk, snapshot};

const ALWAYS: &str = "Globally, it is always the case that";

fn with_file(name: &str, text: impl AsRef<[u8]>) -> Desk {
    let desk = Desk::new();
    desk.write(name, text);
    desk
}

fn service(lockout: u64) -> String {
    format!(
        "signal request, response, repair: bool
answer: {ALWAYS} if \"request\" holds, then \"response\" holds after at most 30 ms
offline: {ALWAYS} if \"repair\" holds, then \"!response\" holds for at least 100 ms
finish: {ALWAYS} if \"request\" holds, then \"!repair\" holds for at least 30 ms
lockout: {ALWAYS} if \"repair\" holds, then \"!request\" holds for at least {lockout} ms
"
    )
}

/// Each trigger asks for a value of its own, and the last implies the first.
fn selector(count: usize) -> String {
    let mut text = "signal mode: int\n".to_owned();
    for number in 0..count {
        let first = if number + 1 == count { " && go0" } else { "" };
        text += &format!(
            "signal go{number}: bool\nset{number}: {ALWAYS} if \"go{number}{first}\" holds, \
             then \"mode == {number}\" holds after at most 5 time units\n"
        );
    }
    text
}

fn list_summaries(report: &Value) -> Vec<&str> {
    let edits = report["causes"][0]["edits"].as_array().unwrap();
    edits
        .iter()
        .map(|it| it["summary"].as_str().unwrap())
        .collect()
}

#[test]
fn many_conflicts_are_one_cause_with_a_priority() {
    let desk = with_file("set.rt", selector(4));
    snapshot("text_cause", &desk.run("review set.rt").expect(1).stdout);
    let cause = &desk.json("review set.rt --html page.html", 1)["causes"][0];
    assert_eq!(cause["signals"], json!(["mode"]));
    assert_eq!(cause["edits"][0]["kind"], "priority");
    assert_eq!(desk.read("page.html").matches('●').count(), 12);
}

#[test]
fn a_large_cause_fits_a_screen() {
    let text = with_file("set.rt", selector(17))
        .run("review set.rt --without redundancy")
        .expect(1)
        .stdout;
    let lines = text.lines().take_while(|line| *line != "Analyses:");
    assert!(lines.count() <= 40 && text.contains("and 3 more"), "{text}");
}

#[test]
fn a_bound_is_written_in_its_own_unit_and_the_controller_comes_first() {
    let report = with_file("set.req", service(69)).json("review set.req", 1);
    let summaries = list_summaries(&report);
    assert_eq!(
        summaries[0],
        "in `offline`, lower the duration from 100 to 99"
    );
    assert!(summaries.contains(&"in `lockout`, raise the duration from 69 to 70"));
    assert_eq!(summaries.last(), Some(&"remove `offline`"));
}

#[test]
fn a_patch_keeps_the_line_breaks_and_the_input() {
    let text = "signal a, b, x: bool\r\n/// On.\r\non: always x\r\n/// Off.\r\noff: always !x\r\n";
    let desk = with_file("set.rt", text);
    desk.run("review set.rt --patch edits.diff").expect(1);
    assert!(
        desk.read("edits.diff")
            .ends_with(" on: always x\r\n-/// Off.\r\n-off: always !x\r\n")
    );
    desk.run("review set.rt --patch set.rt").expect(2);
    assert_eq!(desk.read("set.rt"), text);
}

#[test]
fn a_fix_of_sarif_replaces_the_trigger() {
    let desk = with_file(
        "set.rt",
        "signal a, b, x: bool\non: a -[2, 2]-> x\noff: b || x -[2, 2]-> !x",
    );
    let output = desk.run("review set.rt --format sarif").expect(1).stdout;
    let sarif: Value = serde_json::from_str(&output).unwrap();
    let fix = &sarif["runs"][0]["results"][0]["fixes"][0];
    let replacement = &fix["artifactChanges"][0]["replacements"][0];
    assert_eq!(replacement["insertedContent"]["text"], "(b || x) && !a");
    assert_eq!(replacement["deletedRegion"]["startColumn"], 6);
}

#[test]
fn edits_are_in_the_language_of_a_cell_or_of_fret() {
    let table =
        "ID,Formal\n,\"signal a, b, x: bool\"\nR1,\"a -[2, 2]-> x\"\nR2,\"b -[2, 2]-> !x\"\n";
    let desk = with_file("set.csv", table);
    let report = desk.json("review set.csv --patch edits.diff", 1);
    assert_eq!(
        report["causes"][0]["edits"][0]["changes"][0]["text"],
        "b && !a -[2, 2]-> !x"
    );
    assert!(!desk.path("edits.diff").exists());

    let export = json!([
        { "reqid": "R1", "fulltext": "whenever a the unit shall immediately satisfy x" },
        { "reqid": "R2", "fulltext": "whenever b the unit shall immediately satisfy !x" },
    ]);
    let report = with_file("set.json", export.to_string()).json("review set.json --outputs x", 1);
    assert_eq!(report["causes"][0]["kind"], "unrealizable");
    let edits = &report["causes"][0]["edits"];
    assert_eq!(
        edits[0]["changes"][0]["text"],
        "whenever b & !a the unit shall immediately satisfy !x"
    );
    assert_eq!(edits[1]["changes"][0]["id"], "exclusion_1_assumption");
}

#[test]
fn a_contradiction_in_a_mode_is_one_cause_that_can_be_switched_off() {
    let scope = "After \"mode\" until \"!mode\", it is always the case that";
    let text = format!("signal mode, x: bool\non: {scope} \"x\" holds\noff: {scope} \"!x\" holds");
    let desk = with_file("set.rt", text);
    let report = desk.json("review set.rt", 1);
    assert_eq!(report["causes"][0]["findings"], json!([0, 1]));
    let report = desk.json("review set.rt --without vacuity,edits", 0);
    assert_eq!(report["analyses"]["vacuity"], "switched off");
    desk.run("review set.rt --without conflicts,realizability,vacuity,redundancy")
        .refused("switched off");
}

#[test]
fn margins_are_for_a_consistent_set() {
    let report = with_file("set.req", service(71)).json("margins set.req --requirement lockout", 0);
    let margin = &report["margins"][0];
    assert_eq!(
        [&margin["bound"], &margin["least"], &margin["most"]],
        [&json!(71_000), &json!(70_000), &json!(null)]
    );
    assert_eq!(margin["down"]["conflict"], json!(["answer", "offline"]));
    assert_eq!(
        with_file("set.req", service(69)).json("margins set.req", 1)["margins"],
        json!([])
    );
}

#[test]
fn no_edit_makes_a_trigger_impossible_and_one_edit_can_clear_two_causes() {
    let desk = with_file(
        "set.rt",
        "signal a, x: bool\non: a -[2, 2]-> x\noff: a -[2, 2]-> !x\n",
    );
    let run = desk.run("review set.rt --patch edits.diff").expect(1);
    assert!(
        !run.stdout.contains("!a") && run.stderr.is_empty(),
        "{}{}",
        run.stdout,
        run.stderr
    );
}
