//! Other sets that are made from a loaded one.

use std::sync::Arc;

use super::load::{load_on_this_thread, on_large_stack};
use super::{Loaded, Requirements};
use crate::input::{Error, Input, LoadOptions, Revision};
use crate::spec::RequirementId;

/// What a set was read from, in memory.
#[derive(Clone, Debug, Default)]
pub struct Provenance {
    pub inputs: Vec<Input>,
    pub options: LoadOptions,
}

impl Requirements {
    /// The set that its files would give with these changes.
    pub(crate) fn revise(&self, revision: &Revision) -> Result<Requirements, Error> {
        let Provenance { inputs, options } = &self.0.provenance;
        let (revised, _) = on_large_stack(|| load_on_this_thread(inputs, options, revision))?;
        if revised.0.skipped.len() > self.0.skipped.len() {
            return Err(Error::new("a changed requirement cannot be read"));
        }
        Ok(revised)
    }

    /// Only the requirements whose ids pass a test, with the same ticks and without scenarios.
    pub(crate) fn restrict(self, is_kept: impl Fn(&str) -> bool) -> Requirements {
        let mut loaded: Loaded = Arc::unwrap_or_clone(self.0);
        let spec = Arc::make_mut(&mut loaded.spec);
        spec.scenarios.clear();
        let requirements = std::mem::take(&mut spec.requirements).into_iter();
        let pairs = requirements.zip(std::mem::take(&mut loaded.monitors));
        (spec.requirements, loaded.monitors) = pairs.filter(|(it, _)| is_kept(&it.name)).unzip();
        Requirements(Arc::new(loaded))
    }

    /// The contents of the file that has a requirement.
    pub(crate) fn file_contents(&self, requirement: RequirementId) -> Option<&[u8]> {
        let spec = &self.0.spec;
        let source = spec.sources.get(spec.requirements[requirement].span.source);
        let mut inputs = self.0.provenance.inputs.iter();
        inputs.find(|it| it.name() == *source.path)?.contents()
    }
}
