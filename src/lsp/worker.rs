//! The server's side of a process that does one [`Job`].

use std::io::{self, BufRead, BufReader, Write};
use std::path::{Path, PathBuf};
use std::process::{Child, ChildStdin, ChildStdout, Command, Stdio};
use std::sync::LazyLock;
use std::sync::mpsc::{Receiver, Sender, TryRecvError, channel};
use std::thread::{self, JoinHandle};

use super::job::{Job, Reply, Task};
use super::snapshot::Snapshot;

/// It is looked up once, since the answer changes when an upgrade replaces the file.
static PROGRAM: LazyLock<PathBuf> =
    LazyLock::new(|| std::env::current_exe().unwrap_or_else(|_| "reqsat".into()));

/// Dropping it kills the process, and waits until that is gone.
pub struct Worker {
    /// With the thread that talks to it. `None` if it could not be started.
    process: Option<(Child, JoinHandle<()>)>,
    replies: Receiver<io::Result<Reply>>,
}

impl Worker {
    pub fn start(snapshot: &Snapshot, task: Task) -> Worker {
        let (sender, replies) = channel();
        let process = match spawn(&PROGRAM) {
            Ok((child, input, output)) => {
                let snapshot = snapshot.clone();
                let thread = thread::spawn(move || {
                    if let Err(error) = converse(&snapshot, task, input, output, &sender) {
                        let _ = sender.send(Err(error));
                    }
                });
                Some((child, thread))
            }
            Err(error) => {
                let _ = sender.send(Err(error));
                None
            }
        };
        Worker { process, replies }
    }

    /// The next reply, if there is one yet. It is not to be asked after [`Reply::Done`].
    pub fn poll(&self) -> Option<io::Result<Reply>> {
        match self.replies.try_recv() {
            Ok(reply) => Some(reply),
            Err(TryRecvError::Empty) => None,
            Err(TryRecvError::Disconnected) => Some(Err(io::Error::other("it ended early"))),
        }
    }
}

impl Drop for Worker {
    fn drop(&mut self) {
        if let Some((mut child, thread)) = self.process.take() {
            let _ = child.kill();
            let _ = child.wait();
            // Threads that overlap get heaps of their own, and each of those keeps its peak.
            let _ = thread.join();
        }
    }
}

fn spawn(program: &Path) -> io::Result<(Child, ChildStdin, ChildStdout)> {
    let mut child = Command::new(program)
        .args(["lsp", "--worker"])
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .spawn()?;
    let pipes = child.stdin.take().zip(child.stdout.take());
    let (input, output) = pipes.expect("both streams are piped");
    Ok((child, input, output))
}

/// Keeps the `input` open to the end, since the worker takes its closing for the server's death.
fn converse(
    snapshot: &Snapshot,
    task: Task,
    mut input: ChildStdin,
    output: ChildStdout,
    replies: &Sender<io::Result<Reply>>,
) -> io::Result<()> {
    let files = snapshot.files.iter();
    let job = Job {
        task,
        files: files
            .map(|it| (it.name.clone(), it.bytes().len()))
            .collect(),
        arguments: snapshot.settings.arguments().to_vec(),
    };
    writeln!(input, "{}", serde_json::to_string(&job)?)?;
    for file in &snapshot.files {
        input.write_all(file.bytes())?;
    }
    for line in BufReader::new(output).lines() {
        let _ = replies.send(Ok(serde_json::from_str(&line?)?));
    }
    Ok(())
}
