//! How a result names a requirement.

use std::fmt;
use std::hash::{Hash, Hasher};
use std::sync::Arc;

use itertools::Itertools;

use super::meaning::describe_meaning;
use crate::spec::{Body, Origin, Place, Requirement, RequirementId, SourceRange, Spec};
use crate::text::{listed, one_line, shortened};

/// In characters: about a screenful. Only generated requirements are longer.
const LONGEST_QUOTATION: usize = 2_000;

/// A requirement that a result speaks of. Cloning it is cheap, and two are equal if their ids are.
#[derive(Clone)]
pub struct RequirementRef {
    pub(super) spec: Arc<Spec>,
    pub(crate) index: RequirementId,
}

impl RequirementRef {
    pub(crate) fn new(spec: &Arc<Spec>, index: RequirementId) -> RequirementRef {
        RequirementRef {
            spec: spec.clone(),
            index,
        }
    }

    pub(crate) fn each(spec: &Arc<Spec>, indices: &[RequirementId]) -> Vec<RequirementRef> {
        let refer = |&index| RequirementRef::new(spec, index);
        indices.iter().map(refer).collect()
    }

    /// Its id, as the user wrote it.
    pub fn id(&self) -> &str {
        &self.definition().name
    }

    /// Where it starts.
    pub fn place(&self) -> Place {
        self.spec.sources.place(self.definition().span)
    }

    /// All of its text, with the id if that stands before it.
    pub fn range(&self) -> SourceRange {
        let span = self.definition().span;
        let id = self.definition().parts.id;
        let start = id.filter(|id| id.source == span.source && *id <= span);
        self.spec
            .sources
            .written_range(start.unwrap_or(span).to(span))
    }

    /// Its doc comment, or the empty string.
    pub fn doc(&self) -> &str {
        &self.definition().doc
    }

    /// What it demands, in a few sentences that count in ticks.
    pub fn meaning(&self) -> String {
        describe_meaning(&self.spec, self.definition())
    }

    pub(super) fn definition(&self) -> &Requirement {
        &self.spec.requirements[self.index]
    }

    /// The requirement as it was written, on one line unless it is an automaton.
    pub(super) fn quote(&self) -> String {
        let Requirement { body, span, .. } = self.definition();
        let written = self.spec.sources.text(*span);
        let origin = &self.spec.sources.get(span.source).origin;
        let text = match body {
            Body::Automaton(_) => written.to_owned(),
            // ReqKit's twelve fields say more in the notation of the paper.
            _ if *origin == Origin::Program => self.spec.show_body(body),
            _ => one_line(written),
        };
        shortened(&text, LONGEST_QUOTATION)
    }

    /// The quotation, and then a line with the values of the constants in it.
    pub(super) fn quote_with_constants(&self) -> String {
        let constants = &self.definition().constants;
        if constants.is_empty() {
            return self.quote();
        }
        let values = shortened(&listed(constants), LONGEST_QUOTATION);
        format!("{}\nwhere {values}", self.quote())
    }
}

/// The ids of some requirements of one set, in words. A long list is cut short.
pub fn list_ids<'a>(requirements: impl IntoIterator<Item = &'a RequirementRef>) -> String {
    let requirements = requirements.into_iter().collect_vec();
    let Some(first) = requirements.first() else {
        return String::new();
    };
    let indices = requirements.iter().map(|each| each.index).collect_vec();
    first.spec.list(&indices)
}

impl fmt::Debug for RequirementRef {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.id().fmt(formatter)
    }
}

impl PartialEq for RequirementRef {
    fn eq(&self, other: &Self) -> bool {
        self.id() == other.id()
    }
}

impl Eq for RequirementRef {}

impl Hash for RequirementRef {
    fn hash<State: Hasher>(&self, state: &mut State) {
        self.id().hash(state);
    }
}
