//! The sentences of structured English, for an editor to offer.

use crate::spec::PATTERNS;

/// A pattern of structured English, without a scope.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct SentencePattern {
    /// What Hanfor calls it.
    pub name: &'static str,
    /// Its words. `R`, `S`, `T` and `U` are blanks for conditions, and `c1` and `c2` for durations.
    pub sentence: &'static str,
    /// What it demands under `Globally`, with the same blanks.
    pub meaning: &'static str,
    /// It has a meaning in no other scope than `Globally`.
    pub is_global_only: bool,
}

impl SentencePattern {
    /// Every pattern that can be read.
    pub fn all() -> impl ExactSizeIterator<Item = SentencePattern> {
        PATTERNS.iter().map(|pattern| SentencePattern {
            name: pattern.name,
            sentence: &pattern.sentence,
            meaning: pattern.gloss(),
            is_global_only: pattern.is_global_only,
        })
    }
}
