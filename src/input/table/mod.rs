//! Tables: a row per requirement or declaration, in columns that are found by their headers.

mod archive;
mod declarations;
mod delimited;
mod hanfor;
mod header;
mod remarks;
mod reqif;
mod requirements;
mod sheet;
mod workbook;
mod xml;

pub use delimited::{DELIMITERS, declared_delimiter, open_csv};

use header::{Header, Layout};
use remarks::{Remark, Remarks};
use sheet::{Content, Entry, Row, Sheet, SheetKind};

use super::collect::Collector;
use super::syntax::looks_like_declaration;
use super::{Code, Diagnostic};
use crate::spec::column_letters;

/// Says that a table cannot be made out.
fn bad_table(message: impl Into<String>) -> Diagnostic {
    Diagnostic::error(Code::BadTable, message)
}

impl Collector<'_> {
    /// `rest` are the rows that follow those of the only sheet, if it has not been read whole.
    fn add_sheets(
        &mut self,
        sheets: &[Sheet],
        rest: &mut dyn Iterator<Item = Row>,
    ) -> Result<(), Diagnostic> {
        let mut ignored = Vec::new();
        let mut is_any_used = false;
        for sheet in sheets.iter().filter(|sheet| !sheet.rows.is_empty()) {
            let header = Header::find(&sheet.rows, self.options);
            let added = match header.map_err(|error| sheet.qualify(error))? {
                Some(header) => self.add_rows(sheet, &header, rest),
                None if sheet.rows.iter().all(has_declaration) => {
                    self.add_declaration_cells(sheet, rest)
                }
                None => {
                    ignored.push(sheet);
                    continue;
                }
            };
            added.map_err(|error| sheet.qualify(error))?;
            is_any_used = true;
        }

        let missing = header::describe_missing(self.options);
        if !is_any_used && let Some(sheet) = ignored.first() {
            return Err(bad_table(missing).advise(header::advise_on_headers(&sheet.rows)));
        }
        for sheet in ignored {
            self.note_left_out(sheet, &missing);
        }
        Ok(())
    }

    /// Warns that a sheet was not read, and why.
    fn note_left_out(&mut self, sheet: &Sheet, reason: &str) {
        let message = format!("it was left out, as {reason}");
        self.add_note(sheet.qualify(Diagnostic::warning(Code::IgnoredCells, message)));
    }

    /// Reads a sheet that has no header, and cells such as `Input x is int`.
    fn add_declaration_cells(
        &mut self,
        sheet: &Sheet,
        rest: &mut dyn Iterator<Item = Row>,
    ) -> Result<(), Diagnostic> {
        let mut remarks = Remarks::new(sheet, None);
        for row in sheet.rows.iter().cloned().chain(rest) {
            row.check_width()?;
            // A row with no declaration is read too, so that it is refused and not lost.
            let reads_all = !has_declaration(&row);
            let is_read = |entry: &&Entry| reads_all || looks_like_declaration(entry.text());
            let read: Vec<&Entry> = row.entries.iter().filter(is_read).collect();
            let columns: Vec<usize> = read
                .iter()
                .map(|entry| entry.column)
                .chain(row.struck.iter().copied())
                .collect();
            remarks.note_cells(&row, &columns);
            for entry in read {
                self.add_text(sheet.origin_of(&row, entry), entry.value.clone())?;
            }
        }
        remarks
            .into_warnings()
            .for_each(|warning| self.add_note(warning));
        Ok(())
    }

    /// Reads the rows below a header, and warns of what it could not use.
    fn add_rows(
        &mut self,
        sheet: &Sheet,
        header: &Header,
        rest: &mut dyn Iterator<Item = Row>,
    ) -> Result<(), Diagnostic> {
        let (above, below) = sheet.rows.split_at(header.position);
        let titles = &below[0];
        titles.check_width()?;
        let used = header.layout.list_columns();
        let mut remarks = Remarks::new(sheet, Some((titles, &header.layout)));
        for row in above {
            remarks.note_row_above_header(row);
        }

        let mut previous_id = None;
        for row in below[1..]
            .iter()
            .cloned()
            .chain(rest)
            .filter(|row| !row.repeats(titles))
        {
            row.check_width()?;
            let items_before = self.items.len();
            match &header.layout {
                Layout::Requirements(columns) => {
                    self.add_formal_row(sheet, &row, columns, &mut previous_id, &mut remarks)?;
                }
                Layout::Declarations(columns) => {
                    self.add_declaration_row(sheet, &row, columns, &mut remarks)?
                }
            }
            remarks.note_cells(&row, &used);
            if self.items.len() > items_before {
                if sheet.kind == SheetKind::Delimited && row.last_column() > titles.last_column() {
                    let error =
                        bad_table(format!("row {} has more cells than the header", row.number));
                    return Err(
                        error.advise("put double quotes around a cell that holds the separator")
                    );
                }
                remarks.note_checked_row(&row);
            } else if !row.entries.is_empty() {
                remarks.note(Remark::Informal, &row);
            }
        }
        remarks
            .into_warnings()
            .for_each(|warning| self.add_note(warning));
        Ok(())
    }
}

/// A row whose text is all struck through counts too.
fn has_declaration(row: &Row) -> bool {
    row.entries.is_empty()
        || row
            .entries
            .iter()
            .any(|entry| looks_like_declaration(entry.text()))
}

/// Fails if one of some columns has a formula with no result.
fn check_calculated(row: &Row, columns: &[Option<usize>]) -> Result<(), Diagnostic> {
    let mut entries = columns.iter().filter_map(|&column| row.entry(column));
    let Some(entry) =
        entries.find(|it| it.content == Content::Uncalculated || it.text().starts_with('='))
    else {
        return Ok(());
    };
    let (number, column) = (row.number, column_letters(entry.column));
    let message =
        format!("row {number} has a formula whose result was not saved, in column {column}");
    Err(bad_table(message).advise("open the file in a spreadsheet program, and save it again"))
}
