//! `expected.json`: the cases of a folder, and what each should give.

use std::path::{Path, PathBuf};

use clap::Parser;
use reqsat::{Error, InputFormat, decode_text};
use serde::{Deserialize, Serialize};
use serde_json::{Map, Value};

use crate::cli::arguments::CaseFlags;
use crate::cli::files;

/// The version of `expected.json` that is read and written.
const SCHEMA: u64 = 1;

/// The verdict that a case should have.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Expectation {
    Consistent,
    Inconsistent,
    Error,
    /// Not known, so any verdict will do.
    Open,
}

impl Expectation {
    /// The word for it in the file.
    pub fn name(self) -> &'static str {
        match self {
            Expectation::Consistent => "consistent",
            Expectation::Inconsistent => "inconsistent",
            Expectation::Error => "error",
            Expectation::Open => "open",
        }
    }
}

/// A file of requirements, and what is expected of it. A key that is absent is not checked.
#[derive(Clone, PartialEq, Serialize, Deserialize)]
pub struct Case {
    pub file: String,
    pub verdict: Expectation,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub options: Vec<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub shortest: Option<u64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub conflicts: Option<Vec<Vec<String>>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub vacuous: Option<Vec<String>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub redundant: Option<Vec<String>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub realizable: Option<bool>,
    /// Every core.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub unrealizable: Option<Vec<Vec<String>>>,
    /// The note, and whatever else the file's owner keeps here.
    #[serde(flatten)]
    pub other: Map<String, Value>,
}

impl Case {
    /// A case that expects an error, so that blessing it records whatever else it gives.
    fn unblessed(file: String) -> Case {
        Case {
            file,
            verdict: Expectation::Error,
            options: Vec::new(),
            shortest: None,
            conflicts: None,
            vacuous: None,
            redundant: None,
            realizable: None,
            unrealizable: None,
            other: Map::new(),
        }
    }

    /// Reads the case's `options` as flags of the command line.
    pub fn parse_flags(&self) -> Result<CaseFlags, Error> {
        CaseFlags::try_parse_from(&self.options).map_err(|error| {
            // The rest of clap's message is a usage line, which does not apply to a case.
            let message = error.to_string();
            let first_line = message.lines().next().unwrap_or_default();
            let reason = first_line.trim_start_matches("error: ");
            Error::new(format!("the options of the case {}: {reason}", self.file))
        })
    }
}

/// A folder, with the contents of its `expected.json`.
#[derive(Serialize, Deserialize)]
pub struct Folder {
    #[serde(skip)]
    pub path: PathBuf,
    schema: u64,
    #[serde(flatten)]
    other: Map<String, Value>,
    pub cases: Vec<Case>,
}

impl Folder {
    /// Reads the `expected.json` of the folder at `path`.
    pub fn open(path: &Path) -> Result<Folder, Error> {
        let listing = listing_path(path);
        let refuse = |reason: String| Error::new(format!("{}: {reason}", listing.display()));
        let bytes = files::read_file(&listing)?;
        let text = decode_text(&bytes).map_err(refuse)?;
        let mut folder: Folder =
            serde_json::from_str(&text).map_err(|error| refuse(error.to_string()))?;
        if folder.schema != SCHEMA {
            return Err(refuse(format!(
                "it has schema {}, which this reqsat cannot read",
                folder.schema
            )));
        }
        folder.path = path.to_owned();
        Ok(folder)
    }

    /// The listed cases, if any.
    fn open_if_listed(path: &Path) -> Result<Folder, Error> {
        if listing_path(path).exists() {
            return Folder::open(path);
        }
        Ok(Folder {
            path: path.to_owned(),
            schema: SCHEMA,
            other: Map::new(),
            cases: Vec::new(),
        })
    }

    /// The listed cases, if any, of a folder that is made if it is not there.
    pub fn open_or_create(path: &Path) -> Result<Folder, Error> {
        std::fs::create_dir_all(path).map_err(|error| files::unwritable(path, error))?;
        Folder::open_if_listed(path)
    }

    /// Lists a case whose verdict is not known, unless its file is listed already.
    pub fn add_open_case(&mut self, file: String, options: &[String], note: &str) {
        if !self.lists_file(&file) {
            let other = Map::from_iter([("note".to_owned(), note.into())]);
            self.cases.push(Case {
                verdict: Expectation::Open,
                options: options.to_vec(),
                other,
                ..Case::unblessed(file)
            });
        }
    }

    /// The listed cases, if any, and a new one for each other file of requirements in the folder.
    pub fn open_for_blessing(path: &Path) -> Result<Folder, Error> {
        let mut folder = Folder::open_if_listed(path)?;
        for file in list_requirement_files(path)? {
            if !folder.lists_file(&file) {
                folder.cases.push(Case::unblessed(file));
            }
        }
        Ok(folder)
    }

    /// Whether some case has this `file`.
    pub fn lists_file(&self, file: &str) -> bool {
        self.cases.iter().any(|case| case.file == file)
    }

    /// Rewrites the folder's `expected.json`.
    pub fn save(&self) -> Result<(), Error> {
        let text =
            serde_json::to_string_pretty(self).map_err(|error| Error::new(error.to_string()))?;
        files::write_file(&listing_path(&self.path), text + "\n")
    }
}

fn listing_path(folder: &Path) -> PathBuf {
    folder.join("expected.json")
}

/// Listings, reports and certificates are JSON too.
fn has_fret_requirements(path: &Path) -> bool {
    let bytes = std::fs::read(path).unwrap_or_default();
    reqsat::decode_text(&bytes).is_ok_and(|text| text.contains("\"reqid\""))
}

/// The names in a folder whose extension is that of an input format, in order.
fn list_requirement_files(folder: &Path) -> Result<Vec<String>, Error> {
    let entries = std::fs::read_dir(folder).map_err(|error| files::unreadable(folder, error))?;
    let mut names = Vec::new();
    for entry in entries.flatten() {
        if let Ok(name) = entry.file_name().into_string()
            && let Some((_, extension)) = name.rsplit_once('.')
            && let Some(format) = InputFormat::from_extension(extension)
            && (format != InputFormat::FretJson || has_fret_requirements(&entry.path()))
        {
            names.push(name);
        }
    }
    names.sort();
    Ok(names)
}
