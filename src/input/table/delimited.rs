//! CSV and TSV. The separator is the one under which the header can be found.

use std::borrow::Cow;
use std::io::Read;

use super::header::{Header, SEARCHED_ROWS};
use super::sheet::SheetKind;
use super::{Content, Row, Sheet, bad_table};
use crate::input::collect::Collector;
use crate::input::normalise::count_line_breaks;
use crate::input::{Diagnostic, LoadOptions};

/// Where two do equally well, the earlier is taken.
pub const DELIMITERS: [u8; 4] = [b',', b';', b'\t', b'|'];

/// The separator that a first line such as `sep=;` announces, as Excel reads and writes it.
pub fn declared_delimiter(text: &[u8]) -> Option<u8> {
    match text.strip_prefix(b"\xef\xbb\xbf").unwrap_or(text) {
        [b's', b'e', b'p', b'=', delimiter, b'\r' | b'\n', ..] => Some(*delimiter),
        _ => None,
    }
}

/// A reader that takes no row as a header, and rows of any length.
pub fn open_csv<Bytes: Read>(bytes: Bytes, delimiter: u8) -> csv::Reader<Bytes> {
    csv::ReaderBuilder::new()
        .delimiter(delimiter)
        .has_headers(false)
        .flexible(true)
        .from_reader(bytes)
}

/// The rows of a text that are not empty. They are numbered as a spreadsheet shows them: empty
/// lines count, and breaks within a cell do not.
struct Rows<'a> {
    text: &'a [u8],
    reader: csv::Reader<&'a [u8]>,
    record: csv::ByteRecord,
    number: usize,
    /// The line that the latest record ends on.
    line: u32,
}

impl<'a> Rows<'a> {
    fn new(text: &'a str, delimiter: u8) -> Self {
        let text = text.as_bytes();
        Rows {
            text,
            reader: open_csv(text, delimiter),
            record: csv::ByteRecord::new(),
            number: 0,
            line: 0,
        }
    }

    /// How many empty lines the reader passed over before the record that it began at `start`.
    fn count_empty_lines(&self, start: usize) -> usize {
        let (before, mut rest) = self.text.split_at(start);
        // The reader ends a record between the two halves of `\r\n`.
        if before.ends_with(b"\r") {
            rest = rest.strip_prefix(b"\n").unwrap_or(rest);
        }
        let length = rest
            .iter()
            .take_while(|byte| b"\r\n".contains(byte))
            .count();
        count_line_breaks(&rest[..length])
    }
}

impl Iterator for Rows<'_> {
    type Item = Row;

    fn next(&mut self) -> Option<Row> {
        // Text in memory, of any number of fields, gives the reader nothing to fail on.
        while self.reader.read_byte_record(&mut self.record).ok()? {
            let start = self
                .record
                .position()
                .map_or(0, |position| position.byte() as usize);
            let passed = 1 + self.count_empty_lines(start);
            self.number += passed;
            self.line += passed as u32;
            let mut row = Row::new(self.number);
            for (cell, column) in self.record.iter().zip(1..) {
                row.add_cell(
                    column,
                    &String::from_utf8_lossy(cell),
                    Content::Text,
                    Some(self.line),
                );
                self.line += count_line_breaks(cell) as u32;
            }
            if !row.entries.is_empty() {
                return Some(row);
            }
        }
        None
    }
}

/// The text without the spaces between a separator and a cell in quotes, which people put there and
/// which would make the quotes a part of the cell.
fn drop_padding(text: &str, delimiter: u8) -> Cow<'_, str> {
    if !text.contains(&format!("{} ", char::from(delimiter))) {
        return text.into();
    }
    let ends_cell = |character: char| [char::from(delimiter), '\r', '\n'].contains(&character);
    let mut kept = String::with_capacity(text.len());
    let mut rest = text;
    while !rest.is_empty() {
        let unpadded = rest.trim_start_matches(' ');
        let quoted = measure_quoted(unpadded);
        let is_whole = unpadded[quoted..]
            .trim_start_matches(' ')
            .chars()
            .next()
            .is_none_or(ends_cell);
        let (cell, passed) = if quoted > 0 && (is_whole || unpadded.len() == rest.len()) {
            (unpadded, quoted)
        } else {
            (rest, 0)
        };
        let ending = cell[passed..]
            .char_indices()
            .find(|&(_, character)| ends_cell(character));
        let length = ending.map_or(cell.len(), |(at, character)| {
            passed + at + character.len_utf8()
        });
        kept += &cell[..length];
        rest = &cell[length..];
    }
    kept.into()
}

/// The length of the text in double quotes that a text starts with, or 0. A doubled quote closes it
/// and opens it again.
fn measure_quoted(text: &str) -> usize {
    let mut length = 0;
    while let Some(inside) = text[length..].strip_prefix('"')
        && let Some(end) = inside.find('"')
    {
        length += end + 2;
    }
    length
}

/// How well a separator suits a text, from the worst to the best.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
enum Merit {
    /// With the number of cells in the narrowest row.
    NoHeader(usize),
    FaultyHeader,
    /// With the number of its cells.
    Header(usize),
}

fn rate_delimiter(text: &str, delimiter: u8, options: &LoadOptions) -> Merit {
    let rows: Vec<Row> = Rows::new(&drop_padding(text, delimiter), delimiter)
        .take(SEARCHED_ROWS)
        .collect();
    match Header::find(&rows, options) {
        Ok(Some(header)) => Merit::Header(rows[header.position].entries.len()),
        Err(_) => Merit::FaultyHeader,
        Ok(None) => Merit::NoHeader(rows.iter().map(|row| row.entries.len()).min().unwrap_or(0)),
    }
}

fn choose_delimiter(text: &str, options: &LoadOptions) -> u8 {
    if let Some(delimiter) = declared_delimiter(text.as_bytes()) {
        return delimiter;
    }
    let candidates = DELIMITERS.into_iter().rev();
    let best = candidates.max_by_key(|&delimiter| rate_delimiter(text, delimiter, options));
    best.unwrap_or(DELIMITERS[0])
}

/// A quote that never closes would swallow every row after it, and so also one that is appended.
fn check_quotes(text: &str, delimiter: u8) -> Result<(), Diagnostic> {
    const SENTINEL: &str = "end";
    let extended = format!("{text}\n{SENTINEL}");
    match Rows::new(&extended, delimiter).last() {
        Some(row) if row.text(1) != Some(SENTINEL) => Err(bad_table(format!(
            "row {} opens a quote that is never closed",
            row.number
        ))),
        _ => Ok(()),
    }
}

impl Collector<'_> {
    /// Reads a table as it was `written`, so that each cell keeps its own way back to that.
    pub fn add_delimited(&mut self, written: &str) -> Result<(), Diagnostic> {
        let text = written.trim_start_matches('\u{feff}');
        let delimiter = choose_delimiter(text, self.options);
        let text = &*drop_padding(text, delimiter);
        let mut rows = Rows::new(text, delimiter);
        let sheet = Sheet {
            kind: SheetKind::Delimited,
            rows: rows.by_ref().take(SEARCHED_ROWS).collect(),
            ..Sheet::default()
        };
        self.add_sheets(&[sheet], &mut rows)?;
        drop(rows);
        check_quotes(text, delimiter)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn rows_are_numbered_alike_with_any_line_break() {
        for line_break in ["\n", "\r\n", "\r"] {
            let text = "\na\n\n\n\"b\n\nc\"\n,\nd\ne\n".replace('\n', line_break);
            let numbers: Vec<usize> = Rows::new(&text, b',').map(|row| row.number).collect();
            assert_eq!(numbers, [2, 5, 7, 8], "{line_break:?}");
        }
    }
}
