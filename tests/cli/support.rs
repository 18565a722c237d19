//! A scratch folder with a copy of the corpus, in which to run the command.

use std::fs;
use std::io::Write;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use serde_json::Value;

pub const ROOT: &str = env!("CARGO_MANIFEST_DIR");

pub struct Desk(tempfile::TempDir);

#[derive(Debug)]
pub struct Run {
    pub code: i32,
    pub stdout: String,
    pub stderr: String,
}

pub fn copy(from: &Path, to: &Path) {
    fs::create_dir_all(to).unwrap();
    for entry in fs::read_dir(from).unwrap().map(Result::unwrap) {
        let target = to.join(entry.file_name());
        if entry.path().is_dir() {
            copy(&entry.path(), &target)
        } else {
            _ = fs::copy(entry.path(), target).unwrap()
        }
    }
}

/// Splits at spaces, except within single quotes.
fn words(line: &str) -> Vec<&str> {
    let pieces = line.split('\'').enumerate();
    pieces
        .flat_map(|(position, piece)| {
            if position % 2 == 1 {
                vec![piece]
            } else {
                piece.split_whitespace().collect()
            }
        })
        .collect()
}

impl Desk {
    pub fn new() -> Desk {
        let desk = Desk(tempfile::tempdir().unwrap());
        copy(&Path::new(ROOT).join("corpus"), &desk.path("corpus"));
        desk
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, contents: impl AsRef<[u8]>) -> &Desk {
        fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        fs::write(self.path(name), contents).unwrap();
        self
    }

    pub fn read(&self, name: &str) -> String {
        fs::read_to_string(self.path(name)).unwrap()
    }

    pub fn command(&self, line: &str) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_reqsat"));
        command
            .args(words(line))
            .current_dir(self.0.path())
            .env("LC_ALL", "C.UTF-8")
            .env_remove("COLUMNS")
            .env_remove("NO_COLOR");
        command
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .stderr(Stdio::piped());
        command
    }

    pub fn run(&self, line: &str) -> Run {
        self.feed(line, b"")
    }

    pub fn feed(&self, line: &str, input: &[u8]) -> Run {
        let mut child = self.command(line).spawn().unwrap();
        let _ = child.stdin.take().unwrap().write_all(input);
        Run::of(child)
    }

    /// The JSON report of a run that ends with this exit code.
    pub fn json(&self, line: &str, code: i32) -> Value {
        serde_json::from_str(
            &self
                .run(&format!("{line} --format json"))
                .expect(code)
                .stdout,
        )
        .unwrap()
    }
}

impl Run {
    pub fn of(child: std::process::Child) -> Run {
        let output = child.wait_with_output().unwrap();
        let [stdout, stderr] =
            [output.stdout, output.stderr].map(|bytes| String::from_utf8(bytes).unwrap());
        assert!(!stderr.contains("panicked"), "{stderr}");
        Run {
            code: output.status.code().expect("no signal ends the command"),
            stdout,
            stderr,
        }
    }

    #[track_caller]
    pub fn expect(self, code: i32) -> Run {
        assert_eq!(self.code, code, "{}\n{}", self.stdout, self.stderr);
        self
    }

    /// It is bad input, and the message has these words.
    #[track_caller]
    pub fn refused(self, words: &str) {
        let run = self.expect(2);
        assert!(
            run.stderr.contains(words),
            "{words:?} is not in:\n{}",
            run.stderr
        );
    }
}

/// Compares with the file of this name in `snapshots/`.
#[track_caller]
pub fn snapshot(name: &str, text: &str) {
    let mut settings = insta::Settings::clone_current();
    settings.set_snapshot_path(Path::new(ROOT).join("snapshots"));
    settings.set_prepend_module_to_snapshot(false);
    settings.set_omit_expression(true);
    settings.bind(|| insta::assert_snapshot!(name, text));
}

/// Fails unless the warnings of a report are these, each given by some of its words.
#[track_caller]
pub fn assert_warnings(report: &Value, expected: &[&str]) {
    let warnings = report["warnings"].as_array().unwrap();
    let mut pairs = warnings.iter().zip(expected);
    assert!(
        warnings.len() == expected.len()
            && pairs.all(|(warning, words)| warning.as_str().unwrap().contains(words)),
        "{warnings:#?}"
    );
}

/// One field of each finding.
pub fn each(report: &Value, field: &str) -> Value {
    report["findings"]
        .as_array()
        .unwrap()
        .iter()
        .map(|finding| finding[field].clone())
        .collect()
}

/// Three pairs that conflict, and one conflict of three.
pub const MANY_CONFLICTS: &str = "
    signal go, stop, halt, wait, motor, left, right, turn, icy, wet: bool
    drive:   go -[2, 2]-> motor
    brake:   stop -[2, 2]-> !motor
    park:    halt -[1, 3]-> !motor [2, 2]
    pause:   wait -[1, 1]-> !motor
    steer:   turn -[1, 1]-> left || right
    no_left: icy -[1, 1]-> !left
    no_right: wet -[1, 1]-> !right
";
