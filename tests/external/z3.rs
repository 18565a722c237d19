//! Z3 as a process that answers one query after another.

use std::cell::RefCell;
use std::io::{BufRead, BufReader, Write};
use std::process::{Child, ChildStdout, Command, Stdio};

/// Z3's own measure of work, so that a busy machine changes no answer. This is about a second.
const RESOURCE_LIMIT: u64 = 3_000_000;

/// reqsat's operations that SMT-LIB lacks, or leaves open for a divisor of zero.
const PRELUDE: &str = "
    (define-fun quotient ((a Int) (b Int)) Int (ite (= b 0) 0 (div a b)))
    (define-fun remainder ((a Int) (b Int)) Int (ite (= b 0) a (mod a b)))
    (define-fun ratio ((a Real) (b Real)) Real (ite (= b 0.0) 0.0 (/ a b)))";

struct Z3 {
    process: Child,
    output: BufReader<ChildStdout>,
}

impl Z3 {
    fn start() -> Z3 {
        let mut command = Command::new("z3");
        command
            .arg("-in")
            .stdin(Stdio::piped())
            .stdout(Stdio::piped());
        let mut process = command.spawn().expect("z3 can be run");
        let output = BufReader::new(process.stdout.take().unwrap());
        Z3 { process, output }
    }
}

impl Drop for Z3 {
    fn drop(&mut self) {
        drop(self.process.stdin.take());
        let _ = self.process.wait();
    }
}

/// Whether some declarations and assertions can hold, unless Z3 cannot tell.
pub fn is_satisfiable(script: &str) -> Option<bool> {
    thread_local!(static SOLVER: RefCell<Z3> = RefCell::new(Z3::start()));
    SOLVER.with_borrow_mut(|z3| {
        let input = z3.process.stdin.as_mut().unwrap();
        // Some of Z3's procedures take no heed of its measure of work.
        let limits = format!("(set-option :rlimit {RESOURCE_LIMIT}) (set-option :timeout 3000)");
        writeln!(input, "(reset) {limits} {PRELUDE} {script} (check-sat)").unwrap();
        let mut answer = String::new();
        z3.output.read_line(&mut answer).unwrap();
        match answer.trim() {
            "sat" => Some(true),
            "unsat" => Some(false),
            "unknown" => None,
            other => panic!("z3 says `{other}` to {script}"),
        }
    })
}
