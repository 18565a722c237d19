//! FRETish, in FRET's exports, in `.fret` files and in cells.

use serde_json::{Value, json};

use crate::support::{Desk, each};

fn requirement(id: &str, text: &str) -> Value {
    json!({ "reqid": id, "project": "kitchen", "fulltext": text, "semantics": { "timing": "stale" } })
}

fn variable(component: &str, name: &str, kind: &str, sort: &str, lustre: &str) -> Value {
    json!({
        "project": "kitchen", "component_name": component, "variable_name": name,
        "idType": kind, "dataType": sort, "assignment": lustre, "completed": true,
    })
}

/// Two components, which use one name for two types.
fn kitchen() -> Desk {
    let project = json!({
        "requirements": [
            requirement("K-1", "upon start the kettle shall within 3 seconds satisfy level > FULL"),
            requirement("K-2", "whenever dry the kettle shall for 5 secs satisfy level = 0"),
            requirement("T-1", "whenever hot the toaster shall immediately satisfy !level"),
            requirement("note", "\"The kitchen shall look nice.\""),
        ],
        "variables": [
            variable("kettle", "start", "Input", "boolean", ""),
            variable("kettle", "dry", "Input", "boolean", ""),
            variable("kettle", "level", "Output", "integer", ""),
            variable("kettle", "FULL", "Internal", "integer", "2 * 4;"),
            variable("kettle", "unused", "Internal", "double", "sqrt(2.0)"),
            variable("toaster", "heat", "Input", "double", ""),
            variable("toaster", "hot", "Internal", "boolean", "heat > 90.0 and not (false -> pre level)"),
            variable("toaster", "level", "Output", "boolean", ""),
            { "modeldoc": true, "component_name": "kettle", "variable_name": "port", "dataType": ["double"] },
        ],
    });
    let desk = Desk::new();
    desk.write("kitchen.json", format!("{project:#}"));
    desk
}

fn with_text(text: &str) -> Desk {
    let desk = Desk::new();
    desk.write("set.fret", text);
    desk
}

fn with_sentences(sentences: &[&str]) -> Desk {
    let records = sentences
        .iter()
        .zip(1..)
        .map(|(text, number)| requirement(&format!("R{number}"), text));
    let desk = Desk::new();
    desk.write("set.json", Value::from_iter(records).to_string());
    desk
}

#[test]
fn the_components_of_a_project_are_checked_in_turn() {
    let desk = kitchen();
    let report = desk.json("check kitchen.json", 1);
    assert_eq!(report["verdict"], "inconsistent");
    assert_eq!(each(&report, "component"), json!(["kettle"]));
    assert_eq!(each(&report, "requirements"), json!([["K-1", "K-2"]]));
    assert_eq!(report["components"][1]["name"], "toaster");
    assert_eq!(report["components"][1]["verdict"], "consistent");
    assert!(
        report["warnings"]
            .to_string()
            .contains("prose or no text, not checked: `note`")
    );

    desk.run("check kitchen.json --component toaster").expect(0);
    desk.run("check kitchen.json --component kitchen/toaster")
        .expect(0);
    desk.run("check kitchen.json --exclude K-2").expect(0);
    desk.run("check kitchen.json --exclude K-9")
        .refused("no such requirement");
    desk.run("check kitchen.json --component oven")
        .refused("one of `kettle` and `toaster`");
    desk.run("export kitchen.json --to rt")
        .refused("one at a time");
}

#[test]
fn a_story_has_the_unit_and_the_constants() {
    let text = kitchen()
        .run("check kitchen.json --component kettle")
        .expect(1)
        .stdout;
    assert!(
        text.contains("A tick is a second.") && text.contains("where FULL = 8"),
        "{text}"
    );
}

#[test]
fn an_error_has_its_place_in_the_export() {
    let desk = Desk::new();
    desk.write(
        "set.json",
        "[\n {\"reqid\": \"a\",\n  \"fulltext\": \"pump shall always satisfy x >\"}\n]",
    );
    desk.run("check set.json").refused("set.json:3:45");
    desk.write("set.json", "{\"schema\": 1}")
        .run("check set.json")
        .refused("not an export of FRET");
    desk.write("set.json", "[{")
        .run("check set.json")
        .refused("line 1");
}

#[test]
fn what_cannot_be_checked_is_refused_by_name() {
    for (sentence, words) in [
        (
            "pump shall with probability > 0.9 always satisfy on",
            "a probability",
        ),
        (
            "pump shall always satisfy persists(3, on)",
            "`persists` looks into the future",
        ),
        (
            "pump shall always satisfy at the next occurrence of a, on",
            "looks into the future",
        ),
        (
            "pump shall always satisfy x = sin(y)",
            "`sin` is an external function",
        ),
        (
            "pump shall always satisfy x = prev(y)",
            "`prev` is an external function",
        ),
        (
            "pump shall within -2 ticks satisfy on",
            "cannot be negative",
        ),
        (
            "only in m upon a pump shall after 100 ticks satisfy on",
            "has to remember more",
        ),
    ] {
        let desk = with_sentences(&[sentence, "pump shall never satisfy off"]);
        desk.run("check set.json").refused(words);
        let report = desk.json("check set.json --skip-unsupported", 3);
        assert_eq!(report["skipped"][0]["requirement"], "R1");
    }
}

#[test]
fn types_are_inferred_where_there_are_no_variables() {
    let desk =
        with_sentences(&["in idle pump shall always satisfy 0 < flow & flow < 1 & valve = idle"]);
    let warnings = desk.json("check set.json", 0)["warnings"].to_string();
    assert!(
        warnings.contains("bool for `idle` and `valve`; real for `flow`"),
        "{warnings}"
    );
    with_text("signal on: bool\nr: pump shall always satisfy onn")
        .run("check set.fret")
        .refused("did you mean `on`?");
}

#[test]
fn units_are_converted_to_the_least() {
    let sentences = |hold: &str| {
        format!("a: pump shall within 2 seconds satisfy on\nb: pump shall for {hold} satisfy !on")
    };
    with_text(&sentences("1999 milliseconds"))
        .run("check set.fret")
        .expect(0);
    with_text(&sentences("2000 milliseconds"))
        .run("check set.fret")
        .expect(1);
    let desk = with_text(&sentences("20 ticks"));
    desk.run("check set.fret").refused("--tick 10ms");
    desk.run("check set.fret --tick 100ms").expect(1);
    desk.run("check set.fret --tick 50ms").expect(0);
    desk.run("check set.fret --tick 300ms").refused("not whole");
}

#[test]
fn a_variable_that_depends_on_its_past_is_a_signal() {
    let text = "input pulse: bool\noutput alarm: bool\n\
                internal count: int = (if pulse then 1 else 0) + (0 -> pre count)\n\
                many: whenever count >= 3 the unit shall immediately satisfy alarm\n\
                calm: the unit shall for 2 ticks satisfy !alarm";
    let desk = with_text(text);
    let report = desk.json("realize set.fret", 1);
    assert_eq!(each(&report, "requirements"), json!([["many", "calm"]]));
    assert_eq!(each(&report, "tick"), json!([2]));
    assert_eq!(
        each(&desk.json("redundancy set.fret", 0), "kind"),
        json!([])
    );
    with_text(&text.replace("pre count", "count"))
        .run("check set.fret")
        .refused("no `pre` in between");
}

#[test]
fn a_pre_on_the_first_tick_may_be_anything() {
    let text = "input a: bool\noutput c: bool\ninternal was: bool = pre c\n\
                r: the unit shall immediately satisfy was = c & c";
    let report = with_text(text).json("realize set.fret", 1);
    assert!(
        report["warnings"]
            .to_string()
            .contains("`pre c` is unspecified on tick 0")
    );
}

#[test]
fn cells_and_native_files_take_fretish() {
    let desk = Desk::new();
    desk.write("set.csv", "id,requirement\nA,upon a the pump shall for 3 ticks satisfy on\nB,upon a the pump shall at the next timepoint satisfy !on\n");
    assert_eq!(
        each(&desk.json("check set.csv", 1), "requirements"),
        json!([["A", "B"]])
    );
    desk.write("set.rt", "signal shall, satisfy, assume: bool\nr: always shall || satisfy\nassume -> shall\nassume: always !assume");
    desk.run("check set.rt").expect(0);
}

#[test]
fn an_export_keeps_sentences_directions_and_assumptions() {
    let desk = kitchen();
    desk.run("export kitchen.json --component toaster --to rt -o toaster.rt")
        .expect(0);
    desk.run("realize toaster.rt").expect(0);
    desk.run("export kitchen.json --component kettle --to rt -o kettle.rt")
        .expect(0);
    assert_eq!(
        each(&desk.json("realize kettle.rt", 1), "requirements"),
        json!([["K-1", "K-2"]])
    );
    for format in ["aiger", "smv", "dimacs", "dot"] {
        desk.run(&format!(
            "export kitchen.json --component kettle --to {format} -o out"
        ))
        .expect(0);
    }
}

#[test]
fn a_sentence_whose_trigger_cannot_fire_is_vacuous() {
    let desk = with_text(
        "a: pump shall never satisfy fault\nb: upon fault pump shall within 9 ticks satisfy off",
    );
    assert_eq!(
        each(&desk.json("vacuity set.fret", 1), "requirement"),
        json!(["b"])
    );
}
