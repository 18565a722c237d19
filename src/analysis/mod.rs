//! The questions that users ask, one folder or file each.
//!
//! An analysis is a function of an [`Analysis`], which holds what they all need. It picks the
//! engines, has their evidence checked, and answers in data. The words are left to `report`.

pub mod consistency;
pub mod ctl;
mod events;
pub mod realizability;
pub mod redundancy;
pub mod replay;
pub mod scenario;
mod settings;
mod story;
mod undecided;
pub mod vacuity;

pub use crate::engine::Engine;
pub use events::RequirementAnswer;
pub use settings::{Algorithm, Examples, FirstConflict, Hint, Settings, Stories};
pub use story::{Delay, DelaySum, Demand, Explained, Onset, Part, Phase, Timing};
pub use undecided::{SearchBounds, Undecided};

use crate::circuit::Encoding;
use crate::control::{Budget, Defect, Limit, Stop};
use crate::engine::explicit::{ExplicitSearch, Setup};
use crate::engine::{Concretiser, Engines, Query};
use crate::evidence::Witness;
use crate::model::{Goal, MachineId, Model};
use crate::sat::Context;
use crate::spec::{RequirementId, Trace};

/// What a question gets before it is put off, so that a hard one does not hold up the easy ones.
/// Nearly all that arise in published sets need less.
const FIRST_BUDGET: Budget = Budget::new(30_000);
/// A question that was put off starts again with this many times the budget, so the work that is
/// thrown away is at most a seventh of the last round's.
const BUDGET_GROWTH: u32 = 8;

/// Something that an analysis has to tell before it is over.
pub enum Event {
    /// So many parts of the work lie ahead.
    Started(usize),
    /// One of them is done.
    Advanced,
    Found(Explained),
    /// A core. One that is not known to be minimal may be followed by a part of it.
    Unrealizable(realizability::Core),
    /// These assumptions have a dead end of their own.
    AssumptionsConflict(Vec<RequirementId>),
    Answered(RequirementId, Result<RequirementAnswer, Stop>),
}

/// One run on one model.
pub struct Analysis<'a> {
    pub model: &'a Model<'a>,
    pub settings: &'a Settings,
    pub context: &'a Context,
    concretiser: Concretiser<'a>,
    listener: &'a (dyn Fn(Event) + Sync),
}

impl<'a> Analysis<'a> {
    pub fn new(
        model: &'a Model<'a>,
        settings: &'a Settings,
        context: &'a Context,
        listener: &'a (dyn Fn(Event) + Sync),
    ) -> Self {
        Analysis {
            model,
            settings,
            context,
            concretiser: Concretiser::new(model, context),
            listener,
        }
    }

    /// Whether latches in place of delays may decide what the theory of arithmetic has given up on.
    /// They cannot shorten a trace.
    fn can_retry_with_latches(&self, stop: &Stop) -> bool {
        matches!(stop, Stop::Limit(Limit::Recurrence(_) | Limit::Integers(_)))
            && !self.model.letters.domains.latchable.is_empty()
    }

    /// Puts a question to the model in which all integers with ranges are bit-blasted.
    fn with_latches<Answer>(&self, question: impl FnOnce(&Analysis<'_>) -> Answer) -> Answer {
        let model = Model::new(
            self.model.spec,
            self.model.monitors,
            Encoding::ExactWithLatches,
        );
        question(&Analysis::new(
            &model,
            self.settings,
            self.context,
            self.listener,
        ))
    }

    /// The witness that an engine has promised: a trace after which some `suspects` allow no
    /// letter.
    fn confirm_dead_end(&self, trace: &Trace, suspects: &[RequirementId]) -> Result<Witness, Stop> {
        let witness = Witness::confirm_dead_end(self.model, trace, suspects, self.context)?;
        witness.ok_or(Defect::TraceDoesNotReplay.into())
    }

    fn emit(&self, event: Event) {
        (self.listener)(event);
    }

    fn all_requirements(&self) -> Vec<RequirementId> {
        self.model.monitors.indices().collect()
    }

    /// Whether some machines, with no other watching, can reach a goal.
    fn query<'q>(&'q self, goal: &'q Goal, machines: &'q [MachineId]) -> Query<'q, 'q> {
        Query {
            model: self.model,
            machines,
            goal,
            steps: self.settings.steps,
            context: self.context,
        }
    }

    /// The engines of the settings, for one run of goals.
    fn engines<'e>(&'e self, context: &'e Context) -> Engines<'e> {
        let Settings {
            engine,
            steps,
            states,
            ..
        } = *self.settings;
        Engines::new(engine, steps, states, &self.concretiser, context)
    }

    /// A breadth-first search of the product of some requirements.
    fn search_product(&self, members: &[RequirementId]) -> Result<ExplicitSearch<'_>, Stop> {
        let setup = Setup::new(self.model, self.settings.states, &self.context.interrupt);
        ExplicitSearch::new(
            self.model,
            &self.model.with_memory(members.iter().copied()),
            setup,
        )
    }
}
