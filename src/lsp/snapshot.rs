//! The files of one set as they are at one moment, saved or not.

use std::path::Path;
use std::sync::Arc;

use gen_lsp_types::{Location, Range, Uri};
use reqsat::{Input, InputFormat, SourceRange};
use serde::{Deserialize, Serialize};

use super::text::{Point, Text};
use crate::project::{Settings, assign_format, choose_format};

#[derive(Clone, PartialEq)]
pub struct Snapshot {
    pub files: Vec<File>,
    pub settings: Settings,
    pub membership: Membership,
}

/// Why these files are a set.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Membership {
    /// A project lists them, as the set with this name.
    Listed(String),
    /// It is one file, and no project lists any.
    Alone,
    /// It is one file, and its project lists only others.
    Unlisted,
    /// It is one file whose set cannot be made out, for this reason. Nothing is analysed.
    Unknown(String),
}

#[derive(Clone)]
pub struct File {
    /// What the library calls it.
    pub name: String,
    pub uri: Uri,
    pub text: Arc<Text>,
    /// Unless it is open, its contents on disk, which need not be text.
    pub saved: Option<Arc<[u8]>>,
    /// Another set has it too.
    pub is_shared: bool,
}

/// A range of the library's, in a form that a worker can send.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Extent {
    pub file: String,
    pub start: Point,
    pub end: Point,
    /// In a table, the cell in words. The points are then the start of its row.
    pub cell: Option<String>,
}

impl From<&SourceRange> for Extent {
    fn from(range: &SourceRange) -> Extent {
        let row = range.cell.as_ref().map(|cell| Point {
            line: cell.line.unwrap_or(1),
            column: 1,
        });
        Extent {
            file: range.file.clone(),
            start: row.unwrap_or(range.start.into()),
            end: row.unwrap_or(range.end.into()),
            cell: range.cell.as_ref().map(ToString::to_string),
        }
    }
}

impl Extent {
    /// The position just after the last character counts too, since a cursor rests there.
    pub fn contains(&self, file: &File, point: Point) -> bool {
        self.file == file.name && (self.start..=self.end).contains(&point)
    }

    pub fn shares_line(&self, file: &File, range: Range) -> bool {
        let [first, last] = [range.start, range.end].map(|it| it.line as usize + 1);
        self.file == file.name && self.start.line <= last && first <= self.end.line
    }
}

impl File {
    pub fn bytes(&self) -> &[u8] {
        self.saved
            .as_deref()
            .unwrap_or(self.text.as_str().as_bytes())
    }

    pub fn is_open(&self) -> bool {
        self.saved.is_none()
    }

    /// The extent is one of this file.
    pub fn range_of(&self, extent: &Extent) -> Range {
        let [start, end] = [extent.start, extent.end].map(|it| self.text.position_of(it));
        Range { start, end }
    }
}

impl PartialEq for File {
    fn eq(&self, other: &File) -> bool {
        (&self.name, &self.uri, self.is_open()) == (&other.name, &other.uri, other.is_open())
            && self.is_shared == other.is_shared
            && self.bytes() == other.bytes()
    }
}

impl Snapshot {
    pub fn find_file(&self, uri: &Uri) -> Option<&File> {
        self.files.iter().find(|file| file.uri == *uri)
    }

    /// The file that an extent is in.
    pub fn file_of(&self, extent: &Extent) -> Option<&File> {
        self.files.iter().find(|file| file.name == extent.file)
    }

    pub fn locate(&self, extent: &Extent) -> Option<Location> {
        let file = self.file_of(extent)?;
        Some(Location::new(file.uri.clone(), file.range_of(extent)))
    }

    pub fn format_of(&self, file: &File) -> Option<InputFormat> {
        choose_format(Path::new(&file.name), self.settings.reading.input_format)
    }

    pub fn list_inputs(&self) -> Vec<Input> {
        let open = |file: &File| make_input(&file.name, file.bytes().to_vec(), &self.settings);
        self.files.iter().map(open).collect()
    }
}

pub fn make_input(name: &str, bytes: Vec<u8>, settings: &Settings) -> Input {
    let fallback = settings.reading.input_format;
    assign_format(Input::bytes(name, bytes), Path::new(name), fallback)
}
