//! Finds the header of a table, below any title, and what its columns hold.

use itertools::Itertools;

use super::declarations::Kind;
use super::{Entry, Row, bad_table};
use crate::input::syntax::{is_well_formed, looks_formal};
use crate::input::{Diagnostic, LoadOptions};
use crate::text::{listed_names, shortened};

/// How many rows are searched for the header: a cover page, and not the whole of a long file.
pub const SEARCHED_ROWS: usize = 50;

/// Usual headers, in groups from the most telling to the least.
type Usual = &'static [&'static [&'static str]];

const ID: Usual = &[
    &[
        "id",
        "reqid",
        "requirementid",
        "identifier",
        "objectid",
        "objectidentifier",
        "reqifforeignid",
        "iepuid",
    ],
    &["key", "name", "no"],
];
const TEXT: Usual = &[
    &[
        "formal",
        "formaltext",
        "formalization",
        "formalisation",
        "formalrequirement",
        "formalized",
        "formalised",
        "hanforformalization",
    ],
    &["formula", "pattern", "sentence", "rt"],
    &["requirement", "requirementtext", "specification"],
    &["text"],
];
const DESCRIPTION: Usual = &[
    &["description"],
    &["reqiftext", "objecttext"],
    &["comment", "doc", "note"],
];
const DECLARED: Usual = &[&["signal", "variable", "name"]];
const SORT: Usual = &[&["type", "sort", "datatype"]];
const VALUE: Usual = &[&["value"]];
const MIN: Usual = &[&["min", "minimum"]];
const MAX: Usual = &[&["max", "maximum"]];

const CONSTRAINT: Usual = &[&[
    "constraint",
    "constraints",
    "invariant",
    "invariants",
    "invarianten",
]];
const DIRECTION: Usual = &[&["direction", "io"]];

/// Beside declarations, the headers of what is only for people.
#[rustfmt::skip]
const ANNOTATIONS: [&str; 14] = [
    "description", "comment", "comments", "doc", "note", "notes", "text", "meaning",
    "unit", "units", "enumname", "id", "no", "index",
];

/// Beside requirements, the headers of what limits when or how they apply.
#[rustfmt::skip]
const CONDITIONS: [&str; 12] = [
    "constraint", "constraints", "invariant", "condition", "precondition", "assumption", "guard",
    "trigger", "scope", "deadline", "min", "max",
];

pub fn is_annotation(header: &str) -> bool {
    ANNOTATIONS.contains(&&*simplify_header(header))
}

pub fn is_unit(header: &str) -> bool {
    ["unit", "units"].contains(&&*simplify_header(header))
}

pub fn is_condition(header: &str) -> bool {
    CONDITIONS.contains(&&*simplify_header(header))
}

/// The row that heads the columns.
pub struct Header {
    /// Its position among the rows that are not empty.
    pub position: usize,
    pub layout: Layout,
}

/// The columns that matter.
pub enum Layout {
    Requirements(RequirementColumns),
    Declarations(DeclarationColumns),
}

pub struct RequirementColumns {
    pub id: Option<usize>,
    pub text: usize,
    pub description: Option<usize>,
    /// The column of formal text holds prose as well, which is no error.
    pub has_prose: bool,
}

pub struct DeclarationColumns {
    pub name: usize,
    pub sort: usize,
    pub value: Option<usize>,
    pub min: Option<usize>,
    pub max: Option<usize>,
    pub constraint: Option<usize>,
    pub direction: Option<usize>,
}

impl Layout {
    /// Those that bear on the verdict or on an id.
    pub fn list_columns(&self) -> Vec<usize> {
        match *self {
            Layout::Requirements(RequirementColumns { id, text, .. }) => {
                id.into_iter().chain([text]).collect()
            }
            Layout::Declarations(DeclarationColumns {
                name,
                sort,
                value,
                min,
                max,
                constraint,
                direction,
            }) => [
                Some(name),
                Some(sort),
                value,
                min,
                max,
                constraint,
                direction,
            ]
            .into_iter()
            .flatten()
            .collect(),
        }
    }
}

impl Header {
    /// The header among the first rows, if there is one. A title such as "Requirement" is told
    /// from a header by having no id column beside it.
    pub fn find(rows: &[Row], options: &LoadOptions) -> Result<Option<Header>, Diagnostic> {
        let mut without_ids = None;
        let mut has_passed_ids = false;
        for (position, row) in rows.iter().take(SEARCHED_ROWS).enumerate() {
            let header = |layout| Header { position, layout };
            let declarations = find_declaration_columns(row).filter(|_| without_ids.is_none());
            // `Name`, `Type` and `Text` may head either kind, which the types below tell apart.
            let has_types = |columns: &DeclarationColumns| {
                let mut types = rows[position + 1..]
                    .iter()
                    .filter_map(|row| row.text(columns.sort));
                types.next().and_then(Kind::read).is_some()
                    && find_headers(row, options.text_column.as_deref(), &TEXT[..1]).is_empty()
            };
            let requirements = if declarations.as_ref().is_some_and(has_types) {
                None
            } else {
                find_requirement_columns(row, options)?
            };
            let requirements =
                requirements.filter(|it| !holds_prose(&rows[position..], it.text, options));
            match (requirements, declarations) {
                (Some(columns), _) if columns.id.is_some() => {
                    return Ok(Some(header(Layout::Requirements(columns))));
                }
                // Below a row of headers, `requirement` is only a cell.
                (Some(columns), _) if !has_passed_ids => {
                    _ = without_ids.get_or_insert(header(Layout::Requirements(columns)))
                }
                (None, Some(columns)) => return Ok(Some(header(Layout::Declarations(columns)))),
                _ => {
                    has_passed_ids |= row.entries.len() > 1
                        && !find_headers(row, options.id_column.as_deref(), &ID[..1]).is_empty()
                }
            }
        }
        let Some(header) = without_ids else {
            return Ok(None);
        };
        if let Some(name) = &options.id_column {
            return Err(bad_table(format!("there is no column `{name}`")));
        }
        let row = &rows[header.position];
        if row.entries.len() > 1 {
            return Err(bad_table(format!(
                "row {} has no id column; head one `ID`, or name it with `--id-column`",
                row.number
            )));
        }
        Ok(Some(header))
    }
}

/// The columns, if the row heads one of formal text. It fails if two could have the same role.
fn find_requirement_columns(
    row: &Row,
    options: &LoadOptions,
) -> Result<Option<RequirementColumns>, Diagnostic> {
    let texts = find_headers(row, options.text_column.as_deref(), TEXT);
    let Some(text) = choose_only(&texts, "the formal text", "--text-column")? else {
        return Ok(None);
    };
    let ids = find_headers(row, options.id_column.as_deref(), ID);
    Ok(Some(RequirementColumns {
        id: choose_only(&ids, "the ids", "--id-column")?,
        text,
        description: find_description(row, text),
        has_prose: false,
    }))
}

/// The columns among the attributes of some objects, which are `titles`. Any attribute may hold the
/// formal text, so unless its name tells, it is the one with a value that is well formed.
pub fn find_attributes(
    titles: &Row,
    objects: &[Row],
    options: &LoadOptions,
) -> Result<Option<RequirementColumns>, Diagnostic> {
    let mut texts = find_headers(titles, options.text_column.as_deref(), &TEXT[..1]);
    let has_prose = texts.is_empty() && options.text_column.is_none();
    if has_prose {
        let entries = objects.iter().flat_map(|row| &row.entries);
        let columns = entries
            .filter(|entry| is_well_formed(entry.text()))
            .map(|entry| entry.column);
        texts = columns
            .unique()
            .filter_map(|column| titles.entry(column))
            .collect();
    }
    let Some(text) = choose_only(&texts, "the formal text", "--text-column")? else {
        return Ok(None);
    };

    let ids = find_headers(titles, options.id_column.as_deref(), &ID[..1]);
    if let Some(name) = &options.id_column
        && ids.is_empty()
    {
        return Err(bad_table(format!("there is no attribute `{name}`")));
    }
    Ok(Some(RequirementColumns {
        id: ids.first().map(|entry| entry.column),
        text,
        description: find_description(titles, text),
        has_prose,
    }))
}

/// The most telling one that is not that of the formal `text`.
fn find_description(row: &Row, text: usize) -> Option<usize> {
    let mut columns = DESCRIPTION
        .chunks(1)
        .filter_map(|group| find_column(row, group));
    columns.find(|&column| column != text)
}

/// Whether a column is headed by a word such as `Text`, which need not mean formal text, and its
/// cells have words but nothing formal.
fn holds_prose(rows: &[Row], column: usize, options: &LoadOptions) -> bool {
    let is_telling =
        options.text_column.is_some() || !find_headers(&rows[0], None, &TEXT[..2]).is_empty();
    let mut texts = rows[1..]
        .iter()
        .filter_map(|row| row.text(column))
        .peekable();
    !is_telling
        && texts.peek().is_some()
        && !texts.any(|text| looks_formal(text) || text.starts_with("//"))
}

fn find_declaration_columns(row: &Row) -> Option<DeclarationColumns> {
    Some(DeclarationColumns {
        name: find_column(row, DECLARED)?,
        sort: find_column(row, SORT)?,
        value: find_column(row, VALUE),
        min: find_column(row, MIN),
        max: find_column(row, MAX),
        constraint: find_column(row, CONSTRAINT),
        direction: find_column(row, DIRECTION),
    })
}

/// Letter case, spaces and punctuation make no difference.
fn simplify_header(header: &str) -> String {
    let kept = header
        .chars()
        .filter(|character| character.is_alphanumeric());
    kept.flat_map(char::to_lowercase).collect()
}

/// The cells with the header that the user `named`, or else with the most telling `usual` one.
fn find_headers<'a>(row: &'a Row, named: Option<&str>, usual: Usual) -> Vec<&'a Entry> {
    let among = |group: &[&str]| {
        let is_among = |entry: &&Entry| group.contains(&&*simplify_header(entry.text()));
        row.entries.iter().filter(is_among).collect_vec()
    };
    if let Some(name) = named {
        return among(&[&simplify_header(name)]);
    }
    usual
        .iter()
        .map(|group| among(group))
        .find(|found| !found.is_empty())
        .unwrap_or_default()
}

/// The first column with the most telling header.
fn find_column(row: &Row, usual: Usual) -> Option<usize> {
    Some(find_headers(row, None, usual).first()?.column)
}

/// The column that was `found` for a `role`, if any. Among several, only a `flag` can choose.
fn choose_only(found: &[&Entry], role: &str, flag: &str) -> Result<Option<usize>, Diagnostic> {
    if found.len() <= 1 {
        return Ok(found.first().map(|entry| entry.column));
    }
    let headers = listed_names(found.iter().map(|entry| entry.text()));
    Err(bad_table(format!(
        "the columns {headers} could each hold {role}; rename one, or choose with `{flag}`"
    )))
}

/// Why a sheet has no header.
pub fn describe_missing(options: &LoadOptions) -> String {
    match &options.text_column {
        Some(name) => format!("there is no column `{name}`"),
        None => "no header names a column of formal text".to_owned(),
    }
}

/// A help that quotes the first of the widest rows, which is most likely meant as the header.
pub fn advise_on_headers(rows: &[Row]) -> String {
    // Enough to recognise the row by, and at most a few lines.
    const HEADERS: usize = 20;
    const LONGEST: usize = 30;
    let searched = rows.iter().take(SEARCHED_ROWS);
    let widest = searched.rev().max_by_key(|row| row.entries.len());
    let entries = widest
        .map_or(&[][..], |row| &row.entries)
        .iter()
        .take(HEADERS);
    let headers = entries
        .map(|entry| shortened(entry.text(), LONGEST))
        .collect_vec();
    format!(
        "head the columns `ID` and `Formal text`, or name them with `--id-column` and \
         `--text-column`; the headers seem to be {}",
        listed_names(&headers)
    )
}
