//! Arithmetic as users meet it: verdicts, stories, certificates, and what is too hard.

use crate::support::Desk;

/// Consistent exactly if the valve may open at a level of at most 980.
fn write_tank(permitted: &str) -> String {
    format!(
        "signal valve: bool\nsignal level: real [0, 1200]\nsignal inflow, outflow: real [0, 2.5]
         start: initially level == 950 && !valve
         balance: always level == prev(level) + inflow - outflow
         filling: always valve ==> inflow == 2.5 && outflow == 0
         closed: always !valve ==> inflow == 0
         permit: always valve && !prev(valve) ==> prev(level) <= {permitted}
         dwell: valve && !prev(valve) -[0, 0]-> valve [7, 7]
         brim: always level <= 1000"
    )
}

/// Consistent exactly if three loads of 7 kW are within the limit.
fn write_budget(limit: &str) -> String {
    format!(
        "signal oven, kiln, pump, total: real\nsignal shift: bool
         sum: always total == oven + kiln + pump\nfuse: always total <= {limit}
         busy: shift -[2, 2]-> oven >= 7000 && kiln >= 7000 && pump >= 7000"
    )
}

const COUNTER: &str = "signal n: int\nsignal service, shut: bool
    start: initially n == 0\ncount: true -[1, 1]-> n == prev(n) + 40
    due: n >= 8000 -[1, 1]-> service\nclosed: shut -[1, 1]-> !service";

#[test]
fn a_verdict_turns_on_the_exact_constant() {
    let desk = Desk::new();
    let sets = [
        (write_tank("980"), write_tank("980.000001")),
        (write_budget("21000"), write_budget("20999.999999")),
    ];
    for (sound, faulty) in sets {
        desk.write("sound.rt", sound).write("faulty.rt", faulty);
        for flags in [
            "",
            "--engine ic3",
            "--engine zones",
            "--solver varisat-checked",
            "--all",
        ] {
            desk.run(&format!("check sound.rt {flags} --certificate proof.json"))
                .expect(0);
            desk.run("verify sound.rt --certificate proof.json")
                .expect(0);
            let report = desk.json(&format!("check faulty.rt {flags}"), 1);
            assert_eq!(report["assumptions"], serde_json::json!([]));
        }
    }
}

#[test]
fn the_explicit_engine_and_ctl_take_sums() {
    let desk = Desk::new();
    for (limit, code) in [("21000", 0), ("20999.5", 1)] {
        desk.write("set.rt", write_budget(limit));
        desk.run("check set.rt --engine explicit").expect(code);
        desk.run("ctl set.rt --formula '!E[!error U (!error && AX error)]'")
            .expect(code);
    }
}

#[test]
fn the_papers_algorithms_follow_a_number() {
    let desk = Desk::new();
    desk.write("set.rt", COUNTER.replace("8000", "200"));
    for algorithm in ["incremental-rt", "partial", "partial-rt"] {
        let report = desk.json(
            &format!("check set.rt --algorithm {algorithm} --alpha 12"),
            1,
        );
        assert!(
            report["findings"][0]["tick"].as_u64() >= Some(6),
            "{report}"
        );
    }
    desk.run("check set.rt --algorithm partial-rt --alpha 4")
        .expect(3);
}

#[test]
fn a_ramp_is_one_line_and_one_slope_but_every_tick_in_json() {
    let desk = Desk::new();
    let text = desk
        .write("set.rt", COUNTER)
        .run("check set.rt --html page.html")
        .expect(1)
        .stdout;
    assert!(
        text.contains("From tick 0 to 200, `n` rises from 0 to 8000, by 40 on each tick."),
        "{text}"
    );
    assert!(
        text.contains("0, +40 a tick") && text.lines().count() < 30,
        "{text}"
    );
    assert_eq!(desk.read("page.html").matches("class=\"slope\"").count(), 1);

    let report = desk.json("check set.rt", 1);
    let trace = report["findings"][0]["trace"].as_array().unwrap();
    let values = trace
        .iter()
        .map(|segment| segment["values"]["n"].as_u64().unwrap());
    assert!(values.eq((0..=200).map(|tick| 40 * tick)));
}

#[test]
fn a_trace_with_long_fractions_replays() {
    let desk = Desk::new();
    let text =
        "signal x: real\nstart: initially x == 1000\ndecay: true -[1, 1]-> x == prev(x) * 0.97
                floor: always x > 300";
    let story = desk
        .write("set.rt", text)
        .run("check set.rt")
        .expect(1)
        .stdout;
    assert!(story.contains("~304.858"), "{story}");
    desk.write("report.json", desk.json("check set.rt", 1).to_string());
    let report = desk.json("replay set.rt --trace report.json", 1);
    assert_eq!(report["findings"][0]["kind"], "dead-end");
}

#[test]
fn a_real_keeps_to_its_declared_range() {
    let desk = Desk::new();
    let write =
        |least| format!("signal x: real [0.5, 2.5]\nsignal go: bool\nr: go -[1, 1]-> x >= {least}");
    desk.write("set.rt", write("2.5"))
        .run("check set.rt")
        .expect(0);
    let story = desk
        .write("set.rt", write("2.51"))
        .run("check set.rt")
        .expect(1)
        .stdout;
    assert!(
        story.contains("The declarations allow only `x: real [0.5, 2.5]`."),
        "{story}"
    );
    desk.write("thirds.rt", "signal x: real [0, 2/3]\nr: always x > 0")
        .run("check thirds.rt")
        .refused("would drop the remainder");
    desk.write("log.csv", "x,go\n2.6,0\n")
        .run("replay set.rt --trace log.csv")
        .refused("2.6");
}

#[test]
fn a_reason_about_remainders_is_found_with_latches() {
    let desk = Desk::new();
    let text = "signal x: int [0, 65535]\nsignal a, b: bool\nstart: initially x == 0
                step: true -[1, 1]-> x == (prev(x) + 256) % 65536\nodd: x == 1001 -[1, 1]-> false";
    desk.write("set.rt", text)
        .run("check set.rt --certificate proof.json")
        .expect(0);
    desk.run("verify set.rt --certificate proof.json").expect(0);
    desk.write("more.rt", "on: a -[1, 1]-> b\noff: a -[1, 1]-> !b");
    let report = desk.json("check set.rt more.rt --all", 1);
    assert_eq!(report["findings"].as_array().unwrap().len(), 1);
    assert_eq!(report["undecided"], serde_json::json!([]));
}

#[test]
fn what_is_too_hard_is_unknown_and_named() {
    let desk = Desk::new();
    let sets = [
        ("signal x: real\nroot: always x * x == 2", "x * x == 2"),
        (&COUNTER.replace("8000", "80000000"), "n == prev(n) + 40"),
    ];
    for (text, blamed) in sets {
        let report = desk.write("set.rt", text).json("check set.rt", 3);
        let undecided = report["undecided"][0].as_str().unwrap();
        assert!(undecided.contains(&format!("`{blamed}`")), "{undecided}");
    }
}

#[test]
fn a_sum_makes_nothing_vacuous_or_redundant_that_is_not() {
    let desk = Desk::new();
    let write = |most| {
        format!(
            "signal a, b, total: int\nsignal alarm: bool\nsum: always total == a + b
             parts: always a <= 40000 && b <= 40000\ncap: always total <= {most}
             warn: total >= 80000 -[1, 1]-> alarm"
        )
    };
    desk.write("set.rt", write(80_000))
        .run("vacuity set.rt")
        .expect(0);
    desk.run("redundancy set.rt --requirement cap").expect(1);
    desk.write("set.rt", write(79_999))
        .run("vacuity set.rt")
        .expect(1);
    desk.run("redundancy set.rt --requirement cap").expect(0);
}

#[test]
fn an_export_names_its_fixed_width() {
    let desk = Desk::new();
    desk.write("set.rt", "signal x, y: int\nr: always x == 2 * y");
    for format in ["smv", "dimacs", "aiger -o set.aag"] {
        let run = desk.run(&format!("export set.rt --to {format}")).expect(0);
        let file = if run.stdout.is_empty() {
            desk.read("set.aag")
        } else {
            run.stdout
        };
        assert!(file.contains("fixed width: `x` stays from -32768 to 32767"));
        assert!(run.stderr.contains("`y` stays from"));
    }
}
