//! What the language server says of names and sentences, and how it renames.

use itertools::Itertools;
use serde_json::Value;

use crate::editor::Editor;
use crate::support::{Desk, snapshot};

const DOOR: &str = "\
input Tür, knopf: bool
output gear: enum { park, drive }
const WAIT = 2 + 2
/// Opens in time.
opens: /* 😀 */ knopf -[1, WAIT]-> Tu\u{308}r
half: always knopf &&
";

fn list<'a>(all: &'a Value, field: &str) -> Vec<&'a str> {
    let members = all.as_array().unwrap().iter();
    members.map(|it| it[field].as_str().unwrap()).collect()
}

#[track_caller]
fn assert_refused(response: &Value, words: &str) {
    let message = response["error"]["message"].as_str();
    assert!(message.is_some_and(|it| it.contains(words)), "{response}");
}

#[test]
fn names_are_known_beside_an_error() {
    let desk = Desk::new();
    let mut editor = Editor::start(&desk);
    editor.open("a.rt", DOOR);
    let hover = editor.hover("a.rt", "WAIT");
    for words in [
        "const WAIT = 4",
        "the greatest delay is 4",
        "needs `Tür` at one of t+1 … t+4",
    ] {
        assert!(hover.contains(words), "{hover}");
    }
    let definition = editor.ask("definition", "a.rt", "Tu\u{308}r");
    assert_eq!(editor.quote("a.rt", &definition[0]["range"]), "Tür");
    let references = editor.ask("references", "a.rt", "Tür");
    let quote = |it: &Value| editor.quote("a.rt", &it["range"]);
    let quoted = references.as_array().unwrap().iter().map(quote);
    assert_eq!(quoted.collect_vec(), ["Tür", "Tu\u{308}r"]);
    let symbols = editor.ask("documentSymbol", "a.rt", "");
    assert_eq!(
        list(&symbols, "name"),
        ["Tür", "knopf", "gear", "WAIT", "opens"]
    );
    let completion = editor.ask("completion", "a.rt", "&&");
    let labels = list(&completion["items"], "label");
    assert_eq!(
        labels.into_iter().sorted().collect_vec(),
        ["Tür", "WAIT", "drive", "gear", "knopf", "park"]
    );
}

#[test]
fn every_completed_pattern_can_be_read_and_has_a_meaning() {
    let desk = Desk::new();
    let mut editor = Editor::start(&desk);
    let signals = "signal P, Q, R, S, T, U, C, M, condition, trigger, action, \
        TSE, TC, TEE, ASE, AC, AEE: bool\n";
    let constants =
        "c1=3 c2=5 N=2 min=1 max=4 least=2 most=6 Tmin=1 Tmax=2 Lmin=3 Lmax=4 Amin=5 Amax=6";
    let declarations = constants
        .split(' ')
        .map(|it| format!("const {it}\n"))
        .join("")
        + signals;
    // The error keeps the analyses from running.
    editor.open("a.rt", &format!("?\n{declarations}r: "));
    let completion = editor.ask("completion", "a.rt", "");
    let items = completion["items"].as_array().unwrap().iter();
    let patterns = items.filter(|it| it["insertTextFormat"] == 2 && it["detail"] != "Scope");
    let mut meanings = String::new();
    for pattern in patterns {
        let label = pattern["filterText"].as_str().unwrap();
        let snippet = pattern["textEdit"]["newText"].as_str().unwrap();
        let blanks = snippet
            .split("${")
            .skip(1)
            .map(|it| it.split_once(':').unwrap().1.replacen('}', "", 1));
        assert_eq!(
            snippet.split("${").next().unwrap().to_owned() + &{ blanks }.join(""),
            label
        );
        editor.open("a.rt", &format!("?\n{declarations}r: {label}"));
        let hover = editor.hover("a.rt", "\nr");
        let meaning = hover
            .lines()
            .next()
            .unwrap_or_else(|| panic!("{label} cannot be read"));
        meanings += &format!("{}\n    {meaning}\n", pattern["label"].as_str().unwrap());
    }
    snapshot("meanings", &meanings);
}

#[test]
fn a_meaning_follows_scopes_units_and_zeros() {
    let desk = Desk::new();
    let mut editor = Editor::start(&desk);
    let sentence = "it is always the case that if \"a\" holds for at least";
    let requirements = [
        format!("Between \"p\" and \"q\", {sentence} 1.5 ms, then \"b\" holds afterwards"),
        format!("Globally, {sentence} 0 time units, then \"b\" holds afterwards"),
        format!("Globally, {sentence} 2.5 time units, then \"b\" holds afterwards"),
        "Before \"p\", \"a\" eventually holds".to_owned(),
        "only in p the pump shall within 2 seconds satisfy a".to_owned(),
        "only in p the pump shall until b satisfy a".to_owned(),
        "only after p the pump shall never satisfy a".to_owned(),
        "only before p upon q the pump shall after 2 ticks satisfy a".to_owned(),
        "a [2, 2] -[5, 5]-> !b [3, 3]".to_owned(),
        "a -[1, inf]-> b".to_owned(),
        "(a, true, true) [2, 2] -> (b, p, q) [0, inf]".to_owned(),
        "After \"p\", it is always the case that \"a\" holds after at most 2 time units".to_owned(),
        "true; ⌈a⌉ ∧ ℓ > 5; true".to_owned(),
        "automaton { location on initial accepting\n on -> on when a }".to_owned(),
    ];
    let mut meanings = String::new();
    for requirement in requirements {
        editor.open(
            "a.rt",
            &format!("?\nsignal a, b, p, q: bool\nr: {requirement}"),
        );
        let hover = editor.hover("a.rt", "\nr");
        meanings += &format!("{requirement}\n    {}\n", hover.lines().next().unwrap());
    }
    snapshot("meanings_in_scopes", &meanings);
}

#[test]
fn a_pattern_takes_the_place_of_its_start_after_a_scope() {
    let desk = Desk::new();
    let mut editor = Editor::start(&desk);
    editor.open(
        "a.req",
        "Input a is bool\nr: After \"max(1, 2) > 0\", it is nev",
    );
    let completion = editor.ask("completion", "a.req", "");
    assert_eq!(
        list(&completion["items"], "label"),
        ["a", "it is never the case that R"]
    );
    assert_eq!(
        editor.quote("a.req", &completion["items"][1]["textEdit"]["range"]),
        "it is nev"
    );
}

#[test]
fn a_completed_name_takes_the_backquote_that_the_editor_closed() {
    let desk = Desk::new();
    let mut editor = Editor::start(&desk);
    editor.open("a.rt", "signal `x y`: bool\nalways `x`");
    let edit = &editor.ask("completion", "a.rt", "always `x")["items"][0]["textEdit"];
    assert_eq!(editor.quote("a.rt", &edit["range"]), "`x`");
    assert_eq!(edit["newText"], "`x y`");
}

#[test]
fn a_file_outside_the_folder_belongs_to_the_open_projects_that_list_it() {
    let desk = Desk::new();
    let mut editor = Editor::start(&desk);
    desk.write("common/all.rt", "");
    for folder in ["p", "q"] {
        desk.write(
            &format!("{folder}/reqsat.toml"),
            "files = ['*.rt', '../common/all.rt']",
        );
        editor.open(&format!("{folder}/a.rt"), "x -[2, 2]-> !y");
    }
    editor.open("common/all.rt", "x -[2, 2]-> y\nsignal x, y: bool");
    editor.diagnostics("common/all.rt");
    let actions = editor.ask("codeAction", "common/all.rt", "->");
    assert!(
        list(&actions, "title")
            .iter()
            .any(|it| it.contains("checked in the set")),
        "{actions}"
    );
    editor.replace("q/a.rt", "!y", "y");
    editor.diagnostics("common/all.rt");
    assert!(
        editor
            .hover("common/all.rt", "->")
            .contains("q` is consistent")
    );
    editor.replace("q/a.rt", "y", "!y");
    let response = editor.rename("common/all.rt", "y", "z");
    editor.apply(&response["result"]);
    assert_eq!(
        [editor.text("p/a.rt"), editor.text("q/a.rt")],
        ["x -[2, 2]-> !z"; 2]
    );
}

#[test]
fn a_rename_reaches_every_set_that_shares_the_name() {
    let desk = Desk::new();
    let project = "[sets.a]\nfiles = ['all.rt', 'a.rt']\n\
        [sets.b]\nfiles = ['all.rt', 'b.fret']\nexclude = 'old'\n[sets.c]\nfiles = 'c.rt'";
    let unrelated = "signal go: bool\nc: always go";
    desk.write("reqsat.toml", project)
        .write("all.rt", "signal go, stop: bool");
    desk.write("a.rt", "").write("c.rt", unrelated);
    desk.write(
        "b.fret",
        "b: upon go the s shall never satisfy stop\nold: s shall satisfy go",
    );
    let mut editor = Editor::start(&desk);
    editor.open("a.rt", "a: go -> !stop // go");
    let response = editor.rename("a.rt", "a: go", "x'");
    editor.apply(&response["result"]);
    assert_eq!(editor.text("all.rt"), "signal x', stop: bool");
    assert_eq!(editor.text("a.rt"), "a: x' -> !stop // go");
    assert_eq!(
        editor.text("b.fret"),
        "b: upon `x'` the s shall never satisfy stop\nold: s shall satisfy `x'`"
    );
    assert_eq!(editor.text("c.rt"), unrelated);
}

#[test]
fn a_rename_that_would_miss_a_use_or_change_a_meaning_is_refused() {
    let desk = Desk::new();
    let mut editor = Editor::start(&desk);
    editor.open("a.rt", DOOR);
    assert_refused(&editor.rename("a.rt", "*/ knopf", "button"), "a.rt:6");
    assert_refused(&editor.rename("a.rt", "WAIT", "knopf"), "taken");
    assert_refused(&editor.rename("a.rt", "WAIT", "park"), "taken");
    assert_refused(
        &editor.rename("a.rt", "WAIT", "a\nb"),
        "would not read the same",
    );
    assert_refused(&editor.rename("a.rt", "opens", "opened"), "only a signal");
    let response = editor.rename("a.rt", "WAIT", "always");
    editor.apply(&response["result"]);
    assert_eq!(editor.text("a.rt"), DOOR.replace("WAIT", "`always`"));

    editor.open(
        "b.rt",
        "signal n: int\nautomaton { clock c\n location l initial accepting\n l -> l when n < 2 }",
    );
    assert_refused(
        &editor.rename("b.rt", "when n", "c"),
        "would not read the same",
    );

    desk.write("reqsat.toml", "files = ['c.rt', 'c.csv']")
        .write("c.csv", "ID,Requirement\nr,always go\n");
    editor.open("c.rt", "signal go: bool");
    assert_refused(&editor.rename("c.rt", "go", "run"), "c.csv");
}
