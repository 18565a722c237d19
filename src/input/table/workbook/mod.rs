//! Excel workbooks.

use std::io::{self, Cursor, Read};

use calamine::{Data, Reader, SheetType, Xlsx, XlsxError};

use super::{Row, Sheet, bad_table};
use crate::input::collect::Collector;
use crate::input::{Diagnostic, limits};

type Workbook<'a> = Xlsx<Cursor<&'a [u8]>>;

impl Collector<'_> {
    /// Reads every worksheet. A workbook counts towards the limit on bytes with its unpacked size.
    pub fn add_workbook(&mut self, bytes: &[u8]) -> Result<(), Diagnostic> {
        let mut text_left = self.bytes_left;
        let unpacked = measure_unpacked(bytes, self.bytes_left).map_err(damaged)?;
        self.bytes_left = self
            .bytes_left
            .checked_sub(unpacked)
            .ok_or_else(too_large)?;

        let mut workbook = Workbook::new(Cursor::new(bytes)).map_err(damaged::<XlsxError>)?;
        let listed = workbook.sheets_metadata().to_vec();
        let mut sheets = Vec::new();
        for sheet in listed {
            if sheet.typ == SheetType::WorkSheet {
                let rows = read_rows(&mut workbook, &sheet.name, &mut text_left)?;
                sheets.push(Sheet {
                    name: Some(sheet.name.into()),
                    rows,
                });
            }
        }
        self.add_sheets(&sheets, &mut std::iter::empty())
    }
}

/// The rows of a sheet that are not empty. Their text is taken off `text_left`, since one shared
/// string can fill any number of cells.
fn read_rows(
    workbook: &mut Workbook<'_>,
    sheet: &str,
    text_left: &mut u64,
) -> Result<Vec<Row>, Diagnostic> {
    let mut cells = workbook.worksheet_cells_reader(sheet).map_err(damaged)?;
    let mut rows: Vec<Row> = Vec::new();
    while let Some(cell) = cells.next_cell_with_formula_metadata().map_err(damaged)? {
        let number = cell.pos.0 as usize + 1;
        let column = cell.pos.1 as usize + 1;
        let text = match (Data::from(cell.value), cell.formula) {
            // Programs that write formulas often save no results, and such a cell is not empty.
            (Data::Empty, Some(_)) => "=".to_owned(),
            (value, _) => value.to_string(),
        };
        *text_left = text_left
            .checked_sub(text.len() as u64)
            .ok_or_else(too_large)?;
        let mut row = rows
            .pop_if(|last| last.number == number)
            .unwrap_or(Row::new(number));
        row.add_cell(column, &text);
        if !row.entries.is_empty() {
            rows.push(row);
        }
    }
    Ok(rows)
}

fn too_large() -> Diagnostic {
    limits::too_large_when("unpacked")
}

fn damaged<Cause: std::fmt::Display>(cause: Cause) -> Diagnostic {
    bad_table(format!(
        "this is not a readable .xlsx workbook ({cause}); \
         it may be damaged, protected or in the older .xls format"
    ))
}

/// The size of the contents, or some size above `allowance`. The archive's own figures are not
/// trusted.
fn measure_unpacked(bytes: &[u8], allowance: u64) -> zip::result::ZipResult<u64> {
    let mut archive = zip::ZipArchive::new(Cursor::new(bytes))?;
    let mut size = 0;
    for position in 0..archive.len() {
        let mut member = archive.by_index(position)?.take(allowance + 1 - size);
        size += io::copy(&mut member, &mut io::sink())?;
        if size > allowance {
            break;
        }
    }
    Ok(size)
}
