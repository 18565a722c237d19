//! Recorded traces.

use serde_json::json;

use crate::support::{Desk, each};

#[test]
fn every_witness_replays_to_its_dead_end() {
    let desk = Desk::new();
    for file in [
        "service.rt",
        "service-automata.rt",
        "cell-faulty.rt",
        "pump.req",
        "gearbox.csv",
    ] {
        let found = desk.json(&format!("check corpus/{file} --vcd found.vcd"), 1);
        for trace in ["found.json", "found.vcd"] {
            let replayed = desk
                .write("found.json", found.to_string())
                .json(&format!("replay corpus/{file} --trace {trace}"), 1);
            assert_eq!(
                (each(&replayed, "kind"), each(&replayed, "tick")),
                (json!(["dead-end"]), each(&found, "tick"))
            );
        }
    }
}

#[test]
fn every_example_exercises_its_requirement() {
    let desk = Desk::new();
    desk.run("vacuity corpus/pump.req --examples out").expect(1);
    for id in ["refill", "running", "seal", "siren", "siren_late"] {
        let report: serde_json::Value = serde_json::from_str(
            &desk
                .run(&format!(
                    "replay corpus/pump.req --trace out/{id}.csv --format json"
                ))
                .stdout,
        )
        .unwrap();
        assert!(
            report["exercised"].as_array().unwrap().contains(&json!(id))
                && !each(&report, "kind").to_string().contains("violation")
        );
    }
    assert_eq!(std::fs::read_dir(desk.path("out")).unwrap().count(), 5);

    desk.write("odd.rt", "signal `=a`, ticks: bool\n`../x`: `=a` -> ticks\nR: ticks -> `=a`\nr: `=a` -[1, 1]-> ticks");
    desk.run("vacuity odd.rt --examples odd").expect(0);
    assert!(desk.read("odd/_.._x.csv").starts_with("#ticks,'=a,ticks\n"));
    desk.run("replay odd.rt --trace odd/r~2.csv").expect(0);
}

#[test]
fn rows_last_one_tick_or_as_a_column_says() {
    let desk = Desk::new();
    for (log, flags) in [
        (
            "request,response,repair,other\n1,0,0,x\n0,0,0,x\n0,0,0,x\n0,0,0,x\n0,0,0,x\n",
            "",
        ),
        (
            "Ticks,request,response,repair\n1,1,0,0\n1000000000000,0,0,0\n",
            "",
        ),
        (
            "time,request,response,repair\n500,1,0,0\n510,0,0,0\n590,0,1,0\n",
            "--period 10",
        ),
    ] {
        let report = desk.feed(
            &format!("replay corpus/service.rt --trace - --trace-format csv --format json {flags}"),
            log.as_bytes(),
        );
        assert_eq!(
            each(
                &serde_json::from_str(&report.expect(1).stdout).unwrap(),
                "title"
            ),
            json!(["`answer` is violated at tick 4"])
        );
    }
}

#[test]
fn time_stamps_are_read_in_their_unit() {
    let desk = Desk::new();
    let sentence = "Globally, it is always the case that if \"a\" holds, then \"b\" holds after at most 100 ms";
    desk.write("set.req", format!("signal a, b: bool\nr: {sentence}"));
    let dump = |scale: &str, time: u64| {
        format!(
            "$timescale {scale} $end $var wire 1 ! a $end $var wire 1 % b $end $enddefinitions $end #0 1! 0% #{time} 1%"
        )
    };
    let log = |header: &str, time: &str| format!("{header},a,b\n0,1,0\n{time},1,1\n");
    for (trace, timely, late) in [
        ("a.vcd", dump("1 ms", 100), dump("1 ms", 101)),
        (
            "a.vcd",
            dump("10 ns", 10_000_000),
            dump("10 ns", 10_000_001),
        ),
        (
            "a.csv",
            log("Time (ms)", "100"),
            log("Time (ms)", "100.001"),
        ),
        ("a.csv", log("t_s", "0.1"), log("t_s", "0.11")),
        (
            "a.csv --period 1/1000",
            log("timestamp", "100"),
            log("timestamp", "101"),
        ),
    ] {
        let replay = |text: &str, code| {
            desk.write(&trace[..5], text)
                .json(&format!("replay set.req --trace {trace}"), code)
        };
        assert_eq!(replay(&timely, 0)["warnings"], json!([]));
        assert_eq!(each(&replay(&late, 1), "tick"), json!([100_000]));
    }
    for (text, words) in [
        (log("time", "5"), "is taken as one tick"),
        (log("c", "5"), "each row lasts a microsecond"),
    ] {
        assert!(
            desk.write("a.csv", text)
                .json("replay set.req --trace a.csv", 0)["warnings"]
                .to_string()
                .contains(words)
        );
    }
    desk.run("replay set.req --trace a.csv --period 2")
        .refused("needs time stamps");
    desk.run("replay set.req --trace a.csv --period 0")
        .refused("above 0");
}

#[test]
fn a_missing_or_mistyped_signal_is_named() {
    let desk = Desk::new();
    let dump = "$var wire 1 ! request $end $var wire 1 # response $end $var wire 1 % repair $end $enddefinitions $end #0 1! 0# x% #1\n";
    for (name, text, words) in [
        (
            "a.csv",
            "request,respons,repair\n",
            "it has `respons`; is that `response`?",
        ),
        (
            "b.csv",
            "request,response,repair\n0,0,0\n0,7,0\n",
            "line 3: `7` is not a value of `response`",
        ),
        (
            "c.csv",
            "request,response,repair\n0,0\n",
            "line 2: it gives no value for `repair`",
        ),
        (
            "d.csv",
            "tick,request,response,repair\n2,0,0,0\n1,0,0,0\n",
            "time goes back",
        ),
        ("e.vcd", dump, "it gives no value for `repair`"),
        (
            "f.json",
            "[{\"ticks\": 1, \"values\": {\"request\": true}}]",
            "`response` and `repair`",
        ),
        ("g.json", "{\"findings\": []}", "no finding 1"),
    ] {
        desk.write(name, text)
            .run(&format!("replay corpus/service.rt --trace {name}"))
            .refused(words);
    }
}
