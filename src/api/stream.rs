//! Reads a trace on one thread while another interprets it, in constant memory.

use std::ops::ControlFlow;
use std::sync::mpsc::{Receiver, SyncSender, sync_channel};

use super::supervise::STACK;
use crate::control::Interrupt;
use crate::input::{Error, Recording, TraceNotes, read_trace};
use crate::monitor::{BatchInterpreter, Interpreter};
use crate::spec::{Letter, Spec, Ticks};

/// About how many values are handed over at a time: a few megabytes, and so much work that the
/// handing over does not count.
const BATCH_VALUES: usize = 100_000;

/// How many batches may wait, which lets either thread be briefly slower than the other.
const WAITING: usize = 2;

/// Letters, each with the ticks for which it is held.
type Batch = Vec<(Letter, Ticks)>;

/// An interrupt ends the trace where it is.
pub fn stream(
    recording: Recording<'_>,
    spec: &Spec,
    interpreter: &mut Interpreter<'_>,
    interrupt: &Interrupt,
) -> Result<TraceNotes, Error> {
    let (full_sender, full_batches) = sync_channel::<Batch>(WAITING);
    // Besides those that wait, each thread holds one.
    let (spare_sender, spare_batches) = sync_channel(WAITING + 2);
    let interpret = move || {
        let mut batches = BatchInterpreter::new(interpreter);
        for batch in full_batches {
            batches.read_segments(&batch);
            let _ = spare_sender.try_send(batch);
        }
    };
    let mut batcher = Batcher {
        rows: BATCH_VALUES.div_ceil(spec.signals.len() + spec.requirements.len()),
        batch: Batch::new(),
        filled: 0,
        full: full_sender,
        spare: spare_batches,
        interrupt,
    };
    std::thread::scope(move |scope| {
        std::thread::Builder::new()
            .stack_size(STACK)
            .spawn_scoped(scope, interpret)
            .map_err(|error| Error::new(format!("no thread can be started: {error}")))?;
        let read = read_trace(recording, spec, interrupt, &mut |letter, ticks| {
            batcher.push(letter, ticks)
        });
        batcher.finish();
        read
    })
}

/// Gathers letters into batches for the interpreter. Batches come back to be filled again, which
/// saves allocating a letter for each row.
struct Batcher<'a> {
    /// The length of a full batch.
    rows: usize,
    batch: Batch,
    /// How many rows of the batch are new.
    filled: usize,
    full: SyncSender<Batch>,
    spare: Receiver<Batch>,
    interrupt: &'a Interrupt,
}

impl Batcher<'_> {
    /// Adds a row. It breaks off at an interrupt, or if the interpreter has gone.
    fn push(&mut self, letter: &Letter, ticks: Ticks) -> ControlFlow<()> {
        self.batch.resize(self.rows, (Letter::new(), 0));
        let (stored, held) = &mut self.batch[self.filled];
        stored.raw.clone_from(&letter.raw);
        *held = ticks;
        self.filled += 1;
        if self.filled < self.rows {
            return ControlFlow::Continue(());
        }
        self.filled = 0;
        let next = self.spare.try_recv().unwrap_or_default();
        let sent = self.full.send(std::mem::replace(&mut self.batch, next));
        if sent.is_err() || self.interrupt.is_triggered() {
            return ControlFlow::Break(());
        }
        ControlFlow::Continue(())
    }

    /// Hands over the last rows and closes the channel, which ends the interpreter's thread.
    fn finish(mut self) {
        self.batch.truncate(self.filled);
        let _ = self.full.send(self.batch);
    }
}
