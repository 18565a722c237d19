//! Changes to the text of a set, which are made while its files are read again.
//!
//! They apply to sources and not to files, so they work alike in a text, a cell and a JSON string.

use itertools::Itertools;

use super::Input;
use super::normalise::Normalised;
use crate::spec::{OffsetMap, SourceId, Span};

/// Its spans are those of the set as it was first read.
#[derive(Clone, Debug, Default)]
pub struct Revision {
    /// They do not overlap, and keep the number of lines.
    pub replacements: Vec<(Span, String)>,
    /// The requirements that go.
    pub removals: Vec<Span>,
    /// More files.
    pub additions: Vec<Input>,
}

impl Revision {
    pub fn extend(&mut self, other: &Revision) {
        self.replacements.extend_from_slice(&other.replacements);
        self.removals.extend_from_slice(&other.removals);
        self.additions.extend_from_slice(&other.additions);
    }

    /// The `text` of a span, with the replacements that lie within it.
    pub fn rewrite(&self, span: Span, text: &str) -> String {
        let within = self.replacements.iter().filter(|it| span.contains(it.0));
        let mut rewritten = text.to_owned();
        for (old, new) in within.sorted().rev() {
            let [start, end] = [old.range().start, old.range().end];
            rewritten.replace_range(start - span.range().start..end - span.range().start, new);
        }
        rewritten
    }

    pub(super) fn apply(&self, source: SourceId, text: Normalised) -> Normalised {
        if self.replacements.iter().all(|it| it.0.source != source) {
            return text;
        }
        Normalised {
            text: self.rewrite(Span::new(source, 0..text.text.len()), &text.text),
            offsets: OffsetMap::default(),
        }
    }

    /// Whether the requirement that starts here in the rewritten text is one that goes.
    pub(super) fn removes(&self, span: Span) -> bool {
        self.removals.iter().any(|&removal| {
            let start = removal.range().start;
            let before = self.replacements.iter();
            let shift: isize = before
                .filter(|(old, _)| old.source == removal.source && old.range().end <= start)
                .map(|(old, new)| new.len() as isize - old.range().len() as isize)
                .sum();
            removal.source == span.source && start.wrapping_add_signed(shift) == span.range().start
        })
    }
}
