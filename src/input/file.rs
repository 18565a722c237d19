//! Where requirements come from, and in which format.

use std::borrow::Cow;
use std::fs::File;
use std::io::Read;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::{Code, Diagnostic, limits};
use crate::text::{show_fretish_name, show_name};

/// A format of requirements.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum InputFormat {
    /// The native language, `.rt`.
    Rt,
    /// Hanfor's structured English, `.req`.
    Req,
    /// ReqKit's Python, `.py` or `.sup`.
    ReqKit,
    /// A table with commas or semicolons, `.csv`.
    Csv,
    /// A table with tabs, `.tsv`.
    Tsv,
    /// An Excel workbook, `.xlsx` or `.xlsm`.
    Xlsx,
    /// A workbook of Excel 97 to 2003, `.xls`.
    Xls,
    /// An OpenDocument spreadsheet, `.ods`.
    Ods,
    /// The exchange format ReqIF, `.reqif`, or an archive of it, `.reqifz`.
    Reqif,
    /// Declarations and sentences of FRETish, `.fret`.
    Fret,
    /// An export of FRET, `.json`.
    FretJson,
}

impl InputFormat {
    /// The format that an extension stands for, in any letter case.
    pub fn from_extension(extension: &str) -> Option<InputFormat> {
        Some(match extension.to_ascii_lowercase().as_str() {
            "rt" => InputFormat::Rt,
            "req" => InputFormat::Req,
            "py" | "sup" => InputFormat::ReqKit,
            "csv" => InputFormat::Csv,
            "tsv" => InputFormat::Tsv,
            "xlsx" | "xlsm" => InputFormat::Xlsx,
            "xls" => InputFormat::Xls,
            "ods" => InputFormat::Ods,
            "reqif" | "reqifz" => InputFormat::Reqif,
            "fret" => InputFormat::Fret,
            "json" => InputFormat::FretJson,
            _ => return None,
        })
    }

    /// The name of a signal or a constant as a text of requirements writes it: in backquotes if it
    /// needs them. FRETish needs them more often than the other languages do.
    pub fn spell_name(self, name: &str) -> String {
        match self {
            InputFormat::Fret => show_fretish_name(name),
            _ => show_name(name),
        }
    }
}

/// A file, or bytes that stand for one.
#[derive(Clone, Debug)]
pub struct Input {
    path: PathBuf,
    bytes: Option<Arc<Vec<u8>>>,
    format: Option<InputFormat>,
}

impl Input {
    /// The most bytes that all inputs may have together.
    pub const MAX_BYTES: u64 = limits::BYTES;

    /// The file at `path`, whose extension gives its format.
    pub fn file(path: impl Into<PathBuf>) -> Self {
        Input {
            path: path.into(),
            bytes: None,
            format: None,
        }
    }

    /// Contents in memory. Messages use the `name`, and its extension gives the format.
    pub fn bytes(name: impl Into<PathBuf>, bytes: impl Into<Vec<u8>>) -> Self {
        Input {
            bytes: Some(Arc::new(bytes.into())),
            ..Input::file(name)
        }
    }

    /// The same input, in this format whatever its extension.
    pub fn with_format(self, format: InputFormat) -> Self {
        Input {
            format: Some(format),
            ..self
        }
    }

    /// The same input, in memory if it is an export of FRET. That is read once for each component,
    /// and a pipe gives its contents only once.
    pub(crate) fn buffered(&self) -> Result<Input, Diagnostic> {
        if self.format() != Some(InputFormat::FretJson) {
            return Ok(self.clone());
        }
        self.read_into_memory(limits::BYTES)
            .map_err(|it| it.prefixed(self.name()))
    }

    /// The same input in memory, unless it is a file of more than `allowance` bytes.
    pub(super) fn read_into_memory(&self, allowance: u64) -> Result<Input, Diagnostic> {
        let mut input = self.clone();
        if self.bytes.is_none() {
            input.bytes = Some(self.read_contents(allowance)?.into_owned().into());
        }
        Ok(input)
    }

    /// Its bytes, if it is in memory.
    pub(crate) fn contents(&self) -> Option<&[u8]> {
        Some(self.bytes.as_ref()?)
    }

    /// What messages call it.
    pub(crate) fn name(&self) -> Cow<'_, str> {
        self.path.to_string_lossy()
    }

    pub(super) fn path(&self) -> &Path {
        &self.path
    }

    /// The format that was set, or else the one that the extension stands for.
    pub(super) fn format(&self) -> Option<InputFormat> {
        self.format
            .or_else(|| InputFormat::from_extension(self.path.extension()?.to_str()?))
    }

    /// The contents, unless there are more than `allowance` bytes.
    pub(super) fn read_contents(&self, allowance: u64) -> Result<Cow<'_, [u8]>, Diagnostic> {
        let bytes = match &self.bytes {
            Some(bytes) => Cow::Borrowed(&bytes[..]),
            None => {
                let mut bytes = Vec::new();
                let file = File::open(&self.path).map_err(unreadable)?;
                file.take(allowance + 1)
                    .read_to_end(&mut bytes)
                    .map_err(unreadable)?;
                Cow::Owned(bytes)
            }
        };
        if bytes.len() as u64 > allowance {
            return Err(limits::too_large());
        }
        Ok(bytes)
    }
}

/// Says that reading a file or a stream failed.
pub fn unreadable(cause: impl std::fmt::Display) -> Diagnostic {
    Diagnostic::error(Code::Unreadable, format!("it cannot be read: {cause}"))
}
