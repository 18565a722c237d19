//! Logs and dumps as loggers and simulators write them.

use std::io::Write;

use serde_json::{Value, json};

use crate::support::{Desk, Run, each};

const IN_TICKS: &str = "signal ask, reply: bool\nr: ask -[0, 3]-> reply";
const IN_MS: &str = "signal ask, reply: bool
r: Globally, it is always the case that if \"ask\" holds, then \"reply\" holds after at most 3 ms";

fn replay(set: &str, name: &str, trace: &str, flags: &str) -> Run {
    let desk = Desk::new();
    desk.write("set.rt", set).write(name, trace);
    desk.run(&format!(
        "replay set.rt --trace {name} {flags} --format json"
    ))
}

/// The ticks of the findings, and the warnings.
fn summarise(run: Run) -> (Value, String) {
    let report: Value = serde_json::from_str(&run.stdout).expect(&run.stderr);
    (each(&report, "tick"), report["warnings"].to_string())
}

fn replay_log(set: &str, log: &str, flags: &str) -> (Value, String) {
    summarise(replay(set, "log.csv", log, flags))
}

/// A request on the second row that is answered on the fourth.
fn write_log(header: &str, stamps: [&str; 4]) -> String {
    let [first, second, third, fourth] = stamps;
    format!("{header},ask,reply\n{first},0,0\n{second},1,0\n{third},0,0\n{fourth},0,1\n")
}

#[test]
fn the_time_has_many_names() {
    for header in ["t", "Time", "time stamp", "timestamps", "Elapsed", "ts"] {
        let log = write_log(header, ["0", "2", "3", "20"]);
        assert_eq!(
            replay_log(IN_TICKS, &log, ""),
            (json!([5]), "[]".to_owned()),
            "{header}"
        );
    }
    let log = write_log("when", ["0", "2", "3", "20"]);
    let (ticks, warnings) = replay_log(IN_TICKS, &log, "");
    assert!(
        ticks == json!([]) && warnings.contains("`when` could hold the time"),
        "{warnings}"
    );
    assert_eq!(
        replay_log(IN_TICKS, &log, "--time-column when").0,
        json!([5])
    );
    replay(IN_TICKS, "log.csv", &log, "--time-column then").refused("no column `then`");

    let heat = write_log("t", ["21", "19", "19", "20"]);
    assert_eq!(
        replay_log(IN_TICKS, &heat, "--time-column none").0,
        json!([])
    );
    assert_eq!(
        replay_log(&format!("signal t: int\n{IN_TICKS}"), &heat, "").0,
        json!([])
    );

    let both = write_log("t,time", ["0,0", "1,2", "2,3", "3,20"]);
    assert!(
        replay_log(IN_TICKS, &both, "")
            .1
            .contains("and not from `t`")
    );
}

#[test]
fn stamps_may_be_dates_or_have_units_noise_or_a_sign() {
    for (header, stamps) in [
        ("time [ms]", ["-2", "0", "1", "20"]),
        ("Time in s", ["0.1", "0.10200000000000001", "0.103", "0.12"]),
        ("millis", ["7", "9", "10", "27"]),
        (
            "time",
            [
                "2025-12-31T23:59:59.999Z",
                "2026-01-01T01:00:00.001+01:00",
                "2026-01-01 00:00:00.002Z",
                "2026-01-01T00:00:01Z",
            ],
        ),
        (
            "time",
            [
                "0 days 00:00:00",
                "0 days 00:00:00.002",
                "0 days 00:00:00.003",
                "1 days 00:00:00",
            ],
        ),
        (
            "Datum,time",
            [
                "30.06.2025,23:59:59.999",
                "01.07.2025,00:00:00.001",
                "01.07.2025,00:00:00.002",
                "01.07.2025,00:01",
            ],
        ),
    ] {
        let log = write_log(header, stamps);
        assert_eq!(
            replay_log(IN_MS, &log, ""),
            (json!([5000]), "[]".to_owned()),
            "{log}"
        );
    }
    let units = "time,ask [-],reply (flag)\nms,-,-\n0,0,0\n2,1,0\n3,0,0\n20,0,1";
    assert_eq!(replay_log(IN_MS, units, "").0, json!([5000]));
    assert!(
        replay_log(IN_MS, &units.replace("time", "time [s]"), "")
            .1
            .contains("has another")
    );
}

#[test]
fn jitter_is_named_and_a_wrong_period_is_refused() {
    let log = write_log("time", ["0.1", "20.3", "29.6", "200"]);
    let (ticks, warnings) = replay_log(IN_TICKS, &log, "--period 10");
    assert!(
        ticks == json!([5]) && warnings.contains("between two ticks"),
        "{warnings}"
    );
    for stamps in [["0", "0.01", "0.02", "0.03"], ["0", "1.5", "3", "4"]] {
        replay(IN_TICKS, "log.csv", &write_log("time", stamps), "").refused("--period");
    }
    replay(
        IN_TICKS,
        "log.csv",
        &write_log("time", ["0", "2", "1", "4"]),
        "",
    )
    .refused("goes back");
}

#[test]
fn empty_cells_keep_their_values_and_the_last_row_of_a_tick_counts() {
    let (ticks, warnings) = replay_log(IN_TICKS, "t,ask,reply\n0,0,\n2,,0\n2,1,\n3,0,\n20,,1", "");
    assert_eq!(ticks, json!([3]));
    assert!(
        warnings.contains("2 ticks at its start") && warnings.contains("empty cells"),
        "{warnings}"
    );

    let (ticks, warnings) = replay_log(IN_TICKS, "t,ask,reply\n0,1,0\n0,0,0\n9,0,0", "");
    assert!(
        ticks == json!([]) && warnings.contains("`ask` (first on line 2)"),
        "{warnings}"
    );
    assert!(
        replay_log(IN_TICKS, "ask,reply\n0,0\n,\n0,0\n,\n", "")
            .1
            .contains("first on line 3")
    );
}

#[test]
fn a_trace_with_no_values_passes_nothing() {
    replay(IN_TICKS, "log.csv", "time,ask,reply\n", "").refused("no ticks");
    replay(IN_TICKS, "log.csv", "ask,reply\n0,\n1,\n", "").refused("no value for `reply`");
    let tiny = "level\n4.9e-324\n1.7976931348623157e308";
    assert_eq!(
        replay_log(
            "signal level: real\nr: always level > 0 && level < 1",
            tiny,
            ""
        )
        .0,
        json!([1])
    );
}

fn write_dump(variables: &str, changes: &str) -> String {
    format!(
        "$timescale 1 ms $end $scope vhdl_architecture top $end $scope generate g $end {variables}
        $upscope $end $upscope $end $enddefinitions $end {changes}"
    )
}

fn replay_dump(set: &str, variables: &str, changes: &str, flags: &str) -> (Value, String) {
    summarise(replay(
        set,
        "run.vcd",
        &write_dump(variables, changes),
        flags,
    ))
}

const WIRES: &str = "$var logic 1 ! ASK $end $var reg 1 r reply $end $var string 1 # note $end";

#[test]
fn a_dump_may_have_any_scopes_types_and_values_beside_what_is_read() {
    let changes = "#0 L! 0r U# #2 H! sany # #3 0! b-W # #20 1r";
    assert_eq!(
        replay_dump(IN_MS, WIRES, changes, ""),
        (json!([5000]), "[]".to_owned())
    );
    assert!(
        replay_dump(IN_TICKS, WIRES, changes, "")
            .1
            .contains("one step of its `$timescale`")
    );
    let unscaled = write_dump(WIRES, changes).replace("$timescale 1 ms $end", "");
    assert!(
        summarise(replay(IN_MS, "run.vcd", &unscaled, ""))
            .1
            .contains("no `$timescale`")
    );
}

#[test]
fn unknown_values_and_pulses_are_named() {
    let (ticks, warnings) = replay_dump(
        IN_TICKS,
        WIRES,
        "#0 x! Ur #10 0! #20 1! 0r #90",
        "--period 10",
    );
    assert!(
        ticks == json!([3]) && warnings.contains("2 ticks at its start"),
        "{warnings}"
    );
    let late = write_dump(WIRES, "#0 0! 0r #4 xr #9");
    replay(
        IN_TICKS,
        "run.vcd",
        &late.replace("xr", "$dumpoff $end"),
        "",
    )
    .expect(3);
    let (_, warnings) = summarise(replay(IN_TICKS, "run.vcd", &late, "").expect(3));
    assert!(
        warnings.contains("on tick 4 the value of `reply` is unknown"),
        "{warnings}"
    );

    let (ticks, warnings) =
        replay_dump(IN_TICKS, WIRES, "#0 0! 0r #12 1! #17 0! #90", "--period 10");
    assert!(
        ticks == json!([]) && warnings.contains("`ask`"),
        "{warnings}"
    );
    assert_eq!(
        replay_dump(IN_TICKS, WIRES, "#0 0! 0r #12 1! 0! #90", "--period 10").1,
        "[]"
    );
}

#[test]
fn an_event_lasts_one_tick() {
    let variables = "$var event 1 ! ask $end $var wire 1 r reply $end";
    let changes = "#0 $dumpvars 1! 0r $end #45 1! #60 1r #70 0r #200 1! #900";
    assert_eq!(
        replay_dump(IN_TICKS, variables, changes, "--period 10").0,
        json!([23])
    );
}

#[test]
fn a_sign_is_stated_or_guessed_aloud() {
    let run = |sort: &str, flags| {
        let set = format!("signal n: {sort}\nr: always n >= 0");
        replay_dump(
            &set,
            "$var reg 4 ! n[3:0] $end",
            "#0 b1110 ! #1",
            &format!("--period 1 {flags}"),
        )
    };
    assert!(
        matches!(run("int", ""), (ticks, text) if ticks == json!([]) && text.contains("--signed n"))
    );
    assert!(
        matches!(run("int [-20, 20]", ""), (ticks, text) if ticks == json!([0]) && text.contains("--unsigned n"))
    );
    assert_eq!(run("int", "--signed n"), (json!([0]), "[]".to_owned()));
    assert_eq!(
        run("int [-20, 20]", "--unsigned n"),
        (json!([]), "[]".to_owned())
    );
    assert_eq!(run("int [0, 20]", ""), (json!([]), "[]".to_owned()));
}

#[test]
fn every_trace_that_reqsat_writes_replays_with_the_same_result() {
    let set = "signal gear: enum { `2`, `1`, `0`, `=x` }
        signal `a b`, a_b, `signals.a_b`, `x[1]`, x, `bell\x07`: bool
        signal third: real
        fix: always gear == `=x` || gear == `2`
        rest: always third * 3 == 1 && `a b` != a_b && `x[1]` && !x && `bell\x07` && `signals.a_b` != a_b
        /// \x1b[31m
        on: gear == `2` && `a b` -[2, 2]-> a_b
        off: gear == `=x` -[1, 1]-> !a_b";
    let desk = Desk::new();
    desk.write("set.rt", set)
        .run("check set.rt --vcd run.vcd")
        .expect(1);
    let report = desk.json("replay set.rt --trace run.vcd", 1);
    assert_eq!(
        (each(&report, "kind"), &report["warnings"]),
        (json!(["dead-end"]), &json!([]))
    );

    desk.run("vacuity set.rt --examples runs").expect(0);
    for name in ["runs/on.csv", "runs/off.csv"] {
        assert_eq!(
            desk.json(&format!("replay set.rt --trace {name}"), 0)["findings"],
            json!([])
        );
        assert!(!desk.read(name).contains('\x07'));
    }
    for format in ["rt", "smv", "dot", "dimacs"] {
        let text = desk
            .run(&format!("export set.rt --to {format}"))
            .expect(0)
            .stdout;
        assert!(!text.contains(['\x07', '\x1b']), "{format}");
    }

    desk.write("none.rt", "signal a: bool\nr: always a && !a")
        .run("check none.rt --vcd none.vcd")
        .expect(1);
    assert_eq!(
        each(&desk.json("replay none.rt --trace none.vcd", 1), "kind"),
        json!(["dead-end"])
    );
}

#[test]
fn the_time_limit_ends_the_wait_for_a_pipe_and_keeps_what_has_come() {
    for (rows, code) in [("0,0\n0,", 3), ("1,0\n0,0\n0,0\n0,0\n", 1)] {
        let desk = Desk::new();
        let line = "replay set.rt --trace - --trace-format csv --timeout 2";
        let mut child = desk
            .write("set.rt", IN_TICKS)
            .command(line)
            .spawn()
            .unwrap();
        let mut pipe = child.stdin.take().unwrap();
        write!(pipe, "ask,reply\n{rows}").unwrap();
        Run::of(child).expect(code);
    }
}

#[test]
fn the_example_of_a_report_replays() {
    let desk = Desk::new();
    let report = desk
        .write("set.rt", IN_TICKS)
        .json("vacuity set.rt --requirement r", 0);
    desk.write("report.json", report.to_string());
    assert_eq!(
        desk.json("replay set.rt --trace report.json", 0)["exercised"],
        json!(["r"])
    );
}
