//! Places in input files, as the library's users see them.

use std::fmt;

/// A position in an input file.
#[derive(Clone, Debug, PartialEq, Eq, serde::Serialize)]
#[non_exhaustive]
pub struct Place {
    /// The path, as it was given.
    pub file: String,
    /// The line, or the row of a table, counted from 1.
    pub line: usize,
    /// The character within the line, or the column of a table, counted from 1.
    pub column: usize,
    /// In a table, the sheet, row and column in words.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub cell: Option<String>,
}

impl fmt::Display for Place {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.cell {
            Some(cell) => write!(formatter, "{}, {cell}", self.file),
            None => write!(formatter, "{}:{}", self.file, self.line),
        }
    }
}

/// A range of an input, in the text as the user wrote it.
///
/// That text is the decoded file, with its byte-order mark, its own line breaks and its accents
/// composed or not. For a UTF-8 file it is the file itself. In a table it is the value of one cell.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct SourceRange {
    /// The path, as it was given.
    pub file: String,
    /// In a table, the cell that `start` and `end` are within.
    pub cell: Option<Cell>,
    /// The first character.
    pub start: Position,
    /// Just after the last character.
    pub end: Position,
}

/// One end of a [`SourceRange`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub struct Position {
    /// The bytes before it, with the text in UTF-8.
    pub offset: usize,
    /// Counted from 1. A line ends with `\n`, `\r\n` or `\r`.
    pub line: usize,
    /// The code point within the line, counted from 1. A byte-order mark does not count.
    pub column: usize,
}

/// A cell of a table.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Cell {
    /// In a workbook, the name of the sheet.
    pub sheet: Option<String>,
    /// Counted from 1, as a spreadsheet shows it.
    pub row: usize,
    /// Counted from 1.
    pub column: usize,
    /// In a file of text, the line on which it starts, counted from 1.
    pub line: Option<usize>,
    /// In ReqIF, the `IDENTIFIER` of the object that the row is.
    pub object: Option<String>,
}

/// `sheet Doors, row 7, column C`, or `object _4f2a`.
impl fmt::Display for Cell {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        if let Some(sheet) = &self.sheet {
            write!(formatter, "sheet {sheet}, ")?;
        }
        if let Some(object) = &self.object {
            return write!(formatter, "object {object}");
        }
        write!(
            formatter,
            "row {}, column {}",
            self.row,
            column_letters(self.column)
        )
    }
}

/// A spreadsheet's name for a column: A to Z, then AA.
pub fn column_letters(column: usize) -> String {
    let last = char::from(b'A' + ((column - 1) % 26) as u8);
    match (column - 1) / 26 {
        0 => last.to_string(),
        rest => format!("{}{last}", column_letters(rest)),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn columns_are_lettered_as_in_a_spreadsheet() {
        assert_eq!(
            [1, 26, 27, 702, 703].map(column_letters),
            ["A", "Z", "AA", "ZZ", "AAA"]
        );
    }
}
