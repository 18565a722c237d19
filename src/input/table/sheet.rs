//! The rows of a table, whatever file they come from.

use std::ops::RangeInclusive;
use std::sync::Arc;

use crate::input::normalise::{Normalised, is_space, normalise_cell};
use crate::input::{Diagnostic, limits};
use crate::spec::{Cell, Origin};

/// How a cell came by its text.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Content {
    Text,
    /// A workbook holds it as a double.
    Number,
    /// A workbook holds it as a double, and shows it as a date or a time.
    Date,
    /// A formula whose result was not saved. The text means nothing.
    Uncalculated,
    /// It is that of a cell above, with which this one is merged.
    Merged,
}

/// A cell that is not empty.
#[derive(Clone)]
pub struct Entry {
    /// Counted from 1.
    pub column: usize,
    pub value: Normalised,
    pub content: Content,
    /// In a file of text, the line that it starts on.
    pub line: Option<u32>,
}

impl Entry {
    pub fn text(&self) -> &str {
        &self.value.text
    }
}

/// What of a font changes the meaning of a text.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub struct Font {
    pub is_struck: bool,
    /// It is a superscript.
    pub is_raised: bool,
}

/// Text from which what is struck through has been dropped.
#[derive(Clone, Default)]
pub struct RichText {
    pub text: String,
    pub had_struck: bool,
}

impl RichText {
    pub fn push(&mut self, piece: &str, font: Font) {
        let is_blank = piece.trim().is_empty();
        if font.is_struck {
            self.had_struck |= !is_blank;
            return;
        }
        // Without a sign, 10³ would read as 103.
        if font.is_raised && !is_blank {
            self.text.push('^');
        }
        self.text += piece;
    }
}

#[derive(Clone, Default)]
pub struct Row {
    /// Counted from 1.
    pub number: usize,
    /// From left to right. A row that passes the limit on cells is cut one beyond it.
    pub entries: Vec<Entry>,
    pub is_hidden: bool,
    /// The columns from which text that is struck through has been dropped.
    pub struck: Vec<usize>,
    /// In ReqIF, the identifier of the object that it is.
    pub object: Option<Box<str>>,
}

impl Row {
    pub fn new(number: usize) -> Self {
        Row {
            number,
            ..Row::default()
        }
    }

    /// Adds a cell, unless it holds only space.
    pub fn add_cell(&mut self, column: usize, written: &str, content: Content, line: Option<u32>) {
        if self.entries.len() <= limits::CELLS && !written.chars().all(is_space) {
            self.entries.push(Entry {
                column,
                value: normalise_cell(written),
                content,
                line,
            });
        }
    }

    /// Fails if the row was cut.
    pub fn check_width(&self) -> Result<(), Diagnostic> {
        if self.entries.len() > limits::CELLS {
            return Err(limits::too_many_cells(self.number));
        }
        Ok(())
    }

    /// The cell in a column, if the table has that column and the cell is not empty.
    pub fn entry(&self, column: impl Into<Option<usize>>) -> Option<&Entry> {
        let position = self
            .entries
            .binary_search_by_key(&column.into()?, |entry| entry.column);
        Some(&self.entries[position.ok()?])
    }

    /// The same, unless the cell only repeats one above that it is merged with.
    pub fn own_entry(&self, column: impl Into<Option<usize>>) -> Option<&Entry> {
        self.entry(column)
            .filter(|entry| entry.content != Content::Merged)
    }

    /// The text of a cell.
    pub fn text(&self, column: impl Into<Option<usize>>) -> Option<&str> {
        self.entry(column)
            .filter(|entry| entry.content != Content::Uncalculated)
            .map(Entry::text)
    }

    pub fn last_column(&self) -> Option<usize> {
        self.entries.last().map(|entry| entry.column)
    }

    /// Whether it has the same texts in the same columns, as a header that each page repeats does.
    pub fn repeats(&self, other: &Row) -> bool {
        let [own, others] =
            [self, other].map(|row| row.entries.iter().map(|entry| (entry.column, entry.text())));
        own.eq(others)
    }

    /// What a message calls it in a list of rows or objects.
    pub fn label(&self) -> String {
        self.object
            .as_deref()
            .map_or_else(|| self.number.to_string(), str::to_owned)
    }
}

#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub enum SheetKind {
    #[default]
    Worksheet,
    Delimited,
    /// The objects of a ReqIF document.
    Objects,
}

#[derive(Default)]
pub struct Sheet {
    pub kind: SheetKind,
    /// In a workbook or an archive.
    pub name: Option<Arc<str>>,
    /// Those that have something in them.
    pub rows: Vec<Row>,
    pub is_hidden: bool,
    pub hidden_columns: Vec<RangeInclusive<usize>>,
}

impl Sheet {
    /// The place of one of its cells.
    pub fn origin_of(&self, row: &Row, entry: &Entry) -> Origin {
        Origin::Cell(Cell {
            sheet: self.name.as_deref().map(str::to_owned),
            row: row.number,
            column: entry.column,
            line: entry.line.map(|line| line as usize),
            object: row.object.as_deref().map(str::to_owned),
        })
    }

    /// A diagnostic with the name of this sheet before its message, if it has one.
    pub fn qualify(&self, diagnostic: Diagnostic) -> Diagnostic {
        match &self.name {
            Some(name) => diagnostic.prefixed(format_args!("sheet {name}")),
            None => diagnostic,
        }
    }
}
