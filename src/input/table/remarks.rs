//! The warnings about a sheet: all in it that could change the verdict, and is not used as it
//! seems.

use std::collections::{BTreeMap, BTreeSet};

use super::declarations::Kind;
use super::header::{Layout, is_annotation, is_condition, is_unit};
use super::sheet::SheetKind;
use super::{Entry, Row, Sheet};
use crate::input::syntax::{is_well_formed, looks_formal, looks_like_sentence};
use crate::input::{Code, Diagnostic};
use crate::spec::column_letters;
use crate::text::{QUOTED_LENGTH, counted, listed, shortened};

/// How many rows or columns a warning names: about a line.
const LISTED: usize = 20;

/// What a cell says of a requirement that no longer counts.
const WITHDRAWALS: [&str; 8] = [
    "deleted",
    "obsolete",
    "rejected",
    "withdrawn",
    "deprecated",
    "removed",
    "cancelled",
    "canceled",
];

/// What there may be to say of a row.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Remark {
    Informal,
    UnusedLimit,
    UnknownDirection,
    AboveHeader,
    Draft,
    Struck,
    Hidden,
    Withdrawn,
}

impl Remark {
    fn explain(self) -> (Code, &'static str) {
        match self {
            Remark::Informal => (Code::IgnoredCells, "with no formal text, not checked"),
            Remark::UnusedLimit => (
                Code::IgnoredCells,
                "with an unused value or limit (only constants have values, and a range \
                 needs both ends)",
            ),
            Remark::UnknownDirection => (
                Code::IgnoredCells,
                "with a direction that is none of `input`, `output` and `internal`, and so is not \
                 used",
            ),
            Remark::AboveHeader => (
                Code::IgnoredCells,
                "with formal text above the header, not checked",
            ),
            Remark::Draft => (
                Code::IgnoredCells,
                "with a formalisation that has no scope or no pattern yet, which was left out",
            ),
            Remark::Struck => (
                Code::CellReading,
                "with text that is struck through, which was left out",
            ),
            Remark::Hidden => (Code::CellReading, "hidden, and read all the same"),
            Remark::Withdrawn => (
                Code::CellReading,
                "marked as deleted, obsolete or the like, and checked all the same",
            ),
        }
    }
}

/// The rows that one warning is about.
#[derive(Default)]
struct RowList {
    /// The labels of the first few.
    listed: Vec<String>,
    count: usize,
}

pub struct Remarks<'a> {
    sheet: &'a Sheet,
    /// The header, and what it heads.
    header: Option<(&'a Row, &'a Layout)>,
    rows: BTreeMap<Remark, RowList>,
    /// The columns that are not used, though they seem to matter.
    unused: BTreeSet<usize>,
}

impl<'a> Remarks<'a> {
    pub fn new(sheet: &'a Sheet, header: Option<(&'a Row, &'a Layout)>) -> Self {
        Remarks {
            sheet,
            header,
            rows: BTreeMap::new(),
            unused: BTreeSet::new(),
        }
    }

    pub fn note(&mut self, remark: Remark, row: &Row) {
        let list = self.rows.entry(remark).or_default();
        list.count += 1;
        if list.count <= LISTED {
            list.listed.push(row.label());
        } else if list.count == LISTED + 1 {
            list.listed.push("more".to_owned());
        }
    }

    pub fn note_row_above_header(&mut self, row: &Row) {
        if row.entries.iter().any(|entry| looks_formal(entry.text())) {
            self.note(Remark::AboveHeader, row);
        }
    }

    /// Looks at a row of which only some columns are `used`.
    pub fn note_cells(&mut self, row: &Row, used: &[usize]) {
        if row.struck.iter().any(|column| used.contains(column)) {
            self.note(Remark::Struck, row);
        }
        if self.header.is_none() && row.is_hidden {
            self.note(Remark::Hidden, row);
        }
        for entry in &row.entries {
            let column = entry.column;
            if !self.unused.contains(&column)
                && !used.contains(&column)
                && self.may_matter(row, entry)
            {
                self.unused.insert(column);
            }
        }
    }

    /// Of declarations, all matters but what is known not to. Of requirements, what looks formal.
    fn may_matter(&self, row: &Row, entry: &Entry) -> bool {
        let Some((titles, layout)) = self.header else {
            return looks_formal(entry.text());
        };
        match (layout, titles.text(entry.column)) {
            (Layout::Declarations(_), Some(title)) if !is_annotation(title) => true,
            (Layout::Requirements(_), Some(title)) if is_condition(title) => true,
            (Layout::Declarations(columns), Some(title)) if is_unit(title) => matches!(
                row.text(columns.sort).and_then(Kind::read),
                Some(Kind::Constant(_))
            ),
            (Layout::Requirements(columns), _) if columns.description == Some(entry.column) => {
                match row.text(columns.text) {
                    None => looks_formal(entry.text()),
                    // It may well repeat the formal text, or have an operator in its prose.
                    Some(formal) => {
                        formal != entry.text() && is_well_formed(entry.text())
                            || has_swallowed_row(entry.text())
                    }
                }
            }
            _ => looks_formal(entry.text()),
        }
    }

    /// Looks at a row that has given a declaration or a requirement.
    pub fn note_checked_row(&mut self, row: &Row) {
        if row.is_hidden {
            self.note(Remark::Hidden, row);
        }
        let Some((titles, layout)) = self.header else {
            return;
        };
        let withdraws = |entry: &Entry| {
            let says = |words: &[&str]| {
                words
                    .iter()
                    .any(|word| word.eq_ignore_ascii_case(entry.text()))
            };
            let is_flag = || {
                titles.text(entry.column).is_some_and(|title| {
                    WITHDRAWALS
                        .iter()
                        .any(|word| title.to_lowercase().ends_with(word))
                })
            };
            (says(&WITHDRAWALS) || says(&["true", "yes", "x", "1"]) && is_flag())
                && !layout.list_columns().contains(&entry.column)
        };
        if row.entries.iter().any(withdraws) {
            self.note(Remark::Withdrawn, row);
        }
    }

    fn name_columns(&self, columns: impl IntoIterator<Item = usize>) -> String {
        let name = |column| match self.header.and_then(|(titles, _)| titles.text(column)) {
            Some(title) => format!("`{}`", shortened(title, QUOTED_LENGTH)),
            None => column_letters(column),
        };
        listed(columns.into_iter().take(LISTED).map(name))
    }

    pub fn into_warnings(self) -> impl Iterator<Item = Diagnostic> {
        let sheet = self.sheet;
        let [row, column] = if sheet.kind == SheetKind::Objects {
            ["object", "attribute"]
        } else {
            ["row", "column"]
        };
        let mut warnings = Vec::new();
        if sheet.is_hidden {
            warnings.push((
                Code::CellReading,
                "it is hidden, and was read all the same".to_owned(),
            ));
        }
        let mut hidden = self
            .header
            .map_or(Vec::new(), |(_, layout)| layout.list_columns());
        hidden.retain(|column| sheet.hidden_columns.iter().any(|it| it.contains(column)));
        if !hidden.is_empty() {
            let count = counted(hidden.len(), column);
            warnings.push((
                Code::CellReading,
                format!(
                    "{count} hidden, and read all the same: {}",
                    self.name_columns(hidden)
                ),
            ));
        }
        if !self.unused.is_empty() {
            let (count, names) = (
                counted(self.unused.len(), column),
                self.name_columns(self.unused.iter().copied()),
            );
            warnings.push((
                Code::IgnoredCells,
                format!("{count} that may bear on the verdict, not used: {names}"),
            ));
        }
        for (remark, list) in self.rows {
            let (code, words) = remark.explain();
            warnings.push((
                code,
                format!(
                    "{} {words}: {}",
                    counted(list.count, row),
                    listed(list.listed)
                ),
            ));
        }
        warnings
            .into_iter()
            .map(|(code, message)| sheet.qualify(Diagnostic::warning(code, message)))
    }
}

/// Whether a stray quote seems to have made a row of formal text a part of this cell.
fn has_swallowed_row(cell: &str) -> bool {
    let mut later_cells = cell
        .lines()
        .skip(1)
        .flat_map(|line| line.split([',', ';', '\t']).skip(1));
    later_cells.any(|it| looks_like_sentence(it) || is_well_formed(it))
}
