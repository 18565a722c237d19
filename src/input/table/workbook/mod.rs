//! Workbooks. Their first bytes tell the format, whatever the extension says.

mod markup;
mod ods;
mod xls;
mod xlsx;

use std::collections::BTreeMap;
use std::ops::RangeInclusive;

use super::archive::{Archive, is_archive};
use super::sheet::RichText;
use super::{Content, Entry, Row, Sheet, bad_table};
use crate::input::collect::Collector;
use crate::input::{Diagnostic, limits};

/// What a cell counts towards the limit on bytes at least. It is the shortest that `.xlsx` can
/// write.
const CELL_BYTES: u64 = 15;

/// A row and a column, counted from 1.
type Position = (usize, usize);

/// Cells of one column that show as one.
struct Merge {
    rows: RangeInclusive<usize>,
    column: usize,
}

/// A sheet that is being read, in any order.
struct Grid<'a> {
    sheet: Sheet,
    rows: BTreeMap<usize, Row>,
    hidden_rows: Vec<RangeInclusive<usize>>,
    merges: Vec<Merge>,
    /// For the text of all sheets. One shared string can fill any number of cells.
    bytes_left: &'a mut u64,
}

impl Collector<'_> {
    /// Reads every worksheet.
    pub fn add_workbook(&mut self, bytes: &[u8]) -> Result<(), Diagnostic> {
        let mut text_left = self.bytes_left;
        let sheets = if xls::is_compound_file(bytes) {
            self.bytes_left -= bytes.len() as u64;
            xls::read_sheets(bytes, &mut text_left)?
        } else if is_archive(bytes) {
            let mut archive = Archive::open(bytes, &mut self.bytes_left, |_| true)?;
            if archive.has("content.xml") {
                ods::read_sheets(&mut archive, &mut text_left)?
            } else {
                xlsx::read_sheets(bytes, &mut archive, &mut text_left)?
            }
        } else {
            let help = "some tools give this extension to text or HTML; open it in a spreadsheet \
                 program, and save it again";
            return Err(bad_table("this is not a readable workbook").advise(help));
        };
        self.bytes_left = self.bytes_left.min(text_left);
        self.add_sheets(&sheets, &mut std::iter::empty())
    }
}

/// A double as a spreadsheet shows it, with 15 digits at most: 0.1 + 0.2 is 0.3.
fn show_number(number: f64) -> String {
    format!("{number:.14e}")
        .parse::<f64>()
        .unwrap_or(number)
        .to_string()
}

impl<'a> Grid<'a> {
    fn new(name: &str, is_hidden: bool, bytes_left: &'a mut u64) -> Self {
        Grid {
            sheet: Sheet {
                name: Some(name.into()),
                is_hidden,
                ..Sheet::default()
            },
            rows: BTreeMap::new(),
            hidden_rows: Vec::new(),
            merges: Vec::new(),
            bytes_left,
        }
    }

    fn add_cell(
        &mut self,
        (number, column): Position,
        rich: &RichText,
        content: Content,
    ) -> Result<(), Diagnostic> {
        let text = if content == Content::Uncalculated {
            "="
        } else {
            &rich.text
        };
        if text.is_empty() && !rich.had_struck {
            return Ok(());
        }
        charge(self.bytes_left, text)?;
        let row = self.rows.entry(number).or_insert_with(|| {
            // Most rows are short, and a sheet may have millions.
            Row {
                entries: Vec::with_capacity(1),
                ..Row::new(number)
            }
        });
        row.add_cell(column, text, content, None);
        row.struck.extend(rich.had_struck.then_some(column));
        Ok(())
    }

    /// Repeats each merged cell in the rows that it covers.
    fn finish(mut self) -> Result<Sheet, Diagnostic> {
        self.rows
            .retain(|_, row| !row.entries.is_empty() || !row.struck.is_empty());
        self.rows.values_mut().for_each(sort_entries);
        let mut copies = Vec::new();
        for Merge { rows, column } in self
            .merges
            .into_iter()
            .filter(|merge| merge.rows.start() < merge.rows.end())
        {
            let Some(top) = self
                .rows
                .get(rows.start())
                .and_then(|row| row.entry(column))
            else {
                continue;
            };
            let content = if top.content == Content::Uncalculated {
                top.content
            } else {
                Content::Merged
            };
            for (&number, _) in self.rows.range(rows).skip(1) {
                charge(self.bytes_left, top.text())?;
                copies.push((
                    number,
                    Entry {
                        content,
                        ..top.clone()
                    },
                ));
            }
        }
        for (number, copy) in copies {
            self.rows
                .entry(number)
                .and_modify(|row| row.entries.push(copy));
        }

        self.hidden_rows
            .sort_by_key(|rows| std::cmp::Reverse(*rows.start()));
        let mut hidden_until = 0;
        for mut row in self.rows.into_values() {
            while let Some(rows) = self.hidden_rows.pop_if(|rows| *rows.start() <= row.number) {
                hidden_until = hidden_until.max(*rows.end());
            }
            row.is_hidden = row.number <= hidden_until;
            sort_entries(&mut row);
            self.sheet.rows.push(row);
        }
        Ok(self.sheet)
    }
}

/// Of two cells in one place, the first counts.
fn sort_entries(row: &mut Row) {
    row.entries.sort_by_key(|entry| entry.column);
    row.entries.dedup_by_key(|entry| entry.column);
}

fn charge(bytes_left: &mut u64, text: &str) -> Result<(), Diagnostic> {
    let left = bytes_left.checked_sub(CELL_BYTES.max(text.len() as u64));
    *bytes_left = left.ok_or_else(|| limits::too_large_when("unpacked"))?;
    Ok(())
}
