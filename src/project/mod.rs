//! `reqsat.toml`: which files form a set, and the flags that they need. The command and the
//! language server both read it here, so that they agree.

pub mod flags;
pub mod paths;
mod settings;
mod syntax;
mod wildcards;

use std::fmt;
use std::ops::Range;
use std::path::{Path, PathBuf};

use itertools::Itertools;
use reqsat::{Input, InputFormat};

use paths::{folder_of, identify_file, simplify_path};
pub use settings::Settings;
use syntax::{SetSyntax, SyntaxError, parse_project};
use wildcards::expand_pattern;

pub const FILE_NAME: &str = "reqsat.toml";

pub struct Project {
    /// The folder of the file, which the names of the sets' files start from.
    pub folder: PathBuf,
    /// For a file that is in no set. Only the flags for reading can differ in a set.
    pub defaults: Settings,
    pub sets: Vec<Set>,
}

pub struct Set {
    /// `None` if it is the only one, and has no table of its own.
    pub name: Option<String>,
    pub files: Vec<Member>,
    pub settings: Settings,
}

/// A file of a set.
pub struct Member {
    /// Relative to the project's folder.
    pub name: PathBuf,
    /// See [`identify_file`].
    pub identity: PathBuf,
}

/// Why a project cannot be used.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct ProjectError {
    pub path: PathBuf,
    /// The line and the code point in it, counted from 1. `None` stands for the whole file.
    pub range: Option<Range<(usize, usize)>>,
    pub message: String,
}

impl Project {
    /// The nearest project file in an absolute `folder` or above it.
    pub fn find(folder: &Path) -> Option<PathBuf> {
        let mut candidates = folder.ancestors().map(|it| it.join(FILE_NAME));
        candidates.find(|path| path.is_file())
    }

    /// The text of a project file, in any encoding that requirements may have.
    pub fn read_text(path: &Path) -> Result<String, ProjectError> {
        let refuse = |message| ProjectError {
            path: path.to_owned(),
            range: None,
            message,
        };
        let bytes =
            std::fs::read(path).map_err(|error| refuse(format!("it cannot be read: {error}")))?;
        // UTF-8 is taken as it is, since composing an accent would change the name of a file.
        match str::from_utf8(&bytes) {
            Ok(text) if !text.contains('\0') => Ok(text.to_owned()),
            _ => reqsat::decode_text(&bytes).map_err(refuse),
        }
    }

    /// Reads the `text` of the project file at `path`, and finds the files of its sets. Those with
    /// an `unsaved` [identity](identify_file) count as if they were there.
    pub fn parse(path: &Path, text: &str, unsaved: &[PathBuf]) -> Result<Project, ProjectError> {
        let text = text.trim_start_matches('\u{feff}');
        let explain = |SyntaxError { bytes, message }| ProjectError {
            path: path.to_owned(),
            range: Some(locate(text, bytes.start)..locate(text, bytes.end)),
            message,
        };
        let syntax = parse_project(text).map_err(explain)?;
        let absolute = std::path::absolute(folder_of(path));
        let folder = simplify_path(absolute.as_deref().unwrap_or(folder_of(path)));
        let sets = syntax.sets.into_iter();
        let sets = sets.map(|set| Set::gather(set, &folder, unsaved));
        Ok(Project {
            sets: sets.try_collect().map_err(explain)?,
            defaults: syntax.defaults,
            folder,
        })
    }
}

impl Set {
    fn gather(syntax: SetSyntax, folder: &Path, unsaved: &[PathBuf]) -> Result<Set, SyntaxError> {
        let mut files = Vec::new();
        for pattern in &syntax.patterns {
            let names = expand_pattern(folder, pattern.get_ref(), unsaved)
                .map_err(|message| SyntaxError::at(pattern, message))?;
            files.extend(names.into_iter().map(|name| Member {
                identity: identify_file(&folder.join(&name)),
                name,
            }));
        }
        let files = files.into_iter().unique_by(|it| it.identity.clone());
        Ok(Set {
            name: syntax.name,
            files: files.collect(),
            settings: syntax.settings,
        })
    }

    /// Whether it has the file with this [identity](identify_file).
    pub fn has_file(&self, identity: &Path) -> bool {
        self.files.iter().any(|member| member.identity == identity)
    }
}

/// The format of a file. An extension that names one wins over the `fallback`.
pub fn choose_format(path: &Path, fallback: Option<InputFormat>) -> Option<InputFormat> {
    let extension = path.extension().and_then(|it| it.to_str());
    extension.and_then(InputFormat::from_extension).or(fallback)
}

/// The `input` for a file, in [its format](choose_format).
pub fn assign_format(input: Input, path: &Path, fallback: Option<InputFormat>) -> Input {
    match choose_format(path, fallback) {
        Some(format) => input.with_format(format),
        None => input,
    }
}

/// The line and the column of a byte.
fn locate(text: &str, offset: usize) -> (usize, usize) {
    let before = &text[..text.floor_char_boundary(offset)];
    let line = before.rsplit('\n').next().unwrap_or_default();
    (before.matches('\n').count() + 1, line.chars().count() + 1)
}

impl fmt::Display for ProjectError {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "{}", self.path.display())?;
        if let Some(Range {
            start: (line, column),
            ..
        }) = self.range
        {
            write!(formatter, ":{line}:{column}")?;
        }
        write!(formatter, ": {}", self.message)
    }
}

impl From<ProjectError> for reqsat::Error {
    fn from(error: ProjectError) -> Self {
        reqsat::Error::new(error.to_string())
    }
}
