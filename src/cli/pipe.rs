//! Reads a pipe on a thread of its own, so that Ctrl-C and the time limit end the wait for it.

use std::collections::VecDeque;
use std::io::{self, Read};
use std::sync::mpsc::{Receiver, RecvTimeoutError, SyncSender, sync_channel};
use std::time::{Duration, Instant};

use reqsat::{Interrupt, Options};

/// How often a wait looks at Ctrl-C and the time limit.
const POLL_INTERVAL: Duration = Duration::from_millis(50);

/// The most bytes of one read. It is the buffer of a pipe.
const CHUNK: usize = 1 << 16;

/// A line is handed on before its end once it has this many bytes.
const LONGEST_LINE: usize = 1 << 22;

/// Its bytes end early at an interrupt, and then after a whole line.
pub struct Pipe {
    chunks: Receiver<io::Result<Vec<u8>>>,
    ready: VecDeque<u8>,
    interrupt: Interrupt,
    deadline: Option<Instant>,
}

impl Pipe {
    /// `open` may wait too. At the time limit of the options, their interrupt is triggered.
    pub fn open<Bytes: Read>(
        open: impl FnOnce() -> io::Result<Bytes> + Send + 'static,
        options: &Options,
    ) -> Pipe {
        let (sender, chunks) = sync_channel(4);
        std::thread::spawn(move || {
            if let Err(error) = open().and_then(|bytes| send_lines(bytes, &sender)) {
                let _ = sender.send(Err(error));
            }
        });
        Pipe {
            chunks,
            ready: VecDeque::new(),
            interrupt: options.interrupt.clone(),
            deadline: options
                .timeout
                .and_then(|limit| Instant::now().checked_add(limit)),
        }
    }
}

/// Sends whole lines as they come, until the bytes end or nobody listens.
fn send_lines(mut bytes: impl Read, sender: &SyncSender<io::Result<Vec<u8>>>) -> io::Result<()> {
    let mut buffer = vec![0; CHUNK];
    let mut pending = Vec::new();
    loop {
        let count = match bytes.read(&mut buffer) {
            Err(error) if error.kind() == io::ErrorKind::Interrupted => continue,
            count => count?,
        };
        let last_break = buffer[..count]
            .iter()
            .rposition(|byte| b"\r\n".contains(byte));
        let whole = last_break.map_or(0, |at| pending.len() + at + 1);
        pending.extend(&buffer[..count]);
        let is_due = count == 0 || pending.len() > LONGEST_LINE;
        let rest = pending.split_off(if is_due { pending.len() } else { whole });
        if sender
            .send(Ok(std::mem::replace(&mut pending, rest)))
            .is_err()
            || count == 0
        {
            return Ok(());
        }
    }
}

impl Read for Pipe {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        while self.ready.is_empty() {
            if self
                .deadline
                .is_some_and(|deadline| Instant::now() >= deadline)
            {
                self.interrupt.trigger();
            }
            if self.interrupt.is_triggered() {
                break;
            }
            match self.chunks.recv_timeout(POLL_INTERVAL) {
                Ok(chunk) => self.ready = chunk?.into(),
                Err(RecvTimeoutError::Timeout) => {}
                Err(RecvTimeoutError::Disconnected) => break,
            }
        }
        self.ready.read(buffer)
    }
}
