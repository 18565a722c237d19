//! Excel's workbooks of XML: calamine reads their values, and [`Markup`] how they are shown.

use std::io::Cursor;

use calamine::{Data, Reader, SheetType, SheetVisible, Xlsx, XlsxError};

use super::markup::Markup;
use super::{Grid, show_number};
use crate::input::Diagnostic;
use crate::input::table::archive::Archive;
use crate::input::table::sheet::RichText;
use crate::input::table::{Content, Sheet, bad_table};

fn damaged(cause: XlsxError) -> Diagnostic {
    bad_table(format!(
        "this is not a readable .xlsx workbook ({cause}); it may be damaged"
    ))
}

/// `archive` is that of the `bytes`.
pub fn read_sheets(
    bytes: &[u8],
    archive: &mut Archive<'_>,
    bytes_left: &mut u64,
) -> Result<Vec<Sheet>, Diagnostic> {
    let mut workbook = Xlsx::new(Cursor::new(bytes)).map_err(damaged)?;
    let mut markup = Markup::read(archive)?;
    let mut sheets = Vec::new();
    for sheet in workbook.sheets_metadata().to_vec() {
        if sheet.typ != SheetType::WorkSheet {
            continue;
        }
        let mut grid = Grid::new(
            &sheet.name,
            sheet.visible != SheetVisible::Visible,
            bytes_left,
        );
        let mut marked = markup.read_sheet(archive, &sheet.name, &mut grid)?;
        let mut cells = workbook
            .worksheet_cells_reader(&sheet.name)
            .map_err(damaged)?;
        while let Some(cell) = cells.next_cell_with_formula_metadata().map_err(damaged)? {
            let position = (cell.pos.0 as usize + 1, cell.pos.1 as usize + 1);
            let (text, content) = match (Data::from(cell.value), cell.formula) {
                // Programs that write formulas save no results, or a 0 that they ask to have
                // calculated.
                (Data::Empty, Some(_)) => (String::new(), Content::Uncalculated),
                (Data::Float(0.0), Some(_)) if markup.needs_calculation => {
                    (String::new(), Content::Uncalculated)
                }
                (Data::Float(number), _) => (show_number(number), Content::Number),
                (date @ (Data::DateTime(_) | Data::DateTimeIso(_) | Data::DurationIso(_)), _) => {
                    (date.to_string(), Content::Date)
                }
                (value, _) => (value.to_string(), Content::Text),
            };
            match marked.remove(&position) {
                Some(_) if text.is_empty() => {}
                Some(rich) => grid.add_cell(position, &rich, Content::Text)?,
                None => grid.add_cell(
                    position,
                    &RichText {
                        text,
                        had_struck: false,
                    },
                    content,
                )?,
            }
        }
        sheets.push(grid.finish()?);
    }
    Ok(sheets)
}
