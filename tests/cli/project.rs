//! `reqsat.toml`, as the command reads it.

use serde_json::json;

use crate::support::{Desk, Run, each};

fn set_up(project: &str) -> Desk {
    let desk = Desk::new();
    desk.write("reqsat.toml", project);
    desk.write("signals.rt", "signal go, stop, motor: bool");
    desk.write("parts/drive.rt", "drive: go -[WAIT, WAIT]-> motor");
    desk.write("parts/more/brake.rt", "brake: stop -[2, 2]-> !motor");
    desk
}

const ONE_SET: &str =
    "files = ['signals.rt', 'parts/**/*.rt', './signals.rt']\nassume-duration = 2\n";
const TWO_SETS: &str = "assume-duration = 2\n\
    [sets.whole]\nfiles = ['signals.rt', 'parts/**/*.rt']\n\
    [sets.brakes]\nfiles = ['signals.rt', 'parts/more/*']\n";

#[test]
fn a_command_with_no_file_takes_the_set_from_any_folder() {
    let desk = set_up(ONE_SET);
    let named = "signals.rt parts/drive.rt parts/more/brake.rt --assume-duration 2 --no-config";
    assert_eq!(
        desk.json("review", 1),
        desk.json(&format!("review {named}"), 1)
    );
    let below = desk
        .command("check")
        .current_dir(desk.path("parts/more"))
        .spawn();
    assert!(
        Run::of(below.unwrap())
            .expect(1)
            .stdout
            .contains("(../../parts/drive.rt:1)")
    );
    desk.run("check --exclude brake").expect(0);
    desk.run("export --to rt -o signals.rt")
        .refused("it is an input");
    desk.run("check --html reqsat.toml")
        .refused("it is an input");
}

#[test]
fn named_files_are_the_set_and_get_its_flags() {
    let desk = set_up(ONE_SET);
    let part = desk.run("check signals.rt parts/drive.rt").expect(0);
    assert!(part.stderr.contains("2 of the 3 files"), "{}", part.stderr);
    desk.run("check signals.rt parts/drive.rt --no-config")
        .refused("WAIT");
    desk.write("loose.rt", "signal a: bool\na -[WAIT, WAIT]-> a");
    desk.run("check loose.rt").refused("WAIT");
    desk.write("reqsat.toml", "assume-duration = 2")
        .run("check loose.rt")
        .expect(0);
    desk.feed("check --input-format rt", desk.read("loose.rt").as_bytes())
        .refused("WAIT");
    desk.run("check").refused("lists no `files`");
    Desk::new().run("check").refused("no file is named");
}

#[test]
#[cfg(unix)]
fn a_pattern_takes_each_file_once_whatever_links_there_are() {
    let desk = set_up("files = ['signals.rt', 'parts/**']\nassume-duration = 2");
    desk.write("parts/.old/drive.rt", "?");
    for (target, link) in [
        ("..", "more/up"),
        ("..", "more/again"),
        ("drive.rt", "twin.rt"),
    ] {
        std::os::unix::fs::symlink(target, desk.path("parts").join(link)).unwrap();
    }
    assert!(
        desk.run("check")
            .expect(1)
            .stdout
            .contains("in 2 requirements")
    );
    std::os::unix::fs::symlink("gone.rt", desk.path("parts/link.rt")).unwrap();
    desk.run("check").refused("link.rt");
}

#[test]
fn a_wildcard_passes_over_no_spelling_of_a_name() {
    let desk = set_up("files = ['signals.rt', 'v[1]/ü*.rt']");
    desk.write("v1/Ü.RT", "always go")
        .write("v[1]/über.rt", "always stop");
    assert!(
        desk.run("check")
            .expect(0)
            .stdout
            .contains("in 2 requirements")
    );
    if cfg!(unix) {
        desk.write("reqsat.toml", "files = '/dev/null'");
        desk.run("check").refused("no regular file");
    }
}

#[test]
fn several_sets_are_analysed_in_turn() {
    let desk = set_up(TWO_SETS);
    let report = desk.json("check", 1);
    assert_eq!(each(&report, "component"), json!(["whole"]));
    assert_eq!(report["components"][1]["verdict"], "consistent");
    desk.run("check --set brakes --certificate proof.json")
        .expect(0);
    desk.run("verify --set brakes --certificate proof.json")
        .expect(0);
    desk.run("verify --certificate proof.json")
        .refused("`whole`, `brakes`");
    desk.write("known.json", report.to_string());
    desk.run("check --baseline known.json").refused("`--set`");
    desk.run("check --set brake").refused("no set `brake`");
    desk.write("parts/drive.rt", "?")
        .run("check")
        .refused("parts/drive.rt");
}

#[test]
fn the_keys_for_all_sets_reach_the_analyses() {
    let desk = set_up(&format!(
        "\u{feff}{ONE_SET}without = ['conflicts', 'edits']\r\n"
    ));
    desk.run("review").expect(0);
    desk.write(
        "other.toml",
        format!("{ONE_SET}engine = 'explicit'\nmax-states = 1"),
    );
    desk.run("check --config other.toml").expect(3);
    desk.run("check --config other.toml --max-states 1000")
        .expect(1);
}

#[test]
fn a_mistake_is_named_with_its_place() {
    for (project, words) in [
        ("files = [", "reqsat.toml:1:10: "),
        (
            "\nassume_duration = 2",
            "2:1: `assume_duration` means nothing here; did you mean `assume-duration`?",
        ),
        (
            "files = ['signals.rt', '*.req']",
            "1:24: no file matches `*.req`",
        ),
        ("files = 'parts'", "`parts` is a folder"),
        ("files = '***'", "is no pattern"),
        ("files = '[^_]*.rt'", "write `[!`"),
        ("files = []", "one file at least"),
        ("files = [1]", "goes in quotes"),
        ("timeout = 'soon'", "1:11: invalid value 'soon'"),
        ("solver = 'z3'", "possible values: varisat"),
        ("tick = ['1ms', '2ms']", "one value"),
        ("no-leaps = 'yes'", "`true` or `false`"),
        ("exclude = true", "text in quotes"),
        ("[sets.a]\ntick = '1ms'", "1:7: the set `a` has no `files`"),
        (
            "[sets.a]\nfiles = 'signals.rt'\njobs = 1",
            "3:1: `jobs` is for all sets",
        ),
        (
            "files = 'signals.rt'\n[sets.a]\nfiles = 'signals.rt'",
            "`files` at the top too",
        ),
        ("[[sets]]\nfiles = 'signals.rt'", "[sets.NAME]"),
    ] {
        set_up(project).run("check").refused(words);
    }
}
