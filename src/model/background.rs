//! One letter that most requirements accept for ever, so that a trace need only be checked where it
//! differs.
//!
//! A requirement is *calm* if it is never violated while its signals keep their background values,
//! whatever the global ones among them do. A trace therefore violates no calm requirement, unless
//! it changes a signal of that one which is not global.

use std::sync::{Arc, Mutex, PoisonError};

use itertools::Itertools;

use super::{MachineId, Model};
use crate::circuit::Assignment;
use crate::monitor::Interpreter;
use crate::spec::{Letter, RequirementId, SparseTrace, Trace};

pub struct Background {
    pub letter: Arc<Letter>,
    /// The requirements that are not known to be calm, in order.
    pub restless: Vec<RequirementId>,
    /// Copies of the letter that nobody is using. Making one takes as long as a local replay.
    spare_letters: Mutex<Vec<Letter>>,
}

impl Background {
    /// The background with the present values of an assignment.
    pub fn new(model: &Model<'_>, assignment: &Assignment) -> Background {
        let letters = &model.letters;
        let letter = letters.letter(model.spec, assignment);
        let mut held = assignment.clone();
        let numbers = letters.quantities.signals().map(|(variable, _)| variable);
        for variable in letters.variables().chain(numbers) {
            letters.assign(&mut held, variable, &letter[variable.signal]);
        }
        held.settle(&letters.quantities);

        let read = |input| {
            let mut variables = letters.variables_of(input).iter();
            variables
                .all(|it| !model.is_global(it.signal))
                .then(|| held[input])
        };
        let requirements = model.monitors.indices();
        Background {
            letter: Arc::new(letter),
            restless: requirements
                .filter(|&each| !model.is_never_violated(each, read))
                .collect(),
            spare_letters: Mutex::default(),
        }
    }

    /// All requirements that a trace may violate, in order.
    pub fn list_affected(&self, model: &Model<'_>, trace: &SparseTrace) -> Vec<RequirementId> {
        let local = trace
            .list_signals()
            .into_iter()
            .filter(|&signal| !model.is_global(signal));
        let readers = local.flat_map(|signal| model.readers_of(signal));
        readers
            .chain(&self.restless)
            .copied()
            .sorted_unstable()
            .dedup()
            .collect()
    }

    /// An interpreter of some requirements that has read a trace.
    pub fn replay<'a>(
        &self,
        model: &Model<'a>,
        members: impl IntoIterator<Item = RequirementId>,
        trace: &SparseTrace,
    ) -> Interpreter<'a> {
        let mut interpreter = Interpreter::new(model.spec, model.monitors, members);
        let spare = || {
            self.spare_letters
                .lock()
                .unwrap_or_else(PoisonError::into_inner)
        };
        let unused = spare().pop();
        let mut letter = unused.unwrap_or_else(|| Letter::clone(&self.letter));
        trace.visit(&mut letter, |letter, ticks| interpreter.hold(letter, ticks));
        spare().push(letter);
        interpreter
    }

    /// The requirements that a trace violates, other than some machines, which are in order.
    pub fn list_violated(
        &self,
        model: &Model<'_>,
        trace: &SparseTrace,
        exempt: &[MachineId],
    ) -> Vec<RequirementId> {
        let mut others = self.list_affected(model, trace);
        others.retain(|&each| exempt.binary_search(&each.into()).is_err());
        let interpreter = self.replay(model, others, trace);
        let violated = interpreter
            .runs()
            .iter()
            .filter(|run| run.violated_at.is_some());
        violated.map(|run| run.requirement).collect()
    }

    pub fn compress(&self, trace: &Trace) -> SparseTrace {
        SparseTrace::compress(trace, &self.letter)
    }
}
