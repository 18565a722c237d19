//! Errors and warnings as data.
//!
//! A reader makes a [`Diagnostic`] [`at`](Diagnostic::at) a span, which is cheap. Only those that
//! the user gets to see are then [located](Diagnostic::locate) in their files.

mod code;
mod lists;
mod render;

use std::fmt;

pub use code::Code;
pub use lists::{Error, Warnings};
use render::Excerpt;

use crate::spec::{Place, SourceRange, Sources, Span};

/// How much a [`Diagnostic`] matters.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub enum Severity {
    /// The input was used, though perhaps not as it was meant.
    Warning,
    /// The input, or this part of it, cannot be used.
    Error,
}

/// A change to the text that is likely to put a [`Diagnostic`] right.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Fix {
    /// What it does, for a menu: ``write `==` ``.
    pub title: String,
    /// To be made together. They do not overlap.
    pub edits: Vec<Edit>,
}

/// A replacement of some text.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Edit {
    /// What goes.
    pub range: SourceRange,
    /// What takes its place.
    pub replacement: String,
}

/// An error or a warning, with its place if it has one.
#[derive(Clone, Debug, PartialEq, Eq, serde::Serialize)]
#[non_exhaustive]
pub struct Diagnostic {
    /// What is wrong.
    pub message: String,
    /// Where it is.
    #[serde(flatten)]
    pub place: Option<Place>,
    /// What may put it right.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub help: Option<String>,
    /// Boxed, since every parser returns a `Result` with room for a diagnostic.
    #[serde(skip)]
    details: Box<Details>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
struct Details {
    severity: Severity,
    code: Code,
    /// What it is about, until it is located.
    span: Option<Span>,
    /// A span and its new text, until it is located.
    replacement: Option<(Span, String)>,
    located: Option<Box<Located>>,
}

/// What a diagnostic needs of the sources, so that it can outlive them.
#[derive(Clone, Debug, PartialEq, Eq)]
struct Located {
    range: SourceRange,
    excerpt: Excerpt,
    fix: Option<Fix>,
}

impl Diagnostic {
    /// Whether it is an error or a warning.
    pub fn severity(&self) -> Severity {
        self.details.severity
    }

    /// What kind of thing is wrong. Unlike the message, it stays the same between versions.
    pub fn code(&self) -> Code {
        self.details.code
    }

    /// The text that it is about, unless it is about a whole file or about none.
    pub fn range(&self) -> Option<&SourceRange> {
        Some(&self.details.located.as_ref()?.range)
    }

    /// A change that is likely to put it right, if one is known.
    pub fn fix(&self) -> Option<&Fix> {
        self.details.located.as_ref()?.fix.as_ref()
    }

    /// A warning with no code of its own. Made into an [`Error`], it becomes an error.
    pub(crate) fn new(message: impl Into<String>) -> Self {
        Diagnostic::warning(Code::Other, message)
    }

    pub(crate) fn error(code: Code, message: impl Into<String>) -> Self {
        Diagnostic::with_severity(Severity::Error, code, message.into())
    }

    pub(crate) fn warning(code: Code, message: impl Into<String>) -> Self {
        Diagnostic::with_severity(Severity::Warning, code, message.into())
    }

    fn with_severity(severity: Severity, code: Code, message: String) -> Self {
        let details = Details {
            severity,
            code,
            span: None,
            replacement: None,
            located: None,
        };
        Diagnostic {
            message,
            place: None,
            help: None,
            details: Box::new(details),
        }
    }

    /// The same, about a piece of a source.
    pub(crate) fn at(mut self, span: Span) -> Self {
        self.details.span = Some(span);
        self
    }

    /// The piece of a source that it is about, until it is located.
    pub(super) fn span(&self) -> Option<Span> {
        self.details.span
    }

    /// The same, with a file or a part of one named before the message.
    pub(super) fn prefixed(mut self, context: impl fmt::Display) -> Self {
        self.message = format!("{context}: {}", self.message);
        self
    }

    /// The same, with this help in place of any other.
    pub(crate) fn with_help(mut self, help: impl Into<Option<String>>) -> Self {
        self.help = help.into();
        self
    }

    /// The same, with a help that is always there.
    pub(crate) fn advise(self, help: impl Into<String>) -> Self {
        self.with_help(help.into())
    }

    /// The same, with the fix of writing `text` for `span`.
    pub(super) fn with_fix(mut self, span: Span, text: impl Into<String>) -> Self {
        self.details.replacement = Some((span, text.into()));
        self
    }

    /// Whether it has a fix, until it is located.
    pub(super) fn has_replacement(&self) -> bool {
        self.details.replacement.is_some()
    }

    /// Asks whether `name` was meant, and offers to write its `spelling` for `span`.
    pub(super) fn suggest(self, name: &str, span: Span, spelling: impl Into<String>) -> Self {
        self.advise(format!("did you mean `{name}`?"))
            .with_fix(span, spelling)
    }

    /// Turns its spans into places and ranges that mean something without the sources.
    pub(crate) fn locate(mut self, sources: &Sources) -> Self {
        let Some(span) = self.details.span.take() else {
            return self;
        };
        let fix = match self.details.replacement.take() {
            Some((replaced, replacement)) if sources.is_editable(replaced) => Some(Fix {
                title: format!("write `{replacement}`"),
                edits: vec![Edit {
                    range: sources.written_range(replaced),
                    replacement,
                }],
            }),
            _ => None,
        };
        self.place = Some(sources.place(span));
        self.details.located = Some(Box::new(Located {
            range: sources.written_range(span),
            excerpt: Excerpt::around(span, sources),
            fix,
        }));
        self
    }
}

impl fmt::Display for Diagnostic {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.place {
            Some(place) => write!(formatter, "{place}: {}", self.message),
            None => formatter.write_str(&self.message),
        }
    }
}
