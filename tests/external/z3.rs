//! Z3 as a process that answers one query after another.

use std::cell::RefCell;
use std::io::{BufRead, BufReader, Write};
use std::process::{Child, Command, Stdio};
use std::sync::mpsc::{Receiver, channel};
use std::time::Duration;

/// Z3 is then stopped from outside, since some of its procedures heed no limit of their own.
const PATIENCE: Duration = Duration::from_secs(1);

/// reqsat's operations that SMT-LIB lacks, or leaves open for a divisor of zero.
const PRELUDE: &str = "
    (define-fun quotient ((a Int) (b Int)) Int (ite (= b 0) 0 (div a b)))
    (define-fun remainder ((a Int) (b Int)) Int (ite (= b 0) a (mod a b)))
    (define-fun ratio ((a Real) (b Real)) Real (ite (= b 0.0) 0.0 (/ a b)))";

struct Z3 {
    process: Child,
    answers: Receiver<String>,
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
        let (sender, answers) = channel();
        std::thread::spawn(move || {
            output
                .lines()
                .map_while(Result::ok)
                .try_for_each(|line| sender.send(line))
        });
        Z3 { process, answers }
    }
}

impl Drop for Z3 {
    fn drop(&mut self) {
        let _ = self.process.kill();
        let _ = self.process.wait();
    }
}

/// Whether some declarations and assertions can hold, unless Z3 cannot tell.
pub fn is_satisfiable(script: &str) -> Option<bool> {
    thread_local!(static SOLVER: RefCell<Z3> = RefCell::new(Z3::start()));
    SOLVER.with_borrow_mut(|z3| {
        let input = z3.process.stdin.as_mut().unwrap();
        writeln!(input, "(reset) {PRELUDE} {script} (check-sat)").unwrap();
        let Ok(answer) = z3.answers.recv_timeout(PATIENCE) else {
            *z3 = Z3::start();
            return None;
        };
        match answer.trim() {
            "sat" => Some(true),
            "unsat" => Some(false),
            "unknown" => None,
            other => panic!("z3 says `{other}` to {script}"),
        }
    })
}
