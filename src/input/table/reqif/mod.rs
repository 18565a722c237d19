//! ReqIF, the exchange format of DOORS and Polarion. An object is a row, and an attribute a column.

mod document;

use itertools::Itertools;
use rustc_hash::FxHashSet;

use super::archive::{Archive, is_archive};
use super::header::{Header, Layout, find_attributes};
use super::{Sheet, bad_table};
use crate::input::collect::Collector;
use crate::input::{Code, Diagnostic};
use crate::text::{QUOTED_LENGTH, listed_names, shortened};
use document::Document;

fn is_member(name: &str) -> bool {
    name.to_lowercase().ends_with(".reqif") && !name.starts_with("__MACOSX")
}

impl Collector<'_> {
    /// Reads a document, or each that an archive holds.
    pub fn add_reqif(&mut self, bytes: &[u8]) -> Result<(), Diagnostic> {
        let mut sheets = Vec::new();
        if is_archive(bytes) {
            let mut archive = Archive::open(bytes, &mut self.bytes_left, is_member)?;
            let members = archive.list_members()?;
            if let Some(inner) = members
                .iter()
                .find(|name| name.to_lowercase().ends_with(".reqifz"))
            {
                return Err(bad_table(format!(
                    "it holds another archive, `{inner}`; unpack it first"
                )));
            }
            if let Some(other) = members
                .iter()
                .find(|name| name.to_lowercase().ends_with(".xml"))
            {
                let message =
                    format!("its member `{other}` was left out, as it is not named .reqif");
                self.add_note(Diagnostic::warning(Code::IgnoredCells, message));
            }
            for name in members.iter().filter(|name| is_member(name)) {
                let mut sheet = self
                    .read_objects(&archive.read(name)?)
                    .map_err(|error| error.prefixed(name))?;
                // A line of a member is none of the archive.
                sheet
                    .rows
                    .iter_mut()
                    .flat_map(|row| &mut row.entries)
                    .for_each(|entry| entry.line = None);
                sheets.push(Sheet {
                    name: Some(name.as_str().into()),
                    ..sheet
                });
            }
        } else {
            self.bytes_left -= bytes.len() as u64;
            sheets.push(self.read_objects(bytes)?);
        }
        self.add_objects(sheets)
    }

    fn read_objects(&mut self, bytes: &[u8]) -> Result<Sheet, Diagnostic> {
        let document = Document::read(&self.decode_text(bytes)?)?;
        if let Some(line) = document.stray_line {
            let message = format!(
                "line {line} has formal text that belongs to no object, and was not checked"
            );
            self.add_note(Diagnostic::warning(Code::IgnoredCells, message));
        }
        document.tabulate()
    }

    fn add_objects(&mut self, sheets: Vec<Sheet>) -> Result<(), Diagnostic> {
        const LISTED: usize = 100;
        let missing = match &self.options.text_column {
            Some(name) => format!("no object has an attribute `{name}`"),
            None => "no attribute holds formal text".to_owned(),
        };
        let mut ignored = Vec::new();
        let count = sheets.len();
        let mut used = Vec::new();
        for sheet in sheets {
            match find_attributes(&sheet.rows[0], &sheet.rows[1..], self.options)? {
                Some(columns) => used.push((sheet, columns)),
                None => ignored.push(sheet),
            }
        }
        // Tools number the objects of each module on their own.
        let ids = used.iter().flat_map(|(sheet, columns)| {
            sheet.rows[1..]
                .iter()
                .filter_map(|row| row.text(columns.id))
        });
        let repeated: FxHashSet<String> = ids.duplicates().map(str::to_owned).collect();

        for (mut sheet, mut columns) in used {
            // An object with no id to itself goes by its identifier, which is in the first column.
            for row in &mut sheet.rows[1..] {
                let own = row
                    .entry(columns.id)
                    .filter(|it| !repeated.contains(it.text()))
                    .cloned();
                if let Some((own, first)) =
                    own.zip(row.entries.first_mut().filter(|it| it.column == 1))
                {
                    first.value = own.value;
                }
            }
            columns.id = Some(1);
            let header = Header {
                position: 0,
                layout: Layout::Requirements(columns),
            };
            self.add_rows(&sheet, &header, &mut std::iter::empty())
                .map_err(|error| sheet.qualify(error))?;
        }

        if count == 0 {
            return Err(bad_table("the archive holds no .reqif file"));
        }
        if ignored.len() == count {
            let titles = ignored.iter().flat_map(|sheet| &sheet.rows[0].entries);
            let names = titles
                .map(|title| shortened(title.text(), 2 * QUOTED_LENGTH))
                .unique()
                .take(LISTED)
                .collect_vec();
            let help = format!(
                "name one with `--text-column`; the attributes are {}",
                listed_names(&names)
            );
            return Err(bad_table(missing).advise(help));
        }
        for sheet in ignored {
            self.note_left_out(&sheet, &missing);
        }
        Ok(())
    }
}
