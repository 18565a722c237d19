//! The promises to users of the command: its flags, its JSON, and the files that they have saved.
//!
//! `tests/saved/1` holds what the first release read and wrote. `tests/saved/2` to `4` have
//! certificates of those versions. Those files are never made again.

use std::path::Path;

use serde_json::Value;

use crate::support::{Desk, ROOT, copy};

/// Fields that are words for people, or times. They must be there, and may say something else.
const FREE_FIELDS: [&str; 8] = [
    "summary",
    "title",
    "story",
    "undecided",
    "warnings",
    "message",
    "seconds",
    "trace",
];

/// A scratch folder with the saved files in it.
fn saved() -> Desk {
    let desk = Desk::new();
    copy(&Path::new(ROOT).join("tests/saved/1"), &desk.path(""));
    desk
}

/// Asserts that `new` has all that `old` has. It may have more fields.
fn assert_extends(new: &Value, old: &Value, path: &str) {
    match (new, old) {
        (Value::Object(new), Value::Object(old)) => {
            for (key, old) in old {
                let path = format!("{path}.{key}");
                let new = new.get(key).unwrap_or_else(|| panic!("{path} is gone"));
                if FREE_FIELDS.contains(&key.as_str()) {
                    assert_same_type(new, old, &path);
                } else {
                    assert_extends(new, old, &path);
                }
            }
        }
        (Value::Array(new), Value::Array(old)) => {
            assert_eq!(new.len(), old.len(), "the length of {path}");
            for (new, old) in new.iter().zip(old) {
                assert_extends(new, old, path);
            }
        }
        _ => assert_eq!(new, old, "{path}"),
    }
}

fn assert_same_type(new: &Value, old: &Value, path: &str) {
    assert_eq!(
        std::mem::discriminant(new),
        std::mem::discriminant(old),
        "the type of {path}"
    );
    match (new, old) {
        (Value::Object(new), Value::Object(old)) => {
            for (key, old) in old {
                assert_same_type(
                    new.get(key).unwrap_or(&Value::Null),
                    old,
                    &format!("{path}.{key}"),
                );
            }
        }
        (Value::Array(new), Value::Array(old)) if !old.is_empty() => {
            assert_same_type(new.first().unwrap_or(&Value::Null), &old[0], path);
        }
        _ => {}
    }
}

#[test]
fn every_released_flag_takes_its_released_values() {
    let desk = saved();
    for line in desk.read("flags.tsv").lines() {
        let fields: Vec<&str> = line.split('\t').collect();
        let (command, flag) = (fields[0], fields[1]);
        for value in fields.get(2).unwrap_or(&"").split(' ') {
            // The flags before `--help` are parsed, and nothing is run.
            desk.run(&format!("{command} {flag} {value} --help"))
                .expect(0);
        }
    }
    desk.run("check --no-such-flag --help").expect(2);
    desk.run("check --engine no-such-engine --help").expect(2);
}

#[test]
fn every_released_report_keeps_its_exit_code_and_its_fields() {
    let desk = saved();
    for line in desk.read("commands.tsv").lines() {
        let fields: Vec<&str> = line.split('\t').collect();
        let (name, code, command) = (fields[0], fields[1].parse().unwrap(), fields[2]);
        let old = serde_json::from_str(&desk.read(&format!("reports/{name}.json"))).unwrap();
        assert_extends(&desk.json(command, code), &old, name);
    }
}

#[test]
fn released_certificates_are_accepted() {
    let desk = saved();
    for name in ["every-kind", "counter", "service"] {
        desk.run(&format!(
            "verify {name}.rt --certificate {name}.certificate.json"
        ))
        .expect(0);
    }
}

#[test]
fn certificates_of_version_2_are_accepted() {
    let desk = Desk::new();
    copy(&Path::new(ROOT).join("tests/saved/2"), &desk.path(""));
    for name in ["zones", "ic3", "explicit", "success"] {
        let command = format!("verify latch.rt --certificate {name}.certificate.json");
        desk.run(&command).expect(0);
    }
}

#[test]
fn certificates_of_version_3_are_accepted() {
    let desk = Desk::new();
    copy(&Path::new(ROOT).join("tests/saved/3"), &desk.path(""));
    let report = desk.json("verify brake.rt --certificate brake.certificate.json", 0);
    assert_eq!(report["warnings"], serde_json::json!([]));
}

#[test]
fn certificates_of_version_4_are_accepted() {
    let desk = Desk::new();
    copy(&Path::new(ROOT).join("tests/saved/4"), &desk.path(""));
    let report = desk.json("verify hoist.rt --certificate hoist.certificate.json", 0);
    assert_eq!(report["claim"], "realizable");
}

#[test]
fn a_certificate_that_rested_on_an_assumed_range_is_set_aside() {
    let desk = saved();
    for (name, code) in [("in-range", 0), ("out-of-range", 1)] {
        let report = desk.json(
            &format!("verify {name}.rt --certificate {name}.certificate.json"),
            code,
        );
        assert!(
            report["warnings"][0]
                .as_str()
                .unwrap()
                .contains("checked afresh")
        );
        assert!(
            !report["summary"]
                .as_str()
                .unwrap()
                .contains("certificate proves 2")
        );
    }
}

#[test]
fn released_reports_serve_as_baselines() {
    let desk = saved();
    for (command, file) in [
        ("check", "service"),
        ("vacuity", "spare"),
        ("redundancy", "spare"),
    ] {
        desk.run(&format!("{command} {file}.rt")).expect(1);
        desk.run(&format!(
            "{command} {file}.rt --baseline reports/{command}.json"
        ))
        .expect(0);
    }
}
