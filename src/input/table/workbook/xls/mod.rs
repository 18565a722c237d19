//! The workbooks of Excel 97 to 2003, whose records are BIFF8. calamine would write out every empty
//! cell between two others, which no limit on bytes can bound, and tells nothing of fonts.

mod records;

use std::io::{Cursor, Read};

use rustc_hash::{FxHashMap, FxHashSet};

use super::{Grid, Merge, Position, charge, show_number};
use crate::input::Diagnostic;
use crate::input::table::sheet::{Font, RichText};
use crate::input::table::{Content, Sheet, bad_table};
use records::*;

const BIFF8: u16 = 0x0600;

pub fn is_compound_file(bytes: &[u8]) -> bool {
    bytes.starts_with(b"\xd0\xcf\x11\xe0")
}

/// What all sheets share.
#[derive(Default)]
struct Globals {
    fonts: Vec<Font>,
    /// The font and the way to show numbers of each format of cells.
    formats: Vec<[u16; 2]>,
    /// The workbook's own ways to show numbers that show a date or a time.
    date_formats: FxHashSet<u16>,
    strings: Vec<Text>,
    /// The name of each worksheet and whether it is hidden, by its offset in the stream.
    sheets: FxHashMap<usize, (String, bool)>,
}

pub fn read_sheets(bytes: &[u8], bytes_left: &mut u64) -> Result<Vec<Sheet>, Diagnostic> {
    let mut file = cfb::CompoundFile::open(Cursor::new(bytes)).map_err(unreadable)?;
    if file.exists("EncryptedPackage") {
        return Err(bad_table("this workbook is protected by a password"));
    }
    let older = |_| unreadable("it is from before Excel 97, or another kind of document");
    let mut stream = Vec::new();
    file.open_stream("Workbook")
        .map_err(older)?
        .take(bytes.len() as u64)
        .read_to_end(&mut stream)
        .map_err(unreadable)?;

    let mut records = Records {
        data: &[],
        rest: &stream,
    };
    let mut globals = Globals::read(&mut records, bytes_left)?;
    let mut sheets = Vec::new();
    while !globals.sheets.is_empty() {
        let sheet = globals.sheets.remove(&(stream.len() - records.rest.len()));
        records.advance()?;
        if let Some((name, is_hidden)) = sheet {
            sheets.push(globals.read_sheet(&mut records, Grid::new(&name, is_hidden, bytes_left))?);
        }
    }
    Ok(sheets)
}

/// Whether the code of a format has a year, a day, an hour or a second outside its quotes and
/// brackets.
fn shows_date(code: &str) -> bool {
    let mut plain = code.split(['"', '[', ']']).step_by(2);
    let has_field = |part: &str| {
        part.split('\\').enumerate().any(|(position, piece)| {
            // A backslash makes the character after it plain text.
            piece
                .chars()
                .skip(usize::from(position > 0))
                .any(|it| "ydhsYDHS".contains(it))
        })
    };
    plain.any(has_field)
}

fn locate(row: u16, column: u16) -> Position {
    (usize::from(row) + 1, usize::from(column) + 1)
}

impl Globals {
    fn read(records: &mut Records<'_>, bytes_left: &mut u64) -> Result<Globals, Diagnostic> {
        if records.advance()? != BOF || records.read_words()? != [BIFF8] {
            return Err(unreadable("it is from before Excel 97"));
        }
        let mut globals = Globals::default();
        loop {
            match records.advance()? {
                EOF => return Ok(globals),
                FILE_PASS => return Err(bad_table("this workbook is protected by a password")),
                FONT => {
                    // No font has the number 4.
                    globals
                        .fonts
                        .extend((globals.fonts.len() == 4).then(Font::default));
                    let [_, flags, _, _, script] = records.read_words()?;
                    globals.fonts.push(Font {
                        is_struck: flags & 8 != 0,
                        is_raised: script == 1,
                    });
                }
                FORMAT => {
                    let ([number], code) = (records.read_words()?, records.read_string()?);
                    globals.date_formats.extend(
                        shows_date(&String::from_utf16_lossy(&code.units)).then_some(number),
                    );
                }
                XF => globals.formats.push(records.read_words()?),
                BOUND_SHEET => {
                    let offset = u32::from_le_bytes(records.read()?) as usize;
                    let [state, kind, length] = records.read()?;
                    let name = String::from_utf16_lossy(&records.read_text(length.into())?.units);
                    globals
                        .sheets
                        .extend((kind == 0).then_some((offset, (name, state & 3 != 0))));
                }
                SST => {
                    records.read::<8>()?;
                    while records.has_more() {
                        charge(bytes_left, "")?;
                        globals.strings.push(records.read_string()?);
                    }
                }
                _ => {}
            }
        }
    }

    /// A string in a cell of some format, without what is struck through.
    fn show(&self, text: &Text, format: u16) -> RichText {
        let look_up =
            |font: Option<&u16>| font.and_then(|&it| self.fonts.get(usize::from(it)).copied());
        let mut font = self.formats.get(usize::from(format)).map(|[font, _]| font);
        let mut rich = RichText::default();
        let mut start = 0;
        let ends = text
            .runs
            .iter()
            .map(|(end, next)| (usize::from(*end), Some(next)));
        for (end, next) in ends.chain([(text.units.len(), None)]) {
            let end = end.clamp(start, text.units.len());
            rich.push(
                &String::from_utf16_lossy(&text.units[start..end]),
                look_up(font).unwrap_or_default(),
            );
            (start, font) = (end, next);
        }
        rich
    }

    fn add_text(
        &self,
        grid: &mut Grid<'_>,
        [row, column, format]: [u16; 3],
        text: &Text,
        content: Content,
    ) -> Result<(), Diagnostic> {
        // What is struck through takes time too.
        *grid.bytes_left = grid
            .bytes_left
            .saturating_sub((text.units.len() / 2 + text.runs.len()) as u64);
        grid.add_cell(locate(row, column), &self.show(text, format), content)
    }

    fn add_value(
        &self,
        grid: &mut Grid<'_>,
        cell: [u16; 3],
        value: &str,
        content: Content,
    ) -> Result<(), Diagnostic> {
        let text = Text {
            units: value.encode_utf16().collect(),
            ..Text::default()
        };
        self.add_text(grid, cell, &text, content)
    }

    fn add_number(
        &self,
        grid: &mut Grid<'_>,
        cell: [u16; 3],
        number: f64,
    ) -> Result<(), Diagnostic> {
        let is_date = |[_, shown]: &[u16; 2]| {
            matches!(shown, 14..=22 | 45..=47) || self.date_formats.contains(shown)
        };
        let content = if self.formats.get(usize::from(cell[2])).is_some_and(is_date) {
            Content::Date
        } else {
            Content::Number
        };
        self.add_value(grid, cell, &show_number(number), content)
    }

    /// From after its first record.
    fn read_sheet(
        &self,
        records: &mut Records<'_>,
        mut grid: Grid<'_>,
    ) -> Result<Sheet, Diagnostic> {
        let show_truth = |value, is_error| {
            if is_error {
                "#ERROR"
            } else if value == 0 {
                "false"
            } else {
                "true"
            }
        };
        // The cell of the formula whose string is to come.
        let mut formula = None;
        // A chart within the sheet has records of its own.
        let mut charts = 0;
        loop {
            match records.advance()? {
                BOF => charts += 1,
                EOF if charts == 0 => return grid.finish(),
                EOF => charts -= 1,
                _ if charts > 0 => {}
                ROW => {
                    let [row, .., flags] = records.read_words::<7>()?;
                    let (row, _) = locate(row, 0);
                    grid.hidden_rows
                        .extend((flags & 0x20 != 0).then_some(row..=row));
                }
                COL_INFO => {
                    let [first, last, _, _, flags] = records.read_words()?;
                    let (first, last) = locate(first, last);
                    grid.sheet
                        .hidden_columns
                        .extend((flags & 1 != 0).then_some(first..=last));
                }
                MERGE_CELLS => {
                    for _ in 0..records.read_words::<1>()?[0] {
                        let [top, bottom, left, _] = records.read_words()?;
                        let (top, column) = locate(top, left);
                        grid.merges.push(Merge {
                            rows: top..=usize::from(bottom) + 1,
                            column,
                        });
                    }
                }
                LABEL_SST => {
                    let cell = records.read_words()?;
                    let text = self
                        .strings
                        .get(u32::from_le_bytes(records.read()?) as usize);
                    self.add_text(
                        &mut grid,
                        cell,
                        text.ok_or_else(|| unreadable("a cell has no string"))?,
                        Content::Text,
                    )?;
                }
                kind @ (LABEL | R_STRING) => {
                    let (cell, mut text) = (records.read_words()?, records.read_string()?);
                    if kind == R_STRING {
                        let [count] = records.read_words()?;
                        text.runs = records.read_runs(count)?;
                    }
                    self.add_text(&mut grid, cell, &text, Content::Text)?;
                }
                NUMBER => self.add_number(
                    &mut grid,
                    records.read_words()?,
                    f64::from_le_bytes(records.read()?),
                )?,
                RK => self.add_number(
                    &mut grid,
                    records.read_words()?,
                    records.read_short_number()?,
                )?,
                MUL_RK => {
                    let [row, first] = records.read_words()?;
                    for column in (first..=u16::MAX).take(records.data.len() / 6) {
                        let [format] = records.read_words()?;
                        self.add_number(
                            &mut grid,
                            [row, column, format],
                            records.read_short_number()?,
                        )?;
                    }
                }
                BOOL_ERR => {
                    let (cell, [value, is_error]) = (records.read_words()?, records.read()?);
                    self.add_value(
                        &mut grid,
                        cell,
                        show_truth(value, is_error != 0),
                        Content::Text,
                    )?;
                }
                FORMULA => match (records.read_words()?, records.read::<8>()?) {
                    (cell, [0, .., 0xff, 0xff]) => formula = Some(cell),
                    (cell, [kind @ (1 | 2), _, value, .., 0xff, 0xff]) => self.add_value(
                        &mut grid,
                        cell,
                        show_truth(value, kind == 2),
                        Content::Text,
                    )?,
                    // An empty result is also what programs that cannot calculate leave.
                    (_, [.., 0xff, 0xff]) => {}
                    (cell, double) => {
                        self.add_number(&mut grid, cell, f64::from_le_bytes(double))?
                    }
                },
                STRING => {
                    if let Some(cell) = formula.take() {
                        self.add_text(&mut grid, cell, &records.read_string()?, Content::Text)?;
                    }
                }
                _ => {}
            }
        }
    }
}
