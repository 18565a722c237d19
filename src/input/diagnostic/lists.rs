//! Lists of errors and of warnings, which stay short whatever the input.

use std::fmt;

use annotate_snippets::Renderer;
use itertools::Itertools;
use rustc_hash::FxHashSet;

use super::render::render_error;
use super::{Code, Diagnostic, Severity};
use crate::input::limits;
use crate::spec::Sources;
use crate::text::Colour;

/// Bad input or usage: everything that was found wrong with it.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Error(Vec<Diagnostic>);

impl Error {
    /// A file that is no specification at all has an error on every line; this many are kept.
    const MOST: usize = 1000;

    /// An error with no place in a source.
    pub fn new(message: impl Into<String>) -> Self {
        Diagnostic::new(message).into()
    }

    /// These diagnostics, as they are.
    pub(crate) fn from_list(diagnostics: Vec<Diagnostic>) -> Self {
        Error(diagnostics)
    }

    /// Sorts and locates some errors. `omitted` more were found, and only counted.
    pub(crate) fn gather(mut errors: Vec<Diagnostic>, omitted: usize, sources: &Sources) -> Self {
        errors.sort_by_key(Diagnostic::span);
        errors.dedup_by(|later, earlier| {
            later.span() == earlier.span() && later.message == earlier.message
        });
        let more = omitted + errors.len().saturating_sub(Self::MOST);
        let shown = errors.into_iter().take(Self::MOST);
        let mut located = shown.map(|error| error.locate(sources)).collect_vec();
        if more > 0 {
            let message = format!("{more} more errors are not shown");
            located.push(Diagnostic::error(Code::NotShown, message));
        }
        Error(located)
    }

    /// The errors, in the order of the source.
    pub fn diagnostics(&self) -> &[Diagnostic] {
        &self.0
    }

    /// Every error with its source line underlined.
    pub fn render(&self, colour: Colour) -> String {
        let renderer = match colour {
            Colour::On => Renderer::styled(),
            Colour::Off => Renderer::plain(),
        };
        self.0
            .iter()
            .map(|diagnostic| render_error(diagnostic, &renderer) + "\n")
            .join("\n")
    }
}

impl From<Diagnostic> for Error {
    fn from(mut diagnostic: Diagnostic) -> Self {
        diagnostic.details.severity = Severity::Error;
        Error(vec![diagnostic])
    }
}

impl fmt::Display for Error {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(self.render(Colour::Off).trim_end())
    }
}

impl std::error::Error for Error {}

/// Warnings that are not yet located. Of those with one message, only the first is kept.
#[derive(Clone, Default)]
pub struct Warnings {
    kept: Vec<Diagnostic>,
    messages: FxHashSet<String>,
    /// Some were dropped for lack of room.
    is_cut: bool,
}

impl Warnings {
    /// Three for every requirement that a set may have. A dense text could give millions.
    const MOST: usize = 3 * limits::REQUIREMENTS;

    pub(crate) fn push(&mut self, warning: Diagnostic) {
        if self.messages.contains(&warning.message) {
            return;
        }
        if self.kept.len() == Self::MOST {
            self.is_cut = true;
            return;
        }
        self.messages.insert(warning.message.clone());
        self.kept.push(warning);
    }

    pub(crate) fn append(&mut self, others: Warnings) {
        self.is_cut |= others.is_cut;
        for warning in others.kept {
            self.push(warning);
        }
    }

    /// The warnings as the user sees them, in the order in which they were found.
    pub(crate) fn locate(self, sources: &Sources) -> Vec<Diagnostic> {
        let mut located = self
            .kept
            .into_iter()
            .map(|kept| kept.locate(sources))
            .collect_vec();
        if self.is_cut {
            located.push(Diagnostic::warning(
                Code::NotShown,
                "more warnings are not shown",
            ));
        }
        located
    }
}
