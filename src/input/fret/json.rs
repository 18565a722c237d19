//! The records of a FRET export, with the place of each string in the file.

use serde::Deserialize;
use serde_json::value::RawValue;

use crate::input::{Code, Diagnostic};
use crate::spec::{JsonString, Position};

/// A requirement or a variable. Any field may be missing, and the cached `semantics` is not read.
#[derive(Deserialize)]
pub struct Record<'a> {
    #[serde(borrow)]
    pub project: Field<'a>,
    #[serde(borrow)]
    pub reqid: Field<'a>,
    #[serde(borrow)]
    pub fulltext: Field<'a>,
    #[serde(borrow)]
    pub rationale: Field<'a>,
    #[serde(borrow)]
    pub component_name: Field<'a>,
    #[serde(borrow)]
    pub variable_name: Field<'a>,
    #[serde(borrow, rename = "idType")]
    pub id_type: Field<'a>,
    #[serde(borrow, rename = "dataType")]
    pub data_type: Field<'a>,
    #[serde(borrow)]
    pub assignment: Field<'a>,
    #[serde(borrow, rename = "modeRequirement")]
    pub mode_requirement: Field<'a>,
    /// It is a port of a Simulink model.
    pub modeldoc: Option<bool>,
}

/// A value as it stands in the file, unless it is missing or null.
pub type Field<'a> = Option<&'a RawValue>;

#[derive(Default, Deserialize)]
pub struct Export<'a> {
    #[serde(borrow, default)]
    pub requirements: Vec<Record<'a>>,
    #[serde(borrow, default)]
    pub variables: Vec<Record<'a>>,
}

impl<'a> Export<'a> {
    /// Reads a list of requirements, a list of variables, or an object with both.
    pub fn parse(text: &'a str) -> Result<Export<'a>, Diagnostic> {
        let refuse = |reason: &dyn std::fmt::Display| {
            Diagnostic::error(
                Code::Syntax,
                format!("it is not an export of FRET: {reason}"),
            )
        };
        let text = text.trim_start_matches('\u{feff}');
        if text.trim_start().starts_with('[') {
            let records: Vec<Record<'a>> = serde_json::from_str(text).map_err(|it| refuse(&it))?;
            let is_variable = |it: &Record<'_>| {
                it.fulltext.is_none() && (it.variable_name.is_some() || it.modeldoc.is_some())
            };
            let (variables, requirements) = records.into_iter().partition(is_variable);
            return Ok(Export {
                requirements,
                variables,
            });
        }
        let export: Export<'a> = serde_json::from_str(text).map_err(|it| refuse(&it))?;
        if export.requirements.is_empty() && export.variables.is_empty() {
            return Err(refuse(&"it has neither `requirements` nor `variables`"));
        }
        Ok(export)
    }
}

/// The text of a field. A number counts as its digits, since an id may be one.
pub fn read_text(field: Field<'_>) -> Result<String, Diagnostic> {
    let Some(raw) = field.map(RawValue::get) else {
        return Ok(String::new());
    };
    if raw.starts_with(|it: char| it.is_ascii_digit() || it == '-') {
        return Ok(raw.to_owned());
    }
    serde_json::from_str(raw).map_err(|_| {
        let found = crate::text::shortened(raw, crate::text::QUOTED_LENGTH);
        Diagnostic::error(Code::Syntax, format!("expected a string, found `{found}`"))
    })
}

/// Finds lines and columns. Each is counted from the last, since a file may be one long line.
pub struct Locator<'a> {
    text: &'a str,
    last: Position,
}

impl<'a> Locator<'a> {
    pub fn new(text: &'a str) -> Self {
        Locator {
            text,
            last: Position {
                offset: 0,
                line: 1,
                column: 1,
            },
        }
    }

    /// Where a value is, which must be a part of the text.
    pub fn locate(&mut self, value: &RawValue) -> JsonString {
        let inside = value
            .get()
            .strip_prefix('"')
            .and_then(|it| it.strip_suffix('"'));
        let inside = inside.unwrap_or(value.get());
        let offset = inside.as_ptr().addr() - self.text.as_ptr().addr();
        JsonString {
            start: self.move_to(offset),
            end: self.move_to(offset + inside.len()),
            is_verbatim: !inside.contains('\\'),
        }
    }

    fn move_to(&mut self, offset: usize) -> Position {
        let Position {
            offset: from,
            line,
            column,
        } = self.last;
        let between = &self.text[from.min(offset)..from.max(offset)];
        let step = |at: usize, count: usize| {
            if offset < from {
                at - count
            } else {
                at + count
            }
        };
        let line_breaks = between.matches('\n').count();
        let column = if line_breaks == 0 {
            step(column, between.chars().count())
        } else {
            self.text[..offset]
                .chars()
                .rev()
                .take_while(|&it| it != '\n')
                .count()
                + 1
        };
        self.last = Position {
            offset,
            line: step(line, line_breaks),
            column,
        };
        self.last
    }
}
