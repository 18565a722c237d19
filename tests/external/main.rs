//! Tests that need other programs: Debian's `berkeley-abc`, `cadical`, `chromium` and `z3`,
//! and Neovim from 0.11 on.

#[allow(dead_code, reason = "it serves the library's own tests too")]
#[path = "../../src/tests/generate.rs"]
mod generate;
#[allow(dead_code, reason = "it serves the library's own tests too")]
#[path = "../../src/tests/runner.rs"]
mod runner;
#[allow(dead_code, reason = "it serves the command's tests too")]
#[path = "../cli/support.rs"]
mod support;

mod arithmetic;
mod fret;
mod neovim;
mod terms;
mod z3;

use std::process::Command;

use generate::Set;
use quickcheck::TestResult;
use runner::check;
use support::{Desk, MANY_CONFLICTS};

fn output(program: &str, arguments: &[&str], desk: &Desk) -> String {
    let output = Command::new(program)
        .args(arguments)
        .current_dir(desk.path(""))
        .output();
    String::from_utf8_lossy(
        &output
            .unwrap_or_else(|error| panic!("{program} cannot be run: {error}"))
            .stdout,
    )
    .into_owned()
}

#[test]
fn abc_and_cadical_agree_on_exported_sets() {
    fn property(set: Set) -> TestResult {
        let desk = Desk::new();
        let verdict = desk.write("set.rt", set.text()).run("check set.rt").code;
        let explicit = desk.run("check set.rt --engine explicit --max-states 30000 --format json");
        if explicit.code > 1 {
            return TestResult::discard();
        }
        desk.run("export set.rt --to aiger -o set.aig").expect(0);
        let answer = output("berkeley-abc", &["-c", "read set.aig; pdr"], &desk);
        assert!(
            answer.contains(if verdict == 0 {
                "Property proved"
            } else {
                "was asserted in frame"
            }),
            "{answer}"
        );

        let shortest =
            serde_json::from_str::<serde_json::Value>(&explicit.stdout).unwrap()["findings"][0]["tick"].as_u64();
        for depth in shortest.map_or(vec![8], |ticks| (ticks.saturating_sub(1)..=ticks).collect()) {
            desk.run(&format!(
                "export set.rt --to dimacs --alpha {depth} -o set.cnf"
            ))
            .expect(0);
            let expected = if shortest == Some(depth) {
                "s SATISFIABLE"
            } else {
                "s UNSATISFIABLE"
            };
            assert_eq!(
                output("cadical", &["-q", "-n", "set.cnf"], &desk).trim(),
                expected,
                "within {depth} ticks"
            );
        }
        TestResult::passed()
    }
    check(150, property as fn(Set) -> TestResult);
}

#[test]
fn abc_joins_a_comparison() {
    let desk = Desk::new();
    for (file, verdict) in [
        ("service", "inconsistent"),
        ("service-repaired", "consistent"),
    ] {
        let report = desk.json(&format!("compare corpus/{file}.rt --with abc --alpha 8"), 0);
        let answer = report["sets"][0]["answers"]
            .as_array()
            .unwrap()
            .last()
            .unwrap();
        assert_eq!([&answer["checker"], &answer["verdict"]], ["ABC", verdict]);
    }
}

#[test]
fn the_page_filters_by_requirement_and_by_signal() {
    const USER: &str = "<script>
        const shown = (text) => {
            const box = document.querySelector('input[type=search]');
            box.value = text;
            box.dispatchEvent(new Event('input'));
            const visible = [...document.querySelectorAll('details')].filter((each) => each.checkVisibility());
            return visible.map((each) => each.id.slice(-1)).join('') + '=' + document.querySelector('output').textContent;
        };
        document.title = ['PARK', 'icy', 'motor', 'nothing', ''].map(shown).join('; ');
    </script></body>";
    let desk = Desk::new();
    desk.write("many.rt", MANY_CONFLICTS)
        .run("check many.rt --all --html page.html")
        .expect(1);
    desk.write("used.html", desk.read("page.html").replace("</body>", USER));
    let (page, profile) = (
        format!("file://{}", desk.path("used.html").display()),
        format!("--user-data-dir={}", desk.path("profile").display()),
    );
    let quiet = "--headless --disable-gpu --disable-quic --no-first-run --disable-background-networking --disable-component-update --disable-sync";
    let mut arguments: Vec<&str> = quiet
        .split(' ')
        .chain([&*profile, "--dump-dom", &*page])
        .collect();
    // Chromium does not start its sandbox for root, which is how containers run.
    arguments.extend((output("id", &["-u"], &desk).trim() == "0").then_some("--no-sandbox"));
    let document = output("chromium", &arguments, &desk);
    let expected = "<title>2=1 of 4 findings; 4=1 of 4 findings; 123=3 of 4 findings; =0 of 4 findings; 1234=4 findings</title>";
    assert!(document.contains(expected), "{document}");
}
