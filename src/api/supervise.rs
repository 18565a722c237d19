//! Runs an analysis on threads of its own, and stops waiting for it soon after an interrupt.
//!
//! varisat cannot be stopped within a query. Findings are sent out as they are made, so a worker
//! that is stuck in one can be left behind with nothing lost.

use std::any::Any;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::mpsc::{Receiver, Sender, channel};
use std::time::{Duration, Instant};

use rayon::{ThreadPool, ThreadPoolBuilder};

use super::{Loaded, Options, Progress, Requirements, recompile};
use crate::analysis::{Analysis, Engine, Event, Settings};
use crate::circuit::Encoding;
use crate::control::{Defect, Interrupt, Stop};
use crate::input::Error;
use crate::model::Model;
use crate::monitor::Purpose;
use crate::report::Assumption;
use crate::sat::Context;

/// Enough for the deepest nesting that is allowed.
pub const STACK: usize = 16 << 20;
/// How long interrupted workers have to hand in what they have. An interrupt is promised to take
/// effect within a second.
const GRACE: Duration = Duration::from_millis(400);
/// How often the interrupt is looked at and the observer told: too often for a person to notice.
const POLLING_PERIOD: Duration = Duration::from_millis(20);
/// More threads than this for each core only cost memory.
const MOST_THREADS_PER_CORE: usize = 4;

enum Message<Answer> {
    Assumptions(Vec<Assumption>),
    Event(Box<Event>),
    /// The monitors that the analysis needs cannot be built.
    Refused(Error),
    Done(Result<Answer, Stop>),
}

/// How some work ended.
pub struct Supervised<Answer> {
    pub answer: Result<Answer, Stop>,
    /// Those of the model. They are known even if the work ended early.
    pub assumptions: Vec<Assumption>,
}

impl Options {
    /// The time limit starts with this call.
    pub(super) fn start_context(&self) -> Context {
        let deadline = self
            .timeout
            .and_then(|timeout| Instant::now().checked_add(timeout));
        Context {
            solver: self.solver,
            interrupt: self.interrupt.clone().with_deadline(deadline),
            ..Context::default()
        }
    }

    /// The explicit engine tries every value, so it needs them all as bits.
    pub(super) fn encoding(&self) -> Encoding {
        match self.engine {
            Engine::Explicit => Encoding::ExactWithLatches,
            _ => Encoding::Exact,
        }
    }

    pub(crate) fn start_threads(&self) -> Result<ThreadPool, Error> {
        let cores = std::thread::available_parallelism().map_or(1, usize::from);
        let threads = self
            .jobs
            .unwrap_or(cores)
            .clamp(1, MOST_THREADS_PER_CORE * cores);
        let pool = ThreadPoolBuilder::new()
            .num_threads(threads)
            .stack_size(STACK)
            .build();
        pool.map_err(|error| Error::new(format!("no threads can be started: {error}")))
    }
}

impl Requirements {
    /// Does some `work` on a model whose monitors serve this purpose, and whose numbers have this
    /// encoding. Its events are handed to `receive`.
    pub(super) fn supervise<Answer: Send + 'static>(
        &self,
        options: &Options,
        (purpose, encoding): (Purpose, Encoding),
        work: impl FnOnce(&Analysis<'_>) -> Result<Answer, Stop> + Send + 'static,
        receive: impl FnMut(Event),
    ) -> Result<Supervised<Answer>, Error> {
        let loaded = self.0.clone();
        let settings = options.settings(self.0.defaults);
        let context = options.start_context();
        let interrupt = context.interrupt.clone();
        let (sender, messages) = channel();
        let pool = options.start_threads()?;
        pool.spawn(move || {
            let job = AssertUnwindSafe(|| {
                run_analysis(
                    &loaded,
                    (purpose, encoding),
                    &settings,
                    &context,
                    work,
                    &sender,
                )
            });
            let last = catch_unwind(job)
                .unwrap_or_else(|panic| Message::Done(Err(describe_panic(&*panic).into())));
            // A send fails only once nobody is waiting any more.
            let _ = sender.send(last);
        });
        await_answer(&messages, options, &interrupt, receive)
    }
}

/// The worker's side. It returns the last message.
fn run_analysis<Answer: Send>(
    loaded: &Loaded,
    (purpose, encoding): (Purpose, Encoding),
    settings: &Settings,
    context: &Context,
    work: impl FnOnce(&Analysis<'_>) -> Result<Answer, Stop>,
    sender: &Sender<Message<Answer>>,
) -> Message<Answer> {
    let mut recompiled = None;
    if purpose != Purpose::Checking {
        match recompile(&loaded.spec, purpose) {
            Ok(monitors) => recompiled = Some(monitors),
            Err(error) => return Message::Refused(error),
        }
    }
    let model = Model::new(
        &loaded.spec,
        recompiled.as_ref().unwrap_or(&loaded.monitors),
        encoding,
    );
    let assumptions = Assumption::list_all(&loaded.spec, &model.letters.domains);
    let _ = sender.send(Message::Assumptions(assumptions));
    let listener = |event| {
        let _ = sender.send(Message::Event(Box::new(event)));
    };
    Message::Done(work(&Analysis::new(&model, settings, context, &listener)))
}

fn describe_panic(payload: &(dyn Any + Send)) -> Defect {
    let literal = payload.downcast_ref::<&str>().copied();
    let formatted = payload.downcast_ref::<String>().map(String::as_str);
    Defect::Panic(literal.or(formatted).unwrap_or("no message").to_owned())
}

/// The caller's side.
fn await_answer<Answer>(
    messages: &Receiver<Message<Answer>>,
    options: &Options,
    interrupt: &Interrupt,
    mut receive: impl FnMut(Event),
) -> Result<Supervised<Answer>, Error> {
    let mut assumptions = Vec::new();
    let mut done = 0;
    let mut total = 0;
    let mut interrupted_at = None;
    loop {
        match messages.recv_timeout(POLLING_PERIOD) {
            Ok(Message::Done(answer)) => {
                return Ok(Supervised {
                    answer,
                    assumptions,
                });
            }
            Ok(Message::Refused(error)) => return Err(error),
            Ok(Message::Assumptions(ranges)) => assumptions = ranges,
            Ok(Message::Event(event)) => match *event {
                Event::Started(parts) => {
                    done = 0;
                    total = parts;
                }
                Event::Advanced => done += 1,
                event => receive(event),
            },
            // The worker always sends a last message, so this is the end of a polling period.
            Err(_) => {}
        }
        options.observe(Progress::Advanced { done, total });
        if interrupt.is_triggered()
            && interrupted_at.get_or_insert_with(Instant::now).elapsed() > GRACE
        {
            return Ok(Supervised {
                answer: Err(Stop::Interrupted),
                assumptions,
            });
        }
    }
}

#[cfg(test)]
mod tests {
    use rayon::prelude::*;

    use super::*;
    use crate::{Input, LoadOptions};

    #[test]
    fn a_panic_on_any_worker_is_a_defect() {
        let input = Input::bytes("a.rt", "r: always true");
        let requirements = Requirements::load(&[input], &LoadOptions::default()).unwrap();
        let work = |_: &Analysis<'_>| {
            (0..8)
                .into_par_iter()
                .for_each(|part| assert!(part != 7, "planted in part {part}"));
            Ok(())
        };
        let ended = requirements
            .supervise(
                &Options::default(),
                (Purpose::Checking, Encoding::Exact),
                work,
                drop,
            )
            .unwrap();
        assert_eq!(
            ended.answer,
            Err(Defect::Panic("planted in part 7".to_owned()).into())
        );
    }
}
