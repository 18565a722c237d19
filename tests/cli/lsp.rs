//! The language server's diagnostics and actions, and its conduct.

use itertools::Itertools;
use serde_json::{Value, json};

use crate::editor::Editor;
use crate::support::{Desk, MANY_CONFLICTS};

const ANSWER: &str = "answer: request -[3, 4]-> response";
const OFFLINE: &str = "offline: repair -[5, 5]-> !response [3, 3]";
const SIGNALS: &str = "signal request, response, repair: bool";
const NONE: [&str; 0] = [];

/// Twenty pigeons and a hole too few: one SAT query that does not end.
fn write_pigeonholes() -> String {
    let name = |pigeon, hole| format!("p{pigeon}_{hole}");
    let names = (0..20)
        .cartesian_product(0..19)
        .map(|(it, hole)| name(it, hole));
    let mut text = format!("signal {}: bool\n", { names }.join(", "));
    for pigeon in 0..20 {
        let holes = (0..19).map(|hole| name(pigeon, hole));
        text += &format!("always {}\n", { holes }.join(" || "));
    }
    for (first, second) in (0..20).tuple_combinations() {
        let apart = |hole| format!("!({} && {})", name(first, hole), name(second, hole));
        text += &format!("always {}\n", (0..19).map(apart).join(" && "));
    }
    text
}

#[test]
fn every_action_for_a_conflict_clears_it_with_any_line_break() {
    let desk = Desk::new();
    let mut editor = Editor::start(&desk);
    for line_break in ["\n", "\r\n", "\r"] {
        let sound =
            format!("\u{feff}/* 😀 e\u{301}\u{2028} */ {SIGNALS}{line_break}{ANSWER}{line_break}");
        editor.open("a.rt", &sound);
        assert_eq!(editor.marks("a.rt"), NONE);
        editor.replace("a.rt", "", &format!("{OFFLINE} // 𝒳{line_break}"));
        let marks = [ANSWER, OFFLINE].map(|it| format!("error rt-inconsistency: {it}"));
        assert_eq!(editor.marks("a.rt"), marks);
        let related = editor.diagnostics("a.rt")[0]["relatedInformation"].clone();
        assert_eq!(
            editor.quote("a.rt", &related[0]["location"]["range"]),
            OFFLINE
        );
        assert!(
            editor
                .hover("a.rt", "answer")
                .contains("`answer` needs `response` by tick 5")
        );

        let faulty = editor.text("a.rt");
        let actions = editor.ask("codeAction", "a.rt", "offline");
        assert!(actions.as_array().unwrap().len() >= 2, "{actions}");
        for action in actions.as_array().unwrap() {
            editor.open("a.rt", &faulty);
            editor.apply(&action["edit"]);
            assert_eq!(editor.marks("a.rt"), NONE, "{action}");
            assert!(editor.hover("a.rt", "->").contains("Its set is consistent"));
            assert!(
                !editor
                    .text("a.rt")
                    .replace(line_break, "")
                    .contains(['\r', '\n'])
            );
        }
    }
}

#[test]
fn the_conflicts_are_those_of_the_command() {
    let desk = Desk::new();
    let report = desk
        .write("a.rt", MANY_CONFLICTS)
        .json("check a.rt --all", 1);
    let mut editor = Editor::start(&desk);
    editor.open("a.rt", MANY_CONFLICTS);
    let diagnostics = editor.diagnostics("a.rt");
    let titles = |all: &[Value], field| -> Vec<String> {
        all.iter()
            .map(|it| it[field].to_string())
            .sorted()
            .dedup()
            .collect()
    };
    let findings = report["findings"].as_array().unwrap();
    assert_eq!(titles(&diagnostics, "message"), titles(findings, "title"));
    assert_eq!(diagnostics.len(), 3 * 2 + 3);
}

#[test]
fn an_error_has_its_fix_and_holds_back_the_analysis() {
    let desk = Desk::new();
    let mut editor = Editor::start(&desk);
    let text = format!("{SIGNALS}\n{ANSWER}\n/* 😀 */ never: always !reqest\n");
    editor.open("untitled:Untitled-1", &text);
    assert_eq!(
        editor.marks("untitled:Untitled-1"),
        ["error unknown-name: reqest"]
    );
    let actions = editor.ask("codeAction", "untitled:Untitled-1", "never");
    assert_eq!(actions[0]["title"], "Write `request`");
    editor.apply(&actions[0]["edit"]);
    assert_eq!(
        editor.marks("untitled:Untitled-1"),
        [
            &format!("warning vacuous: {ANSWER}"),
            "note vacuous: never: always !request"
        ]
    );
}

#[test]
fn a_set_of_the_project_has_unsaved_text_and_saved_files() {
    let desk = Desk::new();
    desk.write("reqsat.toml", "files = ['signals.rt', 'parts/*.rt']");
    desk.write("signals.rt", SIGNALS)
        .write("parts/a.rt", ANSWER);
    let mut editor = Editor::start(&desk);
    editor.open("parts/new.rt", OFFLINE);
    assert_eq!(
        editor.marks("parts/a.rt"),
        [format!("error rt-inconsistency: {ANSWER}")]
    );

    editor.open("signals.rt", &format!("{SIGNALS}\nconst"));
    assert_eq!(
        editor.marks("parts/new.rt"),
        [format!("note project: {OFFLINE}")]
    );
    editor.close("signals.rt");
    assert_eq!(editor.marks("parts/new.rt").len(), 1);

    desk.write(
        "reqsat.toml",
        "files = ['signals.rt', 'parts/*.rt']\nexclud = 'answer'",
    );
    editor.replace("parts/new.rt", "", "\n");
    assert_eq!(
        editor.marks("parts/new.rt"),
        [format!("error project: {OFFLINE}")]
    );
    assert_eq!(editor.marks("reqsat.toml"), ["error project: exclud"]);
    editor.open(
        "reqsat.toml",
        &desk.read("reqsat.toml").replace("exclud", "exclude"),
    );
    assert_eq!(
        editor.marks("parts/new.rt"),
        [format!("warning excluded: {OFFLINE}")]
    );

    editor.open("other.rt", &format!("{SIGNALS}\n{ANSWER}"));
    assert_eq!(
        editor.marks("other.rt"),
        [format!("note project: {SIGNALS}")]
    );
    editor.close("parts/new.rt");
    for name in ["parts/a.rt", "signals.rt", "reqsat.toml"] {
        assert_eq!(editor.marks(name), NONE);
    }
}

#[test]
fn a_file_that_comes_unannounced_joins_its_set() {
    let desk = Desk::new();
    desk.write("reqsat.toml", "files = 'parts/**/*.rt'")
        .write("parts/a.rt", "");
    let mut editor = Editor::start(&desk);
    editor.open("parts/a.rt", &format!("{SIGNALS}\n{ANSWER}"));
    assert_eq!(editor.marks("parts/a.rt"), NONE);
    desk.write("parts/new/b.RT", OFFLINE);
    assert!(
        !editor
            .hover("parts/a.rt", "answer")
            .contains("is consistent")
    );
    assert_eq!(
        editor.marks("parts/a.rt"),
        [format!("error rt-inconsistency: {ANSWER}")]
    );
}

#[test]
fn what_is_not_decided_in_time_is_said() {
    let desk = Desk::new();
    desk.write("reqsat.toml", "timeout = 0.1\nwithout = 'vacuity'");
    let mut editor = Editor::start(&desk);
    editor.open("a.rt", &write_pigeonholes());
    assert_eq!(editor.diagnostics("a.rt")[0]["code"], "undecided");
}

#[test]
#[cfg(target_os = "linux")]
fn an_edit_ends_the_work_on_older_text() {
    let desk = Desk::new();
    let mut editor = Editor::start(&desk);
    let children = format!("/proc/{0}/task/{0}/children", editor.server.id());
    let list_workers = || std::fs::read_to_string(&children).unwrap();
    editor.open("a.rt", &write_pigeonholes());
    let waiting = editor.post("textDocument/codeAction", editor.point_at("a.rt", "signal"));
    while list_workers().is_empty() {
        std::thread::yield_now();
    }
    assert!(editor.hover("a.rt", "always").contains("being checked"));
    editor.replace("a.rt", "signal", "?");
    assert_eq!(editor.await_response(waiting)["error"]["code"], -32801);
    assert!(editor.hover("a.rt", "?").is_empty());
    assert_eq!(list_workers(), "");
}

#[test]
fn half_typed_text_never_ends_the_server() {
    let text = "input größe: int [0, 9]\noutput `a b`: enum { on, off }\nconst N = 2\n\
        /// 😀\r\n\
        r1: After \"größe > N\", it is always the case that \
            \"`a b` == on\" holds at least every N ms\n\
        r2: upon größe = 1 the pump shall within 2 ticks satisfy `a b` = off\n";
    let desk = Desk::new();
    let mut editor = Editor::start(&desk);
    editor.open("a.rt", "");
    for character in text.chars() {
        editor.replace("a.rt", "", &character.to_string());
        for feature in [
            "hover",
            "completion",
            "definition",
            "references",
            "documentSymbol",
            "prepareRename",
        ] {
            editor.ask(feature, "a.rt", "");
        }
    }
    assert!(
        editor
            .hover("a.rt", "r1")
            .contains("At most 2000 ticks in a row")
    );
}

#[test]
fn odd_messages_are_survived() {
    let desk = Desk::new();
    let mut editor = Editor::start(&desk);
    editor.open("a.rt", "// \u{fffd}\u{fffd}\nalways x");
    editor.send_bytes(b"{");
    editor.notify("textDocument/didChange", json!({}));
    let document = json!({"uri": editor.uri("a.rt"), "version": 1});
    let change =
        json!({"textDocument": document, "contentChanges": [{"text": "// HALF\nalways x"}]});
    let message = json!({"method": "textDocument/didChange", "params": change}).to_string();
    let (before, after) = message.split_once("HALF").unwrap();
    editor.send_bytes(
        &[
            before.as_bytes(),
            b"\\ud83d\xff",
            after.replace(" x", " y").as_bytes(),
        ]
        .concat(),
    );
    let diagnostics = editor.diagnostics("a.rt");
    assert!(
        diagnostics[0]["message"].as_str().unwrap().contains("`y`"),
        "{diagnostics:?}"
    );

    assert_eq!(
        editor.request("textDocument/hover", json!(7))["error"]["code"],
        -32602
    );
    assert_eq!(
        editor.request("reqsat/nothing", json!({}))["error"]["code"],
        -32601
    );
    assert_eq!(
        editor.request("shutdown", Value::Null)["result"],
        Value::Null
    );
    assert_eq!(
        editor.request("textDocument/hover", json!({}))["error"]["code"],
        -32600
    );
    editor.notify("exit", Value::Null);
    assert_eq!(editor.server.wait().unwrap().code(), Some(0));
}
